"""Which parameter of a cell would gain the most efficiency."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from pvengine.base.arrays import finite_number
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.parameters import parameter_spec, parameters
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.cells.iv import solve_iv
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.studies.parameter_space import UNCHANGED, Parameter
from pvengine.studies.tally import by_kind, tallied
from pvengine.studies.trials import Study
from pvengine.studies.workers import Runner

_LINEAR_STEP = 0.05
"""The share of its usual range by which a composition or a gap moves, for a factor of 2."""
_FIRST_TRY = 0.125
_LEAST_GAIN = 1e-9
_NOT_DESIGN_CHOICES = {"temperature_K", "n1", "n2", "reference_current_mA_cm2"}
"""Conditions, and numbers that only make sense together with another."""


class Improvement(NamedTuple):
    """The best change found for one parameter, with all the others held.

    Attributes:
        path: Names the parameter.
        value: What it is now.
        better_value: What to change it to; `value` if no change helps.
        gain: The rise in efficiency, as a fraction of the incident power.
    """

    path: str
    value: float
    better_value: float
    gain: float


class RankingResult(Result):
    """The parameters of a cell, in order of the efficiency that each would gain.

    Attributes:
        efficiency: That of the cell as it is.
        improvements: One for each parameter, the largest gain first.
        cell: The cell into which their paths lead.
    """

    efficiency: float
    improvements: tuple[Improvement, ...]
    cell: SolarCell | None = None

    def columns(self) -> Mapping[str, ArrayLike]:
        return {
            name: [getattr(it, name) for it in self.improvements] for name in Improvement._fields
        }

    def summary(self) -> Mapping[str, str]:
        return {
            f"{it.path} {it.value:.4g} to {it.better_value:.4g}": f"+{100 * it.gain:.3f} points"
            for it in self.improvements[:5]
            if it.gain
        } or {"gain": "none"}


def design_parameters(cell: SolarCell) -> dict[str, float]:
    """Return those of `parameters(cell)` that a designer chooses, and that are in use (not 0)."""
    require_type("cell", cell, SolarCell, "pv.presets.gaas()")
    specs = {path: parameter_spec(cell, path) for path in parameters(cell)}
    return {
        path: value
        for path, value in parameters(cell).items()
        if value
        and path.rpartition(".")[2] not in _NOT_DESIGN_CHOICES
        and ".texture." not in path  # Etching, not the designer, sets the facets.
        and (specs[path].log or not specs[path].advanced)
    }


def _moved(parameter: Parameter, value: float, steps: float, factor: float) -> float:
    """Return `value` moved by a signed share of the full step, within its valid range."""
    spec = parameter.spec
    if spec.log or spec.slider is None:
        moved = value * factor**steps
    else:
        moved = value + steps * (factor - 1) * _LINEAR_STEP * (spec.slider[1] - spec.slider[0])
    moved = min(max(moved, spec.bounds[0]), spec.bounds[1])
    return round(moved) if isinstance(value, int) else moved


@checked
def rank_parameters(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    parameters: Iterable[str] | None = None,
    factor: float = 2.0,
    workers: int | None = None,
) -> RankingResult:
    """Return the efficiency that each parameter of `cell` would gain if it alone were changed.

    Each is nudged both ways, and then moved further in the better direction: up to `factor` times
    for thicknesses, dopings, lifetimes and the like, and by up to 5 % of the usual range (for a
    factor of 2) for compositions, gaps and shading. Every gain is that of a full solve, not of a
    slope. Gains do not add.

    Args:
        cell: A cell with at least one junction.
        light: AM1.5G by default.
        optics: The optical method; by default the one that suits the cell.
        parameters: The paths to try; by default every design choice that is set and not 0.
        factor: How far a parameter may move.
        workers: The most cores to use.
    """
    if finite_number(factor, "factor") <= 1:
        raise ValueError(f"factor must be above 1, not {factor:g}.")
    present = solve_iv(cell, light, optics=optics)
    if not present.incident_mW_cm2:
        raise ValueError("A cell has no efficiency in the dark; give it some light.")
    chosen = design_parameters(cell) if parameters is None else parameters
    study = Study(cell, chosen, None, light, optics)
    values = study.start
    for parameter, value in zip(study.parameters, values, strict=True):
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise ValueError(
                f"{parameter.path!r} is {value!r:.40}, not a number that can be moved."
            )
    best = [
        Improvement(it.path, now, now, 0.0)
        for it, now in zip(study.parameters, values, strict=True)
    ]
    best_steps = [0.0] * len(best)
    failures: dict[str, str] = {}
    doubts: dict[int, tuple[str, ...]] = {}

    def try_moves(runner: Runner, moves: Sequence[tuple[int, float]], label: str) -> None:
        moved = [_moved(study.parameters[i], values[i], steps, factor) for i, steps in moves]
        points = [
            tuple(value if other == i else UNCHANGED for other in range(len(values)))
            for (i, _), value in zip(moves, moved, strict=True)
        ]
        for number, outcome in tracked(runner.run(points, len(points)), label, len(points)):
            i, steps = moves[number]
            if outcome.error:
                failures[best[i].path] = (
                    f"{best[i].path} = {moved[number]:.4g} failed. {outcome.error}"
                )
                continue
            gain = float(outcome.figures["efficiency"]) - present.efficiency
            if gain > max(best[i].gain, _LEAST_GAIN):
                best[i] = best[i]._replace(better_value=moved[number], gain=gain)
                best_steps[i], doubts[i] = steps, outcome.warnings

    with Runner(study, None, workers) as runner:
        everything = range(len(best))
        nudges = [(i, way * _FIRST_TRY) for i in everything for way in (-1, 1)]
        try_moves(runner, nudges, "Trying each parameter")
        ways = {i: best_steps[i] / _FIRST_TRY for i in everything if best_steps[i]}
        halves_and_wholes = [(i, share * way) for i, way in ways.items() for share in (0.5, 1.0)]
        try_moves(runner, halves_and_wholes, "Following the gains")
        # Where the whole step overshot, the optimum lies nearer.
        nearer = [(i, 0.25 * way) for i, way in ways.items() if abs(best_steps[i]) < 1]
        try_moves(runner, nearer, "Closing in")
    # A gain is in doubt if its change brings a warning that the cell does not have already.
    known = by_kind(present.warnings)
    brought = [
        (
            f"{best[i].path} = {best[i].better_value:.4g}",
            [message for kind, message in by_kind(doubts[i]).items() if kind not in known],
        )
        for i in sorted(doubts, key=lambda i: -best[i].gain)
    ]
    return RankingResult(
        efficiency=present.efficiency,
        improvements=tuple(sorted(best, key=lambda it: -it.gain)),
        cell=cell,
        notes=(*failures.values(), *present.notes, *tallied(brought, len(doubts))),
    )
