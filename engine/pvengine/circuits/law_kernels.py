"""Kernels for non-linear circuit elements, and for series-parallel trees of them.

Currents are in mA (per cm² inside a law) and conductances in mA/V. Newton's method runs as in SPICE:
every element is replaced by its tangent, the linear circuit is solved, and each element moves
towards its new voltage by a step that is limited where its law is exponential.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pvengine.base.arrays import Floats, Integers
from pvengine.base.jit import inline_kernel, kernel

Records = NDArray[Any]

LAW_RECORD = np.dtype(
    [
        ("per_volt", np.float64),  # q/kT
        ("log_j01", np.float64),
        ("n1", np.float64),
        ("log_j02", np.float64),
        ("n2", np.float64),
        ("log_breakdown", np.float64),  # Breakdown is a third diode, turned round.
        ("softness_V", np.float64),
        ("shunt", np.float64),
        ("knee_V", np.float64),  # Steps are limited above this voltage,
        ("reverse_knee_V", np.float64),  # and below this one.
        ("step_V", np.float64),  # The voltage over which the forward current grows by e.
        ("peak_V", np.float64),  # A tunnel junction's peak (infinite if none); otherwise 0.
        ("first_row", np.int64),
        ("end_row", np.int64),
    ]
)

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

LEAST_CONDUCTANCE = 1e-9
"""Across every element, in mA/(cm² V), so that a junction with no shunt has a definite voltage."""
_LOG_HUGE = 100.0
_ITERATIONS = 1500
"""A few are usual, but a tunnel junction on the point of switching takes hundreds."""
_SETTLED_V = 1e-6
"""One more Newton step follows this test, and squares the error."""
SMALLEST_TUNNEL_STEP = 1e-3
"""A tunnel junction may first pass its peak only in a step of this share of the voltage."""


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


@inline_kernel
def _exponential(log_j0: float, x: float) -> tuple[float, float]:
    """Return J₀ expm1(x) and J₀ exp(x), continued linearly before they overflow."""
    if log_j0 == -np.inf:
        return 0.0, 0.0
    grown = math.exp(min(log_j0 + x, _LOG_HUGE))
    if x > 36:
        return grown * (1 + max(log_j0 + x - _LOG_HUGE, 0.0)), grown
    if abs(x) > 1e-3:
        return grown - math.exp(log_j0), grown
    return -grown * math.expm1(-x), grown


@kernel
def _tabulated(law: Any, table: Floats, voltage: float) -> tuple[float, float]:
    """Interpolate a tunnel junction's current linearly, or a junction's ln J₀ by cubics."""
    low, high = law.first_row, law.end_row - 1
    inside = min(max(voltage, table[low, 0]), table[high, 0])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[middle, 0] <= inside else (low, middle)
    width = table[high, 0] - table[low, 0]
    t = (inside - table[low, 0]) / width
    rise = table[high, 1] - table[low, 1]
    if law.peak_V:
        # With the size of a negative slope, Newton's method slides down to a stable state.
        return table[low, 1] + rise * (voltage - table[low, 0]) / width, abs(rise) / width
    start, end = width * table[low, 2], width * table[high, 2]
    square, cube = 3 * rise - 2 * start - end, start + end - 2 * rise
    log_j0 = table[low, 1] + t * (start + t * (square + t * cube))
    log_slope = (start + t * (2 * square + 3 * t * cube)) / width
    value, grown = _exponential(log_j0, inside * law.per_volt)
    slope = max(grown * law.per_volt + value * log_slope, 0.0)
    return value + slope * (voltage - inside), slope


@kernel
def _conducted(law: Any, table: Floats, voltage: float, dark_scale: float) -> tuple[float, float]:
    """Return the current density that a law conducts, and its slope."""
    first, first_grown = _exponential(law.log_j01, voltage * law.per_volt / law.n1)
    second, second_grown = _exponential(law.log_j02, voltage * law.per_volt / law.n2)
    current, slope = first + second, law.per_volt * (first_grown / law.n1 + second_grown / law.n2)
    if law.end_row > law.first_row:
        tabulated, tabulated_slope = _tabulated(law, table, voltage)
        current, slope = current + tabulated, slope + tabulated_slope
    reverse, reverse_grown = _exponential(law.log_breakdown, -voltage / law.softness_V)
    shunt = law.shunt + LEAST_CONDUCTANCE
    return (
        dark_scale * current - reverse + shunt * voltage,
        dark_scale * slope + reverse_grown / law.softness_V + shunt,
    )


@inline_kernel
def _limited(law: Any, old: float, proposed: float) -> float:
    """Shorten a step up an exponential to the one that gives the current its tangent promised."""
    if law.peak_V:
        reach = law.step_V + 0.1 * abs(old)
        return min(max(proposed, old - reach), old + reach)
    start = max(old, law.knee_V)
    if proposed > start + 0.3 * law.step_V:
        return start + law.step_V * math.log1p((proposed - start) / law.step_V)
    start = min(old, law.reverse_knee_V)
    if proposed < start - 0.3 * law.softness_V:
        return start - law.softness_V * math.log1p((start - proposed) / law.softness_V)
    return proposed


@kernel
def tangents(
    laws: Records, table: Floats, old_V: Floats, proposed_V: Floats
) -> tuple[Floats, Floats, Floats]:
    """Step elements [law, element] towards new voltages; return voltage, current and slope."""
    voltage, current, slope = np.empty(old_V.shape), np.empty(old_V.shape), np.empty(old_V.shape)
    for row in range(len(laws)):
        law = laws[row]
        for k in range(old_V.shape[1]):
            voltage[row, k] = _limited(law, old_V[row, k], proposed_V[row, k])
            current[row, k], slope[row, k] = _conducted(law, table, voltage[row, k], 1.0)
    return voltage, current, slope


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
                across = _limited(law, part.sign * state[TANGENT_V, k], part.sign * voltage)
                lost, slope = _conducted(law, table, across, part.dark_scale)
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
