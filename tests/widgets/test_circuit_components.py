"""GridDesigner and ModuleExplorer, driven from code."""

import io

import numpy as np
import pytest
from PIL import Image

import pvengine as pv
import pvwidgets as pw
from pvwidgets.charts.circuits import bypass_steps
from pvwidgets.components.grid import grid_designer
from pvwidgets.parts.chart import Tag
from tests.circuits.support import triple_grid
from tests.expectations import despite


def png(levels):
    file = io.BytesIO()
    Image.fromarray(np.asarray(levels, np.uint8)).save(file, "PNG")
    return file.getvalue()


def exported_result(component):
    names = {}
    exec(component.python_source(), names)
    return names["result"]


def test_grid_is_coarse_while_dragged_and_then_refined(monkeypatch):
    designer, timers = pw.GridDesigner(), []
    monkeypatch.setattr(grid_designer, "from_browser", lambda: True)
    monkeypatch.setattr(grid_designer, "later", lambda _, action: timers.append(action))
    fine_pixels = designer.maps.metal_levels.size
    for height_um in (1.0, 2.0):
        designer.metal_form.edit(metal_height_um=height_um)
    timers[0]()  # The slider has moved on since this one was set.
    assert designer.maps.metal_levels.size < fine_pixels / 3
    timers[1]()
    assert designer.result.pmax_W == exported_result(designer).pmax_W
    assert len(timers) == 2


def test_grid_masks_patterns_and_maps():
    designer = pw.GridDesigner(triple_grid(6, 3))
    before, result = designer.value, designer.result
    with pytest.raises(ValueError, match="no contact"):
        designer.metal_upload.deliver("black.png", png(np.zeros((6, 6))))
    with pytest.raises(ValueError, match="same size"):
        designer.light_upload.deliver("small.png", png(np.full((3, 3), 200)))
    assert designer.value == before
    designer.bias_control.number.entry.value = "1"
    designer.junction.index = 2
    assert designer.result is result
    assert designer.map_plot.chart.map.z.max() == result.at(1.0).junction_voltage_V[2].max()
    designer.metal_upload.deliver("edge.png", png(255 * np.eye(6)))
    assert designer.result.shading > 0
    np.testing.assert_array_equal(designer.value.metal.levels, 255 * np.eye(6))


def test_module_shade_survives_a_change_of_layout():
    explorer = pw.ModuleExplorer(pv.Module.example())
    explorer.drawing.buttons[25].click()
    assert list(explorer.state.bypass_conducting) == [False, True, False]
    assert explorer.drawing.buttons[25].description == f"{explorer.state.cell_heat_W[25]:.0f}"
    explorer.layout_form.edit(half_cut=True, cells_in_series=72)
    assert list(np.flatnonzero(explorer.value.irradiance_by_cell < 1)) == [25]
    assert explorer.result.pmax_W == exported_result(explorer).pmax_W
    explorer.toggle_shade(25)
    assert explorer.value.irradiance_by_cell.min() == 1


def test_every_circuit_result_has_a_plot():
    grid, module = pv.solve_grid(triple_grid(4, 2)), pv.solve_module(pv.Module.example())
    np.testing.assert_allclose(pw.plot(module, power=True).marks[0].y, module.power_W)
    np.testing.assert_allclose(pw.plot(grid).marks[0].y, 1e3 * grid.current_A)
    assert len(pw.plot(module.at()).marks[0].y) == 60
    assert pw.plot(grid.at(), quantity="luminescence", junction=1).marks[0].image.value


def small_grid():
    metal = pv.circuits.FingerGrid(width_um=400, length_um=400).coarsened()
    return pv.GridCell.example().replace(metal=metal)


def test_the_sheet_resistance_shows_what_the_layers_give_and_can_be_set():
    designer = pw.GridDesigner(small_grid())
    top, before = designer.sheets.numbers[0], designer.result
    own_ohm_sq = designer.value.sheet_resistances_ohm_sq()[0, 0]
    assert float(top.entry.value) == pytest.approx(own_ohm_sq, rel=1e-3)
    top.entry.value = str(own_ohm_sq / 2)
    assert designer.result.losses_W["sheet"] == pytest.approx(before.losses_W["sheet"] / 2, rel=0.1)
    top.entry.value = ""
    assert designer.value == small_grid()


def test_assumed_sheets_come_and_go_with_the_cell_that_needs_them():
    designer = pw.GridDesigner(small_grid())
    designer.cell = pv.ideal_tandem([1.8, 1.1])
    assert designer.value.top_sheet_ohm_sq == (100, 100)
    assert "assumed 100" in designer.sheets.origin.value
    assert designer.bias_control.number.slider.max >= designer.result.voc_V > 2
    designer.junction.index = 1
    designer.sheets.numbers[0].entry.value = "30"
    assert designer.value.top_sheet_ohm_sq == (100, 30)
    designer.cell = small_grid().cell
    assert designer.value == small_grid()
    with pytest.raises(ValueError, match="type a value for “Sheet resistance”"):
        designer.value = designer.value.replace(cell=pv.presets.ideal())


@despite("counts twice")
@pytest.mark.parametrize("kind", [pw.GridDesigner, pw.ModuleExplorer])
def test_a_cell_that_no_circuit_holds_is_named_and_can_be_mended(kind):
    stack = pw.StackBuilder(pv.presets.ideal())
    page = kind(stack)
    assert page.value.cell == stack.value
    with pytest.raises(ValueError, match="separate terminals"):
        stack.value = pv.ideal_tandem([1.8, 1.1], connection="independent", name="Four")
    assert "pv-stale" in page._dom_classes
    assert "Four (ideal 1.8 eV / ideal 1.1 eV)" in page._tools[0].value
    page._join.click()
    assert page.value.cell == stack.value == pv.ideal_tandem([1.8, 1.1], name="Four")
    assert "pv-stale" not in page._dom_classes


def test_a_hot_cell_loses_its_number_with_its_shade():
    explorer = pw.ModuleExplorer()
    explorer.shade.entry.value = "100"
    explorer.drawing.buttons[45].click()
    assert explorer.value.irradiance_by_cell[45] == 0
    assert f">{explorer.state.cell_heat_W[45]:.1f}</text>" in explorer.drawing.still_html()
    explorer.clear_shade()
    # Not empty, which a browser would not redraw.
    assert {cell.description for cell in explorer.drawing.buttons} == {" "}
    assert "</text>" not in explorer.drawing.still_html()


def test_the_steps_and_the_maxima_of_a_module_are_named():
    explorer = pw.ModuleExplorer(pv.Module.example().shaded({3: 0.3, 25: 0.6}))
    result = explorer.result
    two, one = bypass_steps(result)
    assert (two.label, one.label) == ("2 bypass diodes conduct", "1 bypass diode conducts")
    # Each diode stops conducting in the valley between two maxima.
    first_V, second_V, third_V = result.maxima_voltage_V
    assert two.start < first_V < two.end == one.start < second_V < one.end < third_V
    tags = [it for it in explorer.power_plot.chart.features if isinstance(it, Tag)]
    assert sorted(tag.y for tag in tags) == pytest.approx(sorted(result.maxima_power_W))
