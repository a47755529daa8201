"""A module's wiring: each substring is a loop of cells, and its bypass diode a short cut."""

import math

import numpy as np

import pvengine as pv
from pvwidgets.components.drawings import _symbols as symbols
from pvwidgets.components.drawings._figures import Scale
from pvwidgets.components.drawings._svg import DOT, GROUND, TEXT, WIDTH, WIRE, Panel, Scene, message
from pvwidgets.parts import theme

_LOAD_X, _BUS_X, _CELLS_X, _END_X, _TOP = 14.0, 72.0, 86.0, WIDTH - 6.0, 44.0
_MIDDLE, _NEST, _MOST_ROWS, _MOST_IN_ROW = 36.0, 4.0, 72, 80
_LIT, _DARK = np.array([0x2F, 0x7F, 0xC1]), np.array([0x10, 0x15, 0x1C])
_HOT_W = 0.05
_VOLTS = Scale("V", 1.0, 2)


def _cell_color(light: float) -> str:
    return "#" + bytes((_DARK + min(light, 1) * (_LIT - _DARK)).astype(np.uint8)).hex()


class _WiringPanel(Panel):
    """Current climbs the bus on the left, and leaves it for each loop of cells in turn."""

    def __init__(self, module: pv.Module, state: pv.circuits.ModuleState) -> None:
        super().__init__(f"The wiring of a module of {module.cell_count} cells.")
        self.module, self.state, self.light = module, state, module.irradiance_by_cell
        currents = np.hstack([state.current_A, state.cell_current_A, state.bypass_current_A])
        self.largest_A = max(np.abs(currents).max(), 1e-9)
        self.amps = Scale("A", 1.0, 2)
        if not 0.5 < self.largest_A < 1e3:
            in_mA = Scale.of_currents(1e3 * self.largest_A, "A")
            self.amps = in_mA._replace(size=in_mA.size / 1e3)
        self.total = self.amps.steps(state.current_A)
        room = _END_X - _CELLS_X - _NEST * module.chains
        self.pitch = min(room / math.ceil(len(module.groups[0]) / 2), 40)
        self.row = min(max(self.pitch, 14), 26 if module.chains == 1 else 18)

    def wire(self, points: list[complex], current_A: float, arrow: bool = True) -> None:
        symbols.wire(self, points, current_A / self.largest_A, arrow)

    def chain(self, cells: list[int], middle: float, nest: int) -> None:
        """Draw cells out along a lower row and back along an upper one."""
        reach, outward = _MIDDLE / 2 + self.row * (nest + 0.5), math.ceil(len(cells) / 2)
        turn_x = _CELLS_X + self.pitch * outward + _NEST * (nest + 1)
        corners = [(_BUS_X, reach), (turn_x, reach), (turn_x, -reach), (_BUS_X, -reach)]
        loop = [complex(x, middle + y) for x, y in corners]
        self.line(loop, WIRE, 1.5)
        size = complex(0.86 * self.pitch, self.row - 3)
        for place, cell in enumerate(cells):
            column = place if place < outward else 2 * outward - 1 - place
            centre = complex(
                _CELLS_X + self.pitch * (column + 0.5),
                middle + (reach if place < outward else -reach),
            )
            heat_W, light = max(-self.state.cell_power_W[cell], 0), self.light[cell]
            volts = self.state.cell_voltage_V[cell]
            words = f"Cell {cell}: {100 * light:.0f} % of the light, {volts:.2f} V"
            is_hot = heat_W > _HOT_W and self.state.cell_voltage_V[cell] < 0
            edge = (
                {"stroke": theme.VERMILION, "stroke_width": 3}
                if is_hot
                else {"stroke": WIRE, "stroke_width": 0.5}
            )
            self.box(
                centre - size / 2, size, _cell_color(light), words, rx=2, data_pick=cell, **edge
            )
        symbols.current(
            self, loop, self.state.cell_current_A[cells[0]] / self.largest_A, arrow=False
        )
        if abs(flow := self.state.cell_current_A[cells[0]]) > 2e-3 * self.largest_A and not nest:
            self.arrowhead(complex(turn_x, middle - 4 * np.sign(flow)), -1j * flow, TEXT, 8)

    def substring(self, number: int, top: float, drop: int) -> float:
        """Draw one group with its diode, and return where it ends."""
        module, state, group = self.module, self.state, self.module.groups[number]
        reach = _MIDDLE / 2 + self.row * module.chains
        middle = top + reach
        chains = [[k * module.cells_in_series + it for it in group] for k in range(module.chains)]
        has_diode = len(state.bypass_current_A) > 0
        on_bus = bypass_A = float(state.bypass_current_A[number]) if has_diode else 0.0
        inner = 0.0
        for nest, cells in enumerate([*chains, []]):
            outer = _MIDDLE / 2 + self.row * (nest + 0.5) if cells else reach + 4
            if nest:
                for ends in ((outer, inner), (-inner, -outer)):
                    self.wire([complex(_BUS_X, middle + y) for y in ends], on_bus, arrow=False)
            elif has_diode:
                self.wire(
                    [complex(_BUS_X, middle + y) for y in (outer, -outer)], on_bus, arrow=False
                )
            if cells:
                self.chain(cells, middle, nest)
                on_bus, inner = on_bus + state.cell_current_A[cells[0]], outer
        bypassed = self.amps.steps(bypass_A)
        if has_diode:
            is_on = state.bypass_conducting[number]
            symbols.diode(self, complex(_BUS_X, middle), -1j, DOT if is_on else GROUND)
            at, words = complex(_BUS_X - 12, middle), self.amps.spell(bypassed)
            weight = 600 if is_on else None
            self.text(at, words, "end", font_weight=weight, data_figure=f"diode {number}")
        cells = [cell for chain in chains for cell in chain]
        hottest = cells[int(state.cell_heat_W[cells].argmax())]
        words = f"{self.amps.with_unit(self.total - bypassed)} at {_VOLTS.with_unit(drop)}"
        lines = [words]
        if state.cell_heat_W[hottest] > _HOT_W and state.cell_voltage_V[hottest] < 0:
            volts = _VOLTS.with_unit(_VOLTS.steps(state.cell_voltage_V[hottest]))
            lines.append(
                f"cell {hottest} is at {volts} and takes {state.cell_heat_W[hottest]:.1f} W"
            )
            self.remark(complex(_CELLS_X + 6, middle + 8), lines[1], halo=True)
        at = complex(_CELLS_X + 6, middle - 7 * (len(lines) - 1))
        self.text(at, words, font_weight=600, halo=True, data_figure=f"substring {number}")
        diode = f"; its bypass diode carries {self.amps.with_unit(bypassed)}" * has_diode
        self.description += f" Substring {number}: {'; '.join(lines)}{diode}."
        return middle + reach + 8


def module_scene(
    module: pv.Module, curve: pv.ModuleResult, state: pv.circuits.ModuleState
) -> Scene:
    """Draw the wiring beside the curve."""
    groups = module.groups
    if 2 * len(groups) * module.chains > _MOST_ROWS or len(groups[0]) > 2 * _MOST_IN_ROW:
        return message(
            f"This module is solved, but too large to draw: that takes at most {_MOST_ROWS // 2} "
            f"chains in all, each of at most {2 * _MOST_IN_ROW} cells."
        )
    panel, y = _WiringPanel(module, state), _TOP
    total = _VOLTS.steps(state.voltage_V)
    drops = _VOLTS.shared_out(total, [state.cell_voltage_V[group].sum() for group in groups])
    for number in reversed(range(len(groups))):
        y = panel.substring(number, y, drops[number])
    corners = [
        (_BUS_X, _TOP - 4),
        (_BUS_X, 26),
        (_LOAD_X, 26),
        (_LOAD_X, y + 8),
        (_BUS_X, y + 8),
        (_BUS_X, y - 4),
    ]
    panel.wire([complex(*it) for it in corners], state.current_A)
    symbols.resistor(panel, complex(_LOAD_X, 52), DOT)
    panel.remark(complex(_LOAD_X + 10, 52), "load")
    load = f"{panel.amps.with_unit(panel.total)} at {_VOLTS.with_unit(total)}"
    panel.text(complex(_LOAD_X - 8, 11), load, font_weight=600, data_figure="load")
    panel.remark(complex(_BUS_X + 8, 28), "+")
    panel.remark(complex(_BUS_X + 8, y + 6), "−")
    panel.description += f" The load takes {load}."
    key = "Dark cells are shaded; a red edge marks one that the others drive backwards."
    if len(state.bypass_current_A):
        key += f" The bypass diodes' currents are in {panel.amps.unit}."
    panel.height = panel.paragraph(y + 14, key)
    point = state.voltage_V, state.current_A / panel.amps.size
    caption = f"{load}: {state.summary()['power']}".replace("-", "−")
    label = f"Current ({panel.amps.unit})"
    currents = curve.current_A / panel.amps.size
    shown = (currents >= min(point[1], -1e-9)) | (curve.voc_V == 0)
    return Scene(
        [panel, symbols.curve_panel(curve.voltage_V[shown], currents[shown], point, label, caption)]
    )
