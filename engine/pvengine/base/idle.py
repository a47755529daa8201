"""Finding the inputs that a design leaves without effect, and telling the user of them."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pvengine.base.description import Description, default_of, is_default
from pvengine.base.errors import Caution, Remedy, listed
from pvengine.base.fields import Idle, Steps
from pvengine.base.parameters import follow, parts, replaced

_MOST_PARTS_NAMED = 6


class Ignored(Caution):
    """A warning that an input was given and does nothing."""


def idle_in(design: Description) -> Iterator[Idle]:
    """Yield what every part of `design` says is idle, with steps that start from `design`."""
    for steps, part in parts(design):
        for idle in part.idle_fields():
            yield idle.under(*steps)


def by_field(design: Description, found: Iterable[Idle]) -> dict[Steps, Idle]:
    """Key idle fields by the steps to each. Of several reasons, the first stands."""
    fields: dict[Steps, Idle] = {}
    for idle in found:
        part: Description = follow(design, idle.steps)
        for name in idle.names:
            if name in part.field_values():
                fields.setdefault((*idle.steps, name), idle)
    return fields


def _cleared(fields: tuple[Steps, ...], design: Any) -> Any:
    for steps in sorted(fields, key=len, reverse=True):
        owner = type(follow(design, steps[:-1]))
        design = replaced(design, steps, default_of(owner, str(steps[-1])))
    return design


def _label(part: Description) -> str:
    return getattr(part, "label", "") or getattr(part, "name", "") or f"the {type(part).__name__}"


def remarks_on(design: Description, found: Iterable[Idle]) -> list[str]:
    """Return a sentence for each reason why a field that is set does nothing."""
    groups: dict[tuple[str, bool], list[Steps]] = {}
    for steps, idle in by_field(design, found).items():
        if not is_default(follow(design, idle.steps), str(steps[-1])):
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


def ignored_inputs(design: Description) -> tuple[str, ...]:
    """Return the warnings and notes on the fields of `design` that are set and do nothing."""
    return tuple(remarks_on(design, idle_in(design)))


@functools.lru_cache(maxsize=64)
def idle_reasons(design: Description) -> Mapping[Steps, str]:
    """Return why each idle field of `design`, set or not, does nothing, by the steps to it."""
    return {steps: idle.reason for steps, idle in by_field(design, idle_in(design)).items()}
