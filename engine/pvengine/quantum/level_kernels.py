"""Eigenstates of the variable-mass Schrödinger equation on a mesh of cells.

Cell i obeys g_i (ψ_i − ψ_i−1) + g_i+1 (ψ_i − ψ_i+1) + h_i (V_i − E) ψ_i = 0, with h the widths, g the
bonds and ψ = 0 past both ends. Elimination from the left carries y = (ħ²/2m) ψ′/ψ from cell to cell,
and its negative pivots count the levels below E (Sturm). All levels are bisected side by side, which
the processor vectorises; LAPACK's stebz and stein are several times slower on many wells.

A level that a field lets leak to the left has `leak_until` set to the top of the barrier that holds
it. It is cut off, with zero slope, where it emerges from that barrier.
"""

import math

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.jit import kernel

_RESOLUTION_EV = 1e-11
_CLUSTER_EV = 1e-7
"""Levels closer than this are made orthogonal by hand; inverse iteration parts the others."""
_TINY_PIVOT = 1e-30
_LANES = 16


@kernel
def count_below(
    width_nm: Floats, potential_eV: Floats, bond: Floats, energy_eV: Floats, leak_until: Integers
) -> Integers:
    """Return the number of levels below each energy."""
    counts = np.empty(len(energy_eV), np.int64)
    slope = np.empty(len(energy_eV))
    for trial in range(len(energy_eV)):
        counts[trial] = 0
        slope[trial] = 0.0 if leak_until[trial] else bond[0]
    for cell in range(len(width_nm)):
        onward, width, potential = bond[cell + 1], width_nm[cell], potential_eV[cell]
        for trial in range(len(energy_eV)):
            excess_eV = potential - energy_eV[trial]
            has_leaked = (cell < leak_until[trial]) & (excess_eV < 0)
            load = slope[trial] + (0.0 if has_leaked else width * excess_eV)
            pivot = load + onward
            pivot = _TINY_PIVOT if pivot == 0 else pivot
            counts[trial] += pivot < 0
            slope[trial] = onward * load / pivot
    return counts


@kernel
def bisect_levels(
    width_nm: Floats,
    potential_eV: Floats,
    bond: Floats,
    rank: Integers,
    low_eV: Floats,
    high_eV: Floats,
    leak_until: Integers,
) -> Floats:
    """Return the levels that have `rank` others below them, narrowing their brackets in place."""
    levels = len(rank)
    cuts = max(_LANES // max(levels, 1), 1)  # Few levels leave lanes free for more trials of each.
    lanes = max(levels * cuts, _LANES)  # A part-filled vector would be worked out one by one.
    trial_eV, leaks = np.zeros(lanes), np.zeros(lanes, np.int64)
    for _ in range(60):
        widest_eV = 0.0
        for level in range(levels):
            width_eV = high_eV[level] - low_eV[level]
            widest_eV = max(widest_eV, width_eV)
            for cut in range(cuts):
                trial_eV[level * cuts + cut] = low_eV[level] + width_eV * (cut + 1) / (cuts + 1)
                leaks[level * cuts + cut] = leak_until[level]
        if widest_eV < _RESOLUTION_EV:
            break
        counts = count_below(width_nm, potential_eV, bond, trial_eV, leaks)
        for level in range(levels):
            for trial in range(level * cuts, (level + 1) * cuts):
                if counts[trial] > rank[level]:
                    high_eV[level] = trial_eV[trial]
                    break
                low_eV[level] = trial_eV[trial]
    middle_eV = np.empty(levels)
    for level in range(levels):
        middle_eV[level] = (low_eV[level] + high_eV[level]) / 2
    return middle_eV


@kernel
def inverse_iteration(
    width_nm: Floats,
    potential_eV: Floats,
    bond: Floats,
    energy_eV: Floats,
    leak_until: Integers,
    guess: Floats,
    psi: Floats,
) -> None:
    """Fill the zeroed `psi` [level, cell] with normalised states, for rising `energy_eV`.

    `guess` holds random numbers, one for each cell and each level more.
    """
    cells = len(width_nm)
    inverse_pivot = np.empty(cells)
    for level in range(len(energy_eV)):
        energy, state = energy_eV[level], psi[level]
        first = 0
        while first < leak_until[level] and potential_eV[first] < energy:
            first += 1
        slope = 0.0 if leak_until[level] else bond[0]
        for cell in range(first, cells):
            load = slope + width_nm[cell] * (potential_eV[cell] - energy)
            pivot = load + bond[cell + 1]
            inverse_pivot[cell] = 1 / (_TINY_PIVOT if pivot == 0 else pivot)
            slope = bond[cell + 1] * load * inverse_pivot[cell]
            state[cell] = guess[cell + level]

        for _ in range(3):
            carried = 0.0
            for cell in range(first, cells):
                carried = (width_nm[cell] * state[cell] + bond[cell] * carried) * inverse_pivot[
                    cell
                ]
                state[cell] = carried
            for cell in range(cells - 2, first - 1, -1):
                state[cell] += bond[cell + 1] * inverse_pivot[cell] * state[cell + 1]

            other = level - 1
            while other >= 0 and energy - energy_eV[other] < _CLUSTER_EV:
                overlap = 0.0
                for cell in range(cells):
                    overlap += width_nm[cell] * state[cell] * psi[other, cell]
                for cell in range(cells):
                    state[cell] -= overlap * psi[other, cell]
                other -= 1
            norm = 0.0
            for cell in range(cells):
                norm += width_nm[cell] * state[cell] * state[cell]
            scale = 1 / math.sqrt(norm)
            for cell in range(cells):
                state[cell] *= scale


@kernel
def half_trace(width_nm: Floats, potential_eV: Floats, bond: Floats, energy_eV: Floats) -> Floats:
    """Return cos(kL) of a superlattice whose period is these cells; past ±1 lies a gap."""
    result = np.empty(len(energy_eV))
    for trial in range(len(energy_eV)):
        # Two solutions (ψ, flux ħ²ψ′/2m) leave the first face as (1, 0) and (0, 1).
        psi_a, flux_a, psi_b, flux_b = 1.0, 0.0, 1 / bond[0], 1.0
        for cell in range(len(width_nm)):
            load = width_nm[cell] * (potential_eV[cell] - energy_eV[trial])
            resistance = 1 / bond[cell + 1]
            flux_a += load * psi_a
            flux_b += load * psi_b
            psi_a += resistance * flux_a
            psi_b += resistance * flux_b
            if abs(psi_a) > 1e200:  # Behind so thick a barrier only the sign still matters.
                psi_a, flux_a = psi_a * 1e-50, flux_a * 1e-50
                psi_b, flux_b = psi_b * 1e-50, flux_b * 1e-50
        result[trial] = (psi_a + flux_b) / 2
    return result
