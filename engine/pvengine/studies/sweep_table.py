"""A sweep's outcomes as an xarray Dataset, and back again for a sweep that is resumed."""

import hashlib
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.result import unique_labels
from pvengine.studies.parameter_space import Parameter
from pvengine.studies.trials import Outcome, Study

if TYPE_CHECKING:
    import xarray as xr

NOT_RUN = "Not run: the sweep was interrupted."
"""What the `error` of a sweep holds at the points that it did not reach."""
_TEXTS = ("error", "warnings")
_REPEATED = " (result)"
"""A result may repeat a swept input, such as temperature_K, under the same name."""
_UNITS = {
    "_mA_cm2": "mA/cm²",
    "_mW_cm2": "mW/cm²",
    "_kWh_m2": "kWh/m²",
    "_eV": "eV",
    "_nm": "nm",
    "_V": "V",
    "_K": "K",
}


def _coordinate(
    parameter: Parameter, present: Any, values: Sequence[Any]
) -> tuple[str, Any, dict[str, str]]:
    """Label an axis by its numbers, or else by a name for each value."""
    attributes = {"long_name": f"{parameter.spec.label} ({parameter.path})"}
    if all(isinstance(value, numbers.Real) for value in values):
        unit = {"units": parameter.spec.unit} if parameter.spec.unit else {}
        # A doping may be written as 10**17, but netCDF 3 has no integers past 32 bits.
        is_count = isinstance(present, int) and max(map(abs, values)) < 2**31
        return parameter.path, np.array(values, None if is_count else np.float64), attributes | unit
    names = (getattr(it, "label", "") or getattr(it, "name", "") or str(it) for it in values)
    return parameter.path, np.array(unique_labels(names)), attributes


def _spelled(value: Any) -> str:
    """Write out all of a value, alike in every process."""
    if isinstance(value, Description):
        function, arguments, keywords = value.as_call()
        return function.__name__ + _spelled([arguments, keywords])
    if isinstance(value, Mapping):
        return _spelled(sorted(value.items()))
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, list | tuple):
        return f"({','.join(map(_spelled, value))})"
    # Twelve digits pass over what another machine's rounding does to a range.
    return f"{float(value):.12g}" if isinstance(value, numbers.Real) else repr(value)


def _origin(study: Study, axes: Sequence[Sequence[Any]]) -> dict[str, str]:
    """Return the attributes by which a sweep is known again."""
    inputs = _spelled([study.inputs, [parameter.path for parameter in study.parameters], axes])
    solve = getattr(study.solve, "func", study.solve)
    return {
        "fingerprint": hashlib.sha256(inputs.encode()).hexdigest()[:20],
        "solve": getattr(solve, "__name__", type(solve).__name__),
    }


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


def as_dataset(
    study: Study, axes: Sequence[Sequence[Any]], outcomes: Sequence[Outcome], notes: Iterable[str]
) -> "xr.Dataset":
    """Return a Dataset with a dimension for each parameter and a variable for each figure."""
    import xarray as xr

    shape, dimensions = tuple(map(len, axes)), tuple(it.path for it in study.parameters)
    first = next((outcome for outcome in outcomes if not outcome.error), Outcome({}))
    errors = [outcome.error or _mismatch(outcome, first) for outcome in outcomes]
    tables: dict[str, Any] = {}
    for index, outcome in enumerate(outcomes):
        for name, value in () if errors[index] else outcome.figures.items():
            if name not in tables:
                tables[name] = np.full((len(outcomes), *value.shape), np.nan)
            tables[name][index] = value

    coordinates = {it[0]: it for it in map(_coordinate, study.parameters, study.start, axes)}
    if first.axis:
        coordinates[first.axis] = (first.axis, tables.pop(first.axis)[errors.index("")], {})
    variables: dict[str, Any] = {}
    for name, table in tables.items():
        own = [first.axis or f"{name}_axis_{number}" for number in range(table.ndim - 1)]
        label = name + _REPEATED if name in (*dimensions, *_TEXTS) else name
        variables[label] = (
            (*dimensions, *own),
            table.reshape(shape + table.shape[1:]),
            _attributes(name),
        )
    warnings = ["\n".join(outcome.warnings) for outcome in outcomes]
    for name, texts in zip(_TEXTS, (errors, warnings), strict=True):
        variables[name] = (dimensions, np.array(texts, dtype=object).reshape(shape))
    return xr.Dataset(variables, coordinates, {"notes": "\n".join(notes)} | _origin(study, axes))


def _opened(earlier: Any) -> "xr.Dataset":
    import xarray as xr

    if isinstance(earlier, str | os.PathLike):
        path = Path(earlier).expanduser()
        if not path.is_file():
            raise FileNotFoundError(f"There is no file {str(earlier)!r} to resume from.")
        try:
            earlier = xr.load_dataset(path.resolve())
        except Exception:  # A damaged file can fail anywhere in the library that reads it.
            raise ValueError(f"{path.name!r} is not a whole netCDF file of a sweep.") from None
    if not isinstance(earlier, xr.Dataset):
        raise TypeError(f"resume must be a sweep or its netCDF file, not {earlier!r:.60}.")
    return earlier


def earlier_outcomes(
    study: Study, axes: Sequence[Sequence[Any]], earlier: Any
) -> tuple[list[Outcome], list[str]]:
    """Return each point of an earlier sweep of the same inputs, and its notes on sources."""
    swept, origin = _opened(earlier), _origin(study, axes)
    if "fingerprint" not in swept.attrs or not all(name in swept for name in _TEXTS):
        raise ValueError("That Dataset does not record what it was swept from; start afresh.")
    if swept.attrs["fingerprint"] != origin["fingerprint"]:
        raise ValueError(
            "The sweep to resume had another design, light, optics or values; give the same ones, "
            "or start afresh."
        )
    paths = [parameter.path for parameter in study.parameters]
    for path, labels, _ in map(_coordinate, study.parameters, study.start, axes):
        kept = swept[path].to_numpy() if path in swept.dims else np.empty(0)
        if _spelled(kept.tolist()) != _spelled(labels.tolist()):
            raise ValueError(f"The sweep to resume has been cut or sorted along {path!r}.")
    if swept.attrs.get("solve") != origin["solve"]:
        warn(
            f"The finished points came from {swept.attrs.get('solve')}, but the rest come from "
            f"{origin['solve']}."
        )
    tables = {}
    for name, variable in swept.data_vars.items():
        if not set(paths) <= set(variable.dims):
            raise ValueError(f"{name!r} is no figure of the sweep to resume; drop it first.")
        table = variable.transpose(*paths, ...).to_numpy()
        tables[str(name)] = table.reshape(-1, *table.shape[len(paths) :])
    errors, warnings = (tables.pop(name) for name in _TEXTS)
    axis = next(
        (str(name) for name in swept.dims if name in swept.coords and name not in paths), ""
    )
    shared = {axis: swept[axis].to_numpy()} if axis else {}
    outcomes = [
        Outcome({}, NOT_RUN)
        if error
        else Outcome(
            shared | {name.removesuffix(_REPEATED): it[index] for name, it in tables.items()},
            axis=axis,
            warnings=tuple(warnings[index].splitlines()),
        )
        for index, error in enumerate(errors)
    ]
    return outcomes, swept.attrs.get("notes", "").splitlines()
