"""Poisson's equation and both continuity equations, solved together."""

from pvengine.junctions.drift_diffusion.generation import GenerationProfile
from pvengine.junctions.drift_diffusion.model import DriftDiffusion, DriftDiffusionResponse

__all__ = ["DriftDiffusion", "DriftDiffusionResponse", "GenerationProfile"]
