"""What the Schrödinger solvers take: a potential typed as numbers, or layers of materials."""

from collections.abc import Iterable, Sequence
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Literal,
    NamedTuple,
    Protocol,
    Self,
    runtime_checkable,
)

import numpy as np
from pydantic import BeforeValidator

from pvengine.base import limits
from pvengine.base.arrays import FloatArray, Floats
from pvengine.base.constants import (
    CHARGE_C,
    CM_PER_NM,
    ROOM_TEMPERATURE_K,
    VACUUM_PERMITTIVITY_F_CM,
)
from pvengine.base.description import Description
from pvengine.base.errors import Caution, listed, warn
from pvengine.base.fields import FieldSpec, field
from pvengine.materials.material import Material, material
from pvengine.materials.state import DOPING
from pvengine.quantum.conventions import CONFINED_BANDS, EV_NM_PER_KV_CM, Band, energy_sign
from pvengine.quantum.kp import solve_kp
from pvengine.quantum.lines import AbsorptionLines
from pvengine.quantum.strain import StrainBalance, balance_of

_THINNEST_NM, _THICKEST_NM = 0.01, 1e5
_DOPANTS = ("donors_cm3", "acceptors_cm3")
_TYPICAL_PERMITTIVITY = 12
_NOTICEABLE_BENDING_EV = 1e-3


def electric_field(**spec: Any) -> Any:
    """Declare a uniform field along the growth direction."""
    return field(
        "Electric field",
        "kV/cm",
        default=0.0,
        at_least=-1e4,
        at_most=1e4,
        slider=(-100, 100),
        hint="use kV/cm, not V/m",
        help="A positive field raises the band edges with depth.",
        **spec,
    )


def _boundary_field() -> Any:
    return field(
        "Boundary",
        default="open",
        help="Open: the first and the last layer go on for ever, free of field. "
        "Walls: the wavefunction vanishes at both ends.",
    )


def _check_thicknesses(thickness_nm: Floats) -> None:
    if thickness_nm.min() < 0:
        raise ValueError(f"thickness_nm must be at least 0, not {thickness_nm.min():g}.")
    total_nm = thickness_nm.sum()
    if not _THINNEST_NM <= total_nm <= _THICKEST_NM:
        hint = " (use nanometres, not metres)" if 0 < total_nm < _THINNEST_NM else ""
        raise ValueError(
            f"The layers must add up to between {_THINNEST_NM:g} and {_THICKEST_NM:g} nm, "
            f"not {total_nm:g}{hint}."
        )


def _plain_number(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and not value.ndim else value


_PerLayer = Annotated[float | FloatArray, BeforeValidator(_plain_number)]


class Potential(Description):
    """One band's edge and mass, typed layer by layer. One number stands for every layer.

    Edges are electron energies, so a well for holes is a layer whose edge lies above the others.
    A field leaves the edge at the first face where it is.
    """

    thickness_nm: _PerLayer = field("Thickness", "nm")
    band_edge_eV: _PerLayer = field("Band edge", "eV")
    mass: _PerLayer = field("Mass", "m₀")
    band: Band = field("Band", default="e")
    field_kV_cm: float = electric_field()
    boundary: Literal["open", "walls"] = _boundary_field()

    @classmethod
    def example(cls) -> Self:
        return cls(
            thickness_nm=np.array([10, 10, 10]), band_edge_eV=np.array([0.24, 0, 0.24]), mass=0.067
        )

    def check(self) -> None:
        given = {name: getattr(self, name) for name in ("thickness_nm", "band_edge_eV", "mass")}
        shapes = {np.shape(values) for values in given.values()} - {()}
        if len(shapes) > 1 or any(len(shape) > 1 or not shape[0] for shape in shapes):
            counts = ", ".join(f"{np.size(values)} of {name}" for name, values in given.items())
            raise ValueError(f"Give one number, or a list with one for each layer, not {counts}.")
        thickness_nm, edge_eV, mass = self.layer_arrays()
        limits.require_at_most(len(mass), limits.MESH_NODES // 2, "layers")
        _check_thicknesses(thickness_nm)
        if mass.min() < 1e-3 or mass.max() > 1e4:
            wrong = mass.min() if mass.min() < 1e-3 else mass.max()
            raise ValueError(
                f"mass must lie between 0.001 and 10000 (use m₀, not kg), not {wrong:g}."
            )
        if np.ptp(edge_eV) > 20:
            raise ValueError(
                f"band_edge_eV spans {np.ptp(edge_eV):g} eV, past the limit of 20: use eV, not meV, "
                "and boundary='walls' for infinite barriers."
            )

    def layer_arrays(self) -> tuple[Floats, ...]:
        """Return the thickness, the edge and the mass of every layer."""
        given = np.atleast_1d(self.thickness_nm, self.band_edge_eV, self.mass)
        return tuple(np.array(values) for values in np.broadcast_arrays(*given))


def _is_layer(item: Any) -> bool:
    """Tell whether this is a `pv.Layer`, which is defined downstream."""
    return hasattr(item, "material") and hasattr(item, "dopants_cm3")


def _layer_fields(items: Sequence[Any]) -> dict[str, Any]:
    """Take layers apart into materials, thicknesses and doping. A profile becomes its slices."""
    if narrowed := [item.label for item in items if _is_layer(item) and item.gap_narrowing]:
        warn(f"gap_narrowing of {listed(narrowed)} is ignored: the quantum solvers leave it out.")
    flat = [
        piece
        for item in items
        for piece in (item.slices(ROOM_TEMPERATURE_K) if _is_layer(item) else [item])
    ]
    doping = {name: [getattr(piece, name, 0.0) for piece in flat] for name in _DOPANTS}
    pairs = [(it.material, it.thickness_nm) if _is_layer(it) else it for it in flat]
    return {"layers": pairs} | (doping if np.any(list(doping.values())) else {})


def _doping_field(label: str) -> Any:
    return field(label, "cm⁻³", default=(), help="One for each layer, if any.", advanced=True)


class Heterostructure(Description):
    """Layers grown coherently on a substrate, each a `pv.Layer` or (material, thickness in nm).

    A field leaves the edges in the middle of the stack where they are. The doping of the layers is
    kept, but its charge does not bend the bands, and the solvers say so.
    """

    layers: tuple[tuple[Material, float], ...] = field("Layers", kw_only=False)
    substrate: Material = field("Substrate", help="Sets the in-plane lattice constant.")
    field_kV_cm: float = electric_field()
    boundary: Literal["open", "walls"] = _boundary_field()
    donors_cm3: tuple[float, ...] = _doping_field("Donors")
    acceptors_cm3: tuple[float, ...] = _doping_field("Acceptors")

    if not TYPE_CHECKING:  # A type checker makes the signature from the fields.

        def __init__(self, /, *args: Any, **values: Any) -> None:
            if len(args) == 1 and "layers" not in values:
                args, values = (), values | {"layers": args[0]}
            if isinstance(values.get("layers"), Iterable):
                values |= _layer_fields(list(values["layers"]))
            super().__init__(*args, **values)

    def replace(self, **changes: Any) -> Self:
        layers = changes["layers"] = list(changes.get("layers", self.layers))
        if len(layers) != len(self.layers) or any(map(_is_layer, layers)):
            changes = dict.fromkeys(_DOPANTS, ()) | changes  # The old doping is not theirs.
        return super().replace(**changes)

    @classmethod
    def example(cls) -> Self:
        gaas, barrier = material("GaAs"), (material("AlGaAs", Al=0.3), 15.0)
        return cls(layers=(barrier, (gaas, 8.0), barrier), substrate=gaas)

    def check(self) -> None:
        if not self.layers:
            raise ValueError("A heterostructure needs at least one layer.")
        limits.require_at_most(len(self.layers), limits.LAYERS, "layers")
        _check_thicknesses(self.thickness_nm)
        for name in _DOPANTS:
            doping = getattr(self, name)
            if len(doping) not in (0, len(self.layers)):
                raise ValueError(f"{name} has {len(doping)} values for {len(self.layers)} layers.")
            for value in doping:
                FieldSpec("", "cm⁻³", **DOPING).check(name, value)

    def doping_notes(self) -> tuple[str, ...]:
        """Say that the dopants' charge is left out; warn if a depleted layer would bend by 1 meV."""
        if not any((*self.donors_cm3, *self.acceptors_cm3)):
            return ()
        net_cm3 = np.abs(np.subtract(self.donors_cm3 or 0, self.acceptors_cm3 or 0))
        sheet_cm2, width_cm = (
            net_cm3 @ self.thickness_nm * CM_PER_NM,
            self.thickness_nm.max() * CM_PER_NM,
        )
        sheet_cm2 *= min(1, 3 / len(self.layers))  # What one well and its barriers hold.
        permittivity_F_cm = _TYPICAL_PERMITTIVITY * VACUUM_PERMITTIVITY_F_CM
        bending_eV = CHARGE_C * sheet_cm2 * width_cm / (8 * permittivity_F_cm)
        note = "The doping is left out of the confined levels"
        if bending_eV < _NOTICEABLE_BENDING_EV:
            return (f"{note}; its charge would move them by under 1 meV.",)
        return (
            Caution(
                f"{note}, though its charge may bend the bands by up to {1e3 * bending_eV:.0f} meV."
            ),
        )

    @property
    def thickness_nm(self) -> Floats:
        """The thickness of each layer."""
        return np.array([thickness_nm for _, thickness_nm in self.layers])

    def strain_balance(self, temperature_K: float = ROOM_TEMPERATURE_K) -> StrainBalance:
        """Return the strain and critical thickness of each layer and of all together."""
        return balance_of(self.layers, self.substrate, temperature_K)


@runtime_checkable
class RepeatedWells(Protocol):
    """What the solvers need of `pv.QuantumWells`, which is defined downstream of them."""

    @property
    def lines(self) -> AbsorptionLines:
        """The shape of the absorption."""

    def period(self) -> Heterostructure:
        """Return one period, from the middle of a barrier to the middle of the next."""

    def stack(self, repeats: int | None = None) -> Heterostructure:
        """Return all the wells, or `repeats` of them, between thick barriers."""


Structure = Potential | Heterostructure | RepeatedWells


class BandLayers(NamedTuple):
    """One band through the layers. `potential_eV` is the carrier's own: a hole's is inverted."""

    potential_eV: Floats
    mass: Floats
    in_plane_mass: Floats


class Profile(NamedTuple):
    """Any structure, reduced to numbers.

    Attributes:
        thickness_nm: Shape [layer].
        bands: The layers as each carrier sees them without a field.
        slope_eV_nm: The rise of every band edge with depth.
        pivot_nm: The depth at which the field adds nothing.
        is_open: Whether the outer layers go on for ever.
        notes: On the materials.
    """

    thickness_nm: Floats
    bands: dict[str, BandLayers]
    slope_eV_nm: float
    pivot_nm: float
    is_open: bool
    notes: tuple[str, ...]

    def potential_eV(self, band: str, layer: Any, position_nm: Any) -> Floats:
        """Return a carrier's potential, field included, at positions that lie in given layers."""
        in_field_nm = np.clip(position_nm, 0, self.thickness_nm.sum()) - self.pivot_nm
        tilt_eV = energy_sign(band) * self.slope_eV_nm * in_field_nm
        return self.bands[band].potential_eV[layer] + tilt_eV

    def outline(self) -> tuple[Floats, dict[str, Floats]]:
        """Return the corners of the band diagram: positions, and each band's edge there."""
        faces_nm = np.repeat(np.append(0, np.cumsum(self.thickness_nm)), 2)[1:-1]
        layer = np.arange(len(faces_nm)) // 2
        return faces_nm, {
            band: energy_sign(band) * self.potential_eV(band, layer, faces_nm)
            for band in self.bands
        }


def _material_bands(
    structure: Heterostructure, temperature_K: float
) -> tuple[dict[str, BandLayers], tuple[str, ...]]:
    solved = {
        each: solve_kp(each, structure.substrate, temperature_K=temperature_K)
        for each in dict.fromkeys(each for each, _ in structure.layers)
    }
    for bulk in solved.values():
        bulk.require_ordinary_masses()
    layers = [solved[each] for each, _ in structure.layers]
    bands: dict[str, BandLayers] = {
        band: BandLayers(
            energy_sign(band) * np.array([bulk.edge_eV[band] for bulk in layers]),
            np.array([bulk.growth_mass[band] for bulk in layers]),
            np.array([bulk.in_plane_mass[band] for bulk in layers]),
        )
        for band in CONFINED_BANDS
    }
    return bands, tuple(note for bulk in solved.values() for note in bulk.notes)


def profile_of(structure: Structure, temperature_K: float) -> Profile:
    """Reduce a structure to the edges and masses of its layers."""
    if isinstance(structure, Potential):
        thickness_nm, edge_eV, mass = structure.layer_arrays()
        layers = BandLayers(energy_sign(structure.band) * edge_eV, mass, mass)
        bands: dict[str, BandLayers] = {structure.band: layers}
        notes: tuple[str, ...] = ()
        pivot_nm = 0.0
    elif isinstance(structure, Heterostructure):
        bands, notes = _material_bands(structure, temperature_K)
        notes += structure.doping_notes()
        thickness_nm = structure.thickness_nm
        pivot_nm = thickness_nm.sum() / 2
    elif isinstance(structure, RepeatedWells):
        return profile_of(structure.stack(), temperature_K)
    else:
        raise TypeError(
            "structure must be a pv.QuantumWells, pv.quantum.Heterostructure or "
            f"pv.quantum.Potential, not {structure!r:.60}."
        )
    slope_eV_nm = EV_NM_PER_KV_CM * structure.field_kV_cm
    return Profile(thickness_nm, bands, slope_eV_nm, pivot_nm, structure.boundary == "open", notes)
