"""Models that turn absorbed light into a junction's current-voltage relation."""

from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.depletion import Depletion
from pvengine.junctions.detailed_balance import DetailedBalance
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.response import JunctionResponse, Span
from pvengine.junctions.site import JunctionAbsorption, JunctionSite
from pvengine.junctions.two_diode import (
    TwoDiode,
    j02_from_radiative_efficiency,
    radiative_efficiency_from_j02,
)

__all__ = [
    "Depletion",
    "DetailedBalance",
    "JunctionAbsorption",
    "JunctionCurve",
    "JunctionProfile",
    "JunctionResponse",
    "JunctionSite",
    "Span",
    "TwoDiode",
    "j02_from_radiative_efficiency",
    "radiative_efficiency_from_j02",
]
