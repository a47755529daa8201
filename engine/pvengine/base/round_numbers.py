"""Round numbers for axes: 1, 2 or 5 times a power of ten."""

import math

import numpy as np

from pvengine.base.arrays import Floats


def _decade(value: float) -> float:
    return 10.0 ** math.floor(math.log10(value))


def round_step(span: float, count: int) -> float:
    """Return the least round step that cuts `span` into at most `count` parts."""
    rough = span / count
    steps = (factor * _decade(rough) for factor in (1, 2, 5, 10))
    return next(step for step in steps if step >= rough * 0.999)


def rounded_down(value: float) -> float:
    """Return the largest round number that is not above `value`."""
    steps = (factor * _decade(value) for factor in (5, 2, 1))
    return next(step for step in steps if step <= value * 1.001)


def round_ticks(low: float, high: float, count: int = 5) -> Floats:
    """Return the multiples of `round_step` from `low` to `high`."""
    step = round_step(high - low, count)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return step * np.arange(first, last + 1, dtype=np.float64)
