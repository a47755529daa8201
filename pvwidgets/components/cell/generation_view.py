"""Where in a cell the light is absorbed."""

import functools
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

import pvengine as pv
from pvwidgets.charts.stacks import generation_chart, generation_profiles
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.elements import columns, format_length, format_number, lean, table_html
from pvwidgets.parts.plot import Plot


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

    def show(self, result: pv.OpticsResult) -> None:
        self.plot.show(generation_chart(result, self.light))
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
            for name, curve in generation_profiles(self.result, self.light).items()
            for point in zip(*curve, strict=True)
        ]
        return pd.DataFrame(rows, columns=["layer", "depth_nm", "generation_cm3_s"])

    def python_source(self) -> str:
        return self.source_with(
            "absorbed_mA_cm2 = pv.solve_optics(cell, optics=optics).absorbed_mA_cm2(light)"
        )
