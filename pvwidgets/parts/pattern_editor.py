"""Controls for a layer's pattern: its lattice, and one of its shapes at a time."""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.fields import FieldSpec
from pvwidgets.parts.controls import Changed, Choice, Control, Words
from pvwidgets.parts.elements import button, column, heading, lean, menu, row, set_visible
from pvwidgets.parts.forms import Fail, Form

_SHAPES = (pv.Circle, pv.Ellipse, pv.Rectangle, pv.Polygon)
_LIST_FIELD: dict[type, str] = {pv.Grating: "stripes", pv.Lattice: "shapes"}
_POSITIONS = ("x_nm", "y_nm")
_FREE_PLACES = (0, 0.5, 0.25, -0.25)
"""Where a new shape is tried, in lattice vectors."""


def _holding(pattern: Any, inclusions: list[Any]) -> Any:
    return pattern.replace(**{_LIST_FIELD[type(pattern)]: inclusions})


def _fitted_in(pattern: Any, kind: Any) -> Any:
    """Return `pattern` with a new shape, as large as there is room for."""
    example = kind.example()
    sizes = {
        name: value
        for name, value in example.field_values().items()
        if name.endswith("_nm") and name not in _POSITIONS
    }
    fill = pattern.inclusions[-1].material if pattern.inclusions else example.material
    places = np.array(list(itertools.product(_FREE_PLACES, repeat=2))) @ pattern.vectors_nm
    for shrinking, place_nm in itertools.product((1, 0.5, 0.25, 0.1), places.round(1).tolist()):
        scale = shrinking * pattern.period_nm / pattern.example().period_nm
        values = {name: np.round(scale * size, 1).tolist() for name, size in sizes.items()}
        values |= {n: at for n, at in zip(_POSITIONS, place_nm, strict=True) if hasattr(example, n)}
        with contextlib.suppress(ValueError):
            return _holding(
                pattern, [*pattern.inclusions, example.replace(material=fill, **values)]
            )
    raise ValueError("There is no room for another shape; shrink one or lengthen the period.")


def _corners_from(words: str) -> Floats:
    try:
        return np.reshape([float(word) for word in re.findall(r"[^\s,;()\[\]]+", words)], (-1, 2))
    except ValueError:
        raise ValueError(
            f"Corners must be pairs of numbers, such as 0,0 100,0 0,100, not {words!r:.60}."
        ) from None


class PatternEditor(Control):
    """Edits a `pv.Grating`, a `pv.Lattice` or None. A refused edit goes to `fail`.

    Attributes:
        kind: The choice among those three.
        selector: One button for each shape.
        forms: The form of each class of pattern or shape that has been shown.
        corners: The corners of the selected polygon.
    """

    def __init__(self, changed: Changed, fail: Fail) -> None:
        super().__init__(changed)
        self._fail = fail
        self._pattern: Any = None
        self.forms: dict[type, Form] = {}
        kinds = [("uniform", None), ("grating (1D)", pv.Grating), ("lattice (2D)", pv.Lattice)]
        self.kind = Choice(FieldSpec("Pattern"), kinds, self._edit(self._of_kind))
        self.selector = lean(w.ToggleButtons)
        self._watch(self.selector, lambda _: self.show(self._pattern))
        self.corners = Words(FieldSpec("Corners x,y (nm)"), self._edit(self._with_corners))
        self.add = self._edit(lambda kind: _fitted_in(self._pattern, kind))
        self.remove = self._edit(self._with_selected)
        adders = {kind.__name__: functools.partial(self.add, kind) for kind in _SHAPES}
        self._adders = {
            pv.Grating: button("add stripe", functools.partial(self.add, pv.Stripe)),
            pv.Lattice: menu("Add…", adders),
        }
        self._remover = button("remove", self.remove)
        self._lattice, self._shape = column(), column()
        tools = row(self.selector, *self._adders.values(), self._remover)
        self._details = column(
            self._lattice, heading("Shapes"), tools, self._shape, self.corners.widget
        )
        self.widget = column(self.kind.widget, self._details)

    def _edit(self, make: Callable[..., Any]) -> Callable[..., None]:
        """Turn a function that returns a changed pattern into an event handler."""

        def handle(*args: Any) -> None:
            try:
                edited = make(*args)
            except (ValueError, TypeError) as error:
                self.show(self._pattern)
                self._fail(error)
            else:
                self._changed(edited)

        return handle

    def _of_kind(self, kind: Any) -> Any:
        if kind is None:
            return None
        if kind in self.forms:  # Coming back to a kind brings its design back.
            return self.forms[kind].value
        return kind.example()

    def _with_selected(self, *replacement: Any) -> Any:
        inclusions, number = list(self._pattern.inclusions), self.selector.value
        inclusions[number : number + 1] = replacement
        return _holding(self._pattern, inclusions)

    def _with_corners(self, words: str) -> Any:
        polygon = self._pattern.inclusions[self.selector.value]
        return self._with_selected(polygon.replace(vertices_nm=_corners_from(words)))

    def _form(self, value: Any, edited: Changed) -> Form:
        if type(value) not in self.forms:
            hidden = [*_LIST_FIELD.values(), "vertices_nm"]
            self.forms[type(value)] = Form(value, self._fail, exclude=hidden)
            self._watch(self.forms[type(value)], edited)
        self.forms[type(value)].value = value
        return self.forms[type(value)]

    def show(self, value: Any) -> None:
        before, self._pattern = self._pattern, value
        self.kind.show(None if value is None else type(value))
        set_visible(self._details, value is not None)
        if value is None:
            return
        shapes = value.inclusions
        for kind, adder in self._adders.items():
            set_visible(adder, isinstance(value, kind))
        self._remover.disabled = not shapes
        with self._quietly():
            self._lattice.children = [self._form(value, self._changed)]
            has_grown = before is not None and len(shapes) > len(before.inclusions)
            number = (
                len(shapes) - 1 if has_grown else min(self.selector.value or 0, len(shapes) - 1)
            )
            names = [
                (f"{n + 1} {type(shape).__name__.lower()}", n) for n, shape in enumerate(shapes)
            ]
            if list(self.selector.options) != names:
                self.selector.options = names
            self.selector.value = number if shapes else None
            selected = shapes[number : number + 1]
            self._shape.children = [
                self._form(s, self._edit(self._with_selected)) for s in selected
            ]
        polygons = [shape for shape in selected if isinstance(shape, pv.Polygon)]
        set_visible(self.corners.widget, bool(polygons))
        for polygon in polygons:
            self.corners.show("  ".join(f"{x:g},{y:g}" for x, y in polygon.vertices_nm))
