"""What follows the user from page to page."""

import dataclasses
import functools
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

import pvengine as pv
from pvengine.base import limits
from pvengine.base.description import Description
from pvengine.base.parameters import parts
from pvwidgets.parts.files import UploadedFile
from pvwidgets.parts.material_control import is_own

MOST_MATERIALS = 24


@dataclasses.dataclass(frozen=True)
class Scene:
    """The user's work.

    Attributes:
        cell: The cell of every page. None leaves each page its own default.
        light: Likewise the light.
        materials: The user's own materials, which every list of materials offers.
        pages: By page, the settings that the user has changed there, each as `to_data` gives it.
    """

    cell: pv.SolarCell | None = None
    light: pv.light.Spectrum | None = None
    materials: tuple[pv.Material, ...] = ()
    pages: Mapping[str, Mapping[str, Any]] = dataclasses.field(default_factory=dict)

    def replace(self, **changes: Any) -> "Scene":
        """Return a changed copy."""
        return dataclasses.replace(self, **changes)

    def with_materials_of(self, design: Description) -> "Scene":
        """Keep a design's own materials on offer, each in place of an earlier one of its name."""
        found = (it for _, it in parts(design) if isinstance(it, pv.Material) and is_own(it))
        by_label = {material.label: material for material in (*self.materials, *found)}
        return self.replace(materials=tuple(by_label.values())[-MOST_MATERIALS:])

    def only(self, page: str) -> "Scene":
        """Return the part that one page shows."""
        return Scene(self.cell, self.light, (), {page: self.pages.get(page, {})})

    def as_data(self) -> dict[str, Any]:
        """Return the scene as JSON data, without what is empty."""
        data = {
            "cell": to_data(self.cell),
            "light": to_data(self.light),
            "materials": to_data(self.materials),
            "pages": {name: settings for name, settings in self.pages.items() if settings},
        }
        return {key: value for key, value in data.items() if value}

    @classmethod
    def from_data(cls, data: Any) -> "Scene":
        """Rebuild a scene from untrusted data. A page reads its own settings when it opens."""
        if not isinstance(data, dict) or not data.keys() <= {"cell", "light", "materials", "pages"}:
            raise ValueError("What it holds is not a scene.")
        pages, listed = data.get("pages", {}), data.get("materials", [])
        if not (isinstance(pages, dict) and all(isinstance(it, dict) for it in pages.values())):
            raise ValueError("Its settings are not listed by page.")
        if not isinstance(listed, list):
            raise ValueError("Its materials are not a list.")
        limits.require_at_most(len(listed), MOST_MATERIALS, "materials")

        def design(item: Any, kind: type, word: str) -> Any:
            if not isinstance(value := from_data(item), kind):
                raise ValueError(f"Its {word} is not a {word}.")
            return value

        return cls(
            design(data["cell"], pv.SolarCell, "cell") if "cell" in data else None,
            design(data["light"], pv.light.Spectrum, "light") if "light" in data else None,
            tuple(design(item, pv.Material, "material") for item in listed),
            pages,
        )


@functools.lru_cache(maxsize=2 * MOST_MATERIALS)
def _saved(design: Description) -> Any:
    return json.loads(pv.io.to_json(design))


def to_data(value: Any) -> Any:
    """Return a setting as JSON data, in which a description is a saved design."""
    if isinstance(value, Description):
        return _saved(value)
    if isinstance(value, UploadedFile):  # A character for each byte packs better than base64.
        return {"file": value.name, "bytes": value.content.decode("latin-1")}
    if isinstance(value, Mapping):
        return {"entries": {key: to_data(item) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [to_data(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise TypeError(f"A {type(value).__name__} is not data.")


def from_data(data: Any, depth: int = 0) -> Any:
    """Undo `to_data`."""
    limits.require_at_most(depth, limits.NESTING, "levels of nesting")
    match data:
        case list():
            return [from_data(item, depth + 1) for item in data]
        case {"file": str(name), "bytes": str(content)}:
            return UploadedFile(name, content.encode("latin-1"))
        case {"entries": dict(entries)}:
            return {key: from_data(item, depth + 1) for key, item in entries.items()}
        case dict():
            return pv.io.from_json(json.dumps(data))
    return data
