"""The light field of a patterned stack."""

import dataclasses

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.progress import tracked
from pvengine.optics.method import LightField
from pvengine.optics.planar import FluxTerms
from pvengine.optics.planar_kernels import flux_profile
from pvengine.optics.rcwa.problem import Problem
from pvengine.optics.rcwa.solution import Solution

_KEPT_BYTES = 8 * 2**20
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
        result = np.zeros((len(slab), len(self.reflectance)))
        must_solve = len(patterned) or (len(rows) and not self.flux_terms)
        wavelengths = range(result.shape[1])
        for w in tracked(wavelengths, "RCWA depth profile") if must_solve else wavelengths:
            if must_solve:
                solution = Solution(self.problem, w)
            if len(rows):
                terms = self.flux_terms[w] if self.flux_terms else solution.flux_terms(uniform)
                by_shell = flux_profile(
                    *terms, thickness_nm, rows, depth_nm[in_uniform], cumulative
                )
                result[in_uniform, w] = by_shell.sum(axis=1)
            for own in patterned.tolist():
                result[slab == own, w] = solution.pattern_profile(
                    own, depth_nm[slab == own], cumulative
                )
        return result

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


def solve_field(problem: Problem) -> DiffractedField:
    """Solve every wavelength, with progress."""
    stack, uniform = problem.stack, _absorbing_slabs(problem)[0]
    count, travels = len(stack.wavelength_nm), _travelling_orders(problem)
    totals, by_order = np.empty((2, count)), np.empty((2, np.count_nonzero(travels), count))
    absorptance = np.empty((len(stack.slabs), count))
    flux_terms: list[FluxTerms] = []
    keeps_terms = len(uniform) > 0
    for w in tracked(range(count), "RCWA wavelengths"):
        solution = Solution(problem, w)
        outgoing = np.stack([solution.reflected, solution.transmitted])
        totals[:, w], by_order[:, :, w] = outgoing.sum(axis=1), outgoing[:, travels]
        absorptance[:, w] = solution.absorptance
        if keeps_terms:
            flux_terms.append(solution.flux_terms(uniform))
            keeps_terms = count * sum(array.nbytes + 128 for array in flux_terms[0]) < _KEPT_BYTES
        del solution  # Or two wavelengths' matrices would be held at once.
    absorptance[(absorptance < 0) & (absorptance > -1e-9)] = 0
    return DiffractedField(
        stack=stack,
        reflectance=totals[0],
        transmittance=totals[1],
        absorptance=absorptance,
        problem=problem,
        orders=problem.orders.indices[travels],
        reflected=by_order[0],
        transmitted=by_order[1],
        flux_terms=flux_terms if keeps_terms else [],
    )
