"""Charts of loss budgets, rankings, sweeps, searches and yields."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.description import Description
from pvengine.base.errors import unknown_name
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Tag
from pvwidgets.parts.naming import parameter_in_words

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
_OTHER_FIGURES = {
    "vmp_V": "Vmp (V)",
    "jmp_mA_cm2": "Jmp (mA/cm²)",
    "pmax_mW_cm2": "Maximum power (mW/cm²)",
}
_MOST_RANKED = 8
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def row_axis(label: str, names: Sequence[str]) -> Axis:
    """Return an axis with the first name at the top, at `len(names)`, and the last at 1."""
    places = {float(len(names) - row): name for row, name in enumerate(names)}
    return Axis(label, lowest=0.4, highest=max(len(names), 1) + 0.6, names=places)


@chart_of.register
def loss_chart(budget: pv.LossResult) -> Chart:
    """Plot a waterfall from the incident power down to the output, with each step named."""
    shown = {
        name: 100 * share
        for name, share in budget.fractions.items()
        if abs(share) >= _VISIBLE_SHARE or name == "output"
    }
    bars, tags, left = [], [], 100.0
    for place, (name, percent) in zip(range(len(shown), 0, -1), shown.items(), strict=True):
        low, high = sorted((left - percent, left))
        bars.append(
            Series([left], [place], "", LOSS_COLORS[name], "bars", left - percent, 0.9, name)
        )
        text = f"{percent:.{1 if abs(percent) >= 0.095 else 2}f} %"
        tags.append(Tag(high, place, text, "right") if high < 80 else Tag(low, place, text, "left"))
        left -= percent
    x = Axis("Share of incident power (%)", lowest=0, reach=[100])
    return Chart(x, row_axis("", list(shown)), bars, features=tags, name="losses")


@chart_of.register
def ranking_chart(ranking: pv.RankingResult) -> Chart:
    """Plot the largest gains, each by the name of its parameter."""
    best = ranking.improvements[:_MOST_RANKED]
    gains, places = [100 * it.gain for it in best], range(len(best), 0, -1)
    tags = [
        Tag(gain, place, f"+{gain:.2f}", "right") for gain, place in zip(gains, places, strict=True)
    ]
    return Chart(
        Axis("Gain (points of %)", lowest=0, reach=[1.2 * max(gains, default=0)]),
        row_axis("", [parameter_in_words(it.path, ranking.cell) for it in best]),
        [Series(gains, list(places), style="bars", opacity=0.9, readout="gain")],
        features=tags,
        name="what to change",
    )


def is_logarithmic(values: Floats) -> bool:
    """Tell whether rising values are spaced by a constant factor rather than by a constant step."""
    if len(values) < 3 or values[0] <= 0:
        return False
    steps, factors = np.diff(values), np.diff(np.log(values))
    return bool(np.ptp(factors) * steps.mean() < np.ptp(steps) * factors.mean())


def _is_numeric(coordinate: xr.DataArray) -> bool:
    return coordinate.dtype.kind in "fiu"


def _in_words(values: xr.DataArray, design: Description | None = None) -> str:
    """Name a parameter or a figure of a sweep, with its unit."""
    unit = values.attrs.get("units")
    words = parameter_in_words(str(values.name), design)
    # A figure of the user's own is named only by its key, which ends in the unit.
    words = words.removesuffix(" " + (unit or "").replace("/", " ").replace("²", "2"))
    return f"{words} ({unit})" if unit else words


def _swept_axis(coordinate: xr.DataArray, design: Description | None) -> Axis:
    values = coordinate.to_numpy().astype(float)
    label = _in_words(coordinate, design)
    if not is_logarithmic(values):
        return Axis(label)
    half_step = np.sqrt(values[1] / values[0])
    return Axis(label, True, values[0] / half_step, values[-1] * half_step)


def sweep_table(swept: xr.Dataset, figure: str) -> tuple[xr.DataArray, str]:
    """Return one figure of a sweep in its plotted unit, on rising axes, and its label."""
    names = [str(name) for name in swept.data_vars if name not in ("error", "warnings")]
    if figure not in names:
        raise ValueError(unknown_name("a figure of this sweep", figure, names))
    table = swept[figure]
    label, factor = FIGURES.get(figure) or (_OTHER_FIGURES.get(figure) or _in_words(table), 1)
    numeric = [name for name in table.dims if name in table.coords and _is_numeric(table[name])]
    return factor * table.sortby(numeric), label


@chart_of.register
def sweep_chart(
    swept: xr.Dataset, *, figure: str | None = None, design: Description | None = None
) -> Chart:
    """Plot a figure of a sweep: a curve for one parameter, and a map for two.

    A parameter that is not a number gives one curve for each of its values. With the `design` that
    was swept, a layer that has no name is called by its material.
    """
    first = "efficiency" if "efficiency" in swept else str(next(iter(swept.data_vars)))
    table, label = sweep_table(swept, figure or first)
    numeric = [name for name in table.dims if _is_numeric(table[name])]
    if not numeric or table.ndim > 2:
        raise ValueError(
            "A plot shows one or two parameters, at least one a number; choose some with .sel()."
        )
    table = table.transpose(..., numeric[0])
    x, x_axis = table[numeric[0]].to_numpy(), _swept_axis(table[numeric[0]], design)
    if len(numeric) == 2:
        y = table[numeric[1]]
        shown = Map(x, y.to_numpy(), table.to_numpy(), label)
        return Chart(x_axis, _swept_axis(y, design), map=shown, name="sweep")
    names = table[table.dims[0]].to_numpy() if table.ndim == 2 else [""]
    curves = [
        Series(
            x, row, str(name), theme.series_color(index), readout=str(name) or label.split(" (")[0]
        )
        for index, (name, row) in enumerate(zip(names, np.atleast_2d(table), strict=True))
    ]
    return Chart(x_axis, Axis(label), curves, name="sweep")


@chart_of.register
def search_chart(found: pv.OptimizationResult) -> Chart:
    """Plot the objective of every trial, and the best."""
    label, factor = FIGURES.get(found.objective) or (
        _OTHER_FIGURES.get(found.objective, found.objective),
        1,
    )
    trial = np.arange(1, len(found.trial_values) + 1)
    series = [
        Series(trial, factor * found.trial_values, "trials", style="points", opacity=0.6),
        Series(trial[[0, -1]], [factor * found.value] * 2, "best", theme.POWER, "dashed"),
    ]
    return Chart(Axis("Trial", lowest=0), Axis(label), series, name="search")


def _monthly_chart(monthly: Floats, label: str, color: str, name: str) -> Chart:
    months = Axis("Month", lowest=0.4, highest=12.6, names=dict(enumerate(_MONTHS, start=1)))
    columns = Series(np.arange(1, 13), monthly, "", color, "columns", opacity=0.9, readout=name)
    return Chart(
        months,
        Axis(label, lowest=0, reach=[1.05 * monthly.max()]),
        [columns],
        name=f"monthly {name}",
    )


@chart_of.register
def yield_chart(year: pv.YieldResult) -> Chart:
    """Plot the yield of each month."""
    return _monthly_chart(year.monthly_kWh_m2, "Yield (kWh/m²)", theme.CELL, "yield")


@chart_of.register
def weather_chart(weather: pv.Weather) -> Chart:
    """Plot the global horizontal irradiation of each month."""
    label = "Horizontal irradiation (kWh/m²)"
    return _monthly_chart(weather.monthly_ghi_kWh_m2, label, theme.LIGHT, "irradiation")
