"""The Fermi-Dirac integral, tabulated for the kernels."""

import functools
import math

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.junctions.drift_diffusion.kernels import FERMI_LOWEST, FERMI_STEP

BOLTZMANN = np.empty((0, 2))
_HIGHEST = 60.0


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
