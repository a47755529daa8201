"""Plane geometry on closed outlines, given as counter-clockwise corners of shape [corner, 2]."""

import numpy as np

from pvengine.base.arrays import Booleans, Floats


def cross(a: Floats, b: Floats) -> Floats:
    """Return the z component of the cross product of vectors along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def edges(outline: Floats) -> Floats:
    """Return the vector from each corner to the next."""
    return np.roll(outline, -1, axis=0) - outline


def signed_area(outline: Floats) -> float:
    """Return the enclosed area, negative if the corners run clockwise."""
    return float(cross(outline, edges(outline)).sum() / 2)


def outward_normals(outline: Floats) -> Floats:
    """Return the unit normal of each edge."""
    along = edges(outline)
    return along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]


def inset(outline: Floats, distance: float) -> Floats:
    """Move every edge inwards by a small distance."""
    after = outward_normals(outline)
    before = np.roll(after, 1, axis=0)
    return (
        outline - distance * (before + after) / (1 + 1e-12 + (before * after).sum(axis=1))[:, None]
    )


def contains(outline: Floats, points: Floats) -> Booleans:
    """Return whether each point lies inside, by counting the edges to its right."""
    along, to_point = edges(outline), points[:, None] - outline
    is_above = to_point[..., 1] > 0
    spans = is_above != np.roll(is_above, -1, axis=1)
    return (spans & (cross(along, to_point) * along[:, 1] > 0)).sum(axis=1) % 2 == 1


def crossings(first: Floats, second: Floats) -> Booleans:
    """Return which edges of two outlines cut each other: [first, second]."""

    def straddled(by: Floats, lines: Floats) -> Booleans:
        side = cross(edges(lines), by[:, None] - lines)
        return side * np.roll(side, -1, axis=0) < 0

    return straddled(first, second) & straddled(second, first).T


def crosses_itself(outline: Floats) -> bool:
    """Return whether two edges cut each other, or a corner lies on an edge that is not its own."""
    along, to_corner = edges(outline), outline[:, None] - outline
    share = np.clip((to_corner * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
    gap = np.linalg.norm(to_corner - share[..., None] * along, axis=2)
    is_own = np.eye(len(outline), dtype=bool)
    is_own |= np.roll(is_own, -1, axis=1)
    touches = (gap[~is_own] < 1e-9 * np.ptp(outline)).any()
    return bool(touches or crossings(outline, outline)[~(is_own | is_own.T)].any())


def overlap(first: Floats, second: Floats, tolerance: float) -> bool:
    """Return whether two outlines share more than a strip of width `tolerance`."""
    # Unequal insets keep the edges of identical outlines apart.
    first, second = inset(first, 0.37 * tolerance), inset(second, 0.63 * tolerance)
    return bool(
        contains(first, second[:1]).any()
        or contains(second, first[:1]).any()
        or crossings(first, second).any()
    )
