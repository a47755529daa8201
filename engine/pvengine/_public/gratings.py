"""Top-level names for patterns, textures and the optics that treat them."""

from pvengine.optics.automatic import AutomaticOptics
from pvengine.optics.textures import RayOptics
from pvengine.structure.textures import Lambertian, Pyramids

__all__ = ["AutomaticOptics", "Lambertian", "Pyramids", "RayOptics"]
