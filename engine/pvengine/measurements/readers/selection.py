"""Choosing the columns, units and sweeps of a table: from what the user says, or else the file."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import finite_number
from pvengine.base.errors import Caution, unknown_name, warn
from pvengine.base.fields import FieldSpec
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.headings import Column, columns_of, is_scaled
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
_IN_PLACE_OF_NK = {"e1": "n", "e2": "k", "eps1": "n", "eps2": "k", "alpha": "k"}


class Curve(NamedTuple):
    """A curve that was found. It is built only on demand, so that a bad one spoils no other."""

    name: str
    build: Callable[[str], Any]


class Sheet(NamedTuple):
    """A table with its columns understood.

    Attributes:
        empty: The columns that have a heading, but no numbers.
        notes: What else there is to say of any curve that is read from it.
    """

    table: Table
    columns: list[Column]
    empty: Sequence[Column] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table) -> "Sheet":
        """Read the headings of `table`."""
        return cls(table, *columns_of(table))

    def headed(self, quantity: str) -> list[Column]:
        """Return the columns whose headings say that they hold `quantity`."""
        names = _HEADED_AS.get(quantity, (quantity,))
        return [column for column in self.columns if column.quantity in names]

    def refuse_empty(self, *quantities: str) -> None:
        """Stop at an empty column of a quantity that was not found, so that no other stands in."""
        for quantity in quantities:
            for column in self.empty:
                if column.quantity in _HEADED_AS.get(quantity, (quantity,)):
                    raise ValueError(f"The file's {column} is empty, or holds no numbers.")

    def noting(self, *notes: str) -> "Sheet":
        """Return the sheet with further notes."""
        return self._replace(notes=(*self.notes, *notes))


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
        irradiance_mW_cm2: float | None = None,
    ) -> None:
        self.quantities = QUANTITIES[kind]
        keys = set(columns) if kind == "nk" and isinstance(columns, Mapping) else set()
        self.gives_epsilon = bool(keys & {"e1", "eps1"})
        self.gives_alpha = "alpha" in keys
        if columns and keys & _IN_PLACE_OF_NK.keys():
            columns = {_IN_PLACE_OF_NK.get(key, key): value for key, value in columns.items()}
            if len(columns) < len(keys) or self.gives_epsilon != bool(keys & {"e2", "eps2"}):
                raise ValueError("columns takes n and k, n and alpha, or e1 and e2.")
        self.columns = _by_quantity("columns", columns, self.quantities)
        self.axis_is_energy = "energy" in (columns or ())
        with_units = [quantity for quantity in self.quantities if quantity in unit_spellings.UNITS]
        with_units += ["alpha"] if kind == "nk" else []
        self.units = {
            quantity: unit_spellings.checked_unit(quantity, unit)
            for quantity, unit in _by_quantity("units", given_units, with_units).items()
        }
        self.area_cm2 = None if area_cm2 is None else finite_number(area_cm2, "area_cm2")
        self.angle_deg = None if angle_deg is None else finite_number(angle_deg, "angle_deg")
        self.irradiance_mW_cm2 = irradiance_mW_cm2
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

    def fits(self, sheet: Sheet) -> bool:
        """Tell whether a table has the columns that the user names."""
        try:
            return all(self._given(sheet, quantity) for quantity in self.columns)
        except ValueError:
            return False

    def unit(self, quantity: str, column: Column, likely: Sequence[str] = ()) -> str:
        """Return the unit that the user or the heading gives, or "" if neither does."""
        is_arbitrary = column.unit == unit_spellings.ARBITRARY
        if quantity in self.units:
            if is_arbitrary:
                warn(
                    f"The heading of {column} says that its numbers are scaled or in arbitrary "
                    f"units; they are taken for {self.units[quantity]} as they stand."
                )
            return self.units[quantity]
        if column.unit and column.unit not in unit_spellings.ACCEPTED[quantity]:
            fault = f"gives {column.unit}, which is no unit of {quantity}"
            if is_scaled(column):
                raise unclear_factor(column)
            if is_arbitrary:
                fault = "gives no absolute unit"
            raise unit_needed(quantity, f"The heading of {column} {fault}", likely)
        return column.unit

    def scaled(self, sheet: Sheet) -> Sheet:
        """Apply the factors in the headings, but where the user has given another unit."""

        def applied(column: Column) -> Column:
            if column.factor == 1:
                return column
            for quantity, unit in self.units.items():
                if column.unit != unit and column.unit in unit_spellings.ACCEPTED[quantity]:
                    return dataclasses.replace(column, unit=unit_spellings.ARBITRARY, factor=1.0)
            return dataclasses.replace(column, values=column.factor * column.values, factor=1.0)

        return sheet._replace(columns=[*map(applied, sheet.columns)])

    def columns_needed(
        self, sheet: Sheet, cause: str, example: Mapping[str, int | None] | None = None
    ) -> AmbiguousFileError:
        """Word the request for `columns=`. Only a position that the file settles is filled in."""
        if example is None:
            headed = {name: self.find(sheet, name) for name in self.quantities}
            example = {name: it[0].index if len(it) == 1 else None for name, it in headed.items()}
        keys = ", ".join(f'"{key}": {"..." if at is None else at}' for key, at in example.items())
        listed = ", ".join(str(column).removeprefix("column ") for column in sheet.columns[:12])
        return AmbiguousFileError(
            f"{cause} (the columns of numbers are {listed})",
            f"say which is which, as in columns={{{keys}}}",
            "columns",
        )


def _column_called(sheet: Sheet, key: Any) -> Column:
    if key is ...:
        raise ValueError("In columns, put a position from 0, or a heading, in place of each '...'.")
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
    for column in sheet.empty:
        if column.index == key:
            raise ValueError(f"The file's {column} is empty, or holds no numbers.")
    listed = ", ".join(str(column.index) for column in sheet.columns[:24])
    raise ValueError(f"columns asks for {key!r:.40}, but the columns of numbers are {listed}.")


def unit_needed(quantity: str, cause: str, likely: Sequence[str] = ()) -> AmbiguousFileError:
    """Word the request for `units=`, with the likeliest unit first."""
    first, *others = likely or unit_spellings.ACCEPTED[quantity]
    advice = f'give it as in units={{"{quantity}": "{first}"}}'
    advice += f" (or {', '.join(others)})" if others else ""
    return AmbiguousFileError(cause, advice, "units", quantity)


def unclear_factor(column: Column) -> ValueError:
    """Word the refusal of a factor that may multiply the unit or the quantity. No unit can mend it."""
    return ValueError(
        f"The heading of {column} scales its numbers in a way that can be read two ways; save them "
        "unscaled, or write the factor as a power of ten before the unit, as in '(1e-3 A/cm2)'."
    )


def no_unit(what: str, column: Column) -> str:
    """Word the lack of a unit; a heading may have one that is not understood."""
    if found := re.search(r"[(\[]([^)\]]*[/^%\d][^)\]]*)[)\]]", column.heading):
        return f"The unit {found[1]!r} of the {what} in {column} is not one that is known"
    return f"The file gives no unit for the {what} in {column}"


def sheets_with(
    sheets: Sequence[Sheet], choices: Choices, axis: str, *values: str
) -> Sequence[Sheet]:
    """Return the tables that look most like the kind that is wanted, with a note on the rest."""
    fitting = [sheet for sheet in sheets if choices.fits(sheet)] or sheets
    with_axis = [sheet for sheet in fitting if sheet.headed(axis)]
    with_both = [sheet for sheet in with_axis if any(map(sheet.headed, values))]
    longest = max(len(sheet.table.lines) for sheet in with_axis or fitting)
    chosen = with_both or [s for s in with_axis or fitting if len(s.table.lines) >= longest / 5]
    rest = {id(sheet): sheet for sheet in sheets}
    for sheet in chosen:
        del rest[id(sheet)]
    if not rest:
        return chosen
    first = next(iter(rest.values())).table
    where = f"line {first.lines[0]}" + (f" of sheet {first.sheet!r}" if first.sheet else "")
    note = f"Other tables that were not read: {len(rest)}, from {where}."
    # One whose headings say nothing may be more of the same.
    is_doubtful = any(
        len(sheet.columns) == len(chosen[0].columns)
        and not any(column.heading for column in sheet.columns)
        for sheet in rest.values()
    )
    return [sheet.noting(Caution(note) if is_doubtful else note) for sheet in chosen]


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
        cause = f"{len(axes)} columns could be the {choices.quantities[0]}"
        raise choices.columns_needed(sheet, cause)
    return [(axes[owner], value) for owner, value in zip(owners, values, strict=True)]


def curve_names(columns: Sequence[Column], sheet: Sheet) -> list[str]:
    """Name the curves of one table by whatever tells them apart."""
    if len(columns) == 1:
        return [sheet.table.sheet or columns[0].name]
    for names in ([c.name for c in columns], [c.group for c in columns]):
        if all(names) and len(set(names)) == len(names):
            return names
    return [f"column {column.index} {column.name}".strip() for column in columns]
