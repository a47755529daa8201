"""Strained bands, quantum wells and their absorption."""

from pvengine.quantum.absorption import Transition, WellAbsorption, solve_absorption
from pvengine.quantum.kp import Dispersion, StrainedBands, solve_kp
from pvengine.quantum.levels import Levels, solve_levels
from pvengine.quantum.lines import AbsorptionLines
from pvengine.quantum.minibands import Minibands, solve_minibands
from pvengine.quantum.open_boundaries import (
    LocalDensity,
    Transmission,
    solve_local_density,
    solve_transmission,
)
from pvengine.quantum.strain import StrainBalance, critical_thickness_nm
from pvengine.quantum.structures import Heterostructure, Potential

__all__ = [
    "AbsorptionLines",
    "Dispersion",
    "Heterostructure",
    "Levels",
    "LocalDensity",
    "Minibands",
    "Potential",
    "StrainBalance",
    "StrainedBands",
    "Transition",
    "Transmission",
    "WellAbsorption",
    "critical_thickness_nm",
    "solve_absorption",
    "solve_kp",
    "solve_levels",
    "solve_local_density",
    "solve_minibands",
    "solve_transmission",
]
