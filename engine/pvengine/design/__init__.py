"""Design aids: loss budgets, coatings, the best gaps and current matching."""

from pvengine.design.coatings import coating_layers
from pvengine.design.gap_maps import adjustable_gaps_eV, ideal_gaps_eV
from pvengine.design.photon_currents import (
    OpticalCurrents,
    optical_currents,
    spectral_generation_cm3_s_nm,
    usable_photons_mA_cm2,
    usable_to_nm,
)
from pvengine.design.polarity import flip_polarity

__all__ = [
    "OpticalCurrents",
    "adjustable_gaps_eV",
    "coating_layers",
    "flip_polarity",
    "ideal_gaps_eV",
    "optical_currents",
    "spectral_generation_cm3_s_nm",
    "usable_photons_mA_cm2",
    "usable_to_nm",
]
