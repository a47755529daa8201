"""Steady states on one mesh, reached by continuation in light and in bias."""

import copy
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.constants import CHARGE_MC
from pvengine.base.errors import ConvergenceError
from pvengine.junctions.drift_diffusion import kernels
from pvengine.junctions.drift_diffusion.device import Device
from pvengine.junctions.mesh import Mesh

Generation = Callable[[Floats], Floats]
"""Gives the pairs made per cm² and second above each of some depths in nm."""

TOLERANCE_KT = 1e-4
"""The last Newton step; what remains is about its square."""
_POLISHED_KT = 1e-8
_SHORT_STEP_KT, _LEAST_STEP_KT = 0.1, 1e-3
_FOLD_STEPS = 200
_LOG_DARKNESS = -400.0
"""In the cold, light must start this far down to be weaker than thermal generation."""
_NODE_ITERATIONS = 1_500_000
_LEAST_ITERATIONS = 1_500
"""Failed steps may use up this much work, the larger of the two, before the solver gives up."""


class Point(NamedTuple):
    """A steady state; see `kernels.newton`. The bias and the slopes are in units of kT."""

    bias: float
    current_mA_cm2: float
    slope_mA_cm2: float
    state: Floats
    tangent: Floats
    collection: Floats
    readings: Records
    iterations: int


class _Step(NamedTuple):
    """A step that was taken, and the state in which it left its solver."""

    start: Point
    end: Point
    spent_iterations: int
    fold_bias: float | None


def _patience(step: float) -> int:
    """A step that fails though it is short has met a sudden switch, which Newton must walk across."""
    return 10 if abs(step) < _SHORT_STEP_KT else 1


class Solver:
    """A device on a fixed mesh under one light.

    Args:
        device: What is solved.
        mesh: Where.
        generation: None in the dark.
        max_iterations: Newton iterations allowed for one step of a continuation.
        tolerance: The size in kT of the last Newton step.
        pilot: The same device on another mesh, whose short circuit is the first guess.

    Attributes:
        fold_bias: Where the steady states were last seen to double back, if they were.
    """

    def __init__(
        self,
        device: Device,
        mesh: Mesh,
        generation: Generation | None,
        max_iterations: int,
        tolerance: float = TOLERANCE_KT,
        pilot: "Solver | None" = None,
    ) -> None:
        self.device, self.mesh, self.nodes = device, mesh, device.nodes(mesh)
        self.max_iterations, self.tolerance, self._pilot = max_iterations, tolerance, pilot
        self.generation_cm2_s = np.zeros(len(self.nodes))
        if generation:
            above = generation(device.depth_nm(mesh.box_edges_cm)[device.downwards])
            self.generation_cm2_s[device.downwards] = np.maximum(np.diff(above), 0)
        self.generated_mA_cm2 = CHARGE_MC * float(self.generation_cm2_s.sum())
        self.fold_bias: float | None = None
        self._spare_iterations = max(_NODE_ITERATIONS // len(self.nodes), _LEAST_ITERATIONS)
        self._taken: dict[tuple[int, float], _Step] = {}

    def _newton(
        self,
        guess: Floats,
        bias: float,
        light: float = 1.0,
        patience: int = 1,
        tolerance: float = 0.0,
    ) -> Point | None:
        state, tangent = guess.copy(), np.empty_like(guess)
        collection, readings = np.empty(len(guess)), np.zeros(len(guess), kernels.READING_RECORD)
        converged, iterations, flux, slope = kernels.newton(
            self.nodes,
            self.device.contacts,
            self.device.fermi,
            self.generation_cm2_s if light == 1 else light * self.generation_cm2_s,
            float(bias),
            tolerance or self.tolerance,
            patience * self.max_iterations,
            state,
            tangent,
            collection,
            readings,
        )
        if not converged:
            self._spare_iterations -= max(iterations, 10)
            return None
        current, slope = CHARGE_MC * flux, CHARGE_MC * slope
        return Point(bias, current, slope, state, tangent, collection, readings, iterations)

    def _failure(self, where: str) -> ConvergenceError:
        return ConvergenceError(f"Drift-diffusion did not converge for {self.device.name} {where}.")

    def _adopted(self, other: "Solver", point: Point) -> Floats:
        here_cm, there_cm = self.mesh.position_cm, other.mesh.position_cm
        return np.column_stack([np.interp(here_cm, there_cm, column) for column in point.state.T])

    @functools.cached_property
    def equilibrium(self) -> Point:
        """The dark state at zero bias."""
        guess = np.zeros((len(self.nodes), 3))
        guess[:, 0] = self.device.neutral_potentials(self.nodes)
        interface = np.flatnonzero(self.nodes["step_cm"][:-1] == 0)
        guess[interface, 0] = guess[interface + 1, 0] = (
            guess[interface, 0] + guess[interface + 1, 0]
        ) / 2
        guess[[0, -1], 0] = self.device.contacts["potential"]
        point = self._newton(guess, 0.0, light=0.0, patience=20)
        if point is None:
            # Equilibrium does not depend on recombination, which on the way there may swamp the
            # weak links of a deep well and make the system singular.
            inert = copy.copy(self)
            inert.nodes = self.nodes.copy()
            inert.nodes["is_inert"] = 1
            if near := inert._newton(guess, 0.0, light=0.0, patience=20):
                point = self._newton(near.state, 0.0, light=0.0)
        if point is None:
            raise self._failure("at equilibrium")
        return point._replace(current_mA_cm2=0.0)

    @functools.cached_property
    def short_circuit(self) -> Point:
        """The state under the light at zero bias."""
        if self._pilot and "short_circuit" in vars(self._pilot):
            point = self._newton(self._adopted(self._pilot, self._pilot.short_circuit), 0.0)
            if point:
                return point if self.generated_mA_cm2 else point._replace(current_mA_cm2=0.0)
        point = self.equilibrium
        if not self.generated_mA_cm2:
            return point
        log_light, step = _LOG_DARKNESS, -_LOG_DARKNESS
        while log_light < 0:
            step = min(step, -log_light)
            brighter = self._newton(point.state, 0.0, math.exp(log_light + step), _patience(step))
            if brighter:
                point, log_light = brighter, log_light + step
                step *= 2 if brighter.iterations < 10 else 1
            elif step < 1e-3 or self._spare_iterations < 0:
                raise self._failure(f"at 0 V above {math.exp(log_light):.2g} of the light")
            else:
                step /= 3
        return point

    def step(self, start: Point, change: float) -> Point:
        """Move the bias by `change`, or by as much of it as converges."""
        while True:
            point = self._newton(
                start.state + change * start.tangent, start.bias + change, 1.0, _patience(change)
            )
            if not point and abs(change) < _SHORT_STEP_KT:
                point = self._round_fold(start, change)
            if point:
                return point
            if abs(change) < _LEAST_STEP_KT or self._spare_iterations < 0:
                raise self._failure(f"past {start.bias * self.device.kT_eV:.4g} V")
            change /= 3

    def shared_step(self, start: Point, change: float) -> Point:
        """Do as `step` does, unless a copy of this solver has done just that."""
        key = id(start), change
        if taken := self._taken.get(key):
            self._spare_iterations -= taken.spent_iterations
            self.fold_bias = self.fold_bias or taken.fold_bias
            return taken.end
        spare, fold_bias = self._spare_iterations, self.fold_bias
        end = self.step(start, change)
        fold_bias = None if self.fold_bias == fold_bias else self.fold_bias
        self._taken[key] = _Step(start, end, spare - self._spare_iterations, fold_bias)
        return end

    def _round_fold(self, start: Point, change: float) -> Point | None:
        """Move the bias by `change` along a curve that doubles back, as a thyristor's does.

        Each step is set by the unknown that moves fastest, and the bias follows, up or down.
        """
        point, target, length_kT = start, start.bias + change, 0.5
        heading, bias_heading = change * start.tangent, change
        for _ in range(_FOLD_STEPS):
            fastest = int(np.abs(heading).argmax())
            scale = length_kT / abs(heading.flat[fastest])
            moved = self._newton_holding(
                fastest, point.state + scale * heading, point.bias + scale * bias_heading
            )
            if moved is None:
                length_kT /= 3
                if length_kT < _LEAST_STEP_KT or self._spare_iterations < 0:
                    break
            elif (moved.bias - target) * change >= 0:
                return self._newton(moved.state + (target - moved.bias) * moved.tangent, target)
            else:
                heading, bias_heading = moved.state - point.state, moved.bias - point.bias
                if bias_heading * change < 0:
                    self.fold_bias = start.bias
                point, length_kT = moved, min(1.5 * length_kT, 2.0)
        return None

    def _newton_holding(self, held: int, state: Floats, bias: float) -> Point | None:
        """Converge with one unknown, given by its flat index, fixed in place of the bias."""
        for _ in range(min(self.max_iterations, 8)):
            self._spare_iterations -= 1
            point = self._newton(state, bias, tolerance=math.inf)  # A single iteration.
            if point is None or not point.tangent.flat[held]:
                break
            taken = point.state - state
            is_damped = np.abs(taken) >= kernels.UNDAMPED_KT
            full = np.where(is_damped, np.sign(taken) * np.expm1(np.abs(taken)), taken)
            shift = -float(full.flat[held] / point.tangent.flat[held])
            correction = full + shift * point.tangent
            largest = np.abs(correction).max()
            if not largest < 5:
                break
            state, bias = state + correction, bias + shift
            if largest < self.tolerance:
                return point._replace(state=state, bias=bias)
        return None

    def reach(self, start: Point, bias: float) -> Point:
        """Return the state at a bias, converged so far that its readings are exact too."""
        point, stride = start, 4.0
        while abs(bias - point.bias) > 1e-12 * abs(bias) + 1e-300:
            remaining = bias - point.bias
            moved = self.step(point, math.copysign(min(stride, abs(remaining)), remaining))
            stride = abs(moved.bias - point.bias) * (2 if moved.iterations < 7 else 1)
            point = moved
            if abs(bias - point.bias) < 1e-12:
                break
        for _ in range(2):  # The readings date from before the last step, so that must be nothing.
            point = self._newton(point.state, bias, tolerance=_POLISHED_KT) or point
        return point
