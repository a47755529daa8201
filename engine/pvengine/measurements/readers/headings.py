"""What the columns of a table hold, as far as their headings say."""

import collections
import dataclasses
import math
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

_EPSILON = r"(?:eps|(?:var)?epsilon|ε|permittivity|dielectric (?:function|constant))"
_INDEX = r"(?:refractive ?index|index of refraction|brechungsindex|brechzahl)"
_REAL, _IMAGINARY = r"re(?:al)?", r"im(?:ag\w*)?"
_NAMES = {
    # The first that matches wins, so a name stands before the shorter names that it holds.
    _ERROR: r"err|error|sd$|std|stdev|sigma|uncertainty",
    "ε2": rf"{_EPSILON}[ {{(]*(2(?!\d)|i|{_IMAGINARY})|{_EPSILON}( ?r)? ?(''|\"|′′)"
    rf"|{_IMAGINARY}\W*({_EPSILON}|e)(?![a-z])|{_EPSILON}( ?r)?\W*{_IMAGINARY}|^e(''|\"|′′)",
    "ε1": rf"{_EPSILON}[ {{(]*(1(?!\d)|r|{_REAL})|{_EPSILON} ?['′]"
    rf"|{_REAL}\W*({_EPSILON}|e)(?![a-z])|{_EPSILON}\W*{_REAL}|^e['′]",
    "e2": rf"e ?(2(?!\d)|i|{_IMAGINARY})",
    "e1": rf"e ?(1(?!\d)|r|{_REAL})",
    "k": rf"extinction( coefficient)?|extinktion\w*|kappa|κ|{_IMAGINARY}\W*(n|{_INDEX})"
    rf"|(n|{_INDEX})\W*{_IMAGINARY}|{_INDEX}\W*k|^n(''|\"|′′)|absorption index",
    "n": rf"{_REAL}\W*(n|{_INDEX})|(n|{_INDEX})\W*{_REAL}|{_INDEX}(\W*n)?",
    "alpha": r"alpha|α|absorption coef\w*",
    OTHER: r"time|timestamp|index|voc|v oc|^pce$"
    r"|[vuji] ?mpp?|iqe|internal|integrated|cumulative|temp|temperature|transmi\w+|absor\w+"
    r"|phase|tan|cos|resistance|compliance|log|ln|sum|total eqe|bandwidth|fwhm|slit"
    r"|^(nr|no|idx|point|pixel)\.?$",
    "short circuit": r"[ij] ?sc",
    "eqe": r"eqe|ipce|qe|(external )?quantum efficiency",
    "response": r"sr|(spectral )?respons(e|ivity)",
    "reflectance": r"refl\w*",
    "psi": r"psi|ψ",
    "delta": r"delta|δ",
    "angle": r"angle( of incidence)?|aoi|theta",
    "wavelength": r"wave ?lengths?|wavelenght|wvlgth|wvl|wl|lambda|λ|wellenl\w+|longueur"
    r"|^nm(?=\d$)|^wave$|^wlen$",
    "energy": r"(photon )?energy|energie|hv|hν|ħ ?ω|wave ?numbers?|freq(uency)?|omega|ω",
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
_STATE = r"dark|light|ill\w*|for\w*|fwd?|rev\w*|bwd?|meas\w*|set|app\w*|raw|corr?\w*|flt|ext|cell"
_SYMBOL_FIRST = re.compile(rf"(?P<symbol>[vuji])(?P<state>{_STATE}|\d+)", re.I)
_SYMBOL_LAST = re.compile(
    rf"(?P<state>(?i:{_STATE}|photo|back\w*)\d*)(?P<symbol>[VUJI]|(?<=k|t)[vji])"
)
_PART_OF = re.compile(r" part( of)?( the)?( complex)?( relative)?( pseudo-?)?", re.I)
_MULTIPLIER = re.compile(r"[x×*] ?1[0e]|10\^|1e[-+]?\d|10-\d", re.I)
_FACTOR = re.compile(
    r"(?P<opening>[(\[]|/| in )\s*[x×*]? ?(?:(?:1 ?[x×*] ?)?10 ?(?:\^|\*\*|(?=-))|1(?:\.0*)?e)"
    r"(?P<brace>[{(])?(?P<power>[-+]?\d\d?)(?!\d)(?(brace)[})])[ *·]*(?=[^\W\d]|[%#])",
    re.I,
)
"""Before a unit, a power of ten belongs to it. Elsewhere it may multiply the quantity instead."""
_ROUND_FACTOR = re.compile(r"[(\[]\s*(?:0[.,]0*1|10+|10[12]\d) ?(?P<unit>[^\W\d][^)\]]*)[)\]]")
"""As in "I (10 mA)", which may be a unit or a meter's range; 1018 is 10¹⁸ that has lost its form."""
_NOT_SCALED = re.compile(r"a\. ?u\b|arb|count|cts|cps|norm|rel", re.I)
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]")
_UNKNOWN_UNIT = re.compile(r"[(\[][^()\[\]]*[/ ]sr\b[^()\[\]]*[)\]]")
"""A radiance, whose steradian is no spectral response."""
_BIAS = re.compile(r"[-+]?[\d.]+ ?m?V")
"""The name of a scan, and no heading of voltages."""
_BY_UNIT = {
    "voltage": (*unit_spellings.VOLTS,),
    "density": (*unit_spellings.MA_CM2,),
    "current": (*unit_spellings.MILLIAMPS,),
    "wavelength": (*unit_spellings.NANOMETRES,),
    "energy": (*unit_spellings.NM_TIMES_UNIT,),
    "response": (*unit_spellings.AMPS_PER_WATT,),
    "irradiance": (*unit_spellings.DENSITIES,),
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
        factor: The power of ten that stands before the unit; `values` are without it.
    """

    index: int
    values: Floats
    heading: str = ""
    quantity: str = ""
    unit: str = ""
    name: str = ""
    group: str = ""
    is_named: bool = False
    factor: float = 1.0

    def __str__(self) -> str:
        return f"column {self.index}" + (f" ({self.heading!r})" if self.heading else "")


def _named_quantity(text: str, passed_over: tuple[str, ...] = ()) -> tuple[str, str]:
    """Return the quantity that `text` names, and the rest of it."""
    text = _PART_OF.sub("", text)
    spaced = text.replace("_", " ").rstrip()
    for quantity, pattern in _PATTERNS.items():
        if quantity not in passed_over and (match := pattern.search(spaced)):
            rest = text[: match.start()] + text[match.end() :]
            if quantity in _ALSO_NAME_SAMPLES and _named_quantity(rest, _ALSO_NAME_SAMPLES)[
                0
            ] not in ("", _LETTER):
                return _named_quantity(text, _ALSO_NAME_SAMPLES)
            return OTHER if quantity == _ERROR else quantity.replace("ε", "e"), rest
    words = list(re.finditer(r"[^\W_]+", text))
    for word in words[:1] + words[-1:]:
        joined = _SYMBOL_FIRST.fullmatch(word[0]) or _SYMBOL_LAST.fullmatch(word[0])
        symbol, rest = joined.group("symbol", "state") if joined else (word[0], "")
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
        if tail.strip().lower() in ("mm", "cm", "hz") and named not in ("wavelength", "energy"):
            continue  # A sample's size or initials, or a chopper's rate.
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
    if unit in ("mm", "cm", "Hz") and named not in ("wavelength", "energy"):
        return OTHER if named in ("", _LETTER) else named  # A position, or a chopper's rate.
    if named == _LETTER:
        return by_unit or OTHER
    if named in ("alpha", "k") and unit in unit_spellings.PER_NM:
        return "alpha"
    if named in (OTHER, "short circuit") and by_unit != "irradiance":
        return named
    return by_unit or named


def _tidied(name: str) -> str:
    """Remove the brackets and marks that are left when a quantity and a unit are taken out."""
    name = re.sub(r"\(\s*\)|\[\s*\]|<\s*>|\$", "", name).strip(" _,:/")
    name = re.sub(r"^-(?!\d+\.?\d* ?m?V)|-$", "", name).strip(" _")  # The sign of a bias stays.
    is_balanced = name.count("(") == name.count(")") and name.count("[") == name.count("]")
    return name if is_balanced and name[:1] not in "([" else name.strip(" _-,:/()[]")


def _in_one_unit(table: Table, index: int, headed: str) -> tuple[Floats, str]:
    """Return a column's numbers and their unit, given that cells may carry units of their own."""
    if index >= table.values.shape[1]:
        return np.full(len(table.values), np.nan), headed
    values, own = table.values[:, index], table.cell_units.get(index)
    if not own:
        return values, headed
    counts = collections.Counter(own.values())
    usual = counts.most_common(1)[0][0]
    is_the_rule = len(own) > np.isfinite(values).sum() / 2
    is_headed = not math.isnan(unit_spellings.ratio(usual, headed))
    unit = usual if usual == "%" or (is_the_rule and not is_headed) else headed
    # Among mA and µA, a bare number could be either.
    is_open = len(counts) > 1 and is_the_rule and not is_headed
    scaled = np.where(is_open & (values != 0), np.nan, values)
    for row, cell_unit in own.items():
        scaled[row] = values[row] * unit_spellings.ratio(cell_unit, unit)
    return scaled, unit


def is_scaled(column: Column) -> bool:
    """Tell whether the heading has a factor that could not be read."""
    return column.unit == unit_spellings.ARBITRARY and not _NOT_SCALED.search(column.heading)


def _fits(named: str, unit: str) -> bool:
    """Tell a unit of the named quantity from that of a condition, as in "EQE (10 mA)"."""
    alike = ({"current", "density"}, {"wavelength", "energy"}, {"eqe", "response"})
    pair = {named, _quantity(named, unit)} - {"", _LETTER, "power", "short circuit"}
    return bool(unit) and (len(pair) < 2 or pair in alike or "irradiance" in pair)


def _without_factor(text: str) -> tuple[str, float]:
    """Take the power of ten out of a heading such as "J (10^-2 A/cm2)"."""
    if found := _FACTOR.search(text):
        plain = text[: found.start()] + found["opening"] + text[found.end() :]
        rest, unit = _split_unit(plain)
        is_its_unit = unit != _split_unit(text[: found.start()])[1]
        if is_its_unit and _fits(_named_quantity(rest)[0], unit):
            return plain, 10.0 ** int(found["power"])
    return text, 1.0


def _column(table: Table, index: int, depth: int) -> Column:
    rows = list(table.headings[:depth])
    texts = [row[index].strip("# ") if index < len(row) else "" for row in rows]
    if index in table.legend:
        rows, texts = [*rows, ()], [*texts, table.legend[index]]
    named = unit = ""
    names = []
    # In a row of units, the factor has no bracket before it.
    split = [_without_factor(f"({it})" if re.match(r"[x×*]? ?1", it) else it) for it in texts]
    plain = [text if size == 1 else bare for text, (bare, size) in zip(texts, split, strict=True)]
    factor = math.prod(size for _, size in split)
    for text, row in zip(plain, rows, strict=True):
        if _BIAS.fullmatch(text):
            names.append(text)
            continue
        # Among other names, a lone A is a sample's; among other units, it is an ampere.
        is_name = text.lower() in ("a", "m") and (unit or "b" in map(str.lower, row[:50]))
        rest, found = (text, "") if is_name else _split_unit(text)
        quantity, rest = _named_quantity(rest if found else _UNKNOWN_UNIT.sub("", rest))
        named, unit = named or quantity, unit or found
        names.append(_tidied(rest))
    heading = " ".join(filter(None, reversed(texts)))
    rounded = None if unit else _ROUND_FACTOR.search(heading)
    if _MULTIPLIER.search(" ".join(reversed(plain))) or (
        named and rounded and _fits(named, unit_spellings.unit_named(rounded["unit"]) or "")
    ):
        unit, factor = unit_spellings.ARBITRARY, 1.0
    values, unit = _in_one_unit(table, index, unit)
    if unit == "A" and named == "wavelength":
        unit = "angstrom"
    if unit == "Hz":  # Of light, or of a chopper.
        named = "energy" if (values > 1e9).any() else OTHER
    # A group's name stands over its first column only.
    above = table.headings[depth][: index + 1] if depth < len(table.headings) else ()
    return Column(
        index=index,
        values=values,
        heading=heading,
        quantity=_quantity(named, unit),
        unit=unit,
        name=next(filter(None, names), ""),
        group=next(filter(None, above[:-20:-1]), ""),
        is_named=bool(named),
        factor=factor,
    )


def _heading_depth(table: Table) -> int:
    """Count the rows up to the one that names the quantities; units and comments may lie between."""
    has_legend = len(table.legend) >= len(table.numeric_columns)
    first_with_names = 0
    for depth, row in enumerate(table.headings, start=1):
        names = [_split_unit(text)[0] for text in row[:20]]
        vague = ("", OTHER, _LETTER, "short circuit", "power")
        # Beside a legend of every column, a row that names only one is a title or a setting.
        if sum(_named_quantity(name)[0] not in vague for name in names) > has_legend:
            return depth
        if any(names) and not first_with_names:
            first_with_names = depth
    return 0 if has_legend else first_with_names or len(table.headings)


def columns_of(table: Table) -> tuple[list[Column], list[Column]]:
    """Return the columns of numbers in `table`, and the headed columns that hold none."""
    if not any(
        _quantity(_named_quantity(name)[0], unit)
        for name, unit in map(_split_unit, table.legend.values())
    ):
        table = dataclasses.replace(table, legend={})  # A numbered list of something else.
    depth, numeric = _heading_depth(table), table.numeric_columns
    counts = np.isfinite(table.values).sum(axis=0)
    columns = [_column(table, index, depth) for index in numeric]
    width = max(map(len, table.headings[:depth]), default=0)
    others = [
        _column(table, index, depth) for index in sorted({*range(min(width, 200))} - {*numeric})
    ]
    # A few numbers under no known heading are results that were written beside the data.
    filled = [
        column
        for column in columns
        if (column.quantity and column.heading) or counts[column.index] >= min(counts.max() / 4, 20)
    ]
    return filled, [column for column in others if column.heading]
