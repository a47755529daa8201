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


def gaps(explorer):
    return list(pv.design.adjustable_gaps_eV(explorer.value).values())


def test_no_search_and_no_drag_moves_a_locked_gap(explorer):
    explorer.locks[1].widget.value = True
    explorer.choose_best_gaps()
    assert gaps(explorer) == [pytest.approx(1.73, abs=0.015), 1.12]
    words = [
        feature.text for feature in explorer.map_plot.chart.features if hasattr(feature, "text")
    ]
    assert f"best with the lock, {100 * explorer.result.efficiency:.1f} %" in words
    drop(explorer, 1.9, 0.7)
    assert gaps(explorer) == [1.9, 1.12]
    explorer.choose_best_gaps(3)
    assert (gaps(explorer)[2], explorer.locked) == (1.12, [2])
    explorer.value, explorer.locked = pv.ideal_tandem([1.8, 1.0]), [0]
    explorer.match_currents()
    assert gaps(explorer)[0] == 1.8
    assert np.ptp(explorer.result.junction_photocurrent_mA_cm2) < 1e-4
    explorer.locked = [0, 1]
    assert not explorer.point.enable_move
    for search in (explorer.choose_best_gaps, explorer.match_currents):
        with pytest.raises(ValueError, match="Every gap is locked"):
            search()


def test_a_match_that_fails_names_its_parameter_in_words(explorer):
    explorer.value, explorer.locked = pv.ideal_tandem([0.7, 0.5]), [0]
    with pytest.raises(ValueError, match="band gap” from"):
        explorer.match_currents()


def test_four_terminals_have_no_common_curve(explorer):
    explorer.value = explorer.value.replace(connection="independent")
    alone = pv.solve_iv(pv.ideal_tandem([1.7])).summary()
    assert "Voc" not in explorer.tiles.value
    assert alone["Voc"] in explorer.terminals.value
    assert f"<b>{alone['efficiency'].split()[0]}</b>" in explorer.tiles.value
    assert [it.label for it in explorer.iv_plot.chart.series if it.style != "points"] == [
        "junction 1",
        "junction 2",
    ]
    assert set(explorer.table()["junction"]) == {"junction 1", "junction 2"}
    assert explorer._match.disabled


def test_subcell_currents_are_named_bars(explorer):
    chart = explorer.currents_plot.chart
    assert chart.x.names == {1: "junction 1", 2: "junction 2"}
    top, both = pv.light.standard().photocurrent_mA_cm2([1.7, 1.12])
    assert [it.y[0] for it in chart.series] == pytest.approx([top, both - top], rel=1e-4)


@pytest.mark.parametrize(("make", "on_top"), [("planar_silicon", True), ("gaas", False)])
def test_a_single_junction_gets_a_partner_in_one_click(make, on_top):
    single = getattr(pv.presets, make)()
    explorer = pw.TandemExplorer(single)
    alone = explorer.result.efficiency
    explorer._partners[on_top].click()
    assert explorer.value.junctions[on_top] == single.junctions[0]
    assert explorer.result.efficiency > alone + 0.02
    explorer._undo.click()
    assert explorer.value == single


def test_a_given_photocurrent_gets_no_top_cell(explorer):
    diode = pv.TwoDiode(photocurrent_mA_cm2=35, j01_mA_cm2=1e-9)
    explorer.value = pv.SolarCell([pv.Junction(model=diode)])
    with pytest.raises(ValueError, match="no band gap"):
        explorer.add_ideal_junction(on_top=False)
    explorer.value = pv.SolarCell([pv.Junction(model=diode.replace(band_gap_eV=1.12))])
    with pytest.raises(ValueError, match="would not reduce"):
        explorer.add_ideal_junction()
