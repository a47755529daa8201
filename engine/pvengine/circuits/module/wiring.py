"""Modules and arrays: cells in series and parallel, with their diodes, shade and faults."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import FloatArray, Floats, Integers
from pvengine.base.description import Description
from pvengine.base.fields import FieldSpec, Idle, field, name_field
from pvengine.circuits.cell_elements import require_circuit_cell
from pvengine.materials import material
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Breakdown, Junction
from pvengine.structure.layer import Layer

_PER_CELL = {
    "irradiance_fraction": FieldSpec("", at_least=0, at_most=10, hint="give a fraction, not W/m²"),
    "temperature_K": FieldSpec("", "K", at_least=100, at_most=1000, hint="use kelvin"),
}


class ProtectionDiode(Description):
    """A bypass or blocking diode, I = I₀ expm1(qV/nkT), at the temperature of the module's `cell`."""

    saturation_current_A: float = field(
        "Saturation current", "A", default=1e-7, above=0, at_most=1, slider=(1e-12, 1e-3), log=True
    )
    ideality: float = field("Ideality", default=1.1, at_least=0.1, at_most=100, slider=(1, 2))


def _spread_field(label: str, default: float, meaning: str) -> Any:
    spec: dict[str, Any] = {
        "at_least": 0,
        "at_most": 1,
        "slider": (0, 0.2),
        "hint": "give a fraction, not percent",
    }
    return field(label, default=default, help=meaning, **spec)


class CellScatter(Description):
    """Manufacturing scatter, drawn once for each cell. The same seed gives the same cells."""

    photocurrent: float = _spread_field(
        "Photocurrent scatter", 0.02, "The relative standard deviation of a normal distribution."
    )
    dark_current: float = _spread_field(
        "Dark current scatter", 0.0, "The standard deviation of its logarithm."
    )
    series_resistance: float = _spread_field(
        "Resistance scatter", 0.0, "The standard deviation of its logarithm."
    )
    seed: int = field("Seed", default=0, at_least=0, slider=(0, 100))

    def idle_fields(self) -> Iterator[Idle]:
        if not (self.photocurrent or self.dark_current or self.series_resistance):
            yield Idle(("seed",), "nothing is scattered")

    def factors(self, cells: int, module_number: int = 0) -> Floats:
        """Return the factors on photocurrent, dark current and series resistance: [3, cell].

        Each module of an array has its own draw, even if their descriptions are equal.
        """
        normal = np.random.default_rng([self.seed, module_number]).standard_normal((3, cells))
        return np.array(
            [
                np.maximum(1 + self.photocurrent * normal[0], 0),
                np.exp(self.dark_current * normal[1]),
                np.exp(self.series_resistance * normal[2]),
            ]
        )


class ShuntFault(Description):
    """A resistor across all the junctions of one cell, such as a crack or a pinhole."""

    cell_index: int = field("Cell", default=0, at_least=0, slider=(0, 143))
    resistance_ohm: float = field(
        "Resistance", "Ω", default=0.1, at_least=1e-9, slider=(1e-3, 100), log=True
    )


def _count_field(label: str, default: int, most: int, **spec: Any) -> Any:
    return field(label, default=default, at_least=1, slider=(1, most), **spec)


class Module(Description):
    """Cells in series, in groups that each have a bypass diode.

    With `cells_in_parallel` or `half_cut`, each group holds several chains side by side, joined at
    the diode's ends. Cells are numbered from 0 along the first chain of every group in turn, from
    the negative terminal, then along the second chains, and so on.
    """

    cell: SolarCell = field("Cell", kw_only=False)
    cell_area_cm2: float = field(
        "Cell area",
        "cm²",
        default=243.0,
        above=0,
        at_most=1e6,
        slider=(0.01, 500),
        log=True,
        help="Of a whole cell, before any cut.",
        advanced=True,
    )
    cells_in_series: int = _count_field("Cells in series", 60, 144)
    cells_in_parallel: int = _count_field("Cells in parallel", 1, 6, advanced=True)
    half_cut: bool = field(
        "Half-cut cells", default=False, help="Twice the chains, of cells with half the area."
    )
    cells_per_bypass_diode: int | None = _count_field(
        "Cells per diode", 20, 36, unset="no bypass diodes", help="The last group may be shorter."
    )
    bypass_diode: ProtectionDiode = field(
        "Bypass diode", default_factory=ProtectionDiode, advanced=True
    )
    irradiance_fraction: FloatArray | None = field(
        "Irradiance",
        default=None,
        unset="uniform",
        help="Each cell's share of the light.",
        advanced=True,
    )
    temperature_K: FloatArray | None = field(
        "Cell temperatures", "K", default=None, unset="as the cell", advanced=True
    )
    scatter: CellScatter | None = field("Scatter", default=None, unset="none", advanced=True)
    faults: tuple[ShuntFault, ...] = field("Shunt faults", default=(), advanced=True)
    name: str = name_field()

    @classmethod
    def example(cls) -> Self:
        """Return 60 silicon wafer cells with three bypass diodes."""
        silicon = material("Si")
        layers = (
            Layer(silicon, 300, donors_cm3=1e19, lifetime_ns=1e3, name="emitter"),
            Layer(silicon, 180e3, acceptors_cm3=1e16, lifetime_ns=5e5, name="base"),
        )
        junction = Junction(
            layers,
            front_recombination_cm_s=3e3,
            back_recombination_cm_s=50,
            shunt_resistance_ohm_cm2=5e3,
            breakdown=Breakdown(voltage_V=15, softness_V=0.5),
            name="Si",
        )
        items = Layer(material("SiNx"), 75), junction
        return cls(
            SolarCell(items, substrate=material("Al"), series_resistance_ohm_cm2=0.8, shading=0.04)
        )

    def check(self) -> None:
        require_circuit_cell(self.cell)
        limits.require_at_most(self.cell_count, limits.ARRAY_CELLS, "cells")
        for name, spec in _PER_CELL.items():
            if (values := getattr(self, name)) is None:
                continue
            if values.shape not in ((), (self.cell_count,)):
                raise ValueError(
                    f"{name} must be one number or a list of {self.cell_count}, one for each cell, "
                    f"not of shape {values.shape}."
                )
            spec.check(name, values.min())
            spec.check(name, values.max())
        for fault in self.faults:
            self._require_cell(fault.cell_index)

    def idle_fields(self) -> Iterator[Idle]:
        cell = self.cell
        if self.cells_per_bypass_diode is None:
            yield Idle(("bypass_diode",), "cells_per_bypass_diode=None fits none")
            # Bypass diodes would stay at the temperature of the cell as it was described.
            if self.temperature_K is not None and (self.temperature_K != cell.temperature_K).all():
                yield Idle(("temperature_K",), "the module's takes its place", ("cell",))
        inner_ohm_cm2 = sum(junction.series_resistance_ohm_cm2 for junction in cell.junctions)
        if self.scatter and not (cell.series_resistance_ohm_cm2 or inner_ohm_cm2):
            yield Idle(("series_resistance",), "the cell has none to scatter", ("scatter",))

    def _require_cell(self, index: object) -> None:
        if not (isinstance(index, int | np.integer) and 0 <= index < self.cell_count):
            raise ValueError(
                f"There is no cell {index!r}; they are numbered from 0 to {self.cell_count - 1}."
            )

    @property
    def chains(self) -> int:
        """The number of chains side by side in each group."""
        return self.cells_in_parallel * (2 if self.half_cut else 1)

    @property
    def cell_count(self) -> int:
        """The number of cells; each half of a cut cell counts as one."""
        return self.cells_in_series * self.chains

    @property
    def groups(self) -> list[range]:
        """The places in a chain that each bypass diode spans; one group if there are no diodes."""
        count, step = self.cells_in_series, self.cells_per_bypass_diode or self.cells_in_series
        return [range(start, min(start + step, count)) for start in range(0, count, step)]

    @property
    def irradiance_by_cell(self) -> Floats:
        """Each cell's share of the light."""
        given = self.irradiance_fraction
        return np.full(self.cell_count, 1.0 if given is None else given)

    def shaded(self, irradiance_by_index: Mapping[int, float]) -> Self:
        """Return a copy in which some cells get these fractions of the light, as in `{3: 0.5}`."""
        fractions = self.irradiance_by_cell
        for index, fraction in irradiance_by_index.items():
            self._require_cell(index)
            fractions[index] = fraction
        return self.replace(irradiance_fraction=fractions)

    def positions(self) -> tuple[Integers, Integers]:
        """Return the row and the column of each cell in a drawing of the module.

        A chain runs to and fro along the rows, two for each bypass diode where that fits. Chains
        in parallel lie side by side, every second one mirrored, as in a half-cut module.
        """
        group = len(self.groups[0])
        is_paired = len(self.groups) > 1 and group % 2 == 0 and 12 <= group <= 40
        length = group // 2 if is_paired else math.ceil(math.sqrt(5 * self.cells_in_series / 3))
        chain, place = np.divmod(np.arange(self.cell_count), self.cells_in_series)
        row, along = np.divmod(place, length)
        is_reversed = (row + chain + self.chains) % 2 == 0
        return row, chain * length + np.where(is_reversed, length - 1 - along, along)


class ModuleArray(Description):
    """Strings of modules in parallel. Cells and diodes are numbered module by module."""

    strings: tuple[tuple[Module, ...], ...] = field("Strings", kw_only=False)
    blocking_diode: ProtectionDiode | None = field(
        "Blocking diode", default=None, unset="none", help="One in series with each string."
    )
    name: str = name_field()

    @classmethod
    def example(cls) -> Self:
        return cls(((Module.example(),) * 3,) * 2)

    def check(self) -> None:
        if not (self.strings and all(self.strings)):
            raise ValueError("An array needs at least one string, and each string a module.")
        count = sum(module.cell_count for string in self.strings for module in string)
        limits.require_at_most(count, limits.ARRAY_CELLS, "cells")
