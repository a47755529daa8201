"""Exercises on drift-diffusion."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "8.1",
    "Carriers in the perovskite have a mobility of 20 cm²/Vs and a lifetime of 100 ns. What is their "
    "diffusion length at 300 K?",
    unit="µm",
    mistakes={
        "The mobility is not the diffusion coefficient: D = µkT/q.": lambda right: (
            right / 0.02585**0.5
        )
    },
)
def diffusion_length() -> float:
    """Einstein's relation gives D = µkT/q = 0.517 cm²/s, and L = √(Dτ).

    That is several times the absorber's thickness, so this cell would collect well with no field.
    """
    cell = pv.presets.perovskite_pin()
    mobility_cm2_Vs = pv.get_parameter(cell, "absorber.material.electron_mobility_cm2_Vs")
    lifetime_s = 1e-9 * pv.get_parameter(cell, "absorber.lifetime_ns")
    return 1e4 * np.sqrt(mobility_cm2_Vs * 0.02585 * lifetime_s)


@question(
    "8.2",
    "In the GaAs cell at open circuit, the base has 1e17 electrons per cm³, and 1 µm below the surface "
    "its quasi-Fermi levels are 1.028 eV apart. With an intrinsic density of 2.32e6 per cm³ and "
    "kT = 25.85 meV, what is the density of holes there?",
    unit="cm⁻³",
    tolerance=0.1,
    mistakes={
        "That is the density in the dark. Multiply by exp(ΔEF/kT).": (
            lambda right: right * np.exp(-1.028 / 0.02585)
        ),
        "That is the product np. Divide by the density of electrons.": lambda right: 1e17 * right,
    },
)
def minority_density() -> float:
    """The splitting fixes the product: np = nᵢ² exp(ΔEF/kT). Divide by n, which the donors fix.

    The light has raised the holes by 17 powers of ten, and they are still a small minority.
    """
    cell = pv.with_model(pv.presets.gaas(), pv.DriftDiffusion)
    bands = pv.solve_bands(cell, voltage_V=pv.solve_iv(cell).voc_V)
    return float(np.interp(1000, bands.depth_nm, bands.holes_cm3))


@question(
    "8.3",
    "Set the band diagram of the slow cell to 0.6 V in the light, and choose the collection view. What "
    "is the probability of collecting a pair made in the middle of the absorber, at 320 nm?",
    tolerance=0.06,
    mistakes={
        "That is the probability at short circuit. Set the bias.": lambda right: 1.55 * right
    },
)
def collection_under_bias() -> float:
    """Forward bias cancels more than half of the built-in field.

    The carriers take longer to leave, and more than half of them recombine on the way.
    """
    paths = [f"absorber.material.{carrier}_mobility_cm2_Vs" for carrier in ("electron", "hole")]
    slow = pv.with_parameters(pv.presets.perovskite_pin(), dict.fromkeys(paths, 0.01))
    bands = pv.solve_bands(slow, voltage_V=0.6)
    return float(np.interp(320, bands.depth_nm, bands.collection_probability))


@question(
    "8.4",
    "Give both carriers in the perovskite a mobility of 0.1 cm²/Vs. What is the fill factor?",
    unit="%",
    mistakes={
        "That is the slow cell of the lesson, with 0.01 cm²/Vs.": lambda right: 0.677 * right
    },
)
def fill_factor_of_slow_carriers() -> float:
    """The drift length is well above the thickness at short circuit, so Jsc is nearly whole.

    It shrinks with the field towards the maximum power point, so the fill factor is the first to suffer.
    """
    paths = [f"absorber.material.{carrier}_mobility_cm2_Vs" for carrier in ("electron", "hole")]
    cell = pv.with_parameters(pv.presets.perovskite_pin(), dict.fromkeys(paths, 0.1))
    return 100 * pv.solve_iv(cell).fill_factor
