"""Exercises of lesson 3: the detailed-balance limit."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "3.1",
    "An ideal cell at 300 K has Jsc = 43.8 mA/cm² and J₀ = 8.2e-14 mA/cm². What is its Voc?",
    unit="V",
    tolerance=0.01,
    mistakes={"Use the natural logarithm, not that to base 10.": lambda right: right / np.log(10)},
)
def voc_from_two_currents() -> float:
    """At open circuit, emission equals absorption: Voc = (kT/q) ln(Jsc/J₀ + 1).

    These are the currents of an ideal cell with silicon's gap.
    """
    return float(0.02585 * np.log(43.8 / 8.2e-14 + 1))


@question(
    "3.2",
    "In the widget, what is the limiting efficiency of a 1.70 eV cell under one sun of AM1.5G?",
    unit="%",
    tolerance=0.01,
    mistakes={
        "Set the concentration back to one sun.": (
            lambda _: (
                100 * pv.solve_iv(pv.ideal_tandem([1.70]), pv.light.standard(suns=100)).efficiency
            )
        )
    },
)
def limit_of_a_wide_gap() -> float:
    """The wide gap gives more voltage than the best one, but loses more than that in current."""
    cell = pv.SolarCell((pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.70)),))
    return 100 * pv.solve_iv(cell).efficiency


@question(
    "3.3",
    "In a real cell at 300 K, one recombination in a thousand sends a photon out. How far is its "
    "Voc below the radiative limit?",
    unit="mV",
    mistakes={"Use the natural logarithm, not that to base 10.": lambda right: right / np.log(10)},
)
def voltage_lost_to_heat() -> float:
    """The other paths make J₀ a thousand times larger, so Voc falls by (kT/q) ln(1000).

    A good solar cell must therefore be a good light-emitting diode.
    """
    return float(25.85 * np.log(1000))


@question(
    "3.4",
    "Which gap is best under AM0, the light in space? Pass that spectrum to "
    "pv.solve_efficiency_map as its second argument.",
    unit="eV",
    mistakes={"That is the best gap on the ground, under AM1.5G.": lambda _: 1.34},
)
def best_gap_in_space() -> float:
    """With no water vapour to cut bands out of the infrared, the curve is smooth and peaks lower."""
    cell = pv.SolarCell((pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.34)),))
    limits = pv.solve_efficiency_map(cell, pv.light.standard("AM0"))
    return limits.best_gaps_eV[0]
