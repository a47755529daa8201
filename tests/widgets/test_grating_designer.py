import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw
from pvengine.base.progress import Cancelled, watch_progress

AIR, TITANIA = pv.material("air"), pv.material("TiO2")
PILLARS = pv.Lattice([pv.Circle(TITANIA, radius_nm=100)], period_nm=300)
CELL = pv.SolarCell(
    [pv.Layer(AIR, 80, pattern=PILLARS, name="<b>top"), pv.Layer(pv.material("GaAs"), 300)]
)


@pytest.fixture
def designer():
    made = pw.GratingDesigner(CELL, optics=pv.RCWA(orders=25))
    made.scan = made.scan.replace(shortest_nm=500, points=3)
    yield made
    made.close()


def shapes(designer):
    return designer.value.items[0].pattern.inclusions


def test_an_edit_gives_what_the_engine_gives(designer):
    drawing = designer.drawing.value
    designer.pattern.forms[pv.Circle].edit(radius_nm=60)
    cell = pv.with_parameters(CELL, {"items.0.pattern.shapes.0.radius_nm": 60})
    expected = pv.solve_diffraction(cell, wavelength_nm=[500, 700, 900], optics=designer.optics)
    assert designer.value == cell
    np.testing.assert_array_equal(designer.result.reflectance, expected.reflectance)
    assert designer.drawing.value != drawing


def test_new_shapes_find_room_and_an_overlap_changes_nothing(designer):
    designer.pattern.add(pv.Polygon)
    designer.pattern.add(pv.Ellipse)
    assert [type(shape) for shape in shapes(designer)] == [pv.Circle, pv.Polygon, pv.Ellipse]
    before = designer.value
    with pytest.raises(ValueError, match="overlaps"):
        designer.pattern.forms[pv.Ellipse].edit(x_nm=0, y_nm=0)
    assert designer.value == before
    assert designer.pattern.forms[pv.Ellipse].value == shapes(designer)[2]

    designer.pattern.remove()
    designer.pattern.corners.widget.value = "(0, 0) (20, 0) (20, 20) (0, 20)"
    assert shapes(designer)[1].vertices_nm.tolist() == [[0, 0], [20, 0], [20, 20], [0, 20]]
    for words, reason in (("0,0 20,20 20,0 0,20", "crosses"), ("0,0 1", "pairs of numbers")):
        with pytest.raises(ValueError, match=reason):
            designer.pattern.corners.widget.value = words
    assert designer.pattern.corners.widget.value == "0,0  20,0  20,20  0,20"


def test_a_pattern_can_be_taken_away_and_brought_back(designer):
    designer.pattern.kind.widget.value = "grating (1D)"
    assert {n for _, n in designer.result.orders} == {0}
    designer.pattern.kind.widget.value = "uniform"
    assert not isinstance(designer.result, pv.DiffractionResult)
    designer.pattern.kind.widget.value = "lattice (2D)"
    assert designer.value == CELL


def test_it_follows_a_builder_and_copes_with_any_cell():
    builder = pw.StackBuilder(pv.presets.gaas())
    designer = pw.GratingDesigner(builder)
    designer.layer_form.edit(thickness_nm=90)
    assert builder.value.items[0].thickness_nm == 90
    builder.value = pv.presets.ideal()
    assert "no layer" in designer.drawing.value


def test_a_convergence_check_lasts_until_the_design_changes(designer):
    designer.check_convergence()
    assert designer.convergence.order_count[-1] == 49
    assert pw.plot(designer.convergence).marks
    assert pw.plot(designer.result, transmitted=True).marks
    designer.layer_form.edit(thickness_nm=60)
    assert designer.convergence is None


def test_its_python_gives_its_result(designer):
    names = {}
    exec(designer.python_source(), names)
    assert names["result"].to_dataframe().equals(designer.table())


def test_its_job_reports_progress_and_can_be_stopped(designer):
    designer.active = False
    designer.layer_form.edit(thickness_nm=77)
    seen = []

    def stop_after_one(label, done, total):
        seen.append((done, total))
        if done:
            raise Cancelled

    with watch_progress(stop_after_one), pytest.raises(Cancelled):
        designer.job()()
    assert seen == [(0, 3), (1, 3)]
