"""Coated pyramids between a wafer and any thick, flat cover.

Rays are split at each facet by the transfer matrix of its coatings, with s and p kept apart. The
passes through wafer and cover are summed as a matrix series over the channels of `pyramid_paths`.
"""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.optics.textures import kernels
from pvengine.optics.textures.directions import COSINES
from pvengine.optics.textures.flat_parts import Fates, FlatPart, FrontBalance
from pvengine.optics.textures.pyramid_paths import Incidence, incident_paths, returning_paths
from pvengine.structure.textures import Pyramids

_INDEX_STEP = 0.02
"""Wavelengths whose index ratios round to the same 2 % step share their ray paths."""
_ANGLE_STEP = math.radians(0.25)
_CLEAR, _NO_LEAVING, _NO_IRRADIATION = np.empty((2, 0)), np.empty((0, 0, 0)), np.empty((0, 0, 0, 0))


class _Group(NamedTuple):
    """Wavelengths that share their paths, and the sides from which their light comes back."""

    incidence: Incidence
    members: Integers
    returning_sides: tuple[int, ...]


def _groups(
    texture: Pyramids, coatings: FlatPart, polar_angle: Floats, azimuth: float, returns: Booleans
) -> list[_Group]:
    lit_side = int(texture.inverted)
    log_ratio = np.log(np.abs(coatings.nk[-1]) / coatings.nk[0].real) * (1 - 2 * lit_side)
    keys = np.stack([np.round(log_ratio / _INDEX_STEP), polar_angle, *returns], axis=1)
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    facet_angle = math.radians(texture.facet_angle_deg)
    return [
        _Group(
            Incidence(facet_angle, math.exp(step * _INDEX_STEP), lit_side, angle, azimuth),
            np.flatnonzero(which.ravel() == number),
            tuple(side for side in (0, 1) if sides[side]),
        )
        for number, (step, angle, *sides) in enumerate(distinct.tolist())
    ]


def _facet_tables(coatings: FlatPart, groups: list[_Group], lit_side: int) -> Fates:
    """Return the fates at a facet, where the paths need them: [side, polarisation, angle]."""
    count = len(coatings.wavelength_nm)
    needed = np.zeros((2, len(COSINES), count), dtype=bool)
    for incidence, members, returning_sides in groups:
        met = incident_paths(incidence)[2]
        for side in returning_sides:
            met = met | returning_paths(incidence, side)[1]
        needed[:, :, members] = met[:, :, None]
    tables = Fates.zeros((2, 2, len(COSINES)), len(coatings.thickness_nm), count)
    for side, part, order in ((lit_side, coatings, 1), (1 - lit_side, coatings.from_below(), -1)):
        for polarization, s_share in enumerate((1.0, 0.0)):
            found = part.fates_by_angle(needed[side], s_share)
            tables.reflected[side, polarization] = found.reflected
            tables.transmitted[side, polarization] = found.transmitted
            tables.absorbed[side, polarization] = found.absorbed[:, ::order]
    return tables


def _sum_passes(
    group: _Group, facets: Fates, incident: Floats, optical_width: Floats, returned: Floats
) -> tuple[Floats, Floats]:
    """Return the power that leaves the texture [side, angle] and the facets' irradiation."""
    members, count = group.members, len(group.members)
    tables = facets.reflected.take(members, axis=-1), facets.transmitted.take(members, axis=-1)
    paths, channels, _ = incident_paths(group.incidence)
    size = len(channels.side)
    first, irradiation = np.zeros((1, size, count)), np.zeros_like(tables[0])
    launched = np.ascontiguousarray(incident[None, :, members])
    widths = np.ascontiguousarray(optical_width[:, members])
    kernels.follow_power(*paths, *tables, widths, launched, first, irradiation)
    leaving = first[0]
    shares_by_side = [channels.angle_shares * (channels.side == side)[:, None] for side in (0, 1)]
    if group.returning_sides:
        echo = sum(shares_by_side[side] @ returned[side][:, members] for side in (0, 1))
        launched = np.ascontiguousarray(np.stack([echo, echo], axis=1) / 2)
        later_paths = [returning_paths(group.incidence, side)[0] for side in group.returning_sides]
        scattering = np.zeros((size, size, count))
        for later in later_paths:
            kernels.follow_power(*later, *tables, _CLEAR, launched, scattering, _NO_IRRADIATION)
        active = np.flatnonzero(np.isin(channels.side, group.returning_sides))
        # A hair of loss keeps the series finite for light that nothing absorbs or lets out.
        series = (1 + 1e-14) * np.eye(len(active)) - scattering[active][:, active].T
        total = np.linalg.solve(series, leaving[active].T[:, :, None])[:, :, 0].T
        leaving = leaving + np.einsum("ftw,fw->tw", scattering[active], total)
        if facets.absorbed.size:
            launched *= leaving[:, None]
            for later in later_paths:
                kernels.follow_power(*later, *tables, _CLEAR, launched, _NO_LEAVING, irradiation)
    return np.stack([shares.T @ leaving for shares in shares_by_side]), irradiation


def pyramid_balance(
    texture: Pyramids,
    cover: FlatPart,
    coatings: FlatPart,
    returned: Floats,
    cosine: float,
    azimuth: float,
    s_share: float,
) -> FrontBalance:
    """Sum all passes, given the share of descending light `returned[angle, wavelength]`."""
    count, lit_side = len(cover.wavelength_nm), int(texture.inverted)
    shares = np.array([s_share, 1 - s_share])
    polar_angle = np.full(count, math.acos(cosine))
    if len(cover.thickness_nm):
        by_polarization = [cover.fates(cosine, 1.0), cover.fates(cosine, 0.0)]
        first = Fates(*(np.stack(pair) for pair in zip(*by_polarization, strict=True)))
        sine = np.minimum(np.sin(polar_angle) * cover.nk[0].real / cover.nk[-1].real, 1)
        polar_angle = _ANGLE_STEP * np.round(np.arcsin(sine) / _ANGLE_STEP)
        rising_fates = cover.from_below().fates_by_angle(np.ones(count, dtype=bool))
    else:
        first, rising_fates = Fates.zeros((2,), 0, count), Fates.zeros((len(COSINES),), 0, count)
        first.transmitted[:] = rising_fates.transmitted[:] = 1
    polar_angle = np.minimum(polar_angle, math.radians(89.9))

    returned_by_side = np.stack([rising_fates.reflected, returned][:: 1 - 2 * lit_side])
    groups = _groups(texture, coatings, polar_angle, azimuth, returned_by_side.max(axis=1) > 0)
    facets = _facet_tables(coatings, groups, lit_side)
    incident = shares[:, None] * first.transmitted
    optical_width = np.zeros((2, count))
    optical_width[1 - lit_side] = 4 * np.pi * coatings.nk[-1].imag / cover.wavelength_nm
    optical_width *= texture.width_nm
    leaving, irradiation = np.empty_like(returned_by_side), np.empty_like(facets.reflected)
    for group in groups:
        leaving[..., group.members], irradiation[..., group.members] = _sum_passes(
            group, facets, incident, optical_width, returned_by_side
        )
    rising = leaving[lit_side]
    in_cover = np.tensordot(shares, first.absorbed, 1)
    in_cover += np.einsum("aw,alw->lw", rising, rising_fates.absorbed)[::-1]
    return FrontBalance(
        reflectance=shares @ first.reflected + (rising * rising_fates.transmitted).sum(axis=0),
        absorptance=np.vstack(
            [in_cover, np.einsum("spaw,spalw->lw", irradiation, facets.absorbed)]
        ),
        descending=leaving[1 - lit_side],
    )
