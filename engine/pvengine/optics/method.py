"""What an optical method must offer, and what it returns."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.description import Description
from pvengine.base.fields import Idle, field
from pvengine.base.fractions import FractionTable
from pvengine.base.parameters import parts
from pvengine.optics.stack import OpticalStack, Surface
from pvengine.structure.cell import SolarCell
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
        doubts: Reasons to distrust the numbers. Each result that uses the field warns of them.
        tables: The method's own tables that were read at these wavelengths, each with its name.
    """

    stack: OpticalStack
    reflectance: Floats
    transmittance: Floats
    absorptance: Floats
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    tables: tuple[tuple[str, FractionTable], ...] = ()

    def _single_pass(self, slab: Integers) -> tuple[Floats, Floats]:
        alpha = np.maximum(self.stack.alpha_per_nm, 1e-200)
        absorbed = -np.expm1(-alpha * self.stack.thickness_nm[:, None])
        return alpha[slab], (self.absorptance / np.maximum(absorbed, 1e-300))[slab]

    def absorbed_above(self, slab: Integers, depth_nm: Floats) -> Floats:
        """Return what each `slab` absorbs between its top and `depth_nm`: [point, wavelength]."""
        slab, depth_nm = np.broadcast_arrays(slab, depth_nm)
        alpha, entering = self._single_pass(slab)
        # In place, since making arrays of this size costs more than the arithmetic.
        alpha *= -depth_nm[:, None]
        entering *= np.expm1(alpha, out=alpha)
        return np.negative(entering, out=entering)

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

    def solve_automatic(self, stack: OpticalStack) -> LightField:
        """Do as `solve` does at those wavelengths. A slow method may leave out any that add little."""
        return self.solve(stack)

    def for_cell(self, cell: SolarCell) -> "OpticalMethod":
        """Return the method that does the work for `cell`: this one, unless it only chooses."""
        return self

    def rough_for(self, cell: SolarCell) -> "OpticalMethod | None":
        """Return a much quicker and less exact method for a first look, if this one is slow."""
        chosen = self.for_cell(cell)
        return None if chosen is self else chosen.rough_for(cell)

    def at_normal_incidence(self) -> "OpticalMethod":
        """Return this method for unpolarised light along the normal."""
        normal = {"angle_deg": 0.0, "azimuth_deg": 0.0, "polarization": "unpolarized"}
        own = self.field_values()
        changes = {name: to for name, to in normal.items() if own.get(name, to) != to}
        return self.replace(**changes) if changes else self

    def idle_in(self, cell: SolarCell) -> Iterable[Idle]:
        """Name the fields of `cell` and of its parts that this method does not read."""
        return ()

    def refuse(self, stack: OpticalStack, surface: Surface) -> None:
        """Refuse a pattern, or a texture, for a method that cannot treat it."""
        if layer := stack.has(surface):
            able = "RCWA" if surface == "pattern" else "RayOptics"
            raise ValueError(
                f"{type(self).__name__} cannot treat the {surface} of {layer.label}; "
                f"choose {able} or set {surface}=None."
            )

    def require_planar(self, stack: OpticalStack) -> None:
        """Refuse patterns and textures, for a method that treats flat, uniform layers only."""
        self.refuse(stack, "pattern")
        self.refuse(stack, "texture")


def idle_in_layers(cell: SolarCell, names: tuple[str, ...], reason: str) -> Iterator[Idle]:
    """Say of every layer of `cell` that some of its fields are idle."""
    return (Idle(names, reason, steps) for steps, part in parts(cell) if isinstance(part, Layer))


def azimuth_field() -> Any:
    """Declare the direction of the plane of incidence."""
    return field(
        "Azimuth",
        "°",
        default=0.0,
        at_least=-360,
        at_most=360,
        slider=(0, 180),
        help="The angle from the x axis of the pattern or texture to the plane of incidence.",
        advanced=True,
    )


def locate(thickness_nm: Floats, depth_nm: Floats) -> tuple[Integers, Floats]:
    """Return the slab that holds each depth, and the depth within it.

    A depth on an interface belongs to the slab below.
    """
    tops_nm = np.cumsum(thickness_nm) - thickness_nm
    slab = np.maximum(np.searchsorted(tops_nm, depth_nm, side="right") - 1, 0)
    return slab, np.clip(depth_nm - tops_nm[slab], 0, thickness_nm[slab])
