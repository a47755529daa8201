"""Kernels for junctions in series: V(J) = Σ Vⱼ(J) − J Rs.

Currents are in mA/cm² and resistances in kΩ·cm². Each junction is a `JUNCTION_RECORD`, whose law
`junctions/curve_kernels.py` evaluates. Junction j collects `coupling[i, j]`
of what junction i emits. Light only travels down, so one current fixes the voltages from the top.

The unknown is the deficit: the least photocurrent minus the current. Near short circuit the
limiting junction swings by volts while the current stays the same to sixteen digits, and the deficit
still tells those states apart. Every search keeps a bracket, and returns NaN if it does not converge.
"""

import math
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.jit import borrowing_kernel, kernel, record_type
from pvengine.junctions.curve_kernels import CURVE_FIELDS, diode, leaked, recombined

JUNCTION_RECORD = record_type(
    [
        ("photocurrent", np.float64),
        ("log_emission", np.float64),  # A diode too; +∞ if all recombination is emission.
        ("emission_ideality", np.float64),
        *CURVE_FIELDS,
    ]
)
STATE_RECORD = record_type(
    [
        ("voltage", np.float64),  # The guess on the way in, the answer on the way out.
        ("steepness", np.float64),  # −dV/dJ
        ("coupled", np.float64),  # Collected from the junctions above.
        ("lost", np.float64),  # Recombined or shunted.
        ("lost_per_deficit", np.float64),  # Above 1 if the coupled light follows the deficit.
    ]
)

_LEAST_CONDUCTANCE = 1e-300
_LEAST_CURRENT = 1e-280
"""Smaller currents, which flow in wide gaps in the cold, are not told apart."""
_FARTHEST = 1e150
_MOST_STEPS = 400
_TRUSTED_STEPS = 12
"""After this many steps of a search, every other one halves its bracket."""
FLOOR_V = -1e3
"""Where a junction is reported if it cannot carry a current that is forced through it."""


@borrowing_kernel
def _loss(junction: Any, table: Floats, voltage: float) -> tuple[float, float]:
    """Return the current lost to recombination, the shunt and breakdown, and its slope."""
    current, conductance = recombined(junction, table, voltage)
    leak, leak_conductance = leaked(junction, voltage)
    return current + leak, max(conductance + leak_conductance, _LEAST_CONDUCTANCE)


@borrowing_kernel
def emission(junction: Any, table: Floats, voltage: float) -> tuple[float, float]:
    """Return the photon current emitted, which cannot pass what recombines, and its slope."""
    lost, slope = recombined(junction, table, voltage)
    if junction.log_emission < np.inf:
        per_volt = junction.per_volt / junction.emission_ideality
        emitted, grown = diode(junction.log_emission, voltage * per_volt, junction.log_ceiling)
        if abs(emitted) < abs(lost) or (voltage == 0 and grown * per_volt < slope):
            return emitted, grown * per_volt
    return lost, slope


@kernel
def _halfway(low: float, high: float) -> float:
    """Split a bracket: at zero if it holds zero, and by decades while it spans many."""
    if low < 0 < high:
        return 0.0
    near, far = min(abs(low), abs(high)), max(abs(low), abs(high))
    if far < 16 * near:
        return 0.5 * (low + high)
    if near == 0:
        return math.copysign(
            min(0.1 * far, max(far * math.sqrt(far), _LEAST_CURRENT), 1.0), low + high
        )
    return math.copysign(math.sqrt(near) * math.sqrt(far), low + high)


@borrowing_kernel
def _junction_voltage(
    junction: Any, table: Floats, lost: float, guess: float, floor: float
) -> tuple[float, float]:
    """Return the voltage at which a junction loses a current, and its conductance there.

    A junction that cannot pass that much reverse current stops at `floor`.
    """
    if lost <= 0:
        voltage = floor if lost < 0 else 0.0
        current, conductance = _loss(junction, table, voltage)
        if current >= lost:
            return voltage, conductance
    low, high = (0.0, _FARTHEST) if lost > 0 else (floor, 0.0)
    voltage = guess if low < guess < high else (0.5 if lost > 0 else max(-0.01, 0.5 * floor))
    for count in range(_MOST_STEPS):
        current, conductance = _loss(junction, table, voltage)
        if current > lost:
            high = voltage
        else:
            low = voltage
        error, step = abs(current / lost - 1), (lost - current) / conductance
        if error < 1e-9 and abs(step) < 1e-9 * abs(voltage):
            return voltage + step, conductance
        if error < 4e-16 or min(abs(step), high - low) <= 4e-16 * abs(voltage):
            return voltage, conductance
        if abs(conductance * voltage) > 2 * abs(current) > 0:
            # Steeper than a resistor: a step on the logarithm is exact for an exponential.
            step = (math.log(abs(lost)) - math.log(abs(current))) * current / conductance
        voltage += step
        if not low < voltage < high or (count > _TRUSTED_STEPS and count % 2 and error > 1e-3):
            voltage = _halfway(low, high)
    return np.nan, np.nan


@borrowing_kernel
def _least_photocurrent(junctions: Records) -> float:
    least = np.inf
    for j in range(len(junctions)):
        least = min(least, junctions[j].photocurrent)
    return least


@borrowing_kernel
def _stack_voltage(
    junctions: Records,
    table: Floats,
    coupling: Floats,
    least: float,
    deficit: float,
    floor: float,
    states: Records,
) -> tuple[float, float, int]:
    """Fill `states` at the current `least` − `deficit`.

    Returns:
        The sum of the junction voltages, its −dV/dJ, and the junction that governs the current: the
        one furthest from being able to carry it, or else the steepest.
    """
    for j in range(len(junctions)):
        states[j].coupled, states[j].lost_per_deficit = 0.0, 1.0
    total, steepness, pivot, worst_shortfall = 0.0, 0.0, 0, 0.0
    for j in range(len(junctions)):
        junction, state = junctions[j], states[j]
        state.lost = (junction.photocurrent - least) + deficit + state.coupled
        state.voltage, conductance = _junction_voltage(
            junction, table, state.lost, state.voltage, floor
        )
        state.steepness = state.lost_per_deficit / conductance
        total += state.voltage
        steepness += state.steepness
        shortfall = _loss(junction, table, floor)[0] - state.lost if state.voltage == floor else 0.0
        if shortfall > worst_shortfall:
            pivot, worst_shortfall = j, shortfall
        elif worst_shortfall == 0 and state.steepness > states[pivot].steepness:
            pivot = j
        if junction.log_emission > -np.inf:
            emitted, slope = emission(junction, table, state.voltage)
            for below in range(j + 1, len(junctions)):
                states[below].coupled += coupling[j, below] * emitted
                states[below].lost_per_deficit += coupling[j, below] * slope * state.steepness
    return total, steepness, pivot


@borrowing_kernel
def _open_circuit(
    junctions: Records, table: Floats, coupling: Floats, states: Records
) -> tuple[float, float]:
    """Return the sum of the junction voltages at no current, and the sum of their sizes."""
    total, _, _ = _stack_voltage(junctions, table, coupling, 0.0, 0.0, FLOOR_V, states)
    reach = 0.0
    for j in range(len(states)):
        reach += abs(states[j].voltage)
    return total, reach


@borrowing_kernel
def _operating_point(
    junctions: Records,
    table: Floats,
    coupling: Floats,
    resistance: float,
    open_circuit: tuple[float, float],
    voltage: float,
    deficit: float,
    states: Records,
) -> tuple[float, float, float]:
    """Return the current, the deficit and −dV/dJ at a terminal voltage, from a guessed deficit.

    Each Newton step is taken in the voltage of the governing junction, in which the problem is
    nearly linear, and is turned into a current by that junction's own curve.
    """
    voc, reach = open_circuit
    least = _least_photocurrent(junctions)
    floor = min(voltage, 0.0) - reach - 5.0  # Lower than any junction can truly be.
    low, high = (-_FARTHEST, least) if voltage <= voc else (least, _FARTHEST)
    deficit = deficit if low <= deficit <= high and voltage != voc else least
    for count in range(_MOST_STEPS):
        total, steepness, pivot = _stack_voltage(
            junctions, table, coupling, least, deficit, floor, states
        )
        steepness += resistance
        missing = voltage - (total - (least - deficit) * resistance)
        if math.isnan(missing):
            break
        if missing > 0:
            low = deficit
        else:
            high = deficit
        state, step = states[pivot], missing / steepness
        if state.steepness > resistance or state.voltage == floor:
            moved = state.voltage + missing * (state.steepness / steepness)
            step = (_loss(junctions[pivot], table, moved)[0] - state.lost) / state.lost_per_deficit
        tolerance = 1e-13 * (abs(deficit) + abs(state.lost) + abs(state.coupled)) + _LEAST_CURRENT
        is_balanced = abs(missing) <= 4e-16 * abs(total)
        if is_balanced or abs(step) <= tolerance or high - low <= tolerance:
            # What is left of the voltage falls where it changes the current least.
            for j in range(len(states)):
                states[j].voltage += missing * (states[j].steepness / steepness)
            last_step = min(max(missing / steepness, -tolerance), tolerance)
            return (least - deficit) - last_step, deficit, steepness
        deficit += step
        if not low < deficit < high or (count > _TRUSTED_STEPS and count % 2):
            deficit = _halfway(low, high)
    return np.nan, 0.0, np.nan


@kernel
def currents_at(
    junctions: Records, table: Floats, coupling: Floats, resistance: float, voltages: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the current at each terminal voltage, and each junction's voltage and coupled current.

    The last two have the shape [junction, point].
    """
    states = np.zeros(len(junctions), STATE_RECORD)
    open_circuit = _open_circuit(junctions, table, coupling, states)
    currents = np.empty(len(voltages))
    shares = np.empty((len(junctions), len(voltages)))
    coupled = np.empty((len(junctions), len(voltages)))
    deficit = 0.0
    for point in range(len(voltages)):
        currents[point], deficit, _ = _operating_point(
            junctions, table, coupling, resistance, open_circuit, voltages[point], deficit, states
        )
        for j in range(len(junctions)):
            shares[j, point], coupled[j, point] = states[j].voltage, states[j].coupled
    return currents, shares, coupled


@kernel
def voltages_at(
    junctions: Records, table: Floats, coupling: Floats, floor: float, currents: Floats
) -> tuple[Floats, Floats]:
    """Return each junction's voltage and coupled current at each current: [junction, point]."""
    states = np.zeros(len(junctions), STATE_RECORD)
    shares = np.empty((len(junctions), len(currents)))
    coupled = np.empty((len(junctions), len(currents)))
    for point in range(len(currents)):
        _stack_voltage(junctions, table, coupling, currents[point], 0.0, floor, states)
        for j in range(len(junctions)):
            shares[j, point], coupled[j, point] = states[j].voltage, states[j].coupled
    return shares, coupled


@kernel
def maximum_power_point(
    junctions: Records,
    table: Floats,
    coupling: Floats,
    resistance: float,
    leak: float,
    end: float,
    scanned: int,
) -> tuple[float, float]:
    """Return the voltage between 0 and `end` that maximises V (J(V) − leak V), and J there.

    A shunted or broken-down junction can make two maxima, so the range is first cut into `scanned`
    steps. Where there can be only one, `scanned` may be 1; the search then stops once the power is
    exact, which is sooner than the voltage.
    """
    states = np.zeros(len(junctions), STATE_RECORD)
    open_circuit = _open_circuit(junctions, table, coupling, states)
    if end == 0:
        return 0.0, 0.0
    # Voltages are counted as shares of `end`, which is negative in a cell that is colder than its sky.
    near, far, share, deficit, best_power = 0.0, 1.0, 0.9, 0.0, -np.inf
    for point in range(1, scanned):
        voltage = end * point / scanned
        current, deficit, _ = _operating_point(
            junctions, table, coupling, resistance, open_circuit, voltage, deficit, states
        )
        if math.isnan(current):
            return np.nan, np.nan
        if (current - leak * voltage) * point * np.sign(end) > best_power:
            best_power = (current - leak * voltage) * point * np.sign(end)
            near, share, far = (point - 1) / scanned, point / scanned, (point + 1) / scanned
    last_share, last_balance = np.nan, np.nan
    for count in range(_MOST_STEPS):
        voltage = end * share
        current, deficit, steepness = _operating_point(
            junctions, table, coupling, resistance, open_circuit, voltage, deficit, states
        )
        if math.isnan(current):
            break
        # At the maximum J/V = −dJ/dV, and the logarithm of their ratio is nearly linear in V.
        balance = math.log(max((current / voltage - leak) / (1 / steepness + leak), 1e-300))
        if balance > 0:
            near = share
        else:
            far = share
        if abs(balance) < (1e-9 if scanned > 1 else 1e-6) or far - near < 1e-12:
            return voltage, current
        slope = (balance - last_balance) / (share - last_share)
        last_share, last_balance = share, balance
        share -= balance / (slope if count else -abs(end) * junctions[0].per_volt)
        if not near < share < far or (count > _TRUSTED_STEPS and count % 2):
            share = 0.5 * (near + far)
    return np.nan, np.nan


@borrowing_kernel
def _power_peak_by_current(
    junctions: Records, table: Floats, coupling: Floats, states: Records
) -> tuple[float, float]:
    """Return the voltage and current at maximum power of a lit stack with no resistances, or NaN.

    There V/J = −dV/dJ, and the logarithm of their ratio is nearly linear in that of the governing
    junction's loss. Stepping in the current spares the search for it at each voltage.
    """
    least = _least_photocurrent(junctions)
    deficit, slope, last_balance, step = 0.03 * least, 1.0, 0.0, 0.0
    for count in range(_TRUSTED_STEPS):
        voltage, steepness, pivot = _stack_voltage(
            junctions, table, coupling, least, deficit, FLOOR_V, states
        )
        if not (voltage > 0 and deficit < least and states[pivot].lost > 0):
            break
        balance = math.log((least - deficit) * steepness / voltage)
        if abs(balance) < 1e-6:
            return voltage, least - deficit
        if count:
            slope = min(max((last_balance - balance) / step, 0.3), 3.0)
        last_balance, step = balance, balance / slope
        deficit += states[pivot].lost * math.expm1(step) / states[pivot].lost_per_deficit
    return np.nan, np.nan


@kernel
def maximum_powers(stacks: Records, table: Floats, couplings: Floats) -> tuple[Floats, Floats]:
    """Return the maximum power, and the current there, of many stacks with no resistances."""
    powers, currents = np.empty(len(stacks)), np.empty(len(stacks))
    states = np.zeros(stacks.shape[1], STATE_RECORD)
    unscanned: Any = np.int64(1)  # A literal 1 would compile the search a second time.
    for row in range(len(stacks)):
        voltage, current = _power_peak_by_current(stacks[row], table, couplings[row], states)
        if math.isnan(current):
            voc, _ = _open_circuit(stacks[row], table, couplings[row], states)
            voltage, current = maximum_power_point(
                stacks[row], table, couplings[row], 0.0, 0.0, voc, unscanned
            )
        powers[row], currents[row] = voltage * current, current
    return powers, currents
