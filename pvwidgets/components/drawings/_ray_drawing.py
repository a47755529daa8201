"""What the two drawings of rays share."""

from typing import Any, ClassVar

import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.components.drawings._drawing import Drawing
from pvwidgets.components.drawings._svg import GROUND, Panel

_WAVELENGTH = FieldSpec("Wavelength", "nm", at_least=200, at_most=2e4, slider=(300, 1200))
_ANGLE = FieldSpec("Angle", "°", "From the normal.", at_least=0, at_most=89, slider=(0, 80))
RAY_SPEED = 60.0


def ray(panel: Panel, ends: list[complex], color: str, width: float, speed: float) -> None:
    """Draw a ray, and the dots that run along it if it is wide enough to show them."""
    panel.line(ends, color, max(width, 0.7), stroke_linecap="round", stroke_opacity=0.85)
    if width > 1.2:
        panel.dots(ends, speed, GROUND, min(0.5 * width, 2.6))


class RayDrawing(Drawing):
    """A drawing of a cell in light of one `wavelength_nm`, from one `angle_deg`."""

    wavelength_nm = traitlets.Float()
    angle_deg = traitlets.Float()

    value_type = pv.SolarCell
    variable = "cell"
    inputs: ClassVar[tuple[str, ...]] = ("value", "wavelength_nm", "angle_deg")

    def __init__(self, title: str, cell: Any, wavelength_nm: float, angle_deg: float) -> None:
        super().__init__(title, cell)
        self.wavelength_nm, self.angle_deg = wavelength_nm, angle_deg
        self.light_controls = [
            self.number("wavelength_nm", _WAVELENGTH).widget,
            self.number("angle_deg", _ANGLE).widget,
        ]

    def source_with(self, solver: str, last_argument: str) -> str:
        """Return code that rebuilds the cell and traces these rays."""
        arguments = f"{self.wavelength_nm!r}, angle_deg={self.angle_deg!r}, {last_argument}"
        return f"{super().python_source()}rays = pv.flows.{solver}(cell, {arguments})\n"
