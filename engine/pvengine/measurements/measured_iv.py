"""A measured current-voltage curve, and its figures of merit."""

import functools
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Booleans, Floats, finite_list, finite_number
from pvengine.base.fields import FieldSpec
from pvengine.measurements import iv_limits
from pvengine.measurements.measured import Measured

_DARK_SHARE = 1e-4
"""A current at zero volts below this share of the largest is the instrument's offset."""
_DARK_VOC_V = 0.02
_REACH = 0.03
"""Voc is extrapolated over at most this share of the sweep."""
_JSC_REACH = 0.5
"""Jsc is extrapolated from a sweep that starts within this share of its farthest voltage."""
_TOUCHES = 1e-3
"""A source meter misses its set voltage by up to this share of the sweep."""
_MARGIN = 1.03
"""On the limits, for lamps that are not quite AM1.5G."""


def current_at_zero(voltage_V: Floats, current: Floats) -> float:
    """Return the current at 0 V on a rising sweep; NaN if the sweep stays well away from it."""
    if voltage_V[0] <= 0 <= voltage_V[-1]:
        return float(np.interp(0.0, voltage_V, current))
    nearest = np.argsort(np.abs(voltage_V))[: max(2, len(voltage_V) // 10)]
    near_V, near = voltage_V[nearest], current[nearest]
    if abs(near_V[0]) > _JSC_REACH * np.abs(voltage_V).max():
        return math.nan
    spread = float(np.var(near_V))
    slope = np.mean((near_V - near_V.mean()) * near) / spread if spread else 0.0
    return float(near.mean() - slope * near_V.mean())


class MeasuredIV(Measured):
    """A measured curve. Forward bias and generated current are positive, as in `IVResult`.

    Jsc and Voc are interpolated linearly, and the maximum power is that of the best point. A
    figure that the sweep does not reach is extrapolated a short way, or else NaN, with a warning;
    in the dark all are 0. Figures that no cell can give are warned of too.

    Attributes:
        voltage_V: Rising, shape [point].
        current_mA_cm2: Shape [point].
        at_compliance: The points stuck at the instrument's limit, which figures and fits leave out.
        name: What the file calls the curve.
        irradiance_mW_cm2: The light, if it is known; the checks otherwise take one sun.
    """

    voltage_V: Floats
    current_mA_cm2: Floats
    at_compliance: Booleans = None  # type: ignore[assignment]
    name: str = ""
    irradiance_mW_cm2: float | None = None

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
        if self.irradiance_mW_cm2 is not None:
            irradiance = finite_number(self.irradiance_mW_cm2, "irradiance_mW_cm2")
            FieldSpec("", "mW/cm²", above=0).check("irradiance_mW_cm2", irradiance)
            object.__setattr__(self, "irradiance_mW_cm2", irradiance)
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

    @property
    def efficiency(self) -> float:
        """The maximum power as a fraction of the irradiance, which is one sun if it is not known."""
        return self.pmax_mW_cm2 / (self.irradiance_mW_cm2 or iv_limits.ONE_SUN_MW_CM2)

    def _past_the_light(self) -> str:
        """Say which figure is more than the light can give, if one is."""
        irradiance = self.irradiance_mW_cm2 or iv_limits.ONE_SUN_MW_CM2
        suns, jsc = _MARGIN * irradiance / iv_limits.ONE_SUN_MW_CM2, self.jsc_mA_cm2
        efficiency = self.efficiency
        power = f", and the efficiency is {100 * efficiency:.4g} %" if efficiency > 1 else ""
        if jsc > iv_limits.photon_current_mA_cm2(suns):
            most = iv_limits.photon_current_mA_cm2(suns) / _MARGIN
            return f"Jsc is {jsc:.4g} mA/cm², above the photon current of {most:.3g} mA/cm²{power},"
        if efficiency > 1 or (jsc > 0 and self.voc_V > iv_limits.highest_voc_V(jsc, suns)):
            return (
                f"No cell gives {self.voc_V:.4g} V with {jsc:.4g} mA/cm² "
                f"(an efficiency of {100 * efficiency:.4g} %)"
            )
        return ""

    def _impossibilities(self) -> list[str]:
        if self.is_dark:
            return []
        found = []
        if excess := self._past_the_light():
            stated = self.irradiance_mW_cm2
            light = f"{stated:.4g} mW/cm² of sunlight" if stated else "one sun"
            found.append(
                f"{excess} under {light}; check the units and the area (for a module, "
                "that of all its cells), or give the light as irradiance_mW_cm2."
            )
        fill_factor = self.fill_factor
        if fill_factor < 0 or fill_factor > 1:
            found.append(f"The fill factor is {fill_factor:.3g}, outside 0 to 1; a point is wrong.")
        elif fill_factor > 0 and fill_factor > (most := iv_limits.highest_fill_factor(self.voc_V)):
            found.append(
                f"The fill factor of {100 * fill_factor:.1f} % is above an ideal diode's "
                f"{100 * most:.1f} % at room temperature; a point may be wrong, the steps too "
                "coarse, or the sweep too fast."
            )
        return found

    def _shortfalls(self) -> list[str]:
        if self.is_dark:
            return []
        first_V, last_V = self.valid_points[0][[0, -1]]
        found, slack_V = [], _TOUCHES * (last_V - first_V)
        if first_V > slack_V or last_V < -slack_V:
            fate = "not known" if math.isnan(self.jsc_mA_cm2) else "extrapolated"
            found.append(f"The sweep runs from {first_V:.3g} V, and misses 0 V, so Jsc is {fate}.")
        if not self.voc_V <= last_V + slack_V:
            fate = "not known" if math.isnan(self.voc_V) else "extrapolated"
            found.append(
                f"The sweep ends at {last_V:.4g} V, before open circuit, so Voc is {fate}."
            )
        if math.isnan(self.pmax_mW_cm2):
            found.append(
                "The power is highest at an end of the sweep, so its maximum is not known."
            )
        return found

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
