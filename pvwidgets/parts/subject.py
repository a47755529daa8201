"""Which cell a page is about and which light is on it: in words, and as controls."""

import html
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import column, format_number, lean

_MOST_NAMED = 4


def _junction_in_words(junction: pv.Junction) -> str:
    if junction.layers:
        thickest = max(junction.layers, key=lambda layer: layer.total_thickness_nm)
        return thickest.material.label if isinstance(thickest, pv.Layer) else thickest.label
    kind = "ideal" if isinstance(junction.model, pv.DetailedBalance) else "diode circuit"
    gap_eV = getattr(junction.model, "band_gap_eV", None)
    return f"{kind} {format_number(gap_eV, 3)} eV" if gap_eV else kind


def cell_in_words(cell: pv.SolarCell) -> str:
    """Give a cell's name and what absorbs in it, since a name outlives the edits to its cell."""
    count = len(cell.junctions)
    absorbers = " / ".join(map(_junction_in_words, cell.junctions)) or "layers with no junction"
    absorbers = f"{count} junctions" if count > _MOST_NAMED else absorbers
    if not cell.name:
        return absorbers
    return cell.name if absorbers in cell.name else f"{cell.name} ({absorbers})"


def subject_line(component: CellComponent, trait: str = "value") -> w.HTML:
    """Make a line that keeps naming the cell in `trait`, and the light."""
    line = lean(w.HTML, "pv-subject")

    def show(_: object = None) -> None:
        cell, light = cell_in_words(getattr(component, trait)), component.light.full_label
        line.value = f"Cell: <b>{html.escape(cell)}</b> · Light: <b>{html.escape(light)}</b>"

    component.observe(show, [trait, "light"])
    show()
    return line


class LightControls:
    """A menu of spectra, which also lists any that the component is given, and the concentration.

    Args:
        component: Whose `light` to edit.
        suns: Changes to the `FieldSpec` of the concentration.
    """

    def __init__(self, component: CellComponent, **suns: Any) -> None:
        self._component = component
        standards = [(name, pv.light.standard(name)) for name in ("AM1.5G", "AM1.5D", "AM0")]
        options = [*standards, ("Black-body sun", pv.light.BlackBody())]
        self.spectrum = Choice(FieldSpec("Spectrum"), options, component.guarded(self._chosen))
        adjust = {"suns": {"at_least": None, "above": 0} | suns}
        self.form = component.form(fields=["suns"], trait="light", adjust=adjust)
        self.widget = column(self.spectrum.widget, self.form)
        component.observe(lambda _: self._show(), "light")
        self._show()

    def _chosen(self, light: pv.light.Spectrum) -> None:
        self._component.light = light.replace(suns=self._component.light.suns or 1)

    def _show(self) -> None:
        light = self._component.light
        self.spectrum.show(light.replace(suns=1), f"Yours: {light.label}")
