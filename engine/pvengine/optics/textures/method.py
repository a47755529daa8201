"""Ray optics as an optical method."""

import dataclasses
import math

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.fields import field
from pvengine.optics.method import LightField, OpticalMethod, azimuth_field
from pvengine.optics.planar import (
    S_SHARE,
    Polarization,
    TransferMatrix,
    angle_field,
    incident_checked,
)
from pvengine.optics.stack import OpticalStack
from pvengine.optics.textures.directions import COSINES
from pvengine.optics.textures.flat_parts import Fates, FlatPart
from pvengine.optics.textures.lambertian import lambertian_balance
from pvengine.optics.textures.light_field import TexturedField, WaferRays
from pvengine.optics.textures.pyramids import pyramid_balance
from pvengine.optics.textures.wafer import Wafer, find_wafer
from pvengine.structure.textures import Lambertian

_TABLE_SIZE = 20_000
"""Layers times wavelengths solved at a time, which bounds the tables by angle."""
_FAINT = 1e-12


class RayOptics(OpticalMethod):
    """Rays in a textured wafer, and the transfer matrix in the films on either side of it.

    The rear is flat. A cell with no texture gets the transfer matrix.
    """

    angle_deg: float = angle_field()
    azimuth_deg: float = azimuth_field()
    polarization: Polarization = field("Polarisation", default="unpolarized")

    def solve(self, stack: OpticalStack) -> LightField:
        self.refuse(stack, "pattern")
        if not stack.has("texture"):
            flat = TransferMatrix(angle_deg=self.angle_deg, polarization=self.polarization)
            return flat.solve(stack)
        wafer = find_wafer(stack)
        nk, notes = incident_checked(stack, self.angle_deg)
        clear = dataclasses.replace(stack, nk=nk)
        step = min(max(_TABLE_SIZE // len(nk), 8), 1024)
        blocks = [
            self._balance(clear.at(slice(start, start + step)), wafer)
            for start in range(0, nk.shape[1], step)
        ]
        reflectance, transmittance, front, rear, descending, rising = (
            np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)
        )
        boundaries_nm = np.append(0.0, np.cumsum(stack.thickness_nm[wafer.slabs]))
        alpha_per_nm = stack.alpha_per_nm[wafer.slabs.start].copy()
        rays = WaferRays.condensed(descending, rising, alpha_per_nm, boundaries_nm[-1])
        in_wafer = np.diff(rays.profile(boundaries_nm, cumulative=True), axis=0)
        films, part = _films(clear, wafer)
        if isinstance(wafer.texture, Lambertian):
            film_light = (self._cosine, S_SHARE[self.polarization])
            model = "an ideal Lambertian front under flat coatings"
        else:
            film_light = (math.cos(math.radians(wafer.texture.facet_angle_deg)), 0.5)
            model = (
                "regular pyramids much larger than the wavelength, whose films follow the facets"
            )
        return TexturedField(
            stack=stack,
            reflectance=reflectance,
            transmittance=transmittance,
            absorptance=np.maximum(np.vstack([front, in_wafer, rear]), 0),
            wafer=wafer.slabs,
            rays=rays,
            films=films,
            film_part=part,
            film_light=film_light,
            notes=(*notes, f"Ray optics: {model}; a flat rear; no free-carrier absorption."),
        )

    @property
    def _cosine(self) -> float:
        return math.cos(math.radians(self.angle_deg))

    def _balance(self, stack: OpticalStack, wafer: Wafer) -> tuple[Floats, ...]:
        """Return R, T, the absorptances above and below the wafer, and the rays in it."""
        texture, top = wafer.texture, wafer.slabs.start
        optical_depth = stack.alpha_per_nm[top] * stack.thickness_nm[wafer.slabs].sum()
        crossing = np.exp(-optical_depth / COSINES[:, None])
        if texture.rear_reflectance is None:
            behind = FlatPart.of(
                stack, stack.nk[top + 1], slice(wafer.slabs.stop, None), stack.nk[-1]
            )
            rear = behind.fates_by_angle(crossing > _FAINT)
        else:
            rear = Fates.zeros((len(COSINES),), 0, len(optical_depth))
            rear.reflected[:] = texture.rear_reflectance
            rear.transmitted[:] = 1 - texture.rear_reflectance
        returned = crossing**2 * rear.reflected
        returned[returned < _FAINT] = 0

        s_share = S_SHARE[self.polarization]
        films = _films(stack, wafer)[1]
        if isinstance(texture, Lambertian):
            front = lambertian_balance(texture, films, returned, self._cosine, s_share)
        else:
            cover = FlatPart.of(stack, stack.nk[0], slice(wafer.coatings.start), films.nk[0].real)
            azimuth = math.radians(self.azimuth_deg)
            front = pyramid_balance(texture, cover, films, returned, self._cosine, azimuth, s_share)
        at_rear = front.descending * crossing
        return (
            front.reflectance,
            (at_rear * rear.transmitted).sum(axis=0),
            front.absorptance,
            np.einsum("aw,alw->lw", at_rear, rear.absorbed),
            front.descending,
            at_rear * rear.reflected,
        )


def _films(stack: OpticalStack, wafer: Wafer) -> tuple[slice, FlatPart]:
    """Return the layers that lie directly on the texture: all above a Lambertian one."""
    slabs = slice(0, wafer.slabs.start) if isinstance(wafer.texture, Lambertian) else wafer.coatings
    return slabs, FlatPart.of(stack, stack.nk[slabs.start], slabs, stack.nk[slabs.stop + 1])
