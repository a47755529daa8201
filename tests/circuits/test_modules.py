"""Modules and arrays against the 1D cell, Kirchhoff's laws and the diode equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

import pvengine as pv
from pvengine.circuits import CellScatter, ProtectionDiode, ShuntFault
from tests.circuits.support import suns, triple_cell, two_diode

CELL = pv.SolarCell(
    [two_diode(37, 2e-10, 4e-6, shunt_resistance_ohm_cm2=3e3)], series_resistance_ohm_cm2=1
)
MODULE = pv.Module(CELL, cells_in_series=72, cells_per_bypass_diode=24)
THERMAL_V = 1.380649e-23 * 300 / 1.602176634e-19


@pytest.mark.parametrize(
    "cell",
    [
        CELL.replace(shunt_resistance_ohm_cm2=200),
        pv.presets.triple_junction(),
        pv.presets.ideal(),
        triple_cell(pv.TunnelJunction(model=pv.ParametricTunnel()), pv.TunnelJunction()),
    ],
)
def test_equal_cells_multiply_the_1d_curve(cell):
    module = pv.Module(
        cell, cell_area_cm2=2, cells_in_series=7, cells_in_parallel=3, cells_per_bypass_diode=None
    )
    result = pv.solve_module(pv.ModuleArray([[module] * 2] * 5), suns(20))
    flat = pv.solve_iv(cell, suns(20), voltage_V=result.voltage_V / 14)
    np.testing.assert_allclose(
        result.current_A, 30e-3 * flat.current_mA_cm2, atol=1e-7 * result.isc_A
    )
    assert result.voc_V == pytest.approx(14 * flat.voc_V, rel=1e-9)
    assert result.efficiency == pytest.approx(flat.efficiency, rel=1e-8)


def test_a_shaded_substring_gives_a_step_and_a_conducting_diode():
    result = pv.solve_module(MODULE.shaded(dict.fromkeys(range(24, 48), 0.2)), voltage_V=[1.0])
    assert len(result.maxima_power_W) == 2
    assert result.pmax_W == result.maxima_power_W[0] > result.maxima_power_W[1]
    assert list(result.at().bypass_conducting) == [False, True, False]
    assert not result.at(result.maxima_voltage_V[1]).bypass_conducting.any()


def test_half_cut_cells_lose_less_to_shade_on_one_half():
    half = MODULE.replace(half_cut=True)
    assert pv.solve_module(half).pmax_W == pytest.approx(pv.solve_module(MODULE).pmax_W)
    # The short edge, which crosses every group, in shade: half the module still works.
    edge = dict.fromkeys([0, 24, 48], 0.0)
    assert pv.solve_module(half.shaded(edge)).pmax_W > 0.49 * pv.solve_module(half).pmax_W
    assert pv.solve_module(MODULE.shaded(edge)).pmax_W < 0.1 * pv.solve_module(MODULE).pmax_W


@given(seed=st.integers(0, 10**6), share=st.floats(-0.01, 1.02))
def test_any_array_obeys_kirchhoff_and_every_diode_equation(seed, share):
    rng = np.random.default_rng(seed)
    shunt, series = rng.choice([np.inf, 1e4, 100]), rng.choice([0, 1.0, 100])
    breakdown = rng.choice([None, pv.Breakdown(voltage_V=5, softness_V=rng.choice([0.02, 0.5]))])
    junction = two_diode(37, 2e-10, shunt_resistance_ohm_cm2=shunt, breakdown=breakdown)
    base = pv.Module(
        pv.SolarCell([junction], series_resistance_ohm_cm2=series),
        cell_area_cm2=100,
        cells_in_series=30,
        cells_in_parallel=2,
        cells_per_bypass_diode=rng.choice([None, 1, 15]),
    )
    light = np.where(rng.random((4, 60)) < 0.1, rng.choice([0, 0.2, 0.5, rng.random()], (4, 60)), 1)
    modules = [base.replace(irradiance_fraction=part) for part in light]
    blocking = rng.choice([None, ProtectionDiode()])
    result = pv.solve_module(pv.ModuleArray([modules[:2], modules[2:]], blocking_diode=blocking))
    state = result.at(share * result.voc_V)

    density = 10 * state.cell_current_A
    inner_V = state.cell_voltage_V + 1e-3 * series * density
    lost = 2e-10 * np.expm1(inner_V / THERMAL_V) + (1e3 / shunt + 1e-9) * inner_V
    if breakdown:
        lost -= np.exp((-inner_V - 5) / breakdown.softness_V) - np.exp(-5 / breakdown.softness_V)
    np.testing.assert_allclose(density, 37 * light.ravel() - lost, rtol=1e-7, atol=1e-7)
    assert state.string_current_A.sum() == pytest.approx(state.current_A, abs=1e-8)
    string_V = state.cell_voltage_V.reshape(2, 2, 2, 30).sum(axis=(1, 3))
    if blocking:
        diode_A = 1e-7 * np.expm1((string_V[:, 0] - state.voltage_V) / (1.1 * THERMAL_V))
        np.testing.assert_allclose(diode_A, state.string_current_A, rtol=1e-6, atol=1e-9)
    else:
        np.testing.assert_allclose(string_V, state.voltage_V, atol=1e-7)
    through_A = state.cell_current_A.reshape(4, 2, 30).sum(axis=1).ravel()
    if base.cells_per_bypass_diode:
        diode_A = 1e-7 * np.expm1(state.bypass_voltage_V / (1.1 * THERMAL_V))
        np.testing.assert_allclose(diode_A, state.bypass_current_A, rtol=1e-6, atol=1e-9)
        through_A += np.repeat(state.bypass_current_A, base.cells_per_bypass_diode)
    np.testing.assert_allclose(
        through_A, np.repeat(state.string_current_A, 60), rtol=1e-8, atol=1e-8
    )
    dense = pv.solve_module(
        pv.ModuleArray([modules[:2], modules[2:]], blocking_diode=blocking),
        voltage_V=np.linspace(0, result.voc_V, 400),
    )
    assert result.pmax_W >= dense.power_W.max() * (1 - 1e-9)


def test_breakdown_clamps_a_dark_cell_and_heats_it():
    junction = two_diode(37, 2e-10, breakdown=pv.Breakdown(voltage_V=5, softness_V=0.1))
    module = pv.Module(pv.SolarCell([junction]), cells_per_bypass_diode=None).shaded({3: 0})
    state = pv.solve_module(module).at(0)
    clamp_V = 5 + 0.1 * np.log(37)
    assert state.cell_voltage_V[3] == pytest.approx(-clamp_V, abs=1e-3)
    assert state.cell_heat_W.sum() == pytest.approx(clamp_V * 0.037 * 243, rel=1e-3)


def test_a_blocking_diode_keeps_a_dark_string_from_draining_the_other():
    array = pv.ModuleArray([[MODULE], [MODULE.replace(irradiance_fraction=0)]])
    assert pv.solve_module(array).at(45).string_current_A[1] < -0.1
    blocked = pv.solve_module(array.replace(blocking_diode=ProtectionDiode()))
    assert blocked.at(45).string_current_A[1] == pytest.approx(-1e-7, rel=1e-2)


def test_each_cell_has_its_own_temperature():
    module = pv.Module.example().replace(cells_in_series=3, temperature_K=[280, 300, 350])
    alone_V = [pv.solve_iv(module.cell.replace(temperature_K=T)).voc_V for T in (280, 300, 350)]
    result = pv.solve_module(module.replace(cells_per_bypass_diode=None))
    np.testing.assert_allclose(result.at(result.voc_V).cell_voltage_V, alone_V, rtol=1e-8)
    with pytest.warns(pv.DataWarning, match="do not grow with temperature"):
        pv.solve_module(MODULE.replace(temperature_K=330))


def test_a_shunt_fault_is_the_cell_shunt_of_one_cell():
    one = MODULE.replace(cells_in_series=1, cells_per_bypass_diode=None)
    faulty = pv.solve_module(one.replace(faults=[ShuntFault(resistance_ohm=0.05)]))
    flat = pv.solve_iv(CELL.replace(shunt_resistance_ohm_cm2=0.05 * 243))
    assert faulty.efficiency == pytest.approx(flat.efficiency, rel=1e-8)


def test_scatter_has_the_size_asked_for_and_follows_its_seed():
    one = MODULE.replace(cells_in_series=1, scatter=CellScatter(photocurrent=0.02, seed=4))
    array = pv.ModuleArray([[one]] * 400)
    current_A = pv.solve_module(array).at(0).cell_current_A
    assert current_A.std() / current_A.mean() == pytest.approx(0.02, rel=0.1)
    first, again, other = (
        pv.solve_module(MODULE.replace(scatter=CellScatter(seed=seed))).pmax_W for seed in (1, 1, 2)
    )
    assert first == again != other < pv.solve_module(MODULE).pmax_W


@pytest.mark.parametrize("light", [pv.light.dark(), suns(1e-20)])
def test_no_light_gives_no_power(light):
    result = pv.solve_module(MODULE, light)
    assert result.voc_V < 1e-9
    assert result.pmax_W < 1e-20
    assert -30 < result.current_A[-1] < -1


@pytest.mark.parametrize("changes", [{}, {"half_cut": True}, {"cells_in_series": 37}])
def test_every_cell_has_its_own_place(changes):
    module = MODULE.replace(**changes)
    assert len(set(zip(*module.positions(), strict=True))) == module.cell_count


def test_arrays_are_saved_and_printed():
    module = MODULE.shaded({3: 0.5}).replace(scatter=CellScatter(), faults=[ShuntFault()])
    array, names = pv.ModuleArray([[module, MODULE.replace(temperature_K=310)]]), {}
    exec(pv.io.to_python(array, "array"), names)
    assert pv.io.from_json(pv.io.to_json(array)) == array == names["array"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MODULE.shaded({72: 0.5}), "no cell 72"),
        (lambda: MODULE.shaded({1: 800}), "not W/m²"),
        (lambda: MODULE.replace(irradiance_fraction=[1, 1]), "list of 72"),
        (lambda: MODULE.replace(temperature_K=45), "use kelvin"),
        (lambda: MODULE.replace(faults=[ShuntFault(cell_index=99)]), "no cell 99"),
        (lambda: pv.ModuleArray([[]]), "at least one string"),
        (lambda: pv.ModuleArray([[MODULE] * 100] * 100), "past the limit"),
        (lambda: CellScatter(photocurrent=2), "not percent"),
    ],
)
def test_bad_input_gets_a_sentence(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def randomly_shaded(seed):
    rng = np.random.default_rng(seed)
    junction = two_diode(37, 2e-10, 4e-6, shunt_resistance_ohm_cm2=10 ** rng.uniform(2.5, 5))
    module = pv.Module(
        pv.SolarCell([junction], series_resistance_ohm_cm2=rng.choice([0, 0.3, 1, 3])),
        cells_in_series=72,
        cells_per_bypass_diode=rng.choice([1, 6, 12, 24]),
        half_cut=bool(rng.integers(2)),
    )
    cells = rng.choice(module.cell_count, rng.integers(1, 13), replace=False)
    return module.shaded({index: rng.uniform(0.1, 1) for index in cells})


@given(seed=st.integers(0, 10**6))
def test_every_maximum_of_a_dense_curve_is_listed_whatever_the_points(seed):
    module = randomly_shaded(seed)
    result = pv.solve_module(module, voltage_V=[1.0])
    dense = pv.solve_module(module, voltage_V=np.linspace(0, result.voc_V, 2500))
    peaks, _ = find_peaks(dense.power_W, prominence=1e-5 * result.pmax_W)
    assert len(peaks)
    for peak_V in dense.voltage_V[peaks]:
        assert np.abs(result.maxima_voltage_V - peak_V).min() < 0.03
    for peak_V, peak_W in zip(result.maxima_voltage_V, result.maxima_power_W, strict=True):
        beside = pv.solve_module(module, voltage_V=peak_V + np.array([-1e-3, 1e-3]))
        assert peak_W >= beside.power_W.max() * (1 - 1e-9)
