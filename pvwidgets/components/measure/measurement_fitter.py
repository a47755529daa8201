"""Open a measured file, lay a model over it, and fit that or adjust it by hand."""

import dataclasses
import functools
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvengine.base.files import PathLike, file_bytes
from pvengine.base.parameters import parameter_spec
from pvengine.measurements.fits.fit_result import Measurement
from pvwidgets.charts.measurements import fit_chart, measurement_chart
from pvwidgets.components.measure._file_reading import FileReading, remarks_html, replace_children
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Choice, Number
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    format_number,
    heading,
    lean,
    menu,
    row,
    set_visible,
    side_by_side,
    table_html,
    text,
    tiles_html,
)
from pvwidgets.parts.plot import Plot

_DIODES = {"one diode": 1, "two diodes": 2}
_DESIGN = "a design"
_CIRCUIT_PATHS = {
    "photocurrent_mA_cm2": "items.0.model.photocurrent_mA_cm2",
    "series_resistance_ohm_cm2": "items.0.series_resistance_ohm_cm2",
    "shunt_resistance_ohm_cm2": "items.0.shunt_resistance_ohm_cm2",
} | {name: f"items.0.model.{name}" for name in ("j01_mA_cm2", "n1", "j02_mA_cm2", "n2")}
_FIRST_THICKNESSES = 2
_SCALES = {"automatic": None, "linear": False, "log": True}


def _circuit(**diodes: Any) -> pv.SolarCell:
    model = pv.TwoDiode(**diodes)
    junction = pv.Junction(
        model=model, series_resistance_ohm_cm2=1.0, shunt_resistance_ohm_cm2=2000.0
    )
    return pv.SolarCell((junction,))


def _example() -> pv.MeasuredIV:
    truth = _circuit(photocurrent_mA_cm2=37.2, j01_mA_cm2=2e-7, n1=1.25)
    iv = pv.solve_iv(truth, voltage_V=np.linspace(-0.1, 0.66, 77))
    noise = np.random.default_rng(0).normal(0, 0.08, 77)
    return pv.MeasuredIV(
        voltage_V=iv.voltage_V,
        current_mA_cm2=iv.current_mA_cm2 + noise,
        name="An example",
        notes=(
            "A simulated curve with noise. Press Fit, or open your own IV, EQE, reflectance or "
            "ellipsometry file, as text or xlsx.",
        ),
    )


def _film_on_silicon() -> pv.SolarCell:
    film = pv.Layer(pv.material("SiO2"), thickness_nm=100, name="film")
    return pv.SolarCell((film,), substrate=pv.material("Si"), name="Film on silicon")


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
        result: The `pv.FitResult` on screen, or the bare measurement if the model does not suit it.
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

    inputs = (*CellComponent.inputs, "measurement", "circuit", "model", "parameters")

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
        self.circuit = _circuit(photocurrent_mA_cm2=35, j01_mA_cm2=1e-9, j02_mA_cm2=1e-5)
        self._fitted: tuple[tuple[Any, ...], pv.FitResult] | None = None
        self._laid_out: object = None
        self._plotted: object = None
        self.sliders: dict[str, Number] = {}
        self.varied: dict[str, w.ToggleButton] = {}
        self.reading = FileReading(functools.partial(setattr, self, "measurement"), self.refuse)
        self.uploader = self.upload("Open a measurement", self.reading.open)
        if isinstance(measurement, str | os.PathLike):
            self.read(measurement)
        else:
            self.measurement = _example() if measurement is None else measurement

        self.tiles, self.plot, self.residual_plot = lean(w.HTML), Plot(300), Plot(170)
        self.report = lean(w.HTML)
        self.scale = choice(list(_SCALES), self.redraw)
        self.fit_button = button("Fit", self.guarded(self.fit), "pv-primary")
        self._model_choice = Choice(
            FieldSpec("Model"),
            [(name, name) for name in (*_DIODES, _DESIGN)],
            self.guarded(functools.partial(setattr, self, "model")),
        )
        designs = {"Film on silicon": _film_on_silicon} | pv.presets.catalogue()
        loaders = {
            title: self.guarded(lambda make=make: self._use(make()))
            for title, make in designs.items()
        }
        self._design_tools = row(
            menu("Start from…", loaders),
            self.upload(
                "Open a design", lambda _, content: self._use(pv.io.load(content)), ".json"
            ),
        )
        self._controls = column()
        model_panel = column(
            heading("Model"), self._model_choice.widget, self._design_tools, self._controls
        )
        self.assemble(
            side_by_side(
                [heading("File"), self.uploader, self.reading.widget],
                [
                    self.tiles,
                    self.plot,
                    row(self.scale).add_class("pv-views"),
                    columns(
                        model_panel, column(row(self.fit_button), self.report, self.residual_plot)
                    ),
                ],
            )
        )
        self.observe(lambda _: self.reading.describe(self.measurement), "measurement")
        self.reading.describe(self.measurement)

    def read(self, path: PathLike) -> None:
        """Read a file as if it had been uploaded."""
        self.reading.open(Path(path).name, file_bytes(path))

    def _use(self, design: pv.SolarCell) -> None:
        self.value = design
        self._laid_out, self.parameters = None, []

    # The model on screen: the circuit, or the design.

    @property
    def _diodes(self) -> int:
        """The diodes in the circuit, or 0 if the design is on screen."""
        return _DIODES.get(self.model, 0) if isinstance(self.measurement, pv.MeasuredIV) else 0

    @property
    def _cell(self) -> pv.SolarCell:
        if self._diodes == 1:
            return pv.with_parameters(self.circuit, {_CIRCUIT_PATHS["j02_mA_cm2"]: None})
        return self.circuit if self._diodes else self.value

    def _conditions(self) -> dict[str, Any]:
        measured = self.measurement
        is_lit = isinstance(measured, pv.MeasuredIV) and not measured.is_dark
        return (
            {} if self._diodes else {"light": self.light if is_lit else None, "optics": self.optics}
        )

    def _paths(self) -> dict[str, str]:
        """Return the path of each parameter on offer, by the name that a fit gives it."""
        if self._diodes:
            return dict(
                list(_CIRCUIT_PATHS.items())[int(self.measurement.is_dark) : 3 + 2 * self._diodes]
            )
        thicknesses = [path for path in pv.parameters(self.value) if path.endswith("thickness_nm")]
        paths = [path for path in self.parameters if self._exists(path)]
        return {path: path for path in paths or thicknesses[:_FIRST_THICKNESSES]}

    def _exists(self, path: str) -> bool:
        try:
            return isinstance(pv.get_parameter(self.value, path), float | None)
        except ValueError:
            return False  # The design has changed under the list.

    @traitlets.validate("parameters")
    def _checked_paths(self, proposal: Any) -> list[str]:
        for path in proposal.value:
            pv.get_parameter(self.value, path)
        return proposal.value

    def _spec(self, path: str) -> FieldSpec:
        spec = parameter_spec(self._cell, path)
        if self._diodes:
            return dataclasses.replace(spec, slider=(0.5, 8)) if path[-2] == "n" else spec
        owner = " ".join(word for word in path.split(".")[:-1] if word not in ("model", "material"))
        if re.fullmatch(
            r"items \d+( layers \d+)?", owner
        ):  # A layer with no name goes by its material.
            part = pv.get_parameter(self._cell, owner.replace(" ", "."))
            owner = getattr(part, "label", owner)
        label = f"{owner.replace('items', 'item').replace('layers', 'layer')}: {spec.label}"
        return dataclasses.replace(spec, label=label if owner else spec.label)

    def _adjust(self, path: str, value: float | None) -> None:
        trait = "circuit" if self._diodes else "value"
        try:
            setattr(self, trait, pv.with_parameters(getattr(self, trait), {path: value}))
        finally:
            self._show_values()

    def _show_values(self) -> None:
        cell = self._cell
        for path, slider in self.sliders.items():
            value = pv.get_parameter(cell, path)
            slider.show(
                value and float(format_number(value))
            )  # A fitted value is too long for its box.

    def _lay_out(self) -> None:
        """Make the sliders anew if the parameters on offer have changed."""
        paths = self._paths()
        others = (
            []
            if self._diodes
            else [path for path in pv.parameters(self.value) if path not in paths]
        )
        self._model_choice.show(self.model if self._diodes else _DESIGN)
        set_visible(self._model_choice.widget, isinstance(self.measurement, pv.MeasuredIV))
        set_visible(self._design_tools, not self._diodes)
        if (paths, others) != self._laid_out:
            self._laid_out = paths, others
            held = {name for name, toggle in self.varied.items() if not toggle.value}
            self.sliders = {
                path: Number(
                    self._spec(path),
                    self.guarded(functools.partial(self._adjust, path)),
                    self.refuse,
                    optional=path.endswith("shunt_resistance_ohm_cm2"),
                )
                for path in [*paths.values(), *["temperature_K"] * bool(self._diodes)]
            }
            self.varied = {
                name: lean(
                    w.ToggleButton,
                    description=self._spec(path).label,
                    value=name not in held,
                    tooltip="Fit varies the parameters that are marked, and holds the others",
                )
                for name, path in paths.items()
            }
            adders = {
                path: self.guarded(functools.partial(setattr, self, "parameters", [*paths, path]))
                for path in others
            }
            widgets = [slider.widget for slider in self.sliders.values()]
            widgets += [row(menu("Add a parameter…", adders))] if adders else []
            widgets.append(
                row(text("Fit varies", "pv-remark"), *self.varied.values()).add_class("pv-tools")
            )
            replace_children(self._controls, widgets)
        self._show_values()

    # Fitting and drawing.

    def _inputs(self) -> tuple[Any, ...]:
        return self._cell, self.measurement, self._conditions(), self._diodes

    def _fit_call(self) -> functools.partial[pv.FitResult]:
        paths = self._paths()
        varied = [name for name in paths if self.varied[name].value]
        if not varied:
            raise ValueError("Mark at least one parameter for the fit to vary.")
        if not self._diodes:
            return functools.partial(
                pv.fit, self.value, self.measurement, varied, **self._conditions()
            )
        held = {
            name: pv.get_parameter(self.circuit, paths[name])
            for name in paths
            if name not in varied
        }
        return functools.partial(
            pv.fit_diode,
            self.measurement,
            self._diodes,
            temperature_K=self.circuit.temperature_K,
            fixed=held,
        )

    def fit(self) -> None:
        """Fit the marked parameters, as the Fit button does."""
        before = self._inputs()

        def use(fit: pv.FitResult) -> None:
            if self._inputs() != before:
                self.status.say("the fit was dropped, because its inputs changed meanwhile")
                return
            self._fitted = (fit.cell, *before[1:]), fit
            if not self._diodes:
                self.value = fit.cell
            elif self._diodes == 1:  # The second diode keeps its place for the other model.
                second = {
                    path: pv.get_parameter(self.circuit, path)
                    for path in [_CIRCUIT_PATHS["j02_mA_cm2"]]
                }
                self.circuit = pv.with_parameters(fit.cell, second)
            else:
                self.circuit = fit.cell
            if self._inputs() == before:
                self.refresh()

        self.in_background(self._fit_call(), use)

    def job(self) -> Callable[[], _Overlay]:
        self._lay_out()
        if self._fitted and self._fitted[0] == self._inputs():
            return functools.partial(_Overlay, self.measurement, self._fitted[1])
        return functools.partial(_overlay, self._cell, self.measurement, **self._conditions())

    def public_result(self, computed: _Overlay) -> pv.FitResult | Measurement:
        return computed.fit or computed.measured

    def show(self, result: _Overlay) -> None:
        measured, fit = result.measured, result.fit
        if (measured, fit and fit.values and fit) != self._plotted:
            self._plotted = measured, fit and fit.values and fit
            self.plot.forget_ranges()
            self.residual_plot.forget_ranges()
        self.plot.show(
            measurement_chart(
                measured, log=_SCALES[self.scale.value], model=fit.fitted if fit else None
            )
        )
        is_stack = isinstance(measured, pv.MeasuredEQE) and len(measured.eqe) > 1
        self.tiles.value = _junction_table(measured) if is_stack else tiles_html(measured.summary())
        set_visible(self.residual_plot, fit is not None)
        if fit is None:
            self.report.value = remarks_html([f"No model is drawn. {result.reason}"])
            return
        self.residual_plot.show(fit_chart(fit, residuals=True))
        self.report.value = self._report(fit)

    def _report(self, fit: pv.FitResult) -> str:
        misfit = f"Root mean square residual: {fit.summary()['rms residual']}."
        if not fit.values:
            return remarks_html([f"{misfit} The model is as set by hand; it has not been fitted."])
        rows = []
        for name, value in fit.values.items():
            spec = self._spec(_CIRCUIT_PATHS[name] if self._diodes else name)
            spread = (
                f"± {format_number(fit.uncertainties[name], 2)}"
                if name not in fit.undetermined
                else "not determined"
            )
            rows.append(
                (
                    spec.label,
                    format_number(value) if np.isfinite(value) else "none",
                    spread,
                    spec.unit,
                )
            )
        cautions = [note for note in fit.notes if note.startswith("The residuals")]
        return table_html(("Parameter", "Value", "Uncertainty", "Unit"), rows) + remarks_html(
            [misfit, *cautions]
        )

    def save_design(self) -> None:
        """Download the model on screen as a saved design."""
        self.downloader.send(self._file_name(".json"), pv.io.to_json(self._cell))

    def python_source(self) -> str:
        call = self.reading.call_for(self.measurement) or "fitter.measurement  # From this widget."
        varied = [name for name, toggle in self.varied.items() if toggle.value]
        if self._diodes:
            options = self._fit_call().keywords if varied else {}
            keywords = "".join(f", {name}={value!r}" for name, value in options.items() if value)
            fitting = f"fit = pv.fit_diode(measured, {self._diodes}{keywords})"
            return f"import pvengine as pv\n\nmeasured = {call}\n{fitting}\ncell = fit.cell\n"
        light = ", light=light" if self._conditions()["light"] else ""
        return self.source_with(
            f"measured = {call}\nfit = pv.fit(cell, measured, {varied!r}{light}, optics=optics)"
        )


def _junction_table(measured: Any) -> str:
    figures = measured.jsc_mA_cm2, measured.band_gap_eV, measured.radiative_voc_V()
    rows = (
        (
            name,
            *(
                format_number(value) if np.isfinite(value) else "edge not reached"
                for value in values
            ),
        )
        for name, *values in zip(measured.junction_names, *figures, strict=True)
    )
    return table_html(("", "Jsc, AM1.5G (mA/cm²)", "Gap (eV)", "Radiative Voc (V)"), rows)
