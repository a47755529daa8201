"""Kernels for series-parallel trees of circuit elements; `law_kernels` has the method and the units."""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers, Records
from pvengine.base.jit import borrowing_kernel, inline_kernel, kernel, record_type
from pvengine.circuits.law_kernels import SMALLEST_TUNNEL_STEP, conducted, limited

ELEMENT, SERIES, PARALLEL = 0, 1, 2
NO_LAW = -1
"""That of a part which is no element."""
PART_RECORD = record_type(
    [
        ("kind", np.int64),
        ("parent", np.int64),  # Parents come before their children.
        ("copies", np.float64),  # Identical siblings are solved once.
        ("law", np.int64),
        ("sign", np.float64),  # −1 for a law that conducts the generated current forwards.
        ("area", np.float64),
        ("photocurrent", np.float64),
        ("dark_scale", np.float64),
        # A series part's own resistance, or a parallel one's conductance.
        ("resistor", np.float64),
    ]
)

# The rows of a tree's state: each part's solution, then the tangent that led to it.
STATE_ROWS = 5
VOLTAGE, CURRENT, TANGENT_V, TANGENT_I, RESISTANCE = range(STATE_ROWS)

_ITERATIONS = 1500
"""A few are usual, but a tunnel junction on the point of switching takes hundreds."""
_FREE_ITERATIONS = 40
_SETTLED_V = 1e-6
"""One more Newton step follows this test, and squares the error."""
_NARROWEST_V = 0.015
"""No step of a curve is narrower than this, which is a fraction of a diode's kT/q."""


_Point = tuple[float, float, float, float]


class Circuit(NamedTuple):
    """Strings in parallel. The descendants of any part follow it, so a subtree is a range.

    Attributes:
        parts: A `PART_RECORD` each; the first is the whole array.
        laws: A `LAW_RECORD` each.
        table: The rows that the laws point into.
        string_starts: The first part of each string, and then the number of parts.
    """

    parts: Records
    laws: Records
    table: Floats
    string_starts: Integers


@borrowing_kernel
def _reduce(circuit: Circuit, state: Floats, root: int, end: int, trust: float) -> bool:
    """Find every part's tangent, leaves first. Return whether the elements obeyed their laws.

    No element moves by much more than `trust` times its voltage.
    """
    parts, laws, table, _ = circuit
    for k in range(root, end):
        # Sums are taken about the last solution, so that they hold small differences.
        if parts[k].kind != ELEMENT:
            resistor, in_series = parts[k].resistor, parts[k].kind == SERIES
            voltage, current = state[VOLTAGE, k], state[CURRENT, k]
            state[TANGENT_V, k] = -resistor * current if in_series else voltage
            state[TANGENT_I, k] = current if in_series else -resistor * voltage
            state[RESISTANCE, k] = resistor
    settled = True
    for k in range(end - 1, root - 1, -1):
        part = parts[k]
        if part.kind == ELEMENT:
            law, old = laws[part.law], part.sign * state[TANGENT_V, k]
            reach = trust * (abs(old) + 0.1)
            proposed = min(max(part.sign * state[VOLTAGE, k], old - reach), old + reach)
            across = limited(law, old, proposed)
            lost, slope = conducted(law, table, across, part.dark_scale)
            voltage, lost, slope = (
                part.sign * across,
                part.area * part.sign * lost,
                part.area * slope,
            )
            current = part.photocurrent - lost
            allowed = _SETTLED_V * slope + 1e-14 * (abs(part.photocurrent) + abs(lost))
            if voltage != state[VOLTAGE, k] or not abs(current - state[CURRENT, k]) <= allowed:
                settled = False
            state[TANGENT_V, k], state[TANGENT_I, k] = voltage, current
            state[RESISTANCE, k] = 1 / slope
        elif part.kind == PARALLEL:
            state[RESISTANCE, k] = 1 / state[RESISTANCE, k]  # Conductances were summed.
        if k == root:
            break
        up, resistance = part.parent, state[RESISTANCE, k]
        if parts[up].kind == SERIES:
            surplus = state[TANGENT_I, k] - state[TANGENT_I, up]
            state[TANGENT_V, up] += part.copies * (state[TANGENT_V, k] + surplus * resistance)
            state[RESISTANCE, up] += part.copies * resistance
        else:
            surplus = state[TANGENT_V, k] - state[TANGENT_V, up]
            state[TANGENT_I, up] += part.copies * (state[TANGENT_I, k] + surplus / resistance)
            state[RESISTANCE, up] += part.copies / resistance
    return settled


@inline_kernel
def _distribute(parts: Records, state: Floats, root: int, end: int, terminal_V: float) -> None:
    """Solve the circuit of tangents from the terminals down; NaN volts means open circuit."""
    if math.isnan(terminal_V):
        terminal_V = state[TANGENT_V, root] + state[TANGENT_I, root] * state[RESISTANCE, root]
    for k in range(root, end):
        up = parts[k].parent
        if k > root and parts[up].kind == SERIES:
            # The parent's change of current is taken from its voltage, where no digits are lost.
            drop = (state[VOLTAGE, up] - state[TANGENT_V, up]) / state[RESISTANCE, up]
            surplus = (state[TANGENT_I, k] - state[TANGENT_I, up]) + drop
            state[VOLTAGE, k] = state[TANGENT_V, k] + surplus * state[RESISTANCE, k]
            state[CURRENT, k] = state[CURRENT, up]
        else:
            state[VOLTAGE, k] = state[VOLTAGE, up] if k > root else terminal_V
            rise = state[VOLTAGE, k] - state[TANGENT_V, k]
            state[CURRENT, k] = state[TANGENT_I, k] - rise / state[RESISTANCE, k]


@borrowing_kernel
def _newton(circuit: Circuit, state: Floats, root: int, end: int, terminal_V: float) -> bool:
    settled = False
    for iteration in range(_ITERATIONS):
        _distribute(circuit.parts, state, root, end, terminal_V)
        if settled:
            return True
        # On a curve that is not convex, full steps can go round in a cycle; shorter ones break it.
        trust = np.inf if iteration < _FREE_ITERATIONS else 0.5 * _FREE_ITERATIONS / iteration
        settled = _reduce(circuit, state, root, end, trust)
    return False


@borrowing_kernel
def open_circuit(circuit: Circuit, state: Floats) -> bool:
    """Solve for open circuit from guessed element voltages. Return whether that converged."""
    root, end = circuit.string_starts[0] - 1, len(circuit.parts)  # The part before the strings.
    _reduce(circuit, state, root, end, np.inf)
    return _newton(circuit, state, root, end, np.nan)


@inline_kernel
def _is_past_peak(circuit: Circuit, state: Floats, root: int, end: int) -> bool:
    for k in range(root, end):
        law = circuit.parts[k].law
        if law != NO_LAW and 0 < circuit.laws[law].peak_V < -state[VOLTAGE, k]:
            return True
    return False


@borrowing_kernel
def _move_string(
    circuit: Circuit, state: Floats, saved: Floats, root: int, end: int, target_V: float
) -> bool:
    """Carry a string to another voltage, halving the step where Newton fails."""
    step = target_V - state[VOLTAGE, root]
    for _ in range(400):
        start_V, was_past = state[VOLTAGE, root], _is_past_peak(circuit, state, root, end)
        next_V = target_V if abs(target_V - start_V) <= abs(step) else start_V + step
        for row in range(STATE_ROWS):
            for k in range(root, end):
                saved[row, k - root] = state[row, k]
        solved = _newton(circuit, state, root, end, next_V)
        if solved and not was_past and abs(step) > SMALLEST_TUNNEL_STEP * max(abs(start_V), 1.0):
            solved = not _is_past_peak(circuit, state, root, end)
        if solved and next_V == target_V:
            return True
        if not solved:
            for row in range(STATE_ROWS):
                for k in range(root, end):
                    state[row, k] = saved[row, k - root]
        step *= 1.5 if solved else 0.5
    return False


@borrowing_kernel
def _move(circuit: Circuit, state: Floats, saved: Floats, target_V: float) -> bool:
    """Carry the array to another voltage. Its strings are then independent of each other."""
    current, conductance, starts = 0.0, 0.0, circuit.string_starts
    for string in range(len(starts) - 1):
        root = starts[string]
        if not _move_string(circuit, state, saved, root, starts[string + 1], target_V):
            return False
        current += circuit.parts[root].copies * state[CURRENT, root]
        conductance += circuit.parts[root].copies / state[RESISTANCE, root]
    state[VOLTAGE, 0], state[CURRENT, 0], state[RESISTANCE, 0] = target_V, current, 1 / conductance
    return True


@inline_kernel
def _copy(source: Floats, target: Floats) -> None:
    for row in range(STATE_ROWS):
        for k in range(source.shape[1]):
            target[row, k] = source[row, k]


@inline_kernel
def _terminal(state: Floats) -> tuple[float, float, float, float]:
    """Return the voltage, the current, the conductance and dP/dV."""
    voltage, current, conductance = state[VOLTAGE, 0], state[CURRENT, 0], 1 / state[RESISTANCE, 0]
    return voltage, current, conductance, current - voltage * conductance


@kernel
def _may_hide_maximum(low: _Point, high: _Point) -> bool:
    """Tell whether dP/dV could change sign between two points more often than they show.

    On a smooth stretch the conductance changes exponentially. Any current that this leaves
    unexplained may belong to a step of the curve, as wide as it takes to turn the power round.
    """
    width = high[0] - low[0]
    if low[0] < 0 or width <= 2 * _NARROWEST_V:
        return False
    growth = math.log(high[2] / low[2])
    mean = (high[2] - low[2]) / growth if abs(growth) > 1e-6 else low[2]
    unexplained = abs(low[1] - high[1] - mean * width)
    gains = abs(low[3]), abs(high[3])
    gain = min(gains) if low[3] * high[3] > 0 else max(gains)
    return unexplained * high[0] > _NARROWEST_V * gain


@borrowing_kernel
def _climb(circuit: Circuit, state: Floats, saved: Floats, below: _Point, above: _Point) -> bool:
    """Carry `state` to the maximum of power between two points; return whether that converged."""
    low, low_gain, high, high_gain, side = below[0], below[3], above[0], above[3], 0
    for _ in range(60):  # False position, with the Illinois rule.
        middle = (low * high_gain - high * low_gain) / (high_gain - low_gain)
        if not _move(circuit, state, saved, middle):
            return False
        _, current, _, gain = _terminal(state)
        if abs(gain) < 1e-6 * current or high - low < 1e-9 * high:
            break
        if gain > 0:
            low, low_gain, high_gain = middle, gain, high_gain * (0.5 if side > 0 else 1.0)
        else:
            high, high_gain, low_gain = middle, gain, low_gain * (0.5 if side < 0 else 1.0)
        side = 1 if gain > 0 else -1
    return True


@kernel
def follow(circuit: Circuit, state: Floats, voltages: Floats, room: int) -> tuple[Floats, Floats]:
    """Carry `state` through `voltages`; return the currents, which are NaN after a failure.

    While the voltage falls, each maximum of power that is passed is solved for, and steps are
    halved where they could hide one. The second array has a row (V, mA) for each, up to `room`.
    """
    currents, maxima, found = np.full(len(voltages), np.nan), np.empty((room, 2)), 0
    saved, kept = np.empty(state.shape), np.empty(state.shape)
    for point in range(len(voltages)):
        step, is_there = np.inf, False
        while not is_there:
            high = _terminal(state)
            _copy(state, kept)
            is_there = high[0] - voltages[point] <= 1.01 * step
            if not _move(circuit, state, saved, voltages[point] if is_there else high[0] - step):
                return currents, maxima[:found]
            low = _terminal(state)
            if _may_hide_maximum(low, high):
                _copy(kept, state)  # Stepping back up could switch a tunnel junction.
                step, is_there = (high[0] - low[0]) / 2, False
                continue
            step = 2 * (high[0] - low[0])
            if 0 <= low[0] < high[0] and high[3] < 0 <= low[3] and found < room:
                if not _climb(circuit, kept, saved, low, high):
                    return currents, maxima[:found]
                maxima[found, 0], maxima[found, 1] = kept[VOLTAGE, 0], kept[CURRENT, 0]
                found += 1
        currents[point] = state[CURRENT, 0]
    return currents, maxima[:found]
