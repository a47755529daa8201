"""Grids beside ngspice, modules beside PVMismatch, and how both grow with size."""

import resource
import shutil
import tempfile
from pathlib import Path

import numpy as np

import pvengine as pv
from pvengine.base.progress import watch_progress
from tests.benchmarks.harness import (
    Measured,
    apart,
    benchmark,
    curves_apart,
    growth,
    once,
    peak_mb,
    race,
    seconds,
)
from tests.circuits.support import run_ngspice, suns, triple_grid, two_diode

GRID_VOLTAGES_V = np.linspace(0, 3.2, 65)
MODULE_VOLTAGES_V = np.linspace(0, 48, 101)
AREA_CM2 = 153.33


def grid_workload(size):
    def solve(repeat):
        with watch_progress(lambda *_: None):
            return pv.solve_grid(triple_grid(size), suns(500 + repeat), voltage_V=GRID_VOLTAGES_V)

    return solve


@benchmark("grid", "Three junctions, 20 × 20 pixels, 65 voltages", peer="ngspice", at_least=300)
def grid():
    def children_s():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    ours = grid_workload(20)
    netlist = pv.circuits.to_spice(triple_grid(20), suns(500), voltage_V=GRID_VOLTAGES_V)
    with tempfile.TemporaryDirectory() as folder:
        # It is no faster at its default tolerances than at those of the netlist.
        (_, spice_A), peer_s = once(
            lambda _: run_ngspice(shutil.which("ngspice"), netlist, Path(folder)), children_s
        )
    mine = ours(0).current_A
    agreement = curves_apart(GRID_VOLTAGES_V, mine, spice_A, current=1e-5, voc_mV=0.01)
    agreement |= apart("current", mine, spice_A, 1e-5, scale=spice_A[0])
    return race(ours, peer_s, agreement, repeats=7)


@benchmark(
    "grid_scaling",
    "120 × 120 pixels, three junctions, under 1 GB",
    peer="40 × 40 pixels",
    at_most=15,
)
def grid_scaling():
    small_s, large_s = seconds(grid_workload(40), 5), seconds(grid_workload(120), 1, warm_up=False)
    large_mb = peak_mb(grid_workload(120))
    assert large_mb < 1000, large_mb
    return Measured(large_s, small_s, large_mb, large_s / small_s, f"{large_mb:.0f} MB")


def wafer_cell(photocurrent_A=6.308288):
    """PVMismatch's default cell."""
    junction = two_diode(
        *(1e3 / AREA_CM2 * amperes for amperes in (photocurrent_A, 2.286188e-11, 1.117455e-6)),
        series_resistance_ohm_cm2=4.267237e-3 * AREA_CM2,
        shunt_resistance_ohm_cm2=10.012264 * AREA_CM2,
    )
    return pv.SolarCell([junction], temperature_K=298.15)


def shade(repeat):
    return {0: 0.7 + 1e-3 * repeat, 1: 0.6 + 1e-3 * repeat, 30: 0.3 + 1e-3 * repeat}


def our_module(cell):
    # The peer's bypass diodes are clamps at 0.5 V, which is about what these drop.
    diode = pv.circuits.ProtectionDiode(saturation_current_A=7e-9)
    counts = {"cells_in_series": 72, "cells_per_bypass_diode": 24}
    return pv.Module(cell, cell_area_cm2=AREA_CM2, bypass_diode=diode, **counts)


def peer_module(repeat, constants):
    """Build PVMismatch's module from cells that have their shade already, which is one solve."""
    from pvmismatch import pvcell, pvmodule

    def cell(share):
        return pvcell.PVcell(Ee=share, aRBD=0.0, VRBD=-30.0, pvconst=constants)  # No breakdown.

    cells = 72 * [cell(1.0)]
    for index, share in shade(repeat).items():
        cells[index] = cell(share)
    return pvmodule.PVmodule(pvmodule.STD72, pvcells=cells, pvconst=constants)


def modules_apart(result, theirs):
    # The currents differ most where a clamp switches and a diode does so gradually.
    # Its points crowd at the knees and lie at voltages of its own choosing, so ours are read there.
    order = np.argsort(theirs.Vmod)
    voltage_V, current_A = theirs.Vmod[order], theirs.Imod[order]
    lit = (voltage_V > 0) & (current_A > 0)
    mine_A = [result.at(bias).current_A for bias in voltage_V[lit]]
    isc_A, voc_V = np.interp(0, voltage_V, current_A), np.interp(0, -current_A, voltage_V)
    fill = theirs.Pmod.max() / (isc_A * voc_V)
    return (
        apart("current", mine_A, current_A[lit], 0.02, scale=isc_A)
        | apart("Voc (mV)", 1e3 * result.voc_V, 1e3 * voc_V, 1)
        | apart("fill factor", result.fill_factor, fill, 2e-3, scale=fill)
        | apart("power", result.pmax_W, theirs.Pmod.max(), 2e-3, scale=result.pmax_W)
    )


@benchmark("module", "72 new cells, three shaded, 101 points", peer="pvmismatch", at_least=5)
def module():
    from pvmismatch import pvconstants

    constants = pvconstants.PVconstants(npts=101)

    def ours(repeat):
        design = our_module(wafer_cell(6.308288 + 1e-9 * repeat)).shaded(shade(repeat))
        return pv.solve_module(design, voltage_V=MODULE_VOLTAGES_V)

    def peer(repeat):
        return peer_module(repeat, constants)

    agreement, finest = modules_apart(ours(0), peer(0)), pvconstants.PVconstants(npts=2001)
    their_W = peer_module(0, finest).Pmod.max()
    agreement |= apart("power at its 2,001 points", ours(0).pmax_W, their_W, 2e-4, scale=their_W)
    return race(ours, peer, agreement, repeats=101, peer_repeats=21)


@benchmark("module", "The same module when only the shade changes", peer="pvmismatch", at_least=5)
def reshaded_module():
    from pvmismatch import pvconstants

    design, theirs = our_module(wafer_cell()), peer_module(1, pvconstants.PVconstants(npts=101))

    def ours(repeat):
        return pv.solve_module(design.shaded(shade(repeat)), voltage_V=MODULE_VOLTAGES_V)

    def peer(repeat):
        theirs.setSuns(list(shade(repeat).values()), list(shade(repeat)))
        return theirs

    return race(ours, peer, modules_apart(ours(0), peer(0)), repeats=101, peer_repeats=21)


@benchmark("scaling", "1,000 to 10,000 unlike cells", peer="A tenth of the size", at_most=12)
def array_scaling():
    def workload(strings):
        def solve(repeat):
            scatter = pv.circuits.CellScatter(seed=repeat)  # No two cells are alike.
            design = pv.Module(wafer_cell(), cells_in_series=100, scatter=scatter).shaded({3: 0.4})
            with watch_progress(lambda *_: None):
                return pv.solve_module(pv.ModuleArray([[design] * 5] * strings))

        return solve

    return growth(workload(2), workload(20), repeats=5)
