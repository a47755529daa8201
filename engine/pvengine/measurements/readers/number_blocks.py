"""The one table reader: finds the blocks of numbers in a file, and the headings above them."""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, Integers
from pvengine.measurements.readers.row_runs import (
    Block,
    account_for,
    blocks_of,
    close_up_tabs,
    drop_shifted_rows,
    keep_points,
    numbers_of,
    positions,
    starts_with_number,
)
from pvengine.measurements.readers.spreadsheet import (
    SPACES,
    TURNED_LINES,
    WAVELENGTH_LABEL,
    WORKBOOK,
    Grid,
    Row,
    WithUnit,
    grids,
)
from pvengine.measurements.readers.surroundings import (
    headings_of,
    is_legend_line,
    remarks_of,
    take_legend,
)


@dataclasses.dataclass(frozen=True)
class Table:
    """A block of numbers.

    Attributes:
        values: Shape [row, column], NaN where a cell holds no number.
        lines: The line of the file that each row came from.
        headings: The rows of text above the columns, nearest first.
        legend: The names that a list above the table gives to its columns, by position.
        labels: The text that starts each row, if the rows have any.
        remarks: The other text above, beside and below the numbers, a line each.
        skipped: The lines that may be points, but cannot be read.
        set_aside: The lines at or among the rows that hold totals, results or settings.
        cell_units: The units that stand in the cells themselves, by column and then by row.
        form: How the file is written, in words.
        sheet: The name of the workbook's sheet.
    """

    values: Floats
    lines: Integers
    headings: tuple[tuple[str, ...], ...]
    legend: Mapping[int, str]
    labels: tuple[str, ...]
    remarks: tuple[str, ...]
    skipped: tuple[int, ...]
    set_aside: tuple[int, ...]
    cell_units: Mapping[int, Mapping[int, str]]
    form: str
    sheet: str

    @property
    def numeric_columns(self) -> list[int]:
        """The columns that hold at least two numbers."""
        return np.flatnonzero(np.isfinite(self.values).sum(axis=0) >= 2).tolist()


def _check_commas(block: Block, headings: Sequence[Sequence[str]]) -> None:
    """Refuse numbers that were cut in two because a comma both separates and stands inside them."""
    named = max(map(len, headings), default=0)
    if not named or not all(headings[0]):
        return
    for row in block.rows:
        if len(row.cells) > named and len(positions(row)) == len(row.cells):
            pieces = itertools.pairwise(piece.strip() for piece in row.text.split(","))
            if any(
                a.lstrip("+-").isdigit() and re.fullmatch(r"\d+|\d{3}\.\d+", b) for a, b in pieces
            ):
                raise ValueError(
                    f"Line {row.line} has {len(row.cells)} numbers under {named} headings, as if "
                    "commas also stood inside numbers; save it with tabs or semicolons."
                )


def _cell_units(rows: Sequence[Row]) -> dict[int, dict[int, str]]:
    units: dict[int, dict[int, str]] = {}
    for index, row in enumerate(rows):
        if WithUnit in map(type, row.cells):
            for column, cell in enumerate(row.cells):
                if isinstance(cell, WithUnit):
                    units.setdefault(column, {})[index] = cell.unit
    return units


def _table(block: Block, below: Sequence[Row], grid: Grid) -> Table:
    if grid.separator == "\t" and close_up_tabs(block):
        grid = grid._replace(form=f"{grid.form}, with several in a row taken as one")
    elif grid.separator == SPACES:
        drop_shifted_rows(block)
    keep_points(block)
    width = max(len(row.cells) for row in block.rows)
    limits.require_at_most(width, limits.FILE_COLUMNS, "columns")
    values = numbers_of(block.rows, width)
    counts = np.isfinite(values).sum(axis=0)
    core = np.flatnonzero(counts >= counts.max() / 2).tolist()
    remarks = remarks_of(block, core[-1], below, grid.separator)
    legend = take_legend(block, core)
    headings = headings_of(block, core, grid.separator)
    if grid.separator == ",":
        _check_commas(block, headings)
    first = block.rows[0]
    return Table(
        values=values[-len(block.rows) :],
        lines=np.array([row.line for row in block.rows]),
        headings=tuple(headings),
        legend=legend,
        labels=() if starts_with_number(first) else tuple(str(row.cells[0]) for row in block.rows),
        remarks=remarks,
        skipped=tuple(sorted({*block.skipped})),
        set_aside=tuple(sorted({*block.set_aside})),
        cell_units=_cell_units(block.rows),
        form=grid.form,
        sheet=grid.sheet,
    )


def _upright(rows: list[Row]) -> list[Row] | None:
    """Turn a table that runs along its lines, if that is what the rows are."""
    counts = [len(positions(row)) for row in rows[:TURNED_LINES]]
    longest = max(counts, default=0)
    long = [row for row, count in zip(rows, counts, strict=False) if count > longest / 2]
    if len(rows) > TURNED_LINES or len(long) < 2 or longest < max(10, 4 * len(long)):
        return None
    columns = itertools.zip_longest(*(row.cells for row in long), fillvalue="")
    turned = [Row(long[0].line, list(cells), "") for cells in columns]
    return [row for row in turned if any(cell != "" for cell in row.cells)]


def _labelled_nm(row: Row) -> float | None:
    first = row.cells[0]
    if isinstance(first, WithUnit):
        return float(first) if first.unit == "nm" else None
    label = WAVELENGTH_LABEL.fullmatch(first) if isinstance(first, str) and positions(row) else None
    return float(label[1]) if label else None


def _with_wavelength_labels(rows: list[Row]) -> list[Row]:
    """Read the rows of hand-held spectrometers, which start with a label such as "380nm"."""
    labels = list(map(_labelled_nm, rows))
    if sum(map(bool, labels)) < max(5, sum(map(starts_with_number, rows))):
        return rows  # A few such rows are settings.
    read: list[Row] = []
    for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
        if label and index and not labels[index - 1] and positions(rows[index - 1]):
            # The results above have the same shape, so only a heading can part them from the table.
            read.append(Row(row.line, ["nm", *["-"] * (len(row.cells) - 1)], ""))
        read.append(row._replace(cells=[WithUnit(label, "nm"), *row.cells[1:]]) if label else row)
    return read


def _tables(grid: Grid, rows: list[Row]) -> Iterator[Table]:
    rows = _with_wavelength_labels(rows)
    if turned := _upright(rows):
        rows, grid = (
            turned,
            grid._replace(separator=WORKBOOK, form=f"{grid.form}, a quantity to a line"),
        )
    has_numbers = [len(positions(row)) >= 2 for row in rows]
    _mark_legend(rows, has_numbers)
    is_plain = [has and starts_with_number(row) for row, has in zip(rows, has_numbers, strict=True)]
    # Rows that start with text are results and settings, unless nearly all do (a time, or a tag).
    found, rest = blocks_of(
        rows, is_plain if sum(is_plain) > sum(has_numbers) / 10 else has_numbers
    )
    fewest = 3 if any(len(block.rows) >= 3 for block in found) else 2
    blocks: list[Block] = []
    passed_over: list[Row] = []
    for block in found:
        passed_over += block.above
        if len(block.rows) < fewest:
            passed_over += block.rows
        else:
            block.above, passed_over = passed_over, []
            blocks.append(block)
    for block, following in itertools.zip_longest(blocks, blocks[1:]):
        below = following.above if following else [*passed_over, *rest]
        account_for(block, below)
        yield _table(block, [] if following else below, grid)


def _mark_legend(rows: Sequence[Row], has_numbers: list[bool]) -> None:
    """Keep a line such as "2 Irradiance at AM 1.5" from passing for the table's first row."""
    numeric = list(itertools.compress(range(len(rows)), has_numbers))
    legend = list(itertools.takewhile(lambda index: is_legend_line(rows[index]), numeric[:200]))
    for index in legend if len(legend) < len(numeric[:200]) / 2 else ():
        has_numbers[index] = False


def _empty_column(rows: Sequence[Row]) -> str:
    """Name a heading that has no numbers beneath it, beside one that has."""
    for index, heading in enumerate(rows[:1000]):
        body = rows[index + 1 : index + 20]
        if not positions(heading) and len(body) > 1 and all(map(positions, body[:2])):
            filled = {column for row in body for column in positions(row)}
            empty = [i for i, cell in enumerate(heading.cells) if cell != "" and i not in filled]
            if empty and len(heading.cells) > 1:
                return f"Column {empty[0]} ({heading.cells[empty[0]]!r:.40}) is empty, or holds no numbers"
    return ""


def _why_no_table(rows: Sequence[Row]) -> str:
    if not rows:
        return "The file is empty."
    for row in reversed(rows):
        for cell in row.cells:
            if isinstance(cell, str) and re.match(r"[-+(]?\d", cell):
                cause = f"line {row.line} holds {cell[:40]!r}, which is not a plain number"
                return f"The file has no table of numbers: {cause}."
    counts = [len(positions(row)) for row in rows]
    if not any(counts):
        return "The file holds text, but no table of numbers."
    if max(counts) > 1:
        return "The file has no two rows of numbers together, so it holds no curve."
    return f"{_empty_column(rows) or 'Only one column has numbers'}; a curve needs two columns of them."


def read_tables(
    content: bytes, decimal: str | None = None, most_points: int | None = None
) -> list[Table]:
    """Return every table of numbers in a text file or a workbook; there is at least one."""
    tables: list[Table] = []
    seen: list[Row] = []
    for grid in grids(content, decimal, most_points):
        rows = [row for row in grid.rows if any(cell != "" for cell in row.cells)]
        tables += [table for table in _tables(grid, rows) if len(table.numeric_columns) >= 2]
        seen = rows or seen
    if not tables:
        raise ValueError(_why_no_table(seen))
    return tables
