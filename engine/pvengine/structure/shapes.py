"""The shapes that a pattern is made of."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import FloatArray, Floats
from pvengine.base.description import Description
from pvengine.base.fields import field
from pvengine.materials.material import Material, material
from pvengine.structure import outlines

MOST_CORNERS = 500
_ELLIPSE_TURNS = np.linspace(0, 2 * np.pi, 192, endpoint=False)


def length_field(label: str, *, default: Any = ..., **spec: Any) -> Any:
    """Declare a length in the plane of a layer."""
    declared: dict[str, Any] = {
        "at_least": 0.1,
        "at_most": 1e6,
        "slider": (10, 1000),
        "hint": "use nanometres",
    }
    return field(label, "nm", default=default, **(declared | spec))


def _position_field(label: str) -> Any:
    return field(label, "nm", default=0.0, at_least=-1e7, at_most=1e7, slider=(-500, 500))


def _rotation_field() -> Any:
    return field(
        "Rotation",
        "°",
        default=0.0,
        at_least=-360,
        at_most=360,
        slider=(-90, 90),
        help="Counter-clockwise, about the centre.",
    )


class Inclusion(Description):
    """Another material that runs through the whole thickness of a layer."""

    material: Material = field("Material", kw_only=False)

    @property
    def label(self) -> str:
        """Words for messages, such as "TiO2 circle"."""
        return f"{self.material.label} {type(self).__name__.lower()}"


class Stripe(Inclusion):
    """A line of a grating, running along y."""

    width_nm: float = length_field("Width")
    x_nm: float = _position_field("Centre x")

    @classmethod
    def example(cls) -> Self:
        return cls(material=material("TiO2"), width_nm=200)


class Shape(Inclusion):
    """A pillar or a hole in a lattice."""

    x_nm: float = _position_field("Centre x")
    y_nm: float = _position_field("Centre y")

    @abstractmethod
    def outline_nm(self) -> Floats:
        """Return its corners counter-clockwise, [corner, 2]; a curve is finely divided."""

    def _placed(self, corners_nm: Floats, angle_deg: float) -> Floats:
        cosine, sine = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
        return corners_nm @ [[cosine, sine], [-sine, cosine]] + [self.x_nm, self.y_nm]

    def _ellipse(self, radius_x_nm: float, radius_y_nm: float, angle_deg: float) -> Floats:
        x_nm, y_nm = radius_x_nm * np.cos(_ELLIPSE_TURNS), radius_y_nm * np.sin(_ELLIPSE_TURNS)
        return self._placed(np.stack([x_nm, y_nm], axis=1), angle_deg)


class Circle(Shape):
    """A round pillar or hole."""

    radius_nm: float = length_field("Radius", slider=(5, 500))

    @classmethod
    def example(cls) -> Self:
        return cls(material=material("TiO2"), radius_nm=100)

    def outline_nm(self) -> Floats:
        return self._ellipse(self.radius_nm, self.radius_nm, 0)


class Ellipse(Shape):
    """An ellipse, whose radii lie along x and y before it is rotated."""

    radius_x_nm: float = length_field("Radius x", slider=(5, 500))
    radius_y_nm: float = length_field("Radius y", slider=(5, 500))
    angle_deg: float = _rotation_field()

    @classmethod
    def example(cls) -> Self:
        return cls(material=material("TiO2"), radius_x_nm=120, radius_y_nm=70)

    def outline_nm(self) -> Floats:
        return self._ellipse(self.radius_x_nm, self.radius_y_nm, self.angle_deg)


class Rectangle(Shape):
    """A rectangle, whose full sides lie along x and y before it is rotated."""

    width_x_nm: float = length_field("Width x")
    width_y_nm: float = length_field("Width y")
    angle_deg: float = _rotation_field()

    @classmethod
    def example(cls) -> Self:
        return cls(material=material("TiO2"), width_x_nm=180, width_y_nm=180)

    def outline_nm(self) -> Floats:
        square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        return self._placed(square * [self.width_x_nm, self.width_y_nm], self.angle_deg)


class Polygon(Shape):
    """Any outline that does not cross itself. Its corners are measured from its centre."""

    vertices_nm: FloatArray = field("Corners", "nm", help="(x, y) pairs, in either direction.")
    angle_deg: float = _rotation_field()

    @classmethod
    def example(cls) -> Self:
        corners_nm = np.array([[-100, -100], [100, -100], [0, 100]])
        return cls(material=material("TiO2"), vertices_nm=corners_nm)

    def _distinct_corners_nm(self) -> Floats:
        return self.vertices_nm[outlines.edges(self.vertices_nm).any(axis=1)]

    def check(self) -> None:
        if self.vertices_nm.shape[1:] != (2,) or len(self._distinct_corners_nm()) < 3:
            raise ValueError("vertices_nm of a Polygon must list at least three (x, y) corners.")
        limits.require_at_most(len(self.vertices_nm), MOST_CORNERS, "corners in a Polygon")
        if not 0.1 <= np.ptp(self.vertices_nm, axis=0).max() <= 1e6:
            raise ValueError("vertices_nm of a Polygon must span 0.1 to 1e+06 nm (use nanometres).")
        if outlines.crosses_itself(self._distinct_corners_nm()):
            raise ValueError(
                f"The {self.label} crosses or touches itself; list vertices_nm in order around it."
            )

    def outline_nm(self) -> Floats:
        corners_nm = self._distinct_corners_nm()
        direction = 1 if outlines.signed_area(corners_nm) > 0 else -1
        return self._placed(corners_nm[::direction], self.angle_deg)
