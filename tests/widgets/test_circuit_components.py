"""GridDesigner and ModuleExplorer, driven from code."""

import io

import numpy as np
import pytest
from PIL import Image

import pvengine as pv
import pvwidgets as pw
from pvwidgets.components.grid import grid_designer
from tests.circuits.support import triple_grid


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
    designer.bias_form.edit(voltage_V=1.0)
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
