"""Coated pyramids between a wafer and any thick, flat cover.

Rays are split at each facet by the transfer matrix of its coatings, with s and p kept apart. The
passes through wafer and cover are summed as a matrix series over the channels of `pyramid_paths`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.memory import Recent
from pvengine.optics.textures import kernels
from pvengine.optics.textures.directions import COSINES
from pvengine.optics.textures.flat_parts import Fates, FlatPart, FrontBalance
from pvengine.optics.textures.pyramid_paths import Incidence, Paths, incident_paths, returning_paths
from pvengine.structure.textures import Pyramids

_INDEX_STEP = 0.02
"""Wavelengths whose index ratios round to the same 2 % step share their ray paths."""
_ANGLE_STEP = math.radians(0.25)
_CLEAR = np.empty((2, 0))
_FRONTS: Recent["_Scattering"] = Recent(2)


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
    members: dict[tuple[float, ...], list[int]] = {}
    for wavelength, key in enumerate(map(tuple, keys.tolist())):
        members.setdefault(key, []).append(wavelength)
    facet_angle = math.radians(texture.facet_angle_deg)
    return [
        _Group(
            Incidence(facet_angle, math.exp(step * _INDEX_STEP), lit_side, angle, azimuth),
            np.array(wavelengths),
            tuple(side for side in (0, 1) if sides[side]),
        )
        for (step, angle, *sides), wavelengths in members.items()
    ]


def _facet_tables(
    coatings: FlatPart, films: Integers, lit_side: int, jobs: list[tuple[Paths, Integers]]
) -> Iterator[Floats]:
    """Yield the facets' tables for some paths at some wavelengths, all solved in one go.

    Each holds what is sent on, by branch, and then what each of `films` absorbs.
    """
    side, angle = np.concatenate([np.repeat(it.met, len(at), axis=1) for it, at in jobs], axis=1)
    wavelength = np.concatenate([at for it, at in jobs for _ in range(it.met.shape[1])])
    table = np.empty((3 + len(films), 2, len(side)))
    for own, part, order in ((lit_side, coatings, 1), (1 - lit_side, coatings.from_below(), -1)):
        columns = np.flatnonzero(side == own)
        meeting, cosine = part.at(wavelength[columns]), COSINES[angle[columns]]
        meeting.nk[0].imag = 0
        for polarization, s_share in enumerate((1.0, 0.0)):
            reflected, transmitted, absorbed = meeting.fates(cosine, s_share)
            rows = reflected, transmitted, reflected + transmitted, *absorbed[::order][films]
            for row, values in zip(table[:, polarization], rows, strict=True):
                row[columns] = values
    start = 0
    for paths, members in jobs:
        shape = paths.met.shape[1], len(members)
        block = table[..., start : (start := start + math.prod(shape))]
        yield np.ascontiguousarray(block).reshape(len(table), 2, *shape)


class _Returns(NamedTuple):
    """What the texture does with unit power that comes back to it in each of some channels.

    Attributes:
        members: The wavelengths.
        shares: How each channel is shared among the angles of both sides: [channel, side × angle].
            Those that come back are first.
        first: The incident light that leaves in those, [wavelength, channel].
        scattering: Shape [wavelength, from, to].
        in_films: Shape [from, film, wavelength].
    """

    members: Integers
    shares: Floats
    first: Floats
    scattering: Floats
    in_films: Floats


class _Scattering(NamedTuple):
    """All that a front does to light, which the wafer's thickness and its rear leave alone.

    Attributes:
        leaving: The incident light that leaves the texture, [side × angle, wavelength].
        in_films: What it loses on the way, [coating, wavelength].
        films: The coatings that absorb.
        returns: For each group of wavelengths whose light comes back.
    """

    leaving: Floats
    in_films: Floats
    films: Integers
    returns: list[_Returns]


def _gathered(group: _Group, is_bare: bool) -> tuple[Integers, Floats, int]:
    """Return a new number for each channel, their shares of the angles, and how many come back.

    Light that leaves a bare front is gone, whichever way it goes, so one channel serves for it all.
    """
    channels = incident_paths(group.incidence)[1]
    returns = np.isin(channels.side, group.returning_sides)
    order = np.argsort(~returns, kind="stable")
    count = int(returns.sum())
    kept = count + 1 if is_bare else len(order)
    return np.minimum(np.argsort(order), kept - 1), channels.shares[order[:kept]], count


def _scattering(
    texture: Pyramids, coatings: FlatPart, groups: list[_Group], incident: Floats, is_bare: bool
) -> _Scattering:
    count, lit_side = len(coatings.wavelength_nm), int(texture.inverted)
    optical_width = np.zeros((2, count))
    optical_width[1 - lit_side] = 4 * np.pi * coatings.nk[-1].imag / coatings.wavelength_nm
    optical_width *= texture.width_nm
    films = np.flatnonzero(coatings.nk[1:-1].imag.any(axis=1))
    jobs = []
    for incidence, members, sides in groups:
        later = [returning_paths(incidence, side) for side in sides]
        jobs += [(paths, members) for paths in (incident_paths(incidence)[0], *later)]
    tables = _facet_tables(coatings, films, lit_side, jobs)

    found = _Scattering(
        np.empty((2 * len(COSINES), count)),
        np.zeros((len(coatings.thickness_nm), count)),
        films,
        [],
    )
    for group in groups:
        members, (paths, channels) = group.members, incident_paths(group.incidence)
        size, table = len(members), next(tables)
        first, in_films = np.zeros((1, len(channels.side), size)), np.zeros((1, len(films), size))
        widths, launched = optical_width.take(members, axis=1), incident.take(members, axis=1)
        kernels.follow_power(*paths[:-1], table[:3], table[3:], widths, launched, first, in_films)
        found.leaving[:, members] = channels.shares.T @ first[0]
        found.in_films[films[:, None], members] = in_films[0]
        if not group.returning_sides:
            continue
        number, shares, back = _gathered(group, is_bare)
        scattering, in_films = (
            np.zeros((back, len(shares), size)),
            np.zeros((back, len(films), size)),
        )
        for side in group.returning_sides:
            links, values, origin, target, row, past_row, _ = returning_paths(group.incidence, side)
            table, unpolarised = next(tables), np.full((2, size), 0.5)
            kernels.follow_power(
                links, values, number[origin], number[target], row, past_row,
                table[:3], table[3:], _CLEAR, unpolarised, scattering, in_films,
            )  # fmt: skip
        by_wavelength = np.ascontiguousarray(np.moveaxis(scattering, -1, 0))
        found.returns.append(
            _Returns(members, shares, first[0, number < back].T, by_wavelength, in_films)
        )
    return found


def _all_passes(front: _Scattering, returned: Floats) -> tuple[Floats, Floats]:
    """Return the power that leaves the texture [side × angle, wavelength], and that in its films."""
    leaving, in_films = front.leaving.copy(), front.in_films.copy()
    for members, shares, first, scattering, absorbed in front.returns:
        back = first.shape[1]
        echo = returned[:, members].T @ shares[:back].T
        series = scattering[:, :, :back] * -echo[:, :, None]
        # A hair of loss keeps the series finite for light that nothing absorbs or lets out.
        series.reshape(len(members), -1)[:, :: back + 1] += 1 + 1e-14
        arriving = echo * np.linalg.solve(series.mT, first[:, :, None])[:, :, 0]
        leaving[:, members] += ((arriving[:, None] @ scattering)[:, 0] @ shares).T
        in_films[front.films[:, None], members] += np.einsum("wc,cfw->fw", arriving, absorbed)
    return leaving, in_films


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
    returns, incident = returned_by_side.max(axis=1) > 0, shares[:, None] * first.transmitted

    def scatter() -> _Scattering:
        groups = _groups(texture, coatings, polar_angle, azimuth, returns)
        return _scattering(texture, coatings, groups, incident, not len(cover.thickness_nm))

    light = cosine, azimuth, s_share, returns.tobytes()
    front = _FRONTS.get((texture, cover.key, coatings.key, light), scatter)
    leaving, in_films = _all_passes(front, returned_by_side.reshape(-1, count))
    leaving = leaving.reshape(returned_by_side.shape)
    rising = leaving[lit_side]
    in_cover = np.tensordot(shares, first.absorbed, 1)
    in_cover += np.einsum("aw,alw->lw", rising, rising_fates.absorbed)[::-1]
    return FrontBalance(
        reflectance=shares @ first.reflected + (rising * rising_fates.transmitted).sum(axis=0),
        absorptance=np.vstack([in_cover, in_films]),
        descending=leaving[1 - lit_side],
    )
