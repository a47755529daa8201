"""Newton's method for Poisson's equation and both continuity equations, in double precision.

The n contact is on the left. A node's unknowns, in units of kT, are the potential ψ and the two
quasi-Fermi levels, each measured from its own contact and positive where its carrier is in excess:

    ln n = electron scale + ψ + u,    ln p = hole scale − ψ + z + v,    v = qV/kT.

Each equation says that a flux grows across a node's box by what the box holds:

    d(ε dψ/dx) = (n − p − N) dx,    d(Dn n du/dx) = (R − G) dx,    d(Dp p dz/dx) = (R − G) dx.

Carrier fluxes are those of Scharfetter and Gummel, IEEE Trans. Electron Devices 16, 64 (1969).
An interface is two nodes at one depth, which share their unknowns.

The linear system is solved as a ladder network. Everything left of a node is summed up as
flux = admittance × change + source, and that pair is passed on from element to element by products
alone. Ordinary elimination subtracts, and so loses a link that is 1e-16 of its neighbours; this way
a floating layer keeps its weak link to the contacts, and a current of 1e-30 A/cm² keeps its digits.

Recombination adds the same to the rows of both carriers. In a layer walled in for both it can swamp
them, and only their difference, the total current, still knows of the contacts. That row is carried
along too, and where the two are tied it stands in for the carrier with the stronger link.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvengine.base.arrays import Floats
from pvengine.base.jit import inline_kernel, kernel

Records = NDArray[Any]
Triple = tuple[float, float, float]
Carrier = tuple[float, float, float]
"""A density, its logarithm, and the slope of that with the Fermi level (1 unless degenerate)."""


def _record(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.float64) for name in names])


NODE_RECORD = _record(
    "step_cm",  # To the next node; zero across an interface.
    "box_cm",
    "net_donors_cm3",
    "permittivity_per_cm",  # ε kT/q².
    "log_electron_scale",
    "log_hole_scale",
    "log_conduction_dos",
    "log_valence_dos",
    "electron_diffusivity_cm2_s",
    "hole_diffusivity_cm2_s",
    "electron_lifetime_s",
    "hole_lifetime_s",
    "trap_delay_s_cm3",  # τp n₁ + τn p₁.
    "radiative_cm3_s",
    "electron_auger_cm6_s",
    "hole_auger_cm6_s",
    "interface_cm_s",
)
CONTACT_RECORD = _record("potential", "log_electron_flow", "log_hole_flow")
"""At equilibrium: ψ, and ln of each carrier's velocity times its density."""
READING_RECORD = _record(
    "log_electrons",
    "log_holes",
    "charge_cm3",
    "SRH",
    "radiative",
    "Auger",
    "interface_cm2_s",
    "electron_flux",  # This and the rest belong to the element after the node.
    "hole_flux",
    "electron_conductance",
    "hole_conductance",
)

FERMI_LOWEST, FERMI_STEP = -30.0, 0.125
UNDAMPED_KT = 0.1
"""A Newton step d that is larger is shortened to ln(1 + d)."""
_PINNED = 1e40
"""The admittance that holds the potential of a contact."""
_TIED = 1e-4
"""The carriers' rows count as tied when they differ by less than this share."""
_INVERSE, _DRIVE, _PULL, _FIELD_PULL, _PASSED, _REPLACED, _LADDER_ROWS = 0, 3, 4, 5, 6, 9, 10
"""Where the triples of one element stand in the stored ladder."""


@inline_kernel
def _exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -660.0), 200.0))


@inline_kernel
def _excess(raised: float, base: float, log_ratio: float) -> float:
    """Return raised − base, where raised = base × exp(log_ratio), without cancellation."""
    x = log_ratio
    if abs(x) > 0.02:
        return raised - base
    return base * x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))


@kernel
def _degenerate(log_boltzmann: float, log_states: float, fermi: Floats) -> Carrier:
    """Apply Fermi-Dirac statistics; the rows of `fermi` are ln F½ and its slope."""
    level = log_boltzmann - log_states
    position = (level - FERMI_LOWEST) / FERMI_STEP
    if not position > 0:
        return _exp(log_boltzmann), log_boltzmann, 1.0
    if position >= len(fermi) - 1:  # Sommerfeld's expansion.
        tail = math.pi**2 / (8 * level**2)
        log_integral = math.log(4 / (3 * math.sqrt(math.pi)) * level**1.5 * (1 + tail))
        slope = (1.5 - 2 * tail / (1 + tail)) / level
    else:
        row = int(position)
        t, rise = position - row, fermi[row + 1, 0] - fermi[row, 0]
        start, end = FERMI_STEP * fermi[row, 1], FERMI_STEP * fermi[row + 1, 1]
        square, cube = 3 * rise - 2 * start - end, start + end - 2 * rise
        log_integral = fermi[row, 0] + t * (start + t * (square + t * cube))
        slope = (start + t * (2 * square + 3 * t * cube)) / FERMI_STEP
    return _exp(log_states + log_integral), log_states + log_integral, slope


@inline_kernel
def carriers(
    node: Any, electron_level: float, hole_level: float, fermi: Floats
) -> tuple[Carrier, Carrier]:
    """Return the electrons at ψ + u and the holes at z + v − ψ; an empty `fermi` means Boltzmann."""
    log_n, log_p = node.log_electron_scale + electron_level, node.log_hole_scale + hole_level
    if len(fermi):
        return (
            _degenerate(log_n, node.log_conduction_dos, fermi),
            _degenerate(log_p, node.log_valence_dos, fermi),
        )
    return (_exp(log_n), log_n, 1.0), (_exp(log_p), log_p, 1.0)


@kernel
def neutral_potentials(nodes: Records, fermi: Floats, potential: Floats) -> None:
    """Fill in the ψ at which each node is neutral at equilibrium."""
    for i in range(len(nodes)):
        node = nodes[i]
        half = 0.5 * node.net_donors_cm3
        log_majority = 0.5 * (node.log_electron_scale + node.log_hole_scale)
        if half != 0:
            log_majority = math.log(abs(half) + math.hypot(half, math.exp(log_majority)))
        psi = (
            log_majority - node.log_electron_scale
            if half > 0
            else node.log_hole_scale - log_majority
        )
        for _ in range(200 if len(fermi) else 0):
            n, p = carriers(node, psi, -psi, fermi)
            change = (2 * half + p[0] - n[0]) / (n[0] * n[2] + p[0] * p[2])
            psi += change
            if abs(change) < 1e-11:
                break
        potential[i] = psi


@inline_kernel
def _recombination(
    n: Carrier, p: Carrier, splitting: float, coefficient: float, by_log_n: float, by_log_p: float
) -> tuple[float, Triple]:
    """Return np less its equilibrium value, and the slopes of coefficient × that with ψ, u and z."""
    product = n[0] * p[0]
    excess = _excess(product, math.exp(min(n[1] + p[1] - splitting, 400.0)), splitting)
    through_n, through_p = excess * by_log_n * n[2], excess * by_log_p * p[2]
    return excess, (
        coefficient * excess * (n[2] - p[2]) + through_n - through_p,
        coefficient * (product + excess * (n[2] - 1)) + through_n,
        coefficient * (product + excess * (p[2] - 1)) + through_p,
    )


@inline_kernel
def _flux(
    speed_cm_s: float, left: Carrier, right: Carrier, level_rise: float
) -> tuple[float, float, float, float, float]:
    """Return a carrier's flux, less its slopes at the left node, and its slopes at the right one.

    Each pair of slopes is with the potential as that carrier feels it, then with its level.
    """
    drift = right[1] - left[1] - level_rise
    size = abs(drift)
    # Bernoulli's function B(x) = x/expm1(x) at ±size, and the slope of ln B(−x).
    if size < 0.05:
        uphill = 1 - size / 2 + size**2 * (1 / 12 - size**2 * (1 / 720 - size**2 / 30240))
        weight = 0.5 - size * (1 / 12 - size**2 / 720)
    else:
        decay = math.exp(-min(size, 600.0))
        uphill = size * decay / (1 - decay)
        weight = (1 - uphill) / size
    from_left, from_right = speed_cm_s * left[0], speed_cm_s * right[0]
    if drift > 0:
        from_left, from_right = from_left * (uphill + size), from_right * uphill
    else:
        from_left, from_right, weight = from_left * uphill, from_right * (uphill + size), 1 - weight
    flux = _excess(from_right, from_left, level_rise)
    return (
        flux,
        -flux * (1 - weight) * left[2],
        from_left + flux * (1 - weight) * (1 - left[2]),
        flux * weight * right[2],
        from_right + flux * weight * (right[2] - 1),
    )


@inline_kernel
def _outflow(log_flow: float, level: float) -> tuple[float, float]:
    """Return the net flux of a carrier into a contact, and its slope with the level."""
    raised = _exp(log_flow + level)
    return _excess(raised, _exp(log_flow), level), raised


@inline_kernel
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline_kernel
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline_kernel
def _times(a: Triple, factor: float) -> Triple:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline_kernel
def _plus(a: Triple, b: Triple, factor: float) -> Triple:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline_kernel
def _inverse_columns(a: Triple, b: Triple, c: Triple) -> tuple[Triple, Triple, Triple]:
    """Invert the matrix with these rows, scaled first since they may differ by 300 decades."""
    b_scale = 1 / (abs(b[0]) + abs(b[1]) + abs(b[2]))
    c_scale = 1 / (abs(c[0]) + abs(c[1]) + abs(c[2]))
    b, c = _times(b, b_scale), _times(c, c_scale)
    first = _cross(b, c)
    scale = 1 / _dot(a, first)
    return (
        _times(first, scale),
        _times(_times(_cross(c, a), scale), b_scale),
        _times(_times(_cross(a, b), scale), c_scale),
    )


@inline_kernel
def _divide(
    held: Triple, link: Triple, unit: Triple, probe: Triple, inverse: tuple[Triple, Triple, Triple]
) -> tuple[Triple, Triple]:
    """Return one row of held/(held + link) and of link/(held + link), as in a current divider.

    The two add up to a row of the identity, so the smaller is computed and the other follows.
    Their response to the change `probe` tells which that is.
    """
    is_held = abs(_dot(held, probe)) > abs(_dot(link, probe))
    row = link if is_held else held
    smaller = _dot(row, inverse[0]), _dot(row, inverse[1]), _dot(row, inverse[2])
    larger = _plus(unit, smaller, -1.0)
    return (larger, smaller) if is_held else (smaller, larger)


@inline_kernel
def _less_other(a: Triple, from_electrons: float, from_holes: float) -> Triple:
    """Take from each carrier's entry a multiple of the other's."""
    return a[0], a[1] - from_electrons * a[2], a[2] - from_holes * a[1]


@inline_kernel
def _store(table: Floats, i: int, row: int, triple: Triple) -> None:
    table[i, row, 0], table[i, row, 1], table[i, row, 2] = triple


@inline_kernel
def _load(table: Floats, i: int, row: int) -> Triple:
    return table[i, row, 0], table[i, row, 1], table[i, row, 2]


@inline_kernel
def _combine(table: Floats, i: int, row: int, weights: Triple) -> Triple:
    """Return the weighted sum of three stored triples."""
    total = _plus(_times(_load(table, i, row), weights[0]), _load(table, i, row + 1), weights[1])
    return _plus(total, _load(table, i, row + 2), weights[2])


@inline_kernel
def _admittance(kept: Triple, pull: Triple, field_pull: Triple, replaced: Triple) -> Triple:
    kept = _less_other(kept, replaced[2], replaced[1])
    return kept[0] * pull[0] + _dot(kept, field_pull), kept[1] * pull[1], kept[2] * pull[2]


@kernel
def _climb(
    nodes: Records,
    contacts: Records,
    fermi: Floats,
    generation_cm2_s: Floats,
    bias: float,
    state: Floats,
    ladder: Floats,
    readings: Records,
) -> tuple[float, float]:
    """Linearise from left to right. Returns the terminal flux after the step, and its slope with v."""
    psi, u, z = state[0, 0], state[0, 1], state[0, 2]
    electrons_out, by_u = _outflow(contacts[0].log_electron_flow, u)
    holes_out, by_z = _outflow(contacts[0].log_hole_flow, z + bias)
    source = _PINNED * (psi - contacts[0].potential), electrons_out, holes_out
    field_row, electron_row, hole_row = (_PINNED, 0.0, 0.0), (0.0, by_u, 0.0), (0.0, 0.0, by_z)
    total_row, total_source = (0.0, by_u, -by_z), electrons_out - holes_out
    n, p = carriers(nodes[0], psi + u, z + bias - psi, fermi)
    for i in range(len(nodes)):
        node, reading = nodes[i], readings[i]
        psi, u, z = state[i, 0], state[i, 1], state[i, 2]
        splitting = u + z + bias

        # What the node's box holds.
        srh = 1 / (
            node.hole_lifetime_s * n[0] + node.electron_lifetime_s * p[0] + node.trap_delay_s_cm3
        )
        auger_n, auger_p = node.electron_auger_cm6_s * n[0], node.hole_auger_cm6_s * p[0]
        coefficient = srh + node.radiative_cm3_s + auger_n + auger_p
        excess, slopes = _recombination(
            n,
            p,
            splitting,
            coefficient,
            auger_n - node.hole_lifetime_s * n[0] * srh * srh,
            auger_p - node.electron_lifetime_s * p[0] * srh * srh,
        )
        charge = n[0] - p[0] - node.net_donors_cm3
        lost = node.box_cm * coefficient * excess - generation_cm2_s[i]
        source = _plus(source, (node.box_cm * charge, lost, lost), 1.0)
        stored_n, stored_p = n[0] * n[2], p[0] * p[2]
        field_row = _plus(field_row, (stored_n + stored_p, stored_n, -stored_p), node.box_cm)
        electron_row = _plus(electron_row, slopes, node.box_cm)
        hole_row = _plus(hole_row, slopes, node.box_cm)
        reading.log_electrons, reading.log_holes, reading.charge_cm3 = n[1], p[1], charge
        reading.SRH, reading.radiative = srh * excess, node.radiative_cm3_s * excess
        reading.Auger = (auger_n + auger_p) * excess

        # The element after it: flux − link × (change here) + pull × (change at the next node).
        if i == len(nodes) - 1:
            electrons_out, by_u = _outflow(contacts[1].log_electron_flow, u + bias)
            holes_out, by_z = _outflow(contacts[1].log_hole_flow, z)
            stiffness, field_flux = _PINNED, _PINNED * (contacts[1].potential + bias - psi)
            electron = -electrons_out, 0.0, by_u, 0.0, by_u
            hole = -holes_out, 0.0, by_z, 0.0, by_z
        else:
            after, here_n, here_p = nodes[i + 1], n, p
            next_psi, next_u, next_z = state[i + 1, 0], state[i + 1, 1], state[i + 1, 2]
            n, p = carriers(after, next_psi + next_u, next_z + bias - next_psi, fermi)
            if node.step_cm == 0:
                if node.interface_cm_s > 0:
                    # Each carrier comes from the side that has more of it.
                    most_n = n if n[1] > here_n[1] else here_n
                    most_p = p if p[1] > here_p[1] else here_p
                    log_product = max(node.log_electron_scale, after.log_electron_scale) + max(
                        node.log_hole_scale, after.log_hole_scale
                    )
                    share = 1 / (most_n[0] + most_p[0] + 2 * _exp(0.5 * log_product))
                    rate = node.interface_cm_s * share
                    excess, slopes = _recombination(
                        most_n,
                        most_p,
                        splitting,
                        rate,
                        -most_n[0] * share * rate,
                        -most_p[0] * share * rate,
                    )
                    reading.interface_cm2_s = rate * excess
                    source = _plus(source, (0.0, excess, excess), rate)
                    electron_row, hole_row = (
                        _plus(electron_row, slopes, 1.0),
                        _plus(hole_row, slopes, 1.0),
                    )
                continue
            mean = 0.5 / node.step_cm
            stiffness = mean * (node.permittivity_per_cm + after.permittivity_per_cm)
            field_flux = stiffness * (next_psi - psi)
            speed = mean * (node.electron_diffusivity_cm2_s + after.electron_diffusivity_cm2_s)
            electron = _flux(speed, here_n, n, next_u - u)
            speed = mean * (node.hole_diffusivity_cm2_s + after.hole_diffusivity_cm2_s)
            hole = _flux(speed, here_p, p, next_z - z)
        reading.electron_flux, reading.electron_conductance = electron[0], electron[2]
        reading.hole_flux, reading.hole_conductance = hole[0], hole[2]
        flux = field_flux, electron[0], hole[0]
        field_link = stiffness, 0.0, 0.0
        electron_link, hole_link = (electron[1], electron[2], 0.0), (-hole[1], 0.0, hole[2])
        pull, field_pull = (stiffness, electron[4], hole[4]), (0.0, electron[3], -hole[3])

        replaced = 0.0, 0.0, 0.0  # Marks the row for which the total current stands in.
        if abs(total_row[1]) + abs(total_row[2]) < _TIED * abs(electron_row[1]):
            if electron[2] > hole[2]:
                replaced, source = (0.0, 1.0, 0.0), (source[0], total_source, source[2])
                electron_row, electron_link = total_row, _plus(electron_link, hole_link, -1.0)
            else:
                replaced, source = (0.0, 0.0, 1.0), (source[0], source[1], -total_source)
                hole_row, hole_link = _times(total_row, -1.0), _plus(hole_link, electron_link, -1.0)
            flux = _less_other(flux, replaced[1], replaced[2])

        inverse = _inverse_columns(
            _plus(field_row, field_link, 1.0),
            _plus(electron_row, electron_link, 1.0),
            _plus(hole_row, hole_link, 1.0),
        )
        field_kept, field_passed = _divide(
            field_row, field_link, (1.0, 0.0, 0.0), (1.0, 0.0, 0.0), inverse
        )
        electron_kept, electron_passed = _divide(
            electron_row, electron_link, (0.0, 1.0, 0.0), (0.0, 1.0, -replaced[1]), inverse
        )
        hole_kept, hole_passed = _divide(
            hole_row, hole_link, (0.0, 0.0, 1.0), (0.0, -replaced[2], 1.0), inverse
        )
        for column in range(3):
            _store(ladder, i, _INVERSE + column, inverse[column])
        _store(ladder, i, _DRIVE, _plus(flux, source, -1.0))
        _store(ladder, i, _PULL, pull)
        _store(ladder, i, _FIELD_PULL, field_pull)
        _store(ladder, i, _PASSED, field_passed)
        _store(ladder, i, _PASSED + 1, electron_passed)
        _store(ladder, i, _PASSED + 2, hole_passed)
        _store(ladder, i, _REPLACED, replaced)
        source = (
            _dot(field_passed, source) + _dot(field_kept, flux),
            _dot(electron_passed, source) + _dot(electron_kept, flux),
            _dot(hole_passed, source) + _dot(hole_kept, flux),
        )
        field_row = _admittance(field_kept, pull, field_pull, replaced)
        electron_row = _admittance(electron_kept, pull, field_pull, replaced)
        hole_row = _admittance(hole_kept, pull, field_pull, replaced)
        if replaced[1]:
            total_row, total_source = electron_row, source[1]
            electron_row = _plus(total_row, hole_row, 1.0)
        elif replaced[2]:
            total_row, total_source = _times(hole_row, -1.0), -source[2]
            hole_row = _plus(hole_row, electron_row, 1.0)
        else:
            total_row, total_source = _plus(electron_row, hole_row, -1.0), source[1] - source[2]
        source = _less_other(source, -replaced[1], -replaced[2])
    return total_source, _dot(total_row, (1.0, -1.0, 1.0))


@inline_kernel
def _pulled(ladder: Floats, i: int, change: Triple) -> Triple:
    """Return how a change at the next node alters the fluxes of element `i`."""
    pull, replaced = _load(ladder, i, _PULL), _load(ladder, i, _REPLACED)
    direct = pull[0] * change[0], pull[1] * change[1], pull[2] * change[2]
    fluxes = _plus(direct, _load(ladder, i, _FIELD_PULL), change[0])
    return _less_other(fluxes, replaced[1], replaced[2])


@kernel
def newton(
    nodes: Records,
    contacts: Records,
    fermi: Floats,
    generation_cm2_s: Floats,
    bias: float,
    tolerance: float,
    max_iterations: int,
    state: Floats,
    tangent: Floats,
    collection: Floats,
    readings: Records,
) -> tuple[bool, int, float, float]:
    """Improve `state` [node, (ψ, u, z)] in place until no unknown moves by `tolerance`.

    Also fills in the slope of the state with v, the collection probability (the adjoint solution)
    and the readings, which all date from just before the last step. Returns whether it converged,
    the iterations used, the generated particle flux at the terminals, and its slope with v.
    """
    last = len(nodes) - 1
    ladder = np.empty((len(nodes), _LADDER_ROWS, 3))
    for iteration in range(1, max_iterations + 1):
        flux, slope = _climb(
            nodes, contacts, fermi, generation_cm2_s, bias, state, ladder, readings
        )
        change, largest = (0.0, 0.0, 0.0), 0.0
        for i in range(last, -1, -1):
            if i == last or nodes[i].step_cm > 0:
                drive = _plus(_load(ladder, i, _DRIVE), _pulled(ladder, i, change), 1.0)
                change = _combine(ladder, i, _INVERSE, drive)
            for unknown in range(3):
                # Densities are exponential in the unknowns, so a large step is taken as a factor.
                size = abs(change[unknown])
                largest = max(largest, size)
                step = size if size < UNDAMPED_KT else math.log(1 + size)
                state[i, unknown] += math.copysign(step, change[unknown])
        if not math.isfinite(largest + flux + change[0] + change[1] + change[2]):
            return False, iteration, 0.0, 0.0
        if largest < tolerance:
            # Bias moves the right contact's ψ, u and z + v; a pair adds to both carriers' sources.
            change, influence = (1.0, -1.0, 1.0), (0.0, 1.0, -1.0)
            for i in range(last, -1, -1):
                if i == last or nodes[i].step_cm > 0:
                    change = _combine(ladder, i, _INVERSE, _pulled(ladder, i, change))
                    _, for_electrons, for_holes = _load(ladder, i, _REPLACED)
                    influence = _less_other(influence, -for_holes, -for_electrons)
                    influence = _combine(ladder, i, _PASSED, influence)
                    influence = _less_other(influence, for_holes, for_electrons)
                tangent[i, 0], tangent[i, 1], tangent[i, 2] = change[0], change[1], change[2] - 1
                collection[i] = -(influence[1] + influence[2])
            return True, iteration, flux, slope
    return False, max_iterations, 0.0, 0.0
