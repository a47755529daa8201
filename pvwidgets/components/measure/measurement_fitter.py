"""Open a measured file, lay a model over it, and fit that or adjust it by hand."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.errors import warn
from pvengine.base.fields import FieldSpec
from pvengine.base.files import PathLike, file_bytes
from pvengine.measurements import Measurement
from pvwidgets.charts.measurements import fit_chart, measurement_chart
from pvwidgets.components.measure import _examples
from pvwidgets.components.measure._file_reading import FileReading
from pvwidgets.components.measure._fit_report import curves_html, fit_html, measurement_html
from pvwidgets.components.measure._fit_subjects import Circuit, Design, Subject
from pvwidgets.components.measure._parameter_panel import ParameterPanel
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Checkbox, Choice, Number
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    heading,
    lean,
    menu,
    remarks_html,
    row,
    set_visible,
    text,
)
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.subject import LightControls, subject_line

_DIODES = {"one diode": 1, "two diodes": 2}
_DESIGN = "a design"
_SCALES = {"automatic": None, "linear": False, "log": True}


class _Overlay(NamedTuple):
    """A measurement with the model at its points, or with the reason why there is none."""

    measured: Measurement
    fit: pv.FitResult | None
    reason: str = ""


def _overlay(cell: pv.SolarCell, measured: Measurement, **conditions: Any) -> _Overlay:
    try:
        return _Overlay(measured, pv.fit(cell, measured, **conditions))
    except ValueError as error:  # The data are worth seeing even if this design does not suit them.
        return _Overlay(measured, None, str(error))


class MeasurementFitter(CellComponent):
    """A measured IV, EQE, reflectance or ellipsometry, with a model to fit to it.

    Args:
        cell: The design to fit: a `pv.SolarCell`, or a `StackBuilder` to follow. Without one, an IV
            curve starts with the one-diode circuit, and anything else with GaAs.
        measurement: A measurement, or the path of a file. An example by default.
        light: What the design is under, for a light IV. AM1.5G by default.
        optics: The optical method.

    Attributes:
        value: The design. A fit of the design puts the fitted values here.
        circuit: The equivalent circuit as a `pv.SolarCell`, kept apart so that it spoils no design.
        model: "one diode", "two diodes" or "a design".
        parameters: The paths of the design that have sliders, and that Fit varies.
        measurement: The data on screen.
        overlay: Whether the other curves of its file are drawn behind it.
        answers: What the user has said about the file, such as a unit, as [what, answer] pairs.
        result: The `pv.FitResult` on screen, or the bare measurement if the model does not suit it.
            None while a file waits for an answer.
    """

    measurement = traitlets.Union(
        [
            traitlets.Instance(kind)
            for kind in (
                pv.MeasuredIV,
                pv.MeasuredEQE,
                pv.MeasuredReflectance,
                pv.MeasuredEllipsometry,
            )
        ]
    )
    circuit = traitlets.Instance(pv.SolarCell)
    model = traitlets.Enum([*_DIODES, _DESIGN], "one diode")
    parameters = traitlets.List(traitlets.Unicode())
    overlay = traitlets.Bool(True)
    answers: Any = traitlets.List(traitlets.List(minlen=2, maxlen=2))

    inputs = (*CellComponent.inputs, "model", "circuit", "parameters", "overlay", "answers")

    def __init__(
        self,
        cell: Any = None,
        measurement: Measurement | PathLike | None = None,
        *,
        light: Any = None,
        optics: pv.OpticalMethod | None = None,
    ) -> None:
        if isinstance(cell, Measurement | str | os.PathLike) and measurement is None:
            cell, measurement = None, cell
        super().__init__("Measurement fitter", cell, light, optics)
        self.model = "one diode" if cell is None else _DESIGN
        self.circuit = _examples.diode_circuit(
            photocurrent_mA_cm2=35, j01_mA_cm2=1e-9, j02_mA_cm2=1e-5
        )
        self._fitted: tuple[tuple[Any, ...], pv.FitResult] | None = None
        self._plotted: object = None
        choose = self.guarded(functools.partial(setattr, self, "parameters"))
        self._panel = ParameterPanel(
            self.guarded(self._adjust), choose, self._update_python, self.refuse
        )
        self.reading = FileReading(self._opened, self._wait, self._answered, self.refuse)
        self.uploader = self.upload("Open a measurement", self.reading.open)
        self._is_assembled = False
        if isinstance(measurement, str | os.PathLike):
            self.read(measurement)
        else:
            self.measurement = _examples.noisy_curve() if measurement is None else measurement

        self.tiles, self.plot, self.residual_plot = lean(w.HTML), Plot(270), Plot(150)
        self.report, self.curves = lean(w.HTML, "pv-outcome"), lean(w.HTML)
        self._overlay = Checkbox(
            FieldSpec("Overlay the file's curves"), functools.partial(setattr, self, "overlay")
        )
        self._lighting = LightControls(self).widget
        self.scale = choice(list(_SCALES), self.redraw)
        self.fit_button = button("Fit", self.guarded(self.fit), "pv-primary")
        self._model_choice = Choice(
            FieldSpec("Model"),
            [(name, name) for name in (*_DIODES, _DESIGN)],
            self.guarded(functools.partial(setattr, self, "model")),
        )
        designs = {"Film on silicon": _examples.film_on_silicon} | pv.presets.catalogue()
        loaders = {
            title: self.guarded(lambda make=make: self.take(make()))
            for title, make in designs.items()
        }
        self._subject_line = subject_line(self)
        self._design_tools = column(self._subject_line, row(menu("Start from…", loaders)))
        self._results = column(
            self.tiles,
            self.plot,
            row(self.scale, self._overlay.widget).add_class("pv-views"),
            self.residual_plot,
        )
        self._nothing = text("Nothing is shown until the file has been read.", "pv-remark")
        file_panel = column(heading("File"), self.uploader, self.reading.widget)
        model_panel = column(
            heading("Model"),
            self._model_choice.widget,
            self._design_tools,
            self._lighting,
            self._panel.widget,
            self.report,
            self.curves,
        )
        self.observe(self.guarded(self._answers_assigned), "answers")
        self.observe(lambda _: self._show_new_measurement(), "measurement")
        self.reading.describe(self.measurement)
        self.assemble(
            columns(
                file_panel.add_class("pv-third"),
                column(self._results, self._nothing).add_class("pv-main"),
                model_panel.add_class("pv-third"),
            ),
            tools=[self.fit_button],
        )
        self._is_assembled = True

    def _opened(self, measured: Measurement) -> None:
        self.measurement = measured

    def _show_new_measurement(self) -> None:
        self.reading.describe(self.measurement)
        self.refresh()

    def _wait(self) -> None:
        """Take the last file's results away, so that they never stand under another's name."""
        if self._is_assembled:
            self._stop_solving()
            self.result = None
            self.tiles.value = self.report.value = self.curves.value = ""
            self.refresh()

    def _answered(self, answers: dict[str, Any]) -> None:
        self.answers = [list(pair) for pair in answers.items()]

    def _answers_assigned(self, _: object) -> None:
        self.reading.take_answers(dict(self.answers))

    def read(self, path: PathLike) -> None:
        """Read a file as if it had been uploaded."""
        self.reading.open(Path(path).name, file_bytes(path))

    def take(self, value: pv.SolarCell) -> None:
        """Lay another design over the measurement."""
        self.parameters = []
        self.value, self.model = value, _DESIGN

    @traitlets.validate("parameters")
    def _checked_paths(self, proposal: Any) -> list[str]:
        for path in proposal.value:
            pv.get_parameter(self.value, path)
        return proposal.value

    @property
    def sliders(self) -> dict[str, Number]:
        """The slider of each parameter on offer, by path."""
        return self._panel.sliders

    @property
    def varied(self) -> dict[str, w.ToggleButton]:
        """The button that marks each parameter for the fit, by name."""
        return self._panel.varied

    def _subject(self) -> Subject:
        """Return the model on screen. Only an IV curve can have a circuit."""
        measured = self.measurement
        if self.model in _DIODES and isinstance(measured, pv.MeasuredIV):
            return Circuit(self.circuit, _DIODES[self.model], measured)
        return Design(self.value, measured, self.light, self.optics, tuple(self.parameters))

    def _inputs(self) -> tuple[Any, ...]:
        """Return what a fit depends on, the cell first."""
        subject = self._subject()
        diodes = subject.diodes if isinstance(subject, Circuit) else 0
        return subject.cell, subject.measured, subject.conditions, diodes

    def _adjust(self, path: str, value: float | None) -> None:
        trait = self._subject().trait
        try:
            setattr(self, trait, pv.with_parameters(getattr(self, trait), {path: value}))
        finally:
            self._panel.show_values(self._subject().cell)

    def fit(self) -> None:
        """Fit the marked parameters, as the Fit button does."""
        if self.reading.waiting:
            raise ValueError(f"There is nothing to fit yet: {self.reading.waiting}")
        subject, before = self._subject(), self._inputs()
        varied = self._panel.marked(subject)
        if not varied:
            raise ValueError("Mark at least one parameter for the fit to vary.")

        def use(fit: pv.FitResult) -> None:
            if self._inputs() != before:
                self.status.say("the fit was dropped, because its inputs changed meanwhile")
                return
            self._fitted = (fit.cell, *before[1:]), fit
            setattr(self, subject.trait, self._subject().after(fit))
            if self._inputs() == before:
                self.refresh()

        self.in_background(subject.fit_call(varied), use)

    def job(self) -> Callable[[], _Overlay] | None:
        subject, is_waiting = self._subject(), bool(self.reading.waiting)
        self.fit_button.disabled = is_waiting
        set_visible(self._nothing, is_waiting)
        self._overlay.show(self.overlay)
        set_visible(self._lighting, subject.conditions.get("light") is not None)
        self._model_choice.show(_DESIGN if isinstance(subject, Design) else self.model)
        set_visible(self._model_choice.widget, isinstance(subject.measured, pv.MeasuredIV))
        set_visible(self._design_tools, isinstance(subject, Design))
        self._panel.show(subject)
        if is_waiting:
            set_visible(self._results, False)
            return None
        if self._fitted and self._fitted[0] == self._inputs():
            return functools.partial(_Overlay, subject.measured, self._fitted[1])
        return functools.partial(_overlay, subject.cell, subject.measured, **subject.conditions)

    def public_result(self, computed: _Overlay) -> pv.FitResult | Measurement:
        return computed.fit or computed.measured

    def show(self, result: _Overlay) -> None:
        measured, fit = result.measured, result.fit
        set_visible(self._results, True)
        if (measured, self.overlay, fit and fit.values and fit) != self._plotted:
            self._plotted = measured, self.overlay, fit and fit.values and fit
            self.plot.forget_ranges()
            self.residual_plot.forget_ranges()
        model = fit.fitted if fit else None
        curves = self.reading.curves_beside(measured)
        others = {name: it for name, it in curves.items() if self.overlay and it is not measured}
        log = _SCALES[self.scale.value]
        self.plot.show(measurement_chart(measured, log=log, model=model, others=others))
        set_visible(self._overlay.widget, len(curves) > 1)
        self.curves.value = curves_html(curves) if others else ""
        self.tiles.value = measurement_html(measured)
        for caution in measured.warnings:  # They concern the tiles, whatever the model.
            warn(caution)
        set_visible(self.residual_plot, fit is not None)
        if fit is None:
            self.report.value = remarks_html([f"No model is drawn. {result.reason}"])
            return
        self.residual_plot.show(fit_chart(fit, residuals=True))
        self.report.value = fit_html(fit, self._subject().spec)

    def save_design(self) -> None:
        """Download the model on screen as a saved design."""
        self.downloader.send(self._file_name(".json"), pv.io.to_json(self._subject().cell))

    def python_source(self) -> str:
        if self.reading.waiting:
            return "# The file has not been read yet.\n"
        call = self.reading.call_for(self.measurement) or "fitter.measurement  # From this widget."
        subject = self._subject()
        varied = self._panel.marked(subject)
        if isinstance(subject, Circuit):
            options = subject.fit_call(varied).keywords if varied else {}
            keywords = "".join(f", {name}={value!r}" for name, value in options.items() if value)
            fitting = f"fit = pv.fit_diode(measured, {subject.diodes}{keywords})"
            return f"import pvengine as pv\n\nmeasured = {call}\n{fitting}\ncell = fit.cell\n"
        light = ", light=light" if subject.conditions["light"] else ""
        return self.source_with(
            f"measured = {call}\nfit = pv.fit(cell, measured, {varied!r}{light}, optics=optics)"
        )
