"""The one table reader: finds the blocks of numbers in a file, and the headings above them."""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, Integers
from pvengine.measurements.readers.spreadsheet import (
    SPACES,
    WAVELENGTH_LABEL,
    Cell,
    Grid,
    Percent,
    Row,
    grids,
)

_HEADING_ROWS = 4
_LONGEST_TEXT = 300
_REMARKS = 1000
_COMMENT_MARKS = "#%!/;* \t"
_AXIS_FIRST = re.compile(
    r"(nm|um|ev|wavelength|lambda|energy)\s+(?!(in|nm|[uμ]m|ev)\b)[^(\[]+", re.I
)


@dataclasses.dataclass(frozen=True)
class Table:
    """A block of numbers.

    Attributes:
        values: Shape [row, column], NaN where a cell holds no number.
        lines: The line of the file that each row came from.
        headings: The rows of text above the columns, nearest first.
        labels: The text that starts each row, if the rows have any.
        remarks: The other text above, beside and below the numbers, a line each.
        skipped: The lines among the rows that hold too few numbers, or stand apart.
        percent_columns: The columns whose cells carry a percent sign.
        form: How the file is written, in words.
        sheet: The name of the workbook's sheet.
    """

    values: Floats
    lines: Integers
    headings: tuple[tuple[str, ...], ...]
    labels: tuple[str, ...]
    remarks: tuple[str, ...]
    skipped: tuple[int, ...]
    percent_columns: frozenset[int]
    form: str
    sheet: str

    @property
    def numeric_columns(self) -> list[int]:
        """The columns that hold at least two numbers."""
        return np.flatnonzero(np.isfinite(self.values).sum(axis=0) >= 2).tolist()


@dataclasses.dataclass
class _Block:
    above: list[Row]
    rows: list[Row]
    skipped: list[int] = dataclasses.field(default_factory=list)


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(cell)


def _positions(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if isinstance(cell, float)]


def _starts_with_number(row: Row) -> bool:
    return isinstance(next(cell for cell in row.cells if cell != ""), float)


def _interrupts(gap: Sequence[Row], before: Row, after: Row) -> bool:
    """Tell the start of a new table from a comment, or from a damaged row, inside one."""
    width = len(_positions(after))
    is_reshaped = len(before.cells) != len(after.cells) and len(_positions(before)) != width
    if is_reshaped and any(not _positions(row) for row in gap):
        return True
    return any(
        sum(map(_is_text, row.cells)) >= 2
        and not _starts_with_number(row)
        and (len(gap) > 1 or not row.text.startswith("#") or len(row.cells) <= width + 1)
        for row in gap
    )


def _blocks(rows: Sequence[Row], is_data: Sequence[bool]) -> tuple[list[_Block], list[Row]]:
    """Return the runs of data rows, and the rows that follow the last."""
    blocks: list[_Block] = []
    gap: list[Row] = []
    for row, wanted in zip(rows, is_data, strict=True):
        if not wanted:
            gap.append(row)
            continue
        if not blocks or (gap and _interrupts(gap, blocks[-1].rows[-1], row)):
            blocks.append(_Block(gap, []))
        elif gap:
            blocks[-1].skipped += [skipped.line for skipped in gap if _positions(skipped)]
        blocks[-1].rows.append(row)
        gap = []
    return blocks, gap


def _continues(inner: Row, last: Row, beyond: Row) -> bool:
    """Whether the first column goes on from two rows to a third, in much the same steps."""
    column = _positions(last)[0]
    match [row.cells[column : column + 1] for row in (inner, last, beyond)]:
        case [[float(a)], [float(b)], [float(c)]]:
            return (b - a) * (c - b) >= 0 and abs(c - b) <= 5 * abs(b - a)
    return False


def _drop_strays(block: _Block) -> None:
    """Set aside a row or two of results or settings that stand apart at either end of a table."""
    for order in (1, -1):
        rows = block.rows[::order]
        for count in (1, 2) if len(rows) >= 6 else ():
            beyond, last, inner = rows[count - 1 : count + 2]
            is_apart = abs(beyond.line - last.line) > abs(last.line - inner.line)
            if is_apart and not _continues(inner, last, beyond):
                block.skipped += [row.line for row in rows[:count]]
                block.rows = rows[count:][::order]
                break


def _spaced_headings(text: str, width: int) -> list[Cell] | None:
    """Split a heading whose names may hold spaces themselves; only a full match can be trusted."""
    text = text[: 50 * _LONGEST_TEXT].lstrip(_COMMENT_MARKS).strip()
    if '"' in text and len(quoted := re.findall(r'"([^"]*)"', text)) == width:
        return list(quoted)
    for pattern in (
        r"\t+",
        r"\s{2,}",
        r"[,;]",
        r"(?<=[)\]])\s+",
        r"\s+(?![\s(\[/])(?<!/ )",
        r"\s+",
    ):
        if len(names := re.split(pattern, text)) == width:
            return [name.strip() for name in names]
    return None


def _headings(block: _Block, core: Sequence[int], separator: str) -> list[tuple[str, ...]]:
    """Return the rows that name the `core` columns, nearest first. Damaged rows are set aside."""
    found: list[Sequence[Cell]] = []
    damaged: list[Row] = []
    for row in block.above[: -_HEADING_ROWS - 2 : -1]:
        cells: Sequence[Cell] = row.cells
        if separator == SPACES and not _starts_with_number(row):
            cells = _spaced_headings(row.text, len(block.rows[0].cells)) or []
            cells = row.cells if len(cells) == len(row.cells) and _positions(row) else cells
        elif len(cells) < len(core) == len(row.text.split()) and _AXIS_FIRST.fullmatch(row.text):
            cells = row.text.split()  # Typed with spaces, above numbers that have tabs.
        elif len(cells) == 1 and row.text:
            cells = _spaced_headings(row.text, len(block.rows[0].cells)) or cells
            cells = cells if re.search(r"[(\[]|^#", row.text) else row.cells
        over = [cells[index] if index < len(cells) else "" for index in core]
        if any(isinstance(cell, float) for cell in over):
            if found:
                break
            damaged.append(row)
        elif any(over[1:]):
            found.append(cells)
    if found:
        block.skipped[:0] = [row.line for row in reversed(damaged)]
    elif damaged and len(_positions(damaged[0])) == len(core) - 1 > 1:
        found.append(damaged[0].cells)  # Curves that are named by numbers.
    return [
        tuple((cell if isinstance(cell, str) else f"{cell:g}")[:_LONGEST_TEXT] for cell in cells)
        for cells in found
    ]


def _remark(cells: Sequence[Cell]) -> str:
    # A label with an empty cell beside it has no value: a number further on is not its own.
    spelt = (
        "–" if cell == "" and isinstance(before, str) and before.strip() else str(cell)
        for before, cell in itertools.pairwise(["", *cells[:50]])
    )
    return "\t".join(filter(None, spelt)).removesuffix("\t–")[:_LONGEST_TEXT]


def _check_commas(block: _Block, headings: Sequence[Sequence[str]]) -> None:
    """Refuse numbers that were cut in two because a comma both separates and stands inside them."""
    named = max(map(len, headings), default=0)
    if not named or not all(headings[0]):
        return
    for row in block.rows:
        if len(row.cells) > named and len(_positions(row)) == len(row.cells):
            pieces = itertools.pairwise(piece.strip() for piece in row.text.split(","))
            if any(
                a.lstrip("+-").isdigit() and re.fullmatch(r"\d+|\d{3}\.\d+", b) for a, b in pieces
            ):
                raise ValueError(
                    f"Line {row.line} has {len(row.cells)} numbers under {named} headings, as if "
                    "commas also stood inside numbers; save it with tabs or semicolons."
                )


def _table(block: _Block, below: Sequence[Row], grid: Grid) -> Table:
    width = max(len(row.cells) for row in block.rows)
    limits.require_at_most(width * len(block.rows), limits.TABLE_CELLS, "cells")
    values = np.full((len(block.rows), width), np.nan)
    beside = []
    for target, row in zip(values, block.rows, strict=True):
        target[: len(row.cells)] = [np.nan if isinstance(cell, str) else cell for cell in row.cells]
    counts = np.isfinite(values).sum(axis=0)
    core = np.flatnonzero(counts >= counts.max() / 2).tolist()
    for row in block.rows[:100]:
        if any(map(_is_text, row.cells[core[-1] + 1 :])):
            beside.append(_remark(row.cells[core[-1] + 1 :]))
    headings = _headings(block, core, grid.separator)
    if grid.separator == ",":
        _check_commas(block, headings)
    first = block.rows[0]
    above = [_remark(row.cells) for row in block.above[-_REMARKS:]]
    return Table(
        values=values,
        lines=np.array([row.line for row in block.rows]),
        headings=tuple(headings),
        labels=() if _starts_with_number(first) else tuple(str(row.cells[0]) for row in block.rows),
        remarks=(*above, *beside, *(_remark(row.cells) for row in below[:_REMARKS])),
        skipped=tuple(block.skipped),
        percent_columns=frozenset(i for i, cell in enumerate(first.cells) if type(cell) is Percent),
        form=grid.form,
        sheet=grid.sheet,
    )


def _upright(rows: list[Row]) -> list[Row] | None:
    """Turn a table that runs along its lines, if that is what the rows are."""
    counts = [len(_positions(row)) for row in rows[:50]]
    longest = max(counts, default=0)
    long = [row for row, count in zip(rows, counts, strict=False) if count > longest / 2]
    if len(rows) > 50 or len(long) < 2 or longest < max(10, 4 * len(long)):
        return None
    columns = itertools.zip_longest(*(row.cells for row in long), fillvalue="")
    turned = [Row(long[0].line, list(cells), "") for cells in columns]
    return [row for row in turned if any(cell != "" for cell in row.cells)]


def _with_wavelength_labels(rows: list[Row]) -> list[Row]:
    """Read the rows of hand-held spectrometers, which start with a label such as "380nm"."""
    labels = [
        WAVELENGTH_LABEL.fullmatch(row.cells[0])
        if isinstance(row.cells[0], str) and _positions(row)
        else None
        for row in rows
    ]
    if sum(map(bool, labels)) < max(5, sum(map(_starts_with_number, rows))):
        return rows  # A few such rows are settings.
    read: list[Row] = []
    for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
        if label and index and not labels[index - 1] and _positions(rows[index - 1]):
            # The results above have the same shape, so only a heading can part them from the table.
            read.append(Row(row.line, ["nm", *["-"] * (len(row.cells) - 1)], ""))
        read.append(row._replace(cells=[float(label[1]), *row.cells[1:]]) if label else row)
    return read


def _tables(grid: Grid, rows: list[Row]) -> Iterator[Table]:
    rows = _with_wavelength_labels(rows)
    if turned := _upright(rows):
        rows, grid = (
            turned,
            grid._replace(separator="\t", form=f"{grid.form}, a quantity to a line"),
        )
    has_numbers = [len(_positions(row)) >= 2 for row in rows]
    is_plain = [
        has and _starts_with_number(row) for row, has in zip(rows, has_numbers, strict=True)
    ]
    # Rows that start with text are results and settings, unless nearly all do (a time, or a tag).
    blocks, rest = _blocks(rows, is_plain if sum(is_plain) > sum(has_numbers) / 10 else has_numbers)
    fewest = 3 if any(len(block.rows) >= 3 for block in blocks) else 2
    passed_over: list[Row] = []
    for block in blocks:
        passed_over += block.above
        if len(block.rows) < fewest:
            passed_over += block.rows
            continue
        block.above, passed_over = passed_over, []
        _drop_strays(block)
        yield _table(block, rest if block is blocks[-1] else [], grid)


def _why_no_table(rows: Sequence[Row]) -> str:
    if not rows:
        return "The file is empty."
    for row in reversed(rows):
        for cell in row.cells:
            if isinstance(cell, str) and re.match(r"[-+(]?\d", cell):
                cause = f"line {row.line} holds {cell[:40]!r}, which is not a plain number"
                return f"The file has no table of numbers: {cause}."
    return "The file has no table of numbers with at least two rows and two columns."


def read_tables(content: bytes, decimal: str | None = None) -> list[Table]:
    """Return every table of numbers in a text file or a workbook; there is at least one."""
    tables: list[Table] = []
    seen: list[Row] = []
    for grid in grids(content, decimal):
        rows = [row for row in grid.rows if any(cell != "" for cell in row.cells)]
        tables += [table for table in _tables(grid, rows) if len(table.numeric_columns) >= 2]
        seen = rows or seen
    if not tables:
        raise ValueError(_why_no_table(seen))
    return tables
