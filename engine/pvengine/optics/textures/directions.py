"""The polar angles at which rays are followed."""

import numpy as np

from pvengine.base.arrays import Floats

BAND_EDGES = np.radians([0, 7, 12, 15, 18, 22, 26, 31, 36, 41, 46, 52, 58, 65, 72, 80, 87, 90])
"""Bands of polar angle, narrowest where the escape cones of semiconductors end."""
BANDS = len(BAND_EDGES) - 1
PER_BAND = 3

_nodes, _weights = np.polynomial.legendre.leggauss(PER_BAND)
_edge_cosines = np.cos(BAND_EDGES)
_half_widths = -np.diff(_edge_cosines)[:, None] / 2
COSINES = (_edge_cosines[:-1, None] - _half_widths * (1 + _nodes)).ravel()
"""Gauss points in each band, from the normal to grazing."""
DIFFUSE_SHARES = 2 * COSINES * (_half_widths * _weights).ravel()
"""How Lambertian light is shared among `COSINES`."""


def interpolation_weights(points: Floats, rising_nodes: Floats) -> Floats:
    """Share each point linearly between the two nodes around it: [point, node]."""
    hats = np.eye(len(rising_nodes))
    return np.stack([np.interp(points, rising_nodes, hat) for hat in hats], axis=1)
