"""Rough surfaces on a thick layer."""

from pvengine.base.description import Description


class Texture(Description):
    """A surface that scatters the light entering a layer."""
