"""What becomes of each photon, and of the pair that it makes.

The optics say where each colour is absorbed, and a junction's model says where and how pairs
recombine. Neither says which pair is lost where, so the two are joined like this. A pair reaches
the junction with the model's collection probability, or else recombines on its own side of it. The
pairs that the junction separates then share what remains: the recombination that the voltage
drives, the shunts and the terminals. Every total is the solution's own.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, Integers
from pvengine.base.checks import checked
from pvengine.base.constants import CHARGE_MC, CM_PER_NM
from pvengine.base.description import FrozenMapping
from pvengine.base.errors import Caution
from pvengine.base.result import Result
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.space_charge import space_charge
from pvengine.flows.branches import Circuit, JunctionBranches, branches_of
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.radiative import RadiativeResponse
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.site import JunctionAbsorption
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import LightField, OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.structure.slabs import SlicedCell, slice_cell

_FINEST_NM = 200.0
"""Bins are even within this distance of a layer's top, and grow in proportion further down."""
_BINS_PER_FOLD = 4
_PASSIVE = "passive layers"
_MESH_ERROR = 1e-3


class PairFates(NamedTuple):
    """The pairs of one junction.

    Attributes:
        bins: Its part of the bins.
        n_on_top: Whether electrons leave upwards.
        depletion_nm: The depths that bound its space charge; None if it has none.
        has_inside: Whether the model says where pairs recombine. If not, they are spread evenly.
        exits_mA_cm2: Where pairs go that do not recombine: "collected" and, if there are such,
            "shunt", "breakdown", "light from above" and "unassigned". Negative ones bring pairs in.
    """

    name: str
    bins: slice
    n_on_top: bool
    depletion_nm: tuple[float, float] | None
    has_inside: bool
    exits_mA_cm2: Mapping[str, float]


class FateResult(Result):
    """The fates of a cell's photons and pairs at one voltage, in bins of depth.

    Attributes:
        voltage_V: At the terminals.
        current_mA_cm2: At the terminals.
        voc_V: The voltage at open circuit.
        wavelength_nm: Those at which the cell is solved, which end a little past its lowest gap.
        photons_mA_cm2: The light at each of them.
        unfollowed_mA_cm2: The light at other wavelengths, which is in no other figure.
        lost_light_mA_cm2: What is "shaded", "reflected" and "transmitted", each [wavelength].
        generation_mA_cm2: The photons that make pairs, [bin, wavelength].
        parasitic_mA_cm2: Those absorbed to no use, [bin, wavelength].
        recombination_mA_cm2: By mechanism, each [bin]. A surface counts with the bin beside it.
        layer_names: A label for each layer of the cell.
        layer_donors_cm3: The mean net doping of each, negative if p-type.
        boundaries_nm: The depth of each layer's top, and last the bottom of the stack.
        edges_nm: The same for the bins. An ideal absorber has one bin, and no thickness.
        layer: Each bin's place in `layer_names`.
        side: For each bin, 0 above its junction's centre and 1 below it.
        separated: The share of the pairs made in each bin that reach the junction.
        unseparated: The share of each bin's recombination that is of pairs which never did.
        junctions: The `PairFates` of each junction, top first.
    """

    voltage_V: float
    current_mA_cm2: float
    voc_V: float
    wavelength_nm: Floats
    photons_mA_cm2: Floats
    unfollowed_mA_cm2: float
    lost_light_mA_cm2: Mapping[str, Floats]
    generation_mA_cm2: Floats
    parasitic_mA_cm2: Floats
    recombination_mA_cm2: Mapping[str, Floats]
    layer_names: tuple[str, ...]
    layer_donors_cm3: Floats
    boundaries_nm: Floats
    edges_nm: Floats
    layer: Integers
    side: Integers
    separated: Floats
    unseparated: Floats
    junctions: tuple[PairFates, ...]

    @property
    def tally_mA_cm2(self) -> dict[str, float]:
        """Every fate, summed over the junctions. They add up to the sum of `photons_mA_cm2`."""
        parts = {**self.lost_light_mA_cm2, "parasitic absorption": self.parasitic_mA_cm2}
        tally = {
            name: float(it.sum()) for name, it in {**parts, **self.recombination_mA_cm2}.items()
        }
        for junction in self.junctions:
            for name, current in junction.exits_mA_cm2.items():
                tally[name] = tally.get(name, 0.0) + current
        tally["collected"] = tally.pop("collected")
        return tally

    def broken_laws(self) -> list[str]:
        tally, photons = self.tally_mA_cm2.values(), self.photons_mA_cm2.sum()
        if abs(sum(tally) - photons) <= 0.011 * max(photons, *map(abs, tally)) + 1e-9:
            return []
        return [f"The fates add up to {sum(tally):.4g} mA/cm², but the light brings {photons:.4g}."]

    def columns(self) -> Mapping[str, ArrayLike]:
        tally = self.tally_mA_cm2
        return {"fate": list(tally), "current_mA_cm2": list(tally.values())}

    def summary(self) -> Mapping[str, str]:
        return {
            "voltage": f"{self.voltage_V:.3f} V",
            "photons": f"{self.photons_mA_cm2.sum():.4g} mA/cm²",
            "current": f"{self.current_mA_cm2:.4g} mA/cm²",
        }


class _Bins(NamedTuple):
    edges_nm: Floats
    layer: Integers
    absorptance: Floats
    donors_cm3: Floats


def _binned(sliced: SlicedCell, field: LightField) -> _Bins:
    """Cut each layer into bins of depth, and share its absorption among them."""
    edges_nm, layer, absorbed, donors_cm3 = [0.0], [], [], []
    stops = (*sliced.row_starts[1:], len(sliced.slabs))
    for row, slabs in enumerate(map(slice, sliced.row_starts, stops)):
        spans_nm, part = field.stack.depth_spans_nm[slabs], JunctionAbsorption(field, slabs)
        folds = np.log1p(spans_nm.sum() / _FINEST_NM)
        count = (
            int(_BINS_PER_FOLD * folds) + 2
            if folds and sliced.row_junctions[row] is not None
            else 1
        )
        within_nm = _FINEST_NM * np.expm1(np.linspace(0, folds, count + 1))
        whole = part.absorptance.sum(axis=0, keepdims=True)
        inner = [part.absorbed_above(within_nm[1:-1])] if count > 1 else []
        absorbed.append(np.diff(np.vstack([0 * whole, *inner, whole]), axis=0))
        edges_nm += (edges_nm[-1] + np.append(within_nm[1:-1], spans_nm.sum())).tolist()
        layer += [row] * count
        doping = [getattr(slab, "net_donors_cm3", 0.0) for slab in sliced.slabs[slabs]]
        donors_cm3.append(spans_nm @ doping / (spans_nm.sum() or 1.0))
    return _Bins(np.array(edges_nm), np.array(layer), np.vstack(absorbed), np.array(donors_cm3))


def _per_bin(profile: JunctionProfile, rate_cm3_s: Floats, edges_nm: Floats) -> Floats:
    """Integrate a rate over the box of each node, as the solvers do, and regroup it in bins."""
    depth_nm = profile.depth_nm
    boxes_nm = np.concatenate([depth_nm[:1], (depth_nm[1:] + depth_nm[:-1]) / 2, depth_nm[-1:]])
    above = np.append(0.0, np.cumsum(rate_cm3_s * np.diff(boxes_nm)))
    return CHARGE_MC * CM_PER_NM * np.diff(np.interp(edges_nm, boxes_nm, above))


def _recombination(
    profile: JunctionProfile, edges_nm: Floats, faces_nm: Floats
) -> dict[str, Floats]:
    """Return a junction's losses in its bins; `faces_nm` bound its slices."""
    lost = {
        name: _per_bin(profile, it, edges_nm) for name, it in profile.recombination_cm3_s.items()
    }
    margin_nm = 1e-6 * np.diff(faces_nm)
    for name, by_slab in profile.losses_mA_cm2.items():
        if name not in lost and name != _PASSIVE:
            at_nm = (
                faces_nm[:-1] + margin_nm if name == "front surface" else faces_nm[1:] - margin_nm
            )
            places = edges_nm[1:-1].searchsorted(at_nm)
            lost[name] = np.bincount(places, by_slab, len(edges_nm) - 1).astype(float)
    return lost


def _exits(
    circuit: Circuit, branches: JunctionBranches, made_mA_cm2: float, lost: dict[str, Floats]
) -> dict[str, float]:
    """Return the ways out of a junction, and close its balance."""
    exits = {"collected": circuit.current_mA_cm2, **branches.leaks_mA_cm2}
    if circuit.shunt_mA_cm2:
        exits["shunt"] = exits.get("shunt", 0.0) + circuit.shunt_mA_cm2
    exits |= {name: -it for name, it in branches.sources_mA_cm2.items() if name != "light"}
    totals = {name: float(it.sum()) for name, it in lost.items()}
    missing = made_mA_cm2 - sum(totals.values()) - sum(exits.values())
    largest = max(totals, key=lambda name: abs(totals[name]), default=None)
    size = max(made_mA_cm2, *map(abs, exits.values()))
    if abs(missing) > _MESH_ERROR * size + 1e-12:
        exits["unassigned"] = missing
    elif largest and abs(totals[largest]) > 2 * abs(missing):
        # The curve is interpolated between solved points, and so differs a little from a profile.
        lost[largest] = lost[largest] * (1 + missing / totals[largest])
    return exits


def _first_passage(stranded: Floats, sinks: Floats, side: Integers) -> tuple[Floats, Floats]:
    """Return factors on the pairs that miss the junction, and the share of each sink they fill."""
    wanted, room = np.bincount(side, stranded, 2), np.bincount(side, sinks, 2)
    taken = np.minimum(wanted, room)
    return (taken / np.maximum(wanted, 1e-300))[side], (taken / np.maximum(room, 1e-300))[side]


class _Followed(NamedTuple):
    """One junction's part of the fields of `FateResult`."""

    fates: PairFates
    generation_mA_cm2: Floats
    recombination_mA_cm2: dict[str, Floats]
    side: Integers
    separated: Floats
    unseparated: Floats


def _follow_pairs(
    response: JunctionResponse,
    circuit: Circuit,
    at: JunctionBranches,
    bins: _Bins,
    absorbed: Floats,
) -> _Followed:
    site, sliced = response.site, slice_cell(response.site.illumination.cell)
    inside = np.flatnonzero([sliced.row_junctions[row] == site.index for row in bins.layer])
    own = slice(int(inside[0]), int(inside[-1]) + 1)
    top_nm = bins.edges_nm[own.start]
    edges_nm = bins.edges_nm[own.start : own.stop + 1] - top_nm
    middle_nm, made = (edges_nm[1:] + edges_nm[:-1]) / 2, absorbed[own].copy()
    if isinstance(response, RadiativeResponse):
        made *= response.above_cut_off(site.absorption.wavelength_nm)
    if profile := response.profile(at.voltage_V):
        faces_nm = np.append(0.0, np.cumsum([layer.thickness_nm for layer in site.layers]))
        if _PASSIVE in profile.losses_mA_cm2:
            made[profile.losses_mA_cm2[_PASSIVE][faces_nm[1:-1].searchsorted(middle_nm)] > 0] = 0
        lost = _recombination(profile, edges_nm, faces_nm)
        doping_cm3 = np.array([layer.net_donors_cm3 for layer in site.layers])[profile.slab]
        rows = np.searchsorted(
            sliced.row_starts, site.absorption.slabs.start + profile.slab, "right"
        )
        bounds_nm = space_charge(response, profile, doping_cm3, rows, at.voltage_V)[1]
        upper_nm, lower_nm = (top_nm + bounds_nm).tolist()
        depletion_nm = (upper_nm, lower_nm) if np.isfinite(bounds_nm).all() else None
        side = (middle_nm > bounds_nm.mean()).astype(np.int64)
        reaching = np.interp(middle_nm, profile.depth_nm, profile.collection_probability).clip(0, 1)
        electrons, holes = profile.electrons_cm3, profile.holes_cm3
        n_on_top = electrons[0] * holes[-1] > electrons[-1] * holes[0]
    else:
        evenly = np.diff(edges_nm) / edges_nm[-1] if edges_nm[-1] else np.ones(1)
        totals = response.recombination_mA_cm2(at.voltage_V)
        lost = {name: total * evenly for name, total in totals.items()}
        depletion_nm, side, reaching = None, np.zeros(len(made), np.int64), np.ones(len(made))
        n_on_top = bins.donors_cm3[bins.layer[own.start]] >= bins.donors_cm3[bins.layer[inside[-1]]]
    exits = _exits(circuit, at, float(made.sum()), lost)
    sinks = sum((it.clip(0) for it in lost.values()), np.zeros(len(made)))
    factor, unseparated = _first_passage(made.sum(axis=1) * (1 - reaching), sinks, side)
    fates = PairFates(
        site.name, own, bool(n_on_top), depletion_nm, bool(profile), FrozenMapping(exits)
    )
    return _Followed(fates, made, lost, side, 1 - factor * (1 - reaching), unseparated)


def _remarks(junction: PairFates) -> list[str]:
    remarks = []
    if not junction.has_inside:
        remarks.append(f"The model of {junction.name} does not say where its pairs recombine.")
    if "unassigned" in junction.exits_mA_cm2:
        remarks.append(
            Caution(
                f"The current of {junction.name} does not follow from the light that it absorbs and "
                'the recombination that its model names; the difference is listed as "unassigned".'
            )
        )
    return remarks


@checked
def solve_fates(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: float | None = None,
) -> FateResult:
    """Return where the photons of each colour go, and where and how their pairs are lost.

    Args:
        cell: A cell whose junctions each have layers or a band gap.
        light: AM1.5G by default.
        optics: The optical method, as in `solve_iv`.
        voltage_V: At the terminals; by default that of maximum power.
    """
    responses = junction_responses(cell, light, optics=optics)
    illumination, sliced = responses[0].site.illumination, slice_cell(cell)
    for name, slabs in zip(cell.junction_names, sliced.junction_slabs, strict=True):
        if slabs.start == slabs.stop:
            raise ValueError(
                f"{name} is only a circuit, with no inside in which to follow photons; "
                "give it layers or a band gap."
            )
    branches, field = branches_of(responses, voltage_V), illumination.field
    light, grid_nm = illumination.light, field.stack.wavelength_nm
    entering, bins = illumination.photon_currents_mA_cm2, _binned(sliced, field)
    incident = light.photon_currents_mA_cm2(grid_nm)
    absorbed = bins.absorptance * entering
    places = [(circuit, it) for circuit in branches.circuits for it in circuit.junctions]
    followed = [
        _follow_pairs(response, *place, bins, absorbed)
        for response, place in zip(responses, places, strict=True)
    ]
    count = len(bins.layer)
    by_bin: dict[str, Any] = {
        "generation_mA_cm2": np.zeros_like(absorbed),
        "side": np.zeros(count, np.int64),
    }
    by_bin |= {"separated": np.zeros(count), "unseparated": np.zeros(count)}
    recombination: dict[str, Floats] = {}
    for part in followed:
        for name, values in by_bin.items():
            values[part.fates.bins] = getattr(part, name)
        for name, lost in part.recombination_mA_cm2.items():
            recombination.setdefault(name, np.zeros(count))[part.fates.bins] = lost
    all_light = light.photon_currents_mA_cm2(np.union1d(grid_nm, light.knots_nm())).sum()
    remarks = [remark for part in followed for remark in _remarks(part.fates)]
    return FateResult(
        voltage_V=branches.voltage_V,
        current_mA_cm2=branches.current_mA_cm2,
        voc_V=branches.voc_V,
        wavelength_nm=grid_nm,
        photons_mA_cm2=entering + cell.shading * incident,
        unfollowed_mA_cm2=max(float(all_light - incident.sum()), 0.0),
        lost_light_mA_cm2={
            "shaded": cell.shading * incident,
            "reflected": field.reflectance * entering,
            "transmitted": field.transmittance * entering,
        },
        parasitic_mA_cm2=absorbed - by_bin["generation_mA_cm2"],
        recombination_mA_cm2=recombination,
        layer_names=sliced.row_names,
        layer_donors_cm3=bins.donors_cm3,
        boundaries_nm=bins.edges_nm[bins.layer.searchsorted(np.arange(len(sliced.row_names) + 1))],
        edges_nm=bins.edges_nm,
        layer=bins.layer,
        junctions=tuple(part.fates for part in followed),
        notes=(*remarks, *branches.notes, *response_notes(responses)),
        **by_bin,
    )
