"""Multi-junction cells: which gaps to choose, which junction limits, and what concentration does."""

import dataclasses
import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
from pvengine.base.description import field_specs
from pvengine.base.fields import FieldSpec
from pvwidgets.charts.cells import iv_chart
from pvwidgets.charts.tandems import efficiency_map_chart, subcell_currents_chart, trend_chart
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Series
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Choice, Number
from pvwidgets.parts.elements import (
    button,
    column,
    columns,
    heading,
    lean,
    menu,
    set_visible,
    side_by_side,
    text,
    tiles_html,
)
from pvwidgets.parts.plot import Plot

_MOST_JUNCTIONS = 6
_START_EV = (1.7, 1.12)
_SUNS = np.geomspace(1, 1e4, 13)
_CONDITIONS = ["connection", "radiative_coupling", "temperature_K", "series_resistance_ohm_cm2"]
_MIRRORS = (
    "Without coupling, a perfect mirror returns each junction's own light. With it, that light "
    "feeds the junction below: a mismatch costs less, and the voltage falls a little. The map "
    "leaves out resistance."
)


class _Solved(NamedTuple):
    iv: pv.IVResult
    trend: pv.EfficiencyTrend
    limits: pv.EfficiencyMap | None
    suns: float


def _lossless(cell: pv.SolarCell) -> pv.SolarCell:
    return cell.replace(series_resistance_ohm_cm2=0.0, shunt_resistance_ohm_cm2=None)


def _gaps_eV(cell: pv.SolarCell) -> list[float]:
    """Return the gaps of an ideal tandem that fits the controls; none for any other cell."""
    try:
        gaps_eV = pv.design.ideal_gaps_eV(_lossless(cell)).tolist()
    except ValueError:
        return []
    return gaps_eV if len(gaps_eV) <= _MOST_JUNCTIONS else []


def _with_gaps(cell: pv.SolarCell, gaps_eV: dict[int, float]) -> pv.SolarCell:
    paths = {f"items.{junction}.model.band_gap_eV": gap for junction, gap in gaps_eV.items()}
    return pv.with_parameters(cell, paths)


@functools.lru_cache(maxsize=8)
def _limits(
    cell: pv.SolarCell, light: pv.light.Spectrum, axes: tuple[int, ...]
) -> pv.EfficiencyMap:
    return pv.solve_efficiency_map(cell, light, junctions=axes)


def _solve(
    cell: pv.SolarCell, light: pv.light.Spectrum, optics: Any, axes: tuple[int, ...]
) -> _Solved:
    limits = None
    if axes:
        # The map does not depend on the gaps that it varies, so a drag can reuse it.
        limits = _limits(_with_gaps(_lossless(cell), dict.fromkeys(axes, 1.0)), light, axes)
    trend = pv.solve_concentration(cell, light, suns=_SUNS, optics=optics)
    return _Solved(pv.solve_iv(cell, light, optics=optics), trend, limits, light.suns)


def _covering(axis: Axis, gaps_eV: Any, gap_eV: float) -> Axis:
    return Axis(axis.label, lowest=min(gaps_eV[0], gap_eV), highest=max(gaps_eV[-1], gap_eV))


class TandemExplorer(CellComponent):
    """A multi-junction cell's subcell currents, IV curves and efficiency against concentration.

    An ideal tandem of one to six junctions also gets the map of limiting efficiency against its
    gaps, with a point to drag.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. `pv.ideal_tandem([1.7, 1.12])` by
            default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        result: The `pv.IVResult` on screen.
        map_axes: The positions of the two junctions whose gaps the map varies.
        efficiency_map: The `pv.EfficiencyMap` on screen; None for a cell that is not ideal.
        trend: The `pv.EfficiencyTrend` on screen.
    """

    map_axes = traitlets.Tuple(traitlets.Int(), traitlets.Int(), default_value=(0, 1))
    inputs = (*CellComponent.inputs, "map_axes")

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        start = pv.ideal_tandem(_START_EV)
        super().__init__("Tandem", start if cell is None else cell, light, optics)
        self.efficiency_map: pv.EfficiencyMap | None = None
        self.trend: pv.EfficiencyTrend | None = None
        self._dragging = False
        self.tiles, self.map_plot = lean(w.HTML), Plot(height_px=300)
        self.currents_plot = Plot(height_px=300)
        self.iv_plot, self.trend_plot = Plot(height_px=240), Plot(height_px=240)
        self.point = self.map_plot.overlay(
            bq.Scatter, default_size=220, colors=[theme.VERMILION], stroke="white",
            stroke_width=2, enable_move=True,
        )  # fmt: skip
        self.point.on_drag(self.guarded(lambda _, event: self._dragged(event["point"], True)))
        self.point.on_drag_end(self.guarded(lambda _, event: self._dragged(event["point"], False)))

        cells = {
            "Ideal tandem": lambda: start,
            "Perovskite/silicon": pv.presets.perovskite_silicon,
            "GaInP/GaAs with wells": pv.presets.dual_junction,
            "GaInP/GaAs/Ge": pv.presets.triple_junction,
        }
        load = {
            name: self.guarded(functools.partial(self._load, make)) for name, make in cells.items()
        }
        self._best = button("Best gaps", self.guarded(self.choose_best_gaps), "pv-primary")
        self._match = button(
            "Match currents",
            self.guarded(self.match_currents),
            tooltip="Change the top gap, or thin the junction that has current to spare",
        )
        self._gap_controls = self._make_gap_controls()
        views = [
            self.tiles,
            columns(self.map_plot, self.currents_plot),
            columns(self.iv_plot, self.trend_plot),
        ]
        settings = [self._gap_controls, heading("Conditions"), *self._make_conditions()]
        self.observe(lambda _: self._show_inputs(), list(self.inputs))
        self._show_inputs()
        self.assemble(
            side_by_side(settings, views), tools=[menu("Cell", load), self._match, self._best]
        )

    def _make_gap_controls(self) -> w.Widget:
        numbers = range(1, _MOST_JUNCTIONS + 1)
        self.count = Choice(
            FieldSpec("Junctions"),
            [(str(n), n) for n in numbers],
            self.guarded(self.choose_best_gaps),
        )
        spec = field_specs(pv.DetailedBalance)["band_gap_eV"]
        self.gaps = [
            Number(
                dataclasses.replace(spec, label=f"Gap {number}"),
                self.guarded(functools.partial(self._gap_edited, number - 1)),
                self.refuse,
            )
            for number in numbers
        ]
        self._axes_box = lean(w.Dropdown, "pv-field", description="Map of")
        self._axes_box.observe(self.guarded(self._axes_chosen), "value")
        self._listing_axes = False
        fields = [control.widget for control in (self.count, *self.gaps)]
        return column(heading("Gaps, from the top"), *fields, self._axes_box)

    def _make_conditions(self) -> list[w.Widget]:
        standards = [(name, pv.light.standard(name)) for name in ("AM1.5G", "AM1.5D", "AM0")]
        options = [*standards, ("Black-body sun", pv.light.BlackBody())]
        self.spectrum = Choice(
            FieldSpec("Spectrum"),
            options,
            self.guarded(lambda light: setattr(self, "light", light.replace(suns=self.light.suns))),
        )
        suns = {"at_least": None, "above": 0, "slider": (0.1, 1e4)}
        self.light_form = self.form(fields=["suns"], trait="light", adjust={"suns": suns})
        self.cell_form = self.form(fields=_CONDITIONS)
        self._mirrors = text(_MIRRORS, "pv-remark")
        return [self.spectrum.widget, self.light_form, self.cell_form, self._mirrors]

    def _axes(self) -> tuple[int, ...]:
        """Return `map_axes`, or the nearest thing that the present cell has."""
        count = len(_gaps_eV(self.value))
        return self.map_axes if max(self.map_axes) < count else tuple(range(min(count, 2)))

    def _show_inputs(self) -> None:
        gaps_eV = _gaps_eV(self.value)
        self.spectrum.show(self.light.replace(suns=1), f"{self.light.label} (given)")
        for widget in (self._gap_controls, self._best, self.map_plot, self._mirrors):
            set_visible(widget, bool(gaps_eV))
        set_visible(self._match, len(self.value.junctions) > 1)
        set_visible(self._axes_box, len(gaps_eV) > 2)
        for control, gap_eV in itertools.zip_longest(self.gaps, gaps_eV):
            set_visible(control.widget, gap_eV is not None)
            if gap_eV is not None:
                control.show(gap_eV)
        if gaps_eV:
            self.count.show(len(gaps_eV))
        if len(gaps_eV) > 2:
            pairs = dict.fromkeys([*itertools.combinations(range(len(gaps_eV)), 2), self._axes()])
            self._listing_axes = True
            self._axes_box.options = [(f"gaps {x + 1} and {y + 1}", (x, y)) for x, y in pairs]
            self._axes_box.value = self._axes()
            self._listing_axes = False

    def _axes_chosen(self, change: Any) -> None:
        if not self._listing_axes:
            self.map_axes = change.new

    def _load(self, make: Callable[[], pv.SolarCell]) -> None:
        for plot in (self.currents_plot, self.iv_plot, self.trend_plot):
            plot.forget_ranges()
        self.value = make()

    def _gap_edited(self, junction: int, gap_eV: float) -> None:
        try:
            self.value = _with_gaps(self.value, {junction: gap_eV})
        finally:
            self._show_inputs()

    def _dragged(self, point: dict[str, float], goes_on: bool) -> None:
        self._dragging = goes_on
        if (shown := self.efficiency_map) is None:
            return
        places = zip(shown.junctions, shown.gaps_eV, (point["x"], point["y"]), strict=False)
        gaps_eV = {
            junction: round(float(np.clip(place, axis[0], axis[-1])), 3)
            for junction, axis, place in places
        }
        self.value = _with_gaps(self.value, gaps_eV)
        if not goes_on:
            self.point.x, self.point.y = [], []  # The browser's copy is where it was dropped.
            self.redraw()

    def choose_best_gaps(self, count: int | None = None) -> None:
        """Move to the best gaps for the present light, with `count` junctions if that is given."""
        cell = self.value
        if count is not None:
            junction = cell.junctions[0].replace(name="") if _gaps_eV(cell) else None
            cell = cell.replace(
                items=[junction] * count if junction else pv.ideal_tandem([1] * count).items
            )
        self.in_background(
            functools.partial(pv.with_best_gaps, _lossless(cell), self.light),
            lambda best: self._load(lambda: self.value.replace(items=best.items)),
        )

    def match_currents(self) -> None:
        """Match by the top gap, or by the thickest layer of the top two junctions' stronger one."""
        cell = self.value
        if len(cell.junctions) < 2 or self.result is None:
            raise ValueError("Matching currents needs a solved cell with two junctions or more.")
        stronger = int(self.result.junction_photocurrent_mA_cm2[:2].argmax())
        places = [at for at, item in enumerate(cell.items) if isinstance(item, pv.Junction)]
        layers = cell.junctions[stronger].layers
        plain = [at for at, layer in enumerate(layers) if isinstance(layer, pv.Layer)]
        path = f"items.{places[0]}.model.band_gap_eV"
        if plain:
            thickest = max(plain, key=lambda at: layers[at].total_thickness_nm)
            path = f"items.{places[stronger]}.layers.{thickest}.thickness_nm"
        self.in_background(
            functools.partial(pv.match_currents, cell, path, self.light, optics=self.optics),
            lambda match: setattr(
                self, "value", pv.with_parameters(self.value, {path: match.value})
            ),
        )

    def job(self) -> Callable[[], _Solved]:
        return functools.partial(_solve, self.value, self.light, self.optics, self._axes())

    def public_result(self, computed: _Solved) -> pv.IVResult:
        return computed.iv

    def _show_map(self, limits: pv.EfficiencyMap, gaps_eV: list[float]) -> None:
        chart = efficiency_map_chart(limits)
        x, *others = (gaps_eV[junction] for junction in limits.junctions)
        y = others[0] if others else 100 * np.interp(x, limits.gaps_eV[0], limits.efficiency)
        legend = Series([], [], "this cell: drag it", theme.VERMILION, "points")
        self.map_plot.show(
            dataclasses.replace(
                chart,
                x=_covering(chart.x, limits.gaps_eV[0], x),
                y=_covering(chart.y, limits.gaps_eV[1], y) if others else chart.y,
                series=[*chart.series, legend],
            )
        )
        if not self._dragging:
            with self.point.hold_sync():
                self.point.x, self.point.y = [x], [y]

    def show(self, result: _Solved) -> None:
        iv, self.trend, self.efficiency_map, suns = result
        gaps_eV = _gaps_eV(self.value)
        if result.limits is not None and max(result.limits.junctions) < len(gaps_eV):
            self._show_map(result.limits, gaps_eV)
        self.tiles.value = tiles_html(iv.summary())
        self.currents_plot.show(subcell_currents_chart(iv))
        self.iv_plot.show(dataclasses.replace(iv_chart(iv), title="Current and voltage"))
        chart = trend_chart(result.trend)
        now = Series([suns], [100 * iv.efficiency], "this light", theme.POWER, "points")
        self.trend_plot.show(
            dataclasses.replace(chart, series=[*chart.series, now], title="Under concentration")
        )

    def python_source(self) -> str:
        calls = [
            "iv = pv.solve_iv(cell, light, optics=optics)",
            "trend = pv.solve_concentration(cell, light, optics=optics)",
        ]
        if axes := self._axes():
            calls += [
                "lossless = cell.replace(series_resistance_ohm_cm2=0, shunt_resistance_ohm_cm2=None)",
                f"limits = pv.solve_efficiency_map(lossless, light, junctions={axes})",
            ]
        return self.source_with("\n".join(calls))
