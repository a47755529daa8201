"""Kernels of the depletion approximation.

A junction is two sides, each a list of doped layers from the junction outwards, around an undoped
core that may be empty. The space charge has abrupt edges. Across it the quasi-Fermi levels are flat,
and recombination is integrated over the true, piecewise parabolic potential. Outside it minority
carriers diffuse at low injection, with their quasi-Fermi level continuous from layer to layer.

In a side's records `interface_cm_s` belongs to each layer's outer face, so that of the last layer
is the surface recombination velocity.
"""

import math
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.jit import borrowing_kernel, inline_kernel, kernel
from pvengine.junctions.neutrality import log_majority
from pvengine.junctions.transport import LayerRecords

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_FIRST_PANEL_CM, _PANEL_GROWTH = 5e-7, 3.0
LEAST_BARRIER_KT = 2.0
"""The space charge stops shrinking at this band bending, where the approximation has long failed."""


@kernel
def _side_drop(side: LayerRecords, charge_cm2: float) -> tuple[float, float, float]:
    """Return the potential drop across a side that holds a charge, its slope, and the width."""
    drop_V, slope, width_cm = 0.0, 0.0, 0.0
    for layer in side:
        doping = abs(layer.net_donors_cm3)
        depleted_cm = min(layer.thickness_cm, charge_cm2 / doping)
        drop_V += (
            (charge_cm2 - 0.5 * doping * depleted_cm) * depleted_cm / layer.permittivity_per_V_cm
        )
        slope += depleted_cm / layer.permittivity_per_V_cm
        width_cm += depleted_cm
        charge_cm2 -= doping * depleted_cm
        if depleted_cm < layer.thickness_cm:
            break
    return drop_V, slope, width_cm


@kernel
def space_charge(
    p_side: LayerRecords, core: LayerRecords, n_side: LayerRecords, barrier_V: float
) -> tuple[float, float, float]:
    """Return the charge per side (cm⁻²) and the depleted widths of the p and n sides (cm).

    Charge that a fully depleted side cannot hold sits on its contact.
    """
    core_slope = 0.0
    for layer in core:
        core_slope += layer.thickness_cm / layer.permittivity_per_V_cm
    charge_cm2, p_width_cm, n_width_cm = 1e12, 0.0, 0.0
    for _ in range(200):  # The drop is convex in the charge, so Newton's method cannot fail.
        p_drop, p_slope, p_width_cm = _side_drop(p_side, charge_cm2)
        n_drop, n_slope, n_width_cm = _side_drop(n_side, charge_cm2)
        excess_V = p_drop + n_drop + core_slope * charge_cm2 - barrier_V
        if abs(excess_V) < 1e-13 * barrier_V:
            break
        charge_cm2 -= excess_V / (p_slope + n_slope + core_slope)
    return charge_cm2, p_width_cm, n_width_cm


@kernel
def minority_rates(layer: Any) -> tuple[float, float, float]:
    """Return the SRH, radiative and Auger rates (1/s) of a minority carrier at low injection."""
    majority = math.exp(log_majority(layer))
    log_intrinsic = 0.5 * (layer.log_electron_scale + layer.log_hole_scale)
    is_n_type = layer.net_donors_cm3 > 0
    electrons = math.exp(log_intrinsic + layer.trap_energy_kT) + (majority if is_n_type else 0.0)
    holes = math.exp(log_intrinsic - layer.trap_energy_kT) + (0.0 if is_n_type else majority)
    srh = majority / (layer.hole_lifetime_s * electrons + layer.electron_lifetime_s * holes)
    auger = layer.electron_auger_cm6_s if is_n_type else layer.hole_auger_cm6_s
    return srh, layer.radiative_cm3_s * majority, auger * majority**2


@kernel
def neutral_region(side: LayerRecords, depleted_cm: float) -> tuple[float, Floats]:
    """Solve minority diffusion in what is left of a side.

    The unknown u = Δn/n₀ and its flux D n₀ du/dx are continuous. Their ratio, the admittance, is
    carried from the surface inwards; at the edge of the space charge it is J₀/q.

    Returns ln(J₀/q in cm⁻² s⁻¹), and a row for each layer: its neutral width, its diffusion length,
    and the admittance at its outer face over D n₀/L.
    """
    count = len(side)
    minority, rows, log_scale = np.empty(count), np.zeros((count, 3)), -math.inf
    for i in range(count):
        layer = side[i]
        minority[i] = layer.log_electron_scale + layer.log_hole_scale - log_majority(layer)
        log_scale = max(log_scale, minority[i])
        rows[i, 0] = min(max(layer.thickness_cm - depleted_cm, 0.0), layer.thickness_cm)
        depleted_cm -= layer.thickness_cm
    for i in range(count):  # From logarithms to shares of the largest.
        minority[i] = math.exp(max(minority[i] - log_scale, -300.0))

    admittance = 0.0
    for i in range(count - 1, -1, -1):
        layer = side[i]
        if rows[i, 0] == 0 and i < count - 1:
            break
        admittance += layer.interface_cm_s * max(minority[i], minority[min(i + 1, count - 1)])
        is_n_type = layer.net_donors_cm3 > 0
        diffusivity = (
            layer.hole_diffusivity_cm2_s if is_n_type else layer.electron_diffusivity_cm2_s
        )
        srh, radiative, auger = minority_rates(layer)
        length_cm = math.sqrt(diffusivity / (srh + radiative + auger))
        bulk = diffusivity * minority[i] / length_cm
        rows[i, 1], rows[i, 2] = length_cm, admittance / bulk
        tanh = math.tanh(rows[i, 0] / length_cm)
        admittance = (admittance + bulk * tanh) / (1 + rows[i, 2] * tanh)
    return log_scale + math.log(max(admittance, 1e-300)), rows


@kernel
def _diffusion_shape(row: Floats, inset_cm: float) -> tuple[float, float]:
    """Return u and its slope outwards at a distance from a layer's inner face, where u = 1."""
    width_cm, length_cm, surface = row[0], row[1], row[2]
    # cosh and sinh, scaled by exp(−width/L) so that a thousand diffusion lengths cannot overflow.
    odd = -math.expm1(-2 * (width_cm - inset_cm) / length_cm)
    odd_inside = -math.expm1(-2 * width_cm / length_cm)
    scale = math.exp(-inset_cm / length_cm) / (2 - odd_inside + surface * odd_inside)
    return scale * (2 - odd + surface * odd), -scale * (odd + surface * (2 - odd)) / length_cm


@kernel
def _panels_per_half(row: Floats) -> int:
    """Light may be absorbed within nanometres of either face, so panels grow from both."""
    if row[0] == 0:
        return 0
    first_cm = min(_FIRST_PANEL_CM, row[1])
    return max(math.ceil(math.log(row[0] / (2 * first_cm)) / math.log(_PANEL_GROWTH)), 0) + 1


@kernel
def collection_steps(rows: Floats) -> tuple[Floats, Floats]:
    """Turn the collection probability of a neutral region into a staircase.

    By reciprocity that probability is the dark solution u. Each stair is as high as a Gauss weight
    times du/dx, so that summing over the stairs integrates any generation profile by parts to high
    order. Returns the distances of the stairs' edges from the space charge, and u on each.
    """
    stairs = 1
    for i in range(len(rows)):
        stairs += 2 * len(_GAUSS_NODES) * _panels_per_half(rows[i])
    edges_cm, probability = np.zeros(stairs + 1), np.zeros(stairs)
    probability[0] = 1.0
    stair, start_cm = 0, 0.0
    for i in range(len(rows)):
        row, at_start, top_cm = rows[i], probability[stair], 0.0
        width_cm, per_half = row[0], _panels_per_half(row)
        for panel in range(1, 2 * per_half + 1):
            from_face_cm = 0.5 * width_cm * math.pow(_PANEL_GROWTH, -abs(float(per_half - panel)))
            bottom_cm = (
                from_face_cm
                if panel <= per_half
                else width_cm - from_face_cm * (panel < 2 * per_half)
            )
            first, fallen = stair, 0.0
            for node in range(len(_GAUSS_NODES)):
                inset_cm = top_cm + 0.5 * (bottom_cm - top_cm) * (1 + _GAUSS_NODES[node])
                fallen += _GAUSS_WEIGHTS[node] * _diffusion_shape(row, inset_cm)[1]
                stair += 1
                edges_cm[stair], probability[stair] = start_cm + inset_cm, fallen
            # Each panel ends on the exact value, which keeps u between 0 and 1.
            change = at_start * _diffusion_shape(row, bottom_cm)[0] - probability[first]
            for later in range(first + 1, stair + 1):
                probability[later] = probability[first] + change * (
                    probability[later] / (fallen - 1e-300)
                )
            top_cm = bottom_cm
        start_cm += width_cm
    edges_cm[stairs] = start_cm
    return edges_cm, probability


@inline_kernel
def rebalanced(excess_cm3: float, product: float) -> tuple[float, float]:
    """Return the electrons and holes that have a given difference and product."""
    more = 0.5 * abs(excess_cm3) + math.sqrt(0.25 * excess_cm3**2 + product)
    return (more, product / more) if excess_cm3 > 0 else (product / more, more)


@inline_kernel
def _overdriven(log_ratio: float, overdrive: float) -> float:
    """Return ½ ln(n/p) at a bias `overdrive` past flat band, given its value there.

    The bands can hold no more charge, so n − p stays as it was while np rises.
    """
    if overdrive <= 0:
        return log_ratio
    size = abs(log_ratio)
    if size - 0.5 * overdrive > 20:
        return math.copysign(size - 0.5 * overdrive, log_ratio)
    half_difference = -0.5 * math.exp(size - 0.5 * overdrive) * math.expm1(-2 * size)
    return math.copysign(math.asinh(half_difference), log_ratio)


@borrowing_kernel
def _depleted_layer(
    layer: Any,
    width_cm: float,
    log_electrons: float,
    log_excess: float,
    overdrive: float,
    kT_eV: float,
    widest_gap_eV: float,
    field_kT_cm: float,
    curvature_kT_cm2: float,
    losses: Floats,
) -> None:
    """Add a depleted layer's SRH, radiative and Auger recombination to `losses`.

    Along the layer ln n = log_electrons + field x + curvature x²/2, and np = nᵢ² exp(log_excess).
    Past flat band, by `overdrive`, that gives way to `_overdriven`.
    The rates are divided by max(exp(log_excess), 1), in place of being multiplied by np − nᵢ².
    """
    log_intrinsic = 0.5 * (layer.log_electron_scale + layer.log_hole_scale)
    # Densities are in units of sqrt(max(np, nᵢ²)), which keeps them in range at any temperature.
    log_unit = log_intrinsic + 0.5 * max(log_excess, 0.0)
    unit = math.exp(log_unit)
    product = math.exp(log_excess) if log_excess < 0 else 1.0
    trapped_n = trapped_p = math.exp(log_intrinsic - log_unit + layer.trap_energy_kT)
    if layer.trap_energy_kT:
        trapped_p = math.exp(log_intrinsic - log_unit - layer.trap_energy_kT)
    steepest = max(abs(field_kT_cm), abs(field_kT_cm + curvature_kT_cm2 * width_cm))
    panels = min(int(steepest * width_cm / 2.5) + 1, 600)  # The SRH peak is about kT/qF wide.
    half_cm = 0.5 * width_cm / panels
    # A band offset can flood a narrower gap with carriers, which would stifle its recombination. But
    # Poisson's equation lets it hold no more than its dopants and 2π²εkT/(q d sin(πx/d))². That
    # bound fades in over 2 kT of offset, so that one material keeps the textbook integral.
    bounded = min((widest_gap_eV - layer.band_gap_eV) / (2 * kT_eV), 1.0) * (log_excess > 0)
    wave = math.pi / layer.thickness_cm if layer.thickness_cm else 0.0
    spilled = 2 * layer.permittivity_per_V_cm * kT_eV * wave**2 / unit
    dopants = abs(layer.net_donors_cm3) / unit
    srh, auger = 0.0, 0.0
    for panel in range(panels):
        for node in range(len(_GAUSS_NODES)):
            x = half_cm * (2 * panel + 1 + _GAUSS_NODES[node])
            log_n = log_electrons + x * (field_kT_cm + 0.5 * curvature_kT_cm2 * x) - log_unit
            n = math.exp(min(max(_overdriven(log_n, overdrive), -600.0), 600.0))
            p = product / n
            if bounded and abs(n - p) > dopants + spilled:
                allowed = (dopants + spilled / math.sin(wave * x) ** 2) / abs(n - p)
                if allowed < 1:
                    n, p = rebalanced((n - p) * allowed**bounded, product)
            delay_s = layer.hole_lifetime_s * (n + trapped_n) + layer.electron_lifetime_s * (
                p + trapped_p
            )
            srh += _GAUSS_WEIGHTS[node] / delay_s
            auger += _GAUSS_WEIGHTS[node] * (
                layer.electron_auger_cm6_s * n + layer.hole_auger_cm6_s * p
            )
    losses[0] += half_cm * srh * unit
    losses[1] += width_cm * layer.radiative_cm3_s * unit**2
    losses[2] += half_cm * auger * unit * unit**2


@kernel
def _depleted_interface(
    first: Any,
    second: Any,
    velocity_cm_s: float,
    potential: float,
    log_excess: float,
    overdrive: float,
) -> float:
    """Return the recombination at a depleted interface, scaled like that of `_depleted_layer`.

    Electrons come from the side with more of them, and holes likewise.
    """
    if velocity_cm_s == 0:
        return 0.0
    log_n = max(first.log_electron_scale, second.log_electron_scale) + potential
    log_p = max(first.log_hole_scale, second.log_hole_scale) - potential + log_excess
    log_intrinsic = 0.5 * (log_n + log_p - log_excess)
    log_mean, log_ratio = 0.5 * (log_n + log_p), _overdriven(0.5 * (log_n - log_p), overdrive)
    log_n, log_p = log_mean + log_ratio, log_mean - log_ratio
    log_most = max(log_n, log_p, log_intrinsic)
    total = (
        math.exp(log_n - log_most)
        + math.exp(log_p - log_most)
        + 2 * math.exp(log_intrinsic - log_most)
    )
    return velocity_cm_s * math.exp(2 * log_intrinsic + max(log_excess, 0.0) - log_most) / total


@kernel
def _dark_losses(
    p_side: LayerRecords,
    core: LayerRecords,
    n_side: LayerRecords,
    core_and_n_side: LayerRecords,
    p_potential_kT: float,
    built_in_V: float,
    kT_eV: float,
    voltage_V: Floats,
) -> Floats:
    result = np.empty((len(voltage_V), 6))
    widest_gap_eV = 0.0
    for side in (p_side, core_and_n_side):
        for layer in side:
            widest_gap_eV = max(widest_gap_eV, layer.band_gap_eV)
    for point in range(len(voltage_V)):
        log_excess = voltage_V[point] / kT_eV
        barrier_V = max(built_in_V - voltage_V[point], LEAST_BARRIER_KT * kT_eV)
        charge_cm2, p_width_cm, n_width_cm = space_charge(p_side, core, n_side, barrier_V)
        result[point, 0] = neutral_region(p_side, p_width_cm)[0]
        result[point, 1] = neutral_region(n_side, n_width_cm)[0]

        # `potential` is (ψ + E_Fn)/kT. Bias past the least barrier is shared by both levels.
        overdrive = log_excess - (built_in_V - barrier_V) / kT_eV
        p_drop_V = _side_drop(p_side, charge_cm2)[0]
        forward = min(overdrive, log_excess) if overdrive > 1e-9 else 0.0
        at_p_face = p_potential_kT + log_excess - 0.5 * overdrive + p_drop_V / kT_eV
        losses = np.zeros(4)
        for towards_n in (False, True):
            potential, remaining_cm2 = at_p_face, charge_cm2
            sign = 1.0 if towards_n else -1.0
            layers = core_and_n_side if towards_n else p_side
            for i in range(len(layers)):
                layer = layers[i]
                doping = abs(layer.net_donors_cm3)
                width_cm = (
                    min(layer.thickness_cm, remaining_cm2 / doping)
                    if doping
                    else layer.thickness_cm
                )
                field = sign * remaining_cm2 / (layer.permittivity_per_V_cm * kT_eV)
                curvature = -sign * doping / (layer.permittivity_per_V_cm * kT_eV)
                log_electrons = layer.log_electron_scale + potential
                _depleted_layer(
                    layer,
                    width_cm,
                    log_electrons,
                    log_excess,
                    forward,
                    kT_eV,
                    widest_gap_eV,
                    field,
                    curvature,
                    losses,
                )
                if width_cm < layer.thickness_cm or i == len(layers) - 1:
                    break
                potential += width_cm * (field + 0.5 * curvature * width_cm)
                remaining_cm2 -= doping * width_cm
                losses[3] += _depleted_interface(
                    layer, layers[i + 1], layer.interface_cm_s, potential, log_excess, forward
                )
        for part in range(4):
            result[point, 2 + part] = math.log(max(losses[part], 1e-300)) - max(log_excess, 0.0)
    return result


def dark_losses(
    p_side: LayerRecords,
    core: LayerRecords,
    n_side: LayerRecords,
    p_potential_kT: float,
    built_in_V: float,
    kT_eV: float,
    voltage_V: Floats,
) -> Floats:
    """Return the parts of the dark current at each voltage, as ln(apparent J₀/q in cm⁻² s⁻¹).

    The columns are diffusion on the p side and on the n side, then SRH, radiative, Auger and
    interface recombination in the space charge. In the core, `interface_cm_s` is on each layer's n
    side, and `core[0]` is an empty layer that carries the interface next to the p side.
    """
    joined = np.concatenate((core, n_side))  # This is slow to compile, so it stays outside.
    return _dark_losses(p_side, core, n_side, joined, p_potential_kT, built_in_V, kT_eV, voltage_V)
