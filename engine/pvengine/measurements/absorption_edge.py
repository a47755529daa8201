"""The gap and the radiative saturation current, from the edge of a measured EQE.

The gap is the mean of dEQE/dE over that peak's width at half height (Rau et al., Phys. Rev. Applied
7, 044016, 2017), and J₀ follows from reciprocity (Rau, Phys. Rev. B 76, 085303, 2007). Both are
cited from memory. Energies rise in every function here.
"""

import math

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import CHARGE_MC, HEMISPHERE_ETENDUE_SR, RADIANCE_PER_CM2_S_SR_EV3

_SMOOTHING_EV = 0.005
"""Slopes are taken over at least this interval, so that a fine scan does not amplify its noise."""
_CLEAR_OF_EDGE_EV = 0.15


def _edge(eqe: Floats) -> tuple[int, int] | None:
    """Return the points between which the lowest edge climbs, or None if it was not measured."""
    if len(eqe) < 5:
        return None
    # The median of three ignores a lone spike and leaves an edge as it is.
    steady = np.concatenate(
        [eqe[:1], np.median([eqe[:-2], eqe[1:-1], eqe[2:]], axis=0), eqe[-2:-1]]
    )
    peak = steady.max()
    if peak <= 0 or steady[0] > 0.25 * peak:
        return None
    top = int(np.argmax(steady >= 0.9 * peak))
    low = np.flatnonzero(steady[: np.argmax(steady >= 0.5 * peak)] <= 0.05 * peak)
    return int(low[-1]) if low.size else 0, top


def edge_gap_eV(energy_eV: Floats, eqe: Floats) -> float:
    """Return the gap, or NaN if the scan does not cover the edge."""
    edge = _edge(eqe)
    if edge is None:
        return math.nan
    grid_eV = np.linspace(energy_eV[edge[0]] - 0.01, energy_eV[edge[1]] + 0.01, 4001)
    rise = np.interp(grid_eV + _SMOOTHING_EV, energy_eV, eqe)
    rise -= np.interp(grid_eV - _SMOOTHING_EV, energy_eV, eqe)
    steepest = int(np.argmax(rise))
    if rise[steepest] <= 0:
        return math.nan
    run = np.cumsum(rise < rise[steepest] / 2)
    within = (run == run[steepest]) & (rise >= rise[steepest] / 2)
    return float(np.average(grid_eV[within], weights=rise[within]))


def log_radiative_j0(energy_eV: Floats, eqe: Floats, kT_eV: float) -> float:
    """Return ln(J₀ in mA/cm²), or NaN if the scan does not cover the edge.

    The black body grows e-fold for each kT below the gap, so the noise there would swamp the
    integral. The edge is followed down only while it falls and stands clear of that noise. From
    there it is continued as an exponential, if that is steep enough for the integral to converge.
    """
    edge = _edge(eqe)
    if edge is None:
        return math.nan
    first = edge[0] + 1
    background = eqe[energy_eV < energy_eV[edge[0]] - _CLEAR_OF_EDGE_EV]
    floor = 4 * float(np.median(np.abs(background))) if background.size else 0.0
    while first > 0 and floor < eqe[first - 1] < eqe[first]:
        # A tail that is flatter than the black body is stray light, or states that do not emit.
        decay = math.log(eqe[first] / eqe[first - 1]) * kT_eV
        if first <= edge[0] and decay < 0.5 * (energy_eV[first] - energy_eV[first - 1]):
            break
        first -= 1
    lowest_eV = energy_eV[first]
    grid_eV = np.linspace(lowest_eV, min(energy_eV[edge[1]] + 20 * kT_eV, energy_eV[-1]), 4001)
    log_eqe = np.log(np.maximum(eqe, 1e-30))
    log_emission = np.interp(grid_eV, energy_eV, log_eqe) - (grid_eV - lowest_eV) / kT_eV
    integral = float(np.trapezoid(grid_eV**2 * np.exp(log_emission), grid_eV))
    if first + 1 < len(eqe):
        slope = (log_eqe[first + 1] - log_eqe[first]) / (energy_eV[first + 1] - lowest_eV)
        if slope > 1.2 / kT_eV:
            integral += lowest_eV**2 * math.exp(log_eqe[first]) / (slope - 1 / kT_eV)
        elif (
            first and eqe[first - 1] <= floor
        ):  # A step: on average it lies half-way to the next point.
            half_eV = (lowest_eV - energy_eV[first - 1]) / 2
            integral += lowest_eV**2 * eqe[first] * kT_eV * math.expm1(min(half_eV / kT_eV, 50))
    if integral <= 0:
        return math.nan
    scale = CHARGE_MC * HEMISPHERE_ETENDUE_SR * RADIANCE_PER_CM2_S_SR_EV3
    return math.log(scale * integral) - lowest_eV / kT_eV
