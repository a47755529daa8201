"""Top-level names of multi-junction cells."""

from pvengine.junctions.tunnel import ParametricTunnel, ResistiveTunnel, TabulatedTunnel
from pvengine.structure.tunnel import TunnelJunction, TunnelModel

__all__ = [
    "ParametricTunnel",
    "ResistiveTunnel",
    "TabulatedTunnel",
    "TunnelJunction",
    "TunnelModel",
]
