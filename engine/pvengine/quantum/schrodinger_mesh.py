"""The cells on which the Schrödinger equation is solved."""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, Integers
from pvengine.base.errors import Caution
from pvengine.base.fields import FieldSpec
from pvengine.quantum.conventions import KINETIC_EV_NM2
from pvengine.quantum.structures import Profile

_MESH = FieldSpec("Mesh", "nm", at_least=1e-4, at_most=100, hint="use nanometres")
_LEVEL_ERROR_EV = 1e-4
_COARSEST_NM, _FINEST_NM = 0.2, 2e-3
_AUTOMATIC_CELLS = 40_000
_WIDE_WELL_NM = 20.0
_TAIL_REACH_NM = 3_000.0
"""A state bound by a microelectronvolt has died away by here."""
_TAIL_GROWTH_NM = 3.0
"""Tail cells grow in proportion to their distance plus this, so that they refine with the mesh."""


class Mesh(NamedTuple):
    """Cells whose faces include every interface. All have shape [cell]."""

    position_nm: Floats
    width_nm: Floats
    layer: Integers

    def bonds(self, mass: Floats) -> Floats:
        """Return ħ²/2m over the distance across each face, the two ends included: [cell + 1].

        The half cells add like resistors in series, which keeps ψ′/m continuous and the levels of
        second order. Averaging 1/m instead would make them first order.
        """
        half = mass[self.layer] * self.width_nm / 2
        return KINETIC_EV_NM2 / (np.append(half, 0) + np.append(0, half))


def checked_step_nm(mesh_nm: float) -> float:
    """Refuse a mesh spacing that is out of range."""
    _MESH.check("mesh_nm", mesh_nm)
    return float(mesh_nm)


def automatic_step_nm(profile: Profile, wall_levels: int = 0) -> tuple[float, tuple[str, ...]]:
    """Return the spacing that keeps the error m (E − V)² h² / (6ħ²) of every level under 0.1 meV.

    `wall_levels` is how many levels are wanted between walls, where they rise past the barriers.
    """
    length_nm = profile.thickness_nm.sum()
    tilt_eV = abs(profile.slope_eV_nm) * (length_nm if wall_levels else _WIDE_WELL_NM)
    wanted_nm = min(_COARSEST_NM, length_nm / 50)
    for band in profile.bands.values():
        box_eV = KINETIC_EV_NM2 * (math.pi * wall_levels / length_nm) ** 2 / band.mass.min()
        if kinetic_eV := np.ptp(band.potential_eV) + tilt_eV + box_eV:
            allowed = math.sqrt(12 * KINETIC_EV_NM2 * _LEVEL_ERROR_EV / band.mass.max())
            wanted_nm = min(wanted_nm, allowed / kinetic_eV)
    step_nm = max(wanted_nm, min(_FINEST_NM, length_nm / 2000), length_nm / _AUTOMATIC_CELLS)
    error_meV = 1e3 * _LEVEL_ERROR_EV * (step_nm / wanted_nm) ** 2
    note = Caution(
        f"The mesh stops at {step_nm:.2g} nm, which may leave up to {error_meV:.2g} meV of error "
        "in the highest levels; set mesh_nm to check."
    )
    return float(step_nm), (note,) if error_meV > 0.3 else ()


def cut(thickness_nm: Floats, step_nm: float) -> Mesh:
    """Divide each layer into equal cells no wider than `step_nm`."""
    counts = np.ceil(thickness_nm / step_nm - 1e-9).astype(np.int64)
    limits.require_at_most(int(counts.sum()), limits.MESH_NODES, "mesh cells")
    layer = np.repeat(np.arange(len(counts)), counts)
    width_nm = thickness_nm[layer] / counts[layer]
    return Mesh(np.cumsum(width_nm) - width_nm / 2, width_nm, layer)


def with_tails(mesh: Mesh, layer_count: int, step_nm: float) -> Mesh:
    """Carry the first and the last layer on, in growing cells, until any bound state has died."""
    growth = max(step_nm, _FINEST_NM) / _TAIL_GROWTH_NM
    count = math.ceil(math.log1p(_TAIL_REACH_NM * growth / step_nm) / growth)
    tail_nm = step_nm * np.exp(growth * np.arange(count))
    width_nm = np.concatenate([tail_nm[::-1], mesh.width_nm, tail_nm])
    layer = np.concatenate([np.full(count, 0), mesh.layer, np.full(count, layer_count - 1)])
    return Mesh(np.cumsum(width_nm) - width_nm / 2 - tail_nm.sum(), width_nm, layer)
