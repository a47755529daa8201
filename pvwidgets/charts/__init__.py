"""Results as charts. Each module registers its own with `chart_of`."""

import dataclasses
import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import finite_number
from pvengine.base.result import unique_labels
from pvwidgets.charts.registry import chart_of, check_options
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Style
from pvwidgets.parts.plot import Figure, Plot
from pvwidgets.parts.rulers import Ruler, rulers_for

Limits = tuple[float | None, float | None]


def plot(
    result: Any,
    *,
    title: str | None = None,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
    **options: Any,
) -> Figure:
    """Return a bqplot figure of any result, cell, spectrum or material, or of several.

    The figure has `.savefig(path)` and `.to_matplotlib(ax=None)`.

    Args:
        result: One, or a list of like ones to compare, or a dict of them by label.
        title: Shown above the plot.
        xlim: The ends of the x axis, in its unit; None leaves an end as it is.
        ylim: Likewise of the y axis.
        **options: Those of the kind of result, below.

    ====================== ==================================================================
    IV curve               log, power, subcells; pinned (other curves by label)
    Quantum efficiency     view: "losses", "regions" or "internal"
    Bands                  view: "bands", "densities", "field", "rates", "currents" or
                           "collection"; zoom (a junction's number); stretch
    Spectrum               photons, per_eV, band_gap_eV; others (further spectra)
    Grid or module curve   power; point (a state to mark)
    Grid maps              quantity: "voltage", "current", "luminescence" or "metal"; junction
    Ellipsometry           pseudo
    Model against n,k      epsilon, wavelength; term (an oscillator to show)
    Diffraction            transmitted
    Measurement, fit       log; model (a curve to overlay); residuals
    Sweep                  figure (which variable); design (to name its layers)
    Wells                  carriers: "electrons", "holes" or "all"; squared; log
    ====================== ==================================================================
    """
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    from pvwidgets.charts.comparing import compared

    if isinstance(result, list | tuple):
        result = dict(zip(_names(result), result, strict=True))
    for each in result.values() if isinstance(result, dict) else [result]:
        check_options(each, options)
    if isinstance(result, dict):
        chart = compared({str(name): each for name, each in result.items()}, **options)
    else:
        chart = chart_of(result, **options)
    return _figure(chart if title is None else dataclasses.replace(chart, title=title), xlim, ylim)


def _names(results: Sequence[Any]) -> Sequence[str]:
    names = [getattr(it, "full_label", "") or getattr(it, "label", "") for it in results]
    names = [name or getattr(it, "name", "") for name, it in zip(names, results, strict=True)]
    absorbers = ["/".join(getattr(it, "junction_names", ())) for it in results]
    if not any(names) and len(set(absorbers)) == len(results):
        names = absorbers
    is_telling = all(isinstance(name, str) and name for name in names)
    return unique_labels(names) if is_telling else [f"#{n + 1}" for n in range(len(results))]


def plot_curves(
    x: ArrayLike | None,
    curves: Mapping[str, Any],
    *,
    x_label: str,
    y_label: str,
    log_x: bool = False,
    log_y: bool = False,
    title: str = "",
    xlim: Limits | None = None,
    ylim: Limits | None = None,
) -> Figure:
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
    return _figure(Chart(Axis(x_label, log_x), Axis(y_label, log_y), series, title), xlim, ylim)


def _limited(axis: Axis, ruler: Ruler, name: str, limits: Limits | None) -> Axis:
    if limits is None:
        return axis
    if not isinstance(limits, tuple | list | np.ndarray) or len(limits) != 2:
        raise ValueError(f"{name} is a pair such as (0, 1.2), not {limits!r}.")
    low, high = (
        end if given is None else finite_number(given, name)
        for given, end in zip(limits, (ruler.low, ruler.high), strict=True)
    )
    if not low < high or (axis.log and low <= 0):
        above = ", above zero on a logarithmic axis" * axis.log
        raise ValueError(f"{name} must rise{above}; it runs from {low:g} to {high:g}.")
    return dataclasses.replace(axis, lowest=low, highest=high)


def _figure(chart: Chart, xlim: Limits | None, ylim: Limits | None) -> Figure:
    across, up = rulers_for(chart)
    x, y = _limited(chart.x, across, "xlim", xlim), _limited(chart.y, up, "ylim", ylim)
    frame = Plot(height_px=340)
    frame.show(dataclasses.replace(chart, x=x, y=y))
    return frame.alone()
