"""Transmission, resonances and the local density of states, with no box around the structure."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, Integers, finite_list
from pvengine.base.checks import checked
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.errors import Caution, unknown_name
from pvengine.base.fields import FieldSpec
from pvengine.base.result import Result
from pvengine.quantum import open_kernels as kernels
from pvengine.quantum.conventions import energy_sign
from pvengine.quantum.schrodinger_mesh import Mesh, checked_step_nm, cut
from pvengine.quantum.structures import Profile, Structure, profile_of

_BROADENING = FieldSpec("Broadening", "meV", at_least=1e-3, at_most=1e3)
_STAIR_EV = 1e-3
"""A field is cut into stairs no higher than this; the error falls as its square."""
_SCAN_POINTS = 1500
_ZOOM = np.arange(1, 6) / 6
_FINEST_EV = 1e-13
_MAP_POINTS = 400
_MOST_MAP_ENERGIES = 2000


class Transmission(Result):
    """The share of a carrier's flux that crosses a structure.

    Attributes:
        band: "e", "hh" or "lh".
        energy_eV: On the scale of the band edges.
        transmission: At each energy; zero where either outer layer has no states.
        resonance_eV: The peaks, nearest the band edge first, whichever energies were asked for.
        resonance_transmission: The height of each peak.
        resonance_width_meV: The full width of the Lorentzian that fits its tip: ħ over the lifetime.
    """

    band: str
    energy_eV: Floats
    transmission: Floats
    resonance_eV: Floats
    resonance_transmission: Floats
    resonance_width_meV: Floats

    def columns(self) -> Mapping[str, ArrayLike]:
        return {"energy_eV": self.energy_eV, "transmission": self.transmission}

    def summary(self) -> Mapping[str, str]:
        if not len(self.resonance_eV):
            return {"resonances": "none"}
        return {
            "resonances": str(len(self.resonance_eV)),
            "first": f"{self.resonance_eV[0]:.4f} eV, {self.resonance_width_meV[0]:.3g} meV wide",
        }


class LocalDensity(Result):
    """The one-dimensional local density of states of each band, for one spin and no in-plane motion.

    Attributes:
        position_nm: Shape [position].
        energy_eV: Each band's energies; heavy and light holes share theirs.
        states_per_eV_nm: Shape [energy, position].
        outline_nm: The corners of the band diagram.
        band_edge_eV: Each band's edge at those corners, field included.
    """

    position_nm: Floats
    energy_eV: Mapping[str, Floats]
    states_per_eV_nm: Mapping[str, Floats]
    outline_nm: Floats
    band_edge_eV: Mapping[str, Floats]

    def columns(self) -> Mapping[str, ArrayLike]:
        energy_eV = np.concatenate(list(self.energy_eV.values()))
        band = np.repeat(list(self.energy_eV), [len(each) for each in self.energy_eV.values()])
        return {
            "position_nm": np.tile(self.position_nm, len(energy_eV)),
            "energy_eV": np.repeat(energy_eV, len(self.position_nm)),
            "band": np.repeat(band, len(self.position_nm)),
            "states_per_eV_nm": np.concatenate(list(self.states_per_eV_nm.values())).ravel(),
        }

    def summary(self) -> Mapping[str, str]:
        return {band: f"{e.min():.3f} to {e.max():.3f} eV" for band, e in self.energy_eV.items()}


def _open_profile(structure: Structure, temperature_K: float) -> Profile:
    profile = profile_of(structure, temperature_K)
    if not profile.is_open:
        raise ValueError("No wave passes boundary='walls'; use boundary='open', or solve_levels.")
    return profile


def _stair_nm(profile: Profile) -> float:
    """Return the widest cell that may be taken as flat."""
    length_nm = float(profile.thickness_nm.sum())
    if not profile.slope_eV_nm:
        return length_nm
    return max(min(_STAIR_EV / abs(profile.slope_eV_nm), 0.5), length_nm / 20_000)


def _cells(profile: Profile, mesh: Mesh, band: str) -> tuple[Floats, Floats, Floats]:
    """Return the width, potential and mass of the cells, with an outer medium at each end."""
    layer = np.concatenate([[0], mesh.layer, [len(profile.thickness_nm) - 1]])
    position_nm = np.concatenate([[0], mesh.position_nm, [profile.thickness_nm.sum()]])
    potential_eV = profile.potential_eV(band, layer, position_nm)
    return np.pad(mesh.width_nm, 1), potential_eV, profile.bands[band].mass[layer]


def _peaks(values: Floats) -> Integers:
    left, middle, right = values[:-2], values[1:-1], values[2:]
    stands_out = np.minimum(left, right) < middle * (1 - 1e-10)  # More than rounding on a plateau.
    return 1 + np.flatnonzero((middle > left) & (middle >= right) & stands_out & (middle > 1e-290))


def _resolve_peaks(
    transmit: Callable[[Floats], Floats], energy_eV: Floats
) -> tuple[Floats, Floats]:
    """Add energies around every peak until its tip is resolved.

    However narrow a resonance is, its Lorentzian wings make a peak on the coarsest grid.
    """
    passed = transmit(energy_eV)
    for _ in range(30):
        peaks = _peaks(passed)
        sharp = peaks[np.minimum(passed[peaks - 1], passed[peaks + 1]) < 0.999 * passed[peaks]]
        gaps = np.unique(np.clip(sharp[:, None] + np.arange(-3, 3), 0, len(energy_eV) - 2))
        steps_eV = np.diff(energy_eV)[gaps]
        added_eV = (energy_eV[gaps, None] + steps_eV[:, None] * _ZOOM)[
            steps_eV > _FINEST_EV
        ].ravel()
        if not added_eV.size:
            break
        energy_eV, order = np.unique(np.append(energy_eV, added_eV), return_index=True)
        passed = np.append(passed, transmit(added_eV))[order]
    return energy_eV, passed


def _lorentzian_tips(energy_eV: Floats, passed: Floats) -> tuple[Floats, Floats]:
    """Return the centre and full width of each peak, from a parabola through 1/T."""
    around = _peaks(passed) + np.arange(-1, 2)[:, None]
    left, middle, right = energy_eV[around]
    inverse = passed[around[1]] / np.maximum(passed[around], 1e-300)
    fall, rise = np.diff(inverse, axis=0) / [middle - left, right - middle]
    curvature = (rise - fall) / (right - left)
    return (left + middle - fall / curvature) / 2, 2 / np.sqrt(curvature)


@checked
def solve_transmission(
    structure: Structure,
    energy_eV: ArrayLike | None = None,
    *,
    band: str | None = None,
    temperature_K: float = ROOM_TEMPERATURE_K,
) -> Transmission:
    """Send a carrier through a structure whose first and last layer go on for ever.

    Without a field the answer is exact; it needs no mesh.

    Args:
        structure: A `pv.QuantumWells`, a `Heterostructure` or a `Potential`.
        energy_eV: By default, energies that reach past the barriers and resolve every resonance.
        band: "e" (the default for materials), "hh" or "lh".
        temperature_K: Sets the bands of materials.
    """
    profile = _open_profile(structure, temperature_K)
    band = next(iter(profile.bands)) if band is None else band
    if band not in profile.bands:
        raise ValueError(unknown_name("a band of this structure", band, profile.bands))
    sign = energy_sign(band)
    cells = _cells(profile, cut(profile.thickness_nm, _stair_nm(profile)), band)

    def transmit(own_eV: Floats) -> Floats:
        limits.require_at_most(
            len(own_eV) * len(cells[0]), 4 * limits.TABLE_CELLS, "energies times cells"
        )
        return kernels.transmission(*cells, own_eV)

    potential_eV = cells[1]
    threshold_eV = max(potential_eV[0], potential_eV[-1])
    highest_eV = potential_eV.max() + max(np.ptp(profile.bands[band].potential_eV), 0.1)
    # Even steps in wavenumber follow the fringes, which crowd together at the threshold.
    scan_eV = threshold_eV + (highest_eV - threshold_eV) * np.linspace(0, 1, _SCAN_POINTS) ** 2
    own_eV, passed = _resolve_peaks(transmit, scan_eV)
    resonance_eV, width_eV = _lorentzian_tips(own_eV, passed)
    if energy_eV is not None:
        own_eV = sign * finite_list(energy_eV, "energy_eV", limits.WAVELENGTHS)
        passed = transmit(own_eV)
    notes = [
        f"Resonances were sought from {sign * threshold_eV:.3f} to {sign * highest_eV:.3f} eV."
    ]
    if (width_eV < 100 * _FINEST_EV).any():
        notes.append(
            Caution(
                "Resonances under 1e-8 meV wide are too sharp for their height and width to hold."
            )
        )
    return Transmission(
        band=band,
        energy_eV=sign * own_eV,
        transmission=passed,
        resonance_eV=sign * resonance_eV,
        resonance_transmission=transmit(resonance_eV),
        resonance_width_meV=1e3 * width_eV,
        notes=(*notes, *profile.notes),
    )


def _map_energies_eV(edges_eV: Floats, sign: float, width_eV: float) -> Floats:
    """Return rising energies from just inside the gap to well above the barriers."""
    own_eV = sign * edges_eV
    low_eV, high_eV = own_eV.min() - 0.02, own_eV.max() + 0.06
    count = int(np.clip(3 * (high_eV - low_eV) / width_eV, 100, _MOST_MAP_ENERGIES))
    return np.sort(sign * np.linspace(low_eV, high_eV, count))


@checked
def solve_local_density(
    structure: Structure,
    energy_eV: ArrayLike | None = None,
    *,
    broadening_meV: float = 5.0,
    temperature_K: float = ROOM_TEMPERATURE_K,
    mesh_nm: float | None = None,
) -> LocalDensity:
    """Map the states, bound and free alike, from the Green's function of the open structure.

    Args:
        structure: A `pv.QuantumWells`, a `Heterostructure` or a `Potential`.
        energy_eV: By default, each band's own range.
        broadening_meV: The full width of the Lorentzian that each state is given.
        temperature_K: Sets the bands of materials.
        mesh_nm: The greatest distance between positions. Without a field it costs no accuracy.
    """
    profile = _open_profile(structure, temperature_K)
    _BROADENING.check("broadening_meV", broadening_meV)
    width_eV = 1e-3 * broadening_meV
    step_nm = min(profile.thickness_nm.sum() / _MAP_POINTS, 1.0)
    mesh = cut(profile.thickness_nm, step_nm if mesh_nm is None else checked_step_nm(mesh_nm))
    outline_nm, edges_eV = profile.outline()
    notes, energies_eV, states = list(profile.notes), {}, {}
    for band in profile.bands:
        sign = energy_sign(band)
        if energy_eV is None:
            alike = [edge for other, edge in edges_eV.items() if energy_sign(other) == sign]
            axis_eV = _map_energies_eV(np.array(alike), sign, width_eV)
            if axis_eV[1] - axis_eV[0] > width_eV:
                notes.append(
                    Caution(
                        "The energies lie further apart than the broadening, so levels may be missed."
                    )
                )
        else:
            axis_eV = finite_list(energy_eV, "energy_eV", limits.WAVELENGTHS)
        size = len(axis_eV) * len(mesh.layer)
        limits.require_at_most(size, limits.TABLE_CELLS, "energies times positions")
        energies_eV[band] = axis_eV
        states[band] = kernels.local_density(
            *_cells(profile, mesh, band), sign * axis_eV, width_eV / 2
        ).T
    return LocalDensity(
        position_nm=np.append(0, np.cumsum(mesh.width_nm)),
        energy_eV=energies_eV,
        states_per_eV_nm=states,
        outline_nm=outline_nm,
        band_edge_eV=edges_eV,
        notes=tuple(notes),
    )
