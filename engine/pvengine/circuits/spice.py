"""Netlists of grids, modules and arrays, which ngspice runs as they are."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list
from pvengine.base.errors import Caution, warn
from pvengine.base.idle import remarks_on_input
from pvengine.cells.series import conductance_mS
from pvengine.circuits.coverage import first_span
from pvengine.circuits.element_laws import MA_PER_A, JunctionLaw, Law, packed
from pvengine.circuits.grid.grid_cell import GridCell
from pvengine.circuits.grid.network import GridNetwork, grid_network
from pvengine.circuits.grid.remarks import grid_notes
from pvengine.circuits.grid.solve import grid_result
from pvengine.circuits.law_kernels import LEAST_CONDUCTANCE, conducted_at
from pvengine.circuits.module.solve import module_result
from pvengine.circuits.module.tree import ModuleTree
from pvengine.circuits.module.tree_kernels import ELEMENT, SERIES
from pvengine.circuits.module.wiring import Module, ModuleArray
from pvengine.circuits.shade import superposes
from pvengine.junctions.curve import breakdown_diode
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, checked_optics

_SPICE_THERMAL_V = 1.38064852e-23 * 300.15 / 1.6021766208e-19
"""kT/q at 27 °C with ngspice's constants. Each diode's own temperature goes into its ideality."""
_LEAST_LOG_SATURATION = -150.0
_NEGLIGIBLE_OHM_CM2 = 1e-12
_FAR_V = 1e4
_OPTIONS = (
    ".options temp=27 tnom=27 reltol=1e-6 vntol=1e-8 gmin=1e-20 epsmin=1e-100 itl1=1000 itl2=1000"
)


def _thinned(x: Floats, y: Floats, tolerance: Floats | float) -> str:
    """Return the few points of a curve whose straight pieces follow it, as arguments of pwl()."""
    kept = np.zeros(len(x), bool)
    kept[[0, -1]] = True
    while (error := np.abs(np.interp(x, x[kept], y[kept]) - y) / tolerance).max() > 1:
        kept[error.argmax()] = True
    pairs = [f"{a:.12g}, {b:.12g}" for a, b in zip(x[kept], y[kept], strict=True)]
    return ",\n+ ".join(", ".join(pairs[k : k + 3]) for k in range(0, len(pairs), 3))


def _diode(
    name: str, anode: str, cathode: str, log_j0_mA: float, scale_V: float, area: str
) -> list[str]:
    """Return the lines of J₀ expm1(V/scale), shifted along V if J₀ is too small for SPICE."""
    log_j0_A, lines = log_j0_mA - math.log(MA_PER_A), []
    if log_j0_A < _LEAST_LOG_SATURATION:
        shift_V = scale_V * (_LEAST_LOG_SATURATION - log_j0_A)
        lines.append(f"V{name} {anode} {name}_shifted {shift_V:.12g}")
        anode, log_j0_A = f"{name}_shifted", _LEAST_LOG_SATURATION
    return [
        *lines,
        f"D{name} {anode} {cathode} {name} area={{{area}}}",
        f".model {name} D(IS={math.exp(log_j0_A):.12g} N={scale_V / _SPICE_THERMAL_V:.12g})",
    ]


def _tabulated(law: JunctionLaw) -> list[str]:
    """Write a table as a diode behind a voltage-dependent offset, so that SPICE limits its steps."""
    curve, kT_eV = law.curve, law.curve.thermal_voltage_V
    knots_V = curve.table[:, 0]
    fine_V = np.interp(np.arange(0, len(knots_V) - 0.99, 1 / 8), np.arange(len(knots_V)), knots_V)
    voltage_V = np.union1d(fine_V[np.abs(fine_V) > 1e-9], [min(2 * knots_V[0], -_FAR_V), 0.0])
    records, table = packed([law])
    records["log_j01"] = records["log_j02"] = records["log_breakdown"] = -np.inf
    records["shunt_conductance"] = 0.0
    current_mA = conducted_at(records, table, voltage_V)[0]
    log_j0 = float(np.interp(0.0, knots_V, curve.table[:, 1]))
    forward, reverse = voltage_V > 0, voltage_V <= 0
    diode_V = kT_eV * np.logaddexp(np.log(current_mA[forward].clip(1e-300)) - log_j0, 0)
    offset_V = voltage_V[forward] - diode_V
    offsets = _thinned(
        np.concatenate([[-_FAR_V, 0], voltage_V[forward], [_FAR_V]]),
        np.concatenate([[0, 0], offset_V, offset_V[-1:]]),
        5e-6,
    )
    extra_mA = current_mA[reverse] - math.exp(log_j0) * np.expm1(voltage_V[reverse] / kT_eV)
    extra_A = np.append(extra_mA, 0) / MA_PER_A
    extras = _thinned(np.append(voltage_V[reverse], _FAR_V), extra_A, 1e-3 * abs(extra_A) + 1e-13)
    return [
        f"Boffset a behind V=pwl(v(a,k),\n+ {offsets})",
        *_diode("table", "behind", "k", log_j0, kT_eV, "area*dark"),
        f"Breverse a k I={{area*dark}}*pwl(v(a,k),\n+ {extras})",
    ]


def _subcircuit(number: int, law: Law) -> list[str]:
    """Return a law as a subcircuit from anode to cathode, with its area in cm² as a parameter."""
    # JSON escapes line breaks and all that is not ASCII, so a name cannot add a line of its own.
    lines = [f"* {json.dumps(law.name[:100])}", f".subckt law{number} a k area=1 dark=1"]
    shunt_mS = LEAST_CONDUCTANCE
    if isinstance(law, JunctionLaw):
        shunt_mS += conductance_mS(law.shunt_ohm_cm2)
        for index, (log_j0, ideality) in enumerate(law.curve.diodes, start=1):
            if log_j0 > -math.inf:
                scale_V = ideality * law.curve.thermal_voltage_V
                lines += _diode(f"diode{index}", "a", "k", log_j0, scale_V, "area*dark")
        if len(law.table):
            lines += _tabulated(law)
        if breakdown := law.breakdown:
            log_j0 = breakdown_diode(breakdown)[0]
            lines += _diode("breakdown", "k", "a", log_j0, breakdown.softness_V, "area")
    else:
        current_A = law.current_mA_cm2 / MA_PER_A
        points = _thinned(law.voltage_V, current_A, 1e-3 * np.abs(current_A) + 1e-9)
        lines.append(f"Btunnel a k I={{area}}*pwl(v(a,k),\n+ {points})")
    return [*lines, f"Rshunt a k {{{MA_PER_A / shunt_mS:.12g}/area}}", ".ends"]


def _grid_lines(network: GridNetwork) -> Iterator[str]:
    names = [*(f"n{node}" for node in range(network.size)), "0", "out"]
    serial = itertools.count()
    for kind, resistors in network.resistors.items():
        yield f"* {kind}"
        for start, end, conductance in zip(*resistors, strict=True):
            yield f"R{next(serial)} {names[start]} {names[end]} {MA_PER_A / conductance:.12g}"
    yield "* elements, numbered by layer and by pixel along the rows"
    area_cm2, layers = network.pixels.area_cm2.ravel(), len(network.laws)
    for (row, pixel), photocurrent_mA in np.ndenumerate(network.photocurrent_mA):
        anode, cathode = names[network.anode[row, pixel]], names[network.cathode[row, pixel]]
        number, weight = network.level[pixel] * layers + row, network.weight[pixel]
        for name, law, share in (("X", number, 1 - weight), ("Xbrighter", number + layers, weight)):
            if part_cm2 := share * area_cm2[pixel]:
                yield f"{name}{row}_{pixel} {anode} {cathode} law{law} area={part_cm2:.12g}"
        if photocurrent_mA:
            yield f"I{row}_{pixel} {cathode} {anode} {photocurrent_mA / MA_PER_A:.12g}"
        if shunt_mS := network.local_shunt_mS[row, pixel]:
            yield f"Rlocal{row}_{pixel} {anode} {cathode} {MA_PER_A / shunt_mS:.12g}"


def _module_lines(tree: ModuleTree) -> Iterator[str]:
    parts, serial = tree.circuit.parts, itertools.count()
    least_ohm = _NEGLIGIBLE_OHM_CM2 / tree.cell_cm2.max()
    children: list[list[int]] = [[] for _ in parts]
    for index in range(1, len(parts)):
        children[parts[index]["parent"]] += [index] * int(parts[index]["copies"])

    def wired(index: int, plus: str, minus: str) -> Iterator[str]:
        part = parts[index]
        if part["kind"] == SERIES:
            if (ohm := MA_PER_A * part["resistor"]) > least_ohm:
                terminal, plus = plus, f"n{next(serial)}"
                yield f"R{next(serial)} {terminal} {plus} {ohm:.12g}"
            nodes = [minus, *(f"n{next(serial)}" for _ in children[index][1:]), plus]
            for child, (low, high) in zip(children[index], itertools.pairwise(nodes), strict=True):
                yield from wired(child, high, low)
        elif part["kind"] != ELEMENT:
            if part["resistor"]:
                yield f"R{next(serial)} {plus} {minus} {MA_PER_A / part['resistor']:.12g}"
            for child in children[index]:
                yield from wired(child, plus, minus)
        else:
            ends = f"{plus} {minus}" if part["sign"] > 0 else f"{minus} {plus}"
            sizes = f"area={part['area']:.12g} dark={part['dark_scale']:.12g}"
            yield f"X{next(serial)} {ends} law{part['law']} {sizes}"
            if part["photocurrent"]:
                yield f"I{next(serial)} {minus} {plus} {part['photocurrent'] / MA_PER_A:.12g}"

    return wired(0, "out", "0")


def _sweep(voltage_V: Floats) -> str:
    step_V = (voltage_V[-1] - voltage_V[0]) / (len(voltage_V) - 1) if len(voltage_V) > 1 else 1.0
    if not (step_V and np.allclose(np.diff(voltage_V), step_V, rtol=1e-6, atol=0)):
        raise ValueError("SPICE sweeps in equal steps, so voltage_V must be evenly spaced.")
    # Half a step more keeps rounding from dropping the last point.
    return f"dc Vbias {voltage_V[0]:.12g} {voltage_V[-1] + step_V / 2:.12g} {step_V:.12g}"


def to_spice(
    design: GridCell | Module | ModuleArray,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: ArrayLike | None = None,
) -> str:
    """Return a netlist; `ngspice -b file.cir` prints its generated current in A at each voltage.

    The arguments are those of `solve_grid` and `solve_module`, but `voltage_V` must be evenly
    spaced. By default it takes 101 steps from 0 to about Voc.
    """
    asked_V = None if voltage_V is None else finite_list(voltage_V, "voltage_V", limits.VOLTAGES)
    light, optics = checked_light(light), checked_optics(optics)
    laws: Sequence[Law]
    if isinstance(design, GridCell):
        if superposes(design.cell):
            network = grid_network(design, light, optics, first_span(light))
        else:  # Only solving shows how much of each curve must be tabulated.
            network = grid_result(design, light, optics, asked_V)._solver.network
        laws, body = network.all_laws, _grid_lines(network)
        notes = (*grid_notes(design), *network.shaded.notes)
        end_V = network.guess_V[-1] or sum(law.voltage_near(100.0) for law in network.junctions)
    elif isinstance(design, Module | ModuleArray):
        solved = module_result(design, light, optics, asked_V)
        laws, body = solved._tree.laws, _module_lines(solved._tree)
        notes, end_V = solved.notes, solved.voltage_V[-1]
    else:
        raise TypeError(
            f"design must be a GridCell, a Module or a ModuleArray, not {design!r:.60}."
        )
    notes += remarks_on_input(design)
    for caution in dict.fromkeys(note for note in notes if isinstance(note, Caution)):
        warn(caution)
    lines = [
        f"pvwidgets {type(design).__name__} {json.dumps(design.name[:100])}",
        _OPTIONS,
        *(line for number, law in enumerate(laws) for line in _subcircuit(number, law)),
        *body,
        "Vbias out 0 0",
        ".control",
        "set numdgt=10",
        "set nobreak",
        _sweep(np.linspace(0, end_V, 101) if asked_V is None else asked_V),
        "print col i(Vbias)",
        "quit",
        ".endc",
        ".end",
    ]
    return "\n".join(lines) + "\n"
