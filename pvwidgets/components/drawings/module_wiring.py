"""The currents in a shaded module."""

from collections.abc import Callable
from typing import Any, ClassVar

import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.components.drawings._drawing import BiasedDrawing
from pvwidgets.components.drawings._module_scene import module_scene
from pvwidgets.components.drawings._svg import Scene
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import button, column, columns, row

_SHADE = 0.3
_CELL = FieldSpec("Cell number", "", "Or click a cell to shade it.", at_least=0, slider=(0, 59))
_LIGHT = FieldSpec(
    "Light on it", "", "Its share of the full light.", at_least=0, at_most=10, slider=(0, 1)
)


class ModuleWiring(BiasedDrawing):
    """A module's substrings and bypass diodes, with the current that goes round a shaded cell.

    Args:
        module: A `pv.Module`, a `pv.SolarCell` to make one of 60 cells from, or a `ModuleExplorer`
            to follow, with its light and load. By default one cell is shaded.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.
        voltage_V: At the terminals; by default that of maximum power.

    Attributes:
        voltage_V: Observable, assignable and linkable.
        result: The `pv.circuits.ModuleState` on screen.
    """

    value_type: ClassVar[Any] = pv.Module
    variable = "module"

    def __init__(
        self,
        module: Any = None,
        *,
        light: Any = None,
        optics: pv.OpticalMethod | None = None,
        voltage_V: float | None = None,
    ) -> None:
        if module is None:
            module = pv.Module.example().shaded({24: _SHADE})
        elif isinstance(module, pv.SolarCell):
            module = pv.Module(module)
        super().__init__("Module wiring", module, light, optics, voltage_V, span_V=(0, 45))
        if voltage_V is None and hasattr(module, "load"):
            self._share_load(module)
        self._chosen = int(self.value.irradiance_by_cell.argmin())
        self.cell_number = Number(_CELL, self.guarded(self._choose), self.refuse, whole=True)
        self.cell_light = Number(_LIGHT, self.guarded(self._shade), self.refuse)
        self._show_chosen()
        self.observe(self._show_chosen, "value")
        self.stage.on_msg(self.guarded(lambda _, content, __: self.toggle_shade(content["pick"])))
        clear = row(button("clear shade", self.guarded(self.clear_shade))).add_class("pv-views")
        shade = column(self.cell_number.widget, self.cell_light.widget, clear)
        self.assemble(columns(self.bias_controls, shade), self.stage)

    def _share_load(self, explorer: Any) -> None:
        self._links.append(
            traitlets.link(
                (explorer, "load"),
                (self, "voltage_V"),
                (lambda load: load.voltage_V, lambda volts: explorer.load.replace(voltage_V=volts)),
            )
        )

    def _show_chosen(self, _: object = None) -> None:
        last = self.value.cell_count - 1
        self._chosen = min(self._chosen, last)
        self.cell_number.show(self._chosen)
        self.cell_number.slider.max = max(last, 1)
        self.cell_number.show(self._chosen)
        self.cell_light.show(float(self.value.irradiance_by_cell[self._chosen]))

    def _choose(self, index: int) -> None:
        try:
            self.value.shaded({index: 1.0})  # It refuses a cell that is not there.
            self._chosen = index
        finally:
            self._show_chosen()

    def _shade(self, fraction: float) -> None:
        try:
            self.value = self.value.shaded({self._chosen: fraction})
        finally:
            self._show_chosen()

    def toggle_shade(self, index: int) -> None:
        """Shade a cell as a click does, or take its shade away."""
        self._choose(index)
        self._shade(1.0 if self.value.irradiance_by_cell[index] < 1 else _SHADE)

    def clear_shade(self) -> None:
        """Give every cell the full light."""
        self.value = self.value.replace(irradiance_fraction=None)

    def job(self) -> Callable[[], tuple[pv.circuits.ModuleState, Scene, pv.ModuleResult]]:
        module, light, optics, voltage_V = self.value, self.light, self.optics, self.voltage_V

        def solve() -> tuple[pv.circuits.ModuleState, Scene, pv.ModuleResult]:
            curve = pv.solve_module(module, light, optics=optics)
            state = curve.at(voltage_V)
            return state, module_scene(module, curve, state), curve

        return solve

    def show(self, result: Any) -> None:
        state, scene, curve = result
        self.fit_bias(state.voltage_V, curve.voc_V)
        self.stage.show(scene)

    def python_source(self) -> str:
        return self.source_with(
            f"state = pv.solve_module(module, light, optics=optics).at({self.voltage_V!r})"
        )
