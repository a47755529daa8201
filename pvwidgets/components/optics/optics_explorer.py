"""Where the light goes in a cell, and the coating that lets most of it in."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.description import Description
from pvengine.base.fields import FieldSpec, field
from pvengine.base.progress import tracked
from pvwidgets.charts import dielectrics as charts
from pvwidgets.charts.cells import optics_chart
from pvwidgets.parts.chart import Chart
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    heading,
    lean,
    replace_children,
    row,
    set_visible,
    table_html,
    text,
    tiles_html,
)
from pvwidgets.parts.forms import Nested, creatable_kinds
from pvwidgets.parts.plot import Plot

_METHOD = FieldSpec("Method", help="Automatic is the transfer matrix for a flat cell.")
_MOST_SLIDERS = 8


class OpticsProbe(Description):
    """The settings that belong to single views of an `OpticsExplorer`."""

    wavelength_nm: float | None = field(
        "At wavelength",
        "nm",
        default=None,
        at_least=20,
        slider=(300, 1800),
        unset="all usable",
        hint="use nm",
    )
    ellipsometer_deg: float = field(
        "Ellipsometer angle", "°", default=70.0, above=0, at_most=89.9, slider=(40, 89)
    )


class _Shown(NamedTuple):
    """What one solve puts on screen, with the columns of its CSV file."""

    optics: pv.OpticsResult
    currents: pv.design.OpticalCurrents
    usable_to_nm: float
    charts: tuple[Chart, ...]
    table: dict[str, Any]


_View = tuple[tuple[Chart, ...], dict[str, Any]]


def _angle_view(
    cell: pv.SolarCell, light: pv.light.Spectrum, optics: Any, at_nm: float | None
) -> _View:
    if not {"angle_deg", "polarization"} <= optics.field_values().keys():
        raise ValueError(
            f"{type(optics).__name__} has no angle of incidence; choose another method."
        )
    # Only the transfer matrix is quick enough for a fine scan of both polarisations.
    is_quick = isinstance(optics.for_cell(cell), pv.TransferMatrix)
    angles_deg = np.append(np.arange(0.0, 89, 4 if is_quick else 10), 89.9)
    names = ("s", "p", optics.polarization) if is_quick else (optics.polarization,)
    solved: dict[str, list[pv.OpticsResult]] = {name: [] for name in names}
    for angle_deg in tracked(angles_deg.tolist(), "Angles"):
        for name, results in solved.items():
            tilted = optics.replace(angle_deg=angle_deg, polarization=name)
            results.append(pv.solve_optics(cell, optics=tilted))
    shown = solved[optics.polarization]
    grid_nm = shown[0].wavelength_nm
    if at_nm is None:
        weights, title = (
            pv.design.usable_photons_mA_cm2(cell, shown[0], light),
            f"Usable photons of {light.label}",
        )
        if not weights.any():
            raise ValueError(
                "This light has no photons that the cell could use; type a wavelength."
            )
    else:
        if not grid_nm[0] <= at_nm <= grid_nm[-1]:
            raise ValueError(
                f"This cell is solved from {grid_nm[0]:.0f} to {grid_nm[-1]:.0f} nm, not at {at_nm:g} nm."
            )
        nearest = np.abs(grid_nm - at_nm).argmin()
        weights, title = 1.0 * (grid_nm == grid_nm[nearest]), f"At {grid_nm[nearest]:.1f} nm"
    stack = charts.angle_chart(
        angles_deg, solved, optics.polarization, weights / weights.sum(), title
    )
    table: dict[str, Any] = {"angle_deg": np.repeat(angles_deg, len(grid_nm))}
    for name in shown[0].columns():
        table[name] = np.concatenate([result.columns()[name] for result in shown])
    return (stack, charts.reflectance_map(angles_deg, shown)), table


def _generation_view(solved: pv.OpticsResult, light: pv.light.Spectrum) -> _View:
    depth_nm: Floats = charts.depths_nm(solved)
    total = solved.generation_cm3_s(depth_nm, light)
    spectral = pv.design.spectral_generation_cm3_s_nm(solved, depth_nm, light)
    table = {"depth_nm": depth_nm, "generation_cm3_s": total}
    return charts.generation_charts(solved, depth_nm, spectral, total), table


def _solve(
    view: str,
    cell: pv.SolarCell,
    light: pv.light.Spectrum,
    optics: pv.OpticalMethod,
    probe: OpticsProbe,
) -> _Shown:
    solved = pv.solve_optics(cell, optics=optics)
    drawn: _View
    if view == "angle":
        drawn = _angle_view(cell, light, optics, probe.wavelength_nm)
    elif view == "generation":
        drawn = _generation_view(solved, light)
    elif view == "ellipsometry":
        reading = pv.solve_ellipsometry(cell, angle_deg=probe.ellipsometer_deg)
        pair = charts.ellipsometry_chart(reading), charts.ellipsometry_chart(reading, pseudo=True)
        drawn = pair, dict(reading.columns())
        solved = dataclasses.replace(solved, notes=(*reading.notes, *solved.notes))
    else:
        drawn = (optics_chart(solved),), dict(solved.columns())
    return _Shown(
        solved,
        pv.design.optical_currents(cell, solved, light),
        pv.design.usable_to_nm(cell),
        *drawn,
    )


class OpticsExplorer(CellComponent):
    """Reflection, absorption and transmission by layer, wavelength, angle and depth; Ψ and Δ.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method, with its angle and polarisation.

    Attributes:
        result: The `pv.OpticsResult` on screen.
        view: Its value is "spectrum", "angle", "generation" or "ellipsometry".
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
        self.tiles, self.losses = lean(w.HTML), lean(w.HTML)
        self.plots = Plot(height_px=300), Plot(height_px=300)
        views = {
            "Spectrum": "spectrum",
            "Angle": "angle",
            "Generation": "generation",
            "Ψ and Δ": "ellipsometry",
        }
        self.view = choice(list(views.items()), self.refresh)
        self._probes = {
            "angle": self.form(fields=["wavelength_nm"], trait="probe"),
            "ellipsometry": self.form(fields=["ellipsometer_deg"], trait="probe"),
        }
        kinds = creatable_kinds([pv.OpticalMethod])
        self.method = Nested(_METHOD, kinds, self.guarded(self._method_edited), self.refuse)
        self.thicknesses: dict[tuple[str, int], Number] = {}
        self.varied: dict[str, w.Checkbox] = {}
        self._sliders, self._verdict = column(), text("", "pv-remark")
        self._optimize = button("Optimise coating", self.guarded(self.optimize), "pv-primary")
        self.observe(lambda _: self._show_controls(), ["value", "light", "optics"])
        self._show_controls()
        self.assemble(
            self.tiles,
            row(self.view).add_class("pv-views"),
            columns(*self.plots, self.losses),
            *self._probes.values(),
            columns(
                column(heading("Light"), self.method.widget),
                column(heading("Coating"), self._sliders, row(self._optimize, self._verdict)),
            ),
        )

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
            self._verdict.value = f"Photocurrent {best.summary()['current']}"

        layers = [name for name, box in self.varied.items() if box.value]
        if self.varied and not layers:
            raise ValueError("Tick at least one layer to vary.")
        search = functools.partial(pv.optimize_coating, cell, light, optics=optics, layers=layers)
        self.in_background(search, apply)

    def job(self) -> Callable[[], _Shown]:
        for view, form in self._probes.items():
            set_visible(form, view == self.view.value)
        return functools.partial(
            _solve, self.view.value, self.value, self.light, self._optics, self.probe
        )

    def show(self, result: _Shown) -> None:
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
        self.tiles.value = tiles_html(
            {name: f"{_current(mA)} mA/cm²" for name, mA in figures.items()}
        )
        layers = zip(solved.layer_names, solved.layer_junctions, currents.absorbed, strict=True)
        rows = [
            ("reflected", "", _current(currents.reflected)),
            *(
                (name, "", _current(mA)) if junction is None else (name, _current(mA), "")
                for name, junction, mA in layers
            ),
            ("transmitted", "", _current(currents.transmitted)),
        ]
        limit = f", to {result.usable_to_nm:.0f} nm" if np.isfinite(result.usable_to_nm) else ""
        self.losses.value = table_html(["mA/cm², unshaded", "in a junction", f"lost{limit}"], rows)

    def public_result(self, computed: _Shown) -> pv.OpticsResult:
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
