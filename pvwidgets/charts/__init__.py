"""Results as charts. Each module registers its own with `chart_of`."""

import importlib
import pkgutil
from typing import Any

import bqplot as bq

from pvwidgets.charts.registry import chart_of
from pvwidgets.parts.plot import Plot


def plot(result: Any, **options: Any) -> bq.Figure:
    """Return a bqplot figure of any result, spectrum or material.

    `options` go to the chart of that kind of result, such as `log=True` for an IV curve.
    """
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    frame = Plot(height_px=340)
    frame.show(chart_of(result, **options))
    frame.embed_legend()
    frame.figure.layout.max_width = "720px"
    return frame.figure
