"""Where a cross-section puts each depth and each colour, and what colour each fate has."""

import itertools
from typing import NamedTuple

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvwidgets.components.drawings._svg import light_color
from pvwidgets.parts import theme

LEFT, RIGHT, SKY, TOP = 4.0, 232.0, 24.0, 78.0
BEAMS_RIGHT = 200.0
"""The light falls to the left of this; the metal and the marks of recombination lie to the right."""
BELOW = 26.0
_BANDS = 14
_EVEN_NM = 200.0
_LEAST_HEIGHT, _MOST_HEIGHT = 220.0, 520.0
_COLORS = {
    "shaded": "#6B7280",
    "reflected": "#A9B0BA",
    "transmitted": theme.TRANSMITTED,
    "parasitic absorption": theme.PARASITIC,
    "SRH": theme.PINK,
    "radiative": "#C9B400",
    "Auger": theme.INDIGO,
    "interfaces": theme.OLIVE,
    "front surface": "#C2386E",
    "back surface": "#A0683C",
    "first diode": theme.INDIGO,
    "second diode": theme.PINK,
    "collected": theme.GREEN,
    "shunt": "#44AA99",
}


def fate_color(fate: str) -> str:
    """Return the colour of a fate, whichever junction it is in."""
    return _COLORS.get(fate.partition(":")[0], theme.GREY)


def exit_name(result: pv.flows.FateResult, junction: str, way_out: str) -> str:
    """Label a way out of a junction. Each junction of a tandem collects its own pairs."""
    is_own = way_out == "collected" and len(result.junctions) > 1
    return f"collected: {junction}" if is_own else way_out


class Band(NamedTuple):
    """A column of the drawing: its sides, and the share of each wavelength that falls in it."""

    left: float
    right: float
    wavelength_nm: float
    shares: Floats

    @property
    def color(self) -> str:
        return light_color(self.wavelength_nm)


class CellLayout:
    """Stretches thin layers, and the top of thick ones, so that all can be seen at once.

    Attributes:
        faces_y: The top of each layer, and last the bottom of the stack.
        edges_y: The same for the result's bins.
        span_nm: The wavelengths at the two sides; equal if the light has one colour.
    """

    def __init__(self, result: pv.flows.FateResult) -> None:
        self._result, self._thickness_nm = result, np.diff(result.boundaries_nm)
        is_active = np.zeros(len(self._thickness_nm), dtype=bool)
        for junction in result.junctions:
            is_active[result.layer[junction.bins]] = True
        heights = 15 + 22 * np.log1p(self._thickness_nm / _EVEN_NM) * is_active
        heights[self._thickness_nm == 0] = 90
        for active, run in itertools.groupby(range(len(heights)), is_active.__getitem__):
            rows = list(run)
            if not active and len(rows) > 4:  # A Bragg mirror, say.
                heights[rows] = 48 / len(rows)
        heights[is_active] *= max(_LEAST_HEIGHT / heights[is_active].sum(), 1)
        heights *= min(_MOST_HEIGHT / heights.sum(), 1)
        self.faces_y = TOP + np.append(0, np.cumsum(heights))
        tops_y = [self.y(*place) for place in zip(result.edges_nm, result.layer, strict=False)]
        self.edges_y = np.append(tops_y, self.faces_y[-1])
        self.bands, self.span_nm = _bands(result)

    def y(self, depth_nm: float, layer: int | None = None) -> float:
        """Return the height at which a depth is drawn."""
        tops_nm = self._result.boundaries_nm[:-1]
        if layer is None:
            real = np.flatnonzero(self._thickness_nm)
            layer = int(real[tops_nm[real][1:].searchsorted(depth_nm, "right")])
        whole = np.log1p(self._thickness_nm[layer] / _EVEN_NM) or 1.0
        share = np.log1p(max(depth_nm - tops_nm[layer], 0) / _EVEN_NM) / whole
        return float(np.interp(share, (0, 1), self.faces_y[layer : layer + 2]))

    def place_y(self, mechanism: str, place: int) -> tuple[float, float]:
        """Return the heights between which the pairs of a bin recombine by a mechanism."""
        top, bottom = map(float, self.edges_y[place : place + 2])
        if mechanism == "front surface":
            return top, top
        return (bottom, bottom) if mechanism in ("back surface", "interfaces") else (top, bottom)


def _bands(result: pv.flows.FateResult) -> tuple[list[Band], tuple[float, float]]:
    """Spread the colours from left to right, as a prism would."""
    grid_nm, photons = result.wavelength_nm, result.photons_mA_cm2
    if photons.sum() <= 1e-6 * result.unfollowed_mA_cm2:
        return [], (0.0, 0.0)
    ends = np.cumsum(photons).searchsorted(np.array([1e-4, 1 - 1e-4]) * photons.sum())
    low_nm, high_nm = grid_nm[ends]
    sides = np.linspace(LEFT + 2, BEAMS_RIGHT, _BANDS + 1).tolist()
    if high_nm - low_nm < 0.05 * high_nm:
        mean_nm = float(grid_nm @ photons / photons.sum())
        evenly = np.full(len(grid_nm), 1 / _BANDS)
        return [Band(*it, mean_nm, evenly) for it in itertools.pairwise(sides)], (mean_nm, mean_nm)
    edges_nm = np.geomspace(low_nm, high_nm, _BANDS + 1)
    column = edges_nm[1:-1].searchsorted(grid_nm)
    return [
        Band(sides[k], sides[k + 1], edges_nm[k : k + 2].mean(), (column == k).astype(float))
        for k in range(_BANDS)
    ], (low_nm, high_nm)
