import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants, integrate

import pvengine as pv

SUN = pv.light.standard()
WAVELENGTH_NM = np.linspace(400, 1200, 81)
AXES = {
    "wavelength_nm": WAVELENGTH_NM,
    "wavelength_m": 1e-9 * WAVELENGTH_NM,
    "energy_eV": constants.h * constants.c / (1e-9 * constants.e * WAVELENGTH_NM),
    "frequency_Hz": constants.c / (1e-9 * WAVELENGTH_NM),
}


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("quantity", ["power_density", "photon_flux"])
def test_every_unit_goes_in_and_out(axis, quantity):
    line, at = pv.light.Gaussian(center_nm=800, sigma_nm=50, power_W_m2=200), {axis: AXES[axis]}
    values = getattr(line, quantity)(**at)
    total = 200 if quantity == "power_density" else 200 * 800e-9 / (constants.h * constants.c)
    assert abs(np.trapezoid(values, AXES[axis])) == pytest.approx(total, rel=1e-3)
    rebuilt = pv.light.tabulated(**at, **{quantity: values})
    np.testing.assert_allclose(
        rebuilt.power_density(WAVELENGTH_NM), line.power_density(WAVELENGTH_NM), rtol=1e-9
    )


def test_a_coarse_table_is_linear_in_its_own_units():
    assert pv.light.tabulated(
        energy_eV=[1, 3], power_density=[1, 1]
    ).irradiance_W_m2 == pytest.approx(2, rel=1e-4)
    flat = pv.light.tabulated([1000, 400], photon_flux=[1e18, 1e18])
    assert flat.photon_flux_m2_s == pytest.approx(6e20, rel=1e-4)
    with pytest.warns(pv.DataWarning, match="band_gap_eV=1420"):
        SUN.photocurrent_mA_cm2(1420)


def test_sums_filters_and_concentration():
    lamp = pv.light.BlackBody(temperature_K=3000)
    assert lamp.irradiance_W_m2 == pytest.approx(6.8e-5 / np.pi * constants.sigma * 3000**4)
    both = sum([SUN.scaled(suns=2), lamp]).scaled(suns=3)
    assert both.irradiance_W_m2 == pytest.approx(6 * SUN.irradiance_W_m2 + 3 * lamp.irradiance_W_m2)
    blue, red = SUN.filtered(longest_nm=700.3), SUN.filtered(shortest_nm=700.3)
    assert (blue + red).irradiance_W_m2 == pytest.approx(SUN.irradiance_W_m2, rel=1e-12)
    ramp = SUN.filtered(wavelength_nm=[500, 700], transmittance=[0, 1])
    assert ramp.power_density([400, 600, 900]) == pytest.approx(
        [0, 0.5, 1] * SUN.power_density([400, 600, 900])
    )
    assert pv.light.dark().photocurrent_mA_cm2(1.0) == 0


@given(st.lists(st.floats(300, 2000), min_size=2, max_size=8, unique_by=round), st.integers(0, 99))
def test_weights_integrate_a_coarse_efficiency_exactly(grid_nm, seed):
    grid_nm = np.sort(grid_nm)
    eqe = np.random.default_rng(seed).random(len(grid_nm))
    fine_nm = np.union1d(np.linspace(grid_nm[0], grid_nm[-1], 60_001), grid_nm)
    direct = (
        0.1
        * constants.e
        * integrate.trapezoid(SUN.photon_flux(fine_nm) * np.interp(fine_nm, grid_nm, eqe), fine_nm)
    )
    assert SUN.photon_currents_mA_cm2(grid_nm) @ eqe == pytest.approx(direct, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pv.light.standard("AM1.5"), "did you mean 'AM1.5"),
        (lambda: SUN.photon_currents_mA_cm2([900, 600, 400]), "must rise"),
        (lambda: SUN.scaled(suns=-1), "at least 0"),
        (lambda: SUN.power_density(500, energy_eV=2), "exactly one"),
        (lambda: SUN.filtered(transmittance=80), "not percent"),
        (lambda: SUN.filtered(shortest_nm=900, longest_nm=400), "must be below"),
        (lambda: pv.light.tabulated([400, 500], [1, -1]), "negative"),
        (lambda: pv.light.tabulated([400, 400, 500], [1, 1, 1]), "without repeats"),
        (lambda: pv.light.tabulated([400, 500], [1, 1, 1]), "2 values but"),
    ],
)
def test_bad_light_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_concentration_counts_once_at_every_level_of_sums_and_filters():
    line = pv.light.Gaussian(center_nm=800, sigma_nm=10, power_W_m2=100)
    half = line.scaled(2).filtered(transmittance=0.3, longest_nm=800).scaled(5)
    nested = ((half + line.scaled(7)).scaled(11) + line).filtered(transmittance=0.5)
    assert nested.irradiance_W_m2 == pytest.approx(0.5 * (11 * (150 + 700) + 100))
    for at_nm, times in ((790, 0.5 * (11 * (3 + 7) + 1)), (810, 0.5 * (11 * 7 + 1))):
        assert nested.photon_flux(at_nm) == pytest.approx(times * line.photon_flux(at_nm))
