"""The base of every component: a card with a title, a status line and an export bar."""

from collections.abc import Sequence
from typing import Any, ClassVar

import ipywidgets as w
import traitlets

import pvengine as pv
from pvwidgets.parts import theme
from pvwidgets.parts.elements import lean, replace_children, row, text
from pvwidgets.parts.exports import ExportingView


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

    def assemble(self, *body: w.Widget, tools: Sequence[w.Widget] = ()) -> None:
        """Lay out the card, with `tools` beside the title, and show the first result."""
        self._body.children = body
        footer = row(self.status.line, self.status.cancel_button, self._export_bar())
        self.children = [
            lean(w.HTML, "pv-style", value=theme.style_sheet()),
            row(text(self.title, "pv-title"), *tools).add_class("pv-header"),
            self._body,
            self.status.alerts,
            footer.add_class("pv-footer"),
            self._code,
            self.downloader.output,
        ]
        self._start_solving()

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
