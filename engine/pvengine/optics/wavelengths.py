"""The wavelengths at which a cell is solved when the user names none."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.fractions import fraction_knots_nm
from pvengine.light.spectrum import Spectrum
from pvengine.materials.state import MaterialState
from pvengine.optics.stack import materials_of
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import IdealAbsorber
from pvengine.structure.layer import Layer
from pvengine.structure.slabs import slice_cell

_SHORTEST_NM = 280.0
_LONGEST_WITHOUT_GAP_NM = 2000.0
_RELATIVE_STEP = 0.006
"""5 nm at 850 nm: four points to a fringe in the thickest layer that is coherent by default."""
_EDGE_STEP_EV = 0.003
_EDGE_STEPS = np.arange(-30, 22)
_FIRST_STRIDE = 6
_DIRECT_TAIL_EV, _INDIRECT_TAIL_EV = 0.2, 0.25


def _absorbing_edges_eV(state: MaterialState) -> list[float]:
    found = (state.lookup(name) for name in ("band_gap_eV", "gap_gamma_eV"))
    return [gap.value for gap in found if gap]


def _lowest_energy_eV(state: MaterialState) -> float:
    edges_eV = _absorbing_edges_eV(state)
    if not edges_eV:
        known_to_nm = state.optical_constants.range_nm[1] if state.has_nk else math.inf
        return HC_EV_NM / min(known_to_nm, _LONGEST_WITHOUT_GAP_NM)
    tail_eV = _INDIRECT_TAIL_EV if edges_eV[-1] > edges_eV[0] else _DIRECT_TAIL_EV
    return max(edges_eV[0] - tail_eV, 0.6 * edges_eV[0])


@functools.lru_cache(maxsize=8)
def _demands(cell: SolarCell) -> tuple[float, tuple[Floats, ...]]:
    """Return the longest wavelength that a cell needs, and those that its edges and lines do."""
    sliced = slice_cell(cell)
    active = [slab for span in sliced.junction_slabs for slab in sliced.slabs[span]]
    features_nm = [np.empty(0)]
    lowest_eV = []
    for slab in active:
        if isinstance(slab, IdealAbsorber):
            step_nm = HC_EV_NM / slab.band_gap_eV * np.array([1 - 1e-10, 1 + 1e-10])
            features_nm += [step_nm, fraction_knots_nm(slab.absorptivity)]
            lowest_eV.append(0.9 * slab.band_gap_eV)
    for material in dict.fromkeys(slab.material for slab in active if isinstance(slab, Layer)):
        state = material.at(cell.temperature_K)
        lowest_eV.append(_lowest_energy_eV(state))
        for edge_eV in _absorbing_edges_eV(state):
            # Edges share one lattice of energies, so that a graded layer adds few points.
            steps = round(edge_eV / _EDGE_STEP_EV) + _EDGE_STEPS
            features_nm.append(HC_EV_NM / (_EDGE_STEP_EV * steps[steps > 0]))
    features_nm += [
        state.optical_constants.features_nm()
        for state in (material.at(cell.temperature_K) for material in materials_of(cell))
        if state.has_nk
    ]
    return HC_EV_NM / min(lowest_eV) if lowest_eV else _LONGEST_WITHOUT_GAP_NM, tuple(features_nm)


def automatic_wavelengths(cell: SolarCell, light: Spectrum | None = None) -> Floats:
    """Return rising wavelengths that cover all that `cell` absorbs and resolve every edge."""
    longest_nm, features_nm = _demands(cell)
    shortest_nm = _SHORTEST_NM
    if light is not None:
        shortest_nm = min(shortest_nm, max(float(light.knots_nm()[0]), 20.0))
        features_nm += (light.features_nm(),)
    shortest_nm = min(shortest_nm, longest_nm / 2)
    count = math.ceil(math.log(longest_nm / shortest_nm) / _RELATIVE_STEP)
    even_nm = shortest_nm * np.exp(_RELATIVE_STEP * np.arange(count + 1))
    extra_nm = np.concatenate(features_nm)
    return np.union1d(even_nm, extra_nm[(extra_nm > shortest_nm) & (extra_nm < even_nm[-1])])


def _first_look(wavelength_nm: Floats) -> list[int]:
    """Choose few of the even points, more of those at edges, and both sides of each step."""
    spacing = np.diff(np.log(wavelength_nm))
    is_crowded = spacing < 0.99 * _RELATIVE_STEP
    way = np.append(0, np.cumsum(np.where(is_crowded, 2, 1)))
    is_kept = np.append(True, np.diff(way // _FIRST_STRIDE) > 0)
    is_step = spacing < 1e-8
    return np.flatnonzero(is_kept | np.append(is_step, True) | np.append(False, is_step)).tolist()


def follow_spectrum(
    wavelength_nm: Floats, solve: Callable[[Sequence[int]], Floats], tolerance: float
) -> None:
    """Call `solve` for those of the automatic wavelengths that straight lines cannot stand in for.

    It takes their positions, and returns fractions of the light: [wavelength, fraction]. Wherever one
    lies over `tolerance` from the line between its neighbours, both gaps are halved.
    """
    wanted = _first_look(wavelength_nm)
    known: dict[int, Floats] = {}
    while wanted:
        known |= zip(wanted, solve(wanted), strict=True)
        at = np.array(sorted(known))
        nm, fractions = wavelength_nm[at, None], np.array([known[index] for index in at])
        share = (nm[1:-1] - nm[:-2]) / (nm[2:] - nm[:-2])
        line = fractions[:-2] + share * (fractions[2:] - fractions[:-2])
        # That line spans two gaps, and so errs four times as much as those that are drawn.
        bends = np.abs(fractions[1:-1] - line).max(axis=1, initial=0) > 4 * tolerance
        is_halved = (np.append(bends, False) | np.append(False, bends)) & (np.diff(at) > 1)
        wanted = ((at[:-1] + at[1:]) // 2)[is_halved].tolist()
