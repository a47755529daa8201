"""A cell's figures against one or two of its parameters."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np
import traitlets
import xarray as xr
from numpy.typing import ArrayLike

import pvengine as pv
from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list
from pvengine.base.errors import collected_warnings, warn
from pvwidgets.charts.studies import FIGURES, sweep_chart, sweep_table
from pvwidgets.components.cell._sweep_range import SweepRange, default_values
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Series
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    format_number,
    format_quantity,
    lean,
    row,
    text,
    tiles_html,
)
from pvwidgets.parts.live import later
from pvwidgets.parts.naming import mid_sentence, parameter_in_words
from pvwidgets.parts.plot import Plot

_MOST_POINTS = 3000
"""Each is a mark in the browser."""
_POINTS_ON_A_CURVE, _POINTS_ON_A_MAP = 25, 13
_ALWAYS_OFFERED = (
    "temperature_K",
    "light.suns",
    "series_resistance_ohm_cm2",
    "shunt_resistance_ohm_cm2",
    "shading",
)
_FIRST_CHOICES = ("base.thickness_nm", "band_gap_eV", "thickness_nm", "temperature_K")


class _Swept(NamedTuple):
    """A sweep, with what it was made from, what it warned of, and the call that made it."""

    key: Any
    dataset: xr.Dataset
    warnings: list[str]
    sweep: Callable[..., xr.Dataset]

    @property
    def is_whole(self) -> bool:
        return not (self.dataset["error"] == pv.studies.NOT_RUN).any()

    def replay(self) -> "_Swept":
        for message in self.warnings:
            warn(message)
        return self


class SweepExplorer(CellComponent):
    """A figure of merit against one or two parameters. Clicking a point loads that design.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        values: The numbers to try for one or two parameters, by path, as in `pv.sweep`.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        values: As given; assignable. A parameter that the cell loses is dropped from it.
        result: The xarray Dataset on screen.
    """

    values = traitlets.Any()
    inputs: ClassVar[tuple[str, ...]] = (*CellComponent.inputs, "values")

    def __init__(
        self,
        cell: Any = None,
        values: Mapping[str, ArrayLike] | None = None,
        *,
        light: Any = None,
        optics: pv.OpticalMethod | None = None,
    ) -> None:
        super().__init__("Sweep", cell, light, optics)
        self._last: _Swept | None = None
        self._newest: list[_Swept] = []
        """Where the latest job leaves its sweep, which outlives its cancellation."""
        self._points: list[dict[str, float]] = []
        self._best: dict[str, float] = {}
        self.values = self._first_values() if values is None else values
        self.tiles, self.plot = lean(w.HTML), Plot(height_px=300)
        self.ranges = [
            SweepRange(
                label, functools.partial(self._set_axis, index), self.guarded, optional=index > 0
            )
            for index, label in enumerate(["Parameter", "Second parameter"])
        ]
        names = [(label.partition(" (")[0], name) for name, (label, _) in FIGURES.items()]
        self.figure = choice(names, self.redraw)
        self.marks = self.plot.overlay(bq.Scatter, hovered_style={"cursor": "pointer"})
        self.marks.on_element_click(
            self.guarded(lambda _, event: self.load(self._points[event["data"]["index"]]))
        )
        self._again = button("run again", self.guarded(self._run_again))
        actions = row(
            button("load the best", self.guarded(self.load_best), "pv-primary"),
            self._again,
            text("Click a point to load that design.", "pv-remark"),
        )
        view = column(self.plot, row(self.figure).add_class("pv-views")).add_class("pv-held")
        controls = column(*(axis.widget for axis in self.ranges), actions)
        self.assemble(self.tiles, columns(view, controls))

    @traitlets.validate("values")
    def _checked_values(self, proposal: Any) -> dict[str, list[float]]:
        given = proposal.value
        if not isinstance(given, Mapping) or len(given) not in (1, 2):
            raise ValueError(f"values must give one or two parameters by path, not {given!r:.60}.")
        self._space(given)
        checked = {
            path: np.unique(finite_list(values, path, _MOST_POINTS)).tolist()
            for path, values in given.items()
        }
        count = math.prod(map(len, checked.values()))
        limits.require_at_most(count, _MOST_POINTS, "points (pv.sweep takes more)")
        return checked

    def _space(self, paths: Any) -> pv.studies.ParameterSpace:
        return pv.studies.ParameterSpace(self.value, paths, light=self.light, optics=self.optics)

    def _default_range(self, path: str, count: int) -> Floats:
        space = self._space([path])
        return default_values(space.specs[0], space.start[0], count)

    def _first_values(self) -> dict[str, Floats]:
        offered = [*pv.studies.design_parameters(self.value), *_ALWAYS_OFFERED]
        path = next(it for ending in _FIRST_CHOICES for it in offered if it.endswith(ending))
        return {path: self._default_range(path, _POINTS_ON_A_CURVE)}

    def _set_axis(self, index: int, path: str | None, values: Floats | None) -> None:
        axes = list(self.values.items())
        if path is None:
            axes = axes[:1]
        else:
            if index == len(axes) and len(axes[0][1]) == _POINTS_ON_A_CURVE:
                axes[0] = axes[0][0], axes[0][1][::2]  # A map needs fewer points along each side.
            count = _POINTS_ON_A_MAP if index or len(axes) == 2 else _POINTS_ON_A_CURVE
            axes[index : index + 1] = [
                (path, self._default_range(path, count) if values is None else values)
            ]
        self.values = dict(axes)

    def _words(self, path: str) -> str:
        return parameter_in_words(path, self.value)

    def _has(self, path: str) -> bool:
        try:
            self._space([path])
        except ValueError:
            return False
        return True

    def refresh(self) -> None:
        kept = {path: values for path, values in self.values.items() if self._has(path)}
        if len(kept) < len(self.values):
            self.values = kept or self._first_values()  # Which refreshes in its turn.
            return
        if self.active:
            offered = dict.fromkeys(
                [*pv.studies.design_parameters(self.value), *_ALWAYS_OFFERED, *kept]
            )
            axes = [*kept.items(), (None, None)]
            for control, (path, values) in zip(self.ranges, axes, strict=False):
                others = {it: self._words(it) for it in offered if it == path or it not in kept}
                unit = self._space([path]).specs[0].unit if path else ""
                control.show_axis(others, path, None if values is None else np.array(values), unit)
        super().refresh()

    def _run_again(self) -> None:
        if self._last is not None and self._last.is_whole:  # An unfinished one goes on.
            self._last = None
        self.refresh()

    def cancel(self) -> None:
        """Stop the sweep, and show the points that are finished."""
        super().cancel()
        self._show_when_stopped(self._newest)

    def _show_when_stopped(self, stopped: list[_Swept]) -> None:
        if stopped is not self._newest:
            return
        if self._live.is_busy:
            later(0.1, lambda: self._show_when_stopped(stopped))
        elif stopped:
            self._live.submit(stopped[0].replay)

    def job(self) -> Callable[[], _Swept]:
        cell, values, light, optics, last = (
            self.value,
            self.values,
            self.light,
            self.optics,
            self._last,
        )
        newest = self._newest = []
        space = self._space(values)
        # Loading a point, or moving a swept parameter's own slider, leaves the sweep as it was.
        inputs = space.inputs
        with contextlib.suppress(ValueError, TypeError), collected_warnings():
            inputs = space.inputs_at(tuple(axis[len(axis) // 2] for axis in values.values()))

        def run() -> _Swept:
            swept = last if last is not None and last.key == (inputs, values) else None
            if swept is None or not swept.is_whole:
                afresh = functools.partial(pv.sweep, cell, values, light=light, optics=optics)
                sweep = swept.sweep if swept else afresh
                with collected_warnings() as warnings:
                    dataset = sweep(resume=swept.dataset if swept else None)
                if "efficiency" not in dataset:
                    raise ValueError(f"No point could be solved. {dataset['error'].item(0)}")
                swept = _Swept((inputs, values), dataset, warnings, sweep)
            newest.append(swept)
            return swept.replay()

        return run

    def public_result(self, computed: _Swept) -> xr.Dataset:
        return computed.dataset

    def show(self, result: _Swept) -> None:
        if self._last is None or self._last.dataset.sizes != result.dataset.sizes:
            self.plot.forget_ranges()
        self._last = result
        self._again.description = "run again" if result.is_whole else "resume"
        table, label = sweep_table(result.dataset, self.figure.value)
        chart = sweep_chart(result.dataset, figure=self.figure.value)
        paths = list(map(str, table.dims))
        grid = np.array(list(itertools.product(*(table[path].to_numpy() for path in paths))))
        heights = table.to_numpy().ravel()
        solved = np.isfinite(heights)
        self._points = [dict(zip(paths, point, strict=True)) for point in grid[solved].tolist()]
        self._best = self._points[heights[solved].argmax()]

        # Only here is the cell known, so only here can a nameless layer go by its material.
        axes = {
            side: dataclasses.replace(getattr(chart, side), label=self._axis_label(table[path]))
            for side, path in zip("xy", paths, strict=False)
        }
        series = [*chart.series, *self._marker(table)]
        self.plot.show(dataclasses.replace(chart, series=series, **axes))
        with self.marks.hold_sync():
            self.marks.x = grid[solved, 0]
            self.marks.y = grid[solved, 1] if chart.map else heights[solved]
            self.marks.colors = ["#FFFFFF" if chart.map else theme.CELL]
            self.marks.opacities = [0.3 if chart.map else 1.0]
            self.marks.default_size = 50 if len(self._points) < 700 else 16

        name, _, unit = label.rstrip(")").partition(" (")
        figures = {f"{name}, highest": f"{format_number(heights[solved].max())} {unit}"}
        for path, value in self._best.items():
            unit = table[path].attrs.get("units", "")
            figures[f"at {mid_sentence(self._words(path))}"] = format_quantity(value, unit)
        self.tiles.value = tiles_html(figures)

    def _axis_label(self, coordinate: xr.DataArray) -> str:
        unit = coordinate.attrs.get("units")
        return self._words(str(coordinate.name)) + (f" ({unit})" if unit else "")

    def _marker(self, table: xr.DataArray) -> list[Series]:
        """Mark the present design, if it lies within the sweep."""
        paths = list(map(str, table.dims))
        if not all(map(self._has, paths)):
            return []
        now = self._space(paths).start
        for path, value in zip(paths, now, strict=True):
            if value is None or not table[path][0] <= value <= table[path][-1]:
                return []
        if len(paths) == 2:
            return [Series(now[0], now[1], "present design", theme.VERMILION, "points")]
        span = [table.min().item(), table.max().item()]
        return [Series([now[0]] * 2, span, "present design", theme.VERMILION, "dashed")]

    def load(self, point: Mapping[str, float]) -> None:
        """Set parameters by path, in the cell and in any builder that it follows, or in the light."""
        inputs = self._space(point).inputs_at(tuple(point.values()))
        self.value, self.light = inputs["design"], inputs["light"]
        self.optics = inputs.get("optics")

    def load_best(self) -> None:
        """Load the point at which the figure on screen is highest."""
        if self._live.is_busy or self._is_stale:
            raise ValueError("There is no up-to-date sweep to load a point from.")
        self.load(self._best)

    def table(self) -> Any:
        return self.result.to_dataframe().reset_index()

    def python_source(self) -> str:
        axes = "".join(f"    {path!r}: {axis},\n" for path, axis in self.values.items())
        return self.source_with(
            f"values = {{\n{axes}}}\nswept = pv.sweep(cell, values, light=light, optics=optics)"
        )
