"""Kernels for textures: ray paths among pyramids, the power along them, and depth profiles.

The pyramid stands on the square |x|, |y| ≤ ½ at z = 0 with its apex up, and repeats in x and y.
Side 0 is the medium around the apex and side 1 the one inside.

A path depends on the facet angle and the ratio of the indices, but not on the coatings. So paths are
traced once into a tree of events, and the power along them follows for many wavelengths at a time.
"""

import math

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.jit import kernel
from pvengine.base.triples import Triple, cross, dot, plus, times
from pvengine.base.vectorised import decay, extinction

# The columns of an event's links.
PARENT, BRANCH, SIDE, FACET = range(4)
# The columns of an event's values. TURN is cos² of the angle between two planes of incidence.
# LENGTH is the mean way from the last facet, in base widths.
SHARE, COSINE, TURN, X, Y, Z, LIKELIHOOD, LENGTH = range(8)
REFLECTED, TRANSMITTED, BOTH = range(3)
LEAVES = 4
"""In place of a facet: the ray has left the texture."""

_MOST_HITS = 40
_MOST_CELLS = 200
_TYPICAL_REFLECTANCE = 0.35


@kernel
def _normal(facet: int, sine: float, cosine: float) -> Triple:
    sign = 1.0 if facet % 2 == 0 else -1.0
    return (sign * sine, 0.0, cosine) if facet < 2 else (0.0, sign * sine, cosine)


@kernel
def _next_facet(
    at: Triple, way: Triple, side: int, sine: float, cosine: float
) -> tuple[int, Triple, float]:
    """Return the facet that a ray meets next, or `LEAVES`, the point, and the distance to it."""
    travelled = 0.0
    for _ in range(_MOST_CELLS):
        # The pyramid is convex: the ray is inside it from the last plane entered to the first left.
        enters, leaves, entered, left = -1e300, 1e300, LEAVES, LEAVES
        for facet in range(4):
            normal = _normal(facet, sine, cosine)
            rate, gap = dot(normal, way), 0.5 * sine - dot(normal, at)
            if rate < -1e-14:
                if gap / rate > enters:
                    enters, entered = gap / rate, facet
            elif gap / max(rate, 1e-14) < leaves:
                leaves, left = gap / max(rate, 1e-14), facet
        if side == 1:
            hit = plus(at, way, leaves)
            return (left if hit[2] > 0 else LEAVES), hit, leaves
        to_x = (math.copysign(0.5, way[0]) - at[0]) / way[0] if way[0] != 0 else 1e300
        to_y = (math.copysign(0.5, way[1]) - at[1]) / way[1] if way[1] != 0 else 1e300
        to_wall = min(to_x, to_y)
        if -1e-12 < enters <= min(leaves, to_wall) + 1e-12 and leaves > 1e-12:
            return entered, plus(at, way, enters), travelled + enters
        x, y, z = plus(at, way, to_wall)
        if z > 0.5 * sine / cosine or z < 0:
            break
        at = (-x, y, z) if to_x <= to_y else (x, -y, z)
        travelled += to_wall
    return LEAVES, at, travelled


@kernel
def trace_beams(
    facet_angle: float,
    index_ratio: float,
    sides: Integers,
    ways: Floats,
    starts: Floats,
    s_axis: Triple,
    least_likelihood: float,
    room: int,
) -> tuple[Integers, Floats]:
    """Trace parallel beams, each from the points `starts[beam]`, and return their events.

    The rays of a beam that meet the same facets share events; SHARE is the fraction of them. A beam's
    first event has no parent, and every other comes after its parent. `index_ratio` is inside over
    outside. A ray that is probably fainter than `least_likelihood` is no longer split. If the
    events do not fit in `room`, none are returned.
    """
    sine, cosine = math.sin(facet_angle), math.cos(facet_angle)
    rays = starts.shape[1]
    links, values = np.zeros((room, 4), np.int64), np.zeros((room, 8))
    children = np.zeros((room, 15), np.int64)
    count = 0
    for beam in range(len(sides)):
        root = count
        links[root, PARENT] = -1
        count += 1
        for ray in range(rays):
            side = sides[beam]
            at = (starts[beam, ray, 0], starts[beam, ray, 1], 0.5 * sine / cosine * (1 - side))
            way = (ways[beam, 0], ways[beam, 1], ways[beam, 2])
            # The zeros times `side` keep numba from typing these entries as literals.
            pending = [(root, BOTH + 0 * side, side, 0 * side, 1.0, at, way, s_axis)]
            while len(pending) > 0:
                parent, branch, side, hits, likelihood, at, way, last_axis = pending.pop()
                facet, at, distance = _next_facet(at, way, side, sine, cosine)
                if hits >= _MOST_HITS:
                    facet = LEAVES
                event = int(children[parent, 5 * branch + facet])
                if event == 0:
                    if count >= room - 1:
                        return links[:0].copy(), values[:0].copy()
                    event = count
                    count += 1
                    children[parent, 5 * branch + facet] = event
                    links[event, PARENT], links[event, BRANCH] = parent, branch
                    links[event, SIDE], links[event, FACET] = side, facet
                    values[event, X], values[event, Y], values[event, Z] = way
                    values[event, LIKELIHOOD] = likelihood
                values[event, SHARE] += 1.0 / rays
                weight = 1.0 / (rays * values[event, SHARE])
                values[event, LENGTH] += weight * (distance - values[event, LENGTH])
                if facet == LEAVES:
                    continue

                normal = _normal(facet, sine, cosine)
                along = dot(way, normal)
                axis = cross(way, normal)
                length = math.sqrt(dot(axis, axis))
                axis = times(axis, 1 / length) if length > 1e-9 else last_axis
                values[event, COSINE], values[event, TURN] = abs(along), dot(axis, last_axis) ** 2
                mirrored = plus(way, normal, -2 * along)
                ratio = index_ratio if side == 1 else 1 / index_ratio
                beyond = 1 - ratio * ratio * (1 - along * along)
                hits += 1
                if beyond <= 0:
                    pending.append((event, BOTH, side, hits, likelihood, at, mirrored, axis))
                    continue
                bend = math.copysign(math.sqrt(beyond), along) - ratio * along
                refracted = plus(times(normal, bend), way, ratio)
                weaker = likelihood * _TYPICAL_REFLECTANCE
                onward = TRANSMITTED if weaker >= least_likelihood else BOTH
                if onward == TRANSMITTED:
                    pending.append((event, REFLECTED, side, hits, weaker, at, mirrored, axis))
                likelihood -= weaker
                pending.append((event, onward, 1 - side, hits, likelihood, at, refracted, axis))
    return links[:count].copy(), values[:count].copy()


@kernel
def follow_power(
    links: Integers,
    values: Floats,
    origin: Integers,
    target: Integers,
    row: Integers,
    past_row: Floats,
    sent_on: Floats,
    absorbed: Floats,
    optical_width: Floats,
    launched: Floats,
    leaving: Floats,
    in_films: Floats,
) -> None:
    """Send the power `launched[polarisation, wavelength]` along the traced paths of each channel.

    An event's beam set out from the channel `origin`. What leaves for the channel `target` is added
    to `leaving[origin, target]`, and what the films absorb to `in_films[origin, film]`. The facets'
    tables are `sent_on[branch]` and `absorbed[film]`, each [polarisation, row, wavelength], and are
    read `past_row` of the way from an event's `row` to the next.

    `optical_width[side, wavelength]` is α times the base width. What is absorbed between two facets
    counts as leaving in the direction that it had, for the wafer to absorb. It is empty for light
    that has crossed the whole wafer, to which a pyramid is clear.
    """
    (films, _, rows, count), events = absorbed.shape, len(links)
    root, longest = 0, 1
    for event in range(events):
        root = event if links[event, PARENT] < 0 else root
        longest = max(longest, event - root + 1)
    arrived = np.empty((longest, 2, count))  # At each facet of the present beam.
    s_power, p_power = np.empty(count), np.empty(count)
    irradiation, is_lit = np.zeros((2, rows, count)), np.zeros(rows, np.bool_)
    for event in range(events):
        parent, share, channel = links[event, PARENT], values[event, SHARE], origin[event]
        if parent < 0:
            root = event
            continue
        if parent == root:
            for w in range(count):
                s_power[w], p_power[w] = launched[0, w], launched[1, w]
        else:
            branch, low, past, last = (
                links[event, BRANCH],
                row[parent],
                past_row[parent],
                parent - root,
            )
            for w in range(count):
                near, far = sent_on[branch, 0, low, w], sent_on[branch, 0, low + 1, w]
                s_power[w] = arrived[last, 0, w] * (near + past * (far - near))
            for w in range(count):
                near, far = sent_on[branch, 1, low, w], sent_on[branch, 1, low + 1, w]
                p_power[w] = arrived[last, 1, w] * (near + past * (far - near))

        way = target[event]
        if links[event, FACET] == LEAVES:
            for w in range(count):
                leaving[channel, way, w] += share * (s_power[w] + p_power[w])
        else:
            side, turn, here = links[event, SIDE], values[event, TURN], event - root
            for w in range(optical_width.shape[1]):
                surviving = math.exp(-optical_width[side, w] * values[event, LENGTH])
                leaving[channel, way, w] += share * (s_power[w] + p_power[w]) * (1 - surviving)
                s_power[w], p_power[w] = surviving * s_power[w], surviving * p_power[w]
            low, further = row[event], share * past_row[event]
            is_lit[low] = is_lit[low + 1] = True
            for polarization in range(2):
                from_s = 1 - turn if polarization else turn
                for w in range(count):
                    arrived[here, polarization, w] = from_s * s_power[w] + (1 - from_s) * p_power[w]
                for step in range(2 if films else 0):
                    weight, at = further if step else share - further, low + step
                    for w in range(count):
                        irradiation[polarization, at, w] += weight * arrived[here, polarization, w]

        if event == events - 1 or origin[event + 1] != channel:
            for at in range(rows):
                for polarization in range(2 * is_lit[at]):
                    for film in range(films):
                        for w in range(count):
                            taken = absorbed[film, polarization, at, w]
                            in_films[channel, film, w] += irradiation[polarization, at, w] * taken
                    for w in range(count):
                        irradiation[polarization, at, w] = 0.0
                is_lit[at] = False


@kernel
def ray_profile(
    descending: Floats,
    rising: Floats,
    secants: Floats,
    alpha_per_nm: Floats,
    thickness_nm: float,
    depth_nm: Floats,
    cumulative: bool,
) -> Floats:
    """Return the absorption per nm in a wafer, or its integral from the top: [wavelength, depth].

    `descending` and `rising` are the powers that set out from its faces, [angle, wavelength].
    """
    result = np.zeros((len(alpha_per_nm), len(depth_nm)))
    for w in range(len(alpha_per_nm)):
        for angle in range(len(secants)):
            down, up, rate = (
                descending[angle, w],
                rising[angle, w],
                alpha_per_nm[w] * secants[angle],
            )
            if rate == 0 or (down == 0 and up == 0):
                continue
            for point in range(len(depth_nm)):
                z = depth_nm[point]
                lost, from_below = extinction(rate * z), up * decay(rate * (thickness_nm - z))
                per_nm = rate * (down * (1 - lost) + from_below)
                result[w, point] += (down + from_below) * lost if cumulative else per_nm
    return result
