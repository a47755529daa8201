"""A chart drawn through matplotlib, for print. Import this only when a picture is wanted."""

import io
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colors, patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox, offset_copy

from pvwidgets.parts import theme
from pvwidgets.parts.chart import Chart, Map, Series, Span, Tag
from pvwidgets.parts.maps import cell_edges, color_limits
from pvwidgets.parts.marks import STROKES, bent_at
from pvwidgets.parts.ranges import drawable
from pvwidgets.parts.rulers import Ruler, rulers_for

_MM_PER_INCH = 25.4
_POINTS_PER_PIXEL = 0.65
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    # Words stay words, which journals ask for and editors can change.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
_SIDES = {
    "above": ((0, 5), "center", "bottom"),
    "below": ((0, -5), "center", "top"),
    "left": ((-5, 0), "right", "center"),
    "right": ((5, 0), "left", "center"),
}


def _literal(words: str) -> str:
    return words.replace("$", r"\$")


def _draw_series(ax: Axes, series: Series, rulers: tuple[Ruler, Ruler]) -> Any:
    x, y = series.outline()
    if series.style in STROKES or series.style == "area":
        x, y = bent_at(rulers[0].knots, x, y, rulers[1].log)
    look: dict[str, Any] = {"color": series.color, "alpha": series.opacity}
    look["label"] = _literal(series.label)
    if series.is_filled:
        x, y = (np.maximum(v, r.low) if r.log else v for v, r in zip((x, y), rulers, strict=True))
        shapes = len(x) // 5 if series.style != "area" else 0
        corners = [x, y] if not shapes else []
        for start in range(0, 5 * shapes, 5):
            corners += [x[start : start + 4], y[start : start + 4]]
        return ax.fill(*(corners or ([np.nan], [np.nan])), linewidth=0, **look)[0]
    x, y = drawable(x, rulers[0].log), drawable(y, rulers[1].log)
    if series.style == "points":
        return ax.plot(x, y, "o", markersize=5 if len(x) < 12 else 2.5, mew=0, **look)[0]
    width_px, pattern = STROKES[series.style]
    return ax.plot(x, y, linewidth=_POINTS_PER_PIXEL * width_px, linestyle=pattern, **look)[0]


def _draw_map(ax: Axes, shown: Map, rulers: tuple[Ruler, Ruler]) -> None:
    lowest, highest = color_limits(shown)
    mesh = ax.pcolormesh(
        cell_edges(shown.x, rulers[0].log),
        cell_edges(shown.y, rulers[1].log),
        np.clip(np.asarray(shown.z, dtype=float), lowest, highest),
        cmap=colors.LinearSegmentedColormap.from_list("", theme.PALETTES[shown.palette]),
        norm=(colors.LogNorm if shown.log else colors.Normalize)(lowest, highest),
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label=_literal(shown.label))


def _draw_axis(ax: Axes, name: str, ruler: Ruler) -> None:
    if ruler.knots:
        getattr(ax, f"set_{name}scale")("function", functions=(ruler.place, ruler.value_at))
    elif ruler.log:
        getattr(ax, f"set_{name}scale")("log")
    axis, ticks = getattr(ax, f"{name}axis"), ruler.ticks(in_print=True)
    axis.set_ticks(list(ticks), [_literal(label) for label in ticks.values()])
    axis.set_minor_locator(NullLocator())
    if not ruler.names:
        axis.grid(color="#e4e6ea", linewidth=0.5)
    ax.set(**{f"{name}label": _literal(ruler.full_label), f"{name}lim": (ruler.low, ruler.high)})
    if name == "x":
        for knot, shift in itertools.product(ruler.breaks, (-1, 1)):
            where = offset_copy(ax.get_xaxis_transform(), ax.figure, shift, units="points")  # type: ignore[arg-type]
            look: dict[str, Any] = {"marker": [(-1, -2.5), (1, 2.5)], "mew": 0.6, "color": "k"}
            ax.plot(knot, 0, transform=where, clip_on=False, **look)[0].set_in_layout(False)


def _draw_span(ax: Axes, span: Span) -> None:
    is_upright = span.axis == "x"
    if span.start == span.end:
        rule = ax.axvline if is_upright else ax.axhline
        rule(span.start, color=span.color, linewidth=0.6, linestyle=(0, (4, 3)))
    elif span.opacity:
        shade = ax.axvspan if is_upright else ax.axhspan
        shade(span.start, span.end, color=span.color, alpha=span.opacity, linewidth=0, zorder=0.6)


def _draw_legend(ax: Axes, handles: dict[str, Any]) -> None:
    """Put the legend under the axis, in as many columns as fit."""
    size_pt = matplotlib.rcParams["font.size"]
    room_pt = 72 * ax.get_window_extent().width / ax.figure.dpi
    entry_pt = size_pt * (0.55 * max(map(len, handles)) + 3.5)
    rows = -(-len(handles) // max(int(1.1 * room_pt / entry_pt), 1))
    below = offset_copy(ax.transAxes, ax.figure, y=-3.6 * size_pt, units="points")  # type: ignore[arg-type]
    ax.legend(
        handles.values(), map(_literal, handles), ncols=-(-len(handles) // rows), frameon=False,
        loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below,
        borderaxespad=0, borderpad=0.2, columnspacing=1.2, handlelength=1.8, handletextpad=0.5,
    )  # fmt: skip


def _draw_data(chart: Chart, ax: Axes) -> tuple[Ruler, Ruler]:
    rulers = rulers_for(chart)
    if chart.map:
        _draw_map(ax, chart.map, rulers)
    drawn = [(series.label, _draw_series(ax, series, rulers)) for series in chart.series]
    for span in chart.features:
        if isinstance(span, Span) and np.isfinite([span.start, span.end]).all():
            _draw_span(ax, span)
    for name, ruler in zip("xy", rulers, strict=True):
        _draw_axis(ax, name, ruler)
    ax.set_axisbelow(True)
    if chart.map:
        ax.grid(False)
    if chart.title:
        ax.set_title(_literal(chart.title))
    if handles := {label: handle for label, handle in drawn if label}:
        _draw_legend(ax, handles)
    return rulers


def _placings(feature: Span | Tag, rulers: tuple[Ruler, Ruler]) -> Iterator[dict[str, Any]]:
    """Yield the ways to write a feature's words, the best first."""
    if isinstance(feature, Tag):
        point = feature.x, feature.y
        if all(it.low <= value <= it.high for it, value in zip(rulers, point, strict=True)):
            for side in dict.fromkeys([feature.side, *_SIDES]):
                offset, across, up = _SIDES[side]
                yield {"xy": point, "xytext": offset, "ha": across, "va": up}
        return
    ruler = rulers[feature.axis == "y"]
    start, end = sorted((feature.start, feature.end))
    if not (start <= ruler.high and end >= ruler.low):
        return
    ends = ruler.place([max(start, ruler.low), min(end, ruler.high)])
    middle = float(np.sqrt(ends.prod()) if ruler.log else ruler.value_at(ends.mean()))
    is_first_edge = feature.row >= 0
    inwards = 1 if is_first_edge else -1
    offset_pt = 2 + 9 * (feature.row if is_first_edge else -1 - feature.row)
    if feature.axis == "y":
        yield {
            "xy": (int(is_first_edge), middle), "xycoords": ("axes fraction", "data"),
            "xytext": (-inwards * offset_pt, 1), "ha": "right" if is_first_edge else "left",
            "va": "bottom" if start == end else "center",
        }  # fmt: skip
        return
    edge: dict[str, Any] = {
        "xy": (middle, int(is_first_edge)),
        "xycoords": ("data", "axes fraction"),
    }
    edge["va"] = "top" if is_first_edge else "bottom"
    sides = [("left", 2), ("right", -2)] if start == end else [("center", 0)]
    for lines, (across, shift_pt) in itertools.product(range(3), sides):
        yield edge | {"xytext": (shift_pt, -inwards * (offset_pt + 9 * lines)), "ha": across}


def _kept_inside(words: Annotation, frame: Bbox) -> Bbox:
    box = words.get_window_extent()
    shift_x = max(frame.x0 + 2 - box.x0, 0) + min(frame.x1 - 2 - box.x1, 0)
    shift_y = max(frame.y0 + 2 - box.y0, 0) + min(frame.y1 - 2 - box.y1, 0)
    words.xyann = np.add(words.xyann, np.array([shift_x, shift_y]) * 72 / words.figure.dpi)
    return box.translated(shift_x, shift_y)


def _write_names(chart: Chart, ax: Axes, rulers: tuple[Ruler, Ruler]) -> None:
    """Name the features where there is room, and hide tick labels that would run together."""
    taken: list[Bbox] = []
    halo = [patheffects.withStroke(linewidth=1.6, foreground="white")] if chart.map else None
    for feature in sorted(chart.features, key=lambda it: isinstance(it, Span)):
        text = feature.text if isinstance(feature, Tag) else feature.label
        for placing in _placings(feature, rulers) if text else ():
            words = ax.annotate(
                _literal(text), textcoords="offset points", fontsize="small", path_effects=halo,
                annotation_clip=False, in_layout=False, **placing,
            )  # fmt: skip
            box = _kept_inside(words, ax.get_window_extent())
            if not box.count_overlaps(taken):
                taken.append(box)
                break
            words.remove()
    _thin_out(ax.get_xticklabels())


def _thin_out(labels: Sequence[Text]) -> None:
    """Keep every label, or every second or third and so on, so that none run together."""
    boxes = [label.get_window_extent() for label in labels]
    for every in itertools.count(1):
        if all(left.x1 + 2 < right.x0 for left, right in itertools.pairwise(boxes[::every])):
            break
    for number, label in enumerate(labels):
        label.set_visible(number % every == 0)


def draw(chart: Chart, ax: Axes | None = None) -> Axes:
    """Draw a chart on `ax`, or in a new pyplot figure, in the user's own matplotlib style."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    _write_names(chart, ax, _draw_data(chart, ax))
    return ax


def render(
    charts: Sequence[Chart], kind: str, size_mm: tuple[float, float], dpi: float, columns: int = 1
) -> bytes:
    """Return a "png", "svg" or "pdf" file of charts in rows, each of the given size, on white."""
    rows = -(-len(charts) // columns)
    size_in = columns * size_mm[0] / _MM_PER_INCH, rows * size_mm[1] / _MM_PER_INCH
    plain = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(plain | _STYLE):
        figure = Figure(size_in, dpi=dpi if kind == "png" else 72, layout="constrained")
        frames = [figure.add_subplot(rows, columns, at + 1) for at in range(len(charts))]
        rulers = [_draw_data(chart, ax) for chart, ax in zip(charts, frames, strict=True)]
        # Names are placed last, since the layout decides how much room they have.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine("none")
        for drawn in zip(charts, frames, rulers, strict=True):
            _write_names(*drawn)
        file = io.BytesIO()
        figure.savefig(file, format=kind, dpi=dpi)
    return file.getvalue()
