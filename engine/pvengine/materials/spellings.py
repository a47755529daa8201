"""Materials as people write them: formulas with a composition, and advice on unknown names."""

import difflib
import re
from collections.abc import Sequence

from pvengine.base.errors import listed

_ELEMENTS = frozenset(
    "H Li Be B C N O F Na Mg Al Si P S Cl K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Rb Sr Y "  # noqa: SIM905
    "Zr Nb Mo Ru Rh Pd Ag Cd In Sn Sb Te I Cs Ba La Ce Hf Ta W Re Ir Pt Au Hg Tl Pb Bi".split()
)
_TERM = re.compile(r"([A-Z][a-z]?)(\d*\.?\d+)?")
_FAMILIES = {
    "perov|pb|mapi": ("perovskites", "Pb"),
    "^sin$|nitride": ("nitrides of silicon", "^Si.?N"),
    "tco": ("transparent conductors", "ITO|AZO"),
}
"""By a pattern in what was typed: what such materials are called, and a pattern in their names."""


def terms(formula: str) -> list[tuple[str, str]]:
    """Split Al0.3Ga0.7As into its symbols, each with its number or ""; empty if it is no formula."""
    found = _TERM.findall(formula)
    is_whole = "".join(map("".join, found)) == formula
    return found if is_whole and all(symbol in _ELEMENTS for symbol, _ in found) else []


def unknown_material(name: str, known: Sequence[str]) -> str:
    """Word the refusal of a material. Another compound is never offered as if it were a typo."""
    opening = f"{name!r} is not a built-in material"
    for typed, (family, pattern) in _FAMILIES.items():
        if re.search(typed, name.lower()):
            return f"{opening}; the {family} are {listed(it for it in known if re.search(pattern, it))}."
    by_lower_case = {it.lower(): it for it in known}
    near = difflib.get_close_matches(name.lower(), by_lower_case, cutoff=0.7)
    if terms(name):  # A real formula can only have lost its numbers, as MgF has.
        near = [it for it in near if re.sub(r"\d", "", by_lower_case[it]) == name]
    # A slip of the finger seldom adds or drops a whole element.
    near.sort(
        key=lambda it: sum(map(str.isupper, by_lower_case[it])) != sum(map(str.isupper, name))
    )
    guess = f"did you mean {by_lower_case[near[0]]!r}? " if near else ""
    return (
        f"{opening}; {guess}pv.materials.names() lists those, pv.materials.search finds other "
        "optical data, and pv.custom_material takes your own."
    )
