"""The one hook by which descriptions depend on what solves them: the model used when none is named.

Models solve, so they stand above descriptions. One of each kind declares itself here as the default.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from pvengine.base.description import Description

Model = TypeVar("Model", bound=Description)

_DEFAULTS: dict[type[Description], type[Description]] = {}


def default_for(kind: type[Description]) -> Callable[[type[Model]], type[Model]]:
    """Return a class decorator that makes a model the default of its `kind`."""

    def declare(model: type[Model]) -> type[Model]:
        _DEFAULTS[kind] = model
        return model

    return declare


def default_model(kind: type[Description]) -> Callable[[], Any]:
    """Return the `default_factory` of a field that holds a model of this `kind`."""
    return lambda: _DEFAULTS[kind]()
