"""Exercises of lesson 1: sunlight."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "1.1",
    "Silicon's band gap is 1.12 eV. What is the longest wavelength that can cross it?",
    unit="nm",
    tolerance=0.01,
    mistakes={"Divide hc by the energy; you multiplied.": lambda right: right * 1.12**2},
)
def edge_of_silicon() -> float:
    """A photon's wavelength is hc over its energy, and hc is 1239.84 eV·nm."""
    return 1239.84 / 1.12


@question(
    "1.2",
    "The sun stands 30° above the horizon. What is the air mass?",
    mistakes={
        "The angle in the formula is measured from the zenith, not from the horizon.": (
            lambda _: 1 / np.cos(np.radians(30))
        ),
        "A slanting path is longer: divide by the cosine.": lambda right: 1 / right,
    },
)
def air_mass_of_a_low_sun() -> float:
    """The zenith angle is 90° − 30° = 60°, and the air mass is one over its cosine."""
    return float(1 / np.cos(np.radians(90 - 30)))


@question(
    "1.3",
    "In the widget, choose the standard source AM0. What current could a satellite's GaAs cell, "
    "with a gap of 1.42 eV, deliver at most?",
    unit="mA/cm²",
    tolerance=0.01,
    mistakes={
        "That is the current on the ground. Choose AM0.": (
            lambda _: float(pv.light.standard("AM1.5G").photocurrent_mA_cm2(1.42))
        ),
        "Move the band gap to 1.42 eV.": (
            lambda _: float(pv.light.standard("AM0").photocurrent_mA_cm2(1.34))
        ),
    },
)
def current_in_space() -> float:
    """Count the photons of AM0 above 1.42 eV, and give each one electron."""
    return float(pv.light.standard("AM0").photocurrent_mA_cm2(1.42))


@question(
    "1.4",
    "What percentage of the power of AM1.5G lies below silicon's gap of 1.12 eV? The method "
    "sun.filtered(shortest_nm=...) blocks all shorter wavelengths.",
    unit="%",
    mistakes={
        "That is the share above the gap. Low energies are long wavelengths.": (
            lambda right: 100 - right
        ),
        "That is the share of the photons. The question asks for power.": (
            lambda _: 100 * _share_of_photons_below(1.12)
        ),
    },
)
def power_below_the_gap() -> float:
    """Keep only the wavelengths beyond the edge, and compare their irradiance with the whole.

    This light passes through a silicon cell, however well the cell is made.
    """
    sun = pv.light.standard("AM1.5G")
    infrared = sun.filtered(shortest_nm=1239.84 / 1.12)
    return 100 * infrared.irradiance_W_m2 / sun.irradiance_W_m2


def _share_of_photons_below(energy_eV: float) -> float:
    sun = pv.light.standard("AM1.5G")
    return sun.filtered(shortest_nm=1239.84 / energy_eV).photon_flux_m2_s / sun.photon_flux_m2_s
