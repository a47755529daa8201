"""A module or an array as a series-parallel tree, in which identical neighbours appear once."""

import dataclasses
import itertools
import math
import struct
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.constants import thermal_voltage_V
from pvengine.base.progress import tracked
from pvengine.cells.series import conductance_mS
from pvengine.circuits.cell_elements import further_notes
from pvengine.circuits.element_laws import MA_PER_A, JunctionLaw, Law, TunnelLaw, packed
from pvengine.circuits.module.tree_kernels import (
    ELEMENT,
    NO_LAW,
    PARALLEL,
    PART_RECORD,
    SERIES,
    Circuit,
)
from pvengine.circuits.module.wiring import Module, ModuleArray, ProtectionDiode
from pvengine.circuits.shade import ShadedCell, shaded_cell
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell

_EXACT_TEMPERATURES = 64
"""Each distinct temperature solves the cell anew, so more than these are rounded to 0.1 K."""
_NO_DIODE = -1
_BRIGHT_SUN_MA_CM2 = 50.0
"""Even in the dark, a bypass diode is taken to be fit for this current in its cells."""


_PART = struct.Struct("qqdqddddd")
"""A `PART_RECORD`."""
_CELL = np.dtype("V48")
"""What tells cells apart: design, area, light, dark-current and resistance factors, and fault."""

_Chain = tuple[bytes, ...]
_Group = tuple[tuple[_Chain, ...], int]
"""Chains of cells in parallel, and the law of their bypass diode."""


@dataclasses.dataclass(frozen=True, eq=False)
class ModuleTree:
    """The circuit, and where to find in it what the user described.

    Attributes:
        guess_V: Each element's voltage near open circuit.
        cell_parts: The part of each cell.
        bypass_parts: The part of each bypass diode.
        string_parts: The part of each string.
        cell_cm2: The area of each cell.
        most_group_mA: A bound on the current that the light drives through any group.
        lit_area_cm2: The area of the cells, each weighted by its share of the light.
        most_groups: The greatest number of groups in series, and so of steps in the curve.
    """

    circuit: Circuit
    laws: tuple[Law, ...]
    guess_V: Floats
    cell_parts: Integers
    bypass_parts: Integers
    string_parts: Integers
    cell_cm2: Floats
    most_group_mA: float
    lit_area_cm2: float
    most_groups: int
    notes: tuple[str, ...]


class _Design(NamedTuple):
    """A cell at one temperature, with the resistance of its junctions and of the links between."""

    cell: SolarCell
    shaded: ShadedCell
    own_ohm_cm2: float
    links_ohm_cm2: float


def _cut_cm2(module: Module) -> float:
    return module.cell_area_cm2 / (2 if module.half_cut else 1)


class _Builder:
    def __init__(self) -> None:
        self.laws: dict[Law, int] = {}
        self.diodes: dict[tuple[ProtectionDiode, float], int] = {}
        self.designs: list[_Design] = []
        self.design_numbers: dict[tuple[SolarCell, float], int] = {}
        self.cells: dict[bytes, Sequence[float]] = {}
        self.rows = bytearray()
        self.guess_V: list[float] = []
        self.notes: list[str] = []
        self.most_mA_cm2 = _BRIGHT_SUN_MA_CM2

    def diode(self, diode: ProtectionDiode | None, temperature_K: float) -> int:
        """Return the number of a diode's law, which is in mA for an area of 1."""
        if diode is None:
            return _NO_DIODE
        if (diode, temperature_K) not in self.diodes:
            curve = JunctionCurve(
                photocurrent_mA_cm2=0.0,
                thermal_voltage_V=thermal_voltage_V(temperature_K),
                diodes=((math.log(MA_PER_A * diode.saturation_current_A), diode.ideality),),
            )
            self.diodes[diode, temperature_K] = self.law(JunctionLaw("diode", curve))
        return self.diodes[diode, temperature_K]

    def law(self, law: Law) -> int:
        return self.laws.setdefault(law, len(self.laws))

    def design(self, cell: SolarCell, temperature_K: float) -> int:
        """Return the number of a cell at a temperature."""
        return self.design_numbers.setdefault((cell, temperature_K), len(self.design_numbers))

    def solve_cells(self, light: Spectrum, optics: OpticalMethod, span: Span) -> None:
        """Solve each design under the shares of the light that its cells get."""
        cells = np.empty((len(self.cells), 9))
        cells[:, :6] = np.frombuffer(b"".join(self.cells)).reshape(-1, 6)
        designs = self.design_numbers
        steps = tracked(designs, "Cell temperatures") if len(designs) > 1 else designs
        for number, (cell, temperature_K) in enumerate(steps):
            if temperature_K != cell.temperature_K:
                cell = cell.replace(temperature_K=temperature_K)
            is_its = cells[:, 0] == number
            shares = cells[is_its, 2]
            shaded = shaded_cell(cell, light, optics, span, shares)
            cells.T[6:, is_its] = shaded.mixture(shares)
            own_ohm_cm2 = sum(junction.series_resistance_ohm_cm2 for junction in cell.junctions)
            links = [law for law in shaded.levels[0].laws if isinstance(law, TunnelLaw)]
            links_ohm_cm2 = sum(law.resistance_ohm_cm2 or 0.0 for law in links)
            self.designs.append(_Design(cell, shaded, own_ohm_cm2, links_ohm_cm2))
            self.notes += further_notes(self.notes, shaded.notes)
        self.cells = dict(zip(self.cells, cells.tolist(), strict=True))

    def _designs_by_cell(self, module: Module) -> Floats | int:
        if module.temperature_K is None:
            return self.design(module.cell, module.cell.temperature_K)
        temperature_K = module.temperature_K.ravel()
        if len(np.unique(temperature_K)) > _EXACT_TEMPERATURES:
            temperature_K = temperature_K.round(1)
            self.notes.append("Cell temperatures are rounded to 0.1 K.")
        distinct, which = np.unique(temperature_K, return_inverse=True)
        return np.array([self.design(module.cell, value) for value in distinct.tolist()])[which]

    def groups(self, module: Module, number: int) -> list[_Group]:
        """Describe a module's groups with each cell as a `_CELL`."""
        traits = np.ones((6, module.cell_count))
        traits[0] = self._designs_by_cell(module)
        traits[1] = _cut_cm2(module)
        traits[2], traits[5] = module.irradiance_by_cell, 0.0
        if module.scatter:
            traits[2:5] *= module.scatter.factors(module.cell_count, number)
        for fault in module.faults:
            traits[5, fault.cell_index] += conductance_mS(fault.resistance_ohm)
        cells = tuple(traits.T.copy().view(_CELL).ravel().tolist())
        self.cells |= dict.fromkeys(cells, ())  # Until `solve_cells` fills them in.
        fitted = module.bypass_diode if module.cells_per_bypass_diode else None
        diode = self.diode(fitted, module.cell.temperature_K)
        starts = range(0, module.cell_count, module.cells_in_series)
        return [
            (
                tuple([cells[first + group.start : first + group.stop] for first in starts]),
                diode,
            )
            for group in module.groups
        ]

    def branch(self, kind: int, parent: int, copies: int = 1, resistor: float = 0.0) -> int:
        self.rows += _PART.pack(kind, parent, copies, NO_LAW, 1.0, 0.0, 0.0, 1.0, resistor)
        self.guess_V.append(0.0)
        return len(self.guess_V) - 1

    def backwards(self, parent: int, law: int, area: float = 1.0) -> int:
        """Add a diode or a tunnel junction, which the generated current biases forwards."""
        self.rows += _PART.pack(ELEMENT, parent, 1, law, -1.0, area, 0.0, 1.0, 0.0)
        self.guess_V.append(0.0)
        return len(self.guess_V) - 1

    def junction(
        self, parent: int, law: Law, area_cm2: float, brightness: float, dark_scale: float
    ) -> None:
        assert isinstance(law, JunctionLaw)
        density = brightness * law.curve.photocurrent_mA_cm2
        self.most_mA_cm2 = max(self.most_mA_cm2, density)
        sizes = area_cm2, area_cm2 * density, dark_scale
        self.rows += _PART.pack(ELEMENT, parent, 1, self.law(law), 1.0, *sizes, 0.0)
        self.guess_V.append(law.voltage_near(density))

    def add_cell(self, parent: int, kind: bytes, copies: int) -> int:
        design, area_cm2, _, dark_scale, resistance_scale, fault_mS, *mixture = self.cells[kind]
        cell, shaded, own_ohm_cm2, links_ohm_cm2 = self.designs[int(design)]
        level, weight, brightness = int(mixture[0]), *mixture[1:]
        inner_ohm_cm2 = resistance_scale * own_ohm_cm2 + links_ohm_cm2
        inner = inner_ohm_cm2 / (MA_PER_A * area_cm2)
        outer = resistance_scale * cell.series_resistance_ohm_cm2 / (MA_PER_A * area_cm2)
        if leak_mS := fault_mS + area_cm2 * conductance_mS(cell.shunt_resistance_ohm_cm2):
            whole = self.branch(SERIES, parent, copies, outer)
            stack = self.branch(SERIES, self.branch(PARALLEL, whole, 1, leak_mS), 1, inner)
        else:
            whole = stack = self.branch(SERIES, parent, copies, inner + outer)
        for place, law in enumerate(shaded.levels[level].laws):
            if not isinstance(law, TunnelLaw):
                node = self.branch(PARALLEL, stack) if weight else stack
                self.junction(node, law, (1 - weight) * area_cm2, brightness, dark_scale)
                if weight:
                    brighter = shaded.levels[level + 1].laws[place]
                    self.junction(node, brighter, weight * area_cm2, brightness, dark_scale)
            elif law.resistance_ohm_cm2 is None:
                self.backwards(stack, self.law(law), area_cm2)
        return whole

    def add_group(self, parent: int, group: _Group, copies: int) -> tuple[list[list[int]], int]:
        """Return the part of each cell, chain by chain, and that of the diode."""
        chains, diode = group
        node, cells_of = self.branch(PARALLEL, parent, copies), {}
        for chain, count in Counter(chains).items():
            series = self.branch(SERIES, node, count)
            part_of = {kind: self.add_cell(series, kind, n) for kind, n in Counter(chain).items()}
            cells_of[chain] = list(map(part_of.__getitem__, chain))
        bypass = _NO_DIODE if diode == _NO_DIODE else self.backwards(node, diode)
        return [cells_of[chain] for chain in chains], bypass

    def add_string(
        self, modules: tuple[tuple[_Group, ...], ...], blocking: int, copies: int
    ) -> tuple[int, list[int], list[int]]:
        """Return the parts of a string, of its cells and of its bypass diodes."""
        node = self.branch(SERIES, 0, copies)
        if blocking != _NO_DIODE:
            self.backwards(node, blocking)
        counts = Counter(group for module in modules for group in module)
        added = {group: self.add_group(node, group, count) for group, count in counts.items()}
        cells: list[int] = []
        diodes: list[int] = []
        for module in modules:
            chains, bypasses = zip(*[added[group] for group in module], strict=True)
            for run in itertools.chain(*zip(*chains, strict=True)):
                cells += run
            diodes += [part for part in bypasses if part != _NO_DIODE]
        return node, cells, diodes


def strings_of(design: Module | ModuleArray) -> tuple[tuple[Module, ...], ...]:
    """Return the strings of an array, or a module as the only one of a string."""
    return design.strings if isinstance(design, ModuleArray) else ((design,),)


def module_tree(
    design: Module | ModuleArray, light: Spectrum, optics: OpticalMethod, span: Span
) -> ModuleTree:
    """Lay out the circuit of a module or an array."""
    strings = strings_of(design)
    blocking = design.blocking_diode if isinstance(design, ModuleArray) else None
    modules = [module for string in strings for module in string]
    builder = _Builder()
    numbers = iter(range(len(modules)))
    keys = [
        (
            tuple(tuple(builder.groups(module, next(numbers))) for module in string),
            builder.diode(blocking, string[0].cell.temperature_K),
        )
        for string in strings
    ]
    builder.solve_cells(light, optics, span)
    builder.branch(PARALLEL, 0)
    added = {key: builder.add_string(*key, count) for key, count in Counter(keys).items()}
    parts = np.frombuffer(builder.rows, dtype=PART_RECORD).copy()
    string_starts = np.array([*(string[0] for string in added.values()), len(parts)])
    cell_cm2 = np.concatenate([np.full(module.cell_count, _cut_cm2(module)) for module in modules])
    shares = np.concatenate([module.irradiance_by_cell for module in modules])
    return ModuleTree(
        circuit=Circuit(parts, *packed(list(builder.laws)), string_starts),
        laws=tuple(builder.laws),
        guess_V=np.array(builder.guess_V),
        cell_parts=np.array([part for key in keys for part in added[key][1]]),
        bypass_parts=np.array([part for key in keys for part in added[key][2]], dtype=np.int64),
        string_parts=np.array([added[key][0] for key in keys]),
        cell_cm2=cell_cm2,
        most_group_mA=builder.most_mA_cm2 * max(it.chains * _cut_cm2(it) for it in modules),
        lit_area_cm2=float(cell_cm2 @ shares),
        most_groups=max(sum(map(len, key[0])) for key in keys),
        notes=tuple(builder.notes),
    )
