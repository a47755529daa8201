"""Fourier coefficients of shapes, in closed form, and of the field of their normals."""

import math

import numpy as np

from pvengine.base.arrays import Complexes, Floats, Integers
from pvengine.structure import outlines
from pvengine.structure.periodic_patterns import Grating, Lattice
from pvengine.structure.shapes import Circle, Ellipse, Inclusion, Shape, Stripe

_LEAST_GRID = 64
_SMOOTHING_PIXELS, _REACH_PIXELS = 1.2, 1.0
_ISOTROPY = 0.05
"""Where boundaries of all directions count alike, the normal field fades over this much contrast."""


def _ellipse(gx: Floats, gy: Floats, radii_nm: tuple[float, float], angle_deg: float) -> Floats:
    from scipy.special import j1

    cosine, sine = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    x = np.hypot(radii_nm[0] * (cosine * gx + sine * gy), radii_nm[1] * (cosine * gy - sine * gx))
    x = np.maximum(x, 1e-30)
    return 2 * np.pi * radii_nm[0] * radii_nm[1] * j1(x) / x


def _polygon(g: Floats, outline_nm: Floats) -> Complexes:
    """By the divergence theorem, the integral over the area is a sum over the edges."""
    along = outlines.edges(outline_nm)
    phase = np.exp(-1j * (g @ (outline_nm + along / 2).T))
    outflow = outlines.cross(g[..., None, :], along) * np.sinc(g @ along.T / (2 * np.pi)) * phase
    squared = (g**2).sum(axis=-1)
    total = 1j * outflow.sum(axis=-1) / np.where(squared > 0, squared, 1)
    return np.where(squared > 0, total, outlines.signed_area(outline_nm)).astype(complex)


def coverage(shape: Inclusion, pattern: Grating | Lattice, g_per_nm: Floats) -> Complexes:
    """Return the coefficients at `g_per_nm[..., 2]` of a function that is 1 inside `shape`."""
    gx, gy = g_per_nm[..., 0], g_per_nm[..., 1]
    if isinstance(shape, Stripe):
        line = shape.width_nm * np.sinc(gx * shape.width_nm / (2 * np.pi)) / pattern.period_nm
        return np.where(np.abs(gy) < 1e-12, line * np.exp(-1j * gx * shape.x_nm), 0)
    assert isinstance(shape, Shape)
    cell_nm2 = np.linalg.det(pattern.vectors_nm)
    if isinstance(shape, Circle):
        centred = _ellipse(gx, gy, (shape.radius_nm, shape.radius_nm), 0)
    elif isinstance(shape, Ellipse):
        centred = _ellipse(gx, gy, (shape.radius_x_nm, shape.radius_y_nm), shape.angle_deg)
    else:
        return _polygon(g_per_nm, shape.outline_nm()) / cell_nm2
    return centred * np.exp(-1j * (gx * shape.x_nm + gy * shape.y_nm)) / cell_nm2


def _boundary(pattern: Lattice, step_nm: float) -> tuple[Floats, Floats, Floats]:
    """Return points on the walls between different materials, their normals and their lengths."""
    corners_nm = pattern.outlines_nm()
    pieces = []
    for shape, outline_nm in zip(pattern.shapes, corners_nm, strict=True):
        along = outlines.edges(outline_nm)
        length_nm = np.hypot(*along.T)
        parts = np.ceil(length_nm / step_nm - 1e-9).astype(int).clip(1)
        edge = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(edge)) - (np.cumsum(parts) - parts)[edge] + 0.5) / parts[edge]
        points_nm = outline_nm[edge] + share[:, None] * along[edge]
        normals = outlines.outward_normals(outline_nm)[edge]
        # Where a shape touches its own material, such as its repeat, there is no wall.
        outside_nm = points_nm + 1e-3 * step_nm * normals
        is_wall = np.ones(len(edge), dtype=bool)
        for other, other_nm in zip(pattern.shapes, corners_nm, strict=True):
            if other.material == shape.material:
                for shift_nm in pattern.repeats_near(outside_nm, other_nm):
                    if other is not shape or shift_nm.any():
                        is_wall &= ~outlines.contains(other_nm + shift_nm, outside_nm)
        pieces.append((points_nm[is_wall], normals[is_wall], (length_nm / parts)[edge][is_wall]))
    points_nm, normals, lengths_nm = map(np.concatenate, zip(*pieces, strict=True))
    return points_nm, normals, lengths_nm


def _harmonics(turns: Floats, orders: Floats) -> Complexes:
    """Return exp(−2πi order × turn) as [order, turn], by powers, which are far quicker."""
    size = np.abs(orders).round().astype(int)
    powers = np.vander(np.exp(-2j * np.pi * turns), size.max() + 1, increasing=True).T[size]
    return np.where(orders[:, None] < 0, powers.conj(), powers)


def normal_field(pattern: Grating | Lattice, indices: Integers, origin_nm: Floats) -> Complexes:
    """Return the coefficients at `indices[..., 2]` of cos 2φ and sin 2φ, with φ the normal's angle.

    The field matters only at the walls. Elsewhere it follows the nearest walls smoothly: their
    directions are spread by a kernel that falls as 1/r³, and the sum is scaled to unit length.
    """
    is_zeroth = ~indices.any(axis=-1)
    if isinstance(pattern, Grating) or not pattern.shapes:
        return np.stack([is_zeroth, 0 * is_zeroth]).astype(complex)
    sides_nm = np.linalg.norm(pattern.vectors_nm, axis=1)
    reach = np.abs(indices).reshape(-1, 2).max(axis=0)
    sizes = np.maximum(_LEAST_GRID, 4 * reach + 4)
    pixel_nm = (sides_nm / sizes).max()
    points_nm, normals, lengths_nm = _boundary(pattern, pixel_nm)
    to_cells = np.linalg.inv(pattern.vectors_nm)
    u, v = ((points_nm - origin_nm) @ to_cells).T
    m, n = np.fft.fftfreq(sizes[0], 1 / sizes[0]), np.arange(sizes[1] // 2 + 1)
    x, y = normals.T
    weights = lengths_nm * np.stack([x * x - y * y, 2 * x * y, np.ones_like(x)])
    along_u, along_v = _harmonics(u, m), _harmonics(v, n).T
    walls = along_u @ (weights[:, :, None] * along_v)
    g = 2 * np.pi * pixel_nm * np.hypot(*(np.add.outer(m * a, n * b) for a, b in to_cells))
    spread = np.exp(-_REACH_PIXELS * g - (_SMOOTHING_PIXELS * g) ** 2 / 2)
    cosine, sine, density = np.fft.irfft2(walls * spread, s=tuple(sizes))
    length = np.sqrt(cosine**2 + sine**2 + (_ISOTROPY * density) ** 2 + 1e-300)
    unit = np.stack([cosine, sine]) * (math.hypot(1, _ISOTROPY) / length)
    return np.fft.fft2(unit, norm="forward")[:, indices[..., 0], indices[..., 1]]
