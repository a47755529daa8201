"""Real ngspice on the exported netlists."""

import numpy as np
import pytest

import pvengine as pv
from pvengine.circuits import (
    CellScatter,
    FingerGrid,
    MetalMask,
    ProtectionDiode,
    ShuntFault,
    ShuntMap,
)
from tests.circuits.support import run_ngspice, suns, thin_film, triple_cell, triple_grid, two_diode


def floating_metal():
    levels = np.zeros((6, 6))
    levels[0, :2], levels[3:, 4] = 255, 100
    return triple_grid(6, metal=MetalMask(levels), shunts=[ShuntMap(5 * np.eye(6), junction=1)])


def merged_nodes():
    cell = triple_cell().replace(series_resistance_ohm_cm2=0.01, shunt_resistance_ohm_cm2=2)
    return triple_grid(
        6, 3, cell=cell, metal_resistivity_ohm_cm=0, interconnect_resistance_ohm_cm2=0,
        contact_resistance_ohm_cm2=0, bottom_sheet_ohm_sq=[0, 100, 0],
    )  # fmt: skip


def shaded_array():
    hard = two_diode(37, 2e-10, 4e-6, breakdown=pv.Breakdown(voltage_V=5, softness_V=0.02))
    module = pv.Module(
        pv.SolarCell([hard], series_resistance_ohm_cm2=1, shunt_resistance_ohm_cm2=5e3),
        cells_in_series=24,
        cells_per_bypass_diode=12,
        half_cut=True,
        scatter=CellScatter(dark_current=0.2, series_resistance=0.1),
        faults=[ShuntFault(cell_index=5)],
    )
    strings = [[module, module.shaded({1: 0.1, 40: 0.5})], [module.shaded({3: 0.0}), module]]
    return pv.ModuleArray(strings, blocking_diode=ProtectionDiode(), name="roof\n.end\nµ")


def warm_silicon():
    module = pv.Module.example().replace(cells_in_series=8, cells_per_bypass_diode=4)
    return module.shaded({1: 0.4}).replace(temperature_K=[300, 340] * 4)


def tunnel():
    return triple_grid(3, 3, cell=triple_cell(pv.TunnelJunction(model=pv.ParametricTunnel())))


def depletion():
    return pv.GridCell.example().replace(metal=FingerGrid(width_um=200, pixels_per_gap=2))


def shaded_film():
    """More distinct shares than levels, and a cell far in reverse."""
    module = pv.Module(thin_film(), cell_area_cm2=1, cells_in_series=24, cells_per_bypass_diode=8)
    return module.replace(irradiance_fraction=np.append(np.linspace(0.3, 1.2, 23), 0))


def film_under_a_grid():
    ramp = np.linspace(20, 255, 25).reshape(5, 5)
    sheets = {"top_sheet_ohm_sq": [1e4], "bottom_sheet_ohm_sq": [10]}
    return pv.GridCell(thin_film(), triple_grid(5, 3).metal, illumination=ramp, **sheets)


# Tables are exported as straight pieces, which follow them to about 2e-4 in current.
DESIGNS = {
    "triple junction": (lambda: triple_grid(6, 3), 500, 1e-5),
    "floating metal and shunts": (floating_metal, 500, 1e-5),
    "merged nodes": (merged_nodes, 500, 1e-5),
    "tunnel junction": (tunnel, 300, 2e-4),
    "depletion model": (depletion, 300, 2e-4),
    "array": (shaded_array, 1, 1e-5),
    "cell temperatures": (warm_silicon, 1, 2e-4),
    "drift-diffusion module": (shaded_film, 1, 1e-3),
    "drift-diffusion grid": (film_under_a_grid, 1, 1e-3),
    "concentrator module": (
        lambda: pv.Module(
            triple_cell(), cell_area_cm2=1, cells_in_series=5, cells_per_bypass_diode=1
        ).shaded({2: 0.5}),
        500,
        1e-5,
    ),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_ngspice_agrees(name, ngspice, tmp_path):
    make, concentration, tolerance = DESIGNS[name]
    design, light = make(), suns(concentration)
    solve = pv.solve_grid if isinstance(design, pv.GridCell) else pv.solve_module
    voltage_V = np.linspace(0, solve(design, light).voc_V, 31)
    netlist = pv.circuits.to_spice(design, light, voltage_V=voltage_V)
    spice_V, spice_A = run_ngspice(ngspice, netlist, tmp_path)
    result = solve(design, light, voltage_V=voltage_V)
    np.testing.assert_allclose(spice_V, voltage_V, atol=1e-8)
    np.testing.assert_allclose(spice_A, result.current_A, rtol=0, atol=tolerance * result.isc_A)


def test_the_default_sweep_runs(ngspice, tmp_path):
    for design in (triple_grid(3, 3), warm_silicon()):
        spice_V, spice_A = run_ngspice(ngspice, pv.circuits.to_spice(design), tmp_path)
        assert len(spice_V) == 101
        assert spice_A[0] > 0 > spice_A[-1]


def test_uneven_voltages_are_refused():
    with pytest.raises(ValueError, match="evenly spaced"):
        pv.circuits.to_spice(triple_grid(3, 3), voltage_V=[0, 1, 3])
