"""Solving modules and arrays: the stepped curve, its maxima, and the state of every cell."""

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Booleans, Floats, finite_list, finite_number
from pvengine.base.checks import checked
from pvengine.base.errors import Caution, ConvergenceError
from pvengine.base.progress import tracked
from pvengine.base.result import Result, with_prefix
from pvengine.circuits.circuit_result import CircuitResult, runaway_cautions, scan_voltages
from pvengine.circuits.coverage import Driven, covered, driven_cautions, first_span
from pvengine.circuits.element_laws import MA_PER_A, JunctionLaw
from pvengine.circuits.module import tree_kernels
from pvengine.circuits.module.tree import ModuleTree, module_tree, strings_of
from pvengine.circuits.module.tree_kernels import CURRENT, TANGENT_V, VOLTAGE
from pvengine.circuits.module.wiring import Module, ModuleArray
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, checked_optics

_SCAN_POINTS_PER_GROUP, _LEAST_SCAN_POINTS, _MOST_SCAN_POINTS = 8, 80, 1000
_CURVE_STEPS = 160
_DIM_VOC_V = 0.02
_PARTS_PER_REPORT = 500_000
"""How many parts times voltages are solved between two reports of progress."""
_CONDUCTING_SHARE = 1e-3
_DARK_CURRENT_MA_CM2 = 100.0
_M2_PER_CM2 = 1e-4
_FORCED_BYPASS = 2.0
"""A bypass diode that carries this many times its cells' current is forced by the terminals."""


class ModuleState(Result):
    """Every cell and diode of a module or an array at one terminal voltage.

    Attributes:
        voltage_V: The terminal voltage.
        current_A: The terminal current.
        cell_voltage_V: Shape [cell]; negative in a cell that the others drive backwards.
        cell_current_A: Shape [cell].
        bypass_voltage_V: The forward voltage of each bypass diode.
        bypass_current_A: Its forward current.
        bypass_conducting: Whether that is over a thousandth of the largest current in a cell.
        string_current_A: Shape [string]; near 0 behind a blocking diode that blocks.
    """

    voltage_V: float
    current_A: float
    cell_voltage_V: Floats
    cell_current_A: Floats
    bypass_voltage_V: Floats
    bypass_current_A: Floats
    bypass_conducting: Booleans
    string_current_A: Floats

    @property
    def cell_power_W(self) -> Floats:
        """The electrical power that each cell delivers."""
        return self.cell_voltage_V * self.cell_current_A

    @property
    def cell_heat_W(self) -> Floats:
        """The electrical power that each cell consumes, on top of the light that it absorbs."""
        return np.maximum(-self.cell_power_W, 0)

    @property
    def bypass_heat_W(self) -> Floats:
        """The power that each bypass diode consumes."""
        return self.bypass_voltage_V * self.bypass_current_A

    def columns(self) -> Mapping[str, ArrayLike]:
        return {
            "cell": np.arange(len(self.cell_voltage_V)),
            "voltage_V": self.cell_voltage_V,
            "current_A": self.cell_current_A,
            "heat_W": self.cell_heat_W,
        }

    def summary(self) -> Mapping[str, str]:
        return {
            "voltage": f"{self.voltage_V:.4g} V",
            "power": with_prefix(self.voltage_V * self.current_A, "W"),
            "hottest cell": f"{self.cell_heat_W.max():.1f} W",
            "diodes conducting": f"{self.bypass_conducting.sum()} of {len(self.bypass_current_A)}",
        }


class ModuleResult(CircuitResult):
    """The curve of a module or an array; `at` gives the state of its cells and diodes.

    Attributes:
        maxima_voltage_V: The voltage of each local maximum of power, rising.
        maxima_power_W: The power at each.
    """

    maxima_voltage_V: Floats
    maxima_power_W: Floats
    _tree: ModuleTree
    _open_circuit: Floats

    @checked
    def at(self, voltage_V: float | None = None) -> ModuleState:
        """Return the state at any terminal voltage; by default at maximum power."""
        bias_V = self.vmp_V if voltage_V is None else finite_number(voltage_V, "voltage_V")
        tree, state = self._tree, self._open_circuit.copy()
        _followed(tree, state, np.linspace(self.voc_V, bias_V, 9)[1:])
        volts, amperes = state[VOLTAGE], state[CURRENT] / MA_PER_A
        cell_A, bypass_A = amperes[tree.cell_parts], amperes[tree.bypass_parts]
        return ModuleState(
            voltage_V=bias_V,
            current_A=float(amperes[0]),
            cell_voltage_V=volts[tree.cell_parts],
            cell_current_A=cell_A,
            bypass_voltage_V=-volts[tree.bypass_parts],
            bypass_current_A=bypass_A,
            bypass_conducting=bypass_A > max(_CONDUCTING_SHARE * np.abs(cell_A).max(), 1e-12),
            string_current_A=amperes[tree.string_parts],
            notes=_cautions(tree, _driven(tree, state, state), state, state),
        )


def _driven(tree: ModuleTree, *ends: Floats) -> list[Driven]:
    """Return the voltages that each tabulated law met, between the states at a curve's ends."""
    parts, driven = tree.circuit.parts, []
    for number, law in enumerate(tree.laws):
        if len(law.table):
            has_it = parts["law"] == number
            forward_V = parts["sign"][has_it] * [state[VOLTAGE, has_it] for state in ends]
            driven.append(Driven(law, forward_V.min(), forward_V.max()))
    return driven


def _cautions(
    tree: ModuleTree, driven: list[Driven], lowest: Floats, highest: Floats
) -> tuple[str, ...]:
    """Warn of elements out of their range, in the states at the lowest and the highest voltage."""
    cells, found = tree.cell_parts, driven_cautions(driven)
    density_mA_cm2 = np.maximum(lowest[CURRENT, cells], -highest[CURRENT, cells]) / tree.cell_cm2
    found += runaway_cautions(density_mA_cm2.max() / MA_PER_A)
    if lowest[VOLTAGE, 0] < 0 and len(tree.bypass_parts):
        bypass_mA = lowest[CURRENT, tree.bypass_parts].max()
        if bypass_mA > _FORCED_BYPASS * tree.most_group_mA:
            found.append(
                Caution(
                    f"At {lowest[VOLTAGE, 0]:.4g} V the terminals force {bypass_mA / MA_PER_A:.2g} A "
                    "through the bypass diodes. These are ideal, with no resistance, so a current "
                    "that far above the cells' own is overstated; ask for less reverse voltage."
                )
            )
    return tuple(found)


def _followed(tree: ModuleTree, state: Floats, voltage_V: Floats) -> tuple[Floats, Floats]:
    """Carry `state` through voltages; return the currents in mA, and rows (V, mA) of maxima."""
    per_report = max(_PARTS_PER_REPORT // len(tree.circuit.parts), 1)
    starts = range(0, len(voltage_V), per_report)
    currents, maxima = np.full(len(voltage_V), np.nan), [np.empty((0, 2))]
    room = 2 * len(tree.circuit.parts)  # A maximum needs an element that turns on or off.
    for start in tracked(starts, "Module voltages") if len(starts) > 1 else starts:
        batch = slice(start, start + per_report)
        currents[batch], found = tree_kernels.follow(tree.circuit, state, voltage_V[batch], room)
        maxima.append(found.copy())  # A view would keep all the room.
        if np.isnan(currents[batch]).any():
            solved = ~np.isnan(currents)
            raise ConvergenceError(
                f"The circuit did not converge on the way to {voltage_V[~solved][0]:.4g} V.",
                dict(zip(voltage_V[solved].tolist(), currents[solved] / MA_PER_A, strict=True)),
            )
    return currents, np.concatenate(maxima)


def _dark_end_V(tree: ModuleTree) -> float:
    """Return about the voltage that drives a large forward current through the shortest string."""
    parts, total_V = tree.circuit.parts, np.zeros(len(tree.circuit.parts))
    is_parallel = parts["kind"] == tree_kernels.PARALLEL
    total_V[is_parallel] = np.inf
    for k in range(len(parts) - 1, 0, -1):
        part = parts[k]
        if part["kind"] == tree_kernels.ELEMENT:
            law = tree.laws[part["law"]]
            if part["sign"] < 0 or not isinstance(law, JunctionLaw):
                continue
            total_V[k] = law.voltage_near(_DARK_CURRENT_MA_CM2)
        if is_parallel[up := part["parent"]]:
            total_V[up] = min(total_V[up], total_V[k])
        else:
            total_V[up] += part["copies"] * total_V[k]
    return float(total_V[0])


def _solved(
    module: Module | ModuleArray,
    light: Spectrum,
    optics: OpticalMethod,
    asked_V: Floats | None,
    span: Span,
) -> tuple[ModuleResult, list[Driven]]:
    tree = module_tree(module, light, optics, span)
    start = np.zeros((tree_kernels.STATE_ROWS, len(tree.circuit.parts)))
    start[VOLTAGE] = start[TANGENT_V] = tree.guess_V
    if not tree_kernels.open_circuit(tree.circuit, start):
        raise ConvergenceError("The circuit did not converge at open circuit.", {})
    voc_V = max(float(start[VOLTAGE, 0]), 0.0) if tree.circuit.parts["photocurrent"].any() else 0.0
    points = min(
        max(_SCAN_POINTS_PER_GROUP * tree.most_groups, _LEAST_SCAN_POINTS), _MOST_SCAN_POINTS
    )
    if asked_V is None and voc_V > _DIM_VOC_V:
        asked_V = np.append(np.linspace(0, voc_V, max(points, _CURVE_STEPS) + 1), 1.01 * voc_V)
    elif asked_V is None:
        asked_V = np.linspace(0, _dark_end_V(tree), points)
    all_V = scan_voltages(asked_V, voc_V, points)
    # Outwards from open circuit, where no tunnel junction is past its peak.
    falling, rising = start.copy(), start.copy()
    past_voc = all_V.searchsorted(voc_V, "right")
    below_mA, maxima = _followed(tree, falling, all_V[:past_voc][::-1].copy())
    current_mA = np.concatenate([below_mA[::-1], _followed(tree, rising, all_V[past_voc:])[0]])
    peak_V, peak_A = maxima[::-1, 0], maxima[::-1, 1] / MA_PER_A
    sampled = int((all_V * current_mA).argmax())
    best = max(
        [
            (0.0, 0.0),
            (all_V[sampled], current_mA[sampled] / MA_PER_A),
            *zip(peak_V, peak_A, strict=True),
        ],
        key=lambda point: point[0] * point[1],
    )
    driven = _driven(tree, falling, rising)
    result = ModuleResult(
        voltage_V=asked_V,
        current_A=current_mA[all_V.searchsorted(asked_V)] / MA_PER_A,
        isc_A=float(current_mA[all_V.searchsorted(0.0)]) / MA_PER_A,
        voc_V=voc_V,
        vmp_V=float(best[0]),
        imp_A=float(best[1]),
        incident_W=light.irradiance_W_m2 * _M2_PER_CM2 * tree.lit_area_cm2,
        maxima_voltage_V=peak_V,
        maxima_power_W=peak_V * peak_A,
        _tree=tree,
        _open_circuit=start,
        notes=(*_cautions(tree, driven, falling, rising), *tree.notes),
    )
    return result, driven


def module_result(
    design: Module | ModuleArray, light: Spectrum, optics: OpticalMethod, asked_V: Floats | None
) -> ModuleResult:
    """Do as `solve_module` does, with arguments that are checked already."""
    modules = [module for string in strings_of(design) for module in string]
    span = first_span(light, max(module.irradiance_by_cell.max() for module in modules))
    solve = functools.partial(_solved, design, light, optics, asked_V)
    return covered(solve, span)


@checked
def solve_module(
    module: Module | ModuleArray,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: ArrayLike | None = None,
) -> ModuleResult:
    """Return the curve of a module or an array, with every local maximum of its power.

    Each junction is solved by its own model, at the temperature of each cell and under the light on
    it. Heat does not feed back into the temperatures.

    Args:
        module: A `Module` or a `ModuleArray`.
        light: What falls on an unshaded cell; AM1.5G by default.
        optics: The optical method; by default the one that suits the cell.
        voltage_V: The points of the curve; by default from 0 to past Voc. The figures of merit do
            not depend on them.

    Raises:
        ConvergenceError: Its `partial` maps each voltage that was solved to its current in A.
    """
    if not isinstance(module, Module | ModuleArray):
        raise TypeError(
            f"module must be a Module or a ModuleArray, such as pv.Module(cell), not {module!r:.60}."
        )
    asked_V = None if voltage_V is None else finite_list(voltage_V, "voltage_V", limits.VOLTAGES)
    return module_result(module, checked_light(light), checked_optics(optics), asked_V)
