"""Top-level names of losses, sweeps, optimisation and yield."""

from pvengine.analysis.annual import YieldResult, annual_yield
from pvengine.analysis.losses import LossResult, solve_losses
from pvengine.analysis.optimization import OptimizationResult, optimize
from pvengine.analysis.ranking import RankingResult, rank_parameters
from pvengine.analysis.sweeps import sweep
from pvengine.analysis.weather import Weather, read_weather

__all__ = [
    "LossResult",
    "OptimizationResult",
    "RankingResult",
    "Weather",
    "YieldResult",
    "annual_yield",
    "optimize",
    "rank_parameters",
    "read_weather",
    "solve_losses",
    "sweep",
]
