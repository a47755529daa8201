"""Compiling every kernel ahead of time, by solving one small problem of each kind.

tests/serving/test_warm.py fails when a kernel is not reached from here.
"""

from collections.abc import Callable

from tqdm import tqdm

import pvengine as pv


def _optics() -> None:
    for cell in (pv.presets.gaas(), pv.presets.textured_silicon()):
        pv.solve_optics(cell, wavelength_nm=[600, 1100]).absorption_per_nm([100, 200])


def _cells() -> None:
    tandem = pv.ideal_tandem([1.7, 1.1])
    pv.solve_iv(tandem)
    pv.solve_iv(tandem.replace(connection="independent", radiative_coupling=True))
    pv.solve_efficiency_map(pv.ideal_tandem([1.3]), gaps_eV=[[1.3]])


def _junction(model: type[pv.JunctionModel]) -> None:
    cell = pv.with_model(pv.presets.gaas(), model)
    for solve in (pv.solve_iv, pv.solve_qe, pv.solve_bands, pv.solve_losses):
        solve(cell)


def _wells() -> None:
    potential, quantum = pv.quantum.Potential.example(), pv.quantum
    quantum.solve_levels(potential)
    quantum.solve_minibands(potential)
    quantum.solve_transmission(potential)
    quantum.solve_local_density(potential)


def _grids() -> None:
    pv.solve_grid(pv.GridCell.example().replace(metal=pv.circuits.MetalMask.example()))


STEPS: dict[str, Callable[[], object]] = {
    "optics": _optics,
    "cells": _cells,
    "depletion": lambda: _junction(pv.Depletion),
    "drift-diffusion": lambda: _junction(pv.DriftDiffusion),
    "quantum wells": _wells,
    "grids": _grids,
    "modules": lambda: pv.solve_module(pv.Module.example()),
}


def warm() -> None:
    """Compile whatever is not in numba's cache yet, with a progress bar."""
    with tqdm(STEPS.items(), bar_format="{desc:28}{bar:28} {n_fmt}/{total_fmt} {elapsed}") as bar:
        for name, step in bar:
            bar.set_description_str(f"Compiling {name}")
            step()
        bar.set_description_str("All kernels are compiled")
