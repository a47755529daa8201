"""A module seen from the front: a button for each cell, and the state of each bypass diode."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import ipywidgets as w

import pvengine as pv
from pvwidgets.parts import theme
from pvwidgets.parts.elements import button, column, lean

_MOST_CELLS = 600
_HOT_W = 0.05
_LIT, _DARK = "#2470b0", "#10151c"
_HOT = "#b84a00"
_STILL_PX = 30
_drawings = itertools.count()


def _swatch(look: str, label: str) -> str:
    return f'<span><i style="height:10px;box-sizing:border-box;{look}"></i>{label}</span>'


_LEGEND = "".join(
    [
        _swatch(f"background:{_LIT}", "lit"),
        _swatch(f"background:{_DARK};border:1px solid {theme.GREY}", "shaded"),
        _swatch(f"background:{_HOT}", "hot (watts)"),
        _swatch(f"border:2px solid {theme.ORANGE}", "bypassed"),
    ]
)


def _diodes_html(module: pv.Module, state: pv.circuits.ModuleState) -> str:
    rows = []
    for index, is_on in enumerate(state.bypass_conducting):
        group = module.groups[index]
        mark = f'<span style="color:{theme.ORANGE if is_on else theme.PALE}">●</span>'
        doing = (
            f"conducting {state.bypass_current_A[index]:.2f} A, {state.bypass_heat_W[index]:.1f} W"
            if is_on
            else f"blocking {abs(state.bypass_voltage_V[index]):.1f} V"
        )
        rows.append(
            f"<tr><td>{mark} diode {index}</td><td>cells {group[0]}–{group[-1]}</td><td>{doing}</td></tr>"
        )
    return (
        f'<div class="pv-legend">{_LEGEND}</div><div class="pv-scroll" style="max-height:150px">'
        f'<table class="pv-table">{"".join(rows)}</table></div>'
    )


class _Look(NamedTuple):
    """How one cell is drawn. `heat` is its label in watts, if it is hot."""

    row: int
    column: int
    light: float
    heat: str
    is_bypassed: bool

    @property
    def color(self) -> str:
        share = min(self.light, 1)
        lit, dark = (bytes.fromhex(color[1:]) for color in (_LIT, _DARK))
        return "#" + bytes(round(d + share * (b - d)) for b, d in zip(lit, dark, strict=True)).hex()


def _looks(module: pv.Module, state: pv.circuits.ModuleState) -> Iterator[_Look]:
    cells = zip(*module.positions(), module.irradiance_by_cell, state.cell_heat_W, strict=True)
    per_group = len(module.groups[0])
    for index, (down, across, light, heat_W) in enumerate(cells):
        group = index % module.cells_in_series // per_group
        is_bypassed = bool(len(state.bypass_conducting) and state.bypass_conducting[group])
        heat = f"{heat_W:.{int(heat_W < 9.95)}f}" if heat_W > _HOT_W else ""
        yield _Look(down, across, light, heat, is_bypassed)


class ModuleDrawing(w.Box):
    """Calls `clicked(index)` when a cell is clicked. One style sheet places and colours them all."""

    def __init__(self, clicked: Callable[[int], None]) -> None:
        self._clicked, self._scope = clicked, f"pv-module-{next(_drawings)}"
        self.buttons: list[w.Button] = []
        self._style, self._diodes = lean(w.HTML, "pv-style"), lean(w.HTML)
        self._panel = column().add_class(self._scope).add_class("pv-module")
        self._looks: list[_Look] = []
        self._aspect = 1.0
        super().__init__(
            [self._style, self._panel, self._diodes], _dom_classes=["pv-column", "pv-outcome"]
        )

    def show(self, module: pv.Module, state: pv.circuits.ModuleState) -> None:
        """Draw the shade, the hot cells and the bypassed groups."""
        count = module.cell_count
        if count > _MOST_CELLS:
            self._panel.children, self._looks = (), []
            self._diodes.value = f"Over {_MOST_CELLS} cells are solved but not drawn."
            return
        for index in range(len(self.buttons), count):
            self.buttons.append(button("", functools.partial(self._clicked, index)))
        self._panel.children = self.buttons[:count]
        self._looks, self._aspect = list(_looks(module, state)), 0.5 if module.half_cut else 1.0
        across = max(look.column for look in self._looks) + 1
        panel = f".pv-card .pv-module.{self._scope}"
        rules = [
            f"{panel}{{grid-template-columns:repeat({across},minmax(0,1fr));"
            f"max-width:{min(56 * across, 480)}px}}",
            f"{panel}>.jupyter-button{{aspect-ratio:{self._aspect}}}",
        ]
        for index, (cell, look) in enumerate(zip(self.buttons, self._looks, strict=False)):
            glow = f"radial-gradient({_HOT} 45%,transparent 80%)" if look.heat else "none"
            rules.append(
                f"{panel}>.jupyter-button:nth-child({index + 1}){{"
                f"grid-area:{look.row + 1}/{look.column + 1};background:{glow} {look.color};"
                f"border:2px solid {theme.ORANGE if look.is_bypassed else 'transparent'}}}"
            )
            # A browser keeps the old label of a button whose description becomes empty.
            cell.description = look.heat or " "
            heat = f", heated by {look.heat} W" if look.heat else ""
            cell.tooltip = f"Cell {index}: {100 * look.light:.0f} % of the light{heat}"
        self._style.value = f"<style>{''.join(rules)}</style>"
        self._diodes.value = _diodes_html(module, state)

    def still_html(self) -> str:
        """Draw the same module as SVG, for a notebook that is read without a kernel."""
        if not self._looks:
            return self._diodes.value
        wide, high, shapes = _STILL_PX * self._aspect, _STILL_PX, []
        for look in self._looks:
            x, y = look.column * wide, look.row * high
            shapes.append(
                f'<rect x="{x + 1.5}" y="{y + 1.5}" width="{wide - 3}" height="{high - 3}" rx="2" '
                f'fill="{_HOT if look.heat else look.color}" stroke-width="2" '
                f'stroke="{theme.ORANGE if look.is_bypassed else "none"}"/>'
            )
            if look.heat:
                shapes.append(f'<text x="{x + wide / 2}" y="{y + high / 2 + 4}">{look.heat}</text>')
        width = wide * (max(look.column for look in self._looks) + 1)
        height = high * (max(look.row for look in self._looks) + 1)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="The module from the '
            f'front" width="{width}" viewBox="0 0 {width} {height}" fill="#fff" text-anchor="middle" '
            f'style="max-width:100%;font:600 11px sans-serif;background:{theme.PALE}">'
            f"{''.join(shapes)}</svg><div>Shaded cells are dark, bypassed ones are outlined, and "
            "hot ones show their heat in watts.</div>"
        )
