"""A multi-quantum-well region, as an item among a junction's layers."""

import functools
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Self

from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.description import require_type
from pvengine.base.errors import Caution, collected_warnings, unknown_name
from pvengine.base.fields import Idle, field
from pvengine.materials.material import Material, material
from pvengine.quantum.effective import effective_materials
from pvengine.quantum.lines import AbsorptionLines
from pvengine.quantum.minibands import solve_minibands
from pvengine.quantum.strain import StrainBalance, balance_of
from pvengine.quantum.structures import Heterostructure, electric_field
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction
from pvengine.structure.layer import Layer, Region, doping_field, lifetime_field, velocity_field

_CLADDING_NM = 15.0
"""How much of the endless outer barriers of `stack` is drawn, and feels the field."""
_THINNEST_NM, _THICKEST_NM = 0.2, 200.0


def _width_field(label: str, slider: tuple[float, float], **spec: Any) -> Any:
    declared: dict[str, Any] = {"at_least": _THINNEST_NM, "at_most": _THICKEST_NM}
    return field(label, "nm", slider=slider, **(declared | spec))


class QuantumWells(Region):
    """Identical wells, each between two optional interlayers, with a barrier from one to the next.

    The region is `repeats` periods thick, so it starts and ends with half a barrier. In a cell each
    layer becomes a bulk-like one with the edges, states and absorption of the confined levels. The
    solvers of `pv.quantum` take it too.
    """

    well: Material = field("Well")
    well_nm: float = _width_field("Well width", (1, 25))
    barrier: Material = field("Barrier")
    barrier_nm: float = _width_field("Barrier width", (1, 50))
    interlayer: Material | None = field("Interlayer", default=None, unset="as the substrate")
    interlayer_nm: float = _width_field(
        "Interlayer width", (0, 10), default=0.0, at_least=0, help="On each side of every well."
    )
    repeats: int = field("Wells", default=1, at_least=1, at_most=400, slider=(1, 60))
    substrate: Material = field("Grown on", help="Sets the lattice constant, and so the strain.")
    field_kV_cm: float = electric_field(advanced=True)
    lines: AbsorptionLines = field("Absorption", default_factory=AbsorptionLines, advanced=True)
    acceptors_cm3: float = doping_field("Acceptors", advanced=True)
    donors_cm3: float = doping_field("Donors", advanced=True)
    lifetime_ns: float | None = lifetime_field(
        "Lifetime", unset="no defects", help="Shockley-Read-Hall lifetime in all its layers."
    )
    interface_recombination_cm_s: float = velocity_field(
        "Well interfaces", 0.0, help="Recombination velocity at each face of a well.", advanced=True
    )

    @classmethod
    def example(cls) -> Self:
        """Return ten strain-balanced InGaAs/GaAsP wells with GaAs interlayers."""
        return cls(
            well=material("InGaAs", In=0.15),
            well_nm=7.2,
            barrier=material("GaAsP", P=0.1),
            barrier_nm=19.5,
            interlayer_nm=3.0,
            repeats=10,
            substrate=material("GaAs"),
            lines=AbsorptionLines(width_meV=10.0, dimensionality=0.3),
            lifetime_ns=100.0,
        )

    def check(self) -> None:
        if 0 < self.interlayer_nm < 0.01:
            raise ValueError(f"interlayer_nm={self.interlayer_nm:g} is thinner than an atom.")

    def idle_fields(self) -> Iterator[Idle]:
        if not self.interlayer_nm:
            yield Idle(("interlayer",), "interlayer_nm is 0")

    @property
    def label(self) -> str:
        return self.name or f"{self.repeats} × {self.well.label}/{self.barrier.label}"

    @property
    def period_nm(self) -> float:
        """The distance from one well to the next."""
        return self.well_nm + 2 * self.interlayer_nm + self.barrier_nm

    @property
    def total_thickness_nm(self) -> float:
        return self.repeats * self.period_nm

    def _core(self) -> list[tuple[Material, float]]:
        side = (
            [(self.interlayer or self.substrate, self.interlayer_nm)] if self.interlayer_nm else []
        )
        return [*side, (self.well, self.well_nm), *side]

    def _between(self, outer_nm: float, repeats: int) -> Heterostructure:
        inner = [*self._core(), (self.barrier, self.barrier_nm)] * repeats
        outer = (self.barrier, outer_nm)
        layers = (outer, *inner[:-1], outer)
        is_doped = bool(self.donors_cm3 or self.acceptors_cm3)
        return Heterostructure(
            layers=layers,
            donors_cm3=(self.donors_cm3,) * len(layers) * is_doped,
            acceptors_cm3=(self.acceptors_cm3,) * len(layers) * is_doped,
            substrate=self.substrate,
            field_kV_cm=self.field_kV_cm,
        )

    def period(self) -> Heterostructure:
        """Return one period, from the middle of a barrier to the middle of the next."""
        return self._between(self.barrier_nm / 2, 1)

    def stack(self, repeats: int | None = None) -> Heterostructure:
        """Return all the wells, or `repeats` of them, between barriers that go on for ever."""
        if repeats is not None and repeats < 1:
            raise ValueError(f"repeats must be at least 1, not {repeats}.")
        return self._between(_CLADDING_NM, repeats or self.repeats)

    def strain_balance(self, temperature_K: float = ROOM_TEMPERATURE_K) -> StrainBalance:
        """Return the strain and critical thickness of each layer of a period, and of all together."""
        layers = [*self._core(), (self.barrier, self.barrier_nm)]
        return balance_of(layers, self.substrate, temperature_K, self.repeats)

    def balanced(self, temperature_K: float = ROOM_TEMPERATURE_K) -> Self:
        """Return a copy whose barriers are as thick as zero net stress requires."""
        balance = self.strain_balance(temperature_K)
        *core, barrier = balance.force_N_m * (1 + balance.strain)
        if not any(core) and not barrier:
            return self
        if sum(core) * barrier >= 0:
            raise ValueError(
                f"No width of {self.barrier.label} balances {self.well.label} on "
                f"{self.substrate.label}: one must be stretched and the other compressed."
            )
        barrier_nm = float(-self.barrier_nm * sum(core) / barrier)
        if not _THINNEST_NM <= barrier_nm <= _THICKEST_NM:
            raise ValueError(
                f"Strain balance would take {barrier_nm:.3g} nm of {self.barrier.label}; "
                "change its composition instead."
            )
        return self.replace(barrier_nm=round(barrier_nm, 3))

    def placed_in(self, cell: SolarCell, junction: str | None = None) -> SolarCell:
        """Return `cell` with these wells in place of its own, or else between its p and n layers.

        Unless a `junction` is named, they go into the one that has wells already, or else into the
        one with the most of the material that they are grown on.
        """
        require_type("cell", cell, SolarCell, "pv.presets.gaas()")
        by_name = dict(zip(cell.junction_names, cell.junctions, strict=True))
        if junction is not None and junction not in by_name:
            raise ValueError(unknown_name("a junction of this cell", junction, by_name))
        places = {
            name: place
            for name, each in by_name.items()
            if junction in (None, name) and (place := _place_for_wells(each, cell.temperature_K))
        }
        if not places:
            raise ValueError(
                f"Wells go between p and n layers, and {junction or 'this cell'} has none."
            )

        def suitability(name: str) -> tuple[int, float]:
            layers = [each for each in by_name[name].layers if isinstance(each, Layer)]
            alike = [each for each in layers if each.material.label == self.substrate.label]
            return places[name].stop - places[name].start, sum(each.thickness_nm for each in alike)

        chosen = max(places, key=suitability)
        layers, items = list(by_name[chosen].layers), list(cell.items)
        replaced = layers[places[chosen]]
        layers[places[chosen]] = [
            self.replace(name=self.name or replaced[0].name) if replaced else self
        ]
        rows = [row for row, item in enumerate(items) if isinstance(item, Junction)]
        items[rows[cell.junction_names.index(chosen)]] = by_name[chosen].replace(layers=layers)
        return cell.replace(items=items)

    def slices(self, temperature_K: float) -> tuple[Layer, ...]:
        return _slices(self, temperature_K)

    def _slice(self, temperature_K: float) -> tuple[Layer, ...]:
        materials, _ = _effective(self._quantum_part(), temperature_K)
        period = self.period().layers
        well = len(period) // 2
        names = ["barrier", *["interlayer"] * (well - 1), "well"]
        first, *core, last = (
            Layer(
                name=f"{names[well - abs(place - well)]} of {self.label}",
                material=materials[place],
                thickness_nm=thickness_nm,
                acceptors_cm3=self.acceptors_cm3,
                donors_cm3=self.donors_cm3,
                lifetime_ns=self.lifetime_ns,
                interface_recombination_cm_s=(
                    self.interface_recombination_cm_s if place in (well - 1, well) else 0.0
                ),
            )
            for place, (_, thickness_nm) in enumerate(period)
        )
        inner = [*core, first.replace(thickness_nm=self.barrier_nm)] * self.repeats
        return (first, *inner[:-1], last)

    def notes(self, temperature_K: float) -> tuple[str, ...]:
        return _notes(self, temperature_K)

    def _find_notes(self, temperature_K: float) -> tuple[str, ...]:
        notes = _effective(self._quantum_part(), temperature_K)[1]
        return (*notes, *self.period().doping_notes(), *self.design_notes(temperature_K))

    def design_notes(self, temperature_K: float = ROOM_TEMPERATURE_K) -> tuple[str, ...]:
        """Say whether the layers may relax, and whether the wells are too close to absorb alone."""
        has_strain_data = all(
            each.at(temperature_K).lookup(name)
            for each, _ in self.period().layers
            for name in ("lattice_constant_nm", "c11_GPa", "c12_GPa")
        )
        notes = self.strain_balance(temperature_K).notes if has_strain_data else ()
        if self.repeats > 1:
            width_meV = _miniband_width_meV(self._quantum_part(), temperature_K)
            if width_meV > self.lines.width_meV:
                notes += (
                    Caution(
                        f"The wells couple into an electron miniband {width_meV:.0f} meV wide, but their "
                        "absorption and effective gap are those of one well alone."
                    ),
                )
        return notes

    def _quantum_part(self) -> Self:
        """Return a copy without what leaves the levels alone, so that such edits reuse them."""
        return self.replace(
            name="",
            repeats=1,
            acceptors_cm3=0.0,
            donors_cm3=0.0,
            lifetime_ns=None,
            interface_recombination_cm_s=0.0,
        )


_slices = functools.lru_cache(maxsize=16)(QuantumWells._slice)
_notes = functools.lru_cache(maxsize=16)(QuantumWells._find_notes)


def _place_for_wells(junction: Junction, temperature_K: float) -> slice | None:
    """Return the junction's own wells, or else the empty span midway between its p and n sides."""
    for row, region in enumerate(junction.layers):
        if isinstance(region, QuantumWells):
            return slice(row, row + 1)
    doping = [
        (row, net_cm3)
        for row, region in enumerate(junction.layers)
        if (net_cm3 := sum(layer.net_donors_cm3 for layer in region.slices(temperature_K)))
    ]
    for (upper, upper_cm3), (lower, lower_cm3) in pairwise(doping):
        if upper_cm3 * lower_cm3 < 0:
            return slice((upper + lower + 1) // 2, (upper + lower + 1) // 2)
    return None


@functools.lru_cache(maxsize=32)
def _effective(
    wells: QuantumWells, temperature_K: float
) -> tuple[tuple[Material, ...], tuple[str, ...]]:
    with collected_warnings():  # They are in the notes, which every use of these wells is given.
        return effective_materials(wells, temperature_K)


@functools.lru_cache(maxsize=32)
def _miniband_width_meV(wells: QuantumWells, temperature_K: float) -> float:
    flat = wells.replace(field_kV_cm=0.0)
    mesh_nm = wells.period_nm / 60  # A note needs only the first digits.
    with collected_warnings():
        minibands = solve_minibands(flat, temperature_K=temperature_K, count=1, mesh_nm=mesh_nm)
    bottom_eV, top_eV = minibands.edges_eV["e"][0]
    return 1e3 * float(top_eV - bottom_eV)
