"""Sorting a junction's layers into the two sides and the core of the depletion approximation."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.constants import CM_PER_NM
from pvengine.base.errors import Caution, MissingDataError
from pvengine.junctions.depletion import kernels
from pvengine.junctions.neutrality import neutral_potential
from pvengine.junctions.site import JunctionSite
from pvengine.junctions.transport import LayerRecords, layer_records, missing_transport_data
from pvengine.structure.layer import Layer


class Layout(NamedTuple):
    """A junction as the kernels of the depletion approximation take it.

    Attributes:
        p_side: The p-type layers from the junction outwards.
        core: An empty layer, then the undoped ones from the p side to the n side.
        n_side: The n-type layers from the junction outwards.
        p_potential_kT: ψ/kT in the neutral p side at equilibrium, with the Fermi level at zero.
        built_in_V: The band bending at equilibrium.
        p_on_top: Whether light meets the p side first.
        emitter: The position, among the junction's layers, of the last one of the upper side.
        base: The position of the first one of the lower side.
        boundaries_nm: The depth of each layer's top, and last the bottom of the junction.
        first: The position of the first layer that carries current.
        records: The layers that carry current, from the lit side down.
        whole_first: The position of the first layer of `whole`.
        whole: `records` with the layers that are left out only for lying beyond an undoped one.
    """

    p_side: LayerRecords
    core: LayerRecords
    n_side: LayerRecords
    p_potential_kT: float
    built_in_V: float
    p_on_top: bool
    emitter: int
    base: int
    boundaries_nm: np.ndarray
    first: int
    records: LayerRecords
    whole_first: int
    whole: LayerRecords

    def widths_nm(self, voltage_V: float, kT_eV: float) -> tuple[float, float]:
        """Return the depleted widths of the upper and the lower side."""
        barrier_V = max(self.built_in_V - voltage_V, kernels.LEAST_BARRIER_KT * kT_eV)
        _, p_cm, n_cm = kernels.space_charge(self.p_side, self.core, self.n_side, barrier_V)
        upper_cm, lower_cm = (p_cm, n_cm) if self.p_on_top else (n_cm, p_cm)
        return upper_cm / CM_PER_NM, lower_cm / CM_PER_NM

    def edges_nm(self, voltage_V: float, kT_eV: float) -> tuple[float, float]:
        """Return the depths at which the space charge begins and ends."""
        upper_nm, lower_nm = self.widths_nm(voltage_V, kT_eV)
        bounds_nm = self.boundaries_nm
        return bounds_nm[self.emitter + 1] - upper_nm, bounds_nm[self.base] + lower_nm

    @property
    def sides(self) -> tuple[LayerRecords, LayerRecords]:
        """The upper and the lower side."""
        return (self.p_side, self.n_side) if self.p_on_top else (self.n_side, self.p_side)


def _find_junction(layers: tuple[Layer, ...], name: str) -> tuple[int, int]:
    doped = [index for index, layer in enumerate(layers) if layer.net_donors_cm3]
    changes = [
        (upper, lower)
        for upper, lower in pairwise(doped)
        if layers[upper].net_donors_cm3 * layers[lower].net_donors_cm3 < 0
    ]
    if len(changes) != 1:
        types = "-".join("pin"[int(np.sign(layer.net_donors_cm3)) + 1] for layer in layers[:12])
        raise ValueError(
            f"The depletion model needs one change between p and n doping, but {name} is {types}; "
            + (
                "DriftDiffusion can treat that."
                if changes
                else "give it acceptors_cm3 and donors_cm3."
            )
        )
    return changes[0]


def _reach(
    side: tuple[Layer, ...], site: JunctionSite, only_first: bool, notes: list[str]
) -> tuple[int, int]:
    """Count, from the junction outwards, the layers that carry minority carriers and that could."""
    outcome = "outwards, layers absorb but collect nothing, and the surface recombination acts"
    able = 1 if only_first else len(side)
    for count, layer in enumerate(side[1:able], start=1):
        if missing := missing_transport_data(layer.material.at(site.temperature_K)):
            able = count
            notes.append(
                Caution(
                    f"{site.name}: from {layer.label} (it has no {missing[0]}) {outcome} on their "
                    "inner face; give that property, which DriftDiffusion needs too."
                )
            )
            break
    active = next((count for count in range(able) if not side[count].net_donors_cm3), able)
    if active < able or (only_first and len(side) > 1):
        reason = "" if only_first else " (it is undoped)"
        notes.append(
            f"{site.name}: from {side[active].label}{reason} {outcome} on their inner face."
        )
    return active, able


def layer_at(side: LayerRecords, depleted_cm: float) -> Any:
    """Return the record of the layer in which the space charge of a side ends."""
    reached = np.searchsorted(np.cumsum(side["thickness_cm"]), depleted_cm * (1 + 1e-12))
    return side[min(int(reached), len(side) - 1)]


def _edge_potential_kT(side: LayerRecords, depleted_cm: float) -> float:
    """Return ψ/kT in the neutral layer in which the space charge of a side ends."""
    return neutral_potential(layer_at(side, depleted_cm))


def arrange(site: JunctionSite, passive_outer_layers: bool) -> tuple[Layout, list[str]]:
    """Return the layout of a junction, and notes on its data and on what was left out."""
    layers, junction, kT_eV = site.layers, site.junction, site.thermal_voltage_V
    emitter, base = _find_junction(layers, site.name)
    notes: list[str] = []
    above, able_above = _reach(layers[emitter::-1], site, passive_outer_layers, notes)
    below, able_below = _reach(layers[base:], site, passive_outer_layers, notes)
    first, whole_first = emitter + 1 - above, emitter + 1 - able_above
    records, data_notes = layer_records(layers[first : base + below], site.temperature_K)
    whole = records
    if (above, below) != (able_above, able_below):
        try:
            whole = layer_records(layers[whole_first : base + able_below], site.temperature_K)[0]
        except MissingDataError as error:
            whole_first = first
            notes.append(
                Caution(
                    f"{site.name}: neither the depletion model nor DriftDiffusion can tell what its "
                    f"undoped outer layers do. {error}"
                )
            )

    # Face i lies above record i. Each side's layers carry the velocity of their outer face.
    faces_cm_s = np.append(junction.front_recombination_cm_s, records["interface_cm_s"])
    faces_cm_s[-1] = junction.back_recombination_cm_s
    upper_count, lower_start = emitter + 1 - first, base - first
    upper, lower = records[:upper_count][::-1].copy(), records[lower_start:].copy()
    upper["interface_cm_s"] = faces_cm_s[:upper_count][::-1]
    lower["interface_cm_s"] = faces_cm_s[lower_start + 1 :]
    p_on_top = layers[emitter].net_donors_cm3 < 0
    if p_on_top:
        p_side, core, n_side = upper, records[upper_count - 1 : lower_start].copy(), lower
    else:
        p_side, core, n_side = lower, records[upper_count : lower_start + 1][::-1].copy(), upper
        core["interface_cm_s"] = faces_cm_s[upper_count : lower_start + 1][::-1]
    core["thickness_cm"][0] = core["net_donors_cm3"][0] = 0

    # The built-in voltage is set by the layers in which the space charge ends, which depends on it.
    p_cm = n_cm = 0.0
    for _ in range(len(records)):
        p_potential_kT = _edge_potential_kT(p_side, p_cm)
        built_in_V = kT_eV * (_edge_potential_kT(n_side, n_cm) - p_potential_kT)
        barrier_V = max(built_in_V, kernels.LEAST_BARRIER_KT * kT_eV)
        before = p_cm, n_cm
        _, p_cm, n_cm = kernels.space_charge(p_side, core, n_side, barrier_V)
        if (p_cm, n_cm) == before:
            break
    boundaries_nm = np.cumsum([0.0, *(layer.thickness_nm for layer in layers)])
    layout = Layout(
        p_side,
        core,
        n_side,
        p_potential_kT,
        built_in_V,
        p_on_top,
        emitter,
        base,
        boundaries_nm,
        first,
        records,
        whole_first,
        whole,
    )
    return layout, data_notes + notes
