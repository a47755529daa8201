"""The one plot frame. Its marks are made once and then updated."""

import html
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np

from pvengine.base.arrays import Floats
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series
from pvwidgets.parts.elements import close_all, lean, set_visible
from pvwidgets.parts.live import later
from pvwidgets.parts.maps import paint
from pvwidgets.parts.ranges import Range, drawable, steady_range, ticks

_STROKES = {
    "line": (2.2, "solid"),
    "thin": (1.2, "solid"),
    "dashed": (1.6, "dashed"),
    "dotted": (1.6, "dotted"),
    "area": (0.0, "solid"),
}
_MARGIN = {"top": 8, "bottom": 40, "left": 64, "right": 18}


def _update(widget: w.Widget, **traits: Any) -> None:
    with widget.hold_sync():
        for name, value in traits.items():
            setattr(widget, name, value)


def _swatch(series: Series) -> str:
    if series.style == "area":
        look = f"height:10px;background:{series.color};opacity:{series.opacity}"
    elif series.style == "points":
        look = f"width:8px;height:8px;border-radius:4px;background:{series.color}"
    else:
        width, pattern = _STROKES[series.style]
        look = f"border-top:{round(width)}px {pattern} {series.color}"
    return f'<span><i style="{look}"></i>{html.escape(series.label)}</span>'


def _outline(series: Series) -> tuple[Floats, Floats]:
    x, y = (np.atleast_1d(np.asarray(part, dtype=float)) for part in (series.x, series.y))
    if series.style != "area":
        return x, y
    lower = np.broadcast_to(np.asarray(series.lower, dtype=float), y.shape)
    return np.append(x, x[::-1]), np.append(y, lower[::-1])


class _Trace(NamedTuple):
    """A series with the points that are sent to the browser."""

    series: Series
    x: Floats
    y: Floats


def _trace(
    series: Series, outline: tuple[Floats, Floats], chart: Chart, ends: dict[str, Range]
) -> _Trace:
    parts = []
    for values, axis, (low, high) in zip(outline, (chart.x, chart.y), ends.values(), strict=True):
        # Browsers mis-draw points that lie astronomically far outside the frame.
        room = 50 * (high - low)
        far = (low / 1e9, high * 1e9) if axis.log else (low - room, high + room)
        parts.append(
            np.clip(values if series.style == "area" else drawable(values, axis.log), *far)
        )
    # bqplot places a hidden label at the last point, and complains if that is a gap.
    end = np.flatnonzero(~np.isnan(parts[0] + parts[1])).max(initial=-1) + 1
    return _Trace(series, parts[0][:end], parts[1][:end])


def _sharing_key(trace: _Trace) -> object:
    return len(trace.x) if trace.series.style == "area" and trace.series.label else object()


class _Figure(bq.Figure):
    """A figure that, as the output of a notebook cell, shows itself inside its `frame`."""

    frame: w.Widget | None = None

    def _repr_mimebundle_(self, **options: Any) -> Any:
        if self.frame is None:
            return super()._repr_mimebundle_(**options)
        return self.frame._repr_mimebundle_(**options)


class Plot(w.Box):
    """A title, a bqplot figure and a legend that wraps. Call `show` with each new `Chart`.

    Attributes:
        figure: The bqplot figure.
        chart: What is on screen.
        scales: The present x and y scales.
    """

    def __init__(self, height_px: int = 270) -> None:
        self.chart: Chart | None = None
        self.scales: dict[str, bq.Scale] = {}
        self.figure = _Figure(
            fig_margin=_MARGIN,
            padding_y=0,
            min_aspect_ratio=0.01,
            max_aspect_ratio=100,
            legend_style={"fill": "#ffffff", "fill-opacity": 0.85, "stroke-width": 0},
            layout=w.Layout(width="auto", height=f"{height_px}px", min_width="0"),
        )
        self._title, self._legend = lean(w.HTML, "pv-plot-title", "pv-hidden"), lean(w.HTML)
        self._axes: dict[tuple[str, bool], bq.Axis] = {}
        self._ranges: dict[str, tuple[str, bool, Range]] = {}
        self._lines: list[bq.Lines] = []
        self._points: list[bq.Scatter] = []
        self._image: bq.Image | None = None
        self._overlays: list[bq.Mark] = []
        super().__init__(
            [self._title, self.figure, self._legend], _dom_classes=["pv-plot", "pv-column"]
        )

    def overlay(self, make: Callable[..., bq.Mark], **traits: Any) -> Any:
        """Add a mark of your own on top, such as a clickable or draggable `bq.Scatter`."""
        scales = self.scales or {name: self._axis(name, False).scale for name in "xy"}
        self._overlays.append(make(scales=scales, **traits))
        self.figure.marks = [*self.figure.marks, self._overlays[-1]]
        return self._overlays[-1]

    def forget_ranges(self) -> None:
        """Let the next chart choose its ranges afresh."""
        self._ranges.clear()

    def _axis(self, name: str, log: bool) -> bq.Axis:
        if (name, log) not in self._axes:
            placing = (
                {"side": "left", "label_offset": "50px"}
                if name == "y"
                else {"label_offset": "34px"}
            )
            kind = bq.LogScale if log else bq.LinearScale
            self._axes[name, log] = bq.Axis(
                scale=kind(min=1, max=10, allow_padding=False), **placing
            )
        return self._axes[name, log]

    def _fit_axis(self, name: str, axis: Axis, values: list[Floats]) -> Range:
        known = self._ranges.get(name)
        previous = known[2] if known and known[:2] == (axis.label, axis.log) else None
        ends = steady_range(axis, np.concatenate([np.empty(0), *values]), previous)
        if ends != previous:
            drawn = self._axis(name, axis.log)
            tick_values, tick_labels = ticks(ends, axis.log)
            _update(drawn.scale, min=ends[0], max=ends[1])
            _update(drawn, label=axis.label, tick_values=tick_values, tick_labels=tick_labels)
            self._ranges[name] = axis.label, axis.log, ends
        return ends

    def _draw(self, traces: list[_Trace], used: list[bq.Mark]) -> bq.Mark:
        """Draw one series, or several areas of equal length, with a mark that is not yet `used`."""
        first, x, y = traces[0]
        colors, opacities = [t.series.color for t in traces], [t.series.opacity for t in traces]
        look: dict[str, Any] = {"colors": colors, "labels": [t.series.label for t in traces]}
        if first.style == "points":
            pool, kind, shown = self._points, bq.Scatter, ~np.isnan(x + y)
            x, y = x[shown], y[shown]
            look |= {"default_size": 60 if len(x) < 12 else 14, "opacities": opacities}
        else:
            pool, kind, is_area = self._lines, bq.Lines, first.style == "area"
            if len(traces) > 1:
                x, y = np.array([t.x for t in traces]), np.array([t.y for t in traces])
            look["stroke_width"], look["line_style"] = _STROKES[first.style]
            look |= {
                "opacities": [1.0] * len(traces) if is_area else opacities,
                "fill": "inside" if is_area else "none",
                "fill_colors": colors,
                "fill_opacities": opacities,
            }
        spare = next((mark for mark in pool if mark not in used), None)
        if spare is None:
            fixed = {"x": True, "y": True}
            pool.append(kind(x=x, y=y, scales=self.scales, preserve_domain=fixed, **look))
            return pool[-1]
        _update(spare, x=x, y=y, scales=self.scales, **look)
        return spare

    def _draw_map(self, png: bytes, x: Floats, y: Floats) -> bq.Image:
        if self._image is not None and self._image.image.value == png:
            _update(self._image, x=x, y=y, scales=self.scales)
            return self._image
        picture = lean(w.Image, value=png)  # bqplot repaints only for a new image widget.
        if self._image is None:
            self._image = bq.Image(image=picture, x=x, y=y, scales=self.scales)
        else:
            old = self._image.image
            _update(self._image, image=picture, x=x, y=y, scales=self.scales)
            close_all(old)
        return self._image

    def show(self, chart: Chart) -> None:
        """Draw `chart` in place of what is there."""
        self.chart = chart
        axes = {"x": chart.x, "y": chart.y}
        outlines = [_outline(series) for series in chart.series]
        picture = paint(chart) if chart.map else None
        ends = {}
        for index, (name, axis) in enumerate(axes.items()):
            if picture and axis.reach is None:
                edges = picture.y_edges if index else picture.x_edges
                lowest = edges[0] if axis.lowest is None else axis.lowest
                axis = Axis(
                    axis.label, axis.log, lowest, edges[1] if axis.highest is None else axis.highest
                )
            ends[name] = self._fit_axis(name, axis, [outline[index] for outline in outlines])
        drawn_axes = [self._axis(name, axis.log) for name, axis in axes.items()]
        self.scales = {name: axis.scale for name, axis in zip(axes, drawn_axes, strict=True)}

        marks = [self._draw_map(*picture[:3])] if picture else []
        traces = [
            _trace(series, outline, chart, ends)
            for series, outline in zip(chart.series, outlines, strict=True)
        ]
        # Each mark costs the browser a message and a redraw, so piled areas share one.
        for _, together in itertools.groupby(traces, _sharing_key):
            marks.append(self._draw(list(together), marks))
        for mark in self._overlays:
            mark.scales = self.scales
        _update(self.figure, axes=drawn_axes, marks=[*marks, *self._overlays])

        self._title.value = html.escape(chart.title)
        set_visible(self._title, bool(chart.title))
        entries = dict.fromkeys(_swatch(series) for series in chart.series if series.label)
        legend = f'<div class="pv-legend">{"".join(entries)}</div>'
        self._legend.value = (picture.colorbar_html if picture else "") + legend

    def embed_legend(self, embedded: bool = True) -> None:
        """Put the title and the legend inside the figure, for use away from this frame."""
        seen = {""}
        for mark in self.figure.marks:
            label = mark.labels[0] if mark.labels else ""
            mark.display_legend = embedded and label not in seen
            seen.add(label)
        title = self.chart.title if embedded and self.chart else ""
        _update(self.figure, title=title, fig_margin=_MARGIN | ({"top": 30} if title else {}))

    def alone(self) -> bq.Figure:
        """Return the figure, with a legend of its own for when it is put in another box."""
        self.embed_legend()
        style = lean(w.HTML, "pv-style", value=theme.style_sheet())
        self.figure.frame = lean(w.VBox, "pv-card", "pv-bare", "pv-alone", children=[style, self])
        set_visible(self._title, False)  # The figure now carries it.
        return self.figure

    def save(self, file_name: str) -> None:
        """Make the browser save the plot as PNG or SVG, by the ending of `file_name`."""
        self.embed_legend()
        saver = self.figure.save_svg if file_name.endswith(".svg") else self.figure.save_png
        later(0.3, lambda: saver(file_name))
        later(1.5, lambda: self.embed_legend(False))
