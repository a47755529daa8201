"""A `JunctionCurve` inside kernels, with a shunt and a breakdown: the law that every circuit uses.

Currents are in mA/cm² and conductances in mA/(cm² V). A law is any record with `CURVE_FIELDS`, and
its table is a stretch of rows in an array that several laws share.
"""

import math
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.interpolation import hermite, row_below
from pvengine.base.jit import borrowing_kernel, inline_kernel

CURVE_FIELDS = [
    ("per_volt", np.float64),  # q/kT
    ("log_j01", np.float64),
    ("n1", np.float64),
    ("log_j02", np.float64),
    ("n2", np.float64),
    ("shunt_conductance", np.float64),
    ("log_breakdown", np.float64),  # A diode that points backwards; −∞ if there is none.
    ("breakdown_per_volt", np.float64),
    ("log_ceiling", np.float64),  # See `diode`.
    ("first_row", np.int64),
    ("end_row", np.int64),
]
"""The last fields of a law's record; see `curve.curve_fields` and `curve.with_tables`."""
LOG_CEILING = 230.0
"""The usual `log_ceiling`: the product of three such currents is still finite."""


@inline_kernel
def diode(log_j0: float, x: float, log_ceiling: float) -> tuple[float, float]:
    """Return J₀ expm1(x) and J₀ exp(x), from a J₀ that may be too small to exponentiate alone.

    Past a current of exp(`log_ceiling`) the diode is continued linearly, so that nothing overflows.
    """
    if log_j0 == -np.inf:
        return 0.0, 0.0
    grown = math.exp(min(log_j0 + x, log_ceiling))
    if x > 36:  # The 1 is lost in rounding.
        return grown * (1 + max(log_j0 + x - log_ceiling, 0.0)), grown
    if abs(x) > 1:  # Nothing cancels here, and expm1 is slow.
        return grown - math.exp(log_j0), grown
    return math.exp(log_j0) * math.expm1(x), grown


@borrowing_kernel
def _tabulated(law: Any, table: Floats, voltage: float) -> tuple[float, float]:
    """Interpolate ln J₀ by cubics, and continue the current linearly past the table's ends."""
    inside = min(max(voltage, table[law.first_row, 0]), table[law.end_row - 1, 0])
    row = row_below(table, law.first_row, law.end_row, inside)
    width = table[row + 1, 0] - table[row, 0]
    start, end = (table[row, 1], table[row, 2]), (table[row + 1, 1], table[row + 1, 2])
    log_j0, log_slope = hermite((inside - table[row, 0]) / width, width, start, end)
    current, grown = diode(log_j0, inside * law.per_volt, law.log_ceiling)
    conductance = max(grown * law.per_volt + current * log_slope, 0.0)
    return current + conductance * (voltage - inside), conductance


@inline_kernel
def recombined(law: Any, table: Floats, voltage: float) -> tuple[float, float]:
    """Return the current that recombines, in both diodes and the table, and its slope."""
    first, first_grown = diode(law.log_j01, voltage * law.per_volt / law.n1, law.log_ceiling)
    second, second_grown = diode(law.log_j02, voltage * law.per_volt / law.n2, law.log_ceiling)
    current = first + second
    conductance = law.per_volt * (first_grown / law.n1 + second_grown / law.n2)
    if law.end_row > law.first_row:
        tabulated, slope = _tabulated(law, table, voltage)
        return current + tabulated, conductance + slope
    return current, conductance


@inline_kernel
def leaked(law: Any, voltage: float) -> tuple[float, float]:
    """Return the current through the shunt and the breakdown, and its slope."""
    reverse, grown = diode(law.log_breakdown, -voltage * law.breakdown_per_volt, law.log_ceiling)
    return (
        law.shunt_conductance * voltage - reverse,
        law.shunt_conductance + grown * law.breakdown_per_volt,
    )
