"""The module page."""
