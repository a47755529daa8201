"""Wires with their currents, and the symbols of a circuit. Each symbol stands upright on a wire."""

import itertools
from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.round_numbers import round_ticks
from pvwidgets.components.drawings._svg import DOT, GROUND, LINE, MUTED, TEXT, WIDTH, WIRE, Panel
from pvwidgets.parts import theme

_TOP_SPEED = 55.0
_STANDSTILL = 2e-3
"""A wire with less than this share of the largest current has no dots."""


def wire(panel: Panel, points: Sequence[complex], share: float, arrow: bool = True) -> None:
    """Draw a wire that carries a share of the largest current from its first point to its last."""
    panel.line(points, WIRE, 1.5)
    current(panel, points, share, arrow)


def current(panel: Panel, points: Sequence[complex], share: float, arrow: bool = True) -> None:
    """Draw the dots of a current, and an arrow that shows its way while they are at rest."""
    if abs(share) < _STANDSTILL:
        return
    panel.dots(points, _TOP_SPEED * share, size=2.5 + 2.5 * abs(share) ** 0.5)
    start, end = max(itertools.pairwise(points), key=lambda ends: abs(ends[1] - ends[0]))
    if arrow and abs(end - start) > 24:
        way = (end - start) / abs(end - start)
        panel.arrowhead(end - 13 * way + 4 * way * np.sign(share), way * np.sign(share), TEXT, 8)


def source(panel: Panel, at: complex) -> None:
    """Draw a source that drives current upwards."""
    panel.disc(at, 13, GROUND, stroke=TEXT, stroke_width=1.5)
    panel.disc(at, 12, DOT, fill_opacity=0.25)
    panel.line([at + 8j, at - 3j], TEXT, 1.5)
    panel.arrowhead(at - 9j, -1j, TEXT)


def diode(panel: Panel, at: complex, way: complex = 1j, color: str = GROUND) -> None:
    """Draw a diode that conducts along `way`."""
    corners = [at + way * it for it in (-7 - 9j, -7 + 9j, 7)]
    panel.shape(corners, color, stroke=TEXT, stroke_width=1.5, stroke_linejoin="round")
    panel.line([at + way * (7 - 9j), at + way * (7 + 9j)], TEXT, 1.8)


def resistor(panel: Panel, at: complex, color: str = GROUND, edge: str = TEXT) -> None:
    """Draw a resistor."""
    panel.box(at - 6 - 13j, 12 + 26j, color, stroke=edge, stroke_width=1.5, rx=1.5)


def curve_panel(
    voltage_V: Floats, currents: Floats, point: tuple[float, float], label: str, caption: str
) -> Panel:
    """Draw a small curve with the operating point, and the power as the rectangle under it."""
    panel = Panel(f"The current-voltage curve, with the operating point: {caption}.", 226)
    left, right, top, bottom = 52.0, WIDTH - 14.0, 30.0, 186.0
    span_V = min(voltage_V.min(), point[0], 0), max(voltage_V.max(), point[0], 1e-3) * 1.03
    low, high = min(currents.min(), point[1], 0), max(currents.max(), point[1], 0)
    margin = 0.08 * (high - low) if high - low > 1e-12 else 1.0
    span = (low - margin * (low < -1e-3 * high), high + margin)

    def at(volts: float, amount: float) -> complex:
        return complex(
            np.interp(volts, span_V, (left, right)), np.interp(amount, span, (bottom, top))
        )

    for tick in round_ticks(*span_V, 6):
        x = at(tick, 0).real
        panel.line([complex(x, top), complex(x, bottom)], LINE if tick else MUTED, 0.8)
        panel.remark(complex(x, bottom + 11), f"{tick:g}".replace("-", "−"), "middle")
    for tick in round_ticks(*span):
        y = at(0, tick).imag
        panel.line([complex(left, y), complex(right, y)], LINE if tick else MUTED, 0.8)
        panel.remark(complex(left - 5, y), f"{tick:g}".replace("-", "−"), "end")
    corners = [at(0, 0), at(point[0], 0), at(*point), at(0, point[1])]
    panel.shape(corners, theme.POWER, fill_opacity=0.18)
    panel.line(map(at, voltage_V, currents), "#1683C4", 2.2)
    panel.disc(at(*point), 5.5, DOT, stroke=TEXT, stroke_width=1.2, data_point="")
    panel.text(complex(WIDTH / 2, 12), caption, "middle", font_weight=600)
    panel.remark(complex((left + right) / 2, bottom + 28), "Voltage (V)", "middle")
    panel.remark(complex(-(top + bottom) / 2, 9), label, "middle", transform="rotate(-90)")
    return panel
