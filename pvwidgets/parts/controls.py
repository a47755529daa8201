"""Controls for single values. Each has `show(value)`, and reports a user's edit to `changed`."""

import contextlib
import html
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import ipywidgets as w

from pvengine.base.fields import FieldSpec, Steps
from pvwidgets.parts.elements import descendants, format_number, lean, set_class
from pvwidgets.parts.quantities import parse_quantity, suitable_unit

Changed = Callable[[Any], None]
Reasons = Mapping[Steps, str]
"""Why fields do nothing, by the steps to each."""
_STEPS = 200
_ECHO_S = 2.0
_FITS_IN_BOX, _DIGITS_IN_BOX = 10, 8
"""Letters of a placeholder, and of a number."""
_WIDE_RANGE = 2e4
"""A slider that reaches this far is shown in larger units too. Wavelengths stay in nm."""


def reasons_under(reasons: Reasons, *steps: str | int) -> Reasons:
    """Return the reasons that concern one part, by the steps from there."""
    depth = len(steps)
    return {way[depth:]: reason for way, reason in reasons.items() if way[:depth] == steps}


class Control:
    """A widget for one value. Showing a value does not count as an edit."""

    widget: w.DOMWidget

    def __init__(self, changed: Changed) -> None:
        self._changed, self._showing = changed, False
        self.idle_reason = ""
        self._before_idle: list[tuple[w.Widget, str, Any]] = []

    @contextlib.contextmanager
    def _quietly(self) -> Iterator[None]:
        before, self._showing = self._showing, True
        try:
            yield
        finally:
            self._showing = before

    def _watch(self, widget: w.Widget, edited: Changed) -> None:
        widget.observe(lambda change: None if self._showing else edited(change.new), "value")

    def show(self, value: Any) -> None:
        """Display `value`."""
        with self._quietly():
            self.widget.value = value

    def set_idle(self, reasons: Reasons) -> None:
        """Disable the control, or those inside it, where a reason is given why it does nothing."""
        reason = reasons.get((), "")
        if reason == self.idle_reason:
            return
        self.idle_reason = reason
        while self._before_idle:
            setattr(*self._before_idle.pop())
        set_class(self.widget, "pv-idle", bool(reason))
        idle = {"disabled": True, "tooltip": f"Does nothing here: {reason}."}
        for widget in descendants(self.widget) if reason else ():
            # A tooltip breaks the view of a widget that has no description, such as a box.
            for trait in filter(widget.has_trait, idle if widget.has_trait("description") else ()):
                self._before_idle.append((widget, trait, getattr(widget, trait)))
                setattr(widget, trait, idle[trait])


class Checkbox(Control):
    """A yes or no."""

    def __init__(self, spec: FieldSpec, changed: Changed) -> None:
        super().__init__(changed)
        self.widget = lean(w.Checkbox, "pv-field", description=spec.label, tooltip=spec.help)
        self._watch(self.widget, changed)


class Words(Control):
    """A line of text."""

    def __init__(self, spec: FieldSpec, changed: Changed) -> None:
        super().__init__(changed)
        self.widget = lean(
            w.Text, "pv-field", description=spec.label, tooltip=spec.help, continuous_update=False
        )
        self._watch(self.widget, changed)


class Choice(Control):
    """One of several values, given as (label, value) pairs."""

    def __init__(
        self, spec: FieldSpec, options: Sequence[tuple[str, Any]], changed: Changed
    ) -> None:
        super().__init__(changed)
        self._values = dict(options)
        self.widget = lean(
            w.Dropdown,
            "pv-field",
            description=spec.label,
            options=list(self._values),
            tooltip=spec.help,
        )
        self._watch(self.widget, lambda label: changed(self._values[label]))

    def show(self, value: Any, label: str = "") -> None:
        """Display `value`, adding it to the list under `label` if it is not there."""
        known = next((name for name, option in self._values.items() if option == value), None)
        with self._quietly():
            if known is None:
                known = label or str(value)
                self._values[known] = value
                self.widget.options = list(self._values)
            self.widget.value = known

    def forget(self, value: Any) -> None:
        """Take a value that is not on display out of the list."""
        shown = self.widget.value
        self._values = {
            name: option
            for name, option in self._values.items()
            if option != value or name == shown
        }
        with self._quietly():
            self.widget.options = list(self._values)
            self.widget.value = shown


class Summary(Control):
    """A value that cannot be edited here, such as a table."""

    def __init__(self, spec: FieldSpec) -> None:
        super().__init__(lambda _: None)
        self._spec = spec
        self.widget = lean(w.Text, "pv-field", description=spec.label, disabled=True)

    def show(self, value: Any) -> None:
        self.widget.value = self._spec.unset if value is None else "set in code or from a file"


class Number(Control):
    """A slider with a box for typing any value. An optional value is unset by emptying the box.

    Attributes:
        slider: In decades if the field is logarithmic; its left end then stands for a valid 0.
        entry: The text box, which takes units. A bare number is in `shown_unit`.
        shown_unit: The field's unit, or one that suits the value better, such as µm for nm.
    """

    def __init__(
        self,
        spec: FieldSpec,
        changed: Changed,
        fail: Callable[[Exception], None],
        *,
        optional: bool = False,
        whole: bool = False,
    ) -> None:
        super().__init__(changed)
        self._spec, self._fail, self._optional, self._whole = spec, fail, optional, whole
        self._value: float | None = None
        span = spec.slider or spec.bounds
        self._has_slider = all(map(math.isfinite, span))
        low, high = map(self._place, span) if self._has_slider else (0.0, 1.0)
        step = 10.0 ** math.floor(math.log10((high - low) / _STEPS * 2))
        step = max(step, 1) if whole and not spec.log else step
        low, high = step * math.floor(low / step + 1e-6), step * math.ceil(high / step - 1e-6)
        self._placed: dict[int, float] = {}
        self._zero_at_left = spec.log and spec.at_least == 0
        self.slider = lean(
            w.FloatSlider, description=spec.label, min=low, max=high, step=step, readout=False,
            disabled=not self._has_slider, tooltip=spec.help,
        )  # fmt: skip
        self.entry = lean(
            w.Text, "pv-entry", continuous_update=False, placeholder=spec.unset if optional else "",
            tooltip=f"Leave empty for: {spec.unset}" if optional else "",
        )  # fmt: skip
        self._unit = lean(w.HTML, "pv-unit")
        self._changes_unit = self._has_slider and span[1] >= _WIDE_RANGE
        self._show_unit(spec.unit, 1)
        # The page's script reads these classes, the box and the unit, to speak the slider's value.
        classes = ["pv-field", "pv-number", *["pv-log"] * spec.log]
        self.widget = lean(w.Box, *classes, children=[self.slider, self.entry, self._unit])
        self._watch(self.slider, self._slid)
        self._watch(self.entry, self._typed)

    def _place(self, value: float) -> float:
        return math.log10(max(value, 1e-300)) if self._spec.log else value

    def _value_at(self, place: float) -> float:
        if self._zero_at_left and place < self.slider.min + self.slider.step / 2:
            return 0
        value = float(f"{10**place:.3g}" if self._spec.log else f"{round(place, 12):.10g}")
        lowest, highest = self._spec.bounds
        if value <= lowest == self._spec.above:
            value = lowest + self.slider.step
        value = min(max(value, lowest), highest)
        return round(value) if self._whole else value

    def _slid(self, place: float) -> None:
        # The browser answers each placing of the handle with that place, rounded in its own way.
        # Taken for an edit, this would turn a thickness of 3000 nm into 3020 nm.
        if time.monotonic() < self._placed.get(round(place / self.slider.step), 0):
            return
        self._placed.clear()
        self._changed(self._value_at(place))

    def _put_handle(self, value: float) -> None:
        now, step = time.monotonic(), self.slider.step
        notch = round(min(max(self._place(value), self.slider.min), self.slider.max) / step)
        recent = {
            old: min(until, now + _ECHO_S) for old, until in self._placed.items() if until > now
        }
        self._placed = recent | {notch: math.inf}
        self.slider.value = notch * step

    def _read(self, typed: str) -> float | None:
        means_unset = ("", "inf", "infinity", "∞") if self._spec.infinite_is_unset else ("",)
        if self._optional and typed.strip().lower() in (*means_unset, self._spec.unset.lower()):
            return None
        value = parse_quantity(typed, self._spec.unit, shown_unit=self.shown_unit)
        return int(value) if self._whole and value.is_integer() else value

    def _typed(self, typed: str) -> None:
        try:
            value = self._read(typed)
        except ValueError as error:
            self.show(self._value)
            self._fail(ValueError(f"{self._spec.label}: {error}"))
        else:
            self._show_text(value)
            self._changed(value)

    def _show_unit(self, unit: str, size: float) -> None:
        self.shown_unit = unit
        self._unit.value = f'<span data-size="{size:g}">{html.escape(unit)}</span>'

    def _show_text(self, value: Any) -> None:
        unit, size, shown = self._spec.unit, 1.0, "" if value is None else "table"
        if isinstance(value, int | float):
            unit, size = suitable_unit(value, unit) if self._changes_unit else (unit, size)
            shown = format_number(value / size, 6)
        self._show_unit(unit, size)
        # A number that lost its exponent behind the edge of the box would read as another.
        is_long = (
            len(self._spec.unset) > _FITS_IN_BOX if value is None else len(shown) > _DIGITS_IN_BOX
        )
        set_class(self.widget, "pv-wordy", is_long)
        with self._quietly():
            self.entry.value = shown

    def show(self, value: Any) -> None:
        is_number = isinstance(value, int | float)
        self._value = value
        self._show_text(value)
        with self._quietly():
            # Moving the handle to where it already is would make it stutter under the pointer.
            if is_number and self._has_slider and self._value_at(self.slider.value) != value:
                self._put_handle(value)
            self._placed[round(self.slider.value / self.slider.step)] = math.inf
        set_class(self.widget, "pv-unset", not (is_number and self._has_slider))
