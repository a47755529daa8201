"""The paths of light among pyramids, gathered into channels.

A channel is a direction in which light leaves the texture. The flat faces above and below send it
back at the same angle, to a random point of the unit cell. The strongest beams that the incident
light makes are channels of their own, since much depends on whether just those escape; all other
light is sorted into bins of polar angle and azimuth.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.triples import Triple
from pvengine.optics.textures import kernels
from pvengine.optics.textures.directions import (
    BAND_EDGES,
    BANDS,
    COSINES,
    DIFFUSE_SHARES,
    PER_BAND,
    interpolation_weights,
)

_AZIMUTHS = 3
"""Bins in the 45° that the symmetry of a square pyramid leaves distinct."""
_BINS = BANDS * _AZIMUTHS
_BEAMS = 10
_INCIDENT_RAYS, _BEAM_RAYS, _BIN_RAYS = 2584, 377, 128
_FAINTEST_INCIDENT, _FAINTEST_RETURNING = 2e-3, 3e-2
_ANGLES = np.arccos(COSINES)


class Incidence(NamedTuple):
    """All that the paths depend on. Angles are in radians; see `kernels` for the sides."""

    facet_angle: float
    index_ratio: float
    side: int
    polar_angle: float
    azimuth: float


class Paths(NamedTuple):
    """Traced events. All but the last are the first arguments of `kernels.follow_power`.

    Attributes:
        met: The side, and the place among `COSINES`, of each row of the facets' tables: [2, row].
    """

    links: Integers
    values: Floats
    origin: Integers
    target: Integers
    row: Integers
    past_row: Floats
    met: Integers


class Channels(NamedTuple):
    """The bins of side 0, those of side 1, and then the single beams.

    Attributes:
        beams: The side, polar angle and azimuth of each single beam.
        side: Of each channel.
        shares: How a channel is shared among the `COSINES` of both sides: [channel, side × angle].
    """

    beams: Floats
    side: Integers
    shares: Floats


def _even_points(count: int) -> Floats:
    """Return a Fibonacci lattice on the unit cell, turned away from the pyramid's edges."""
    index = np.arange(count)
    return np.stack([(index + 0.5) / count, (index * 0.6180339887498949 + 0.3) % 1], axis=1) - 0.5


def _towards_texture(side: Floats, polar_angle: Floats, azimuth: Floats) -> Floats:
    sine = np.sin(polar_angle)
    upward = (2 * side - 1) * np.cos(polar_angle)
    return np.stack([sine * np.cos(azimuth), sine * np.sin(azimuth), upward], axis=1)


def _trace(
    incidence: Incidence,
    sides: Integers,
    ways: Floats,
    starts: Floats,
    s_axis: Triple,
    faintest: float,
) -> tuple[Integers, Floats]:
    room = 12 * len(sides) + 1000
    surface = incidence.facet_angle, incidence.index_ratio
    while True:
        links, values = kernels.trace_beams(*surface, sides, ways, starts, s_axis, faintest, room)
        if len(links) or not len(sides):
            return links, values
        room *= 4


def _directions(links: Integers, values: Floats) -> Floats:
    """Return the side, polar angle and folded azimuth of the ray that arrives at each event."""
    x, y, z = np.abs(values[:, kernels.X : kernels.Z + 1]).T
    azimuth = np.arctan2(np.minimum(x, y), np.maximum(x, y))
    return np.stack([links[:, kernels.SIDE], np.arctan2(np.hypot(x, y), z), azimuth], axis=1)


def _paths(links: Integers, values: Floats, origin_of_beam: Integers, beams: Floats) -> Paths:
    directions = _directions(links, values)
    side, polar_angle, azimuth = directions.T
    band = np.searchsorted(BAND_EDGES[1:-1], polar_angle)
    sector = np.minimum(azimuth * (4 * _AZIMUTHS / math.pi), _AZIMUTHS - 1).astype(int)
    target = side.astype(np.int64) * _BINS + band * _AZIMUTHS + sector
    for number, beam in enumerate(beams):
        target[np.abs(directions - beam).max(axis=1) < 1e-5] = 2 * _BINS + number
    origin = origin_of_beam[np.cumsum(links[:, kernels.PARENT] < 0) - 1]
    angle = np.arccos(np.minimum(values[:, kernels.COSINE], 1))
    position = np.interp(angle, _ANGLES, np.arange(len(_ANGLES)))
    low = np.minimum(position.astype(np.int64), len(_ANGLES) - 2)
    entry = links[:, kernels.SIDE] * len(_ANGLES) + low
    hits = entry[(links[:, kernels.FACET] != kernels.LEAVES) & (links[:, kernels.PARENT] >= 0)]
    met = np.union1d(hits, hits + 1)
    rows = np.array(np.divmod(met, len(_ANGLES)))
    return Paths(links, values, origin, target, np.searchsorted(met, entry), position - low, rows)


@functools.cache
def _bin_shares() -> Floats:
    shares = np.repeat(np.eye(BANDS), PER_BAND, axis=1) * DIFFUSE_SHARES
    return np.tile(np.repeat(shares / shares.sum(axis=1, keepdims=True), _AZIMUTHS, axis=0), (2, 1))


@functools.lru_cache(maxsize=256)
def incident_paths(incidence: Incidence) -> tuple[Paths, Channels]:
    """Trace the incident beam; return its paths and the channels."""
    sides = np.array([incidence.side])
    way = _towards_texture(sides, np.array([incidence.polar_angle]), np.array([incidence.azimuth]))
    s_axis = (-math.sin(incidence.azimuth), math.cos(incidence.azimuth), 0.0)
    starts = _even_points(_INCIDENT_RAYS)[None]
    links, values = _trace(incidence, sides, way, starts, s_axis, _FAINTEST_INCIDENT)
    leaves = links[:, kernels.FACET] == kernels.LEAVES
    beams, which = np.unique(
        _directions(links, values)[leaves].round(6), axis=0, return_inverse=True
    )
    strength = np.bincount(
        which.ravel(), values[leaves, kernels.SHARE] * values[leaves, kernels.LIKELIHOOD]
    )
    beams = beams[np.argsort(-strength)[:_BEAMS]]
    side = np.append(np.repeat([0, 1], _BINS), beams[:, 0].astype(int))[:, None]
    shares = np.vstack([_bin_shares(), interpolation_weights(beams[:, 1], _ANGLES)])
    channels = Channels(beams, side[:, 0], np.hstack([shares * (side == 0), shares * (side == 1)]))
    return _paths(links, values, np.zeros(1, dtype=np.int64), beams), channels


def _bin_rays(side: int) -> tuple[Floats, Floats]:
    """Return directions and starting points that fill each bin evenly in étendue."""
    index = np.arange(_BINS * _BIN_RAYS)
    band, sector = np.divmod(index // _BIN_RAYS, _AZIMUTHS)
    # Multiples of irrational numbers cover the other three dimensions evenly.
    turn, x, y = (0.5 + index * 1.2207440846057596 ** -np.arange(1.0, 4)[:, None]) % 1
    edges = np.sin(BAND_EDGES) ** 2
    sine_squared = edges[band] + np.diff(edges)[band] * (index % _BIN_RAYS + 0.5) / _BIN_RAYS
    azimuth = (sector + turn) * math.pi / (4 * _AZIMUTHS)
    ways = _towards_texture(np.full(len(index), side), np.arcsin(np.sqrt(sine_squared)), azimuth)
    return ways, np.stack([x, y], axis=1)[:, None] - 0.5


@functools.lru_cache(maxsize=48)
def returning_paths(incidence: Incidence, side: int) -> Paths:
    """Trace the light that comes back in every channel of one side, unpolarised."""
    beams = incident_paths(incidence)[1].beams

    def trace(ways: Floats, starts: Floats) -> tuple[Integers, Floats]:
        sides = np.full(len(ways), side)
        return _trace(incidence, sides, ways, starts, (0.0, 1.0, 0.0), _FAINTEST_RETURNING)

    links, values = trace(*_bin_rays(side))
    values[:, kernels.SHARE] /= _BIN_RAYS
    own = np.flatnonzero(beams[:, 0] == side)
    starts = np.tile(_even_points(_BEAM_RAYS), (len(own), 1, 1))
    beam_links, beam_values = trace(_towards_texture(*beams[own].T), starts)
    beam_links[beam_links[:, kernels.PARENT] >= 0, kernels.PARENT] += len(links)
    origins = np.append(np.repeat(side * _BINS + np.arange(_BINS), _BIN_RAYS), 2 * _BINS + own)
    return _paths(np.vstack([links, beam_links]), np.vstack([values, beam_values]), origins, beams)
