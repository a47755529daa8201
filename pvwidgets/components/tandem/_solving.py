"""All that the tandem page shows for one cell, and the charts that mark that cell."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

import pvengine as pv
from pvwidgets.charts.tandems import efficiency_map_chart, trend_chart
from pvwidgets.components.tandem._cells import lossless, with_gaps
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Span, Tag

_SUNS = np.geomspace(1, 1e4, 13)
_ALONG_LOCK_EV = 0.002


class Solved(NamedTuple):
    """The results, with the inputs that they answer.

    Attributes:
        trend: None if the cell does not converge at some concentration.
        limits: The map of an ideal tandem.
        along_lock: The same against one gap, if the map's other one is locked.
    """

    cell: pv.SolarCell
    suns: float
    locked: tuple[int, ...]
    iv: pv.IVResult
    trend: pv.EfficiencyTrend | None
    limits: pv.EfficiencyMap | None
    along_lock: pv.EfficiencyMap | None

    @property
    def has_separate_terminals(self) -> bool:
        """Whether the cell lacks a single curve, Voc, Jsc and fill factor."""
        return self.cell.connection == "independent" and len(self.cell.junctions) > 1


@functools.lru_cache(maxsize=16)
def _cached_map(
    cell: pv.SolarCell, light: pv.light.Spectrum, axes: tuple[int, ...], ends_eV: Any
) -> pv.EfficiencyMap:
    gaps_eV = ends_eV and [np.arange(ends_eV[0], ends_eV[1], _ALONG_LOCK_EV)]
    return pv.solve_efficiency_map(cell, light, junctions=axes, gaps_eV=gaps_eV)


def _map(
    cell: pv.SolarCell, light: pv.light.Spectrum, axes: tuple[int, ...], ends_eV: Any = None
) -> pv.EfficiencyMap:
    # A map does not depend on the gaps that it varies, so a drag can reuse it.
    return _cached_map(with_gaps(lossless(cell), dict.fromkeys(axes, 1.0)), light, axes, ends_eV)


def solve(
    cell: pv.SolarCell,
    light: pv.light.Spectrum,
    optics: Any,
    axes: tuple[int, ...],
    locked: tuple[int, ...],
) -> Solved:
    """Solve the cell, its trend with concentration and, over `axes` if there are any, its map."""
    iv = pv.solve_iv(cell, light, optics=optics)
    limits = _map(cell, light, axes) if axes else None
    free, along_lock = tuple(at for at in axes if at not in locked), None
    if limits and len(free) == 1 < len(axes):
        along_lock = _map(cell, light, free, tuple(limits.gaps_eV[axes.index(free[0])][[0, -1]]))
    try:
        trend = pv.solve_concentration(cell, light, suns=_SUNS, optics=optics)
    except pv.ConvergenceError:
        trend = None
    return Solved(cell, light.suns, locked, iv, trend, limits, along_lock)


def _covering(axis: Axis, gaps_eV: Any, gap_eV: float) -> Axis:
    return Axis(axis.label, lowest=min(gaps_eV[0], gap_eV), highest=max(gaps_eV[-1], gap_eV))


def marked_map(solved: Solved, limits: pv.EfficiencyMap) -> tuple[Chart, tuple[float, float]]:
    """Return the map with the cell and its locks named on it, and where the cell lies."""
    chart, gaps_eV = efficiency_map_chart(limits), pv.design.adjustable_gaps_eV(solved.cell)
    x, *others = (gaps_eV[junction] for junction in limits.junctions)
    y = others[0] if others else 100 * float(np.interp(x, limits.gaps_eV[0], limits.efficiency))
    series, features = list(chart.series), list(chart.features)
    if along := solved.along_lock:
        best_eV = gaps_eV | {along.junctions[0]: along.best_gaps_eV[0]}
        across, up = (best_eV[junction] for junction in limits.junctions)
        words = f"best with the lock, {100 * along.efficiency.max():.1f} %"
        series.append(Series([across], [up], "", theme.INDIGO, "points", readout=words))
        features.append(Tag(across, up, words, "left"))
    sides: Any = "xy"
    features += [
        Span(gaps_eV[junction], gaps_eV[junction], "locked", theme.VERMILION, axis=side)
        for junction, side in zip(limits.junctions, sides, strict=False)
        if junction in solved.locked
    ]
    features.append(Tag(x, y, "this cell", "right"))
    series.append(Series([x], [y], "", theme.VERMILION, "points", readout="this cell"))
    chart = dataclasses.replace(
        chart,
        x=_covering(chart.x, limits.gaps_eV[0], x),
        y=_covering(chart.y, limits.gaps_eV[1], y) if others else chart.y,
        series=series,
        features=features,
    )
    return chart, (x, y)


def marked_trend(solved: Solved, trend: pv.EfficiencyTrend) -> Chart:
    """Return the efficiency against concentration, with the present light named on it."""
    chart, percent = trend_chart(trend), 100 * solved.iv.efficiency
    chart = dataclasses.replace(chart, title="Under concentration")
    if not solved.suns:
        return chart
    now = Series([solved.suns], [percent], "", theme.POWER, "points", readout="this light")
    tag = Tag(solved.suns, percent, "this light", "right")
    return dataclasses.replace(chart, series=[*chart.series, now], features=[tag])
