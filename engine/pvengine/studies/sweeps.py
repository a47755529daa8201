"""Solving a design at every combination of some parameters."""

import itertools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from pvengine.base import limits
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.progress import Cancelled, tracked
from pvengine.base.result import unique_labels
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.studies.parameter_space import Parameter
from pvengine.studies.trials import Outcome, Solver, Study
from pvengine.studies.workers import Runner

if TYPE_CHECKING:
    import xarray as xr

NOT_RUN = "Not run: the sweep was interrupted."
"""What the `error` of a sweep holds at the points that it did not reach."""
_MOST_NOTES = 40
_UNITS = {
    "_mA_cm2": "mA/cm²",
    "_mW_cm2": "mW/cm²",
    "_kWh_m2": "kWh/m²",
    "_eV": "eV",
    "_nm": "nm",
    "_V": "V",
    "_K": "K",
}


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


def _coordinate(parameter: Parameter, values: Sequence[Any]) -> tuple[str, Any, dict[str, str]]:
    """Label an axis by its numbers, or else by a name for each value."""
    attributes = {"long_name": f"{parameter.spec.label} ({parameter.path})"}
    if all(isinstance(value, numbers.Real) for value in values):
        unit = {"units": parameter.spec.unit} if parameter.spec.unit else {}
        return parameter.path, np.array(values), attributes | unit
    names = (getattr(it, "label", "") or getattr(it, "name", "") or str(it) for it in values)
    return parameter.path, np.array(unique_labels(names)), attributes


def _attributes(name: str) -> dict[str, str]:
    return next(({"units": unit} for end, unit in _UNITS.items() if name.endswith(end)), {})


def _mismatch(outcome: Outcome, first: Outcome) -> str:
    """Say why a point's figures cannot share a table with those of the first, if they cannot."""
    axis = first.axis
    if axis and not np.array_equal(outcome.figures.get(axis, ()), first.figures[axis]):
        return f"Its {axis} differs from that of the first point; have solve pass {axis}=."
    for name, value in outcome.figures.items():
        if value.shape != (expected := np.shape(first.figures.get(name, 0.0))):
            return f"Its {name} has shape {value.shape}, but that of the first point {expected}."
    return ""


def _dataset(
    study: Study, axes: Sequence[Sequence[Any]], outcomes: Sequence[Outcome], notes: Iterable[str]
) -> "xr.Dataset":
    import xarray as xr

    shape, dimensions = tuple(map(len, axes)), tuple(it.path for it in study.parameters)
    first = next((outcome for outcome in outcomes if not outcome.error), Outcome({}))
    size = len(outcomes) * sum(value.size for value in first.figures.values())
    limits.require_at_most(size, limits.TABLE_CELLS, "numbers in a sweep")
    errors = [outcome.error or _mismatch(outcome, first) for outcome in outcomes]
    tables: dict[str, Any] = {}
    for index, outcome in enumerate(outcomes):
        for name, value in () if errors[index] else outcome.figures.items():
            if name not in tables:
                tables[name] = np.full((len(outcomes), *value.shape), np.nan)
            tables[name][index] = value

    coordinates = {
        parameter.path: _coordinate(parameter, values)
        for parameter, values in zip(study.parameters, axes, strict=True)
    }
    if first.axis:
        coordinates[first.axis] = (first.axis, tables.pop(first.axis)[errors.index("")], {})
    variables: dict[str, Any] = {}
    for name, table in tables.items():
        own = [first.axis or f"{name}_axis_{number}" for number in range(table.ndim - 1)]
        # A result may repeat a swept input, such as temperature_K, under the same name.
        label = f"{name} (result)" if name in (*dimensions, "error") else name
        variables[label] = (
            (*dimensions, *own),
            table.reshape(shape + table.shape[1:]),
            _attributes(name),
        )
    variables["error"] = (dimensions, np.array(errors, dtype=object).reshape(shape))
    return xr.Dataset(variables, coordinates, {"notes": "\n".join(notes)})


def _remarks(errors: Sequence[str]) -> list[str]:
    not_run = errors.count(NOT_RUN)
    failures = [error for error in errors if error and error != NOT_RUN]
    remarks = []
    if not_run:
        remarks.append(
            f"The sweep was interrupted after {len(errors) - not_run} of {len(errors)} points; "
            "the rest are NaN."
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
) -> "xr.Dataset":
    """Solve `design` at every combination of `values`, and return the figures as a Dataset.

    The Dataset has a dimension for each parameter, a variable for each figure, and the variable
    `error`, which is empty where all went well. A point that fails is NaN, with its reason in
    `error`. Interrupting the sweep returns the points that are finished. Both cases warn.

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
    notes: dict[str, None] = {}

    def keep(index: int, outcome: Outcome) -> None:
        outcomes[index] = outcome._replace(notes=())
        if len(notes) < _MOST_NOTES:
            notes.update(dict.fromkeys(outcome.notes))

    with Runner(study, executor, workers) as runner:
        try:
            for index, outcome in tracked(runner.run(points), "Sweep", len(points)):
                keep(index, outcome)
        except (KeyboardInterrupt, Cancelled):
            for index, outcome in runner.finished():
                keep(index, outcome)
    dataset = _dataset(study, axes, outcomes, notes)
    for remark in _remarks(dataset["error"].to_numpy().ravel().tolist()):
        warn(remark)
    return dataset
