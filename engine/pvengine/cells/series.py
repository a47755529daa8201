"""Junction curves joined in series, with a cell's resistances."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.errors import ConvergenceError
from pvengine.cells import series_kernels
from pvengine.junctions.curve import NO_DIODE, JunctionCurve, curve_fields, with_tables
from pvengine.structure.junction import Breakdown

KOHM_PER_OHM = 1e-3
_SCANNED_ALONE, _SCANNED_IN_SERIES = 16, 64


class KeyPoints(NamedTuple):
    """Short circuit, open circuit and maximum power."""

    jsc_mA_cm2: float
    voc_V: float
    vmp_V: float
    jmp_mA_cm2: float


class Coupling(NamedTuple):
    """The light that junctions pass down to each other.

    Attributes:
        emission: For each junction, ln(J₀ in mA/cm²) and the ideality of all that it emits. Emission
            never passes recombination, so an infinite J₀ stands for the radiative limit.
        shares: The part of that which each junction below collects, shape [emitter, collector].
    """

    emission: Sequence[tuple[float, float]]
    shares: Floats


class StackStates(NamedTuple):
    """A cell at several terminal voltages. All but the first have the shape [part, point]."""

    current_mA_cm2: Floats
    junction_voltage_V: Floats
    junction_current_mA_cm2: Floats
    coupled_current_mA_cm2: Floats
    tunnel_voltage_V: Floats


class SeriesStack:
    """Junctions in series, each with its own shunt, behind one series resistance.

    A shunt across the whole stack may lie between `inner_ohm_cm2` (the junctions' own series
    resistance) and `outer_ohm_cm2` (the cell's). `links_ohm_cm2` are resistive tunnel junctions,
    which add to the former.
    """

    def __init__(
        self,
        curves: Sequence[JunctionCurve],
        shunts_ohm_cm2: Sequence[float | None],
        inner_ohm_cm2: float = 0.0,
        shunt_ohm_cm2: float | None = None,
        outer_ohm_cm2: float = 0.0,
        *,
        breakdowns: Sequence[Breakdown | None] | None = None,
        coupling: Coupling | None = None,
        links_ohm_cm2: Sequence[float] = (),
    ) -> None:
        self.curves = tuple(curves)
        count = len(curves)
        self.coupling = coupling or Coupling([NO_DIODE] * count, np.zeros((count, count)))
        laws = [
            (
                curve.photocurrent_mA_cm2,
                *emission,
                *curve_fields(curve, conductance_mS(shunt), breakdown),
            )
            for curve, shunt, breakdown, emission in zip(
                curves,
                shunts_ohm_cm2,
                breakdowns or [None] * count,
                self.coupling.emission,
                strict=True,
            )
        ]
        tables = [curve.table for curve in curves]
        self._arrays = (
            *with_tables(series_kernels.JUNCTION_RECORD, laws, tables),
            self.coupling.shares,
        )
        self._links = KOHM_PER_OHM * np.array(links_ohm_cm2, dtype=np.float64)
        # Seen from the stack, the shunt and the outer resistance form a voltage divider.
        self._inner = KOHM_PER_OHM * (inner_ohm_cm2 + sum(links_ohm_cm2))
        self._leak = conductance_mS(shunt_ohm_cm2)
        self._divider = 1 / (1 + KOHM_PER_OHM * outer_ohm_cm2 * self._leak)
        self._resistance = self._inner + KOHM_PER_OHM * outer_ohm_cm2 * self._divider

    def _driven(self, resistance: float, driving_V: Floats) -> StackStates:
        """Solve the junctions behind a resistance; the current is the one through them."""
        through, shares_V, coupled = series_kernels.currents_at(
            *self._arrays, resistance, driving_V
        )
        if (failed := np.isnan(through)).any():
            raise ConvergenceError(
                f"The junctions in series found no current at {driving_V[failed][0]:.6g} V.",
                partial=(driving_V[~failed], through[~failed]),
            )
        each = np.repeat(through[None], len(self.curves), axis=0)
        return StackStates(through, shares_V, each, coupled, self._links[:, None] * through)

    def _at_terminals(self, through_mA_cm2: Floats, voltage_V: Floats) -> Floats:
        return self._divider * (through_mA_cm2 - self._leak * voltage_V)

    def states_at(self, voltage_V: Floats) -> StackStates:
        """Return the state of every part at each terminal voltage."""
        states = self._driven(self._resistance, self._divider * voltage_V)
        return StackStates(self._at_terminals(states.current_mA_cm2, voltage_V), *states[1:])

    def currents_at(self, voltage_V: Floats) -> tuple[Floats, Floats]:
        """Return the terminal current at each voltage, and each junction's voltage."""
        return self.states_at(voltage_V)[:2]

    def carrying(
        self, current_mA_cm2: Floats, floor_V: float = series_kernels.FLOOR_V
    ) -> tuple[Floats, Floats]:
        """Return each junction's voltage and coupled current while they all carry a current.

        Both have the shape [junction, point]. A junction that cannot carry it stands at `floor_V`.
        """
        shares_V, coupled = series_kernels.voltages_at(*self._arrays, floor_V, current_mA_cm2)
        if (failed := np.isnan(shares_V).any(axis=0)).any():
            raise ConvergenceError(
                f"A junction found no voltage at {current_mA_cm2[failed][0]:.6g} mA/cm².",
                partial=(current_mA_cm2[~failed], shares_V[:, ~failed]),
            )
        return shares_V, coupled

    def junction_voltages_at(
        self, current_mA_cm2: Floats, floor_V: float = series_kernels.FLOOR_V
    ) -> Floats:
        """Return the voltages of `carrying`."""
        return self.carrying(current_mA_cm2, floor_V)[0]

    def emitted_mA_cm2(self, index: int, voltage_V: float) -> float:
        """Return the photon current that `coupling` shares out while a junction is at a voltage."""
        junctions, table, _ = self._arrays
        return series_kernels.emission(junctions[index], table, float(voltage_V))[0]

    def _open_circuit_V(self) -> float:
        if not self._leak:
            return float(self.junction_voltages_at(np.zeros(1)).sum())
        states = self._driven(self._inner + 1 / self._leak, np.zeros(1))
        return float(states.current_mA_cm2[0] / self._leak)

    def _maximum_power_V(self, voc_V: float) -> float:
        # In terms of the driving voltage U, the power is U (J − leak U / divider).
        driving_V, _ = series_kernels.maximum_power_point(
            *self._arrays,
            self._resistance,
            self._leak / self._divider,
            self._divider * voc_V,
            _SCANNED_ALONE if len(self.curves) == 1 else _SCANNED_IN_SERIES,
        )
        if math.isnan(driving_V):
            raise ConvergenceError(f"No maximum power point was found below {voc_V:.6g} V.")
        return driving_V / self._divider

    @functools.cached_property
    def key_points(self) -> KeyPoints:
        """The figures of merit, solved for rather than read off a grid."""
        if not any(curve.photocurrent_mA_cm2 for curve in self.curves):
            return KeyPoints(0.0, 0.0, 0.0, 0.0)
        voc_V = self._open_circuit_V()
        vmp_V = self._maximum_power_V(voc_V)
        jsc, jmp = self.states_at(np.array([0.0, vmp_V])).current_mA_cm2
        return KeyPoints(float(jsc), voc_V, vmp_V, float(jmp))


def conductance_mS(resistance_ohm: float | None) -> float:
    """Return the conductance of a shunt, which may be absent; per cm² if it is in Ω·cm²."""
    return 0.0 if resistance_ohm is None else 1 / (KOHM_PER_OHM * resistance_ohm)
