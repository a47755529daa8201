"""Top-level names of multi-junction cells."""

from pvengine.analysis.current_matching import CurrentMatch, match_currents
from pvengine.analysis.gap_maps import (
    EfficiencyMap,
    ideal_tandem,
    solve_efficiency_map,
    with_best_gaps,
)
from pvengine.analysis.trends import EfficiencyTrend, solve_concentration, solve_temperature
from pvengine.cells.electroluminescence import ElectroluminescenceResult, solve_electroluminescence
from pvengine.junctions.tunnel import ParametricTunnel, ResistiveTunnel, TabulatedTunnel
from pvengine.structure.tunnel import TunnelJunction, TunnelModel

__all__ = [
    "CurrentMatch",
    "EfficiencyMap",
    "EfficiencyTrend",
    "ElectroluminescenceResult",
    "ParametricTunnel",
    "ResistiveTunnel",
    "TabulatedTunnel",
    "TunnelJunction",
    "TunnelModel",
    "ideal_tandem",
    "match_currents",
    "solve_concentration",
    "solve_efficiency_map",
    "solve_electroluminescence",
    "solve_temperature",
    "with_best_gaps",
]
