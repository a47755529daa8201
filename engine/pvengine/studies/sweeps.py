"""Solving a design at every combination of some parameters."""

import itertools
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from pvengine.base import limits
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.progress import Cancelled, tracked
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.studies.parameter_space import Point
from pvengine.studies.sweep_table import NOT_RUN, as_dataset, earlier_outcomes
from pvengine.studies.tally import tallied
from pvengine.studies.trials import Outcome, Solver, Study
from pvengine.studies.workers import Runner

if TYPE_CHECKING:
    import xarray as xr

_MOST_NOTES = 40


def _listed(path: str, values: Any) -> list[Any]:
    """Return the values of one parameter as plain Python objects."""
    if isinstance(values, str | Description | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"{path!r} needs a list of values, such as [1, 2, 3], not {values!r:.60}.")
    if hasattr(values, "ndim"):
        if values.ndim != 1:
            raise ValueError(f"{path!r} needs a flat list of values, not {values.ndim} dimensions.")
        values = np.asarray(values)
    listed = list(itertools.islice(values, limits.SWEEP_POINTS + 1))
    if not listed:
        raise ValueError(f"{path!r} has no values to sweep.")
    return [value.item() if isinstance(value, np.generic) else value for value in listed]


def _place(paths: Iterable[str], point: Point) -> str:
    return ", ".join(
        f"{path} = {value:.4g}" if isinstance(value, numbers.Real) else f"{path} = {value!s:.40}"
        for path, value in zip(paths, point, strict=True)
    )


def _remarks(errors: Sequence[str]) -> list[str]:
    not_run = errors.count(NOT_RUN)
    failures = [error for error in errors if error and error != NOT_RUN]
    remarks = []
    if not_run:
        remarks.append(
            f"The sweep was interrupted after {len(errors) - not_run} of {len(errors)} points; "
            "the rest are NaN until it is resumed."
        )
    if failures:
        remarks.append(
            f"{len(failures)} of {len(errors)} points failed and are NaN; the variable 'error' "
            f"gives each reason. The first is {failures[0]}"
        )
    return remarks


def sweep(
    design: Description,
    values: Mapping[str, Iterable[Any]],
    solve: Solver | None = None,
    *,
    light: Spectrum | None = None,
    optics: OpticalMethod | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    resume: "xr.Dataset | str | os.PathLike[str] | None" = None,
) -> "xr.Dataset":
    """Solve `design` at every combination of `values`, and return the figures as a Dataset.

    The Dataset has a dimension for each parameter, a variable for each figure, and the variable
    `error`, which is empty where all went well. A point that fails is NaN, with its reason in
    `error`. Interrupting the sweep returns the points that are finished. Both cases warn. The
    variable `warnings` holds those of each point, and each kind is issued once, with its count.

    Args:
        design: A cell, or any other description if `solve` is given.
        values: The values of each parameter, by its path (see `pv.parameters`). Paths that start
            with "light" or "optics" reach those arguments, as in "light.suns".
        solve: Called as `solve(design)`, with `light=` and `optics=` if they are given or swept. It
            returns a result, a number, or a dictionary of numbers or arrays. `solve_iv` by default.
        light: Passed on to `solve`.
        optics: Passed on to `solve`.
        executor: A `concurrent.futures` executor or a Dask client, to run the points on.
        workers: Otherwise, the most cores to use; by default all that the sweep is long enough for.
        resume: An earlier sweep of the same inputs, or its netCDF file. Only the points that it
            missed or that failed are solved.
    """
    if not isinstance(values, Mapping) or not values:
        raise TypeError(
            "values must give each parameter's values, as in "
            f"{{'base.thickness_nm': [500, 1000]}}, not {values!r:.60}."
        )
    study = Study(design, values, solve, light, optics)
    axes = [_listed(path, listed) for path, listed in values.items()]
    limits.require_at_most(math.prod(map(len, axes)), limits.SWEEP_POINTS, "sweep points")
    points = list(itertools.product(*axes))
    outcomes = [Outcome({}, NOT_RUN)] * len(points)
    sources: list[str] = []
    if resume is not None:
        outcomes, sources = earlier_outcomes(study, axes, resume)
    notes = dict.fromkeys(sources)
    missing = [index for index, outcome in enumerate(outcomes) if outcome.error]

    def keep(number: int, outcome: Outcome) -> None:
        outcomes[missing[number]] = outcome._replace(notes=())
        if len(notes) < _MOST_NOTES:
            notes.update(dict.fromkeys(outcome.notes))

    with Runner(study, executor, workers) as runner:
        try:
            solved, size = runner.run([points[index] for index in missing]), 0
            for number, outcome in tracked(solved, "Sweep", len(missing)):
                keep(number, outcome)
                # The first point to succeed gives the table its shape.
                size = size or len(points) * sum(value.size for value in outcome.figures.values())
                limits.require_at_most(size, limits.TABLE_CELLS, "numbers in a sweep")
        except (KeyboardInterrupt, Cancelled):
            for number, outcome in runner.finished():
                keep(number, outcome)
    dataset = as_dataset(study, axes, outcomes, notes)
    doubtful = (
        (_place(values, point), outcome.warnings)
        for point, outcome in zip(points, outcomes, strict=True)
        if outcome.warnings
    )
    remarks = _remarks(dataset["error"].to_numpy().ravel().tolist())
    for remark in (*remarks, *tallied(doubtful, len(points))):
        warn(remark)
    return dataset
