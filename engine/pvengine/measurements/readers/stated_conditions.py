"""What the text around an IV table states: the cell's area, the irradiance, and Jsc."""

import math
import re
from collections.abc import Sequence

from pvengine.measurements.readers import unit_spellings

_NUMBER = r"(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?"
_NUMBERS = rf"(?P<values>{_NUMBER}(?:\t{_NUMBER})*)"
_AREA_UNIT = r"[(\[]?(?P<unit>[cmu]?m2)[)\]]?"
_AREA = r"(?:(?<![a-z])|(?<=cell|mask)|(?<=active|device|sample))(?:area|fl(?:ä|ae)che)"
_NOT_THE_CELL = re.compile(
    r"(?:[(\[][^\t]{0,8}[)\]] ?)?(\bref|monitor|calib|photodiode|detector|beam|spot)[^\t]{0,20}area",
    re.I,
)
_AREA_PATTERNS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_AREA}(?: of (?:the )?[a-z]+)?[\s:=,/_]*(?:in\s)?{_AREA_UNIT}[\s:=\"]*{_NUMBERS}",
        rf"{_AREA}(?: of (?:the )?[a-z]+)?[\s:=\"]*(?P<values>{_NUMBER})\s*{_AREA_UNIT}",
        rf"^(?P<values>{_NUMBER})\t[^\t]*{_AREA}\s*{_AREA_UNIT}$",
        rf"(?:^|\t)[(\[](?P<unit>[cmu]?m2)[)\]][a-z ]*{_AREA}[\s:=]*{_NUMBERS}",
    )
]
_SQUARES = [
    (re.compile(pattern, re.I), plain)
    for pattern, plain in (
        (r"\b(?:sq(?:r|uare)?\.? ?|q)([cm]?m)\b", r"\g<1>2"),
        (r"(?<=m)(?: ?(?:\^|\*\*) ?\{?2\}?|â2|[ý?\ufffd]| ?sq(?:uared)?\b\.?)", "2"),
        (r"μ", "u"),
        (r"(?<=w)(?:[ .·*]*([cm]?m)\^?[{(]?-2[})]?|(?: ?/ ?| per )([cm]?m)2)", r"/\g<1>\g<2>2"),
    )
]
_MILLIWATTS = {"nw": 1e-6, "uw": 1e-3, "mw": 1.0, "w": 1e3, "kw": 1e6}
_MW_CM2 = {"sun": 100.0, "suns": 100.0} | {
    f"{power}/{area}": milliwatts / unit_spellings.CM2[area]
    for power, milliwatts in _MILLIWATTS.items()
    for area in ("m2", "cm2", "mm2")
}
_LIGHT_UNIT = r"[(\[]?(?P<unit>[numk]?w/[cm]?m2|suns?)\b[)\]]?"
_LIGHT = r"(?:irrad\w*|intensity|illumination|light|\bp_?in\b|concentration)[a-z. ]{0,12}"
_LIGHT_PATTERNS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_LIGHT}[\s:=,/_]*{_LIGHT_UNIT}[\s:=]*{_NUMBERS}",
        rf"{_LIGHT}[\s:=]*(?P<values>{_NUMBER})\s*{_LIGHT_UNIT}",
        rf"(?:^|\t){_LIGHT_UNIT} ?{_LIGHT}[\s:=]*{_NUMBERS}",
    )
]
_UNREAD_LIGHT = re.compile(
    rf"{_NUMBER}\s*k?(?:lux|lx)\b|(?:\bk?(?:lux|lx)\b|illuminance)\W*{_NUMBER}"
    rf"|(?:irradiance|(?:light|illumination) (?:intensity|level|power))\s*(?:[(\[][^)\]]*[)\]])?[\s:=]+"
    rf"(?!(?:0|1|100|1000)(?:[.,]0*)?\s*(?:$|\t|%)){_NUMBER}",
    re.I,
)
"""Light in lux or in a unit that is not known. A bare 1, 100 or 1000 is one sun, and 0 is none."""


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _plain(remark: str) -> str:
    """Spell every square of a length as "cm2" is spelt."""
    for pattern, plain in _SQUARES:
        remark = pattern.sub(plain, remark)
    return remark


def area_remarks(remarks: Sequence[str]) -> list[str]:
    """Return the remarks that speak of the cell's area."""
    return [it for it in remarks if re.search(_AREA, _NOT_THE_CELL.sub("", it), re.I)]


def stated_area_cm2(remarks: Sequence[str]) -> float | None:
    """Return the area that the file states with its unit, if it states just one."""
    areas_cm2, with_no_unit = set(), set()
    for remark in area_remarks(remarks):
        text = _plain(_NOT_THE_CELL.sub("", remark))
        for match in (found for pattern in _AREA_PATTERNS for found in pattern.finditer(text)):
            if re.match(r" ?[x×*] ?\d", text[match.end() :]):
                return None  # Two sides, or a power of ten.
            scale = unit_spellings.CM2[match["unit"].lower()]
            areas_cm2 |= {scale * _value(value) for value in match["values"].split("\t")}
        if not any(pattern.search(text) for pattern in _AREA_PATTERNS):
            with_no_unit |= set(map(_value, re.findall(rf"{_AREA}[\s:=]+({_NUMBER})", text, re.I)))
    if len(areas_cm2) != 1 or with_no_unit - areas_cm2 - {0}:
        return None
    return areas_cm2.pop() if 1e-12 < min(areas_cm2) < 1e12 else None


def area_scale_cm2(heading: str) -> float | None:
    """Return the size of the unit in a heading such as "Area (mm²)"; None if it is not an area's."""
    return stated_area_cm2([f"{heading}\t1"])


def stated_irradiance_mW_cm2(remarks: Sequence[str]) -> float | None:
    """Return the brightest light that the file states with its unit."""
    stated = [
        _MW_CM2.get(match["unit"].lower(), 0) * _value(value)
        for remark in map(_plain, remarks)
        for pattern in _LIGHT_PATTERNS
        for match in pattern.finditer(remark)
        for value in match["values"].split("\t")
    ]
    return max((value for value in stated if 0 < value < 1e8), default=None)


def unread_light(remarks: Sequence[str]) -> str:
    """Return a remark that states the light in a way that gives no irradiance, if there is one."""
    found = (
        remark
        for remark in remarks
        if _UNREAD_LIGHT.search(text := _plain(remark))
        and not any(pattern.search(text) for pattern in _LIGHT_PATTERNS)
    )
    return " ".join(next(found, "").split())


def irradiance_scale_mW_cm2(heading: str) -> float | None:
    """Return the size of the unit in a heading such as "[W/m2]Ecor"; None if it is not a light's."""
    return stated_irradiance_mW_cm2([re.sub(r"\b[EG](cor\w*)?\b", "irradiance", heading) + "\t1"])


def unit_of_stated_jsc(remarks: Sequence[str], at_zero: float, largest: float) -> str:
    """Return the unit in which the file reports Jsc, if the current `at_zero` volts agrees with it."""
    for remark in remarks:
        match = re.search(r"j_?sc\s*[(\[]([^)\]]+)[)\]]", remark, re.I)
        unit = match and unit_spellings.unit_named(match[1])
        if not (match and unit and unit in unit_spellings.MA_CM2):
            continue
        for text in re.findall(_NUMBER, remark.replace(match[0], " "), re.I):
            stated = _value(text)
            is_dark = stated == 0 and at_zero < 1e-4 * largest
            if is_dark or math.isclose(stated, at_zero, rel_tol=0.05):
                return unit
    return ""
