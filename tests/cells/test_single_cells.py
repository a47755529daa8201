import numpy as np
import pytest
from scipy import constants
from scipy.integrate import quad

import pvengine as pv
from tests.cells.support import KT_V, ideal
from tests.expectations import despite


def black_body_mA_cm2(gap_eV, kT_eV, voltage_V=0.0):
    """Integrate Planck's law over a hemisphere, above a gap."""
    scale = 0.1 * 2 * np.pi * constants.e**4 / (constants.h**3 * constants.c**2)
    spectrum = lambda energy: energy**2 / np.expm1((energy - voltage_V) / kT_eV)  # noqa: E731
    return scale * quad(spectrum, gap_eV, gap_eV + 60 * kT_eV, epsabs=0, epsrel=1e-11)[0]


def test_figures_of_merit_do_not_depend_on_the_voltages_given():
    short, full = pv.solve_iv(ideal(1.9), voltage_V=np.linspace(0, 1.2, 7)), pv.solve_iv(ideal(1.9))
    assert short.voc_V == full.voc_V > 1.5
    assert short.fill_factor == full.fill_factor < 0.93


def test_a_solve_leaves_the_spectrum_alone():
    sun = pv.light.standard()
    before = sun.power_density([500.0, 900.0]), sun.irradiance_W_m2
    pv.solve_iv(ideal(1.4), sun.scaled(suns=500))
    np.testing.assert_array_equal(sun.power_density([500.0, 900.0]), before[0])
    assert pv.light.standard().irradiance_W_m2 == before[1]


@pytest.mark.parametrize(
    ("back", "factor"), [("mirror", 1), ("automatic", 1), ("substrate", 13.25)]
)
def test_emission_factors(back, factor):
    cell = ideal(1.4, model={"back": back})
    assert sum(cell.junctions[0].model.emission_factors()) == pytest.approx(factor, rel=1e-9)
    current = pv.solve_iv(cell, pv.light.dark(), voltage_V=[1.0, 1.39]).current_mA_cm2
    emitted = [factor * black_body_mA_cm2(1.4, KT_V, at_V) for at_V in (1.0, 1.39)]
    np.testing.assert_allclose(-current, emitted, rtol=2e-5)


@despite("that takes two junctions")
@pytest.mark.parametrize("suns", [1e-20, 0])
@pytest.mark.parametrize("connection", ["series", "independent"])
def test_almost_no_light_gives_almost_no_power(gaas_cell, suns, connection):
    for cell in (gaas_cell, ideal(1.1), ideal(1.4, 0.7, radiative_coupling=True)):
        iv = pv.solve_iv(cell.replace(connection=connection), pv.light.standard(suns=suns))
        assert 0 <= iv.voc_V < 0.05
        assert 0 <= iv.pmax_mW_cm2 < 1e-19
        assert np.isfinite([iv.fill_factor, iv.efficiency, *iv.current_mA_cm2]).all()


@pytest.mark.parametrize("ambient_K", [3, 400])
def test_a_cell_exchanges_heat_radiation_with_its_surroundings(ambient_K):
    iv = pv.solve_iv(ideal(0.2, model={"ambient_temperature_K": ambient_K}), pv.light.dark())
    absorbed = black_body_mA_cm2(0.2, KT_V * ambient_K / 300) if ambient_K > 10 else 0
    assert iv.jsc_mA_cm2 == pytest.approx(absorbed - black_body_mA_cm2(0.2, KT_V), rel=1e-6)
    assert np.sign(iv.voc_V) == np.sign(ambient_K - 300)
    assert iv.pmax_mW_cm2 > 0


def test_a_flat_table_of_absorptivity_equals_the_number():
    table = pv.FractionTable([300, 2000], [0.6, 0.6])
    number, tabulated = (pv.solve_iv(ideal(1.3, model={"absorptivity": a})) for a in (0.6, table))
    assert number.jsc_mA_cm2 == pytest.approx(0.6 * pv.light.standard().photocurrent_mA_cm2(1.3))
    assert tabulated.efficiency == pytest.approx(number.efficiency, rel=1e-9)


@despite("covers only 700-900 nm")
def test_a_sloping_table_of_absorptivity_weights_the_spectrum():
    table = pv.FractionTable([700, 900], [1, 0])
    iv = pv.solve_iv(pv.SolarCell([pv.Junction(model=pv.DetailedBalance(absorptivity=table))]))
    passed = pv.light.standard().filtered(wavelength_nm=[700, 900], transmittance=[1, 0])
    assert iv.jsc_mA_cm2 == pytest.approx(passed.photocurrent_mA_cm2(0.5), rel=1e-6)


@despite("within 3 kT", "above its band gap")
def test_boltzmann_statistics_hold_at_one_sun_and_say_when_they_fail():
    boltzmann = ideal(1.1, model={"statistics": "boltzmann"})
    assert pv.solve_iv(boltzmann).voc_V == pytest.approx(pv.solve_iv(ideal(1.1)).voc_V, abs=1e-5)
    bright = pv.light.standard(suns=46_000)
    iv = pv.solve_iv(boltzmann, bright)
    assert pv.solve_iv(ideal(1.1), bright).voc_V < 1.1 < iv.voc_V
    assert any("Boltzmann" in note for note in iv.notes)


@pytest.mark.parametrize("temperature_K", [50, 60])
def test_wide_gaps_in_the_cold_reach_their_gaps(temperature_K):
    cell = ideal(3.4, 2.96, temperature_K=temperature_K, series_resistance_ohm_cm2=3)
    iv = pv.solve_iv(cell, voltage_V=[0, 0.02, 3, 5])
    np.testing.assert_allclose(iv.current_mA_cm2, iv.junction_photocurrent_mA_cm2.min())
    assert 6.2 < iv.voc_V < 6.36


@pytest.mark.parametrize("kind", [3, pv.BeerLambert(), pv.Layer])
def test_with_model_says_that_it_takes_a_junction_model(kind):
    with pytest.raises(TypeError, match=r"pv\.Depletion"):
        pv.with_model(pv.presets.gaas(), kind)
