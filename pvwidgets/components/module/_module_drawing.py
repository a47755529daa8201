"""A module seen from the front: a button for each cell, and the state of each bypass diode."""

import functools
import itertools
from collections.abc import Callable

import ipywidgets as w

import pvengine as pv
from pvwidgets.parts import theme
from pvwidgets.parts.elements import button, column, lean

_MOST_CELLS = 600
_HOT_W = 0.05
_LIT, _DARK = "#2f7fc1", "#10151c"
_drawings = itertools.count()


def _swatch(look: str, label: str) -> str:
    return f'<span><i style="height:10px;box-sizing:border-box;{look}"></i>{label}</span>'


_LEGEND = "".join(
    [
        _swatch(f"background:{_LIT}", "lit"),
        _swatch(f"background:{_DARK};border:1px solid {theme.GREY}", "shaded"),
        _swatch(f"background:{theme.VERMILION}", "hot (watts)"),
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


class ModuleDrawing(w.Box):
    """Calls `clicked(index)` when a cell is clicked. One style sheet places and colours them all."""

    def __init__(self, clicked: Callable[[int], None]) -> None:
        self._clicked, self._scope = clicked, f"pv-module-{next(_drawings)}"
        self.buttons: list[w.Button] = []
        self._style, self._diodes = lean(w.HTML, "pv-style"), lean(w.HTML)
        self._panel = column().add_class(self._scope)
        super().__init__([self._style, self._panel, self._diodes], _dom_classes=["pv-column"])

    def show(self, module: pv.Module, state: pv.circuits.ModuleState) -> None:
        """Draw the shade, the hot cells and the bypassed groups."""
        count = module.cell_count
        if count > _MOST_CELLS:
            self._panel.children = ()
            self._diodes.value = f"Over {_MOST_CELLS} cells are solved but not drawn."
            return
        for index in range(len(self.buttons), count):
            self.buttons.append(button("", functools.partial(self._clicked, index)))
        self._panel.children = self.buttons[:count]
        rows, columns = module.positions()
        across, panel = columns.max() + 1, f".pv-card .{self._scope}"
        rules = [
            f"{panel}{{display:grid;grid-template-columns:repeat({across},minmax(0,1fr));gap:2px;"
            f"width:100%;max-width:{56 * across}px;margin:4px auto;padding:5px;box-sizing:border-box;"
            f"border-radius:6px;background:{theme.PALE}}}",
            f"{panel}>.jupyter-button{{height:auto;aspect-ratio:{0.5 if module.half_cut else 1};"
            "min-width:0;padding:0;border-radius:3px;color:#fff;font-size:11px;font-weight:600;"
            "line-height:1;overflow:visible}",
        ]
        heat_W, light, per_group = (
            state.cell_heat_W,
            module.irradiance_by_cell,
            len(module.groups[0]),
        )
        for index, cell in enumerate(self.buttons[:count]):
            group = index % module.cells_in_series // per_group
            is_bypassed = len(state.bypass_conducting) and state.bypass_conducting[group]
            is_hot = heat_W[index] > _HOT_W
            color = f"color-mix(in srgb,{_LIT} {100 * min(light[index], 1):.0f}%,{_DARK})"
            glow = f"radial-gradient({theme.VERMILION} 45%,transparent 80%)" if is_hot else "none"
            rules.append(
                f"{panel}>.jupyter-button:nth-child({index + 1}){{"
                f"grid-area:{rows[index] + 1}/{columns[index] + 1};background:{glow} {color};"
                f"border:2px solid {theme.ORANGE if is_bypassed else 'transparent'}}}"
            )
            cell.description = f"{heat_W[index]:.{int(heat_W[index] < 9.95)}f}" if is_hot else ""
            cell.tooltip = f"Cell {index}: {100 * light[index]:.0f} % of the light"
        self._style.value = f"<style>{''.join(rules)}</style>"
        self._diodes.value = _diodes_html(module, state)
