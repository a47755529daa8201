"""Building a cell layer by layer."""

import functools
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import pvengine as pv
from pvengine.base.description import Description
from pvengine.base.fields import Steps
from pvengine.base.idle import idle_reasons
from pvengine.base.parameters import follow, replaced, resolve
from pvwidgets.components.cell import _stack_edits
from pvwidgets.components.cell._cell_names import truthfully_named
from pvwidgets.components.cell._cross_section import CrossSection
from pvwidgets.components.cell._doping_switch import DopingSwitch
from pvwidgets.components.cell._new_cell import NewCellPanel
from pvwidgets.parts.component import Component
from pvwidgets.parts.controls import reasons_under
from pvwidgets.parts.courier import one_message
from pvwidgets.parts.elements import button, column, columns, heading, menu, row, set_visible
from pvwidgets.parts.files import file_stem
from pvwidgets.parts.forms import Form, creatable_kinds, kind_label
from pvwidgets.parts.live import from_browser, later
from pvwidgets.parts.material_control import MaterialControl
from pvwidgets.parts.pattern_editor import PatternEditor

_UNDO_STEPS = 200
_ONE_GESTURE_S = 0.8
"""Changes to one field that follow each other this closely are one drag, and so one undo step."""
_TOOLTIPS = {
    "duplicate": "Copy the selected layer or junction",
    "up": "Move the selection towards the light",
    "down": "Move the selection away from the light",
    "undo": "Ctrl+Z",
    "redo": "Ctrl+Shift+Z",
    "new cell": "Start again from an absorber and a polarity",
    "flip polarity": "Exchange the n and p sides of the whole cell",
}


def _new_junction() -> pv.Junction:
    gaas = pv.material("GaAs")
    emitter = pv.Layer(material=gaas, thickness_nm=150, acceptors_cm3=1e18, lifetime_ns=5)
    base = pv.Layer(material=gaas, thickness_nm=3000, donors_cm3=1e17, lifetime_ns=50)
    return pv.Junction(
        layers=(emitter, base), front_recombination_cm_s=1e3, back_recombination_cm_s=1e3
    )


def _named(cell: pv.SolarCell) -> pv.SolarCell:
    """Rename an edited preset, unless code edited it: a program gets just what it asked for."""
    return truthfully_named(cell) if from_browser() else cell


class StackBuilder(Component):
    """A cross-section of a cell in which layers and junctions are added, moved and edited.

    Args:
        cell: The `pv.SolarCell` to start from. GaAs by default.

    Attributes:
        value: The cell.
        editor: The form of the selected part.

    A preset that is edited on the page is renamed, so that its files do not pass for the preset.
    """

    value_type = pv.SolarCell
    variable = "cell"

    def __init__(self, cell: Any = None) -> None:
        super().__init__("Cell", pv.presets.gaas() if cell is None else cell)
        self._selected: Steps = self._thickest_layer()
        self._past: deque[tuple[pv.SolarCell, Steps]] = deque(maxlen=_UNDO_STEPS)
        self._future: list[tuple[pv.SolarCell, Steps]] = []
        self._present = self.value, self._selected
        self._last_gesture: tuple[Steps | None, float] = None, 0.0
        self._forms: dict[type, Form] = {}
        self._switches: dict[type, DopingSwitch] = {}
        self._new_cell: NewCellPanel | None = None
        self._new_cell_box = column()
        self._editing: tuple[str, ...] = ()
        """The fields that the form is changing at this moment."""
        self._section, self._caption, self._editor_box = (
            CrossSection(self._select),
            heading(""),
            column(),
        )

        presets = pv.presets.catalogue()
        loaders = {
            name: self.guarded(lambda make=make: self.load(make()))
            for name, make in presets.items()
        }
        makers: dict[str, Callable[[], Any]] = {"Layer": self._new_layer, "Junction": _new_junction}
        makers["Ideal junction"] = lambda: pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.1))
        makers["Tunnel junction"] = pv.TunnelJunction.example
        makers |= {
            kind_label(kind): kind.example
            for kind in creatable_kinds([pv.Region])
            if kind is not pv.Layer
        }
        adders = {
            name: self.guarded(lambda make=make: self.add(make())) for name, make in makers.items()
        }
        actions: dict[str, Callable[[], None]] = {
            "duplicate": self.duplicate,
            "up": functools.partial(self.move, -1),
            "down": functools.partial(self.move, +1),
            "remove": self.remove,
            "undo": self.undo,
            "redo": self.redo,
            "new cell": self._offer_new_cell,
            "flip polarity": self.flip_polarity,
        }
        self.buttons = {
            label: button(label, self.guarded(action), tooltip=_TOOLTIPS.get(label, ""))
            for label, action in actions.items()
        }
        for label in ("undo", "redo"):  # The page's script presses these for their keys.
            self.buttons[label].add_class(f"pv-{label}")
        edits = list(self.buttons.values())
        self.observe(self._changed, "value")
        self._show()
        self.add_class("pv-builder")
        self.assemble(
            self._new_cell_box,
            columns(
                column(self._section, row(menu("add…", adders), *edits[:4]).add_class("pv-tools")),
                column(self._caption, self._editor_box),
            ),
            tools=[
                row(
                    *edits[4:6], button("save", self.save_design, tooltip="Save the design as JSON")
                ),
                self.opener,
                row(edits[6], menu("preset…", loaders), edits[7]),
            ],
        )

    @property
    def selected(self) -> Any:
        """The layer, junction or cell whose form is shown."""
        return follow(self.value, self._selected)

    def select(self, path: str = "") -> None:
        """Select a part by name or by path, such as "base" or "items.0"; "" is the cell itself."""
        place = resolve(self.value, path) if path else ()
        if place and place not in _stack_edits.places(self.value):
            raise ValueError(f"{path!r} is not a layer or a junction.")
        self._select(place)

    def load(self, cell: pv.SolarCell) -> None:
        """Start on another cell; `undo` brings back the present one."""
        if not isinstance(cell, pv.SolarCell):
            raise TypeError(f"This design is a {type(cell).__name__}, not a SolarCell.")
        self._apply(cell, self._thickest_layer(cell))

    def take(self, value: pv.SolarCell) -> None:
        self.load(value)

    def add(self, item: Any) -> None:
        """Put a layer, junction or other item below the selection."""
        self._apply(*_stack_edits.insert(self.value, self._selected, item))

    def duplicate(self) -> None:
        """Copy the selection."""
        self._apply(*_stack_edits.duplicate(self.value, self._selected_part()))

    def move(self, step: int) -> None:
        """Move the selection one place up (−1) or down (+1)."""
        self._apply(*_stack_edits.move(self.value, self._selected_part(), 1 if step > 0 else -1))

    def remove(self) -> None:
        """Remove the selection."""
        self._apply(*_stack_edits.remove(self.value, self._selected_part()))

    def flip_polarity(self) -> None:
        """Exchange the n and p sides of the cell."""
        self._apply(pv.design.flip_polarity(self.value), self._selected)

    def undo(self) -> None:
        """Go back one edit."""
        self._travel(self._past, self._future)

    def redo(self) -> None:
        """Repeat the edit that was last undone."""
        self._travel(self._future, self._past)

    def save_design(self) -> None:
        """Download the cell; an edited preset goes under a name that says so."""
        cell = truthfully_named(self.value)
        self.downloader.send(f"{file_stem(cell.name or self.title)}.json", pv.io.to_json(cell))

    def _offer_new_cell(self) -> None:
        self._new_cell = self._new_cell or NewCellPanel(self.guarded(self.load))
        self._new_cell_box.children = (self._new_cell.widget,)
        set_visible(self._new_cell.widget, True)

    def _selected_part(self) -> Steps:
        if not self._selected:
            raise ValueError("Select a layer or a junction first.")
        return self._selected

    def _thickest_layer(self, cell: pv.SolarCell | None = None) -> Steps:
        cell = cell or self.value
        return max(
            _stack_edits.places(cell),
            key=lambda place: getattr(follow(cell, place), "total_thickness_nm", 0),
            default=(),
        )

    def _new_layer(self) -> pv.Region:
        """Return a layer like the selected one, which keeps the junction solvable."""
        like = self.selected
        if isinstance(like, pv.Layer):
            return like.replace(thickness_nm=100, name="")
        if self._selected and _stack_edits.holds_layers(like):
            first = next(
                (layer for layer in like.layers if isinstance(layer, pv.Layer)),
                _new_junction().layers[0],
            )
            return first.replace(thickness_nm=30, name="")
        return pv.Layer(material=pv.material("SiO2"), thickness_nm=100)

    def _travel(self, source: Any, destination: Any) -> None:
        if source:
            destination.append(self._present)
            self._present = source.pop()
            self._last_gesture = None, 0.0
            self._selected = self._present[1]
            self.value = self._present[0]
            self._show()

    def _apply(self, cell: pv.SolarCell, place: Steps) -> None:
        self._selected, self._last_gesture = place, (None, 0.0)
        self.value = _named(cell)
        self._last_gesture = None, 0.0
        self._show()

    def _rename(self) -> None:
        """Bring the name up to date after another view's edit, as part of the same undo step."""
        cell = truthfully_named(self.value)
        self._present = cell, self._present[1]
        self.value = cell

    def _changed(self, change: Any) -> None:
        if self._selected and self._selected not in _stack_edits.places(self.value):
            self._selected = self._thickest_layer()
        if self.value != self._present[0]:
            gesture, (last, when) = (*self._selected, *self._editing), self._last_gesture
            if not (
                from_browser() and gesture == last and time.monotonic() - when < _ONE_GESTURE_S
            ):
                self._past.append(self._present)
            self._future.clear()
            self._present = self.value, self._selected
            self._last_gesture = gesture, time.monotonic()
            if not self._editing and from_browser():
                later(0, self._rename)  # Not now: a link must find the value that it has just set.
        self._show()

    def _select(self, place: Steps) -> None:
        self._selected = place
        self._show()

    def _edited(self, change: Any) -> None:
        part: Description = change.new
        # A late event may come from a form that has just left the screen.
        if change.owner is self.editor and part != self.selected:
            before = self.selected.field_values()
            self._editing = tuple(n for n, it in part.field_values().items() if it is not before[n])
            try:
                cell = replaced(self.value, self._selected, part)
                self.value = _named(cell) if cell.name == self.value.name else cell
            finally:
                self._editing = ()
                change.owner.value = self.selected

    def _show(self) -> None:
        with one_message(self):
            self._show_selection()

    def _show_selection(self) -> None:
        part = self.selected
        kind = type(part)
        if kind not in self._forms:
            self._forms[kind] = Form(
                part, self.refuse, exclude=("items", "layers"), editors={"pattern": PatternEditor}
            )
            if isinstance(material := self._forms[kind].controls.get("material"), MaterialControl):
                self._forms[kind].fold_away(material.override_menu())
            if "donors_cm3" in self._forms[kind].controls:
                self._switches[kind] = DopingSwitch(self._forms[kind])
            self._forms[kind].observe(self.guarded(self._edited), "value")
        self.editor = self._forms[kind]
        self.editor.value = part
        idle = reasons_under(idle_reasons(self.value), *self._selected)
        self.editor.set_idle(idle)
        if switch := self._switches.get(kind):
            if not self._editing:
                switch.forget_sliders()
            switch.show(part)
            switch.set_idle(reasons_under(idle, "donors_cm3"))
        self._editor_box.children = (self.editor,)
        self._caption.value = kind_label(kind)
        self._section.show(self.value, self._selected)
        for label in ("duplicate", "up", "down", "remove"):
            self.buttons[label].disabled = not self._selected
        self.buttons["flip polarity"].disabled = not _stack_edits.has_polarity(self.value)
        self.buttons["undo"].disabled, self.buttons["redo"].disabled = (
            not self._past,
            not self._future,
        )
