"""The shipped parameter tables, and the names by which materials are found in them."""

import functools
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

from pvengine.base.description import FrozenMapping, require_type
from pvengine.materials.spellings import terms, unknown_material

VACUUM_NAMES = ("air", "vacuum")
_ROUNDING = 1.001e-3
"""Fractions that are each written to three decimals may miss 1 by this much."""
_ALIASES = {
    "silicon": "Si",
    "c-si": "Si",
    "germanium": "Ge",
    "gesi": "SiGe",
    "gallium arsenide": "GaAs",
    "indium phosphide": "InP",
    "cadmium telluride": "CdTe",
    "amorphous silicon": "aSi_H",
    "a-si": "aSi_H",
    "a-si:h": "aSi_H",
    "silver": "Ag",
    "gold": "Au",
    "aluminium": "Al",
    "aluminum": "Al",
    "copper": "Cu",
    "nickel": "Ni",
}


def data_text(file_name: str) -> str:
    """Return the text of a shipped data file."""
    return (resources.files("pvengine.materials") / "data" / file_name).read_text(encoding="utf-8")


@functools.cache
def table(name: str) -> dict[str, Any]:
    """Return a shipped TOML table. Callers must not change it."""
    return tomllib.loads(data_text(f"{name}.toml"))


@dataclass(frozen=True)
class Alloy:
    """A mix of two end materials.

    Attributes:
        ends: The materials at x = 0 and at x = 1.
        element: The keyword of `pv.material` that gives x, such as "Al".
        other_element: The one that gives 1 − x.
        x_max: The largest x that the data cover.
    """

    ends: tuple[str, str]
    element: str
    other_element: str
    x_max: float = 1.0


def elements(formula: str) -> list[str]:
    """Split a formula such as InGaAs into its symbols."""
    return re.findall("[A-Z][a-z]?", formula)


@functools.cache
def alloys() -> Mapping[str, Alloy]:
    """Return every alloy by name."""
    found = {"SiGe": Alloy(("Ge", "Si"), "Si", "Ge")}
    for name, row in table("bowing").items():
        first, second = (set(elements(end)) for end in row["ends"])
        (element,), (other,) = second - first, first - second
        found[name] = Alloy(tuple(row["ends"]), element, other, row.get("x_max", 1.0))
    return FrozenMapping(found)


def semiconductor_names() -> list[str]:
    """Return the materials that have band parameters."""
    return [*table("group_iv"), *table("binaries"), *table("bowing")]


def names() -> list[str]:
    """Return the name of every built-in material, the semiconductors first."""
    return list(dict.fromkeys([*semiconductor_names(), *table("nk_defaults"), *VACUUM_NAMES]))


@functools.cache
def _spellings() -> dict[str, str]:
    spellings = dict(_ALIASES)
    for name in table("bowing"):
        first, second, third = elements(name)
        mixes_cations = third not in (alloys()[name].element, alloys()[name].other_element)
        swapped = second + first + third if mixes_cations else first + third + second
        spellings[swapped.lower()] = name
    return spellings | {name.lower(): name for name in names()}


def canonical_name(name: str) -> str:
    """Return the table's spelling of `name`: "gaas" gives GaAs, and "InGaP" gives GaInP."""
    require_type("name", name, str, '"GaAs"')
    found = _spellings().get(_plain(name).lower())
    if found is None:
        raise ValueError(unknown_material(name, names()))
    return found


@functools.lru_cache(maxsize=256)
def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip()  # Subscripts become digits.


def name_and_fractions(formula: str) -> tuple[str, dict[str, float]]:
    """Return the table's name of a material, and what its formula says of its composition."""
    found = terms(_plain(formula))
    fractions = {symbol: float(number) for symbol, number in found if number}
    name = _spellings().get("".join(symbol for symbol, _ in found).lower(), "")
    alloy = alloys().get(name)
    if not (alloy and fractions and fractions.keys() <= {alloy.element, alloy.other_element}):
        return canonical_name(formula), {}
    if len(fractions) == 2 and abs(sum(fractions.values()) - 1) <= _ROUNDING:
        del fractions[alloy.other_element]
    return name, fractions
