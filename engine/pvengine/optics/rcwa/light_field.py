"""The light field of a patterned stack."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.progress import tracked
from pvengine.optics.method import LightField
from pvengine.optics.planar import FluxTerms
from pvengine.optics.planar_kernels import flux_profile
from pvengine.optics.rcwa.problem import Problem
from pvengine.optics.rcwa.solution import Solution
from pvengine.optics.rcwa.threads import Answer, side_by_side
from pvengine.optics.wavelengths import follow_spectrum

_KEPT_BYTES = 16 * 2**20
"""Depth profiles are kept only if they fit in this; otherwise they are solved again when asked for."""


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class DiffractedField(LightField):
    """A light field with its diffraction orders. No matrix outlives its wavelength.

    Attributes:
        problem: What was solved.
        orders: The (m, n) of those that can travel in the incident or the exit medium.
        reflected: Shape [order, wavelength].
        transmitted: Shape [order, wavelength].
        flux_terms: For each wavelength, of the uniform slabs that absorb; or empty.
    """

    problem: Problem
    orders: Integers
    reflected: Floats
    transmitted: Floats
    flux_terms: list[FluxTerms]

    def _profile(self, slab: Integers, depth_nm: Floats, cumulative: bool) -> Floats:
        uniform, patterned = _absorbing_slabs(self.problem)
        in_uniform = np.isin(slab, uniform)
        rows, thickness_nm = (
            np.searchsorted(uniform, slab[in_uniform]),
            self.stack.thickness_nm[uniform],
        )
        patterned = np.intersect1d(patterned, slab)
        must_solve = len(patterned) or (len(rows) and not self.flux_terms)

        def column(w: int) -> Floats:
            found = np.zeros(len(slab))
            if must_solve:
                solution = Solution(self.problem, w)
            if len(rows):
                terms = self.flux_terms[w] if self.flux_terms else solution.flux_terms(uniform)
                by_shell = flux_profile(
                    *terms, thickness_nm, rows, depth_nm[in_uniform], cumulative
                )
                found[in_uniform] = by_shell.sum(axis=1)
            for own in patterned.tolist():
                found[slab == own] = solution.pattern_profile(
                    own, depth_nm[slab == own], cumulative
                )
            return found

        wavelengths = range(len(self.reflectance))
        if must_solve:
            return np.column_stack(list(_each(column, wavelengths, self.problem, "depth profile")))
        return np.column_stack([column(w) for w in wavelengths])

    def absorbed_above(self, slab: Integers, depth_nm: Floats) -> Floats:
        return self._profile(slab, depth_nm, cumulative=True)

    def absorption_per_nm(self, slab: Integers, depth_nm: Floats) -> Floats:
        return self._profile(slab, depth_nm, cumulative=False)


def _absorbing_slabs(problem: Problem) -> tuple[Integers, Integers]:
    """Return the uniform slabs that absorb at some wavelength, and the patterned ones."""
    absorbs = problem.stack.nk[1:-1].imag.max(axis=1) > 0
    is_patterned = np.zeros_like(absorbs)
    for medium, filling in problem.fillings.items():
        is_patterned[medium - 1] = True
        absorbs[medium - 1] |= filling.nk.imag.any()
    return np.flatnonzero(absorbs & ~is_patterned), np.flatnonzero(absorbs & is_patterned)


def _travelling_orders(problem: Problem) -> Booleans:
    travels = np.arange(len(problem.orders.indices)) == 0
    for w, index in enumerate(np.abs(problem.stack.nk[[0, -1]]).max(axis=0)):
        travels |= np.hypot(*problem.transverse(w).T) <= index
    return travels


def _each(
    solve: Callable[[int], Answer], wavelengths: Sequence[int], problem: Problem, what: str
) -> Iterator[Answer]:
    with contextlib.closing(side_by_side(solve, wavelengths, len(problem.orders.indices))) as found:
        yield from tracked(found, f"RCWA {what}", len(wavelengths))


class _Column(NamedTuple):
    """One wavelength: R, T and each slab's absorptance; R and T by order; and any depth profile."""

    shares: Floats
    by_order: Floats
    flux_terms: FluxTerms | None


def solve_field(problem: Problem, tolerance: float | None = None) -> DiffractedField:
    """Solve every wavelength or, with a `tolerance`, as many as it takes to follow the spectrum."""
    stack, uniform = problem.stack, _absorbing_slabs(problem)[0]
    travels, columns = _travelling_orders(problem), dict[int, _Column]()
    room_bytes = _KEPT_BYTES if len(uniform) else 0

    def column(w: int) -> _Column:
        solution = Solution(problem, w)
        outgoing = np.stack([solution.reflected, solution.transmitted])
        shares = np.append(outgoing.sum(axis=1), solution.absorptance)
        terms = solution.flux_terms(uniform) if room_bytes > 0 else None
        return _Column(shares, outgoing[:, travels], terms)

    def solve(wavelengths: Sequence[int]) -> Floats:
        nonlocal room_bytes
        solved = _each(column, wavelengths, problem, "wavelengths")
        for w, found in zip(wavelengths, solved, strict=True):
            columns[w] = found
            size = sum(array.nbytes + 128 for array in found.flux_terms or ())
            room_bytes = room_bytes - size if size * len(wavelengths) < _KEPT_BYTES else 0
        return np.array([columns[w].shares for w in wavelengths])

    if tolerance is None:
        solve(range(len(stack.wavelength_nm)))
    else:
        follow_spectrum(stack.wavelength_nm, solve, tolerance)
        problem = problem.at(np.array(sorted(columns)))
    shares, by_order, flux_terms = zip(*(columns[w] for w in sorted(columns)), strict=True)
    table, (reflected, transmitted) = np.column_stack(shares), np.stack(by_order, axis=-1)
    absorptance = table[2:]
    absorptance[(absorptance < 0) & (absorptance > -1e-9)] = 0
    return DiffractedField(
        stack=problem.stack,
        reflectance=table[0],
        transmittance=table[1],
        absorptance=absorptance,
        problem=problem,
        orders=problem.orders.indices[travels],
        reflected=reflected,
        transmitted=transmitted,
        flux_terms=list(flux_terms) if room_bytes > 0 else [],
    )
