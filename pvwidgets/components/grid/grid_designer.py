"""The front metal of a cell: shading against resistance."""

import html
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.description import Description
from pvengine.base.errors import collected_warnings
from pvengine.base.fields import FieldSpec, field
from pvengine.base.result import with_prefix
from pvwidgets.charts.circuits import curve_chart, map_chart
from pvwidgets.components.grid._sheets import SheetControls, require_sheets, with_cell
from pvwidgets.parts import theme
from pvwidgets.parts.circuit_component import CircuitComponent, VoltageControl
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    heading,
    lean,
    row,
    set_visible,
    side_by_side,
    text,
    tiles_html,
)
from pvwidgets.parts.forms import Form
from pvwidgets.parts.live import from_browser, later
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.subject import LightControls

_REFINE_AFTER_S = 0.4
_DEFAULT_SUNS = 300
_IMAGES = ".png,.jpg,.jpeg,.tif,.tiff"
_PATTERNS: dict[str, type[pv.circuits.MetalPattern]] = {
    "comb": pv.circuits.FingerGrid,
    "busbars (H)": pv.circuits.BusbarGrid,
    "inverted square": pv.circuits.ConcentratorGrid,
}


class _MapBias(Description):
    voltage_V: float | None = field(
        "Map at", "V", default=None, at_least=-100, at_most=100, unset="max. power"
    )


class _Solved(NamedTuple):
    result: pv.circuits.GridResult
    maps: pv.circuits.GridMaps
    inputs: tuple[Any, ...]
    is_coarse: bool


def _losses_html(result: pv.circuits.GridResult) -> str:
    """Draw each loss as a bar, in percent of the ideal power."""
    if result.ideal_power_W <= 0:
        return ""
    shares = {name: 100 * watts / result.ideal_power_W for name, watts in result.losses_W.items()}
    full = max(20.0, *shares.values())
    rows = "".join(
        f"<tr><td>{html.escape(name)}</td><td style='width:36%'><div style='height:10px;"
        f"border-radius:2px;background:{theme.GREY if name == 'shading' else theme.VERMILION};"
        f"width:{100 * max(share, 0) / full:.1f}%'></div></td><td>{share:z.2f} %</td>"
        f"<td>{with_prefix(result.losses_W[name], 'W')}</td></tr>"
        for name, share in shares.items()
    )
    head = (
        f"<tr><th colspan=4>Lost from the ideal {with_prefix(result.ideal_power_W, 'W')}</th></tr>"
    )
    return f'<table class="pv-table" style="white-space:nowrap">{head}{rows}</table>'


class GridDesigner(CircuitComponent):
    """A metal grid on a cell, with a live map, its IV curve and its losses.

    While a slider moves, a generated grid is solved on coarse pixels; then it is refined.

    Args:
        grid: A `pv.GridCell`; or a `pv.SolarCell`, or a `StackBuilder` to follow, to put under the
            default comb.
        light: A spectrum, or a `SpectrumExplorer` to follow. 300 suns of AM1.5D by default.
        optics: The optical method.

    Attributes:
        cell: The cell under the metal; assign any other.
        result: The `GridResult` on screen.
        maps: The `GridMaps` on screen.
    """

    bias = traitlets.Instance(_MapBias)

    value_type: ClassVar[Any] = pv.GridCell
    variable = "grid"
    inputs = ("value", "light", "optics", "bias")

    def __init__(
        self, grid: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        if light is None:
            light = pv.light.standard("AM1.5D").scaled(suns=_DEFAULT_SUNS)
        example = pv.GridCell.example()
        super().__init__("Metal grid", grid, example, light, optics)
        self.bias = _MapBias()
        self.maps: pv.circuits.GridMaps | None = None
        self._solved: _Solved | None = None
        self._at_rest: tuple[Any, ...] = ()
        self._mask_warning = text("", "pv-warning", "pv-hidden")
        self._warned_mask: pv.circuits.MetalMask | None = None

        self.pattern = Choice(
            FieldSpec("Pattern"), list(_PATTERNS.items()), self.guarded(self._pattern_chosen)
        )
        self._pattern_forms: dict[type, Form] = {}
        self._pattern_holder = column()
        self.metal_upload = self.upload("metal mask", self._metal_arrived, _IMAGES)
        self.light_upload = self.upload("light mask", self._light_arrived, _IMAGES)
        self._even_light = button(
            "even light", self.guarded(lambda: self._edit(illumination=None)), "pv-hidden"
        )
        self.metal_form = self.form(
            fields=["metal_height_um", "metal_resistivity_ohm_cm", "contact_resistance_ohm_cm2"]
        )
        edit = self.guarded(lambda changes: self._edit(**changes))
        self.sheets = SheetControls(edit, self.refuse, self.value)
        self.lighting = LightControls(self)
        self.light_form = self.lighting.form
        self.bias_control = VoltageControl(self, "bias")
        self.quantity = choice(["voltage", "current", "luminescence", "metal"], self.redraw)
        self.junction = choice(self.value.cell.junction_names, self._junction_chosen)
        self.tiles, self.losses, self._resolution = (
            lean(w.HTML),
            lean(w.HTML),
            text("", "pv-remark", "pv-outcome"),
        )
        self.map_plot, self.iv_plot = Plot(height_px=350), Plot(height_px=230)
        self.observe(lambda _: self._show_design(), "value")
        self._show_design()
        controls = [
            heading("Metal"),
            self.pattern.widget,
            self._pattern_holder,
            self.metal_form,
            heading("Sideways through the cell"),
            self.junction,
            self.sheets.widget,
            heading("Light"),
            self.lighting.widget,
            heading("Your own masks"),
            text("Black is open, grey is metal and white is a contact.", "pv-remark"),
            row(self.metal_upload, self.light_upload, self._even_light),
            self._mask_warning,
        ]
        views = row(self.quantity).add_class("pv-views")
        panels = columns(
            column(self.map_plot, views, self.bias_control.widget, self._resolution),
            column(self.iv_plot, self.losses),
        )
        self.assemble(side_by_side(controls, [self.tiles, panels]), tools=self._tools)

    def _around(self, design: pv.GridCell, cell: pv.SolarCell) -> pv.GridCell:
        return with_cell(design, cell)

    def _junction_chosen(self) -> None:
        if self.junction.index is not None:
            self.sheets.show(self.value, self.junction.index)
            self.redraw()

    def _edit(self, **changes: Any) -> None:
        self.value = self.value.replace(**changes)

    def _show_design(self) -> None:
        metal = self.value.metal
        kind = type(metal)
        self.pattern.show(kind, "your mask")
        if kind not in self._pattern_forms:
            form = self._pattern_forms[kind] = Form(metal, self.refuse, exclude=["levels"])
            form.observe(self.guarded(lambda change: self._edit(metal=change.new)), "value")
        self._pattern_forms[kind].value = metal
        self._pattern_holder.children = (self._pattern_forms[kind],)
        set_visible(self._even_light, self.value.illumination is not None)
        set_visible(self._mask_warning, metal == self._warned_mask)
        names = self.value.cell.junction_names
        if tuple(self.junction.options) != names:
            self.junction.options = names
            self.junction.index = 0
        set_visible(self.junction, len(names) > 1)
        self.sheets.show(self.value, self.junction.index)

    def _pattern_chosen(self, kind: type[pv.circuits.MetalPattern]) -> None:
        known = self._pattern_forms.get(kind)
        fresh, old = known.value if known else kind.example(), self.value.metal.field_values()
        shared = {name: old[name] for name in fresh.field_values() if name in old}
        try:
            self._edit(metal=fresh.replace(**shared))
        finally:
            self._show_design()

    def _metal_arrived(self, file_name: str, content: bytes) -> None:
        old = self.value.metal.field_values()
        sizes = {name: old[name] for name in ("pixel_width_um", "pixel_height_um") if name in old}
        with collected_warnings() as warnings:
            mask = pv.circuits.MetalMask.from_image(content, **sizes)
        self._warned_mask = mask if warnings else None
        self._mask_warning.value = html.escape(" ".join(warnings))
        self._edit(metal=mask)

    def _light_arrived(self, file_name: str, content: bytes) -> None:
        self._edit(illumination=pv.circuits.read_mask(content))

    def job(self) -> Callable[[], _Solved]:
        self._require_usable_cell()
        require_sheets(self.value)
        inputs = grid, light, optics = self.value, self.light, self.optics
        bias_V, last = self.bias.voltage_V, self._solved
        known = last.result if last and last.inputs == inputs and not last.is_coarse else None
        is_moving = from_browser() and last is not None and not known and inputs != self._at_rest
        metal = grid.metal.coarsened() if is_moving else grid.metal

        def solve() -> _Solved:
            result = known or pv.solve_grid(grid.replace(metal=metal), light, optics=optics)
            return _Solved(result, result.at(bias_V), inputs, metal != grid.metal)

        return solve

    def _refine(self, inputs: tuple[Any, ...]) -> None:
        if self.comm is not None and inputs == (self.value, self.light, self.optics):
            self._at_rest = inputs
            self.refresh()

    def public_result(self, computed: _Solved) -> pv.circuits.GridResult:
        return computed.result

    def show(self, result: _Solved) -> None:
        if result.is_coarse and result is not self._solved:
            later(_REFINE_AFTER_S, lambda: self._refine(result.inputs))
        self._solved, self.maps, curve = result, result.maps, result.result
        self.bias_control.reach(curve.voc_V)
        # A redraw may come before the answer for a cell with other junctions.
        junction = min(self.junction.index or 0, len(result.maps.junction_names) - 1)
        self.map_plot.show(map_chart(result.maps, quantity=self.quantity.value, junction=junction))
        self.iv_plot.show(curve_chart(curve, point=result.maps))
        self.tiles.value = tiles_html(
            {**curve.summary(), "shading": f"{100 * curve.shading:.1f} %"}
        )
        self.losses.value = _losses_html(curve)
        rows, count = result.maps.metal_levels.shape
        stage = ", coarse; refining…" if result.is_coarse else ""
        self._resolution.value = f"{count} × {rows} pixels at {result.maps.voltage_V:.3f} V{stage}"

    def python_source(self) -> str:
        return self.source_with("result = pv.solve_grid(grid, light, optics=optics)")
