"""A series stack with tunnel junctions whose curves are not straight."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.errors import ConvergenceError
from pvengine.cells.series import SeriesStack, StackStates
from pvengine.cells.tunnel_path import TunnelPath

Sweep = Literal["down", "up"]

_FLOOR_V = -1e12
_MOST_STEPS = 200
_ZOOMS, _ZOOM_POINTS = 5, 33
_BESIDE_FOLD_V = 1e-7


class TunnelledStack(SeriesStack):
    """Junctions in series with a `TunnelPath`.

    The terminal voltage is explicit along the path. Where it folds back, one voltage has several
    states, and a sweep stays on its branch for as long as that exists. The sweep "down" starts at
    open circuit; "up" starts at short circuit, in the state reached by turning the light on there.
    """

    def __init__(self, *parts: Any, path: TunnelPath, sweep: Sweep, **options: Any) -> None:
        super().__init__(*parts, **options)
        self._path, self._sweep = path, sweep
        self._drop_V = path.drops_V.sum(axis=0)

    @functools.cached_property
    def _unloaded_V(self) -> Floats:
        junctions_V = self.junction_voltages_at(self._path.current_mA_cm2.copy(), _FLOOR_V)
        return junctions_V.sum(axis=0) - self._drop_V

    def _along_path_V(self, resistance: float) -> Floats:
        """Return the driving voltage at each node, which on the whole falls along the path."""
        return self._unloaded_V - resistance * self._path.current_mA_cm2

    def _segments(self, resistance: float, driving_V: Floats, sweep: Sweep) -> Integers:
        """Return the node that ends the stretch of path on which a sweep meets each voltage."""
        along_V = self._along_path_V(resistance)
        depth_V = -np.minimum.accumulate(along_V)
        first = np.searchsorted(depth_V, -driving_V)
        if sweep == "up":
            start = int(np.searchsorted(depth_V, 0.0))
            height_V = np.maximum.accumulate(along_V[:start][::-1])
            first = np.where(driving_V > 0, start - np.searchsorted(height_V, driving_V), first)
        if (outside := (first < 1) | (first >= len(along_V))).any():
            raise ConvergenceError(
                f"The tunnel junctions have no state at {driving_V[outside][0]:.6g} V."
            )
        return first

    def _on_segments(self, resistance: float, driving_V: Floats, ends: Integers) -> StackStates:
        """Find where on each segment the subcells drive the current that the tunnels pass."""
        current, drops_V = self._path.current_mA_cm2, self._path.drops_V
        # Counting from the end nearer equilibrium keeps the digits of tiny currents.
        is_reverse = current[ends] <= 0
        origin, other = np.where(is_reverse, ends, ends - 1), np.where(is_reverse, ends - 1, ends)

        def at(values: Floats, share: Floats) -> Floats:
            return values[..., origin] + share * (values[..., other] - values[..., origin])

        def excess(share: Floats) -> tuple[Floats, StackStates]:
            states = SeriesStack._driven(self, resistance, driving_V + at(self._drop_V, share))
            return states.current_mA_cm2 - at(current, share), states

        # Regula falsi, with the Illinois rule against an end that never moves.
        kept, latest = np.zeros(len(ends)), np.ones(len(ends))
        kept_excess, latest_excess = excess(kept)[0], excess(latest)[0]
        width_V = np.abs(self._drop_V[other] - self._drop_V[origin])
        # At open circuit the current is only rounding, so it needs a floor: that of 1e-14 V.
        negligible = 1e-14 * np.abs(current[other] - current[origin]) / np.maximum(width_V, 1e-9)
        for _ in range(_MOST_STEPS):
            gap = kept_excess - latest_excess
            weight = np.clip(kept_excess / np.where(gap == 0, np.inf, gap), 0, 1)
            share = kept + weight * (latest - kept)
            new_excess, states = excess(share)
            is_met = np.abs(new_excess) <= 1e-10 * np.abs(states.current_mA_cm2) + negligible
            is_pinned = np.abs(latest - kept) * width_V <= 1e-13 * (1 + np.abs(driving_V))
            # Rounding can put a root that lies on a node just outside its segment.
            is_done = is_met | is_pinned | (np.sign(kept_excess) * np.sign(latest_excess) >= 0)
            if is_done.all():
                return states._replace(tunnel_voltage_V=at(drops_V, share))
            crossed = ~is_done & (np.sign(new_excess) != np.sign(latest_excess))
            kept = np.where(is_done, share, np.where(crossed, latest, kept))
            kept_excess = np.where(crossed, latest_excess, kept_excess / 2)
            latest, latest_excess = share, new_excess
        raise ConvergenceError(
            f"The tunnel junctions did not settle at {driving_V[~is_done][0]:.6g} V.",
            partial=(driving_V[is_done], states.current_mA_cm2[is_done]),
        )

    def _driven(self, resistance: float, driving_V: Floats) -> StackStates:
        ends = self._segments(resistance, driving_V, self._sweep)
        return self._on_segments(resistance, driving_V, ends)

    def _terminal_currents(self, voltage_V: Floats, ends: Integers) -> Floats:
        states = self._on_segments(self._resistance, self._divider * voltage_V, ends)
        return self._at_terminals(states.current_mA_cm2, voltage_V)

    @functools.cached_property
    def _folds(self) -> Integers:
        """The nodes at which the terminal voltage turns."""
        rises = np.diff(self._along_path_V(self._resistance)) > 0
        return np.flatnonzero(np.diff(rises)) + 1

    def fold_voltages_V(self, voc_V: float) -> Floats:
        """Return voltages up to `voc_V` on either side of each point where a sweep may jump."""
        folds_V = self._along_path_V(self._resistance)[self._folds] / self._divider
        sides_V = np.append(folds_V - _BESIDE_FOLD_V, folds_V + _BESIDE_FOLD_V)
        return np.unique(sides_V[(sides_V > 0) & (sides_V < voc_V)])

    def has_several_states(self, voltage_V: Floats) -> bool:
        """Tell whether the path meets any of these voltages more than once."""
        # Folds come in pairs: the voltage stops falling at the first and falls again from the second.
        folds_V = self._along_path_V(self._resistance)[self._folds] / self._divider
        pairs = zip(folds_V[::2], folds_V[1::2], strict=False)
        return any(((voltage_V > low_V) & (voltage_V < high_V)).any() for low_V, high_V in pairs)

    def opposite_sweep_mA_cm2(self, voltage_V: Floats) -> Floats | None:
        """Return the currents of a sweep in the other direction, or None if they are the same."""
        driving_V = self._divider * voltage_V
        own = self._segments(self._resistance, driving_V, self._sweep)
        other = self._segments(
            self._resistance, driving_V, "up" if self._sweep == "down" else "down"
        )
        return (
            None if (np.abs(own - other) <= 1).all() else self._terminal_currents(voltage_V, other)
        )

    def all_currents_mA_cm2(self, voltage_V: Floats) -> Sequence[Floats]:
        """Return, for each voltage, the currents of all states on the path, in its order."""
        along_V, driving_V = self._along_path_V(self._resistance), self._divider * voltage_V
        bounds = [0, *self._folds, len(along_V) - 1]
        points, ends = [], []
        for start, end in itertools.pairwise(bounds):
            sign = 1 if along_V[end] > along_V[start] else -1
            position = np.searchsorted(sign * along_V[start : end + 1], sign * driving_V)
            points.append(np.flatnonzero((position > 0) & (position <= end - start)))
            ends.append(start + position[points[-1]])
        point = np.concatenate(points)
        currents = self._terminal_currents(voltage_V[point], np.concatenate(ends))
        counts = np.bincount(point, minlength=len(voltage_V))
        return np.split(currents[np.argsort(point, kind="stable")], np.cumsum(counts)[:-1])

    def _maximum_power_V(self, voc_V: float) -> float:
        # The maximum may sit at the brink of a jump, where no derivative vanishes.
        voltage_V = np.union1d(np.linspace(0, voc_V, 129), self.fold_voltages_V(voc_V))
        for _ in range(_ZOOMS):
            best = int(np.argmax(voltage_V * self.states_at(voltage_V).current_mA_cm2))
            best_V, around_V = voltage_V[best], voltage_V[max(best - 1, 0) : best + 2]
            zoomed_V = np.linspace(around_V[0], around_V[-1], _ZOOM_POINTS)
            is_apart = np.abs(zoomed_V - best_V) > 1e-3 * (zoomed_V[1] - zoomed_V[0])
            voltage_V = np.union1d(zoomed_V[is_apart], best_V)
        return float(best_V)
