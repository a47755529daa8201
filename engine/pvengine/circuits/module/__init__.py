"""Cells wired into modules and arrays, solved as a series-parallel tree."""

from pvengine.circuits.module.wiring import (
    CellScatter,
    Module,
    ModuleArray,
    ProtectionDiode,
    ShuntFault,
)

__all__ = ["CellScatter", "Module", "ModuleArray", "ProtectionDiode", "ShuntFault"]
