"""Waves through a run of coherent layers.

A descending mode's amplitude is referred to the top of its layer and a rising one's to the bottom,
and reflection is built up from the far side, so only decaying exponentials appear. Below the last
pattern nothing mixes the waves, so those layers, the tail, need no matrices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.jit import kernel
from pvengine.optics.rcwa.modes import Modes, inverse


def apply(matrix: Complexes, operand: Complexes) -> Complexes:
    """Multiply, where a one-dimensional array stands for a diagonal matrix."""
    if operand.ndim == 1:
        return matrix * operand
    return matrix[:, None] * operand if matrix.ndim == 1 else matrix @ operand


class Waves(NamedTuple):
    """The amplitudes [medium, mode, lighting] in a run.

    In the first medium both are referred to its face, and in the last nothing returns.
    """

    onward: Complexes
    returning: Complexes


@kernel
def _through_tail(
    e: Complexes, h: Complexes, crossing: Complexes
) -> tuple[Complexes, Complexes, Complexes]:
    """Do as the first loop of `light_run` does, wave by wave: all are [medium, wave].

    Returns the share of the tail's first onward amplitude that is onward in each medium, the share
    that returns, and the two fields at the tail's top.
    """
    onward, returning = np.empty(e.shape, np.complex128), np.empty(e.shape, np.complex128)
    fields = np.empty((2, e.shape[1]), np.complex128)
    for wave in range(e.shape[1]):
        face_e, face_h, returning[-1, wave] = e[-1, wave], h[-1, wave], 0.0
        for m in range(len(e) - 2, -1, -1):
            from_e, from_h = face_e / e[m, wave], face_h / h[m, wave]
            passed = 2 * crossing[m, wave] / (from_e + from_h)
            onward[m + 1, wave], returning[m, wave] = passed, (from_e - from_h) * passed / 2
            round_trip = crossing[m, wave] * returning[m, wave]
            face_e, face_h = e[m, wave] * (1 + round_trip), h[m, wave] * (1 - round_trip)
        fields[0, wave], fields[1, wave], share = face_e, face_h, 1.0 + 0j
        for m in range(len(e)):
            share = share * onward[m, wave] if m else share
            onward[m, wave], returning[m, wave] = share, share * returning[m, wave]
    return onward, returning, fields


def light_run(head: Sequence[Modes], tail: Modes, crossings: Complexes, incident: Floats) -> Waves:
    """Send each column of `incident` from the first medium through the rest.

    Args:
        head: The media up to the last pattern, if there is one.
        tail: The uniform media after it, as arrays [medium, wave].
        crossings: What one pass through each medium multiplies its modes by; 1 for the first.
        incident: Shape [mode, lighting].
    """
    count = len(head)
    tail_onward, tail_returning, (e, h) = _through_tail(tail.e, tail.h, crossings[count:])
    passes, echoes = [], []
    for modes, crossing in zip(head[::-1], crossings[:count][::-1], strict=True):
        # `e` and `h` are the fields at the present face, for unit onward amplitudes.
        from_e, from_h = apply(inverse(modes.e), e), apply(inverse(modes.h), h)
        passed = apply(inverse(from_e + from_h), 2 * crossing)
        passes.append(passed)
        echoes.append(apply(from_e - from_h, passed) / 2)
        if len(passes) < count:
            round_trip, unit = apply(crossing, echoes[-1]), np.eye(len(crossing))
            e, h = apply(modes.e, unit + round_trip), apply(modes.h, unit - round_trip)

    waves = Waves(*np.empty((2, len(crossings), *incident.shape), dtype=complex))
    onward = incident.astype(complex)
    for medium, (passed, echo) in enumerate(zip(passes[::-1], echoes[::-1], strict=True)):
        waves.onward[medium], waves.returning[medium] = onward, echo @ onward
        onward = passed @ onward
    waves.onward[count:] = tail_onward[:, :, None] * onward
    waves.returning[count:] = tail_returning[:, :, None] * onward
    return waves


def net_flux(head: Sequence[Modes], tail: Modes, crossings: Complexes, waves: Waves) -> Floats:
    """Return the flux through the top of each medium of a run, the first left out: [face, lighting]."""
    count, returning = len(head), crossings[:, :, None] * waves.returning
    e, h = waves.onward + returning, waves.onward - returning
    for medium, modes in enumerate(head):
        e[medium], h[medium] = apply(modes.e, e[medium]), apply(modes.h, h[medium])
    e[count:] *= tail.e[:, :, None]
    h[count:] *= tail.h[:, :, None]
    return (e * h.conj()).real.sum(axis=1)[1:]
