"""Why a coating cancels a reflection."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar

import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.components.drawings._coating_scene import coating_scene
from pvwidgets.components.drawings._ray_drawing import RayDrawing
from pvwidgets.components.drawings._svg import Scene
from pvwidgets.parts.controls import Choice, Number
from pvwidgets.parts.elements import column, columns, set_visible

_FILMS = ("Top film", "Second film", "Third film", "Fourth film")


class CoatingRays(RayDrawing):
    """The partial reflections in a cell's coating, and how they add up to its reflectance.

    Args:
        cell: A `pv.SolarCell`, or a widget to follow. Silicon under silicon nitride by default.
        wavelength_nm: Of the light.
        angle_deg: From the normal; a slant sets the rays apart.
        polarization: "s" or "p".

    Attributes:
        wavelength_nm: Observable, assignable and linkable, as are `angle_deg` and `polarization`.
        result: The `pv.flows.CoatingRayResult` on screen.
    """

    polarization = traitlets.Enum(("s", "p"), "s")
    inputs: ClassVar[tuple[str, ...]] = (*RayDrawing.inputs, "polarization")

    def __init__(
        self,
        cell: Any = None,
        *,
        wavelength_nm: float = 600.0,
        angle_deg: float = 30.0,
        polarization: str = "s",
    ) -> None:
        cell = pv.presets.planar_silicon() if cell is None else cell
        super().__init__("Rays in a coating", cell, wavelength_nm, angle_deg)
        self.polarization = polarization
        chosen = self.guarded(functools.partial(setattr, self, "polarization"))
        kind = Choice(FieldSpec("Polarisation"), [("s", "s"), ("p", "p")], chosen)
        kind.show(polarization)
        self.observe(lambda change: kind.show(change.new), "polarization")
        self.films = [
            Number(
                FieldSpec(label, "nm", "Its thickness.", above=0, slider=(1, 300)),
                self.guarded(functools.partial(self._set_thickness, number)),
                self.refuse,
            )
            for number, label in enumerate(_FILMS)
        ]
        self._show_films()
        self.observe(self._show_films, "value")
        films = (film.widget for film in self.films)
        self.assemble(
            columns(column(*self.light_controls), column(*films, kind.widget)), self.stage
        )

    def _film_paths(self) -> list[str]:
        return [f"items.{it}.thickness_nm" for it in pv.design.coating_layers(self.value).values()]

    def _show_films(self, _: object = None) -> None:
        paths = self._film_paths()
        for number, film in enumerate(self.films):
            set_visible(film.widget, number < len(paths))
            if number < len(paths):
                film.show(pv.get_parameter(self.value, paths[number]))

    def _set_thickness(self, number: int, thickness_nm: float) -> None:
        try:
            self.value = pv.with_parameters(self.value, {self._film_paths()[number]: thickness_nm})
        finally:
            self._show_films()

    def job(self) -> Callable[[], tuple[pv.flows.CoatingRayResult, Scene]]:
        trace = functools.partial(
            pv.flows.solve_coating_rays,
            self.value,
            self.wavelength_nm,
            angle_deg=self.angle_deg,
            polarization=self.polarization,  # type: ignore[arg-type]
        )
        return lambda: (result := trace(), coating_scene(result))

    def python_source(self) -> str:
        return self.source_with("solve_coating_rays", f"polarization={self.polarization!r}")
