import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw


@pytest.fixture
def explorer():
    made = pw.TandemExplorer()
    yield made
    made.close()


def drop(explorer, x, y):
    explorer.point._handle_custom_msgs(None, {"event": "drag_end", "point": {"x": x, "y": y}})


def test_dropping_the_point_sets_the_gaps_and_reuses_the_map(explorer):
    before = explorer.efficiency_map
    drop(explorer, 1.9, 1.0)
    assert explorer.value == pv.ideal_tandem([1.9, 1.0])
    assert explorer.result.efficiency == pv.solve_iv(explorer.value).efficiency
    assert explorer.currents_plot.chart.title.endswith("junction 1 limits")
    assert explorer.efficiency_map is before
    drop(explorer, 99, -5)
    assert (explorer.point.x[0], explorer.point.y[0]) == pytest.approx((2.2, 0.4), abs=0.11)


def test_more_junctions_give_more_and_any_pair_is_mapped(explorer):
    efficiencies = []
    for count in ("1", "6"):
        explorer.count.widget.value = count
        assert len(explorer.value.junctions) == int(count)
        efficiencies.append(explorer.result.efficiency)
    assert (np.diff(efficiencies) > 0.05).all()
    explorer.map_axes = (4, 5)
    assert explorer.map_plot.chart.y.label == "Gap of junction 6 (eV)"
    explorer.value = pv.ideal_tandem([1.3])
    assert explorer.efficiency_map.junctions == (0,)


def test_a_bad_gap_is_refused_and_the_cell_kept(explorer):
    before = explorer.value
    with pytest.raises(ValueError, match="electronvolts"):
        explorer.gaps[0].entry.value = "1700"
    assert explorer.value == before
    assert explorer.gaps[0].entry.value == "1.7"


def test_a_real_cell_has_no_map_and_can_be_matched(explorer):
    explorer.value = pv.presets.triple_junction()
    assert explorer.efficiency_map is None
    explorer.match_currents()
    top, middle, _ = explorer.result.junction_photocurrent_mA_cm2
    assert top == pytest.approx(middle, rel=1e-5)


def test_the_python_shown_rebuilds_the_result(explorer):
    explorer.value = explorer.value.replace(radiative_coupling=True, series_resistance_ohm_cm2=0.1)
    exec(explorer.python_source(), names := {})
    assert names["iv"].efficiency == explorer.result.efficiency
    np.testing.assert_array_equal(names["limits"].efficiency, explorer.efficiency_map.efficiency)


def test_every_result_has_a_plot():
    cell = pv.ideal_tandem([1.8, 1.1])
    results = [
        pv.solve_efficiency_map(cell, gaps_eV=[[1.8, 1.6], [1.0, 1.1, 1.2]]),
        pv.solve_temperature(cell, temperature_K=[280, 320]),
        pv.solve_electroluminescence(cell),
        pv.match_currents(cell, "items.0.model.band_gap_eV"),
    ]
    labels = [pw.plot(result).axes[0].label.split()[0] for result in results]
    assert labels == ["Gap", "Temperature", "Wavelength", "Junction,"]
