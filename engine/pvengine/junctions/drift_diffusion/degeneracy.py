"""Telling the user when Boltzmann's statistics fail in a layer that matters."""

from collections.abc import Callable

import numpy as np

from pvengine.base.errors import Caution, listed
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.response import model_remedy
from pvengine.junctions.site import JunctionSite
from pvengine.structure.layer import Layer

_DEGENERATE_FILLING = 7.0
"""Dopants per effective state at which Boltzmann's form overstates the minority carriers tenfold."""
_NOTABLE_SHARE = 0.3
"""Overstating this share of all recombination costs about 10 mV."""


def _is_degenerate(layer: Layer, temperature_K: float) -> bool:
    state, net_cm3 = layer.material.at(temperature_K), layer.net_donors_cm3
    states_cm3 = state.conduction_dos_cm3 if net_cm3 > 0 else state.valence_dos_cm3
    return abs(net_cm3) > _DEGENERATE_FILLING * states_cm3


def degeneracy_notes(site: JunctionSite, profile: Callable[[], JunctionProfile]) -> list[str]:
    """Name the degenerate layers, as a warning if much of the recombination in `profile` is theirs."""
    layers = site.layers
    degenerate = [
        row for row, each in enumerate(layers) if _is_degenerate(each, site.temperature_K)
    ]
    if not degenerate:
        return []
    labels = dict.fromkeys(layers[row].label for row in degenerate)
    note = (
        f"{site.name}: {listed(labels)} {'is' if len(labels) == 1 else 'are'} degenerate, which "
        "statistics='Fermi-Dirac' treats."
    )
    # Gap narrowing that was fitted with Boltzmann statistics allows for degeneracy.
    unallowed = [row for row in degenerate if not layers[row].gap_narrowing]
    if unallowed:
        lost_mA_cm2 = np.abs(np.sum(list(profile().losses_mA_cm2.values()), axis=0))
        if lost_mA_cm2[unallowed].sum() > _NOTABLE_SHARE * lost_mA_cm2.sum():
            remedy = model_remedy("Use Fermi-Dirac statistics", site, statistics="Fermi-Dirac")
            return [Caution(note, remedy)]
    return [note]
