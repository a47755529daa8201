import re

import bqplot
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pvengine as pv
import pvwidgets as pw
from pvengine import materials
from pvengine.design.photon_currents import optical_currents, spectral_generation_cm3_s_nm
from tests.expectations import despite
from tests.widgets.drawn import drawn_curves


def curve(plot, label):
    return next(series for series in plot.chart.series if series.label == label)


def test_the_currents_account_for_every_usable_photon():
    light = pv.light.standard()
    film = pv.Layer(pv.material("ITO"), 80)
    ideal = pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.34, absorptivity=0.8))
    cell = pv.SolarCell([film, ideal])
    shares = optical_currents(cell, pv.solve_optics(cell), light)
    parts = [shares.reflected, shares.parasitic, shares.in_junctions, shares.transmitted]
    assert min(parts) > 0.1
    assert_allclose(sum(parts), light.photocurrent_mA_cm2(1.34), rtol=1e-6)


@despite("leave out light")
def test_the_generation_map_integrates_to_the_profile(gaas_cell):
    light, depth_nm = pv.light.BlackBody(), np.array([200.0, 1000.0])
    solved = pv.solve_optics(gaas_cell)
    spectral = spectral_generation_cm3_s_nm(solved, depth_nm, light)
    total = solved.generation_cm3_s(depth_nm, light)
    assert_allclose(np.trapezoid(spectral, solved.wavelength_nm), total, rtol=1e-3)


def test_each_view_shows_what_the_engine_gives(gaas_cell):
    explorer = pw.OpticsExplorer(gaas_cell)
    explorer.method.forms[pv.AutomaticOptics].edit(angle_deg=60, polarization="p")
    tilted = pv.solve_optics(gaas_cell, optics=pv.TransferMatrix(angle_deg=60, polarization="p"))
    assert_allclose(explorer.result.reflectance, tilted.reflectance)

    explorer.view.value = "angle"
    explorer.probe = explorer.probe.replace(wavelength_nm=tilted.wavelength_nm[100])
    line = curve(explorer.plots[0], "1 − R for p")
    assert_allclose(line.y[line.x == 60], 1 - tilted.reflectance[100])
    assert_allclose(explorer.plots[1].chart.map.z[:, line.x == 60].ravel(), tilted.reflectance)

    explorer.view.value = "generation"
    table = explorer.table()
    assert_allclose(table["generation_cm3_s"], tilted.generation_cm3_s(table["depth_nm"]))

    explorer.view.value = "ellipsometry"
    scope = {}
    exec(explorer.python_source(), scope)
    assert_allclose(curve(explorer.plots[0], "Ψ at 70°").y, scope["reading"].psi_deg[0])


def test_the_angle_survives_a_change_of_method_and_beer_lambert_has_none():
    explorer = pw.OpticsExplorer(optics=pv.AutomaticOptics(angle_deg=40))
    explorer.method.kind.widget.value = "Transfer matrix"
    assert explorer.optics == pv.TransferMatrix(angle_deg=40)
    explorer.optics = pv.BeerLambert()
    with pytest.raises(ValueError, match="no angle of incidence"):
        explorer.view.value = "angle"


def test_the_optimised_coating_reaches_the_builder_and_can_be_undone():
    stack = pw.StackBuilder()
    explorer = pw.OpticsExplorer(stack)
    explorer.thicknesses["MgF2", 0].entry.value = "250"
    spoilt = stack.value
    assert spoilt.items[0].thickness_nm == 250
    explorer.optimize()
    assert stack.value == pv.optimize_coating(spoilt).cell
    stack.undo()
    assert explorer.value == spoilt
    explorer.varied["MgF2"].value = False
    explorer.optimize()
    assert stack.value == pv.optimize_coating(spoilt, layers="ZnS").cell
    stack.value = pv.presets.ideal()
    assert explorer.thicknesses == {}


def test_a_model_is_built_fitted_and_undone():
    builder = pw.OscillatorBuilder(materials.TaucLorentz(), data=pv.material("aSi_H"))
    builder.editor.edit(amplitude_eV=120)
    rough, error = builder.value, builder.result.rms_n
    assert rough.oscillators[0].amplitude_eV == 120
    builder.fit()
    assert builder.result.rms_n < error / 10
    builder.undo()
    assert builder.value == rough
    builder.add(materials.Drude())
    builder.editor.edit(width_eV=0.2)
    builder.terms.index = 0
    builder.remove()
    assert builder.value.oscillators == (materials.Drude(width_eV=0.2),)
    builder.remove()
    assert_allclose(builder.result.model_nk, 1)


def test_an_uploaded_table_becomes_the_data_and_a_bad_one_changes_nothing():
    builder = pw.OscillatorBuilder()
    builder.uploader.deliver("film.csv", b"wavelength (nm),n,k\n400,2,0.1\n600,2,0.1\n800,2,0.1\n")
    assert_allclose(builder.result.data_nk, 2 + 0.1j)
    kept = builder.data
    with pytest.raises(ValueError, match=r"\w+"):
        builder.uploader.deliver("notes.txt", b"no numbers here")
    assert builder.data == kept


def test_every_preset_draws():
    builder = pw.OscillatorBuilder()
    presets = builder.children[1].children[1]
    for name in presets.options[1:]:
        before = builder.value
        presets.value = name
        assert builder.result.model == builder.value != before


def test_results_can_be_plotted(gaas_cell):
    results = [
        pv.solve_ellipsometry(gaas_cell, angle_deg=[65, 75]),
        pv.optimize_coating(gaas_cell, layers="ZnS"),
        materials.compare_nk(materials.adachi("InP"), pv.material("InP")),
    ]
    for result in results:
        lines = [mark for mark in pw.plot(result).marks if isinstance(mark, bqplot.Lines)]
        assert drawn_curves(lines) >= 2


def test_the_spectrum_has_a_reflectance_line_and_its_band_edge(gaas_cell):
    explorer = pw.OpticsExplorer(gaas_cell)
    line = curve(explorer.plots[1], "reflectance R(λ)")
    assert_allclose(line.y, 100 * pv.solve_optics(gaas_cell).reflectance)
    edge, dip = explorer.plots[1].chart.features
    assert edge.start == pytest.approx(1239.84 / 1.4225, abs=1)
    assert dip.y == line.y[line.x <= edge.start].min()
    explorer.view.value = "generation"
    assert [span.label for span in explorer.plots[1].chart.features] == list(
        explorer.result.layer_names
    )


def test_the_two_currents_of_a_coating_are_reconciled():
    explorer = pw.OpticsExplorer(pv.presets.planar_silicon())
    explorer.optimize()
    figures = map(float, re.findall(r"\d+\.\d+", explorer._verdict.value))
    _, collected, absorbed, shaded, recombined = figures
    assert f"<b>{absorbed:.2f}</b>" in explorer.tiles.value
    assert collected == pytest.approx(pv.solve_iv(explorer.value).jsc_mA_cm2, abs=0.03)
    assert shaded == pytest.approx(0.04 * absorbed, abs=0.01)
    assert collected + shaded + recombined == pytest.approx(absorbed, abs=0.02)
    explorer.light = pv.light.standard("AM0")
    assert explorer._verdict.value == ""


def test_the_drawings_of_rays_follow_the_cell_while_they_are_shown():
    explorer = pw.OpticsExplorer(pv.presets.planar_silicon())
    explorer.view.value = "coating rays"
    rays = explorer._drawings["coating rays"]
    rays.films[0].entry.value = "120"
    assert explorer.value.items[0].thickness_nm == 120
    flat, explorer.view.value = explorer.value, "pyramid rays"
    explorer._drawings["pyramid rays"].etch()
    assert not rays.active
    assert explorer.result.reflectance.mean() < 0.8 * pv.solve_optics(flat).reflectance.mean()
    explorer.close()
