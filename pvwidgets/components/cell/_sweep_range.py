"""The controls for one axis of a sweep."""

import html
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w
import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.fields import FieldSpec
from pvwidgets.charts.studies import is_logarithmic
from pvwidgets.parts.controls import Checkbox, Control, Number, Words
from pvwidgets.parts.elements import column, format_number, lean, set_visible, text
from pvwidgets.parts.quantities import parse_quantity, suitable_unit

_NONE = "none"
_LOG_REACH, _LINEAR_REACH = 10.0, 0.2
"""A first range runs this factor, or this share of the slider's range, to either side."""


def spaced(lowest: float, highest: float, count: int, log: bool) -> Floats:
    """Return the values of an axis."""
    if lowest >= highest:
        raise ValueError(f"A sweep must run upwards, not from {lowest:g} to {highest:g}.")
    if log and lowest <= 0:
        raise ValueError(f"Logarithmic steps must start above 0, not at {lowest:g}.")
    return np.geomspace(lowest, highest, count) if log else np.linspace(lowest, highest, count)


def default_values(spec: FieldSpec, value: float | None, count: int) -> Floats:
    """Return a range around the present value of a parameter."""
    usual = spec.slider or (0.5 * (value or 1), 1.5 * (value or 1))
    if value is None or (spec.log and not value):
        return spaced(*usual, count, spec.log)
    if spec.log:
        lowest, highest = value / _LOG_REACH, value * _LOG_REACH
    else:
        reach = _LINEAR_REACH * abs(usual[1] - usual[0])
        lowest, highest = value - reach, value + reach
    lowest, highest = (float(f"{end:.3g}") for end in (lowest, highest))
    lowest = max(lowest, min(usual[0], value), spec.bounds[0])
    return spaced(lowest, min(highest, spec.bounds[1]), count, spec.log)


class _End(Words):
    """A box for one end of a range, with the unit that suits its value beside it."""

    def __init__(self, label: str, changed: Callable[[str], None]) -> None:
        super().__init__(FieldSpec(label), changed)
        self._unit = self._shown_unit = ""
        self._unit_text = text("", "pv-unit")
        self.line = lean(w.Box, "pv-field", "pv-end", children=[self.widget, self._unit_text])

    def show_in(self, value: float, unit: str) -> None:
        self._unit, (self._shown_unit, size) = unit, suitable_unit(value, unit)
        self._unit_text.value = html.escape(self._shown_unit)
        self.show(format_number(value / size, 6))

    def read(self, typed: str) -> float:
        return parse_quantity(typed, self._unit, shown_unit=self._shown_unit)


class SweepRange(Control):
    """A parameter with the ends, the number and the spacing of its values.

    `changed` gets the path (None for no parameter) and the values (None for a first range).
    """

    def __init__(
        self,
        label: str,
        changed: Callable[[str | None, Floats | None], None],
        guarded: Callable[[Callable[..., object]], Callable[..., None]],
        *,
        optional: bool,
    ) -> None:
        super().__init__(lambda _: None)
        self._report, self._extra = changed, [(_NONE, _NONE)] * optional
        self._unit = ""
        self._values: Floats = np.arange(2.0)
        self.parameter = lean(w.Dropdown, "pv-field", description=label)
        self._watch(
            self.parameter, guarded(lambda path: changed(None if path == _NONE else path, None))
        )

        def edit(name: str) -> Callable[..., None]:
            return guarded(lambda value: self._edited(name, value))

        def refuse(error: Exception) -> None:
            raise error

        self.lowest, self.highest = _End("From", edit("lowest")), _End("To", edit("highest"))
        self._count_spec = FieldSpec("Points", at_least=3, at_most=1000, slider=(3, 51))
        self.count = Number(self._count_spec, edit("count"), guarded(refuse), whole=True)
        self.log = Checkbox(FieldSpec("Logarithmic steps"), edit("log"))
        lines = (self.lowest.line, self.highest.line, self.count.widget, self.log.widget)
        self._details = column(*lines).add_class("pv-nested")
        self.widget = column(self.parameter, self._details)

    def _settings(self) -> dict[str, Any]:
        values = self._values
        ends = {"lowest": float(values[0]), "highest": float(values[-1])}
        return ends | {"count": len(values), "log": is_logarithmic(values)}

    def _edited(self, name: str, value: Any) -> None:
        try:
            if name == "count":
                self._count_spec.check("The number of points", value)
                value = round(value)
            elif isinstance(value, str):
                value = getattr(self, name).read(value)
            self._report(self.parameter.value, spaced(**(self._settings() | {name: value})))
        finally:
            self._show_settings()

    def _show_settings(self) -> None:
        settings = self._settings()
        self.lowest.show_in(settings["lowest"], self._unit)
        self.highest.show_in(settings["highest"], self._unit)
        self.count.show(settings["count"])
        self.log.show(settings["log"])

    def show_axis(
        self, offered: Mapping[str, str], path: str | None, values: Floats | None, unit: str
    ) -> None:
        """Offer parameters, given as words by path, and display one of them with its values."""
        options = (*self._extra, *((words, it) for it, words in offered.items()))
        with self._quietly():
            if self.parameter.options != options:
                self.parameter.options = options
            self.parameter.value = path or _NONE
        set_visible(self._details, values is not None)
        if values is not None:
            self._values, self._unit = values, unit
            self._show_settings()
