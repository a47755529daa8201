"""What the curves of grids and modules have in common."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvengine.base.errors import Caution
from pvengine.base.jit import kernel
from pvengine.base.result import Result, with_prefix

_MOST_A_CM2 = 1e5
"""Thirty times what the Sun's full concentration can give."""


def runaway_cautions(greatest_A_cm2: float) -> list[Caution]:
    """Point out a current density that only a cell without resistance could carry."""
    if greatest_A_cm2 <= _MOST_A_CM2:
        return []
    return [
        Caution(
            f"The voltage asked for drives over {_MOST_A_CM2:.0e} A/cm² through a cell, which no "
            "real one carries; give it a series resistance, or ask for less."
        )
    ]


@kernel
def _filled(rising_V: Floats, voc_V: float, steps: int) -> Floats:
    filled_V, count = np.empty(len(rising_V) + steps + 1), 1
    filled_V[0] = rising_V[0]
    for k in range(1, len(rising_V)):
        start_V, end_V = rising_V[k - 1], rising_V[k]
        if end_V > start_V:
            is_scanned = start_V >= 0 and end_V <= voc_V
            parts = max(math.ceil((end_V - start_V) * steps / voc_V - 1e-9), 1) if is_scanned else 1
            for left in range(parts - 1, -1, -1):
                filled_V[count] = end_V - (end_V - start_V) * left / parts
                count += 1
    return filled_V[:count]


def scan_voltages(asked_V: Floats, voc_V: float, steps: int) -> Floats:
    """Return the asked points in order, filled in from 0 to Voc to at most Voc/`steps` apart."""
    rising_V = np.concatenate([(0.0, voc_V), asked_V])
    rising_V.sort()
    return _filled(rising_V, voc_V, steps)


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

    def broken_laws(self) -> list[str]:
        figures = self.isc_A + self.voc_V + self.vmp_V + self.imp_A + self.incident_W
        if not (math.isfinite(figures) and np.isfinite(self.current_A).all()):
            return ["Some currents or voltages of this circuit are not finite."]
        broken = []
        if self.efficiency >= 1:
            broken.append(
                f"The circuit gives {self.efficiency:.0%} of the power of its light, which is more "
                "than it receives; check the cell's photocurrent and dark current."
            )
        if self.fill_factor > 1 + 1e-6:
            broken.append(f"The circuit's fill factor of {self.fill_factor:.1%} is above 100%.")
        return broken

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
