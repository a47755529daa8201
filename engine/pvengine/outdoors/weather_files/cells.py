"""A weather file as rows of cells, however a spreadsheet has saved it.

A year has over half a million cells, so they stay text until a column is asked for.
"""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.measurements.readers.spreadsheet import Cell, parsed

_FRACTION = re.compile(r"([.,])(\d{1,2}|\d{4,})$|^-?0([.,])\d+$")
"""Unlike 1,234, these can be read only one way."""


class Line(NamedTuple):
    """A row that is not empty, without the empty cells at its end."""

    number: int
    cells: Sequence[Cell]

    def at(self, column: int) -> Cell:
        """Return a cell, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


def trimmed(rows: Iterable[Sequence[Cell]]) -> list[Line]:
    """Number the rows, and take off their padding."""
    lines = []
    for number, cells in enumerate(rows, start=1):
        end = len(cells)
        while end and not str(cells[end - 1]).strip():
            end -= 1
        if end:
            lines.append(Line(number, cells[:end]))
    return lines


def require_small(text: str) -> None:
    """Refuse text with more rows or cells than the limits, before it is split."""
    limits.require_at_most(text.count("\n"), limits.WEATHER_ROWS, "rows of weather")
    limits.require_at_most(sum(map(text.count, "\t;|,")), limits.WEATHER_CELLS, "cells of weather")


def _split(row: str, separator: str) -> list[str]:
    if '"' not in row:
        return row.split(separator)
    try:
        cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # A stray quotation mark is only text.
        return row.split(separator)
    # A spreadsheet that expects another separator takes the whole row for one cell, and quotes it.
    is_wrapped = len(cells) == 1 and cells[0].count(separator) > 3 and row.startswith('"')
    return _split(cells[0], separator) if is_wrapped else cells


def text_lines(text: str) -> list[Line]:
    """Split text at its separator. Commas come last, since they may be decimal marks."""
    rows = text.split("\n")
    filled = [row for row in rows if row.strip()]
    sample = filled[:: len(filled) // 200 + 1]
    is_usual = (it for it in "\t;|" if 4 * sum(row.count(it) > 2 for row in sample) > len(sample))
    separator = next(is_usual, ",")
    return trimmed(_split(row, separator) for row in rows)


def decimal_mark(lines: Sequence[Line]) -> str:
    """Tell the decimal mark from the numbers in some rows."""
    texts = [str(cell).strip() for line in lines for cell in line.cells if isinstance(cell, str)]
    numeric = [text for text in texts if isinstance(parsed(text, "."), float)]
    marks = [found[1] or found[3] for text in numeric if (found := _FRACTION.search(text))]
    return "," if marks.count(",") > marks.count(".") else "."


def numbers(cells: Sequence[Cell], decimal: str) -> Floats:
    """Return the number in each cell, or NaN."""
    known = {cell: parsed(cell, decimal) if isinstance(cell, str) else cell for cell in set(cells)}
    values = {cell: np.nan if isinstance(it, str) else it for cell, it in known.items()}
    return np.array([values[cell] for cell in cells], dtype=np.float64)
