"""The current-voltage curve of a cell."""

import functools
from collections.abc import Callable
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.errors import unknown_name
from pvengine.base.fields import FieldSpec
from pvengine.base.result import unique_labels
from pvwidgets.charts.cells import has_separate_terminals, iv_chart, iv_headlines
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    lean,
    row,
    set_visible,
    table_html,
    tiles_html,
)
from pvwidgets.parts.plot import Plot

_MOST_PINNED = 6
_STANDARDS = ("AM1.5G", "AM1.5D", "AM0")


class IVExplorer(CellComponent):
    """The light or dark IV curve of a cell, with its figures of merit and its subcells.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.
        controls: Which of "light", "temperature" and "resistances" get controls.

    Attributes:
        result: The `pv.IVResult` on screen.
        pinned: The curves kept for comparison, by label.
    """

    def __init__(
        self,
        cell: Any = None,
        *,
        light: Any = None,
        optics: pv.OpticalMethod | None = None,
        controls: tuple[str, ...] = ("light", "temperature", "resistances"),
    ) -> None:
        super().__init__("Current and voltage", cell, light, optics)
        self.pinned: dict[str, pv.IVResult] = {}
        self.tiles, self.subcell_table, self.plot = lean(w.HTML), lean(w.HTML), Plot()
        self.illumination = choice(["light", "dark"], self._illumination_changed)
        self.scale = choice(["linear", "log"], self.redraw)
        self.quantity = choice(["current", "power"], self.redraw)
        self._unpin = button(
            "clear", self.clear_pins, "pv-hidden", tooltip="Remove the pinned curves"
        )
        pin = button("pin", self.guarded(self.pin), tooltip="Keep this curve to compare with")
        views = row(self.illumination, self.scale, self.quantity, pin, self._unpin).add_class(
            "pv-views"
        )
        panels = [column(self.plot, views).add_class("pv-held")]
        if settings := self._settings(controls):
            panels.append(column(*settings))
        self.assemble(self.tiles, columns(*panels), self.subcell_table)

    def _settings(self, controls: tuple[str, ...]) -> list[w.Widget]:
        fields = {
            "light": [],
            "temperature": ["temperature_K"],
            "resistances": ["series_resistance_ohm_cm2", "shunt_resistance_ohm_cm2"],
        }
        for name in controls:
            if name not in fields:
                raise ValueError(unknown_name("a group of controls", name, fields))
        settings = []
        if "light" in controls:
            options = [(name, pv.light.standard(name)) for name in _STANDARDS]
            self.spectrum = Choice(
                FieldSpec("Spectrum"), options, self.guarded(self._spectrum_chosen)
            )
            self._listed: list[pv.light.Spectrum] = [spectrum for _, spectrum in options]
            self.observe(lambda _: self._show_spectrum(), "light")
            self._show_spectrum()
            self.light_form = self.form(
                fields=["suns"], trait="light", adjust={"suns": {"at_least": None, "above": 0}}
            )
            settings += [self.spectrum.widget, self.light_form]
        if names := [name for group in controls for name in fields[group]]:
            self.cell_form = self.form(fields=names)
            settings.append(self.cell_form)
        return settings

    def _spectrum_chosen(self, spectrum: pv.light.Spectrum) -> None:
        self.light = spectrum.replace(suns=self.light.suns)

    def _show_spectrum(self) -> None:
        """Name the light in the menu, which keeps the latest one that came from elsewhere."""
        spectrum = self.light.replace(suns=1)
        self.spectrum.show(spectrum, f"{spectrum.label} (yours)")
        if spectrum not in self._listed:
            for earlier in self._listed[len(_STANDARDS) :]:
                self.spectrum.forget(earlier)
            self._listed[len(_STANDARDS) :] = [spectrum]

    def _illumination_changed(self) -> None:
        self.scale.value = "log" if self.illumination.value == "dark" else "linear"
        self.refresh()

    def pin(self) -> None:
        """Keep the curve on screen, in grey, while the cell changes."""
        iv = self.result
        if iv is None:
            raise ValueError("There is no curve to pin yet.")
        label = f"{100 * iv.efficiency:.1f} %, {iv.voc_V:.3f} V" if iv.jsc_mA_cm2 else "dark"
        kept = list(self.pinned.items())[1 - _MOST_PINNED :]
        self.pinned = dict(kept) | {unique_labels([*dict(kept), label])[-1]: iv}
        self.redraw()

    def clear_pins(self) -> None:
        """Remove the pinned curves."""
        self.pinned = {}
        self.redraw()

    def job(self) -> Callable[[], pv.IVResult]:
        light = self.light if self.illumination.value == "light" else pv.light.dark()
        return functools.partial(pv.solve_iv, self.value, light, optics=self.optics)

    def show(self, result: pv.IVResult) -> None:
        log, power = self.scale.value == "log", self.quantity.value == "power"
        self.plot.show(iv_chart(result, log=log, power=power, pinned=self.pinned))
        figures = iv_headlines(result)
        self.tiles.value = tiles_html(
            figures if result.incident_mW_cm2 else dict.fromkeys(figures, "–")
        )
        set_visible(self._unpin, bool(self.pinned))
        has_table = len(result.subcells) > 1 and bool(result.incident_mW_cm2)
        set_visible(self.subcell_table, has_table)
        if has_table:
            rows = zip(result.junction_names, result.subcells, strict=True)
            is_apart = has_separate_terminals(result)
            self.subcell_table.value = table_html(
                [
                    "at its own terminals" if is_apart else "each junction alone",
                    *result.subcells[0].summary(),
                ],
                [[name, *iv.summary().values()] for name, iv in rows],
            )

    def python_source(self) -> str:
        light = "light" if self.illumination.value == "light" else "pv.light.dark()"
        return self.source_with(f"iv = pv.solve_iv(cell, {light}, optics=optics)")
