"""What a layer is made of."""

import functools
import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from pvengine.base.arrays import finite_number
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.description import Description, FrozenMapping, NamedNumbers
from pvengine.base.errors import Deferred, nearest, unknown_keyword, unknown_name, warn
from pvengine.base.fields import FieldSpec, field
from pvengine.base.pictures import framed
from pvengine.materials.band_parameters import tabulated
from pvengine.materials.derived import complete
from pvengine.materials.optical_constants import ConstantNK, DatabaseNK, OpticalConstants
from pvengine.materials.overview import overview_html
from pvengine.materials.parameter_tables import (
    Alloy,
    alloys,
    canonical_name,
    elements,
    name_and_fractions,
)
from pvengine.materials.properties import FOR_REFERENCE_ONLY, PROPERTIES
from pvengine.materials.state import MaterialState

_TEMPERATURE = FieldSpec("Temperature", "K", at_least=1, at_most=1000, hint="use kelvin")
_BY_TEMPERATURE = (*PROPERTIES, "nk", "absorption_per_cm")
_NOTHING = FrozenMapping({})


class Material(Description):
    """A built-in or custom material. Make one with `material` or `custom_material`.

    `replace` takes the same keywords as those functions: an element's fraction, any property, and
    `nk`. A property set to None goes back to the tables.
    """

    name: str = field("Name")
    custom: bool = field("Custom", default=False)
    composition: NamedNumbers = field("Composition", default=_NOTHING)
    overrides: NamedNumbers = field("Given properties", default=_NOTHING)
    optical_constants: OpticalConstants | None = field("n,k", default=None)
    source: str = field("Source of the given values", default="")

    if not TYPE_CHECKING:

        def __init__(self, /, *args: Any, **values: Any) -> None:
            """Check the fields. `pv.material` and `pv.custom_material` are the usual way here."""
            if args:
                raise TypeError(
                    f"Make a material with pv.material({args[0]!r:.40}), in lower case."
                )
            super().__init__(**values)

    def check(self) -> None:
        if not self.name.strip():
            raise ValueError("A material needs a name.")
        if not self.custom and canonical_name(self.name) != self.name:
            raise ValueError(f"The tables spell {self.name!r} as {canonical_name(self.name)!r}.")
        expected = [self.alloy.element] if self.alloy else []
        if list(self.composition) != expected:
            if not expected:
                raise ValueError(f"{self.name} is not an alloy, so it takes no composition.")
            raise ValueError(
                f"{self.name} is an alloy: give its composition, as in {expected[0]}=0.02."
            )
        specs = self.parameter_specs()
        for name, value in {**self.composition, **self.overrides}.items():
            if name not in PROPERTIES and name not in self.composition:
                raise ValueError(unknown_name(f"a keyword of {self.name}", name, specs))
            specs[name].check(f"{name} of {self.name}", value)
        if self.overrides:
            # Contradictions among the given values show now, not in a later solve.
            unread = FOR_REFERENCE_ONLY + ("optical_permittivity",) * self.at().has_nk
            if given := [name for name in unread if name in self.overrides]:
                warn(
                    f"No solver reads {', '.join(given)}, given for {self.name}; it is only listed."
                )

    @property
    def alloy(self) -> Alloy | None:
        """The alloy series that this material belongs to, if any."""
        return None if self.custom else alloys().get(self.name)

    @property
    def fraction(self) -> float | None:
        """The fraction of `alloy.element`."""
        return next(iter(self.composition.values()), None)

    @property
    def label(self) -> str:
        """The name with the composition written in, such as Al0.3Ga0.7As."""
        return _label(self)

    def at(self, temperature_K: float = ROOM_TEMPERATURE_K) -> MaterialState:
        """Return the properties at a temperature."""
        return _state(self, finite_number(temperature_K, "temperature_K"))

    if not TYPE_CHECKING:  # To a type checker, this would make every misspelt attribute valid.

        def __getattr__(self, name: str) -> Any:
            if name in _BY_TEMPERATURE:
                raise AttributeError(
                    f"{name} depends on temperature: use .at(temperature_K=300).{name}."
                )
            if name.startswith("_") or hasattr(type(self), name):
                return super().__getattr__(name)
            raise AttributeError(Deferred(functools.partial(self._no_attribute, name)))

    def _no_attribute(self, name: str) -> str:
        options = [it for it in dir(self) if not it.startswith("_")]
        meant = nearest(name, [*options, *_BY_TEMPERATURE])
        if meant in _BY_TEMPERATURE:
            return f"{name!r} is not an attribute of Material; use .at(temperature_K=300).{meant}."
        return unknown_keyword("an attribute of Material", name, options)

    @classmethod
    def _from_name(cls, name: str) -> "Material":
        return material(name)

    def _repr_html_(self) -> str:
        return framed(overview_html(self.at()), repr(self))

    def replace(self, **changes: Any) -> Self:
        fields = self.field_values()
        fields |= {name: changes.pop(name) for name in list(changes) if name in fields}
        return type(self)(**_with_keywords(fields, changes))

    def parameter_specs(self) -> Mapping[str, FieldSpec]:
        specs = {"nk": FieldSpec("n,k")} | PROPERTIES
        return specs | _fraction_specs(self.alloy) if self.alloy else specs

    def parameter(self, name: str) -> Any:
        """Return a fraction, the n,k source, or a property (at 300 K if it comes from tables)."""
        if name in ("nk", "optical_constants"):
            return self.optical_constants
        if name in self.overrides:
            return self.overrides[name]
        if name in PROPERTIES:
            found = self.at().lookup(name)
            return found and found.value
        (x,) = self.composition.values()
        return x if name in self.composition else 1 - x

    def as_call(self) -> tuple[Any, list[Any], dict[str, Any]]:
        keywords: dict[str, Any] = {**self.composition, **self.overrides}
        source = self.optical_constants
        is_page = isinstance(source, DatabaseNK) and source.page == self.name and self.custom
        if source is not None and not is_page:
            keywords["nk"] = source
        if self.source:
            keywords["source"] = self.source
        return custom_material if self.custom and not is_page else material, [self.name], keywords


@functools.lru_cache(maxsize=1024)
def _label(of: Material) -> str:
    alloy, x = of.alloy, of.fraction
    if alloy is None or x is None:
        return of.name
    shares = {alloy.element: f"{round(x, 3):g}", alloy.other_element: f"{round(1 - x, 3):g}"}
    return "".join(symbol + shares.get(symbol, "") for symbol in elements(of.name))


@functools.lru_cache(maxsize=1024)
def _state(of: Material, temperature_K: float) -> MaterialState:
    _TEMPERATURE.check("temperature_K", temperature_K)
    listed, listed_at_0K = (
        {} if of.custom else tabulated(of.name, of.fraction, kelvin)
        for kelvin in (temperature_K, 0)
    )
    values = complete(listed, listed_at_0K, of.overrides, of.source or "given", temperature_K)
    return MaterialState(of, temperature_K, values)


@functools.cache
def _fraction_specs(alloy: Alloy) -> dict[str, FieldSpec]:
    hint = "give a fraction, not percent" if alloy.x_max == 1 else "only the dilute alloy is known"
    ranges = {alloy.element: (0, alloy.x_max), alloy.other_element: (1 - alloy.x_max, 1)}
    return {
        symbol: FieldSpec(
            f"{symbol} fraction", at_least=low, at_most=high, slider=(low, high), hint=hint
        )
        for symbol, (low, high) in ranges.items()
    }


def _as_optical_constants(nk: Any) -> Any:
    if isinstance(nk, str):
        return DatabaseNK(page=nk)
    if isinstance(nk, numbers.Complex):
        return ConstantNK(n=complex(nk).real, k=complex(nk).imag)
    return nk


def _unknown_keyword(name: str, alloy: Alloy | None, key: str, options: list[str]) -> str:
    what = f"a keyword of {name}"
    if alloy and key in ("x", "y", "fraction"):
        return f"{key!r} is not {what}; name the element, as in {alloy.element}=0.02."
    if key in ("T", "temperature", "temperature_K"):
        return f"{key!r} is not {what}; the cell sets it, or .at(temperature_K=350) for a look."
    is_element = any(key == it.element for it in alloys().values())
    return (unknown_name if is_element else unknown_keyword)(what, key, options)


def _with_keywords(fields: dict[str, Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """Sort user keywords into the fields of a `Material`."""
    name = fields["name"]
    alloy = None if fields.get("custom") else alloys().get(name)
    fraction_specs = _fraction_specs(alloy) if alloy else {}
    overrides = dict(fields.get("overrides", {}))
    fractions = []
    for key, value in keywords.items():
        if key == "nk":
            fields["optical_constants"] = _as_optical_constants(value)
        elif alloy and key in fraction_specs:
            x = finite_number(value, key)
            fraction_specs[key].check(f"{key} of {name}", x)
            fractions.append(x if key == alloy.element else round(1 - x, 12))
            fields["composition"] = {alloy.element: fractions[0]}
        elif key not in PROPERTIES:
            options = [*fraction_specs, "nk", "source", *PROPERTIES]
            raise ValueError(_unknown_keyword(name, alloy, key, options))
        elif value is None:
            overrides.pop(key, None)
        else:
            overrides[key] = finite_number(value, key)
    if fractions and max(fractions) - min(fractions) > 1e-9:
        raise ValueError(f"The fractions of {' and '.join(fraction_specs)} must add up to 1.")
    return fields | {"overrides": overrides}


def material(name: str, /, *, source: str = "", **keywords: Any) -> Material:
    """Return a built-in material, or a page of the n,k database named "shelf/book/page".

    Args:
        name: Such as "GaAs", "AlGaAs" or "Al0.3Ga0.7As"; `pv.materials.names()` lists them.
        source: Where the values given here come from.
        **keywords: An alloy's composition (`Al=0.3`); any of `pv.materials.PROPERTIES`, which then
            holds at every temperature; and `nk`, as a number, a page or `OpticalConstants`.
    """
    if not isinstance(name, str):
        raise TypeError(f"A material is named by text, such as 'GaAs', not {name!r:.60}.")
    if "/" in name:
        return custom_material(name, source=source, **({"nk": name} | keywords))
    known, fractions = name_and_fractions(name)
    alloy = alloys().get(known)
    if alloy and fractions and keywords.keys() & {alloy.element, alloy.other_element}:
        raise ValueError(
            f"{name!r} states its composition already; write {known!r} to give another."
        )
    return Material(**_with_keywords({"name": known, "source": source}, fractions | keywords))


def custom_material(name: str, /, *, source: str = "", **keywords: Any) -> Material:
    """Return a material that has only the properties given; the keywords are `material`'s."""
    return Material(**_with_keywords({"name": name, "custom": True, "source": source}, keywords))
