"""The controls for one axis of a sweep."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.fields import FieldSpec
from pvwidgets.charts.studies import is_logarithmic
from pvwidgets.parts.controls import Checkbox, Control, Number, Words
from pvwidgets.parts.elements import column, format_number, lean, set_visible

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
        self._report, self._extra = changed, [_NONE] * optional
        self._values: Floats = np.arange(2.0)
        self.parameter = lean(w.Dropdown, "pv-field", description=label)
        self._watch(
            self.parameter, guarded(lambda path: changed(None if path == _NONE else path, None))
        )

        def edit(name: str) -> Callable[..., None]:
            return guarded(lambda value: self._edited(name, value))

        def refuse(error: Exception) -> None:
            raise error

        self.lowest = Words(FieldSpec("From"), edit("lowest"))
        self.highest = Words(FieldSpec("To"), edit("highest"))
        self._count_spec = FieldSpec("Points", at_least=3, at_most=1000, slider=(3, 51))
        self.count = Number(self._count_spec, edit("count"), guarded(refuse), whole=True)
        self.log = Checkbox(FieldSpec("Logarithmic steps"), edit("log"))
        parts = (self.lowest, self.highest, self.count, self.log)
        self._details = column(*(part.widget for part in parts)).add_class("pv-nested")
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
                value = _typed_number(value)
            self._report(self.parameter.value, spaced(**(self._settings() | {name: value})))
        finally:
            self._show_settings()

    def _show_settings(self) -> None:
        settings = self._settings()
        self.lowest.show(format_number(settings["lowest"], 6))
        self.highest.show(format_number(settings["highest"], 6))
        self.count.show(settings["count"])
        self.log.show(settings["log"])

    def show_axis(self, paths: Sequence[str], path: str | None, values: Floats | None) -> None:
        """Offer `paths`, and display one of them with its values."""
        with self._quietly():
            if self.parameter.options != (options := (*self._extra, *paths)):
                self.parameter.options = options
            self.parameter.value = path or _NONE
        set_visible(self._details, values is not None)
        if values is not None:
            self._values = values
            self._show_settings()


def _typed_number(typed: str) -> float:
    try:
        if np.isfinite(number := float(typed.replace("−", "-"))):
            return number
    except ValueError:
        pass
    raise ValueError(f"{typed!r} is not a number such as 1.5 or 2e17.")
