"""The list of presets."""

import functools
from collections.abc import Callable

from pvengine.structure import SolarCell

Maker = Callable[[], SolarCell]
_MAKERS: dict[str, Maker] = {}


def preset(title: str) -> Callable[[Maker], Maker]:
    """List a function in the catalogue, and give its cell `title` as a name."""

    def register(make: Maker) -> Maker:
        @functools.wraps(make)
        def named() -> SolarCell:
            return make().replace(name=title)

        _MAKERS[title] = named
        return named

    return register


def catalogue() -> dict[str, Maker]:
    """Return the function that makes each preset, by the name of its cell."""
    return dict(_MAKERS)
