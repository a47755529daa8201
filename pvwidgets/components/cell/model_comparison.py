"""One stack under all four junction models."""

import functools
import html
from collections.abc import Callable
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvwidgets.charts.bands import comparison_chart
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.elements import choice, column, columns, lean, row, table_html
from pvwidgets.parts.plot import Plot


class ModelComparison(CellComponent):
    """The IV curve of a cell under detailed balance, two diodes, depletion and drift-diffusion.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        result: The `pv.ComparisonResult` on screen.
    """

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        super().__init__("Compare models", cell, light, optics)
        self.plot, self.figures, self.failures = Plot(), lean(w.HTML), lean(w.HTML, "pv-remark")
        self.illumination = choice(["light", "dark"], self.refresh)
        views = row(self.illumination).add_class("pv-views")
        self.assemble(columns(column(self.plot, views), column(self.figures, self.failures)))

    def job(self) -> Callable[[], pv.ComparisonResult]:
        light = self.light if self.illumination.value == "light" else pv.light.dark()
        return functools.partial(pv.compare_models, self.value, light, optics=self.optics)

    def show(self, result: pv.ComparisonResult) -> None:
        self.plot.show(comparison_chart(result))
        first = next(iter(result.curves.values())).summary()
        header = ["model", *(f"{name} ({figure.split()[1]})" for name, figure in first.items())]
        rows = [
            [
                name,
                *(each.split()[0] if iv.incident_mW_cm2 else "–" for each in iv.summary().values()),
            ]
            for name, iv in result.curves.items()
        ]
        self.figures.value = table_html(header, rows)
        self.failures.value = "".join(
            f"<p>No {name} curve: {html.escape(reason)}</p>"
            for name, reason in result.failures.items()
        )

    def python_source(self) -> str:
        light = "light" if self.illumination.value == "light" else "pv.light.dark()"
        return self.source_with(f"comparison = pv.compare_models(cell, {light}, optics=optics)")
