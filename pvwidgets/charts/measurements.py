"""Charts of measurements, of the models fitted to them, and of what is left over."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.measurements import Measurement, current_weights
from pvwidgets.charts.cells import CURRENT, VOLTAGE, WAVELENGTH, band_edges
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Span, Tag
from pvwidgets.parts.elements import format_number

_MOST_POINTS = 500
"""A browser draws each point as an element of its own, so longer scans are thinned."""
_LOG_DECADES = 12
_OTHER_COLORS = (theme.GREEN, theme.PINK, theme.ORANGE, theme.SKY, theme.INDIGO, theme.OLIVE)
_NAMES = {
    pv.MeasuredIV: "current and voltage",
    pv.MeasuredEQE: "EQE",
    pv.MeasuredReflectance: "reflectance",
    pv.MeasuredEllipsometry: "ellipsometry",
}


class _Trace(NamedTuple):
    label: str
    color: str
    x: Floats
    y: Floats


def _traces(measured: Measurement, rows: Floats | None = None) -> list[_Trace]:
    """Split a measurement into curves, with `rows` in place of its values if they are given."""
    if isinstance(measured, pv.MeasuredEllipsometry):
        psi, delta = (measured.psi_deg, measured.delta_deg) if rows is None else rows
        # NaN breaks a line where one angle ends and the next begins.
        breaks = np.flatnonzero(np.diff(measured.wavelength_nm) < 0) + 1
        x = np.insert(measured.wavelength_nm, breaks, np.nan)
        return [
            _Trace(label, color, x, np.insert(values, breaks, np.nan))
            for label, color, values in (("Ψ", theme.MEASURED, psi), ("Δ", theme.GREEN, delta))
        ]
    x, *values = (np.asarray(column) for column in measured.columns().values())
    ys = values if rows is None else np.atleast_2d(rows)
    if isinstance(measured, pv.MeasuredEQE) and len(ys) > 1:
        return [
            _Trace(name, theme.junction_color(index, len(ys)), x, y)
            for index, (name, y) in enumerate(zip(measured.junction_names, ys, strict=True))
        ]
    if isinstance(measured, pv.MeasuredIV) and rows is None:
        return [_Trace("measured", theme.MEASURED, *measured.valid_points)]
    return [_Trace("measured", theme.MEASURED, x, ys[0])]


def _points(trace: _Trace, count: int = 1) -> Series:
    known = np.flatnonzero(np.isfinite(trace.x) & np.isfinite(trace.y))
    kept = known[:: max(1, len(known) * count // _MOST_POINTS)]
    return Series(trace.x[kept], trace.y[kept], trace.label, trace.color, "points", opacity=0.55)


def _axes(measured: Measurement, log: bool) -> tuple[Axis, Axis]:
    if isinstance(measured, pv.MeasuredIV):
        voltage_V, current = measured.valid_points
        reach_V, reach = [voltage_V[0], voltage_V[-1]], [current.min(), current.max()]
        if log:
            largest = np.abs(current).max() or 1.0
            reach = [max(np.sort(np.abs(current))[1], largest / 10**_LOG_DECADES), largest]
        elif not measured.is_dark:
            reach[0] = max(reach[0], -reach[1])
        label = "|Current density| (mA/cm²)" if log else CURRENT
        return Axis(VOLTAGE, reach=reach_V), Axis(label, log=log, reach=reach)
    at_nm = measured.wavelength_nm
    x = Axis(WAVELENGTH, lowest=float(at_nm.min()), highest=float(at_nm.max()))
    if isinstance(measured, pv.MeasuredEllipsometry):
        return x, Axis("Ψ and Δ (°)")
    label = "EQE" if isinstance(measured, pv.MeasuredEQE) else "Reflectance"
    return x, Axis(label, log=True, reach=[1e-4, 1]) if log else Axis(label, lowest=0)


def _covering(axes: list[Axis]) -> Axis:
    """Return the first axis, widened to cover the others."""
    first = axes[0]
    if first.reach is not None:
        return dataclasses.replace(first, reach=[end for axis in axes for end in axis.reach or ()])
    if first.highest is None:
        return first
    ends = [end for axis in axes for end in (axis.lowest, axis.highest) if end is not None]
    return dataclasses.replace(first, lowest=min(ends), highest=max(ends))


def _features(measured: Measurement) -> list[Span | Tag]:
    """Name the maximum power point of a lit curve, or the band edges of an EQE."""
    if isinstance(measured, pv.MeasuredIV) and measured.pmax_mW_cm2 > 0:
        vmp_V, jmp = measured.vmp_V, measured.jmp_mA_cm2
        words = f"Vmp {vmp_V:.3f} V, Jmp {format_number(jmp)} mA/cm²"
        return [Tag(vmp_V, 0.8 * jmp, words, "left")]
    gaps_eV = measured.band_gap_eV if isinstance(measured, pv.MeasuredEQE) else np.empty(0)
    return [*band_edges(gaps_eV[np.isfinite(gaps_eV)])]


def _other_curves(others: Mapping[str, Measurement]) -> list[Series]:
    series = []
    for index, (name, other) in enumerate(others.items()):
        lap, place = divmod(index, len(_OTHER_COLORS))
        color = _OTHER_COLORS[place]
        series += [
            Series(
                it.x, it.y, "" if row else name, color, "dashed" if lap else "thin", readout=name
            )
            for row, it in enumerate(_traces(other))
        ]
    return series


@chart_of.register
def measurement_chart(
    measured: pv.MeasuredIV | pv.MeasuredEQE | pv.MeasuredReflectance | pv.MeasuredEllipsometry,
    *,
    log: bool | None = None,
    model: Measurement | None = None,
    others: Mapping[str, Measurement] | None = None,
) -> Chart:
    """Plot a measurement as points, under a `model` as lines. A dark curve is on a log scale.

    `others` are curves of the same kind to lay behind it, by name, such as the opposite scan.
    """
    if log is None:
        log = isinstance(measured, pv.MeasuredIV) and measured.is_dark
    traces = _traces(measured)
    others = others or {}
    if others and len(traces) == 1 and measured.name:
        traces = [traces[0]._replace(label=measured.name)]
    series = [*_other_curves(others), *(_points(trace, len(traces)) for trace in traces)]
    if isinstance(measured, pv.MeasuredIV) and measured.pmax_mW_cm2 > 0:
        best = [measured.vmp_V], [measured.jmp_mA_cm2]
        series.append(Series(*best, "", theme.MEASURED, "points", readout="maximum power"))
    if isinstance(measured, pv.MeasuredIV) and (stuck := measured.at_compliance).any():
        at_limit = measured.voltage_V[stuck], measured.current_mA_cm2[stuck]
        series.append(_points(_Trace("at the compliance limit", theme.GREY, *at_limit)))
    for index, trace in enumerate(_traces(model) if model else []):
        series.append(
            Series(trace.x, trace.y, "" if index else "model", theme.CELL, readout="model")
        )
    # A dark curve among lit ones would stretch the axis far below what they show.
    is_lit = isinstance(measured, pv.MeasuredIV) and not (measured.is_dark or log)
    ranged = [it for it in others.values() if not (is_lit and getattr(it, "is_dark", False))]
    pairs = [_axes(one, log) for one in (measured, *ranged)]
    x, y = (_covering([pair[side] for pair in pairs]) for side in range(2))
    if y.log:
        series = [dataclasses.replace(one, y=np.abs(one.y)) for one in series]
    name = f"measured {_NAMES[type(measured)]}"
    return Chart(x, y, series, features=_features(measured), name=name)


@chart_of.register
def fit_chart(fit: pv.FitResult, *, log: bool | None = None, residuals: bool = False) -> Chart:
    """Plot the model over the measurement, or else the residuals."""
    if not residuals:
        return measurement_chart(fit.measured, log=log, model=fit.fitted)
    measured, rows = fit.measured, fit.residuals
    unit = {pv.MeasuredIV: " (mA/cm²)", pv.MeasuredEllipsometry: " (°)"}.get(type(measured), "")
    if isinstance(measured, pv.MeasuredIV) and measured.is_dark:
        rows, unit = (
            100 * rows * current_weights(measured),
            " (%)",
        )  # Of the current, down to its noise.
    traces = _traces(measured, rows)
    series = [
        Series(t.x, t.y, "", t.color, "thin", readout=t.label if len(traces) > 1 else "residual")
        for t in traces
    ]
    return Chart(_axes(measured, False)[0], Axis(f"Residual{unit}"), series, name="residuals")
