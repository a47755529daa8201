"""RCWA leaves out the wavelengths that add little, and shares the rest among the cores."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
from pvengine.base.errors import collected_warnings
from pvengine.optics.rcwa import threads
from pvengine.optics.wavelengths import follow_spectrum


@given(st.floats(400, 1100), st.floats(15, 200), st.floats(0.1, 1))
def test_lines_through_the_chosen_wavelengths_follow_a_resonance(centre_nm, width_nm, height):
    every_nm, chosen = np.arange(300.0, 1200, 2), []
    line = height / (1 + ((every_nm - centre_nm) / width_nm) ** 2)
    follow_spectrum(every_nm, lambda at: chosen.extend(at) or line[at, None], 0.003)
    assert len(set(chosen)) == len(chosen) < len(every_nm) / 2
    chosen.sort()
    assert np.interp(every_nm, every_nm[chosen], line[chosen]) == pytest.approx(line, abs=0.01)


def test_the_current_of_the_patterned_preset_is_that_from_every_wavelength():
    cell, optics = pv.presets.nanoparticle_gaas(), pv.RCWA(orders=45)
    methods = optics, optics.replace(spectral_tolerance=0)
    few, every = (pv.solve_iv(cell, optics=it).jsc_mA_cm2 for it in methods)
    assert few == pytest.approx(every, rel=1e-3)
    few, every = (len(pv.solve_optics(cell, optics=it).wavelength_nm) for it in methods)
    assert few < every / 2


def test_only_a_slow_method_has_a_rough_one():
    cell = pv.presets.nanoparticle_gaas()
    assert pv.RCWA().rough_for(cell).orders < 30
    assert pv.RCWA(orders=21).rough_for(cell) is None
    assert pv.RCWA().rough_for(pv.presets.gaas()) is None


def test_more_cores_give_the_same_spectrum(monkeypatch):
    spectra = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "usable_cores", lambda cores=cores: cores)
        at_nm = np.linspace(500, 900, 7)
        spectra.append(pv.solve_diffraction(pv.presets.nanoparticle_gaas(), wavelength_nm=at_nm))
    np.testing.assert_allclose(spectra[0].reflectance, spectra[1].reflectance, rtol=1e-10)


def test_a_narrow_resonance_is_warned_of_until_the_step_resolves_it():
    silicon, silica = pv.material("Si"), pv.material("SiO2")
    grating = pv.Grating([pv.Stripe(silica, width_nm=175)], period_nm=350)
    film = pv.Junction([pv.Layer(silicon, 100)], model=pv.DetailedBalance())
    cell = pv.SolarCell([pv.Layer(pv.material("air"), 30, pattern=grating), film], substrate=silica)
    light, optics = (
        pv.light.Gaussian(center_nm=940, sigma_nm=15),
        pv.RCWA(orders=11, polarization="s"),
    )

    def current_mA_cm2(**options):
        with collected_warnings() as warned:
            (response,) = pv.junction_responses(cell, light, optics=optics.replace(**options))
            current = response.collected_mA_cm2()
            warned += response.site.illumination.notes()
        return current, any("too fast" in str(it) for it in warned)

    assert current_mA_cm2()[1]
    assert current_mA_cm2(spectral_tolerance=0)[1]
    fine = pv.solve_optics(cell, wavelength_nm=np.arange(880, 1000, 0.1), optics=optics)
    expected = fine.absorptance[1] @ light.photon_currents_mA_cm2(fine.wavelength_nm)
    assert current_mA_cm2(wavelength_step_nm=0.1) == (pytest.approx(expected, rel=0.01), False)
