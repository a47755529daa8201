"""The one plot frame: a chart drawn live through bqplot."""

import dataclasses
import html
import math
from collections.abc import Callable
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np
import traitlets

from pvwidgets.parts import theme
from pvwidgets.parts.chart import Chart, Series
from pvwidgets.parts.elements import lean, set_visible, shared
from pvwidgets.parts.instruments import Instruments, features_state, frame_state, map_state
from pvwidgets.parts.maps import cell_edges, paint, samples_shown
from pvwidgets.parts.marks import STROKES, Marks, grouped, trace_of, update
from pvwidgets.parts.ranges import Range
from pvwidgets.parts.rulers import Ruler, rulers_for
from pvwidgets.parts.stored import Printable

_MARGIN = {"top": 8, "bottom": 40, "left": 64, "right": 18}
_LETTER_PX = 6.2
_MOST_LETTERS = 26
_DEEPEST_ZOOM = 1000


def _swatch(series: Series) -> str:
    if series.is_filled:
        look = f"height:10px;background:{series.color};opacity:{series.opacity}"
    elif series.style == "points":
        look = f"width:8px;height:8px;border-radius:4px;background:{series.color}"
    else:
        width, pattern = STROKES[series.style]
        look = f"border-top:{round(width)}px {pattern} {series.color}"
    return f'<span><i style="{look}"></i>{html.escape(series.label)}</span>'


def _javascript_spelling(value: float) -> str:
    """Spell a number as JavaScript does, since that is how bqplot looks a tick's label up."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)


def _shortened(name: str) -> str:
    return name if len(name) <= _MOST_LETTERS else name[: _MOST_LETTERS - 1] + "…"


def _not_too_deep(ends: Range, whole: Ruler) -> Range:
    """Widen a zoom that would put the rest of the curve further off than a browser can draw."""
    if whole.log:
        return ends[0], max(ends[1], ends[0] * (whole.high / whole.low) ** (1 / _DEEPEST_ZOOM))
    low, high, first, last = whole.place([*ends, whole.low, whole.high])
    return ends[0], float(whole.value_at(max(high, low + (last - first) / _DEEPEST_ZOOM)))


class Figure(Printable, bq.Figure):
    """A bqplot figure with a cursor and zoom, `savefig` and `to_matplotlib`.

    As the output of a notebook cell, it shows itself inside its `frame`.
    """

    frame: w.Widget | None = None
    pv_frame = traitlets.Dict().tag(sync=True)
    pv_features = traitlets.List(traitlets.Dict()).tag(sync=True)
    pv_map = traitlets.Dict().tag(sync=True)

    def __init__(self, chart_in_view: Callable[[], Chart | None], **traits: Any) -> None:
        super().__init__(**traits)
        self._chart_in_view = chart_in_view
        self._dom_classes = ["pv-figure", f"pv-model-{self.model_id}"]

    def chart_in_view(self) -> Chart | None:
        return self._chart_in_view()

    def live_view(self) -> w.Widget:
        return self.frame or self


class Plot(Printable, w.Box):
    """A title, a bqplot figure and a legend that wraps. Call `show` with each new `Chart`.

    Attributes:
        figure: The bqplot figure.
        chart: What is on screen.
        rulers: The x and y axes on screen.
        scales: Their bqplot scales.
    """

    def __init__(self, height_px: int = 270) -> None:
        self.chart: Chart | None = None
        self.rulers: tuple[Ruler, ...] = ()
        self.scales: dict[str, bq.Scale] = {}
        self.figure = Figure(
            self.chart_in_view,
            fig_margin=_MARGIN,
            padding_y=0,
            min_aspect_ratio=0.01,
            max_aspect_ratio=100,
            display_toolbar=False,
            legend_style={"fill": "#ffffff", "fill-opacity": 0.85, "stroke-width": 0},
            layout=w.Layout(width="auto", height=f"{height_px}px", min_width="0"),
        )
        self.figure.on_msg(lambda _, content, __: self._heard(content))
        self._title, self._legend = lean(w.HTML, "pv-plot-title", "pv-hidden"), lean(w.HTML)
        self._instruments: Instruments = shared(Instruments)
        self._marks = Marks()
        self._axes: dict[tuple[str, bool], bq.Axis] = {}
        self._unzoomed: tuple[Ruler, ...] = ()
        self._zoom: dict[int, Range] = {}
        self._overlays: list[bq.Mark] = []
        super().__init__(
            [self._title, self.figure, self._legend, self._instruments],
            _dom_classes=["pv-plot", "pv-column"],
        )

    def overlay(self, make: Callable[..., bq.Mark], **traits: Any) -> Any:
        """Add a mark of your own on top, such as a clickable or draggable `bq.Scatter`."""
        scales = self.scales or {name: self._axis(name, False).scale for name in "xy"}
        self._overlays.append(make(scales=scales, **traits))
        self.figure.marks = [*self.figure.marks, self._overlays[-1]]
        return self._overlays[-1]

    def forget_ranges(self) -> None:
        """Let the next chart choose its ranges afresh."""
        self._unzoomed, self._zoom = (), {}

    def zoom(self, x: Range | None = None, y: Range | None = None) -> None:
        """Close in on a range of either axis, as a drag does; with neither, show all again."""
        if x is None and y is None:
            self.forget_ranges()
        for index, (ends, whole) in enumerate(zip((x, y), self._unzoomed, strict=False)):
            if ends is not None:
                low, high = sorted(map(float, ends))
                if not math.isfinite(high - low) or (whole.log and low <= 0):
                    raise ValueError(f"{whole.label} cannot be shown from {low:g} to {high:g}.")
                self._zoom[index] = _not_too_deep((low, high), whole)
        self._show_again()

    def _heard(self, content: dict[str, Any]) -> None:
        if content.get("event") == "zoom":
            self.zoom(content.get("x"), content.get("y"))

    def _show_again(self) -> None:
        if self.chart is not None and self.comm is not None:
            self.show(self.chart)

    def chart_in_view(self) -> Chart | None:
        if self.chart is None:
            return None
        x, y = (
            dataclasses.replace(axis, lowest=it.low, highest=it.high, stretch=it.knots or None)
            for axis, it in zip((self.chart.x, self.chart.y), self.rulers, strict=True)
        )
        return dataclasses.replace(self.chart, x=x, y=y)

    def _settled(self, chart: Chart) -> tuple[Ruler, Ruler]:
        """Return the axes before any zoom. They hold during a drag, and then leave the ghost room."""
        rulers, gesture = list(rulers_for(chart, self._unzoomed)), self._instruments.gesture
        for index, (new, old) in enumerate(zip(rulers, self._unzoomed, strict=False)):
            if not new.measures(old) or new.names != old.names:
                self._zoom.pop(index, None)
            elif gesture == "dragging" and new != old:
                rulers[index] = old
                self._instruments.after_drag(self._show_again)
            elif gesture == "comparing" and not (new.knots or chart.map):
                rulers[index] = new.between(min(new.low, old.low), max(new.high, old.high))
        return rulers[0], rulers[1]

    def _axis(self, name: str, log: bool) -> bq.Axis:
        if (name, log) not in self._axes:
            placing = {"side": "left"} if name == "y" else {"label_offset": "34px"}
            kind = bq.LogScale if log else bq.LinearScale
            self._axes[name, log] = bq.Axis(
                scale=kind(min=1, max=10, allow_padding=False), **placing
            )
        return self._axes[name, log]

    def _draw_axis(self, name: str, ruler: Ruler) -> None:
        drawn, ticks = self._axis(name, ruler.log), ruler.ticks()
        places, labels = ruler.place(list(ticks)), list(map(_shortened, ticks.values()))
        # The labels must arrive first. bqplot writes the text of moved ticks a frame later, with
        # the labels that it had when they moved.
        drawn.tick_labels = dict(zip(map(_javascript_spelling, places), labels, strict=True))
        look: dict[str, Any] = {"grid_lines": "none" if ruler.names else "solid"}
        if name == "y":
            labels_px = round(_LETTER_PX * max(map(len, labels), default=0))
            left_px = max(labels_px + (28 if ruler.label else 12), _MARGIN["left"])
            self.figure.fig_margin = self.figure.fig_margin | {"left": left_px}
            look["label_offset"] = f"{left_px - 14}px"
        update(
            drawn,
            label=ruler.full_label,
            tick_values=places,
            num_ticks=None if ticks else 0,
            **look,
        )
        low, high = ruler.place([ruler.low, ruler.high])
        update(drawn.scale, min=float(low), max=float(high))

    def _draw_map(self, chart: Chart) -> tuple[bq.Image, dict[str, Any], str]:
        """Return the map's mark, its values for the cursor, and its colour bar."""
        assert chart.map is not None
        across, up = self.rulers
        edges = cell_edges(chart.map.x, across.log), cell_edges(chart.map.y, up.log)
        x, y = across.place(edges[0]), up.place(edges[1])
        png, colorbar = paint(chart.map, samples_shown(x, across.log), samples_shown(y, up.log))
        mark = self._marks.image(png, x[[0, -1]], y[[0, -1]], self.scales)
        return mark, map_state(chart.map, *edges), colorbar

    def show(self, chart: Chart) -> None:
        """Draw `chart` in place of what is there."""
        self.chart, before = chart, self.rulers
        self._unzoomed = unzoomed = self._settled(chart)
        x, y = self.rulers = tuple(
            ruler.between(*self._zoom[index]) if index in self._zoom else ruler
            for index, ruler in enumerate(unzoomed)
        )
        with self.figure.hold_sync():
            for index, (name, ruler) in enumerate(zip("xy", self.rulers, strict=True)):
                if not before or ruler != before[index]:
                    self._draw_axis(name, ruler)
            self.figure.axes = [self._axis("x", x.log), self._axis("y", y.log)]
            self.scales = dict(zip("xy", (axis.scale for axis in self.figure.axes), strict=True))

            image, values, colorbar = self._draw_map(chart) if chart.map else (None, {}, "")
            groups = grouped([trace_of(series, unzoomed) for series in chart.series])
            marks = [image] * bool(chart.map) + self._marks.curves(groups, self.scales)
            for mark in self._overlays:
                mark.scales = self.scales
            self.figure.marks = [*marks, *self._overlays]
            self.figure.pv_frame = frame_state(chart, (x, y), groups, bool(self._zoom))
            self.figure.pv_features, self.figure.pv_map = features_state(chart), values

        self._title.value = html.escape(chart.title)
        set_visible(self._title, bool(chart.title) and not self.figure.title)
        entries = dict.fromkeys(_swatch(series) for series in chart.series if series.label)
        self._legend.value = f'{colorbar}<div class="pv-legend">{"".join(entries)}</div>'

    def embed_legend(self, embedded: bool = True) -> None:
        """Put the title and the legend inside the figure, for use away from this frame."""
        seen = {""}
        for mark in self.figure.marks:
            label = mark.labels[0].strip() if mark.labels else ""
            mark.display_legend = embedded and label not in seen
            seen.add(label)
        title = self.chart.title if embedded and self.chart else ""
        top = {"top": 30 if title else _MARGIN["top"]}
        update(self.figure, title=title, fig_margin=self.figure.fig_margin | top)
        set_visible(self._title, bool(self._title.value) and not title)

    def alone(self) -> Figure:
        """Return the figure, with a legend of its own for when it is put in another box."""
        self.embed_legend()
        style = lean(w.HTML, "pv-style", value=theme.style_sheet())
        self.figure.frame = lean(w.VBox, "pv-card", "pv-bare", "pv-alone", children=[style, self])
        return self.figure

    def save(self, file_name: str) -> None:
        """Make the browser save the plot as PNG, SVG or PDF, by the ending of `file_name`."""
        picture = self.picture(file_name.rpartition(".")[2])
        self._instruments.send({"save": file_name}, [picture])
