import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw


@pytest.fixture
def plotter():
    made = pw.QWBandPlotter()
    yield made
    made.close()


def test_controls_reach_the_engine(plotter):
    plotter.layer_form.controls["well_nm"].slider.value = 10
    plotter.stack_form.controls["field_kV_cm"].slider.value = 20
    plotter.temperature.slider.value = 200
    wells = pv.QuantumWells.example().replace(well_nm=10, repeats=1, field_kV_cm=20)
    assert plotter.value == wells
    expected = pv.quantum.solve_absorption(wells, temperature_K=200)
    assert f"{expected.transition('e1-hh1').energy_eV:.3f}" in plotter.tiles.value
    drawn = plotter.plots["electrons"].chart.series[1].y
    assert drawn[:6:3] == pytest.approx(expected.levels.energy_eV["e"])
    scope = {}
    exec(plotter.python_source(), scope)
    assert scope["levels"].energy_eV["hh"] == pytest.approx(plotter.result.energy_eV["hh"])


def test_each_tab_shows_and_exports_its_own_numbers(plotter):
    expected = {
        "Density of states": "states_per_eV_nm",
        "E(k)": "k_per_nm",
        "Transitions": "overlap_squared",
        "Strain": "critical_thickness_nm",
        "In a cell": "wavelength_nm",
        "Absorption": "tm_per_cm",
    }
    for tab, column in expected.items():
        plotter.tabs.selector.value = tab
        assert np.isfinite(plotter.table()[column]).any()
    assert "e2-hh2" in plotter.tabs.pages["Transitions"].value
    assert "-1.063" in plotter.tabs.pages["Strain"].value


def test_trouble_is_said_in_the_open_and_the_design_is_kept(plotter):
    plotter.value = plotter.value.replace(well=pv.material("AlGaAs", Al=0.3), interlayer_nm=0)
    assert "binds no electron" in plotter.cautions.value
    with pytest.raises(pv.MissingDataError, match="Si has no"):
        plotter.value = plotter.value.replace(well=pv.material("Si"))
    assert plotter.value.well.name == "Si"
    assert "Si has no" in plotter.status.message
    with pytest.raises(ValueError, match="use kelvin"):
        plotter.temperature_K = 5


def test_balancing_and_many_wells(plotter):
    plotter.value = plotter.value.replace(barrier_nm=8, repeats=40)
    assert "not strain-balanced" in plotter.status.alert.value
    plotter.balance()
    assert "not strain-balanced" not in plotter.status.alert.value
    assert len(plotter.result.energy_eV["e"]) == 20


def test_the_design_goes_into_a_builder_and_is_edited_there():
    stack = pw.StackBuilder()
    plotter = pw.QWBandPlotter(pv.QuantumWells.example().replace(name="wells"), cell=stack)
    plotter.put_in_cell()
    assert pv.get_parameter(stack.value, "wells") == plotter.value
    stack.select("wells")
    stack.editor.controls["repeats"].slider.value = 25
    assert pv.get_parameter(plotter.cell, "wells.repeats") == 25
    plotter.close()
    stack.close()


def test_every_result_can_be_plotted():
    wells, typed = pv.QuantumWells.example().replace(repeats=2), pv.quantum.Potential.example()
    bands = pv.quantum.solve_kp(wells.well, wells.substrate)
    solvers = ("solve_levels", "solve_minibands", "solve_transmission", "solve_local_density")
    results = [getattr(pv.quantum, name)(each) for name in solvers for each in (wells, typed)]
    for result in (
        *results,
        bands,
        bands.dispersion((1, 1, 1)),
        pv.quantum.solve_absorption(wells),
    ):
        assert any(np.isfinite(mark.y).any() for mark in pw.plot(result).marks)
