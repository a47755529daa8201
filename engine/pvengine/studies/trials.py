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
from pvengine.base.fields import FieldSpec
from pvengine.base.parameters import Steps, follow, parameter_spec, replaced, resolve
from pvengine.base.progress import watch_progress
from pvengine.base.result import Result
from pvengine.cells.iv import solve_iv
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, checked_optics
from pvengine.structure.cell import SolarCell

Solver = Callable[..., Any]
Point = tuple[Any, ...]
"""One value for each parameter of a study."""

UNCHANGED = Ellipsis
"""In a point, leaves that parameter as it is."""
_CONDITIONS: dict[str, Callable[[Any], Description]] = {
    "light": checked_light,
    "optics": checked_optics,
}


class Outcome(NamedTuple):
    """What one trial gave.

    Attributes:
        figures: Numbers or arrays by name; empty if the trial failed.
        error: Why it failed, or nothing.
        axis: The name of the figure that the other arrays are tabulated against, if there is one.
        notes: Those of the result.
        warnings: Those of the solver, which in another process nobody would see.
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


class Parameter(NamedTuple):
    """A path, and where it leads: into the "design", the "light" or the "optics"."""

    path: str
    root: str
    steps: Steps
    spec: FieldSpec


@dataclasses.dataclass(frozen=True)
class Study:
    """A design with its conditions, the parameters to vary, and the function that solves it."""

    inputs: Mapping[str, Description]
    parameters: tuple[Parameter, ...]
    solve: Solver

    @classmethod
    def of(
        cls,
        design: Description,
        paths: Iterable[str],
        solve: Solver | None = None,
        light: Spectrum | None = None,
        optics: OpticalMethod | None = None,
    ) -> Self:
        """Check the arguments and resolve the paths, so that a slip shows before any solving."""
        if solve is None:
            require_type("design", design, SolarCell, "pv.presets.gaas(), or else give solve=")
        elif not callable(solve):
            raise TypeError(f"solve must be a function, such as pv.solve_iv, not {solve!r:.60}.")
        require_type("design", design, Description, "pv.presets.gaas()")
        inputs: dict[str, Description] = {"design": design}
        given: dict[str, Any] = {"light": light, "optics": optics}
        parameters: dict[tuple[str, Steps], Parameter] = {}
        for path in paths:
            root, _, rest = str(path).partition(".")
            if root in _CONDITIONS and root not in design.parameter_specs():
                holder = inputs[root] = _CONDITIONS[root](given[root])
            else:
                root, rest, holder = "design", path, design
            steps = resolve(holder, rest) if rest or root == "design" else ()
            if twin := parameters.get((root, steps)):
                raise ValueError(f"{twin.path!r} and {path!r} name the same parameter.")
            spec = parameter_spec(holder, rest) if steps else FieldSpec(root.capitalize())
            parameters[root, steps] = Parameter(path, root, steps, spec)
        inputs |= {root: _CONDITIONS[root](it) for root, it in given.items() if it is not None}
        return cls(inputs, tuple(parameters.values()), solve or solve_iv)

    @property
    def start(self) -> Point:
        """The values that the parameters have now."""
        return tuple(follow(self.inputs[root], steps) for _, root, steps, _ in self.parameters)

    def inputs_at(self, point: Point) -> dict[str, Any]:
        """Return the design, and any light and optics, with the parameters set."""
        inputs = dict(self.inputs)
        # Whole parts go first, so that a number inside one is set in its replacement.
        changes = zip(self.parameters, point, strict=True)
        for (_, root, steps, _), value in sorted(changes, key=lambda pair: len(pair[0].steps)):
            if value is not UNCHANGED:
                inputs[root] = replaced(inputs[root], steps, value)
        return inputs

    def attempt(self, point: Point) -> Outcome:
        """Solve at one point. A failure and any warnings are recorded, not raised."""
        # A solver's own progress bar would only flicker inside that of the study.
        with collected_warnings() as messages, watch_progress(lambda label, done, total: None):
            try:
                inputs = self.inputs_at(point)
                outcome = _read(self.solve(inputs.pop("design"), **inputs))
            except Exception as error:
                outcome = Outcome.failed(error)
        return outcome._replace(warnings=tuple(messages))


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
    if figures:
        return Outcome(figures, notes=answer.notes)
    table = {name: _numbers(name, column) for name, column in answer.columns().items()}
    return Outcome(table, axis=next(iter(table), ""), notes=answer.notes)


def _numbers(name: str, value: Any) -> Floats:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(
            "solve must return a result, real numbers or a dictionary of them, "
            f"but its {name} is {value!r:.60}."
        )
    return array.astype(np.float64)
