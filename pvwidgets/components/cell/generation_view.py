"""Where in a cell the light is absorbed."""

import functools
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

import pvengine as pv
from pvengine.base.arrays import Floats
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.elements import columns, format_length, format_number, lean, table_html
from pvwidgets.parts.plot import Plot

_POINTS_PER_LAYER = 80
_DECADES = 7


class GenerationView(CellComponent):
    """The generation rate against depth, and the current that each layer absorbs.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        result: The `pv.OpticsResult` on screen.
    """

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        super().__init__("Generation", cell, light, optics)
        self.plot, self.layers = Plot(), lean(w.HTML)
        self.assemble(columns(self.plot, self.layers))

    def job(self) -> Callable[[], pv.OpticsResult]:
        return functools.partial(pv.solve_optics, self.value, optics=self.optics)

    def _profiles(self, result: pv.OpticsResult) -> dict[str, tuple[Floats, Floats]]:
        """Return depths and rates for each layer, with the points crowded towards its top."""
        shares = np.geomspace(1e-4, 1 - 1e-9, _POINTS_PER_LAYER)
        spans = zip(
            result.layer_names, result.boundaries_nm, np.diff(result.boundaries_nm), strict=False
        )
        depths = {
            name: top_nm + shares * thickness_nm
            for name, top_nm, thickness_nm in spans
            if thickness_nm
        }
        return {
            name: (at_nm, result.generation_cm3_s(at_nm, self.light))
            for name, at_nm in depths.items()
        }

    def show(self, result: pv.OpticsResult) -> None:
        profiles = {
            name: curve for name, curve in self._profiles(result).items() if curve[1].max() > 1
        }
        series = [
            Series(*curve, name, theme.series_color(index))
            for index, (name, curve) in enumerate(profiles.items())
        ]
        peak = max((rates.max() for _, rates in profiles.values()), default=1.0)
        x = Axis("Depth (nm)", log=True, reach=[10, max(result.boundaries_nm[-1], 100)])
        self.plot.show(
            Chart(
                x,
                Axis("Generation (cm⁻³ s⁻¹)", log=True, reach=[peak / 10**_DECADES, peak]),
                series,
            )
        )
        rows = [
            (
                name,
                format_length(thickness_nm) if thickness_nm else "–",
                format_number(round(current, 9)),
            )
            for name, thickness_nm, current in zip(
                result.layer_names,
                np.diff(result.boundaries_nm),
                result.absorbed_mA_cm2(self.light),
                strict=True,
            )
        ]
        self.layers.value = table_html(["layer", "thickness", "absorbed (mA/cm², unshaded)"], rows)

    def table(self) -> pd.DataFrame:
        rows = [
            (name, *point)
            for name, curve in self._profiles(self.result).items()
            for point in zip(*curve, strict=True)
        ]
        return pd.DataFrame(rows, columns=["layer", "depth_nm", "generation_cm3_s"])

    def python_source(self) -> str:
        return self.source_with(
            "absorbed_mA_cm2 = pv.solve_optics(cell, optics=optics).absorbed_mA_cm2(light)"
        )
