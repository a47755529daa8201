"""Any named parameters of a cell, fitted to a measured IV, EQE, reflectance or ellipsometry."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.errors import Caution, ConvergenceError, collected_warnings, warn
from pvengine.base.parameters import get_parameter, parameter_spec, resolve, with_parameters
from pvengine.base.progress import tracked
from pvengine.cells.iv import solve_iv
from pvengine.cells.qe import solve_qe
from pvengine.light.sources import dark
from pvengine.light.spectrum import Spectrum
from pvengine.measurements.fits.fit_result import (
    FitResult,
    Measurement,
    as_model,
    checked_range,
    current_weights,
    fit_notes,
    scatter,
    why_undetermined,
    without_compliance,
)
from pvengine.measurements.measured_iv import MeasuredIV
from pvengine.measurements.measured_optics import (
    MeasuredEllipsometry,
    MeasuredEQE,
    MeasuredReflectance,
)
from pvengine.optics.ellipsometry import solve_ellipsometry
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, solve_optics
from pvengine.structure.cell import SolarCell

_STEP = 1e-4
"""For slopes: far above the solvers' own error, and small against an interference fringe."""
_RESOLUTION = 1e-6
_SAMPLES_PER_PARAMETER = 48
_MOST_SAMPLES = 240
_STARTS = 3
_STEPS = 60
_UNSOLVABLE = 1e6
_SAME_LIGHT = 0.02


class _Comparison(NamedTuple):
    """A model at the measured points: as a measurement's fields, its residuals, and those weighted."""

    fields: Mapping[str, Any]
    residuals: Floats
    weighted: Floats


def _comparer(
    measured: Measurement, light: Spectrum | None, optics: OpticalMethod | None
) -> Callable[[SolarCell], _Comparison]:
    if isinstance(measured, MeasuredIV):
        weights = current_weights(measured)
        light = dark() if light is None and measured.is_dark else light

    def compare(cell: SolarCell) -> _Comparison:
        fitted: dict[str, Any]
        if isinstance(measured, MeasuredIV):
            iv = solve_iv(cell, light, optics=optics, voltage_V=measured.voltage_V)
            fitted = {"current_mA_cm2": iv.current_mA_cm2, "notes": iv.notes}
            # Close to the data this is the plain residual; far off, it tames the exponential.
            weighted = np.arcsinh(weights * iv.current_mA_cm2) - np.arcsinh(
                weights * measured.current_mA_cm2
            )
            weighted *= np.hypot(1, weights * measured.current_mA_cm2)
            return _Comparison(fitted, iv.current_mA_cm2 - measured.current_mA_cm2, weighted)
        if isinstance(measured, MeasuredEllipsometry):
            return _ellipsometry(cell, measured)
        if isinstance(measured, MeasuredEQE):
            qe = solve_qe(
                cell, wavelength_nm=measured.wavelength_nm, optics=optics, bias_light=light
            )
            rows = qe.eqe.sum(axis=0, keepdims=True) if len(measured.eqe) == 1 else qe.eqe
            fitted = {"eqe": rows, "notes": qe.notes}
            return _Comparison(fitted, rows - measured.eqe, (rows - measured.eqe).ravel())
        solved = solve_optics(cell, wavelength_nm=measured.wavelength_nm, optics=optics)
        fitted = {"reflectance": solved.reflectance, "notes": solved.notes}
        return _Comparison(fitted, *[solved.reflectance - measured.reflectance] * 2)

    return compare


def _ellipsometry(cell: SolarCell, measured: MeasuredEllipsometry) -> _Comparison:
    at_nm, column = np.unique(measured.wavelength_nm, return_inverse=True)
    # A logged angle may wander in its last digits, and each distinct one costs a solve.
    angles_deg, row = np.unique(measured.angle_deg.round(3), return_inverse=True)
    solved = solve_ellipsometry(cell, wavelength_nm=at_nm, angle_deg=angles_deg)
    psi_deg, delta_deg = solved.psi_deg[row, column], solved.delta_deg[row, column]
    psi_off, delta_off = (
        psi_deg - measured.psi_deg,
        (delta_deg - measured.delta_deg + 180) % 360 - 180,
    )
    fitted = {
        "psi_deg": psi_deg,
        "delta_deg": measured.delta_deg + delta_off,
        "notes": solved.notes,
    }
    # The distance on the Poincaré sphere: Δ counts for little where Ψ leaves it ill defined.
    weighted = np.radians([2 * psi_off, np.sin(np.radians(2 * measured.psi_deg)) * delta_off])
    return _Comparison(fitted, np.array([psi_off, delta_off]), weighted.ravel())


@dataclasses.dataclass(frozen=True)
class _Parameter:
    """One parameter on the fit's scale, on which it starts at 0 and a step of 1 is a large one.

    Attributes:
        unit: The change that a step of 1 makes, or None if the scale is logarithmic.
        search: The values among which better starting points are looked for.
    """

    path: str
    start: float
    unit: float | None
    bounds: tuple[float, float]
    search: tuple[float, float]

    def value(self, x: float) -> float:
        value = self.start * math.exp(x) if self.unit is None else self.start + self.unit * x
        return float(min(max(value, self.bounds[0]), self.bounds[1]))

    def coordinate(self, value: float) -> float:
        if self.unit is None:
            return min(max(math.log(value / self.start), -70), 70) if value > 0 else -70
        return (value - self.start) / self.unit


def _parameter(cell: SolarCell, path: str, given: tuple[float, float] | None) -> _Parameter:
    spec, start = parameter_spec(cell, path), get_parameter(cell, path)
    low, high = spec.bounds if given is None else checked_range(path, given, spec)
    has_range = given is not None and math.isfinite(high - low)
    usual = (low, high) if has_range else spec.slider
    if not isinstance(start, float | None) or (start is None and usual is None):
        raise ValueError(f"{path} must be a real number to be fitted, not {start!r:.60}.")
    if usual and (start is None or (spec.log and start == 0) or not low <= start <= high):
        start = math.sqrt(usual[0] * usual[1]) if spec.log and usual[0] > 0 else sum(usual) / 2
    start = min(max(start or 0.0, low), high)
    is_log = spec.log and start > 0
    search = (start, start)
    if has_range:
        search = (low or high / 1e3, high) if is_log else (low, high)
    elif path.endswith("thickness_nm"):  # Interference gives a thickness many false minima.
        search = (max(start / 2, low), min(2 * start, high))
    elif is_log:  # Far too long a lifetime, say, has hardly any slope to follow.
        search = (max(start / 100, low), min(100 * start, high))
    unit = max(abs(start) / 3, 0.1 * (usual[1] - usual[0]) if usual else 0) or 1.0
    return _Parameter(path, start, None if is_log else unit, (low, high), search)


class _Problem:
    """The weighted residuals as a function of the parameters' coordinates."""

    def __init__(
        self,
        cell: SolarCell,
        parameters: list[_Parameter],
        compare: Callable[[SolarCell], _Comparison],
    ) -> None:
        self.cell, self.parameters, self.compare = cell, parameters, compare
        self.low, self.high = np.array(
            [[p.coordinate(end) for end in p.bounds] for p in parameters]
        ).T
        # A fault in the starting design is the user's to hear of; later ones only mark a bad region.
        start = np.zeros(len(parameters))
        self._last = start, self._trial(start)
        self.points = len(self._last[1])

    def values(self, x: Floats) -> dict[str, float]:
        return {
            parameter.path: parameter.value(at)
            for parameter, at in zip(self.parameters, x, strict=True)
        }

    def design(self, x: Floats) -> SolarCell:
        return with_parameters(self.cell, self.values(x))

    def _trial(self, x: Floats) -> Floats:
        with collected_warnings():  # Only those of the final design concern the user.
            return self.compare(self.design(x)).weighted

    def residuals(self, x: Floats) -> Floats:
        if not np.array_equal(x, self._last[0]):
            try:
                self._last = x.copy(), self._trial(x)
            except (ValueError, ConvergenceError):
                self._last = x.copy(), np.full(self.points, _UNSOLVABLE)
        return self._last[1]

    def jacobian(self, x: Floats, central: bool = False) -> Floats:
        here, slopes = self.residuals(x), np.zeros((len(x), self.points))
        for index, step in enumerate(_STEP * np.eye(len(x))):
            found: list[Floats] = []
            for sign in (1, -1):
                if (central or not found) and self.low[index] <= x[
                    index
                ] + sign * _STEP <= self.high[index]:
                    there = self.residuals(x + sign * step)
                    found += [] if there[0] == _UNSOLVABLE else [(there - here) / (sign * _STEP)]
            slopes[index] = np.mean(found, axis=0) if found else 0
        return slopes.T

    def starts(self) -> list[Floats]:
        """Return the design as it is, and the best of an even sample of the search ranges."""
        from scipy.stats import qmc

        low, high = np.array([[p.coordinate(end) for end in p.search] for p in self.parameters]).T
        count = min(_SAMPLES_PER_PARAMETER * int((low < high).sum()), _MOST_SAMPLES)
        samples = low + (high - low) * qmc.Halton(len(low), scramble=False).random(count + 1)[1:]
        costs = [np.sum(self.residuals(x) ** 2) for x in tracked(samples, "Searching")]
        return [np.zeros(len(low)), *samples[np.argsort(costs)[:_STARTS]]]

    def descend(self, start: Floats) -> tuple[float, Floats, bool]:
        """Return the cost and the position at the nearest minimum, and whether it was reached."""
        from scipy.optimize import least_squares

        steps = tracked(range(_STEPS), "Fitting")

        def jacobian(shift: Floats) -> Floats:
            next(steps, None)
            return self.jacobian(start + shift - offset)

        # SciPy takes the length of the starting point for the length of its first step.
        offset = np.full(len(start), 0.3)
        with np.errstate(divide="ignore", invalid="ignore"):  # No slope at all is reported later.
            found = least_squares(
                lambda shift: self.residuals(start + shift - offset),
                offset,
                jacobian,
                (
                    np.minimum(self.low - start, 0) + offset,
                    np.maximum(self.high - start, 0) + offset,
                ),
                ftol=1e-7,
                xtol=1e-8,
                gtol=1e-13,
                max_nfev=_STEPS * 2,
            )
        return found.cost, np.clip(start + found.x - offset, self.low, self.high), found.status > 0


def _checked_measurement(cell: SolarCell, measured: Measurement) -> Measurement:
    require_type("cell", cell, SolarCell, "pv.SolarCell([layer])")
    if not isinstance(
        measured, MeasuredIV | MeasuredEQE | MeasuredReflectance | MeasuredEllipsometry
    ):
        raise TypeError(
            f"measured must be a measurement, such as pv.io.read_eqe(path), not {measured!r:.60}."
        )
    if isinstance(measured, MeasuredEQE) and len(measured.eqe) not in (1, len(cell.junctions)):
        raise ValueError(
            f"The EQE is of {len(measured.eqe)} junctions, but the cell has {len(cell.junctions)}."
        )
    return without_compliance(measured) if isinstance(measured, MeasuredIV) else measured


def _under_the_light(cell: SolarCell, measured: Measurement, light: Spectrum | None) -> Measurement:
    """Hold a lit curve to the light of the fit, and warn of a light that cannot be the right one."""
    if isinstance(measured, MeasuredReflectance | MeasuredEllipsometry) and light is not None:
        warn("light has no effect on a reflectance or an ellipsometry.")
    if not isinstance(measured, MeasuredIV) or measured.is_dark:
        return measured
    stated, used = measured.irradiance_mW_cm2, checked_light(light).irradiance_W_m2 / 10
    # A circuit with a photocurrent of its own needs no light.
    takes_light = any(
        getattr(it.model, "photocurrent_mA_cm2", None) is None for it in cell.junctions
    )
    if stated and takes_light and abs(used / stated - 1) > _SAME_LIGHT:
        warn(
            f"The curve was measured at {stated:.4g} mW/cm², but the model is under {used:.4g} "
            "mW/cm²; give the measurement's light with light=."
        )
    if stated or light is None or used <= 0:
        return measured
    with collected_warnings():
        return dataclasses.replace(measured, irradiance_mW_cm2=used)


@checked
def fit(
    cell: SolarCell,
    measured: Measurement,
    parameters: Iterable[str] | Mapping[str, tuple[float, float] | None] = (),
    *,
    light: Spectrum | None = None,
    optics: OpticalMethod | None = None,
) -> FitResult:
    """Fit parameters of `cell` to a measurement by least squares; with none, only compare the two.

    The fit starts from the values in `cell`. It also looks for better starts between any bounds
    that are given, or else within a factor of 2 of a thickness and of 100 of a lifetime or the like.

    Args:
        cell: The design to start from. For an EQE of one row, its junctions are added up.
        measured: An IV, EQE, reflectance or ellipsometry, such as the readers of `pv.io` return.
        parameters: Paths such as "base.lifetime_ns", or a dict from each to (lowest, highest).
        light: For an IV, AM1.5G by default, or none if the curve is dark. For an EQE, the bias light.
        optics: The optical method; by default the one that suits the cell.
    """
    measured = _under_the_light(cell, _checked_measurement(cell, measured), light)
    paths = [parameters] if isinstance(parameters, str) else list(parameters)
    if len({resolve(cell, path) for path in paths}) < len(paths):
        raise ValueError(f"parameters names the same number twice: {', '.join(paths)}.")
    bounds = parameters if isinstance(parameters, Mapping) else {}
    compare = _comparer(measured, light, optics)
    values, uncertainties, reasons, correlation, notes = {}, {}, {}, np.empty((0, 0)), []
    if isinstance(measured, MeasuredEQE) and len(measured.eqe) < len(cell.junctions):
        notes.append("The one measured EQE is compared with the sum over the cell's junctions.")
    if paths:
        problem = _Problem(
            cell, [_parameter(cell, path, bounds.get(path)) for path in paths], compare
        )
        if problem.points <= len(paths):
            raise ValueError(
                f"{len(paths)} parameters need more than {problem.points} measured points."
            )
        ends = [problem.descend(start) for start in problem.starts()]
        # Among equally good ends the first wins, which is the one reached from the user's design.
        good_enough = min(end[0] for end in ends) * (1 + 1e-4) + problem.points * _RESOLUTION**2
        _, x, settled = next(end for end in ends if end[0] <= good_enough)
        cell, values, residuals = problem.design(x), problem.values(x), problem.residuals(x)
        sigma, correlation = scatter(problem.jacobian(x, central=True), residuals, _RESOLUTION)
        for parameter, at, spread in zip(problem.parameters, x, sigma, strict=True):
            path, unit = parameter.path, parameter.unit
            uncertainties[path] = float(spread * (unit or values[path]))
            ends_on = [
                end for end in parameter.bounds if abs(parameter.coordinate(end) - at) < 1e-4
            ]
            tolerable = 1.0 if unit is None else 0.5 * max(abs(values[path]) / unit, 1)
            if reason := why_undetermined(spread, tolerable, ends_on[0] if ends_on else None):
                reasons[path] = reason
        notes += fit_notes(reasons, residuals, 10 * _RESOLUTION)
        if not settled:
            notes.append(Caution("The fit had not settled when it stopped; fit its cell again."))
    fields, residuals, _ = compare(cell)
    return FitResult(
        cell=cell,
        values=values,
        uncertainties=uncertainties,
        undetermined=tuple(reasons),
        correlation=correlation,
        measured=measured,
        fitted=as_model(measured, **fields),
        residuals=residuals,
        notes=(*notes, *fields["notes"]),
    )
