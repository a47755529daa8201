"""Descriptions of devices. Nothing here solves anything."""

from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Breakdown, Junction, JunctionModel
from pvengine.structure.layer import Layer

__all__ = ["Breakdown", "Junction", "JunctionModel", "Layer", "SolarCell"]
