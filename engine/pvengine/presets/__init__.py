"""Ready-made cells. Each is a function; `catalogue` lists them by title."""

from pvengine.presets.classic import gaas, ideal, planar_silicon, triple_junction
from pvengine.presets.drift_diffusion import diffused_silicon, perovskite_pin
from pvengine.presets.light_trapping import nanoparticle_gaas, textured_silicon
from pvengine.presets.registry import catalogue
from pvengine.presets.single_junctions import new_cell
from pvengine.presets.tandems import dual_junction, perovskite_silicon
from pvengine.presets.wells import quantum_well_cell

__all__ = [
    "catalogue",
    "diffused_silicon",
    "dual_junction",
    "gaas",
    "ideal",
    "nanoparticle_gaas",
    "new_cell",
    "perovskite_pin",
    "perovskite_silicon",
    "planar_silicon",
    "quantum_well_cell",
    "textured_silicon",
    "triple_junction",
]
