import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.charts.bands import VIEWS


def test_the_band_diagram_follows_a_builder_and_its_bias():
    stack = pw.StackBuilder()
    diagram = pw.BandDiagram(stack)
    diagram.bias.entry.value = "0.9"
    diagram.model.value = "drift-diffusion"
    expected = pv.solve_bands(pv.with_model(stack.value, pv.DriftDiffusion), voltage_V=0.9)
    assert diagram.result.current_mA_cm2 == expected.current_mA_cm2
    assert isinstance(stack.value.junctions[0].model, pv.Depletion)

    scope = {}
    exec(diagram.python_source(), scope)
    assert scope["bands"].current_mA_cm2 == expected.current_mA_cm2

    diagram.zoom.value = "zoom to junction"
    stack.value = pv.presets.triple_junction()
    assert diagram.bias.slider.max > 3
    diagram.zoom.value = "zoom to GaAs"
    scale = diagram.bands_plot.scales["x"]
    top_nm, bottom_nm = diagram.result.space_charge_nm(1)
    assert scale.min < top_nm < bottom_nm < scale.max < scale.min + 1000


@pytest.mark.parametrize("light", [pv.light.dark(), pv.light.standard()], ids=["dark", "lit"])
def test_every_view_draws(light):
    bands = pv.solve_bands(pv.presets.perovskite_pin(), light)
    for view in VIEWS:
        assert pw.plot(bands, view=view, zoom=0).axes[1].label == VIEWS[view].label


def test_a_cell_without_bands_is_refused_and_kept():
    diagram = pw.BandDiagram()
    with pytest.raises(ValueError, match="has bands"):
        diagram.value = pv.presets.ideal()
    assert diagram.value == pv.presets.ideal()


def test_the_comparison_shows_each_model_or_why_not():
    view = pw.ModelComparison()
    assert len(view.plot.chart.series) == 4
    view.value = pv.presets.perovskite_pin()
    assert "No depletion curve" in view.failures.value
    assert view.result.curves["drift-diffusion"].summary()["Voc"].split()[0] in view.figures.value
    view.illumination.value = "dark"
    assert view.plot.chart.y.log
