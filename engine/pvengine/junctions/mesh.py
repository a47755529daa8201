"""Meshes through a stack of layers, with a node on each side of every interface."""

from typing import NamedTuple

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, Integers


class Mesh(NamedTuple):
    """Rising node positions, and the layer that each node belongs to."""

    position_cm: Floats
    layer: Integers

    @property
    def box_edges_cm(self) -> Floats:
        """The bounds of the stretch that each node stands for."""
        position_cm = self.position_cm
        middle_cm = (position_cm[1:] + position_cm[:-1]) / 2
        return np.concatenate([position_cm[:1], middle_cm, position_cm[-1:]])


def _numbered(counts: Integers) -> tuple[Integers, Floats]:
    """Return each node's layer and its share of the way through, given the elements per layer."""
    limits.require_at_most(int(counts.sum()) + len(counts), limits.MESH_NODES, "mesh nodes")
    layer = np.repeat(np.arange(len(counts)), counts + 1)
    first = np.cumsum(counts + 1) - (counts + 1)
    return layer, (np.arange(len(layer)) - first[layer]) / counts[layer]


def _between(faces_cm: Floats, layer: Integers, share: Floats) -> Mesh:
    # Written so that the two nodes of an interface coincide exactly.
    return Mesh((1 - share) * faces_cm[layer] + share * faces_cm[layer + 1], layer)


def uniform_mesh(faces_cm: Floats, spacing_cm: float) -> Mesh:
    """Divide each layer into equal elements no longer than `spacing_cm`."""
    counts = np.ceil(np.diff(faces_cm) / spacing_cm * (1 - 1e-12)).astype(np.int64)
    return _between(faces_cm, *_numbered(counts))


def graded_mesh(faces_cm: Floats, first_cm: Floats | float, growth: float) -> Mesh:
    """Let the spacing grow by `growth` per node from both faces of each layer to its middle."""
    half_span = np.log1p(growth * np.diff(faces_cm) / (2 * first_cm))
    layer, way = _numbered(2 * np.ceil(half_span / growth).astype(np.int64))
    span = half_span[layer]
    inset = 0.5 * np.expm1(span * (1 - np.abs(2 * way - 1))) / np.expm1(span)
    return _between(faces_cm, layer, np.where(way < 0.5, inset, 1 - inset))


def fitted_mesh(faces_cm: Floats, position_cm: Floats, spacing_cm: Floats, growth: float) -> Mesh:
    """Return a mesh no coarser than `spacing_cm` at each of the rising `position_cm`.

    The spacing changes by at most `growth` per node, which keeps the discretisation second order.
    """
    ramp_cm = growth * position_cm
    rightwards = np.minimum.accumulate(spacing_cm - ramp_cm) + ramp_cm
    leftwards = np.minimum.accumulate((spacing_cm + ramp_cm)[::-1])[::-1] - ramp_cm
    spacing_cm = np.minimum(rightwards, leftwards)

    # Count nodes along the way as ∫dx/spacing, with the spacing linear between the positions.
    log_ratio = np.diff(np.log(spacing_cm))
    log_ratio[np.abs(log_ratio) < 1e-9] = 1e-9
    within = np.diff(position_cm) / spacing_cm[:-1] * log_ratio / np.expm1(log_ratio)
    counted = np.append(0.0, np.cumsum(within))
    at_faces = np.interp(faces_cm, position_cm, counted)
    layer, way = _numbered(np.maximum(np.ceil(np.diff(at_faces)), 2).astype(np.int64))
    wanted = at_faces[layer] + way * np.diff(at_faces)[layer]
    old = np.minimum(np.searchsorted(counted, wanted, side="right"), len(within)) - 1
    part = np.minimum((wanted - counted[old]) / np.maximum(within[old], 1e-300), 1)
    part = np.expm1(part * log_ratio[old]) / np.expm1(log_ratio[old])
    found_cm = position_cm[old] + part * np.diff(position_cm)[old]
    on_face = (way == 0) | (way == 1)
    return Mesh(np.where(on_face, faces_cm[layer + (way == 1)], found_cm), layer)
