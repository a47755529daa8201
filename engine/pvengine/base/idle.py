"""Finding the inputs that a design leaves without effect, and telling the user of them."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pvengine.base.description import Description, default_of, doubts_about, given_among
from pvengine.base.errors import Caution, Remedy, listed
from pvengine.base.fields import Idle, Steps
from pvengine.base.parameters import follow, parts, replaced

_MOST_PARTS_NAMED = 6


class Ignored(Caution):
    """A warning that an input was given and does nothing."""


def _idle_among(by_steps: Mapping[Steps, Description]) -> Iterator[tuple[Steps, Description, Idle]]:
    """Yield what each part of a design says is idle, with the owner of those fields and its steps."""
    for steps, part in by_steps.items():
        for idle in part.idle_fields():
            if (owner := by_steps.get(way := steps + idle.steps)) is not None:
                yield way, owner, idle


def _cleared(fields: tuple[Steps, ...], design: Any) -> Any:
    for steps in sorted(fields, key=len, reverse=True):
        owner = type(follow(design, steps[:-1]))
        design = replaced(design, steps, default_of(owner, str(steps[-1])))
    return design


def _label(part: Description) -> str:
    return getattr(part, "label", "") or getattr(part, "name", "") or f"the {type(part).__name__}"


def _remarks(design: Description, found: Iterable[tuple[Steps, Description, Idle]]) -> list[str]:
    """Return a sentence for each reason why a field that is set does nothing."""
    first_reasons: dict[Steps, Idle] = {}
    for steps, owner, idle in found:
        for name in given_among(owner, idle.names):
            first_reasons.setdefault((*steps, name), idle)
    groups: dict[tuple[str, bool], list[Steps]] = {}
    for steps, idle in first_reasons.items():
        groups.setdefault((idle.reason, idle.harmless), []).append(steps)
    remarks: list[str] = []
    for (reason, harmless), fields in groups.items():
        names = list(dict.fromkeys(str(steps[-1]) for steps in fields))
        owners = list(dict.fromkeys(_label(follow(design, steps[:-1])) for steps in fields))
        if len(owners) > _MOST_PARTS_NAMED:
            owners[_MOST_PARTS_NAMED - 1 :] = ["others"]
        verb, them = ("is", "it") if len(names) == 1 else ("are", "them")
        text = f"{listed(names)} of {listed(owners)} {verb} ignored: {reason}."
        clear = functools.partial(_cleared, tuple(fields))
        remarks.append(
            text if harmless else Ignored(text, Remedy(f"Clear {them}", clear, type(design)))
        )
    return remarks


def remarks_on(design: Description, found: Iterable[Idle]) -> list[str]:
    """Word what something outside `design`, such as an optical method, says is idle in it."""
    return _remarks(design, ((idle.steps, follow(design, idle.steps), idle) for idle in found))


@functools.lru_cache(maxsize=32)
def remarks_on_input(design: Description) -> tuple[str, ...]:
    """Return what was doubtful when `design` was made, and what is set in it and does nothing."""
    by_steps = dict(parts(design))
    doubts = [Caution(doubt) for part in by_steps.values() for doubt in doubts_about(part)]
    return (*doubts, *_remarks(design, _idle_among(by_steps)))


@functools.lru_cache(maxsize=64)
def idle_reasons(design: Description) -> Mapping[Steps, str]:
    """Return why each idle field of `design`, set or not, does nothing, by the steps to it."""
    found = reversed(list(_idle_among(dict(parts(design)))))  # So that the first reason stands.
    return {(*steps, name): idle.reason for steps, _, idle in found for name in idle.names}
