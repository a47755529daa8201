import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.charts.registry import chart_of
from tests.cells.wired_cells import ideal
from tests.widgets.drawn import drawn_curves

GAP = "absorber.model.band_gap_eV"


@pytest.fixture
def stack():
    made = pw.StackBuilder(pv.presets.gaas())
    yield made
    made.close()


def click(explorer, index):
    explorer.marks._handle_custom_msgs(None, {"event": "element_click", "data": {"index": index}})


def test_the_budget_follows_a_builder_and_its_waterfall_ends_at_zero(stack):
    explorer = pw.LossExplorer(stack)
    stack.value = stack.value.replace(shading=0.2)
    assert explorer.result.fractions == pv.solve_losses(stack.value).fractions
    *_, output = bars = explorer.plot.chart.series
    assert bars[0].x[0] == 100
    assert (output.lower, output.x[0]) == pytest.approx((0, 100 * explorer.result.efficiency))
    assert "shading" in explorer.details.value.split("<tr>")[2]
    assert explorer.ranking is None


def test_the_best_change_can_be_applied(stack):
    stack.value = stack.value.replace(series_resistance_ohm_cm2=8)
    explorer = pw.LossExplorer(stack)
    explorer.view.value = "what to change"
    promised = explorer.result.efficiency + explorer.ranking.improvements[0].gain
    explorer.apply_best()
    assert stack.value.series_resistance_ohm_cm2 == 4
    assert explorer.result.efficiency == pytest.approx(promised)


def test_names_are_escaped():
    cell = pv.with_parameters(pv.presets.gaas(), {"base.name": "<b>x"})
    assert "&lt;b&gt;x" in pw.LossExplorer(cell).details.value


def test_a_click_loads_that_design_without_sweeping_again(stack):
    values = {"base.thickness_nm": [500, 1000, 4000], "light.suns": [1, 10]}
    explorer = pw.SweepExplorer(stack, values)
    swept = explorer.result
    click(explorer, 3)
    assert pv.get_parameter(stack.value, "base.thickness_nm") == 1000
    assert explorer.light.suns == 10
    assert explorer.result is swept
    assert pv.solve_iv(stack.value, explorer.light).efficiency == swept.efficiency[1, 1]
    assert explorer.plot.chart.map.z[1, 1] == 100 * swept.efficiency[1, 1]
    stack.value = stack.value.replace(shading=0.5)
    assert explorer.result.efficiency.max() < 0.6 * swept.efficiency.max()


def test_controls_set_the_ranges_and_bad_ones_change_nothing():
    explorer = pw.SweepExplorer(pv.presets.ideal())
    assert list(explorer.values) == [GAP]
    first, second = explorer.ranges
    first.lowest.widget.value = "1.2"
    first.highest.widget.value = "1.5"
    first.count.entry.value = "4"
    assert explorer.result[GAP].to_numpy() == pytest.approx([1.2, 1.3, 1.4, 1.5])
    for typed, words in (("2", "must run upwards"), ("abc", "not a number")):
        with pytest.raises(ValueError, match=words):
            first.lowest.widget.value = typed
        assert (explorer.values[GAP][0], first.lowest.widget.value) == (1.2, "1.2")
    second.parameter.value = "temperature_K"
    assert dict(explorer.result.sizes) == {GAP: 4, "temperature_K": 13}
    second.parameter.value = "none"
    explorer.figure.value = "voc_V"
    explorer.load_best()
    assert pv.get_parameter(explorer.value, GAP) == 1.5
    scope = {}
    exec(explorer.python_source(), scope)
    assert np.allclose(scope["swept"].efficiency, explorer.result.efficiency)


def test_every_offered_parameter_has_a_first_range_that_solves():
    explorer = pw.SweepExplorer(values={"shading": [0]})
    for _, path in explorer.ranges[0].parameter.options:
        ends = explorer._default_range(path, 2)
        assert (pv.sweep(explorer.value, {path: ends}).efficiency > 0).all()


def test_a_parameter_that_the_cell_loses_is_dropped(stack):
    explorer = pw.SweepExplorer(stack, {"base.thickness_nm": [500, 900]})
    stack.value = pv.presets.ideal()
    assert list(explorer.result.dims) == [GAP]


def test_failed_points_are_reported_and_cannot_be_clicked():
    explorer = pw.SweepExplorer(pv.presets.ideal(), {GAP: [-1, 1.1, 1.3]})
    assert "1 of 3 points failed" in explorer.status.message
    click(explorer, 0)
    assert pv.get_parameter(explorer.value, GAP) == 1.1
    with pytest.raises(ValueError, match="No point could be solved"):
        explorer.values = {GAP: [-1]}
    with pytest.raises(ValueError, match="one or two"):
        explorer.values = {}


def test_every_study_can_be_plotted():
    cell, lights = pv.presets.ideal(), [pv.light.standard(), pv.light.standard("AM0")]
    swept = pv.sweep(cell, {"light": lights, GAP: [1.4, 1.1]})
    assert [series.label for series in chart_of(swept).series] == ["AM1.5G", "AM0"]
    year = pv.annual_yield(ideal(1.34))
    assert chart_of(year).series[0].y.sum() == pytest.approx(year.energy_kWh_m2)
    found = pv.optimize(cell, {GAP: (1, 2)})
    for result in (swept, year, found, pv.read_weather(), pv.rank_parameters(cell)):
        assert drawn_curves(pw.plot(result).marks) >= 1
