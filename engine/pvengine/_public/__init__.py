"""The top-level names of each area."""
