"""The first correction to the depletion approximation at one voltage, which measures its error.

The approximation draws its bands with no free carriers in the space charge, and lets carriers cross
that and the neutral layers' majority band for nothing. Here the bands are drawn with the free
carriers that flat quasi-Fermi levels give, and then held fixed while the current passes through them
at finite mobility.

Where that takes a level away from flat, the bands are redrawn with it and the current passed again
(Gummel's iteration). Fixed bands would let carriers pile up behind a barrier until any current got
over it. In truth their charge takes the bands along, and the barrier saturates like a diode in
reverse. The rounds are few, so the outcome is a good estimate of a small error and only a sign of a
large one.

Layers and nodes run from the lit side down. Potentials are in kT, and flows in cm⁻² s⁻¹.
Row 0 of an array with two rows is for electrons, and row 1 for holes.
"""

import math
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.jit import float_record, inline_kernel, kernel
from pvengine.junctions.depletion.kernels import rebalanced
from pvengine.junctions.neutrality import neutral_potential
from pvengine.junctions.transport import LayerRecords

FACE_RECORD = float_record("potential_kT", "electron_cm_s", "hole_cm_s")
"""An outer face: its potential at equilibrium, and the velocities at which carriers leave."""
OHMIC, ELECTRON_FALL, HOLE_FALL, LAYER_LOSS, INTERFACE_LOSS, STRANDED, INJECTION, PILED = range(8)
"""The rows of what `corrected_flow` finds in each layer."""

_FIRST_CM, _GROWTH = 4e-8, 0.35
_DEPLETED_STEPS = 24
_SWEEPS = 3
_SETTLED_KT = 0.1
_FLAT_KT, _FOLLOWED_KT = 0.2, 0.03
"""The bands are redrawn if they would move by the first, until they move by less than the second."""
_MOST_REDRAWINGS = 20


@inline_kernel
def _exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -200.0), 200.0))


@kernel
def place_nodes(layers: LayerRecords, top_cm: float, bottom_cm: float) -> tuple[Floats, Any]:
    """Return the depths and the layers of nodes that crowd at each face and in the space charge."""
    depleted_step_cm = max((bottom_cm - top_cm) / _DEPLETED_STEPS, _FIRST_CM)
    most = 200 * len(layers) + 2 * _DEPLETED_STEPS
    depth_cm, owner = np.empty(most), np.empty(most, np.int64)
    count, start_cm = 0, 0.0
    for index in range(len(layers)):
        thickness_cm, inset_cm = layers[index].thickness_cm, 0.0
        while True:
            here_cm = start_cm + inset_cm
            depth_cm[count], owner[count] = here_cm, index
            count += 1
            if inset_cm == thickness_cm:
                break
            left_cm = thickness_cm - inset_cm
            outside_cm = max(top_cm - here_cm, here_cm - bottom_cm, 0.0)
            step_cm = min(
                _FIRST_CM + _GROWTH * min(inset_cm, left_cm / (1 + _GROWTH)),
                depleted_step_cm + 0.5 * _GROWTH * outside_cm,
            )
            inset_cm = inset_cm + step_cm if left_cm > 1.5 * step_cm else thickness_cm
        start_cm += thickness_cm
    return depth_cm[:count], owner[:count]


@kernel
def _bend_bands(
    layers: LayerRecords,
    owner: Any,
    step_cm: Floats,
    kT_eV: float,
    bias: float,
    level: Floats,
    potential: Floats,
) -> float:
    """Solve Poisson's equation for given levels, between the two ends of `potential`.

    Returns how far the bands have moved.
    """
    count, before = len(owner), potential.copy()
    passed, shift = np.zeros(count), np.zeros(count)
    for _ in range(60):
        stiffness, pull = 1e60, 0.0
        for i in range(count - 1):
            layer = layers[owner[i]]
            n = level[0, i] * _exp(layer.log_electron_scale + potential[i])
            p = level[1, i] * _exp(layer.log_hole_scale - potential[i] + bias)
            box_cm = 0.5 * (step_cm[i] + step_cm[i + 1])
            stiffness += box_cm * (n + p)
            pull += box_cm * (p - n + layer.net_donors_cm3)
            spring = layer.permittivity_per_V_cm * kT_eV / max(step_cm[i + 1], 1e-30)
            gap = potential[i + 1] - potential[i]
            passed[i] = spring / (spring + stiffness)
            shift[i] = (pull + spring * gap) / (spring + stiffness)
            pull = passed[i] * (pull - stiffness * gap)
            stiffness *= passed[i]
        change, largest = 0.0, 0.0
        for i in range(count - 2, 0, -1):
            change = shift[i] + passed[i] * change
            size = abs(change)
            largest = max(largest, size)
            potential[i] += change if size < 1 else math.copysign(1 + math.log(size), change)
        if largest < _SETTLED_KT:
            break
    moved = 0.0
    for i in range(count):
        moved = max(moved, abs(potential[i] - before[i]))
    return moved


@kernel
def _ladder(resistance: Floats, sink: Floats, source: Floats, level: Floats, flow: Floats) -> None:
    """Find the `level` of each node of a leaky chain, and the `flow` down each of its links."""
    last = len(sink) - 1
    for i in range(last):
        flow[i] = 1 / (1 + sink[i] * resistance[i])
        sink[i + 1] += flow[i] * sink[i]
        source[i + 1] += flow[i] * source[i]
    level[last] = source[last] / sink[last]
    for i in range(last - 1, -1, -1):
        level[i] = flow[i] * (level[i + 1] + source[i] * resistance[i])
        flow[i] *= source[i] - sink[i] * level[i + 1]


@kernel
def _pass_current(
    layers: LayerRecords,
    faces: Records,
    p_on_top: bool,
    owner: Any,
    step_cm: Floats,
    generated: Floats,
    bias: float,
    potential: Floats,
    drawn: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """Pass the current through fixed bands, which were drawn for the levels `drawn`.

    Returns the densities for flat levels, the levels, the flows, each link's resistance outside
    and inside the neutral layers, and the rates of loss in the bulk and at interfaces.
    """
    count = len(owner)
    density, trapped, charge = np.empty((2, count)), np.empty(count), np.empty(count)
    resistance, ohmic = np.zeros((2, count)), np.zeros((2, count))
    for i in range(count):
        layer = layers[owner[i]]
        density[0, i] = _exp(layer.log_electron_scale + potential[i])
        density[1, i] = _exp(layer.log_hole_scale - potential[i] + bias)
        charge[i] = density[0, i] * drawn[0, i] - density[1, i] * drawn[1, i]
        if not step_cm[i]:
            log_intrinsic = 0.5 * (layer.log_electron_scale + layer.log_hole_scale)
            trapped[i] = layer.hole_lifetime_s * _exp(log_intrinsic + layer.trap_energy_kT)
            trapped[i] += layer.electron_lifetime_s * _exp(log_intrinsic - layer.trap_energy_kT)
            continue
        trapped[i] = trapped[i - 1]
        rise = abs(potential[i] - potential[i - 1])
        length_cm = step_cm[i] * (-math.expm1(-rise) / rise if rise > 1e-3 else 1.0)
        for kind, diffusivity in enumerate(
            (layer.electron_diffusivity_cm2_s, layer.hole_diffusivity_cm2_s)
        ):
            fewest = min(density[kind, i], density[kind, i - 1])
            resistance[kind, i - 1] = length_cm / (diffusivity * fewest)
        # In a neutral layer the bands follow the majority level, so that its drop is Ohm's.
        doping, kind = layer.net_donors_cm3, int(layer.net_donors_cm3 < 0)
        if abs(charge[i] - doping) < 0.3 * abs(doping):
            ohmic[kind, i - 1], resistance[kind, i - 1] = resistance[kind, i - 1], 0.0

    # A carrier's density is that of flat levels times its `level`.
    level, flow = drawn.copy(), np.zeros((2, count))
    sink, source, rate = np.empty(count), np.empty(count), np.empty((2, count))
    dark = _exp(-bias)
    first = 0 if p_on_top else 1  # The minority carriers of the top go last.
    for sweep in range(2 * _SWEEPS):
        kind = (sweep + first + 1) % 2
        for i in range(count):
            layer, raised = layers[owner[i]], level[0, i] * level[1, i]
            product = density[0, i] * density[1, i]
            n, p = rebalanced(charge[i], product * raised)
            rate[0, i] = (0.5 * (step_cm[i] + step_cm[i + 1]) * product) * (
                1 / (layer.hole_lifetime_s * n + layer.electron_lifetime_s * p + trapped[i])
                + layer.radiative_cm3_s
                + layer.electron_auger_cm6_s * n
                + layer.hole_auger_cm6_s * p
            )
            rate[1, i] = 0.0
            if layer.interface_cm_s and i < count - 1 and not step_cm[i + 1]:
                n, p = max(density[0, i], density[0, i + 1]), max(density[1, i], density[1, i + 1])
                product = n * p
                n, p = rebalanced(n * drawn[0, i] - p * drawn[1, i], product * raised)
                rate[1, i] = layer.interface_cm_s * product / (n + p + 2 * (product * dark) ** 0.5)
            sink[i] = (rate[0, i] + rate[1, i]) * level[1 - kind, i]
            source[i] = generated[i] + (rate[0, i] + rate[1, i]) * dark
        for face, i in enumerate((0, count - 1)):
            velocity = faces[face].hole_cm_s if kind else faces[face].electron_cm_s
            is_own = (face == 0) == (p_on_top == (kind == 1))
            sink[i] += velocity * density[kind, i]
            source[i] += velocity * density[kind, i] * (1.0 if is_own else dark)
        _ladder(resistance[kind], sink, source, level[kind], flow[kind])
        for i in range(count):
            level[kind, i] = min(max(level[kind, i], 1e-100), 1e60)
    return density, level, flow, resistance, ohmic, rate


@kernel
def _unsettled_kT(density: Floats, level: Floats, drawn: Floats) -> float:
    """Return how far the level of the commoner carrier is, anywhere, from where it was drawn."""
    ratio = 1.0
    for i in range(density.shape[1]):
        kind = int(density[1, i] * drawn[1, i] > density[0, i] * drawn[0, i])
        ratio = max(ratio, level[kind, i] / drawn[kind, i], drawn[kind, i] / level[kind, i])
    return math.log(ratio)


@kernel
def corrected_flow(
    layers: LayerRecords,
    faces: Records,
    p_on_top: bool,
    depth_cm: Floats,
    owner: Any,
    generated: Floats,
    kT_eV: float,
    bias: float,
    potential: Floats,
) -> tuple[float, Floats]:
    """Return the pairs collected at a bias, and what each layer does to them.

    `generated` holds the pairs made at each node. `potential` is a first guess, NaN if there is
    none, and is left as the bands were drawn for flat levels.

    The rows of the second result are: the ohmic drop of the majority carriers, which is to be taken
    off the bias; the fall of each quasi-Fermi level on the way to its contact; the pairs lost in the
    layer or at its outer surface; those lost at the interface below it; those lost in a space charge
    for want of mobility; the largest ratio of minority carriers to dopants; and the carriers that
    pile up in a space charge beyond those drawn, as a share of all the charge that bends the bands.
    """
    count = len(owner)
    step_cm = np.zeros(count + 1)
    for i in range(1, count):
        step_cm[i] = depth_cm[i] - depth_cm[i - 1]
    if math.isnan(potential[0]):
        for i in range(count):
            layer = layers[owner[i]]
            if i and owner[i] == owner[i - 1]:
                potential[i] = potential[i - 1]
            else:
                share = 0.5 * (layer.net_donors_cm3 <= 0) + 0.5 * (layer.net_donors_cm3 < 0)
                potential[i] = neutral_potential(layer) + share * bias
    potential[0] = faces[0].potential_kT + bias * p_on_top
    potential[-1] = faces[1].potential_kT + bias * (not p_on_top)
    drawn = np.ones((2, count))
    _bend_bands(layers, owner, step_cm, kT_eV, bias, drawn, potential)

    are_holes_commoner = np.empty(count, np.bool_)
    for redrawn in range(_MOST_REDRAWINGS + 1):
        density, level, flow, resistance, ohmic, rate = _pass_current(
            layers, faces, p_on_top, owner, step_cm, generated, bias, potential, drawn
        )
        if not redrawn:
            for i in range(count):
                are_holes_commoner[i] = density[1, i] > density[0, i]
        enough_kT = _FOLLOWED_KT if redrawn else _FLAT_KT
        if redrawn == _MOST_REDRAWINGS or _unsettled_kT(density, level, drawn) < enough_kT:
            break
        if not redrawn:
            potential = potential.copy()  # The next voltage starts from flat levels again.
        drawn = level
        if _bend_bands(layers, owner, step_cm, kT_eV, bias, drawn, potential) < enough_kT:
            break

    dark, collected = _exp(-bias), 0.0
    found = np.zeros((8, len(layers)))
    held_cm2 = 1e-300
    for i in range(count):
        index, excess = owner[i], level[0, i] * level[1, i] - dark
        found[LAYER_LOSS, index] += rate[0, i] * excess
        found[INTERFACE_LOSS, index] += rate[1, i] * excess
        collected += generated[i] - (rate[0, i] + rate[1, i]) * excess
        doping = layers[index].net_donors_cm3
        for kind in range(2 * (i < count - 1)):
            way = 1.0 if p_on_top == (kind == 0) else -1.0
            found[OHMIC, index] += way * flow[kind, i] * ohmic[kind, i]
            if are_holes_commoner[i] == kind and resistance[kind, i]:
                fall = math.log(level[kind, i] / level[kind, i + 1])
                found[ELECTRON_FALL + kind, index] += way * fall
        if ohmic[0, i] or ohmic[1, i]:
            minority = min(density[0, i] * level[0, i], density[1, i] * level[1, i])
            found[INJECTION, index] = max(found[INJECTION, index], minority / abs(doping))
        elif step_cm[i + 1]:
            found[STRANDED, index] += rate[0, i] * max(excess + dark - 1, 0.0)
            n, p = density[0, i] * drawn[0, i], density[1, i] * drawn[1, i]
            held_cm2 += 0.5 * step_cm[i + 1] * abs(p - n + doping)
            piled_cm3 = max(density[0, i] * level[0, i] - n, density[1, i] * level[1, i] - p, 0.0)
            found[PILED, index] += step_cm[i + 1] * piled_cm3
    for index in range(len(layers)):
        found[PILED, index] /= held_cm2
    for face, i in enumerate((0, count - 1)):
        kind = int(p_on_top != (face == 0))  # The carrier that should not leave here.
        velocity = faces[face].hole_cm_s if kind else faces[face].electron_cm_s
        lost = velocity * density[kind, i] * (level[kind, i] - dark)
        collected -= lost
        found[LAYER_LOSS, owner[i]] += lost
        found[HOLE_FALL - kind, owner[i]] += math.log(level[1 - kind, i])
    return collected, found
