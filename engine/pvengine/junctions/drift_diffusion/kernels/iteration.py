"""Newton's method: linearise the equations, solve the ladder, take a damped step, and again."""

import math

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.jit import inline_kernel, kernel
from pvengine.base.triples import dot
from pvengine.junctions.drift_diffusion.kernels import ladder
from pvengine.junctions.drift_diffusion.kernels.equations import linearise

UNDAMPED_KT = 0.1
"""A Newton step d that is larger is shortened to ln(1 + d)."""
BY_BIAS = (1.0, -1.0, 1.0)
"""How the p contact's ψ, u and z + v move with v."""
_RUNG_RECORD = ladder.rung_record(float)


@inline_kernel
def _take_step(state: Floats, changes: Floats) -> float:
    """Move the state, and return the largest change that was asked for."""
    largest = 0.0
    for i in range(len(state)):
        for unknown in range(3):
            # Densities are exponential in the unknowns, so a large step is taken as a factor.
            size = abs(changes[i, unknown])
            largest = max(largest, size)
            step = size if size < UNDAMPED_KT else math.log(1 + size)
            state[i, unknown] += math.copysign(step, changes[i, unknown])
    return largest


@kernel
def newton(
    nodes: Records,
    contacts: Records,
    fermi: Floats,
    generation_cm2_s: Floats,
    bias: float,
    tolerance: float,
    max_iterations: int,
    state: Floats,
    tangent: Floats,
    collection: Floats,
    readings: Records,
) -> tuple[bool, int, float, float]:
    """Improve `state` [node, (ψ, u, z)] in place until no unknown moves by `tolerance`.

    Also fills in the slope of the state with v, the collection probability (the adjoint solution)
    and the readings, which all date from just before the last step. Returns whether it converged,
    the iterations used, the generated particle flux at the terminals, and its slope with v.
    """
    rungs, changes = np.empty(len(nodes), _RUNG_RECORD), np.empty((len(nodes), 3))
    for iteration in range(1, max_iterations + 1):
        linearise(nodes, contacts, fermi, generation_cm2_s, bias, state, rungs, readings)
        admittance = ladder.factorise(rungs)
        flux = ladder.solve(rungs, changes)
        largest = _take_step(state, changes)
        # A NaN anywhere reaches the first node, which is solved last.
        if not math.isfinite(largest + flux + changes[0, 0] + changes[0, 1] + changes[0, 2]):
            return False, iteration, 0.0, 0.0
        if largest < tolerance:
            ladder.follow_terminal(rungs, BY_BIAS, tangent)
            ladder.influences(rungs, changes)
            for i in range(len(nodes)):
                tangent[i, 2] -= 1  # From z + v to z.
                collection[i] = -(changes[i, 1] + changes[i, 2])  # A pair made is one less lost.
            return True, iteration, flux, dot(admittance, BY_BIAS)
    return False, max_iterations, 0.0, 0.0
