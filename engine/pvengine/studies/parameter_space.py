"""The parameters that a study varies, and the design, light and optics at any values of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.description import Description, FrozenMapping, require_type
from pvengine.base.fields import FieldSpec
from pvengine.base.parameters import Steps, follow, parameter_spec, replaced, resolve
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, checked_optics

Point = tuple[Any, ...]
"""One value for each parameter of a study."""

UNCHANGED = Ellipsis
"""In a point, leaves that parameter as it is."""
_CONDITIONS: dict[str, Callable[[Any], Description]] = {
    "light": checked_light,
    "optics": checked_optics,
}


class Parameter(NamedTuple):
    """A path, and where it leads: into the "design", the "light" or the "optics"."""

    path: str
    root: str
    steps: Steps
    spec: FieldSpec


class ParameterSpace:
    """A design under its conditions, with some parameters named as `pv.sweep` names them.

    The paths are resolved at once, so that a slip shows before any solving. One that starts with
    `light` or `optics` leads into those.

    Attributes:
        inputs: The "design", and the "light" and the "optics" if they are given or varied.
    """

    def __init__(
        self,
        design: Description,
        paths: Iterable[str],
        *,
        light: Spectrum | None = None,
        optics: OpticalMethod | None = None,
    ) -> None:
        require_type("design", design, Description, "pv.presets.gaas()")
        if not isinstance(paths, Iterable):
            raise TypeError(
                f"paths must be a list, such as ['base.thickness_nm'], not {paths!r:.60}."
            )
        inputs: dict[str, Description] = {"design": design}
        given: dict[str, Any] = {"light": light, "optics": optics}
        parameters: dict[tuple[str, Steps], Parameter] = {}
        for path in [paths] if isinstance(paths, str) else paths:
            root, _, rest = str(path).partition(".")
            if root in _CONDITIONS and root not in design.parameter_specs():
                holder = inputs[root] = _CONDITIONS[root](given[root])
            else:
                root, rest, holder = "design", path, design
            steps = resolve(holder, rest) if rest or root == "design" else ()
            if twin := parameters.get((root, steps)):
                raise ValueError(f"{twin.path!r} and {path!r} name the same parameter.")
            spec = parameter_spec(holder, rest) if steps else FieldSpec(root.capitalize())
            parameters[root, steps] = Parameter(path, root, steps, spec)
        inputs |= {root: _CONDITIONS[root](it) for root, it in given.items() if it is not None}
        self.inputs: Mapping[str, Description] = FrozenMapping(inputs)
        self.parameters = tuple(parameters.values())

    @property
    def specs(self) -> tuple[FieldSpec, ...]:
        """The `label`, `unit` and valid `bounds` of each parameter."""
        return tuple(parameter.spec for parameter in self.parameters)

    @property
    def start(self) -> Point:
        """The values that the parameters have now."""
        return tuple(follow(self.inputs[root], steps) for _, root, steps, _ in self.parameters)

    def inputs_at(self, point: Point) -> dict[str, Any]:
        """Return `inputs` with the parameters set to the values of `point`, in order."""
        if not isinstance(point, Sequence | np.ndarray) or len(point) != len(self.parameters):
            raise ValueError(
                f"point must list one value for each path ({len(self.parameters)}), not {point!r:.60}."
            )
        inputs = dict(self.inputs)
        # Whole parts go first, so that a number inside one is set in its replacement.
        changes = zip(self.parameters, point, strict=True)
        for (_, root, steps, _), value in sorted(changes, key=lambda pair: len(pair[0].steps)):
            if value is not UNCHANGED:
                inputs[root] = replaced(inputs[root], steps, value)
        return inputs
