"""Pictures of live widgets: saved to a file, or stored in the notebook beside the widget."""

import base64
import html
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import ipywidgets as w
from IPython.display import publish_display_data

from pvengine.base.errors import unknown_name
from pvwidgets.parts.chart import Chart
from pvwidgets.parts.live import in_dashboard

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")
SIZE_MM, DPI = (120, 85), 300
SIDES_MM, RESOLUTIONS_DPI = (40, 600), (30, 1200)
_MOST_PIXELS = 1e8
_STORED_SIZE_MM, _STORED_DPI = (110, 78), 150
_SHOWN_PER_PIXEL = 0.8
_WIDGET = "application/vnd.jupyter.widget-view+json"
# Hides JupyterLab's complaint about a widget whose kernel has gone. plots.css does the converse.
_WITHOUT_KERNEL = (
    "<style>.jp-OutputArea-child:has(+ * .pv-still):not(:has(.widget-box)){display:none}</style>"
)


def shown_within(widget: w.Widget) -> Iterator[Any]:
    """Yield a widget and, in order, all that is visible inside it."""
    if "pv-hidden" not in widget._dom_classes:
        yield widget
        for child in () if isinstance(widget, Printable) else getattr(widget, "children", ()):
            yield from shown_within(child)


def _headlines(markup: str) -> str:
    """Put the tiles or the alerts of a component into plain sentences."""
    tiles = re.findall(r"<b>(.*?)</b><small>(.*?)</small><span>(.*?)</span>", markup)
    if tiles:
        return "<p>" + " · ".join(f"{name} <b>{n} {unit}</b>" for n, unit, name in tiles) + "</p>"
    return markup if 'role="alert"' in markup else ""


def _small_png(charts: list[Chart]) -> tuple[str, int]:
    """Return one picture of the charts in base64, and the width at which to show it."""
    from PIL import Image

    from pvwidgets.parts.still import render

    png = render(charts, "png", _STORED_SIZE_MM, _STORED_DPI, columns=min(len(charts), 2))
    picture, file = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(file, "PNG")  # A third of the size.
    return base64.b64encode(file.getvalue()).decode(), round(_SHOWN_PER_PIXEL * picture.width)


def _still_bundle(widget: w.Widget) -> dict[str, str]:
    """Return what a widget shows now, by MIME type, in forms that need no kernel."""
    pieces, charts = [], []
    for part in shown_within(widget):
        if hasattr(part, "still_html"):
            pieces.append(part.still_html())
        elif isinstance(part, w.HTML):
            pieces.append(_headlines(part.value))
        elif isinstance(part, Printable) and (chart := part.chart_in_view()):
            charts.append(chart)
    names = [it.title or it.name or f"{it.y.label} against {it.x.label}" for it in charts]
    bundle = {"text/plain": f"<{type(widget).__name__}: {'; '.join(names)}>".replace(": >", ">")}
    if charts:
        bundle["image/png"], width_px = _small_png(charts)
        pieces.append(
            f'<img src="data:image/png;base64,{bundle["image/png"]}" width="{width_px}" '
            f'alt="{html.escape("; ".join(names))}" style="max-width:100%">'
        )
    if content := "".join(pieces):
        paper = "background:#fff;color:#111;padding:6px;max-width:max-content"
        bundle["text/html"] = (
            f'{_WITHOUT_KERNEL}<div class="pv-still" style="{paper}">{content}</div>'
        )
    return bundle


class Stored:
    """Makes a widget leave a picture of itself in the notebook, for readers without its kernel."""

    def live_view(self) -> Any:
        """Return the widget to show in a notebook."""
        return self

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.live_view().model_id}
        return {_WIDGET: view} | ({} if in_dashboard() else _still_bundle(self))

    def _ipython_display_(self) -> None:
        # Two outputs, since JupyterLab shows no fallback for a widget whose kernel has gone.
        bundle = self._repr_mimebundle_()
        publish_display_data({_WIDGET: bundle.pop(_WIDGET), "text/plain": ""})
        if "text/html" in bundle:
            publish_display_data(bundle)


class StoredBox(Stored, w.Box):
    """A box that stores a picture of what it holds."""


class Printable(Stored):
    """A live plot with a still twin."""

    def chart_in_view(self) -> Chart | None:
        """Return the chart, with the ranges that are on screen."""
        raise NotImplementedError

    def _chart_to_print(self) -> Chart:
        chart = self.chart_in_view()
        if chart is None:
            raise ValueError("This plot shows nothing yet.")
        return chart

    def to_matplotlib(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the plot on matplotlib axes, by default those of a new figure, and return them."""
        from pvwidgets.parts.still import draw

        return draw(self._chart_to_print(), ax)

    def picture(self, kind: str, size_mm: tuple[float, float] = SIZE_MM, dpi: float = DPI) -> bytes:
        """Return the content of a "png", "svg" or "pdf" file."""
        from pvwidgets.parts.still import render

        if kind.lower() not in FORMATS:
            raise ValueError(unknown_name("a format of picture", kind, FORMATS))
        (least_mm, most_mm), (least_dpi, most_dpi) = SIDES_MM, RESOLUTIONS_DPI
        is_pair = isinstance(size_mm, tuple | list) and len(size_mm) == 2
        if not (is_pair and all(least_mm <= side <= most_mm for side in size_mm)):
            raise ValueError(
                f"size_mm is a width and a height, each from {least_mm} to {most_mm} mm, "
                f"not {size_mm!r}."
            )
        if not least_dpi <= dpi <= most_dpi:
            raise ValueError(f"dpi must be from {least_dpi} to {most_dpi}, not {dpi!r}.")
        if size_mm[0] * size_mm[1] * (dpi / 25.4) ** 2 > _MOST_PIXELS:
            raise ValueError("That is over 100 million pixels; lower the size or the resolution.")
        return render([self._chart_to_print()], kind.lower(), size_mm, dpi)

    def savefig(
        self,
        path: str | os.PathLike[str] | BinaryIO,
        *,
        size_mm: tuple[float, float] = SIZE_MM,
        dpi: float = DPI,
        format: str | None = None,
    ) -> None:
        """Save the plot for print, on white, with its legend under the axis.

        Args:
            path: A name that ends in .png, .svg or .pdf, or a binary file.
            size_mm: The width and the height. Text is 8 pt at any size.
            dpi: The resolution of a PNG, and of a colour map in the other formats.
            format: "png", "svg" or "pdf", if the name does not say. A file gets PNG by default.
        """
        if isinstance(path, str | os.PathLike):
            Path(path).write_bytes(self.picture(format or Path(path).suffix[1:], size_mm, dpi))
        else:
            path.write(self.picture(format or "png", size_mm, dpi))
