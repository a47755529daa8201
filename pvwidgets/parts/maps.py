"""Colour maps as images, which repaint many times faster than bqplot's own heat maps."""

import html
import io

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Map
from pvwidgets.parts.elements import format_number
from pvwidgets.parts.ranges import Range, drawable

_RESAMPLED_PIXELS = 400


def cell_edges(centres: ArrayLike, log: bool) -> Floats:
    """Return the edges of a map's columns or rows. An uneven grid ends at its outer centres."""
    place = np.log10(centres) if log else np.asarray(centres, dtype=float)
    steps = np.diff(place) if len(place) > 1 else np.ones(1)
    overhang = steps[0] / 2 if np.allclose(steps, steps[0], rtol=1e-3, atol=0) else 0.0
    edges = np.r_[place[0] - overhang, (place[1:] + place[:-1]) / 2, place[-1] + overhang]
    return 10**edges if log else edges


def outer_edges(centres: ArrayLike, log: bool) -> Range:
    """Return where a map starts and ends along an axis."""
    edges = cell_edges(centres, log)
    return float(edges[0]), float(edges[-1])


def color_limits(shown: Map) -> Range:
    """Return the values of the first and the last colour."""
    valid = drawable(np.asarray(shown.z, dtype=float), shown.log)
    valid = valid[~np.isnan(valid)] if not np.isnan(valid).all() else np.ones(1)
    lowest = float(valid.min()) if shown.lowest is None else shown.lowest
    return lowest, max(float(valid.max()) if shown.highest is None else shown.highest, lowest)


def samples_shown(edges: Floats, log: bool) -> np.ndarray:
    """Return the column or row that each pixel along an axis shows, from the places of their edges."""
    place = np.log10(edges) if log else edges
    steps = np.diff(place)
    if np.allclose(steps, steps[0], rtol=1e-3, atol=0):
        return np.arange(len(steps))
    middles = place[0] + np.ptp(place) * (np.arange(_RESAMPLED_PIXELS) + 0.5) / _RESAMPLED_PIXELS
    return np.searchsorted(place[1:-1], middles)


def paint(shown: Map, columns: np.ndarray, rows: np.ndarray) -> tuple[bytes, str]:
    """Return a PNG with a pixel for each of some columns and rows, and its colour bar as HTML."""
    from PIL import Image, ImageColor

    values = np.asarray(shown.z, dtype=float)[rows[::-1]][:, columns]
    lowest, highest = color_limits(shown)
    scale = np.log if shown.log else np.asarray
    level = scale(np.clip(np.nan_to_num(values, nan=lowest), lowest, highest)) - scale(lowest)
    level = level / (scale(highest) - scale(lowest) or 1.0)

    palette = theme.PALETTES[shown.palette]
    stops = np.linspace(0, 1, len(palette))
    channels = np.array([ImageColor.getrgb(color) for color in palette]).T
    layers = [np.interp(level, stops, channel) for channel in channels] + [255 * ~np.isnan(values)]
    png = io.BytesIO()
    Image.fromarray(np.dstack(layers).astype(np.uint8)).save(png, "PNG", compress_level=1)
    digits = next((n for n in range(3, 9) if f"{lowest:.{n}g}" != f"{highest:.{n}g}"), 3)
    colorbar = (
        f'<div class="pv-colorbar">{html.escape(shown.label)}: {format_number(lowest, digits)}'
        f'<i style="background:linear-gradient(90deg,{",".join(palette)})"></i>'
        f"{format_number(highest, digits)}{' (log scale)' if shown.log else ''}</div>"
    )
    return png.getvalue(), colorbar
