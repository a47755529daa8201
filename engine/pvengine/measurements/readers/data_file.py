"""A file's tables, the kind of measurement that they hold, and the curves in them."""

import collections
import dataclasses
import functools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.description import FrozenMapping
from pvengine.base.errors import Caution, unknown_name
from pvengine.base.files import PathLike, file_bytes
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.ellipsometry_files import ellipsometry_curves, is_woollam
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.iv_files import iv_curves
from pvengine.measurements.readers.nk_files import nk_curves, stated_form
from pvengine.measurements.readers.number_blocks import read_tables
from pvengine.measurements.readers.selection import QUANTITIES, Choices, ColumnChoices, Curve, Sheet
from pvengine.measurements.readers.spectral_files import (
    eqe_curves,
    looks_like_junctions,
    reflectance_curves,
    spectrum_curves,
)
from pvengine.measurements.readers.unit_spellings import UNITS

Source = PathLike | bytes | bytearray | memoryview
Units = Mapping[str, str]

FILE_QUANTITIES: Mapping[str, tuple[str, ...]] = FrozenMapping(QUANTITIES)
"""The keys of `columns=` and `units=` for each kind of file."""
FILE_UNITS: Mapping[str, tuple[str, ...]] = FrozenMapping(UNITS)
"""The units that `units=` takes for each quantity that has any."""


_FINDERS: dict[str, Callable[[Sequence[Sheet], Choices], Iterator[Curve]]] = {
    "ellipsometry": ellipsometry_curves,
    "eqe": eqe_curves,
    "nk": nk_curves,
    "reflectance": reflectance_curves,
    "spectrum": spectrum_curves,
    "iv": iv_curves,
}


def content_of(source: Source) -> bytes:
    """Return the bytes of a path or an upload."""
    if not isinstance(source, str | os.PathLike | bytes | bytearray | memoryview):
        raise TypeError(f"source must be a path or the bytes of a file, not {source!r:.60}.")
    if isinstance(source, str) and "\n" in source:
        raise ValueError("source must be a path; pass the text of a file as bytes, with .encode().")
    return file_bytes(source)


def check_kind(kind: str | None) -> None:
    """Refuse a `kind=` that is neither a kind of file nor None."""
    if kind not in (None, *QUANTITIES):
        raise ValueError(unknown_name("a kind of measurement", kind, QUANTITIES))


def _under_earlier_headings(sheet: Sheet, earlier: Sheet) -> Sheet:
    """Give a further sweep the headings of the table before it, if it has none that say anything."""
    table, first = sheet.table, earlier.table
    axes = [*earlier.headed("voltage"), *earlier.headed("wavelength")]
    is_alike = (table.sheet, table.numeric_columns) == (first.sheet, first.numeric_columns)
    if not (axes and is_alike) or any(column.quantity for column in sheet.columns):
        return sheet
    before, now = (it.values[:, axes[0].index] for it in (first, table))
    if np.nanmin(now) >= np.nanmax(before) or np.nanmax(now) <= np.nanmin(before):
        return sheet
    note = f"The table at line {table.lines[0]} is read under the headings of the one before it."
    has_own = all(column.heading for column in sheet.columns)
    headed = dataclasses.replace(table, headings=first.headings, legend=first.legend)
    return Sheet.of(headed).noting(Caution(note) if has_own else note)


def sheets_of(
    source: Source, decimal: str | None = None, most_points: int | None = None
) -> list[Sheet]:
    """Return the tables of a file, with their headings understood."""
    sheets: list[Sheet] = []
    for sheet in map(Sheet.of, read_tables(content_of(source), decimal, most_points)):
        if sheet.columns:
            sheets.append(_under_earlier_headings(sheet, sheets[-1]) if sheets else sheet)
    return sheets


def kind_of(sheets: Sequence[Sheet], *given: Mapping[str, Any] | None) -> str:
    """Return what a file measures, by the keys of the user's arguments or else by its headings."""
    named = {key for mapping in given if isinstance(mapping, Mapping) for key in mapping}
    named |= {"n"} if named & {"e1", "eps1", "alpha"} else set()
    for kind in _FINDERS:
        if named & set(QUANTITIES[kind]) - {"wavelength"}:
            return kind
    for kind, signs in {
        "ellipsometry": ("psi",),
        "eqe": ("eqe", "response"),
        "nk": ("n", "e1"),
        "reflectance": ("reflectance",),
        "spectrum": ("irradiance",),
    }.items():
        if any(sheet.headed("wavelength") and any(map(sheet.headed, signs)) for sheet in sheets):
            return kind
    for kind, test in (
        ("iv", lambda sheet: sheet.headed("voltage") or sheet.headed("current")),
        ("ellipsometry", is_woollam),
        ("nk", stated_form),
        ("eqe", looks_like_junctions),
    ):
        if any(map(test, sheets)):
            return kind
    kinds = ", ".join(f'"{kind}"' for kind in QUANTITIES)
    raise AmbiguousFileError(
        "The file does not say what was measured", f"give kind= one of {kinds}", "kind"
    )


def curves_of(sheets: Sequence[Sheet], kind: str, choices: Choices) -> dict[str, Curve]:
    """Return the curves of a file, each under a name of its own."""
    found = list(_FINDERS[kind]([*map(choices.scaled, sheets)], choices))
    counts = collections.Counter(curve.name for curve in found)
    curves: dict[str, Curve] = {}
    for number, curve in enumerate(found, start=1):
        is_distinct = counts[curve.name] == 1 and (curve.name or len(found) == 1)
        name = curve.name if is_distinct else f"{curve.name} scan {number}".strip()
        curves[f"{name} ({number})" if name in curves else name] = curve
    return curves


class DataFile:
    """The tables of a text or xlsx file, parsed once, for a program that asks how to read it.

    Sopra files and refractiveindex.info pages are not tables of columns; `read_nk` reads those.

    Args:
        source: A path, or the bytes of an upload.
        decimal: "," or ".", if numbers such as 1,234 can be read both ways.
        name: What to call a curve to which the file gives no name.
    """

    def __init__(self, source: Source, *, decimal: str | None = None, name: str = "") -> None:
        self._sheets, self._name = sheets_of(source, decimal), name

    def _main_columns(self) -> list[Column]:
        """Return the columns of the longest table, among those headed as a curve if any is."""
        headed = [it for it in self._sheets if it.headed("voltage") or it.headed("wavelength")]
        longest = max(headed or self._sheets, key=lambda it: len(it.table.lines), default=None)
        return longest.columns if longest else []

    @property
    def headings(self) -> dict[int, str]:
        """The heading of each column of numbers in the main table, by the position `columns=` takes."""
        return {column.index: column.heading for column in self._main_columns()}

    @property
    def numbers(self) -> dict[int, Floats]:
        """Those columns as they stand in the file, with NaN where a cell holds no number."""
        return {column.index: column.values.copy() for column in self._main_columns()}

    def kind(self) -> str:
        """Return what the headings say was measured, or raise `AmbiguousFileError`."""
        return kind_of(self._sheets)

    def curves(
        self,
        kind: str | None = None,
        *,
        columns: ColumnChoices | None = None,
        units: Units | None = None,
        area_cm2: float | None = None,
        angle_deg: float | None = None,
        irradiance_mW_cm2: float | None = None,
    ) -> dict[str, Callable[[], Any]]:
        """Return a function that reads each curve, by name, so that a bad one spoils no other.

        The arguments are those of `read_all`.
        """
        check_kind(kind)
        kind = kind or kind_of(self._sheets, columns, units)
        choices = Choices(kind, columns, units, area_cm2, angle_deg, irradiance_mW_cm2)
        found = curves_of(self._sheets, kind, choices)
        return {name: functools.partial(it.build, name or self._name) for name, it in found.items()}
