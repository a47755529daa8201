"""One stack under each of the junction models."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.checks import checked
from pvengine.base.description import FrozenMapping, require_type, understood
from pvengine.base.errors import ConvergenceError, collected_warnings
from pvengine.base.idle import Ignored
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.cells.iv import IVResult, solve_iv
from pvengine.cells.responses import junction_responses
from pvengine.junctions.depletion import Depletion, DepletionResponse
from pvengine.junctions.detailed_balance import DetailedBalance
from pvengine.junctions.drift_diffusion import DriftDiffusion
from pvengine.junctions.two_diode import TwoDiode
from pvengine.light.sources import dark
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction, JunctionModel

MODELS: Mapping[str, type[JunctionModel]] = FrozenMapping(
    {
        "detailed balance": DetailedBalance,
        "two-diode": TwoDiode,
        "depletion": Depletion,
        "drift-diffusion": DriftDiffusion,
    }
)
"""The built-in junction models by the names that results give them, the simplest first."""
_MATCHED_AT = 0.7
"""The share of the built-in voltage, near a good cell's maximum power, at which diodes are matched."""


class ComparisonResult(Result):
    """The curves of one cell under each junction model.

    Attributes:
        curves: By the name of the model, from the most ideal to the most complete.
        failures: Why each of the other models cannot treat this cell.
    """

    curves: Mapping[str, IVResult]
    failures: Mapping[str, str]

    def columns(self) -> Mapping[str, ArrayLike]:
        figures = ("efficiency", "voc_V", "jsc_mA_cm2", "fill_factor")
        return {"model": list(self.curves)} | {
            name: np.array([getattr(iv, name) for iv in self.curves.values()]) for name in figures
        }

    def summary(self) -> Mapping[str, str]:
        return {name: iv.summary()["efficiency"] for name, iv in self.curves.items()}


def _with_models(
    cell: SolarCell, kept: type | tuple[()], make: Callable[[int], JunctionModel]
) -> SolarCell:
    items, numbers = list(cell.items), iter(range(len(cell.junctions)))
    for place, item in enumerate(items):
        if isinstance(item, Junction):
            number = next(numbers)
            if item.layers and not isinstance(item.model, kept):
                items[place] = item.replace(model=make(number))
    return cell.replace(items=items)


def with_model(cell: SolarCell, kind: type[JunctionModel] | JunctionModel | str) -> SolarCell:
    """Return `cell` with a model in all junctions that have layers.

    Given a class or a name such as "drift-diffusion", junctions that have that model keep their
    settings. A model with settings of its own replaces theirs.
    """
    require_type("cell", cell, SolarCell, "pv.presets.gaas()")
    if isinstance(kind, type) and issubclass(kind, JunctionModel):
        return _with_models(cell, kind, lambda _: kind())
    model = understood("kind", kind, JunctionModel, "pv.Depletion")  # type: ignore[type-abstract]
    return _with_models(cell, type(model) if isinstance(kind, str) else (), lambda _: model)


def _matched_diodes(response: DepletionResponse) -> TwoDiode:
    """Take J₀₁ from diffusion in the neutral regions, and J₀₂ from the space charge."""
    voltage_V = max(_MATCHED_AT * response.built_in_V, 0.0)
    parts = {name: float(j0[0]) for name, j0 in response.saturation_mA_cm2(voltage_V).items()}
    half_bias = voltage_V / (2 * response.site.thermal_voltage_V)
    return TwoDiode(
        j01_mA_cm2=parts["emitter"] + parts["base"],
        j02_mA_cm2=parts["depletion region"] * (1 + math.exp(half_bias)),
    )


def _with_diodes(cell: SolarCell, notes: list[str]) -> SolarCell:
    if all(isinstance(each.model, TwoDiode) or not each.layers for each in cell.junctions):
        return cell
    try:
        responses: Sequence = junction_responses(with_model(cell, Depletion), dark())
    except ValueError:
        notes.append("The two-diode curve has the radiative J₀₁ and no second diode.")
        return with_model(cell, TwoDiode)
    notes.append(
        "The two-diode curve collects all absorbed light; its J₀₁ and J₀₂ are the depletion "
        f"model's currents at {_MATCHED_AT:.0%} of the built-in voltage."
    )
    return _with_models(cell, TwoDiode, lambda number: _matched_diodes(responses[number]))


@checked
def compare_models(
    cell: SolarCell, light: Spectrum | None = None, *, optics: OpticalMethod | None = None
) -> ComparisonResult:
    """Solve `cell` under detailed balance, two diodes, depletion and drift-diffusion.

    The optics and the resistances are the same for all. A junction that already has one of these
    models keeps its settings for that curve, and a junction with no layers keeps its model in all.
    """
    require_type("cell", cell, SolarCell, "pv.SolarCell([junction])")
    if not any(junction.layers for junction in cell.junctions):
        raise ValueError("Models can be compared only on a junction that has layers.")
    curves, errors = {}, {}
    notes: list[str] = []
    for name, kind in tracked(MODELS.items(), "models"):
        try:
            variant = _with_diodes(cell, notes) if kind is TwoDiode else with_model(cell, kind)
            with collected_warnings():  # They are in the notes.
                curves[name] = solve_iv(variant, light, optics=optics)
        except (ValueError, ConvergenceError) as error:
            errors[name] = error
    if not curves:
        raise next(iter(errors.values()))
    # That the simpler models leave inputs out is the point of comparing them.
    notes += [
        str(note) if isinstance(note, Ignored) else note
        for iv in curves.values()
        for note in iv.notes
    ]
    return ComparisonResult(
        curves=curves,
        failures={name: str(error) for name, error in errors.items()},
        notes=tuple(notes),
    )
