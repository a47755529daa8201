"""Charts of loss budgets, rankings, sweeps, searches and yields."""

import numpy as np
import xarray as xr

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.errors import unknown_name
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series

LOSS_COLORS = {
    "below gap": theme.OLIVE,
    "shading": theme.GREY,
    "reflection": theme.REFLECTED,
    "parasitic absorption": theme.PARASITIC,
    "transmission": theme.TRANSMITTED,
    "unresolved": theme.GREY,
    "thermalisation": theme.INDIGO,
    "thermodynamic": theme.GREEN,
    "recombination": theme.UNCOLLECTED,
    "resistance": theme.VERMILION,
    "output": theme.CELL,
}
FIGURES = {
    "efficiency": ("Efficiency (%)", 100),
    "voc_V": ("Voc (V)", 1),
    "jsc_mA_cm2": ("Jsc (mA/cm²)", 1),
    "fill_factor": ("Fill factor (%)", 100),
}
"""The axis label of the usual figures of a sweep, and the factor to its unit."""
_VISIBLE_SHARE = 5e-5
_HALF_BAR = 0.4


def _bar(place: int, bottom: float, top: float, label: str, color: str) -> Series:
    edges = [place - _HALF_BAR, place + _HALF_BAR]
    return Series(edges, [top, top], label, color, "area", lower=bottom, opacity=0.9)


def _numbered_axis(label: str, count: int) -> Axis:
    return Axis(label, lowest=0.4, highest=max(count, 4) + 0.6)


@chart_of.register
def loss_chart(budget: pv.LossResult) -> Chart:
    """Plot a waterfall from the incident power down to the output."""
    shown = {
        name: 100 * share
        for name, share in budget.fractions.items()
        if abs(share) >= _VISIBLE_SHARE or name == "output"
    }
    bars, left = [], 100.0
    for step, (name, percent) in enumerate(shown.items(), start=1):
        label = f"{step}. {name} {percent:.1f} %"
        bars.append(_bar(step, left - percent, left, label, LOSS_COLORS[name]))
        left -= percent
    return Chart(
        _numbered_axis("Step from light to output", len(bars)),
        Axis("Share of incident power (%)", lowest=0, reach=[100]),
        bars,
    )


@chart_of.register
def ranking_chart(ranking: pv.RankingResult) -> Chart:
    """Plot the largest gains."""
    best = ranking.improvements[: len(theme.SERIES)]
    bars = [
        _bar(rank, 0, 100 * it.gain, f"{rank}. {it.path}", theme.series_color(rank - 1))
        for rank, it in enumerate(best, start=1)
    ]
    return Chart(_numbered_axis("Rank", len(bars)), Axis("Gain (points of %)", lowest=0), bars)


def is_logarithmic(values: Floats) -> bool:
    """Tell whether rising values are spaced by a constant factor rather than by a constant step."""
    if len(values) < 3 or values[0] <= 0:
        return False
    steps, factors = np.diff(values), np.diff(np.log(values))
    return bool(np.ptp(factors) * steps.mean() < np.ptp(steps) * factors.mean())


def _is_numeric(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "fiu"


def _swept_axis(coordinate: xr.DataArray) -> Axis:
    unit = coordinate.attrs.get("units")
    values = coordinate.to_numpy().astype(float)
    label = f"{coordinate.name}{f' ({unit})' if unit else ''}"
    if not is_logarithmic(values):
        return Axis(label)
    half_step = np.sqrt(values[1] / values[0])
    return Axis(label, True, values[0] / half_step, values[-1] * half_step)


def sweep_table(swept: xr.Dataset, figure: str) -> tuple[xr.DataArray, str]:
    """Return one figure of a sweep in its plotted unit, on rising axes, and its label."""
    names = [str(name) for name in swept.data_vars if name not in ("error", "warnings")]
    if figure not in names:
        raise ValueError(unknown_name("a figure of this sweep", figure, names))
    label, factor = FIGURES.get(figure, (figure, 1))
    table = swept[figure]
    numeric = [name for name in table.dims if name in table.coords and _is_numeric(table[name])]
    return factor * table.sortby(numeric), label


@chart_of.register
def sweep_chart(swept: xr.Dataset, *, figure: str | None = None) -> Chart:
    """Plot a figure of a sweep: a curve for one parameter, and a map for two.

    A parameter that is not a number gives one curve for each of its values.
    """
    first = "efficiency" if "efficiency" in swept else str(next(iter(swept.data_vars)))
    table, label = sweep_table(swept, figure or first)
    numeric = [name for name in table.dims if _is_numeric(table[name])]
    if not numeric or table.ndim > 2:
        raise ValueError(
            "A plot shows one or two parameters, at least one a number; choose some with .sel()."
        )
    table = table.transpose(..., numeric[0])
    x, x_axis = table[numeric[0]].to_numpy(), _swept_axis(table[numeric[0]])
    if len(numeric) == 2:
        y = table[numeric[1]]
        return Chart(x_axis, _swept_axis(y), map=Map(x, y.to_numpy(), table.to_numpy(), label))
    names = table[table.dims[0]].to_numpy() if table.ndim == 2 else [""]
    curves = [
        Series(x, row, str(name), theme.series_color(index))
        for index, (name, row) in enumerate(zip(names, np.atleast_2d(table), strict=True))
    ]
    return Chart(x_axis, Axis(label), curves)


@chart_of.register
def search_chart(found: pv.OptimizationResult) -> Chart:
    """Plot the objective of every trial, and the best."""
    label, factor = FIGURES.get(found.objective, (found.objective, 1))
    trial = np.arange(1, len(found.trial_values) + 1)
    series = [
        Series(trial, factor * found.trial_values, "trials", style="points", opacity=0.6),
        Series(trial[[0, -1]], [factor * found.value] * 2, "best", theme.POWER, "dashed"),
    ]
    return Chart(Axis("Trial", lowest=0), Axis(label), series)


def _monthly_chart(monthly: Floats, label: str, color: str) -> Chart:
    bars = [_bar(month, 0, value, "", color) for month, value in enumerate(monthly, start=1)]
    return Chart(_numbered_axis("Month", 12), Axis(label, lowest=0), bars)


@chart_of.register
def yield_chart(year: pv.YieldResult) -> Chart:
    """Plot the yield of each month."""
    return _monthly_chart(year.monthly_kWh_m2, "Yield (kWh/m²)", theme.CELL)


@chart_of.register
def weather_chart(weather: pv.Weather) -> Chart:
    """Plot the global horizontal irradiation of each month."""
    label = "Horizontal irradiation (kWh/m²)"
    return _monthly_chart(weather.monthly_ghi_kWh_m2, label, theme.LIGHT)
