"""Field declarations. One line serves validation, error messages and the widgets' controls."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import Field
from pydantic.fields import FieldInfo


@dataclass(frozen=True)
class FieldSpec:
    """What a field means and which values it takes.

    Attributes:
        label: A short name for people.
        unit: The unit as it is printed.
        help: One sentence for a tooltip.
        at_least: The smallest valid value.
        above: A bound that valid values exceed.
        at_most: The largest valid value.
        slider: The range that a slider should span; typed values may go past it.
        log: Whether that slider is logarithmic.
        hint: The likely cause of a value out of range, such as a unit mix-up.
        unset: What None means, for an optional field.
        infinite_is_unset: Whether infinity is accepted as another way to write None.
        advanced: Whether forms fold the field away.
    """

    label: str
    unit: str = ""
    help: str = ""
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    slider: tuple[float, float] | None = None
    log: bool = False
    hint: str = ""
    unset: str = "not set"
    infinite_is_unset: bool = False
    advanced: bool = False

    @functools.cached_property
    def bounds(self) -> tuple[float, float]:
        """The ends of the valid range; infinite where there is none."""
        lowest = self.at_least if self.above is None else self.above
        return (
            -math.inf if lowest is None else lowest,
            math.inf if self.at_most is None else self.at_most,
        )

    @property
    def range_in_words(self) -> str:
        """The valid range, such as "above 0 and at most 1"; empty if any number will do."""
        ends = {"at least": self.at_least, "above": self.above, "at most": self.at_most}
        return " and ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)

    def check(self, name: str, value: float) -> None:
        """Refuse a number that is not finite or is out of range."""
        lowest, highest = self.bounds
        if math.isfinite(value) and lowest <= value <= highest and value != self.above:
            return
        allowed = f"{self.range_in_words} {self.unit}".strip() if self.range_in_words else "finite"
        hint = f" ({self.hint})" if self.hint and value > 0 else ""
        raise ValueError(f"{name} must be {allowed}, not {value:g}{hint}.")


def spec_of(name: str, info: FieldInfo) -> FieldSpec:
    """Return what was declared of a field; a label is made from its name if nothing was."""
    declared = (item for item in info.metadata if isinstance(item, FieldSpec))
    return next(declared, FieldSpec(name.replace("_", " ").capitalize()))


Steps = tuple[str | int, ...]
"""The fields and positions that lead from a design to something inside it."""


class Idle(NamedTuple):
    """Fields that can do nothing in their design, whatever their values.

    Attributes:
        names: The fields; any that the part does not have are passed over.
        reason: Why, as a clause that follows a colon.
        steps: The way from the description that says so to the part that has the fields.
        harmless: Whether the real device would not depend on them either, so that a note will do.
    """

    names: tuple[str, ...]
    reason: str
    steps: Steps = ()
    harmless: bool = False


def field(
    label: str,
    unit: str = "",
    *,
    default: Any = ...,
    default_factory: Callable[[], Any] | None = None,
    kw_only: bool = True,
    **spec: Any,
) -> Any:
    """Declare a field of a description; `spec` takes the attributes of `FieldSpec`.

    Fields with `kw_only=False` may also be given by position, in the order of declaration.
    """
    info: Any = (
        Field(default_factory=default_factory, kw_only=kw_only)
        if default_factory
        else Field(default=default, kw_only=kw_only)
    )
    info.metadata.append(FieldSpec(label, unit, **spec))
    return info


def temperature_field(label: str = "Temperature", *, default: Any = 300.0, **spec: Any) -> Any:
    """Declare a device temperature."""
    declared: dict[str, Any] = {
        "at_least": 10,
        "at_most": 1000,
        "slider": (77, 450),
        "hint": "use kelvin",
    }
    return field(label, "K", default=default, **(declared | spec))


def name_field() -> Any:
    """Declare the optional name by which results, plots and parameter paths refer to a part."""
    return field("Name", default="", advanced=True)
