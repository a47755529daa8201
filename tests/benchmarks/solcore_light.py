"""Light for Solcore."""

import numpy as np

import pvengine as pv
from pvengine.base.constants import CHARGE_C


def solcore_light(wavelength_m, photons_m3_s):
    from solcore.light_source import LightSource

    units = "photon_flux_per_m"
    return LightSource(
        source_type="custom", x_data=wavelength_m, y_data=photons_m3_s, input_units=units,
        x=wavelength_m, output_units=units,
    )  # fmt: skip


def solcore_sun(wavelength_nm):
    """Return AM1.5G averaged around each wavelength. Mere samples would miss some of its lines."""
    photons_m2_s = 10 * pv.light.standard().photon_currents_mA_cm2(wavelength_nm) / CHARGE_C
    width_m = 1e-9 * np.convolve(np.diff(wavelength_nm), [0.5, 0.5])
    return solcore_light(1e-9 * wavelength_nm, photons_m2_s / width_m)
