"""What a junction model is given: its layers, its temperature and the light that it absorbs."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.base.constants import thermal_voltage_V
from pvengine.base.errors import Caution
from pvengine.base.idle import remarks_on
from pvengine.light.spectrum import Spectrum
from pvengine.optics.coverage import coverage_warnings, lowest_gap_eV
from pvengine.optics.method import LightField, OpticalMethod, locate
from pvengine.optics.solve import light_field, optical_notes
from pvengine.optics.wavelengths import automatic_wavelengths
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction
from pvengine.structure.layer import Layer
from pvengine.structure.slabs import slice_cell

_ROUNDING = 1e-14


class DepthSamples(NamedTuple):
    """The light in a junction at rising depths. Sums over it make no further table of this size.

    Attributes:
        layer: The one in which each depth lies.
        within: What is absorbed between the top of that layer and the depth: [depth, wavelength].
        absorptance: Shape [layer, wavelength].
    """

    layer: Integers
    within: Floats
    absorptance: Floats

    def above(self, weights: Floats) -> Floats:
        """Return what is absorbed above each depth, with a weight for each wavelength."""
        by_layer = self.absorptance @ weights
        return self.within @ weights + (np.cumsum(by_layer) - by_layer)[self.layer]

    def collected(self, probability: Floats, region: Integers, regions: int) -> Floats:
        """Return [region, wavelength], given the region and the collection of each step in depth."""
        steps = np.arange(len(region))
        by_depth = np.zeros((regions, len(self.layer)))
        by_depth[region, steps + 1] = probability
        by_depth[region, steps] -= probability
        # A step that leaves a layer takes in the rest of it.
        left = np.arange(self.layer[0], self.layer[-1])
        step = np.searchsorted(self.layer, left, side="right") - 1
        by_layer = np.zeros((regions, len(self.absorptance)))
        by_layer[region[step], left] = probability[step]
        found = by_depth @ self.within + by_layer @ self.absorptance
        return np.where(found > -_ROUNDING, np.maximum(found, 0), found)


@dataclass(frozen=True, eq=False)
class JunctionAbsorption:
    """One junction's part of a light field. Depths run from the top of its first layer."""

    field: LightField
    slabs: slice

    @property
    def wavelength_nm(self) -> Floats:
        """Shape [wavelength]."""
        return self.field.stack.wavelength_nm.copy()  # Later solves share the field.

    @property
    def absorptance(self) -> Floats:
        """Shape [layer, wavelength]."""
        return self.field.absorptance[self.slabs].copy()

    def sampled(self, depth_nm: Floats) -> DepthSamples:
        """Return the light at some depths."""
        layer, within_nm = locate(self.field.stack.thickness_nm[self.slabs], depth_nm)
        within = self.field.absorbed_above(layer + self.slabs.start, within_nm)
        return DepthSamples(layer, within, self.absorptance)

    def absorbed_above(self, depth_nm: Floats) -> Floats:
        """Return the fraction absorbed between the top and each depth: [depth, wavelength]."""
        layer, absorbed, _ = self.sampled(depth_nm)
        absorbed += (np.cumsum(self.absorptance, axis=0) - self.absorptance)[layer]
        return absorbed

    def absorption_per_nm(self, depth_nm: Floats) -> Floats:
        """Return the slope of `absorbed_above`."""
        layer, within_nm = locate(self.field.stack.thickness_nm[self.slabs], depth_nm)
        return self.field.absorption_per_nm(layer + self.slabs.start, within_nm)


@dataclass(frozen=True, eq=False)
class Illumination:
    """A cell under a light. The optics are solved on first use, so a dark curve needs no n,k."""

    cell: SolarCell
    light: Spectrum
    optics: OpticalMethod

    @functools.cached_property
    def _automatic_nm(self) -> Floats:
        return automatic_wavelengths(self.cell, self.light)

    @functools.cached_property
    def field(self) -> LightField:
        """The light field on the automatic wavelength grid."""
        return light_field(self.cell, self.optics, self._automatic_nm, are_automatic=True)

    @functools.cached_property
    def normal_field(self) -> LightField:
        """The same for unpolarised light along the normal. Emission follows this, not the lamp."""
        normal = self.optics.at_normal_incidence()
        if normal == self.optics:
            return self.field
        return light_field(self.cell, normal, self.field.stack.wavelength_nm)

    def hidden_mA_cm2(self, temperature_K: float) -> Floats | float:
        """Return the photons that surroundings at a temperature would send from behind the source."""
        hidden = self.light.hidden_surroundings(temperature_K)
        if hidden is None:
            return 0.0
        return (1 - self.cell.shading) * hidden.photon_currents_mA_cm2(
            self.field.stack.wavelength_nm
        )

    @functools.cached_property
    def photon_currents_mA_cm2(self) -> Floats:
        """The photons that pass the front metal, shared among the wavelengths of `field`.

        Only those beyond equilibrium count, since the dark current allows for the rest.
        """
        incident = self.light.photon_currents_mA_cm2(self.field.stack.wavelength_nm)
        hidden = self.hidden_mA_cm2(self.cell.temperature_K)
        return np.maximum((1 - self.cell.shading) * incident - hidden, 0)

    @property
    def is_solved(self) -> bool:
        """Whether anything has needed the optics."""
        return "field" in vars(self)

    def notes(self) -> list[str]:
        """Name the light, and the optical data if they were used."""
        if not self.is_solved:
            return [*self.light.notes, *slice_cell(self.cell).notes]
        return [
            *self.light.notes,
            *optical_notes(self.cell, self.field, self.photon_currents_mA_cm2),
            *remarks_on(self.cell, self.optics.idle_in(self.cell)),
            *self._coverage_warnings(),
            *self._cold_source_warnings(),
        ]

    def _cold_source_warnings(self) -> Sequence[str]:
        hidden = self.light.hidden_surroundings(self.cell.temperature_K)
        if hidden is None or hidden.irradiance_W_m2 <= self.light.irradiance_W_m2:
            return ()
        return [
            Caution(
                "The source is colder than the cell and counts as no light; for a cell that works by "
                "emitting to the cold, use DetailedBalance(ambient_temperature_K=...) in the dark."
            )
        ]

    def _coverage_warnings(self) -> Sequence[str]:
        """Check the wavelengths of a method that brings its own, or of a cell with resonances."""
        stack, spans = self.field.stack, slice_cell(self.cell).junction_slabs
        advice = "give RCWA a smaller wavelength_step_nm" if stack.has("pattern") else ""
        if not advice and np.array_equal(stack.wavelength_nm, self._automatic_nm):
            return ()
        absorbed = np.sum([self.field.absorptance[span].sum(axis=0) for span in spans], axis=0)
        gap_eV = lowest_gap_eV(stack, spans)
        return coverage_warnings(stack.wavelength_nm, absorbed, self.light, gap_eV, advice)

    def sites(self) -> list["JunctionSite"]:
        """Return the site of each junction, top first."""
        return [JunctionSite(self, index) for index in range(len(self.cell.junctions))]


@dataclass(frozen=True, eq=False)
class JunctionSite:
    """A junction in its place in an illuminated cell."""

    illumination: Illumination
    index: int

    @functools.cached_property
    def junction(self) -> Junction:
        """The description."""
        return self.illumination.cell.junctions[self.index]

    @functools.cached_property
    def name(self) -> str:
        """The junction's label, for messages."""
        return self.illumination.cell.junction_names[self.index]

    @property
    def temperature_K(self) -> float:
        """The cell's temperature."""
        return self.illumination.cell.temperature_K

    @property
    def thermal_voltage_V(self) -> float:
        """kT/q."""
        return thermal_voltage_V(self.temperature_K)

    @functools.cached_property
    def layers(self) -> tuple[Layer, ...]:
        """The junction's uniform slices, from the lit side down."""
        sliced = slice_cell(self.illumination.cell)
        slabs = sliced.slabs[sliced.junction_slabs[self.index]]
        return tuple(slab for slab in slabs if isinstance(slab, Layer))

    @functools.cached_property
    def layer_gaps_eV(self) -> tuple[float | None, ...]:
        """The band gap of each of `layers`, if it has one."""
        states = (layer.material.at(self.temperature_K) for layer in self.layers)
        return tuple(gap.value if (gap := it.lookup("band_gap_eV")) else None for it in states)

    @property
    def is_dark(self) -> bool:
        """Whether no light falls on the cell, in which case `absorption` need not be touched."""
        return self.illumination.light.irradiance_W_m2 == 0

    @property
    def photon_currents_mA_cm2(self) -> Floats:
        """The weights that turn a fraction at the wavelengths of `absorption` into a current."""
        return self.illumination.photon_currents_mA_cm2

    @functools.cached_property
    def absorption(self) -> JunctionAbsorption:
        """What the junction absorbs, on the automatic wavelength grid."""
        return self.part_of(self.illumination.field)

    @property
    def normal_absorption(self) -> JunctionAbsorption:
        """What it would absorb at normal incidence, from which its emission follows."""
        return self.part_of(self.illumination.normal_field)

    @property
    def key(self) -> Hashable:
        """All that a junction's solution in the dark depends on."""
        return self.junction, self.name, self.temperature_K

    def part_of(self, field: LightField) -> JunctionAbsorption:
        """Return this junction's part of any light field of the cell."""
        return JunctionAbsorption(
            field, slice_cell(self.illumination.cell).junction_slabs[self.index]
        )
