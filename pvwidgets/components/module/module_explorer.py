"""A module under partial shade."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
from pvengine.base.description import Description
from pvengine.base.fields import field
from pvwidgets.charts.circuits import curve_chart
from pvwidgets.components.module._module_drawing import ModuleDrawing
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.elements import button, column, columns, heading, lean, row, tiles_html
from pvwidgets.parts.forms import Form
from pvwidgets.parts.plot import Plot

_LAYOUT_FIELDS = ("cells_in_series", "cells_per_bypass_diode", "half_cut", "scatter")


class _ShadeBrush(Description):
    light_fraction: float = field(
        "A click leaves",
        "of light",
        default=0.3,
        at_least=0,
        at_most=1,
        slider=(0, 1),
        hint="give a fraction, not percent",
        help="A second click takes the shade away.",
    )


class _ModuleLoad(Description):
    voltage_V: float | None = field(
        "Operate at", "V", default=None, at_least=-1e4, at_most=1e4, unset="max. power"
    )


class _Solved(NamedTuple):
    module: pv.Module
    result: pv.circuits.ModuleResult
    state: pv.circuits.ModuleState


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


class ModuleExplorer(CellComponent):
    """Click cells to shade them; see the stepped curves, the hot cells and the bypass diodes.

    Args:
        module: A `pv.Module`, or a `pv.SolarCell` to make one of 60 cells from.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        result: The `ModuleResult` on screen.
        state: The `ModuleState` on screen.
    """

    brush = traitlets.Instance(_ShadeBrush)
    load = traitlets.Instance(_ModuleLoad)

    value_type: ClassVar[Any] = pv.Module
    variable = "module"
    inputs = ("value", "light", "optics", "load")

    def __init__(
        self, module: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        if module is None:
            module = pv.Module.example().shaded({13: _ShadeBrush().light_fraction})
        elif isinstance(module, pv.SolarCell):
            module = pv.Module(module)
        super().__init__("Module", module, light, optics)
        self.brush, self.load = _ShadeBrush(), _ModuleLoad()
        self.state: pv.circuits.ModuleState | None = None
        self.drawing = ModuleDrawing(self.guarded(self.toggle_shade))
        self.tiles, self.iv_plot, self.power_plot = lean(w.HTML), Plot(340), Plot(340)

        self.layout_form = Form(_bare(self.value), self.refuse, _LAYOUT_FIELDS)
        self.layout_form.observe(self.guarded(self._layout_edited), "value")
        self.observe(lambda _: setattr(self.layout_form, "value", _bare(self.value)), "value")
        highest_V = 0.8 * self.value.cells_in_series * len(self.value.cell.junctions) ** 1.3
        self.load_form = self.form(trait="load", adjust={"voltage_V": {"slider": (0, highest_V)}})
        dimmer = {"suns": {"at_least": None, "above": 0}}
        if self.light.suns <= 1.5:
            dimmer["suns"] |= {"slider": (0.05, 1.5), "log": False}  # type: ignore[dict-item]
        clear = button("clear shade", self.guarded(self.clear_shade))
        panel = column(self.drawing, self.form(trait="brush"), row(clear))
        conditions = column(
            heading("Conditions"),
            self.load_form,
            self.form(fields=["suns"], trait="light", adjust=dimmer),
            self.form("cell", ["temperature_K"], adjust={"temperature_K": {"slider": (230, 370)}}),
        )
        self.assemble(
            self.tiles,
            columns(panel, self.iv_plot, self.power_plot),
            columns(conditions, column(heading("Layout"), self.layout_form)),
        )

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
        module, light, optics, load_V = self.value, self.light, self.optics, self.load.voltage_V

        def solve() -> _Solved:
            result = pv.solve_module(module, light, optics=optics)
            return _Solved(module, result, result.at(load_V))

        return solve

    def public_result(self, computed: _Solved) -> pv.circuits.ModuleResult:
        return computed.result

    def show(self, result: _Solved) -> None:
        module, curve, self.state = result
        self.drawing.show(module, result.state)
        self.iv_plot.show(curve_chart(curve, point=result.state))
        self.power_plot.show(curve_chart(curve, power=True, point=result.state))
        figures = result.state.summary()
        hot_spots = {name: figures[name] for name in ("hottest cell", "diodes conducting")}
        self.tiles.value = tiles_html({**curve.summary(), **hot_spots})

    def python_source(self) -> str:
        return self.source_with("result = pv.solve_module(module, light, optics=optics)")
