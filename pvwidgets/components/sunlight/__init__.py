"""The sunlight page."""
