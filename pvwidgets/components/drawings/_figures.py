"""Numbers for a drawing, rounded so that what adds up in the engine adds up on screen."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pvwidgets.components.drawings._svg import LINE, WIDTH, Panel

_PREFIXES = ("p", "n", "µ", "m", "", "k")
_ROW = 21


class Scale(NamedTuple):
    """A unit and a last digit that several numbers share. They are counted in steps of that digit."""

    unit: str
    size: float
    decimals: int

    @classmethod
    def of_currents(cls, largest_mA: float, unit: str = "A/cm²") -> "Scale":
        """Give the largest of some currents in mA about four figures."""
        decades = math.floor(math.log10(largest_mA)) if largest_mA > 1e-12 else 1
        thousands = min(max(decades // 3, -3), 2)
        decimals = min(max(3 - decades + 3 * thousands, 0), 3)
        return cls(_PREFIXES[thousands + 3] + unit, 1e3**thousands, decimals)

    def steps(self, value: float) -> int:
        """Round a value."""
        return round(value / self.size * 10**self.decimals)

    def shared_out(self, total_steps: int, parts: Sequence[float]) -> list[int]:
        """Round parts to a given sum, moving by one step those that were nearest to it anyway.

        A real gap between them and the sum is left to show.
        """
        exact = np.array(parts, dtype=float) / self.size * 10**self.decimals
        steps = np.round(exact)
        short = total_steps - steps.sum()
        movable = np.flatnonzero(exact)
        if abs(short) <= len(movable):
            order = np.argsort(-np.sign(short) * (exact - steps)[movable], kind="stable")
            steps[movable[order[: int(abs(short))]]] += np.sign(short)
        return [int(step) for step in steps]

    def spell(self, steps: int) -> str:
        """Write a rounded value, without its unit."""
        return f"{steps / 10**self.decimals:.{self.decimals}f}".replace("-", "−")

    def with_unit(self, steps: int) -> str:
        """Write a rounded value and its unit."""
        return f"{self.spell(steps)} {self.unit}"


PERCENT = Scale("%", 0.01, 1)


def bars(
    panel: Panel,
    top: float,
    steps: Mapping[str, int],
    colors: Mapping[str, str],
    scale: Scale,
    total: str,
) -> float:
    """Draw a row with a bar for each figure, then their sum, and return where that ends."""
    longest = max(map(abs, steps.values()), default=0) or 1
    for name, count in steps.items():
        top += _ROW
        panel.disc(complex(9, top), 5, colors[name])
        panel.text(complex(20, top), name)
        size = complex(max(112 * abs(count) / longest, 0.8), 11)
        hollow: dict[str, Any] = {"fill_opacity": 0.15, "stroke": colors[name]} if count < 0 else {}
        panel.box(complex(192, top - 5.5), size, colors[name], rx=2, **hollow)
        panel.text(complex(WIDTH - 4, top), scale.spell(count), "end", data_figure=name)
    top += _ROW + 4
    panel.line([complex(4, top - 12), complex(WIDTH - 4, top - 12)], LINE)
    panel.text(complex(20, top), total, font_weight=600)
    figure = scale.spell(sum(steps.values()))
    panel.text(complex(WIDTH - 4, top), figure, "end", font_weight=600, data_figure="total")
    return top + 10


def in_words(steps: Mapping[str, int], scale: Scale) -> str:
    """List labelled figures for a text alternative."""
    return "; ".join(f"{name} {scale.with_unit(count)}" for name, count in steps.items())
