import copy
import math
import pickle
import warnings

import numpy as np
import pytest

import pvengine as pv
from pvengine.base import limits
from pvengine.base.parameters import parameter_spec

GAAS = pv.material("GaAs")


def test_descriptions_are_values(gaas_cell):
    twin = pickle.loads(pickle.dumps(gaas_cell))
    assert twin == gaas_cell == copy.deepcopy(gaas_cell)
    assert hash(twin) == hash(gaas_cell)
    assert gaas_cell.replace(temperature_K=301) != gaas_cell
    with pytest.raises(AttributeError, match=r"replace\(temperature_K"):
        gaas_cell.temperature_K = 350


def test_arrays_are_copied_locked_and_compared():
    k = np.array([0.1, 0.0])
    table = pv.materials.TabulatedNK([400, 800], [2, 2], k)
    k[0] = 5
    assert table == pv.materials.TabulatedNK([400, 800], [2, 2], [0.1, 0])
    assert table != table.replace(k=[0.2, 0])
    with pytest.raises(ValueError, match="read-only"):
        table.k[0] = 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pv.Layer(GAAS, 100, acceptor_cm3=1e17), "did you mean 'acceptors_cm3'"),
        (lambda: pv.Layer(GAAS, thickness=100), "did you mean 'thickness_nm'"),
        (lambda: pv.Layer(GAAS, 100, donors_cm3=1e24), "per m³"),
        (lambda: pv.Layer(GAAS, 3e-6), "looks like metres"),
        (lambda: pv.Layer(GAAS, 100, lifetime_ns=5e-9), "not seconds"),
        (lambda: pv.Layer(GAAS, -1), "thickness_nm must be at least 0"),
        (lambda: pv.Layer(GAAS, math.nan), "not nan"),
        (lambda: pv.Layer(GAAS, math.inf), "not inf"),
        (lambda: pv.Layer(GAAS), "needs thickness_nm"),
        (lambda: pv.Layer(3.5, 100), "material must be a Material"),
        (lambda: pv.Layer(GAAS, 100, 1e17), "by position"),
        (lambda: pv.Layer(GAAS, 100).replace(thickness_nm=-1), "at least 0"),
        (lambda: pv.TransferMatrix(polarization="unpolarised"), "did you mean 'unpolarized'"),
        (lambda: pv.SolarCell([]).model_copy(update={"temperature_K": -5}), "at least 10"),
        (lambda: pv.get_parameter(GAAS, "nk.n"), "has no parts"),
        (lambda: pv.SolarCell([GAAS]), "each of items must be"),
        (lambda: pv.SolarCell([], shading=5), "not percent"),
        (lambda: pv.SolarCell([pv.Layer(GAAS, 1)] * (limits.LAYERS + 1)), "past the limit"),
        (
            lambda: pv.Junction([pv.Layer(GAAS, 1)], model=pv.Layer),
            "model must be a JunctionModel",
        ),
        (lambda: pv.Junction(model=pv.DetailedBalance()), "layers or a band_gap_eV"),
        (lambda: pv.solve_iv(pv.presets.ideal(), 1000), "light must be a Spectrum"),
        (lambda: pv.solve_iv(pv.SolarCell([pv.Layer(GAAS, 1)])), "no Junction"),
        (lambda: pv.solve_iv(pv.presets.ideal(), voltage_V=[0, math.nan]), "must be finite"),
        (lambda: pv.solve_optics(pv.presets.ideal(), wavelength_nm=[]), "a list of them"),
    ],
)
def test_bad_input_gets_one_line(make, message):
    with pytest.raises((ValueError, TypeError), match=message) as caught:
        make()
    assert "\n" not in str(caught.value)


def test_doubtful_input_warns_at_the_callers_line():
    with pytest.warns(pv.DataWarning, match="Celsius") as caught:
        pv.SolarCell([], temperature_K=25)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(record=True, action="always") as caught:
        GAAS.at().nk(wavelength_nm=6e-7)
    assert "looks like metres" in str(caught[0].message)


def test_infinite_shunt_and_lifetime_mean_none():
    assert pv.SolarCell([], shunt_resistance_ohm_cm2=np.inf) == pv.SolarCell([])
    assert pv.Layer(GAAS, 1, lifetime_ns=math.inf) == pv.Layer(GAAS, 1)


def test_parameter_paths():
    cell = pv.presets.triple_junction()
    changed = pv.with_parameters(
        cell, {"GaAs.base.thickness_nm": 2000, "GaInP.window.material.Al": 0.6}
    )
    assert changed.items[3].layers[2].thickness_nm == 2000
    assert pv.get_parameter(changed, "items[2].layers[0].material.In") == pytest.approx(0.4)
    assert parameter_spec(cell, "Ge.base.lifetime_ns").log
    for path, value in pv.parameters(cell).items():
        assert pv.get_parameter(cell, path) == value
    with pytest.raises(ValueError, match="3 parts are named 'base'"):
        pv.get_parameter(cell, "base.thickness_nm")
    with pytest.raises(ValueError, match="did you mean 'thickness_nm'"):
        pv.get_parameter(cell, "Ge.base.thickness")
    with pytest.raises(ValueError, match="position 9"):
        pv.get_parameter(cell, "items.9.thickness_nm")


def test_results_are_frozen_tabular_and_escape_names(gaas_cell):
    cell = pv.with_parameters(gaas_cell, {"items.2.name": "<b>x"})
    for result in (pv.solve_iv(cell), pv.solve_qe(cell), pv.solve_optics(cell)):
        table = result.to_dataframe()
        axis = getattr(result, table.columns[0])
        np.testing.assert_array_equal(table.iloc[:, 0], axis)
        assert "<b>x" not in result._repr_html_()
        assert any("Papatryfonos" in note for note in result.notes)
        assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
        with pytest.raises(AttributeError):
            result.notes = ()
        with pytest.raises(ValueError, match="read-only"):
            axis[0] = 1
