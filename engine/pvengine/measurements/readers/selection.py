"""Choosing the columns, units and sweeps of a table: from what the user says, or else the file."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers, finite_number
from pvengine.base.errors import unknown_name, warn
from pvengine.base.fields import FieldSpec
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.headings import Column, columns_of
from pvengine.measurements.readers.number_blocks import Table

ColumnChoices = Mapping[str, int | str | Sequence[int | str]]

QUANTITIES = {
    "iv": ("voltage", "current"),
    "eqe": ("wavelength", "eqe"),
    "reflectance": ("wavelength", "reflectance"),
    "spectrum": ("wavelength", "irradiance"),
    "nk": ("wavelength", "n", "k"),
    "ellipsometry": ("wavelength", "angle", "psi", "delta"),
}
"""The keys of `columns=` and `units=` for each kind of file."""

_HEADED_AS = {
    "current": ("density", "current"),
    "wavelength": ("wavelength", "energy"),
}
_SYNONYMS = {"energy": "wavelength", "power": "irradiance", "intensity": "irradiance"}


class Curve(NamedTuple):
    """A curve that was found. It is built only on demand, so that a bad one spoils no other."""

    name: str
    build: Callable[[str], Any]


class Sheet(NamedTuple):
    """A table with its columns understood."""

    table: Table
    columns: list[Column]

    @classmethod
    def of(cls, table: Table) -> "Sheet":
        """Read the headings of `table`."""
        return cls(table, columns_of(table))

    def headed(self, quantity: str) -> list[Column]:
        """Return the columns whose headings say that they hold `quantity`."""
        names = _HEADED_AS.get(quantity, (quantity,))
        return [column for column in self.columns if column.quantity in names]


def _by_quantity(argument: str, given: Any, allowed: Sequence[str]) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise TypeError(f"{argument} must be a dict with keys among {', '.join(allowed)}.")
    named = {_SYNONYMS.get(key, str(key)): value for key, value in given.items()}
    for key in named.keys() - set(allowed):
        raise ValueError(unknown_name(f"a key of {argument} here", key, allowed))
    return named


class Choices:
    """What the user has said about a file, checked."""

    def __init__(
        self,
        kind: str,
        columns: ColumnChoices | None = None,
        given_units: Mapping[str, str] | None = None,
        area_cm2: float | None = None,
        angle_deg: float | None = None,
    ) -> None:
        self.quantities = QUANTITIES[kind]
        self.columns = _by_quantity("columns", columns, self.quantities)
        self.axis_is_energy = "energy" in (columns or ())
        with_units = [quantity for quantity in self.quantities if quantity in unit_spellings.UNITS]
        self.units = {
            quantity: unit_spellings.checked_unit(quantity, unit)
            for quantity, unit in _by_quantity("units", given_units, with_units).items()
        }
        self.area_cm2 = None if area_cm2 is None else finite_number(area_cm2, "area_cm2")
        self.angle_deg = None if angle_deg is None else finite_number(angle_deg, "angle_deg")
        if self.area_cm2 is not None:
            FieldSpec("", "cm²", at_least=1e-12).check("area_cm2", self.area_cm2)

    def find(self, sheet: Sheet, quantity: str) -> list[Column]:
        """Return the columns that hold `quantity`, by the user's word or else by their headings."""
        if quantity in self.columns:
            return self._given(sheet, quantity)
        taken = {column.index for key in self.columns for column in self._given(sheet, key)}
        return [column for column in sheet.headed(quantity) if column.index not in taken]

    def _given(self, sheet: Sheet, quantity: str) -> list[Column]:
        keys = self.columns[quantity]
        listed = keys if isinstance(keys, list | tuple | range) else [keys]
        return [_column_called(sheet, key) for key in listed]

    def unit(self, quantity: str, column: Column) -> str:
        """Return the unit that the user or the heading gives, or "" if neither does."""
        if quantity in self.units:
            return self.units[quantity]
        if column.unit and column.unit not in unit_spellings.UNITS[quantity]:
            raise unit_needed(
                quantity, f"The heading of {column} gives no usable unit of {quantity}"
            )
        return column.unit

    def columns_needed(self, sheet: Sheet, cause: str) -> AmbiguousFileError:
        """Word the request for `columns=`."""
        example = ", ".join(f'"{name}": {index}' for index, name in enumerate(self.quantities))
        listed = ", ".join(str(column).removeprefix("column ") for column in sheet.columns[:12])
        return AmbiguousFileError(
            f"{cause} (the columns of numbers are {listed})",
            f"say which is which, as in columns={{{example}}}",
            "columns",
        )


def _column_called(sheet: Sheet, key: Any) -> Column:
    if isinstance(key, str):
        found = [
            column for column in sheet.columns if column.heading.lower() == key.strip().lower()
        ]
        found = found or [column for column in sheet.columns if column.name == key]
        if len(found) > 1:
            raise ValueError(
                f"{len(found)} columns are headed {key!r}; give a position in columns."
            )
        if not found:
            headings = [column.heading for column in sheet.columns if column.heading]
            raise ValueError(unknown_name("a heading to give in columns", key, headings))
        return found[0]
    for column in sheet.columns:
        if column.index == key:
            return column
    listed = ", ".join(str(column.index) for column in sheet.columns[:24])
    raise ValueError(f"columns asks for {key!r:.40}, but the columns of numbers are {listed}.")


def unit_needed(quantity: str, cause: str, likely: Sequence[str] = ()) -> AmbiguousFileError:
    """Word the request for `units=`."""
    first, *others = likely or unit_spellings.UNITS[quantity]
    advice = f'give it as in units={{"{quantity}": "{first}"}} (or {", ".join(others)})'
    return AmbiguousFileError(cause, advice, "units", quantity)


def sheets_with(sheets: Sequence[Sheet], axis: str, *values: str) -> Sequence[Sheet]:
    """Return the tables that look most like the kind that is wanted."""
    with_axis = [sheet for sheet in sheets if sheet.headed(axis)]
    with_both = [sheet for sheet in with_axis if any(map(sheet.headed, values))]
    longest = max(len(sheet.table.lines) for sheet in with_axis or sheets)
    return with_both or [s for s in with_axis or sheets if len(s.table.lines) >= longest / 5]


def paired(
    axes: Sequence[Column], values: Sequence[Column], sheet: Sheet, choices: Choices
) -> list[tuple[Column, Column]]:
    """Give each column of values its axis."""
    if {axis.index for axis in axes} & {value.index for value in values}:
        raise ValueError("columns gives the same column to two quantities.")
    if len(axes) == len(values):
        return list(zip(axes, values, strict=True))
    if len(axes) == 1:
        return [(axes[0], value) for value in values]
    starts = [axis.index for axis in axes]
    owners = np.searchsorted(starts, [value.index for value in values]) - 1
    if set(owners.tolist()) != set(range(len(axes))):
        raise choices.columns_needed(
            sheet, f"{len(axes)} columns could be the {choices.quantities[0]}"
        )
    return [(axes[owner], value) for owner, value in zip(owners, values, strict=True)]


def curve_names(columns: Sequence[Column], sheet: Sheet) -> list[str]:
    """Name the curves of one table by whatever tells them apart."""
    if len(columns) == 1:
        return [sheet.table.sheet or columns[0].name]
    for names in ([c.name for c in columns], [c.group for c in columns]):
        if all(names) and len(set(names)) == len(names):
            return names
    return [f"column {column.index} {column.name}".strip() for column in columns]


@dataclasses.dataclass(frozen=True)
class Rows:
    """Some rows of some columns, all of them numbers, with an account of where they came from."""

    values: Floats
    notes: tuple[str, ...]

    def warn_of_gaps(self) -> None:
        """Warn of rows that were left out, for a lamp or a material, which keeps no notes."""
        for note in self.notes[1:]:
            warn(note)


def _turning_points(axis: Floats) -> list[int]:
    """Return where the axis turns back by a good part of its range, with both ends."""
    steps = np.diff(axis)
    turns, extreme, direction = [0], 0, 0
    if not ((steps >= 0).all() or (steps <= 0).all()):
        values, far = axis.tolist(), 0.3 * np.ptp(axis)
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
    return count if np.median(spread) > 0.05 * np.median(np.abs(readings)) else 1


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


def _sweeps(axis: Floats, readings: Floats) -> list[Integers]:
    """Split the rows into sweeps: there and back, one after another, or taking turns."""
    if (count := _interleaved_count(axis, readings)) > 1:
        return [np.arange(first, len(axis), count) for first in range(count)]
    runs = [(a, b) for a, b in itertools.pairwise(_turning_points(axis)) if b - a >= 3]
    if len(runs) < 2 or sum(b - a + 1 for a, b in runs) < 0.9 * len(axis):
        return [np.arange(len(axis))]  # One sweep, or rows in no order.
    # A turning point that was measured twice gives one reading to each sweep.
    return [np.arange(a + (a > 0 and axis[a] == axis[a + 1]), b + 1) for a, b in runs]


def complete_rows(sheet: Sheet, columns: Sequence[Column], *, split: bool = True) -> list[Rows]:
    """Return the rows in which all of `columns` hold numbers, for each sweep of the first."""
    values = np.array([column.values for column in columns])
    whole = _without_padding(values, np.flatnonzero(np.isfinite(values).all(axis=0)))
    if len(whole) < 2 or (split and np.ptp(values[0, whole]) == 0):
        raise ValueError(f"There is no curve in {' and '.join(map(str, columns[:4]))}.")
    table = sheet.table
    partial = np.isfinite(values).any(axis=0)
    if whole[0] > 2:  # Not a slip, but a curve that starts further along a shared axis.
        partial[: whole[0]] &= np.isfinite(values[1:, : whole[0]]).any(axis=0)
    partial[whole] = False
    partial[whole[-1] :] = False  # Shorter curves are padded with empty cells.
    left_out = sorted([*table.skipped, *table.lines[partial].tolist()])
    notes = []
    if left_out:
        notes.append(
            f"Incomplete or stray rows left out: {len(left_out)}, from line {left_out[0]}."
        )
    sweeps = [whole[rows] for rows in _sweeps(*values[:2, whole])] if split else [whole]
    return [
        Rows(
            values[:, rows],
            (
                f"Read lines {table.lines[rows[0]]} to {table.lines[rows[-1]]} of {table.form}.",
                *notes,
            ),
        )
        for rows in sweeps
    ]


def sweep_names(name: str, sweeps: Sequence[Rows]) -> list[str]:
    """Name the sweeps of one column."""
    if len(sweeps) == 1:
        return [name]
    ways = ["rising" if rows.values[0, -1] > rows.values[0, 0] else "falling" for rows in sweeps]
    if len(set(ways)) < len(ways):
        ways = [f"sweep {number}" for number in range(1, len(ways) + 1)]
    return [f"{name} {way}".strip() for way in ways]


def averaged(axis: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Sort rows of `values` along `axis`, and average the readings at a repeated point."""
    rising, position, repeats = np.unique(axis, return_inverse=True, return_counts=True)
    return rising, np.array([np.bincount(position, row) / repeats for row in values])
