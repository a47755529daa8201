"""Exercises of lesson 2: semiconductors and absorption."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "2.1",
    "A silicon wafer at 300 K holds 1e16 acceptors per cm³. What is its density of electrons in "
    "the dark?",
    unit="cm⁻³",
    tolerance=0.05,
    mistakes={
        "That is the density of holes. Electrons are the minority here.": lambda _: 1e16,
        "The product np equals the square of nᵢ.": lambda right: np.sqrt(right / 1e16),
    },
)
def minority_electrons() -> float:
    """Each acceptor gives one hole, so p = 1e16 cm⁻³, and n = nᵢ²/p."""
    intrinsic_cm3 = pv.material("Si").at(temperature_K=300).intrinsic_density_cm3
    return intrinsic_cm3**2 / 1e16


@question(
    "2.2",
    "How thick must silicon be to absorb 90 % of the light at 1000 nm in one pass?",
    unit="µm",
    mistakes={
        "That is 1/α, which absorbs only 63 %.": lambda right: right / np.log(10),
        "That thickness lets 90 % through; only 10 % should be left.": (
            lambda right: right * np.log(1 / 0.9) / np.log(10)
        ),
    },
)
def thickness_for_nine_tenths() -> float:
    """A tenth is left when exp(−αd) = 0.1, so d = ln(10)/α. One centimetre is 10⁴ µm.

    That is twice the thickness of a usual wafer, which is why silicon cells trap light.
    """
    alpha_per_cm = pv.material("Si").at(temperature_K=300).absorption_per_cm(1000)
    return float(1e4 * np.log(10) / alpha_per_cm)


@question(
    "2.3",
    "In the widget, what current does 500 nm of GaAs absorb?",
    unit="mA/cm²",
    mistakes={
        "That slab is still silicon. Change the material.": lambda _: _absorbed_mA_cm2("Si", 500),
        "The thickness is in nm: type 500.": lambda _: _absorbed_mA_cm2("GaAs", 500e3),
    },
)
def thin_gaas() -> float:
    """Weight the absorptance 1 − exp(−αd) with the photon flux, and sum over the spectrum."""
    slab = pv.SolarCell((pv.Layer(pv.material("GaAs"), thickness_nm=500),))
    return float(pv.solve_optics(slab, optics=pv.BeerLambert()).absorbed_mA_cm2()[0])


@question(
    "2.4",
    "Which aluminium fraction gives AlGaAs a gap of 1.70 eV at 300 K? Try values in "
    'pv.material("AlGaAs", Al=...), or interpolate with np.interp.',
    tolerance=0.03,
    mistakes={
        "That is the gallium fraction.": lambda right: 1 - right,
        "The gap is not a straight line from GaAs to AlAs: the lowest valley changes on the way.": (
            lambda _: (1.70 - _gap_eV("GaAs")) / (_gap_eV("AlAs") - _gap_eV("GaAs"))
        ),
    },
)
def alloy_for_a_gap() -> float:
    """The gap rises with the aluminium fraction, so tabulate it and read the table backwards."""
    fractions = np.linspace(0, 0.4, 21)
    gaps_eV = [pv.material("AlGaAs", Al=x).at(temperature_K=300).band_gap_eV for x in fractions]
    return float(np.interp(1.70, gaps_eV, fractions))


def _gap_eV(name: str) -> float:
    return pv.material(name).at(temperature_K=300).band_gap_eV


def _absorbed_mA_cm2(name: str, thickness_nm: float) -> float:
    slab = pv.SolarCell((pv.Layer(pv.material(name), thickness_nm=thickness_nm),))
    return float(pv.solve_optics(slab, optics=pv.BeerLambert()).absorbed_mA_cm2()[0])
