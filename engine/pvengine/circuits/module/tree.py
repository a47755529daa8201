"""A module or an array as a series-parallel tree, in which identical neighbours appear once."""

import dataclasses
import math
import struct
from collections import Counter

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.constants import thermal_voltage_V
from pvengine.base.errors import warn
from pvengine.base.progress import tracked
from pvengine.cells.series import conductance_mS
from pvengine.circuits.element_laws import (
    MA_PER_A,
    CellElements,
    JunctionLaw,
    Law,
    TunnelLaw,
    cell_elements,
    packed,
)
from pvengine.circuits.module.tree_kernels import (
    ELEMENT,
    NO_LAW,
    PARALLEL,
    PART_RECORD,
    SERIES,
    Circuit,
)
from pvengine.circuits.module.wiring import Module, ModuleArray, ProtectionDiode
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.two_diode import TwoDiode
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell

_EXACT_TEMPERATURES = 64
"""Each distinct temperature solves the cell anew, so more than these are rounded to 0.1 K."""
_NEGLIGIBLE_OHM_CM2 = 1e-12
_NO_DIODE = -1


_PART = struct.Struct("qqdqddddd")
"""A `PART_RECORD`."""
_CELL = struct.Struct("6d")
"""What tells cells apart: design, area, light, dark-current and resistance factors, and fault."""

_Chain = tuple[int, ...]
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
        lit_area_cm2: The area of the cells, each weighted by its share of the light.
        most_groups: The greatest number of groups in series, and so of steps in the curve.
    """

    circuit: Circuit
    laws: tuple[Law, ...]
    guess_V: Floats
    cell_parts: Integers
    bypass_parts: Integers
    string_parts: Integers
    lit_area_cm2: float
    most_groups: int
    notes: tuple[str, ...]


class _Builder:
    def __init__(self, light: Spectrum, optics: OpticalMethod, brightest: float) -> None:
        self.light, self.optics, self.brightest = light, optics, brightest
        self.laws: dict[Law, int] = {}
        self.diodes: dict[tuple[ProtectionDiode, float], int] = {}
        self.designs: list[tuple[SolarCell, CellElements]] = []
        self.design_numbers: dict[tuple[SolarCell, float], int] = {}
        self.cell_numbers: dict[bytes, int] = {}
        self.cells: list[bytes] = []
        self.rows = bytearray()
        self.guess_V: list[float] = []
        self.notes: list[str] = []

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
        """Return the number of a cell solved at a temperature."""
        if (cell, temperature_K) not in self.design_numbers:
            warmed = cell
            if temperature_K != cell.temperature_K:
                warmed = cell.replace(temperature_K=temperature_K)
                self._check_temperature_dependence(cell)
            elements = cell_elements(warmed, self.light, self.optics, self.brightest)
            self.design_numbers[cell, temperature_K] = len(self.designs)
            self.designs.append((warmed, elements))
            self.notes += elements.notes
        return self.design_numbers[cell, temperature_K]

    def _check_temperature_dependence(self, cell: SolarCell) -> None:
        note = (
            "A given j01_mA_cm2 holds at every temperature, so hot cells gain voltage where real "
            "ones lose it; give the junction layers or a band_gap_eV in its place."
        )
        models = [junction.model for junction in cell.junctions]
        is_fixed = any(isinstance(model, TwoDiode) and model.j01_mA_cm2 for model in models)
        if is_fixed and note not in self.notes:
            warn(note)
            self.notes.append(note)

    def _designs_by_cell(self, module: Module) -> Floats | int:
        if module.temperature_K is None:
            return self.design(module.cell, module.cell.temperature_K)
        temperature_K = module.temperature_K.ravel()
        if len(np.unique(temperature_K)) > _EXACT_TEMPERATURES:
            temperature_K = temperature_K.round(1)
            self.notes.append("Cell temperatures are rounded to 0.1 K.")
        distinct, which = np.unique(temperature_K, return_inverse=True)
        steps = tracked(distinct.tolist(), "Cell temperatures")
        return np.array([self.design(module.cell, value) for value in steps])[which]

    def groups(self, module: Module, number: int) -> list[_Group]:
        """Describe a module's groups in terms of numbered kinds of cell."""
        traits = np.ones((6, module.cell_count))
        traits[0] = self._designs_by_cell(module)
        traits[1] = module.cell_area_cm2 / (2 if module.half_cut else 1)
        traits[2], traits[5] = module.irradiance_by_cell, 0.0
        if module.scatter:
            traits[2:5] *= module.scatter.factors(module.cell_count, number)
        for fault in module.faults:
            traits[5, fault.cell_index] += conductance_mS(fault.resistance_ohm)
        numbers = self.cell_numbers
        packed_cells = traits.T.copy().view(f"V{_CELL.size}").ravel().tolist()
        kinds = [numbers.setdefault(cell, len(numbers)) for cell in packed_cells]
        fitted = module.bypass_diode if module.cells_per_bypass_diode else None
        diode = self.diode(fitted, module.cell.temperature_K)
        starts = range(0, module.cell_count, module.cells_in_series)
        return [
            (
                tuple(tuple(kinds[first + group.start : first + group.stop]) for first in starts),
                diode,
            )
            for group in module.groups
        ]

    def branch(self, kind: int, parent: int, copies: int = 1) -> int:
        self.rows += _PART.pack(kind, parent, copies, NO_LAW, 1.0, 0.0, 0.0, 1.0, 0.0)
        self.guess_V.append(0.0)
        return len(self.guess_V) - 1

    def resistor(self, parent: int, conductance: float) -> None:
        self.rows += _PART.pack(ELEMENT, parent, 1, NO_LAW, 1.0, 0.0, 0.0, 1.0, conductance)
        self.guess_V.append(0.0)

    def backwards(self, parent: int, law: int, area: float = 1.0) -> int:
        """Add a diode or a tunnel junction, which the generated current biases forwards."""
        self.rows += _PART.pack(ELEMENT, parent, 1, law, -1.0, area, 0.0, 1.0, 0.0)
        self.guess_V.append(0.0)
        return len(self.guess_V) - 1

    def add_cell(self, parent: int, kind: int, copies: int) -> int:
        design, area_cm2, light_share, dark_scale, resistance_scale, fault_mS = _CELL.unpack(
            self.cells[kind]
        )
        cell, elements = self.designs[int(design)]
        whole = stack = self.branch(SERIES, parent, copies)
        outer_ohm_cm2 = resistance_scale * cell.series_resistance_ohm_cm2
        inner_ohm_cm2 = resistance_scale * sum(j.series_resistance_ohm_cm2 for j in cell.junctions)
        if leak_mS := fault_mS + area_cm2 * conductance_mS(cell.shunt_resistance_ohm_cm2):
            shunted = self.branch(PARALLEL, whole)
            self.resistor(shunted, leak_mS)
            stack = self.branch(SERIES, shunted)
        for law in elements.laws:
            if not isinstance(law, TunnelLaw):
                density = light_share * law.curve.photocurrent_mA_cm2
                self.rows += _PART.pack(
                    ELEMENT,
                    stack,
                    1,
                    self.law(law),
                    1.0,
                    area_cm2,
                    area_cm2 * density,
                    dark_scale,
                    0.0,
                )
                self.guess_V.append(law.voltage_near(density))
            elif law.resistance_ohm_cm2 is None:
                self.backwards(stack, self.law(law), area_cm2)
            else:
                inner_ohm_cm2 += law.resistance_ohm_cm2
        for owner, ohm_cm2 in ((stack, inner_ohm_cm2), (whole, outer_ohm_cm2)):
            if ohm_cm2 > _NEGLIGIBLE_OHM_CM2:
                self.resistor(owner, area_cm2 * conductance_mS(ohm_cm2))
        return whole

    def add_group(self, parent: int, group: _Group, copies: int) -> tuple[list[list[int]], int]:
        """Return the part of each cell, chain by chain, and that of the diode."""
        chains, diode = group
        node, cells_of = self.branch(PARALLEL, parent, copies), {}
        for chain, count in Counter(chains).items():
            series = self.branch(SERIES, node, count)
            part_of = {kind: self.add_cell(series, kind, n) for kind, n in Counter(chain).items()}
            cells_of[chain] = [part_of[kind] for kind in chain]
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
        cells, diodes = [], []
        for module in modules:
            chains, bypasses = zip(*(added[group] for group in module), strict=True)
            cells += [part for chain in zip(*chains, strict=True) for run in chain for part in run]
            diodes += [part for part in bypasses if part != _NO_DIODE]
        return node, cells, diodes


def module_tree(design: Module | ModuleArray, light: Spectrum, optics: OpticalMethod) -> ModuleTree:
    """Lay out the circuit of a module or an array."""
    strings = design.strings if isinstance(design, ModuleArray) else ((design,),)
    blocking = design.blocking_diode if isinstance(design, ModuleArray) else None
    modules = [module for string in strings for module in string]
    shares = [module.irradiance_by_cell for module in modules]
    builder = _Builder(light, optics, float(math.ceil(max(1, *(part.max() for part in shares)))))
    numbers = iter(range(len(modules)))
    keys = [
        (
            tuple(tuple(builder.groups(module, next(numbers))) for module in string),
            builder.diode(blocking, string[0].cell.temperature_K),
        )
        for string in strings
    ]
    builder.cells = list(builder.cell_numbers)
    builder.branch(PARALLEL, 0)
    added = {key: builder.add_string(*key, count) for key, count in Counter(keys).items()}
    parts = np.frombuffer(builder.rows, dtype=PART_RECORD).copy()
    string_starts = np.array([*(string[0] for string in added.values()), len(parts)])
    return ModuleTree(
        circuit=Circuit(parts, *packed(list(builder.laws)), string_starts),
        laws=tuple(builder.laws),
        guess_V=np.array(builder.guess_V),
        cell_parts=np.array([part for key in keys for part in added[key][1]]),
        bypass_parts=np.array([part for key in keys for part in added[key][2]], dtype=np.int64),
        string_parts=np.array([added[key][0] for key in keys]),
        lit_area_cm2=sum(
            float(share.sum()) * module.cell_area_cm2 / (2 if module.half_cut else 1)
            for module, share in zip(modules, shares, strict=True)
        ),
        most_groups=max(sum(map(len, key[0])) for key in keys),
        notes=tuple(builder.notes),
    )
