"""One- and two-diode fits that need no starting guess.

With the measured current on both sides of the diode equation, and the series resistance and the
idealities given, the other parameters enter linearly. A grid over those few, with a non-negative
linear fit at each node, finds the valleys; a trust-region fit then descends into the best of them.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from pvengine.base.arrays import Booleans, Floats, finite_number
from pvengine.base.checks import checked
from pvengine.base.constants import ROOM_TEMPERATURE_K, thermal_voltage_V
from pvengine.base.description import field_specs
from pvengine.base.errors import Caution, unknown_name
from pvengine.base.progress import tracked
from pvengine.cells.series import SeriesStack
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.two_diode import TwoDiode
from pvengine.measurements.fits.fit_result import (
    FitResult,
    as_model,
    checked_range,
    current_weights,
    fit_notes,
    scatter,
    why_undetermined,
    without_compliance,
)
from pvengine.measurements.measured_iv import MeasuredIV
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction

_PHOTOCURRENT, _SERIES, _SHUNT = (
    "photocurrent_mA_cm2",
    "series_resistance_ohm_cm2",
    "shunt_resistance_ohm_cm2",
)
_NAMES = (_PHOTOCURRENT, _SERIES, _SHUNT, "j01_mA_cm2", "n1", "j02_mA_cm2", "n2")
"""The fit's coordinates are, in this order: J, Rs, 1/Rsh, and ln J₀ and 1/n of each diode."""

_SMALLEST_LOG_J0, _LARGEST_LOG_J0 = -600.0, 30.0
_SMALLEST_IDEALITY = 0.5
_REDUCED_VOLTAGES = np.geomspace(3, 90, 14)
"""The values of V/nVt at the end of the sweep that the grid tries."""
_SERIES_SHARES = (0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97)
_GRID_POINTS = 300
_STARTS = 8
_RESOLUTION = 1e-9


def _coordinate(name: str, value: float) -> float:
    if name.startswith("j0"):
        return (
            min(max(math.log(value), _SMALLEST_LOG_J0), _LARGEST_LOG_J0)
            if value
            else _SMALLEST_LOG_J0
        )
    if name == _SHUNT or name.startswith("n"):
        return 1 / value if value else math.inf
    return value


def _value(name: str, coordinate: float) -> float:
    return math.exp(coordinate) if name.startswith("j0") else _coordinate(name, coordinate)


class _Circuit:
    """The weighted residuals of the equivalent circuit, and their slopes."""

    def __init__(
        self, voltage_V: Floats, current: Floats, weights: Floats, kT_eV: float, solved: bool
    ) -> None:
        self.voltage_V, self.current, self.weights = voltage_V, current, weights
        self.kT_eV, self.solved = kT_eV, solved

    def model_current(self, x: Floats) -> Floats:
        diodes = tuple(zip(x[3::2], 1 / x[4::2], strict=True))
        curve = JunctionCurve(photocurrent_mA_cm2=x[0], thermal_voltage_V=self.kT_eV, diodes=diodes)
        stack = SeriesStack([curve], [1 / x[2] if x[2] > 1e-200 else None], x[1])
        return stack.currents_at(self.voltage_V.copy())[0]

    def _inside(self, x: Floats, current: Floats) -> tuple[Floats, Floats]:
        """Return the junction's voltage, and J₀ exp(V/nVt) of each diode."""
        inner_V = self.voltage_V + 1e-3 * x[1] * current
        exponent = x[3::2, None] + x[4::2, None] * inner_V / self.kT_eV
        return inner_V, np.exp(np.minimum(exponent, 100))

    def differences(self, x: Floats) -> Floats:
        if self.solved:
            return np.clip(self.model_current(x), -1e45, 1e45) - self.current
        inner_V, forward = self._inside(x, self.current)
        diodes = forward.sum(axis=0) - np.exp(x[3::2]).sum()
        return x[0] - diodes - 1e3 * x[2] * inner_V - self.current

    def residuals(self, x: Floats) -> Floats:
        return self.weights * self.differences(x)

    def jacobian(self, x: Floats) -> Floats:
        current = self.model_current(x) if self.solved else self.current
        inner_V, forward = self._inside(x, current)
        conductance = x[4::2] @ forward / self.kT_eV + 1e3 * x[2]
        slopes = np.empty((len(x), len(current)))
        slopes[:3] = np.ones_like(current), -1e-3 * conductance * current, -1e3 * inner_V
        slopes[3::2] = np.exp(x[3::2, None]) - forward
        slopes[4::2] = -forward * inner_V / self.kT_eV
        feedback = 1 + 1e-3 * x[1] * conductance if self.solved else 1.0
        return (slopes * self.weights / feedback).T

    def projected(self, series: float, per_ideality: Floats, low: Floats, high: Floats) -> Floats:
        """Return the best point that has this series resistance and these idealities."""
        from scipy.optimize import nnls

        inner_V = self.voltage_V + 1e-3 * series * self.current
        reduced = per_ideality[:, None] * inner_V / self.kT_eV
        peaks = np.maximum(reduced.max(axis=1), 0)
        diodes = np.exp(-peaks[:, None]) - np.exp(reduced - peaks[:, None])
        terms = (
            np.array([np.full_like(inner_V, high[0] > 0), -1e3 * inner_V, *diodes]) * self.weights
        )
        sizes = np.maximum(np.linalg.norm(terms, axis=1), 1e-100)
        try:
            shares = nnls(terms.T / sizes, self.current * self.weights, maxiter=200)[0]
        except (
            RuntimeError,
            np.linalg.LinAlgError,
        ):  # Two terms are alike here; other nodes will do.
            shares = np.ones(len(sizes))
        # A diode that starts with no current at all has no slope to grow along.
        shares[2:] = np.maximum(shares[2:], 1e-4 * np.linalg.norm(self.current * self.weights))
        x = np.empty(len(low))
        x[:3] = shares[0] / sizes[0], series, shares[1] / sizes[1]
        x[3::2], x[4::2] = np.log(shares[2:] / sizes[2:]) - peaks, per_ideality
        return np.clip(x, low, high)


def _starts(circuit: _Circuit, low: Floats, high: Floats) -> list[Floats]:
    """Return the best nodes of the grid, at most one for each choice of idealities."""
    voltage_V, current = circuit.voltage_V, circuit.current
    # The curve can nowhere be steeper than the series resistance allows.
    half_way = max(int(np.argmax(current <= (current.max() + current[-1]) / 2)) - 1, 0)
    drop = max(current[half_way] - current[-1], 1e-9 * np.abs(current).max())
    largest_series = 1e3 * (voltage_V[-1] - voltage_V[half_way]) / drop
    series = np.unique(np.clip(largest_series * np.array(_SERIES_SHARES), low[1], high[1]))
    nodes = _REDUCED_VOLTAGES * circuit.kT_eV / max(voltage_V[-1], 0.1)
    axes = [np.unique(np.clip(nodes, a, b)) for a, b in zip(low[4::2], high[4::2], strict=True)]
    is_symmetric = len(low) == 7 and (low[3:5] == low[5:]).all() and (high[3:5] == high[5:]).all()

    def cost(x: Floats) -> float:
        return float(np.sum(circuit.residuals(x) ** 2))

    best = [
        min((circuit.projected(ohm_cm2, np.array(node), low, high) for ohm_cm2 in series), key=cost)
        for node in itertools.product(*axes)
        if not is_symmetric or node[0] > node[1] or len(axes[0]) == 1
    ]
    return sorted(best, key=cost)[:_STARTS]


def _descend(
    circuit: _Circuit, start: Floats, low: Floats, high: Floats, steps: int
) -> tuple[float, Floats, bool]:
    """Return the cost and the position at the nearest minimum, and whether it was reached."""
    from scipy.optimize import least_squares

    free = low < high

    def whole(varied: Floats) -> Floats:
        x = start.copy()
        x[free] = varied * unit
        return x

    # In these units a step of 1 matters about equally for each parameter.
    scale_mA_cm2, scale_V = np.abs(circuit.current).max(), np.abs(circuit.voltage_V).max()
    leak = 1e-3 / (scale_V * np.sqrt(np.mean(circuit.weights**2)))
    per_ideality = circuit.kT_eV / scale_V
    unit = np.array(
        [scale_mA_cm2, 100 * scale_V / scale_mA_cm2, leak, 1, per_ideality, 1, per_ideality]
    )
    unit = unit[: len(start)][free]
    bounds = low[free] / unit, high[free] / unit
    with np.errstate(all="ignore"):
        found = least_squares(
            lambda varied: circuit.residuals(whole(varied)),
            np.clip(start[free] / unit, *bounds),
            lambda varied: circuit.jacobian(whole(varied))[:, free] * unit,
            bounds,
            ftol=1e-11,
            xtol=1e-12,
            gtol=1e-15,
            max_nfev=steps,
        )
    return found.cost, np.clip(whole(found.x), low, high), found.status > 0


def _limits(
    names: tuple[str, ...], bounds: Mapping[str, tuple[float, float]], fixed: Mapping[str, float]
) -> tuple[Floats, Floats]:
    specs = field_specs(Junction) | field_specs(TwoDiode)
    for name in (*bounds, *fixed):
        if name not in names:
            raise ValueError(unknown_name("a parameter of this fit", name, names))
    ranges = []
    for name in names:
        ends = (_SMALLEST_IDEALITY, specs[name].bounds[1]) if name[0] == "n" else specs[name].bounds
        if name in bounds:
            ends = checked_range(name, bounds[name], specs[name])
        if name in fixed:
            is_open = name == _SHUNT and fixed[name] in (None, math.inf)
            ends = (math.inf if is_open else finite_number(fixed[name], name),) * 2
            if not is_open:
                specs[name].check(name, ends[0])
        ranges.append(sorted(_coordinate(name, end) for end in ends))
    low, high = np.array(ranges).T
    return low, high


def _cell(values: Mapping[str, float], temperature_K: float) -> SolarCell:
    model: dict[str, Any] = {
        name: value for name, value in values.items() if name not in (_SERIES, _SHUNT)
    }
    junction = Junction(
        model=TwoDiode(**model, reference_temperature_K=temperature_K),
        series_resistance_ohm_cm2=values[_SERIES],
        shunt_resistance_ohm_cm2=values[_SHUNT],
    )
    return SolarCell((junction,), temperature_K=temperature_K)


def _appraised(
    names: tuple[str, ...], x: Floats, sigma: Floats, free: Booleans, low: Floats, high: Floats
) -> tuple[dict[str, float], dict[str, str]]:
    """Return the uncertainty of each free parameter, and why some are not determined."""
    uncertainties, reasons = {}, {}
    for index, spread in zip(np.flatnonzero(free), sigma, strict=True):
        name, at = names[index], x[index]
        relative = (
            spread if name.startswith("j0") else spread / at if at > 1e-200 else 1e200 * spread
        )
        uncertainties[name] = math.inf if math.isinf(spread) else float(relative) * _value(name, at)
        if name in (_PHOTOCURRENT, _SERIES):
            uncertainties[name] = float(spread)
        ends = [end for end in (low[index], high[index]) if abs(at - end) < 1e-3 * spread]
        bound = _value(name, ends[0]) if ends else None
        if reason := why_undetermined(relative, 1.0 if name.startswith("j0") else 0.5, bound):
            reasons[name] = reason
    return uncertainties, reasons


@checked
def fit_diode(
    measured: MeasuredIV,
    diodes: int = 1,
    *,
    temperature_K: float = ROOM_TEMPERATURE_K,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    residual: Literal["current", "equation"] = "current",
) -> FitResult:
    """Fit the one- or two-diode circuit to a light or dark curve.

    The parameters are `photocurrent_mA_cm2` (0 in the dark), `j01_mA_cm2`, `n1`, `j02_mA_cm2`, `n2`,
    `series_resistance_ohm_cm2` and `shunt_resistance_ohm_cm2`. The ideality of a stack or a module
    is the sum over its junctions. A dark curve is fitted in relative terms, so every decade counts.

    Args:
        measured: Such as `pv.io.read_iv(path)` returns.
        diodes: 1 or 2.
        temperature_K: The cell's during the measurement; the idealities depend on it.
        fixed: Values to hold, such as `{"n1": 1, "n2": 2}`.
        bounds: The lowest and highest value of any parameter.
        residual: "current" compares the circuit's current with the measured one. "equation" puts
            the measured current on both sides of the diode equation, as much of the literature does.
    """
    measured = without_compliance(measured)
    if diodes not in (1, 2):
        raise ValueError(f"diodes must be 1 or 2, not {diodes!r:.40}.")
    if residual not in ("current", "equation"):
        raise ValueError(unknown_name("a kind of residual", residual, ("current", "equation")))
    temperature_K = SolarCell((), temperature_K=temperature_K).temperature_K  # Checked as a cell's.
    names = _NAMES[: 3 + 2 * int(diodes)]
    held = {_PHOTOCURRENT: 0.0} if measured.is_dark and _PHOTOCURRENT not in (bounds or {}) else {}
    held |= fixed or {}
    low, high = _limits(names, bounds or {}, held)
    free = low < high
    voltage_V, current, weights = (
        measured.voltage_V,
        measured.current_mA_cm2,
        current_weights(measured),
    )
    if not 0 < free.sum() < len(current):
        raise ValueError(
            "A fit needs free parameters, and more points than those, but has "
            f"{free.sum()} and {len(current)}."
        )

    kT_eV, solved = thermal_voltage_V(temperature_K), residual == "current"
    circuit = _Circuit(voltage_V, current, weights, kT_eV, solved)
    some = np.unique(np.linspace(0, len(current) - 1, _GRID_POINTS).astype(int))
    thinned = _Circuit(voltage_V[some], current[some], weights[some], kT_eV, solved)
    starts = tracked(_starts(thinned, low, high)[: 3 if diodes == 1 else None], "Fitting")
    valleys = sorted((_descend(thinned, x, low, high, 60) for x in starts), key=lambda end: end[0])
    _, x, settled = min(
        (_descend(circuit, x, low, high, 600) for _, x, _ in valleys[:2]), key=lambda end: end[0]
    )
    if diodes == 2 and x[4] < x[6]:
        swapped = x[[0, 1, 2, 5, 6, 3, 4]]  # By custom the first diode is the more ideal.
        x = swapped if ((low <= swapped) & (swapped <= high)).all() else x

    # The descent nears a bound but never touches it, which would leave a shunt of 1e40.
    effects = np.abs(circuit.jacobian(x)[:, 1:3] * (x - low)[1:3]).max(axis=0)
    x[1:3] = np.where(effects < _RESOLUTION, low[1:3], x[1:3])

    residuals = circuit.residuals(x)
    sigma, correlation = scatter(circuit.jacobian(x)[:, free], residuals, _RESOLUTION)
    uncertainties, reasons = _appraised(names, x, sigma, free, low, high)
    values = {name: _value(name, float(at)) for name, at in zip(names, x, strict=True)}
    values |= {name: value for name, value in held.items() if value is not None}
    is_inverse = np.array([-1 if name == _SHUNT or name[0] == "n" else 1 for name in names])[free]
    notes = [
        f"The idealities are for {temperature_K:g} K.",
        *fit_notes(reasons, residuals, 1e3 * _RESOLUTION),
    ]
    if not settled:
        notes.append(
            Caution("The fit had not settled when it stopped; hold some parameters fixed.")
        )
    if measured.is_dark:
        notes.append("Each point of this dark curve counts by its relative error.")
    return FitResult(
        cell=_cell(values, temperature_K),
        values={name: values[name] for name in uncertainties},
        uncertainties=uncertainties,
        undetermined=tuple(reasons),
        correlation=correlation * is_inverse * is_inverse[:, None],
        measured=measured,
        fitted=as_model(measured, current_mA_cm2=circuit.model_current(x), name="fit"),
        residuals=circuit.differences(x),
        notes=tuple(notes),
    )
