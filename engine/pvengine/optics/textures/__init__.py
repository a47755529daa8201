"""Ray optics for a wafer with a textured front."""

from pvengine.optics.textures.method import RayOptics

__all__ = ["RayOptics"]
