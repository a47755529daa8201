"""What an optical method must offer, and what it returns."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.description import Description
from pvengine.optics.stack import OpticalStack
from pvengine.structure.layer import Layer


@dataclass(frozen=True, eq=False, kw_only=True)
class LightField:
    """Where the light goes, as fractions of the incident power.

    This class spreads each slab's absorptance over depth as a single pass would. A method that
    knows better overrides the two depth functions.

    Attributes:
        stack: What was solved.
        reflectance: Shape [wavelength].
        transmittance: Into the exit medium, shape [wavelength].
        absorptance: Shape [slab, wavelength].
        notes: What the method assumed.
    """

    stack: OpticalStack
    reflectance: Floats
    transmittance: Floats
    absorptance: Floats
    notes: tuple[str, ...] = ()

    def _single_pass(self, slab: Integers) -> tuple[Floats, Floats]:
        alpha = np.maximum(self.stack.alpha_per_nm[slab], 1e-200)
        absorbed = -np.expm1(-alpha * self.stack.thickness_nm[slab, None])
        return alpha, self.absorptance[slab] / np.maximum(absorbed, 1e-300)

    def absorbed_above(self, slab: Integers, depth_nm: Floats) -> Floats:
        """Return what each `slab` absorbs between its top and `depth_nm`: [point, wavelength]."""
        alpha, entering = self._single_pass(slab)
        return -entering * np.expm1(-alpha * depth_nm[:, None])

    def absorption_per_nm(self, slab: Integers, depth_nm: Floats) -> Floats:
        """Return the slope of `absorbed_above`."""
        alpha, entering = self._single_pass(slab)
        return entering * alpha * np.exp(-alpha * depth_nm[:, None])


class OpticalMethod(Description):
    """Finds where light is absorbed in a stack.

    Subclass this and define `solve` to plug in a method of your own; see docs/extending.md.
    """

    needs_nk: ClassVar[bool] = True

    @abstractmethod
    def solve(self, stack: OpticalStack) -> LightField:
        """Return the light field in `stack`."""

    def wavelengths(self, automatic_nm: Floats) -> Floats:
        """Return the rising wavelengths to solve at when the user names none."""
        return automatic_nm

    def require_planar(self, stack: OpticalStack) -> None:
        """Refuse patterns and textures, for a method that cannot treat them."""
        for slab in stack.slabs:
            if isinstance(slab, Layer) and (slab.pattern or slab.texture):
                kind = "pattern" if slab.pattern else "texture"
                raise ValueError(
                    f"{type(self).__name__} treats flat, uniform layers only, but {slab.label} has "
                    f"a {kind}; choose another method or set {kind}=None."
                )


def locate(thickness_nm: Floats, depth_nm: Floats) -> tuple[Integers, Floats]:
    """Return the slab that holds each depth, and the depth within it.

    A depth on an interface belongs to the slab below.
    """
    tops_nm = np.cumsum(thickness_nm) - thickness_nm
    slab = np.maximum(np.searchsorted(tops_nm, depth_nm, side="right") - 1, 0)
    return slab, np.clip(depth_nm - tops_nm[slab], 0, thickness_nm[slab])
