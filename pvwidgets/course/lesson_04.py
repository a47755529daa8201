"""Exercises of lesson 4: the junction and its bands."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "4.1",
    "A silicon junction at 300 K has 1e18 donors per cm³ on one side and 1e16 acceptors on the "
    "other; nᵢ is 1.07e10 cm⁻³. What is its built-in voltage?",
    unit="V",
    tolerance=0.01,
    mistakes={
        "Use the natural logarithm, not that to base 10.": lambda right: right / np.log(10),
        "Divide by the square of nᵢ.": lambda right: right + 0.02585 * np.log(1.07e10),
    },
)
def built_in_voltage_of_silicon() -> float:
    """The built-in voltage is (kT/q) ln(NA ND / nᵢ²). It is below GaAs's because nᵢ is larger."""
    intrinsic_cm3 = pv.material("Si").at(temperature_K=300).intrinsic_density_cm3
    return float(0.02585 * np.log(1e18 * 1e16 / intrinsic_cm3**2))


@question(
    "4.2",
    "What percentage of the depletion region of this lesson's junction lies on the n side?",
    unit="%",
    tolerance=0.005,
    mistakes={
        "That is the p side. The lightly doped side needs more room for the same charge.": (
            lambda right: 100 - right
        ),
        "The two sides stand as 10 to 1, which makes 11 parts in all.": lambda _: 90,
    },
)
def share_on_the_n_side() -> float:
    """The two charges are equal, NA xp = ND xn, so xn/W = NA/(NA + ND)."""
    return 100 * 1e17 / (1e17 + 1e16)


@question(
    "4.3",
    "In the widget, what is the peak field in the dark under a reverse bias of 1 V? Check it "
    "against the square-root law.",
    unit="kV/cm",
    mistakes={
        "That is a forward bias. Reverse bias is negative.": (
            lambda right: right * np.sqrt((1.207 - 1) / (1.207 + 1))
        ),
        "That is the mean field. The peak of a triangle is twice its mean.": lambda right: (
            right / 2
        ),
    },
)
def field_in_reverse_bias() -> float:
    """The barrier grows from 1.207 V to 2.207 V, and the field as the square root of that."""
    gaas = pv.material("GaAs")
    p_side = pv.Layer(gaas, thickness_nm=300, acceptors_cm3=1e17, lifetime_ns=10)
    n_side = pv.Layer(gaas, thickness_nm=700, donors_cm3=1e16, lifetime_ns=10)
    cell = pv.SolarCell((pv.Junction((p_side, n_side)),))
    bands = pv.solve_bands(cell, pv.light.dark(), voltage_V=-1)
    return float(np.abs(bands.field_V_cm).max() / 1e3)


@question(
    "4.4",
    "Under a forward bias of 0.8 V, what is the density of holes at the edge of the n side's "
    "neutral region? In GaAs nᵢ is 2.32e6 cm⁻³.",
    unit="cm⁻³",
    tolerance=0.05,
    mistakes={
        "That is the density in equilibrium. The bias multiplies it by exp(qV/kT).": (
            lambda right: right * np.exp(-0.8 / 0.025852)
        ),
        "That is the p side's electrons. Divide by the donors, 1e16 cm⁻³.": lambda right: (
            right / 10
        ),
    },
)
def injected_holes() -> float:
    """There np = nᵢ² exp(qV/kT), and n is still the density of donors.

    The result is far below the doping, so the assumption of low injection holds.
    """
    intrinsic_cm3 = pv.material("GaAs").at(temperature_K=300).intrinsic_density_cm3
    return float(intrinsic_cm3**2 / 1e16 * np.exp(0.8 / 0.025852))
