"""A text file or a workbook as rows of cells, each a number or a piece of text."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from pvengine.base import limits
from pvengine.base.text_encodings import decoded, normalised
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.unit_spellings import ARBITRARY, unit_named
from pvengine.measurements.readers.workbooks import is_workbook, workbook_sheets

Cell = float | str
"""A finite number, or text; an empty or missing value is ""."""

SPACES = " "
WORKBOOK = ""
"""In place of a separator, for cells that need none."""
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
TURNED_LINES = 50
"""A file of so few lines may hold a table that runs along them."""
_SAMPLED_LINES = 300
_LONGEST_NUMBER = 60
_OVERFLOW = 9.9e37
"""What a SCPI instrument reports in place of a reading."""
_PLACEHOLDERS = (-9999.0, -99999.0, -999.25)
"""What loggers write in place of a reading."""
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|1\.#\w+)|n/?a|null|none|-+|#(n/?[adv]|[a-z/0]+[!?])", re.I
)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
_GROUPED = {
    decimal: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{marks}]\d{{3}})+(\{decimal}\d*)?")
    for decimal, marks in ((".", ", '"), (",", ". '"))
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER_AND_WORD = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?) ?([^\d\s.,+-].{0,20})")
_SPACED_WORD = re.compile(r"(?<=\d) ([^\d\s.,;|+-][^\s,;|\"]{0,20})")
_STARTS_AS_NUMBER = re.compile(r"[\s\"]*[-+.]*\d")
_FIRST_NUMBER = re.compile(r"^[ \t\"]*([-+.\d]+(?:,\d+(?=[\t; ]))?(?:[eE][-+]?\d+)?)", re.M)
_JSON_START = re.compile(r'\s*(\{\s*"[^\n]*"\s*:|\[\s*(\{\s*"|\[|[-\d][^\]\n]*,))')
WAVELENGTH_LABEL = re.compile(r"[a-z ]{0,30}(\d{3,4}(?:\.\d+)?) ?[(\[]?nm[)\]]?", re.I)
"""The first cell of a row from a hand-held spectrometer, such as "380nm"."""


class WithUnit(float):
    """A number that was written with its unit, as in "85 %" or "0.7 V"."""

    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        """Attach `unit`, in its standard spelling, to `value`."""
        number = super().__new__(cls, value)
        number.unit = unit
        return number


class Row(NamedTuple):
    """One line. `text` is kept because a heading may be split differently from the numbers."""

    line: int
    cells: list[Cell]
    text: str


class Grid(NamedTuple):
    """The rows of a text file or of one sheet. They can be gone through once."""

    rows: Iterable[Row]
    separator: str
    form: str
    sheet: str = ""


def _number(text: str, decimal: str) -> float | None:
    if len(text) > _LONGEST_NUMBER:
        return None
    if text.endswith("%"):
        value = _number(text[:-1].rstrip(), decimal)
        return None if value is None else WithUnit(value, "%")
    if text[:1] + text[-1:] == "()":
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    text = text.replace(",", ".").replace("D", "e")  # Fortran writes 1.0D-3.
    return float(text) if _PLAIN.fullmatch(text) else None


def parsed(text: str, decimal: str) -> Cell:
    """Return the number that a cell holds, or else its text."""
    text = text.strip()
    is_plain = decimal == "." and len(text) <= _LONGEST_NUMBER and _PLAIN.fullmatch(text)
    value = float(text) if is_plain else _number(text, decimal)
    if value is None:
        return "" if _MISSING.fullmatch(text) else text
    return value if abs(value) < _OVERFLOW and value not in _PLACEHOLDERS else ""


def _with_unit(cell: Cell, decimal: str) -> Cell:
    """Read a cell such as "0.7 V"; any other stays as it is."""
    match = _NUMBER_AND_WORD.fullmatch(cell) if isinstance(cell, str) else None
    if match and (unit := unit_named(match[2])) and unit != ARBITRARY:
        value = parsed(match[1], decimal)
        return cell if isinstance(value, str) else WithUnit(value, unit)
    return cell


def _typed(cells: Iterable[Cell], decimal: str, has_units: bool) -> list[Cell]:
    """Parse a row. A heading such as "-1 V" stays text, unless such cells are the rule."""
    row = [parsed(cell, decimal) if isinstance(cell, str) else cell for cell in cells]
    if str in map(type, row) and (has_units or (row[0] != "" and float in map(type, row[:2]))):
        is_point = isinstance(_with_unit(next((c for c in row if c != ""), ""), decimal), float)
        return [_with_unit(cell, decimal) for cell in row] if is_point else row
    return row


def _has_units(lines: Iterable[str]) -> bool:
    """Tell whether a unit follows a number on most of the lines that start with one."""
    points = [line[:2000] for line in lines if _STARTS_AS_NUMBER.match(line)]
    with_unit = sum(
        any(
            isinstance(_with_unit(word, "."), float) for word in re.split(r'[\s,;|"]', _glued(line))
        )
        for line in points
    )
    return with_unit > max(1, len(points) / 2)


def _glued(line: str) -> str:
    """Close the space between a number and its unit, so that it parts no columns."""
    if not _STARTS_AS_NUMBER.match(line):
        return line
    return _SPACED_WORD.sub(lambda word: word[1] if unit_named(word[1]) else word[0], line)


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return line.replace('"', " ").split()
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass  # A stray quotation mark is only text.
    return line.split(separator)


def _is_number(text: str) -> bool:
    return _number(text, ".") is not None or _number(text, ",") is not None


def _without_unit(text: str) -> str:
    match = _NUMBER_AND_WORD.fullmatch(text.strip())
    return match[1] if match and unit_named(match[2]) else text.strip()


def _numbers_found(lines: Sequence[str], separator: str, has_units: bool) -> list[str]:
    """Return the numbers in the lines that `separator` turns into rows of a table."""
    found = []
    for line in lines:
        cells = _split(line[:2000], separator)
        texts = map(_without_unit, cells) if has_units else map(str.strip, cells)
        numbers = [text for text in texts if _is_number(text)] if cells[1:] else []
        if len(numbers) >= 2 or WAVELENGTH_LABEL.fullmatch(cells[0] if cells else ""):
            found += numbers
    return found


def _decimal_mark(numbers: Sequence[str]) -> str:
    """Tell a decimal comma from a thousands comma by the numbers that can be read only one way."""
    clear = [text for text in numbers if not _EITHER_WAY.fullmatch(text)]
    commas = sum("," in text and _number(text, ",") is not None for text in clear)
    points = sum("." in text and _number(text, ".") is not None for text in clear)
    mark, other = (",", ".") if commas > points else (".", ",")
    if min(commas, points) >= max(commas, points) / 4:
        for text in numbers:
            if other in text and _EITHER_WAY.fullmatch(text):
                raise AmbiguousFileError(
                    f"The {other!r} in {text} may mark decimals or thousands",
                    'give the decimal mark as decimal="," or decimal="."',
                    "decimal",
                )
    return mark


def _sample(items: Sequence[Any]) -> Sequence[Any]:
    """Return runs of neighbours from all through `items`; a stride could miss a repeating kind of row."""
    if len(items) <= _SAMPLED_LINES:
        return items
    stride = 5 * len(items) // _SAMPLED_LINES
    return [item for start in range(0, len(items), stride) for item in items[start : start + 5]]


def _check_length(text: str, most_points: int | None) -> None:
    """Refuse a text that is too long for a table, by counts that take no parsing."""
    lines = text.count("\n")
    # Some programs end each line twice.
    limits.require_at_most(lines, 2 * limits.FILE_ROWS, "lines")
    if lines > limits.FILE_ROWS:
        limits.require_at_most(lines - text.count("\n\n"), limits.FILE_ROWS, "rows")
    if most_points and lines > most_points:
        starts = set(_FIRST_NUMBER.findall(text))  # Stacked scans repeat their axis.
        limits.require_at_most(len(starts), most_points, "points")


def _check_width(lines: Sequence[str], separator: str) -> None:
    widths = [
        len(line.split(None, limits.WAVELENGTHS + 1))
        if separator == SPACES
        else line.count(separator) + 1
        for line in lines
    ]
    limits.require_at_most(sum(widths), limits.FILE_CELLS, "cells")
    is_turned = sum(map(bool, lines)) <= TURNED_LINES
    most = limits.WAVELENGTHS + 1 if is_turned else limits.FILE_COLUMNS
    limits.require_at_most(max(widths), most, "columns")


def _check_is_table(text: str) -> None:
    if _JSON_START.match(text[:2000]):
        last = text[-2000:].rstrip().rpartition("\n")[2].strip()
        # A line of JSON may also stand above a table, as its header.
        if not re.fullmatch(r"[-+.\deE]+([\s,;]+[-+.\deE]+)+", last):
            raise ValueError("This file is JSON, which is not read; export its numbers as a table.")
    if re.match(r"\s*<(\?xml|!doctype|html)", text[:200], re.I):
        raise ValueError("This file is XML or HTML, which is not read; export it as a table.")
    if text.startswith("version https://git-lfs"):
        raise ValueError("This is a Git LFS pointer; fetch the file that it stands for.")


def text_grid(text: str, decimal: str | None, most_points: int | None = None) -> Grid:
    """Split text at the separator that turns the most digits into numbers."""
    _check_length(text, most_points)
    _check_is_table(text)
    lines = normalised(text).replace("\ufeff", "").split("\n")
    sample = _sample([line for line in lines if line.strip()])
    if has_units := _has_units(sample):
        sample = [_glued(line[:2000]) for line in sample]
    found = {separator: _numbers_found(sample, separator, has_units) for separator in _SEPARATORS}
    # Spaces also split titles and tab-separated rows, so they must win clearly.
    separator = max(
        found, key=lambda key: sum(map(len, found[key])) * (0.85 if key == SPACES else 1)
    )
    if not found[separator]:  # The headings may still show which column is empty.
        separator = max("\t;|,", key=lambda key: sum(key in line for line in sample))
    _check_width(lines, separator)
    mark = decimal or _decimal_mark(found[separator])
    rows = (
        Row(number, _typed(_split(line, separator), mark, has_units), line)
        for number, line in enumerate(map(_glued, lines) if has_units else lines, start=1)
    )
    form = f"separated by {_SEPARATORS[separator]}" + (", decimal comma" if mark == "," else "")
    return Grid(rows, separator, f"text {form}")


def _workbook_cell(value: Any, is_percent: bool) -> Cell:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else normalised(str(value)).strip()
    if not abs(value) < _OVERFLOW or value in _PLACEHOLDERS:
        return ""
    # A cell shown as 85 % holds 0.85, while its heading speaks of what is shown.
    return WithUnit(100 * value, "%") if is_percent else float(value)


def _sheet_grid(name: str, rows: list[list[Cell]], decimal: str | None) -> Grid:
    if all(len(row) <= 1 for row in rows):  # A text file that was opened as a single column.
        text = "\n".join(str(row[0]) if row else "" for row in rows)
        return text_grid(text, decimal)._replace(sheet=name)
    sample = _sample(rows)
    texts = (cell for row in sample for cell in row[:200] if isinstance(cell, str))
    mark = decimal or _decimal_mark([t for t in map(_without_unit, texts) if _is_number(t)])
    has_units = _has_units("\t".join(map(str, row[:200])) for row in sample)
    typed = (
        Row(number, _typed(row, mark, has_units), "") for number, row in enumerate(rows, start=1)
    )
    return Grid(typed, WORKBOOK, f"sheet {name!r} of a workbook", name)


def grids(content: bytes, decimal: str | None, most_points: int | None = None) -> list[Grid]:
    """Return the one grid of a text file, or one for each sheet of a workbook.

    A text whose first column has more than `most_points` different values is refused unparsed.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r:.40}.')
    if not is_workbook(content):
        return [text_grid(decoded(content, code_page=True), decimal, most_points)]
    sheets = workbook_sheets(content, _workbook_cell)
    return [_sheet_grid(name, rows, decimal) for name, rows in sheets]
