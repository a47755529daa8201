"""Top-level names of drift-diffusion, profiles, contacts and band diagrams."""

from pvengine.cells.bands import BandsResult, solve_bands
from pvengine.cells.comparison import ComparisonResult, compare_models, with_model
from pvengine.junctions.drift_diffusion import DriftDiffusion, GenerationProfile
from pvengine.structure.contacts import MetalContact
from pvengine.structure.profiles import DiffusedDoping, GapNarrowing, Grading, TabulatedDoping

__all__ = [
    "BandsResult",
    "ComparisonResult",
    "DiffusedDoping",
    "DriftDiffusion",
    "GapNarrowing",
    "GenerationProfile",
    "Grading",
    "MetalContact",
    "TabulatedDoping",
    "compare_models",
    "solve_bands",
    "with_model",
]
