"""One way to name a number inside a design, for sweeps, fits, optimisers and widgets.

A path is a chain of steps joined by dots. A step is a field, a position in a list, or the `name`
of a part at any depth below::

    "temperature_K"
    "items.2.layers.1.thickness_nm"
    "base.thickness_nm"          # the layer named "base"
    "top.window.material.Al"     # the layer "window" of the junction "top"
"""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from pvengine.base.description import PLAIN_TYPES, Description, require_type
from pvengine.base.errors import unknown_name
from pvengine.base.fields import FieldSpec, Steps

Design = TypeVar("Design", bound=Description)


def parts(node: Any, steps: Steps = ()) -> Iterator[tuple[Steps, Description]]:
    """Yield `node` and every description inside it, each with the steps that lead to it."""
    if isinstance(node, Description):
        yield steps, node
        children: Iterable[tuple[Any, Any]] = vars(node).items()
    else:
        children = enumerate(node) if isinstance(node, tuple) else ()
    for step, child in children:
        if type(child) not in PLAIN_TYPES:
            yield from parts(child, (*steps, step))


def _given_name(part: Description) -> str:
    # A material's name says what it is, not which part it is.
    spec = part.parameter_specs().get("name")
    return part.parameter("name") if spec else ""


@functools.lru_cache(maxsize=64)
def _named_parts(node: Any) -> list[tuple[Steps, str]]:
    return [(steps, name) for steps, part in parts(node) if steps and (name := _given_name(part))]


def _child(node: Any, step: str | int) -> Any:
    return node[step] if isinstance(step, int) else node.parameter(step)


def follow(design: Description, steps: Steps) -> Any:
    """Return what stands at the end of `steps`."""
    node: Any = design
    for step in steps:
        node = _child(node, step)
    return node


def replaced(node: Any, steps: Steps, value: Any) -> Any:
    """Return a copy of `node` with `value` at the end of `steps`."""
    if not steps:
        return value
    step = steps[0]
    child = replaced(_child(node, step), steps[1:], value) if steps[1:] else value
    if isinstance(step, int):
        return (*node[:step], child, *node[step + 1 :])
    return node.replace(**{step: child})


def _resolve_word(node: Any, word: str, path: str) -> Steps:
    if not isinstance(node, Description | tuple):
        raise ValueError(f"{path!r} asks for {word!r} inside {node!r:.40}, which has no parts.")
    fields = list(node.parameter_specs()) if isinstance(node, Description) else []
    if word in fields:
        return (word,)
    if isinstance(node, tuple) and word.removeprefix("-").isdecimal():
        if not -len(node) <= int(word) < len(node):
            raise ValueError(f"{path!r} asks for position {word} of a list of {len(node)}.")
        return (int(word) % len(node),)
    named = _named_parts(node)
    found = [steps for steps, name in named if name == word]
    if len(found) > 1:
        raise ValueError(
            f"{path!r} is ambiguous: {len(found)} parts are named {word!r}; "
            "put the name of the part that holds it in front."
        )
    if not found:
        options = dict.fromkeys([*fields, *(name for _, name in named)])
        raise ValueError(unknown_name(f"a field or a named part in {path!r}", word, options))
    return found[0]


def resolve(design: Description, path: str) -> Steps:
    """Turn a path into the fields and positions that it stands for."""
    if not isinstance(path, str):
        raise TypeError(f"A parameter is named by text such as 'base.thickness_nm', not {path!r}.")
    steps: Steps = ()
    for word in path.replace("[", ".").replace("]", "").split("."):
        steps += _resolve_word(follow(design, steps), word, path)
    return steps


def get_parameter(design: Description, path: str) -> Any:
    """Return the value at `path` in `design`."""
    return follow(design, resolve(design, path))


def with_parameters(design: Design, values: Mapping[str, Any]) -> Design:
    """Return a copy of `design` with the value at each path changed."""
    require_type("values", values, Mapping, "{'base.thickness_nm': 2000}")
    for path, value in values.items():
        design = replaced(design, resolve(design, path), value)
    return design


def parameter_spec(design: Description, path: str) -> FieldSpec:
    """Return the label, unit and range of the field at `path`."""
    steps = resolve(design, path)
    while isinstance(steps[-1], int):
        steps = steps[:-1]
    return follow(design, steps[:-1]).parameter_specs()[steps[-1]]


def _shortest_path(design: Description, steps: Steps) -> str:
    """Spell `steps` with the names of parts wherever those are unambiguous."""
    names = []
    for length in range(1, len(steps)):
        part = follow(design, steps[:length])
        if isinstance(part, Description) and _given_name(part):
            names.append((_given_name(part), length))
    for count in range(1, len(names) + 1):
        path = ".".join([*(name for name, _ in names[-count:]), *map(str, steps[names[-1][1] :])])
        try:
            if resolve(design, path) == steps:
                return path
        except ValueError:
            continue  # Ambiguous, or the name holds a dot: try a longer spelling.
    return ".".join(map(str, steps))


def parameters(design: Description) -> dict[str, float]:
    """Return the path and value of every real number that is set in `design`."""
    return {
        _shortest_path(design, (*steps, name)): number
        for steps, part in parts(design)
        for field_name, value in part.field_values().items()
        for name, number in (value.items() if isinstance(value, Mapping) else [(field_name, value)])
        if isinstance(number, float) and name in part.parameter_specs()
    }
