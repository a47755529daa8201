"""The built-in voltage and the depletion region of a junction, whatever its model."""

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.junctions.depletion import DepletionResponse
from pvengine.junctions.neutrality import neutral_potential
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.transport import layer_records


def space_charge(
    response: JunctionResponse,
    profile: JunctionProfile,
    net_donors_cm3: Floats,
    layer: Integers,
    voltage_V: float,
) -> tuple[float, Floats]:
    """Return the built-in voltage, and the depths from the junction's top that bound the depletion.

    `net_donors_cm3` and `layer` give the doping and the described layer at each point of `profile`.
    Of several changes between p and n, the one with the strongest field counts.
    """
    site = response.site
    if isinstance(response, DepletionResponse):
        edges = response.layout.edges_nm(voltage_V, site.thermal_voltage_V)
        return response.built_in_V, np.array(edges)
    doped = np.flatnonzero(net_donors_cm3)
    turns = np.flatnonzero(np.diff(net_donors_cm3[doped] > 0))
    if not len(turns):
        return abs(getattr(response, "built_in_V", np.nan)), np.full(2, np.nan)
    turn = turns[np.abs(profile.field_V_cm[doped[turns]]).argmax()]
    majority_cm3 = np.where(net_donors_cm3 > 0, profile.electrons_cm3, profile.holes_cm3)
    edges_nm, sides = [], []
    for outwards in (doped[turn::-1], doped[turn + 1 :]):
        filled = np.maximum.accumulate(majority_cm3[outwards] / np.abs(net_donors_cm3[outwards]))
        reached = np.searchsorted(filled, 0.5) + 1
        edges_nm.append(np.interp(0.5, filled[:reached], profile.depth_nm[outwards][:reached]))
        # A diffused layer counts with its peak.
        own = outwards[layer[outwards] == layer[outwards[0]]]
        peak = own[(net_donors_cm3[own] / net_donors_cm3[own[0]]).argmax()]
        sides.append(site.layers[profile.slab[peak]])
    upper, lower = map(neutral_potential, layer_records(sides, site.temperature_K)[0])
    return site.thermal_voltage_V * abs(upper - lower), np.array(edges_nm)
