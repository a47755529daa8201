"""Exceptions, warnings and the wording that they share."""

import contextlib
import difflib
import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pvengine.base.symbols import bare, home_of, meanings

_ENGINE_FOLDER = str(Path(__file__).parent.parent)
_UNIT = re.compile(r"(_(nm|um|cm[236]?|m2|eV|K|V|Vs|mA|mW|W|ns|s|ohm|deg))+$")
_LEAST_LIKENESS = 0.65


class MissingDataError(ValueError):
    """A calculation needs a property that a material does not have."""


class ConvergenceError(RuntimeError):
    """A solver failed. `partial` holds the part that did converge, or None."""

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class DataWarning(UserWarning):
    """A figure may be wrong: an input is doubtful or ignored, or a model is out of its range."""


@dataclass(frozen=True)
class Remedy:
    """A change of design that removes the cause of a warning.

    Attributes:
        label: What it does, worded for a button.
        apply: Takes what was solved and returns it changed. It must pickle.
        kind: The class that `apply` takes; None stands for `SolarCell`.
    """

    label: str
    apply: Callable[[Any], Any]
    kind: type | None = None


class Caution(str):
    """A note that says why a figure may be wrong, with its `remedy` if one is known.

    It travels among the plain notes, which name sources and methods. The result lists it in
    `warnings`, and the solver that returns that result issues it as a `DataWarning`.
    """

    remedy: Remedy | None

    def __new__(cls, text: str, remedy: Remedy | None = None) -> Self:
        """Mark `text` as a warning. Marking one again keeps its remedy."""
        caution = super().__new__(cls, text)
        caution.remedy = remedy or getattr(text, "remedy", None)
        return caution


_tally = {"warn": 0}
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's data warnings in a list in place of issuing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warnings_given() -> int:
    """Return how often `warn` has been called. A change shows cheaply that something was doubted."""
    return _tally["warn"]


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the caller's line, not at the engine's."""
    _tally["warn"] += 1
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and (
        frame.f_code.co_filename.startswith(_ENGINE_FOLDER)
        or frame.f_globals.get("__name__", "").startswith("pydantic")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def listed(names: Iterable[str]) -> str:
    """Join names as in a sentence: "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _likely(name: str, options: Iterable[str]) -> list[str]:
    """Return what `name` most likely meant: one option, or the few that a symbol stands for."""
    choices, typed = list(options), bare(name)
    stems = {option: bare(_UNIT.sub("", option)) for option in choices}
    # A name without its unit is the commonest slip, and too short for difflib to match.
    if same := [option for option in choices if typed in (bare(option), stems[option])]:
        return same[:1]
    if meant := [option for option in meanings(name) if option in stems]:
        return meant
    if begun := [option for option in choices if option.lower().startswith(f"{name.lower()}_")]:
        return [min(begun, key=len)]
    spellings = {stem: option for option, stem in stems.items()} | {bare(it): it for it in choices}
    close = difflib.get_close_matches(typed, spellings, n=1, cutoff=_LEAST_LIKENESS)
    ended = [option for option in choices if option.lower().endswith(f"_{name.lower()}")]
    return ended[:3] if len(typed) > 3 and ended else [spellings[it] for it in close]


def nearest(name: str, options: Iterable[str]) -> str | None:
    """Return the option that a mistyped `name` most likely meant."""
    return next(iter(_likely(name, options)), None)


def unknown_name(what: str, name: object, options: Iterable[str]) -> str:
    """Word the refusal of a name: what it is not, the nearest valid name, and the choices."""
    choices = list(options)
    guess = " or ".join(map(repr, _likely(str(name), choices)))
    listed = ", ".join(choices[:24]) + (", …" if len(choices) > 24 else "")
    advice = f"did you mean {guess}? The choices are" if guess else "the choices are"
    return f"{name!r} is not {what}; {advice} {listed or 'none'}."


def unknown_keyword(what: str, name: str, options: Iterable[str]) -> str:
    """Word the refusal of an argument or an attribute, which may belong to something else."""
    choices = list(options)
    is_here = any(
        it in meanings(name) or f"_{name.lower()}_" in f"_{it.lower()}_" for it in choices
    )
    if not is_here and (home := home_of(name)):
        return f"{name!r} is not {what}; {home}."
    return unknown_name(what, name, choices)


class Deferred:
    """A message that is worded only if it is read, since `hasattr` throws most of them away."""

    def __init__(self, words: Callable[[], str]) -> None:
        self._words = words

    def __str__(self) -> str:
        return self._words()

    def __repr__(self) -> str:
        return repr(str(self))

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def missing_attribute(owner: object, name: str) -> AttributeError:
    """Return the error for an attribute that a description or a result lacks, with a hint."""

    def words() -> str:
        public = sorted(
            (it for it in dir(owner) if not it.startswith("_")),
            key=lambda it: callable(getattr(type(owner), it, None)),
        )
        return unknown_keyword(f"an attribute of {type(owner).__name__}", name, public)

    return AttributeError(Deferred(words))
