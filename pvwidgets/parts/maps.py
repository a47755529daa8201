"""Colour maps as images, which repaint many times faster than bqplot's own heat maps."""

import html
import io
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Chart
from pvwidgets.parts.elements import format_number
from pvwidgets.parts.ranges import drawable

_RESAMPLED_PIXELS = 400


class Picture(NamedTuple):
    """A map as a PNG, with its edges on each axis and its colour bar."""

    png: bytes
    x_edges: Floats
    y_edges: Floats
    colorbar_html: str


def _pixels(centres: Floats, log: bool) -> tuple[np.ndarray, Floats]:
    """Return the sample that each pixel along an axis shows, and the two outer edges."""
    place = np.log10(centres) if log else centres
    steps = np.diff(place) if len(place) > 1 else np.ones(1)
    if np.allclose(steps, steps[0], rtol=1e-3, atol=0):
        samples = np.arange(len(place))
        edges = np.array([place[0] - steps[0] / 2, place[-1] + steps[0] / 2])
    else:
        edges = place[[0, -1]]
        middles = (
            edges[0] + np.ptp(edges) * (np.arange(_RESAMPLED_PIXELS) + 0.5) / _RESAMPLED_PIXELS
        )
        samples = np.searchsorted((place[1:] + place[:-1]) / 2, middles)
    return samples, 10**edges if log else edges


def paint(chart: Chart) -> Picture:
    """Paint the map of a chart."""
    from PIL import Image, ImageColor

    shown = chart.map
    assert shown is not None
    columns, x_edges = _pixels(np.asarray(shown.x, dtype=float), chart.x.log)
    rows, y_edges = _pixels(np.asarray(shown.y, dtype=float), chart.y.log)
    values = np.asarray(shown.z, dtype=float)[rows[::-1]][:, columns]
    valid = drawable(values, shown.log)
    valid = valid[~np.isnan(valid)] if not np.isnan(valid).all() else np.ones(1)
    lowest = float(valid.min()) if shown.lowest is None else shown.lowest
    highest = max(float(valid.max()) if shown.highest is None else shown.highest, lowest)
    scale = np.log if shown.log else np.asarray
    level = scale(np.clip(np.nan_to_num(values, nan=lowest), lowest, highest)) - scale(lowest)
    level = level / (scale(highest) - scale(lowest) or 1.0)

    palette = theme.PALETTES[shown.palette]
    stops = np.linspace(0, 1, len(palette))
    channels = np.array([ImageColor.getrgb(color) for color in palette]).T
    layers = [np.interp(level, stops, channel) for channel in channels] + [255 * ~np.isnan(values)]
    png = io.BytesIO()
    Image.fromarray(np.dstack(layers).astype(np.uint8)).save(png, "PNG", compress_level=1)
    colorbar = (
        f'<div class="pv-colorbar">{html.escape(shown.label)}: {format_number(lowest, 3)}'
        f'<i style="background:linear-gradient(90deg,{",".join(palette)})"></i>'
        f"{format_number(highest, 3)}{' (log scale)' if shown.log else ''}</div>"
    )
    return Picture(png.getvalue(), x_edges, y_edges, colorbar)
