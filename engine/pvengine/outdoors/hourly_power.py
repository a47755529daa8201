"""A cell's maximum power under thousands of spectra and temperatures at once.

The cell is solved in full at a few temperatures, and at a few irradiances too if the shape of a
junction's curve depends on the light. That gives each junction's spectral response, and its voltage
against the current lost inside it. Every hour then reads those tables with its own photocurrents, and
one vectorised search along the current finds all the maximum power points together.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import Caution, collected_warnings
from pvengine.base.progress import tracked
from pvengine.cells.connection import covering_stack
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.series import KOHM_PER_OHM, SeriesStack
from pvengine.cells.tunnel_path import tunnel_path
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.two_diode import TwoDiode
from pvengine.light.sources import Tabulated
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell

_TEMPERATURE_STEP_K = 10.0
_DIM = 2.0**-6
_BRIGHTNESSES = 2.0 ** np.concatenate([np.arange(-14, -6), np.arange(-6, 1, 0.5)])
"""The irradiances, as shares of the highest, at which a non-linear junction is solved."""
# Lost currents are tabulated evenly in asinh(J / least), on which a diode's voltage is straight.
_LEAST_MA_CM2, _STEP, _STEPS = 1e-7, 0.02, 1150
_LOST_MA_CM2 = _LEAST_MA_CM2 * np.sinh(_STEP * np.arange(-_STEPS, _STEPS + 1))
_FLOOR_V = -1e3
_SCANNED, _NARROWINGS = 24, 26
_GOLDEN = (math.sqrt(5) - 1) / 2
_TWO_POINT_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


class _Node(NamedTuple):
    """The junctions at one temperature and irradiance.

    Attributes:
        voltage_V: At each of `_LOST_MA_CM2`, shape [junction, lost].
        emitted_share: The share of the lost current that is emitted, shape [junction, lost].
        coupling: The share of that which is collected, shape [emitter, collector].
        photocurrent_mA_cm2: Shape [junction].
    """

    voltage_V: Floats
    emitted_share: Floats
    coupling: Floats
    photocurrent_mA_cm2: Floats


_Blend = list[tuple[Integers, Floats]]
"""For each hour, the nodes around it and their weights."""


def _node(responses: Sequence[JunctionResponse]) -> _Node:
    cell = responses[0].site.illumination.cell
    stack, _ = covering_stack(cell, responses, None)
    voltage_V = np.empty((len(responses), len(_LOST_MA_CM2)))
    emitted_share = np.zeros_like(voltage_V)
    for index, (junction, curve) in enumerate(zip(cell.junctions, stack.curves, strict=True)):
        unlit = SeriesStack(
            [dataclasses.replace(curve, photocurrent_mA_cm2=0.0)],
            [junction.shunt_resistance_ohm_cm2],
            breakdowns=[junction.breakdown],
        )
        voltage_V[index] = unlit.junction_voltages_at(-_LOST_MA_CM2, _FLOOR_V)[0]
        if stack.coupling.shares[index].any():
            forward = slice(_STEPS + 1, None)
            emitted = [stack.emitted_mA_cm2(index, at_V) for at_V in voltage_V[index, forward]]
            emitted_share[index, forward] = emitted / _LOST_MA_CM2[forward]
    photocurrents = np.array([curve.photocurrent_mA_cm2 for curve in stack.curves])
    return _Node(voltage_V, emitted_share, stack.coupling.shares, photocurrents)


def _spectral_weights(response: JunctionResponse, knots_nm: Floats, voltage_V: float) -> Floats:
    """Return weights whose dot product with a spectrum, linear between knots, goes as the current."""
    site, model = response.site, response.site.junction.model
    is_given = isinstance(model, TwoDiode) and model.photocurrent_mA_cm2 is not None
    grid_nm, per_watt = knots_nm, np.ones_like
    if not is_given and site.absorption.absorptance.any():
        grid_nm = site.absorption.wavelength_nm
        eqe = np.sum(list(response.quantum_efficiency(site.absorption, voltage_V).values()), axis=0)

        def per_watt(at_nm: Floats) -> Floats:  # type: ignore[misc]
            return np.interp(at_nm, grid_nm, eqe, 0, 0) * at_nm / HC_EV_NM

    edges_nm = np.union1d(knots_nm, np.clip(grid_nm, knots_nm[0], knots_nm[-1]))
    widths_nm = np.diff(edges_nm)[:, None]
    points_nm = (edges_nm[:-1, None] + widths_nm * _TWO_POINT_GAUSS).ravel()
    amounts = per_watt(points_nm) * widths_nm.repeat(2)
    sides = _neighbours(points_nm, knots_nm)
    shared = [np.bincount(knot, share * amounts, len(knots_nm)) for knot, share in sides]
    return np.sum(shared, axis=0, dtype=np.float64)


def _neighbours(values: Floats, nodes: Floats) -> _Blend:
    """Return the nodes on either side of each value, with the weights that interpolate it."""
    if len(nodes) == 1:
        return [(np.zeros(len(values), dtype=np.int64), np.ones(len(values)))]
    position = np.interp(values, nodes, np.arange(len(nodes)))
    left = np.minimum(position.astype(np.int64), len(nodes) - 2)
    return [(left, 1 - (position - left)), (left + 1, position - left)]


class _Hours:
    """The junctions of a cell in every hour, blended from the nodes around it."""

    def __init__(
        self, nodes: Sequence[_Node], blends: Sequence[_Blend], is_linear: Booleans
    ) -> None:
        self._blends = blends
        self._voltage_V, self._emitted_share, coupling, lit = map(
            np.array, zip(*nodes, strict=True)
        )
        self._coupling = np.sum([coupling[node].T * weight for node, weight in blends[0]], axis=0)
        """Shape [collector, emitter, hour]."""
        # A junction that collects poorly loses a share of its photocurrent, not a fixed current. So
        # each node is read where it loses the share that the hour does.
        self._stretches: list[list[Floats] | None] = []
        for junction, blend in enumerate(blends):
            logs = [np.log(np.maximum(lit[node, junction], _LEAST_MA_CM2)) for node, _ in blend]
            mean = np.sum([weight * log for (_, weight), log in zip(blend, logs, strict=True)], 0)
            self._stretches.append(
                None if is_linear[junction] else [np.exp(it - mean) for it in logs]
            )

    def _read(self, table: Floats, junction: int, lost_mA_cm2: Floats) -> Floats:
        stretches, flat, value = (
            self._stretches[junction],
            table.ravel(),
            np.zeros_like(lost_mA_cm2),
        )
        for number, (node, weight) in enumerate(self._blends[junction]):
            if stretches or not number:
                lost = lost_mA_cm2 * stretches[number] if stretches else lost_mA_cm2
                position = np.arcsinh(lost / _LEAST_MA_CM2) / _STEP + _STEPS
                position = np.clip(position, 0, 2 * _STEPS - 1)
                left = position.astype(np.int64)
                share = position - left
            place = (node * table.shape[1] + junction) * table.shape[2] + left
            low = flat[place]
            value += weight * (low + share * (flat[place + 1] - low))
        return value

    def carrying(
        self, junctions: Sequence[int], lit_mA_cm2: Floats, current_mA_cm2: Floats
    ) -> tuple[Floats, Floats]:
        """Return the voltage of some junctions in series, and the photocurrents with their glow."""
        total_V = np.zeros_like(current_mA_cm2)
        for index in junctions:
            lost = lit_mA_cm2[index] - current_mA_cm2
            total_V += self._read(self._voltage_V, index, lost)
            if self._coupling[:, index].any():
                emitted = lost * self._read(self._emitted_share, index, lost)
                lit_mA_cm2 = lit_mA_cm2 + self._coupling[:, index] * emitted
        return total_V, lit_mA_cm2


def _tunnel_drop(cell: SolarCell, temperature_K: Floats) -> Callable[[Floats], Floats]:
    """Return the least voltage at which the tunnel junctions pass each hour's current."""
    models = tuple(tunnel.model for tunnel in cell.tunnel_junctions)
    if not models:
        return np.zeros_like
    ends_K = np.unique([temperature_K.min(), temperature_K.max()])
    curves = []
    for end_K, weight in zip(ends_K, _neighbours(temperature_K, ends_K), strict=True):
        current, drops_V = tunnel_path(models, float(end_K))
        is_first = np.append(True, np.diff(np.maximum.accumulate(current)) > 0)
        curves.append((weight[1], current[is_first], drops_V.sum(axis=0)[is_first]))
    return lambda at: np.sum([weight * np.interp(at, *curve) for weight, *curve in curves], axis=0)


def _peak(power: Callable[[Floats], Floats], highest: Floats) -> Floats:
    """Return where, from 0 to `highest`, the power of each hour is greatest."""
    # Breakdown and tunnel junctions can make several peaks, so scan before closing in.
    step = highest / _SCANNED
    best = np.argmax([power(step * point) for point in range(_SCANNED + 1)], axis=0)
    low, high = step * np.maximum(best - 1, 0), step * (best + 1)
    kept = low + _GOLDEN * (high - low)
    kept_power = power(kept)
    for _ in range(_NARROWINGS):
        tried = low + high - kept
        tried_power = power(tried)
        is_better = tried_power > kept_power
        kept, dropped = np.where(is_better, tried, kept), np.where(is_better, kept, tried)
        kept_power = np.maximum(tried_power, kept_power)
        low, high = np.where(dropped < kept, dropped, low), np.where(dropped > kept, dropped, high)
    return kept


def _at_terminals(
    cell: SolarCell,
    hours: _Hours,
    junctions: Sequence[int],
    lit_mA_cm2: Floats,
    drop_V: Callable[[Floats], Floats],
) -> tuple[Floats, Floats]:
    """Return the maximum power of some junctions in series, and the photocurrents with their glow."""
    inner = KOHM_PER_OHM * sum(cell.junctions[it].series_resistance_ohm_cm2 for it in junctions)
    outer = KOHM_PER_OHM * cell.series_resistance_ohm_cm2
    leak = 1 / (KOHM_PER_OHM * (cell.shunt_resistance_ohm_cm2 or math.inf))

    def power(through: Floats) -> Floats:
        stack_V = (
            hours.carrying(junctions, lit_mA_cm2, through)[0] - inner * through - drop_V(through)
        )
        current = through - leak * stack_V
        return current * (stack_V - outer * current)

    through = _peak(power, lit_mA_cm2[list(junctions)].max(axis=0))
    return np.maximum(power(through), 0), hours.carrying(junctions, lit_mA_cm2, through)[1]


def _of_cell(cell: SolarCell, hours: _Hours, lit_mA_cm2: Floats, temperature_K: Floats) -> Floats:
    """Return the maximum power of all the junctions, however they are connected."""
    junctions = range(len(cell.junctions))
    if cell.connection == "series" or len(junctions) == 1:
        drop_V = _tunnel_drop(cell, temperature_K)
        return _at_terminals(cell, hours, junctions, lit_mA_cm2, drop_V)[0]
    power_mW_cm2 = np.zeros(len(temperature_K))
    for index in junctions:
        own_mW_cm2, lit_mA_cm2 = _at_terminals(cell, hours, [index], lit_mA_cm2, np.zeros_like)
        power_mW_cm2 += own_mW_cm2
    return power_mW_cm2


def _solved(
    cell: SolarCell, light: Tabulated, optics: OpticalMethod | None
) -> tuple[_Node, list[JunctionResponse], list[str]]:
    """Solve one node in full, and return its tables, its junctions and its warnings."""
    with collected_warnings() as met:
        responses = junction_responses(cell, light, optics=optics)
        node, notes = _node(responses), []
        for response, voltage_V, lit in zip(
            responses, node.voltage_V, node.photocurrent_mA_cm2, strict=True
        ):
            notes += response.notes_at(float(np.interp(lit, _LOST_MA_CM2, voltage_V)))
        notes += response_notes(responses)
    return node, responses, [*(note for note in notes if isinstance(note, Caution)), *met]


def maximum_powers(
    cell: SolarCell,
    optics: OpticalMethod | None,
    wavelength_nm: Floats,
    spectra_W_m2_nm: Floats,
    temperature_K: Floats,
) -> tuple[Floats, Floats, list[tuple[float, list[str]]]]:
    """Return the maximum power (mW/cm²) [hour] and the photocurrents (mA/cm²) [junction, hour].

    The spectra have the shape [hour, wavelength], and each has some power. The third value holds, for
    each full solve, the share of the light that it stands for and its warnings.
    """
    irradiance_W_m2 = np.trapezoid(spectra_W_m2_nm, wavelength_nm)
    brightness = irradiance_W_m2 / irradiance_W_m2.max()
    typical = spectra_W_m2_nm.sum(axis=0) / brightness.sum()
    brightest = Tabulated(wavelength_nm=wavelength_nm, power_W_m2_nm=typical)
    count = math.ceil(np.ptp(temperature_K) / _TEMPERATURE_STEP_K) + 1
    nodes_K = np.linspace(temperature_K.min(), temperature_K.max(), count)
    cells = [cell.replace(temperature_K=node_K) for node_K in nodes_K.tolist()]

    dim, bright = (_solved(cells[0], brightest.scaled(it), optics)[0] for it in (_DIM, 1.0))
    is_linear = (dim.voltage_V == bright.voltage_V).all(axis=1) & np.isclose(
        dim.photocurrent_mA_cm2 / _DIM, bright.photocurrent_mA_cm2, rtol=1e-6
    )
    levels = np.ones(1) if is_linear.all() else _BRIGHTNESSES
    nodes, warnings = [], []
    responsivities: list[Floats] = []
    working: list[Floats] = []
    for at_node in tracked(cells, "Temperatures"):
        solved = [_solved(at_node, brightest.scaled(level), optics) for level in levels]
        usual, responses, _ = solved[np.abs(levels - 0.5).argmin()]
        with collected_warnings() as met:
            weights = np.array([_spectral_weights(it, wavelength_nm, 0.0) for it in responses])
            at_work = weights.copy()
            for index in np.flatnonzero(~is_linear):
                voltage_V = usual.voltage_V[index]
                current = np.maximum(usual.photocurrent_mA_cm2[index] - _LOST_MA_CM2, 0)
                best_V = (
                    max(voltage_V[(voltage_V * current).argmax()], 0.0) if current[_STEPS] else 0.0
                )
                at_work[index] = _spectral_weights(responses[index], wavelength_nm, best_V)
        for level, (node, _, doubts) in zip(levels, solved, strict=True):
            nodes.append(node)
            warnings.append(doubts + met)
            # Scaled so that the node's own light gives exactly the node's photocurrent.
            for kept, given in ((responsivities, weights), (working, at_work)):
                scale = node.photocurrent_mA_cm2 / np.maximum(level * given @ typical, 1e-300)
                kept.append(scale[:, None] * given)

    def blend_at(brightness: Floats) -> _Blend:
        return [
            (warm * len(levels) + lit, warm_weight * lit_weight)
            for (warm, warm_weight), (lit, lit_weight) in itertools.product(
                _neighbours(temperature_K, nodes_K), _neighbours(np.log(brightness), np.log(levels))
            )
        ]

    overall = blend_at(brightness)

    def currents(by_node: list[Floats], spectra: Floats) -> Floats:
        table = np.array(by_node)
        return np.sum([(table[node] * spectra[:, None]).sum(2).T * it for node, it in overall], 0)

    # An hour counts as the typical light that gives the same current at the maximum power point,
    # since under bias some colours are collected better than others.
    lit = currents(working, spectra_W_m2_nm)
    own = np.maximum(lit, 1e-300) / np.maximum(currents(working, typical[None]), 1e-300)
    hours = _Hours(nodes, list(map(blend_at, own)), is_linear)
    shares = sum(np.bincount(node, it * brightness, len(nodes)) for node, it in overall)
    return (
        _of_cell(cell, hours, lit, temperature_K),
        currents(responsivities, spectra_W_m2_nm),
        list(zip((shares / brightness.sum()).tolist(), warnings, strict=True)),
    )
