"""A chart's series and map as bqplot marks, which are made once and then updated."""

import itertools
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as w
import numpy as np

from pvengine.base.arrays import Floats
from pvwidgets.parts.chart import Series
from pvwidgets.parts.elements import close_all, lean
from pvwidgets.parts.ranges import drawable
from pvwidgets.parts.rulers import Ruler

STROKES = {
    "line": (2.2, "solid"),
    "thin": (1.2, "solid"),
    "dashed": (1.6, "dashed"),
    "dotted": (1.6, "dotted"),
}
"""The width in pixels, and the pattern, of each style of line."""


def update(widget: w.Widget, **traits: Any) -> None:
    """Change several traits with one message."""
    with widget.hold_sync():
        for name, value in traits.items():
            setattr(widget, name, value)


class Trace(NamedTuple):
    """A series with the places of the points that are drawn."""

    series: Series
    x: Floats
    y: Floats


def bent_at(knots: tuple[float, ...], x: Floats, y: Floats, log_y: bool) -> tuple[Floats, Floats]:
    """Add a point wherever a line crosses a knot, since a straight line bends there."""
    for knot in knots[1:-1]:
        at = np.flatnonzero((x[:-1] - knot) * (x[1:] - knot) < 0)
        share = (knot - x[at]) / (x[at + 1] - x[at])
        before, after = drawable(y[at], log_y), drawable(y[at + 1], log_y)
        between = before * (after / before) ** share if log_y else before + share * (after - before)
        x, y = np.insert(x, at + 1, knot), np.insert(y, at + 1, between)
    return x, y


def trace_of(series: Series, rulers: tuple[Ruler, Ruler]) -> Trace:
    """Work out where a series is drawn."""
    x, y = series.outline()
    if series.style in STROKES or series.style == "area":
        x, y = bent_at(rulers[0].knots, x, y, rulers[1].log)
    parts = []
    for values, ruler in zip((x, y), rulers, strict=True):
        # Browsers mis-draw points that lie astronomically far outside the frame.
        low, high = ruler.place([ruler.low, ruler.high])
        room = 50 * (high - low)
        far = (low / 1e9, high * 1e9) if ruler.log else (low - room, high + room)
        places = ruler.place(values if series.is_filled else drawable(values, ruler.log))
        parts.append(np.clip(places, *far))
    # bqplot places a hidden label at the last point, and complains if that is a gap.
    end = np.flatnonzero(~np.isnan(parts[0] + parts[1])).max(initial=-1) + 1
    return Trace(series, parts[0][:end], parts[1][:end])


def grouped(traces: list[Trace]) -> list[list[Trace]]:
    """Group traces by mark. Each mark costs a message and a redraw, so like shapes share one."""
    runs = itertools.groupby(traces, lambda it: len(it.x) if it.series.is_filled else object())
    return [list(run) for _, run in runs]


class Marks:
    """The marks of one figure."""

    def __init__(self) -> None:
        self._lines: list[bq.Lines] = []
        self._points: list[bq.Scatter] = []
        self._image: bq.Image | None = None

    def curves(self, groups: list[list[Trace]], scales: dict[str, bq.Scale]) -> list[bq.Mark]:
        """Return a mark for each group of traces."""
        used: list[bq.Mark] = []
        for group in groups:
            used.append(self._draw(group, scales, used))
        return used

    def _draw(self, traces: list[Trace], scales: dict[str, bq.Scale], used: list[Any]) -> bq.Mark:
        first, x, y = traces[0]
        colors, opacities = [t.series.color for t in traces], [t.series.opacity for t in traces]
        labels: list[str] = []
        for index, trace in enumerate(traces):  # bqplot tells the curves of a mark apart by label.
            label = trace.series.label
            labels.append(label + " " * (index + 1) if label in ("", *labels) else label)
        look: dict[str, Any] = {"colors": colors, "labels": labels}
        if first.style == "points":
            pool, kind, shown = self._points, bq.Scatter, ~np.isnan(x + y)
            x, y = x[shown], y[shown]
            look |= {"default_size": 60 if len(x) < 12 else 14, "opacities": opacities}
        else:
            pool, kind = self._lines, bq.Lines
            if len(traces) > 1:
                x, y = np.array([t.x for t in traces]), np.array([t.y for t in traces])
            look["stroke_width"], look["line_style"] = STROKES.get(first.style, (0.0, "solid"))
            look |= {
                "opacities": [1.0] * len(traces) if first.is_filled else opacities,
                "fill": "inside" if first.is_filled else "none",
                "fill_colors": colors,
                "fill_opacities": opacities,
            }
        spare = next((mark for mark in pool if mark not in used), None)
        if spare is None:
            # bqplot's own hovering would send the kernel a message for each curve passed.
            fixed = {"preserve_domain": {"x": True, "y": True}, "interactions": {}}
            pool.append(kind(x=x, y=y, scales=scales, **fixed, **look))
            return pool[-1]
        update(spare, x=x, y=y, scales=scales, **look)
        return spare

    def image(self, png: bytes, x: Floats, y: Floats, scales: dict[str, bq.Scale]) -> bq.Image:
        """Return the mark of a picture, given the places of its edges."""
        if self._image is not None and self._image.image.value == png:
            update(self._image, x=x, y=y, scales=scales)
            return self._image
        picture = lean(w.Image, value=png)  # bqplot repaints only for a new image widget.
        if self._image is None:
            self._image = bq.Image(image=picture, x=x, y=y, scales=scales, interactions={})
        else:
            old = self._image.image
            update(self._image, image=picture, x=x, y=y, scales=scales)
            close_all(old)
        return self._image
