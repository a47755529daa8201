"""Solving a design many times: sweeps, searches, rankings and trends."""

from pvengine.studies.parameter_space import ParameterSpace
from pvengine.studies.ranking import design_parameters
from pvengine.studies.sweep_table import NOT_RUN

__all__ = ["NOT_RUN", "ParameterSpace", "design_parameters"]
