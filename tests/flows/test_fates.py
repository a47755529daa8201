"""The fates of photons against Beer's law, conservation and the other solvers."""

import numpy as np
import pytest

import pvengine as pv


@pytest.mark.parametrize("voltage_V", [None, -0.5])
@pytest.mark.parametrize(
    "preset", ["gaas", "ideal", "textured_silicon", "perovskite_pin", "perovskite_silicon"]
)
def test_every_photon_has_one_fate(preset, voltage_V):
    cell = getattr(pv.presets, preset)()
    fates = pv.flows.solve_fates(cell, voltage_V=voltage_V)
    tally, light = fates.tally_mA_cm2, pv.light.standard()
    current = pv.solve_iv(cell, voltage_V=[fates.voltage_V]).current_mA_cm2[0]
    assert "unassigned" not in tally
    assert sum(tally.values()) == pytest.approx(fates.photons_mA_cm2.sum(), rel=1e-6)
    assert tally["collected"] == pytest.approx(len(cell.junctions) * current, rel=1e-5)
    by_colour = sum(fates.lost_light_mA_cm2.values())
    by_colour += (fates.generation_mA_cm2 + fates.parasitic_mA_cm2).sum(axis=0)
    assert by_colour == pytest.approx(fates.photons_mA_cm2, rel=1e-5, abs=1e-9)
    grid_nm = np.arange(280, 4000.1, 0.5)
    everything = 0.1 * 1.602176634e-19 * np.trapezoid(light.photon_flux(grid_nm), grid_nm)
    assert fates.photons_mA_cm2.sum() + fates.unfollowed_mA_cm2 == pytest.approx(everything, 1e-3)


def test_one_colour_is_absorbed_as_beer_says():
    wafer = pv.presets.planar_silicon()
    cell = pv.SolarCell(wafer.junctions, shading=0.1)
    line = pv.light.Gaussian(center_nm=800, sigma_nm=0.1)
    fates = pv.flows.solve_fates(cell, line, optics=pv.BeerLambert(front_reflectance=0.2))
    alpha_per_nm = 4 * np.pi * pv.material("Si").at(300).nk(800).imag / 800
    photons = 100 * 800 / 1239.842
    expected = -0.9 * 0.8 * photons * np.diff(np.exp(-alpha_per_nm * fates.edges_nm))
    assert fates.generation_mA_cm2.sum(axis=1) == pytest.approx(expected, rel=2e-3, abs=1e-6)
    assert fates.tally_mA_cm2["shaded"] == pytest.approx(0.1 * photons, rel=1e-4)


@pytest.mark.parametrize("model", [pv.Depletion, pv.DriftDiffusion])
def test_pairs_are_lost_where_and_how_the_bands_say(model):
    cell = pv.with_model(pv.presets.gaas(), model)
    fates, bands = (solve(cell, voltage_V=0.95) for solve in (pv.flows.solve_fates, pv.solve_bands))
    for name, by_layer in bands.layer_recombination_mA_cm2.items():
        found = np.bincount(fates.layer, fates.recombination_mA_cm2[name])
        assert found == pytest.approx(by_layer, rel=5e-3, abs=1e-5), name
    assert fates.junctions[0].depletion_nm == pytest.approx(bands.depletion_nm[0])
    assert not fates.junctions[0].n_on_top


def test_at_short_circuit_the_separated_pairs_give_each_colours_quantum_efficiency():
    cell = pv.with_parameters(pv.presets.planar_silicon(), {"base.lifetime_ns": 2e3})
    cell = cell.replace(series_resistance_ohm_cm2=0)
    fates = pv.flows.solve_fates(cell, voltage_V=0)
    chosen = fates.wavelength_nm.searchsorted([400, 600, 900, 1000])
    found = (fates.separated @ fates.generation_mA_cm2 / fates.photons_mA_cm2)[chosen]
    eqe = pv.solve_qe(cell, wavelength_nm=fates.wavelength_nm[chosen]).eqe.ravel()
    assert found == pytest.approx(eqe, abs=0.01)
    assert fates.junctions[0].n_on_top


def test_in_the_dark_the_terminals_bring_the_pairs():
    tally = pv.flows.solve_fates(pv.presets.gaas(), pv.light.dark(), voltage_V=1.0).tally_mA_cm2
    assert tally["collected"] < -1
    assert sum(tally.values()) == pytest.approx(0, abs=1e-9)


def test_what_the_light_does_not_explain_is_named():
    def cell(**fields):
        return pv.SolarCell([pv.Junction(model=pv.TwoDiode(photocurrent_mA_cm2=20, **fields))])

    with pytest.raises(ValueError, match="only a circuit"):
        pv.flows.solve_fates(cell(j01_mA_cm2=1e-9))
    with pytest.warns(pv.DataWarning, match="unassigned"):
        fates = pv.flows.solve_fates(cell(band_gap_eV=1.34), voltage_V=0)
    absorbed = pv.solve_iv(pv.ideal_tandem([1.34])).jsc_mA_cm2
    assert fates.tally_mA_cm2["unassigned"] == pytest.approx(absorbed - 20)
