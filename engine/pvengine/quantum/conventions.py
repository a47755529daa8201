"""Constants and names that the quantum solvers share."""

import math
from typing import Literal

from pvengine.base.constants import CHARGE_C, ELECTRON_MASS_KG, PLANCK_J_S

KINETIC_EV_NM2 = (PLANCK_J_S / (2 * math.pi)) ** 2 / (2 * ELECTRON_MASS_KG * CHARGE_C) * 1e18
"""ħ²/2m₀."""
FINE_STRUCTURE = 7.2973525693e-3
RYDBERG_MEV = 13_605.693123
EV_NM_PER_KV_CM = 1e-4
"""The slope that a field of 1 kV/cm gives a band edge."""

Band = Literal["e", "hh", "lh"]
CONFINED_BANDS: tuple[Band, ...] = ("e", "hh", "lh")
BAND_NAMES = {"e": "electron", "hh": "heavy hole", "lh": "light hole", "so": "split-off hole"}


def energy_sign(band: str) -> float:
    """Return +1 for electrons and −1 for holes, whose energy rises as the electron's falls."""
    return 1.0 if band == "e" else -1.0
