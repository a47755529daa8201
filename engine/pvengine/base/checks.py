"""The one way out of every solver: laws are checked, and warnings are kept and issued."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from pvengine.base.description import Description
from pvengine.base.errors import Caution, collected_warnings, listed, unknown_keyword, warn
from pvengine.base.idle import remarks_on_input
from pvengine.base.result import Result

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer", bound=Result)


def _explain_call(solver: Callable[..., object], count: int, keywords: Iterable[str]) -> None:
    """Raise a `TypeError` with a hint if a solver cannot take these arguments."""
    known = inspect.signature(solver).parameters
    if any(it.kind in (it.VAR_KEYWORD, it.VAR_POSITIONAL) for it in known.values()):
        return
    for name in keywords:
        if name not in known:
            raise TypeError(
                unknown_keyword(f"an argument of {solver.__name__}", name, known)
            ) from None
    by_name = [f"{name}=" for name, it in known.items() if it.kind is it.KEYWORD_ONLY]
    if by_name and count > len(known) - len(by_name):
        raise TypeError(
            f"{solver.__name__} takes only {listed(list(known)[: -len(by_name)])} by position; "
            f"give the rest by name ({', '.join(by_name)})."
        ) from None


def checked(solver: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Make `solver` answer for its result.

    Each input that is ignored, whatever was warned of while it ran, and each law that the result
    breaks joins the result's `warnings`. Each of those is then issued once, as a `DataWarning`.
    """

    @functools.wraps(solver)
    def solve(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        try:
            with collected_warnings() as met:
                result = solver(*arguments, **keywords)
                met += result.broken_laws()
            remarks: list[str] = [
                each if isinstance(each, Caution) else Caution(each) for each in met
            ]
            for given in (*arguments, *keywords.values()):
                remarks += remarks_on_input(given) if isinstance(given, Description) else ()
            if remarks:
                result = dataclasses.replace(result, notes=(*result.notes, *remarks))
            met = list(result.warnings)
            return result
        except TypeError:
            _explain_call(solver, len(arguments), keywords)
            raise
        finally:  # A doubt about the input often explains a failure too.
            for message in dict.fromkeys(met):
                warn(message)

    return solve
