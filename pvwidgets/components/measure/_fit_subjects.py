"""What the fitter can lay over a measurement: an equivalent circuit, or a design.

Both say which parameters they offer, how those are labelled, and which call of the engine fits them.
"""

import dataclasses
import functools
from typing import Any, ClassVar

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvengine.base.parameters import parameter_spec
from pvengine.measurements import Measurement
from pvwidgets.parts.naming import parameter_in_words

_CIRCUIT_PATHS = {
    "photocurrent_mA_cm2": "items.0.model.photocurrent_mA_cm2",
    "series_resistance_ohm_cm2": "items.0.series_resistance_ohm_cm2",
    "shunt_resistance_ohm_cm2": "items.0.shunt_resistance_ohm_cm2",
} | {name: f"items.0.model.{name}" for name in ("j01_mA_cm2", "n1", "j02_mA_cm2", "n2")}
_SECOND_DIODE = _CIRCUIT_PATHS["j02_mA_cm2"]
_FIRST_THICKNESSES = 2


@dataclasses.dataclass(frozen=True, eq=False)
class Circuit:
    """One or two diodes with their resistances, over a measured IV."""

    whole: pv.SolarCell
    diodes: int
    measured: pv.MeasuredIV

    trait: ClassVar[str] = "circuit"
    """The trait of the fitter that holds it."""
    settings: ClassVar[tuple[str, ...]] = ("temperature_K",)
    """Paths that have a slider but are never fitted."""

    @functools.cached_property
    def cell(self) -> pv.SolarCell:
        """The model on screen."""
        if self.diodes == 1:
            return pv.with_parameters(self.whole, {_SECOND_DIODE: None})
        return self.whole

    @property
    def conditions(self) -> dict[str, Any]:
        """The keywords with which `pv.fit` lays it over the measurement."""
        return {}

    def paths(self) -> dict[str, str]:
        """Return the path of each parameter on offer, by the name that a fit gives it."""
        return dict(list(_CIRCUIT_PATHS.items())[int(self.measured.is_dark) : 3 + 2 * self.diodes])

    def other_paths(self) -> list[str]:
        """Return the parameters that the user may add."""
        return []

    def spec(self, name: str) -> FieldSpec:
        """Return the label and the slider of a parameter, given by its name or its path."""
        path = _CIRCUIT_PATHS.get(name, name)
        spec = parameter_spec(self.cell, path)
        return dataclasses.replace(spec, slider=(0.5, 8)) if path.endswith(("n1", "n2")) else spec

    def fit_call(self, varied: list[str]) -> functools.partial[pv.FitResult]:
        """Return the call that fits the parameters with these names."""
        held = {
            name: pv.get_parameter(self.whole, path)
            for name, path in self.paths().items()
            if name not in varied
        }
        return functools.partial(
            pv.fit_diode,
            self.measured,
            self.diodes,
            temperature_K=self.whole.temperature_K,
            fixed=held,
        )

    def after(self, fit: pv.FitResult) -> pv.SolarCell:
        """Return the trait's value after a fit. An unused second diode keeps its place."""
        if self.diodes == 2:
            return fit.cell
        second = pv.get_parameter(self.whole, _SECOND_DIODE)
        return pv.with_parameters(fit.cell, {_SECOND_DIODE: second})


@dataclasses.dataclass(frozen=True, eq=False)
class Design:
    """Any cell, over any measurement. Its members mean what those of `Circuit` do."""

    cell: pv.SolarCell
    measured: Measurement
    light: pv.light.Spectrum
    optics: pv.OpticalMethod | None
    chosen: tuple[str, ...]

    trait: ClassVar[str] = "value"
    settings: ClassVar[tuple[str, ...]] = ()

    @property
    def conditions(self) -> dict[str, Any]:
        is_lit = isinstance(self.measured, pv.MeasuredIV) and not self.measured.is_dark
        return {"light": self.light if is_lit else None, "optics": self.optics}

    @functools.cached_property
    def _all_paths(self) -> list[str]:
        return list(pv.parameters(self.cell))

    def _exists(self, path: str) -> bool:
        try:
            return isinstance(pv.get_parameter(self.cell, path), float | None)
        except ValueError:
            return False  # The design has changed under the list.

    def paths(self) -> dict[str, str]:
        thicknesses = [path for path in self._all_paths if path.endswith("thickness_nm")]
        paths = [path for path in self.chosen if self._exists(path)]
        return {path: path for path in paths or thicknesses[:_FIRST_THICKNESSES]}

    def other_paths(self) -> list[str]:
        offered = self.paths()
        return [path for path in self._all_paths if path not in offered]

    def spec(self, path: str) -> FieldSpec:
        spec = parameter_spec(self.cell, path)
        return dataclasses.replace(spec, label=parameter_in_words(path, self.cell))

    def fit_call(self, varied: list[str]) -> functools.partial[pv.FitResult]:
        return functools.partial(pv.fit, self.cell, self.measured, varied, **self.conditions)

    def after(self, fit: pv.FitResult) -> pv.SolarCell:
        return fit.cell


Subject = Circuit | Design
