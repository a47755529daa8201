"""Widgets with a little JavaScript of their own, which is shipped as written."""

import functools
from importlib import resources
from typing import Any

import anywidget
import ipywidgets as w

from pvwidgets.parts.elements import shared


@functools.cache
def script(package: str, *names: str) -> str:
    """Join files of a package into one module; each sees what those before it define."""
    return "\n".join((resources.files(package) / name).read_text("utf-8") for name in names)


class FrontEnd(anywidget.AnyWidget):
    """A widget drawn by the module in its `_esm`.

    One that serves a whole page does its work in the module's `initialize`, which needs no view.
    `shared(ItsClass)` then makes one for each kernel.
    """

    def __init__(self, *classes: str, **traits: Any) -> None:
        super().__init__(layout=shared(w.Layout), _dom_classes=classes, **traits)
