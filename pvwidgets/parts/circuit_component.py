"""What the grid and module pages share: a cell inside their value, and a voltage to work at."""

import dataclasses
import functools
from typing import Any

import ipywidgets as w
import traitlets

import pvengine as pv
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import button, column, menu, replace_children, set_visible
from pvwidgets.parts.subject import subject_line

_PAST_VOC = 1.1


def _objection(cell: pv.SolarCell) -> str:
    """Say why no two-terminal circuit can hold `cell`, and what to do; nothing if one can."""
    if not cell.junctions:
        return "This cell has no junction, so it gives no current; add one, or choose another cell."
    if len(cell.junctions) > 1 and (cell.connection != "series" or cell.radiative_coupling):
        has = "radiative coupling" if cell.connection == "series" else "separate terminals"
        return (
            f"This cell's junctions have {has}, which a grid or a module cannot treat; press "
            "“Join in series, uncoupled”, or choose another cell."
        )
    return ""


class CircuitComponent(CellComponent):
    """A component whose `value` is built around a cell.

    Attributes:
        cell: That cell; assignable and linkable. While it is one that `value` cannot hold, the
            results are marked as stale and the status line says what to do.
    """

    cell = traitlets.Instance(pv.SolarCell)

    def __init__(self, title: str, given: Any, example: Any, light: Any, optics: Any) -> None:
        """Start from a design, a cell to put in `example`, or a widget that holds either."""
        held = given.value if isinstance(given, w.Widget) else given
        is_cell = isinstance(held, pv.SolarCell)
        if is_cell:
            example = example if _objection(held) else self._around(example, held)
        super().__init__(title, example if is_cell or given is None else given, light, optics)
        self.follow("cell", given if is_cell else self.value.cell)
        self._join = button("Join in series, uncoupled", self.guarded(self._joined), "pv-primary")
        loaders = {
            name: self.guarded(functools.partial(self._load, make))
            for name, make in pv.presets.catalogue().items()
        }
        self._tools = [subject_line(self, "cell"), self._join, menu("Another cell…", loaders)]
        self._design_cell = self.value.cell
        self.observe(lambda _: self._take_cell_from_value(), "value")
        self.observe(lambda _: self._put_cell_in_value(), "cell")

    def _around(self, design: Any, cell: pv.SolarCell) -> Any:
        """Return `design` with another cell in it."""
        return design.replace(cell=cell)

    def _load(self, make: Any) -> None:
        self.cell = make()

    def _joined(self) -> None:
        self.cell = self.cell.replace(connection="series", radiative_coupling=False)

    def _take_cell_from_value(self) -> None:
        # An edit of the metal or the shade must not throw away a cell that is waiting to be mended.
        before, self._design_cell = self._design_cell, self.value.cell
        if self.value.cell != before:
            self.cell = self.value.cell

    def _put_cell_in_value(self) -> None:
        if self.cell != self.value.cell and not _objection(self.cell):
            self.value = self._around(self.value, self.cell)
        elif _objection(self.cell) or self._is_stale:
            self.refresh()

    def _require_usable_cell(self) -> None:
        objection = _objection(self.cell)
        set_visible(self._join, bool(objection and self.cell.junctions))
        if objection:
            raise ValueError(objection)


class VoltageControl:
    """The `voltage_V` of a component's trait, on a slider that reaches just past open circuit."""

    def __init__(self, component: CellComponent, trait: str) -> None:
        self._component, self._trait = component, trait
        self._highest_V = 0.0
        self.widget = column()
        self.reach(1.0)
        component.observe(lambda _: self._show(), trait)

    def reach(self, voc_V: float) -> None:
        """Make the slider anew if it is too short for this open-circuit voltage, or far too long."""
        if voc_V <= 0 or self._highest_V / 2 < voc_V <= self._highest_V:
            return
        self._highest_V = float(f"{_PAST_VOC * voc_V:.2g}")
        spec = getattr(self._component, self._trait).parameter_specs()["voltage_V"]
        self.number = Number(
            dataclasses.replace(spec, slider=(0, self._highest_V)),
            self._component.guarded(self._edited),
            self._component.refuse,
            optional=True,
        )
        replace_children(self.widget, [self.number.widget])
        self._show()

    def _edited(self, voltage_V: float | None) -> None:
        setting = getattr(self._component, self._trait)
        try:
            setattr(self._component, self._trait, setting.replace(voltage_V=voltage_V))
        finally:
            self._show()

    def _show(self) -> None:
        self.number.show(getattr(self._component, self._trait).voltage_V)
