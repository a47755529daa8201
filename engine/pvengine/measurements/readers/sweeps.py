"""A table's rows as sweeps, with an account of every row that is left out or merged."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.errors import Caution, warn
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import Sheet

_FEWEST_POINTS = 4
_OVERLAP = 0.3
"""Runs that share less of the shorter one's range are parts of one sweep, such as two gratings'."""
_SAME_READING = 0.05


@dataclasses.dataclass(frozen=True)
class Rows:
    """Some rows of some columns, all of them numbers.

    Attributes:
        values: Shape [column, row].
        indices: The rows' positions in their table.
        origin: Notes on where they came from.
        changes: Notes on rows that were left out.
    """

    values: Floats
    indices: Integers
    origin: tuple[str, ...]
    changes: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """All that there is to say of them."""
        return (*self.origin, *self.changes)

    def keeping(self, kept: Booleans, note: str) -> "Rows":
        """Return the rows that are marked in `kept`, with a note on the others."""
        return Rows(self.values[:, kept], self.indices[kept], self.origin, (*self.changes, note))

    def warn_of_gaps(self) -> None:
        """Warn of rows that were left out, for a lamp or a material, which keeps no notes."""
        for note in (*(note for note in self.origin if isinstance(note, Caution)), *self.changes):
            warn(note)


def _turning_points(axis: Floats) -> list[int]:
    """Return where the axis turns back by more than its noise could, with both ends."""
    steps = np.diff(axis)
    turns, extreme, direction = [0], 0, 0
    if not ((steps >= 0).all() or (steps <= 0).all()):
        span = np.ptp(axis)
        values, far = axis.tolist(), np.clip(8 * np.median(np.abs(steps)), 0.1 * span, 0.3 * span)
        for index, value in enumerate(values):
            moved = value - values[extreme]
            if direction * moved > 0:
                extreme = index
            elif abs(moved) > far:
                if direction:
                    turns.append(extreme)
                extreme, direction = index, 1 if moved > 0 else -1
    return [*turns, len(axis) - 1]


def _interleaved_count(axis: Floats, readings: Floats) -> int:
    """Count the curves that take turns at each point; readings that merely repeat are one curve."""
    count = int(np.argmax(axis != axis[0]))
    if count < 2 or len(axis) % count or np.ptp(axis.reshape(-1, count), axis=1).any():
        return 1
    spread = np.ptp(readings.reshape(-1, count), axis=1)
    return count if np.median(spread) > _SAME_READING * np.median(np.abs(readings)) else 1


def _without_padding(values: Floats, rows: Integers) -> Integers:
    """Leave out the rows of zeros with which a program fills the rest of its buffer."""
    filled = np.flatnonzero(values[:, rows].any(axis=0))
    if len(filled) < 2:
        return rows
    end = filled[-1] + 1
    before, last = values[0, rows[end - 2 : end]]
    # A dark curve may really end at the origin.
    reaches_zero = abs(last) <= 1.5 * abs(last - before) and abs(last) < abs(before)
    return rows[: end + 1] if reaches_zero or len(rows) < 6 else rows[:end]


def _blocks(axis: Floats, rows: Integers, lines: Integers) -> list[Integers]:
    """Split `rows` wherever text or an empty line stands between them and the axis starts anew."""
    gaps, ways = np.diff(lines[rows]), np.sign(np.diff(axis[rows]))
    padded = np.concatenate([ways[:1], ways, ways[-1:]])
    is_turn = (padded[:-2] != ways) | (padded[2:] != ways)
    return np.split(rows, 1 + np.flatnonzero((gaps > np.median(gaps)) & is_turn))


def _runs(axis: Floats, rows: Integers) -> list[Integers]:
    """Split `rows` at the turns of the axis. A turning point belongs to both runs, unless it jumps."""
    runs = []
    for start, end in itertools.pairwise(_turning_points(axis[rows])):
        steps = np.abs(np.diff(axis[rows[start : end + 1]]))
        if len(steps) >= _FEWEST_POINTS - 1:
            is_jump = steps > max(0.3 * steps.sum(), 5 * np.median(steps))
            # A turning point that was measured twice gives one reading to each sweep.
            start += start > 0 and (is_jump[0] or steps[0] == 0)
            end -= end < len(rows) - 1 and is_jump[-1]
        runs.append(rows[start : end + 1])
    return runs


def _sweeps(values: Floats, blocks: Sequence[Integers]) -> list[Integers]:
    """Split the rows into sweeps: there and back, one after another, or taking turns."""
    axis, rows = values[0], np.concatenate(blocks)
    if (count := _interleaved_count(*values[:2, rows])) > 1:
        return [rows[first::count] for first in range(count)]
    runs = [run for block in blocks for run in _runs(axis, block) if len(run) >= _FEWEST_POINTS]
    if len(runs) < 2 or sum(map(len, runs)) < 0.9 * len(rows):
        return [rows]  # One sweep, or rows in no order.
    sweeps = runs[:1]
    for run in runs[1:]:
        before, after = axis[sweeps[-1]], axis[run]
        shared = min(before.max(), after.max()) - max(before.min(), after.min())
        if shared < _OVERLAP * min(np.ptp(before), np.ptp(after)):
            sweeps[-1] = np.union1d(sweeps[-1], run)
        else:
            sweeps.append(run)
    return sweeps if len(sweeps) > 1 else [rows]


def _counted(what: str, lines: Sequence[int]) -> list[str]:
    return [f"{what} left out: {len(lines)}, from line {min(lines)}."] if len(lines) else []


def _gap_notes(sheet: Sheet, values: Floats, whole: Integers) -> tuple[list[str], list[str]]:
    """Return notes on a curve that is shorter than its table, and on rows that are not points."""
    table, is_number = sheet.table, np.isfinite(values)
    partial = is_number.sum(axis=0) > 0
    partial[whole] = False
    # Not slips, but a curve that covers only part of an axis that it shares.
    beyond = partial & (is_number[1:].sum(axis=0) == 0)
    beyond[whole[0] if whole[0] > 2 else 0 : whole[-1]] = False
    if len(sheet.columns) == len(values):
        beyond[:] = False
    damaged = [*table.skipped, *table.lines[partial & ~beyond].tolist()]
    return _counted("Rows with no reading", table.lines[beyond].tolist()), [
        *map(Caution, _counted("Incomplete or stray rows", damaged)),
        *_counted("Rows of totals, results or settings", table.set_aside),
    ]


def complete_rows(sheet: Sheet, columns: Sequence[Column], *, split: bool = True) -> list[Rows]:
    """Return the rows in which all of `columns` hold numbers, for each sweep of the first."""
    values, table = np.array([column.values for column in columns]), sheet.table
    whole = np.flatnonzero(np.isfinite(values).all(axis=0))
    if len(whole) < 2 or (split and np.ptp(values[0, whole]) == 0):
        cause = "no two rows have a number in each" if len(whole) < 2 else "the first is constant"
        raise ValueError(f"There is no curve in {' and '.join(map(str, columns[:4]))}: {cause}.")
    blocks = [_without_padding(values, rows) for rows in _blocks(values[0], whole, table.lines)]
    kept = np.concatenate(blocks)
    sweeps = _sweeps(values, blocks) if split else [kept]
    shorter, changes = _gap_notes(sheet, values, whole)
    changes += _counted("Rows of zeros", table.lines[np.setdiff1d(whole, kept)].tolist())
    lost = table.lines[np.setdiff1d(kept, np.concatenate(sweeps))].tolist()
    changes += map(Caution, _counted("Rows that belong to no sweep", lost))
    wanted = {column.quantity for column in columns[1:]}
    origin = [
        *sheet.notes,
        *shorter,
        *(f"The file's {it} is empty." for it in sheet.empty if it.quantity in wanted - {""}),
    ]

    def span(rows: Integers) -> str:
        lines = table.lines[rows]
        pieces = 1 + int((np.diff(lines) > np.median(np.diff(lines))).sum()) if rows[1:].size else 1
        joined = f", joining {pieces} runs of rows" if pieces > 1 else ""
        steps = np.diff(values[0, rows])
        joined += ", whose rows are not in one order" * bool(
            split and steps.min() < 0 < steps.max()
        )
        return f"Read lines {lines[0]} to {lines[-1]} of {table.form}{joined}."

    return [Rows(values[:, rows], rows, (span(rows), *origin), (*changes,)) for rows in sweeps]


def sweep_names(name: str, sweeps: Sequence[Rows]) -> list[str]:
    """Name the sweeps of one column."""
    if len(sweeps) == 1:
        return [name]
    ways = ["rising" if rows.values[0, -1] > rows.values[0, 0] else "falling" for rows in sweeps]
    if len(set(ways)) < len(ways):
        ways = [f"sweep {number}" for number in range(1, len(ways) + 1)]
    return [f"{name} {way}".strip() for way in ways]


def averaged(axis: Floats, values: Floats) -> tuple[Floats, Floats, list[str]]:
    """Sort rows of `values` along `axis`, and average the readings at a repeated point.

    The note that says so is a warning if those readings disagree.
    """
    rising, position, repeats = np.unique(axis, return_inverse=True, return_counts=True)
    means = np.array([np.bincount(position, row) / repeats for row in values])
    if len(rising) == len(axis):
        return rising, means, []
    note = f"Wavelengths with several readings, which were averaged: {(repeats > 1).sum()}"
    off = np.abs(values - means[:, position]).max(axis=0)
    if off.max() <= _SAME_READING / 2 * np.abs(values).max():
        return rising, means, [f"{note}."]
    return rising, means, [Caution(f"{note}; they disagree, most at {axis[off.argmax()]:g} nm.")]


def merge_warning(axis: Floats, readings: Floats) -> list[str]:
    """Warn if sorting the rows makes a curve zigzag, as it does when they are of several sweeps."""
    order, places = np.argsort(axis, kind="stable"), np.arange(len(axis))
    if min(np.median(np.abs(order - it)) for it in (places, places[::-1])) < len(axis) / 20:
        return []  # Noise on the axis only swaps near neighbours.
    steps = np.abs(np.diff(readings[order]))
    jumps = (steps > 0.03 * np.abs(readings).max()).sum()
    if jumps < 4 or steps.sum() <= 1.5 * np.abs(np.diff(readings)).sum():
        return []
    return [
        Caution(
            "The rows seem to be of several sweeps that could not be told apart, and the curve "
            "jumps between them; put an empty line between the sweeps."
        )
    ]
