import io
import pickle

import bqplot as bq
import ipywidgets as w
import numpy as np
import pandas as pd
import pytest
import traitlets
from ipywidgets.widgets import widget as widget_registry

import pvengine as pv
import pvwidgets as pw
from pvwidgets.parts.chart import Axis
from pvwidgets.parts.files import csv_text
from pvwidgets.parts.ranges import steady_range
from tests.expectations import despite


def labels(cell):
    return [
        [layer.label for layer in item.layers] if hasattr(item, "layers") else item.label
        for item in cell.items
    ]


def test_explorers_follow_the_builder(gaas_cell):
    stack = pw.StackBuilder(gaas_cell)
    iv, qe = pw.IVExplorer(stack), pw.QEExplorer(stack)
    stack.editor.controls["thickness_nm"].entry.value = "500 nm"
    thin = pv.with_parameters(gaas_cell, {"items.2.layers.2.thickness_nm": 500})
    assert stack.value == thin
    assert iv.result.jsc_mA_cm2 == pv.solve_iv(thin).jsc_mA_cm2
    np.testing.assert_array_equal(qe.result.eqe, pv.solve_qe(thin).eqe)
    iv.cell_form.controls["temperature_K"].slider.value = 350
    assert stack.value == qe.value == thin.replace(temperature_K=350)
    stack.undo()
    stack.undo()
    assert iv.value == gaas_cell
    stack.redo()
    assert iv.value == thin


def test_the_browsers_echo_of_a_handle_is_no_edit(gaas_cell):
    stack = pw.StackBuilder(gaas_cell)
    slider = stack.editor.controls["thickness_nm"].slider
    earlier = slider.value
    stack.select("items.0")
    slider.value = earlier + 1e-12
    assert stack.value == gaas_cell


def test_layers_move_into_and_out_of_junctions(gaas_cell):
    stack = pw.StackBuilder(gaas_cell)
    inner = labels(gaas_cell)[2]
    stack.select("items.1")
    stack.move(+1)
    assert labels(stack.value) == ["MgF2", ["ZnS", *inner]]
    for _ in range(4):
        stack.move(+1)
    assert labels(stack.value) == ["MgF2", inner, "ZnS"]
    stack.duplicate()
    stack.move(+1)
    assert labels(stack.value) == ["MgF2", inner, "ZnS", "ZnS"]
    for _ in range(4):
        stack.remove()
    assert stack.value.items == ()
    stack.add(gaas_cell.items[2])
    assert labels(stack.value) == [inner]


@despite("follows no carriers")
def test_choosing_each_model(gaas_cell):
    stack = pw.StackBuilder(gaas_cell)
    explorer = pw.IVExplorer(stack)
    stack.select("items.2")
    for label, model in [
        ("Detailed balance", pv.DetailedBalance()),
        ("Two diode", pv.TwoDiode()),
        ("Drift diffusion", pv.DriftDiffusion()),
    ]:
        stack.editor.controls["model"].kind.widget.value = label
        assert stack.value.junctions[0].model == model
        assert explorer.result.voc_V == pv.solve_iv(stack.value).voc_V


def test_wells_and_tunnel_junctions_are_editable():
    stack = pw.StackBuilder()
    stack.add(pv.QuantumWells.example())
    stack.editor.controls["repeats"].entry.value = "7"
    assert stack.selected.repeats == 7
    stack.add(pv.TunnelJunction.example())
    stack.editor.controls["model"].kind.widget.value = "Parametric tunnel"
    assert isinstance(stack.value.items[-1].model, pv.ParametricTunnel)


def test_bad_input_keeps_the_design(gaas_cell):
    stack = pw.StackBuilder(gaas_cell)
    explorer = pw.IVExplorer(stack)
    donors = stack.editor.controls["donors_cm3"].entry
    for typed, message in (("1e24", "per m³"), ("many", "not a number"), ("nan", "not a number")):
        with pytest.raises(ValueError, match=message):
            donors.value = typed
        assert message in stack.status.message
        assert (stack.value, donors.value) == (gaas_cell, "1e17")
    for content in (b"{", pv.io.to_json(pv.BeerLambert()).encode()):
        with pytest.raises((ValueError, TypeError), match="design"):
            stack.opener.deliver("cell.json", content)
    assert stack.value == gaas_cell

    with pytest.raises(ValueError, match="one change between p and n"):
        donors.value = "0"
    assert "pv-stale" in explorer._dom_classes
    stack.undo()
    assert "pv-stale" not in explorer._dom_classes


def test_every_follower_hears_of_a_design_that_one_cannot_solve(gaas_cell):
    designer = pw.CellDesigner(gaas_cell)
    empty = gaas_cell.replace(items=())
    with pytest.raises(ValueError, match="no Junction"):
        designer.stack.value = empty
    assert designer.value == designer.qe.value == empty
    assert "no Junction" in designer.qe.status.message


def test_exports(gaas_cell):
    explorer = pw.IVExplorer(gaas_cell, light=pv.light.standard("AM0").scaled(suns=3))
    explorer.save_csv()
    table = pd.read_csv(io.BytesIO(explorer.downloader.last[1]))
    np.testing.assert_allclose(table["current_mA_cm2"], explorer.result.current_mA_cm2)
    explorer.save_design()
    assert pv.io.load(explorer.downloader.last[1]) == gaas_cell
    namespace = {}
    exec(explorer.python_source(), namespace)
    assert namespace["iv"].efficiency == explorer.result.efficiency
    assert csv_text(pd.DataFrame({"=cmd": ["@x"], "v": [-1.0]})) == "'=cmd,v\n'@x,-1.0\n"


def test_names_are_escaped():
    name = "<img src=x onerror=alert(1)>"
    cell = pv.with_parameters(
        pv.presets.triple_junction(), {"name": name, "GaInP.base.name": name, "Ge.name": name}
    )
    before = set(widget_registry._instances)
    designer = pw.CellDesigner(cell)
    designer.stack.toggle_python()
    made = [widget for key, widget in widget_registry._instances.items() if key not in before]
    shown = [widget.value for widget in made if isinstance(widget, w.HTML)]
    assert any("&lt;img" in text for text in shown)
    assert not any("<img" in text for text in shown)


def test_editing_makes_no_new_widgets():
    designer = pw.CellDesigner()

    def tour():
        for make in (pv.presets.triple_junction, pv.presets.ideal, pv.presets.gaas):
            designer.stack.load(make())
            designer.stack.duplicate()
            designer.stack.undo()
            designer.iv.pin()

    for _ in range(3):
        tour()
    count = len(widget_registry._instances)
    tour()
    assert len(widget_registry._instances) == count


def test_dark_log_curve_has_no_zeros():
    explorer = pw.IVExplorer()
    explorer.illumination.value = "dark"
    (line,) = explorer.plot.figure.marks
    assert isinstance(line.scales["y"], bq.LogScale)
    assert np.nanmin(line.y) > 0


def test_subcells_and_hysteresis_are_drawn():
    top, *lower = pv.ideal_tandem([1.9, 1.4]).items
    tunnel = pv.TunnelJunction(
        model=pv.ParametricTunnel(peak_current_mA_cm2=1e4, valley_current_mA_cm2=1e3)
    )
    cell = pv.SolarCell([top, tunnel, *lower], series_resistance_ohm_cm2=0.08)
    explorer = pw.IVExplorer(cell, light=pv.light.standard().scaled(suns=900))
    drawn = {series.label: series for series in explorer.plot.chart.series}
    assert drawn.keys() >= {*cell.junction_names, "inside the stack", "cell", "opposite sweep"}
    assert np.abs(drawn["cell"].y - drawn["opposite sweep"].y).max() > 1e3


def test_axes_hold_still():
    axis = Axis("x", lowest=0)
    ends = steady_range(axis, np.array([28.6]), None)
    assert ends == (0, 30)
    assert [steady_range(axis, np.array([top]), ends) == ends for top in (20, 29.9, 31, 10)] == [
        True,
        True,
        False,
        False,
    ]


def test_values_link():
    first, second = pw.StackBuilder(), pw.StackBuilder(pv.presets.ideal())
    traitlets.link((first, "value"), (second, "value"))
    second.value = pv.presets.planar_silicon()
    assert pickle.loads(pickle.dumps(first.value)) == pv.presets.planar_silicon()
    with pytest.raises(TypeError, match="takes a SolarCell"):
        first.value = "GaAs"


def test_material_picker():
    picker = pw.MaterialPicker()
    picker.search("ingap")
    picker.matches.index = 0
    picker.match_lattice("GaAs")
    picker.temperature_K = 350
    assert picker.result.band_gap_eV == pv.lattice_matched("GaInP", "GaAs").at(350).band_gap_eV
    picker.map.click(list(picker.map.targets.names).index("AlGaAs Al 0.3"))
    assert picker.value == pv.material("AlGaAs", Al=0.3)
    picker.uploader.deliver("film.csv", b"wavelength (nm),n,k\n400,2.2,0.1\n600,2.1,0\n900,2.0,0\n")
    assert picker.value.at().nk(600) == 2.1
    for name in pv.materials.names():
        picker.chooser.name.widget.value = "a-Si:H" if name == "aSi_H" else name
        assert picker.result.material.name == name


def test_spectrum_explorer_lights_a_cell():
    source = pw.SpectrumExplorer()
    explorer = pw.IVExplorer(pv.presets.ideal(), light=source)
    source.source.kind.widget.value = "Black body"
    source.cut_offs["longest_nm"].entry.value = "800"
    light = pv.light.BlackBody().filtered(longest_nm=800)
    assert explorer.result.jsc_mA_cm2 == pytest.approx(light.photocurrent_mA_cm2(1.34))
    source.cut_offs["longest_nm"].entry.value = ""
    assert source.value == pv.light.BlackBody()
    source.uploader.deliver(
        "lamp.csv", b"wavelength (nm),irradiance (W/m2/nm)\n400,1\n500,1\n600,1\n"
    )
    assert explorer.result.incident_mW_cm2 == pytest.approx(20)
    with pytest.raises(ValueError, match="choose its unit"):
        source.uploader.deliver("bare.csv", b"400,2\n500,2\n600,2\n")
    assert source.value.label == "lamp.csv"
    source.uploader.questions["irradiance"].widget.value = "W/m2/nm"
    assert source.value.irradiance_W_m2 == pytest.approx(400)


def test_plot_gives_a_labelled_figure(gaas_cell):
    things = [
        pv.solve_iv(gaas_cell),
        pv.solve_qe(gaas_cell),
        pv.solve_optics(gaas_cell),
        pv.light.standard(),
        pv.material("Si"),
    ]
    for thing in things:
        figure = pw.plot(thing)
        assert isinstance(figure, bq.Figure)
        assert figure.marks
        assert all(axis.label for axis in figure.axes)
    with pytest.raises(TypeError, match="plot takes a result"):
        pw.plot("GaAs")
