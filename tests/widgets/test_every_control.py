"""Every control of every component, driven to both ends in a seeded order."""

import contextlib
import random
import re
import time

import bqplot as bq
import ipywidgets as w
import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.parts import live
from pvwidgets.parts.component import Component

COMPONENTS = [
    name
    for name in pw.__all__
    if isinstance(kind := getattr(pw, name), type) and issubclass(kind, Component)
]
CONTROLS = (
    w.FloatSlider,
    w.IntSlider,
    w.Checkbox,
    w.ToggleButton,
    w.ToggleButtons,
    w.Dropdown,
    w.Button,
)
_PATIENCE_S = 0.12
"""Longer calculations are cancelled, as a user would; whether that happens decides no outcome."""


def on_screen(widget):
    if "pv-hidden" not in widget._dom_classes and "pv-style" not in widget._dom_classes:
        yield widget
        for child in getattr(widget, "children", ()):
            yield from on_screen(child)


def settings(control):
    """Return the values to give a control, ending with the one that it has."""
    if isinstance(control, w.FloatSlider | w.IntSlider):
        return "value", [control.min, control.max, control.value]
    if isinstance(control, w.Checkbox | w.ToggleButton):
        return "value", [not control.value, control.value]
    count = len(control.options)
    chosen = range(count) if count <= 7 else (0, count - 1)
    return "index", [*(index for index in chosen if index != control.index), control.index]


@contextlib.contextmanager
def refusals_allowed(component):
    """A refusal is fine if the status line gives it; any other exception is a fault."""
    try:
        yield
    except (ValueError, pv.ConvergenceError) as error:
        if (
            type(error) not in (ValueError, pv.MissingDataError, pv.ConvergenceError)
            or str(error) not in component.status.message
        ):
            raise


def assert_fit_to_show(component, after):
    for widget in on_screen(component):
        if isinstance(widget, w.HTML | w.Text):
            assert not re.search(
                r"\b(nan|inf)\b", re.sub("<[^>]*>", " ", widget.value), re.IGNORECASE
            ), (after, widget.value[:300])
        # The browser cannot make a view of a widget that has a tooltip but no description.
        assert widget.has_trait("description") or not widget.tooltip, (after, widget)
        if isinstance(widget, bq.Figure):
            for axis in widget.axes:
                assert np.isfinite([axis.scale.min, axis.scale.max]).all(), after
                assert axis.scale.min < axis.scale.max, after


def unseen(component, seen):
    """Return the controls on screen, less those of a kind and label that have been driven."""
    found = {}
    for control in on_screen(component):
        if isinstance(control, CONTROLS):
            options = tuple(map(str, getattr(control, "options", ())))[:2]
            found.setdefault(
                (type(control), control.description, control.tooltip, options), control
            )
    fresh = [control for key, control in found.items() if key not in seen]
    seen.update(found)
    return fresh


def operate(control, step):
    if isinstance(control, w.Button):
        for handler in control._click_handlers.callbacks:  # click() would hide their errors.
            handler(control)
    elif not hasattr(control, "options") or (step or 0) < len(control.options):
        setattr(control, settings(control)[0], step)


def drive(component, seen, order):
    controls = unseen(component, seen)
    order.shuffle(controls)
    for control in controls:
        if control.disabled or control.comm is None:
            continue
        *steps, back = [None, ...] if isinstance(control, w.Button) else settings(control)[1]
        for step in steps:
            with refusals_allowed(component):
                component.active |= isinstance(control, w.Button)
                operate(control, step)
                component.active = True
            assert_fit_to_show(component, (control.description or control.tooltip, step))
            drive(component, seen, order)  # What this has brought into view, while it is there.
        if back is not ...:
            component.active = False  # The way back needs no solve of its own.
            with refusals_allowed(component):
                operate(control, back)


@pytest.mark.parametrize("name", COMPONENTS)
def test_every_control_at_both_ends(name, monkeypatch):
    component, listen = getattr(pw, name)(), live.Run._listen
    assert component.result is not None or name == "StackBuilder"

    def impatient(run, *progress):
        if time.process_time() - vars(run).setdefault("began_s", time.process_time()) > _PATIENCE_S:
            run.stop.set()
        listen(run, *progress)

    monkeypatch.setattr(live.Run, "_listen", impatient)
    if name == "GratingDesigner":  # A short scan, so that most solves finish.
        component.scan = component.scan.replace(points=2)
    seen = set()
    drive(component, seen, random.Random(0))
    assert len(seen) >= 5
    component.close()
