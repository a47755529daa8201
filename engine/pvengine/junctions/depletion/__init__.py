"""The depletion approximation."""

from pvengine.junctions.depletion.model import Depletion, DepletionResponse

__all__ = ["Depletion", "DepletionResponse"]
