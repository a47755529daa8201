"""The base of every component: a card with a title, a status line and an export bar."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import ipywidgets as w
import traitlets

import pvengine as pv
from pvwidgets.parts import placing, theme
from pvwidgets.parts.elements import lean, replace_children, row, text
from pvwidgets.parts.exports import ExportingView
from pvwidgets.parts.files import Upload
from pvwidgets.parts.naming import kind_label

_AUTOMATIC = pv.AutomaticOptics()


class Component(ExportingView):
    """A widget that holds an engine description and shows what the engine makes of it.

    A subclass calls `super().__init__(title, value)`, makes its controls and plots, and ends with
    `self.assemble(...)`. If it solves, it defines `job` and `show`. The work is done by its bases:
    `ValueHolder` edits, `SolvingView` solves and `ExportingView` saves.

    Attributes:
        value: The description; observable, assignable and linkable.
        result: The result on screen.
        active: While False, as in a hidden tab, solving is put off.
    """

    remembered: ClassVar[tuple[str, ...]] = ()
    """Traits that call for no new result, but that a dashboard keeps in its address."""

    def assemble(self, *body: w.Widget, tools: Sequence[w.Widget] = ()) -> None:
        """Lay out the card, with `tools` beside the title, and show the first result."""
        self._body.children = body
        self._header = row(text(self.title, "pv-title"), *tools).add_class("pv-header")
        footer = row(self.status.line, self.status.cancel_button, self._export_bar())
        if "opener" not in vars(self):
            footer.children += (self.opener.add_class("pv-quiet"),)
        self.children = [
            lean(w.HTML, "pv-style", value=theme.style_sheet()),
            self._header,
            self._body,
            self.status.alerts,
            footer.add_class("pv-footer"),
            self._code,
            self.downloader.output,
        ]
        self._start_solving()

    @property
    def is_busy(self) -> bool:
        """Whether a result is on its way."""
        return self._live.is_busy

    def add_tools(self, *tools: w.Widget) -> None:
        """Put more beside the title."""
        self._header.children += tools

    @functools.cached_property
    def opener(self) -> Upload:
        """The button that opens a saved design. It stands in the footer, unless it is placed first."""
        return self.upload(
            "open", lambda _, content: self.open_design(pv.io.load(content)), ".json"
        )

    def open_design(self, design: Any) -> None:
        """Take a design as `value`, or put one of another kind to use.

        A spectrum becomes the light. A cell, a material or wells go into the cell that `value` is
        or holds. Otherwise `value` becomes the first part of the design that is of its kind.
        """
        lit = [it for it in (self, *self._followers) if it.has_trait("light")]
        cell = placing.first_part(self.value, pv.SolarCell)
        if isinstance(design, self.value_type):
            self.take(design)
        elif lit and isinstance(design, pv.light.Spectrum):
            for view in lit:
                view.light = design
        elif cell is not None and (changed := placing.put_in(cell, design)) is not None:
            if cell is self.value:
                self.take(changed)
            elif self.has_trait("cell"):
                self.cell = changed
            else:
                self.take(self.value.replace(cell=changed))
        elif (part := placing.first_part(design, self.value_type)) is not None:
            self.take(part)
        else:
            raise TypeError(
                f"This file holds a design of the kind “{kind_label(type(design))}”, "
                f"for which “{self.title}” has no use."
            )

    def take(self, value: Any) -> None:
        """Start on another value, as after opening a file."""
        self.value = value

    def close(self) -> None:
        """Stop following other widgets, and free everything inside."""
        if self.comm is not None and hasattr(self, "_links"):
            self._stop_solving()
            self._stop_following()
            replace_children(self, [])
        super().close()


class CellComponent(Component):
    """A component that shows a cell under a light, with an optical method.

    Args:
        cell: A `pv.SolarCell`, or a widget to follow such as a `StackBuilder`. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: None lets the engine choose.
    """

    light = traitlets.Instance(pv.light.Spectrum)  # type: ignore[type-abstract]
    optics = traitlets.Instance(pv.OpticalMethod, allow_none=True)  # type: ignore[call-overload]

    value_type = pv.SolarCell
    variable = "cell"
    inputs: ClassVar[tuple[str, ...]] = ("value", "light", "optics")

    def __init__(self, title: str, cell: Any = None, light: Any = None, optics: Any = None) -> None:
        super().__init__(title, pv.presets.gaas() if cell is None else cell)
        self.follow("light", pv.light.standard() if light is None else light)
        self.optics = optics

    def rough_job(self, job: Callable[[], Any]) -> Callable[[], Any] | None:
        if isinstance(job, functools.partial) and "optics" in job.keywords:
            with contextlib.suppress(ValueError):  # The job itself will say what is wrong.
                if rough := (self.optics or _AUTOMATIC).rough_for(self.value):
                    return functools.partial(job, optics=rough)
        return None

    def source_with(self, call: str) -> str:
        """Return code that rebuilds `cell`, `light` and `optics`, and then makes `call`."""
        optics = (
            "optics = None\n" if self.optics is None else pv.io.to_python(self.optics, "optics")
        )
        pieces = [
            super().python_source(),
            pv.io.to_python(self.light, "light"),
            optics,
            call + "\n",
        ]
        return pieces[0] + "".join(
            piece.removeprefix("import pvengine as pv\n\n") for piece in pieces[1:]
        )
