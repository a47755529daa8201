"""The measurements page."""
