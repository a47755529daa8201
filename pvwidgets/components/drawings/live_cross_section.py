"""Photons and carriers inside a cell."""

from collections.abc import Callable
from typing import Any, ClassVar

import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.components.drawings._cell_scene import cell_scene
from pvwidgets.components.drawings._drawing import BiasedDrawing
from pvwidgets.components.drawings._svg import Scene
from pvwidgets.parts.elements import button, column, columns, row

_ALL = "all colours"
_COLOUR = FieldSpec(
    "Wavelength",
    "nm",
    "Put all the light's power into one colour.",
    at_least=200,
    at_most=2e4,
    slider=(300, 1300),
    unset=_ALL,
)
_LINE_SIGMA_NM = 1.0


class LiveCrossSection(BiasedDrawing):
    """Photons fall on a cell, and their pairs are collected or lost, with the engine's odds.

    Args:
        cell: A `pv.SolarCell`, or a widget to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.
        voltage_V: The bias; by default that of maximum power.
        wavelength_nm: Puts all the light's power into one colour; by default it keeps its spectrum.

    Attributes:
        voltage_V: Observable, assignable and linkable, as is `wavelength_nm`.
        result: The `pv.flows.FateResult` on screen.
    """

    wavelength_nm = traitlets.Float(None, allow_none=True)
    inputs: ClassVar[tuple[str, ...]] = (*BiasedDrawing.inputs, "wavelength_nm")

    def __init__(
        self,
        cell: Any = None,
        *,
        light: Any = None,
        optics: pv.OpticalMethod | None = None,
        voltage_V: float | None = None,
        wavelength_nm: float | None = None,
    ) -> None:
        super().__init__("Inside the cell", cell, light, optics, voltage_V)
        self.wavelength_nm = wavelength_nm
        self.colour = self.number("wavelength_nm", _COLOUR, optional=True)
        whole = button(_ALL, self.guarded(lambda: setattr(self, "wavelength_nm", None)))
        colours = column(self.colour.widget, row(whole).add_class("pv-views"))
        self.assemble(columns(self.bias_controls, colours), self.stage)

    def _shone(self) -> pv.light.Spectrum:
        if self.wavelength_nm is None:
            return self.light
        return pv.light.Gaussian(
            center_nm=self.wavelength_nm,
            sigma_nm=_LINE_SIGMA_NM,
            power_W_m2=self.light.irradiance_W_m2,
        )

    def job(self) -> Callable[[], tuple[pv.flows.FateResult, Scene]]:
        cell, light, optics, voltage_V = self.value, self._shone(), self.optics, self.voltage_V

        def solve() -> tuple[pv.flows.FateResult, Scene]:
            result = pv.flows.solve_fates(cell, light, optics=optics, voltage_V=voltage_V)
            return result, cell_scene(cell, result)

        return solve

    def fit_controls(self, result: pv.flows.FateResult) -> None:
        super().fit_controls(result)
        slider = self.colour.slider
        slider.max = max(10 * (result.wavelength_nm[-1] // 10 - 1), slider.value, slider.min + 10)

    def python_source(self) -> str:
        line = pv.io.to_python(self._shone(), "light").removeprefix("import pvengine as pv\n\n")
        return self.source_with(
            line * (self.wavelength_nm is not None)
            + f"fates = pv.flows.solve_fates(cell, light, optics=optics, voltage_V={self.voltage_V!r})"
        )
