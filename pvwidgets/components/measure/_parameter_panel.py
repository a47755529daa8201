"""The fitter's sliders, and the buttons that mark which of their parameters a fit varies."""

import functools
from collections.abc import Callable

import ipywidgets as w

import pvengine as pv
from pvengine.base.result import unique_labels
from pvwidgets.components.measure._fit_subjects import Subject
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import column, format_number, lean, menu, replace_children, row, text


class ParameterPanel:
    """A slider for each parameter that a subject offers.

    Args:
        adjust: Takes a path and the value that its slider now has.
        choose: Takes the paths to offer, after the user has added one.
        remarked: Is called when a parameter is marked or held.
        fail: Takes the error of a value that was typed wrongly.

    Attributes:
        sliders: By path.
        varied: By the name that a fit gives the parameter.
    """

    def __init__(
        self,
        adjust: Callable[[str, float | None], None],
        choose: Callable[[list[str]], None],
        remarked: Callable[[], None],
        fail: Callable[[Exception], None],
    ) -> None:
        self._adjust, self._choose, self._fail = adjust, choose, fail
        self._remarked = remarked
        self._laid_out: object = None
        self.sliders: dict[str, Number] = {}
        self.varied: dict[str, w.ToggleButton] = {}
        self.widget = column()

    def _held(self) -> set[str]:
        return {name for name, toggle in self.varied.items() if not toggle.value}

    def marked(self, subject: Subject) -> list[str]:
        """Return the names of the parameters to vary: all that the user has not chosen to hold."""
        held = self._held()
        return [name for name in subject.paths() if name not in held]

    def show(self, subject: Subject) -> None:
        """Show the values, on new controls if the parameters on offer have changed."""
        offered = subject.paths(), subject.other_paths()
        # Another design may have the same paths, for layers of other materials.
        labels = [subject.spec(path).label for path in (*offered[0].values(), *offered[1])]
        if (offered, labels) != self._laid_out:
            self._laid_out = offered, labels
            self._rebuild(subject, *offered)
        self.show_values(subject.cell)

    def show_values(self, cell: pv.SolarCell) -> None:
        """Set the sliders, rounded because a fitted value is too long for its box."""
        for path, slider in self.sliders.items():
            value = pv.get_parameter(cell, path)
            slider.show(value and float(format_number(value)))

    def _rebuild(self, subject: Subject, paths: dict[str, str], others: list[str]) -> None:
        held = self._held()
        self.sliders = {
            path: Number(
                subject.spec(path),
                functools.partial(self._adjust, path),
                self._fail,
                optional=path.endswith("shunt_resistance_ohm_cm2"),
            )
            for path in [*paths.values(), *subject.settings]
        }
        self.varied = {
            name: lean(
                w.ToggleButton,
                description=subject.spec(path).label,
                value=name not in held,
                tooltip="Fit varies the parameters that are marked, and holds the others",
            )
            for name, path in paths.items()
        }
        for toggle in self.varied.values():
            toggle.observe(lambda _: self._remarked(), "value")
        labels = unique_labels(subject.spec(path).label for path in others)
        adders = {
            label: functools.partial(self._choose, [*paths, path])
            for label, path in zip(labels, others, strict=True)
        }
        widgets = [slider.widget for slider in self.sliders.values()]
        widgets += [row(menu("Add a parameter…", adders))] if adders else []
        marks = row(text("Fit varies", "pv-remark"), *self.varied.values()).add_class("pv-tools")
        replace_children(self.widget, [*widgets, marks])
