import numpy as np
from scipy import constants, optimize

import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case


def compare(actual, expected, rel):
    for key, value in expected.items():
        assert_close(actual[key], value, rel=rel, what=key)


def totals(given, expected, tolerance):
    shortest_nm, longest_nm = given["range_nm"]
    for name in given["spectra"]:
        light = pv.light.standard(name).filtered(shortest_nm=shortest_nm, longest_nm=longest_nm)
        actual = {
            "power_W_per_m2": light.irradiance_W_m2,
            "photon_flux_per_m2_s": light.photon_flux_m2_s,
        }
        compare(actual, expected[name], tolerance["rel"])


def photocurrent(given, expected, tolerance):
    current = pv.light.standard(given["spectrum"]).photocurrent_mA_cm2(given["band_gap_eV"])
    compare({"J_mA_per_cm2": current}, expected, tolerance["rel"])


def units(given, expected, tolerance):
    light, wavelength_nm = pv.light.standard(given["spectrum"]), np.array(given["wavelength_nm"])
    frequency_Hz = constants.c / (1e-9 * wavelength_nm)
    energy_eV = constants.h * frequency_Hz / constants.e
    actual = {
        "energy_eV": energy_eV,
        "W_per_m2_nm": light.power_density(wavelength_nm),
        "photons_per_m2_s_nm": light.photon_flux(wavelength_nm),
        "W_per_m2_eV": light.power_density(energy_eV=energy_eV),
        "photons_per_m2_s_eV": light.photon_flux(energy_eV=energy_eV),
        "W_per_m2_Hz": light.power_density(frequency_Hz=frequency_Hz),
    }
    compare(actual, expected, tolerance["rel"])


def black_body(given, expected, tolerance):
    light = pv.light.BlackBody(temperature_K=given["T_K"], etendue_sr=given["etendue_sr"])
    bounds_nm = (1e6 / given["T_K"], 1e7 / given["T_K"])
    actual = {
        "W_per_m2_nm": light.power_density(given["wavelength_nm"]),
        "total_W_per_m2": light.irradiance_W_m2,
        "total_photons_per_m2_s": light.photon_flux_m2_s,
        "photons_above_gap_per_m2_s": 10
        * light.photocurrent_mA_cm2(given["band_gap_eV"])
        / constants.e,
        "peak_nm": optimize.minimize_scalar(
            lambda nm: -light.power_density(nm), bounds=bounds_nm
        ).x,
    }
    compare(actual, expected, tolerance["rel"])


def gaussian(given, expected, tolerance):
    light = pv.light.Gaussian(
        center_nm=given["center_nm"], sigma_nm=given["sigma_nm"], power_W_m2=given["power_W_per_m2"]
    )
    actual = {
        "W_per_m2_nm": light.power_density(given["wavelength_nm"]),
        "photon_flux_per_m2_s": light.photon_flux_m2_s,
    }
    compare(actual, expected, tolerance["rel"])


def spectrl2(given, expected, tolerance):
    sky = pv.light.ClearSky(
        zenith_deg=given["apparent_zenith_deg"],
        tilt_deg=given["surface_tilt_deg"],
        incidence_deg=given["aoi_deg"],
        air_mass=given["relative_airmass"],
        day_of_year=given["day_of_year"],
        albedo=given["ground_albedo"],
        pressure_hPa=given["pressure_Pa"] / 100,
        precipitable_water_cm=given["precipitable_water_cm"],
        ozone_atm_cm=given["ozone_atm_cm"],
        aerosol_depth=given["aod_500nm"],
        angstrom_exponent=given["angstrom_alpha"],
        aerosol_albedo=given["scattering_albedo_400nm"],
        aerosol_albedo_variation=given["wavelength_variation_factor"],
        aerosol_asymmetry=given["aerosol_asymmetry_factor"],
    )
    parts = {
        "dni": sky.replace(component="direct normal"),
        "dhi": sky.replace(component="diffuse", tilt_deg=0, incidence_deg=None),
        "poa_global": sky,
    }
    actual = {}
    for name, light in parts.items():
        actual[f"{name}_W_per_m2_nm"] = light.power_density(given["wavelength_nm"])
        actual[f"{name}_total_W_per_m2"] = light.irradiance_W_m2
    for key, value in expected.items():
        floor = tolerance["abs_W_per_m2_nm"] if key.endswith("_nm") else 0
        assert_close(actual[key], value, rel=tolerance["rel"], abs=floor, what=key)


@for_each_case("light")
def test_light(case):
    checks = (totals, photocurrent, units, black_body, gaussian, spectrl2)
    run_case(case, {check.__name__: check for check in checks})
