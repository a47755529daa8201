"""A cell with its front metal: the description of the quasi-3D model."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from pvengine.base.arrays import FloatArray, Floats
from pvengine.base.constants import CHARGE_C, CM_PER_NM
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.fields import FieldSpec, Idle, field, name_field
from pvengine.circuits.cell_elements import require_circuit_cell
from pvengine.circuits.grid.masks import WHITE, check_map
from pvengine.circuits.grid.metal_patterns import FingerGrid, MetalMask, MetalPattern
from pvengine.materials import material
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction
from pvengine.structure.layer import Layer

_SHEET = FieldSpec("", "Ω/sq", at_least=0, at_most=1e15)


class ShuntMap(Description):
    """Local shunts across one junction, on top of its own uniform shunt."""

    conductance_S_cm2: FloatArray = field(
        "Conductance", "S/cm²", kw_only=False, help="For each pixel; 0 where there is no shunt."
    )
    junction: int = field("Junction", default=0, at_least=0, help="Counted from 0 at the top.")

    @classmethod
    def example(cls) -> Self:
        conductance = np.zeros((20, 20))
        conductance[12, 7] = 10.0
        return cls(conductance)

    def check(self) -> None:
        check_map("conductance_S_cm2", self.conductance_S_cm2, 1e12)


def _resistivity_field(label: str, default: float, meaning: str, *, advanced: bool = True) -> Any:
    spec: dict[str, Any] = {"at_least": 0, "at_most": 1e9, "slider": (1e-7, 1e-1), "log": True}
    return field(label, "Ω·cm²", default=default, help=meaning, advanced=advanced, **spec)


def _sheet_field(label: str) -> Any:
    return field(
        label,
        "Ω/sq",
        default=None,
        unset="from the layers",
        help="One for each junction, top first.",
        advanced=True,
    )


class GridCell(Description):
    """A solar cell spread over a plane, under a pattern of front metal.

    Each pixel holds the cell's junctions in series, and current flows sideways in a sheet above
    and below each. The metal takes the place of the cell's `shading`. The cell's own series and
    shunt resistance stay, lumped at the terminals. Any resistance here may be 0.
    """

    cell: SolarCell = field("Cell", kw_only=False)
    metal: MetalPattern = field("Metal pattern", default_factory=FingerGrid, kw_only=False)
    metal_height_um: float = field(
        "Metal height", "µm", default=3.0, at_least=1e-4, at_most=1e4, slider=(0.1, 30), log=True
    )
    metal_resistivity_ohm_cm: float = field(
        "Metal resistivity",
        "Ω·cm",
        default=2.2e-6,
        at_least=0,
        at_most=1e6,
        slider=(1e-6, 1e-4),
        log=True,
        advanced=True,
    )
    contact_resistance_ohm_cm2: float = _resistivity_field(
        "Contact resistance", 1e-5, "Between the front metal and the top sheet."
    )
    interconnect_resistance_ohm_cm2: float = _resistivity_field(
        "Interconnect", 0.0, "Between each two junctions, besides any tunnel junction of the cell."
    )
    back_resistance_ohm_cm2: float = _resistivity_field(
        "Back resistance", 1e-5, "Between the lowest sheet and the back metal."
    )
    top_sheet_ohm_sq: tuple[float | None, ...] | None = _sheet_field("Top sheets")
    bottom_sheet_ohm_sq: tuple[float | None, ...] | None = _sheet_field("Bottom sheets")
    illumination: FloatArray | None = field(
        "Illumination mask",
        default=None,
        unset="uniform",
        help="Grey levels from 0 (dark) to 255 (the full light).",
        advanced=True,
    )
    shunts: tuple[ShuntMap, ...] = field("Local shunts", default=(), advanced=True)
    name: str = name_field()

    @classmethod
    def example(cls) -> Self:
        """Return a 2 mm n-on-p GaAs concentrator cell under a comb of fingers."""
        gaas = material("GaAs")
        layers = (
            Layer(material("AlGaAs", Al=0.8), 30, donors_cm3=2e18, lifetime_ns=0.01, name="window"),
            Layer(gaas, 100, donors_cm3=1e18, lifetime_ns=2, name="emitter"),
            Layer(gaas, 3000, acceptors_cm3=1e17, lifetime_ns=20, name="base"),
        )
        junction = Junction(
            layers, front_recombination_cm_s=1e6, back_recombination_cm_s=1e3, name="GaAs"
        )
        coating = Layer(material("MgF2"), 100), Layer(material("ZnS"), 50)
        return cls(SolarCell((*coating, junction), substrate=gaas))

    def check(self) -> None:
        require_circuit_cell(self.cell)
        count = len(self.cell.junctions)
        for name in ("top_sheet_ohm_sq", "bottom_sheet_ohm_sq"):
            given = getattr(self, name)
            if given is not None and len(given) != count:
                raise ValueError(
                    f"{name} needs one value for each of {count} junctions, not {len(given)}."
                )
            for value in filter(None, given or ()):
                _SHEET.check(name, value)
        if self.illumination is not None:
            check_map("illumination", self.illumination, WHITE)
            self._require_same_size("illumination mask", self.illumination)
            if 0 < self.illumination.max() <= 1:
                warn("illumination looks like fractions; it is read as grey levels, out of 255.")
        for shunt in self.shunts:
            self._require_same_size("shunt map", shunt.conductance_S_cm2)
            if shunt.junction >= count:
                raise ValueError(
                    f"A shunt map names junction {shunt.junction}, but the cell's are numbered "
                    f"from 0 to {count - 1}."
                )

    def idle_fields(self) -> Iterator[Idle]:
        yield Idle(("shading",), "under a grid, the metal takes its place", ("cell",))
        if len(self.cell.junctions) == 1:
            yield Idle(("interconnect_resistance_ohm_cm2",), "the cell has only one junction")
        if not self.metal_resistivity_ohm_cm:
            yield Idle(("metal_height_um",), "the metal has no resistivity")
        elif isinstance(self.metal, MetalMask) and not (self.metal.levels % WHITE).any():
            names = "metal_height_um", "metal_resistivity_ohm_cm"
            yield Idle(names, "all the metal is contact, at one voltage")

    def _require_same_size(self, what: str, values: Floats) -> None:
        if isinstance(self.metal, MetalMask) and values.shape != self.metal.levels.shape:
            sizes = ["{1} × {0}".format(*mask.shape) for mask in (values, self.metal.levels)]
            raise ValueError(
                f"The {what} is {sizes[0]} pixels but the metal mask is {sizes[1]}; "
                "they must be the same size."
            )

    def sheet_resistances_ohm_sq(self) -> Floats:
        """Return the sheet resistance above and below each junction: [junction, side].

        One that is not given is 1/Σ(q N µ d) over the doped layers on that side of the junction.
        """
        resistances = np.empty((len(self.cell.junctions), 2))
        for side, name in enumerate(("top_sheet_ohm_sq", "bottom_sheet_ohm_sq")):
            for index, junction in enumerate(self.cell.junctions):
                given = None if getattr(self, name) is None else getattr(self, name)[index]
                if given is None:
                    conductance_S = _sheet_conductance_S(junction, side, self.cell.temperature_K)
                    if not conductance_S:
                        raise ValueError(
                            f"{self.cell.junction_names[index]} has no doped p and n layers to "
                            f"give it a sheet resistance; set {name}."
                        )
                    given = 1 / conductance_S
                resistances[index, side] = given
        return resistances


def _sheet_conductance_S(junction: Junction, side: int, temperature_K: float) -> float:
    """Add up the majority carriers of the top (0) or the bottom (1) side of a junction."""
    slices = [layer for region in junction.layers for layer in region.slices(temperature_K)]
    doped = [layer for layer in slices if layer.net_donors_cm3][:: -1 if side else 1]
    total_S = 0.0
    for layer in doped:
        is_n_type = layer.net_donors_cm3 > 0
        if is_n_type != (doped[0].net_donors_cm3 > 0):
            return total_S
        state = layer.material.at(temperature_K)
        mobility = state.electron_mobility_cm2_Vs if is_n_type else state.hole_mobility_cm2_Vs
        carriers_cm2 = abs(layer.net_donors_cm3) * layer.thickness_nm * CM_PER_NM
        total_S += CHARGE_C * carriers_cm2 * mobility(layer.donors_cm3 + layer.acceptors_cm3)
    return 0.0  # All of one type: there is no telling where the junction lies.
