"""Bulk-like materials that stand for the layers of a well in a cell.

They follow section 5.3.2 of Alonso-Álvarez et al. (2018). Barriers are strained bulk. The well has
the ground levels as its band edges, and holds all confined states and their absorption. Well and
interlayers keep their bulk states and absorption only above the barrier. The radiative coefficient
then follows from the new absorption by detailed balance, as it does for any material.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import CM_PER_NM, HC_EV_NM, thermal_voltage_V
from pvengine.materials.material import Material
from pvengine.materials.optical_constants import OpticalConstants, TabulatedNK
from pvengine.quantum.absorption import WellAbsorption, solve_absorption
from pvengine.quantum.conventions import KINETIC_EV_NM2
from pvengine.quantum.kp import direct_gap_eV, solve_kp
from pvengine.quantum.levels import Levels
from pvengine.quantum.structures import RepeatedWells

_SOURCE = "effective value in a quantum-well region"
_CARRIERS = (("e",), ("hh", "lh"))
_SIGNS = (1, -1)
_FEWEST_STATES_CM3 = 1e6
_TAIL_KT = 0.4
"""Far below the first line absorption falls by e in this many kT, as an Urbach tail does."""


class _Bulk(NamedTuple):
    """A strained layer. Pairs are for electrons and holes, with energies of the carrier's own."""

    material: Material
    edges_eV: tuple[float, float]
    direct_gap_eV: float
    indirect_edge_eV: float


def _with_edges(material: Material, edges_eV: Any, **more: Any) -> Material:
    # These would fix the gap or the line-up a second time.
    cleared = dict.fromkeys(("electron_affinity_eV", "gap_slope_meV_K", "intrinsic_density_cm3"))
    gap_eV = edges_eV[0] + edges_eV[1]
    if gap_eV <= 0:
        raise ValueError(f"The confined levels leave {material.label} no gap.")
    return material.replace(
        band_gap_eV=gap_eV, valence_band_offset_eV=-edges_eV[1], source=_SOURCE, **cleared, **more
    )


def _strained(material: Material, substrate: Material, temperature_K: float) -> _Bulk:
    bands, state = (
        solve_kp(material, substrate, temperature_K=temperature_K),
        material.at(temperature_K),
    )
    # The tables hold no deformation potentials for X and L, so those valleys stay where they are.
    is_indirect = state.band_gap_eV < direct_gap_eV(state) - 1e-9
    valley_eV = state.valence_band_offset_eV + state.band_gap_eV if is_indirect else math.inf
    edges_eV = min(bands.edge_eV["e"], valley_eV), -max(bands.edge_eV["hh"], bands.edge_eV["lh"])
    strained = _with_edges(material, edges_eV) if bands.in_plane_strain else material
    return _Bulk(strained, edges_eV, bands.band_gap_eV, valley_eV)


def _log_share_above(height_kT: float) -> float:
    """Return ln of the share of bulk carriers whose motion along z clears a barrier."""
    if height_kT > 500:
        return -height_kT - 0.5 * math.log(math.pi * height_kT)
    return math.log(math.erfc(math.sqrt(max(height_kT, 0))))


def _sheet_states_cm2(levels: Levels, carrier: int, edge_eV: float, kT_eV: float) -> float:
    """Return Σ m kT/(πħ²) exp(−(E − edge)/kT) over a carrier's subbands."""
    weighted_mass = sum(
        levels.in_plane_mass[band]
        @ np.exp((edge_eV - _SIGNS[carrier] * levels.energy_eV[band]) / kT_eV)
        for band in _CARRIERS[carrier]
    )
    return float(weighted_mass) * kT_eV / (2 * math.pi * KINETIC_EV_NM2 * CM_PER_NM**2)


def _spliced_nk(
    bulk: OpticalConstants, confined: WellAbsorption, alpha_per_cm: Floats, barrier_eV: float
) -> TabulatedNK:
    """Return the bulk n,k above the barrier's gap, and the k of `alpha_per_cm` below it."""
    shortest_nm, longest_nm = max(bulk.range_nm[0], 10.0), min(bulk.range_nm[1], 1e6)
    fine_nm = confined.wavelength_nm
    coarse_nm = np.append(np.geomspace(shortest_nm, min(longest_nm, 2e4), 1500), longest_nm)
    outside = (coarse_nm < 0.9999 * fine_nm.min()) | (coarse_nm > 1.0001 * fine_nm.max())
    wavelength_nm = np.union1d(coarse_nm[outside], fine_nm)
    energy_eV = HC_EV_NM / wavelength_nm
    nk = bulk.evaluate(wavelength_nm)
    alpha = np.interp(energy_eV, confined.energy_eV, alpha_per_cm, left=0)
    confined_k = alpha * wavelength_nm * CM_PER_NM / (4 * math.pi)
    bulk_share = np.clip(0.5 + (energy_eV - barrier_eV) / (1e-3 * confined.lines.width_meV), 0, 1)
    return TabulatedNK(
        wavelength_nm=wavelength_nm,
        n=nk.real,
        k=bulk_share * nk.imag + (1 - bulk_share) * confined_k,
        source=f"the well model below {barrier_eV:.3f} eV, and above it {bulk.provenance}",
    )


def _tapered_per_cm(confined: WellAbsorption, kT_eV: float) -> Floats:
    """Cut off the wings of the lines, which would emit without bound at ever lower energy."""
    first, lines = confined.transitions[0], confined.lines
    knee_eV = first.energy_eV - 1e-3 * (
        first.binding_meV(lines.dimensionality) + 1.5 * lines.width_meV
    )
    below_eV = np.minimum(confined.energy_eV - knee_eV, 0)
    return confined.te_per_cm * np.exp(below_eV / (_TAIL_KT * kT_eV))


def effective_materials(
    wells: RepeatedWells, temperature_K: float
) -> tuple[tuple[Material, ...], tuple[str, ...]]:
    """Return a material for each layer of `wells.period()`, and notes on what they assume."""
    period, kT_eV = wells.period(), thermal_voltage_V(temperature_K)
    half = period.layers[: len(period.layers) // 2 + 1]  # Barrier, any interlayer, well.
    barrier, *inner = (_strained(each, period.substrate, temperature_K) for each, _ in half)
    well_nm = half[-1][1]

    width_eV = 1e-3 * wells.lines.width_meV
    low_eV = max(
        min(bulk.edges_eV[0] for bulk in inner) + min(bulk.edges_eV[1] for bulk in inner), 0.05
    )
    low_eV = max(min(low_eV, barrier.direct_gap_eV) - 0.15 - 3 * width_eV, 0.02)
    high_eV = barrier.direct_gap_eV + width_eV
    count = int(np.clip(8 * (high_eV - low_eV) / width_eV, 200, 8000))
    confined = solve_absorption(
        wells, np.linspace(low_eV, high_eV, count), temperature_K=temperature_K
    )
    levels, materials = confined.levels, [barrier.material]
    if not confined.transitions:
        materials += [bulk.material for bulk in inner]
        note = "The wells confine no electron-hole pair, so their layers count as strained bulk."
        return (*materials, *materials[-2::-1]), (note, *levels.notes)

    ground_eV = [
        min(sign * energy for band in bands for energy in levels.energy_eV[band])
        for sign, bands in zip(_SIGNS, _CARRIERS, strict=True)
    ]
    well_per_cm = _tapered_per_cm(confined, kT_eV) * confined.length_nm / well_nm
    for bulk in inner:
        is_well, state = bulk is inner[-1], bulk.material.at(temperature_K)
        edges_eV = list(ground_eV if is_well else map(max, ground_eV, bulk.edges_eV))
        edges_eV[0] = min(edges_eV[0], bulk.indirect_edge_eV)
        changes: dict[str, Any] = {}
        for carrier, name in enumerate(("conduction_dos_cm3", "valence_dos_cm3")):
            # A layer's free states start above the barrier, and never below the ground level.
            free_eV = max(barrier.edges_eV[carrier], edges_eV[carrier])
            log_share = _log_share_above((free_eV - bulk.edges_eV[carrier]) / kT_eV)
            log_share += (edges_eV[carrier] - bulk.edges_eV[carrier]) / kT_eV
            states_cm3 = getattr(state, name) * math.exp(log_share)
            if is_well:
                sheet_cm2 = _sheet_states_cm2(levels, carrier, edges_eV[carrier], kT_eV)
                states_cm3 += sheet_cm2 / (well_nm * CM_PER_NM)
            changes[name] = max(states_cm3, _FEWEST_STATES_CM3)
        if state.has_nk:
            changes["nk"] = _spliced_nk(
                state.optical_constants, confined, is_well * well_per_cm, barrier.direct_gap_eV
            )
        materials.append(_with_edges(bulk.material, edges_eV, **changes))
    note = (
        f"The wells enter as bulk-like layers with a gap of {sum(ground_eV):.3f} eV and TE absorption. "
        "Carriers leave them by heat alone, and the levels do not follow the junction's own field."
    )
    return (*materials, *materials[-2::-1]), (note, *levels.notes)
