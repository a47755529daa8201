"""Where light is reflected, absorbed and transmitted."""

from pvengine.optics.external import ExternalOptics
from pvengine.optics.method import LightField, OpticalMethod
from pvengine.optics.planar import BeerLambert, TransferMatrix
from pvengine.optics.solve import OpticsResult, solve_optics
from pvengine.optics.stack import OpticalStack

__all__ = [
    "BeerLambert",
    "ExternalOptics",
    "LightField",
    "OpticalMethod",
    "OpticalStack",
    "OpticsResult",
    "TransferMatrix",
    "solve_optics",
]
