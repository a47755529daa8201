"""The inside of a cell: bands, carriers, field and recombination."""

import functools
import math
from collections.abc import Callable
from typing import Any, ClassVar

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.charts.bands import VIEWS, bands_chart
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import (
    choice,
    column,
    columns,
    format_number,
    lean,
    row,
    table_html,
    tiles_html,
)
from pvwidgets.parts.plot import Plot

_BIAS = FieldSpec(
    "Bias", "V", "The voltage at the terminals; forward is positive.", slider=(-1, 1.5)
)
_OWN_MODEL, _WHOLE = "as in the cell", "whole cell"
_MODELS = {
    _OWN_MODEL: "Solve each junction with the model that is chosen for it in the cell",
    "depletion": "Solve this view with the depletion approximation; the cell stays as it is",
    "drift-diffusion": "Solve this view by drift-diffusion; the cell stays as it is",
}
_TYPICAL_GAP_EV = 1.5
_NEGLIGIBLE = 1e-4
"""A loss below this share of the largest is left blank in the table."""


class BandDiagram(CellComponent):
    """The bands and quasi-Fermi levels of a cell at a bias, beside one more view of its inside.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.
        voltage_V: The bias to start from.

    Attributes:
        voltage_V: The bias; observable, assignable and linkable.
        result: The `pv.BandsResult` on screen.
    """

    voltage_V = traitlets.Float()
    inputs: ClassVar[tuple[str, ...]] = (*CellComponent.inputs, "voltage_V")

    def __init__(
        self,
        cell: Any = None,
        *,
        light: Any = None,
        optics: pv.OpticalMethod | None = None,
        voltage_V: float = 0.0,
    ) -> None:
        super().__init__("Band diagram", cell, light, optics)
        self.voltage_V = voltage_V
        self.bias = Number(
            _BIAS, self.guarded(functools.partial(setattr, self, "voltage_V")), self.refuse
        )
        self.bias.show(voltage_V)
        self.observe(lambda change: self.bias.show(change.new), "voltage_V")
        self.illumination = choice(["light", "dark"], self.refresh)
        self.model = choice(list(_MODELS), self.refresh, tooltips=list(_MODELS.values()))
        self.model.description = "Model"
        self.zoom = choice([_WHOLE], self._zoomed)
        self.view = choice([name for name in VIEWS if name != "bands"], self.redraw)
        self._junctions: dict[str, int] = {}
        self.tiles, self.losses = lean(w.HTML), lean(w.HTML)
        self.bands_plot, self.detail_plot = Plot(), Plot()
        self.assemble(
            columns(
                column(self.bias.widget).add_class("pv-held"),
                row(self.illumination, self.model).add_class("pv-views"),
            ).add_class("pv-unwrapped"),
            self.tiles,
            columns(
                column(self.bands_plot, row(self.zoom).add_class("pv-views")),
                column(self.detail_plot, row(self.view).add_class("pv-views")),
            ),
            self.losses,
        )

    def _solved_cell(self) -> pv.SolarCell:
        name = self.model.value
        return (
            self.value
            if name == _OWN_MODEL
            else pv.with_model(self.value, pv.JUNCTION_MODELS[name])
        )

    def job(self) -> Callable[[], pv.BandsResult]:
        light = self.light if self.illumination.value == "light" else pv.light.dark()
        return functools.partial(
            pv.solve_bands, self._solved_cell(), light, optics=self.optics, voltage_V=self.voltage_V
        )

    def _zoomed(self) -> None:
        self.bands_plot.forget_ranges()
        self.detail_plot.forget_ranges()
        if list(self.zoom.options) == [
            _WHOLE,
            *self._junctions,
        ]:  # Not while they are being replaced.
            self.redraw()

    def _fit_controls(self, result: pv.BandsResult) -> None:
        """Offer a zoom on each junction, and let the bias run up to the sum of their gaps."""
        drawn = sorted(set(result.junction.tolist()))
        names = (
            ["junction"] if len(drawn) == 1 else [result.junction_names[index] for index in drawn]
        )
        junctions = {f"zoom to {name}": index for name, index in zip(names, drawn, strict=True)}
        if list(junctions) != list(self._junctions):
            self._junctions = {}
            self.zoom.options = [_WHOLE, *junctions]
        self._junctions = junctions
        gap_eV = result.conduction_band_eV - result.valence_band_eV
        highest_V = sum(gap_eV[result.junction == index].min() for index in drawn)
        highest_V += _TYPICAL_GAP_EV * (len(result.junction_names) - len(drawn))
        self.bias.slider.max = max(math.ceil(10 * highest_V) / 10, self.bias.slider.value)

    def show(self, result: pv.BandsResult) -> None:
        self._fit_controls(result)
        zoom = self._junctions.get(self.zoom.value)
        self.bands_plot.show(bands_chart(result, zoom=zoom))
        self.detail_plot.show(bands_chart(result, view=self.view.value, zoom=zoom))
        figures = result.summary()
        self.tiles.value = tiles_html(
            {name: figures[name] for name in ("voltage", "current", "peak field")}
        )
        self.losses.value = _losses_html(result)

    def python_source(self) -> str:
        light = "light" if self.illumination.value == "light" else "pv.light.dark()"
        name = self.model.value
        cell = (
            "cell"
            if name == _OWN_MODEL
            else f"pv.with_model(cell, pv.{pv.JUNCTION_MODELS[name].__name__})"
        )
        return self.source_with(
            f"bands = pv.solve_bands({cell}, {light}, optics=optics, voltage_V={self.voltage_V!r})"
        )


def _losses_html(result: pv.BandsResult) -> str:
    losses = result.layer_recombination_mA_cm2
    floor = _NEGLIGIBLE * max(abs(by_layer).max() for by_layer in losses.values())
    shown = {name: by_layer for name, by_layer in losses.items() if abs(by_layer).max() > floor}

    def entry(lost: float) -> str:
        # A true minus sign, since a line may break at a hyphen.
        return format_number(lost, 3).replace("-", "−") if abs(lost) > floor else ""

    rows = [
        [name, *(entry(by[layer]) for by in shown.values())]
        for layer, name in enumerate(result.layer_names)
    ]
    rows = [entries for entries in rows if any(entries[1:])]
    return table_html(["lost (mA/cm²)", *shown], rows) if rows else ""
