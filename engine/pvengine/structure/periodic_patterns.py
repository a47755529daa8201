"""Periodic patterns inside a layer, whose own material fills the space between the shapes."""

import itertools
import math
from abc import abstractmethod
from typing import Self

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.base.description import Description
from pvengine.base.fields import field
from pvengine.structure import outlines
from pvengine.structure.shapes import Circle, Inclusion, Shape, Stripe, length_field

_MOST_SHAPES = 100
_MOST_CELLS_SPANNED = 10
_TOUCHING = 1e-7
"""Shapes that share less than this fraction of a period only touch, which is allowed."""


class Pattern(Description):
    """Shapes of other materials, repeated across a layer."""

    @property
    @abstractmethod
    def inclusions(self) -> tuple[Inclusion, ...]:
        """What lies in one unit cell."""

    @property
    @abstractmethod
    def vectors_nm(self) -> Floats:
        """The two lattice vectors as rows; a grating is given a square cell."""

    @abstractmethod
    def outlines_nm(self) -> list[Floats]:
        """Return the counter-clockwise corners of each inclusion, for drawing."""

    def _refuse_overlap(self, first: int, second: int) -> None:
        named = f"The {self.inclusions[first].label} (number {first + 1})"
        if first == second:
            raise ValueError(f"{named} overlaps its own repeat; shrink it or lengthen the period.")
        raise ValueError(
            f"{named} overlaps the {self.inclusions[second].label} (number {second + 1}) or one of "
            "its repeats; shapes may touch but not overlap."
        )

    def _pairs(self) -> list[tuple[int, int]]:
        limits.require_at_most(len(self.inclusions), _MOST_SHAPES, "shapes in a unit cell")
        return list(itertools.combinations_with_replacement(range(len(self.inclusions)), 2))


class Grating(Pattern):
    """Stripes that run along y and repeat along x."""

    stripes: tuple[Stripe, ...] = field("Stripes", kw_only=False)
    period_nm: float = length_field("Period", slider=(100, 2000))

    @classmethod
    def example(cls) -> Self:
        return cls(stripes=(Stripe.example(),), period_nm=400)

    @property
    def inclusions(self) -> tuple[Stripe, ...]:
        return self.stripes

    @property
    def vectors_nm(self) -> Floats:
        return self.period_nm * np.eye(2)

    def outlines_nm(self) -> list[Floats]:
        square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        return [square * [line.width_nm, self.period_nm] + [line.x_nm, 0] for line in self.stripes]

    def check(self) -> None:
        for first, second in self._pairs():
            one, other = self.stripes[first], self.stripes[second]
            apart_nm = abs(math.remainder(one.x_nm - other.x_nm, self.period_nm))
            room_nm = self.period_nm if first == second else apart_nm
            if (one.width_nm + other.width_nm) / 2 > room_nm + _TOUCHING * self.period_nm:
                self._refuse_overlap(first, second)


class Lattice(Pattern):
    """Shapes that repeat in two directions, the first of which is x.

    A shape may reach over the edge of the unit cell.
    """

    shapes: tuple[Shape, ...] = field("Shapes", kw_only=False)
    period_nm: float = length_field("Period", slider=(100, 2000))
    second_period_nm: float | None = length_field(
        "Second period", default=None, unset="the same", slider=(100, 2000), advanced=True
    )
    angle_deg: float = field(
        "Lattice angle",
        "°",
        default=90.0,
        at_least=20,
        at_most=160,
        help="Between the two directions: 90 for a square lattice, 60 for a hexagonal one.",
        advanced=True,
    )

    @classmethod
    def example(cls) -> Self:
        return cls(shapes=(Circle.example(),), period_nm=400)

    @property
    def inclusions(self) -> tuple[Shape, ...]:
        return self.shapes

    @property
    def vectors_nm(self) -> Floats:
        from_y = math.radians(90 - self.angle_deg)
        second_nm = self.second_period_nm or self.period_nm
        return np.array(
            [[self.period_nm, 0], [second_nm * math.sin(from_y), second_nm * math.cos(from_y)]]
        )

    def outlines_nm(self) -> list[Floats]:
        return [shape.outline_nm() for shape in self.shapes]

    def repeats_near(self, fixed_nm: Floats, moved_nm: Floats) -> Floats:
        """Return the lattice shifts that may bring the points `moved_nm` among `fixed_nm`."""
        to_cells = np.linalg.inv(self.vectors_nm)
        fixed, moved = fixed_nm @ to_cells, moved_nm @ to_cells
        lowest = np.ceil(fixed.min(axis=0) - moved.max(axis=0))
        highest = np.floor(fixed.max(axis=0) - moved.min(axis=0))
        steps = list(itertools.product(*map(np.arange, lowest, highest + 1)))
        return np.reshape(steps, (-1, 2)) @ self.vectors_nm

    def check(self) -> None:
        pairs, corners_nm = self._pairs(), self.outlines_nm()
        for number, outline_nm in enumerate(corners_nm):
            if outlines.signed_area(outline_nm) > 1.001 * np.linalg.det(self.vectors_nm):
                self._refuse_overlap(number, number)
            cells = np.ptp(outline_nm @ np.linalg.inv(self.vectors_nm), axis=0).max()
            what = f"periods across the {self.shapes[number].label}"
            limits.require_at_most(math.ceil(cells), _MOST_CELLS_SPANNED, what)
        tolerance_nm = _TOUCHING * self.period_nm
        for first, second in pairs:
            for shift_nm in self.repeats_near(corners_nm[first], corners_nm[second]):
                if (first != second or shift_nm.any()) and outlines.overlap(
                    corners_nm[first], corners_nm[second] + shift_nm, tolerance_nm
                ):
                    self._refuse_overlap(first, second)
