"""Top-level names."""

from pvengine.analysis.optimization import OptimizationResult, optimize
from pvengine.analysis.ranking import RankingResult, rank_parameters
from pvengine.analysis.sweeps import sweep
from pvengine.analysis.weather import Weather, read_weather

__all__ = [
    "OptimizationResult",
    "RankingResult",
    "Weather",
    "optimize",
    "rank_parameters",
    "read_weather",
    "sweep",
]
