"""Saved designs and Python source. As `pv.io` it also offers the readers of measured files."""

from pvengine.io.designs import from_json, load, save, to_json
from pvengine.io.material_files import read_material
from pvengine.io.source_code import to_python
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.data_file import FILE_QUANTITIES, FILE_UNITS, DataFile
from pvengine.measurements.readers.read import (
    read_all,
    read_ellipsometry,
    read_eqe,
    read_iv,
    read_nk,
    read_reflectance,
    read_spectrum,
)

__all__ = [
    "FILE_QUANTITIES",
    "FILE_UNITS",
    "AmbiguousFileError",
    "DataFile",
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
