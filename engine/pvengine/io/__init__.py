"""Saved designs and measured files."""

from pvengine.io.ambiguity import AmbiguousFileError
from pvengine.io.designs import from_json, load, save, to_json
from pvengine.io.material_files import read_material
from pvengine.io.readers import (
    read_all,
    read_ellipsometry,
    read_eqe,
    read_iv,
    read_nk,
    read_reflectance,
    read_spectrum,
)
from pvengine.io.source_code import to_python

__all__ = [
    "AmbiguousFileError",
    "from_json",
    "load",
    "read_all",
    "read_ellipsometry",
    "read_eqe",
    "read_iv",
    "read_material",
    "read_nk",
    "read_reflectance",
    "read_spectrum",
    "save",
    "to_json",
    "to_python",
]
