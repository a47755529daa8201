"""Bounded global search for the best design."""

import math
import numbers
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_array
from pvengine.base.checks import checked
from pvengine.base.description import Description
from pvengine.base.errors import Caution, ConvergenceError, unknown_name
from pvengine.base.progress import Cancelled, tracked
from pvengine.base.result import Result
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.studies.parameter_space import Parameter, Point
from pvengine.studies.trials import Outcome, Solver, Study
from pvengine.studies.workers import Runner

_MEMBERS_PER_PARAMETER = 12
_EVALUATIONS_PER_PARAMETER = 600
_SPREAD = 1e-3
"""The search ends when its population agrees this well, relative to the objective's size."""
_GLOBAL_SHARE = 0.8
_AT_BOUND = 1e-3
_FAILED = 1e100
"""The cost of a design that cannot be solved: finite, so that means and spreads still are."""


class OptimizationResult(Result):
    """The best design that a search found.

    Attributes:
        design: The design with the best values set.
        parameters: Those values, by path.
        objective: The name of the figure that was optimised.
        value: That figure for the best design.
        converged: False if the search was interrupted or ran out of evaluations.
        trials: Every value tried, by path, shape [trial].
        trial_values: The objective of each trial; NaN where it failed.
    """

    design: Any
    parameters: Mapping[str, float]
    objective: str
    value: float
    converged: bool
    trials: Mapping[str, Floats]
    trial_values: Floats

    def columns(self) -> Mapping[str, ArrayLike]:
        number = np.arange(1, len(self.trial_values) + 1)
        return {"trial": number, **self.trials, self.objective: self.trial_values}

    def summary(self) -> Mapping[str, str]:
        best = {path: f"{value:.5g}" for path, value in self.parameters.items()}
        return {self.objective: f"{self.value:.5g}", **best, "trials": str(len(self.trial_values))}


class _Range(NamedTuple):
    """A parameter's bounds, which the search sees as 0 and 1."""

    lowest: float
    highest: float
    is_log: bool
    is_whole: bool

    def value_at(self, position: float) -> float:
        if self.is_log:
            value = self.lowest * (self.highest / self.lowest) ** position
        else:
            value = self.lowest + (self.highest - self.lowest) * position
        value = min(max(float(value), self.lowest), self.highest)
        return round(value) if self.is_whole else value

    def position_of(self, value: float) -> float:
        if self.is_log:
            return math.log(value / self.lowest) / math.log(self.highest / self.lowest)
        return (value - self.lowest) / (self.highest - self.lowest)


def _range(parameter: Parameter, bounds: Any, present: Any) -> _Range:
    path = parameter.path
    if isinstance(present, bool) or not isinstance(present, numbers.Real | None):
        raise ValueError(f"{path!r} is not a number, so it cannot be optimised; sweep it instead.")
    ends = finite_array(bounds, f"The bounds of {path!r}")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(f"The bounds of {path!r} must be (lowest, highest), not {bounds!r:.60}.")
    lowest, highest = ends.tolist()
    for end in (lowest, highest):
        parameter.spec.check(path, end)
    is_whole = isinstance(present, int)
    if is_whole and not (lowest.is_integer() and highest.is_integer()):
        raise ValueError(f"{path!r} is a whole number, so its bounds must be too.")
    is_log = parameter.spec.log and lowest > 0 and highest >= 10 * lowest
    return _Range(lowest, highest, is_log, is_whole)


class _ExecutorLost(Exception):
    """Ends a search whose further trials would all fail."""


class _Search:
    """The record of all trials, and the cost function that SciPy minimises."""

    def __init__(
        self, runner: Runner, ranges: Sequence[_Range], objective: str | None, sign: int, most: int
    ) -> None:
        self.runner, self.ranges, self.objective, self.sign = runner, ranges, objective, sign
        self.most = most
        self.points: list[Point] = []
        self.values: list[float] = []
        self.errors: list[str] = []
        self.best: tuple[float, Floats, Outcome] | None = None
        self.progress = tracked(range(most), "Optimising")

    def _value(self, outcome: Outcome) -> float:
        names = [name for name, value in outcome.figures.items() if not value.ndim]
        if self.objective is None:
            usual = [name for name in ("efficiency", "energy_kWh_m2") if name in names]
            if not usual and len(names) != 1:
                raise ValueError(
                    "Say which single number to optimise with objective=; solve gives "
                    f"{', '.join(names) or 'only arrays'}."
                )
            self.objective = (usual or names)[0]
        if self.objective not in names:
            raise ValueError(unknown_name("a figure that solve gives", self.objective, names))
        return float(outcome.figures[self.objective])

    def costs(self, positions: Floats) -> Floats:
        """Solve the designs at `positions` [parameter, member], all at once."""
        members = positions.T
        points = [tuple(map(_Range.value_at, self.ranges, member)) for member in members]
        costs = np.full(len(points), _FAILED)
        to_follow = max(self.most // 2 - len(self.points), 0)
        finished: dict[int, Outcome] = {}
        try:
            for index, outcome in self.runner.run(points, to_follow):
                finished[index] = outcome
                next(self.progress, None)
        finally:
            # Trials finish in any order; recording them in order makes a seeded search repeatable.
            for index in sorted(finished):
                costs[index] = self._record(members[index], points[index], finished[index])
        if self.runner.executor_is_lost:
            raise _ExecutorLost
        return costs

    def _record(self, position: Floats, point: Point, outcome: Outcome) -> float:
        value = math.nan if outcome.error else self._value(outcome)
        self.points.append(point)
        self.values.append(value)
        if not math.isfinite(value):
            self.errors.append(outcome.error or f"{self.objective} is {value}.")
            return _FAILED
        if self.best is None or self.sign * value < self.best[0]:
            self.best = (self.sign * value, position.copy(), outcome)
        return self.sign * value

    def explore(self, start: Floats | None, seed: int) -> bool:
        """Search the whole range, then close in on the best; return whether both converged."""
        from scipy.optimize import differential_evolution, minimize

        count = len(self.ranges)
        members = max(_MEMBERS_PER_PARAMETER * count, 20)
        rng = np.random.default_rng(seed)
        population = (np.argsort(rng.random((members, count)), axis=0) + 0.5) / members
        population[0] = population[0] if start is None else start
        problems: list[Exception] = []

        def costs(positions: Floats) -> Floats:
            try:
                return self.costs(positions)
            except ValueError as problem:  # SciPy would bury this under an error of its own.
                problems.append(problem)
                return np.full(positions.shape[1], _FAILED)

        found = differential_evolution(
            costs,
            [(0, 1)] * count,
            init=population,
            strategy="randtobest1bin",
            maxiter=max(int(_GLOBAL_SHARE * self.most) // members - 1, 0),
            tol=_SPREAD,
            seed=rng,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        if problems:
            raise problems[0]
        if self.best is None:
            return False
        # Current matching puts a kink at a tandem's optimum, so the last steps use no gradient.
        centre = self.best[1]
        simplex = centre + np.vstack(
            [np.zeros(count), np.diag(np.where(centre > 0.5, -0.02, 0.02))]
        )
        polished = minimize(
            lambda position: self.costs(position[:, None])[0],
            centre,
            method="Nelder-Mead",
            bounds=[(0, 1)] * count,
            options={
                "initial_simplex": simplex,
                "maxfev": self.most - len(self.points),
                "xatol": 1e-4,
                "fatol": math.inf,
            },
        )
        # An objective whose best value is 0 has no relative spread, so nearness counts too.
        is_gathered = found.success or np.ptp(found.population, axis=0).max() < 0.01
        return bool(is_gathered and polished.success)


@checked
def optimize(
    design: Description,
    bounds: Mapping[str, tuple[float, float]],
    solve: Solver | None = None,
    *,
    objective: str | None = None,
    minimize: bool = False,
    light: Spectrum | None = None,
    optics: OpticalMethod | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    workers: int | None = None,
) -> OptimizationResult:
    """Return the design within `bounds` that has the highest efficiency, or another figure.

    SciPy's differential evolution searches the whole range, and Nelder-Mead closes in on its best
    point. Wide ranges of thickness, doping and the like are searched on a logarithmic scale. Designs
    that cannot be solved are avoided. Interrupting the search returns the best design so far. The
    result's warnings are those of the best design, not of every trial.

    Args:
        design: A cell, or any other description if `solve` is given.
        bounds: The lowest and highest value of each parameter, by its path.
        solve: As in `sweep`; `solve_iv` by default.
        objective: The figure to optimise: by default the efficiency, the annual energy, or the one
            number that `solve` returns.
        minimize: Look for the lowest value of the objective.
        light: Passed on to `solve`.
        optics: Passed on to `solve`.
        max_evaluations: The most designs to solve; by default 600 for each parameter.
        seed: The same seed gives the same search.
        executor: As in `sweep`.
        workers: As in `sweep`.
    """
    if not isinstance(bounds, Mapping) or not bounds:
        raise TypeError(
            "bounds must give each parameter's range, as in "
            f"{{'base.thickness_nm': (500, 5000)}}, not {bounds!r:.60}."
        )
    study = Study(design, bounds, solve, light, optics)
    ranges = list(map(_range, study.parameters, bounds.values(), study.start))
    most = _EVALUATIONS_PER_PARAMETER * len(ranges) if max_evaluations is None else max_evaluations
    fewest = max(2 * _MEMBERS_PER_PARAMETER * len(ranges), 40)
    if not isinstance(most, numbers.Integral) or most < fewest:
        raise ValueError(f"max_evaluations must be a whole number from {fewest} up, not {most!r}.")
    limits.require_at_most(most, limits.SWEEP_POINTS, "evaluations")
    present = list(zip(ranges, study.start, strict=True))
    is_inside = all(it is not None and span.lowest <= it <= span.highest for span, it in present)
    start = np.array([span.position_of(it) for span, it in present]) if is_inside else None

    with Runner(study, executor, workers) as runner:
        search = _Search(runner, ranges, objective, 1 if minimize else -1, most)
        try:
            converged = search.explore(start, seed)
            unfinished = "ran out of evaluations; raise max_evaluations to go on"
        except (KeyboardInterrupt, Cancelled):
            if search.best is None:
                raise
            converged, unfinished = False, "was interrupted"
        except _ExecutorLost:
            converged, unfinished = False, "lost its executor"
        finally:
            del search.progress  # Takes the bar away, though a search seldom uses all of it.
    if search.best is None:
        raise ConvergenceError(f"No design within the bounds could be solved. {search.errors[0]}")
    return _result(study, search, "" if converged else unfinished)


def _result(study: Study, search: _Search, unfinished: str) -> OptimizationResult:
    assert search.best is not None
    cost, position, outcome = search.best
    point = tuple(map(_Range.value_at, search.ranges, position))
    paths = [parameter.path for parameter in study.parameters]
    notes = [
        f"{path} ends at its {'upper' if at > 0.5 else 'lower'} bound; better may lie beyond."
        for path, at in zip(paths, position, strict=True)
        if min(at, 1 - at) < _AT_BOUND
    ]
    if search.errors:
        notes.append(
            f"{len(search.errors)} of {len(search.values)} trials failed. "
            f"The first is {search.errors[0]}"
        )
    if unfinished:
        notes.append(Caution(f"This is the best design so far, but the search {unfinished}."))
    count = len(search.values)
    return OptimizationResult(
        design=study.inputs_at(point)["design"],
        parameters=dict(zip(paths, point, strict=True)),
        objective=str(search.objective),
        value=float(search.sign * cost),
        converged=not unfinished,
        trials=dict(zip(paths, np.array(search.points[:count], dtype=float).T, strict=True)),
        trial_values=np.array(search.values),
        notes=(*notes, *map(Caution, outcome.warnings), *outcome.notes),
    )
