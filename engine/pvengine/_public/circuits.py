"""Top-level names."""

from pvengine.circuits import GridCell, Module, ModuleArray, solve_grid, solve_module

__all__ = ["GridCell", "Module", "ModuleArray", "solve_grid", "solve_module"]
