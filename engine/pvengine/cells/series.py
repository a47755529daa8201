"""Junction curves joined in series, with a cell's resistances."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.cells import series_kernels
from pvengine.junctions.curve import JunctionCurve

_KOHM_PER_OHM = 1e-3
_NO_DIODE = (-math.inf, 1.0)


class KeyPoints(NamedTuple):
    """Short circuit, open circuit and maximum power."""

    jsc_mA_cm2: float
    voc_V: float
    vmp_V: float
    jmp_mA_cm2: float


class SeriesStack:
    """Junctions in series, each with its own shunt, behind one series resistance.

    A shunt across the whole stack may lie between `inner_ohm_cm2` (the junctions' own series
    resistance) and `outer_ohm_cm2` (the cell's).
    """

    def __init__(
        self,
        curves: Sequence[JunctionCurve],
        shunts_ohm_cm2: Sequence[float | None],
        inner_ohm_cm2: float = 0.0,
        shunt_ohm_cm2: float | None = None,
        outer_ohm_cm2: float = 0.0,
    ) -> None:
        self.curves = tuple(curves)
        rows, first_row = [], 0
        for curve, shunt in zip(curves, shunts_ohm_cm2, strict=True):
            first, second = (*curve.diodes, _NO_DIODE, _NO_DIODE)[:2]
            end_row = first_row + len(curve.table)
            per_volt = 1 / curve.thermal_voltage_V
            rows.append(
                (
                    curve.photocurrent_mA_cm2,
                    per_volt,
                    *first,
                    *second,
                    _conductance(shunt),
                    first_row,
                    end_row,
                )
            )
            first_row = end_row
        self._junctions = np.array(rows, dtype=series_kernels.JUNCTION_RECORD)
        self._table = np.concatenate([curve.table for curve in curves])
        # Seen from the stack, the shunt and the outer resistance form a voltage divider.
        self._inner = _KOHM_PER_OHM * inner_ohm_cm2
        self._leak = _conductance(shunt_ohm_cm2)
        self._divider = 1 / (1 + _KOHM_PER_OHM * outer_ohm_cm2 * self._leak)
        self._resistance = self._inner + _KOHM_PER_OHM * outer_ohm_cm2 * self._divider

    def currents_at(self, voltage_V: Floats) -> tuple[Floats, Floats]:
        """Return the terminal current at each voltage, and each junction's voltage."""
        driving_V = self._divider * voltage_V
        through, shares_V = series_kernels.currents_at(
            self._junctions, self._table, self._resistance, driving_V
        )
        return self._divider * (through - self._leak * voltage_V), shares_V

    def junction_voltages_at(self, current_mA_cm2: Floats, floor_V: float = -1e3) -> Floats:
        """Return each junction's voltage while they all carry a current: [junction, point].

        A junction that cannot carry it is reported at `floor_V`.
        """
        return series_kernels.voltages_at(self._junctions, self._table, floor_V, current_mA_cm2)

    @functools.cached_property
    def key_points(self) -> KeyPoints:
        """The figures of merit, solved for rather than read off a grid."""
        if not self._junctions["photocurrent"].any():
            return KeyPoints(0.0, 0.0, 0.0, 0.0)
        zero = np.zeros(1)
        if self._leak:
            load = self._inner + 1 / self._leak
            through, _ = series_kernels.currents_at(self._junctions, self._table, load, zero)
            voc_V = float(through[0] / self._leak)
        else:
            voc_V = float(self.junction_voltages_at(zero).sum())
        # In terms of the driving voltage U, the power is U (J − leak U / divider).
        leak = self._leak / self._divider
        driving_V = series_kernels.maximum_power_voltage(
            self._junctions, self._table, self._resistance, leak, self._divider * voc_V
        )
        vmp_V = driving_V / self._divider
        jsc, jmp = self.currents_at(np.array([0.0, vmp_V]))[0]
        return KeyPoints(float(jsc), voc_V, vmp_V, float(jmp))


def _conductance(shunt_ohm_cm2: float | None) -> float:
    return 0.0 if shunt_ohm_cm2 is None else 1 / (_KOHM_PER_OHM * shunt_ohm_cm2)
