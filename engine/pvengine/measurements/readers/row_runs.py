"""The runs of rows that make a table, without the rows among them that are not points."""

import collections
import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.measurements.readers.spreadsheet import Cell, Row

_SUMMARY = re.compile(
    r"\W*((grand |sub)?totals?|sum(me)?|gesamt|mean|av(era)?ge?|mittelwert|moyenne|median"
    r"|min(imum)?|max(imum)?|st(an)?d(ard)?\W*(dev\w*)?|sd|count|integral)\W*",
    re.I,
)


@dataclasses.dataclass
class Block:
    """A run of rows of numbers.

    Attributes:
        above: The rows between it and the block before.
        rows: Its points.
        between: The rows of text among them.
        skipped: The lines that may be points, but cannot be read.
        set_aside: The lines that hold totals, results or settings.
    """

    above: list[Row]
    rows: list[Row]
    between: list[Row] = dataclasses.field(default_factory=list)
    skipped: list[int] = dataclasses.field(default_factory=list)
    set_aside: list[int] = dataclasses.field(default_factory=list)


def is_text(cell: Cell) -> bool:
    """Tell text from a number and from an empty cell."""
    return isinstance(cell, str) and bool(cell)


def positions(row: Row) -> list[int]:
    """Return the columns in which a row has numbers."""
    return [index for index, cell in enumerate(row.cells) if isinstance(cell, float)]


def starts_with_number(row: Row) -> bool:
    """Tell whether the first cell that is not empty holds a number."""
    return isinstance(next(cell for cell in row.cells if cell != ""), float)


def numbers_of(rows: Sequence[Row], width: int) -> Floats:
    """Return the first `width` columns of `rows`, with NaN where a cell holds no number."""
    limits.require_at_most(width * len(rows), limits.FILE_CELLS, "cells")
    values = np.full((len(rows), width), np.nan)
    for target, row in zip(values, rows, strict=True):
        cells = row.cells[:width]
        target[: len(cells)] = [np.nan if isinstance(cell, str) else cell for cell in cells]
    return values


def _is_summary(row: Row) -> bool:
    label = next(cell for cell in row.cells if cell != "")
    return isinstance(label, str) and bool(_SUMMARY.fullmatch(label))


def _interrupts(gap: Sequence[Row], before: Row, after: Row) -> bool:
    """Tell the start of a new table from a comment, or from a damaged row, inside one."""
    width = len(positions(after))
    is_reshaped = len(before.cells) != len(after.cells) and len(positions(before)) != width
    if is_reshaped and any(not positions(row) for row in gap):
        return True
    return any(
        sum(map(is_text, row.cells)) >= 2
        and not starts_with_number(row)
        and (len(gap) > 1 or not row.text.startswith("#") or len(row.cells) <= width + 1)
        for row in gap
    )


def _is_new_page(gap: Sequence[Row], block: Block, after: Row) -> bool:
    """Tell headings that are merely printed again from those of a new scan."""
    is_repeated = [row.cells for row in gap] == [row.cells for row in block.above[-len(gap) :]]
    return (
        is_repeated
        and len(block.rows) > 1
        and _continues(block.rows[-2], block.rows[-1], after, turn=False)
    )


def _pass_over(block: Block, gap: Sequence[Row]) -> None:
    block.between += gap
    for row in filter(positions, gap):
        is_alike = starts_with_number(row) or len(row.cells) == len(block.rows[-1].cells)
        (block.skipped if is_alike and not _is_summary(row) else block.set_aside).append(row.line)


def blocks_of(rows: Sequence[Row], is_data: Sequence[bool]) -> tuple[list[Block], list[Row]]:
    """Return the runs of data rows, and the rows that follow the last."""
    blocks: list[Block] = []
    gap: list[Row] = []
    for row, wanted in zip(rows, is_data, strict=True):
        if not wanted:
            gap.append(row)
            continue
        if not blocks or (
            gap
            and _interrupts(gap, blocks[-1].rows[-1], row)
            and not _is_new_page(gap, blocks[-1], row)
        ):
            blocks.append(Block(gap, []))
        elif gap:
            _pass_over(blocks[-1], gap)
        blocks[-1].rows.append(row)
        gap = []
    return blocks, gap


def is_damaged_point(row: Row, before: Sequence[Row]) -> bool:
    """Tell whether a row with a number missing still has one that goes on from those `before`."""
    for column in positions(row):
        match [it.cells[column : column + 1] for it in (*before[-2:], row)]:
            case [[float(a)], [float(b)], [float(c)]]:
                if abs(c - (2 * b - a)) <= 1.5 * abs(b - a) + 0.05 * abs(b):
                    return len(row.cells) <= len(before[-1].cells)
    return False


def account_for(block: Block, below: Sequence[Row]) -> None:
    """Record the rows after a block that look like more of it: damaged points, or totals."""
    last, reached = block.rows[-1], block.rows[-1].line
    spacing = last.line - block.rows[-2].line
    for row in filter(positions, below):
        touches = row.line - reached <= spacing
        is_alike = len(row.cells) == len(last.cells) and starts_with_number(row)
        if _is_summary(row):
            block.set_aside += [row.line] if touches or len(positions(row)) > 1 else []
        elif is_alike and positions(row) == positions(last):
            # Too few to be a table of their own.
            is_point = is_damaged_point(row, block.rows)
            (block.skipped if is_point else block.set_aside).append(row.line)
        elif touches and (is_damaged_point(row, block.rows) or (is_alike and reached > last.line)):
            block.skipped.append(row.line)
            reached = row.line


def _continues(inner: Row, last: Row, beyond: Row, *, turn: bool = True) -> bool:
    """Whether the first column goes on from two rows to a third, in much the same steps.

    With `turn`, the third may also repeat the second.
    """
    column = positions(last)[0]
    match [row.cells[column : column + 1] for row in (inner, last, beyond)]:
        case [[float(a)], [float(b)], [float(c)]]:
            return (b - a) * (c - b) >= 0 and abs(c - b) <= 5 * abs(b - a) and (turn or b != c)
    return False


def _drop_strays(block: Block) -> None:
    """Set aside a row or two of results or settings that stand apart at either end of a table."""
    for order in (1, -1):
        rows = block.rows[::order]
        for count in (1, 2) if len(rows) >= 6 else ():
            beyond, last, inner = rows[count - 1 : count + 2]
            is_apart = abs(beyond.line - last.line) > abs(last.line - inner.line)
            if is_apart and not _continues(inner, last, beyond):
                block.set_aside += [row.line for row in rows[:count]]
                block.rows = rows[count:][::order]
                break


def _sums_up(last: Row, rows: Sequence[Row]) -> bool:
    """Tell a last row that holds the sums, or the means, of those above it."""
    columns = positions(last)[:20]
    if len(rows) < 4 or any(positions(row)[:20] != columns for row in rows[-3:]):
        return False
    if _continues(rows[-2], rows[-1], last):
        return False
    values = numbers_of(rows, columns[-1] + 1)[:, columns]
    stated, sums = np.array([last.cells[index] for index in columns]), np.nansum(values, axis=0)
    varies = np.nanmax(values, axis=0) > np.nanmin(values, axis=0)
    return any(
        (varies & (stated != 0) & np.isclose(stated, made, rtol=1e-3, atol=0)).sum() >= 2
        for made in (sums, sums / len(rows))
    )


def _drop_totals(block: Block) -> None:
    totals = {row.line for row in block.rows if _is_summary(row)}
    if 0 < len(totals) < len(block.rows) / 2:
        block.set_aside += sorted(totals)
        block.rows = [row for row in block.rows if row.line not in totals]
    if _sums_up(block.rows[-1], block.rows[:-1]):
        block.set_aside.append(block.rows.pop().line)


def _closed_up(row: Row) -> Row:
    return row._replace(cells=[cell for cell in row.cells if cell != ""])


def close_up_tabs(block: Block) -> bool:
    """Take several tabs for one where they only line the numbers up; return whether they did."""
    if not any("" in row.cells for row in block.rows) and all(
        "" not in row.cells for row in block.above[-1:]
    ):
        return False
    filled = [len(row.cells) - row.cells.count("") for row in block.rows]
    count, rows_with_it = collections.Counter(filled).most_common(1)[0]
    headings = [row for row in block.above[-3:] if not positions(row) and len(row.cells) > 1]
    names = [len(_closed_up(row).cells) for row in headings[-1:]]
    if rows_with_it < 0.9 * len(filled) or max(filled) > count or max(names, default=0) > count:
        return False
    layouts = {
        tuple(positions(row)) for row, n in zip(block.rows, filled, strict=True) if n == count
    }
    used = set().union(*layouts)
    is_under_names = not headings or all(
        index < len(headings[-1].cells) and headings[-1].cells[index] != "" for index in used
    )
    if len(layouts) > 1 or (names[-1:] == [count] and not is_under_names):
        block.rows = [
            _closed_up(row) if n == count else row
            for row, n in zip(block.rows, filled, strict=True)
        ]
        block.above[-3:] = [
            _closed_up(row) if len(_closed_up(row).cells) == count else row
            for row in block.above[-3:]
        ]
        return True
    return False


def drop_shifted_rows(block: Block) -> None:
    """Between spaces an empty cell leaves no mark, so the numbers after it are in the wrong column."""
    widths = [len(row.cells) for row in block.rows]
    usual = collections.Counter(widths).most_common(1)[0][0]
    end = len(widths) - widths[::-1].index(usual)  # After it, a shorter curve has simply ended.
    short = {row.line for row in block.rows[:end] if len(row.cells) < usual}
    if len(short) <= max(1, len(widths) / 5):
        block.skipped += sorted(short)
        block.rows = [row for row in block.rows if row.line not in short]


def keep_points(block: Block) -> None:
    """Set aside the totals and the results among a block's rows."""
    _drop_totals(block)
    _drop_strays(block)
