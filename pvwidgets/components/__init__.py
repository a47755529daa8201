"""The components, one to a module."""
