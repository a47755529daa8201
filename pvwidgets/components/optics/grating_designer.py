"""Periodic patterns in a cell, and what they do to the light."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.base.description import Description
from pvengine.base.fields import FieldSpec, field
from pvengine.base.parameters import Steps, follow, parts, replaced
from pvengine.base.result import unique_labels
from pvwidgets.charts.cells import band_edges, wavelength_axis
from pvwidgets.charts.gratings import convergence_chart, orders_chart
from pvwidgets.components.optics._unit_cell_drawing import UnitCellDrawing
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, stacked_areas
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Choice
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
    side_by_side,
    text,
    tiles_html,
)
from pvwidgets.parts.forms import Form
from pvwidgets.parts.pattern_editor import PatternEditor
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.subject import LightControls, subject_line

_CHECKED_WAVELENGTHS = 4
_LAYER = FieldSpec("Layer", help="Any layer can have a pattern; all must share one lattice.")
_LAYER_FIELDS: dict[str, dict[str, Any]] = {
    "material": {"label": "Background"},
    "thickness_nm": {"slider": (0, 500), "log": False},
}


def _wavelength_field(label: str, default: float) -> Any:
    return field(label, "nm", default=default, at_least=20, slider=(280, 2000), hint="use nm")


class GratingScan(Description):
    """The wavelengths at which a `GratingDesigner` solves."""

    shortest_nm: float = _wavelength_field("From", 350.0)
    longest_nm: float = _wavelength_field("To", 900.0)
    points: int = field(
        "Wavelengths", default=45, at_least=2, at_most=limits.WAVELENGTHS, slider=(10, 400)
    )

    def check(self) -> None:
        if self.shortest_nm >= self.longest_nm:
            raise ValueError(
                f"The scan must start below its end, {self.longest_nm:g} nm, not at "
                f"{self.shortest_nm:g} nm."
            )

    @property
    def wavelength_nm(self) -> Floats:
        """Evenly spaced."""
        return np.linspace(self.shortest_nm, self.longest_nm, self.points)


class _Shown(NamedTuple):
    """A cell's optics, and the same with no pattern; each with the current that it absorbs."""

    optics: pv.OpticsResult
    flat: pv.OpticsResult
    currents_mA_cm2: list[float]


def _layers(cell: pv.SolarCell) -> dict[Steps, pv.Layer]:
    return {steps: part for steps, part in parts(cell) if isinstance(part, pv.Layer)}


def _useful(result: pv.OpticsResult) -> Floats:
    """Return the absorptance of the junctions, or of all layers if there is no junction."""
    rows = [junction is not None for junction in result.layer_junctions]
    return result.absorptance[rows if any(rows) else slice(None)].sum(axis=0)


def _solve(cell: pv.SolarCell, light: pv.light.Spectrum, optics: pv.RCWA, at_nm: Floats) -> _Shown:
    flat = cell
    for steps, layer in _layers(cell).items():
        flat = replaced(flat, (*steps, "pattern"), None) if layer.pattern else flat
    solve = pv.solve_optics if flat is cell else pv.solve_diffraction
    results = (
        solve(cell, wavelength_nm=at_nm, optics=optics),
        pv.solve_optics(flat, wavelength_nm=at_nm, optics=optics),
    )
    currents = [
        pv.design.optical_currents(each, result, light)
        for each, result in zip((cell, flat), results, strict=True)
    ]
    absorbed = [part.in_junctions if cell.junctions else part.parasitic for part in currents]
    return _Shown(*results, absorbed)


def _spectrum_chart(shown: _Shown) -> Chart:
    result, useful = shown.optics, _useful(shown.optics)
    has_junction = any(junction is not None for junction in result.layer_junctions)
    bands = [
        ("absorbed in junctions" if has_junction else "absorbed", theme.CELL, useful),
        ("parasitic", theme.PARASITIC, result.absorptance.sum(axis=0) - useful),
        ("transmitted", theme.TRANSMITTED, result.transmittance),
        ("reflected", theme.REFLECTED, result.reflectance),
    ]
    x = result.wavelength_nm
    flat = Series(x, _useful(shown.flat), "absorbed with no pattern", theme.VERMILION, "dashed")
    y = Axis("Fraction of photons", lowest=0, highest=1)
    series = [*stacked_areas(x, bands), flat]
    edges = band_edges(result.band_gaps_eV)
    return Chart(wavelength_axis(x), y, series, features=edges, name="grating spectrum")


class GratingDesigner(CellComponent):
    """Draw a grating or a lattice in any layer, and see the spectrum and orders that RCWA gives.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. By default thin GaAs under TiO₂ particles.
        light: The spectrum that turns fractions into the currents shown. AM1.5G by default.
        optics: A `pv.RCWA`, with the incidence and the number of orders.

    Attributes:
        result: The `pv.DiffractionResult` on screen; a `pv.OpticsResult` if there is no pattern.
        scan: The range and number of wavelengths; change it with `scan.replace(...)`.
        convergence: The `pv.OrderConvergence` of the present design, once it has been checked.
    """

    optics = traitlets.Instance(pv.RCWA)
    scan = traitlets.Instance(GratingScan, args=())
    inputs = (*CellComponent.inputs, "scan")

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.RCWA | None = None
    ) -> None:
        cell = pv.presets.nanoparticle_gaas() if cell is None else cell
        super().__init__("Gratings", cell, light, optics or pv.RCWA())
        self.convergence: pv.OrderConvergence | None = None
        self.tiles, self.drawing = lean(w.HTML), UnitCellDrawing()
        self.spectrum, self.orders, self.errors = Plot(240), Plot(240), Plot(220)
        self.side = choice([("reflected orders", False), ("transmitted orders", True)], self.redraw)
        self._orders_panel = column(self.orders, row(self.side).add_class("pv-views"))
        self._check = button("Check convergence", self.guarded(self.check_convergence))
        self._verdict = text("", "pv-remark")
        self._steps: Steps | None = None
        self._options: list[Any] = [("none", None)]
        self.layer_choice = Choice(_LAYER, self._options, self.select)
        blank = pv.Layer(material=pv.material("air"), thickness_nm=0)
        self.layer_form = Form(blank, self.refuse, list(_LAYER_FIELDS), adjust=_LAYER_FIELDS)
        self.layer_form.observe(self.guarded(lambda change: self._put(change.new)), "value")
        put_pattern = self.guarded(lambda pattern: self._put(pattern, "pattern"))
        self.pattern = PatternEditor(put_pattern, self.refuse)
        self._chooser = column(self.layer_choice.widget)
        self._editor = column(self.layer_form, self.pattern.widget)
        self.observe(lambda _: self._show_layer(), "value")
        self.observe(lambda _: self._forget_convergence(), ["value", "optics", "scan"])
        self._show_layer()
        self._forget_convergence()
        settings = columns(
            column(
                heading("Incidence"), self.form(trait="optics"), row(self._check, self._verdict)
            ),
            column(heading("Light"), LightControls(self).widget, self.form(trait="scan")),
        )
        self.assemble(
            side_by_side(
                [self.drawing, self._chooser, self._editor],
                [self.tiles, columns(self.spectrum, self._orders_panel), settings, self.errors],
            ),
            tools=[subject_line(self)],
        )

    def select(self, steps: Steps | None) -> None:
        """Edit the layer at `steps`, such as `("items", 0)`."""
        self._steps = steps
        self._show_layer()

    def _show_choices(self, layers: dict[Steps, pv.Layer]) -> None:
        labels = unique_labels(layer.label for layer in layers.values())
        options: list[Any] = list(zip(labels, layers, strict=True)) or [("none", None)]
        if options != self._options:
            self._options = options
            self.layer_choice = Choice(_LAYER, options, self.select)
            replace_children(self._chooser, [self.layer_choice.widget])
        self.layer_choice.show(self._steps)

    def _show_layer(self) -> None:
        layers = _layers(self.value)
        if self._steps not in layers:
            patterned = (steps for steps, layer in layers.items() if layer.pattern)
            self._steps = next(patterned, next(iter(layers), None))
        self._show_choices(layers)
        set_visible(self._editor, self._steps is not None)
        if self._steps is None:
            self.drawing.value = remarks_html(
                ["This cell has no layer to pattern; add one in the cell builder."]
            )
            return
        layer = self.layer_form.value = layers[self._steps]
        self.pattern.show(layer.pattern)
        self.drawing.show(layer)

    def _put(self, part: Any, *inside_layer: str) -> None:
        steps = (*(self._steps or ()), *inside_layer)
        if part != follow(self.value, steps):
            try:
                self.value = replaced(self.value, steps, part)
            finally:
                self._show_layer()

    def _forget_convergence(self) -> None:
        self.convergence, self._verdict.value = None, ""
        set_visible(self.errors, False)

    def check_convergence(self) -> None:
        """Solve a few wavelengths of the scan with fewer and with more orders."""
        cell, optics, scan = asked = self.value, self.optics, self.scan

        def show(found: pv.OrderConvergence) -> None:
            if (self.value, self.optics, self.scan) != asked:
                return
            self.convergence = found
            self._verdict.value = "; ".join(f"{a}: {b}" for a, b in found.summary().items())
            set_visible(self.errors, True)
            self.errors.show(convergence_chart(found))

        at_nm = scan.replace(points=_CHECKED_WAVELENGTHS).wavelength_nm
        job = functools.partial(pv.rcwa_convergence, cell, wavelength_nm=at_nm, optics=optics)
        self.in_background(job, show)

    def job(self) -> Callable[[], _Shown]:
        return functools.partial(
            _solve, self.value, self.light, self.optics, self.scan.wavelength_nm
        )

    def show(self, result: _Shown) -> None:
        solved = result.optics
        self.spectrum.show(_spectrum_chart(result))
        with_pattern, without = result.currents_mA_cm2
        span = f"{solved.wavelength_nm[0]:.0f}-{solved.wavelength_nm[-1]:.0f} nm"
        figures = {
            f"absorbed, {span}": f"{with_pattern:.2f} mA/cm²",
            "with no pattern": f"{without:.2f} mA/cm²",
        }
        set_visible(self._orders_panel, isinstance(solved, pv.DiffractionResult))
        if isinstance(solved, pv.DiffractionResult):
            self.orders.show(orders_chart(solved, transmitted=self.side.value))
            figures["orders kept"] = str(solved.order_count)
        self.tiles.value = tiles_html(figures)

    def public_result(self, computed: _Shown) -> pv.OpticsResult:
        return computed.optics

    def python_source(self) -> str:
        scan = self.scan
        is_patterned = any(layer.pattern for layer in _layers(self.value).values())
        return self.source_with(
            "import numpy as np\n\n"
            f"wavelength_nm = np.linspace({scan.shortest_nm!r}, {scan.longest_nm!r}, {scan.points})\n"
            f"result = pv.solve_{'diffraction' if is_patterned else 'optics'}"
            "(cell, wavelength_nm=wavelength_nm, optics=optics)"
        )
