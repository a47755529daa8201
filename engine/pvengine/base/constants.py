"""Physical constants (SI 2019, CODATA 2018) and the conversions between the engine's units."""

import math

CHARGE_C = 1.602176634e-19
PLANCK_J_S = 6.62607015e-34
BOLTZMANN_J_K = 1.380649e-23
LIGHT_SPEED_M_S = 299_792_458.0
ELECTRON_MASS_KG = 9.1093837015e-31
VACUUM_PERMITTIVITY_F_CM = 8.8541878128e-14

BOLTZMANN_EV_K = BOLTZMANN_J_K / CHARGE_C
PLANCK_EV_S = PLANCK_J_S / CHARGE_C
HC_EV_NM = PLANCK_EV_S * LIGHT_SPEED_M_S * 1e9
"""Photon energy times wavelength."""

CM_PER_NM = 1e-7
CHARGE_MC = CHARGE_C * 1e3
"""Turns a particle flux per cm² and second into mA/cm²."""

RADIANCE_PER_CM2_S_SR_EV3 = 2 / (PLANCK_EV_S**3 * (LIGHT_SPEED_M_S * 100) ** 2)
"""2/(h³c²): times E² and the photon occupation, the photon radiance per eV in vacuum."""

SUN_ETENDUE_SR = 6.8e-5
HEMISPHERE_ETENDUE_SR = math.pi
ROOM_TEMPERATURE_K = 300.0


def thermal_voltage_V(temperature_K: float) -> float:
    """Return kT/q, which is also kT in eV."""
    return BOLTZMANN_EV_K * temperature_K
