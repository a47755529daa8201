"""What the curves of grids and modules have in common."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvengine.base.result import Result, with_prefix


def scan_voltages(asked_V: Floats, voc_V: float, steps: int) -> Floats:
    """Return where to look for maxima: the asked points from 0 to Voc, at most Voc/`steps` apart."""
    known_V = np.unique(np.append([0.0, voc_V], asked_V[(asked_V > 0) & (asked_V < voc_V)]))
    counts = np.ceil(np.diff(known_V) * steps / (voc_V or 1.0) - 1e-9).clip(1)
    places = np.append(0, np.cumsum(counts))
    return np.interp(np.arange(places[-1] + 1), places, known_V)


class CircuitResult(Result):
    """A device's current-voltage curve in amperes. Generated current is positive.

    Attributes:
        voltage_V: Shape [point].
        current_A: Shape [point].
        isc_A: The current at short circuit.
        voc_V: The voltage at open circuit.
        vmp_V: The voltage at the global maximum of power.
        imp_A: The current there.
        incident_W: The power of the light on the whole area, metal included.
    """

    voltage_V: Floats
    current_A: Floats
    isc_A: float
    voc_V: float
    vmp_V: float
    imp_A: float
    incident_W: float

    @property
    def power_W(self) -> Floats:
        """The power delivered at each point."""
        return self.voltage_V * self.current_A

    @property
    def pmax_W(self) -> float:
        """The maximum power."""
        return self.vmp_V * self.imp_A

    @property
    def fill_factor(self) -> float:
        """The maximum power over Isc times Voc; 0 in the dark."""
        return self.pmax_W / (self.isc_A * self.voc_V) if self.isc_A * self.voc_V else 0.0

    @property
    def efficiency(self) -> float:
        """The maximum power as a fraction of the incident power; 0 in the dark."""
        return self.pmax_W / self.incident_W if self.incident_W else 0.0

    def columns(self) -> Mapping[str, ArrayLike]:
        return {"voltage_V": self.voltage_V, "current_A": self.current_A, "power_W": self.power_W}

    def summary(self) -> Mapping[str, str]:
        return {
            "maximum power": with_prefix(self.pmax_W, "W"),
            "efficiency": f"{100 * self.efficiency:.2f} %",
            "Voc": f"{self.voc_V:.4g} V",
            "Isc": with_prefix(self.isc_A, "A"),
            "fill factor": f"{100 * self.fill_factor:.1f} %",
        }
