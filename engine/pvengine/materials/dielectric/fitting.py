"""A dielectric model beside tabulated n,k, and the model that fits them best."""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Complexes, Floats, finite_list
from pvengine.base.checks import checked
from pvengine.base.constants import HC_EV_NM
from pvengine.base.description import require_type
from pvengine.base.errors import Caution
from pvengine.base.parameters import get_parameter, parameter_spec, with_parameters
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.materials.dielectric.mixtures import Ingredient, described, source_of
from pvengine.materials.dielectric.model import DielectricModel
from pvengine.materials.dielectric.oscillators import Cauchy, Sellmeier
from pvengine.materials.optical_constants import OpticalConstants

_DEFAULT_EV = np.linspace(0.5, 6.0, 551)
_MOST_STEPS = 150
_ALWAYS_HELD = {"kim_alpha", "cutoff_eV"}
_GAP_FIELDS = {"energy_eV", "band_gap_eV", "splitting_eV", "binding_eV", "width_eV"}
"""A band edge is so faint beside E₁ and E₂ that a free fit would drag it away to mend those."""
_REFUSED_MISFIT = 1e3
"""The residual of values that make no model, such as a cut-off below its gap."""


class NKComparison(Result):
    """A model and tabulated data at the same photon energies.

    Attributes:
        model: The model; after `fit_nk`, the fitted one.
        energy_eV: Those of the energies asked for that the data cover.
        model_nk: The model's n + ik.
        data_nk: The data's.
    """

    model: DielectricModel
    energy_eV: Floats
    model_nk: Complexes
    data_nk: Complexes

    @property
    def rms_n(self) -> float:
        """The root-mean-square difference in n."""
        return float(np.sqrt(np.mean((self.model_nk - self.data_nk).real ** 2)))

    @property
    def rms_k(self) -> float:
        """The root-mean-square difference in k."""
        return float(np.sqrt(np.mean((self.model_nk - self.data_nk).imag ** 2)))

    def columns(self) -> Mapping[str, ArrayLike]:
        return {
            "energy_eV": self.energy_eV,
            "wavelength_nm": HC_EV_NM / self.energy_eV,
            "n": self.model_nk.real,
            "k": self.model_nk.imag,
            "data_n": self.data_nk.real,
            "data_k": self.data_nk.imag,
        }

    def summary(self) -> Mapping[str, str]:
        return {
            "rms error in n": f"{self.rms_n:.4f}",
            "rms error in k": f"{self.rms_k:.4f}",
            "compared over": f"{self.energy_eV.min():.2f}-{self.energy_eV.max():.2f} eV",
        }


@checked
def compare_nk(
    model: DielectricModel, data: Ingredient, *, energy_eV: ArrayLike | None = None
) -> NKComparison:
    """Return a model beside a material or table, from 0.5 to 6 eV unless `energy_eV` is given.

    Energies outside the data are left out.
    """
    require_type("model", model, DielectricModel, "pv.materials.DielectricModel([oscillator])")
    source = source_of(data)
    require_type("data", source, OpticalConstants, "pv.material('GaAs')")
    asked_eV = _DEFAULT_EV if energy_eV is None else energy_eV
    energies = finite_list(asked_eV, "energy_eV", limits.WAVELENGTHS)
    if energies.min() <= 0:
        raise ValueError(f"energy_eV must be positive, not {energies.min():g}.")
    shortest_nm, longest_nm = source.range_nm
    is_covered = (HC_EV_NM / energies >= shortest_nm) & (HC_EV_NM / energies <= longest_nm)
    if not is_covered.any():
        raise ValueError(
            f"The data run from {shortest_nm:.0f} to {longest_nm:.0f} nm, so they have nothing "
            f"from {energies.min():g} to {energies.max():g} eV."
        )
    wavelength_nm = HC_EV_NM / energies[is_covered]
    return NKComparison(
        model=model,
        energy_eV=energies[is_covered],
        model_nk=model.nk(wavelength_nm, name="the model"),
        data_nk=source.evaluate(wavelength_nm),
        notes=(f"Model: {model.provenance}.", f"Data: {described(data)}."),
    )


def _free_numbers(model: DielectricModel) -> list[str]:
    """Return the paths of the numbers that n and k on a linear scale can determine."""
    # These formulas have a constant of their own, which ε∞ would only trade against.
    has_constant = any(isinstance(term, Cauchy | Sellmeier) for term in model.oscillators)
    paths = [] if has_constant else ["eps_inf"]
    for position, term in enumerate(model.oscillators):
        held = _ALWAYS_HELD | (_GAP_FIELDS if math.isfinite(term.edge_eV) else set())
        for name, value in term.field_values().items():
            is_plain = name not in held and not term.parameter_specs()[name].advanced
            if is_plain and isinstance(value, float) and value:
                paths.append(f"oscillators.{position}.{name}")
    return paths


@checked
def fit_nk(
    model: DielectricModel,
    data: Ingredient,
    *,
    energy_eV: ArrayLike | None = None,
    vary: Sequence[str] | None = None,
) -> NKComparison:
    """Adjust `model` to the nearest least-squares fit of n and k, with equal weights.

    Args:
        model: The starting point; it and the next two go to `compare_nk`.
        vary: Parameter paths such as "oscillators.0.width_eV". By default every number that is not
            0, but for Kim's α and the place and width of Adachi's band edges.
    """
    from scipy.optimize import least_squares

    start = compare_nk(model, data, energy_eV=energy_eV)
    paths = _free_numbers(model) if vary is None else [vary] if isinstance(vary, str) else vary
    if not 0 < len(paths) <= 2 * len(start.energy_eV):
        raise ValueError(
            f"{len(paths)} numbers cannot be fitted to {len(start.energy_eV)} energies."
        )
    for path in paths:
        if not isinstance(get_parameter(model, path), float):
            raise ValueError(f"{path!r} is not a real number, so it cannot be fitted.")
    initial = np.array([get_parameter(model, path) for path in paths])
    bounds = np.array([parameter_spec(model, path).bounds for path in paths]).T
    steps = tracked(range(_MOST_STEPS), "Fitting")

    def adjusted(values: Floats) -> DielectricModel:
        return with_parameters(model, dict(zip(paths, values.tolist(), strict=True)))

    def misfit(values: Floats) -> Floats:
        try:
            error = adjusted(values).evaluate(HC_EV_NM / start.energy_eV) - start.data_nk
        except ValueError:
            return np.full(2 * len(start.energy_eV), _REFUSED_MISFIT)
        return np.append(error.real, error.imag)

    calls = itertools.count()

    def tracked_misfit(values: Floats) -> Floats:
        if next(calls) % (len(paths) + 1) == 0:  # A step costs one call, and one for each slope.
            next(steps, None)
        return misfit(values)

    scale = np.where(initial == 0, 1.0, np.abs(initial))
    found = least_squares(
        tracked_misfit, initial, bounds=bounds, x_scale=scale, ftol=1e-5, max_nfev=_MOST_STEPS
    )
    for _ in steps:  # Closes the progress bar.
        pass
    fitted = adjusted(found.x)
    with contextlib.suppress(ValueError):  # Rounding could cross a limit that the fit has reached.
        fitted = adjusted(np.array([float(f"{value:.7g}") for value in found.x]))
    fitted = fitted.replace(source="fitted to tabulated n,k")
    result = compare_nk(fitted, data, energy_eV=energy_eV)
    if found.success:
        return result
    unfinished = Caution(
        f"The fit was still improving after {_MOST_STEPS} steps; run it again to go on."
    )
    return dataclasses.replace(result, notes=(unfinished, *result.notes))
