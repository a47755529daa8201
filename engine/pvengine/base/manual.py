"""What `help`, `inspect.signature` and Jupyter's `?` show: made from the declarations, on demand."""

import inspect
import textwrap
import types
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pvengine.base.arrays import Floats
from pvengine.base.fields import FieldSpec, spec_of
from pvengine.base.symbols import bare

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

_PAGE_WIDTH = 100
_MOST_KINDS = 6
_LONGEST_DEFAULT = 18
_LEAST_MEANING_WIDTH = 36
_PYDANTIC_NAMES = frozenset(dir(BaseModel))
_LONG_WINDED = (ArrayLike, ArrayLike | None, Floats)


def members(annotation: Any) -> tuple[Any, ...]:
    """Return the alternatives of a union, or else the one type."""
    if get_origin(annotation) is Annotated:
        return members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return tuple(each for part in get_args(annotation) for each in members(part))
    return (annotation,)


def _makeable(kind: type) -> list[str]:
    """Name the classes that a user would give where `kind` is asked for."""
    if not inspect.isabstract(kind):
        return [kind.__name__]
    heirs: list[type] = kind.__subclasses__()
    names = [name for it in heirs for name in _makeable(it) if name[0] != "_"]
    return names if 0 < len(names) <= _MOST_KINDS else [kind.__name__]


def _type_words(annotation: Any) -> Iterator[str]:
    for member in members(annotation):
        origin, parts = get_origin(member) or member, get_args(member)
        if origin is Literal:
            yield from map(repr, parts)
        elif origin is tuple:
            inner = [" or ".join(_type_words(it)) or "number" for it in parts if it is not ...]
            yield f"list of {inner[0]}" if ... in parts else f"({', '.join(inner)})"
        elif origin is np.ndarray:
            yield "array"
        elif origin is Mapping:
            yield "numbers by name"
        elif isinstance(origin, type) and issubclass(origin, BaseModel):
            yield from _makeable(origin)
        elif origin in (float, int, str):
            yield {float: "number", int: "whole number", str: "text"}[origin]


def _meaning(spec: FieldSpec, info: FieldInfo) -> str:
    kinds = " or ".join(_type_words(info.annotation))
    if bare(kinds) == bare(spec.label):
        kinds = f"an instance of {kinds}"
    valid = ", ".join(filter(None, [kinds if kinds != "number" else "", spec.range_in_words]))
    sentences = [f"{spec.label}: {valid}." if valid else f"{spec.label}.", spec.help]
    if type(None) in members(info.annotation) and spec.unset != FieldSpec.unset:
        sentences.append(f"None: {spec.unset}.")
    return " ".join(filter(None, sentences))


def _default(info: FieldInfo) -> Any:
    if info.is_required():
        return inspect.Parameter.empty
    return info.get_default(call_default_factory=True, validated_data={})


def signature_of(kind: type[BaseModel]) -> inspect.Signature:
    """Return the names and defaults of a description's arguments, those taken by position first."""
    by_position, by_name = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY
    arguments = [
        inspect.Parameter(
            name, by_position if info.kw_only is False else by_name, default=_default(info)
        )
        for name, info in kind.model_fields.items()
    ]
    return inspect.Signature(sorted(arguments, key=lambda it: it.kind))


def argument_table(kind: type[BaseModel]) -> str:
    """Return a row for each argument of a description, with its unit, default and meaning."""
    rows = [("Argument", "Unit", "Default", "Meaning")]
    for name, argument in signature_of(kind).parameters.items():
        info, default = kind.model_fields[name], argument.default
        spec = spec_of(name, info)
        shown = "required" if default is argument.empty else repr(default)
        if isinstance(default, float):
            shown = f"{default:g}"
        elif len(shown) > _LONGEST_DEFAULT:
            shown = "see signature"
        rows.append((name, spec.unit, shown, _meaning(spec, info)))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    indent = sum(widths) + 6
    room = max(_PAGE_WIDTH - indent, _LEAST_MEANING_WIDTH)
    lines = [
        "".join(text.ljust(width + 2) for text, width in zip(row, widths, strict=False))
        + f"\n{' ' * indent}".join(textwrap.wrap(row[3], room))
        for row in rows
    ]
    rule = "  ".join("-" * width for width in (*widths, room))
    return "\n".join([lines[0], rule, *lines[1:]])


def without_pydantic(names: Iterable[str]) -> list[str]:
    """Leave out of a listing what pydantic adds, none of which is ours to offer."""
    return [name for name in names if name not in _PYDANTIC_NAMES and not name.startswith("__")]


class Documented(ModelMetaclass):
    # The class of descriptions' classes. It has no docstring, since `__doc__` serves them.

    @property
    def __doc__(cls) -> str:
        written = inspect.cleandoc(vars(cls).get("__doc__") or "")
        has_table = getattr(cls, "__pydantic_fields__", None)
        return f"{written}\n\n{argument_table(cls)}".strip() if has_table else written  # type: ignore[arg-type]

    @__doc__.setter
    def __doc__(cls, text: str) -> None:
        vars(type)["__doc__"].__set__(cls, text)  # As a worker does when it rebuilds a class.

    @property
    def __signature__(cls) -> inspect.Signature:
        return signature_of(cls)  # type: ignore[arg-type]

    @__signature__.setter
    def __signature__(cls, pydantics_own: object) -> None:
        """Pydantic sets one of its own when it builds the class's validator."""

    def __dir__(cls) -> list[str]:
        return without_pydantic(super().__dir__())


def _drop_annotations(function: Any) -> None:
    arguments = inspect.signature(function).parameters.values()
    function.__signature__ = inspect.Signature(
        [it.replace(annotation=it.empty) for it in arguments]
    )


def shorten_signatures(things: Iterable[object]) -> None:
    """Show functions and methods that take arrays by their names and defaults alone.

    Spelled out, the type of one such argument fills five lines.
    """
    for thing in things:
        for function in vars(thing).values() if isinstance(thing, type) else (thing,):
            if isinstance(function, types.FunctionType) and any(
                it in _LONG_WINDED for it in function.__annotations__.values()
            ):
                _drop_annotations(function)
