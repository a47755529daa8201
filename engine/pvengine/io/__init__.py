"""Saved designs and measured files."""

from pvengine.io.designs import from_json, load, save, to_json
from pvengine.io.material_files import read_material
from pvengine.io.source_code import to_python

__all__ = ["from_json", "load", "read_material", "save", "to_json", "to_python"]
