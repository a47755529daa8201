"""Kernels for series-parallel trees of circuit elements; `law_kernels` has the method and the units."""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers, Records
from pvengine.base.jit import kernel
from pvengine.circuits.law_kernels import SMALLEST_TUNNEL_STEP, conducted, limited

ELEMENT, SERIES, PARALLEL = 0, 1, 2
NO_LAW = -1
PART_RECORD = np.dtype(
    [
        ("kind", np.int64),
        ("parent", np.int64),  # Parents come before their children.
        ("copies", np.float64),  # Identical siblings are solved once.
        ("law", np.int64),
        ("sign", np.float64),  # −1 for a law that conducts the generated current forwards.
        ("area", np.float64),
        ("photocurrent", np.float64),
        ("dark_scale", np.float64),
        ("conductance", np.float64),
    ]
)

# The rows of a tree's state: each part's solution, then the tangent that led to it.
STATE_ROWS = 5
VOLTAGE, CURRENT, TANGENT_V, TANGENT_I, RESISTANCE = range(STATE_ROWS)

_ITERATIONS = 1500
"""A few are usual, but a tunnel junction on the point of switching takes hundreds."""
_SETTLED_V = 1e-6
"""One more Newton step follows this test, and squares the error."""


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


@kernel
def _reduce(circuit: Circuit, state: Floats, root: int, end: int) -> bool:
    """Find every part's tangent, leaves first. Return whether the elements obeyed their laws."""
    parts, laws, table, _ = circuit
    for k in range(root, end):
        # Sums are taken about the last solution, so that they hold small differences.
        if parts[k].kind != ELEMENT:
            in_series = parts[k].kind == SERIES
            state[TANGENT_V, k] = 0.0 if in_series else state[VOLTAGE, k]
            state[TANGENT_I, k] = state[CURRENT, k] if in_series else 0.0
            state[RESISTANCE, k] = 0.0
    settled = True
    for k in range(end - 1, root - 1, -1):
        part = parts[k]
        if part.kind == ELEMENT:
            voltage, lost, slope = state[VOLTAGE, k], 0.0, 0.0
            if part.law != NO_LAW:
                law = laws[part.law]
                across = limited(law, part.sign * state[TANGENT_V, k], part.sign * voltage)
                lost, slope = conducted(law, table, across, part.dark_scale)
                voltage = part.sign * across
            lost = part.area * part.sign * lost + part.conductance * voltage
            slope = part.area * slope + part.conductance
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


@kernel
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


@kernel
def _newton(circuit: Circuit, state: Floats, root: int, end: int, terminal_V: float) -> bool:
    settled = False
    for _ in range(_ITERATIONS):
        _distribute(circuit.parts, state, root, end, terminal_V)
        if settled:
            return True
        settled = _reduce(circuit, state, root, end)
    return False


@kernel
def open_circuit(circuit: Circuit, state: Floats) -> bool:
    """Solve for open circuit from guessed element voltages. Return whether that converged."""
    root, end = circuit.string_starts[0] - 1, len(circuit.parts)  # The part before the strings.
    _reduce(circuit, state, root, end)
    return _newton(circuit, state, root, end, np.nan)


@kernel
def _is_past_peak(circuit: Circuit, state: Floats, root: int, end: int) -> bool:
    for k in range(root, end):
        law = circuit.parts[k].law
        if law != NO_LAW and 0 < circuit.laws[law].peak_V < -state[VOLTAGE, k]:
            return True
    return False


@kernel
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


@kernel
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


@kernel
def follow(circuit: Circuit, state: Floats, voltages: Floats) -> tuple[Floats, Floats]:
    """Carry `state` through `voltages`; return the currents, which are NaN after a failure.

    While the voltage falls, each maximum of power that is passed is solved for. The second array
    holds its voltage and current in the row of the point that follows it, and NaN elsewhere.
    """
    currents, maxima = np.full(len(voltages), np.nan), np.full((len(voltages), 2), np.nan)
    saved = np.empty(state.shape)
    for point in range(len(voltages)):
        low, high = voltages[point], state[VOLTAGE, 0]
        high_gain = state[CURRENT, 0] - high / state[RESISTANCE, 0]  # dP/dV
        if not _move(circuit, state, saved, low):
            break
        currents[point] = state[CURRENT, 0]
        low_gain = state[CURRENT, 0] - low / state[RESISTANCE, 0]
        if not (0 <= low < high and high_gain < 0 <= low_gain):
            continue
        side = 0
        for _ in range(60):  # False position, with the Illinois rule.
            middle = (low * high_gain - high * low_gain) / (high_gain - low_gain)
            if not _move(circuit, state, saved, middle):
                return currents, maxima
            gain = state[CURRENT, 0] - middle / state[RESISTANCE, 0]
            if abs(gain) < 1e-6 * state[CURRENT, 0] or high - low < 1e-9 * high:
                break
            if gain > 0:
                low, low_gain, high_gain = middle, gain, high_gain * (0.5 if side > 0 else 1.0)
            else:
                high, high_gain, low_gain = middle, gain, low_gain * (0.5 if side < 0 else 1.0)
            side = 1 if gain > 0 else -1
        maxima[point, 0], maxima[point, 1] = state[VOLTAGE, 0], state[CURRENT, 0]
        if not _move(circuit, state, saved, voltages[point]):
            break
    return currents, maxima
