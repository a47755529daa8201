"""The laws of the non-linear elements that grids and modules repeat."""

import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.errors import Caution
from pvengine.cells.series import conductance_mS
from pvengine.circuits.law_kernels import LAW_RECORD, LEAST_CONDUCTANCE, conducted_at
from pvengine.junctions.curve import JunctionCurve, breakdown_diode, curve_fields, with_tables
from pvengine.junctions.tunnel_models import TabulatedTunnel
from pvengine.structure.junction import Breakdown
from pvengine.structure.tunnel import TunnelModel

MA_PER_A = 1e3
_KNEE_MA_CM2 = 1e-2
"""Below this current (less in dim light), a diode cannot make Newton's method overshoot by much."""
_ROUNDING_V = 1e-6
_LOG_CEILING = 100.0
"""Diodes turn linear sooner than in a single cell, to bound the conductances that a network mixes."""
_NO_DIODES = JunctionCurve(photocurrent_mA_cm2=0.0, thermal_voltage_V=1.0)


def _off_table(name: str, range_V: tuple[float, float]) -> Caution:
    return Caution(
        f"{name} is driven outside the {range_V[0]:.3g} to {range_V[1]:.3g} V that its model "
        "covers; there its curve is continued linearly."
    )


def _softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@dataclasses.dataclass(frozen=True, eq=False)
class JunctionLaw:
    """What a junction or a diode conducts besides its photocurrent, with shunt and breakdown."""

    name: str
    curve: JunctionCurve
    shunt_ohm_cm2: float | None = None
    breakdown: Breakdown | None = None

    def voltage_near(self, current_mA_cm2: float) -> float:
        """Estimate the forward voltage at a current, from whichever term reaches it first."""
        if current_mA_cm2 <= 0:
            return 0.0
        curve, log_current = self.curve, math.log(current_mA_cm2)
        estimates = [
            ideality * curve.thermal_voltage_V * _softplus(log_current - log_j0)
            for log_j0, ideality in curve.diodes
        ]
        if len(curve.table):
            estimates.append(max(float(np.interp(log_current, *self._rising_logs)), 0.0))
        return min(estimates, default=math.inf)

    @functools.cached_property
    def _rising_logs(self) -> tuple[Floats, Floats]:
        voltage_V, log_j0, _ = self.curve.table.T
        logs = np.maximum.accumulate(log_j0 + voltage_V / self.curve.thermal_voltage_V)
        return logs, voltage_V.copy()

    def delivered(self, voltage_V: Floats) -> tuple[Floats, Floats]:
        """Return the current density that it delivers at each voltage, and the size of the slope."""
        lost_mA_cm2, slope_mS_cm2 = conducted_at(*packed([self]), voltage_V)
        return self.curve.photocurrent_mA_cm2 - lost_mA_cm2, slope_mS_cm2

    @property
    def table(self) -> Floats:
        """The tabulated part."""
        return self.curve.table

    def record(self) -> tuple[float, ...]:
        """Return the fields of a `LAW_RECORD`, up to its rows."""
        curve, breakdown = self.curve, self.breakdown
        idealities = [ideality for log_j0, ideality in curve.diodes if log_j0 > -math.inf]
        knee_mA_cm2 = min(_KNEE_MA_CM2, 0.01 * abs(curve.photocurrent_mA_cm2) or math.inf)
        softness_V, reverse_knee_V = 1.0, -math.inf
        if breakdown:
            softness_V, log_breakdown = breakdown.softness_V, breakdown_diode(breakdown)[0]
            reverse_knee_V = min(softness_V * (log_breakdown - math.log(knee_mA_cm2)), 0.0)
        step_V = curve.thermal_voltage_V * min(idealities, default=1.0)
        limits = self.voltage_near(knee_mA_cm2), reverse_knee_V, step_V, softness_V
        shunt = conductance_mS(self.shunt_ohm_cm2) + LEAST_CONDUCTANCE
        return (*limits, 0.0, *curve_fields(curve, shunt, breakdown, _LOG_CEILING))

    def cautions(self, lowest_V: float, highest_V: float) -> list[Caution]:
        """Say if these voltages reach outside the model's table."""
        first_V, last_V = range_V = self.curve.range_V
        is_outside = highest_V > last_V + _ROUNDING_V or lowest_V < first_V - _ROUNDING_V
        return [_off_table(self.name, range_V)] if is_outside else []


@dataclasses.dataclass(frozen=True, eq=False)
class TunnelLaw:
    """A tunnel junction's curve, which is linear between its points and known over `range_V`."""

    name: str
    voltage_V: Floats
    current_mA_cm2: Floats
    range_V: tuple[float, float] = (-math.inf, math.inf)

    @functools.cached_property
    def peak_V(self) -> float:
        """The voltage past which the current first falls; infinite if it never does."""
        falling = np.flatnonzero((np.diff(self.current_mA_cm2) < 0) & (self.voltage_V[:-1] > 0))
        return float(self.voltage_V[falling[0]]) if len(falling) else math.inf

    @functools.cached_property
    def resistance_ohm_cm2(self) -> float | None:
        """The resistance if the curve is one endless straight line, and otherwise None."""
        if math.isfinite(self.range_V[1]):
            return None
        slopes = np.diff(self.voltage_V) / np.diff(self.current_mA_cm2).clip(1e-300)
        return MA_PER_A * float(slopes[0]) if np.ptp(slopes) <= 1e-12 * slopes.min() else None

    @property
    def table(self) -> Floats:
        """Rows of voltage and current, in the shape of a junction's table."""
        return np.column_stack([self.voltage_V, self.current_mA_cm2, 0 * self.voltage_V])

    def record(self) -> tuple[float, ...]:
        """Return the fields of a `LAW_RECORD`, up to its rows."""
        step_V = min(self.peak_V, 0.2) / 4
        limits = math.inf, -math.inf, step_V, 1.0
        return (*limits, self.peak_V, *curve_fields(_NO_DIODES, LEAST_CONDUCTANCE, None))

    def cautions(self, lowest_V: float, highest_V: float) -> list[Caution]:
        """Say if these voltages reach past the peak, or outside a table."""
        found = []
        if highest_V > self.peak_V:
            found.append(
                Caution(
                    f"{self.name} is driven past its peak current, where the circuit can have "
                    "several stable states; these are the ones reached by lowering the voltage "
                    "from open circuit."
                )
            )
        if lowest_V < self.range_V[0] - _ROUNDING_V or highest_V > self.range_V[1] + _ROUNDING_V:
            found.append(_off_table(self.name, self.range_V))
        return found


def tunnel_law(name: str, model: TunnelModel, temperature_K: float) -> TunnelLaw:
    """Return the law of a tunnel junction."""
    voltage_V, current_mA_cm2 = model.curve(temperature_K)
    if isinstance(model, TabulatedTunnel):
        return TunnelLaw(name, voltage_V, current_mA_cm2, (voltage_V[0], voltage_V[-1]))
    return TunnelLaw(name, voltage_V, current_mA_cm2)


Law = JunctionLaw | TunnelLaw


def packed(laws: Sequence[Law]) -> tuple[Records, Floats]:
    """Return laws as the kernels take them: a record each, and one shared table."""
    return with_tables(LAW_RECORD, [law.record() for law in laws], [law.table for law in laws])
