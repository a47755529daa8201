"""The largest inputs that the engine accepts. Past them the refusal is immediate."""

LAYERS = 2_000
"""Layers in a cell, after wells and graded layers have been sliced."""
JUNCTIONS = 50
WAVELENGTHS = 200_000
VOLTAGES = 1_000_000
TABLE_CELLS = 50_000_000
"""Entries in one result table, such as depths times wavelengths."""
MESH_NODES = 100_000
RCWA_ORDERS = 1_500
MASK_PIXELS = 250_000
ARRAY_CELLS = 200_000
SWEEP_POINTS = 1_000_000
WEATHER_ROWS = 600_000
"""A year of minutes."""
WEATHER_CELLS = 20_000_000
FILE_BYTES = 50 * 2**20
NESTING = 32
"""Depth of a saved design."""


def require_at_most(count: int, limit: int, what: str) -> None:
    """Refuse `count` things called `what` (a plural noun) if that is past `limit`."""
    if count > limit:
        raise ValueError(f"{count:,} {what} is past the limit of {limit:,}.")
