"""Kernels for non-linear circuit elements, which grids and modules share.

Currents are in mA (per cm² inside a law) and conductances in mA/V. Newton's method runs as in SPICE:
every element is replaced by its tangent, the linear circuit is solved, and each element moves
towards its new voltage by a step that is limited where its law is exponential.
"""

import math
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats, Integers, Records
from pvengine.base.interpolation import row_below
from pvengine.base.jit import inline_kernel, kernel, record_type
from pvengine.junctions.curve_kernels import CURVE_FIELDS, leaked, recombined

LAW_RECORD = record_type(
    [
        ("knee_V", np.float64),  # Steps are limited above this voltage,
        ("reverse_knee_V", np.float64),  # and below this one.
        ("step_V", np.float64),  # The voltage over which the forward current grows by e.
        ("softness_V", np.float64),  # The same for the current of breakdown.
        ("peak_V", np.float64),  # A tunnel junction's peak (infinite if none); otherwise 0.
        *CURVE_FIELDS,
    ]
)

LEAST_CONDUCTANCE = 1e-9
"""Across every element, in mA/(cm² V), so that a junction with no shunt has a definite voltage."""
SMALLEST_TUNNEL_STEP = 1e-3
"""A tunnel junction may first pass its peak only in a step of this share of the voltage."""


@inline_kernel
def conducted(law: Any, table: Floats, voltage: float, dark_scale: float) -> tuple[float, float]:
    """Return the current density that a law conducts, and its slope."""
    if law.peak_V:  # A tunnel junction's table holds its current, which is linear between rows.
        row = row_below(table, law.first_row, law.end_row, voltage)
        width, rise = table[row + 1, 0] - table[row, 0], table[row + 1, 1] - table[row, 1]
        # With the size of a negative slope, Newton's method slides down to a stable state.
        current, slope = table[row, 1] + rise * (voltage - table[row, 0]) / width, abs(rise) / width
    else:
        current, slope = recombined(law, table, voltage)
    leak, leak_slope = leaked(law, voltage)
    return dark_scale * current + leak, dark_scale * slope + leak_slope


@inline_kernel
def limited(law: Any, old: float, proposed: float) -> float:
    """Shorten a step up an exponential to the one that gives the current its tangent promised."""
    if law.peak_V:
        reach = law.step_V + 0.1 * abs(old)
        return min(max(proposed, old - reach), old + reach)
    start = max(old, law.knee_V)
    if proposed > start + 0.3 * law.step_V:
        return start + law.step_V * math.log1p((proposed - start) / law.step_V)
    start = min(old, law.reverse_knee_V)
    if proposed < start - 0.3 * law.softness_V:
        return start - law.softness_V * math.log1p((start - proposed) / law.softness_V)
    return proposed


@kernel
def tangents(
    laws: Records, table: Floats, level: Integers, weight: Floats, old_V: Floats, proposed_V: Floats
) -> tuple[Floats, Floats, Floats]:
    """Step elements [layer, pixel] towards new voltages; return voltage, current and slope.

    `laws` holds every layer at one level of light, then at the next. A pixel has the laws of its
    `level`, but for a `weight` of those of the next.
    """
    voltage, current, slope = np.empty(old_V.shape), np.empty(old_V.shape), np.empty(old_V.shape)
    layers = len(old_V)
    for row in range(layers):
        for k in range(old_V.shape[1]):
            law = laws[level[k] * layers + row]
            across = limited(law, old_V[row, k], proposed_V[row, k])
            lost, rise = conducted(law, table, across, 1.0)
            if weight[k]:
                brighter = conducted(laws[(level[k] + 1) * layers + row], table, across, 1.0)
                lost += weight[k] * (brighter[0] - lost)
                rise += weight[k] * (brighter[1] - rise)
            voltage[row, k], current[row, k], slope[row, k] = across, lost, rise
    return voltage, current, slope


def conducted_at(laws: Records, table: Floats, voltage_V: Floats) -> tuple[Floats, Floats]:
    """Return what the first law conducts at each voltage, and the slope."""
    level, weight, at_V = np.zeros(len(voltage_V), np.int64), 0.0 * voltage_V, voltage_V[None]
    _, current, slope = tangents(laws, table, level, weight, at_V, at_V)
    return current[0], slope[0]
