"""Solving a quasi-3D cell: its curve, its maps and its losses."""

import dataclasses
import functools
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list, finite_number
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.errors import ConvergenceError
from pvengine.base.progress import tracked
from pvengine.base.result import Result, with_prefix
from pvengine.cells.series import SeriesStack
from pvengine.circuits.circuit_result import CircuitResult, runaway_cautions, scan_voltages
from pvengine.circuits.coverage import Driven, covered, driven_cautions, first_span
from pvengine.circuits.element_laws import MA_PER_A, TunnelLaw
from pvengine.circuits.grid.grid_cell import GridCell
from pvengine.circuits.grid.network import GridNetwork, grid_network
from pvengine.circuits.grid.newton import GridSolver
from pvengine.circuits.grid.remarks import grid_notes
from pvengine.circuits.shade import shaded_cell, superposes
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, checked_optics

_SHARES_OF_VOC = np.concatenate(
    [np.linspace(0, 0.7, 10, endpoint=False), np.linspace(0.7, 1.02, 33)]
)
_SCAN_STEPS = 13
_DARK_CURRENT_MA_CM2 = 100.0
_LEAST_VOC_V = 1e-6
_M2_PER_CM2 = 1e-4
_MAPS_LOCK = threading.Lock()


class GridMaps(Result):
    """A quasi-3D cell at one bias. Maps are [row, column], or [junction, row, column].

    Attributes:
        voltage_V: The bias.
        current_A: The terminal current.
        row_edges_um: The boundaries of the rows of pixels, from the top down.
        column_edges_um: Those of the columns, from the left.
        metal_levels: 0 where open, 255 on a contact, and in between on other metal.
        junction_names: A label for each junction, top first.
        surface_voltage_V: The top sheet's voltage above the back metal.
        junction_voltage_V: The voltage across each junction.
        junction_current_mA_cm2: What each junction delivers; negative where it consumes.
        electroluminescence: expm1(qV/kT) over its greatest value in each junction; 0 under metal.
        dissipated_W: The heat in each kind of resistance.
    """

    voltage_V: float
    current_A: float
    row_edges_um: Floats
    column_edges_um: Floats
    metal_levels: Floats
    junction_names: tuple[str, ...]
    surface_voltage_V: Floats
    junction_voltage_V: Floats
    junction_current_mA_cm2: Floats
    electroluminescence: Floats
    dissipated_W: Mapping[str, float]

    def columns(self) -> Mapping[str, ArrayLike]:
        x_um, y_um = np.meshgrid(
            *((edges[1:] + edges[:-1]) / 2 for edges in (self.column_edges_um, self.row_edges_um))
        )
        maps = {"x_um": x_um, "y_um": y_um, "surface_voltage_V": self.surface_voltage_V}
        for index, name in enumerate(self.junction_names):
            maps[f"voltage_V {name}"] = self.junction_voltage_V[index]
            maps[f"current_mA_cm2 {name}"] = self.junction_current_mA_cm2[index]
            maps[f"electroluminescence {name}"] = self.electroluminescence[index]
        return {name: values.ravel() for name, values in maps.items()}

    def summary(self) -> Mapping[str, str]:
        return {"bias": f"{self.voltage_V:.4g} V", "current": with_prefix(self.current_A, "A")}


class GridResult(CircuitResult):
    """The curve of a quasi-3D cell; `at` gives its maps.

    Attributes:
        area_cm2: The whole area, metal included.
        shading: The share of the light that falls on metal.
        ideal_power_W: The maximum power under the same light spread evenly, with no metal and no
            resistance in series.
        losses_W: What takes `ideal_power_W` down to `pmax_W`: "shading"; the heat at maximum power
            in "sheet", "fingers", "contacts" and any other resistance; and "uneven bias", the rest,
            lost because the pixels cannot all work at their best voltage.
    """

    area_cm2: float
    shading: float
    ideal_power_W: float
    losses_W: Mapping[str, float]
    _solver: GridSolver

    @property
    def current_mA_cm2(self) -> Floats:
        """The current over the whole area."""
        return MA_PER_A * self.current_A / self.area_cm2

    @checked
    def at(self, voltage_V: float | None = None) -> GridMaps:
        """Return the maps at any bias; by default at maximum power."""
        bias_V = self.vmp_V if voltage_V is None else finite_number(voltage_V, "voltage_V")
        with _MAPS_LOCK:
            return _maps(self._solver, bias_V)


def _driven(network: GridNetwork, lowest_V: Floats, highest_V: Floats) -> list[Driven]:
    """Share out the extreme voltages [layer, pixel] among the laws that the pixels have."""
    driven: list[Driven] = []
    for level, laws in enumerate(network.laws_by_level):
        has_it = (network.level == level) | ((network.level == level - 1) & (network.weight > 0))
        ends_V = lowest_V[:, has_it].min(axis=1), highest_V[:, has_it].max(axis=1)
        driven += map(Driven, laws, *ends_V)
    return driven


def _cautions(network: GridNetwork, driven: list[Driven], greatest_mA: float) -> tuple[str, ...]:
    density_A_cm2 = greatest_mA / MA_PER_A / network.pixels.area_cm2.sum()
    return (*driven_cautions(driven), *runaway_cautions(density_A_cm2))


def _maps(solver: GridSolver, voltage_V: float) -> GridMaps:
    network, (current_mA, node_V) = solver.network, solver.solve(voltage_V)
    pixels, rows, junctions = network.pixels, network.junction_rows, network.junctions
    across_V = solver.across(node_V)
    forward_mA = solver.tangents(across_V, across_V).current_mA
    heat_mW = dict.fromkeys(("sheet", "fingers", "contacts"), 0.0)
    for kind, (start, end, conductance) in network.resistors.items():
        heat_mW[kind] = float(conductance @ (node_V[start] - node_V[end]) ** 2)
    for row, law in enumerate(network.laws):
        if isinstance(law, TunnelLaw):
            tunnel_mW = float(across_V[row] @ forward_mA[row])
            heat_mW["interconnects"] = heat_mW.get("interconnects", 0.0) + tunnel_mW
    if network.local_shunt_mS.any():
        heat_mW["local shunts"] = float((network.local_shunt_mS * across_V**2).sum())
    reduced = np.maximum(across_V[rows], 0) / junctions[0].curve.thermal_voltage_V
    reduced *= pixels.levels.ravel() == 0
    glow = np.exp(reduced - reduced.max(axis=1, keepdims=True)) * -np.expm1(-reduced)
    shape = (len(rows), *pixels.levels.shape)
    return GridMaps(
        voltage_V=voltage_V,
        current_A=current_mA / MA_PER_A,
        row_edges_um=pixels.row_edges_um,
        column_edges_um=pixels.column_edges_um,
        metal_levels=pixels.levels,
        junction_names=tuple(law.name for law in junctions),
        surface_voltage_V=node_V[network.surface].reshape(shape[1:]),
        junction_voltage_V=across_V[rows].reshape(shape),
        junction_current_mA_cm2=-forward_mA[rows].reshape(shape) / pixels.area_cm2,
        electroluminescence=(glow / glow.max(axis=1, keepdims=True).clip(1e-300)).reshape(shape),
        dissipated_W={kind: heat / MA_PER_A for kind, heat in heat_mW.items()},
        notes=_cautions(network, _driven(network, across_V, across_V), abs(current_mA)),
    )


def _uniform_power_mW_cm2(
    grid: GridCell, network: GridNetwork, light: Spectrum, optics: OpticalMethod, share: float
) -> float:
    """Return the maximum power of the junctions alone under a share of the light."""
    shaded, shares = network.shaded, np.array([share])
    if not (superposes(grid.cell) and shaded.shares[0]):
        bare = grid.cell.replace(shading=0.0)
        shaded = shaded_cell(bare, light, optics, first_span(light), shares)
    junctions = shaded.levels[0].junctions
    curves = [
        dataclasses.replace(law.curve, photocurrent_mA_cm2=float(photocurrent))
        for law, (photocurrent,) in zip(junctions, shaded.photocurrents_mA_cm2(shares), strict=True)
    ]
    _, _, vmp_V, jmp_mA_cm2 = SeriesStack(
        curves, [law.shunt_ohm_cm2 for law in junctions]
    ).key_points
    return vmp_V * jmp_mA_cm2


def _open_circuit_V(solver: GridSolver, guess_V: float) -> float:
    from scipy.optimize import brentq

    def current_mA(voltage_V: float) -> float:
        return solver.solve(float(voltage_V)).current_mA

    if not solver.network.photocurrent_mA.any():
        return 0.0
    low_V = high_V = guess_V
    step_V = 0.01 * len(solver.network.junction_rows)
    while current_mA(high_V) > 0:
        low_V, high_V, step_V = high_V, high_V + step_V, 2 * step_V
    while current_mA(low_V) <= 0:
        if low_V == 0:
            return 0.0
        low_V, high_V, step_V = max(low_V - step_V, 0.0), low_V, 2 * step_V
    return float(brentq(current_mA, low_V, high_V, xtol=1e-7))


def _maximum_power_V(solver: GridSolver, scanned_V: Floats, power_mW: Floats) -> float:
    """Close in on every scanned maximum that could be the greatest."""
    from scipy.optimize import minimize_scalar

    def lost_mW(voltage_V: float) -> float:
        return -voltage_V * solver.solve(float(voltage_V)).current_mA

    inner = power_mW[1:-1]
    is_peak = (inner >= power_mW[:-2]) & (inner >= power_mW[2:]) & (inner >= 0.9 * power_mW.max())
    candidates = [float(scanned_V[power_mW.argmax()])]
    for peak in tracked(np.flatnonzero(is_peak), "Maximum power"):
        bounds, options = scanned_V[[peak, peak + 2]], {"xatol": 1e-4 * scanned_V[-1]}
        candidates.append(float(minimize_scalar(lost_mW, bounds=bounds, options=options).x))
    return min(candidates, key=lost_mW)


def _figures(
    grid: GridCell, solver: GridSolver, light: Spectrum, optics: OpticalMethod, vmp_V: float
) -> dict[str, Any]:
    """Account for the light and the power."""
    network = solver.network
    area_cm2 = network.pixels.area_cm2.ravel()
    whole_cm2, lit_cm2 = float(area_cm2.sum()), float(area_cm2 @ network.light_share)
    open_cm2 = float(area_cm2 @ (network.light_share * (network.pixels.levels.ravel() == 0)))
    ideal_W, shaded_W = (
        whole_cm2
        * _uniform_power_mW_cm2(grid, network, light, optics, part_cm2 / whole_cm2)
        / MA_PER_A
        for part_cm2 in (lit_cm2, open_cm2)
    )
    best = _maps(solver, vmp_V)
    rest_W = shaded_W - sum(best.dissipated_W.values()) - vmp_V * best.current_A
    return {
        "imp_A": best.current_A if vmp_V else 0.0,
        "incident_W": light.irradiance_W_m2 * _M2_PER_CM2 * lit_cm2,
        "area_cm2": whole_cm2,
        "shading": 1 - open_cm2 / lit_cm2 if lit_cm2 else 0.0,
        "ideal_power_W": ideal_W,
        "losses_W": {"shading": ideal_W - shaded_W, **best.dissipated_W, "uneven bias": rest_W},
    }


def _solved(
    grid: GridCell, light: Spectrum, optics: OpticalMethod, asked_V: Floats | None, span: Span
) -> tuple[GridResult, list[Driven]]:
    network = grid_network(grid, light, optics, span)
    solver = GridSolver(network)
    lowest_V, highest_V = np.zeros((2, *network.anode.shape))
    current_mA: dict[float, float] = {}
    try:
        for guess_V in tracked([float(network.guess_V[-1])], "Open circuit"):
            voc_V = _open_circuit_V(solver, guess_V)
        voc_V = voc_V if voc_V > _LEAST_VOC_V else 0.0
        if asked_V is None:
            dark_V = sum(law.voltage_near(_DARK_CURRENT_MA_CM2) for law in network.junctions)
            asked_V = _SHARES_OF_VOC * (voc_V if voc_V > 0.02 else dark_V)
        all_V = scan_voltages(asked_V, voc_V, _SCAN_STEPS)
        scan_V = all_V[(all_V >= 0) & (all_V <= voc_V)]
        # Outwards from open circuit, where no tunnel junction is past its peak.
        for bias_V in tracked([*all_V[all_V <= voc_V][::-1], *all_V[all_V > voc_V]], "Grid biases"):
            current_mA[float(bias_V)], node_V = solver.solve(float(bias_V))
            across_V = solver.across(node_V)
            lowest_V, highest_V = np.minimum(lowest_V, across_V), np.maximum(highest_V, across_V)
        vmp_V = _maximum_power_V(solver, scan_V, scan_V * [current_mA[bias] for bias in scan_V])
    except ConvergenceError as error:
        error.partial = {bias: current_mA[bias] / MA_PER_A for bias in sorted(current_mA)}
        raise
    driven = _driven(network, lowest_V, highest_V)
    cautions = _cautions(network, driven, max(map(abs, current_mA.values())))
    result = GridResult(
        voltage_V=asked_V,
        current_A=np.array([current_mA[bias] for bias in asked_V]) / MA_PER_A,
        isc_A=current_mA[0.0] / MA_PER_A,
        voc_V=voc_V,
        vmp_V=vmp_V,
        **_figures(grid, solver, light, optics, vmp_V),
        _solver=solver,
        notes=(*cautions, *grid_notes(grid), *network.shaded.notes),
    )
    return result, driven


def grid_result(
    grid: GridCell, light: Spectrum, optics: OpticalMethod, asked_V: Floats | None
) -> GridResult:
    """Do as `solve_grid` does, with arguments that are checked already."""
    solve = functools.partial(_solved, grid, light, optics, asked_V)
    return covered(solve, first_span(light))


@checked
def solve_grid(
    grid: GridCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: ArrayLike | None = None,
) -> GridResult:
    """Return the curve, maps and losses of a cell under its front metal.

    This is the quasi-3D model in section 7.1 of Alonso-Álvarez et al. (2018). Each junction is
    solved by its own model, under the light on each pixel.

    Args:
        grid: The cell and its metal.
        light: What falls on a pixel of level 255; AM1.5G by default.
        optics: The optical method; by default the one that suits the cell.
        voltage_V: The points of the curve; by default from 0 to past Voc. The figures of merit do
            not depend on them.

    Raises:
        ConvergenceError: Its `partial` maps each voltage that was solved to its current in A.
    """
    require_type("grid", grid, GridCell, "pv.GridCell(cell, pv.circuits.FingerGrid())")
    asked_V = None if voltage_V is None else finite_list(voltage_V, "voltage_V", limits.VOLTAGES)
    return grid_result(grid, checked_light(light), checked_optics(optics), asked_V)
