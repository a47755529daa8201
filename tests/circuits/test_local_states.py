"""Each cell of a module and each pixel of a grid, against the equations of that part alone."""

import numpy as np
import pytest

import pvengine as pv
from tests.cells.support import KT_V
from tests.circuits.support import two_diode


def tandem(light=1.0, dark=1.0, resistance=1.0):
    """Two junctions with every kind of resistance, and the three factors of a module's scatter."""
    top, bottom = (
        two_diode(
            light * photocurrent,
            dark * j01,
            dark * j02,
            series_resistance_ohm_cm2=resistance * series,
            shunt_resistance_ohm_cm2=shunt,
        )
        for photocurrent, j01, j02, series, shunt in (
            (15, 1e-20, 1e-10, 2.0, 900),
            (16, 1e-11, 1e-6, 1.0, 400),
        )
    )
    return pv.SolarCell(
        [top, pv.TunnelJunction(model=pv.ResistiveTunnel(resistance_ohm_cm2=4.0)), bottom],
        series_resistance_ohm_cm2=3.0 * resistance,
        shunt_resistance_ohm_cm2=700,
    )


@pytest.mark.parametrize("half_cut", [False, True])
def test_every_scattered_cell_stands_on_the_curve_of_the_same_cell_alone(half_cut):
    scatter = pv.circuits.CellScatter(photocurrent=0.03, dark_current=0.5, series_resistance=0.3)
    module = pv.Module(
        tandem(), cell_area_cm2=100, cells_in_series=3, half_cut=half_cut, scatter=scatter
    )
    solved = pv.solve_module(module)
    state, area_cm2 = solved.at(), 50 if half_cut else 100
    for cell, factors in enumerate(scatter.factors(module.cell_count).T):
        alone = pv.solve_iv(tandem(*factors), voltage_V=state.cell_voltage_V[cell])
        expected_A = 1e-3 * area_cm2 * alone.current_mA_cm2[0]
        assert state.cell_current_A[cell] == pytest.approx(expected_A, rel=1e-5)
    assert solved.incident_W == pytest.approx(0.03 * pv.light.standard().irradiance_W_m2)


def test_the_maps_of_a_grid_follow_from_each_pixels_own_voltage():
    levels = np.zeros((6, 12))
    levels[:, 0] = 255
    diodes = [(1e-20, 1e-10), (1e-11, 1e-6)]
    grid = pv.GridCell(
        pv.SolarCell([two_diode(15, *diode) for diode in diodes]),
        pv.circuits.MetalMask(levels),
        top_sheet_ohm_sq=[3e4, 1e4],
        bottom_sheet_ohm_sq=[1e4, 1],
    )
    maps = pv.solve_grid(grid, pv.light.dark(), voltage_V=[2.1]).at(2.1)
    for junction, (j01, j02) in enumerate(diodes):
        reduced = maps.junction_voltage_V[junction] / KT_V
        forward = j01 * np.expm1(reduced) + j02 * np.expm1(reduced / 2)
        assert -maps.junction_current_mA_cm2[junction] == pytest.approx(forward, rel=1e-5)
        glow = np.expm1(reduced) * (levels == 0)
        assert glow[0, -1] < 0.8 * glow.max()  # The sheets leave something to see.
        assert maps.electroluminescence[junction] == pytest.approx(glow / glow.max())


@pytest.mark.parametrize("junction", [0, 1])
def test_an_even_map_of_shunts_is_the_shunt_of_that_junction_alone(junction):
    levels = np.zeros((4, 6))
    levels[:, 0] = 255
    plain = pv.GridCell(
        pv.SolarCell([two_diode(16, 1e-20), two_diode(15, 1e-11)]),
        pv.circuits.MetalMask(levels),
        top_sheet_ohm_sq=[300, 100],
        bottom_sheet_ohm_sq=[100, 1],
    )
    mapped = plain.replace(
        shunts=[pv.circuits.ShuntMap(np.full((4, 6), 1 / 200), junction=junction)]
    )
    even = pv.with_parameters(plain, {f"cell.items.{junction}.shunt_resistance_ohm_cm2": 200})
    found, expected = (pv.solve_grid(grid, voltage_V=[0, 1, 1.8]) for grid in (mapped, even))
    assert found.current_A == pytest.approx(expected.current_A, rel=1e-6)


def test_each_sheet_conducts_by_its_net_doping_and_scatters_by_its_total():
    gaas = pv.material("GaAs")
    layers = [
        pv.Layer(gaas, 50, donors_cm3=5e18),
        pv.Layer(gaas, 100, donors_cm3=3e18, acceptors_cm3=2e18),
        pv.Layer(gaas, 2000, donors_cm3=4e17, acceptors_cm3=5e17),
    ]
    state = gaas.at(350)
    upper = 5e18 * 50 * state.electron_mobility_cm2_Vs(5e18)
    upper += 1e18 * 100 * state.electron_mobility_cm2_Vs(5e18)
    lower = 1e17 * 2000 * state.hole_mobility_cm2_Vs(9e17)
    grid = pv.GridCell(pv.SolarCell([pv.Junction(layers)], temperature_K=350))
    assert 1 / grid.sheet_resistances_ohm_sq()[0] == pytest.approx(
        1.602176634e-19 * 1e-7 * np.array([upper, lower])
    )
