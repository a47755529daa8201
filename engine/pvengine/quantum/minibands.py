"""The minibands of an infinite superlattice."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvengine.base.checks import checked
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.result import Result
from pvengine.quantum import level_kernels as kernels
from pvengine.quantum.conventions import energy_sign
from pvengine.quantum.levels import checked_count, wall_ceiling_eV
from pvengine.quantum.schrodinger_mesh import Mesh, automatic_step_nm, checked_step_nm, cut
from pvengine.quantum.structures import Profile, RepeatedWells, Structure, profile_of

_PHASES = np.linspace(0, np.pi, 17)
_HALVINGS = 36


class Minibands(Result):
    """The minibands of each band ("e", "hh", "lh"), the ground one first.

    Attributes:
        k_per_nm: Bloch wavenumbers from 0 to π/period.
        energy_eV: Shape [miniband, k].
    """

    k_per_nm: Floats
    energy_eV: Mapping[str, Floats]

    @property
    def edges_eV(self) -> dict[str, Floats]:
        """The bottom and the top of each miniband: shape [miniband, 2]."""
        return {band: np.sort(energy[:, [0, -1]]) for band, energy in self.energy_eV.items()}

    def columns(self) -> Mapping[str, ArrayLike]:
        return {"k_per_nm": self.k_per_nm} | {
            f"{band}{number}_eV": curve
            for band, curves in self.energy_eV.items()
            for number, curve in enumerate(curves, start=1)
        }

    def summary(self) -> Mapping[str, str]:
        return {
            f"{band}1": f"{edges[0, 0]:.4f} to {edges[0, 1]:.4f} eV"
            for band, edges in self.edges_eV.items()
        }


def _dispersion_eV(profile: Profile, mesh: Mesh, band: str, count: int) -> Floats:
    potential_eV = profile.bands[band].potential_eV[mesh.layer]
    cells = (mesh.width_nm, potential_eV, mesh.bonds(profile.bands[band].mass))
    # One level of the period between walls lies in each gap, so those levels bracket the bands.
    floor_eV = np.full(count, potential_eV.min())
    ceiling_eV = np.full(count, wall_ceiling_eV(profile, band, potential_eV, count))
    rank = np.arange(count)
    gaps_eV = kernels.bisect_levels(*cells, rank, floor_eV, ceiling_eV, 0 * rank)
    low_eV = np.repeat(np.append(potential_eV.min(), gaps_eV[:-1]), len(_PHASES))
    high_eV = np.repeat(gaps_eV, len(_PHASES))
    falling = np.repeat((-1.0) ** rank, len(_PHASES))
    wanted = np.tile(np.cos(_PHASES), count)
    for _ in range(_HALVINGS):
        middle_eV = (low_eV + high_eV) / 2
        is_below = falling * (kernels.half_trace(*cells, middle_eV) - wanted) > 0
        low_eV, high_eV = (
            np.where(is_below, middle_eV, low_eV),
            np.where(is_below, high_eV, middle_eV),
        )
    return energy_sign(band) * low_eV.reshape(count, -1)


@checked
def solve_minibands(
    structure: Structure,
    *,
    temperature_K: float = ROOM_TEMPERATURE_K,
    count: int = 3,
    mesh_nm: float | None = None,
) -> Minibands:
    """Solve the Schrödinger equation with periodic boundaries, for the first `count` minibands.

    The layers of a `Potential` or a `Heterostructure` are one period. Other arguments are those of
    `solve_levels`.
    """
    period = structure.period() if isinstance(structure, RepeatedWells) else structure
    profile = profile_of(period, temperature_K)
    if profile.slope_eV_nm:
        raise ValueError("A field breaks minibands up; set field_kV_cm=0, or use solve_levels.")
    count = checked_count(count)
    step_nm, mesh_notes = automatic_step_nm(profile, count)
    if mesh_nm is not None:
        step_nm, mesh_notes = checked_step_nm(mesh_nm), ()
    mesh = cut(profile.thickness_nm, step_nm)
    if len(mesh.layer) <= count:
        raise ValueError(f"mesh_nm={step_nm:g} is too coarse for {count} minibands.")
    return Minibands(
        k_per_nm=_PHASES / profile.thickness_nm.sum(),
        energy_eV={band: _dispersion_eV(profile, mesh, band, count) for band in profile.bands},
        notes=(*mesh_notes, *profile.notes),
    )
