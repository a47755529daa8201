"""Confined levels and their wavefunctions."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.checks import checked
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.result import Result
from pvengine.quantum import level_kernels as kernels
from pvengine.quantum.conventions import BAND_NAMES, KINETIC_EV_NM2, energy_sign
from pvengine.quantum.schrodinger_mesh import (
    Mesh,
    automatic_step_nm,
    checked_step_nm,
    cut,
    with_tails,
)
from pvengine.quantum.structures import Profile, Structure, profile_of

_WALL_LEVELS = 5
_MOST_LEVELS = 2_000
_NEGLIGIBLE_AMPLITUDE = 1e-5


class Levels(Result):
    """The levels of each band ("e", "hh", "lh"), ground state first, so holes run downwards.

    Attributes:
        energy_eV: Shape [level], on the scale of the band edges.
        bound: Whether a level lies below the outer layers on both sides. The others leak away in a
            field, or are held by the walls if walls were asked for.
        in_plane_mass: Of each level, from 1/m = ∫ ψ²/m(z) dz.
        wavefunction: Shape [level, cell], in nm^−½.
        position_nm: The middle of each cell. Tails reach past both ends of an open structure.
        cell_width_nm: The weights of an integral over the cells.
        cell_layer: The layer in which each cell lies.
        outline_nm: The corners of the band diagram.
        band_edge_eV: Each band's edge at those corners, field included.
    """

    energy_eV: Mapping[str, Floats]
    bound: Mapping[str, Booleans]
    in_plane_mass: Mapping[str, Floats]
    wavefunction: Mapping[str, Floats]
    position_nm: Floats
    cell_width_nm: Floats
    cell_layer: Integers
    outline_nm: Floats
    band_edge_eV: Mapping[str, Floats]

    def overlaps_squared(self, hole_band: str = "hh") -> Floats:
        """Return |⟨electron|hole⟩|², of shape [electron level, hole level]."""
        if hole_band == "e" or not {"e", hole_band} <= self.wavefunction.keys():
            raise ValueError(
                f"Overlaps need electrons and 'hh' or 'lh', not {hole_band!r}, from layers of materials."
            )
        return ((self.wavefunction["e"] * self.cell_width_nm) @ self.wavefunction[hole_band].T) ** 2

    def columns(self) -> Mapping[str, ArrayLike]:
        names = [f"{b}{n + 1}" for b, levels in self.energy_eV.items() for n in range(len(levels))]
        return {"level": names} | {
            name: np.concatenate(list(getattr(self, name).values()))
            for name in ("energy_eV", "bound", "in_plane_mass")
        }

    def summary(self) -> Mapping[str, str]:
        return {
            f"{BAND_NAMES[band]}s": (
                f"{len(levels)} level{'s' * (len(levels) > 1)} from {levels[0]:.4f} eV"
                if len(levels)
                else "none bound"
            )
            for band, levels in self.energy_eV.items()
        }


class _Windows(NamedTuple):
    """Ranges of energy in which to look for levels, each with the cell up to which they leak."""

    low_eV: Floats
    high_eV: Floats
    leak_until: Integers


def _one_window(low_eV: float, high_eV: float) -> _Windows:
    return _Windows(np.array([low_eV]), np.array([high_eV]), np.zeros(1, np.int64))


def _leaky_windows(potential_eV: Floats) -> _Windows:
    """Give each barrier of a potential that falls to the left the levels that it is the last to hold."""
    is_highest_so_far = potential_eV >= np.maximum.accumulate(potential_eV)
    tops = np.flatnonzero(is_highest_so_far[:-1] & (np.diff(potential_eV) < 0))
    high_eV = np.minimum(potential_eV[tops], potential_eV[-1])
    return _Windows(np.append(potential_eV.min(), high_eV)[:-1], high_eV, tops)


def wall_ceiling_eV(profile: Profile, band: str, potential_eV: Floats, count: int) -> float:
    """Return an energy above the first `count` levels between walls."""
    wavenumber = math.pi * (count + 1) / profile.thickness_nm.sum()
    return float(
        potential_eV.max() + KINETIC_EV_NM2 * wavenumber**2 / profile.bands[band].mass.min()
    )


@functools.lru_cache(maxsize=2)
def _random_numbers(count: int) -> Floats:
    return np.random.default_rng(0).random(count) - 0.5


def _states(
    cells: tuple[Floats, Floats, Floats], windows: _Windows, count: int | None
) -> tuple[Floats, Floats]:
    """Return the lowest `count` energies in `windows`, and their states, for (width, V, bond)."""
    below, through = (kernels.count_below(*cells, ends, windows.leak_until) for ends in windows[:2])
    found = np.maximum(through - below, 0)
    window = np.repeat(np.arange(len(found)), found)[:count]
    rank = np.arange(len(window)) + (below - np.cumsum(found) + found)[window]
    size = len(cells[0])
    limits.require_at_most(len(rank), _MOST_LEVELS, "levels in one band (set count to get fewer)")
    limits.require_at_most(len(rank) * size, limits.TABLE_CELLS, "levels times mesh cells")
    low_eV, high_eV = windows.low_eV[window], windows.high_eV[window]
    leak_until = windows.leak_until[window]
    energy_eV = kernels.bisect_levels(*cells, rank, low_eV, high_eV, leak_until)
    psi = np.zeros((len(rank), size))
    guess = _random_numbers(1 << (size + len(rank)).bit_length())
    kernels.inverse_iteration(*cells, energy_eV, leak_until, guess, psi)
    return energy_eV, psi


def _solve_band(
    profile: Profile, mesh: Mesh, band: str, count: int | None
) -> tuple[Floats, Booleans, Floats]:
    """Return the carrier's own energies, whether each is bound, and the states."""
    potential_eV = profile.potential_eV(band, mesh.layer, mesh.position_nm)
    outside_eV = min(potential_eV[0], potential_eV[-1])
    # The kernels let levels leak to the left, so a band that falls to the right is mirrored.
    order = slice(None, None, -1 if energy_sign(band) * profile.slope_eV_nm < 0 else 1)
    bonds = mesh.bonds(profile.bands[band].mass)
    cells = (mesh.width_nm[order].copy(), potential_eV[order].copy(), bonds[order].copy())
    if not profile.is_open:
        ceiling_eV = wall_ceiling_eV(profile, band, potential_eV, count or _WALL_LEVELS)
        windows = _one_window(potential_eV.min(), ceiling_eV)
    elif profile.slope_eV_nm:
        windows = _leaky_windows(cells[1])
    else:
        windows = _one_window(potential_eV.min(), outside_eV)
    energy_eV, psi = _states(cells, windows, count)
    psi = psi[:, order]
    for state in psi:  # The sign is free; the first lobe points up, as in the textbooks.
        size = np.abs(state)
        state *= np.sign(state[np.argmax(size > 0.05 * size.max())])
    return energy_eV, energy_eV < outside_eV, psi


def _binding_notes(profile: Profile, bound: Mapping[str, Booleans]) -> list[str]:
    notes = []
    empty = [BAND_NAMES[band] for band, flags in bound.items() if not len(flags)]
    if empty:
        where = " in this field" if profile.slope_eV_nm else ""
        notes.append(f"The structure binds no {' and no '.join(empty)}{where}.")
    if loose := sum(int((~flags).sum()) for flags in bound.values()):
        notes.append(
            f"In this field {loose} of the levels can tunnel out, so they are quasi-bound; those "
            "near the top of their barrier are short-lived and only approximate."
            if profile.is_open
            else f"Only the walls hold {loose} of the levels, so those are not marked as bound."
        )
    return notes


def checked_count(count: int) -> int:
    """Refuse a number of levels or minibands that is not a whole number in range."""
    if not isinstance(count, int | np.integer) or not 1 <= count <= _MOST_LEVELS:
        raise ValueError(f"count must be a whole number from 1 to {_MOST_LEVELS}, not {count!r}.")
    return int(count)


@checked
def solve_levels(
    structure: Structure,
    *,
    temperature_K: float = ROOM_TEMPERATURE_K,
    count: int | None = None,
    mesh_nm: float | None = None,
) -> Levels:
    """Solve the variable-mass Schrödinger equation, with ψ and ψ′/m continuous (BenDaniel-Duke).

    Each band is parabolic and solved alone. An open structure gives only the levels that its own
    barriers hold, however weakly.

    Args:
        structure: A `pv.QuantumWells`, a `Heterostructure` or a `Potential`.
        temperature_K: Sets the bands of materials.
        count: The most levels to give for each band. By default all, or five between walls.
        mesh_nm: The widest cell. By default it keeps the error of the levels to about 0.1 meV.
    """
    profile = profile_of(structure, temperature_K)
    if count is not None or not profile.is_open:
        count = checked_count(_WALL_LEVELS if count is None else count)
    step_nm, mesh_notes = automatic_step_nm(profile, 0 if profile.is_open else count or 0)
    if mesh_nm is not None:
        step_nm, mesh_notes = checked_step_nm(mesh_nm), ()
    mesh = cut(profile.thickness_nm, step_nm)
    if profile.is_open:
        mesh = with_tails(mesh, len(profile.thickness_nm), step_nm)
    solved = {band: _solve_band(profile, mesh, band, count) for band in profile.bands}

    outline_nm, band_edge_eV = profile.outline()
    matters = (mesh.position_nm > 0) & (mesh.position_nm < outline_nm[-1])
    for _, _, psi in solved.values():
        matters |= np.abs(psi).max(axis=0, initial=0) > _NEGLIGIBLE_AMPLITUDE
    kept = slice(matters.argmax(), len(matters) - matters[::-1].argmax())
    bound = {band: flags for band, (_, flags, _) in solved.items()}
    return Levels(
        energy_eV={band: energy_sign(band) * energy for band, (energy, _, _) in solved.items()},
        bound=bound,
        in_plane_mass={
            band: 1 / (psi**2 @ (mesh.width_nm / profile.bands[band].in_plane_mass[mesh.layer]))
            for band, (_, _, psi) in solved.items()
        },
        wavefunction={band: psi[:, kept] for band, (_, _, psi) in solved.items()},
        position_nm=mesh.position_nm[kept],
        cell_width_nm=mesh.width_nm[kept],
        cell_layer=mesh.layer[kept],
        outline_nm=outline_nm,
        band_edge_eV=band_edge_eV,
        notes=(*_binding_notes(profile, bound), *mesh_notes, *profile.notes),
    )
