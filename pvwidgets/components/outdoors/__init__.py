"""The annual-yield page."""
