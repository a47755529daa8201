"""A component's third job: handing over its numbers, plots, design and Python."""

import functools
import html
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import ipywidgets as w

import pvengine as pv
from pvengine.base.result import unique_labels
from pvwidgets.parts.elements import button, column, lean, row, set_visible
from pvwidgets.parts.files import Downloader, csv_text, file_stem
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.solving import SolvingView
from pvwidgets.parts.stored import DPI, FORMATS, RESOLUTIONS_DPI, SIDES_MM, SIZE_MM, Stored

_PICTURE_SETTINGS = {
    "Width (mm)": (SIZE_MM[0], SIDES_MM),
    "Height (mm)": (SIZE_MM[1], SIDES_MM),
    "Dots per inch": (DPI, RESOLUTIONS_DPI),
}
_TOOLTIPS = {kind.upper(): f"Save each plot for print, as {kind.upper()}" for kind in FORMATS} | {
    "CSV": "Save the numbers as a table",
    "size…": "Set the size and the resolution of saved plots",
    "JSON": "Save the design, to open later",
    "Python": "Show the code that rebuilds this",
}


def _plots(widget: w.Widget, hidden_too: bool = False) -> Iterator[Plot]:
    """Yield the plots inside a widget, but for those of a component that has its own export bar."""
    if isinstance(widget, ExportingView) or ("pv-hidden" in widget._dom_classes and not hidden_too):
        return
    if isinstance(widget, Plot):
        yield widget
    for child in getattr(widget, "children", ()):
        yield from _plots(child, hidden_too)


class ExportingView(Stored, SolvingView):
    """Saves what is on screen, under a file name made from the value's name or else the `title`."""

    variable: ClassVar[str] = "design"
    """The name of `value` in exported Python."""

    def __init__(self, title: str, value: Any) -> None:
        self.title = title
        self.downloader = Downloader()
        self._code = lean(w.HTML, "pv-code", "pv-hidden")
        self._size_row = row().add_class("pv-picture-size").add_class("pv-hidden")
        self._body = column().add_class("pv-body")
        super().__init__(value)

    def _export_bar(self) -> w.Widget:
        """Return a button for each export that this component has something for."""
        solves = type(self).job is not SolvingView.job
        exports: dict[str, Callable[[], None]] = {"CSV": self.save_csv} if solves else {}
        if any(_plots(self._body, hidden_too=True)):
            exports |= {kind.upper(): functools.partial(self.save_plots, kind) for kind in FORMATS}
            exports["size…"] = self._toggle_size
        exports |= {"JSON": self.save_design, "Python": self.toggle_python}
        buttons = [
            button(label, self.guarded(action), "pv-quiet", tooltip=_TOOLTIPS[label])
            for label, action in exports.items()
        ]
        return row(*buttons, self._size_row).add_class("pv-exports")

    def _toggle_size(self) -> None:
        if not self._size_row.children:
            self._size_row.children = [
                lean(w.BoundedIntText, description=label, value=value, min=ends[0], max=ends[1])
                for label, (value, ends) in _PICTURE_SETTINGS.items()
            ]
        set_visible(self._size_row, "pv-hidden" in self._size_row._dom_classes)

    def refresh(self) -> None:
        try:
            super().refresh()
        finally:  # Afterwards, since `job` may bring the controls up to date.
            self._update_python()

    def _update_python(self) -> None:
        if "pv-hidden" not in self._code._dom_classes:
            self._show_python()

    def table(self) -> Any:
        """Return the DataFrame that the CSV button saves."""
        return self.result.to_dataframe()

    def python_source(self) -> str:
        """Return the code that the Python button shows."""
        return pv.io.to_python(self.value, self.variable)

    def _file_name(self, ending: str) -> str:
        return f"{file_stem(getattr(self.value, 'name', '') or self.title)}{ending}"

    def save_csv(self) -> None:
        """Download the numbers on screen."""
        if self.result is None or self._is_stale:
            raise ValueError("There is no up-to-date result to save.")
        self.downloader.send(self._file_name(".csv"), csv_text(self.table()))

    def save_plots(self, kind: str) -> None:
        """Download each visible plot as "png", "svg" or "pdf", under a name that says what it is."""
        plots = {plot: plot.chart for plot in _plots(self._body) if plot.chart}
        if not plots or self._is_stale:
            raise ValueError("There is no up-to-date plot to save.")
        *size_mm, dpi = [box.value for box in self._size_row.children] or [*SIZE_MM, DPI]
        names = unique_labels(
            [it.name or it.title or f"{self.title} {it.y.label}" for it in plots.values()]
        )
        self.downloader.send_all(
            {
                self._file_name(f"_{file_stem(name)}.{kind}"): plot.picture(
                    kind, (size_mm[0], size_mm[1]), dpi
                )
                for name, plot in zip(names, plots, strict=True)
            }
        )

    def save_design(self) -> None:
        """Download `value` as a saved design."""
        self.downloader.send(self._file_name(".json"), pv.io.to_json(self.value))

    def _show_python(self) -> None:
        self._code.value = f"<pre>{html.escape(self.python_source())}</pre>"

    def toggle_python(self) -> None:
        """Show or hide the code that rebuilds what is on screen."""
        self._show_python()
        set_visible(self._code, "pv-hidden" in self._code._dom_classes)
