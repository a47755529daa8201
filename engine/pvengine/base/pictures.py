"""Small self-contained drawings, by which descriptions show themselves in a notebook.

Words take the colour of the page and fills are translucent, so that both themes read.
"""

import html
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.round_numbers import round_ticks

N_TYPE, P_TYPE, NEUTRAL, ABSORBER, LIGHT = "#0072B2", "#D55E00", "#8A8F98", "#009E73", "#E69F00"
"""The colours that the widgets give the same things."""
_MOST_SLABS = 60
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 480, 190, 52, 20, 22, 36
_COLUMNS = 600
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Slab(NamedTuple):
    """A row of a cross-section.

    Attributes:
        name: What it is called.
        detail: What it is made of, or how it is solved.
        thickness_nm: None for a heading, or for what has no thickness.
        doping: In words.
        fill: A CSS colour.
        is_inside: Whether it belongs to a junction, and so carries a bar at its side.
    """

    name: str
    detail: str = ""
    thickness_nm: float | None = None
    doping: str = ""
    fill: str = "transparent"
    is_inside: bool = False


def power_of_ten(value: float, digits: int = 3) -> str:
    """Write a number as in print: 2.5×10¹⁷, or plainly if it is of an everyday size."""
    if not value or 1e-3 <= abs(value) < 1e5:
        return f"{float(f'{value:.{digits}g}'):g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _length(thickness_nm: float) -> str:
    unit_nm, unit = next(
        it for it in ((1e6, "mm"), (1e3, "µm"), (1, "nm")) if max(thickness_nm, 1) >= it[0]
    )
    return f"{thickness_nm / unit_nm:.4g} {unit}"


def _slab_html(slab: Slab) -> str:
    height_px = 24 + round(8 * max(math.log10(max(slab.thickness_nm or 1, 1)) - 2, 0))
    name = html.escape(slab.name)
    if slab.thickness_nm is None:
        name = f"<b>{name}</b>"
    figures = ("" if slab.thickness_nm is None else _length(slab.thickness_nm), slab.doping)
    right = "".join(
        f'<span style="flex:0 0 {width};text-align:right">{html.escape(text)}</span>'
        for text, width in zip(figures, ("5em", "9.5em"), strict=True)
        if any(figures)
    )
    return (
        f'<div style="display:flex;align-items:center;min-height:{height_px}px;padding:0 8px;'
        f"margin-bottom:1px;background:{slab.fill};"
        f'border-left:4px solid {ABSORBER if slab.is_inside else "transparent"}">'
        f'<span style="flex:1;overflow-wrap:anywhere">{name} <i>{html.escape(slab.detail)}</i>'
        f"</span>{right}</div>"
    )


def framed(body: str, source: str) -> str:
    """Wrap a drawing, with the Python that makes its subject folded beneath."""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="max-width:560px">{body}'
        '<details><summary>Python</summary><code style="white-space:pre-wrap">'
        f"{html.escape(source)}</code></details></div>"
    )


def cross_section_html(slabs: Sequence[Slab], source: str) -> str:
    """Draw a pile of slabs, taller where they are thicker; of a great many, only both ends."""
    if (hidden := len(slabs) - _MOST_SLABS) > 0:
        slabs = [
            *slabs[: _MOST_SLABS // 2],
            Slab("⋮", f"{hidden} more"),
            *slabs[-_MOST_SLABS // 2 :],
        ]
    return framed("".join(map(_slab_html, slabs)), source)


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Keep the lowest and the highest point of each narrow column, so that no line is lost."""
    column = (_COLUMNS * (x - x[0]) / (x[-1] - x[0])).astype(int)
    order = np.lexsort((y, column))
    firsts = np.flatnonzero(np.diff(column[order], prepend=-1))
    kept = np.union1d(order[firsts], order[np.append(firsts[1:], len(x)) - 1])
    return x[kept], y[kept]


def curve_svg(x: Floats, y: Floats, x_label: str, y_label: str) -> str:
    """Draw a filled curve over rising `x`, from zero upwards."""
    top = 1.05 * float(y.max()) if y.max() > 1e-200 else 1.0
    floor, edge = _HEIGHT - _BOTTOM, _WIDTH - _RIGHT

    def across(values: Floats) -> Floats:
        return np.interp(values, x[[0, -1]], [_LEFT, edge])

    def up(values: Floats) -> Floats:
        return floor - (floor - _TOP) * values / top

    def words(left: float, down: float, text: str, anchor: str) -> str:
        return (
            f'<text x="{left:.0f}" y="{down:.0f}" text-anchor="{anchor}">{html.escape(text)}</text>'
        )

    shown_x, shown_y = _thinned(x, y)
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across(shown_x), up(shown_y), strict=True))
    x_ticks, y_ticks = round_ticks(x[0], x[-1], 6), round_ticks(0, top, 6)
    grid = [f"M{at:.0f} {_TOP}V{floor}" for at in across(x_ticks)]
    grid += [f"M{_LEFT} {at:.0f}H{edge}" for at in up(y_ticks)]
    labels = [words(across(it), floor + 14, f"{it:.8g}", "middle") for it in x_ticks]  # type: ignore[arg-type]
    labels += [words(_LEFT - 5, up(it) + 4, power_of_ten(it), "end") for it in y_ticks]  # type: ignore[arg-type]
    labels += [
        words((_LEFT + edge) / 2, _HEIGHT - 5, x_label, "middle"),
        words(2, 12, y_label, "start"),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="{html.escape(f"{y_label} against {x_label}")}" fill="currentColor" '
        f'font-size="11" style="display:block;width:100%;max-width:{_WIDTH}px">'
        f'<path d="{"".join(grid)}" stroke="{NEUTRAL}" stroke-opacity="0.3"/>'
        f'<polygon points="{_LEFT},{floor} {points} {edge},{floor}" fill="{LIGHT}" fill-opacity="0.3"/>'
        f'<polyline points="{points}" fill="none" stroke="{P_TYPE}"/>{"".join(labels)}</svg>'
    )
