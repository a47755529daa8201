"""What follows temperature, and what says that it does not."""

import math

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings
from tests.cells.support import KT_V
from tests.expectations import despite

K_EV = KT_V / 300
SILICON = pv.material("Si")
GIVEN = pv.TwoDiode(photocurrent_mA_cm2=40, j01_mA_cm2=1e-10, band_gap_eV=1.12)


def alone(model, kelvin, *layers):
    return pv.SolarCell([pv.Junction(layers, model=model)], temperature_K=kelvin)


@pytest.mark.parametrize("kelvin", [250, 350])
def test_a_given_saturation_current_warns_or_follows_de_sotos_law(kelvin):
    cell = alone(GIVEN, kelvin)
    with collected_warnings() as said:
        pv.solve_iv(cell)
    (caution,) = (text for text in said if "do not grow with temperature" in text)
    j0 = 1e-10 * (kelvin / 300) ** 3 * math.exp(1.12 / K_EV * (1 / 300 - 1 / kelvin))
    voc_V = pv.solve_iv(caution.remedy.apply(cell)).voc_V
    assert voc_V == pytest.approx(K_EV * kelvin * math.log1p(40 / j0), abs=1e-8)


def test_both_diodes_follow_the_intrinsic_density_of_their_layers():
    model = pv.TwoDiode(j01_mA_cm2=1e-10, j02_mA_cm2=1e-6, reference_temperature_K=300)
    cell = alone(model, 340, pv.Layer(SILICON, 1e5))
    growth = SILICON.at(340).intrinsic_density_cm3 / SILICON.at(300).intrinsic_density_cm3
    reduced = 0.3 / (K_EV * 340)
    expected = 1e-10 * growth**2 * math.expm1(reduced) + 1e-6 * growth * math.expm1(reduced / 2)
    dark = pv.solve_iv(cell, pv.light.dark(), voltage_V=[0.3])
    assert -dark.current_mA_cm2[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("kelvin", "reference_K"), [(298.15, None), (300, None), (320, 320)])
def test_a_diode_at_its_own_temperature_is_quiet(kelvin, reference_K):
    iv = pv.solve_iv(alone(GIVEN.replace(reference_temperature_K=reference_K), kelvin))
    assert iv.voc_V == pytest.approx(K_EV * kelvin * math.log(40 / 1e-10))


@pytest.mark.parametrize("kelvin", [200, 250, 350, 400, 500])
def test_silicon_follows_frantas_measurements(kelvin):
    at_nm = [500, 600, 700, 800, 900, 1000, 1050, 1100]
    ours = SILICON.at(kelvin).absorption_per_cm(at_nm) / SILICON.at(300).absorption_per_cm(at_nm)
    there, here = (pv.material(f"main/Si/Franta-{each}K").at() for each in (kelvin, 300))
    np.testing.assert_allclose(
        ours, there.absorption_per_cm(at_nm) / here.absorption_per_cm(at_nm), 0.2
    )


@pytest.mark.parametrize("kelvin", [77, 200, 400])
@pytest.mark.parametrize("name", ["GaAs", "InP"])
def test_the_urbach_energy_is_proportional_to_temperature(name, kelvin):
    state, urbach_eV = pv.material(name).at(kelvin), 0.007 * kelvin / 300
    energy_eV = state.band_gap_eV - urbach_eV * np.array([2, 6])
    upper, lower = state.absorption_per_cm(1239.841984 / energy_eV)
    assert math.log(upper / lower) == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize("kelvin", [10, 50, 77, 150])
@pytest.mark.parametrize(("preset", "name"), [("planar_silicon", "Si"), ("gaas", "GaAs")])
@despite("Celsius")
def test_a_cold_cell_stays_below_a_limit_that_nears_the_gap(preset, name, kelvin):
    cell, gap_eV = getattr(pv.presets, preset)(), pv.material(name).at(kelvin).band_gap_eV
    with collected_warnings():
        real, limit = (
            pv.solve_iv(each.replace(temperature_K=kelvin)).voc_V
            for each in (cell, pv.with_model(cell, pv.DetailedBalance))
        )
    step = pv.solve_iv(alone(pv.DetailedBalance(band_gap_eV=gap_eV), kelvin)).voc_V
    assert real < limit < gap_eV + 1e-4
    assert limit == pytest.approx(step, abs=0.03)


@pytest.mark.parametrize("material", [pv.material("GaAs"), pv.material("InGaAs", In=0.3)], ids=str)
def test_cold_emission_peaks_at_the_gap(material):
    glow = pv.solve_electroluminescence(alone(pv.DetailedBalance(), 77, pv.Layer(material, 3000)))
    peak_eV = 1239.842 / glow.wavelength_nm[glow.photon_flux_m2_s_nm[0].argmax()]
    assert peak_eV == pytest.approx(material.at(77).band_gap_eV, abs=0.01)


def test_data_that_stay_as_they_are_say_so():
    fixed = pv.Layer(SILICON.replace(nk="main/Si/Green-2008"), 1e5)
    with pytest.warns(pv.DataWarning, match="does not change the absorption edge of Si"):
        pv.solve_iv(alone(pv.DetailedBalance(), 360, fixed))
    warm = pv.solve_iv(alone(pv.DetailedBalance(), 320, fixed))
    assert any("does not change the absorption edge" in note for note in warm.notes)
    assert "does not follow temperature" in pv.material("GaP").at(350).source("nk")
