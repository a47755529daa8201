"""Telling the user when a barrier in a band, rather than recombination, is what limits a cell."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.junctions.drift_diffusion.solver import Point, Solver

_LEAST_HEIGHT_KT = 3.0
_NOTABLE_LOSS_V = 0.15
"""More than the few kT that carriers lose in any junction at its maximum power point."""
_NOTABLE_GAIN_V = 0.02


class _Barrier(NamedTuple):
    """What a carrier must climb on the way to its contact, from the node `foot`."""

    carriers: str
    height_eV: float
    label: str
    foot: int


def _barriers(solver: Solver, point: Point, fall_V: float) -> list[_Barrier]:
    """Return each carrier's main barrier, if its level falls there by more than `fall_V`.

    A negative `fall_V` asks for a rise instead.
    """
    device, nodes = solver.device, solver.nodes
    psi, u, z = point.state.T
    conduction = nodes["log_conduction_dos"] - nodes["log_electron_scale"] - psi
    valence = nodes["log_valence_dos"] - nodes["log_hole_scale"] + psi
    found = []
    for carriers, energy, level, way in (
        ("electrons", conduction, u, -1),
        ("holes", valence, z, 1),
    ):
        energy, level = energy[::way], level[::way]  # In the order that the carrier travels.
        height = energy - np.minimum.accumulate(energy)
        share = np.where(height[:-1] > _LEAST_HEIGHT_KT, -np.diff(level), 0) * device.kT_eV / fall_V
        if share.sum() > 1:
            passed = energy[: share.argmax() + 1]
            foot = int(passed.argmin())
            top = foot + int(passed[foot:].argmax())
            label = device.layers[device.layer_from_top(solver.mesh)[::way][top]].label
            node = range(len(nodes))[::way][foot]
            found.append(_Barrier(carriers, device.kT_eV * height[top], label, node))
    return found


def barrier_notes(solver: Solver, points: Sequence[Point]) -> list[str]:
    """Return what there is to say of a forward branch, which starts at short circuit."""
    generating = [point for point in points if point.current_mA_cm2 > 0]
    if not solver.generated_mA_cm2 or not generating:
        return []
    # At short circuit there is voltage to spare, so a barrier matters only if it costs current.
    crossed, limited = _barriers(solver, points[0], _NOTABLE_LOSS_V), "current"
    limiting = [each for each in crossed if points[0].collection[each.foot] < 0.5]
    if not limiting and len(generating) > 1:
        best = max(generating, key=lambda point: point.bias * point.current_mA_cm2)
        limiting, limited = _barriers(solver, best, _NOTABLE_LOSS_V), "fill factor"
    if not limiting:
        return []
    name = solver.device.name
    return [
        f"A barrier limits the {limited} of {name}: {each.carriers} must climb {each.height_eV:.2f} "
        f"eV at {each.label}. Grading lowers it; a real one also leaks by tunnelling, which is left out."
        for each in limiting
    ] + [
        f"The barrier at {each.label} acts as a second junction in series with the rest of {name}. "
        "Its own photovoltage adds to Voc, which can then exceed the absorber's gap."
        for each in _barriers(solver, generating[-1], -_NOTABLE_GAIN_V)
    ]
