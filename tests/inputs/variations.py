"""Other values for any field, made from its declaration."""

import inspect
import math
import typing

import numpy as np

import pvengine as pv
from pvengine.base.description import Description, description_types, field_specs

MATERIALS = [pv.material("AlGaAs", Al=0.15), pv.material("SiO2"), pv.material("GaAs")]
EXAMPLES = {
    pv.Material: MATERIALS,
    pv.Region: [pv.Layer(MATERIALS[0], 100)],
    pv.SolarCell: [pv.ideal_tandem([1.1])],
    pv.Breakdown: [pv.Breakdown(voltage_V=0.1)],
}


def _members(annotation):
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _members(arguments[0])
    if origin in (typing.Union, type(int | str)):
        return [member for part in arguments for member in _members(part)]
    return [annotation]


def _numbers(value, spec, whole):
    low, high = spec.slider or spec.bounds
    found = [value * 1.3, value * 0.7, value + 1, value - 1] if value else []
    if math.isfinite(high - low):
        between = np.geomspace if spec.log else np.linspace
        found += between(low, high, 5)[[2, 1, 3, 4, 0]].tolist()
    found = [round(number) if whole else number for number in [*found, 1.0, spec.at_most or 1.0]]
    return [number for number in found if spec.bounds[0] <= number <= spec.bounds[1]]


def _examples(base):
    if base in EXAMPLES:
        return EXAMPLES[base]
    found = []
    for kind in description_types():
        is_ours = kind.__module__.startswith("pvengine.")
        if is_ours and issubclass(kind, base) and not inspect.isabstract(kind):
            needs_values = any(info.is_required() for info in kind.model_fields.values())
            found += [kind.example()] if "example" in vars(kind) or not needs_values else []
    return found


def other_values(part, name):
    """Return values of a field that differ from its present one, the mildest first."""
    value, spec = getattr(part, name), field_specs(type(part))[name]
    members = _members(type(part).model_fields[name].annotation)
    if isinstance(value, np.ndarray):
        return [0.9 * value, 1.1 * value]
    if value == ():
        item = _members(typing.get_args(members[0])[0])[0]
        return [(it,) for it in (_examples(item) if issubclass(item, Description) else [item(1)])]
    if isinstance(value, tuple):
        is_numbers = value and isinstance(value[0], float)
        return (
            [tuple(2 * it for it in value)] if is_numbers else [value[1:], value[:-1]] * bool(value)
        )
    found = []
    for member in members:
        if member in (float, int):
            found += _numbers(value if isinstance(value, int | float) else 0, spec, member is int)
        elif np.ndarray in (member, typing.get_origin(member)):
            found += [0.5, 330.0]
        elif member is bool:
            found += [True, False]
        elif member is str:
            found += ["another"]
        elif typing.get_origin(member) is typing.Literal:
            found += typing.get_args(member)
        elif inspect.isclass(member) and issubclass(member, Description):
            found += _examples(member)
    found += [None] * (type(None) in members)
    return [other for other in found if other != value]
