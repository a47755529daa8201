"""Interpolation in tables, for kernels."""

from pvengine.base.arrays import Floats
from pvengine.base.jit import inline_kernel


@inline_kernel
def row_below(table: Floats, first_row: int, end_row: int, x: float) -> int:
    """Return the row that starts the interval around `x`, or the nearest; column 0 rises."""
    low, high = first_row, end_row - 1
    while high - low > 1:
        middle = (low + high) // 2
        if table[middle, 0] <= x:
            low = middle
        else:
            high = middle
    return low


@inline_kernel
def hermite(
    share: float, width: float, start: tuple[float, float], end: tuple[float, float]
) -> tuple[float, float]:
    """Return the value and the slope, a `share` of the way along an interval of some `width`.

    The curve is the cubic that has the given (value, slope) at the `start` and at the `end`.
    """
    rise, first, last = end[0] - start[0], width * start[1], width * end[1]
    square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
    return (
        start[0] + share * (first + share * (square + share * cube)),
        (first + share * (2 * square + 3 * share * cube)) / width,
    )
