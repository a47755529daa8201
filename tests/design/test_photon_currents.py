import numpy as np
import pytest

import pvengine as pv


def test_the_usable_photons_are_all_accounted_for():
    cell = pv.presets.ideal()
    solved = pv.solve_optics(cell)
    currents = pv.design.optical_currents(cell, solved)
    usable = pv.design.usable_photons_mA_cm2(cell, solved).sum()
    parts = currents.reflected, currents.transmitted, currents.in_junctions, currents.parasitic
    assert sum(parts) == pytest.approx(usable, rel=1e-4)
    assert currents.in_junctions == pytest.approx(pv.solve_iv(cell).jsc_mA_cm2, rel=1e-4)


def test_the_optics_of_another_cell_are_refused():
    cell = pv.presets.gaas()
    for change in ({"base.thickness_nm": 100}, {"temperature_K": 450}):
        with pytest.raises(ValueError, match="other layers or another temperature"):
            pv.design.optical_currents(pv.with_parameters(cell, change), pv.solve_optics(cell))
    with pytest.raises(TypeError, match="OpticsResult"):
        pv.design.optical_currents(pv.presets.gaas(), pv.light.standard())


def test_light_is_usable_down_to_the_lowest_gap_of_the_junctions_or_else_the_substrate():
    gaas = pv.material("GaAs")
    for cell, gap_eV in (
        (pv.ideal_tandem([1.8, 1.1]), 1.1),
        (pv.presets.gaas().replace(temperature_K=400), gaas.at(400).band_gap_eV),
        (pv.presets.triple_junction(), pv.material("Ge").at().band_gap_eV),
        (pv.SolarCell([pv.Layer(pv.material("Ge"), 5)], substrate=gaas), gaas.at().band_gap_eV),
    ):
        assert pv.design.usable_to_nm(cell) == pytest.approx(1239.841984 / gap_eV)


def test_a_tandem_under_a_grey_mirror_shares_out_the_photons_above_its_lowest_gap():
    cell, light = pv.ideal_tandem([1.8, 1.1]), pv.light.standard(suns=3)
    solved = pv.solve_optics(cell, optics=pv.BeerLambert(front_reflectance=0.2))
    currents = pv.design.optical_currents(cell, solved, light)
    upper, both = light.photocurrent_mA_cm2([1.8, 1.1])
    assert currents.reflected == pytest.approx(0.2 * both, rel=1e-4)
    assert currents.absorbed == pytest.approx([0.8 * upper, 0.8 * (both - upper)], rel=1e-4)


def test_the_spectral_generation_of_one_pass_is_beers_law():
    gaas, light = pv.material("GaAs"), pv.light.standard("AM0", suns=2)
    wavelength_nm, depth_nm = np.array([500.0, 800.0]), np.array([0, 100, 700])
    solved = pv.solve_optics(
        pv.SolarCell([pv.Layer(gaas, 1000)]),
        wavelength_nm=wavelength_nm,
        optics=pv.BeerLambert(front_reflectance=0.3),
    )
    alpha_per_cm = gaas.at().absorption_per_cm(wavelength_nm)
    entering_cm2_s_nm = 0.7 * 1e-4 * light.photon_flux(wavelength_nm)
    assert pv.design.spectral_generation_cm3_s_nm(solved, depth_nm, light) == pytest.approx(
        entering_cm2_s_nm * alpha_per_cm * np.exp(-np.outer(1e-7 * depth_nm, alpha_per_cm))
    )
