"""Axis ranges that are round and that hold still while a slider moves."""

import math

import numpy as np

from pvengine.base.arrays import Floats
from pvwidgets.parts.chart import Axis

Range = tuple[float, float]
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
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


def _tick_values(ends: Range, log: bool) -> np.ndarray:
    low, high = ends
    if log:
        first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
        every = max(math.ceil((last - first) / 6), 1)
        values = 10.0 ** np.arange(every * math.ceil(first / every), last + 1, every)
        if last - first < 2:
            finer = np.outer(10.0 ** np.arange(first - 1, last + 1), [1, 2, 5]).ravel()
            values = finer[(finer >= low * 0.999) & (finer <= high * 1.001)]
        if len(values) >= 2:
            return values
    step = _round_step(high - low, 6)
    return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)


def _javascript_spelling(value: float) -> str:
    """Spell a number as JavaScript does, since that is how bqplot looks a tick's label up."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)


def ticks(ends: Range, log: bool) -> tuple[Floats, dict[str, str]]:
    """Return at most seven tick positions, and a short label for each."""
    values = [float(f"{value:.12g}") for value in _tick_values(ends, log)]
    smallest, largest = min(map(abs, ends)) if log else max(map(abs, ends)), max(map(abs, ends))
    labels = {}
    for value in values:
        mantissa, exponent = f"{value:.5e}".split("e")
        if value == 0 or (smallest > 9e-4 and largest < 1e5):
            label = f"{value + 0.0:g}"
        elif log and float(mantissa) == 1:
            label = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
        else:
            label = f"{float(mantissa):g}e{int(exponent)}"
        labels[_javascript_spelling(value)] = label.replace("-", "−")
    return np.array(values), labels
