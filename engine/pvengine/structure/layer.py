"""Layers, and the base of anything that can stand in a list of them."""

from abc import abstractmethod
from typing import Any

from pvengine.base.description import Description
from pvengine.base.fields import field, name_field
from pvengine.materials.material import Material
from pvengine.materials.state import DOPING
from pvengine.structure.patterns import Pattern
from pvengine.structure.textures import Texture

INCOHERENT_ABOVE_NM = 5_000.0
"""Real layers thicker than this are too uneven to show fringes in sunlight."""
_THINNEST_NM = 0.01


class Region(Description):
    """A part of a stack that the solvers see as one or more uniform layers."""

    name: str = name_field()

    @abstractmethod
    def slices(self, temperature_K: float) -> tuple["Layer", ...]:
        """Return the uniform layers that stand for this region, from the lit side down."""

    def notes(self, temperature_K: float) -> tuple[str, ...]:
        """Return what the slices assume."""
        return ()

    @property
    @abstractmethod
    def label(self) -> str:
        """The given name, or else one made from the materials."""

    @property
    @abstractmethod
    def total_thickness_nm(self) -> float:
        """The thickness of all slices together."""


def doping_field(label: str, *, default: Any = 0.0, **spec: Any) -> Any:
    """Declare a dopant density."""
    return field(label, "cm⁻³", default=default, slider=(1e13, 1e20), log=True, **DOPING, **spec)


def lifetime_field(label: str, **spec: Any) -> Any:
    """Declare a Shockley-Read-Hall lifetime, which may be absent."""
    return field(
        label,
        "ns",
        default=None,
        at_least=1e-5,
        slider=(1e-3, 1e7),
        log=True,
        infinite_is_unset=True,
        hint="use nanoseconds, not seconds",
        **spec,
    )


def velocity_field(label: str, default: float, **spec: Any) -> Any:
    """Declare a recombination velocity."""
    return field(
        label, "cm/s", default=default, at_least=0, at_most=1e12, slider=(1, 1e7), log=True, **spec
    )


class Layer(Region):
    """A slab of one material. Outside a junction only its optics count."""

    material: Material = field("Material", kw_only=False)
    thickness_nm: float = field(
        "Thickness", "nm", kw_only=False, at_least=0, at_most=1e9, slider=(1, 1e6), log=True
    )
    acceptors_cm3: float = doping_field("Acceptors")
    donors_cm3: float = doping_field("Donors")
    lifetime_ns: float | None = lifetime_field(
        "Lifetime",
        unset="no defects",
        help="Shockley-Read-Hall lifetime of both carriers. Radiative and Auger losses add to it.",
    )
    electron_lifetime_ns: float | None = lifetime_field(
        "Electron lifetime", unset="as lifetime", advanced=True
    )
    hole_lifetime_ns: float | None = lifetime_field(
        "Hole lifetime", unset="as lifetime", advanced=True
    )
    trap_energy_eV: float = field(
        "Trap energy",
        "eV",
        default=0.0,
        at_least=-5,
        at_most=5,
        slider=(-0.7, 0.7),
        help="The defect level's height above the intrinsic level.",
        advanced=True,
    )
    interface_recombination_cm_s: float = velocity_field(
        "Interface below",
        0.0,
        help="Recombination velocity at the interface with the next layer of the junction.",
        advanced=True,
    )
    coherent: bool | None = field(
        "Coherent",
        default=None,
        unset="up to 5 µm",
        help="Whether light interferes in this layer.",
        advanced=True,
    )
    pattern: Pattern | None = field("Pattern", default=None, unset="uniform", advanced=True)
    texture: Texture | None = field("Texture", default=None, unset="planar", advanced=True)

    def check(self) -> None:
        if 0 < self.thickness_nm < _THINNEST_NM:
            raise ValueError(
                f"thickness_nm={self.thickness_nm:g} is thinner than an atom; "
                "it looks like metres, so multiply by 1e9."
            )

    def slices(self, temperature_K: float) -> tuple["Layer", ...]:
        return (self,)

    @property
    def total_thickness_nm(self) -> float:
        return self.thickness_nm

    @property
    def net_donors_cm3(self) -> float:
        """Donors less acceptors: positive in an n-type layer."""
        return self.donors_cm3 - self.acceptors_cm3

    @property
    def is_coherent(self) -> bool:
        """Whether light interferes in this layer, once the default has been applied."""
        return self.thickness_nm <= INCOHERENT_ABOVE_NM if self.coherent is None else self.coherent

    @property
    def label(self) -> str:
        polarity = "n " if self.net_donors_cm3 > 0 else "p " if self.net_donors_cm3 < 0 else ""
        return self.name or polarity + self.material.label
