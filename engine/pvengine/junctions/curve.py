"""The one form in which every junction model hands over its current-voltage relation."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, Records, check_table, finite_array
from pvengine.junctions.curve_kernels import LOG_CEILING
from pvengine.structure.junction import Breakdown

NO_DIODE = (-math.inf, 1.0)
"""The ln J₀ and the ideality of a diode that carries nothing."""
_NO_TABLE = np.empty((0, 3))


def diode_mA_cm2(log_j0: float, reduced_voltage: float) -> float:
    """Return J₀ expm1(V/nVt) from ln J₀, which may be too small to exponentiate alone."""
    return math.exp(min(log_j0 + reduced_voltage, 700)) - math.exp(log_j0)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class JunctionCurve:
    """J(V) = photocurrent − R(V), where the recombination current R rises with V and R(0) = 0.

    R is a sum of up to two diodes, J₀ expm1(V/nVt), and a tabulated part. The table holds the
    logarithm of the apparent saturation current R/expm1(V/Vt), which is smooth where R spans fifty
    decades and changes sign. It is interpolated by cubics, and R is continued linearly past its ends.

    Attributes:
        photocurrent_mA_cm2: The current at zero volts.
        thermal_voltage_V: Vt = kT/q.
        diodes: Pairs of ln(J₀ in mA/cm²) and ideality; logarithms survive the cold.
        table: Rows of voltage, ln(apparent J₀ in mA/cm²) and its slope per volt.
    """

    photocurrent_mA_cm2: float
    thermal_voltage_V: float
    diodes: tuple[tuple[float, float], ...] = ()
    table: Floats = dataclasses.field(default_factory=lambda: _NO_TABLE)

    def __post_init__(self) -> None:
        if len(self.diodes) > 2:
            raise ValueError("A junction curve holds at most two diodes; tabulate the rest.")
        if not (math.isfinite(self.photocurrent_mA_cm2) and np.isfinite(self.table).all()):
            raise ValueError("A junction model returned a current that is not finite.")

    @property
    def range_V(self) -> tuple[float, float]:
        """The voltages between which the curve is known."""
        return (self.table[0, 0], self.table[-1, 0]) if len(self.table) else (-math.inf, math.inf)

    @classmethod
    def from_saturation(
        cls,
        voltage_V: Floats,
        log_saturation: Floats,
        photocurrent_mA_cm2: float,
        thermal_voltage_V: float,
        slope_per_V: Floats | None = None,
    ) -> Self:
        """Tabulate ln(R/expm1(V/Vt)), estimating its slope unless that is given."""
        if slope_per_V is None:
            slope_per_V = np.gradient(
                log_saturation, voltage_V, edge_order=min(len(voltage_V) - 1, 2)
            )  # type: ignore[call-overload]
        return cls(
            photocurrent_mA_cm2=photocurrent_mA_cm2,
            thermal_voltage_V=thermal_voltage_V,
            table=np.column_stack([voltage_V, log_saturation, slope_per_V]),
        )

    @classmethod
    def from_recombination(
        cls,
        voltage_V: ArrayLike,
        recombination_mA_cm2: ArrayLike,
        photocurrent_mA_cm2: float,
        thermal_voltage_V: float,
    ) -> Self:
        """Tabulate R = J(0) − J(V) at rising voltages, which should be at most Vt apart near Voc."""
        voltages = finite_array(voltage_V, "voltage_V")
        currents = finite_array(recombination_mA_cm2, "recombination_mA_cm2")
        check_table("voltage_V", voltages, recombination_mA_cm2=currents)
        biased = voltages != 0
        reduced, currents = voltages[biased] / thermal_voltage_V, currents[biased]
        if (currents * reduced <= 0).any():
            raise ValueError("recombination_mA_cm2 must have the sign of the voltage.")
        log_excess = np.maximum(reduced, 0) + np.log(-np.expm1(-np.abs(reduced)))
        log_saturation = np.log(np.abs(currents)) - log_excess
        return cls.from_saturation(
            voltages[biased], log_saturation, photocurrent_mA_cm2, thermal_voltage_V
        )


def breakdown_diode(breakdown: Breakdown | None) -> tuple[float, float]:
    """Return breakdown as the ln J₀ and the growth per volt of a diode that points backwards."""
    if breakdown is None:
        return NO_DIODE
    per_volt = 1 / breakdown.softness_V
    return math.log(breakdown.current_mA_cm2) - breakdown.voltage_V * per_volt, per_volt


def curve_fields(
    curve: JunctionCurve,
    shunt_mS_cm2: float,
    breakdown: Breakdown | None,
    log_ceiling: float = LOG_CEILING,
) -> tuple[float, ...]:
    """Return the values of the kernels' `CURVE_FIELDS`, up to the rows of the table."""
    first, second = (*curve.diodes, NO_DIODE, NO_DIODE)[:2]
    leaks = shunt_mS_cm2, *breakdown_diode(breakdown)
    return 1 / curve.thermal_voltage_V, *first, *second, *leaks, log_ceiling


def with_tables(
    record: np.dtype[Any], laws: Sequence[tuple[float, ...]], tables: Sequence[Floats]
) -> tuple[Records, Floats]:
    """Return laws as the kernels take them: a record each, ending in its rows of one shared table."""
    rows, first_row = [], 0
    for fields, table in zip(laws, tables, strict=True):
        rows.append((*fields, first_row, first_row + len(table)))
        first_row += len(table)
    return np.array(rows, dtype=record), np.concatenate(tables)
