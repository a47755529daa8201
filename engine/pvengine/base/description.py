"""The base of all inputs: immutable values that validate themselves."""

import functools
import inspect
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Self,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
)

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from pvengine.base.errors import (
    collected_warnings,
    missing_attribute,
    unknown_keyword,
    unknown_name,
    warnings_given,
)
from pvengine.base.fields import FieldSpec, Idle, field, spec_of
from pvengine.base.manual import Documented, members, without_pydantic
from pvengine.base.symbols import bare

_TYPES: dict[str, type["Description"]] = {}
_NUMBERS = (int, float)
Kind = TypeVar("Kind", bound="Description")


class FrozenMapping(Mapping[str, Any]):
    """A dictionary that cannot be changed."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**other, **self}

    def __hash__(self) -> int:
        return hash(_comparable(self))

    def __repr__(self) -> str:
        return repr(self._items)


NamedNumbers = Annotated[Mapping[str, float], AfterValidator(FrozenMapping)]
"""A description's field that maps names to numbers."""


PLAIN_TYPES = frozenset({float, int, bool, str, type(None)})
"""Most fields hold one of these, and a look at the exact type is far quicker than `isinstance`."""


def _comparable(value: Any) -> Hashable:
    if type(value) in PLAIN_TYPES:
        return value
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, tuple):
        return tuple([it if type(it) in PLAIN_TYPES else _comparable(it) for it in value])
    if type(value) is FrozenMapping:
        return frozenset((key, _comparable(item)) for key, item in value.items())
    return value


@dataclass_transform(kw_only_default=True, field_specifiers=(field,))
class Description(BaseModel, metaclass=Documented):
    """An immutable, comparable, picklable value. `replace` makes a changed copy.

    Subclasses declare their fields with `field`, and check rules that span fields in `check`.
    They can then be saved, shown as Python, swept and edited in a form with no further code.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )
    __slots__ = ("_identity", "_was_doubted")

    def __init__(self, /, *args: Any, **values: Any) -> None:
        """Check the arguments, and refuse a wrong one in a sentence."""
        kind = type(self)
        if args:
            values = _name_positional(kind, args, values)
        specs = field_specs(kind)
        for name, value in values.items():
            if name not in specs:
                raise ValueError(unknown_keyword(f"an argument of {kind.__name__}", name, specs))
            if specs[name].infinite_is_unset and isinstance(value, float) and value == math.inf:
                values[name] = None
        try:
            super().__init__(**values)
            is_valid = True
        except ValidationError:
            is_valid = False
        if not is_valid:  # Only now are shorthands looked for, so that they cost the rest nothing.
            fields = kind.model_fields
            values = {
                name: _spelled_out(fields[name].annotation, it) for name, it in values.items()
            }
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise _one_sentence(kind, error, by_position=len(args)) from None
        checked = self.__dict__
        for name in values:
            value = checked[name]
            if isinstance(value, _NUMBERS) and type(value) is not bool:
                specs[name].check(name, value)
        warned_before = warnings_given()
        self.check()
        object.__setattr__(self, "_was_doubted", warnings_given() != warned_before)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        taken = _TYPES.get(cls.__name__)
        # A user's class may replace an earlier one of theirs, but never one of the engine's.
        if taken is None or not taken.__module__.startswith("pvengine."):
            _TYPES[cls.__name__] = cls

    @classmethod
    def _from_name(cls, name: str) -> "Description":
        """Return what a name stands for: by default, the subclass so called, with its defaults."""
        kinds = {
            it.__name__: it
            for it in _TYPES.values()
            if issubclass(it, cls) and not inspect.isabstract(it)
            if not any(info.is_required() for info in it.model_fields.values())
        }
        found = next((it for own, it in kinds.items() if bare(own) == bare(name)), None)
        if found is None and len(kinds) > 1:
            raise TypeError(unknown_name(_with_article(cls.__name__), name, kinds))
        return name if found is None else found()  # type: ignore[return-value]

    def check(self) -> None:
        """Raise `ValueError` if the fields, each valid alone, do not make sense together."""

    def idle_fields(self) -> Iterable[Idle]:
        """Name the fields, of this value or of its parts, that can do nothing as it stands.

        Solvers warn of those that are set, and forms disable their controls.
        """
        return ()

    @classmethod
    def example(cls) -> Self:
        """Return a valid value for an editor to start from; override it if a field is required."""
        return cls()

    def field_values(self) -> dict[str, Any]:
        """Return every field by name."""
        values = self.__dict__
        return {name: values[name] for name in field_specs(type(self))}

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed, validated like a new value."""
        return type(self)(**(self.field_values() | changes))

    def parameter_specs(self) -> Mapping[str, FieldSpec]:
        """Return the names that `replace` and `parameter` take, with their meanings."""
        return field_specs(type(self))

    def parameter(self, name: str) -> Any:
        """Return the present value of one of `parameter_specs`."""
        return getattr(self, name)

    def as_call(self) -> tuple[Any, list[Any], dict[str, Any]]:
        """Return the shortest call that rebuilds this value: callable, arguments and keywords."""
        args: list[Any] = []
        keywords: dict[str, Any] = {}
        for name in field_specs(type(self)):
            value = self.__dict__[name]
            if is_default(self, name):
                continue
            # Only a leading part goes by position: a number reads better with its unit.
            is_first = _positional_names(type(self))[:1] == (name,)
            if is_first and isinstance(value, Description | tuple | str):
                args.append(value)
            else:
                keywords[name] = value
        return type(self), args, keywords

    def _key(self) -> tuple[int, Hashable]:
        """Return a hash and what it was taken of, worked out once."""
        try:
            return object.__getattribute__(self, "_identity")
        except AttributeError:
            content = type(self), _comparable(tuple(self.field_values().values()))
            identity = hash(content), content
            object.__setattr__(self, "_identity", identity)
            return identity

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Description):
            return NotImplemented
        return self is other or self._key() == other._key()

    def __hash__(self) -> int:
        return self._key()[0]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Do as `replace` does; pydantic's own version would skip validation."""
        return self.replace(**(update or {}))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self.field_values())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"{type(self).__name__} cannot be changed; .replace({name}=...) makes a changed copy."
        )

    if not TYPE_CHECKING:  # To a type checker, this would make every misspelt attribute valid.

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or hasattr(type(self), name):
                return super().__getattr__(name)
            raise missing_attribute(self, name)

    def __dir__(self) -> list[str]:
        return without_pydantic(super().__dir__())

    def __repr__(self) -> str:
        function, args, keywords = self.as_call()
        with np.printoptions(threshold=6, edgeitems=2):
            parts = [*map(repr, args), *(f"{name}={value!r}" for name, value in keywords.items())]
        return f"{function.__name__}({', '.join(parts)})"

    __str__ = __repr__


def doubts_about(part: Description) -> list[str]:
    """Return the warnings that a description gave when it was made, perhaps long ago."""
    if not getattr(part, "_was_doubted", True):
        return []
    with collected_warnings() as doubts:
        part.check()
    return doubts


def default_of(kind: type[Description], name: str) -> Any:
    """Return the value that a field has unless it is given."""
    return kind.model_fields[name].get_default(call_default_factory=True, validated_data={})


@functools.lru_cache(maxsize=1024)
def _comparable_defaults(kind: type[Description]) -> dict[str, Hashable]:
    return {name: _comparable(default_of(kind, name)) for name in kind.model_fields}


def given_among(part: Description, names: Iterable[str]) -> list[str]:
    """Return those of `names` that are fields of `part` and differ from their defaults."""
    values, defaults = part.__dict__, _comparable_defaults(type(part))
    return [it for it in names if it in defaults and _comparable(values[it]) != defaults[it]]


def is_default(part: Description, name: str) -> bool:
    """Tell whether a field is as it would be had it not been given."""
    return not given_among(part, (name,))


def _rebuild(kind: type[Description], values: dict[str, Any]) -> Description:
    return kind(**values)


@functools.lru_cache(maxsize=1024)
def field_specs(kind: type[Description]) -> dict[str, FieldSpec]:
    """Return the label, unit and range of each field of a description class."""
    return {name: spec_of(name, info) for name, info in kind.model_fields.items()}


@functools.lru_cache(maxsize=1024)
def _positional_names(kind: type[Description]) -> tuple[str, ...]:
    return tuple(name for name, info in kind.model_fields.items() if info.kw_only is False)


def _name_positional(
    kind: type[Description], args: tuple[Any, ...], values: dict[str, Any]
) -> dict[str, Any]:
    names = _positional_names(kind)
    is_list = len(names) == 1 and get_origin(kind.model_fields[names[0]].annotation) is tuple
    if len(args) > 1 and is_list and all(isinstance(it, Description) for it in args):
        args = (args,)
    if len(args) > len(names):
        allowed = f"only {' and '.join(names)}" if names else "no argument"
        rest = [it for it in kind.model_fields if it not in (*names, "name", "suns")]
        raise TypeError(
            f"{kind.__name__} takes {allowed} by position; give the rest by name"
            + (
                f" ({', '.join(f'{it}=' for it in rest[:4])}{' …' * (len(rest) > 4)})."
                if rest
                else "."
            )
        )
    named = dict(zip(names, args, strict=False))
    if repeated := named.keys() & values.keys():
        raise TypeError(f"{kind.__name__} got {repeated.pop()} twice.")
    return named | values


def _spelled_out(annotation: Any, value: Any) -> Any:
    """Expand the shorthands that can mean only one thing.

    They are a name for what it names, a class for its default instance, and a lone part for a list.
    """
    wanted = members(annotation)
    if str in wanted and isinstance(value, str):
        return value
    for member in wanted:
        parts = get_args(member)
        if get_origin(member) is tuple and isinstance(value, Description | list | tuple):
            items = (value,) if isinstance(value, Description) else value
            kinds = parts[:1] * len(items) if ... in parts else parts
            if len(kinds) == len(items):
                return tuple(map(_spelled_out, kinds, items))
        elif isinstance(member, type) and issubclass(member, Description):
            if isinstance(value, type) and issubclass(value, member):
                return value()
            if isinstance(value, str):
                return member._from_name(value)
    return value


def _with_article(name: str) -> str:
    return f"{'an' if name[0] in 'AEIOU' else 'a'} {name}"


def _advice(value: object) -> str:
    """Say what to do with a value that is nearly the right thing."""
    if inspect.isfunction(value):
        return f"; call it, as in {value.__name__}()"
    kind = type(value).__name__
    return "; leave out .at(), since the cell sets the temperature" * (kind == "MaterialState")


def _shown(value: object) -> str:
    return f"the function {value.__name__}" if inspect.isfunction(value) else f"{value!r:.60}"


def _one_sentence(kind: type[Description], error: ValidationError, by_position: int) -> Exception:
    problems = error.errors()
    first = problems[0]
    name = first["loc"][0] if first["loc"] else kind.__name__
    if first["type"] == "missing":
        return ValueError(f"{kind.__name__} needs {name}.")
    for problem in problems:
        if problem["type"] == "value_error" and problem["loc"][:1] == first["loc"][:1]:
            return ValueError(str(problem["ctx"]["error"]))
    if first["type"] == "literal_error" and isinstance(first["input"], str):
        choices = first["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return ValueError(unknown_name(f"a valid {name}", first["input"], choices))
    wanted = dict.fromkeys(
        _with_article(problem["ctx"]["class_name"]).replace("a Region", "a Layer")
        if problem["type"] == "model_type"
        else problem["msg"].removeprefix("Input should be ").split(",")[0].replace("tuple", "list")
        for problem in problems
        if problem["loc"][:1] == first["loc"][:1]
    )
    part = f"each of {name}" if any(isinstance(step, int) for step in first["loc"]) else name
    if first["loc"][1:] and first["type"].startswith("float") and isinstance(first["loc"][-1], str):
        part = first["loc"][-1] if first["loc"][-1] != "float" else part  # A key of named numbers.
    advice = _advice(first["input"])
    if first["type"] == "float_parsing" and name in field_specs(kind):
        unit = field_specs(kind)[str(name)].unit
        advice = f"; give it in {unit}, without the unit" if unit else ""
    elif not advice and by_position > 1 and name in _positional_names(kind):
        advice = f"; the order is {', '.join(_positional_names(kind))}"
    return TypeError(
        f"{kind.__name__}: {part} must be {' or '.join(wanted)}, not {_shown(first['input'])}{advice}."
    )


def description_type(name: str) -> type[Description]:
    """Return the description class called `name`."""
    if name not in _TYPES:
        raise ValueError(unknown_name("a kind of item that this version knows", name, _TYPES))
    return _TYPES[name]


def description_types() -> list[type[Description]]:
    """Return every description class defined so far, the user's own included."""
    return list(_TYPES.values())


def require_type(name: str, value: object, kind: type, example: str) -> None:
    """Refuse a function's argument of the wrong type, showing a right one."""
    if not isinstance(value, kind):
        raise TypeError(
            f"{name} must be {_with_article(kind.__name__)}, such as {example}, "
            f"not {_shown(value)}{_advice(value)}."
        )


def understood(name: str, value: object, kind: type[Kind], example: str) -> Kind:
    """Return a function's argument as a `kind`, for which its name or its class may stand."""
    found = value if isinstance(value, kind) else _spelled_out(kind, value)
    require_type(name, found, kind, example)
    return found
