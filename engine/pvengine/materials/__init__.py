"""Materials: band parameters, mobilities and optical constants."""

from pvengine.materials.database import search
from pvengine.materials.dielectric.critical_points import (
    Adachi1989E1,
    Adachi1989Indirect,
    AdachiE0,
    AdachiE1,
    AdachiE2,
    AdachiExciton,
    AdachiIndirect,
    adachi,
    adachi_names,
)
from pvengine.materials.dielectric.fitting import NKComparison, compare_nk, fit_nk
from pvengine.materials.dielectric.kramers_kronig import kramers_kronig
from pvengine.materials.dielectric.mixtures import AlloyMember, AlloySeries, Bruggeman
from pvengine.materials.dielectric.model import DielectricModel, Oscillator
from pvengine.materials.dielectric.oscillators import (
    Cauchy,
    Drude,
    Gauss,
    Lorentz,
    Sellmeier,
    TaucLorentz,
)
from pvengine.materials.lattice import alloy_line, lattice_matched
from pvengine.materials.material import Material, custom_material, material
from pvengine.materials.optical_constants import (
    ConstantNK,
    DatabaseNK,
    OpticalConstants,
    TabulatedNK,
)
from pvengine.materials.parameter_tables import (
    Alloy,
    alloys,
    canonical_name,
    names,
    semiconductor_names,
)
from pvengine.materials.properties import PROPERTIES
from pvengine.materials.state import MaterialState

__all__ = [
    "PROPERTIES",
    "Adachi1989E1",
    "Adachi1989Indirect",
    "AdachiE0",
    "AdachiE1",
    "AdachiE2",
    "AdachiExciton",
    "AdachiIndirect",
    "Alloy",
    "AlloyMember",
    "AlloySeries",
    "Bruggeman",
    "Cauchy",
    "ConstantNK",
    "DatabaseNK",
    "DielectricModel",
    "Drude",
    "Gauss",
    "Lorentz",
    "Material",
    "MaterialState",
    "NKComparison",
    "OpticalConstants",
    "Oscillator",
    "Sellmeier",
    "TabulatedNK",
    "TaucLorentz",
    "adachi",
    "adachi_names",
    "alloy_line",
    "alloys",
    "canonical_name",
    "compare_nk",
    "custom_material",
    "fit_nk",
    "kramers_kronig",
    "lattice_matched",
    "material",
    "names",
    "search",
    "semiconductor_names",
]
