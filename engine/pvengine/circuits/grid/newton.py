"""Newton's method on a grid's network, carried from one bias to the next."""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.base.errors import ConvergenceError
from pvengine.base.progress import checkpoint
from pvengine.circuits import law_kernels
from pvengine.circuits.element_laws import TunnelLaw, packed
from pvengine.circuits.grid import multigrid_kernels
from pvengine.circuits.grid.multigrid import Multigrid
from pvengine.circuits.grid.network import GridNetwork

_TOLERANCE_V = 1e-7
_ITERATIONS = 300
_MOST_STEPS = 400
_REGROUP_AFTER = math.log(30)
"""The change in a layer's conductance that calls for new coarse levels."""
_PREDICTOR_POINTS = 4


class Solution(NamedTuple):
    """The network at one bias: the terminal current, and the voltage of every node."""

    current_mA: float
    node_V: Floats


class Tangents(NamedTuple):
    """Each element's voltage, forward current (less its photocurrent) and slope: [law, pixel]."""

    voltage_V: Floats
    current_mA: Floats
    slope_mS: Floats


class GridSolver:
    """Solves one network at any bias, starting from the biases that it has solved already."""

    def __init__(self, network: GridNetwork) -> None:
        self.network = network
        self.solutions: dict[float, Solution] = {}
        self._laws, self._table = packed(network.all_laws)
        self._area_cm2 = network.pixels.area_cm2.ravel()
        empty = np.zeros(0, np.int64)
        start, end, self._conductance_mS = map(
            np.concatenate,
            zip((empty, empty, empty * 1.0), *network.resistors.values(), strict=True),
        )
        self._start, self._end = start.astype(np.uint32), end.astype(np.uint32)
        # For a correction, the terminal is as fixed as the ground.
        self._multigrid = Multigrid(
            network.size,
            np.minimum(np.append(start, network.anode), network.size),
            np.minimum(np.append(end, network.cathode), network.size),
        )
        self._grouped_at = np.full(len(network.laws), np.inf)
        self._peak_V = np.array(
            [[law.peak_V if isinstance(law, TunnelLaw) else np.inf] for law in network.laws]
        )

    def across(self, node_V: Floats) -> Floats:
        """Return the forward voltage of every element."""
        return node_V[self.network.anode] - node_V[self.network.cathode]

    def tangents(self, old_V: Floats, proposed_V: Floats) -> Tangents:
        """Move the elements towards new voltages, as far as is safe."""
        network = self.network
        voltage_V, density, slope = law_kernels.tangents(
            self._laws, self._table, network.level, network.weight, old_V, proposed_V
        )
        current_mA = self._area_cm2 * density + network.local_shunt_mS * voltage_V
        slope_mS = self._area_cm2 * slope + network.local_shunt_mS
        return Tangents(voltage_V, current_mA - network.photocurrent_mA, slope_mS)

    def _newton(self, node_V: Floats, old_V: Floats) -> Solution | None:
        network = self.network
        anode, cathode = network.anode.ravel(), network.cathode.ravel()
        across_V = self.across(node_V)
        now = self.tangents(old_V, across_V)
        for _ in range(_ITERATIONS):
            checkpoint()
            flow_mA = now.current_mA + now.slope_mS * (across_V - now.voltage_V)
            inflow = multigrid_kernels.net_inflow(
                self._start, self._end, self._conductance_mS, node_V
            )
            inflow += np.bincount(cathode, flow_mA.ravel(), len(node_V))
            inflow -= np.bincount(anode, flow_mA.ravel(), len(node_V))
            layer_mS = now.slope_mS.sum(axis=1)
            if np.abs(np.log(layer_mS) - self._grouped_at).max() > _REGROUP_AFTER:
                self._multigrid.regroup()
                self._grouped_at = np.log(layer_mS)
            step_V, error_V = self._multigrid.solve(
                np.append(self._conductance_mS, now.slope_mS), inflow[:-2], _TOLERANCE_V
            )
            if not np.isfinite(step_V).all():
                return None
            node_V[:-2] += step_V
            across_V = self.across(node_V)
            promised_mA = now.current_mA + now.slope_mS * (across_V - now.voltage_V)
            now = self.tangents(now.voltage_V, across_V)
            allowed_mA = _TOLERANCE_V * now.slope_mS + 1e-14 * network.photocurrent_mA
            if (
                error_V <= _TOLERANCE_V
                and (now.voltage_V == across_V).all()
                and (np.abs(now.current_mA - promised_mA) <= allowed_mA).all()
            ):
                return Solution(self._terminal_current_mA(node_V, promised_mA, layer_mS), node_V)
        return None

    def _terminal_current_mA(self, node_V: Floats, flow_mA: Floats, layer_mS: Floats) -> float:
        """Add up the junction whose current is least sensitive to an error in voltage."""
        row = min(self.network.junction_rows, key=lambda row: layer_mS[row])
        current_mA = 0.0 - float(flow_mA[row].sum())
        if shunt := self.network.resistors.get("cell shunt"):
            current_mA -= float(shunt.conductance_mS[0] * node_V[self.network.pad])
        return current_mA

    def _predicted(self, voltage_V: float, by_distance: list[float]) -> Floats:
        """Pass a polynomial through the nearest solutions that are not bunched together."""
        knots: list[float] = []
        for known_V in by_distance:
            if all(abs(known_V - knot) > 0.2 * abs(voltage_V - knot) for knot in knots):
                knots.append(known_V)
                if len(knots) == _PREDICTOR_POINTS:
                    break
        nearest = self.solutions[knots[0]].node_V
        node_V = nearest.copy()
        for knot in knots[1:]:
            weight = math.prod(
                (voltage_V - other) / (knot - other) for other in knots if other != knot
            )
            node_V += weight * (self.solutions[knot].node_V - nearest)
        node_V[-1] = voltage_V
        return node_V

    def _remember(self, voltage_V: float, solution: Solution) -> None:
        if len(self.solutions) * self.network.size > limits.TABLE_CELLS:
            del self.solutions[list(self.solutions)[len(self.solutions) // 2]]
        self.solutions[voltage_V] = solution

    def solve(self, voltage_V: float) -> Solution:
        """Return the solution at a bias, halving the step towards it where Newton fails."""
        if not self.solutions:
            guess_V = self.network.guess_V
            if (first := self._newton(guess_V.copy(), self.across(guess_V))) is None:
                raise ConvergenceError("The grid did not converge near open circuit.")
            self._remember(float(guess_V[-1]), first)
        reach_V = math.inf
        for _ in range(_MOST_STEPS):
            if voltage_V in self.solutions:
                return self.solutions[voltage_V]
            start_V = min(self.solutions, key=lambda known: abs(known - voltage_V))
            reach_V = min(reach_V, abs(voltage_V - start_V))
            is_last = reach_V == abs(voltage_V - start_V)
            next_V = voltage_V if is_last else start_V + math.copysign(reach_V, voltage_V - start_V)
            by_distance = sorted(self.solutions, key=lambda known: abs(known - next_V))
            old_V = self.across(self.solutions[start_V].node_V)
            solution = self._newton(self._predicted(next_V, by_distance), old_V)
            may_switch = (old_V > self._peak_V).any() or (
                reach_V <= law_kernels.SMALLEST_TUNNEL_STEP * max(abs(start_V), 1.0)
            )
            if solution and (may_switch or (self.across(solution.node_V) <= self._peak_V).all()):
                self._remember(next_V, solution)
                reach_V *= 1.5
            elif (reach_V := reach_V / 2) < 1e-7:
                break
        raise ConvergenceError(f"The grid did not converge on the way to {voltage_V:.4g} V.")
