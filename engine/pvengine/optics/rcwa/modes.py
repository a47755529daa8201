"""The modes of a layer.

With wave vectors in units of k₀, e = (Ex, Ey) and h = Z₀(Hy, −Hx), Maxwell's equations are
e′ = iPh and h′ = iQe, where P = 1 − k [ε]⁻¹ kᵀ and Q = ε∥ − t tᵀ with t = (−ky, kx), and [f] is the
matrix that multiplies by f. The power flux is Re(e · h*).

In a pattern, ε∥ follows the normal-vector rule: [ε] for the field along a wall and [1/ε]⁻¹ for the
field across it. With X = [ε] − [1/ε]⁻¹ and N the normal, ε∥ = [ε] − (X [N Nᵀ] + [N Nᵀ] X)/2, which
is Hermitian without loss, so that power is conserved at any number of orders.
"""

from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Booleans, Complexes, Floats
from pvengine.materials.material import Material
from pvengine.optics.rcwa import transforms
from pvengine.optics.rcwa.orders import MIRRORS, Orders
from pvengine.structure.periodic_patterns import Grating, Lattice

_GRAZING = 1e-6
"""At a Rayleigh anomaly an order's two waves coincide, so it is kept this far on the bound side."""
_ROUNDING = 1e-12


class Modes(NamedTuple):
    """The descending modes, which vary as exp(i q k₀z); the rising ones have the opposite h.

    `e` and `h` are [wave, mode], or just the diagonal in a uniform medium.
    """

    q: Complexes
    e: Complexes
    h: Complexes

    @property
    def admittance(self) -> Complexes:
        """In a uniform medium, its real part is the flux of a lone wave of unit amplitude."""
        return self.h * self.e.conj()


def _descending_root(squared: Complexes) -> Complexes:
    q = np.sqrt(squared.astype(complex))
    q = np.where(q.imag < -1e-9 * q.real, -q, q)
    return np.where(np.abs(q) < _GRAZING, 1j * _GRAZING, q)


def uniform_modes(nk: Complexes, transverse_squared: Floats, is_s: Booleans) -> Modes:
    """Return the plane waves of uniform media; each array is [medium, wave]."""
    permittivity = nk[:, None] ** 2
    q = _descending_root(permittivity - transverse_squared)
    return Modes(q, np.where(is_s, 1, q / nk[:, None]), np.where(is_s, q, nk[:, None]))


def inverse(matrix: np.ndarray) -> np.ndarray:
    """Invert a matrix, or a diagonal that stands for one."""
    return 1 / matrix if matrix.ndim == 1 else np.linalg.inv(matrix)


def _real_if_possible(array: np.ndarray) -> np.ndarray:
    """LAPACK is some three times faster on the real matrices of a clear, centred pattern."""
    is_real = np.abs(array.imag).max(initial=0) <= _ROUNDING * max(np.abs(array).max(initial=0), 1)
    return np.ascontiguousarray(array.real) if is_real else array


class PatternMatrices(NamedTuple):
    """The part of a pattern's matrices that does not depend on wavelength.

    Attributes:
        materials: Of its shapes, each once.
        coverage: [f] of where each material lies, [material, order, order].
        normal: [cos 2φ] and [sin 2φ] of the normal's angle.
        mirrors: The axes of the mirrors through the origin that leave the pattern unchanged.
    """

    materials: tuple[Material, ...]
    coverage: Complexes
    normal: Complexes
    mirrors: frozenset[int]

    @classmethod
    def of(cls, pattern: Grating | Lattice, orders: Orders, origin_nm: Floats) -> "PatternMatrices":
        """Transform `pattern`, with its origin moved to `origin_nm`."""
        reach = 2 * np.abs(orders.indices).max(axis=0)
        table = np.moveaxis(np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1], 0, -1)
        g_per_nm = table @ orders.reciprocal_per_nm
        materials = tuple(dict.fromkeys(shape.material for shape in pattern.inclusions))

        def coverage_at(g: Floats) -> Complexes:
            total = np.zeros((len(materials), *g.shape[:-1]), dtype=complex)
            for shape in pattern.inclusions:
                total[materials.index(shape.material)] += transforms.coverage(shape, pattern, g)
            return total * np.exp(1j * (g @ origin_nm))

        coverage = coverage_at(g_per_nm)
        mirrors = frozenset(
            axis
            for axis, mirror in enumerate(MIRRORS)
            if np.abs(coverage - coverage_at(g_per_nm * mirror)).max(initial=0) < 1e-10
        )
        m, n = np.moveaxis(orders.indices[:, None] - orders.indices + reach, -1, 0)
        normal = transforms.normal_field(pattern, table, origin_nm)
        coverage, normal = _real_if_possible(coverage), _real_if_possible(normal)
        entry = m * table.shape[1] + n
        matrices = (
            it.reshape(len(it), table[..., 0].size).take(entry, axis=1) for it in (coverage, normal)
        )
        return cls(materials, next(matrices), next(matrices), mirrors)


class Permittivity(NamedTuple):
    """A pattern at one wavelength: [ε], its inverse, X, and the `normal` of `PatternMatrices`."""

    direct: Complexes
    inverse: Complexes
    excess: Complexes
    normal: Complexes

    @classmethod
    def of(cls, matrices: PatternMatrices, background_nk: complex, nk: Complexes) -> "Permittivity":
        """Fill the shapes with the indices `nk` of their materials."""
        values = _real_if_possible(np.append(background_nk, nk) ** 2)

        def multiplier(by_material: Complexes) -> Complexes:
            contrast = np.tensordot(by_material[1:] - by_material[0], matrices.coverage, 1)
            return contrast + by_material[0] * np.eye(len(contrast))

        direct = multiplier(values)
        excess = direct - inverse(multiplier(1 / values))
        return cls(direct, inverse(direct), excess, matrices.normal)

    def modes(self, ex: Floats, ey: Floats, transverse: Floats) -> Modes:
        """Return the modes among the fields whose Ex and Ey are given as [order, field]."""
        kx, ky = transverse.T[:, :, None]
        along, across = kx * ex + ky * ey, kx * ey - ky * ex
        cosine, sine = self.normal
        normal_x, normal_y = (ex + cosine @ ex + sine @ ey) / 2, (ey + sine @ ex - cosine @ ey) / 2
        q_matrix = -across.T @ across
        for component, normal_part in ((ex, normal_x), (ey, normal_y)):
            if component.any():
                row = component.T @ self.direct - normal_part.conj().T @ self.excess / 2
                q_matrix = q_matrix + row @ component - component.T @ self.excess @ normal_part / 2
        p_matrix = np.eye(ex.shape[1]) - along.T @ self.inverse @ along
        squared, e = np.linalg.eig(p_matrix @ q_matrix)
        if np.abs(squared).min() < _GRAZING / 10:
            # At a mode's cut-off Qe/q is 0/0. A real shift steps off it and still conserves power.
            shift = _GRAZING * np.eye(len(e))
            q_matrix = q_matrix - shift
            squared, e = np.linalg.eig((p_matrix - shift) @ q_matrix)
        q = _descending_root(squared)
        return Modes(q, e, q_matrix @ e / q)
