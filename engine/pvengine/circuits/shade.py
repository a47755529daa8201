"""A cell under many shares of one light.

Where a model superposes, light only shifts its curve, so one solution serves every share. Any other
model is solved at several levels of light, and a share between two levels conducts as the two side
by side, on areas that add up to the right light. That is exact for whatever is linear in the light,
such as a collection that falls with voltage, and levels are added until the rest is small.
"""

import dataclasses
import heapq
import math
from collections.abc import Callable

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.errors import Caution
from pvengine.base.progress import checkpoint
from pvengine.circuits.cell_elements import CellElements, cell_elements, further_notes
from pvengine.circuits.element_laws import JunctionLaw
from pvengine.junctions.depletion.model import Depletion
from pvengine.junctions.detailed_balance import DetailedBalance
from pvengine.junctions.response import Span
from pvengine.junctions.two_diode import TwoDiode
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import JunctionModel

_EXACT_LEVELS, _MOST_LEVELS = 8, 40
_TOLERANCE = 2e-3
"""Of the photocurrent, in the middle of two levels. That middle then becomes a level too."""
_NOTICEABLE_ERROR = 1e-2
_WIDEST_RATIO = 8.0
"""Levels further apart than this are divided, however well the one test between them went."""
_SAME_SHARE = 1e-9
_FREE_REVERSE_V = -100.0
"""The models that superpose tabulate this far at no cost."""


def _superposes(model: JunctionModel) -> bool:
    # A subclass may answer the light in a way of its own, and warm surroundings are not shaded.
    if type(model) is DetailedBalance:
        return model.ambient_temperature_K is None
    return type(model) in (TwoDiode, Depletion)


def superposes(cell: SolarCell) -> bool:
    """Tell whether light is known to do no more to `cell` than to scale its photocurrents."""
    return all(_superposes(junction.model) for junction in cell.junctions)


@dataclasses.dataclass(frozen=True, eq=False)
class ShadedCell:
    """A cell at rising levels of light.

    Attributes:
        shares: Each level's share of the light.
        levels: The cell's elements at each.
        notes: Those of the brightest level, and any further warnings of the others.
    """

    shares: Floats
    levels: tuple[CellElements, ...]
    notes: tuple[str, ...]

    def mixture(self, shares: Floats) -> tuple[Integers, Floats, Floats]:
        """Return the level below each share, the weight of the next, and a factor on photocurrent."""
        if len(self.levels) == 1:
            level = np.zeros(len(shares), np.int64)
            return level, 0.0 * shares, shares / (self.shares[0] or math.inf)
        place = np.interp(shares, self.shares, np.arange(len(self.shares)))
        level = (place + _SAME_SHARE).astype(np.int64)
        weight = np.where(place - level > _SAME_SHARE, place - level, 0.0)
        return level, weight, np.ones(len(shares))

    def photocurrents_mA_cm2(self, shares: Floats) -> Floats:
        """Return the photocurrent of each junction at each share: [junction, share]."""
        solved = [[law.curve.photocurrent_mA_cm2 for law in each.junctions] for each in self.levels]
        between = [np.interp(shares, self.shares, row) for row in np.transpose(solved)]
        return np.array(between) * self.mixture(shares)[2]


def _mixing_error(dim: JunctionLaw, true: JunctionLaw, bright: JunctionLaw, weight: float) -> float:
    """Return by what share of its photocurrent `true` differs from a mixture of the others.

    Where the curve is steep an error in voltage is what counts, so the slope widens the allowance.
    """
    laws = dim, true, bright
    lowest_V = max(_FREE_REVERSE_V, *(law.curve.range_V[0] for law in laws))
    past_voc_V = bright.voltage_near(2 * abs(bright.curve.photocurrent_mA_cm2))
    highest_V = min(past_voc_V, *(law.curve.range_V[1] for law in laws))
    voltage_V = np.append(lowest_V * np.geomspace(1, 0.01, 8), np.linspace(0, highest_V, 60))
    (dim_mA, _), (true_mA, slope_mS), (bright_mA, _) = (law.delivered(voltage_V) for law in laws)
    scale_mA = abs(true.curve.photocurrent_mA_cm2) + 0.25 * slope_mS * np.abs(voltage_V) + 1e-300
    return float((np.abs(dim_mA + weight * (bright_mA - dim_mA) - true_mA) / scale_mA).max())


def _chosen_levels(
    shares: Floats, solve: Callable[[float], CellElements]
) -> tuple[dict[int, CellElements], float]:
    """Solve enough of the rising `shares` to mix the rest; also return the error that is left."""
    last, first_lit = len(shares) - 1, int(shares[0] == 0)
    known = range(len(shares)) if len(shares) <= _EXACT_LEVELS else sorted({0, first_lit, last})
    levels = {index: solve(shares[index]) for index in known}
    worst_first = [(-math.inf, first_lit, last)] if len(levels) < len(shares) else []
    while worst_first and len(levels) < _MOST_LEVELS:
        _, low, high = heapq.heappop(worst_first)
        # An error that is quadratic in the light is relatively greatest at the geometric mean.
        distance = np.abs(np.log(shares[low + 1 : high] ** 2 / (shares[low] * shares[high])))
        middle = low + 1 + int(distance.argmin())
        levels[middle] = solve(shares[middle])
        weight = (shares[middle] - shares[low]) / (shares[high] - shares[low])
        junctions = zip(*(levels[index].junctions for index in (low, middle, high)), strict=True)
        error = max(_mixing_error(dim, true, bright, weight) for dim, true, bright in junctions)
        for start, end in ((low, middle), (middle, high)):
            is_wide = shares[end] > _WIDEST_RATIO * shares[start]
            if end - start > 1 and (error > _TOLERANCE or is_wide):
                heapq.heappush(worst_first, (-error, start, end))
    return levels, -worst_first[0][0] if worst_first else 0.0


def _distinct(shares: Floats) -> Floats:
    """Return the rising shares, without those that differ only by rounding."""
    rising = np.unique(np.where(shares < _SAME_SHARE * shares.max(), 0.0, shares))
    return rising[np.append(rising[1:] > rising[:-1] * (1 + _SAME_SHARE), True)]


def _gathered_notes(levels: tuple[CellElements, ...]) -> list[str]:
    """Return the brightest level's notes, and the warnings that only dimmer ones give."""
    notes = list(levels[-1].notes)
    for level in levels[-2::-1]:
        notes += further_notes(notes, [note for note in level.notes if isinstance(note, Caution)])
    bright = len(levels[-1].notes)
    dim = [Caution(f"In the shade: {note}", Caution(note).remedy) for note in notes[bright:]]
    return [*notes[:bright], *dim]


def _unshaded_cautions(lit: list[CellElements]) -> list[Caution]:
    """Point out junctions whose photocurrent is the same at every level."""
    return [
        Caution(
            f"The model of {dim.name} gives the same photocurrent under any light, "
            "so shade has no effect on it."
        )
        for dim, bright in zip(lit[0].junctions, lit[-1].junctions, strict=True)
        if dim.curve.photocurrent_mA_cm2 == bright.curve.photocurrent_mA_cm2 != 0
    ]


def shaded_cell(
    cell: SolarCell, light: Spectrum, optics: OpticalMethod, span: Span, shares: Floats
) -> ShadedCell:
    """Solve `cell` at enough levels to give its curve under each of these shares of `light`."""
    is_linear = superposes(cell)
    if is_linear:
        span = span._replace(lowest_V=min(span.lowest_V, _FREE_REVERSE_V))

    def solve(share: float) -> CellElements:
        checkpoint()
        return cell_elements(cell, light if share == 1 else light.scaled(share), optics, span)

    if is_linear or not light.irradiance_W_m2:
        brightest = float(shares.max())
        elements = solve(brightest)
        return ShadedCell(np.array([brightest]), (elements,), elements.notes)
    distinct = _distinct(shares)
    by_index, error = _chosen_levels(distinct, solve)
    solved = sorted(by_index)
    levels = tuple(by_index[index] for index in solved)
    notes = _gathered_notes(levels)
    if len(lit := [by_index[index] for index in solved if distinct[index]]) > 1:
        notes += _unshaded_cautions(lit)
    if len(levels) < len(distinct):
        notes.append(f"The cell is solved at {len(levels)} levels of light, and mixed in between.")
    if error > _NOTICEABLE_ERROR:
        notes.append(
            Caution(
                f"The cell's curve changes so abruptly with the light that {len(levels)} levels "
                f"leave it uncertain by up to {error:.0%} in between; use fewer distinct shares."
            )
        )
    return ShadedCell(distinct[solved], levels, tuple(notes))
