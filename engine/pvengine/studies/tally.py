"""The warnings of many solves, with each kind said once."""

import collections
import re
from collections.abc import Iterable

from pvengine.base.errors import Caution

_NUMBER = re.compile(r"[-+−]?\d[\d,]*\.?\d*(e[-+]?\d+)?( [nµmkM](?=[A-ZΩms]))?")
"""A number, with the prefix of its unit."""
_MOST_KINDS = 10

Kind = tuple[str, int]


def by_kind(messages: Iterable[str]) -> dict[Kind, str]:
    """Key the warnings of one solve by their wording apart from the numbers.

    Two with the same wording, as for two junctions, count as the first and the second of that kind.
    """
    seen: collections.Counter[str] = collections.Counter()
    kinds = {}
    for message in dict.fromkeys(messages):
        wording = _NUMBER.sub("#", message).replace("# ", "#")
        seen[wording] += 1
        kinds[wording, seen[wording]] = message
    return kinds


def tallied(points: Iterable[tuple[str, Iterable[str]]], total: int) -> list[Caution]:
    """Return each kind of warning once, as its first point worded it, and how many points gave it.

    Args:
        points: Words that name each point, and its warnings.
        total: How many points there are, with any that are not listed.
    """
    first: dict[Kind, tuple[str, str]] = {}
    counts: collections.Counter[Kind] = collections.Counter()
    for where, messages in points:
        for kind, message in by_kind(messages).items():
            first.setdefault(kind, (where, message))
            counts[kind] += 1
    cautions = [
        Caution(
            f"{message} (At {counts[kind]} of {total} points, first at {where}.)",
            getattr(message, "remedy", None),
        )
        for kind, (where, message) in list(first.items())[:_MOST_KINDS]
    ]
    if len(first) > _MOST_KINDS:
        cautions.append(
            Caution(f"The points gave {len(first) - _MOST_KINDS} more kinds of warning.")
        )
    return cautions
