"""Large circuits: a cell under its metal grid, modules and arrays, and their SPICE netlists."""

from pvengine.circuits.grid import GridCell, ShuntMap
from pvengine.circuits.grid_results import GridMaps, GridResult, solve_grid
from pvengine.circuits.masks import read_mask
from pvengine.circuits.module import CellScatter, Module, ModuleArray, ProtectionDiode, ShuntFault
from pvengine.circuits.module_results import ModuleResult, ModuleState, solve_module
from pvengine.circuits.patterns import (
    BusbarGrid,
    ConcentratorGrid,
    FingerGrid,
    MetalMask,
    MetalPattern,
)
from pvengine.circuits.spice import to_spice

__all__ = [
    "BusbarGrid",
    "CellScatter",
    "ConcentratorGrid",
    "FingerGrid",
    "GridCell",
    "GridMaps",
    "GridResult",
    "MetalMask",
    "MetalPattern",
    "Module",
    "ModuleArray",
    "ModuleResult",
    "ModuleState",
    "ProtectionDiode",
    "ShuntFault",
    "ShuntMap",
    "read_mask",
    "solve_grid",
    "solve_module",
    "to_spice",
]
