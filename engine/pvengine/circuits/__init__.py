"""Metal grids, modules and arrays."""
