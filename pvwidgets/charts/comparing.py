"""Several results in one chart, told apart by colour."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

import pvengine as pv
from pvwidgets.charts.cells import wavelength_axis
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Style
from pvwidgets.parts.marks import STROKES
from pvwidgets.parts.rulers import rulers_for

_LENGTHS_NM = {"nm": 1.0, "µm": 1e3, "mm": 1e6}
_PATTERNS: tuple[Style, ...] = ("line", "dashed", "dotted", "thin")


@functools.singledispatch
def _chart_among_others(result: Any, **options: Any) -> Chart:
    return chart_of(result, **options)


@_chart_among_others.register
def _(iv: pv.IVResult, **options: Any) -> Chart:
    return chart_of(iv, **{"subcells": False} | options)


def _spectral_chart(wavelength_nm: Any, curves: Mapping[str, Any], label: str) -> Chart:
    order = np.argsort(wavelength_nm)
    series = [Series(wavelength_nm[order], row[order], name) for name, row in curves.items()]
    return Chart(wavelength_axis(wavelength_nm), Axis(label, lowest=0, highest=1), series)


@_chart_among_others.register
def _(qe: pv.QEResult, **options: Any) -> Chart:
    if options:
        return chart_of(qe, **options)
    return _spectral_chart(
        qe.wavelength_nm, dict(zip(qe.junction_names, qe.eqe, strict=True)), "EQE"
    )


@_chart_among_others.register
def _(optics: pv.OpticsResult, **options: Any) -> Chart:
    if options:
        return chart_of(optics, **options)
    curves = {"absorbed": optics.absorptance.sum(axis=0), "reflected": optics.reflectance}
    return _spectral_chart(optics.wavelength_nm, curves, "Fraction of photons")


def _in_unit_of(first: Axis, chart: Chart) -> Chart:
    """Convert the x axis of a chart, if it is a length, to the unit of another."""
    (quantity, unit), (its_quantity, its_unit) = first.quantity_and_unit, chart.x.quantity_and_unit
    if quantity != its_quantity or unit == its_unit or not {unit, its_unit} <= set(_LENGTHS_NM):
        return chart
    factor, ruler = _LENGTHS_NM[its_unit] / _LENGTHS_NM[unit], rulers_for(chart)[0]
    x = Axis(first.label, ruler.log, reach=[factor * ruler.low, factor * ruler.high])
    x = dataclasses.replace(x, stretch=[factor * knot for knot in ruler.knots] or None)
    series = [dataclasses.replace(it, x=factor * np.asarray(it.x)) for it in chart.series]
    return dataclasses.replace(chart, x=x, series=series)


def _common_axis(charts: list[Chart], index: int) -> Axis:
    axes = [(chart.x, chart.y)[index] for chart in charts]
    for axis in axes:
        if (axis.quantity_and_unit[1], axis.log) != (axes[0].quantity_and_unit[1], axes[0].log):
            raise ValueError(
                f"These results cannot share an axis: one shows {axes[0].label or 'names'}, "
                f"another {axis.label or 'names'}. Plot them apart."
            )
    label = ", ".join(dict.fromkeys(axis.label for axis in axes))
    if any(axis.names for axis in axes):
        names = dict.fromkeys(
            name for axis in axes for _, name in sorted((axis.names or {}).items())
        )
        return Axis(label, lowest=0.4, highest=len(names) + 0.6, names=dict(enumerate(names, 1)))
    rulers = [rulers_for(chart)[index] for chart in charts]
    low, high = min(it.low for it in rulers), max(it.high for it in rulers)
    knots = max((it.knots for it in rulers), key=lambda each: each[-1:])
    if any(it.style in ("columns", "bars") for chart in charts for it in chart.series):
        return Axis(label, axes[0].log)  # The bars start again from zero.
    return Axis(label, axes[0].log, low, high, stretch=knots or None)


def _curves(chart: Chart, name: str, color: str) -> list[Series]:
    """Redraw a chart in one colour, with its curves told apart by pattern."""
    kept = [it for it in chart.series if it.readout is not None and np.size(it.y)]
    lines = [it for it in kept if it.style in STROKES] or [
        dataclasses.replace(it, y=np.subtract(it.y, it.lower), style="line", opacity=1.0)
        for it in kept
        if it.style == "area"
    ]
    points = [it for it in kept if it.style == "points"]
    # A lone point marks something on a curve, such as its maximum power.
    data = lines + [it for it in points if np.size(it.y) > 1 or not lines]
    series = []
    for index, each in enumerate(data):
        own = each.label or each.readout
        label = f"{name}: {own}" if len(data) > 1 and own else name
        style = each.style if each.style == "points" else _PATTERNS[index % len(_PATTERNS)]
        series.append(dataclasses.replace(each, label=label, readout="", color=color, style=style))
    return series + [
        dataclasses.replace(it, label="", readout=f"{name}: {it.label or it.readout}", color=color)
        for it in points
        if np.size(it.y) == 1 and lines
    ]


def _bars(chart: Chart, common: Axis, name: str, index: int, count: int) -> Series:
    """Redraw a chart's bars from zero, beside those of the same names in the others."""
    lying = chart.y.names is not None
    places = {name: place for place, name in (common.names or {}).items()}
    names, at, lengths = (chart.y if lying else chart.x).names or {}, [], []
    for it in chart.series:
        if it.style in ("columns", "bars"):
            where, ends = (it.y, it.x) if lying else (it.x, it.y)
            at += [places[names[place]] for place in np.atleast_1d(where)]
            lengths += list(np.atleast_1d(np.subtract(ends, it.lower)))
    width = 0.8 / count
    beside = np.add(at, (-1 if lying else 1) * width * (index - (count - 1) / 2))
    x, y = (lengths, beside) if lying else (beside, lengths)
    style: Style = "bars" if lying else "columns"
    return Series(x, y, name, theme.series_color(index), style, width=width)


def compared(results: Mapping[str, Any], **options: Any) -> Chart:
    """Return one chart of several results, given by name."""
    if not results:
        raise ValueError("There is nothing to plot.")
    charts = [_chart_among_others(result, **options) for result in results.values()]
    if any(chart.map for chart in charts):
        raise ValueError("Colour maps would hide each other; plot them apart.")
    charts = [_in_unit_of(charts[0].x, chart) for chart in charts]
    x, y = _common_axis(charts, 0), _common_axis(charts, 1)
    series = []
    for index, (name, chart) in enumerate(zip(results, charts, strict=True)):
        if x.names or y.names:
            series.append(_bars(chart, y if y.names else x, name, index, len(charts)))
        else:
            series += _curves(chart, name, theme.series_color(index))
    return Chart(x, y, series, name=charts[0].name)
