"""Top-level names."""

from pvengine.structure.wells import QuantumWells

__all__ = ["QuantumWells"]
