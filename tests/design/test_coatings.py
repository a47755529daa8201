import numpy as np
import pytest
from numpy.testing import assert_allclose

import pvengine as pv
from pvengine.base.progress import Cancelled, watch_progress


def film(n, thickness_nm, name):
    return pv.Layer(pv.custom_material(name, nk=n), thickness_nm)


def test_finds_the_quarter_wave_from_a_start_on_another_fringe():
    cell = pv.SolarCell([film(2.0, 230, "film")], substrate=pv.custom_material("wafer", nk=4.0))
    line = pv.light.Gaussian(center_nm=600, sigma_nm=10)
    best = pv.optimize_coating(cell, line)
    assert_allclose(best.thickness_nm, 75, atol=0.2)
    assert_allclose(best.current_mA_cm2, line.photocurrent_mA_cm2(0.5), rtol=1e-3)


def test_beats_a_grid_and_reports_the_true_photocurrent(gaas_cell):
    def coated(top_nm, bottom_nm):
        changes = {"items.0.thickness_nm": top_nm, "items.1.thickness_nm": bottom_nm}
        return pv.with_parameters(gaas_cell, changes)

    def current(cell):
        return pv.solve_qe(cell).photocurrent_mA_cm2().min()

    best = pv.optimize_coating(coated(250, 200))
    grid = [
        current(coated(top, bottom)) for top in range(0, 201, 25) for bottom in range(0, 101, 25)
    ]
    assert current(best.cell) >= max(grid)
    assert_allclose(best.current_mA_cm2, current(best.cell), rtol=1e-3)
    assert_allclose(best.initial_current_mA_cm2, current(coated(250, 200)), rtol=1e-9)
    assert best.cell == coated(*best.thickness_nm)


def test_serves_the_weakest_junction_and_varies_only_the_named_layer():
    cell = pv.presets.triple_junction()
    best = pv.optimize_coating(cell, layers=["ZnS"])
    assert best.cell.items[0] == cell.items[0]
    assert best.current_mA_cm2 >= best.initial_current_mA_cm2
    assert_allclose(
        best.current_mA_cm2, pv.solve_qe(best.cell).photocurrent_mA_cm2().min(), rtol=1e-3
    )


def test_a_harmful_layer_is_removed_with_a_note(gaas_cell):
    cell = gaas_cell.replace(items=[pv.Layer(pv.material("Ni"), 20), *gaas_cell.items])
    best = pv.optimize_coating(cell, layers="Ni")
    assert np.array_equal(best.thickness_nm, [0])
    assert "end of the range" in best.notes[1]


def test_can_be_cancelled(gaas_cell):
    def cancel(label, done, total):
        if label == "Surveying coatings" and done == 3:
            raise Cancelled

    with watch_progress(cancel), pytest.raises(Cancelled):
        pv.optimize_coating(gaas_cell)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": ["MgF"]}, "did you mean 'MgF2'"),
        ({"layers": []}, "no coating"),
        ({"optics": pv.BeerLambert()}, "no interference"),
        ({"light": pv.light.dark()}, "no current"),
        ({"thickest_nm": 0}, "at least 1"),
    ],
)
def test_bad_input_is_refused(gaas_cell, options, message):
    with pytest.raises(ValueError, match=message):
        pv.optimize_coating(gaas_cell, **options)
