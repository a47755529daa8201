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
UNPACKED_BYTES = 200 * 2**20
"""What an xlsx workbook may hold once it is unzipped."""
FILE_ROWS = 1_048_576
FILE_COLUMNS = 16_384
"""A measured file may have the rows and the columns of a spreadsheet."""
FILE_CELLS = 10_000_000
"""Values in a measured file or a saved design."""
DESIGN_ITEMS = 500_000
"""Objects in a saved design."""
NESTING = 32
"""Depth of a saved design."""


def require_at_most(count: int, limit: int, what: str) -> None:
    """Refuse `count` things called `what` (a plural noun) if that is past `limit`."""
    if count > limit:
        raise ValueError(f"{count:,} {what} is past the limit of {limit:,}.")
