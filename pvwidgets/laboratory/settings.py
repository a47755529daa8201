"""Finding what a user can set on a page, so that no component need know of the address.

A component's settings are its `inputs`, its other traits that hold a description, and its public rows
of toggle buttons. Their names stand in addresses, which must open in later releases.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import ipywidgets as w
import traitlets

from pvengine.base.description import Description
from pvwidgets.parts.component import Component
from pvwidgets.parts.elements import descendants
from pvwidgets.parts.files import Upload, UploadedFile
from pvwidgets.parts.tabs import Tabs


class Setting(NamedTuple):
    """A trait of a widget."""

    owner: traitlets.HasTraits
    trait: str

    def get(self) -> Any:
        """Return its value."""
        return getattr(self.owner, self.trait)

    def put(self, value: Any) -> None:
        """Give it a value, which its owner checks."""
        if isinstance(self.owner, Upload):
            if not isinstance(value, UploadedFile | None):  # A reader would take text for a path.
                raise ValueError("It is not an uploaded file.")
            if value is not None and value != self.owner.file:
                self.owner.deliver(*value)
        else:
            setattr(self.owner, self.trait, value)


def _of_component(component: Component) -> Iterator[tuple[str, Setting]]:
    described = [
        name
        for name, trait in component.traits().items()
        if issubclass(getattr(trait, "klass", None) or object, Description) and name[0] != "_"
    ]
    for name in dict.fromkeys([*component.inputs, *described, *component.remembered]):
        yield name, Setting(component, name)
    for name, part in vars(component).items():
        if isinstance(part, w.ToggleButtons) and name[0] != "_":
            yield f"{name} button", Setting(part, "value")


def settings_of(content: w.Widget) -> dict[str, Setting]:
    """Return the settings of all that has been made so far of a page, by name."""
    found = {}
    for widget in descendants(content):
        if isinstance(widget, Tabs):
            found[f"tabs from {widget.selector.options[0]}"] = Setting(widget.selector, "value")
        elif isinstance(widget, Component):
            for name, setting in _of_component(widget):
                found[f"{type(widget).__name__}.{name}"] = setting
    return found
