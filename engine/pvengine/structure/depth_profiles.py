"""What may vary with depth inside one layer: doping, composition, and with doping the gap."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np

from pvengine.base.arrays import FloatArray, Floats, check_table
from pvengine.base.description import Description
from pvengine.base.fields import FieldSpec, field
from pvengine.materials.material import Material, material
from pvengine.materials.state import DOPING

_erfc = np.vectorize(math.erfc, otypes=[float])
_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "gaussian": lambda reduced: np.exp(-(reduced**2)),
    "erfc": _erfc,
    "exponential": lambda reduced: np.exp(-reduced),
}


def _peak_field() -> Any:
    return field("Peak density", "cm⁻³", default=1e19, slider=(1e15, 1e21), log=True, **DOPING)


class DopingProfile(Description):
    """Dopants that vary with depth, on top of a layer's uniform ones."""

    dopant: Literal["donors", "acceptors"] = field("Dopant", default="donors")

    @abstractmethod
    def density_cm3(self, depth_nm: Floats, thickness_nm: float) -> Floats:
        """Return the density at depths from the top of a layer."""

    @abstractmethod
    def survey_nm(self, thickness_nm: float) -> Floats:
        """Return depths, in any order, between which the profile hides no feature."""


class DiffusedDoping(DopingProfile):
    """Dopants driven in from one face: peak × exp(−s²), erfc(s) or exp(−s), with s = x/length.

    A Gaussian follows from a fixed dose and erfc from a fixed surface density; length = 2√(Dt).
    """

    peak_cm3: float = _peak_field()
    length_nm: float = field(
        "Decay length", "nm", default=100.0, at_least=0.1, at_most=1e9, slider=(1, 1e4), log=True
    )
    shape: Literal["gaussian", "erfc", "exponential"] = field("Shape", default="gaussian")
    face: Literal["top", "bottom"] = field("From the face", default="top")

    def density_cm3(self, depth_nm: Floats, thickness_nm: float) -> Floats:
        inset_nm = depth_nm if self.face == "top" else thickness_nm - depth_nm
        return self.peak_cm3 * _SHAPES[self.shape](np.maximum(inset_nm, 0) / self.length_nm)

    def survey_nm(self, thickness_nm: float) -> Floats:
        inset_nm = self.length_nm * np.linspace(0, 30 if self.shape == "exponential" else 6, 400)
        return inset_nm if self.face == "top" else thickness_nm - inset_nm


class TabulatedDoping(DopingProfile):
    """A measured profile from the layer's top: exponential between its points, zero outside them."""

    depth_nm: FloatArray = field("Depth", "nm")
    dopants_cm3: FloatArray = field("Density", "cm⁻³")

    def check(self) -> None:
        check_table("depth_nm", self.depth_nm, dopants_cm3=self.dopants_cm3)
        for extreme in (self.dopants_cm3.min(), self.dopants_cm3.max()):
            FieldSpec("Density", "cm⁻³", **DOPING).check("dopants_cm3", extreme)
        if 0 < self.depth_nm[-1] < 0.01:
            raise ValueError(
                f"depth_nm ends at {self.depth_nm[-1]:g}, which looks like metres; multiply by 1e9."
            )

    @classmethod
    def example(cls) -> Self:
        return cls(depth_nm=np.array([0.0, 100, 300]), dopants_cm3=np.array([1e19, 3e18, 1e15]))

    def density_cm3(self, depth_nm: Floats, thickness_nm: float) -> Floats:
        # A node on the table's last depth may miss it by a rounding error.
        depth_nm = np.where(
            np.isclose(depth_nm, self.depth_nm[-1], 1e-9), self.depth_nm[-1], depth_nm
        )
        return np.expm1(np.interp(depth_nm, self.depth_nm, np.log1p(self.dopants_cm3), 0, 0))

    def survey_nm(self, thickness_nm: float) -> Floats:
        rows = np.arange(len(self.depth_nm))
        within_nm = np.interp(np.linspace(0, rows[-1], 400), rows, self.depth_nm)
        return np.concatenate([self.depth_nm, within_nm, self.depth_nm[[0, -1]] + [-0.05, 0.05]])


class Grading(Description):
    """A composition that changes from the layer's own material at its top to another at its bottom.

    Both must be the same alloy or custom material. The fraction, and any property given for both,
    moves by (depth/thickness)^exponent of the way.
    """

    bottom: Material = field("Material at the bottom", kw_only=False)
    exponent: float = field(
        "Exponent", default=1.0, at_least=0.2, at_most=20, slider=(0.2, 5), log=True
    )

    @classmethod
    def example(cls) -> Self:
        return cls(bottom=material("AlGaAs", Al=0.3))

    def check_top(self, top: Material) -> None:
        """Refuse a material that cannot be graded into `bottom`."""
        bottom = self.bottom
        if (top.name, top.custom) != (bottom.name, bottom.custom):
            raise ValueError(
                f"A grading stays within one alloy, so {top.label} cannot become {bottom.label}; "
                "write a binary as the end of its alloy, such as AlGaAs with Al=0."
            )
        if unmatched := top.overrides.keys() ^ bottom.overrides.keys():
            raise ValueError(f"Give {min(unmatched)} for both ends of a grading, or for neither.")
        if top.optical_constants != bottom.optical_constants:
            raise ValueError("Both ends of a grading need the same nk, since tables are not mixed.")

    def material_at(self, top: Material, share_of_depth: float) -> Material:
        """Return the material at a share of the layer's thickness."""
        way = share_of_depth**self.exponent
        start, end = ({**each.composition, **each.overrides} for each in (top, self.bottom))
        return top.replace(**{key: start[key] + way * (end[key] - start[key]) for key in start})


class GapNarrowing(Description):
    """The narrowing of the gap by doping: ΔEg = energy × (L + √(L² + offset)), L = ln(N/onset).

    This is Slotboom's form. The defaults are for silicon, from Klaassen, Slotboom and de Graaff,
    Solid-State Electronics 35, 125 (1992), quoted from memory; they were fitted with Boltzmann
    statistics. Each band moves by half, and the optics do not change.
    """

    energy_meV: float = field(
        "Energy", "meV", default=6.92, at_least=0, at_most=100, slider=(0, 20)
    )
    onset_cm3: float = field(
        "Onset", "cm⁻³", default=1.3e17, at_least=1e10, at_most=5e21, slider=(1e16, 1e19), log=True
    )
    offset: float = field("Offset", default=0.5, at_least=0, at_most=10, advanced=True)

    def narrowing_eV(self, impurities_cm3: float) -> float:
        """Return how much the gap shrinks among this many donors and acceptors."""
        if impurities_cm3 <= 0:
            return 0.0
        logarithm = math.log(impurities_cm3 / self.onset_cm3)
        return 1e-3 * self.energy_meV * (logarithm + math.sqrt(logarithm**2 + self.offset))
