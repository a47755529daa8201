"""Choosing a light source and looking at its spectrum."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.description import Description, field_specs
from pvengine.base.fields import field
from pvwidgets.charts.light import spectrum_chart
from pvwidgets.parts.component import Component
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import (
    button,
    choice,
    format_number,
    heading,
    lean,
    row,
    set_visible,
    side_by_side,
    tiles_html,
)
from pvwidgets.parts.forms import Form, Nested
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.table_upload import TableUpload

_KINDS = (pv.light.Standard, pv.light.ClearSky, pv.light.BlackBody, pv.light.Gaussian)
_CUT_OFFS = ("shortest_nm", "longest_nm")
_MOST_PINNED = 4
_AIR_MASS = {
    "slider": (1, 10),
    "unset": "from the sun",
    "help": "The air that sunlight crosses: 1 with the sun overhead. Empty, it follows place and time.",
}


class SpectrumView(Description):
    """What a `SpectrumExplorer` measures its light against."""

    band_gap_eV: float = field(
        "Band gap", "eV", default=1.34, at_least=0.1, at_most=6, slider=(0.3, 3.5)
    )


class _Source(Nested):
    """The kinds of source. A clear sky's air mass comes first, since it matters most."""

    def show(self, value: Any) -> None:
        if isinstance(value, pv.light.ClearSky) and type(value) not in self.forms:
            form = Form(value, self._fail, exclude=["air_mass"])
            first = Form(value, self._fail, ["air_mass"], adjust={"air_mass": _AIR_MASS})
            traitlets.link((form, "value"), (first, "value"))
            form.children = (first, *form.children)
            self.forms[type(value)] = form
            self._watch(form, self._edited)
        super().show(value)


def _evaluated(light: pv.light.Spectrum) -> pv.light.Spectrum:
    """Make a computed spectrum do its work now, off the event loop."""
    light.power_density(light.knots_nm())
    return light


class SpectrumExplorer(Component):
    """A light source in any unit: a standard, a clear sky, a black body, a laser line or a file.

    Args:
        light: The spectrum to start from. AM1.5G by default.

    Attributes:
        value: The spectrum; other components can follow it as their `light`.
        result: The spectrum on screen.
        pinned: The spectra drawn in grey for comparison.
    """

    view = traitlets.Instance(SpectrumView, args=())
    pinned = traitlets.List(traitlets.Instance(pv.light.Spectrum), maxlen=_MOST_PINNED)

    remembered = ("pinned",)
    value_type = pv.light.Spectrum
    variable = "light"

    def __init__(self, light: Any = None) -> None:
        super().__init__("Spectrum", pv.light.standard() if light is None else light)
        specs = field_specs(pv.light.Filtered)
        self.source = _Source(specs["spectrum"], _KINDS, self._editor("spectrum"), self.refuse)
        self.cut_offs = {
            name: Number(specs[name], self._editor(name), self.refuse, optional=True)
            for name in _CUT_OFFS
        }
        self.quantity, self.axis = (
            choice(["power", "photons"], self.redraw),
            choice(["nm", "eV"], self.redraw, tooltips=["Against wavelength", "Against energy"]),
        )
        self._unpin = button("clear", self.clear_pins, "pv-hidden")
        pin = button("pin", self.pin, tooltip="Keep this spectrum to compare with")
        self.uploader = TableUpload("measured spectrum", self.heeding(self._received), self.refuse)
        self.tiles, self.plot = lean(w.HTML), Plot(400)
        self.observe(lambda _: self._show_inputs(), "value")
        self.observe(lambda _: self.redraw(), ["view", "pinned"])
        self._show_inputs()
        controls = [
            self.source.widget, self.uploader,
            heading("Filter"), *(control.widget for control in self.cut_offs.values()),
            heading("Absorber"), self.form(trait="view"),
        ]  # fmt: skip
        views = row(self.quantity, self.axis, pin, self._unpin).add_class("pv-views")
        self.assemble(side_by_side(controls, [self.tiles, self.plot, views]))

    def _as_filtered(self) -> pv.light.Filtered:
        return self.value if isinstance(self.value, pv.light.Filtered) else self.value.filtered()

    def _editor(self, name: str) -> Callable[..., None]:
        def edit(new: Any) -> None:
            try:
                edited = self._as_filtered().replace(**{name: new})
                self.value = edited.spectrum if edited == edited.spectrum.filtered() else edited
            finally:
                self._show_inputs()

        return self.guarded(edit)

    def _show_inputs(self) -> None:
        filtered = self._as_filtered()
        self.source.show(filtered.spectrum)
        for name, control in self.cut_offs.items():
            control.show(getattr(filtered, name))

    def _received(self, file_name: str, content: bytes, units: Mapping[str, str]) -> None:
        if file_name.lower().endswith(".json"):
            self.open_design(pv.io.load(content))
        else:
            self.value = pv.io.read_spectrum(content, units=units).replace(name=file_name)

    def pin(self) -> None:
        """Keep the spectrum on screen, in grey, while the source changes."""
        self.pinned = [*self.pinned[1 - _MOST_PINNED :], self.value]

    def clear_pins(self) -> None:
        """Remove the pinned spectra."""
        self.pinned = []

    def job(self) -> Callable[[], pv.light.Spectrum]:
        return functools.partial(_evaluated, self.value)

    def show(self, result: pv.light.Spectrum) -> None:
        gap_eV = self.view.band_gap_eV
        photons, per_eV = self.quantity.value == "photons", self.axis.value == "eV"
        self.plot.show(
            spectrum_chart(
                result, photons=photons, per_eV=per_eV, band_gap_eV=gap_eV, others=self.pinned
            )
        )
        set_visible(self._unpin, bool(self.pinned))
        current_mA_cm2 = float(result.photocurrent_mA_cm2(gap_eV))
        sky = result.spectrum if isinstance(result, pv.light.Filtered) else result
        is_day = isinstance(sky, pv.light.ClearSky) and sky.sun.zenith_deg < 90
        self.tiles.value = tiles_html(
            ({"air mass": f"{sky.sun.air_mass:.2f}"} if is_day else {})  # type: ignore[attr-defined]
            | {
                "irradiance": f"{format_number(result.irradiance_W_m2, 5)} W/m²",
                "photon flux": f"{format_number(result.photon_flux_m2_s)} m⁻²s⁻¹",
                "current above the gap": f"{format_number(current_mA_cm2)} mA/cm²",
            }
        )
