import re
from pathlib import Path

import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.course import all_exercises
from pvwidgets.course.exercises import Exercise

EXERCISES = all_exercises()
LESSONS = sorted((Path(__file__).parents[2] / "notebooks" / "course").glob("[0-9][0-9]*.ipynb"))


@pytest.mark.parametrize("number", EXERCISES)
def test_exercise_accepts_its_solution_and_rejects_a_wrong_answer(number):
    exercise, namespace = EXERCISES[number], {"pv": pv, "np": np}
    exec(exercise.code, namespace)
    answer = namespace["answer"]
    assert pw.exercise(number).verdict is None
    assert pw.exercise(number, answer).verdict.correct
    assert exercise.explanation
    if exercise.judge:
        assert not any(
            exercise.mark(wrong).correct
            for wrong in (pv.presets.planar_silicon(), pv.presets.ideal(), 1.0)
        )
        return
    assert not exercise.mark(answer * (1 + 2 * exercise.tolerance)).correct
    for hint, mistaken in (exercise.mistakes or {}).items():
        assert exercise.mark(mistaken(answer)) == (False, hint)


def test_twelve_lessons_each_set_their_exercises():
    assert len(LESSONS) == 12
    for index, lesson in enumerate(LESSONS, start=1):
        shown = set(re.findall(r'pw\.exercise\(\\"([\d.]+)', lesson.read_text("utf-8")))
        assert shown == {number for number in EXERCISES if number.startswith(f"{index}.")}
        assert len(shown) >= 3


@pytest.mark.parametrize(
    ("unit", "given", "hint"),
    [
        ("V", -0.5, "sign"),
        ("V", "500", "wanted in V"),
        ("", 50, "fraction"),
        ("%", 0.005, "percentage"),
        ("V", 0.7, "too high"),
        ("V", "half", "not a number"),
        ("V", [1, 2], "one number"),
        ("V", 0, "too low"),
    ],
)
def test_usual_mistakes_get_a_hint(unit, given, hint):
    verdict = Exercise("0.1", "Half?", lambda: 0.5, unit).mark(given)
    assert not verdict.correct
    assert hint in verdict.message
