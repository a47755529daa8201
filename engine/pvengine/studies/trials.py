"""One trial of a design: set some parameters, solve, and read off the figures.

Sweeps, optimisers and rankings all repeat this, here or in another process.
"""

import dataclasses
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.description import Description, require_type
from pvengine.base.errors import collected_warnings
from pvengine.base.progress import watch_progress
from pvengine.base.result import Result
from pvengine.cells.iv import solve_iv
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.studies.parameter_space import ParameterSpace, Point

Solver = Callable[..., Any]


class Outcome(NamedTuple):
    """What one trial gave.

    Attributes:
        figures: Numbers or arrays by name; empty if the trial failed.
        error: Why it failed, or nothing.
        axis: The name of the figure that the other arrays are tabulated against, if there is one.
        notes: The result's sources and methods.
        warnings: Those of the solver and its result, which it is for the study to pass on.
    """

    figures: Mapping[str, Floats]
    error: str = ""
    axis: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def failed(cls, error: BaseException) -> Self:
        """Record why a trial gave nothing."""
        return cls({}, f"{type(error).__name__}: {error}".strip())


class Study(ParameterSpace):
    """Parameters to vary, and the function that solves the design: `solve_iv` unless one is given."""

    def __init__(
        self,
        design: Description,
        paths: Iterable[str],
        solve: Solver | None = None,
        light: Spectrum | None = None,
        optics: OpticalMethod | None = None,
    ) -> None:
        if solve is None:
            require_type("design", design, SolarCell, "pv.presets.gaas(), or else give solve=")
        elif not callable(solve):
            raise TypeError(f"solve must be a function, such as pv.solve_iv, not {solve!r:.60}.")
        super().__init__(design, paths, light=light, optics=optics)
        self.solve: Solver = solve or solve_iv

    def attempt(self, point: Point) -> Outcome:
        """Solve at one point. A failure and any warnings are recorded, not raised."""
        # A solver's own progress bar would only flicker inside that of the study.
        with collected_warnings() as messages, watch_progress(lambda label, done, total: None):
            try:
                inputs = self.inputs_at(point)
                outcome = _read(self.solve(inputs.pop("design"), **inputs))
            except Exception as error:
                outcome = Outcome.failed(error)
        return outcome._replace(warnings=tuple(dict.fromkeys((*outcome.warnings, *messages))))


def attempt_batch(study: Study, points: Sequence[Point]) -> list[Outcome]:
    """Solve some points: the task that a worker is sent."""
    return [study.attempt(point) for point in points]


def _read(answer: Any) -> Outcome:
    """Turn a result, a dictionary or a number into figures."""
    if not isinstance(answer, Result):
        named = answer if isinstance(answer, Mapping) else {"value": answer}
        return Outcome({str(name): _numbers(name, value) for name, value in named.items()})
    kind = type(answer)
    names = [name for name in dir(kind) if isinstance(getattr(kind, name), property)]
    names += [entry.name for entry in dataclasses.fields(answer)]
    values = {name: getattr(answer, name) for name in names if not name.startswith("_")}
    figures = {
        name: np.array(value, dtype=np.float64)
        for name, value in values.items()
        if isinstance(value, numbers.Real)
    }
    notes = tuple(note for note in answer.notes if note not in answer.warnings)
    if figures:
        return Outcome(figures, notes=notes, warnings=answer.warnings)
    table = {name: _numbers(name, column) for name, column in answer.columns().items()}
    return Outcome(table, axis=next(iter(table), ""), notes=notes, warnings=answer.warnings)


def _numbers(name: str, value: Any) -> Floats:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(
            "solve must return a result, real numbers or a dictionary of them, "
            f"but its {name} is {value!r:.60}."
        )
    return array.astype(np.float64)
