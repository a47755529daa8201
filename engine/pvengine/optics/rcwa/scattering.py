"""Waves through a run of coherent layers.

A descending mode's amplitude is referred to the top of its layer and a rising one's to the bottom,
and reflection is built up from the far side, so only decaying exponentials appear. Below the last
pattern nothing mixes the waves, and every matrix is kept as its diagonal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.optics.rcwa.modes import Modes, inverse


def apply(matrix: Complexes, operand: Complexes) -> Complexes:
    """Multiply, where a one-dimensional array stands for a diagonal matrix."""
    if operand.ndim == 1:
        return matrix * operand
    return matrix[:, None] * operand if matrix.ndim == 1 else matrix @ operand


def _identity_like(matrix: Complexes) -> Floats:
    return np.ones(len(matrix)) if matrix.ndim == 1 else np.eye(len(matrix))


class Waves(NamedTuple):
    """The amplitudes [mode, lighting] in each medium of a run.

    In the first medium both are referred to its face, and in the last nothing returns.
    """

    onward: list[Complexes]
    returning: list[Complexes]


def light_run(media: Sequence[Modes], crossings: Sequence[Complexes], incident: Complexes) -> Waves:
    """Send each column of `incident` from the first medium through the rest.

    `crossings` is what one pass through each medium multiplies its modes by; 1 for the first.
    """
    e, h = media[-1].e, media[-1].h  # The fields at the present face, for unit onward amplitudes.
    passes, echoes = [], []
    for modes, crossing in zip(media[-2::-1], crossings[-2::-1], strict=True):
        from_e, from_h = apply(inverse(modes.e), e), apply(inverse(modes.h), h)
        passed = apply(inverse(from_e + from_h), 2 * crossing)
        echo = apply(from_e - from_h, passed) / 2
        passes.append(passed)
        echoes.append(echo)
        round_trip = apply(crossing, echo)
        unit = _identity_like(round_trip)
        e, h = apply(modes.e, unit + round_trip), apply(modes.h, unit - round_trip)

    waves = Waves([incident], [])
    for passed, echo in zip(reversed(passes), reversed(echoes), strict=True):
        waves.returning.append(apply(echo, waves.onward[-1]))
        waves.onward.append(apply(passed, waves.onward[-1]))
    waves.returning.append(np.zeros_like(waves.onward[-1]))
    return waves


def net_flux(modes: Modes, onward: Complexes, returning: Complexes) -> Floats:
    """Return the flux of each lighting through a plane, given the amplitudes in that plane."""
    e, h = apply(modes.e, onward + returning), apply(modes.h, onward - returning)
    return (e * h.conj()).real.sum(axis=0)
