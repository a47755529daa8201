"""The units that a weather file states apart from its headings: above them, or in a row beneath."""

import itertools
import re
from collections.abc import Mapping, Sequence

from pvengine.base.arrays import Floats
from pvengine.base.text_encodings import normalised
from pvengine.outdoors.weather_files.cells import Line
from pvengine.outdoors.weather_files.headings import bare, quantity_of

_IRRADIANCE = {"w/m2": 1.0, "wh/m2": 1.0, "kw/m2": 1e3, "kwh/m2": 1e3, "mw/cm2": 10.0}
_FACTORS: dict[str, dict[str, float]] = {
    "ghi": _IRRADIANCE,
    "dni": _IRRADIANCE,
    "dhi": _IRRADIANCE,
    "temp_air": {"c": 1.0, "celsius": 1.0, "k": 1.0, "kelvin": 1.0}
    | dict.fromkeys(("f", "fahrenheit"), 5 / 9),
    "wind_speed": {"m/s": 1.0, "mph": 0.44704}
    | dict.fromkeys(("km/h", "km/hr", "kph"), 1 / 3.6)
    | dict.fromkeys(("knots", "knot", "kn", "kt", "kts"), 1852 / 3600),
    "pressure": {
        "pa": 1.0,
        "kpa": 1e3,
        "bar": 1e5,
        "atm": 101325.0,
        "mmhg": 133.322,
        "inhg": 3386.39,
    }
    | dict.fromkeys(("mbar", "mb", "millibar", "hpa"), 100.0),
    "water": {"cm": 1.0, "mm": 0.1, "kg/m2": 0.1, "in": 2.54},
    "humidity": {"%": 1.0, "percent": 1.0, "fraction": 100.0},
    "albedo": {"fraction": 1.0, "%": 0.01, "percent": 0.01},
}
"""From each unit to that of `hours.VALID`."""
_FREEZING = {"k": 273.15, "f": 32.0}
_NO_UNIT = ("", "na", "nan", "none", "unitless", "dimensionless")


def _key(unit: str) -> str:
    """Spell W/m², W m-2 and (w/m^2) alike, and °C as C."""
    text = re.sub(r"deg(rees?)?|(?<=[a-z])\W*-1", "", normalised(unit).lower())
    return re.sub(r"[^a-z0-9%]", "", text)


def stated_units(head: Sequence[Line], columns: Mapping[str, int], below: Line) -> dict[str, str]:
    """Return the units in NSRDB's cells such as "GHI Units", or in the line `below` the headings."""
    units = {}
    for labels, line in itertools.pairwise(head):
        if "latitude" in map(bare, labels.cells):
            for label, cell in zip(labels.cells, line.cells, strict=False):
                if name := quantity_of(re.sub(r"units?$", "", bare(label))):
                    units[name] = str(cell)
    beneath = {name: str(below.at(column)) for name, column in columns.items() if name in _FACTORS}
    is_row_of_units = not any(re.match(r"\W*\d", cell) for cell in beneath.values()) and any(
        _key(cell) in map(_key, _FACTORS[name]) for name, cell in beneath.items()
    )
    units |= beneath if is_row_of_units else {}
    return {name: it for name, it in units.items() if name in _FACTORS and _key(it) not in _NO_UNIT}


def convert(
    values: dict[str, Floats], units: Mapping[str, str], headings: Mapping[str, str]
) -> list[str]:
    """Bring `values` from their stated units to ours, and return a note on each that is unusual."""
    notes = []
    for name in (name for name in values if name in units):
        unit, factors = _key(units[name]), {_key(it): size for it, size in _FACTORS[name].items()}
        if unit not in factors:
            raise ValueError(
                f"The weather file gives {headings[name]!r} in {units[name].strip()!r:.30}, which is "
                f"not a unit that is known; convert it to {next(iter(_FACTORS[name]))}, and say so there."
            )
        zero = _FREEZING.get(unit[0], 0.0) if name == "temp_air" else 0.0
        values[name] = (values[name] - zero) * factors[unit]
        if zero or (factors[unit] != 1 and name != "pressure"):
            notes.append(
                f"{headings[name]!r} is converted from {units[name].strip()}, as the file states."
            )
    return notes
