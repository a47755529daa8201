"""Building a dielectric model, term by term, against tabulated n,k."""

import functools
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
from pvengine import materials
from pvengine.base.description import Description
from pvengine.base.fields import FieldSpec, field
from pvwidgets.charts.dielectrics import comparison_chart
from pvwidgets.parts.component import Component
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    heading,
    lean,
    menu,
    row,
    set_visible,
    side_by_side,
    tiles_html,
)
from pvwidgets.parts.forms import Form, creatable_kinds
from pvwidgets.parts.material_control import MaterialControl
from pvwidgets.parts.naming import kind_label
from pvwidgets.parts.plot import Plot

_POINTS = 500
_UNDO_STEPS = 50
_ADACHI_ALLOYS: dict[str, tuple[str, dict[str, Any]]] = {
    "Al0.315Ga0.685As": ("AlGaAs", {"Al": 0.315}),
    "Al0.7Ga0.3As": ("AlGaAs", {"Al": 0.7}),
    "In0.52Ga0.48As": ("InGaAs", {"In": 0.52}),
}


def _starting_points() -> dict[str, tuple[materials.DielectricModel, pv.Material | None]]:
    """Return each model of the preset menu, with the built-in data that it describes."""
    model = materials.DielectricModel
    starts: dict[str, tuple[materials.DielectricModel, pv.Material | None]] = {
        "a-Si (Tauc-Lorentz)": (
            model(oscillators=(materials.TaucLorentz(),)),
            pv.material("aSi_H"),
        ),
        "ITO (Drude and Lorentz)": (
            model(oscillators=(materials.Drude(), materials.Lorentz(energy_eV=5.5)), eps_inf=3),
            pv.material("ITO"),
        ),
        "Silica (Sellmeier)": (model(oscillators=(materials.Sellmeier(),)), pv.material("SiO2")),
    }
    for name in materials.adachi_names():
        formula = name.removesuffix("-Kim")
        formula, composition = _ADACHI_ALLOYS.get(formula, (formula, {}))
        data = pv.material(formula, **composition) if formula in materials.names() else None
        starts[f"{name} (Adachi)"] = materials.adachi(name), data
    return starts


class EnergyWindow(Description):
    """The photon energies over which a model is compared and fitted."""

    lowest_eV: float = field("From", "eV", default=0.5, above=0, at_most=100, slider=(0.1, 6))
    highest_eV: float = field("To", "eV", default=5.5, above=0, at_most=100, slider=(1, 10))

    def check(self) -> None:
        if self.lowest_eV >= self.highest_eV:
            raise ValueError(
                f"The range must rise, but runs from {self.lowest_eV:g} to {self.highest_eV:g} eV."
            )


class OscillatorBuilder(Component):
    """A sum of oscillators drawn through tabulated n,k, with a button that fits it.

    Args:
        model: A `pv.materials.DielectricModel` or one oscillator. GaAs with Kim damping by default.
        data: A material, any optical constants, or a `MaterialPicker` to follow. GaAs by default.

    Attributes:
        value: The model, ready for `pv.custom_material(name, nk=builder.value)`.
        result: The comparison on screen, from `pv.materials.compare_nk`.
        editor: The form of the selected oscillator.
    """

    data = traitlets.Instance(pv.Material)
    window = traitlets.Instance(EnergyWindow, args=())

    value_type = materials.DielectricModel
    variable = "model"
    inputs = ("value", "data", "window")

    def __init__(self, model: Any = None, *, data: Any = None) -> None:
        if isinstance(model, materials.Oscillator):
            model = materials.DielectricModel(oscillators=(model,))
        super().__init__(
            "Dielectric model", materials.adachi("GaAs-Kim") if model is None else model
        )
        if isinstance(data, materials.OpticalConstants):
            data = pv.custom_material("data", nk=data)
        self.follow("data", pv.material("GaAs") if data is None else data)
        self._selected = 0
        self._past: list[materials.DielectricModel] = []
        self._forms: dict[type, Form] = {}
        self.editor: Form | None = None
        self.tiles, self.plot, self._editor_box = lean(w.HTML), Plot(height_px=380), column()
        self.quantity = choice(["ε₁ and ε₂", "n and k"], self.redraw)
        self.axis = choice(["energy", "wavelength"], self.redraw)
        self.terms = lean(w.ToggleButtons)
        self.terms.observe(self._term_clicked, "index")
        self._showing = False
        choose_data = self.guarded(functools.partial(setattr, self, "data"))
        self.material = MaterialControl(FieldSpec("Data"), choose_data, self.refuse)
        self.uploader = self.upload("n,k file", self._read_data)

        adders = {
            kind_label(kind): self.guarded(lambda kind=kind: self.add(kind.example()))
            for kind in creatable_kinds([materials.Oscillator])
        }
        loaders = {
            name: self.guarded(functools.partial(self._load, *start))
            for name, start in _starting_points().items()
        }
        self._remove = button("remove", self.guarded(self.remove))
        self._undo = button(
            "undo",
            self.guarded(self.undo),
            tooltip="Undo the last fit, preset, addition or removal",
        )
        fit = button(
            "Fit",
            self.guarded(self.fit),
            "pv-primary",
            tooltip="Least-squares fit of n and k; numbers at 0 and band edges are held",
        )
        self.observe(lambda _: self._show_controls(), ["value", "data"])
        self._show_controls()
        controls = [
            heading("Oscillators"),
            self.terms,
            row(menu("add…", adders), self._remove, self._undo, fit).add_class("pv-tools"),
            self._editor_box,
            heading("Whole model"),
            self.form(fields=["eps_inf", "clear_below_gap", "clear_below_eV"]),
            heading("Compare with"),
            self.material.widget,
            self.form(trait="window"),
            self.uploader,
        ]
        views = [self.tiles, self.plot, row(self.quantity, self.axis).add_class("pv-views")]
        self.assemble(side_by_side(controls, views), tools=[menu("preset…", loaders), self.opener])

    def open_design(self, design: Any) -> None:
        if isinstance(design, pv.Material):
            self.data = design
        else:
            super().open_design(design)

    def take(self, value: materials.DielectricModel) -> None:
        self._load(value)

    def _step_to(self, model: materials.DielectricModel, selected: int) -> None:
        """Change the model in a way that `undo` takes back."""
        before = self.value
        self.value = model
        self._past = [*self._past[-_UNDO_STEPS:], before]
        self.select(min(selected, len(model.oscillators) - 1) if model.oscillators else 0)

    def _load(self, model: materials.DielectricModel, data: pv.Material | None = None) -> None:
        self._step_to(model, 0)
        self.data = data or self.data

    def _read_data(self, file_name: str, content: bytes) -> None:
        self.data = pv.custom_material(file_name, nk=pv.io.read_nk(content))

    def add(self, oscillator: materials.Oscillator) -> None:
        """Add a term and select it."""
        terms = self.value.oscillators
        self._step_to(self.value.replace(oscillators=(*terms, oscillator), source=""), len(terms))

    def remove(self) -> None:
        """Remove the selected term."""
        terms = self.value.oscillators
        kept = terms[: self._selected] + terms[self._selected + 1 :]
        self._step_to(self.value.replace(oscillators=kept, source=""), self._selected)

    def undo(self) -> None:
        """Go back to the model before the last fit, preset, addition or removal."""
        if self._past:
            self.value = self._past.pop()
            self._show_controls()

    def select(self, position: int) -> None:
        """Show the controls of the term at `position`, counted from 0."""
        if not 0 <= position < max(len(self.value.oscillators), 1):
            raise ValueError(f"There is no term {position} among {len(self.value.oscillators)}.")
        self._selected = position
        self._show_controls()
        self.redraw()

    def fit(self) -> None:
        """Replace the model by the nearest least-squares fit to the data."""
        asked = self.value, self.data, self.window

        def apply(fitted: materials.NKComparison) -> None:
            if (self.value, self.data, self.window) == asked:
                self._step_to(fitted.model, self._selected)
            else:
                self.status.say("The model changed during the fit, so it was kept.")

        self.in_background(self._against_data(materials.fit_nk), apply)

    def _term_clicked(self, change: Any) -> None:
        if not self._showing and change.new is not None:
            self.select(change.new)

    def _term_edited(self, change: Any) -> None:
        terms = self.value.oscillators
        if change.new != terms[self._selected]:
            edited = (*terms[: self._selected], change.new, *terms[self._selected + 1 :])
            self.value = self.value.replace(oscillators=edited, source="")

    def _show_controls(self) -> None:
        terms = self.value.oscillators
        self._selected = max(min(self._selected, len(terms) - 1), 0)
        self._showing = True
        self.terms.options = [
            f"{number} {term.name or kind_label(type(term))}"
            for number, term in enumerate(terms, 1)
        ]
        self.terms.index = self._selected if terms else None
        self._showing = False
        self.material.show(self.data)
        self._remove.disabled, self._undo.disabled = not terms, not self._past
        set_visible(self._editor_box, bool(terms))
        if terms:
            term = terms[self._selected]
            if type(term) not in self._forms:
                self._forms[type(term)] = Form(term, self.refuse)
                self._forms[type(term)].observe(self.guarded(self._term_edited), "value")
            self.editor = self._forms[type(term)]
            self.editor.value = term
            self._editor_box.children = (self.editor,)

    def _against_data(
        self, solver: Callable[..., materials.NKComparison]
    ) -> Callable[[], materials.NKComparison]:
        energy_eV = np.linspace(self.window.lowest_eV, self.window.highest_eV, _POINTS)
        return functools.partial(solver, self.value, self.data, energy_eV=energy_eV)

    def job(self) -> Callable[[], materials.NKComparison]:
        return self._against_data(materials.compare_nk)

    def show(self, result: materials.NKComparison) -> None:
        terms = result.model.oscillators
        chart = comparison_chart(
            result,
            epsilon=self.quantity.index == 0,
            wavelength=self.axis.value == "wavelength",
            term=terms[self._selected] if self._selected < len(terms) else None,
        )
        self.plot.show(chart)
        self.tiles.value = tiles_html(result.summary())
