"""The units that measured files use, however they are spelt."""

import functools
import itertools
import math
import re
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import CHARGE_C, HC_EV_NM, LIGHT_SPEED_M_S
from pvengine.base.errors import unknown_name
from pvengine.base.text_encodings import normalised

ARBITRARY = "a.u."
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "kV": 1e3}
MILLIAMPS = {"A": 1e3, "mA": 1.0, "uA": 1e-3, "nA": 1e-6, "pA": 1e-9}
MA_CM2 = {
    "mA/cm2": 1.0,
    "A/cm2": 1e3,
    "A/m2": 0.1,
    "uA/cm2": 1e-3,
    "nA/cm2": 1e-6,
    "mA/m2": 1e-4,
    "mA/mm2": 100.0,
    "uA/mm2": 0.1,
    "A/mm2": 1e5,
    "kA/m2": 100.0,
}
NANOMETRES = {"nm": 1.0, "um": 1e3, "angstrom": 0.1, "m": 1e9, "mm": 1e6, "cm": 1e7}
NM_TIMES_UNIT = {
    "eV": HC_EV_NM,
    "meV": 1e3 * HC_EV_NM,
    "keV": 1e-3 * HC_EV_NM,
    "1/cm": 1e7,
    "THz": LIGHT_SPEED_M_S * 1e-3,
    "Hz": LIGHT_SPEED_M_S * 1e9,
    "rad/s": 2 * math.pi * LIGHT_SPEED_M_S * 1e9,
}
PER_NM = {"1/cm": 1e-7, "1/m": 1e-9, "1/um": 1e-3, "1/nm": 1.0}
FRACTIONS = {"fraction": 1.0, "%": 0.01}
AMPS_PER_WATT = {"A/W": 1.0, "mA/W": 1e-3}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
CM2 = {"cm2": 1.0, "mm2": 0.01, "um2": 1e-8, "m2": 1e4}


class Density(NamedTuple):
    """A unit of spectrum: `scale` times watts, or photons a second, per m² and per nm or eV."""

    scale: float
    counts_photons: bool
    is_per_eV: bool


def _densities() -> dict[str, Density]:
    watts = {"W": 1.0, "mW": 1e-3, "uW": 1e-6, "nW": 1e-9, "kW": 1e3, "erg/s": 1e-7}
    # A photocurrent stands for the photons that would each give one electron.
    photons = {"photons/s": 1.0, "umol/s": 6.02214076e17, "mol/s": 6.02214076e23}
    photons |= {"A": 1 / CHARGE_C, "mA": 1e-3 / CHARGE_C, "uA": 1e-6 / CHARGE_C}
    steps = {step: NANOMETRES[step] for step in ("nm", "um", "angstrom", "m")} | {"eV": 1.0}
    densities = {}
    for amount, area, step in itertools.product(watts | photons, ("m2", "cm2", "mm2"), steps):
        counted, *second = amount.split("/")
        scale = (watts | photons)[amount] * CM2["m2"] / CM2[area] / steps[step]
        if step != "m" or (area == "m2" and amount in ("W", "photons/s")):  # Only SI has it.
            name = "/".join([counted, area, *second, step])
            densities[name] = Density(scale, amount in photons, step == "eV")
    return densities


DENSITIES = _densities()
_USUAL_DENSITIES = (
    *("W/m2/nm", "mW/m2/nm", "uW/m2/nm", "W/m2/um", "kW/m2/um", "W/cm2/nm", "mW/cm2/nm"),
    *("uW/cm2/nm", "W/cm2/um", "mW/cm2/um", "W/m2/m", "W/m2/eV", "mW/cm2/eV", "photons/m2/s/nm"),
    *("photons/cm2/s/nm", "umol/m2/s/nm", "photons/m2/s/eV", "photons/cm2/s/eV", "mA/cm2/nm"),
)

UNITS: dict[str, tuple[str, ...]] = {
    "voltage": (*VOLTS,),
    "current": (*MA_CM2, *MILLIAMPS),
    "wavelength": (*NANOMETRES, *NM_TIMES_UNIT),
    "eqe": (*FRACTIONS, *AMPS_PER_WATT),
    "reflectance": (*FRACTIONS,),
    "irradiance": _USUAL_DENSITIES,
    "angle": (*DEGREES,),
    "psi": (*DEGREES,),
    "delta": (*DEGREES,),
}
"""The units that are offered for each quantity of a file."""
ACCEPTED = UNITS | {"irradiance": (*DENSITIES,), "alpha": (*PER_NM,)}
"""Those, and the rarer ones that are understood too."""

_WORDS = {
    # What is left of ² and µ after a passage through the wrong code page.
    r"â(?=[2μ°])|î(?=1⁄4)": "",
    r"(?<=m)[ý?\ufffd]": "2",
    r"μ|1⁄4|micro(?!n)|\\mu ?": "u",
    r"\\(mathrm|text|rm|cdot)": "",
    r"milli": "m",
    r"centi": "c",
    r"kilo": "k",
    r"nano": "n",
    r"microns?": "um",
    r"met(er|re)s?": "m",
    r"å|angstroe?ms?|ångströms?|^ang$|(?<=/)a$": "angstrom",
    r"electron[ -]?volts?": "ev",
    r"volts?": "v",
    r"amp([eè]re)?s?": "a",
    r"sec(ond)?s?": "s",
    r"per ?cent(age)?|pct": "%",
    r"degrees?|°": "deg",
    r"radians?": "rad",
    r"watts?": "w",
    r"\b(?:sq(?:r|uare)?\.? ?|q)([cm]?m)\b|([cm]?m) ?(?:squared|sq)\b": r"\g<1>\g<2>2",
    r"^(arb.*|a\. ?u\.?|au|counts?|cts|cps|counts/s|(norm|rel)(ali[sz]ed|ative)?\b.*)$": "arbitrary",
    r"^1 ?/ ?([cun]?m)$|^([cun]?m)\W*-1\W*$": r"inverse\g<1>\g<2>",
    r"^w\W*m\W*3\W*$": "w/m2/m",
    r"photons?|quanta|^ph\b|^(#|1 ?)(?=/)|per|(?<=.)-1|\\\+": "",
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
    known = {_key(unit): unit for units in ACCEPTED.values() for unit in (*units, ARBITRARY)}
    for unit in DENSITIES:
        amount, *divisors = unit.split("/")
        for order in itertools.permutations(divisors):
            if order[0] != "m":  # W/m/m2 would pass for W/mm2.
                known.setdefault(_key("/".join([amount, *order])), unit)
    return known


@functools.lru_cache(maxsize=4096)
def unit_named(text: str) -> str | None:
    """Return the standard spelling of a unit, or None if `text` is not one."""
    is_symbol_and_unit = re.fullmatch(r"\W*([UuEP][\W_]+[VA]|UV)\W*", text)  # As in "U [V]".
    return None if is_symbol_and_unit or len(text) >= 60 else _spellings().get(_key(text))


def checked_unit(quantity: str, text: object) -> str:
    """Return the standard spelling of a unit that the user gave for `quantity`."""
    unit = unit_named(str(text))
    if quantity == "wavelength" and unit == "A":
        return "angstrom"
    if unit is None or unit not in ACCEPTED[quantity]:
        choices = UNITS.get(quantity, ACCEPTED[quantity])
        raise ValueError(unknown_name(f"a unit of {quantity}", text, choices))
    return unit


def ratio(unit: str, other: str) -> float:
    """Return how many of `other` make one `unit`; NaN if they measure different things."""
    for family in (VOLTS, MILLIAMPS, MA_CM2, NANOMETRES, AMPS_PER_WATT, DEGREES):
        if unit in family and other in family:
            return family[unit] / family[other]
    return 1.0 if unit == other else math.nan


def as_wavelength_nm(values: Floats, unit: str) -> Floats:
    """Convert wavelengths, energies, wavenumbers or frequencies."""
    if values.min() <= 0:
        raise ValueError(f"A wavelength or energy must be positive, not {values.min():g} {unit}.")
    with np.errstate(over="ignore"):
        at_nm = values * NANOMETRES[unit] if unit in NANOMETRES else NM_TIMES_UNIT[unit] / values
    if not 1e-3 < at_nm.min() <= at_nm.max() < 1e9:
        raise ValueError(f"{values.min():g} to {values.max():g} {unit} is not a range of light.")
    return at_nm
