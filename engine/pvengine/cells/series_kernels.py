"""Kernels for junctions in series: V(J) = Σ Vⱼ(J) − J Rs.

Currents are in mA/cm² and resistances in kΩ·cm². Each junction is a `JUNCTION_RECORD`, whose table
(see `JunctionCurve`) is a stretch of rows in one shared array.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvengine.base.arrays import Floats
from pvengine.base.jit import kernel

JUNCTION_RECORD = np.dtype(
    [
        ("photocurrent", np.float64),
        ("per_volt", np.float64),  # q/kT
        ("log_j01", np.float64),
        ("n1", np.float64),
        ("log_j02", np.float64),
        ("n2", np.float64),
        ("shunt_conductance", np.float64),
        ("first_row", np.int64),
        ("end_row", np.int64),
    ]
)
JunctionRecords = NDArray[Any]

_LOG_HUGE = 230.0
"""Past a current of exp(this), a diode is continued linearly, so that nothing overflows."""
_LEAST_CONDUCTANCE = 1e-200


@kernel
def _diode(log_j0: float, x: float) -> tuple[float, float]:
    """Return J₀ expm1(x) and J₀ exp(x)."""
    if log_j0 == -np.inf:
        return 0.0, 0.0
    grown = math.exp(min(log_j0 + x, _LOG_HUGE))
    if x > 36:
        return grown * (1 + max(log_j0 + x - _LOG_HUGE, 0.0)), grown
    return math.exp(log_j0) * math.expm1(x), grown


@kernel
def _tabulated(junction: Any, table: Floats, voltage: float) -> tuple[float, float]:
    low, high = junction.first_row, junction.end_row - 1
    inside = min(max(voltage, table[low, 0]), table[high, 0])
    while high - low > 1:
        middle = (low + high) // 2
        if table[middle, 0] <= inside:
            low = middle
        else:
            high = middle
    width = table[high, 0] - table[low, 0]
    t = (inside - table[low, 0]) / width
    rise, start, end = table[high, 1] - table[low, 1], width * table[low, 2], width * table[high, 2]
    square, cube = 3 * rise - 2 * start - end, start + end - 2 * rise
    log_j0 = table[low, 1] + t * (start + t * (square + t * cube))
    log_slope = (start + t * (2 * square + 3 * t * cube)) / width
    current, grown = _diode(log_j0, inside * junction.per_volt)
    conductance = max(grown * junction.per_volt + current * log_slope, 0.0)
    return current + conductance * (voltage - inside), conductance


@kernel
def recombination(junction: Any, table: Floats, voltage: float) -> tuple[float, float]:
    """Return the current lost inside a junction, its shunt included, and the slope of that."""
    first, first_grown = _diode(junction.log_j01, voltage * junction.per_volt / junction.n1)
    second, second_grown = _diode(junction.log_j02, voltage * junction.per_volt / junction.n2)
    current = first + second + junction.shunt_conductance * voltage
    conductance = junction.per_volt * (first_grown / junction.n1 + second_grown / junction.n2)
    if junction.end_row > junction.first_row:
        tabulated, slope = _tabulated(junction, table, voltage)
        current, conductance = current + tabulated, conductance + slope
    return current, max(conductance + junction.shunt_conductance, _LEAST_CONDUCTANCE)


@kernel
def junction_voltage(
    junction: Any, table: Floats, lost: float, guess: float, floor: float
) -> tuple[float, float]:
    """Return the voltage at which a junction loses a current, and its conductance there.

    A junction that cannot pass that much reverse current stops at `floor`.
    """
    low, high = (0.0, np.inf) if lost > 0 else (floor, 0.0)
    if lost <= 0:
        voltage = floor if lost < 0 else 0.0
        current, conductance = recombination(junction, table, voltage)
        if current >= lost:
            return voltage, conductance
    voltage = guess if low < guess < high else (1.0 if lost > 0 else 0.0)
    conductance = 1.0
    for _ in range(300):
        current, conductance = recombination(junction, table, voltage)
        if current > lost:
            high = voltage
        else:
            low = voltage
        step = (lost - current) / conductance
        if abs(step) <= 1e-15 * abs(voltage) or high - low <= 4e-16 * abs(voltage):
            break
        if lost > 0 and current > 0 and abs(lost - current) > 1e-3 * lost:
            step = math.log(lost / current) * current / conductance  # Exact for an exponential.
        elif abs(step) < 1e-9 * min(abs(voltage), high - low, 0.01) and conductance < 1e3 * abs(
            lost
        ):
            return voltage + step, conductance
        proposed = voltage + step
        if not low < proposed < min(high, 2 * low + 10 + 1e6 * (lost <= 0) * abs(floor)):
            linear = voltage * lost / current if current else np.nan  # Exact for a resistor.
            halved = 0.5 * (low + high) if high < np.inf else 2 * low + 10
            proposed = linear if low == 0 and 0 < linear < high and voltage < 0.02 else halved
        voltage = proposed
    return voltage, conductance


@kernel
def stack_voltage(
    junctions: JunctionRecords, table: Floats, current: float, floor: float, state: Floats
) -> tuple[float, float]:
    """Return the sum of the junction voltages at a current, and −dV/dJ.

    `state` holds each junction's voltage (row 0), as a guess and as the answer, and its −dV/dJ.
    """
    for j in range(len(junctions)):
        lost = junctions[j].photocurrent - current
        state[0, j], conductance = junction_voltage(junctions[j], table, lost, state[0, j], floor)
        state[1, j] = 1 / conductance
    return state[0].sum(), state[1].sum()


@kernel
def operating_point(
    junctions: JunctionRecords,
    table: Floats,
    resistance: float,
    open_circuit: float,
    voltage: float,
    current: float,
    state: Floats,
) -> tuple[float, float]:
    """Return the current at a terminal voltage, starting from a guess, and −dV/dJ there.

    Near short circuit one junction takes up volts while the current moves in its last digit. So
    each Newton step is taken in the voltage of whichever junction is steepest, and that junction
    receives what is left of the voltage at the end.
    """
    floor = min(voltage, 0.0) - abs(open_circuit) - 5.0
    bound = (open_circuit - voltage) / resistance if resistance > 0 else np.inf
    low, high = (0.0, abs(bound)) if voltage <= open_circuit else (-abs(bound), 0.0)
    current = min(max(current, low), high)
    rounding = 0.0
    for junction in junctions:
        rounding = max(rounding, 4e-16 * abs(junction.photocurrent))
    missing, steepness = 0.0, 1.0
    for _ in range(400):
        total, steepness = stack_voltage(junctions, table, current, floor, state)
        steepness += resistance
        missing = voltage - (total - current * resistance)
        if missing < 0:
            low = current
        else:
            high = current
        pivot = state[1].argmax()
        proposed = current - missing / steepness
        if state[1, pivot] > resistance:
            moved = state[0, pivot] + missing * (state[1, pivot] / steepness)
            proposed = (
                junctions[pivot].photocurrent - recombination(junctions[pivot], table, moved)[0]
            )
        tolerance = 1e-13 * abs(current) + rounding
        if abs(proposed - current) <= tolerance or high - low <= tolerance:
            current = min(max(proposed, low), high)
            break
        if not low < proposed < high:
            proposed = 0.5 * (low + high) if high - low < np.inf else 2 * current - np.sign(missing)
        current = proposed
    state[0] += missing * (state[1] / steepness)
    return current, steepness


@kernel
def currents_at(
    junctions: JunctionRecords, table: Floats, resistance: float, voltages: Floats
) -> tuple[Floats, Floats]:
    """Return the current at each terminal voltage, and each junction's voltage [junction, point]."""
    state = np.zeros((2, len(junctions)))
    open_circuit, _ = stack_voltage(junctions, table, 0.0, -1e3, state)
    currents, shares = np.empty(len(voltages)), np.empty((len(junctions), len(voltages)))
    current = 0.0
    for point, voltage in enumerate(voltages):
        current, _ = operating_point(
            junctions, table, resistance, open_circuit, voltage, current, state
        )
        currents[point], shares[:, point] = current, state[0]
    return currents, shares


@kernel
def voltages_at(
    junctions: JunctionRecords, table: Floats, floor: float, currents: Floats
) -> Floats:
    """Return each junction's voltage at each current: [junction, point]."""
    state = np.zeros((2, len(junctions)))
    shares = np.empty((len(junctions), len(currents)))
    for point, current in enumerate(currents):
        stack_voltage(junctions, table, current, floor, state)
        shares[:, point] = state[0]
    return shares


@kernel
def maximum_power_voltage(
    junctions: JunctionRecords, table: Floats, resistance: float, leak: float, voc: float
) -> float:
    """Return the voltage between 0 and `voc` that maximises V (J(V) − leak V)."""
    state = np.zeros((2, len(junctions)))
    open_circuit, _ = stack_voltage(junctions, table, 0.0, -1e3, state)
    # A stack with a shunted junction can have two maxima, so scan before closing in.
    points = 24 if len(junctions) == 1 else 64
    current, best, best_power = 0.0, 1, -np.inf
    for point in range(1, points):
        voltage = voc * point / points
        current, _ = operating_point(
            junctions, table, resistance, open_circuit, voltage, current, state
        )
        if voltage * (current - leak * voltage) > best_power:
            best, best_power = point, voltage * (current - leak * voltage)
    near, far = voc * (best - 1) / points, voc * (best + 1) / points
    for _ in range(36):
        voltage = 0.5 * (near + far)
        current, steepness = operating_point(
            junctions, table, resistance, open_circuit, voltage, current, state
        )
        if (current - 2 * leak * voltage - voltage / steepness) * voc > 0:
            near = voltage
        else:
            far = voltage
    return 0.5 * (near + far)
