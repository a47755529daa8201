"""A cell drawn as a pile of slabs that can be clicked."""

import functools
import html
import math
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

import pvengine as pv
from pvengine.base.parameters import Steps, follow
from pvwidgets.components.cell._stack_edits import holds_layers, places
from pvwidgets.parts import theme
from pvwidgets.parts.elements import button, format_length, format_number, lean, set_class
from pvwidgets.parts.naming import kind_label, material_in_words

_CAPTIONS = (
    '<div class="pv-slab pv-captions"><span>layer</span><u>thickness</u><u>doping, cm⁻³</u></div>'
)
_STILL_SLAB = "display:grid;grid-template-columns:1fr 70px 70px;align-items:center;padding:2px 8px;"
_STILL_ENTRY = '<u style="text-decoration:none;text-align:right">'


def _slab(label: str, right: list[str], style: str) -> str:
    entries = "".join(f"<u>{html.escape(entry)}</u>" for entry in right)
    return f'<div class="pv-slab" style="{style}"><span>{material_in_words(label)}</span>{entries}</div>'


def _named(name: str, detail: str) -> str:
    return f"{html.escape(name)} <em>{html.escape(detail)}</em>"


def _net_donors_cm3(region: Any) -> float:
    """Return a region's net doping; for a profile, where it is heaviest."""
    if getattr(region, "doping_profile", None):
        net_cm3 = np.subtract(*region.dopants_cm3(np.linspace(0, region.thickness_nm, 101)))
        return float(net_cm3[np.abs(net_cm3).argmax()])
    return getattr(region, "donors_cm3", 0.0) - getattr(region, "acceptors_cm3", 0.0)


@functools.lru_cache(maxsize=256)
def _region_html(region: Any, edge: str) -> str:
    """Draw a layer: red if p-type and blue if n-type, deeper with doping, taller with thickness."""
    net_cm3 = _net_donors_cm3(region)
    color, strength = theme.GREY, 0.2
    if net_cm3:
        color = theme.ELECTRON if net_cm3 > 0 else theme.HOLE
        strength = min(max(0.08 * (math.log10(abs(net_cm3)) - 13), 0.12), 0.5)
    fill = f"{color}{round(255 * strength):02x}"
    if not isinstance(region, pv.Layer):
        fill = f"repeating-linear-gradient({theme.GREEN}55 0 3px, {theme.GREEN}22 3px 7px)"
    height_px = 22 + round(7 * max(math.log10(max(region.total_thickness_nm, 1)) - 2, 0))
    made_of = region.replace(name="").label if region.name else ""
    right = [
        format_length(region.total_thickness_nm),
        f"{'n' if net_cm3 > 0 else 'p'} {format_number(abs(net_cm3), 2)}" if net_cm3 else "",
    ]
    return _slab(
        _named(region.label, made_of), right, f"height:{height_px}px;background:{fill};{edge}"
    )


def _holder_html(item: Any, name: str, edge: str) -> str:
    gap_eV = None if item.layers else getattr(item.model, "band_gap_eV", None)
    label = (
        f"<b>{html.escape(name)}</b> <em>{html.escape(kind_label(type(item.model)).lower())}</em>"
    )
    body = f"height:46px;background:{theme.GREEN}33" if gap_eV else "background:var(--pv-tint)"
    return _slab(label, [f"{gap_eV:g} eV"] if gap_eV else [], f"{body};{edge}")


def _rows(cell: pv.SolarCell) -> list[tuple[Steps, str, str]]:
    """Return the place, name and drawing of each row."""
    rays = '<span class="pv-rays" aria-hidden="true">↓↓↓</span> '
    rows: list[tuple[Steps, str, str]] = [
        (
            (),
            "cell",
            _slab(rays + html.escape(cell.name or "cell"), [f"{cell.temperature_K:g} K"], ""),
        )
    ]
    edge, junction = "", -1
    for place in places(cell):
        item = follow(cell, place)
        if len(place) == 2:
            is_junction = isinstance(item, pv.Junction)
            junction += is_junction
            color = (
                theme.junction_color(junction, len(cell.junctions)) if is_junction else theme.GREY
            )
            edge = f"border-left:5px solid {color if holds_layers(item) else 'transparent'}"
        if holds_layers(item):
            name = (
                cell.junction_names[junction]
                if isinstance(item, pv.Junction)
                else item.name or "tunnel junction"
            )
            rows.append((place, name, _holder_html(item, name, edge)))
        else:
            rows.append((place, item.label, _region_html(item, edge)))
    hatch = (
        f"background:repeating-linear-gradient(135deg, {theme.GREY}30 0 3px, transparent 3px 8px)"
    )
    below = _named("substrate", cell.substrate.label if cell.substrate else "none")
    return [*rows, ((), "substrate", _slab(below, [], f"{hatch};padding-left:13px"))]


class CrossSection(w.Box):
    """Rows of slabs; a click calls `select` with the row's place. Rows are reused, never rebuilt."""

    def __init__(self, select: Callable[[Steps], object]) -> None:
        super().__init__(_dom_classes=["pv-column", "pv-stack"])
        self._select = select
        self._places: list[Steps] = []
        self._pool: list[w.Box] = []
        self._captions = lean(w.HTML, value=_CAPTIONS)

    def _clicked(self, index: int) -> None:
        if index < len(self._places):  # A click may arrive after its row has gone.
            self._select(self._places[index])

    def still_html(self) -> str:
        """Return the slabs with their styles, for a notebook that is read without a kernel."""
        slabs = "".join(row.children[0].value for row in self._pool[: len(self._places)])
        slabs = slabs.replace('class="pv-slab" style="', f'style="{_STILL_SLAB}')
        return f'<div style="min-width:320px">{slabs.replace("<u>", _STILL_ENTRY)}</div>'

    def show(self, cell: pv.SolarCell, selected: Steps) -> None:
        """Draw `cell` with a frame around the selection."""
        rows = _rows(cell)
        self._places = [place for place, _, _ in rows]
        for index in range(len(self._pool), len(rows)):
            cover = button("", functools.partial(self._clicked, index))
            self._pool.append(lean(w.Box, "pv-stack-row", children=[lean(w.HTML), cover]))
        for index, (_, name, drawing) in enumerate(rows):
            picture, cover = self._pool[index].children
            picture.value, cover.description = drawing, name
            set_class(self._pool[index], "pv-selected", index == self._places.index(selected))
        self.children = [self._pool[0], self._captions, *self._pool[1 : len(rows)]]
