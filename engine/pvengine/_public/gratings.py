"""Top-level names for patterns, textures and the optics that treat them."""

from pvengine.optics.automatic import AutomaticOptics
from pvengine.optics.diffraction import (
    DiffractionResult,
    OrderConvergence,
    rcwa_convergence,
    solve_diffraction,
)
from pvengine.optics.rcwa import RCWA
from pvengine.optics.textures import RayOptics
from pvengine.structure.patterns import Grating, Lattice
from pvengine.structure.shapes import Circle, Ellipse, Polygon, Rectangle, Stripe
from pvengine.structure.textures import Lambertian, Pyramids

__all__ = [
    "RCWA",
    "AutomaticOptics",
    "Circle",
    "DiffractionResult",
    "Ellipse",
    "Grating",
    "Lambertian",
    "Lattice",
    "OrderConvergence",
    "Polygon",
    "Pyramids",
    "RayOptics",
    "Rectangle",
    "Stripe",
    "rcwa_convergence",
    "solve_diffraction",
]
