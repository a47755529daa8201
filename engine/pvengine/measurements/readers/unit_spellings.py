"""The units that measured files use, however they are spelt."""

import functools
import itertools
import math
import re

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM, LIGHT_SPEED_M_S
from pvengine.base.errors import unknown_name
from pvengine.measurements.readers.spreadsheet import normalised

ARBITRARY = "a.u."
VOLTS = {"V": 1.0, "mV": 1e-3, "kV": 1e3}
MILLIAMPS = {"A": 1e3, "mA": 1.0, "uA": 1e-3, "nA": 1e-6, "pA": 1e-9}
MA_CM2 = {
    "mA/cm2": 1.0,
    "A/cm2": 1e3,
    "A/m2": 0.1,
    "uA/cm2": 1e-3,
    "nA/cm2": 1e-6,
    "mA/m2": 1e-4,
    "mA/mm2": 100.0,
}
NANOMETRES = {"nm": 1.0, "um": 1e3, "angstrom": 0.1, "m": 1e9}
NM_TIMES_UNIT = {"eV": HC_EV_NM, "meV": 1e3 * HC_EV_NM, "1/cm": 1e7, "THz": LIGHT_SPEED_M_S * 1e-3}
FRACTIONS = {"fraction": 1.0, "%": 0.01}
AMPS_PER_WATT = {"A/W": 1.0, "mA/W": 1e-3}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
W_M2_NM = {
    "W/m2/nm": 1.0,
    "mW/m2/nm": 1e-3,
    "uW/m2/nm": 1e-6,
    "W/m2/um": 1e-3,
    "kW/m2/um": 1.0,
    "W/cm2/nm": 1e4,
    "mW/cm2/nm": 10.0,
    "uW/cm2/nm": 0.01,
    "W/cm2/um": 10.0,
    "mW/cm2/um": 0.01,
}
W_M2_EV = {"W/m2/eV": 1.0, "mW/cm2/eV": 10.0}
PHOTONS_M2_S_NM = {"photons/m2/s/nm": 1.0, "photons/cm2/s/nm": 1e4, "umol/m2/s/nm": 6.02214076e17}
PHOTONS_M2_S_EV = {"photons/m2/s/eV": 1.0, "photons/cm2/s/eV": 1e4}

UNITS: dict[str, tuple[str, ...]] = {
    "voltage": (*VOLTS,),
    "current": (*MA_CM2, *MILLIAMPS),
    "wavelength": (*NANOMETRES, *NM_TIMES_UNIT),
    "eqe": (*FRACTIONS, *AMPS_PER_WATT),
    "reflectance": (*FRACTIONS,),
    "irradiance": (*W_M2_NM, *W_M2_EV, *PHOTONS_M2_S_NM, *PHOTONS_M2_S_EV),
    "angle": (*DEGREES,),
    "psi": (*DEGREES,),
    "delta": (*DEGREES,),
}
"""The units that each quantity of a file may have."""

_WORDS = {
    r"μ|micro(?!n)": "u",
    r"milli": "m",
    r"nano": "n",
    r"microns?": "um",
    r"met(er|re)s?": "m",
    r"å|angstroe?ms?": "angstrom",
    r"volts?": "v",
    r"amp(ere)?s?": "a",
    r"percent|pct": "%",
    r"degrees?|°": "deg",
    r"radians?": "rad",
    r"watts?": "w",
    r"sq\.? ?(c?m)": r"\g<1>2",
    r"^(arb.*|a\. ?u\.?|au|counts?|(norm|rel)(ali[sz]ed|ative)?\b.*)$": "arbitrary",
    r"^1/cm$|^cm\W*-1\W*$": "wavenumber",
    r"photons?|^#(?=/)|per|(?<=.)-1|\\\+": "",
}


def _key(text: str) -> str:
    """Reduce a unit to its letters, so that mA/cm², mA cm-2 and mA_per_cm2 are one."""
    # Case is otherwise ignored, but a megawatt must not pass for a milliwatt.
    text = re.sub(r"\bMW(?=\W+m\W*2)", "megawatt", normalised(text)).lower().strip(" ()[]{}")
    for pattern, plain in _WORDS.items():
        text = re.sub(pattern, plain, text)
    return re.sub(r"[\s/^()\[\]{}·⋅.*_$-]", "", text)


@functools.cache
def _spellings() -> dict[str, str]:
    known = {_key(unit): unit for units in UNITS.values() for unit in (*units, ARBITRARY)}
    for unit in UNITS["irradiance"]:
        amount, *divisors = unit.split("/")
        for order in itertools.permutations(divisors):
            known.setdefault(_key("/".join([amount, *order])), unit)
    return known


@functools.lru_cache(maxsize=4096)
def unit_named(text: str) -> str | None:
    """Return the standard spelling of a unit, or None if `text` is not one."""
    return _spellings().get(_key(text)) if len(text) < 40 else None


def checked_unit(quantity: str, text: object) -> str:
    """Return the standard spelling of a unit that the user gave for `quantity`."""
    unit = unit_named(str(text))
    if quantity == "wavelength" and unit == "A":
        return "angstrom"
    if unit is None or unit not in UNITS[quantity]:
        raise ValueError(unknown_name(f"a unit of {quantity}", text, UNITS[quantity]))
    return unit


def as_wavelength_nm(values: Floats, unit: str) -> Floats:
    """Convert wavelengths, energies, wavenumbers or frequencies."""
    if values.min() <= 0:
        raise ValueError(f"A wavelength or energy must be positive, not {values.min():g} {unit}.")
    with np.errstate(over="ignore"):
        at_nm = values * NANOMETRES[unit] if unit in NANOMETRES else NM_TIMES_UNIT[unit] / values
    if not 1e-3 < at_nm.min() <= at_nm.max() < 1e9:
        raise ValueError(f"{values.min():g} to {values.max():g} {unit} is not a range of light.")
    return at_nm
