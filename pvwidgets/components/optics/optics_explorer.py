"""Where the light goes in a cell, and the coating that lets most of it in."""

import functools
import html
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
import pvwidgets as pw
from pvengine.base.fields import FieldSpec
from pvwidgets.components.optics._views import (
    OpticsProbe,
    Shown,
    coating_verdict,
    layer_rows,
    solve,
)
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    heading,
    lean,
    remarks_html,
    replace_children,
    row,
    set_visible,
    table_html,
    text,
    tiles_html,
)
from pvwidgets.parts.forms import Nested, creatable_kinds
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.subject import LightControls, subject_line

_METHOD = FieldSpec("Method", help="Automatic is the transfer matrix for a flat cell.")
_MOST_SLIDERS = 8
_DRAWINGS = {"coating rays": "CoatingRays", "pyramid rays": "PyramidRays"}


class OpticsExplorer(CellComponent):
    """Reflection, absorption and transmission by layer, wavelength, angle and depth; Ψ and Δ.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method, with its angle and polarisation.

    Attributes:
        result: The `pv.OpticsResult` on screen.
        view: Its value is "spectrum", "layers", "angle", "generation", "ellipsometry", "coating
            rays" or "pyramid rays".
        varied: For each coating layer, the check box that lets `optimize` change it.
        coating: The `pv.CoatingResult` of the last optimisation.
    """

    probe = traitlets.Instance(OpticsProbe, args=())
    inputs = (*CellComponent.inputs, "probe")

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        super().__init__("Optics", cell, light, optics)
        self.coating: pv.CoatingResult | None = None
        self.tiles, self.losses = lean(w.HTML), lean(w.HTML, "pv-medium")
        self.plots = Plot(height_px=235), Plot(height_px=235)
        views = {
            "Spectrum": "spectrum",
            "By layer": "layers",
            "Angle": "angle",
            "Generation": "generation",
            "Ψ and Δ": "ellipsometry",
            "Rays in the coating": "coating rays",
            "Rays on pyramids": "pyramid rays",
        }
        self.view = choice(list(views.items()), self.guarded(self._view_chosen))
        self._drawings: dict[str, w.Widget] = {}
        self._drawing_holder = column()
        self._probes = {
            "angle": self.form(fields=["wavelength_nm"], trait="probe"),
            "ellipsometry": self.form(fields=["ellipsometer_deg"], trait="probe"),
        }
        self.lighting = LightControls(self)
        kinds = creatable_kinds([pv.OpticalMethod])
        self.method = Nested(_METHOD, kinds, self.guarded(self._method_edited), self.refuse)
        self.thicknesses: dict[tuple[str, int], Number] = {}
        self.varied: dict[str, w.Checkbox] = {}
        self._sliders, self._verdict = column(), text("", "pv-remark")
        self._optimize = button("Optimise coating", self.guarded(self.optimize), "pv-primary")
        self.observe(lambda _: self._show_controls(), ["value", "light", "optics"])
        self._show_controls()
        self._plots_and_controls = column(
            columns(*self.plots, self.losses),
            *self._probes.values(),
            columns(
                column(heading("Light"), self.lighting.widget, self.method.widget),
                column(heading("Coating"), self._sliders, row(self._optimize), self._verdict),
            ),
        )
        self.assemble(
            self.tiles,
            row(self.view).add_class("pv-views"),
            self._plots_and_controls,
            self._drawing_holder,
            tools=[subject_line(self)],
        )

    def _view_chosen(self) -> None:
        chosen = self.view.value
        # A drawing has its own light and angle.
        for part in (self.tiles, self._plots_and_controls):
            set_visible(part, chosen not in _DRAWINGS)
        if chosen in _DRAWINGS and chosen not in self._drawings:
            self._drawings[chosen] = getattr(pw, _DRAWINGS[chosen])(self).add_class("pv-inner")
            self._drawing_holder.children = list(self._drawings.values())
        for view, drawing in self._drawings.items():
            set_visible(drawing, view == chosen)
            drawing.active = view == chosen
        self.refresh()

    @property
    def _optics(self) -> pv.OpticalMethod:
        return self.optics or pv.AutomaticOptics()

    def _method_edited(self, method: pv.OpticalMethod) -> None:
        old = self._optics
        if type(method) is not type(old):
            shared = {"angle_deg", "polarization"} & method.field_values().keys()
            method = method.replace(**{k: v for k, v in old.field_values().items() if k in shared})
        self.optics = method

    def _set_thickness(self, position: int, thickness_nm: float) -> None:
        try:
            self.value = pv.with_parameters(
                self.value, {f"items.{position}.thickness_nm": thickness_nm}
            )
        finally:
            self._show_thicknesses()

    def _show_thicknesses(self) -> None:
        films = list(pv.design.coating_layers(self.value).items())[:_MOST_SLIDERS]
        if films != list(self.thicknesses):
            self.thicknesses = {
                (name, position): Number(
                    FieldSpec(name, "nm", at_least=0, slider=(0, 300)),
                    self.guarded(functools.partial(self._set_thickness, position)),
                    self.refuse,
                )
                for name, position in films
            }
            held = {name for name, box in self.varied.items() if not box.value}
            self.varied = {
                name: lean(
                    w.Checkbox, "pv-field", description=f"vary {name}", value=name not in held
                )
                for name, _ in films
            }
            sliders = [number.widget for number in self.thicknesses.values()]
            replace_children(self._sliders, [*sliders, row(*self.varied.values())])
        for (_, position), number in self.thicknesses.items():
            number.show(self.value.items[position].thickness_nm)

    def _show_controls(self) -> None:
        self.method.show(self._optics)
        self._show_thicknesses()
        self._optimize.disabled = not self.thicknesses
        self._verdict.value = (
            "" if self.thicknesses else "There is no thin film in front of this cell."
        )

    def optimize(self) -> None:
        """Give the coating the thicknesses that `pv.optimize_coating` finds."""
        cell, light, optics = asked = self.value, self.light, self.optics

        def apply(best: pv.CoatingResult) -> None:
            if (self.value, self.light, self.optics) != asked:
                self.status.say("The design changed during the search, so its coating was kept.")
                return
            self.coating, self.value = best, best.cell
            self._verdict.value = html.escape(coating_verdict(best, light))

        layers = [name for name, box in self.varied.items() if box.value]
        if self.varied and not layers:
            raise ValueError("Tick at least one layer to vary.")
        search = functools.partial(pv.optimize_coating, cell, light, optics=optics, layers=layers)
        self.in_background(search, apply)

    def job(self) -> Callable[[], Shown]:
        for view, form in self._probes.items():
            set_visible(form, view == self.view.value)
        return functools.partial(
            solve, self.view.value, self.value, self.light, self._optics, self.probe
        )

    def show(self, result: Shown) -> None:
        for plot, chart in zip(self.plots, result.charts, strict=False):
            plot.show(chart)
        set_visible(self.plots[1], len(result.charts) > 1)
        set_visible(self.losses, len(result.charts) == 1)
        currents, solved = result.currents, result.optics
        figures = {
            "absorbed in junctions": currents.in_junctions,
            "reflected": currents.reflected,
            "absorbed elsewhere": currents.parasitic,
            "transmitted": currents.transmitted,
        }
        tiles = tiles_html({name: f"{_current(mA)} mA/cm²" for name, mA in figures.items()})
        unshaded = (
            f"Between the front metal, which shades {100 * self.value.shading:.3g} % of the cell."
        )
        self.tiles.value = tiles + (remarks_html([unshaded]) if self.value.shading else "")
        rows = [
            (name, _current(mA), "")
            if kind == "absorbed in junctions"
            else (name, "", _current(mA))
            for name, kind, mA in layer_rows(solved, currents)
        ]
        limit = f", to {result.usable_to_nm:.0f} nm" if np.isfinite(result.usable_to_nm) else ""
        self.losses.value = table_html(["mA/cm², unshaded", "in a junction", f"lost{limit}"], rows)

    def public_result(self, computed: Shown) -> pv.OpticsResult:
        return computed.optics

    def table(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self._computed.table)

    def python_source(self) -> str:
        call = "result = pv.solve_optics(cell, optics=optics)"
        if self.view.value == "ellipsometry":
            call += f"\nreading = pv.solve_ellipsometry(cell, angle_deg={self.probe.ellipsometer_deg!r})"
        return self.source_with(call)


def _current(mA_cm2: float) -> str:
    return f"{round(mA_cm2, 2) + 0.0:.2f}"  # Adding 0 turns a rounded −0 into 0.
