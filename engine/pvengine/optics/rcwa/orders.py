"""The diffraction orders that are kept, and how mirror symmetry divides them.

A *wave* is one order in one polarisation. The first half of a list of waves has E in the plane of
its order's direction (p), and the second half across it (s).
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.optics.stack import OpticalStack
from pvengine.structure.layer import Layer
from pvengine.structure.periodic_patterns import Grating, Lattice

MIRRORS = np.array([[-1.0, 1.0], [1.0, -1.0]])
"""What the mirrors x → −x and y → −y multiply a vector by."""


class Orders(NamedTuple):
    """Reciprocal lattice vectors by rising length, the zeroth first.

    Attributes:
        indices: (m, n), shape [order, 2].
        reciprocal_per_nm: The two vectors that m and n count, as rows.
        first_omitted_per_nm: The length of the shortest vector that is left out.
    """

    indices: Integers
    reciprocal_per_nm: Floats
    first_omitted_per_nm: float

    @property
    def vectors_per_nm(self) -> Floats:
        """Shape [order, 2]."""
        return self.indices @ self.reciprocal_per_nm

    def mirrored(self, axis: int) -> Integers | None:
        """Return the image of each order in a mirror, or None if the lattice lacks that mirror."""
        images = (self.vectors_per_nm * MIRRORS[axis]) @ np.linalg.inv(self.reciprocal_per_nm)
        position = {index: number for number, index in enumerate(map(tuple, self.indices.tolist()))}
        found = [position.get(image, -1) for image in map(tuple, images.round(7).tolist())]
        return None if -1 in found else np.array(found)


def shared_pattern(stack: OpticalStack) -> Grating | Lattice:
    """Return a pattern whose lattice all patterned layers share, or refuse them."""
    found: list[tuple[Layer, Grating | Lattice]] = []
    for slab in stack.slabs:
        if isinstance(slab, Layer) and slab.pattern:
            if not isinstance(slab.pattern, Grating | Lattice):
                raise ValueError(f"The pattern of {slab.label} must be a Grating or a Lattice.")
            found.append((slab, slab.pattern))
    leader, shared = max(found, key=lambda item: isinstance(item[1], Lattice))
    for layer, pattern in found:
        compared = slice(None) if isinstance(pattern, Lattice) else np.s_[:, 0]
        if not np.allclose(pattern.vectors_nm[compared], shared.vectors_nm[compared], 1e-9, 1e-9):
            raise ValueError(
                f"RCWA needs one lattice for the whole cell, but {leader.label} and {layer.label} "
                "differ in period or angle; repeat the shapes of one inside a larger unit cell."
            )
    return shared


def kept_orders(pattern: Grating | Lattice, most: int) -> Orders:
    """Return the largest circle of orders that holds at most `most`."""
    reciprocal = 2 * np.pi * np.linalg.inv(pattern.vectors_nm).T
    if isinstance(pattern, Grating):
        reach = np.array([most // 2 + 1, 0])
    else:
        # No cell of the reciprocal lattice is wider than this margin, so the circle holds enough.
        margin = np.linalg.norm(reciprocal, axis=1).sum()
        radius = np.sqrt(most * abs(np.linalg.det(reciprocal)) / np.pi) + margin
        reach = radius * np.linalg.norm(pattern.vectors_nm, axis=1) / (2 * np.pi)
        reach = np.minimum(reach, most).astype(int) + 1
    indices = np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1].reshape(2, -1).T
    lengths = np.linalg.norm(indices @ reciprocal, axis=1)
    rank = np.argsort((lengths / lengths.max()).round(10), kind="stable")
    first_omitted = lengths[rank[most]]
    kept = rank[: max(np.count_nonzero(lengths < first_omitted * (1 - 1e-9)), 1)]
    return Orders(indices[kept], reciprocal, float(first_omitted))


def directions(transverse: Floats) -> Floats:
    """Return the unit vector along each order's transverse wave vector; x where that is zero."""
    length = np.hypot(*transverse.T)[:, None]
    return np.where(length > 1e-12, transverse / np.maximum(length, 1e-12), [1.0, 0.0])


class Sector(NamedTuple):
    """Combinations of waves with one parity in each mirror, which scatter only into each other.

    Attributes:
        basis: Orthonormal combinations, [wave, combination].
        wave: One wave of each combination; they all travel alike in a uniform medium.
    """

    basis: Floats
    wave: Integers


def sectors(images: dict[int, Integers], transverse: Floats) -> list[Sector]:
    """Divide the waves by their parities in the mirrors whose `images` of the orders are given."""
    count = len(transverse)
    along = directions(transverse)
    waves = np.arange(2 * count)
    operators = []
    for axis, image in images.items():
        # A mirror reverses the handedness of (p, s), so s takes the opposite sign.
        sign = np.rint((along * MIRRORS[axis] * along[image]).sum(axis=1))
        operators.append((np.append(image, count + image), np.append(sign, -sign)))
    lowest = functools.reduce(lambda low, mirror: np.minimum(low, low[mirror[0]]), operators, waves)
    leaders = np.flatnonzero(lowest == waves)
    found = []
    for parities in itertools.product((1, -1), repeat=len(operators)):
        basis = (waves[:, None] == leaders).astype(float)
        for parity, (image, sign) in zip(parities, operators, strict=True):
            basis = basis + parity * sign[:, None] * basis[image]
        norm = np.linalg.norm(basis, axis=0)
        if norm.any():
            found.append(Sector(basis[:, norm > 0] / norm[norm > 0], leaders[norm > 0]))
    return found
