"""A cell's equivalent circuit: junctions stacked on the left, and the load on the right."""

import itertools
from typing import Any

import pvengine as pv
from pvwidgets.components.drawings import _symbols as symbols
from pvwidgets.components.drawings._figures import Scale, in_words
from pvwidgets.components.drawings._svg import DOT, LINE, TEXT, WIDTH, Panel, Scene, shortened
from pvwidgets.parts import theme

_VOLTS = Scale("V", 1.0, 3)
_FIRST_X, _COLUMN, _BLOCK, _LINK, _TOP = 26.0, 54.0, 124.0, 46.0, 30.0


def _branches(junction: Any) -> dict[str, float]:
    """Return the current in each branch of a junction, sources first."""
    return {**junction.sources_mA_cm2, **junction.diodes_mA_cm2, **junction.leaks_mA_cm2}


class _CircuitPanel(Panel):
    """Draws one pair of terminals. Figures are rounded so that Kirchhoff's laws hold for them."""

    def __init__(self, circuit: Any, has_shunt: bool) -> None:
        super().__init__("An equivalent circuit.")
        self.circuit, self.has_shunt = circuit, has_shunt
        currents = [circuit.current_mA_cm2, circuit.shunt_mA_cm2]
        currents += [it for each in circuit.junctions for it in _branches(each).values()]
        self.largest = max(*map(abs, currents), 1e-9)
        self.amps = Scale.of_currents(max(map(abs, currents)))
        self.load = self.amps.steps(circuit.current_mA_cm2)
        self.through = self.load + self.amps.steps(circuit.shunt_mA_cm2)
        columns = max(len(_branches(each)) for each in circuit.junctions)
        self.width = max(WIDTH, _FIRST_X + _COLUMN * (columns + has_shunt) + 118)
        self.load_x = self.width - 62
        self.spine_x = self.load_x - 56 - _COLUMN * has_shunt

        rises = [it.voltage_V for it in circuit.junctions]
        drops = [*(it.series_V for it in circuit.junctions), *circuit.tunnel_V, circuit.series_V]
        volts = _VOLTS.shared_out(_VOLTS.steps(circuit.voltage_V), rises + [-it for it in drops])
        count = len(rises)
        self.rises, self.drops = volts[:count], [-it for it in volts[count:]]

    def wire(self, points: list[complex], current_mA_cm2: float, arrow: bool = True) -> None:
        symbols.wire(self, points, current_mA_cm2 / self.largest, arrow)

    def figure(self, at: complex, name: str, words: str, anchor: str = "start") -> None:
        self.text(at, words, anchor, font_weight=600, data_figure=name)

    def link(self, top: float, name: str, owner: str, drop: int) -> float:
        """Draw a resistance in the stack, and return where it ends."""
        at, through = (
            complex(self.spine_x, top + _LINK / 2),
            self.circuit.junctions[0].current_mA_cm2,
        )
        self.wire([at + 0.5j * _LINK, at - 0.5j * _LINK], through, arrow=False)
        symbols.resistor(self, at)
        self.remark(at + 9 - 7j, name)
        self.text(at + 9 + 7j, _VOLTS.with_unit(drop), size=11, data_figure=f"{owner}: {name} drop")
        return top + _LINK

    def junction(self, top: float, junction: Any, rise: int) -> float:
        """Draw a junction's branches between two rails, and return where the lower one is."""
        branches, sources = _branches(junction), junction.sources_mA_cm2
        given = [self.amps.steps(it) for it in sources.values()]
        taken = self.amps.shared_out(
            sum(given) - self.through, list(branches.values())[len(given) :]
        )
        steps = dict(zip(branches, given + taken, strict=True))
        pitch = min((self.spine_x - _FIRST_X - 16) / len(branches), 74)
        sides = [*(_FIRST_X + pitch * k for k in range(len(branches))), self.spine_x]
        bottom, passing = top + _BLOCK, 0.0
        for (name, current), (x, next_x) in zip(
            branches.items(), itertools.pairwise(sides), strict=True
        ):
            is_source, at = name in sources, complex(x, top + _BLOCK / 2 + 4)
            passing += current if is_source else -current
            self.wire([complex(x, top), complex(next_x, top)], passing, arrow=False)
            self.wire([complex(next_x, bottom), complex(x, bottom)], passing, arrow=False)
            self.wire([complex(x, top), complex(x, bottom)], -current if is_source else current)
            if is_source:
                symbols.source(self, at)
            elif name == "shunt":
                symbols.resistor(self, at)
            else:
                symbols.diode(self, at, -1j if name == "breakdown" else 1j)
            self.figure(
                complex(x + 5, top + 20), f"{junction.name}: {name}", self.amps.spell(steps[name])
            )
            for line, words in enumerate(name.rsplit(" ", 1) if len(name) > 9 else [name]):
                self.remark(complex(x, bottom + 12 + 12 * line), words, "middle")
        middle = complex(self.spine_x, top + _BLOCK / 2)
        self.remark(middle - 0.5j * _BLOCK + 13j, "+", "middle")
        self.remark(middle + 0.5j * _BLOCK - 13j, "−", "middle")
        self.remark(middle - 2j, shortened(junction.name, 11), "middle")
        self.figure(middle + 13j, f"{junction.name}: voltage", _VOLTS.with_unit(rise), "middle")
        self.description += (
            f" {junction.name} at {_VOLTS.with_unit(rise)}: {in_words(steps, self.amps)}."
        )
        return bottom

    def stack(self) -> float:
        """Draw the junctions and what joins them, and return the height of the return wire."""
        junctions, y = self.circuit.junctions, _TOP
        tunnels = [(str(k + 1), it) for k, it in enumerate(self.drops[len(junctions) : -1])]
        for index, junction in enumerate(junctions):
            start = y
            # In series the order is of no account, so tunnels are simply dealt out to the gaps.
            while tunnels and (index == len(junctions) - 1 or (index and y == start)):
                y = self.link(y, "tunnel", *tunnels.pop(0))
            if junction.series_V:
                y = self.link(y, "series", junction.name, self.drops[index])
            if index and y == start:
                y += _LINK
                self.wire(
                    [complex(self.spine_x, y), complex(self.spine_x, start)],
                    junction.current_mA_cm2,
                )
            y = self.junction(y, junction, self.rises[index])
        return y

    def outside(self, bottom: float) -> None:
        """Draw the cell's own shunt and series resistance, and the load."""
        circuit, middle = self.circuit, (_TOP + bottom) / 2
        x = self.spine_x + _COLUMN * self.has_shunt
        if self.has_shunt:
            through = circuit.junctions[0].current_mA_cm2
            self.wire([complex(self.spine_x, _TOP), complex(x, _TOP)], through, arrow=False)
            self.wire([complex(x, bottom), complex(self.spine_x, bottom)], through, arrow=False)
            self.wire([complex(x, _TOP), complex(x, bottom)], circuit.shunt_mA_cm2)
            symbols.resistor(self, complex(x, middle + 17))
            self.figure(
                complex(x + 5, middle - 21), "shunt", self.amps.spell(self.through - self.load)
            )
            self.remark(complex(x, bottom + 12), "shunt", "middle")
        corners = [(x, _TOP), (self.load_x, _TOP), (self.load_x, bottom), (x, bottom)]
        self.wire([complex(*it) for it in corners], circuit.current_mA_cm2)
        series, load = complex(self.load_x, _TOP + 28), complex(self.load_x, middle + 17)
        symbols.resistor(self, series, edge=TEXT if circuit.series_V else LINE)
        self.remark(series + 10 - 7j, "series")
        self.text(
            series + 10 + 7j, _VOLTS.with_unit(self.drops[-1]), size=11, data_figure="series drop"
        )
        is_driven = _VOLTS.steps(circuit.voltage_V) * self.load < 0
        symbols.resistor(self, load, theme.SKY if is_driven else DOT)
        volts = _VOLTS.with_unit(_VOLTS.steps(circuit.voltage_V))
        self.remark(load + 10 - 15j, "supply" if is_driven else "load")
        self.figure(load + 10, "load current", self.amps.spell(self.load))
        self.figure(load + 10 + 15j, "load voltage", volts)
        self.description += f" The load takes {self.amps.with_unit(self.load)} at {volts}."


def _panels(cell: pv.SolarCell, circuit: Any) -> list[Panel]:
    panel = _CircuitPanel(circuit, cell.shunt_resistance_ohm_cm2 is not None)
    bottom = panel.stack()
    panel.outside(bottom)
    panel.remark(4 + 10j, f"Currents in {panel.amps.unit}")
    panel.height = bottom + 34
    power = circuit.voltage_V * circuit.current_mA_cm2
    amps = panel.amps
    watts = amps._replace(unit=amps.unit.replace("A", "W"))
    caption = (
        f"{_VOLTS.with_unit(_VOLTS.steps(circuit.voltage_V))} × {amps.with_unit(panel.load)}"
        f" = {watts.with_unit(watts.steps(power))}"
    )
    curve = symbols.curve_panel(
        circuit.curve_voltage_V,
        circuit.curve_current_mA_cm2 / amps.size,
        (circuit.voltage_V, circuit.current_mA_cm2 / amps.size),
        f"Current ({amps.unit})",
        caption,
    )
    return [panel, curve]


def circuit_scene(cell: pv.SolarCell, result: pv.flows.BranchResult) -> Scene:
    """Draw each pair of terminals, and its curve."""
    return Scene([panel for circuit in result.circuits for panel in _panels(cell, circuit)])
