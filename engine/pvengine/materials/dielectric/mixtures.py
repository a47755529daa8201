"""Optical constants made from others: effective media, and alloys between measured tables."""

import functools
import itertools
import math
from typing import Any, NamedTuple, Self

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.constants import CM_PER_NM, HC_EV_NM
from pvengine.base.description import Description
from pvengine.base.fields import field
from pvengine.materials.default_nk import neighbours, stretch
from pvengine.materials.dielectric.model import energy_field
from pvengine.materials.material import Material, material
from pvengine.materials.optical_constants import OpticalConstants

Ingredient = Material | OpticalConstants
"""A material stands for its n,k at 300 K."""

_SLIGHT_LOSS = 1e-10
_EDGE_PER_CM = 5e3
"""The absorption coefficient that a direct-gap semiconductor reaches at about its gap."""


def source_of(ingredient: Ingredient) -> OpticalConstants:
    """Return the optical constants that an ingredient stands for."""
    return ingredient.at().optical_constants if isinstance(ingredient, Material) else ingredient


def described(ingredient: Ingredient) -> str:
    """Say where the n,k of an ingredient come from."""
    if isinstance(ingredient, Material):
        return f"{ingredient.label} at 300 K ({source_of(ingredient).provenance})"
    return ingredient.provenance


def _fraction_field(label: str, default: Any = ..., **spec: Any) -> Any:
    hint = "give a fraction, not percent"
    return field(label, default=default, at_least=0, at_most=1, slider=(0, 1), hint=hint, **spec)


class Bruggeman(OpticalConstants):
    """Two or three phases mixed in grains far smaller than the wavelength.

    ε solves Σ fᵢ (εᵢ − ε)/(εᵢ + 2ε) = 0. Half and half with air is the usual model of roughness.
    """

    first: Ingredient = field("First phase", kw_only=False)
    second: Ingredient = field("Second phase", kw_only=False)
    fraction: float = _fraction_field("Volume share of the second", 0.5)
    third: Ingredient | None = field("Third phase", default=None, unset="none", advanced=True)
    third_fraction: float = _fraction_field("Volume share of the third", 0.0, advanced=True)

    @classmethod
    def example(cls) -> Self:
        return cls(first=material("Si"), second=material("air"))

    def check(self) -> None:
        if self.third is None and self.third_fraction:
            raise ValueError(f"third_fraction={self.third_fraction:g} needs a third phase.")
        if (total := self.fraction + self.third_fraction) > 1 + 1e-12:
            raise ValueError(f"fraction and third_fraction add up to {total:g}, which is above 1.")
        for _, ingredient in self._phases():
            source_of(ingredient)  # A material with no n,k is refused now.

    def _phases(self) -> list[tuple[float, Ingredient]]:
        shares = (1 - self.fraction - self.third_fraction, self.fraction, self.third_fraction)
        phases = zip(shares, (self.first, self.second, self.third), strict=True)
        return [(share, phase) for share, phase in phases if phase is not None and share > 1e-12]

    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        shares = np.array([share for share, _ in self._phases()])
        nk = np.array([source_of(phase).evaluate(wavelength_nm) for _, phase in self._phases()]).T
        # The condition is Σ 3fᵢεᵢ/(εᵢ + 2ε) = 1, whose roots are the eigenvalues of a diagonal
        # matrix plus one of rank one. If every phase absorbs, however slightly, just one root does.
        epsilon = nk**2 + 1j * _SLIGHT_LOSS
        roots = np.linalg.eigvals(epsilon[:, :, None] * (3 * shares - np.eye(len(shares))) / 2)
        mixed = roots[np.arange(len(roots)), roots.imag.argmax(axis=1)]
        is_clear = (nk.imag == 0).all(axis=1)
        return np.sqrt(mixed.real + 1j * np.where(is_clear, 0, np.abs(mixed.imag)))

    @property
    def range_nm(self) -> tuple[float, float]:
        ends = [source_of(phase).range_nm for _, phase in self._phases()]
        return max(end[0] for end in ends), min(end[1] for end in ends)

    def features_nm(self) -> Floats:
        return np.concatenate([source_of(phase).features_nm() for _, phase in self._phases()])

    @property
    def provenance(self) -> str:
        parts = (f"{100 * share:.3g} % {described(phase)}" for share, phase in self._phases())
        return f"a Bruggeman mixture of {' and '.join(parts)}"


@functools.lru_cache(maxsize=256)
def _absorption_edge_eV(source: OpticalConstants) -> float | None:
    """Return the energy at which absorption last rises through `_EDGE_PER_CM`, if it does."""
    shortest_nm, longest_nm = source.range_nm
    wavelength_nm = np.geomspace(min(longest_nm, 20_000), max(shortest_nm, 150), 5000)
    alpha_per_cm = 4 * np.pi * source.evaluate(wavelength_nm).imag / (wavelength_nm * CM_PER_NM)
    rises = np.flatnonzero((alpha_per_cm[:-1] < _EDGE_PER_CM) & (alpha_per_cm[1:] >= _EDGE_PER_CM))
    if not rises.size:
        return None
    step = slice(rises[-1], rises[-1] + 2)
    return HC_EV_NM / float(np.interp(_EDGE_PER_CM, alpha_per_cm[step], wavelength_nm[step]))


class AlloyMember(Description):
    """The n,k of an `AlloySeries` at one composition."""

    fraction: float = _fraction_field("Composition", kw_only=False)
    nk: Ingredient = field("n,k", kw_only=False)
    band_gap_eV: float | None = energy_field(
        "Direct gap",
        None,
        unset="from the data",
        help="By default, the energy at which the absorption coefficient reaches 5000/cm.",
    )

    @classmethod
    def example(cls) -> Self:
        return cls(fraction=0.0, nk=material("GaAs"))

    @property
    def edge_eV(self) -> float | None:
        """The energy that is aligned with the alloy's gap, or None if the data show no edge."""
        return self.band_gap_eV or _absorption_edge_eV(source_of(self.nk))


class _Share(NamedTuple):
    """One table in a mix: its weight, the gap that it has and the gap that it is moved to."""

    source: OpticalConstants
    weight: float
    own_gap_eV: float
    wanted_gap_eV: float

    def moved_nm(self, wavelength_nm: Floats) -> Floats:
        """Return where wavelengths of the table end up in the alloy."""
        energy_eV = HC_EV_NM / np.clip(wavelength_nm, 1e-3, 1e12)
        return HC_EV_NM / stretch(energy_eV, self.own_gap_eV, self.wanted_gap_eV)


class AlloySeries(OpticalConstants):
    """An alloy's n,k at any composition between those at which it is known.

    As for the built-in alloys, the energy axes of the two neighbours are stretched until their
    gaps fall on the alloy's, and only then are they mixed. Members that have no absorption edge,
    such as clear oxides, are mixed as they stand.
    """

    members: tuple[AlloyMember, ...] = field("Known compositions", kw_only=False)
    fraction: float = _fraction_field("Composition")
    bowing_eV: float = field(
        "Gap bowing",
        "eV",
        default=0.0,
        at_least=-30,
        at_most=30,
        slider=(0, 3),
        help="Between members at x₁ and x₂ the gap sags by this times (x − x₁)(x₂ − x).",
    )
    band_gap_eV: float | None = energy_field(
        "Direct gap", None, unset="interpolated", help="Puts the edge here instead.", advanced=True
    )

    @classmethod
    def example(cls) -> Self:
        richer = AlloyMember(fraction=0.3, nk=material("AlGaAs", Al=0.3))
        return cls(members=(AlloyMember.example(), richer), fraction=0.15)

    def check(self) -> None:
        known = sorted(member.fraction for member in self.members)
        if len(known) < 2:
            raise ValueError("An alloy series needs at least two members.")
        for lower, upper in itertools.pairwise(known):
            if lower == upper:
                raise ValueError(f"Two members have the same fraction, {lower:g}.")
        if not known[0] <= self.fraction <= known[-1]:
            raise ValueError(
                f"fraction must lie within the members, {known[0]:g} to {known[-1]:g}, "
                f"not {self.fraction:g}."
            )
        edgeless = [member for member in self.members if member.edge_eV is None]
        if edgeless and (len(edgeless) < len(known) or self.band_gap_eV or self.bowing_eV):
            raise ValueError(
                f"The member at {edgeless[0].fraction:g} shows no absorption edge to align; "
                "give its band_gap_eV."
            )
        if self.edge_eV is not None and self.edge_eV <= 0:
            raise ValueError(f"bowing_eV={self.bowing_eV:g} closes the gap at this composition.")

    def neighbours(self) -> list[tuple[AlloyMember, float]]:
        by_fraction = {member.fraction: member for member in self.members}
        weights = neighbours(dict.fromkeys(by_fraction, ""), self.fraction)
        return [(by_fraction[x], weight) for x, weight in weights.items()]

    @property
    def edge_eV(self) -> float | None:
        """The gap at this composition, or None if the members have no edge."""
        pairs = self.neighbours()
        if self.band_gap_eV or pairs[0][0].edge_eV is None:
            return self.band_gap_eV
        linear_eV = sum(weight * (member.edge_eV or 0) for member, weight in pairs)
        sag = (self.fraction - pairs[0][0].fraction) * (pairs[-1][0].fraction - self.fraction)
        return linear_eV - self.bowing_eV * sag

    def _shares(self) -> list[_Share]:
        # With no edges both gaps are the same arbitrary number, and nothing moves.
        return [
            _Share(source_of(member.nk), weight, member.edge_eV or 1.0, self.edge_eV or 1.0)
            for member, weight in self.neighbours()
        ]

    def _is_clear_beyond(self, share: _Share) -> bool:
        """Whether the table ends below its gap, where it is known not to absorb again."""
        return self.edge_eV is not None and HC_EV_NM / share.source.range_nm[1] < share.own_gap_eV

    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        mixed = np.zeros(wavelength_nm.shape, dtype=np.complex128)
        for share in self._shares():
            own_eV = stretch(HC_EV_NM / wavelength_nm, share.wanted_gap_eV, share.own_gap_eV)
            nk = share.source.evaluate(HC_EV_NM / own_eV)
            if self.edge_eV is not None:
                end_eV = min(HC_EV_NM / share.source.range_nm[1], share.own_gap_eV)
                nk = np.where(own_eV < end_eV * (1 - 1e-12), nk.real, nk)
            mixed += share.weight * nk
        return mixed

    @property
    def range_nm(self) -> tuple[float, float]:
        shortest_nm, longest_nm = 0.0, math.inf
        for share in self._shares():
            first_nm, last_nm = share.moved_nm(np.array(share.source.range_nm))
            shortest_nm = max(shortest_nm, float(first_nm))
            if share.source.range_nm[1] < math.inf and not self._is_clear_beyond(share):
                longest_nm = min(longest_nm, float(last_nm))
        return shortest_nm, longest_nm

    def features_nm(self) -> Floats:
        moved = [share.moved_nm(share.source.features_nm()) for share in self._shares()]
        return np.concatenate(moved)

    @property
    def provenance(self) -> str:
        tables = (f"{described(m.nk)} at x = {m.fraction:g}" for m, _ in self.neighbours())
        aligned = f", aligned to a gap of {self.edge_eV:.3f} eV" if self.edge_eV else ""
        return f"an alloy at x = {self.fraction:g} from {' and '.join(tables)}{aligned}"
