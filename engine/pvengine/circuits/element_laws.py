"""A solar cell taken apart into circuit elements, which grids and modules repeat."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.series import conductance_mS
from pvengine.circuits.law_kernels import LAW_RECORD, LEAST_CONDUCTANCE
from pvengine.junctions.curve import JunctionCurve, breakdown_diode, curve_fields, with_tables
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Breakdown, Junction
from pvengine.structure.tunnel import TunnelJunction

MA_PER_A = 1e3
_KNEE_MA_CM2 = 1e-2
"""Below this current (less in dim light), a diode cannot make Newton's method overshoot by much."""
_LOWEST_V = -3.0
_LOG_CEILING = 100.0
"""Diodes turn linear sooner than in a single cell, to bound the conductances that a network mixes."""
_NO_DIODES = JunctionCurve(photocurrent_mA_cm2=0.0, thermal_voltage_V=1.0)


@dataclasses.dataclass(frozen=True, eq=False)
class JunctionLaw:
    """What a junction or a diode conducts in the dark, with its shunt and its breakdown."""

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
            ideality * curve.thermal_voltage_V * float(np.logaddexp(log_current - log_j0, 0))
            for log_j0, ideality in curve.diodes
        ]
        if len(curve.table):
            voltage_V, log_j0, _ = curve.table.T
            logs = np.maximum.accumulate(log_j0 + voltage_V / curve.thermal_voltage_V)
            estimates.append(max(float(np.interp(log_current, logs, voltage_V)), 0.0))
        return min(estimates, default=math.inf)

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

    def remarks(self, voltage_V: Floats) -> list[str]:
        """Say if any of these voltages lies outside the model's table."""
        lowest_V, highest_V = self.curve.range_V
        if voltage_V.min() >= min(lowest_V, _LOWEST_V) and voltage_V.max() <= highest_V:
            return []
        return [
            f"{self.name} is driven outside the {lowest_V:.3g} to {highest_V:.3g} V that its model "
            "covers; there its curve is continued linearly."
        ]


@dataclasses.dataclass(frozen=True, eq=False)
class TunnelLaw:
    """A tunnel junction's curve, which is linear between its points."""

    name: str
    voltage_V: Floats
    current_mA_cm2: Floats

    @functools.cached_property
    def peak_V(self) -> float:
        """The voltage past which the current first falls; infinite if it never does."""
        falling = np.flatnonzero((np.diff(self.current_mA_cm2) < 0) & (self.voltage_V[:-1] > 0))
        return float(self.voltage_V[falling[0]]) if len(falling) else math.inf

    @functools.cached_property
    def resistance_ohm_cm2(self) -> float | None:
        """The resistance if the curve is one straight line, and otherwise None."""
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

    def remarks(self, voltage_V: Floats) -> list[str]:
        """Say if any of these voltages lies past the peak."""
        if voltage_V.max() <= self.peak_V:
            return []
        return [
            f"{self.name} is driven past its peak current, where the circuit can have several "
            "stable states; these are the ones reached by lowering the voltage from open circuit."
        ]


Law = JunctionLaw | TunnelLaw


def packed(laws: Sequence[Law]) -> tuple[Records, Floats]:
    """Return laws as the kernels take them: a record each, and one shared table."""
    return with_tables(LAW_RECORD, [law.record() for law in laws], [law.table for law in laws])


class CellElements(NamedTuple):
    """A cell's junctions and tunnel junctions from the top down, and the notes behind them."""

    laws: tuple[Law, ...]
    notes: tuple[str, ...]

    @property
    def junctions(self) -> list[JunctionLaw]:
        """The junctions alone."""
        return [law for law in self.laws if isinstance(law, JunctionLaw)]


def require_circuit_cell(cell: SolarCell) -> None:
    """Refuse a cell that cannot be drawn as a two-terminal circuit."""
    if not cell.junctions:
        raise ValueError("The cell of a grid or a module needs at least one Junction.")
    if len(cell.junctions) > 1 and cell.connection != "series":
        raise ValueError(
            f"Grids and modules join junctions in series, so connection={cell.connection!r} "
            "cannot be treated."
        )
    if len(cell.junctions) > 1 and cell.radiative_coupling:
        raise ValueError(
            "Grids and modules cannot treat radiative_coupling; "
            "use cell.replace(radiative_coupling=False)."
        )


@functools.lru_cache(maxsize=32)
def cell_elements(
    cell: SolarCell, light: Spectrum, optics: OpticalMethod, brightest: float = 1.0
) -> CellElements:
    """Solve each junction once, far enough for light up to `brightest` times the given one."""
    responses = junction_responses(cell, light, optics=optics)
    # No cell gives much more than 1 mA/cm² for each mW/cm²; current crowds near a contact.
    span = Span(_LOWEST_V, math.inf, max(100.0, brightest * light.irradiance_W_m2))
    remaining, tunnel_names = iter(responses), iter(cell.tunnel_names)
    laws: list[Law] = []
    notes: list[str] = []
    for item in cell.items:
        if isinstance(item, Junction):
            response = next(remaining)
            curve = response.curve(span)
            law = JunctionLaw(
                response.site.name, curve, item.shunt_resistance_ohm_cm2, item.breakdown
            )
            notes += response.notes_at(law.voltage_near(brightest * curve.photocurrent_mA_cm2))
            laws.append(law)
        elif isinstance(item, TunnelJunction):
            laws.append(TunnelLaw(next(tunnel_names), *item.model.curve(cell.temperature_K)))
    return CellElements(tuple(laws), (*notes, *response_notes(responses)))
