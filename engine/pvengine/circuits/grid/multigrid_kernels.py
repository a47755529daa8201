"""Kernels for resistor networks: conjugate gradients, preconditioned by aggregation multigrid.

A network is a list of edges (low node, high node, conductance) sorted by their low node. Products
are taken edge by edge, as conductance times voltage difference, so that a layer held only by
reverse-biased junctions keeps its weak link however well it conducts sideways. All levels share one
numbering, and the last node of each level is its ground.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.jit import borrowing_kernel, kernel

Nodes = NDArray[np.uint32]


class Levels(NamedTuple):
    """A network and its ever coarser copies, end to end.

    Attributes:
        first_node: Where each level's nodes start, and then their total.
        first_edge: The same for edges.
        low: Each edge's lower node.
        high: Each edge's higher node.
        conductance: Of each edge.
        coarse_node: The node of the next level that each node is part of.
        coarse_edge: The same for edges; one past the end for an edge that vanishes there.
        visit_twice: Whether a level is small enough to be given two Krylov steps.
    """

    first_node: NDArray[np.uint64]
    first_edge: NDArray[np.uint64]
    low: Nodes
    high: Nodes
    conductance: Floats
    coarse_node: Nodes
    coarse_edge: Nodes
    visit_twice: Booleans


@kernel
def pair_up(
    low: Integers, high: Integers, may_join: Booleans, left_out: Booleans
) -> tuple[Integers, int]:
    """Pair nodes greedily along edges, best first; return each node's group and their number.

    A node left over joins a neighbour's group where `may_join[end, edge]`. Those `left_out` go to
    the ground, which is numbered last.
    """
    leader = np.full(len(left_out), -1)
    for edge in range(len(low)):
        if leader[low[edge]] < 0 and leader[high[edge]] < 0:
            leader[low[edge]] = leader[high[edge]] = low[edge]
    for edge in range(len(low)):
        if leader[low[edge]] < 0 and may_join[0, edge]:
            leader[low[edge]] = leader[high[edge]]
        elif leader[high[edge]] < 0 and may_join[1, edge]:
            leader[high[edge]] = leader[low[edge]]
    group, count = np.full(len(left_out), -1), 0
    for node in range(len(group)):
        if not left_out[node] and (leader[node] < 0 or leader[node] == node):
            group[node] = count
            count += 1
    for node in range(len(group)):
        if group[node] < 0:
            group[node] = count if left_out[node] else group[leader[node]]
    return group, count


@kernel
def net_inflow(start: Nodes, end: Nodes, conductance: Floats, voltage: Floats) -> Floats:
    """Return the current that resistors bring to each node."""
    inflow = np.zeros(len(voltage))
    for edge in range(len(start)):
        flow = conductance[edge] * (voltage[start[edge]] - voltage[end[edge]])
        inflow[start[edge]] -= flow
        inflow[end[edge]] += flow
    return inflow


@kernel
def _prepare(levels: Levels) -> tuple[Floats, Floats]:
    """Sum conductances down the levels; return 1/diagonal, and the coarsest level eliminated."""
    first_node, first_edge, low, high, conductance, _, coarse_edge, _ = levels
    for edge in range(first_edge[1], len(conductance)):
        conductance[edge] = 0.0
    inverse = np.zeros(int(first_node[-1]))
    for edge in range(first_edge[-1]):
        conductance[coarse_edge[edge]] += conductance[edge]
        inverse[low[edge]] += conductance[edge]
        inverse[high[edge]] += conductance[edge]
    for node in range(len(inverse)):
        inverse[node] = 1 / inverse[node]
    for level in range(1, len(first_node)):
        inverse[np.int64(first_node[level]) - 1] = 0.0
    # Star-mesh elimination adds positive numbers only (Grassmann, Taksar and Heyman).
    offset = np.int64(first_node[-2])
    size = len(inverse) - offset
    dense = np.zeros((size, size))
    for edge in range(first_edge[-2], first_edge[-1]):
        dense[low[edge] - offset, high[edge] - offset] = conductance[edge]
    for k in range(size - 1):
        for j in range(k + 1, size):
            dense[k, k] += dense[k, j]
        for i in range(k + 1, size):
            share = dense[k, i] / dense[k, k]
            if share:
                for j in range(i + 1, size):
                    dense[i, j] += share * dense[k, j]
    return inverse, dense


@borrowing_kernel
def _solve_coarsest(dense: Floats, source: Floats, voltage: Floats) -> None:
    size = len(dense) - 1
    offset = len(voltage) - len(dense)
    for k in range(size):
        voltage[offset + k] = source[offset + k]
    for k in range(size):
        voltage[offset + k] /= dense[k, k]
        for j in range(k + 1, size):
            voltage[offset + j] += dense[k, j] * voltage[offset + k]
    for k in range(size - 1, -1, -1):
        total = 0.0
        for j in range(k + 1, size):
            total += dense[k, j] * voltage[offset + j]
        voltage[offset + k] += total / dense[k, k]


@borrowing_kernel
def _outflow(levels: Levels, level: int | np.int64, voltage: Floats, outflow: Floats) -> float:
    """Fill in the current that leaves each node of a level; return the power dissipated."""
    first_node, first_edge, low, high, conductance, _, _, _ = levels
    for node in range(first_node[level], first_node[level + 1]):
        outflow[node] = 0.0
    power = 0.0
    for edge in range(first_edge[level], first_edge[level + 1]):
        drop = voltage[low[edge]] - voltage[high[edge]]
        outflow[low[edge]] += conductance[edge] * drop
        outflow[high[edge]] -= conductance[edge] * drop
        power += conductance[edge] * drop * drop
    return power


@kernel
def _cycle(levels: Levels, inverse: Floats, dense: Floats, work: Floats) -> None:
    """Turn the currents in `work[0]` into approximate voltages in `work[1]` by one K-cycle."""
    first_node, first_edge, low, high, conductance, coarse_node, _, visit_twice = levels
    source, voltage, gathered, first_try, first_outflow = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
    )
    last = len(first_node) - 2
    first_power, first_step = np.zeros(last + 1), np.zeros(last + 1)
    level, descending = np.int64(0), True
    while descending or level > 0:
        start, end = first_node[level], first_node[level + 1]
        if descending and level == last:
            _solve_coarsest(dense, source, voltage)
            descending = False
        elif descending:
            # A forward Gauss-Seidel sweep from zero, whose residual is handed down.
            for node in range(start, end):
                voltage[node] = source[node] * inverse[node]
            for edge in range(first_edge[level], first_edge[level + 1]):
                voltage[high[edge]] += conductance[edge] * inverse[high[edge]] * voltage[low[edge]]
            for node in range(end, first_node[level + 2]):
                source[node] = 0.0
            for edge in range(first_edge[level], first_edge[level + 1]):
                source[coarse_node[low[edge]]] += conductance[edge] * voltage[high[edge]]
            level += 1
            first_power[level] = 0.0
        else:
            if visit_twice[level]:
                is_first = first_power[level] == 0
                power = _outflow(levels, level, voltage, first_outflow if is_first else gathered)
                drive, overlap = 0.0, 0.0
                for node in range(start, end):
                    drive += voltage[node] * source[node]
                    overlap += voltage[node] * first_outflow[node]
                if is_first and power > 0:
                    first_power[level], first_step[level] = power, drive / power
                    for node in range(start, end):
                        first_try[node] = voltage[node]
                        source[node] -= first_step[level] * first_outflow[node]
                    descending = True
                    continue
                if not is_first:
                    new_power = power - overlap * overlap / first_power[level]
                    second = drive / new_power if new_power > 1e-12 * power else 0.0
                    first = first_step[level] - second * overlap / first_power[level]
                    for node in range(start, end):
                        voltage[node] = first * first_try[node] + second * voltage[node]
            # The coarse correction, then a backward sweep.
            level -= 1
            for node in range(first_node[level], start):
                voltage[node] += voltage[coarse_node[node]]
                gathered[node] = source[node]
            for edge in range(first_edge[level], first_edge[level + 1]):
                gathered[high[edge]] += conductance[edge] * voltage[low[edge]]
            for node in range(first_node[level], start):
                voltage[node] = gathered[node] * inverse[node]
            mirror = first_edge[level] + first_edge[level + 1] - np.uint64(1)
            for forward in range(first_edge[level], first_edge[level + 1]):
                edge = mirror - forward
                voltage[low[edge]] += conductance[edge] * inverse[low[edge]] * voltage[high[edge]]


@kernel
def solve(
    levels: Levels, inflow: Floats, tolerance_V: float, iterations: int
) -> tuple[Floats, float, int]:
    """Return the node voltages that drain `inflow`, their estimated error, and the steps taken.

    A large answer is a Newton step that will be corrected anyway, so it is found less exactly.
    """
    inverse, dense = _prepare(levels)
    size = len(inflow)
    work = np.zeros((5, len(inverse)))
    residual, correction = work[0], work[1]
    voltage, direction, outflow = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1)
    for node in range(size):
        residual[node] = inflow[node]
    power, error, taken = 1.0, 0.0, 0
    while taken < iterations:
        taken += 1
        _cycle(levels, inverse, dense, work)
        overlap, error = 0.0, 0.0
        for node in range(size):
            overlap += correction[node] * outflow[node]
            error = max(error, abs(correction[node]))
        drive = 0.0
        for node in range(size):
            direction[node] = correction[node] - overlap / power * direction[node]
            drive += direction[node] * residual[node]
        power = _outflow(levels, np.int64(0), direction, outflow)
        if not power > 0:
            break
        largest = 0.0
        for node in range(size):
            voltage[node] += drive / power * direction[node]
            residual[node] -= drive / power * outflow[node]
            largest = max(largest, abs(voltage[node]))
        if error <= max(tolerance_V, min(1e-3, 0.05 * largest, 10 * largest**2)):
            break
    return voltage[:size], error, taken
