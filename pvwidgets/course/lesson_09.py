"""Exercises on tandems and concentration."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "9.1",
    "AM1.5G has 25.5 mA/cm² of photons above 1.6 eV, and 43.8 mA/cm² above 1.12 eV. What is the "
    "short-circuit current of an ideal series tandem with these gaps?",
    unit="mA/cm²",
    mistakes={
        "That is the top junction's. What is left for the bottom one?": lambda _: 25.5,
        "In series the voltages add, not the currents.": lambda _: 43.8,
        "The junctions do not share the photons equally; the lesser current flows.": lambda _: 21.9,
    },
)
def series_current() -> float:
    """The top junction takes 25.5 mA/cm² and leaves 43.8 − 25.5 = 18.3. The lesser current flows."""
    return pv.solve_iv(pv.ideal_tandem([1.6, 1.12])).jsc_mA_cm2


@question(
    "9.2",
    "By how much does the Voc of an ideal triple junction at 300 K rise from 1 sun to 500 suns?",
    unit="V",
    mistakes={
        "That is one junction's gain, and there are three in series.": lambda right: right / 3,
        "Use the natural logarithm.": lambda right: right / np.log(10),
    },
)
def voltage_from_concentration() -> float:
    """Each junction gains (kT/q) ln 500 = 0.161 V, whatever its gap, and the three gains add."""
    cell, sun = pv.ideal_tandem([1.9, 1.37, 0.93]), pv.light.standard()
    return pv.solve_iv(cell, sun.scaled(suns=500)).voc_V - pv.solve_iv(cell, sun).voc_V


@question(
    "9.3",
    "Take the tandem into space. In the explorer, with a series connection and no coupling, choose AM0 "
    "and keep the bottom gap at 1.12 eV. Which top gap matches the currents?",
    unit="eV",
    tolerance=0.006,
    mistakes={"That is the match under AM1.5G. Change the spectrum first.": lambda _: 1.72},
)
def matched_in_space() -> float:
    """A tandem is matched to one spectrum only.

    The air takes ultraviolet and blue light from the top junction, and its water takes infrared from
    the bottom one. The top junction gains more in space, so its gap must rise to pass more light on.
    """
    tandem, space = pv.ideal_tandem([1.72, 1.12]), pv.light.standard("AM0")
    return pv.match_currents(tandem, "items.0.model.band_gap_eV", space).value


@question(
    "9.4",
    "A poorer grid raises the series resistance of the GaInP/GaAs/Ge cell to 0.05 Ω·cm². What is its "
    "efficiency under 1000 suns of AM1.5D?",
    unit="%",
    tolerance=0.01,
    mistakes={
        "That is with the cell's own 0.02 Ω·cm². A cell never changes: keep what replace returns.": (
            lambda right: 1.142 * right
        )
    },
)
def resistance_under_concentration() -> float:
    """The cell carries nearly 12 A/cm², so 0.03 Ω·cm² more drops a further 0.35 V of about 3 V.

    At one sun the same resistance would cost a third of a millivolt.
    """
    cell = pv.presets.triple_junction().replace(series_resistance_ohm_cm2=0.05)
    return 100 * pv.solve_iv(cell, pv.light.standard("AM1.5D").scaled(suns=1000)).efficiency
