"""The exercises of the course, one module to a lesson. docs/teaching.md says how to add some."""

import importlib
import pkgutil
from typing import Any

from pvengine.base.errors import unknown_name
from pvwidgets.course.card import ExerciseCard
from pvwidgets.course.exercises import EXERCISES, Exercise, challenge, question


def all_exercises() -> dict[str, Exercise]:
    """Return every exercise by its number."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return EXERCISES


def exercise(number: str, answer: Any = None) -> ExerciseCard:
    """Show an exercise, and check `answer` if one is given.

    Args:
        number: Such as "3.2".
        answer: A number; for a design challenge a description, or a component that holds one. A
            number can also be typed into the card.
    """
    known = all_exercises()
    if str(number) not in known:
        raise ValueError(unknown_name("an exercise", number, known))
    return ExerciseCard(known[str(number)], answer)


__all__ = ["all_exercises", "challenge", "exercise", "question"]
