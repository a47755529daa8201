"""The metal-grid page."""
