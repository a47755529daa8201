"""The one way out of every solver: laws are checked, and warnings are kept and issued."""

import dataclasses
import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pvengine.base.description import Description
from pvengine.base.errors import Caution, collected_warnings, warn
from pvengine.base.idle import remarks_on_input
from pvengine.base.result import Result

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer", bound=Result)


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
        finally:  # A doubt about the input often explains a failure too.
            for message in dict.fromkeys(met):
                warn(message)

    return solve
