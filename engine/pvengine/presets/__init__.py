"""Ready-made cells. Each is a function; `catalogue` lists them by title."""

# ruff: noqa: F401, F403
from pvengine.presets.classic import gaas, ideal, planar_silicon, triple_junction
from pvengine.presets.drift_diffusion import *
from pvengine.presets.light_trapping import *
from pvengine.presets.registry import catalogue
from pvengine.presets.tandems import *
from pvengine.presets.wells import *
