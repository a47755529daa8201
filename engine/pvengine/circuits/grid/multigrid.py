"""Solving resistor networks in a time proportional to their size.

Nodes are merged in pairs, twice for each level, wherever the pair moves as one: along a finger,
across a thin contact, within a sheet. The test for that and the K-cycle follow the method of Napov
and Notay (SIAM J. Sci. Comput. 34, A1079, 2012; cited from memory).
"""

from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.circuits.grid import multigrid_kernels

_COARSEST_NODES = 60
_WORST_PAIR = 6.0
"""A pair's own conductance over that between its two nodes; it bounds the condition number."""
_GROUNDED_SHARE = 0.3
"""A node with this share of its conductance to ground is settled by smoothing alone."""
_ITERATIONS = 60


class _Graph(NamedTuple):
    """Sorted, distinct edges among `size` nodes and the ground, which is node `size`."""

    size: int
    low: Integers
    high: Integers

    def node_sums(self, conductance: Floats) -> Floats:
        sums = (np.bincount(end, conductance, self.size + 1) for end in (self.low, self.high))
        return np.add(*sums, dtype=float)

    def edge_sums(self, merged_edge: Integers, conductance: Floats) -> Floats:
        return np.bincount(merged_edge, conductance, len(self.low) + 1)[:-1].astype(float)


def _contracted(size: int, start: Integers, end: Integers) -> tuple[_Graph, Integers]:
    """Merge parallel edges; also return where each went, which is past the end for a loop."""
    keys = np.minimum(start, end) * (size + 1) + np.maximum(start, end)
    loop = (size + 1) ** 2
    keys[start == end] = loop
    order = np.argsort(keys, kind="stable")  # They are nearly sorted already.
    keys = keys[order]
    is_new = np.diff(keys, prepend=-1) > 0
    merged_edge = np.empty_like(order)
    merged_edge[order] = np.cumsum(is_new) - 1
    return _Graph(size, *np.divmod(keys[is_new & (keys < loop)], size + 1)), merged_edge


def _paired(
    graph: _Graph, conductance: Floats, diagonal: Floats, worst: float
) -> tuple[_Graph, Integers, Integers]:
    """Return the graph of pairs, and what became of each node and edge."""
    grounded = graph.high == graph.size
    to_ground = np.bincount(graph.low[grounded], conductance[grounded], graph.size + 1)
    left_out = to_ground >= _GROUNDED_SHARE * diagonal
    left_out[-1] = True
    edges = np.flatnonzero(~(left_out[graph.low] | left_out[graph.high]))
    ends = np.stack([graph.low[edges], graph.high[edges]])
    alone = diagonal[ends] / conductance[edges]
    badness = 1 / (1 / alone[0] + 1 / alone[1])
    good = np.flatnonzero(badness <= worst)
    # Coarse classes of quality leave like edges in their order, which tiles a sheet regularly.
    good = good[np.argsort((1.5 * np.log2(badness[good])).astype(np.int8), kind="stable")]
    group, count = multigrid_kernels.pair_up(
        ends[0, good], ends[1, good], np.ascontiguousarray(alone[:, good] <= worst), left_out
    )
    coarse, merged_edge = _contracted(count, group[graph.low], group[graph.high])
    return coarse, group, merged_edge


class Multigrid:
    """A solver for one network whose conductances change. Node `size` is the ground."""

    def __init__(self, size: int, start: Integers, end: Integers) -> None:
        self._graph, self._merged_edge = _contracted(size, start, end)
        self._levels: multigrid_kernels.Levels | None = None

    def regroup(self) -> None:
        """Choose the coarse levels afresh at the next solve, as conductances have changed much."""
        self._levels = None

    def solve(
        self, conductance: Floats, inflow: Floats, tolerance_V: float
    ) -> tuple[Floats, float]:
        """Return the node voltages that drain `inflow`, and an estimate of their error."""
        merged = self._graph.edge_sums(self._merged_edge, conductance)
        levels = self._levels = self._levels or self._coarsened(merged)
        levels.conductance[: len(merged)] = merged
        voltage, error_V, steps = multigrid_kernels.solve(levels, inflow, tolerance_V, _ITERATIONS)
        if steps > _ITERATIONS // 2:
            self.regroup()
        return voltage, error_V

    def _coarsened(self, conductance: Floats) -> multigrid_kernels.Levels:
        graphs, coarse_nodes, coarse_edges = [self._graph], [], []
        worst = _WORST_PAIR
        while (fine := graphs[-1]).size > _COARSEST_NODES:
            diagonal = fine.node_sums(conductance)
            pairs, pair_of, pair_edge = _paired(fine, conductance, diagonal, worst)
            halfway = pairs.edge_sums(pair_edge, conductance)
            diagonal = np.bincount(pair_of, diagonal).astype(float)
            coarse, group_of, group_edge = _paired(pairs, halfway, diagonal, worst)
            if coarse.size > 0.75 * fine.size:
                worst *= 2
                continue
            graphs.append(coarse)
            coarse_nodes.append(group_of[pair_of])
            coarse_edges.append(np.append(group_edge, len(coarse.low))[pair_edge])
            conductance, worst = coarse.edge_sums(group_edge, halfway), _WORST_PAIR
        first_node = np.cumsum([0, *(graph.size + 1 for graph in graphs)])
        first_edge = np.cumsum([0, *(len(graph.low) for graph in graphs)])
        vanished = first_edge[-1]
        for level, graph in enumerate(graphs[1:]):
            coarse_nodes[level] += first_node[level + 1]
            edges = coarse_edges[level]
            coarse_edges[level] = np.where(
                edges < len(graph.low), edges + first_edge[level + 1], vanished
            )
        visit_twice, visits = np.zeros(len(graphs), bool), 1
        for level, graph in enumerate(graphs[1:-1], start=1):
            # Each level must cost less than the one above, or the cycle is not of linear cost.
            visit_twice[level] = 2 * visits * graph.size <= 0.75**level * graphs[0].size
            visits *= 2 if visit_twice[level] else 1

        def joined(arrays: list[Integers]) -> multigrid_kernels.Nodes:
            return np.concatenate(arrays).astype(np.uint32)

        placed = list(zip(graphs, first_node, strict=False))
        return multigrid_kernels.Levels(
            first_node=first_node.astype(np.uint64),
            first_edge=first_edge.astype(np.uint64),
            low=joined([graph.low + offset for graph, offset in placed]),
            high=joined([graph.high + offset for graph, offset in placed]),
            conductance=np.zeros(vanished + 1),
            coarse_node=joined([*coarse_nodes, np.zeros(0, np.int64)]),
            coarse_edge=joined([*coarse_edges, np.full(len(graphs[-1].low), vanished)]),
            visit_twice=visit_twice,
        )
