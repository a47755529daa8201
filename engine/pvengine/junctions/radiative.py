"""What the detailed-balance and two-diode models share: an absorber and its emission."""

import functools
from collections.abc import Iterator
from typing import Literal

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM, ROOM_TEMPERATURE_K
from pvengine.base.errors import Caution, MissingDataError, listed
from pvengine.base.fields import Idle, field
from pvengine.base.fractions import (
    FractionTable,
    fraction_at,
    fraction_knots_nm,
    held_ends_note,
    is_guessed,
)
from pvengine.junctions.emission import (
    Emitter,
    energy_quadrature,
    face_etendues_sr,
    internal_rays,
    sampled_emitter,
)
from pvengine.junctions.response import JunctionResponse, model_remedy
from pvengine.junctions.site import JunctionAbsorption, JunctionSite
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import IdealAbsorber, Junction, JunctionModel
from pvengine.structure.layer import DOPING_FIELDS, LOSS_FIELDS, Layer, Region

ROOM_SPREAD_K = 5
"""Within this of 300 K, nothing need be said of what does not follow temperature."""
_FAINTEST_EDGE_SR = 1e-9
"""However weakly a band edge absorbs, its emission must stop the voltage at the gap."""
_IDLE_CUT_OFF_EV = 0.05
"""A cut-off this far below the gap trims next to nothing of the tail."""
_FACE_FIELDS = (
    "front_recombination_cm_s",
    "back_recombination_cm_s",
    "front_contact",
    "back_contact",
)


def _has_gap(region: Region) -> bool:
    return not isinstance(region, Layer) or bool(region.material.at().lookup("band_gap_eV"))


def _onset_eV(table: FractionTable, gap_eV: float | None) -> float | None:
    """Return the lowest energy, from a gap up, at which a slab absorbs: below it are no states."""
    edge_nm = HC_EV_NM / gap_eV if gap_eV else np.inf
    absorbing = np.flatnonzero(table.fraction * (table.wavelength_nm < edge_nm))
    if not len(absorbing) or (gap_eV and fraction_at(table, np.array([edge_nm]))[0]):
        return gap_eV
    return HC_EV_NM / float(table.wavelength_nm[min(absorbing[-1] + 1, len(table.fraction) - 1)])


class RadiativeModel(JunctionModel):
    """A model that collects every photon which it absorbs, and emits as Kirchhoff's law says.

    In a junction with layers, they absorb, and `band_gap_eV` (if given) only cuts off what lies
    below it. A contact or coating at either end, known by having no gap, makes no pairs. Without
    layers the junction is an ideal slab with the gap and absorptivity given here.
    """

    band_gap_eV: float | None = field(
        "Band gap",
        "eV",
        default=None,
        at_least=0.05,
        at_most=10,
        slider=(0.4, 3),
        unset="from the layers",
        hint="use electronvolts",
    )
    absorptivity: float | FractionTable = field(
        "Absorptivity",
        default=1.0,
        above=0,
        at_most=1,
        slider=(0.01, 1),
        hint="give a fraction, not percent",
        help="The share of the light entering an ideal slab at normal incidence that it absorbs.",
    )
    refractive_index: float = field(
        "Refractive index", default=3.5, at_least=1, at_most=10, slider=(1, 5), advanced=True
    )
    front: Literal["antireflected", "bare"] = field(
        "Front",
        default="antireflected",
        help="A bare ideal slab reflects as Fresnel says.",
        advanced=True,
    )
    back: Literal["automatic", "mirror", "substrate"] = field(
        "Back",
        default="automatic",
        help="A substrate takes all the light emitted backwards. Automatic is a mirror, unless the "
        "cell couples that light into a junction below.",
    )

    def check(self) -> None:
        if isinstance(self.absorptivity, FractionTable) and not self.absorptivity.fraction.any():
            raise ValueError("absorptivity is zero at every wavelength.")

    def idle_in(self, junction: Junction) -> Iterator[Idle]:
        reason = f"{type(self).__name__} follows no carriers, as Depletion and DriftDiffusion do"
        lateral = f"under {type(self).__name__} doping sets only a metal grid's sheet resistances"
        yield Idle(_FACE_FIELDS, reason)
        for place in range(len(junction.layers)):
            yield Idle(LOSS_FIELDS, reason, ("layers", place))
            yield Idle(DOPING_FIELDS, lateral, ("layers", place), harmless=True)
        if junction.layers:
            reason = "they describe an ideal slab, and this junction has layers"
            yield Idle(("absorptivity", "refractive_index", "front"), reason, ("model",))

    def active_layers(self, junction: Junction) -> range:
        # A custom material with only n and k is an absorber whose gap the model gives.
        absorbers = [
            place
            for place, region in enumerate(junction.layers)
            if _has_gap(region)
            or (self.band_gap_eV and isinstance(region, Layer) and region.material.custom)
        ]
        return range(absorbers[0], absorbers[-1] + 1) if absorbers else range(len(junction.layers))

    def ideal_absorber(self) -> IdealAbsorber | None:
        gap_eV = self.band_gap_eV
        if isinstance(self.absorptivity, FractionTable):
            gap_eV = _onset_eV(self.absorptivity, gap_eV)
        if gap_eV is None:
            return None
        index = self.refractive_index if self.front == "bare" else None
        return IdealAbsorber(gap_eV, self.absorptivity, index)

    def has_mirror_in(self, cell: SolarCell, position: int) -> bool:
        """Tell whether this model emits nothing backwards as the junction at `position` of `cell`."""
        couples = cell.radiative_coupling and position < len(cell.junctions) - 1
        return self.back == "mirror" or (self.back == "automatic" and not couples)

    def emission_factors(self) -> tuple[float, float]:
        """Return an ideal slab's emission at its edge through the front and the back, over π sr.

        An opaque slab gives (1, 0) on a mirror and (1, n²) on a substrate.
        """
        edge_nm = np.array([HC_EV_NM / self.band_gap_eV if self.band_gap_eV else 0.0])
        front, back = self.etendues_sr(
            fraction_at(self.absorptivity, edge_nm), self.refractive_index
        )
        return float(front[0] / np.pi), float(back[0] / np.pi) * (self.back == "substrate")

    def etendues_sr(self, absorptivity: Floats, index: float) -> tuple[Floats, Floats]:
        """Return the étendue of a slab's emission through its front, and through an open back."""
        return face_etendues_sr(absorptivity, internal_rays(index, self.front == "bare"))


def known_gap_eV(site: JunctionSite) -> float | None:
    """Return the energy at which a junction starts to collect, if its description tells."""
    model = site.junction.model
    if not site.layers:
        slab = model.ideal_absorber()
        return slab.band_gap_eV if slab else None
    cut_off_eV = model.band_gap_eV if isinstance(model, RadiativeModel) else None
    gaps_eV = [gap_eV or cut_off_eV for gap_eV in site.layer_gaps_eV]
    return max(cut_off_eV or 0, min(filter(None, gaps_eV), default=0)) or None


def fixed_gap_note(name: str) -> str:
    """Say that the gap which a junction's model is given does not move."""
    return f"{name}: its given gap is the same at every temperature."


def lowest_gap_eV(site: JunctionSite) -> float:
    """Return `known_gap_eV`, which must exist."""
    if (gap_eV := known_gap_eV(site)) is None:
        raise MissingDataError(f"No layer of {site.name} has a band_gap_eV; give its model one.")
    return gap_eV


def absorbing_edge(site: JunctionSite, gap_eV: float) -> tuple[int, float]:
    """Return the wavelength of the light field just above the gap, and the absorber's index there."""
    stack, slabs = site.absorption.field.stack, site.absorption.slabs
    edge = max(int(np.searchsorted(stack.wavelength_nm, HC_EV_NM / gap_eV)) - 1, 0)
    nk = stack.nk[1:-1, edge][slabs]
    return edge, max(float(nk[np.argmax(nk.imag * stack.thickness_nm[slabs])].real), 1.0)


class RadiativeResponse(JunctionResponse):
    """The optical half of a detailed-balance or two-diode junction.

    Attributes:
        absorber: The model.
        has_mirror: Whether nothing is emitted through the back.
    """

    def __init__(self, site: JunctionSite, model: RadiativeModel) -> None:
        super().__init__(site)
        self.absorber = model
        self.has_mirror = model.has_mirror_in(site.illumination.cell, site.index)
        self.notes += [*self._gapless_notes(), *self._own_gap_notes()]

    def _own_gap_notes(self) -> Iterator[str]:
        """Say if the model's gap is not the one that counts, or if it is and ought to have moved."""
        site, own_eV, gap_eV = self.site, self.absorber.band_gap_eV, known_gap_eV(self.site)
        if gap_eV and own_eV and own_eV < gap_eV - _IDLE_CUT_OFF_EV:
            reason = (
                f"it only cuts off light below it, and the layers have a gap of {gap_eV:.3f} eV; "
                "change their material, or leave them out for an ideal slab"
                if site.layers
                else f"its absorptivity is zero below {gap_eV:.3f} eV, which is taken as the gap"
            )
            yield Caution(
                f"{site.name}: its model's band_gap_eV of {own_eV:g} eV is ignored: {reason}.",
                model_remedy("Clear it", site, band_gap_eV=None),
            )
        is_fixed = gap_eV and (gap_eV == own_eV or not site.layers)
        if is_fixed and abs(site.temperature_K - ROOM_TEMPERATURE_K) > ROOM_SPREAD_K:
            yield fixed_gap_note(site.name)

    def _gapless_notes(self) -> Iterator[str]:
        name, layers = self.site.name, self.site.junction.layers
        active = self.absorber.active_layers(self.site.junction)
        if outer := [each.label for place, each in enumerate(layers) if place not in active]:
            yield f"{name}: with no band gap, {listed(outer)} can absorb light but not collect it."
        inner = [layers[place].label for place in active if not _has_gap(layers[place])]
        if inner and len(active) > 1:
            yield Caution(
                f"{name}: all light absorbed in {listed(inner)} counts as photocurrent, though no "
                "band gap is known there; give an absorber its band_gap_eV, and list a contact or "
                "coating outside the junction."
            )

    def above_cut_off(self, wavelength_nm: Floats) -> Floats:
        """Return 1 where an absorbed photon is collected, and 0 where it is not."""
        gap_eV = self.absorber.band_gap_eV
        return np.where(wavelength_nm <= HC_EV_NM / (gap_eV or 1e-9), 1.0, 0.0)

    def quantum_efficiency(self, probe: JunctionAbsorption, voltage_V: float) -> dict[str, Floats]:
        return {"absorber": probe.absorptance.sum(axis=0) * self.above_cut_off(probe.wavelength_nm)}

    @functools.cached_property
    def emitter(self) -> Emitter:
        """The junction's emission spectrum."""
        return self._layered_emitter() if self.site.layers else self._ideal_emitter()

    def _ideal_emitter(self) -> Emitter:
        model, slab = self.absorber, self.absorber.ideal_absorber()
        assert slab is not None
        site, cell = self.site, self.site.illumination.cell
        if cell.substrate and model.back == "automatic" and site.index == len(cell.junctions) - 1:
            self.notes.append(
                Caution(
                    f"{site.name} is an ideal slab on a mirror, whatever the cell's substrate; say "
                    "which you mean with back='mirror' or back='substrate'.",
                    model_remedy("Emit into the substrate", site, back="substrate"),
                )
            )
        knots_eV = HC_EV_NM / fraction_knots_nm(slab.absorptivity)
        gap_eV, kT_eV = slab.band_gap_eV, self.site.thermal_voltage_V
        table, edge_nm = slab.absorptivity, np.array([HC_EV_NM / (gap_eV + kT_eV)])
        if isinstance(table, FractionTable) and is_guessed(table, edge_nm, zero_ends=True).any():
            # Whatever the light, the emission comes from the edge.
            self.notes.append(Caution(held_ends_note(f"absorptivity of {site.name}", table)))
        energy_eV, weight_eV = energy_quadrature(gap_eV, gap_eV, knots_eV, kT_eV)
        faces = model.etendues_sr(
            slab.absorptivity_at(HC_EV_NM / energy_eV), model.refractive_index
        )
        etendue_sr = faces[0] + faces[1] * (not self.has_mirror)
        return Emitter(energy_eV, weight_eV, np.maximum(etendue_sr, _FAINTEST_EDGE_SR), gap_eV)

    def _layered_emitter(self) -> Emitter:
        """Take the front emission from the optics by reciprocity, the same at every angle."""
        site, model = self.site, self.absorber
        absorption, gap_eV = site.normal_absorption, lowest_gap_eV(site)
        field = absorption.field
        depths = (field.stack.alpha_per_nm * field.stack.thickness_nm[:, None])[absorption.slabs]
        one_pass = -np.expm1(-depths.sum(axis=0))
        # Light absorbed on its way out, in the layers above, has left the junction all the same.
        absorbed_in_front = field.absorptance[: absorption.slabs.start].sum(axis=0)
        etendue_sr = np.pi * (absorption.absorptance.sum(axis=0) + absorbed_in_front * one_pass)
        if not self.has_mirror:
            etendue_sr += model.etendues_sr(one_pass, absorbing_edge(site, gap_eV)[1])[1]
        behind = "mirror" if self.has_mirror else "substrate"
        self.notes.append(
            f"{site.name}: emission follows its normal absorptance, with a {behind} behind it."
        )
        cut_off_eV, kT_eV = model.band_gap_eV or 0, site.thermal_voltage_V
        emitter = sampled_emitter(absorption.wavelength_nm, etendue_sr, cut_off_eV, gap_eV, kT_eV)
        in_band = emitter.energy_eV > gap_eV
        return emitter._replace(
            etendue_sr=np.maximum(emitter.etendue_sr, in_band * _FAINTEST_EDGE_SR)
        )
