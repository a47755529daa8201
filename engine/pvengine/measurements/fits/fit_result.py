"""What every fit returns, and the statistics behind its uncertainties."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, finite_array
from pvengine.base.description import require_type
from pvengine.base.errors import Caution, collected_warnings
from pvengine.base.fields import FieldSpec
from pvengine.base.result import Result
from pvengine.measurements.measured import doubts_about_points
from pvengine.measurements.measured_iv import MeasuredIV
from pvengine.measurements.measured_optics import (
    MeasuredEllipsometry,
    MeasuredEQE,
    MeasuredReflectance,
)
from pvengine.structure.cell import SolarCell

Measurement = MeasuredIV | MeasuredEQE | MeasuredReflectance | MeasuredEllipsometry
"""Any of the four kinds of measurement, for `isinstance` and for annotations."""

_DEGENERATE = 1e-6
"""A combination of parameters with less than this share of their separate effects has none."""
_SYSTEMATIC = 0.6
_NOISE_FLOOR_TIMES = 30


class FitResult(Result):
    """A model fitted to a measurement.

    Attributes:
        cell: The design with the fitted values in it.
        values: The value of each parameter that was varied.
        uncertainties: One standard deviation of each, from the scatter of the residuals; infinite
            for a parameter that has no effect of its own.
        undetermined: The parameters that the data cannot determine, or that ended on a bound.
        correlation: Between the parameters, in the order of `values`.
        measured: The measurement, without any points at the compliance limit.
        fitted: The model at the same points, as a measurement of the same kind.
        residuals: Model less measurement, in its unit: shape [point], [junction, wavelength] for
            EQE, and [Ψ or Δ, point] for ellipsometry.
    """

    cell: SolarCell
    values: Mapping[str, float]
    uncertainties: Mapping[str, float]
    undetermined: tuple[str, ...]
    correlation: Floats
    measured: Measurement
    fitted: Measurement
    residuals: Floats

    @property
    def rmse(self) -> float:
        """The root mean square of the residuals."""
        return math.sqrt(np.mean(self.residuals**2))

    def broken_laws(self) -> list[str]:
        return list(doubts_about_points(self.measured))

    def columns(self) -> Mapping[str, ArrayLike]:
        columns = {key: v for key, v in self.measured.columns().items() if key != "at_compliance"}
        rows = np.atleast_2d(self.residuals)
        model = self.fitted.columns()
        for name, residual in zip(list(columns)[-len(rows) :], rows, strict=True):
            columns |= {f"fitted {name}": model[name], f"residual {name}": residual}
        return columns

    def summary(self) -> Mapping[str, str]:
        figures = {
            name: f"{value:.4g} (not determined)"
            if name in self.undetermined
            else f"{value:.5g} ± {self.uncertainties[name]:.2g}"
            for name, value in self.values.items()
        }
        unit = {MeasuredIV: " mA/cm²", MeasuredEllipsometry: "°"}.get(type(self.measured), "")
        return figures | {"rms residual": f"{self.rmse:.3g}{unit}"}


def checked_range(name: str, given: Any, spec: FieldSpec) -> tuple[float, float]:
    """Return a user's bounds, within the values that the field takes. Either may be infinite."""
    try:
        low, high = (float(bound) for bound in given)
    except (TypeError, ValueError):
        raise ValueError(
            f"The bounds of {name} must be (lowest, highest), not {given!r:.60}."
        ) from None
    low, high = max(low, spec.bounds[0]), min(high, spec.bounds[1])
    if not low < high:
        raise ValueError(
            f"The bounds of {name} must rise, and overlap its valid range of {spec.bounds[0]:g} to "
            f"{spec.bounds[1]:g}, but are {given!r:.60}."
        )
    return low, high


def without_compliance(measured: MeasuredIV) -> MeasuredIV:
    """Return the points of a curve that say something about the cell."""
    require_type("measured", measured, MeasuredIV, "pv.io.read_iv('iv.csv')")
    voltage_V, current = measured.valid_points
    with collected_warnings():  # Its figures, and so their warnings, are as before.
        return dataclasses.replace(
            measured,
            voltage_V=voltage_V,
            current_mA_cm2=current,
            at_compliance=np.zeros(len(current), bool),
        )


def as_model(measured: Measurement, **fields: Any) -> Measurement:
    """Return a model's values in the form of `measured`. The fit, not this, issues its warnings."""
    fields = {"name": "", "notes": ()} | fields
    with collected_warnings():
        return dataclasses.replace(measured, **fields)


def current_weights(measured: MeasuredIV) -> Floats:
    """Weigh a light curve's points equally, and a dark curve's by 1/current down to its noise."""
    require_type("measured", measured, MeasuredIV, "pv.io.read_iv('iv.csv')")
    current = measured.current_mA_cm2
    largest = np.abs(current).max()
    if largest < 1e-30 or np.ptp(measured.voltage_V) < 1e-9:
        raise ValueError("The curve has no current or no sweep, so there is nothing to fit.")
    if not measured.is_dark or len(current) < 3:
        return np.full(len(current), 1 / largest)
    voltage_V, size = measured.voltage_V, np.abs(current)
    span_V = np.maximum(voltage_V[2:] - voltage_V[:-2], 1e-12)
    line = current[:-2] + (current[2:] - current[:-2]) * (voltage_V[1:-1] - voltage_V[:-2]) / span_V
    smallest = np.argsort(size[1:-1])[: max(3, len(size) // 10)]
    noise = float(np.median(np.abs(current[1:-1] - line)[smallest]))
    # The point at 0 V reads nothing but the offset, and must not outweigh its neighbours.
    floor = max(_NOISE_FLOOR_TIMES * noise, float(np.sort(size)[2]), 1e-30 * largest)
    return 1 / np.hypot(size, floor)


class Scatter(NamedTuple):
    """Standard deviations in the coordinates of the fit, and their correlation."""

    sigma: Floats
    correlation: Floats


def scatter(jacobian: Floats, residuals: Floats, resolution: float) -> Scatter:
    """Propagate the scatter of the residuals to the parameters, with the model taken as linear.

    Each variance is the larger of the usual estimate and White's, which allows for noise that
    differs from point to point. `resolution` is the smallest residual that means anything, so that
    exact data do not appear to fix a parameter that has next to no effect.
    """
    points, count = jacobian.shape
    effects = np.linalg.norm(finite_array(jacobian, "The model's slope"), axis=0)
    scale = np.where(effects > 1e-140, effects, 1.0)
    left, singular, right = np.linalg.svd(jacobian / scale, full_matrices=False)
    kept = singular > _DEGENERATE
    is_lost = (np.abs(right[~kept]) > 1e-3).any(axis=0)
    inverse = (right[kept].T / singular[kept]) @ left[:, kept].T
    squares = residuals**2 * points / (points - count)
    covariance = max(squares.mean(), resolution**2) * inverse @ inverse.T
    variance = np.maximum(np.diag(covariance), inverse**2 @ squares)
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    correlation = np.where(np.eye(count), 1.0, covariance / spread / spread[:, None])
    return Scatter(np.where(is_lost, np.inf, np.sqrt(variance) / scale), correlation)


def fit_notes(reasons: Mapping[str, str], residuals: Floats, resolution: float) -> list[str]:
    """Say why parameters are not determined, and whether the residuals look like noise."""
    notes: list[str] = [
        Caution(f"{name} is not determined: {reason}.") for name, reason in reasons.items()
    ]
    power = residuals @ residuals
    if (
        power > len(residuals) * resolution**2
        and residuals[1:] @ residuals[:-1] > _SYSTEMATIC * power
    ):
        notes.append(
            Caution(
                "The residuals follow a pattern rather than scattering: the model misses something, "
                "and the true uncertainties are larger than those given."
            )
        )
    return notes


def why_undetermined(sigma: float, tolerable: float, bound: float | None) -> str:
    """Return the reason why a fitted value cannot be trusted, or "" if it can."""
    if math.isinf(sigma):
        return "it has no effect that the other parameters cannot undo"
    if sigma > tolerable:
        return "its uncertainty is comparable with its value, or larger"
    return "" if bound is None else f"it ended on its bound of {bound:g}"
