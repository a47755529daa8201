"""A measured current-voltage curve, and its figures of merit."""

import functools
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Booleans, Floats, finite_list
from pvengine.base.result import Result

_DARK_SHARE = 1e-4
"""A current at zero volts below this share of the largest is the instrument's offset."""
_DARK_VOC_V = 0.02
_REACH = 0.03
"""Jsc and Voc are extrapolated over at most this share of the sweep."""


def current_at_zero(voltage_V: Floats, current: Floats) -> float:
    """Return the current at 0 V on a rising sweep; NaN if the sweep stays well away from it."""
    if voltage_V[0] <= 0 <= voltage_V[-1]:
        return float(np.interp(0.0, voltage_V, current))
    nearest = np.argsort(np.abs(voltage_V))[: max(2, len(voltage_V) // 10)]
    near_V, near = voltage_V[nearest], current[nearest]
    if abs(near_V[0]) > 3 * _REACH * np.ptp(voltage_V):
        return math.nan
    spread = float(np.var(near_V))
    slope = np.mean((near_V - near_V.mean()) * near) / spread if spread else 0.0
    return float(near.mean() - slope * near_V.mean())


class MeasuredIV(Result):
    """A measured curve. Forward bias and generated current are positive, as in `IVResult`.

    Jsc and Voc are interpolated linearly, and the maximum power is that of the best point. A
    figure that the sweep does not reach is NaN; in the dark all are 0.

    Attributes:
        voltage_V: Rising, shape [point].
        current_mA_cm2: Shape [point].
        at_compliance: The points stuck at the instrument's limit, which figures and fits leave out.
        name: What the file calls the curve.
    """

    voltage_V: Floats
    current_mA_cm2: Floats
    at_compliance: Booleans = None  # type: ignore[assignment]
    name: str = ""

    def __post_init__(self) -> None:
        voltage_V = finite_list(self.voltage_V, "voltage_V", limits.VOLTAGES)
        current = finite_list(self.current_mA_cm2, "current_mA_cm2", limits.VOLTAGES)
        given = self.at_compliance
        stuck = np.zeros(len(current), bool) if given is None else np.array(given, bool, ndmin=1)
        if not voltage_V.shape == current.shape == stuck.shape:
            raise ValueError(
                f"voltage_V has {voltage_V.size} values, so current_mA_cm2 and at_compliance must too."
            )
        if len(np.unique(voltage_V[~stuck])) < 2:
            raise ValueError("A curve needs at least two different voltages.")
        order = np.argsort(voltage_V, kind="stable")
        arrays = {"voltage_V": voltage_V, "current_mA_cm2": current, "at_compliance": stuck}
        for name, values in arrays.items():
            object.__setattr__(self, name, values[order])
        super().__post_init__()

    @property
    def valid_points(self) -> tuple[Floats, Floats]:
        """The voltages and currents that are not at the compliance limit."""
        return self.voltage_V[~self.at_compliance], self.current_mA_cm2[~self.at_compliance]

    @functools.cached_property
    def _crossing_V(self) -> float:
        voltage_V, current = self.valid_points
        generating = np.flatnonzero(current > 0)
        if not generating.size:
            return 0.0
        # The search starts from the best point, so noise in reverse bias cannot end it.
        best = generating[np.argmax((voltage_V * current)[generating])]
        past = best + np.flatnonzero(current[best:] <= 0)
        after = past[0] if past.size else len(current) - 1
        step_V, drop = voltage_V[after] - voltage_V[after - 1], current[after - 1] - current[after]
        if drop <= 0 or current[after] * step_V > _REACH * np.ptp(voltage_V) * drop:
            return math.nan
        return float(voltage_V[after] + current[after] * step_V / drop)

    @property
    def is_dark(self) -> bool:
        """Whether the curve shows no photocurrent."""
        voltage_V, current = self.valid_points
        offset = _DARK_SHARE * np.abs(current).max()
        return bool(np.interp(0.0, voltage_V, current) <= offset or self._crossing_V < _DARK_VOC_V)

    @property
    def jsc_mA_cm2(self) -> float:
        """The current at short circuit."""
        return 0.0 if self.is_dark else current_at_zero(*self.valid_points)

    @property
    def voc_V(self) -> float:
        """The voltage at open circuit."""
        return 0.0 if self.is_dark else self._crossing_V

    def _best_point(self) -> tuple[float, float]:
        if self.is_dark:
            return 0.0, 0.0
        voltage_V, current = self.valid_points
        best = int(np.argmax(np.maximum(voltage_V, 0) * current))
        if best in (0, len(current) - 1):
            return math.nan, math.nan
        return float(voltage_V[best]), float(current[best])

    @property
    def vmp_V(self) -> float:
        """The voltage at maximum power."""
        return self._best_point()[0]

    @property
    def jmp_mA_cm2(self) -> float:
        """The current at maximum power."""
        return self._best_point()[1]

    @property
    def pmax_mW_cm2(self) -> float:
        """The maximum power."""
        return self.vmp_V * self.jmp_mA_cm2

    @property
    def fill_factor(self) -> float:
        """The maximum power over Jsc times Voc."""
        product = self.voc_V * self.jsc_mA_cm2
        return self.pmax_mW_cm2 / product if product else 0.0

    def columns(self) -> Mapping[str, ArrayLike]:
        return {
            "voltage_V": self.voltage_V,
            "current_mA_cm2": self.current_mA_cm2,
            "at_compliance": self.at_compliance,
        }

    def summary(self) -> Mapping[str, str]:
        if self.is_dark:
            span = f"{self.voltage_V[0]:.3g}…{self.voltage_V[-1]:.3g} V"
            return {"dark curve": span, "points": str(len(self.voltage_V))}
        figures = {
            "Voc": f"{self.voc_V:.3f} V",
            "Jsc": f"{self.jsc_mA_cm2:.4g} mA/cm²",
            "fill factor": f"{100 * self.fill_factor:.1f} %",
            "maximum power": f"{self.pmax_mW_cm2:.4g} mW/cm²",
        }
        return {key: "not reached" if "nan" in text else text for key, text in figures.items()}
