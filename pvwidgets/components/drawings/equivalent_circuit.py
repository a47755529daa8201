"""A cell as a circuit, with its currents."""

from collections.abc import Callable
from typing import Any

import pvengine as pv
from pvwidgets.components.drawings._circuit_scene import circuit_scene
from pvwidgets.components.drawings._drawing import BiasedDrawing
from pvwidgets.components.drawings._svg import Scene
from pvwidgets.parts.elements import column, columns


def _example() -> pv.SolarCell:
    """Return a cell like a silicon one, in which every branch carries something."""
    model = pv.TwoDiode(band_gap_eV=1.12, j01_mA_cm2=1e-9, j02_mA_cm2=2e-5)
    return pv.SolarCell(
        (pv.Junction(model=model, name="junction"),),
        series_resistance_ohm_cm2=1.0,
        shunt_resistance_ohm_cm2=500.0,
    )


class EquivalentCircuit(BiasedDrawing):
    """The source, diodes, resistances and load of a cell, with the current in each.

    Args:
        cell: A `pv.SolarCell`, or a widget to follow. A two-diode cell by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.
        voltage_V: The bias; by default that of maximum power.

    Attributes:
        voltage_V: Observable, assignable and linkable.
        result: The `pv.flows.BranchResult` on screen.
    """

    def __init__(
        self,
        cell: Any = None,
        *,
        light: Any = None,
        optics: pv.OpticalMethod | None = None,
        voltage_V: float | None = None,
    ) -> None:
        super().__init__(
            "Equivalent circuit", _example() if cell is None else cell, light, optics, voltage_V
        )
        resistances = self.form(fields=["series_resistance_ohm_cm2", "shunt_resistance_ohm_cm2"])
        self.assemble(columns(self.bias_controls, column(resistances)), self.stage)

    def job(self) -> Callable[[], tuple[pv.flows.BranchResult, Scene]]:
        cell, light, optics, voltage_V = self.value, self.light, self.optics, self.voltage_V

        def solve() -> tuple[pv.flows.BranchResult, Scene]:
            result = pv.flows.solve_branches(cell, light, optics=optics, voltage_V=voltage_V)
            return result, circuit_scene(cell, result)

        return solve

    def python_source(self) -> str:
        return self.source_with(
            f"branches = pv.flows.solve_branches(cell, light, optics=optics, voltage_V={self.voltage_V!r})"
        )
