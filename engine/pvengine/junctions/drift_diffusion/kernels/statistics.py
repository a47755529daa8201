"""How many carriers a node holds: Boltzmann and Fermi-Dirac statistics."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.interpolation import hermite
from pvengine.base.jit import inline_kernel, kernel
from pvengine.junctions.drift_diffusion.kernels.exponentials import bounded_exp

BOLTZMANN = np.empty((0, 2))
"""The table that stands for Boltzmann statistics."""
FERMI_LOWEST, FERMI_STEP, _HIGHEST = -30.0, 0.125, 60.0


class Carrier(NamedTuple):
    """The electrons or the holes at a node.

    Attributes:
        cm3: Their density.
        log: Its logarithm, which is exact even where the density has been bounded.
        log_slope: The slope of that with their Fermi level in kT: 1 unless they are degenerate.
    """

    cm3: float
    log: float
    log_slope: float


@functools.cache
def fermi_dirac_table() -> Floats:
    """Return ln F½(η) and its slope, with F½ normalised to tend to exp(η) far below the band."""
    level = np.arange(FERMI_LOWEST, _HIGHEST, FERMI_STEP)[:, None]
    # In the wave number the integrand is smooth and even, so the trapezoid rule is exact to rounding.
    wave_number, spacing = np.linspace(0, 10, 401, retstep=True)
    filled = 1 / (1 + np.exp(wave_number**2 - level))
    states = 4 / math.sqrt(math.pi) * wave_number**2 * spacing
    integral = filled @ states
    return np.column_stack([np.log(integral), (filled * (1 - filled)) @ states / integral])


@kernel
def _degenerate(log_boltzmann: float, log_states: float, fermi: Floats) -> Carrier:
    """Apply Fermi-Dirac statistics; the rows of `fermi` are ln F½ and its slope."""
    level = log_boltzmann - log_states
    position = (level - FERMI_LOWEST) / FERMI_STEP
    if not position > 0:
        return Carrier(bounded_exp(log_boltzmann), log_boltzmann, 1.0)
    if position >= len(fermi) - 1:  # Sommerfeld's expansion.
        tail = math.pi**2 / (8 * level**2)
        log_integral = math.log(4 / (3 * math.sqrt(math.pi)) * level**1.5 * (1 + tail))
        slope = (1.5 - 2 * tail / (1 + tail)) / level
    else:
        row = int(position)
        start, end = (fermi[row, 0], fermi[row, 1]), (fermi[row + 1, 0], fermi[row + 1, 1])
        log_integral, slope = hermite(position - row, FERMI_STEP, start, end)
    return Carrier(bounded_exp(log_states + log_integral), log_states + log_integral, slope)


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
    return Carrier(bounded_exp(log_n), log_n, 1.0), Carrier(bounded_exp(log_p), log_p, 1.0)
