"""Exercises of lesson 6: quantum efficiency and recombination."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "6.1",
    "A cell lit with 2.0 mW at 900 nm gives 1.2 mA at short circuit. What is its EQE there?",
    unit="%",
    tolerance=0.01,
    mistakes={
        "That is the response in A/W. Count photons, each of 1239.84/900 eV.": lambda _: 60,
        "Multiply the response in A/W by the photon energy in eV; you divided.": (
            lambda right: 60**2 / right
        ),
    },
)
def eqe_from_a_response() -> float:
    """Electrons arrive at I/q and photons at P/E, so the EQE is (I/P) times E in eV."""
    return 100 * (1.2 / 2.0) * (1239.84 / 900)


@question(
    "6.2",
    "Electrons in the silicon base have a mobility of 1250 cm²/Vs. Iron cuts their lifetime to "
    "2 µs. What is their diffusion length at 300 K?",
    unit="µm",
    mistakes={
        "Turn the mobility into a diffusion coefficient first: D = µkT/q.": (
            lambda right: right / np.sqrt(0.02585)
        )
    },
)
def diffusion_length() -> float:
    """Einstein's relation gives D = µkT/q, and L = √(Dτ). One centimetre is 10⁴ µm.

    That is less than half the wafer's thickness, so pairs made near the back are mostly lost.
    """
    mobility_cm2_Vs = pv.material("Si").at(temperature_K=300).electron_mobility_cm2_Vs(1e16)
    return float(1e4 * np.sqrt(0.02585 * mobility_cm2_Vs * 2e-6))


@question(
    "6.3",
    "In the widget, with the front recombination at 1e4 cm/s, set the base's lifetime to 1 µs. "
    "What current is collected?",
    unit="mA/cm²",
    tolerance=0.01,
    mistakes={
        "That is what is absorbed. Some of those pairs recombine.": lambda _: _absorbed_mA_cm2()
    },
)
def current_of_a_poor_wafer() -> float:
    """Integrate the EQE over the sun's photons. The lifetime is in ns, so 1 µs is 1000."""
    cell = pv.with_parameters(pv.presets.planar_silicon(), {"base.lifetime_ns": 1e3})
    return float(pv.solve_qe(cell).photocurrent_mA_cm2()[0])


@question(
    "6.4",
    "The back surface was a large loss at open circuit. How much Voc does the cell gain if "
    '"Si.back_recombination_cm_s" is cut to 10? Use pv.with_parameters and pv.solve_iv.',
    unit="mV",
    tolerance=0.03,
    mistakes={
        "That is the new Voc. The question asks for the gain.": (
            lambda right: right + 1e3 * pv.solve_iv(pv.presets.planar_silicon()).voc_V
        )
    },
)
def gain_from_a_passivated_back() -> float:
    """Solve the cell before and after, and subtract.

    Halving the recombination would gain (kT/q) ln(2), and the back took a little under half. The
    base's defects now set the voltage.
    """
    cell = pv.presets.planar_silicon()
    passivated = pv.with_parameters(cell, {"Si.back_recombination_cm_s": 10})
    return 1e3 * (pv.solve_iv(passivated).voc_V - pv.solve_iv(cell).voc_V)


def _absorbed_mA_cm2() -> float:
    qe = pv.solve_qe(pv.presets.planar_silicon())
    return float(qe.absorptance[0] @ qe.optics.photon_currents_mA_cm2())
