"""Axis ranges that are round and that hold still while a slider moves."""

import math

import numpy as np

from pvengine.base.arrays import Floats
from pvwidgets.parts.chart import Axis

Range = tuple[float, float]
_LEAST_FILL = 0.55
"""A range shrinks once the data fill less of it than this."""


def _round_step(span: float, count: int) -> float:
    rough = span / count
    decade = 10.0 ** math.floor(math.log10(rough))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough * 0.999)


def drawable(values: Floats, log: bool) -> Floats:
    """Replace what an axis cannot show by NaN."""
    return np.where(np.isfinite(values) & ((values > 0) | (not log)), values, np.nan)


def steady_range(axis: Axis, values: Floats, previous: Range | None) -> Range:
    """Return the range for `axis`: the previous one for as long as it suits `values`."""
    values = drawable(values if axis.reach is None else np.array(axis.reach, dtype=float), axis.log)
    values = values[~np.isnan(values)]
    to_scale = math.log10 if axis.log else float
    fixed = [None if end is None else to_scale(end) for end in (axis.lowest, axis.highest)]
    low, high = (to_scale(values.min()), to_scale(values.max())) if values.size else (0.0, 1.0)
    low, high = (
        end if given is None else given for end, given in zip((low, high), fixed, strict=True)
    )
    if high - low <= 1e-9 * abs(low) + 1e-300:
        room = abs(low) / 10 if low and not axis.log else 1.0
        low, high = (low, low + room) if fixed[0] is not None else (high - room, high + room)
    step = 1.0 if axis.log else _round_step(high - low, 12)
    ends = [step * math.floor(low / step + 1e-9), step * math.ceil(high / step - 1e-9)]
    if previous is not None:
        before = [to_scale(end) for end in previous]
        slack = 1e-9 * (high - low)
        fits = before[0] - slack <= low and high <= before[1] + slack
        if fits and high - low >= _LEAST_FILL * (before[1] - before[0]):
            ends = before
    low, high = (end if given is None else given for end, given in zip(ends, fixed, strict=True))
    return (10.0**low, 10.0**high) if axis.log else (low, high)


def ticks(ends: Range, log: bool) -> tuple[Floats, str]:
    """Return at most seven tick positions, and a d3 format that keeps their labels short."""
    low, high = ends
    if log:
        first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
        values = 10.0 ** np.arange(first, last + 1, max(math.ceil((last - first) / 6), 1))
        if last - first < 2:
            finer = np.outer(10.0 ** np.arange(first - 1, last + 1), [1, 2, 5]).ravel()
            values = finer[(finer >= low * 0.999) & (finer <= high * 1.001)]
        if len(values) >= 2:
            return values, "~g" if low > 9e-4 and high < 2e4 else ".0e"
    step = _round_step(high - low, 6)
    values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    largest = max(abs(low), abs(high))
    return values, "~g" if 1e-3 <= largest < 1e5 else ".2~e"
