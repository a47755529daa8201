"""Layers, and the base of anything that can stand in a list of them."""

import functools
import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.description import Description
from pvengine.base.fields import Idle, field, name_field
from pvengine.base.pictures import (
    ABSORBER,
    N_TYPE,
    NEUTRAL,
    P_TYPE,
    Slab,
    cross_section_html,
    power_of_ten,
)
from pvengine.materials.material import Material
from pvengine.materials.state import DOPING
from pvengine.structure.depth_profiles import DopingProfile, GapNarrowing, Grading
from pvengine.structure.periodic_patterns import Pattern
from pvengine.structure.textures import Texture

INCOHERENT_ABOVE_NM = 5_000.0
"""Real layers thicker than this are too uneven to show fringes in sunlight."""
_THINNEST_NM = 0.01
_GRADING_SLICES = 24
_DOPING_STEP = 0.4
"""The change in ln(doping) across one slice of a profile."""
_FAINTEST_DOPING_CM3 = 1e13
_MOST_SLICES = 200
_LONE_LIFETIME = "If it is the only lifetime given, it stands for both carriers."

DOPING_FIELDS = ("acceptors_cm3", "donors_cm3", "doping_profile")
LOSS_FIELDS = (
    "lifetime_ns",
    "electron_lifetime_ns",
    "hole_lifetime_ns",
    "trap_energy_eV",
    "interface_recombination_cm_s",
    "gap_narrowing",
)
"""With the doping, what a region has for the models that follow carriers, and for no others."""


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

    def _slabs(self) -> list[Slab]:
        made_of = self.replace(name="").label if self.name else ""
        return [Slab(self.label, made_of, self.total_thickness_nm, fill=f"{ABSORBER}40")]

    def _repr_html_(self) -> str:
        return cross_section_html(self._slabs(), repr(self))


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
        "Electron lifetime", unset="as lifetime", help=_LONE_LIFETIME, advanced=True
    )
    hole_lifetime_ns: float | None = lifetime_field(
        "Hole lifetime", unset="as lifetime", help=_LONE_LIFETIME, advanced=True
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
    doping_profile: DopingProfile | None = field(
        "Doping profile",
        default=None,
        unset="uniform",
        help="Dopants that vary with depth, added to the uniform ones.",
        advanced=True,
    )
    grading: Grading | None = field("Grading", default=None, unset="uniform", advanced=True)
    gap_narrowing: GapNarrowing | None = field(
        "Gap narrowing", default=None, unset="none", advanced=True
    )
    coherent: bool | None = field(
        "Light interferes",
        default=None,
        unset="if thinner than 5 µm",
        help="Whether the layer is coherent. Real layers of over 5 µm are too uneven to show fringes.",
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
        if self.grading:
            self.grading.check_top(self.material)

    def idle_fields(self) -> Iterator[Idle]:
        if self.electron_lifetime_ns and self.hole_lifetime_ns:
            yield Idle(("lifetime_ns",), "each carrier has its own lifetime")
        if self.pattern or self.texture:
            yield Idle(("coherent",), "light interferes in a pattern, and never under a texture")
        if not self.has_defects:
            yield Idle(("trap_energy_eV",), "with no lifetime there are no defects")

    @property
    def has_defects(self) -> bool:
        """Whether any Shockley-Read-Hall lifetime is given."""
        return bool(self.lifetime_ns or self.electron_lifetime_ns or self.hole_lifetime_ns)

    @property
    def has_profile(self) -> bool:
        """Whether the doping or the composition varies with depth."""
        return bool(self.thickness_nm and (self.doping_profile or self.grading))

    def dopants_cm3(self, depth_nm: Floats) -> tuple[Floats, Floats]:
        """Return the donors and the acceptors at depths from the layer's top."""
        donors = np.full_like(depth_nm, self.donors_cm3, dtype=float)
        acceptors = np.full_like(depth_nm, self.acceptors_cm3, dtype=float)
        if profile := self.doping_profile:
            added = donors if profile.dopant == "donors" else acceptors
            added += profile.density_cm3(depth_nm, self.thickness_nm)
        return donors, acceptors

    def slice_edges_nm(self) -> Floats:
        """Return depths from top to bottom between which the profiles change about equally."""
        depth_nm = np.linspace(0, self.thickness_nm, 200)
        if self.doping_profile:
            surveyed_nm = self.doping_profile.survey_nm(self.thickness_nm)
            depth_nm = np.union1d(depth_nm, np.clip(surveyed_nm, 0, self.thickness_nm))
        # The doping is followed on a log scale, down to the level of the uniform background.
        floor_cm3 = max(self.donors_cm3, self.acceptors_cm3, _FAINTEST_DOPING_CM3) / 2
        level = np.arcsinh(np.subtract(*self.dopants_cm3(depth_nm)) / floor_cm3)
        change = np.abs(np.diff(level)) / _DOPING_STEP
        # Near a peak the logarithm is flat, though most of the dose lies there.
        change += 4 * np.abs(np.diff(np.exp(np.abs(level) - np.abs(level).max())))
        if self.grading:
            way = (depth_nm / self.thickness_nm) ** self.grading.exponent
            change += _GRADING_SLICES * np.diff(way + depth_nm / self.thickness_nm) / 2
        changed = np.append(0.0, np.cumsum(change + 1e-9 * np.diff(depth_nm) / self.thickness_nm))
        count = min(max(math.ceil(changed[-1] - 1e-6), 1), _MOST_SLICES)
        inner_nm = np.interp(np.linspace(0, changed[-1], count + 1)[1:-1], changed, depth_nm)
        if self.doping_profile and count > 1 and change[[0, -1]].min() < 1e-6:
            # Where a profile has died out, the rest of the layer is one slice of background.
            faded_nm = np.interp([0.02, changed[-1] - 0.02], changed, depth_nm)
            inner_nm = np.union1d(inner_nm, faded_nm[change[[0, -1]] < 1e-6])
        edges_nm = [0.0]
        for edge_nm in inner_nm:
            if min(edge_nm - edges_nm[-1], self.thickness_nm - edge_nm) > 2 * _THINNEST_NM:
                edges_nm.append(edge_nm)
        return np.array([*edges_nm, self.thickness_nm])

    def samples(self, depth_nm: Floats) -> list["Layer"]:
        """Return, for each depth, a uniform layer that is throughout as this one is there."""
        return [self.replace(**changes) for changes in self._local_fields(depth_nm)]

    def _local_fields(self, depth_nm: Floats) -> list[dict[str, Any]]:
        donors, acceptors = np.minimum(self.dopants_cm3(depth_nm), DOPING["at_most"]).tolist()
        return [
            {
                "material": self.grading.material_at(self.material, share)
                if self.grading
                else self.material,
                "donors_cm3": donors[point],
                "acceptors_cm3": acceptors[point],
                "doping_profile": None,
                "grading": None,
                "name": self.label,
            }
            for point, share in enumerate((depth_nm / self.thickness_nm).tolist())
        ]

    def slices(self, temperature_K: float) -> tuple["Layer", ...]:
        return _profile_slices(self) if self.has_profile else (self,)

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
        if self.has_profile and not self.name:
            return f"graded {self.material.name if self.grading else self.material.label}"
        polarity = "n " if self.net_donors_cm3 > 0 else "p " if self.net_donors_cm3 < 0 else ""
        return self.name or polarity + self.material.label

    def _slabs(self) -> list[Slab]:
        """Draw the layer blue if it is n-type and red if p-type, and deeper with more doping."""
        net_cm3, peak = self.net_donors_cm3, ""
        if self.doping_profile and self.thickness_nm:
            nets_cm3 = np.subtract(*self.dopants_cm3(self.slice_edges_nm()))
            net_cm3, peak = nets_cm3[np.abs(nets_cm3).argmax()], "≤ "
        doping, fill = "", f"{NEUTRAL}33"
        if net_cm3:
            doping = f"{'n' if net_cm3 > 0 else 'p'} {peak}{power_of_ten(abs(net_cm3))} cm⁻³"
            depth = min(max(0.07 * (math.log10(abs(net_cm3)) - 13), 0.12), 0.42)
            fill = f"{N_TYPE if net_cm3 > 0 else P_TYPE}{round(255 * depth):02x}"
        details = [self.material.label] if self.material.label not in self.label else []
        details += [f"to {self.grading.bottom.label}"] if self.grading else []
        details += [type(it).__name__.lower() for it in (self.pattern, self.texture) if it]
        return [Slab(self.label, ", ".join(details), self.thickness_nm, doping, fill)]


@functools.lru_cache(maxsize=32)
def _profile_slices(layer: Layer) -> tuple[Layer, ...]:
    edges_nm = layer.slice_edges_nm()
    slices = layer._local_fields((edges_nm[1:] + edges_nm[:-1]) / 2)
    for fields, thickness_nm in zip(slices, np.diff(edges_nm).tolist(), strict=True):
        fields |= {"thickness_nm": thickness_nm, "coherent": layer.is_coherent}
    # The faces between slices are no real interfaces.
    for fields in slices[:-1]:
        fields["interface_recombination_cm_s"] = 0.0
    for fields in slices[1:]:
        fields["texture"] = None
    return tuple(layer.replace(**fields) for fields in slices)
