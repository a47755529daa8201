"""Exercises and their marking. The worked solution is a function, and the engine gives the answer."""

import ast
import functools
import inspect
import math
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pvwidgets.parts.quantities import parse_quantity

Solution = Callable[[], Any]
Mistakes = Mapping[str, Callable[[float], float]]

EXERCISES: dict[str, "Exercise"] = {}


class Verdict(NamedTuple):
    """Whether an answer is right, and what to tell the student."""

    correct: bool
    message: str


@dataclass(frozen=True)
class Exercise:
    """A task with a worked solution. Make one with `question` or `challenge`."""

    number: str
    text: str
    solve: Solution
    unit: str = ""
    tolerance: float = 0.02
    mistakes: Mistakes | None = None
    judge: Callable[[Any], tuple[bool, str]] | None = None

    @functools.cached_property
    def answer(self) -> Any:
        """What the worked solution gives."""
        return self.solve()

    @property
    def explanation(self) -> str:
        """The worked solution's prose."""
        return inspect.getdoc(self.solve) or ""

    @property
    def code(self) -> str:
        """The worked solution's code, as a student would type it in a cell."""
        source = textwrap.dedent(inspect.getsource(self.solve))
        function = ast.parse(source).body[0]
        assert isinstance(function, ast.FunctionDef)
        first = function.body[0]
        start = first.end_lineno if self.explanation else first.lineno - 1
        lines = textwrap.dedent("\n".join(source.splitlines()[start:])).strip().splitlines()
        return "\n".join(
            f"answer = {line[7:]}" if line.startswith("return ") else line for line in lines
        )

    def mark(self, given: Any) -> Verdict:
        """Judge an answer. A wrong one gets a hint, never an exception."""
        if self.judge is not None:
            if not isinstance(given, type(self.answer)):
                return Verdict(False, f"The answer is a {type(self.answer).__name__}.")
            try:
                return Verdict(*self.judge(given))
            except ValueError as error:
                return Verdict(False, str(error))
        if isinstance(given, str):
            try:
                given = parse_quantity(given, self.unit)
            except ValueError as error:
                return Verdict(False, str(error))
        try:
            value = float(np.asarray(given, dtype=float).item())
        except (TypeError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            return Verdict(False, "The answer is one number, such as 1.5 or 2e17.")
        right = float(self.answer)
        if self._agrees(value, right):
            return Verdict(True, f"Right: the engine gives {right:.4g} {self.unit}".strip() + ".")
        return Verdict(False, self._hint(value, right))

    def _agrees(self, value: float, target: float) -> bool:
        return abs(value - target) <= self.tolerance * abs(target)

    def _hint(self, value: float, right: float) -> str:
        for hint, mistaken in (self.mistakes or {}).items():
            if self._agrees(value, mistaken(right)):
                return hint
        if self._agrees(-value, right):
            return "The size is right; check the sign."
        decades = round(math.log10(abs(value / right))) if value else 0
        if decades and self._agrees(abs(value), abs(right) * 10.0**decades):
            if abs(decades) == 2 and self.unit in ("", "%"):
                return (
                    f"Give it as a {'percentage' if self.unit else 'fraction, not a percentage'}."
                )
            wanted = f"; it is wanted in {self.unit}" if self.unit else ""
            return f"The digits are right, but not the power of ten. Check the unit{wanted}."
        nearly = abs(value - right) <= 3 * self.tolerance * abs(right)
        opening = "Close, but a little" if nearly else "Not yet: that is"
        return f"{opening} too {'high' if value > right else 'low'}."


def _registering(number: str, text: str, **details: Any) -> Callable[[Solution], Solution]:
    def register(solve: Solution) -> Solution:
        EXERCISES[number] = Exercise(number, text, solve, **details)
        return solve

    return register


def question(
    number: str,
    text: str,
    *,
    unit: str = "",
    tolerance: float = 0.02,
    mistakes: Mistakes | None = None,
) -> Callable[[Solution], Solution]:
    """Declare a function as the worked solution of an exercise whose answer is a number.

    Its docstring and its body are shown, folded, to the student.

    Args:
        number: Such as "3.2".
        text: The question, as plain text.
        unit: The unit of the answer.
        tolerance: The relative error that is accepted.
        mistakes: Hints, each with a function from the right answer to the wrong one that calls for
            it. A wrong sign, percent for a fraction and a wrong power of ten need no entry.
    """
    return _registering(number, text, unit=unit, tolerance=tolerance, mistakes=mistakes)


def challenge(
    number: str, text: str, *, judge: Callable[[Any], tuple[bool, str]]
) -> Callable[[Solution], Solution]:
    """Declare a function as the worked solution of an exercise whose answer is a design.

    `judge` takes the student's design, and returns whether it passes and a sentence on how it did.
    """
    return _registering(number, text, judge=judge)
