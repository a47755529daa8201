"""A module under partial shade."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
import pvwidgets as pw
from pvengine.base.description import Description
from pvengine.base.fields import FieldSpec, field
from pvwidgets.charts.circuits import bypass_steps, curve_chart
from pvwidgets.components.module._module_drawing import ModuleDrawing
from pvwidgets.parts.chart import Span
from pvwidgets.parts.circuit_component import CircuitComponent, VoltageControl
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import (
    button,
    column,
    columns,
    heading,
    lean,
    row,
    side_by_side,
    text,
    tiles_html,
)
from pvwidgets.parts.forms import Form
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.subject import LightControls
from pvwidgets.parts.tabs import Tabs

_LAYOUT_FIELDS = ("cells_in_series", "cells_per_bypass_diode", "half_cut", "scatter")
_SHADE = FieldSpec(
    "Shade per click",
    "%",
    at_least=0,
    at_most=100,
    help="The share of a cell's light that your next click blocks.",
)


class _ShadeBrush(Description):
    light_fraction: float = field(
        "Light left on a clicked cell",
        default=0.3,
        at_least=0,
        at_most=1,
        slider=(0, 1),
        hint="give a fraction, not percent",
    )


class _ModuleLoad(Description):
    voltage_V: float | None = field(
        "Operate at", "V", default=None, at_least=-1e4, at_most=1e4, unset="max. power"
    )


class _Solved(NamedTuple):
    module: pv.Module
    result: pv.circuits.ModuleResult
    state: pv.circuits.ModuleState
    steps: list[Span]


def _bare(module: pv.Module) -> pv.Module:
    return module.replace(irradiance_fraction=None, temperature_K=None, faults=())


def _relaid(old: pv.Module, layout: pv.Module) -> pv.Module:
    """Carry shade, temperatures and faults over to the cells that a new layout still has."""

    def carried(values: Any, default: float) -> Any:
        if values is None or not values.ndim:
            return values
        table = np.full((layout.chains, layout.cells_in_series), default)
        kept = values.reshape(old.chains, -1)[: layout.chains, : layout.cells_in_series]
        table[: kept.shape[0], : kept.shape[1]] = kept
        return table.ravel()

    faults = []
    for fault in old.faults:
        chain, place = divmod(fault.cell_index, old.cells_in_series)
        if chain < layout.chains and place < layout.cells_in_series:
            faults.append(fault.replace(cell_index=chain * layout.cells_in_series + place))
    return layout.replace(
        irradiance_fraction=carried(old.irradiance_fraction, 1.0),
        temperature_K=carried(old.temperature_K, old.cell.temperature_K),
        faults=faults,
    )


class ModuleExplorer(CircuitComponent):
    """Click cells to shade them; see the stepped curves, the hot cells and the bypass diodes.

    Args:
        module: A `pv.Module`; or a `pv.SolarCell`, or a `StackBuilder` to follow, to make one of 60
            cells from.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        cell: The cell that the module is made of; assign any other.
        result: The `ModuleResult` on screen.
        state: The `ModuleState` on screen.
    """

    brush = traitlets.Instance(_ShadeBrush)
    load = traitlets.Instance(_ModuleLoad)

    value_type: ClassVar[Any] = pv.Module
    variable = "module"
    inputs = ("value", "light", "optics", "load", "brush")

    def __init__(
        self, module: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        example = pv.Module.example()
        if module is None:
            module = example.shaded({13: _ShadeBrush().light_fraction})
        super().__init__("Module", module, example, light, optics)
        self.brush, self.load = _ShadeBrush(), _ModuleLoad()
        self.state: pv.circuits.ModuleState | None = None
        self.drawing = ModuleDrawing(self.guarded(self.toggle_shade))
        self.tiles, self.iv_plot, self.power_plot = lean(w.HTML), Plot(290), Plot(290)

        self.layout_form = Form(_bare(self.value), self.refuse, _LAYOUT_FIELDS)
        self.layout_form.observe(self.guarded(self._layout_edited), "value")
        self.observe(lambda _: setattr(self.layout_form, "value", _bare(self.value)), "value")
        self.load_control = VoltageControl(self, "load")
        dimmer = {"slider": (0.05, 1.5), "log": False} if self.light.suns <= 1.5 else {}
        self.lighting = LightControls(self, **dimmer)
        self.shade = Number(_SHADE, self.guarded(self._shade_edited), self.refuse)
        self.observe(lambda _: self._show_shade(), "brush")
        self._show_shade()
        panel = [
            self.drawing,
            self.shade.widget,
            row(
                button("clear shade", self.guarded(self.clear_shade)),
                text("Click a cell to shade it, and again to clear it.", "pv-remark"),
            ),
        ]
        conditions = column(
            heading("Conditions"),
            self.load_control.widget,
            self.lighting.widget,
            self.form("cell", ["temperature_K"], adjust={"temperature_K": {"slider": (230, 370)}}),
        )
        main = [
            columns(self.iv_plot, self.power_plot),
            columns(conditions, column(heading("Layout"), self.layout_form)),
        ]
        self.tabs = Tabs(
            {
                "Curves": column(*main),
                "Wiring": lambda: (
                    pw.ModuleWiring(self).add_class("pv-outcome").add_class("pv-inner")
                ),
            }
        )
        self.assemble(self.tiles, side_by_side(panel, self.tabs), tools=self._tools)

    def _show_shade(self) -> None:
        self.shade.show(round(100 * (1 - self.brush.light_fraction), 9))

    def _shade_edited(self, percent: float) -> None:
        try:
            _SHADE.check(_SHADE.label, percent)
            self.brush = _ShadeBrush(light_fraction=round(1 - percent / 100, 12))
        finally:
            self._show_shade()

    def _layout_edited(self, change: Any) -> None:
        if change.new != _bare(self.value):
            self.value = _relaid(self.value, change.new)

    def toggle_shade(self, index: int) -> None:
        """Shade a cell as a click does, or take that shade away again."""
        fraction, light = self.brush.light_fraction, self.value.irradiance_by_cell
        is_shaded = index in range(len(light)) and light[index] == fraction
        self.value = self.value.shaded({index: 1.0 if is_shaded else fraction})

    def clear_shade(self) -> None:
        """Give every cell the full light."""
        self.value = self.value.replace(irradiance_fraction=None)

    def job(self) -> Callable[[], _Solved]:
        self._require_usable_cell()
        module, light, optics, load_V = self.value, self.light, self.optics, self.load.voltage_V

        def solve() -> _Solved:
            result = pv.solve_module(module, light, optics=optics)
            return _Solved(module, result, result.at(load_V), bypass_steps(result))

        return solve

    def public_result(self, computed: _Solved) -> pv.circuits.ModuleResult:
        return computed.result

    def show(self, result: _Solved) -> None:
        module, curve, self.state, steps = result
        self.load_control.reach(curve.voc_V)
        self.drawing.show(module, result.state)
        self.iv_plot.show(curve_chart(curve, point=result.state, steps=steps))
        self.power_plot.show(curve_chart(curve, power=True, point=result.state, steps=steps))
        figures = result.state.summary()
        hot_spots = {name: figures[name] for name in ("hottest cell", "diodes conducting")}
        self.tiles.value = tiles_html({**curve.summary(), **hot_spots})

    def python_source(self) -> str:
        return self.source_with("result = pv.solve_module(module, light, optics=optics)")
