"""Models of a tunnel junction's current-voltage relation."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import FloatArray, Floats, check_table, finite_array
from pvengine.base.constants import ROOM_TEMPERATURE_K, thermal_voltage_V
from pvengine.base.fields import field
from pvengine.structure.default_models import default_for
from pvengine.structure.tunnel import TunnelModel

_SAMPLING_ERROR = 2e-6
"""The relative error in current with which straight pieces follow the parametric curve."""
_SAMPLED_UP_TO_MA_CM2 = 1e7
"""More than the sun can drive at full concentration."""


@default_for(TunnelModel)
class ResistiveTunnel(TunnelModel):
    """A plain resistance: right while the current stays well below the peak."""

    resistance_ohm_cm2: float = field(
        "Resistance", "Ω·cm²", default=1e-3, at_least=0, at_most=1e15, slider=(1e-5, 10), log=True
    )

    def curve(self, temperature_K: float) -> tuple[Floats, Floats]:
        current_mA_cm2 = np.array([-1e3, 0.0, 1e3])
        return 1e-3 * max(self.resistance_ohm_cm2, 1e-15) * current_mA_cm2, current_mA_cm2


def _current_field(label: str, default: float, meaning: str) -> Any:
    spec: dict[str, Any] = {"at_least": 1e-6, "at_most": 1e9, "slider": (1, 1e7), "log": True}
    return field(label, "mA/cm²", default=default, help=meaning, **spec)


def _voltage_field(label: str, default: float, slider: tuple[float, float]) -> Any:
    return field(
        label, "V", default=default, at_least=1e-3, at_most=10, slider=slider, hint="use volts"
    )


class ParametricTunnel(TunnelModel):
    """Band-to-band, excess and diffusion currents, after Sze's description of the Esaki diode.

    J = Jp (V/Vp) exp(1 − V/Vp) + Jv [exp(C (V − Vv)) − exp(−C Vv)] + J₀ expm1(qV/kT), as in section
    6.4 of Alonso-Álvarez et al. (2018), less the constant that would flow there at zero bias. Jp and
    Jv belong to single terms, so the whole curve passes a little above them.
    """

    peak_current_mA_cm2: float = _current_field(
        "Peak current", 1e4, "The maximum of the band-to-band term."
    )
    peak_voltage_V: float = _voltage_field("Peak voltage", 0.1, (0.02, 0.4))
    valley_current_mA_cm2: float = _current_field(
        "Valley current", 1e3, "The excess term, through states in the gap, at the valley voltage."
    )
    valley_voltage_V: float = _voltage_field("Valley voltage", 0.5, (0.2, 1.5))
    excess_slope_per_V: float = field(
        "Excess slope",
        "1/V",
        default=5.0,
        at_least=0.01,
        at_most=1e3,
        slider=(1, 30),
        help="C: the excess term grows by a factor of e in 1/C volts.",
    )
    j0_mA_cm2: float = field(
        "J₀",
        "mA/cm²",
        default=1e-14,
        at_least=0,
        at_most=1e6,
        slider=(1e-27, 1e-6),
        log=True,
        help="The saturation current of the diffusion term.",
    )

    def check(self) -> None:
        if self.valley_voltage_V <= self.peak_voltage_V:
            raise ValueError(
                f"valley_voltage_V={self.valley_voltage_V:g} must be above "
                f"peak_voltage_V={self.peak_voltage_V:g}."
            )

    def terms_mA_cm2(
        self, voltage_V: ArrayLike, temperature_K: float = ROOM_TEMPERATURE_K
    ) -> dict[str, Floats]:
        """Return the three currents at each voltage; their sum is the whole."""
        voltage = finite_array(voltage_V, "voltage_V")
        reduced, slope = voltage / self.peak_voltage_V, self.excess_slope_per_V
        log_excess = math.log(self.valley_current_mA_cm2) - slope * self.valley_voltage_V
        log_j0 = math.log(self.j0_mA_cm2) if self.j0_mA_cm2 else -math.inf
        return {
            "band-to-band": self.peak_current_mA_cm2 * reduced * _capped_exp(1 - reduced),
            "excess": _diode(log_excess, slope * voltage),
            "diffusion": _diode(log_j0, voltage / thermal_voltage_V(temperature_K)),
        }

    def curve(self, temperature_K: float) -> tuple[Floats, Floats]:
        def total(voltage_V: Floats) -> Floats:
            return np.sum(list(self.terms_mA_cm2(voltage_V, temperature_K).values()), axis=0)

        largest = max(
            _SAMPLED_UP_TO_MA_CM2, 30 * self.peak_current_mA_cm2, 30 * self.valley_current_mA_cm2
        )
        scales_V = self.peak_voltage_V * np.geomspace(1e-3, 1e7, 400)
        voltage_V = np.concatenate([-scales_V[::-1], [0.0], scales_V])
        for _ in range(40):
            current = total(voltage_V)
            inside = np.flatnonzero(np.abs(current) <= largest)
            kept = slice(max(inside[0] - 1, 0), inside[-1] + 2)
            voltage_V, current = voltage_V[kept], current[kept]
            middle_V = (voltage_V[1:] + voltage_V[:-1]) / 2
            exact = total(middle_V)
            error = np.abs((current[1:] + current[:-1]) / 2 - exact)
            coarse = np.flatnonzero(error > _SAMPLING_ERROR * (np.abs(exact) + 1e-12 * largest))
            if not len(coarse):
                break
            voltage_V = np.insert(voltage_V, coarse + 1, middle_V[coarse])
        return voltage_V, total(voltage_V)


def _capped_exp(exponent: Floats) -> Floats:
    return np.exp(np.clip(exponent, -600, 300))


def _diode(log_j0: float, reduced: Floats) -> Floats:
    """Return J₀ expm1(x) without overflow, however small J₀ is."""
    growth = _capped_exp(log_j0 + np.maximum(reduced, 0))
    return -np.sign(reduced) * growth * np.expm1(-np.abs(reduced))


class TabulatedTunnel(TunnelModel):
    """A measured or simulated curve: linear between its rows, and through the origin.

    Forward bias, where the peak lies, and the current there are both positive.
    """

    voltage_V: FloatArray = field("Voltage", "V", kw_only=False)
    current_mA_cm2: FloatArray = field("Current", "mA/cm²", kw_only=False)

    @classmethod
    def example(cls) -> Self:
        voltage_V = np.array([0, 0.05, 0.1, 0.2, 0.5, 0.9, 1.1])
        return cls(voltage_V, np.array([0, 8e3, 1e4, 7.5e3, 2e3, 7.5e3, 5e4]))

    def check(self) -> None:
        voltage_V, current = self.voltage_V, self.current_mA_cm2
        limits.require_at_most(voltage_V.size, limits.MESH_NODES, "rows of a tunnel table")
        if voltage_V.ndim == 1 and voltage_V.size > 1:
            if voltage_V[0] > voltage_V[-1]:
                voltage_V = -voltage_V
            if (turns := np.diff(voltage_V) <= 0).any():
                raise ValueError(
                    "A tunnel table must give one current for each voltage, but voltage_V repeats "
                    f"or turns back at {self.voltage_V[1:][turns][0]:g} V; keep a single sweep."
                )
        check_table("voltage_V", voltage_V, current_mA_cm2=current)
        if (wrong := np.sign(current) != np.sign(self.voltage_V)).any():
            raise ValueError(
                "A tunnel junction makes no power, so its current must have the sign of its "
                f"voltage, but the table has {current[wrong][0]:g} mA/cm² at "
                f"{self.voltage_V[wrong][0]:g} V."
            )

    def curve(self, temperature_K: float) -> tuple[Floats, Floats]:
        voltage_V, first = np.unique(np.append(self.voltage_V, 0.0), return_index=True)
        return voltage_V, np.append(self.current_mA_cm2, 0.0)[first]
