"""A text file or a workbook as rows of cells, each a number or a piece of text."""

import csv
import io
import itertools
import math
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from pvengine.base import limits
from pvengine.base.text_encodings import decoded
from pvengine.measurements.readers.ambiguity import AmbiguousFileError

Cell = float | str
"""A finite number, or text; an empty or missing value is ""."""

SPACES = " "
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
_SAMPLED_LINES = 300
_WORKBOOK_BYTES = 10 * limits.FILE_BYTES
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
WAVELENGTH_LABEL = re.compile(r"[a-z ]{0,30}(\d{3,4}(?:\.\d+)?) ?[(\[]?nm[)\]]?", re.I)
"""The first cell of a row from a hand-held spectrometer, such as "380nm"."""


class Percent(float):
    """A number that was written with a percent sign."""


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


def normalised(text: str) -> str:
    """Spell wide digits, superscripts, hard spaces and dashes in their plain forms."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def _number(text: str, decimal: str) -> float | None:
    if len(text) > _LONGEST_NUMBER:
        return None
    if text.endswith("%"):
        value = _number(text[:-1].rstrip(), decimal)
        return None if value is None else Percent(value)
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


def _numbers_found(lines: Sequence[str], separator: str) -> list[str]:
    """Return the numbers in the lines that `separator` turns into rows of a table."""
    found = []
    for line in lines:
        cells = _split(line[:2000], separator)
        numbers = [text for text in map(str.strip, cells) if _is_number(text)] if cells[1:] else []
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


def text_grid(text: str, decimal: str | None) -> Grid:
    """Split text at the separator that turns the most digits into numbers."""
    lines = normalised(text).replace("\ufeff", "").split("\n")
    sample = _sample([line for line in lines if line.strip()])
    found = {separator: _numbers_found(sample, separator) for separator in _SEPARATORS}
    # Spaces also split titles and tab-separated rows, so they must win clearly.
    separator = max(
        found, key=lambda key: sum(map(len, found[key])) * (0.85 if key == SPACES else 1)
    )
    mark = decimal or _decimal_mark(found[separator])
    rows = (
        Row(number, [parsed(cell, mark) for cell in _split(line, separator)], line)
        for number, line in enumerate(lines, start=1)
    )
    form = f"separated by {_SEPARATORS[separator]}" + (", decimal comma" if mark == "," else "")
    return Grid(rows, separator, f"text {form}")


def _workbook_value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else normalised(str(value)).strip()
    if not math.isfinite(value) or abs(value) >= _OVERFLOW:
        return ""
    # A cell shown as 85 % holds 0.85, while its heading speaks of what is shown.
    return Percent(100 * value) if "%" in (cell.number_format or "") else float(value)


def _sheets(content: bytes) -> Iterator[tuple[str, list[list[Cell]]]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
    limits.require_at_most(unpacked, _WORKBOOK_BYTES, "unpacked bytes")
    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    count = 0
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # Some programs declare a wrong size.
        rows = []
        for row in sheet.iter_rows():
            count += len(row) + 1
            limits.require_at_most(count, limits.TABLE_CELLS, "cells")
            rows.append([_workbook_value(cell) for cell in row])
        yield sheet.title, rows


def _sheet_grid(name: str, rows: list[list[Cell]], decimal: str | None) -> Grid:
    if all(len(row) <= 1 for row in rows):  # A text file that was opened as a single column.
        text = "\n".join(str(row[0]) if row else "" for row in rows)
        return text_grid(text, decimal)._replace(sheet=name)
    cells = itertools.chain.from_iterable(_sample(rows))
    mark = decimal or _decimal_mark(
        [cell for cell in cells if isinstance(cell, str) and _is_number(cell)]
    )
    typed = (
        Row(number, [parsed(cell, mark) if isinstance(cell, str) else cell for cell in row], "")
        for number, row in enumerate(rows, start=1)
    )
    return Grid(typed, "\t", f"sheet {name!r} of a workbook", name)


def is_workbook(content: bytes) -> bool:
    """Tell an xlsx file by its content, since an upload has no extension."""
    return content.startswith(b"PK\x03\x04")


def grids(content: bytes, decimal: str | None) -> list[Grid]:
    """Return the one grid of a text file, or one for each sheet of a workbook."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r:.40}.')
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This is an old or protected Excel file; save it as plain xlsx or CSV.")
    if not is_workbook(content):
        return [text_grid(decoded(content, code_page=True), decimal)]
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They concern styles.
            sheets = list(_sheets(content))
    except Exception as error:  # A damaged archive fails in openpyxl with almost any exception.
        reason = str(error).rstrip(".")
        raise ValueError(f"The file cannot be read as an xlsx workbook: {reason:.120}.") from None
    return [_sheet_grid(name, rows, decimal) for name, rows in sheets]
