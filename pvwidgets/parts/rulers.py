"""Axes with their ends settled: where a value lies along one, and where its ticks go."""

import dataclasses
import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvengine.base.round_numbers import round_ticks
from pvwidgets.parts.chart import Axis, Chart
from pvwidgets.parts.maps import outer_edges
from pvwidgets.parts.ranges import Range, steady_range

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_STEPS = 6


def _piecewise(values: ArrayLike, these: ArrayLike, those: ArrayLike) -> Floats:
    """Map one set of knots on to another, carrying the outer pieces on past the ends."""
    values, these, those = (np.asarray(each, dtype=float) for each in (values, these, those))
    piece = np.clip(np.searchsorted(these, values) - 1, 0, len(these) - 2)
    return those[piece] + (values - these[piece]) * (np.diff(those) / np.diff(these))[piece]


def _logarithmic_values(low: float, high: float) -> Floats:
    first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
    every = max(math.ceil((last - first) / _MOST_STEPS), 1)
    decades = range(every * math.ceil(first / every), last + 1, every)
    values = np.array([10.0**decade for decade in decades])
    if last - first < 2:
        finer = np.outer(10.0 ** np.arange(first - 1, last + 1), [1, 2, 5]).ravel()
        values = finer[(finer >= low * 0.999) & (finer <= high * 1.001)]
    return values if len(values) >= 2 else round_ticks(low, high, _MOST_STEPS)


@dataclasses.dataclass(frozen=True)
class Ruler:
    """An `Axis` as it is drawn.

    A value is drawn at its *place*. That is the value itself, unless the axis is stretched: then
    its `knots` are at places 0, 1, 2 and so on.
    """

    label: str
    log: bool
    low: float
    high: float
    knots: tuple[float, ...] = ()
    names: tuple[tuple[float, str], ...] = ()

    def place(self, values: ArrayLike) -> Floats:
        """Return where values are drawn."""
        if not self.knots:
            return np.asarray(values, dtype=float)
        return _piecewise(values, self.knots, range(len(self.knots)))

    def value_at(self, places: ArrayLike) -> Floats:
        """Return the values that are drawn at places."""
        if not self.knots:
            return np.asarray(places, dtype=float)
        return _piecewise(places, range(len(self.knots)), self.knots)

    @property
    def breaks(self) -> list[float]:
        """The knots in view at which the scale changes."""
        threes = zip(self.knots, self.knots[1:], self.knots[2:], strict=False)
        return [
            knot
            for before, knot, after in threes
            if self.low < knot < self.high and not math.isclose(knot - before, after - knot)
        ]

    @property
    def full_label(self) -> str:
        """The label, with a word on any breaks."""
        return f"{self.label}, scale changes at each //" if self.breaks else self.label

    def measures(self, other: "Ruler | Axis") -> bool:
        """Whether another axis shows the same quantity in the same way."""
        return (self.label, self.log) == (other.label, other.log)

    def between(self, low: float, high: float) -> "Ruler":
        """Return the same axis with other ends."""
        return dataclasses.replace(self, low=float(low), high=float(high))

    def _tick_values(self) -> Floats:
        if self.log:
            return _logarithmic_values(self.low, self.high)
        outer = [knot for knot in self.knots[:1] + self.knots[-1:] if self.low <= knot <= self.high]
        cuts = [*outer, *self.breaks]
        pieces = list(itertools.pairwise(sorted({self.low, *cuts, self.high})))
        shares = np.diff(self.place([self.low, *(end for _, end in pieces)]))
        values = list(cuts)
        for (start, end), share in zip(pieces, shares / shares.sum(), strict=True):
            if (count := round(_MOST_STEPS * share)) >= 2:
                crowded = (end - start) / count / 2
                inner = round_ticks(start, end, count + bool(self.knots))
                near = [cut for cut in (start, end) if cut in cuts]
                values += [it for it in inner if all(abs(it - cut) > crowded for cut in near)]
        return np.sort(values)

    def _tick_label(self, value: float, in_print: bool) -> str:
        sizes = abs(self.low), abs(self.high)
        is_moderate = (min(sizes) if self.log else max(sizes)) > 9e-4 and max(sizes) < 1e5
        if value == 0 or is_moderate or (self.knots and 1e-4 <= abs(value) < 1e7):
            return np.format_float_positional(value + 0.0, trim="-")
        mantissa, exponent = np.format_float_scientific(value, trim="-").split("e")
        power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
        if self.log and mantissa == "1":
            return power
        return f"{mantissa}×{power}" if in_print else f"{mantissa}e{int(exponent)}"

    def ticks(self, in_print: bool = False) -> dict[float, str]:
        """Return a few round values, or the named ones, each with its label."""
        if self.names:
            return {value: name for value, name in self.names if self.low <= value <= self.high}
        values = (float(f"{value:.13g}") for value in self._tick_values())
        return {value: self._tick_label(value, in_print).replace("-", "−") for value in values}


def _fitted(axis: Axis, values: Floats, previous: Ruler | None) -> Ruler:
    knots = tuple(map(float, np.unique(axis.stretch))) if axis.stretch is not None else ()
    if len(knots) >= 2:
        low = knots[0] if axis.lowest is None else axis.lowest
        high = knots[-1] if axis.highest is None else axis.highest
    else:
        low, high = steady_range(axis, values, (previous.low, previous.high) if previous else None)
    names = tuple((float(value), name) for value, name in (axis.names or {}).items())
    is_stretched = len(knots) > 2 and not axis.log
    return Ruler(axis.label, axis.log, float(low), float(high), knots * is_stretched, names)


def _around_map(axis: Axis, edges: Range) -> Axis:
    lowest = edges[0] if axis.lowest is None else axis.lowest
    highest = edges[1] if axis.highest is None else axis.highest
    return dataclasses.replace(axis, lowest=lowest, highest=highest)


def rulers_for(chart: Chart, previous: tuple[Ruler, ...] = ()) -> tuple[Ruler, Ruler]:
    """Settle the x and y axes of a chart, keeping the `previous` ends for as long as they suit."""
    outlines = [series.outline() for series in chart.series]
    rulers = []
    for index, axis in enumerate((chart.x, chart.y)):
        if chart.map and axis.reach is None and axis.stretch is None:
            axis = _around_map(axis, outer_edges((chart.map.x, chart.map.y)[index], axis.log))
        values = np.concatenate([np.empty(0), *(outline[index] for outline in outlines)])
        is_known = bool(previous) and previous[index].measures(axis)
        rulers.append(_fitted(axis, values, previous[index] if is_known else None))
    return rulers[0], rulers[1]
