"""Axis ranges that are round and that hold still while a slider moves."""

import math

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.round_numbers import round_step
from pvwidgets.parts.chart import Axis

Range = tuple[float, float]
_LEAST_FILL = 0.55
"""A range shrinks once the data fill less of it than this."""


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
    step = 1.0 if axis.log else round_step(high - low, 12)
    ends = [step * math.floor(low / step + 1e-9), step * math.ceil(high / step - 1e-9)]
    if previous is not None:
        before = [to_scale(end) for end in previous]
        slack = 1e-9 * (high - low)
        fits = before[0] - slack <= low and high <= before[1] + slack
        if fits and high - low >= _LEAST_FILL * (before[1] - before[0]):
            ends = before
    low, high = (end if given is None else given for end, given in zip(ends, fixed, strict=True))
    return (10.0**low, 10.0**high) if axis.log else (low, high)
