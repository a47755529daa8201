"""What the drawings share: a stage in the browser, a still twin, and their common controls."""

import functools
import math
import os
from pathlib import Path
from typing import Any, ClassVar

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.components.drawings._svg import Scene, message
from pvwidgets.parts.component import CellComponent, Component
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import button, column, row
from pvwidgets.parts.front_end import FrontEnd, script

_MAXIMUM_POWER = "max. power"


class Stage(FrontEnd):
    """Shows a scene, and moves its dots."""

    _esm = script(__package__, "photons.js", "stage.js")
    scene = traitlets.Dict().tag(sync=True)

    def __init__(self) -> None:
        super().__init__("pv-drawing")
        self.drawn = message("Nothing is drawn yet.")

    def show(self, scene: Scene) -> None:
        """Send a scene to the browser."""
        self.drawn = scene
        panels = [
            panel.svg(style=f"--pv-width:{panel.width:g}px;flex-grow:{panel.width:g}")
            for panel in scene.panels
        ]
        self.scene = {"svg": "".join(panels), "walk": scene.walk}


class Drawing(Component):
    """A component whose `job` returns a result and its scene, which it shows on its `stage`."""

    @functools.cached_property
    def stage(self) -> Stage:
        """The widget that holds the scene."""
        return Stage()

    def public_result(self, computed: tuple[Any, Scene]) -> Any:
        return computed[0]

    def show(self, result: tuple[Any, Scene]) -> None:
        self.fit_controls(result[0])
        self.stage.show(result[1])

    def fit_controls(self, result: Any) -> None:
        """Adapt the controls to a new result."""

    def still_html(self) -> str:
        """Return the scene at rest, as an SVG that needs no style sheet."""
        return self.stage.drawn.document()

    def savefig(self, path: str | os.PathLike[str]) -> None:
        """Write the scene at rest to an SVG file."""
        if Path(path).suffix.lower() != ".svg":
            raise ValueError(f"A drawing is saved as SVG, so {Path(path).name!r} must end in .svg.")
        Path(path).write_text(self._fresh_svg(), encoding="utf-8")

    def save_svg(self) -> None:
        """Download the scene at rest."""
        self.downloader.send(
            self._file_name(f"_{self.title.lower().replace(' ', '_')}.svg"), self._fresh_svg()
        )

    def _fresh_svg(self) -> str:
        if self.result is None or self._is_stale:
            raise ValueError("There is no up-to-date drawing to save.")
        return self.still_html()

    def _export_bar(self) -> w.Widget:
        bar, hint = super()._export_bar(), "Save the drawing, as SVG"
        picture = button("SVG", self.guarded(self.save_svg), "pv-quiet", tooltip=hint)
        bar.children = (bar.children[0], picture, *bar.children[1:])
        return bar

    def number(self, trait: str, spec: FieldSpec, optional: bool = False) -> Number:
        """Make a slider that stays equal to a trait."""

        def edited(value: float | None) -> None:
            try:
                if value is not None:
                    spec.check(spec.label, value)
                setattr(self, trait, value)
            finally:
                control.show(getattr(self, trait))

        control = Number(spec, self.guarded(edited), self.refuse, optional=optional)
        control.show(getattr(self, trait))
        self.observe(lambda change: control.show(change.new), trait)
        return control

    def share(self, source: Any, *traits: str) -> None:
        """Keep some traits equal to those of a followed widget, as far as it has them."""
        for trait in traits if isinstance(source, w.Widget) else ():
            if source.has_trait(trait):
                both_ways = source.traits()[trait].allow_none == self.traits()[trait].allow_none
                link = traitlets.link if both_ways else traitlets.dlink
                self._links.append(link((source, trait), (self, trait)))  # type: ignore[arg-type]


class BiasedDrawing(Drawing, CellComponent):
    """A drawing of something under a light, at `voltage_V` or else at maximum power.

    What is not given is shared with a followed widget that has it: light, optics and voltage.
    """

    voltage_V = traitlets.Float(None, allow_none=True)
    inputs: ClassVar[tuple[str, ...]] = (*CellComponent.inputs, "voltage_V")

    def __init__(
        self,
        title: str,
        design: Any,
        light: Any,
        optics: pv.OpticalMethod | None,
        voltage_V: float | None,
        span_V: tuple[float, float] = (-0.5, 1.5),
    ) -> None:
        super().__init__(title, design, light, optics)
        self.voltage_V, self._voc_V = voltage_V, 0.0
        given = {"light": light, "optics": optics, "voltage_V": voltage_V}
        self.share(design, *(name for name, value in given.items() if value is None))
        meaning = "The voltage at the terminals; forward is positive."
        spec = FieldSpec("Bias", "V", meaning, slider=span_V, unset=_MAXIMUM_POWER)
        self.bias = self.number("voltage_V", spec, optional=True)
        points = {
            "short circuit": lambda: 0.0,
            _MAXIMUM_POWER: lambda: None,
            "open circuit": lambda: self._voc_V,
        }
        shortcuts = (
            button(name, self.guarded(lambda at=at: setattr(self, "voltage_V", at())))
            for name, at in points.items()
        )
        self.bias_controls = column(self.bias.widget, row(*shortcuts).add_class("pv-views"))

    def fit_controls(self, result: Any) -> None:
        self.fit_bias(result.voltage_V, result.voc_V)

    def fit_bias(self, voltage_V: float, voc_V: float) -> None:
        """Let the slider run a little past open circuit, and stand at maximum power if it is unset."""
        self._voc_V, slider = voc_V, self.bias.slider
        if voc_V > 0.1:
            slider.max = max(math.ceil(1.05 * voc_V / slider.step) * slider.step, slider.value)
        if self.voltage_V is None:
            with self.bias.entry.hold_sync(), self.bias.widget.hold_sync():
                self.bias.show(voltage_V)
                self.bias.show(None)
