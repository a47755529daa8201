"""What no cell can pass in sunlight, whatever its gaps and however many junctions it has."""

import functools
import math

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import ROOM_TEMPERATURE_K, thermal_voltage_V
from pvengine.light.sources import standard

ONE_SUN_MW_CM2 = 100.0
_LEAST_LOSS_V = 0.15
"""At one sun an ideal junction's Voc lies over 0.18 V below its gap; this leaves a margin."""
_LOWEST_IDEALITY = 2 / 3
"""That of Auger recombination at high injection, which the best silicon cells approach."""


@functools.cache
def _currents_by_gap() -> tuple[Floats, Floats]:
    """Return falling gaps, and the photon current of AM1.5G above each."""
    gap_eV = np.linspace(4.4, 0.3, 411)
    return gap_eV, standard().photocurrent_mA_cm2(gap_eV)


def photon_current_mA_cm2(suns: float) -> float:
    """Return the current if every photon gave one electron."""
    return suns * float(_currents_by_gap()[1][-1])


def highest_voc_V(jsc_mA_cm2: float, suns: float) -> float:
    """Return the Voc of the best stack in which every junction carries `jsc_mA_cm2`.

    The n-th junction's gap can be no higher than that above which the light holds n times the
    current. A module counts as a stack, if its current is over the area of all its cells.
    """
    gap_eV, current = _currents_by_gap()
    loss_V = max(_LEAST_LOSS_V - thermal_voltage_V(ROOM_TEMPERATURE_K) * math.log(max(suns, 1)), 0)
    shares = jsc_mA_cm2 / suns * np.arange(1, min(current[-1] * suns / jsc_mA_cm2, 1e4) + 1)
    shares = shares[shares <= current[-1]]
    if len(shares) >= 1e4:
        return math.inf
    return float(np.sum(np.interp(shares, current, gap_eV) - loss_V))


def highest_fill_factor(voc_V: float) -> float:
    """Return the fill factor of a diode with no resistances and the lowest ideality, at 300 K."""
    reduced = voc_V / (_LOWEST_IDEALITY * thermal_voltage_V(ROOM_TEMPERATURE_K))
    at_best = reduced
    for _ in range(30):  # At maximum power, v + ln(1 + v) is the reduced Voc.
        at_best = (at_best + reduced - math.log1p(at_best)) / 2
    return at_best / reduced * math.expm1(at_best - reduced) / math.expm1(-reduced)
