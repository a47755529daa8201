"""How pyramids catch and trap light."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar

import traitlets

import pvengine as pv
from pvengine.base.description import field_specs
from pvengine.base.fields import FieldSpec, Steps
from pvengine.base.parameters import follow, parts, replaced
from pvwidgets.components.drawings._pyramid_scene import pyramid_scene
from pvwidgets.components.drawings._ray_drawing import RayDrawing
from pvwidgets.components.drawings._svg import Scene, message
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import button, column, columns, row, set_visible

_AIM = FieldSpec(
    "Aim",
    "",
    "Where the ray meets the facet, from tip (0) to valley (1).",
    above=0,
    at_most=1,
    slider=(0.02, 0.98),
)


def _wafer(cell: pv.SolarCell) -> Steps | None:
    """Return the way to the layer that has a texture or, failing that, to a junction's thickest."""
    found = [
        (bool(part.texture), part.thickness_nm, steps)
        for steps, part in parts(cell)
        if isinstance(part, pv.Layer)
        and (part.texture or ("layers" in steps and not part.is_coherent))
    ]
    return max(found, key=lambda it: it[:2])[2] if found else None


class PyramidRays(RayDrawing):
    """A ray's second bounce, refraction and trapping in a textured wafer.

    Args:
        cell: A `pv.SolarCell` with pyramids, or a widget to follow. Textured silicon by default.
        wavelength_nm: Of the light.
        angle_deg: From the wafer's normal.

    Attributes:
        wavelength_nm: Observable, assignable and linkable, as are `angle_deg` and `aim`.
        aim: Where the ray meets the facet, from the tip (0) to the valley (1).
        result: The `pv.flows.PyramidRayResult` on screen; None if the cell has no pyramids.
    """

    aim = traitlets.Float(0.6)
    inputs: ClassVar[tuple[str, ...]] = (*RayDrawing.inputs, "aim")

    def __init__(
        self, cell: Any = None, *, wavelength_nm: float = 1050.0, angle_deg: float = 0.0
    ) -> None:
        cell = pv.presets.textured_silicon() if cell is None else cell
        super().__init__("Rays on pyramids", cell, wavelength_nm, angle_deg)
        spec = field_specs(pv.Pyramids)["facet_angle_deg"]
        self.facets = Number(spec, self.guarded(self.etch), self.refuse)
        self._etch = row(button("etch pyramids", self.guarded(self.etch), "pv-primary"))
        self._show_texture()
        self.observe(self._show_texture, "value")
        texture = column(self.facets.widget, self._etch, self.number("aim", _AIM).widget)
        self.assemble(columns(column(*self.light_controls), texture), self.stage)

    def _pyramids(self) -> pv.Pyramids | None:
        steps = _wafer(self.value)
        texture = follow(self.value, steps).texture if steps else None
        return texture if isinstance(texture, pv.Pyramids) else None

    def _show_texture(self, _: object = None) -> None:
        pyramids = self._pyramids()
        set_visible(self.facets.widget, bool(pyramids))
        set_visible(self._etch, not pyramids and bool(_wafer(self.value)))
        if pyramids:
            self.facets.show(pyramids.facet_angle_deg)

    def etch(self, facet_angle_deg: float | None = None) -> None:
        """Give the cell's wafer pyramids, or give those that it has another angle."""
        if (steps := _wafer(self.value)) is None:
            raise ValueError("Pyramids need a thick wafer, and this cell has only thin films.")
        try:
            pyramids = self._pyramids() or pv.Pyramids()
            if facet_angle_deg is not None:
                pyramids = pyramids.replace(facet_angle_deg=facet_angle_deg)
            self.value = replaced(self.value, (*steps, "texture"), pyramids)
        finally:
            self._show_texture()

    def job(self) -> Callable[[], tuple[pv.flows.PyramidRayResult | None, Scene]]:
        if not self._pyramids():
            words = "This cell has no pyramids" + ", nor a wafer to etch them in" * (
                not _wafer(self.value)
            )
            return lambda: (None, message(words + "."))
        trace = functools.partial(
            pv.flows.solve_pyramid_rays,
            self.value,
            self.wavelength_nm,
            angle_deg=self.angle_deg,
            aim=self.aim,
        )
        return lambda: (result := trace(), pyramid_scene(result))

    def python_source(self) -> str:
        return self.source_with("solve_pyramid_rays", f"aim={self.aim!r}")
