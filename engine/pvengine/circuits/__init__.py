"""Large circuits: a cell under its metal grid, modules and arrays, and their SPICE netlists."""

from pvengine.circuits.grid.grid_cell import GridCell, ShuntMap
from pvengine.circuits.grid.masks import read_mask
from pvengine.circuits.grid.metal_patterns import (
    BusbarGrid,
    ConcentratorGrid,
    FingerGrid,
    MetalMask,
    MetalPattern,
)
from pvengine.circuits.grid.solve import GridMaps, GridResult, solve_grid
from pvengine.circuits.module.solve import ModuleResult, ModuleState, solve_module
from pvengine.circuits.module.wiring import (
    CellScatter,
    Module,
    ModuleArray,
    ProtectionDiode,
    ShuntFault,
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
