"""A dashboard under its bar: the kernel's half of keeping the scene in the address."""

import time
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.errors import collected_warnings, unknown_name
from pvwidgets.laboratory import address
from pvwidgets.laboratory.bar import Bar
from pvwidgets.laboratory.pages import MAKERS
from pvwidgets.laboratory.scene import Scene
from pvwidgets.laboratory.staging import Stage
from pvwidgets.parts.component import Component
from pvwidgets.parts.elements import column, descendants, set_class, shared
from pvwidgets.parts.instruments import Instruments
from pvwidgets.parts.live import later
from pvwidgets.parts.subject import cell_in_words

_QUIET_S = 0.25
"""After a slider, the address is written once it has rested for this long."""
_HOLD_PAGE_S = 1.5
_POLL_S = 0.03


def _cell_label(cell: pv.SolarCell) -> str:
    return cell.name or cell_in_words(cell)


class Frame(w.Box):
    """One of the laboratory's pages.

    The browser sends "open" with what the address holds, and "flush" when it needs the scene at once.
    The kernel answers "opened" and "scene", and sends "scene" of its own accord after an edit.

    Attributes:
        bar: The bar, through which the messages pass.
        stage: Has the `page` and its `scene`.
    """

    def __init__(self, name: str) -> None:
        if name not in MAKERS:
            raise ValueError(unknown_name("a page", name, MAKERS))
        self.bar = Bar(name)
        self._last_change_s = 0.0
        self._is_unwritten = self._is_timer_set = self._is_large = False
        self._written_cell: pv.SolarCell | None = None
        page = MAKERS[name](self)
        self.stage: Stage = Stage(name, page, self._changed, self._complain)
        super().__init__(
            [self.bar, column(page.content).add_class("pv-page")], _dom_classes=["pv-laboratory"]
        )
        self._name_what_is_in_use()
        self.bar.on_msg(lambda _, message, __: self.hear(message))

    @property
    def cell(self) -> pv.SolarCell:
        """The cell in use; the cell designer's own until the user has one."""
        return (hasattr(self, "stage") and self.stage.in_use("cell")) or pv.presets.gaas()

    def keep_materials_of(self, design: Any) -> None:
        """Put a design's own materials on offer on every page."""
        self.stage.keep_materials_of(design)

    def use(self, remark: str, **cell_or_light: Any) -> None:
        """Change the shared cell or light, and go to the cell designer, which makes the remark."""
        before = self.stage.scene
        both = {"cell": self.cell, "light": before.light or pv.light.standard()} | cell_or_light
        after = before.replace(**both).with_materials_of(both["cell"])
        packed = self._packed(after)
        if not packed["storable"]:
            raise ValueError("That is too large for the browser to carry to another page.")
        self.bar.send(
            {"kind": "go", "page": "cell", "remark": remark, "undo": self._packed(before), **packed}
        )

    def hear(self, message: dict[str, Any]) -> None:
        """Answer a message from the browser."""
        if message["kind"] == "open":
            self._open(message)
        elif message["kind"] == "flush":
            self._write(is_asked=True)

    def _complain(self, sentence: str) -> None:
        self.bar.send({"kind": "problem", "text": sentence})

    def _unpacked(self, packed: dict[str, Any]) -> Scene:
        with collected_warnings():  # The solves say them again.
            limit = address.IN_ADDRESS if packed["fits"] else address.IN_BROWSER
            return address.unpack(packed["text"], limit)

    def _open(self, message: dict[str, Any]) -> None:
        try:
            scene = self._unpacked(message["address"])
            if message.get("latest"):
                scene = self._after_going_back(scene, self._unpacked(message["latest"]))
        except Exception as error:
            self.bar.send({"kind": "refused", "text": str(error)[:400]})
            return
        self._is_unwritten, self._written_cell = False, scene.cell
        self.stage.show(scene)
        self._name_what_is_in_use()
        if message.get("latest"):
            self._is_unwritten = True
            self._write()
        waiting = [
            it
            for it in descendants(self.stage.page.content)
            if isinstance(it, Component) and (it.is_busy or "pv-stale" in it._dom_classes)
        ]
        if message["address"]["text"] or message.get("latest") or message.get("again"):
            for component in waiting:
                _blank_until_answered(component)
            self._reveal(waiting, time.monotonic() + _HOLD_PAGE_S)

    def _after_going_back(self, left: Scene, latest: Scene) -> Scene:
        """Return what this page showed when it was left, with what has been done elsewhere since."""
        name, page = self.stage.name, self.stage.page
        shown = {it: getattr(left, it) for it in ("cell", "light") if getattr(page, it)}
        return latest.replace(**shown, pages={**latest.pages, name: left.pages.get(name, {})})

    def _reveal(self, waiting: list[Component], deadline_s: float) -> None:
        if any(it.is_busy for it in waiting) and time.monotonic() < deadline_s:
            later(_POLL_S, lambda: self._reveal(waiting, deadline_s))
        else:
            self.bar.send({"kind": "opened"})

    def _changed(self) -> None:
        """Note the time of a change. This is all that a step of a slider costs."""
        self._last_change_s, self._is_unwritten = time.monotonic(), True
        if not (shared(Instruments).gesture or self._is_large):
            later(0, self._write)  # Before the result shows, so that no reload can come between.
        elif not self._is_timer_set:
            self._is_timer_set = True
            later(_QUIET_S, self._write_if_quiet)

    def _write_if_quiet(self) -> None:
        left_s = self._last_change_s + _QUIET_S - time.monotonic()
        self._is_timer_set = left_s > 0
        if self._is_timer_set:
            later(left_s, self._write_if_quiet)
        else:
            self._write()

    def _packed(self, scene: Scene) -> dict[str, Any]:
        whole = address.pack(scene)
        storable = whole.fits(address.IN_BROWSER)
        return {
            "text": whole.text if storable else "",
            "fits": whole.fits(address.IN_ADDRESS),
            "storable": storable,
        }

    def _write(self, is_asked: bool = False) -> None:
        if not (self._is_unwritten or is_asked):
            return
        before, scene = self._written_cell, self.stage.scene
        message: dict[str, Any] = {
            "kind": "scene",
            "asked": is_asked,
            "changed": self._is_unwritten,
        }
        self._written_cell = scene.cell
        # The cell designer has its own undo. Elsewhere one choice in a menu would lose the user's cell.
        if before and scene.cell and before.name != scene.cell.name and self.stage.name != "cell":
            message["remark"] = (
                f"“{_cell_label(scene.cell)}” replaces “{_cell_label(before)}” on every page."
            )
        message |= self._packed(scene)
        self._is_unwritten, self._is_large = False, not message["fits"]
        if is_asked and not message["fits"]:
            # What makes it large may be another page's, such as a year of weather.
            part = address.pack(scene.only(self.stage.name))
            message["link"] = part.text if part.fits(address.IN_ADDRESS) else None
        self._name_what_is_in_use()
        self.bar.send(message)

    def _name_what_is_in_use(self) -> None:
        light = self.stage.in_use("light") or pv.light.standard()
        light_label = "a year's weather" if self.stage.name == "yield" else light.full_label
        self.bar.in_use = f"{_cell_label(self.cell)} · {light_label}"


def _blank_until_answered(component: Component) -> None:
    """Hide a result of the page's default, which must not pass for that of the address."""

    def answered(_: object) -> None:
        component.unobserve(answered, "result")
        set_class(component, "pv-unanswered", False)

    set_class(component, "pv-stale", True)
    set_class(component, "pv-unanswered", True)
    component.observe(answered, "result")
