"""The quasi-3D cell against the 1D cell, closed forms and conservation of energy."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

import pvengine as pv
from pvengine.base.errors import collected_warnings
from pvengine.base.progress import watch_progress
from pvengine.circuits import (
    BusbarGrid,
    ConcentratorGrid,
    FingerGrid,
    MetalMask,
    ShuntMap,
    grid_newton,
)
from pvengine.circuits.grid.multigrid import Multigrid
from tests.circuits.support import suns, triple_cell, triple_grid, two_diode

SINGLE = pv.SolarCell([two_diode(30.0, 3e-17)])


def uniform(cell, metal, resistance=0.0, **changes):
    sheets = [resistance] * len(cell.junctions)
    return pv.GridCell(
        cell.replace(shading=0),
        metal,
        top_sheet_ohm_sq=sheets,
        bottom_sheet_ohm_sq=sheets,
        metal_resistivity_ohm_cm=1e-6 * resistance,
        contact_resistance_ohm_cm2=1e-6 * resistance,
        back_resistance_ohm_cm2=1e-6 * resistance,
    ).replace(**changes)


CELLS = {
    "depletion": pv.presets.gaas,
    "triple": pv.presets.triple_junction,
    "detailed balance": pv.presets.ideal,
    "tunnel": lambda: triple_cell(pv.TunnelJunction(model=pv.ParametricTunnel())),
    "resistive tunnel": lambda: triple_cell(pv.TunnelJunction()),
    "lumped": lambda: pv.SolarCell(
        [two_diode(30, 1e-9, series_resistance_ohm_cm2=0.01)],
        series_resistance_ohm_cm2=0.02,
        shunt_resistance_ohm_cm2=3,
    ),
}


@pytest.mark.parametrize("resistance", [0, 1e-12, 1e-3])
@pytest.mark.parametrize("name", CELLS)
def test_negligible_resistances_give_the_1d_cell_less_its_shading(name, resistance):
    cell, mask = CELLS[name](), MetalMask.example()
    shading = (mask.levels > 0).mean()
    result = pv.solve_grid(uniform(cell, mask, resistance), suns(100))
    flat = pv.solve_iv(cell.replace(shading=shading), suns(100), voltage_V=result.voltage_V)
    assert result.shading == pytest.approx(shading)
    np.testing.assert_allclose(
        result.current_mA_cm2, flat.current_mA_cm2, atol=1e-4 * flat.jsc_mA_cm2
    )
    assert result.voc_V == pytest.approx(flat.voc_V, abs=2e-6)
    assert result.efficiency == pytest.approx(flat.efficiency, rel=2e-6)


def test_dark_curve_is_that_of_the_1d_cell():
    cell, voltage_V = pv.presets.triple_junction(), [2.0, 2.4, 2.7]
    result = pv.solve_grid(
        uniform(cell, MetalMask.example(), 1.0), pv.light.dark(), voltage_V=voltage_V
    )
    flat = pv.solve_iv(cell, pv.light.dark(), voltage_V=voltage_V)
    np.testing.assert_allclose(result.current_mA_cm2, flat.current_mA_cm2, rtol=1e-4)
    assert (result.voc_V, result.pmax_W, result.fill_factor, result.efficiency) == (0, 0, 0, 0)


def test_sheet_and_contact_losses_match_their_closed_forms():
    """A strip of length L beside a contact: J² R L³ W/3 in its sheet, I² ρ/A in the contact."""
    levels = np.zeros((1, 201))
    levels[0, 0] = 255
    mask = MetalMask(levels, pixel_width_um=1, pixel_height_um=50)
    grid = uniform(SINGLE, mask, top_sheet_ohm_sq=[100], contact_resistance_ohm_cm2=1e-4)
    heat_W = pv.solve_grid(grid).at(0).dissipated_W
    # Nodes lie at pixel centres, so the sum of k² takes the place of N³/3.
    assert heat_W["sheet"] == pytest.approx(
        0.03**2 * 100 * 0.005 * 1e-12 * 200 * 201 * 401 / 6, 1e-6
    )
    assert heat_W["contacts"] == pytest.approx((0.03 * 0.02 * 0.005) ** 2 * 1e-4 / 5e-7, rel=1e-6)


def test_finger_loss_matches_its_closed_form():
    """One finger of length L that collects evenly loses I² R/3."""
    comb = FingerGrid(width_um=200, length_um=5000, busbar_width_um=10, pixels_per_gap=30)
    maps = pv.solve_grid(
        uniform(SINGLE, comb, top_sheet_ohm_sq=[1e4], metal_resistivity_ohm_cm=1e-6)
    ).at(0)
    finger_ohm = 1e-6 * 0.499 / (8e-4 * 3e-4)
    # The busbar itself collects from the nearest 50 µm or so.
    assert maps.dissipated_W["fingers"] == pytest.approx(
        maps.current_A**2 * finger_ohm / 3, rel=0.01
    )


def test_sheet_resistance_comes_from_doping_and_mobility():
    gaas = pv.material("GaAs", electron_mobility_cm2_Vs=2000, hole_mobility_cm2_Vs=200)
    layers = [
        pv.Layer(gaas, 50, donors_cm3=2e18),
        pv.Layer(gaas, 100, donors_cm3=1e18),
        pv.Layer(gaas, 500),
        pv.Layer(gaas, 2000, acceptors_cm3=1e17),
    ]
    grid = pv.GridCell(pv.SolarCell([pv.Junction(layers)]))
    expected = 1 / (1.602176634e-19 * np.array([[2000 * 2e13, 200 * 2e13]]))
    np.testing.assert_allclose(grid.sheet_resistances_ohm_sq(), expected)
    assert grid.replace(top_sheet_ohm_sq=[7]).sheet_resistances_ohm_sq()[0, 0] == 7


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), log_suns=st.floats(-3, 3.5), share=st.floats(-0.3, 1.05))
def test_any_grid_conserves_current_and_energy(seed, log_suns, share):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 9, 2)
    levels = rng.choice([0, 0, 0, 128], shape)
    levels[0, 0] = 255

    def spread(low, high, size=None):
        return 10 ** rng.uniform(low, high, size) * (rng.random(size) > 0.2)

    grid = pv.GridCell(
        pv.SolarCell([two_diode(14, 1e-23, 1e-11), two_diode(14, 3e-17), two_diode(25, 2e-3)]),
        MetalMask(levels, pixel_width_um=rng.uniform(2, 200), pixel_height_um=rng.uniform(2, 200)),
        illumination=rng.uniform(2, 255, shape),
        top_sheet_ohm_sq=list(spread(-1, 4, 3)),
        bottom_sheet_ohm_sq=list(spread(-1, 4, 3)),
        contact_resistance_ohm_cm2=spread(-7, -2),
        interconnect_resistance_ohm_cm2=spread(-7, -2),
        shunts=[ShuntMap(spread(-3, 1, shape) * (rng.random(shape) < 0.05), junction=1)],
    )
    result = pv.solve_grid(grid, suns(10**log_suns))
    maps = result.at(share * result.voc_V)
    junction_A = 1e-3 * maps.junction_current_mA_cm2 * grid.metal.pixels().area_cm2
    scale_A = 1e-4 * (result.isc_A + abs(maps.current_A)) + 1e-18
    np.testing.assert_allclose(junction_A.sum(axis=(1, 2)), maps.current_A, atol=scale_A, rtol=0)
    heat_W = sum(watts for kind, watts in maps.dissipated_W.items() if kind != "local shunts")
    made_W = (junction_A * maps.junction_voltage_V).sum()
    assert made_W == pytest.approx(maps.voltage_V * maps.current_A + heat_W, abs=scale_A)
    assert result.pmax_W >= result.power_W.max() * (1 - 1e-6)
    assert sum(result.losses_W.values()) == pytest.approx(result.ideal_power_W - result.pmax_W)


def test_floating_metal_is_one_potential_and_helps():
    levels = np.zeros((3, 12))
    levels[:, 0], levels[1, 3:11] = 255, 128
    grid = uniform(SINGLE, MetalMask(levels), top_sheet_ohm_sq=[500])
    dark_strip = grid.replace(
        metal=MetalMask(255 * (levels == 255)), illumination=255 * (levels == 0)
    )
    floating, bare = (pv.solve_grid(g, suns(1000)).at(0) for g in (grid, dark_strip))
    assert np.ptp(floating.surface_voltage_V[1, 3:11]) == 0
    assert 0 < floating.surface_voltage_V[1, 5] < bare.surface_voltage_V[1, 5]
    assert floating.current_A == pytest.approx(bare.current_A)


def test_a_local_shunt_is_a_dark_spot_in_electroluminescence():
    grid = uniform(
        SINGLE,
        MetalMask.example(),
        300,
        shunts=[ShuntMap(30 * ShuntMap.example().conductance_S_cm2)],
    )
    glow = pv.solve_grid(grid, pv.light.dark(), voltage_V=[1]).at(1.05).electroluminescence[0]
    is_open = grid.metal.levels == 0
    assert glow[12, 7] == glow[is_open].min() < 0.5
    assert (glow.max(), glow[~is_open].max()) == (1, 0)


def test_a_tunnel_junction_past_its_peak_follows_the_1d_cell():
    cell = triple_cell(pv.TunnelJunction(model=pv.ParametricTunnel()))
    with pytest.warns(pv.DataWarning, match="past its peak"):
        result = pv.solve_grid(
            uniform(cell, MetalMask.example()), suns(1500), voltage_V=[0, 1, 3.2]
        )
    with collected_warnings():
        flat = pv.solve_iv(cell.replace(shading=result.shading), suns(1500), voltage_V=[0, 1])
    np.testing.assert_allclose(result.current_mA_cm2[:2], flat.current_mA_cm2, rtol=1e-6)
    assert "past its peak" in result.notes[0]


def test_current_crowding_drives_a_tunnel_junction_past_its_peak():
    cell = triple_cell(pv.TunnelJunction(model=pv.ParametricTunnel()))
    with pytest.warns(pv.DataWarning, match="past its peak"):
        result = pv.solve_grid(triple_grid(10, 5, cell=cell), suns(1800))
    assert result.pmax_W < pv.solve_grid(triple_grid(10, 5), suns(1800)).pmax_W


def test_figures_do_not_depend_on_the_points_and_progress_is_reported():
    reports = []
    with watch_progress(lambda *report: reports.append(report)):
        few = pv.solve_grid(triple_grid(8, 4), suns(500), voltage_V=[1.0, -1.0, 1.0])
    many = pv.solve_grid(triple_grid(8, 4), suns(500))
    assert (few.voc_V, few.pmax_W) == pytest.approx((many.voc_V, many.pmax_W), rel=1e-6)
    assert few.current_A[0] == few.current_A[2] < few.current_A[1]
    assert sum(label == "Grid biases" for label, _, _ in reports) > 10
    assert pickle.loads(pickle.dumps(few)).at().current_A == pytest.approx(few.imp_A)


def test_failure_is_an_exception(monkeypatch):
    monkeypatch.setattr(grid_newton, "_ITERATIONS", 1)
    with pytest.raises(pv.ConvergenceError, match="did not converge"):
        pv.solve_grid(triple_grid(6, 3))


@pytest.mark.parametrize(
    ("pattern", "open_share"),
    [
        (FingerGrid(), (1 - 10 * 8 / 2000) * (1 - 100 / 2000)),
        (BusbarGrid(finger_width_um=7.3, busbars=3), (1 - 10 * 7.3 / 2000) * (1 - 300 / 2000)),
        # Eight fingers cross each side; each quadrant has Ls at 100, 300, 500 and 700 µm.
        (
            ConcentratorGrid(),
            (1800**2 - 4 * sum(2 * 8 * (900 - x) for x in (100, 300, 500, 700))) / 4e6,
        ),
    ],
)
def test_generated_patterns_shade_exactly_at_any_resolution(pattern, open_share):
    for pixels in (pattern.pixels(), pattern.coarsened().pixels()):
        assert pixels.area_cm2.sum() == pytest.approx(0.04)
        assert pixels.area_cm2[pixels.levels == 0].sum() == pytest.approx(0.04 * open_share)


def test_generated_patterns_converge_and_take_a_light_mask_of_any_size():
    grid = uniform(SINGLE, FingerGrid(width_um=400, length_um=600), 300, illumination=[[255, 51]])
    usual, fine = (
        pv.solve_grid(grid.replace(metal=grid.metal.replace(pixels_per_gap=count)), suns(500))
        for count in (grid.metal.pixels_per_gap, 30)
    )
    assert usual.pmax_W == pytest.approx(fine.pmax_W, rel=2e-3)
    assert usual.incident_W == pytest.approx(0.6 * suns(500).irradiance_W_m2 * 2.4e-7)


def test_multigrid_agrees_with_a_direct_solver():
    rng, size = np.random.default_rng(1), 900
    start, end = rng.integers(0, size + 1, (2, 2500))
    start, end = np.append(start, np.arange(size)), np.append(end, np.arange(size) + 1)
    conductance, inflow = 10 ** rng.uniform(-3, 3, len(start)), 1e-6 * rng.normal(size=size)
    links = sparse.coo_array((conductance, (start, end)), shape=(size + 1,) * 2)
    matrix = sparse.csgraph.laplacian(links + links.T).tocsc()[:size, :size]
    found, _ = Multigrid(size, start, end).solve(conductance, inflow, 1e-14)
    np.testing.assert_allclose(found, spsolve(matrix, inflow), atol=1e-7 * 1e-2)


def test_designs_are_saved_and_printed():
    for design in (triple_grid(4, 2, shunts=[ShuntMap(np.eye(4))]), pv.GridCell.example()):
        assert pv.io.from_json(pv.io.to_json(design)) == design
        names = {}
        exec(pv.io.to_python(design, "grid"), names)
        assert names["grid"] == design


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MetalMask([[0, 128], [254, 0]]), "no contact"),
        (lambda: MetalMask(np.full((2, 2, 3), 255)), "rows and columns"),
        (lambda: MetalMask([[65535]]), "must not exceed 255"),
        (lambda: MetalMask(np.full((501, 500), 255)), "past the limit"),
        (lambda: triple_grid(4, 2, illumination=np.full((4, 5), 9)), "5 × 4 .* same size"),
        (lambda: triple_grid(4, 2, shunts=[ShuntMap(np.eye(3))]), "same size"),
        (lambda: triple_grid(4, 2, shunts=[ShuntMap(np.eye(4), junction=3)]), "junction 3"),
        (lambda: triple_grid(4, 2, top_sheet_ohm_sq=[1]), "each of 3 junctions"),
        (lambda: triple_grid(4, 2, top_sheet_ohm_sq=[1, -1, 1]), "at least 0"),
        (lambda: pv.solve_grid(pv.GridCell(SINGLE)), "set top_sheet_ohm_sq"),
        (lambda: pv.GridCell(triple_cell().replace(radiative_coupling=True)), "radiative_coupling"),
        (lambda: pv.GridCell(triple_cell().replace(connection="independent")), "connection"),
        (lambda: FingerGrid(finger_width_um=300), "less than finger_pitch_um"),
        (lambda: FingerGrid(finger_width_um=8e-6), "use micrometres"),
        (lambda: BusbarGrid(busbars=20), "busbars take"),
        (lambda: ConcentratorGrid(pixels_per_gap=500).pixels(), "past the limit"),
    ],
)
def test_bad_input_gets_a_sentence(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("contact_ohm_cm2", [0, 1e-6, 1e-5, 1e-3])
def test_a_finger_has_the_contact_resistance_of_a_transmission_line(contact_ohm_cm2):
    """Far from the busbar, each side of a finger loses I² R (gap/6 + L coth(w/2L)) per length."""
    comb = FingerGrid(width_um=200, length_um=2e5, finger_width_um=20, pixels_per_gap=40)
    grid = uniform(SINGLE, comb, top_sheet_ohm_sq=[200], contact_resistance_ohm_cm2=contact_ohm_cm2)
    maps = pv.solve_grid(grid).at(0)
    transfer_cm = np.sqrt(contact_ohm_cm2 / 200) + 1e-30
    side_ohm = 200 * (0.018 / 6 + transfer_cm / np.tanh(1e-3 / transfer_cm)) / 19.99
    heat_W = maps.dissipated_W["sheet"] + maps.dissipated_W["contacts"]
    assert heat_W == pytest.approx(maps.current_A**2 * side_ohm / 2, rel=3e-3)
