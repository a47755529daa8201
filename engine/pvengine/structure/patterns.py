"""Periodic patterns inside a layer."""

from pvengine.base.description import Description


class Pattern(Description):
    """Shapes of other materials, repeated across a layer."""
