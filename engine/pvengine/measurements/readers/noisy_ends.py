"""The sound range of a spectrometer's scan.

An array spectrometer reports every pixel, also where its lamp or its grating gives no light. There
the ratio of sample to reference is that of two noises, and jumps about from point to point.
"""

import numpy as np

from pvengine.base.arrays import Booleans, Floats
from pvengine.base.errors import Caution

_FEWEST_POINTS = 8
_SMALLEST_SHARE = 0.25
"""A scan that is sound over less than this share of its points is not cropped."""


def _zigzag(values: Floats) -> Floats:
    """Return how far each point lies outside the span of its neighbours; 0 on a slope or a step."""
    steps = np.diff(values)
    inner = np.where(steps[1:] * steps[:-1] < 0, np.minimum(abs(steps[1:]), abs(steps[:-1])), 0)
    return np.concatenate([inner[:1], inner, inner[-1:]])


def _best_window(is_bad: Booleans, penalty: float) -> slice:
    """Return the stretch with the most good points, each bad one undoing `penalty` of them."""
    score = np.append(0, np.cumsum(np.where(is_bad, -penalty, 1)))
    stop = int(np.argmax(score - np.minimum.accumulate(score)))
    return slice(int(np.argmin(score[: stop + 1])), stop)


def _is_noise(end: Floats) -> bool:
    """Tell noise from a band of real response; `end` includes the first sound point."""
    return len(end) <= 3 or _zigzag(end).sum() > 0.2 * np.abs(np.diff(end)).sum()


def sound_range(values: Floats, possible: tuple[float, float] | None = None) -> slice:
    """Return the points of a scan that lie between its noisy ends; all if it has none.

    Args:
        values: In the order of their wavelengths.
        possible: The lowest and highest sound value, if the unit is known.
    """
    count = len(values)
    if count < _FEWEST_POINTS:
        return slice(0, count)
    zigzag, middle = _zigzag(values), slice(count // 4, count - count // 4)
    level = np.percentile(np.abs(values[middle]), 90)
    is_bad = zigzag > max(0.05 * level, 6 * np.percentile(zigzag[middle], 60))
    low, high = possible or (-10 * level, 10 * level)
    is_bad |= (values < low) | (values > high)
    window = _best_window(is_bad, penalty=6)
    start = window.start if _is_noise(values[: window.start + 1]) else 0
    stop = window.stop if _is_noise(values[max(window.stop - 1, 0) :]) else count
    return slice(start, stop) if stop - start >= _SMALLEST_SHARE * count else slice(0, count)


def lit_range(density: Floats) -> slice:
    """Return the points of a lamp's spectrum between the ends where noise takes it well below 0.

    Roughness says nothing here, since a spectrum may consist of lines.
    """
    count = len(density)
    peak = density[count // 8 : count - count // 8].max()
    window = _best_window(density < -0.02 * peak, penalty=20)
    # An end is noise if much of what it adds above 0 it takes away below.
    start, stop = (
        edge if -end[end < 0].sum() > 0.2 * end[end > 0].sum() else whole
        for edge, end, whole in (
            (window.start, density[: window.start], 0),
            (window.stop, density[window.stop :], count),
        )
    )
    is_enough = count >= _FEWEST_POINTS and stop - start >= _SMALLEST_SHARE * count
    return slice(start, stop) if is_enough else slice(0, count)


def span(wavelength_nm: Floats) -> str:
    """Word the range of rising wavelengths."""
    return f"{wavelength_nm[0]:g} to {wavelength_nm[-1]:g} nm"


def crop_warning(wavelength_nm: Floats, kept: Booleans) -> Caution:
    """Say that only the points marked in `kept` are used."""
    return Caution(
        f"The scan is cropped to its sound range, {span(wavelength_nm[kept])} of "
        f"{span(wavelength_nm)}; noisy or impossible readings left out: {(~kept).sum()}."
    )
