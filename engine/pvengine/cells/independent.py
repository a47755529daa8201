"""Junctions that each have their own pair of terminals."""

import dataclasses
import functools
from collections.abc import Callable, Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.cells.series import Coupling, SeriesStack, StackStates
from pvengine.junctions.curve import JunctionCurve

_DARK_MA_CM2 = 100.0


class IndependentStack(SeriesStack):
    """Junctions whose loads each track their own maximum power point.

    No single pair of terminals exists, so the curve is an equivalent one: its voltage is the sum of
    the subcells' and its power is the sum of theirs. They reach short circuit, maximum power and
    open circuit together.

    Attributes:
        subcells: Each junction at its own terminals, under any light coupled from those above at
            their maximum power points.
    """

    def __init__(
        self,
        curves: Sequence[JunctionCurve],
        shunts_ohm_cm2: Sequence[float | None],
        coupling: Coupling | None,
        wired: Callable[[int, JunctionCurve], SeriesStack],
    ) -> None:
        super().__init__(curves, shunts_ohm_cm2, coupling=coupling)
        self.subcells: list[SeriesStack] = []
        self._coupled_mA_cm2 = np.zeros(len(curves))
        for index, curve in enumerate(curves):
            photocurrent = curve.photocurrent_mA_cm2 + self._coupled_mA_cm2[index]
            subcell = wired(index, dataclasses.replace(curve, photocurrent_mA_cm2=photocurrent))
            self.subcells.append(subcell)
            if self.coupling.shares[index].any():
                voltage_V = subcell.currents_at(np.array([subcell.key_points.vmp_V]))[1][0, 0]
                emitted = self.emitted_mA_cm2(index, voltage_V)
                self._coupled_mA_cm2 += self.coupling.shares[index] * emitted

    @functools.cached_property
    def _knots_V(self) -> Floats:
        """Each subcell's Vmp and Voc, shape [junction, 2]."""
        points = [subcell.key_points for subcell in self.subcells]
        return np.array([[point.vmp_V, point.voc_V] for point in points])

    def states_at(self, voltage_V: Floats) -> StackStates:
        vmp_V, voc_V = self._knots_V.T[:, :, None]
        if voc_V.sum() <= 0:
            # With no light, they pass the same forward current together instead.
            vmp_V = np.maximum(self.junction_voltages_at(np.array([-_DARK_MA_CM2])), 1e-9)
            voc_V = 2 * vmp_V
        past_V = np.maximum(voltage_V - vmp_V.sum(), 0)
        own_V = vmp_V / vmp_V.sum() * np.minimum(voltage_V, vmp_V.sum())
        own_V += (voc_V - vmp_V) / (voc_V - vmp_V).sum() * past_V
        weights = np.where(
            past_V > 0, own_V / np.maximum(voltage_V, vmp_V.sum()), vmp_V / vmp_V.sum()
        )
        states = [part.states_at(at_V) for part, at_V in zip(self.subcells, own_V, strict=True)]
        return StackStates(
            (weights * np.array([state.current_mA_cm2 for state in states])).sum(axis=0),
            np.vstack([state.junction_voltage_V for state in states]),
            np.vstack([state.junction_current_mA_cm2 for state in states]),
            np.repeat(self._coupled_mA_cm2[:, None], len(voltage_V), axis=1),
            np.empty((0, len(voltage_V))),
        )

    def _open_circuit_V(self) -> float:
        return sum(subcell.key_points.voc_V for subcell in self.subcells)

    def _maximum_power_V(self, voc_V: float) -> float:
        return sum(subcell.key_points.vmp_V for subcell in self.subcells)
