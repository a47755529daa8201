"""The states of several tunnel junctions that carry one current, as a single path.

Above its peak a tunnel junction has three voltages for one current, so no function of the current
describes it. A path does: it follows the current until one junction reaches a peak or a valley, lets
that junction go on, and leads the others back the way they came.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, read_only
from pvengine.structure.tunnel import TunnelModel

_END_MA_CM2 = 1e24
_TILT = 1e-11
"""Currents differ by this share from one junction to the next, so that equals switch in turn."""


class TunnelPath(NamedTuple):
    """Nodes from far reverse to far forward bias; everything is linear between them.

    Attributes:
        current_mA_cm2: Shape [node].
        drops_V: Shape [tunnel junction, node].
    """

    current_mA_cm2: Floats
    drops_V: Floats


def _continued(voltage_V: Floats, current_mA_cm2: Floats) -> tuple[Floats, Floats]:
    """Continue a curve's last piece, or if that does not rise, the line from the origin."""
    rise = current_mA_cm2[-1] - current_mA_cm2[-2]
    per_mA_cm2 = (
        (voltage_V[-1] - voltage_V[-2]) / rise if rise > 0 else voltage_V[-1] / current_mA_cm2[-1]
    )
    start = current_mA_cm2[-1] or -current_mA_cm2[-2]
    further = np.geomspace(2 * start, _END_MA_CM2, 50)
    further_V = voltage_V[-1] + per_mA_cm2 * (further - current_mA_cm2[-1])
    return np.append(voltage_V, further_V), np.append(current_mA_cm2, further)


def _branches(model: TunnelModel, temperature_K: float, rank: int) -> list[tuple[Floats, Floats]]:
    """Cut a curve at its peaks and valleys into pairs of rising currents and their voltages."""
    voltage_V, current = model.curve(temperature_K)
    # The tilt also gives a slope to flat stretches.
    current = current * (1 + _TILT * (rank + np.linspace(0, 0.5, len(current))))
    for _ in ("forward end", "reverse end"):
        voltage_V, current = (-values[::-1] for values in _continued(voltage_V, current))
    turns = np.flatnonzero(np.diff(np.diff(current) > 0)) + 1
    ends = [0, *turns, len(current) - 1]
    pieces = [slice(start, end + 1) for start, end in itertools.pairwise(ends)]
    return [
        (current[piece][:: (-1) ** number], voltage_V[piece][:: (-1) ** number])
        for number, piece in enumerate(pieces)
    ]


@functools.lru_cache(maxsize=16)
def tunnel_path(models: tuple[TunnelModel, ...], temperature_K: float) -> TunnelPath:
    """Return the path that passes through equilibrium."""
    curves = [_branches(model, temperature_K, rank) for rank, model in enumerate(models)]
    on_branch = [0] * len(models)
    now, direction = -_END_MA_CM2, 1
    currents, drops, count = [], [], 0
    while True:
        branches = [curve[number] for curve, number in zip(curves, on_branch, strict=True)]
        reachable = [current[-1 if direction > 0 else 0] for current, _ in branches]
        turning = int(np.argmin(direction * np.array(reachable)))
        end = reachable[turning]
        nodes = np.unique(np.concatenate([current for current, _ in branches]))[::direction]
        nodes = nodes[
            (direction * nodes > direction * now) & (direction * nodes <= direction * end)
        ]
        currents.append(nodes)
        drops.append(np.array([np.interp(nodes, *branch) for branch in branches]))
        count += (len(nodes) + 100) * len(models)
        limits.require_at_most(count, limits.TABLE_CELLS // 5, "states of the tunnel junctions")
        if abs(end) == _END_MA_CM2:
            return TunnelPath(read_only(np.concatenate(currents)), read_only(np.hstack(drops)))
        # Even branches rise with voltage and odd ones fall.
        on_branch[turning] += direction * (-1) ** on_branch[turning]
        now, direction = end, -direction
