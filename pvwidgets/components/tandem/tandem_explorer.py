"""Multi-junction cells: which gaps to choose, which junction limits, and what concentration does."""

import dataclasses
import functools
import itertools
from collections.abc import Callable
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
import traitlets

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.charts.cells import iv_chart, iv_headlines
from pvwidgets.charts.tandems import subcell_currents_chart
from pvwidgets.components.tandem import _cells
from pvwidgets.components.tandem._gap_controls import GapControls
from pvwidgets.components.tandem._solving import Solved, marked_map, marked_trend, solve
from pvwidgets.parts import theme
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import (
    button,
    column,
    columns,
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
from pvwidgets.parts.naming import parameter_in_words
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.subject import LightControls, subject_line

_START_EV = (1.7, 1.12)
_MATCHED_EV = (0.3, 3.2)
_CONDITIONS = ["connection", "radiative_coupling", "temperature_K", "series_resistance_ohm_cm2"]
_MIRRORS = (
    "Drag the point on the map, which leaves out resistance. Without coupling, a perfect mirror "
    "returns each junction's own light. With it, that light feeds the junction below: a mismatch "
    "costs less, and the voltage falls a little."
)
_ONE_JUNCTION = "This cell has one junction. Give it an ideal partner, with the gap that suits it:"
_MATCH_HELP = "Change the first gap that is not locked, or thin the junction with current to spare"
_NO_MATCH_HELP = "With separate terminals for each junction, the currents need not match"


class TandemExplorer(CellComponent):
    """A multi-junction cell's subcell currents, IV curves and efficiency against concentration.

    An ideal tandem of one to six junctions also gets the map of limiting efficiency against its
    gaps, with a point to drag. A single junction can be given an ideal partner.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. `pv.ideal_tandem([1.7, 1.12])` by
            default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        result: The `pv.IVResult` on screen.
        map_axes: The positions of the two junctions whose gaps the map varies.
        locked: The positions of the junctions whose gaps no search and no drag may change.
        efficiency_map: The `pv.EfficiencyMap` on screen; None for a cell that is not ideal.
        trend: The `pv.EfficiencyTrend` on screen.
    """

    map_axes = traitlets.Tuple(traitlets.Int(), traitlets.Int(), default_value=(0, 1))
    locked = traitlets.List(traitlets.Int())
    inputs = (*CellComponent.inputs, "map_axes", "locked")

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        start = pv.ideal_tandem(_START_EV)
        super().__init__("Tandem", start if cell is None else cell, light, optics)
        self.efficiency_map: pv.EfficiencyMap | None = None
        self.trend: pv.EfficiencyTrend | None = None
        self._dragging = False
        self._undone: tuple[pv.SolarCell, list[int], pv.SolarCell] | None = None
        self.tiles, self.terminals = lean(w.HTML), lean(w.HTML)
        self.map_plot, self.currents_plot = Plot(height_px=255), Plot(height_px=255)
        self.iv_plot, self.trend_plot = Plot(height_px=195), Plot(height_px=195)
        self._no_trend = text("This cell does not converge at every concentration.", "pv-remark")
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
            name: self.guarded(lambda make=make: self._step_to(make(), []))
            for name, make in cells.items()
        }
        self._undo = button(
            "Undo", self.guarded(self._step_back), tooltip="Bring the last cell back"
        )
        self._best = button("Best gaps", self.guarded(self.choose_best_gaps), "pv-primary")
        self._match = button("Match currents", self.guarded(self.match_currents))
        views = [
            self.tiles,
            columns(self.map_plot, self.currents_plot),
            columns(self.iv_plot, self.trend_plot, self._no_trend),
        ]
        settings = [
            self._make_partner_controls(),
            self._make_gap_controls(),
            heading("Conditions"),
            *self._make_conditions(),
            self.terminals,
        ]
        self.observe(lambda _: self._show_inputs(), list(self.inputs))
        self._show_inputs()
        tools = [subject_line(self), menu("Cell", load), self._undo, self._match, self._best]
        self.assemble(side_by_side(settings, views), tools=tools)

    def _make_partner_controls(self) -> w.Widget:
        self._partners = {
            on_top: button(
                f"Add an ideal {side} cell",
                self.guarded(functools.partial(self.add_ideal_junction, on_top=on_top)),
                "pv-primary",
            )
            for on_top, side in ((True, "top"), (False, "bottom"))
        }
        self._partner_remark = text()
        self._partner_controls = column(self._partner_remark, row(*self._partners.values()))
        return self._partner_controls

    def _make_gap_controls(self) -> w.Widget:
        self.count = Choice(
            FieldSpec("Junctions"),
            [(str(n), n) for n in range(1, _cells.MOST_JUNCTIONS + 1)],
            self.guarded(self.choose_best_gaps),
        )
        self._gaps = GapControls(
            self.guarded(self._gap_edited), self.guarded(self._lock_edited), self.refuse
        )
        self.gaps, self.locks = self._gaps.gaps, self._gaps.locks
        self._axes_box = lean(w.Dropdown, "pv-field", description="Map of")
        self._axes_box.observe(self.guarded(self._axes_chosen), "value")
        self._listing_axes = False
        self._gap_controls = column(
            heading("Gaps, from the top"), self.count.widget, self._gaps.widget, self._axes_box
        )
        return self._gap_controls

    def _make_conditions(self) -> list[w.Widget]:
        self.lighting = LightControls(self, slider=(0.1, 1e4))
        self.spectrum, self.light_form = self.lighting.spectrum, self.lighting.form
        self.cell_form = self.form(fields=_CONDITIONS)
        self._mirrors = text(_MIRRORS, "pv-remark")
        return [self.lighting.widget, self.cell_form, self._mirrors]

    def _axes(self) -> tuple[int, ...]:
        """Return `map_axes`, or the nearest thing that the present cell has."""
        count = len(self.value.junctions) if _cells.is_ideal(self.value) else 0
        is_valid = len(set(self.map_axes) & set(range(count))) == 2
        return self.map_axes if is_valid else tuple(range(min(count, 2)))

    def _locks(self) -> list[int]:
        """Return those of `locked` that are gaps of the present cell."""
        return [at for at in pv.design.adjustable_gaps_eV(self.value) if at in self.locked]

    def _show_inputs(self) -> None:
        cell, axes = self.value, self._axes()
        gaps_eV, count = pv.design.adjustable_gaps_eV(cell), len(cell.junctions)
        for widget in (self._gap_controls, self._best):
            set_visible(widget, bool(gaps_eV))
        for widget in (self.count.widget, self.map_plot, self._mirrors):
            set_visible(widget, bool(axes))
        set_visible(self._match, count > 1)
        self._match.disabled = cell.connection != "series"
        self._match.tooltip = _NO_MATCH_HELP if self._match.disabled else _MATCH_HELP
        set_visible(self._undo, self._undone is not None and self._undone[2] == cell)
        self._gaps.show(gaps_eV, self.locked)
        self._show_partners()
        x_is_locked, *others = [at in self.locked for at in axes] or [True]
        y_is_locked = others[0] if others else False
        with self.point.hold_sync():
            self.point.enable_move = not (x_is_locked and (y_is_locked or not others))
            self.point.restrict_x, self.point.restrict_y = y_is_locked, x_is_locked
        if axes:
            self.count.show(count)
        set_visible(self._axes_box, bool(axes) and count > 2)
        if axes and count > 2:
            pairs = dict.fromkeys([*itertools.combinations(range(count), 2), axes])
            self._listing_axes = True
            self._axes_box.options = [(f"gaps {x + 1} and {y + 1}", (x, y)) for x, y in pairs]
            self._axes_box.value = axes
            self._listing_axes = False

    def _show_partners(self) -> None:
        is_single = len(self.value.junctions) == 1
        set_visible(self._partner_controls, is_single)
        if is_single:
            reasons = {top: _cells.no_partner_reason(self.value, top) for top in self._partners}
            for on_top, offer in self._partners.items():
                offer.disabled = bool(reasons[on_top])
            self._partner_remark.value = reasons[True] or _ONE_JUNCTION

    def _axes_chosen(self, change: Any) -> None:
        if not self._listing_axes:
            self.map_axes = change.new

    def _step_to(self, cell: pv.SolarCell, locked: list[int]) -> None:
        """Change the cell in a way that Undo takes back."""
        if cell != self.value:
            self._undone = self.value, list(self.locked), cell
        for plot in (self.currents_plot, self.iv_plot, self.trend_plot):
            plot.forget_ranges()
        with self.hold_trait_notifications():
            self.value, self.locked = cell, locked

    def _step_back(self) -> None:
        if self._undone:
            self._step_to(*self._undone[:2])
            self._undone = None
            self._show_inputs()

    def _gap_edited(self, junction: int, gap_eV: float) -> None:
        try:
            self.value = _cells.with_gaps(self.value, {junction: gap_eV})
        finally:
            self._show_inputs()

    def _lock_edited(self, junction: int, is_locked: bool) -> None:
        others = set(self._locks()) - {junction}
        self.locked = sorted(others | {junction} if is_locked else others)

    def _dragged(self, point: dict[str, float], goes_on: bool) -> None:
        self._dragging = goes_on
        shown = self.efficiency_map
        if shown is None or shown.junctions != self._axes():
            return
        places = zip(shown.junctions, shown.gaps_eV, (point["x"], point["y"]), strict=False)
        gaps_eV = {
            junction: round(float(np.clip(place, axis[0], axis[-1])), 3)
            for junction, axis, place in places
            if junction not in self.locked
        }
        self.value = _cells.with_gaps(self.value, gaps_eV)
        if not goes_on:
            self.point.x, self.point.y = [], []  # The browser's copy is where it was dropped.
            self.redraw()

    def _search(self, find: Callable[[], pv.SolarCell], locked: list[int]) -> None:
        """Move to the cell that `find` returns, unless its question has changed by then."""

        def question() -> tuple[Any, ...]:
            return self.value, self.light, self.optics, list(self.locked)

        def use(cell: pv.SolarCell) -> None:
            if question() == asked:
                self._step_to(cell, locked)
            else:
                self.status.say("the search was dropped, because its inputs changed meanwhile")

        asked = question()
        self.in_background(find, use)

    def _search_gaps(self, cell: pv.SolarCell, locked: list[int]) -> None:
        free = set(pv.design.adjustable_gaps_eV(cell)) - set(locked)
        if len(free) > 1 and not _cells.is_ideal(cell):
            raise ValueError("With real layers, one gap is searched at a time; lock the others.")
        light, optics = self.light, self.optics
        tried = _cells.lossless(cell) if _cells.is_ideal(cell) else cell

        def find() -> pv.SolarCell:
            best = pv.with_best_gaps(tried, light, fixed=locked, optics=optics)
            return cell.replace(items=best.items)

        if free:
            self._search(find, locked)
        else:
            self._step_to(cell, locked)

    def choose_best_gaps(self, count: int | None = None) -> None:
        """Move the gaps that are not locked to the best, with `count` junctions if that is given."""
        cell, locked = self.value, self._locks()
        try:
            if count is not None:
                cell, locked = _cells.with_count(cell, count, locked)
            elif not (gaps_eV := pv.design.adjustable_gaps_eV(cell)):
                raise ValueError("This cell's gaps are those of its layers, so none can be chosen.")
            elif len(gaps_eV) == len(locked):
                raise ValueError("Every gap is locked; unlock the one to choose.")
            self._search_gaps(cell, locked)
        except ValueError:
            self._show_inputs()
            raise

    def add_ideal_junction(self, *, on_top: bool = True) -> None:
        """Give a single junction the best ideal partner, above or below. Its own gap gets a lock."""
        cell = _cells.with_partner(self.value, on_top)
        own = int(on_top)
        self._search_gaps(cell, [own] if own in pv.design.adjustable_gaps_eV(cell) else [])

    def _matching_path(self) -> str:
        cell = self.value
        if len(cell.junctions) < 2 or self.result is None or self._is_stale:
            raise ValueError("Matching currents needs a solved cell with two junctions or more.")
        free = [at for at in pv.design.adjustable_gaps_eV(cell) if at not in self.locked]
        if free:
            return _cells.gap_path(cell, free[0])
        stronger = int(self.result.junction_photocurrent_mA_cm2[:2].argmax())
        if path := _cells.thickness_path(cell, stronger):
            return path
        if self._locks():
            raise ValueError("Every gap is locked; unlock the one that should match the currents.")
        raise ValueError(f"{cell.junction_names[stronger]} has no gap or layer to change.")

    def match_currents(self) -> None:
        """Match by the first gap that is not locked, or else by thinning the stronger junction."""
        cell, light, optics, path = self.value, self.light, self.optics, self._matching_path()
        bounds = _MATCHED_EV if path.endswith("eV") else None

        def find() -> pv.SolarCell:
            try:
                return pv.match_currents(cell, path, light, bounds=bounds, optics=optics).cell
            except ValueError as error:
                words = f"“{parameter_in_words(path, cell)}”"
                raise ValueError(str(error).replace(path, words)) from None

        self._search(find, self._locks())

    def job(self) -> Callable[[], Solved]:
        if not self.value.junctions:
            raise ValueError("This cell has no junction; add one, or choose a tandem under “Cell”.")
        locked = tuple(self._locks())
        return functools.partial(solve, self.value, self.light, self.optics, self._axes(), locked)

    def public_result(self, computed: Solved) -> pv.IVResult:
        return computed.iv

    def _show_figures(self, solved: Solved) -> None:
        iv = solved.iv
        set_visible(self.terminals, solved.has_separate_terminals)
        title = (
            "Each at its own terminals" if solved.has_separate_terminals else "Current and voltage"
        )
        self.iv_plot.show(dataclasses.replace(iv_chart(iv), title=title))
        self.tiles.value = tiles_html(iv_headlines(iv))
        if not solved.has_separate_terminals:
            return
        own = {name: it.summary() for name, it in zip(iv.junction_names, iv.subcells, strict=True)}
        listed = "Voc", "Jsc", "fill factor"
        rows = ([name, *(figures[key] for key in listed)] for name, figures in own.items())
        self.terminals.value = table_html(["At its own terminals", *listed], rows)

    def show(self, result: Solved) -> None:
        self.trend, self.efficiency_map = result.trend, result.limits
        if result.limits is not None:
            chart, (x, y) = marked_map(result, result.limits)
            self.map_plot.show(chart)
            if not self._dragging:
                with self.point.hold_sync():
                    self.point.x, self.point.y = [x], [y]
        self._show_figures(result)
        self.currents_plot.show(subcell_currents_chart(result.iv))
        set_visible(self.trend_plot, result.trend is not None)
        set_visible(self._no_trend, result.trend is None)
        if result.trend is not None:
            self.trend_plot.show(marked_trend(result, result.trend))

    def table(self) -> Any:
        """Return the cell's curve or, with separate terminals, that of each junction."""
        import pandas as pd

        if not self._computed.has_separate_terminals:
            return super().table()
        names = ["junction", "voltage_V", "current_mA_cm2", "power_mW_cm2"]
        curves = zip(self.result.junction_names, self.result.subcells, strict=True)
        return pd.concat(iv.to_dataframe().assign(junction=name)[names] for name, iv in curves)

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
