"""How absorption that was measured at 300 K changes shape with temperature, as its gap moves."""

from collections.abc import Mapping, Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import ROOM_TEMPERATURE_K, thermal_voltage_V

_FAINTEST = 1e-6
"""Absorption that cooling weakens more than this is dropped: its rounding error would outshine the edge."""


def tail_energy_at_300K_eV(energy_eV: Floats, gap_eV: float, temperature_K: float) -> Floats:
    """Return the energies at which the tail of a direct gap is, at 300 K, as strong as it is here.

    By Urbach's rule the tail goes as exp(σ (E − Eg)/kT), so its width is proportional to T. Real
    tails stop narrowing in the cold, but one wider than kT would emit from its far end alone.
    """
    depth_eV = np.maximum(gap_eV - energy_eV, 0)
    return energy_eV - depth_eV * (ROOM_TEMPERATURE_K / temperature_K - 1)


def _indirect_strength(
    above_gap_eV: Floats, phonon_eV: Floats, weight: Floats, temperature_K: float
) -> Floats:
    """Return Macfarlane's sum: N (E − Eg + ħω)² for absorbing each phonon, N + 1 for emitting it."""
    reduced = phonon_eV / thermal_voltage_V(temperature_K)
    phonons = np.exp(-reduced) / -np.expm1(-reduced)
    absorbing = np.maximum(above_gap_eV[:, None] + phonon_eV, 0) ** 2
    emitting = np.maximum(above_gap_eV[:, None] - phonon_eV, 0) ** 2
    return (phonons * absorbing + (phonons + 1) * emitting) @ weight


def phonon_factor(
    energy_eV: Floats, gap_eV: float, phonons: Mapping[str, Sequence[float]], temperature_K: float
) -> Floats:
    """Return absorption across an indirect gap over that at 300 K, equally far from the gap.

    Light further below the gap than one phonon reaches takes the rest of its energy from others,
    which costs a Boltzmann factor. Across `fade_eV`, direct transitions take over and need none.
    """
    phonon_eV, weight = 1e-3 * np.array(phonons["energy_meV"]), np.array(phonons["weight"])
    within_reach_eV = np.maximum(energy_eV - gap_eV, 1e-6 - phonon_eV.max())
    here, warm = (
        _indirect_strength(within_reach_eV, phonon_eV, weight, kelvin)
        for kelvin in (temperature_K, ROOM_TEMPERATURE_K)
    )
    shortfall_eV = within_reach_eV - (energy_eV - gap_eV)
    colder_per_eV = 1 / thermal_voltage_V(temperature_K) - 1 / thermal_voltage_V(ROOM_TEMPERATURE_K)
    factor = here / warm * np.exp(-shortfall_eV * colder_per_eV)
    factor[factor < _FAINTEST] = 0
    direct = np.interp(energy_eV, phonons["fade_eV"], [0, 1])
    return (1 - direct) * factor + direct
