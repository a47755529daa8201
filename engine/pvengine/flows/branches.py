"""The current in every branch of a cell's equivalent circuit."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, finite_number
from pvengine.base.checks import checked
from pvengine.base.description import FrozenMapping
from pvengine.base.result import Result
from pvengine.cells.connection import covering_stack
from pvengine.cells.independent import IndependentStack
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.series import KOHM_PER_OHM, SeriesStack, StackStates, conductance_mS
from pvengine.design.losses import leaks_mA_cm2
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.depletion.model import DepletionResponse
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.two_diode import TwoDiodeResponse
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell

_CURVE_POINTS = 121
_UNBALANCED = 1e-4


class JunctionBranches(NamedTuple):
    """One junction: branches side by side across `voltage_V`, then its own series resistance.

    Attributes:
        sources_mA_cm2: The "light", and any "light from above" that other junctions emit.
        diodes_mA_cm2: The forward current in each diode.
        leaks_mA_cm2: The current in the "shunt" and in "breakdown", where the junction has them.
        current_mA_cm2: What leaves: the sources less the diodes and the leaks.
        series_V: The drop across its series resistance.
    """

    name: str
    voltage_V: float
    sources_mA_cm2: Mapping[str, float]
    diodes_mA_cm2: Mapping[str, float]
    leaks_mA_cm2: Mapping[str, float]
    current_mA_cm2: float
    series_V: float


class Circuit(NamedTuple):
    """All that lies between one pair of terminals.

    Attributes:
        junctions: In series, top first.
        tunnel_V: The drop across each tunnel junction.
        shunt_mA_cm2: The current in the cell's own shunt, which lies across all of those.
        series_V: The drop across the cell's own series resistance.
        curve_voltage_V: The voltages of a curve that passes through this operating point.
    """

    voltage_V: float
    current_mA_cm2: float
    junctions: tuple[JunctionBranches, ...]
    tunnel_V: tuple[float, ...]
    shunt_mA_cm2: float
    series_V: float
    curve_voltage_V: Floats
    curve_current_mA_cm2: Floats


class BranchResult(Result):
    """A cell's equivalent circuit at one voltage.

    Attributes:
        voltage_V: At the terminals; for independent junctions, the sum over their terminals.
        current_mA_cm2: At the terminals, as `solve_iv` gives it.
        voc_V: The voltage at open circuit.
        circuits: One, or one for each junction if they are connected independently.
    """

    voltage_V: float
    current_mA_cm2: float
    voc_V: float
    circuits: tuple[Circuit, ...]

    @property
    def junctions(self) -> tuple[JunctionBranches, ...]:
        """The junctions of all circuits, top first."""
        return tuple(junction for circuit in self.circuits for junction in circuit.junctions)

    def broken_laws(self) -> list[str]:
        broken = []
        for junction in self.junctions:
            parts = [*junction.diodes_mA_cm2.values(), *junction.leaks_mA_cm2.values()]
            parts += [junction.current_mA_cm2, -sum(junction.sources_mA_cm2.values())]
            if not abs(sum(parts)) <= _UNBALANCED * max(map(abs, parts)) + 1e-9:
                broken.append(f"The currents in {junction.name} do not add up.")
        return broken

    def columns(self) -> Mapping[str, ArrayLike]:
        rows = []
        for circuit in self.circuits:
            for it in circuit.junctions:
                branches = {**it.sources_mA_cm2, **it.diodes_mA_cm2, **it.leaks_mA_cm2}
                rows += [(it.name, name, it.voltage_V, each) for name, each in branches.items()]
                rows.append((it.name, "series resistance", it.series_V, it.current_mA_cm2))
            through = circuit.junctions[0].current_mA_cm2
            rows += [("cell", "tunnel junction", drop_V, through) for drop_V in circuit.tunnel_V]
            rows += [
                ("cell", "shunt", circuit.voltage_V + circuit.series_V, circuit.shunt_mA_cm2),
                ("cell", "series resistance", circuit.series_V, circuit.current_mA_cm2),
                ("cell", "load", circuit.voltage_V, circuit.current_mA_cm2),
            ]
        names = ("part", "branch", "voltage_V", "current_mA_cm2")
        return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))

    def summary(self) -> Mapping[str, str]:
        return {
            "voltage": f"{self.voltage_V:.3f} V",
            "current": f"{self.current_mA_cm2:.4g} mA/cm²",
            "power": f"{self.voltage_V * self.current_mA_cm2 + 0:.4g} mW/cm²",
        }


def _diodes_mA_cm2(
    response: JunctionResponse, curve: JunctionCurve, voltage_V: float
) -> dict[str, float]:
    """Return the recombination that the voltage drives, split as far as the model has diodes."""
    if isinstance(response, TwoDiodeResponse):
        currents = response.recombination_mA_cm2(voltage_V).values()
        named = zip(("diode 1", "diode 2"), currents, curve.diodes, strict=True)
        return {name: current for name, current, (log_j0, _) in named if log_j0 > -math.inf}
    unlit = SeriesStack([dataclasses.replace(curve, photocurrent_mA_cm2=0.0)], [None])
    total = -float(unlit.states_at(np.array([voltage_V])).current_mA_cm2[0])
    if isinstance(response, DepletionResponse):
        by_region = response.saturation_mA_cm2(voltage_V)
        if 0 < (saturation := float(sum(by_region.values())[0])) < math.inf:  # type: ignore[index]
            depleted = total * float(by_region["depletion region"][0]) / saturation
            return {"neutral regions": total - depleted, "depletion region": depleted}
    return {"diode": total}


def _junction(
    response: JunctionResponse, stack: SeriesStack, states: StackStates
) -> JunctionBranches:
    index, junction = response.site.index, response.site.junction
    voltage_V = float(states.junction_voltage_V[index, 0])
    through = float(states.junction_current_mA_cm2[index, 0])
    sources = {"light": stack.curves[index].photocurrent_mA_cm2}
    if stack.coupling.shares[:, index].any():
        sources["light from above"] = float(states.coupled_current_mA_cm2[index, 0])
    leaks = leaks_mA_cm2(response, voltage_V)
    if not conductance_mS(junction.shunt_resistance_ohm_cm2):
        del leaks["shunt"]
    return JunctionBranches(
        name=response.site.name,
        voltage_V=voltage_V,
        sources_mA_cm2=FrozenMapping(sources),
        diodes_mA_cm2=FrozenMapping(_diodes_mA_cm2(response, stack.curves[index], voltage_V)),
        leaks_mA_cm2=FrozenMapping(leaks),
        current_mA_cm2=through,
        series_V=KOHM_PER_OHM * junction.series_resistance_ohm_cm2 * through,
    )


def _circuit(
    cell: SolarCell, stack: SeriesStack, junctions: Sequence[JunctionBranches], tunnel_V: Floats
) -> Circuit:
    """Follow Kirchhoff's laws from the junctions out to the terminals."""
    inner_V = sum(it.voltage_V - it.series_V for it in junctions) - float(tunnel_V.sum())
    shunted = inner_V * conductance_mS(cell.shunt_resistance_ohm_cm2)
    current = junctions[0].current_mA_cm2 - shunted
    series_V = KOHM_PER_OHM * cell.series_resistance_ohm_cm2 * current
    voltage_V = inner_V - series_V
    ends_V = (0.0, voltage_V, stack.key_points.voc_V)
    curve_V = np.union1d(np.linspace(min(ends_V), max(ends_V), _CURVE_POINTS), ends_V)
    return Circuit(
        voltage_V=voltage_V,
        current_mA_cm2=current,
        junctions=tuple(junctions),
        tunnel_V=tuple(tunnel_V.tolist()),
        shunt_mA_cm2=shunted,
        series_V=series_V,
        curve_voltage_V=curve_V,
        curve_current_mA_cm2=stack.states_at(curve_V).current_mA_cm2,
    )


def branches_of(responses: Sequence[JunctionResponse], voltage_V: float | None) -> BranchResult:
    """Do as `solve_branches` does, for junctions that have their light already."""
    cell = responses[0].site.illumination.cell
    asked_V = None if voltage_V is None else np.array([finite_number(voltage_V, "voltage_V")])
    stack, notes = covering_stack(cell, responses, asked_V)
    at_V = np.array([stack.key_points.vmp_V]) if asked_V is None else asked_V
    states = stack.states_at(at_V)
    junctions = [_junction(response, stack, states) for response in responses]
    if isinstance(stack, IndependentStack):
        pairs = zip(stack.subcells, junctions, strict=True)
        circuits = [_circuit(cell, part, [junction], np.empty(0)) for part, junction in pairs]
        notes.append("Each junction has its own terminals; the voltage is the sum of theirs.")
    else:
        circuits = [_circuit(cell, stack, junctions, states.tunnel_voltage_V[:, 0])]
    own_voc_V = stack.junction_voltages_at(np.zeros(1))[:, 0]
    for response, junction, voc_V in zip(responses, junctions, own_voc_V, strict=True):
        notes += response.notes_at(max(float(voc_V), junction.voltage_V))
    return BranchResult(
        voltage_V=float(at_V[0]),
        current_mA_cm2=float(states.current_mA_cm2[0]),
        voc_V=stack.key_points.voc_V,
        circuits=tuple(circuits),
        notes=(*notes, *response_notes(responses)),
    )


@checked
def solve_branches(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: float | None = None,
) -> BranchResult:
    """Return the current and voltage of each branch of the circuit that `solve_iv` solves.

    The source is a junction's current at zero volts, and the diodes carry all that a voltage takes
    from it. A two-diode junction has its two; the depletion model has one for its neutral regions
    and one for its depletion region; any other has one, whose law need not be exponential.

    Args:
        cell: A cell with at least one junction.
        light: AM1.5G by default.
        optics: The optical method, as in `solve_iv`.
        voltage_V: At the terminals; by default that of maximum power.
    """
    return branches_of(junction_responses(cell, light, optics=optics), voltage_V)
