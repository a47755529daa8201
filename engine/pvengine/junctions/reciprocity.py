"""What any junction emits, from what it collects.

A junction at voltage V emits EQE(E) × the black body's flux × expm1(qV/kT) (Rau, Phys. Rev. B 76,
085303, 2007; cited from memory). This holds while recombination is linear in the carrier density,
the voltage is not lost to resistance inside the junction, and collection does not depend on bias.
"""

import dataclasses
import functools
import math

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.constants import HC_EV_NM, RADIANCE_PER_CM2_S_SR_EV3
from pvengine.junctions.detailed_balance import DetailedBalance
from pvengine.junctions.emission import Emitter, face_etendues_sr, internal_rays, sampled_emitter
from pvengine.junctions.radiative import RadiativeResponse, absorbing_edge, lowest_gap_eV
from pvengine.junctions.response import JunctionResponse
from pvengine.optics.method import LightField

_BAND_KT = 25
"""Emission further than this above the gap is too faint to couple."""


class _RearPass(LightField):
    """Light that crosses the slabs once, from behind."""

    def absorption_per_nm(self, slab: Integers, depth_nm: Floats) -> Floats:
        return super().absorption_per_nm(slab, self.stack.thickness_nm[slab] - depth_nm)

    def absorbed_above(self, slab: Integers, depth_nm: Floats) -> Floats:
        from_behind_nm = np.maximum(self.stack.thickness_nm[slab] - depth_nm, 0)
        return self.absorptance[slab] - super().absorbed_above(slab, from_behind_nm)


def _require_absorber(response: JunctionResponse) -> None:
    site = response.site
    if not site.layers and site.junction.model.ideal_absorber() is None:
        raise ValueError(
            f"{site.name} has no spectrum with which to emit or absorb; give it a band_gap_eV or "
            "layers."
        )


def collection_efficiency(
    response: JunctionResponse, band: slice, from_behind: bool = False
) -> Floats:
    """Return the share collected of the photons that a junction absorbs in one pass.

    `band` picks from the wavelengths of the junction's light field.
    """
    _require_absorber(response)
    site = response.site
    whole, slabs = site.absorption.field.stack, site.absorption.slabs
    if isinstance(response, RadiativeResponse):
        return response.above_cut_off(whole.wavelength_nm[band])
    stack = dataclasses.replace(
        whole, wavelength_nm=whole.wavelength_nm[band], nk=whole.nk[:, band]
    )
    order = slice(None, None, -1 if from_behind else 1)
    depths = (stack.alpha_per_nm * stack.thickness_nm[:, None])[slabs][order]
    absorptance = np.zeros((len(stack.slabs), len(stack.wavelength_nm)))
    absorptance[slabs] = (np.exp(depths - np.cumsum(depths, axis=0)) * -np.expm1(-depths))[order]
    absorbed = absorptance.sum(axis=0)
    field = (_RearPass if from_behind else LightField)(
        stack=stack, reflectance=0 * absorbed, transmittance=1 - absorbed, absorptance=absorptance
    )
    collected = sum(response.quantum_efficiency(site.part_of(field), 0.0).values())
    return np.clip(collected / np.maximum(absorbed, 1e-300), 0, 1)


class Luminescence:
    """The emission of a junction of any model, on the wavelengths of its light field.

    Attributes:
        band: The wavelengths at which it emits noticeably.
        edge: The wavelength just above its gap.
        index: The refractive index there.
        is_bare: Whether its front reflects inside the escape cone.
        has_mirror: Whether nothing leaves through its back.
    """

    def __init__(self, response: JunctionResponse) -> None:
        _require_absorber(response)
        self.response, self.site = response, response.site
        self.wavelength_nm = self.site.absorption.wavelength_nm
        self.is_bare, self.has_mirror = False, False
        self.gap_eV = lowest_gap_eV(self.site)
        self.edge, self.index = absorbing_edge(self.site, self.gap_eV)
        highest_eV = self.gap_eV + _BAND_KT * self.site.thermal_voltage_V
        start = int(np.searchsorted(self.wavelength_nm, HC_EV_NM / highest_eV))
        absorbs = self.site.absorption.field.stack.nk[1:-1][self.site.absorption.slabs].imag > 0
        last = int(np.flatnonzero(absorbs.any(axis=0)).max(initial=self.edge))
        self.band = slice(max(min(start, self.edge) - 1, 0), last + 2)

    def emitter(self, etendue_sr: Floats) -> Emitter:
        """Sample an étendue that is given on `band`."""
        wavelength_nm, kT_eV = self.wavelength_nm[self.band], self.site.thermal_voltage_V
        return sampled_emitter(wavelength_nm, etendue_sr, 0.0, self.gap_eV, kT_eV)

    def log_j0(self, etendue_sr: Floats) -> float:
        """Return ln(J₀ in mA/cm²) of the emission into an étendue that is given on `band`."""
        return self.emitter(etendue_sr).log_j0(self.site.thermal_voltage_V)

    def front_etendue_sr(self) -> Floats:
        """Return the étendue of the light that leaves the cell, on all the wavelengths."""
        regions = self.response.quantum_efficiency(self.site.normal_absorption, 0.0).values()
        return np.pi * (1 - self.site.illumination.cell.shading) * np.sum(list(regions), axis=0)

    @functools.cached_property
    def rear_collection(self) -> Floats:
        """The collection efficiency on `band` for light from behind, which weights the emission."""
        return collection_efficiency(self.response, self.band, from_behind=True)

    @functools.cached_property
    def log_total_j0(self) -> float:
        """ln(J₀ in mA/cm²) of the emission through both faces."""
        stack, slabs = self.site.absorption.field.stack, self.site.absorption.slabs
        depths = (stack.alpha_per_nm * stack.thickness_nm[:, None])[slabs, self.band].sum(axis=0)
        back_sr = face_etendues_sr(-np.expm1(-depths), internal_rays(self.index, False))[1]
        return self.log_j0(self.front_etendue_sr()[self.band] + back_sr * self.rear_collection)

    def emission_diode(self) -> tuple[float, float]:
        """Return ln J₀ and the ideality of all emission; J₀ is infinite in the radiative limit."""
        return self.log_total_j0, 1.0

    def flux_cm2_s_eV(self, energy_eV: Floats, etendue_sr: Floats, voltage_V: float) -> Floats:
        """Return the photons emitted into an étendue at a forward voltage, above equilibrium."""
        kT_eV = self.site.thermal_voltage_V
        reduced = voltage_V / kT_eV
        occupation = np.exp(np.minimum(reduced - energy_eV / kT_eV, 300)) * -math.expm1(-reduced)
        return RADIANCE_PER_CM2_S_SR_EV3 * etendue_sr * energy_eV**2 * occupation

    def coupling_notes(self) -> list[str]:
        """Say what is assumed when this light is passed to other junctions."""
        return [
            f"{self.site.name}: its coupled light follows from its collection at 0 V by reciprocity, "
            "and never passes its recombination; photons that it reabsorbs are not recycled."
        ]


class _RadiativeLuminescence(Luminescence):
    """A detailed-balance or two-diode junction, whose model already knows its emission."""

    response: RadiativeResponse

    def __init__(self, response: RadiativeResponse) -> None:
        super().__init__(response)
        self.has_mirror = response.has_mirror
        if not self.site.layers:
            self.is_bare = response.absorber.front == "bare"
            self.index = response.absorber.refractive_index

    def front_etendue_sr(self) -> Floats:
        etendue_sr, slab = super().front_etendue_sr(), self.response.absorber.ideal_absorber()
        if self.site.layers or slab is None:
            return etendue_sr
        # An ideal slab is known at every angle, so it need not be taken as Lambertian.
        absorptivity = slab.absorptivity_at(self.wavelength_nm)
        entering = 1 - self.is_bare * ((self.index - 1) / (self.index + 1)) ** 2
        all_angles_sr = self.response.absorber.etendues_sr(absorptivity, self.index)[0]
        return etendue_sr * all_angles_sr / (np.pi * entering * np.maximum(absorptivity, 1e-300))

    @functools.cached_property
    def log_total_j0(self) -> float:
        return self.response.emitter.log_j0(self.site.thermal_voltage_V)

    def emission_diode(self) -> tuple[float, float]:
        if isinstance(self.response.absorber, DetailedBalance):
            return math.inf, 1.0
        return super().emission_diode()

    def flux_cm2_s_eV(self, energy_eV: Floats, etendue_sr: Floats, voltage_V: float) -> Floats:
        flux = super().flux_cm2_s_eV(energy_eV, etendue_sr, voltage_V)
        model, kT_eV = self.response.absorber, self.site.thermal_voltage_V
        if not (isinstance(model, DetailedBalance) and model.statistics == "bose-einstein"):
            return flux
        above_kT = np.maximum((energy_eV - voltage_V) / kT_eV, 1e-12)
        stimulated = 1 / (np.expm1(-above_kT) * np.expm1(-energy_eV / kT_eV))
        return np.where(energy_eV > self.gap_eV, flux * stimulated, flux)

    def coupling_notes(self) -> list[str]:
        if self.response.absorber.back != "automatic":
            return []
        return [
            "Coupling takes away the mirror behind each upper junction, which lowers its voltage; "
            'with back="substrate" it emits the same with coupling on or off.'
        ]


def luminescence(response: JunctionResponse) -> Luminescence:
    """Return the emission of a junction."""
    if isinstance(response, RadiativeResponse):
        return _RadiativeLuminescence(response)
    return Luminescence(response)
