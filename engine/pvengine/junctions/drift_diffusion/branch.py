"""One side of a current-voltage curve, followed outwards from zero bias as far as it is needed."""

import math
from collections.abc import Callable

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.junctions.drift_diffusion.solver import Point, Solver

_FIRST_STEP_KT = 0.5
_SMALLEST_CUT_KT = 0.05
_ROUGHNESS = 0.004
"""How far ln J₀ may stray from a parabola in one step; the cubic through it is then good to 1e-4."""


class Branch:
    """The steady states in one direction of bias, close enough together to interpolate.

    The steps depend on the device alone, so the curve does not change with the range asked for.

    Args:
        solver: The device on its mesh.
        direction: 1 for forward bias, −1 for reverse.
        is_pilot: Whether to take long strides, which serve only to place a mesh.
    """

    def __init__(self, solver: Solver, direction: int, is_pilot: bool = False) -> None:
        self.solver, self.direction, self._is_pilot = solver, direction, is_pilot
        self.points = [solver.short_circuit]
        self.photocurrent_mA_cm2 = self.points[0].current_mA_cm2
        self._stride = 4.0 if is_pilot else _FIRST_STEP_KT
        # J(0) − J(V) is rounding error below this.
        self._noise_mA_cm2 = (
            1e-10 * abs(self.photocurrent_mA_cm2) + 1e-15 * solver.generated_mA_cm2 + 1e-290
        )

    def _lost(self, point: Point) -> tuple[float, float]:
        """Return the size of J(0) − J(V), kept above the noise, and its slope with the size of v."""
        size = abs(point.bias)
        lost = max(self.direction * (self.photocurrent_mA_cm2 - point.current_mA_cm2), 0.0)
        slope = max(-point.slope_mA_cm2, 0.0) if lost > self._noise_mA_cm2 else 0.0
        return lost + self._noise_mA_cm2 * math.log1p(size), slope + self._noise_mA_cm2 / (1 + size)

    def _saturation(self, bias: float, lost: float, slope: float) -> tuple[float, float]:
        """Return ln(lost/|expm1(v)|) and its slope with v."""
        risen = -math.expm1(-abs(bias))
        excess_slope = 1 / risen if bias > 0 else 1 - 1 / risen
        return (
            math.log(lost / risen) - max(bias, 0.0),
            self.direction * slope / lost - excess_slope,
        )

    def _roughness(self, start: Point, end: Point) -> float:
        """Return a step's length as a share of the longest that interpolates well."""
        if self._is_pilot or not start.bias:
            return 0.0
        step, (lost, slope) = end.bias - start.bias, self._lost(end)
        before, slope_before = self._saturation(start.bias, *self._lost(start))
        after, slope_after = self._saturation(end.bias, lost, slope)
        cubic = abs(after - before - step * (slope_before + slope_after) / 2)
        bend = abs(step * (slope_after - slope_before))
        # Under light, a loss far below the photocurrent need not be known so well.
        weight = min(1.0, lost / (1e-2 * abs(self.photocurrent_mA_cm2) + 1e5 * self._noise_mA_cm2))
        return max((weight * cubic / _ROUGHNESS) ** (1 / 3), (weight * bend / 0.2) ** 0.5)

    def extend(self, is_far_enough: Callable[[Point], bool]) -> None:
        """Add points until the last one, which is never that at zero bias, is far enough."""
        while len(self.points) == 1 or not is_far_enough(self.points[-1]):
            start = self.points[-1]
            end = self.solver.shared_step(start, self.direction * self._stride)
            taken, roughness = abs(end.bias - start.bias), self._roughness(start, end)
            if roughness > 1.4 and taken > _SMALLEST_CUT_KT:
                self._stride = taken / min(roughness, 4)
                continue
            self.points.append(end)
            growth = min(2.0 if end.iterations < 8 else 1.0, 1 / max(roughness, 1e-9))
            longest = max(4.0, abs(end.bias) * (0.08 if self.direction > 0 else 0.5))
            self._stride = max(taken * growth, min(taken, _SMALLEST_CUT_KT))
            self._stride = min(self._stride, longest * (1.5 if self._is_pilot else 1))

    def table(self) -> Floats:
        """Return the rows of a `JunctionCurve`'s table, in rising voltage."""
        bias = np.array([point.bias for point in self.points[1:]])
        lost, slope = np.array([self._lost(point) for point in self.points[1:]]).T
        lost = np.maximum.accumulate(lost)
        # A cubic stays monotonic if its slopes are within three times the secant's.
        secant = np.diff(np.log(lost)) / np.abs(np.diff(bias))
        steepest = 3 * np.minimum(
            np.append(secant, np.inf), np.append(2 + 1 / abs(bias[0]), secant)
        )
        rows = np.array(list(map(self._saturation, bias, lost, np.minimum(slope, steepest * lost))))
        kT_eV = self.solver.device.kT_eV
        return np.column_stack([bias * kT_eV, rows[:, 0], rows[:, 1] / kT_eV])[:: self.direction]

    def backtrack(self) -> float:
        """Return the most that the current moves against the bias, as a share of its size."""
        current = self.direction * np.array([point.current_mA_cm2 for point in self.points])
        lowest = np.minimum.accumulate(current)
        size = np.maximum(np.abs(lowest), abs(self.photocurrent_mA_cm2)) + 1e5 * self._noise_mA_cm2
        return float(((current - lowest) / size).max())

    def point_at(self, bias: float) -> Point:
        """Return the state at any bias, starting from the nearest known one."""
        return self.solver.reach(min(self.points, key=lambda point: abs(point.bias - bias)), bias)
