"""The sheet resistances of a grid's cell: what its layers give, and controls to override that."""

import functools
from collections.abc import Callable

import ipywidgets as w

import pvengine as pv
from pvengine.base.errors import collected_warnings
from pvengine.base.fields import FieldSpec
from pvwidgets.parts.controls import Changed, Number
from pvwidgets.parts.elements import column, format_number, lean, remarks_html

_FIELDS = "top_sheet_ohm_sq", "bottom_sheet_ohm_sq"
_STARTS_OHM_SQ = 100.0, 0.0
"""For a junction with no doped layers: a diffused emitter, and a base that lies on metal."""
_LABELS = "Sheet resistance", "Rear sheet"
_HELP = (
    "Of the layers above the junction, which carry current sideways to the fingers.",
    "Of the layers below the junction.",
)


@functools.lru_cache(maxsize=32)
def _from_layers_ohm_sq(junction: pv.Junction, temperature_K: float) -> tuple[float, ...] | None:
    with collected_warnings():
        alone = pv.GridCell(pv.SolarCell((junction,), temperature_K=temperature_K))
        try:
            return tuple(alone.sheet_resistances_ohm_sq()[0])
        except ValueError:
            return None


def _derived(cell: pv.SolarCell) -> list[tuple[float, ...] | None]:
    return [_from_layers_ohm_sq(junction, cell.temperature_K) for junction in cell.junctions]


def _given(grid: pv.GridCell, side: int) -> list[float | None]:
    return list(getattr(grid, _FIELDS[side]) or [None] * len(grid.cell.junctions))


def _field_value(sheets: list[float | None]) -> tuple[float | None, ...] | None:
    return None if all(sheet is None for sheet in sheets) else tuple(sheets)


def with_cell(grid: pv.GridCell, cell: pv.SolarCell) -> pv.GridCell:
    """Put another cell under the metal, with starting values for sheets that it cannot give."""
    count, changes = len(cell.junctions), {}
    for side, start in enumerate(_STARTS_OHM_SQ):
        typed = [
            None if derived is None and given == start else given
            for given, derived in zip(_given(grid, side), _derived(grid.cell), strict=True)
        ]
        typed = typed if len(typed) == count else [None] * count
        pairs = zip(typed, _derived(cell), strict=True)
        sheets = [start if given is None and not derived else given for given, derived in pairs]
        changes[_FIELDS[side]] = _field_value(sheets)
    shunts = [shunt for shunt in grid.shunts if shunt.junction < count]
    return grid.replace(cell=cell, shunts=shunts, **changes)


def require_sheets(grid: pv.GridCell) -> None:
    """Refuse a grid that lacks a sheet resistance, naming the control that sets it."""
    for side, label in enumerate(_LABELS):
        rows = zip(grid.cell.junction_names, _given(grid, side), _derived(grid.cell), strict=True)
        for name, given, derived in rows:
            if given is None and derived is None:
                raise ValueError(
                    f"The layers of {name} give no sheet resistance, since they are not doped p and "
                    f"n; type a value for “{label}”."
                )


class SheetControls:
    """The sheets above and below one junction. An empty box leaves its value to the layers.

    `changed` takes the new values of the grid's fields, by name.
    """

    def __init__(
        self, changed: Changed, fail: Callable[[Exception], None], grid: pv.GridCell
    ) -> None:
        self._changed, self._grid, self._junction = changed, grid, 0
        self.numbers = [
            Number(
                FieldSpec(
                    label, "Ω/sq", at_least=0, slider=(1, 1e5), log=True, unset="layers", help=words
                ),
                functools.partial(self._edited, side),
                fail,
                optional=True,
            )
            for side, (label, words) in enumerate(zip(_LABELS, _HELP, strict=True))
        ]
        self.origin = lean(w.HTML)
        self.widget = column(*(number.widget for number in self.numbers), self.origin)

    def _edited(self, side: int, sheet_ohm_sq: float | None) -> None:
        sheets = _given(self._grid, side)
        sheets[self._junction] = sheet_ohm_sq
        try:
            self._changed({_FIELDS[side]: _field_value(sheets)})
        finally:
            self.show(self._grid, self._junction)

    def show(self, grid: pv.GridCell, junction: int) -> None:
        """Show the values in use, and say where they come from."""
        self._grid, self._junction = grid, junction
        derived = _derived(grid.cell)
        own = derived[junction]
        given = [_given(grid, side)[junction] for side in range(2)]
        for side, number in enumerate(self.numbers):
            is_derived = given[side] is None and own
            number.show(float(format_number(own[side])) if own and is_derived else given[side])
        names = grid.cell.junction_names
        lines = []
        if own and given == [None, None]:
            lines = [f"From the doped layers of {names[junction]}; set your own to try others."]
        elif own:
            lines = [
                f"The layers of {names[junction]} give {own[0]:.4g} and {own[1]:.4g} Ω/sq; empty a "
                "box to go back to that."
            ]
        if bare := [name for name, sheets in zip(names, derived, strict=True) if sheets is None]:
            lines.append(
                f"No doped p and n layers give the sheets of {', '.join(bare)}: they start from an "
                f"assumed {_STARTS_OHM_SQ[0]:g} and {_STARTS_OHM_SQ[1]:g} Ω/sq, so set your own."
            )
        self.origin.value = remarks_html(lines)
