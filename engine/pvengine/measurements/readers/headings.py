"""What the columns of a table hold, as far as their headings say."""

import dataclasses
import re

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.number_blocks import Table

OTHER = "other"
"""The quantity of a column that is known to be of no use, such as a time or an error bar."""

_LETTER = "letter"
"""A time, a transmittance or a power, unless the unit shows that the letter names a sample."""

_ERROR = "error"
_ALSO_NAME_SAMPLES = ("e1", "e2", "alpha", "short circuit", "power")
"""These count only in a heading that names nothing else: "EQE e1" is the EQE of the cell e1."""

_EPSILON = r"(?:eps|epsilon|ε|permittivity)"
_INDEX = r"(?:refractive ?index|index of refraction)"
_NAMES = {
    # The first that matches wins, so a name stands before the shorter names that it holds.
    _ERROR: r"err|error|sd$|std|stdev|sigma|uncertainty",
    "e2": rf"(e|{_EPSILON}) ?(2|i|im|imag)(?=$|[,>])|{_EPSILON} ?(''|\"|′′)"
    rf"|im(ag\w*)?\W*{_EPSILON}|{_EPSILON}\W*imag\w*",
    "e1": rf"(e|{_EPSILON}) ?(1|r|re|real)(?=$|[,>])|{_EPSILON} ?['′]"
    rf"|re(al)?\W*{_EPSILON}|{_EPSILON}\W*real",
    "k": rf"extinction( coefficient)?|kappa|κ|im(ag\w*)?\W*(n|{_INDEX})"
    rf"|(n|{_INDEX})\W*im(ag\w*)?|{_INDEX}\W*k|^n(''|\"|′′)",
    "n": rf"re(al)?\W*(n|{_INDEX})|(n|{_INDEX})\W*re(al)?|{_INDEX}(\W*n)?",
    "alpha": r"alpha|α|absorption coef\w*",
    OTHER: r"time|timestamp|index|voc|v oc|^pce$"
    r"|[vuji] ?mpp?|iqe|internal|integrated|cumulative|temp|temperature|transmi\w+|absor\w+"
    r"|phase|tan|cos|resistance|compliance|log|ln|sum|total eqe|bandwidth|fwhm|slit",
    "short circuit": r"[ij] ?sc",
    "eqe": r"eqe|ipce|qe|(external )?quantum efficiency",
    "response": r"sr|(spectral )?respons(e|ivity)",
    "reflectance": r"refl\w*",
    "psi": r"psi|ψ",
    "delta": r"delta|δ",
    "angle": r"angle( of incidence)?|aoi|theta",
    "wavelength": r"wave ?lengths?|wavelenght|wvlgth|wvl|wl|lambda|λ|wellenl\w+|longueur"
    r"|^nm(?=\d$)",
    "energy": r"(photon )?energy|energie|hv|hν",
    "voltage": r"voltage|volts?|bias|potential|spannung|tension|voltaje",
    "density": r"current ?density|stromdichte",
    "current": r"(photo)?current|strom|courant|corriente",
    "irradiance": r"(spectral )?irradiance|intensity|spectrum|flux",
    "power": r"power",
}
_PATTERNS = {
    quantity: re.compile(rf"(?<![^\W\d])({names})(?![^\W\d])", re.I)
    for quantity, names in _NAMES.items()
}
_SYMBOLS = {
    "v": "voltage",
    "u": "voltage",
    "j": "density",
    "i": "current",
    "n": "n",
    "k": "k",
    "r": "reflectance",
    "e": "energy",
    "t": _LETTER,
    "p": _LETTER,
}
_JOINED_SYMBOL = re.compile(
    r"([vuji])(dark|light|ill\w*|for\w*|fwd?|rev\w*|bwd?|meas\w*|set|app\w*|raw|corr\w*|ext|cell|\d+)",
    re.I,
)
_MULTIPLIER = re.compile(r"[x×*] ?1[0e]|10\^|1e[-+]?\d|10-\d", re.I)
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]")
_BY_UNIT = {
    "voltage": (*unit_spellings.VOLTS,),
    "density": (*unit_spellings.MA_CM2,),
    "current": (*unit_spellings.MILLIAMPS,),
    "wavelength": (*unit_spellings.NANOMETRES,),
    "energy": (*unit_spellings.NM_TIMES_UNIT,),
    "response": (*unit_spellings.AMPS_PER_WATT,),
    "irradiance": unit_spellings.UNITS["irradiance"],
}
_CONDITION_UNITS = (*unit_spellings.VOLTS, *unit_spellings.NANOMETRES, *unit_spellings.MILLIAMPS)


@dataclasses.dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        index: Its position in the file, from 0.
        values: NaN where a cell holds no number.
        heading: As the file gives it.
        quantity: What the heading says that it holds; "" if it does not say.
        unit: In the standard spelling; "" if the heading gives none.
        name: What else the heading says, such as the name of a sample.
        group: What the row above the heading says.
        is_named: Whether the quantity is named, and not only implied by the unit.
    """

    index: int
    values: Floats
    heading: str = ""
    quantity: str = ""
    unit: str = ""
    name: str = ""
    group: str = ""
    is_named: bool = False

    def __str__(self) -> str:
        return f"column {self.index}" + (f" ({self.heading!r})" if self.heading else "")


def _named_quantity(text: str, passed_over: tuple[str, ...] = ()) -> tuple[str, str]:
    """Return the quantity that `text` names, and the rest of it."""
    spaced = text.replace("_", " ").rstrip()
    for quantity, pattern in _PATTERNS.items():
        if quantity not in passed_over and (match := pattern.search(spaced)):
            rest = text[: match.start()] + text[match.end() :]
            if quantity in _ALSO_NAME_SAMPLES and _named_quantity(rest, _ALSO_NAME_SAMPLES)[
                0
            ] not in ("", _LETTER):
                return _named_quantity(text, _ALSO_NAME_SAMPLES)
            return OTHER if quantity == _ERROR else quantity, rest
    words = list(re.finditer(r"[^\W_]+", text))
    for word in words[:1] + words[-1:]:
        joined = _JOINED_SYMBOL.fullmatch(word[0])
        symbol, rest = joined.groups() if joined else (word[0], "")
        if symbol.lower() in _SYMBOLS:
            return _SYMBOLS[symbol.lower()], text[: word.start()] + rest + text[word.end() :]
    return "", text


def _split_unit(text: str) -> tuple[str, str]:
    """Return `text` without its unit, and the unit."""
    if unit := unit_spellings.unit_named(text):
        return "", unit
    brackets = list(_BRACKETS.finditer(text))
    for mark in re.finditer(r" in |[/,_ (\[]", text):
        if any(found.start() < mark.start() < found.end() for found in brackets):
            continue
        name, tail = text[: mark.start()], text[mark.end() :]
        # The A of "cell A" is no ampere.
        is_clear = len(tail.strip()) > 1 or tail.strip() in "%V"
        named = _named_quantity(name)[0]
        is_clear = is_clear or named in ("current", "wavelength")
        # The V of "EQE at -1 V" belongs to a condition of the measurement.
        is_condition = named in ("eqe", "reflectance", "n", "k") and re.search(r"\d$", name)
        if is_condition and mark[0] == " " and unit_spellings.unit_named(tail) in _CONDITION_UNITS:
            continue
        if is_clear and (unit := unit_spellings.unit_named(tail)):
            return name, unit
    for found in brackets:
        if unit := unit_spellings.unit_named(found[0]):
            return text[: found.start()] + text[found.end() :], unit
    return text, ""


def _quantity(named: str, unit: str) -> str:
    """Weigh a name against a unit: "J (mA)" is a current, and "I (W/m²/nm)" an irradiance."""
    by_unit = next((quantity for quantity, known in _BY_UNIT.items() if unit in known), "")
    if named == _LETTER:
        return by_unit or OTHER
    if named == "alpha" and unit == "1/cm":
        return named
    if named in (OTHER, "short circuit") and by_unit != "irradiance":
        return named
    return by_unit or named


def _tidied(name: str) -> str:
    """Remove the brackets and marks that are left when a quantity and a unit are taken out."""
    name = re.sub(r"\(\s*\)|\[\s*\]|<\s*>|\$", "", name).strip(" _,:/")
    name = re.sub(r"^-(?!\d+\.?\d* ?m?V)|-$", "", name).strip(" _")  # The sign of a bias stays.
    is_balanced = name.count("(") == name.count(")") and name.count("[") == name.count("]")
    return name if is_balanced and name[:1] not in "([" else name.strip(" _-,:/()[]")


def _column(table: Table, index: int, depth: int) -> Column:
    texts = [row[index].strip("# ") if index < len(row) else "" for row in table.headings]
    named = unit = ""
    names = []
    for text, row in zip(texts[:depth], table.headings, strict=False):
        # Among other names, a lone A is a sample's; among other units, it is an ampere.
        is_name = text.lower() in ("a", "m") and (unit or "b" in map(str.lower, row[:50]))
        rest, found = (text, "") if is_name else _split_unit(text)
        quantity, rest = _named_quantity(rest)
        named, unit = named or quantity, unit or found
        names.append(_tidied(rest))
    heading = " ".join(filter(None, reversed(texts[:depth])))
    if unit == "A" and named == "wavelength":
        unit = "angstrom"
    if _MULTIPLIER.search(heading):
        unit = unit_spellings.ARBITRARY
    if index in table.percent_columns:
        unit = "%"
    # A group's name stands over its first column only.
    above = table.headings[depth][: index + 1] if depth < len(texts) else ()
    return Column(
        index=index,
        values=table.values[:, index],
        heading=heading,
        quantity=_quantity(named, unit),
        unit=unit,
        name=next(filter(None, names), ""),
        group=next(filter(None, above[:-20:-1]), ""),
        is_named=bool(named),
    )


def _heading_depth(table: Table) -> int:
    """Count the rows up to the one that names the quantities; units and comments may lie between."""
    first_with_names = 0
    for depth, row in enumerate(table.headings, start=1):
        names = [_split_unit(text)[0] for text in row[:20]]
        if any(
            _named_quantity(name)[0] not in ("", OTHER, _LETTER, "short circuit", "power")
            for name in names
        ):
            return depth
        if any(names) and not first_with_names:
            first_with_names = depth
    return first_with_names or len(table.headings)


def columns_of(table: Table) -> list[Column]:
    """Return the columns of numbers in `table`."""
    depth = _heading_depth(table)
    counts = np.isfinite(table.values).sum(axis=0)
    columns = [_column(table, index, depth) for index in table.numeric_columns]
    # A few numbers under no known heading are results that were written beside the data.
    return [
        column
        for column in columns
        if column.quantity or counts[column.index] >= min(counts.max() / 4, 20)
    ]
