"""Results as charts. Each module registers its own with `chart_of`."""

import importlib
import pkgutil
from collections.abc import Mapping
from typing import Any

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Style
from pvwidgets.parts.plot import Plot


def plot(result: Any, **options: Any) -> bq.Figure:
    """Return a bqplot figure of any result, spectrum or material.

    `options` go to the chart of that kind of result, such as `log=True` for an IV curve.
    """
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return _figure(chart_of(result, **options))


def plot_curves(
    x: ArrayLike | None,
    curves: Mapping[str, Any],
    *,
    x_label: str,
    y_label: str,
    log_x: bool = False,
    log_y: bool = False,
    title: str = "",
) -> bq.Figure:
    """Return a bqplot figure of your own curves, by label: each is y at `x`, or a tuple (x, y)."""
    series = []
    for index, (label, curve) in enumerate(curves.items()):
        is_pair = isinstance(curve, tuple) and len(curve) == 2
        own_x, y = map(np.asarray, curve if is_pair else (x, curve))
        if np.shape(own_x) != np.shape(y):
            raise ValueError(
                f"The curve {label!r} has shape {np.shape(y)} but its x has {np.shape(own_x)}."
            )
        style: Style = (
            "points" if np.size(y) == 1 else "dashed" if index >= len(theme.SERIES) else "line"
        )
        series.append(Series(own_x, y, str(label), theme.series_color(index), style))
    return _figure(Chart(Axis(x_label, log_x), Axis(y_label, log_y), series, title))


def _figure(chart: Chart) -> bq.Figure:
    frame = Plot(height_px=340)
    frame.show(chart)
    return frame.alone()
