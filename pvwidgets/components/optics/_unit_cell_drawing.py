"""A patterned layer drawn from above."""

import html
import itertools

import ipywidgets as w
import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvwidgets.parts import theme
from pvwidgets.parts.elements import format_length, remarks_html, shared

_SIZE_PX = 190
_CELLS_ACROSS = 2.3
_REPEATS = range(-3, 4)


class UnitCellDrawing(w.HTML):
    """The pattern of one layer."""

    def __init__(self) -> None:
        super().__init__(layout=shared(w.Layout))

    def show(self, layer: pv.Layer) -> None:
        """Draw the pattern of `layer`."""
        self.value = _unit_cell_html(layer)

    def still_html(self) -> str:
        """Return the drawing, which needs no style sheet."""
        return str(self.value)


def _unit_cell_html(layer: pv.Layer) -> str:
    """Draw the pattern of `layer` to scale, with one unit cell marked, beside its key."""
    pattern = layer.pattern
    if pattern is None:
        return remarks_html(["This layer is uniform. Give it a pattern below."])
    vectors_nm = pattern.vectors_nm
    cell_nm = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2 @ vectors_nm
    scale = _SIZE_PX / (_CELLS_ACROSS * np.linalg.norm(vectors_nm, axis=1).max())

    def path(corners_nm: Floats) -> str:
        return "M" + "L".join(f"{x:.1f} {-y:.1f}" for x, y in scale * corners_nm) + "Z"

    labels = [shape.material.label for shape in pattern.inclusions]
    colors = {label: theme.series_color(place) for place, label in enumerate(dict.fromkeys(labels))}
    shapes = []
    for label, outline_nm in zip(labels, pattern.outlines_nm(), strict=True):
        # Draw each shape from the repeat nearest the origin.
        home_nm = np.round(outline_nm.mean(axis=0) @ np.linalg.inv(vectors_nm)) @ vectors_nm
        shapes.append(f'<path d="{path(outline_nm - home_nm)}" fill="{colors[label]}"/>')
    name = f"pv-cell-{hash(pattern) % 2**32:x}"
    copies = "".join(
        '<use href="#{}" x="{:.1f}" y="{:.1f}" opacity="{}"/>'.format(
            name, *(scale * (steps @ vectors_nm) * [1, -1]), 0.45 if steps.any() else 1
        )
        for steps in map(np.array, itertools.product(_REPEATS, repeat=2))
    )
    half = _SIZE_PX // 2
    drawing = (
        f'<svg role="img" aria-label="The unit cell from above" width="{_SIZE_PX}" '
        f'height="{_SIZE_PX}" viewBox="{-half} {-half} {_SIZE_PX} {_SIZE_PX}" '
        f'style="flex:none;border-radius:8px;background:{theme.GREY}33">'
        f'<defs><g id="{name}">{"".join(shapes)}</g></defs>{copies}'
        f'<path d="{path(cell_nm)}" fill="none" stroke="currentColor" stroke-dasharray="4 3"/></svg>'
    )
    swatches = [(f"{theme.GREY}33", layer.material.label), *((c, n) for n, c in colors.items())]
    key = "".join(
        f'<span><i style="display:inline-block;width:16px;height:10px;background:{color}"></i>'
        f"{html.escape(label)}</span> "
        for color, label in swatches
    )
    sides = dict.fromkeys(map(format_length, np.linalg.norm(vectors_nm, axis=1)))
    return (
        f'<div style="text-align:center">{drawing}</div><div class="pv-legend">{key}'
        f"<span>dashed: unit cell, {' × '.join(sides)}; x to the right</span></div>"
    )
