"""Grids beside ngspice, modules beside PVMismatch, and how both grow with size."""

import resource
import shutil
import tempfile
from pathlib import Path

import numpy as np

import pvengine as pv
from pvengine.base.progress import watch_progress
from tests.benchmarks.harness import Measured, benchmark, growth, peak_mb, race, seconds
from tests.circuits.support import run_ngspice, suns, triple_grid, two_diode

GRID_VOLTAGES_V = np.linspace(0, 3.2, 65)
AREA_CM2 = 153.33


def grid_workload(size):
    def solve(repeat):
        with watch_progress(lambda *_: None):
            return pv.solve_grid(triple_grid(size), suns(500 + repeat), voltage_V=GRID_VOLTAGES_V)

    return solve


@benchmark("grid", peer="ngspice", at_least=100)
def grid():
    def children_s():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    ours = grid_workload(20)
    netlist = pv.circuits.to_spice(triple_grid(20), suns(500), voltage_V=GRID_VOLTAGES_V)
    with tempfile.TemporaryDirectory() as folder:
        start_s = children_s()
        _, spice_A = run_ngspice(shutil.which("ngspice"), netlist, Path(folder))
        peer_s = children_s() - start_s
    difference = np.abs(ours(0).current_A - spice_A).max() / spice_A[0]
    assert difference < 1e-5, difference
    return Measured(
        seconds(ours, 7), peer_s, peak_mb(ours), detail=f"agree to {difference:.0e} of Isc"
    )


@benchmark("grid_scaling", peer="40 × 40 pixels", at_most=15)
def grid_scaling():
    small_s, large_s = seconds(grid_workload(40), 5), seconds(grid_workload(120), 1, warm_up=False)
    large_mb = peak_mb(grid_workload(120))
    assert large_mb < 1000, large_mb
    return Measured(large_s, small_s, large_mb, large_s / small_s)


def wafer_cell(photocurrent_A=6.308288):
    """PVMismatch's default cell."""
    junction = two_diode(
        *(1e3 / AREA_CM2 * amperes for amperes in (photocurrent_A, 2.286188e-11, 1.117455e-6)),
        series_resistance_ohm_cm2=4.267237e-3 * AREA_CM2,
        shunt_resistance_ohm_cm2=10.012264 * AREA_CM2,
    )
    return pv.SolarCell([junction], temperature_K=298.15)


@benchmark("module", peer="pvmismatch", at_least=5)
def module():
    from pvmismatch import pvcell, pvconstants, pvmodule

    def shade(repeat):
        return {0: 0.7 + 1e-3 * repeat, 1: 0.6 + 1e-3 * repeat, 30: 0.3 + 1e-3 * repeat}

    def ours(repeat, voltage_V=np.linspace(0, 48, 101)):  # noqa: B008
        design = pv.Module(
            wafer_cell(6.308288 + 1e-9 * repeat),
            cell_area_cm2=AREA_CM2,
            cells_in_series=72,
            cells_per_bypass_diode=24,
            bypass_diode=pv.circuits.ProtectionDiode(saturation_current_A=7e-9),
        )
        return pv.solve_module(design.shaded(shade(repeat)), voltage_V=voltage_V)

    def peer(repeat, points=101):
        constants = pvconstants.PVconstants(npts=points)
        cell = pvcell.PVcell(aRBD=0.0, VRBD=-30.0, pvconst=constants)  # No breakdown.
        design = pvmodule.PVmodule(pvmodule.STD72, pvcells=cell, pvconst=constants)
        design.setSuns(list(shade(repeat).values()), list(shade(repeat)))
        return design

    # Its bypass diodes are clamps at 0.5 V, which is what ours drop at maximum power.
    difference = abs(peer(0, 2001).Pmod.max() / ours(0).pmax_W - 1)
    assert difference < 2e-4, difference
    return race(ours, peer, repeats=101, peer_repeats=21, detail=f"Pmax agrees to {difference:.0e}")


@benchmark("scaling", peer="a tenth of the size", at_most=12)
def array_scaling():
    def workload(strings):
        def solve(repeat):
            scatter = pv.circuits.CellScatter(seed=repeat)  # No two cells are alike.
            design = pv.Module(wafer_cell(), cells_in_series=100, scatter=scatter).shaded({3: 0.4})
            with watch_progress(lambda *_: None):
                return pv.solve_module(pv.ModuleArray([[design] * 5] * strings))

        return solve

    return growth("1,000 to 10,000 cells", workload(2), workload(20), repeats=3)
