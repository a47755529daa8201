"""Materials: band parameters, mobilities and optical constants."""

from pvengine.materials.database import search
from pvengine.materials.lattice import alloy_line, lattice_matched
from pvengine.materials.material import Material, custom_material, material
from pvengine.materials.optical_constants import (
    ConstantNK,
    DatabaseNK,
    OpticalConstants,
    TabulatedNK,
)
from pvengine.materials.properties import PROPERTIES
from pvengine.materials.state import MaterialState
from pvengine.materials.tables import names

__all__ = [
    "PROPERTIES",
    "ConstantNK",
    "DatabaseNK",
    "Material",
    "MaterialState",
    "OpticalConstants",
    "TabulatedNK",
    "alloy_line",
    "custom_material",
    "lattice_matched",
    "material",
    "names",
    "search",
]
