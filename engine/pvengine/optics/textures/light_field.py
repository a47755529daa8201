"""Absorption against depth in a textured cell."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.optics import planar_kernels
from pvengine.optics.method import LightField
from pvengine.optics.planar import FluxTerms
from pvengine.optics.textures import kernels
from pvengine.optics.textures.directions import COSINES, PER_BAND, interpolation_weights
from pvengine.optics.textures.flat_parts import FlatPart

_STEEP = np.count_nonzero(COSINES > 0.5)
_SECANTS = 1 / COSINES[np.r_[0, 1:_STEEP:PER_BAND, _STEEP : len(COSINES)]]
_TO_SECANTS = interpolation_weights(1 / COSINES, _SECANTS).T
"""A profile needs fewer steep angles than an escape cone; this keeps the power and the mean path."""


@dataclasses.dataclass(frozen=True, eq=False)
class WaferRays:
    """The power that sets out from the top and the bottom of a wafer: [angle, wavelength]."""

    descending: Floats
    rising: Floats
    alpha_per_nm: Floats
    thickness_nm: float

    @classmethod
    def condensed(
        cls, descending: Floats, rising: Floats, alpha_per_nm: Floats, thickness_nm: float
    ) -> "WaferRays":
        """Gather rays at `COSINES` into fewer angles that absorb just as much."""

        def absorbed(power: Floats, secants: Floats) -> Floats:
            return -(power * np.expm1(-np.outer(secants, alpha_per_nm * thickness_nm))).sum(axis=0)

        exact = absorbed(descending + rising, 1 / COSINES)
        descending, rising = _TO_SECANTS @ descending, _TO_SECANTS @ rising
        scale = exact / np.maximum(absorbed(descending + rising, _SECANTS), 1e-300)
        return cls(scale * descending, scale * rising, alpha_per_nm, thickness_nm)

    def profile(self, depth_nm: Floats, cumulative: bool) -> Floats:
        """Return the absorption per nm at depths in the wafer, or its integral from the top."""
        rays = (self.descending, self.rising, _SECANTS, self.alpha_per_nm, self.thickness_nm)
        return kernels.ray_profile(*rays, np.minimum(depth_nm, self.thickness_nm), cumulative).T


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class TexturedField(LightField):
    """Rays in the wafer, and standing waves in the films on it.

    A film's profile has the shape that the first hit gives it, scaled to all that the film absorbs;
    on pyramids that is the first hit of light at normal incidence.
    Other layers have the shape of a single pass.

    Attributes:
        wafer: Its slabs.
        rays: The light in it.
        films: The slabs of `film_part`.
        film_part: The films, as the incident light first meets them.
        film_light: The cosine and the share of s polarisation of that first hit.
    """

    wafer: slice
    rays: WaferRays
    films: slice
    film_part: FlatPart
    film_light: tuple[float, float]

    @functools.cached_property
    def _first_hit(self) -> tuple[Floats, FluxTerms]:
        _, _, absorbed, *flux_terms = self.film_part.solve(*self.film_light, with_profile=True)
        return absorbed, FluxTerms(*flux_terms)

    def _profile(
        self,
        slab: Integers,
        depth_nm: Floats,
        cumulative: bool,
        single_pass: Callable[[Integers, Floats], Floats],
    ) -> Floats:
        result = np.empty((len(slab), len(self.reflectance)))
        in_wafer = (slab >= self.wafer.start) & (slab < self.wafer.stop)
        result[~in_wafer] = single_pass(slab[~in_wafer], depth_nm[~in_wafer])
        if in_wafer.any():
            thickness_nm = self.stack.thickness_nm[self.wafer]
            layer = slab[in_wafer] - self.wafer.start
            tops_nm = np.cumsum(thickness_nm) - thickness_nm
            found = self.rays.profile(tops_nm[layer] + depth_nm[in_wafer], cumulative)
            result[in_wafer] = (
                found - self.rays.profile(tops_nm, True)[layer] if cumulative else found
            )
        in_films = (slab >= self.films.start) & (slab < self.films.stop)
        if in_films.any():
            absorbed, terms = self._first_hit
            layer = slab[in_films] - self.films.start
            shape = planar_kernels.flux_profile(
                *terms, self.film_part.thickness_nm, layer, depth_nm[in_films], cumulative
            )
            is_lit = absorbed > 1e-9
            scale = self.absorptance[self.films] / np.where(is_lit, absorbed, 1)
            result[in_films] = np.where(is_lit[layer], shape * scale[layer], result[in_films])
        return result

    def absorbed_above(self, slab: Integers, depth_nm: Floats) -> Floats:
        return self._profile(slab, depth_nm, True, super().absorbed_above)

    def absorption_per_nm(self, slab: Integers, depth_nm: Floats) -> Floats:
        return self._profile(slab, depth_nm, False, super().absorption_per_nm)
