"""A cell under its metal grid, solved as a quasi-3D network."""

from pvengine.circuits.grid.grid_cell import GridCell, ShuntMap

__all__ = ["GridCell", "ShuntMap"]
