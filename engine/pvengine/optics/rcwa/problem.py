"""A patterned stack, made ready to be solved one wavelength at a time."""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats, Integers
from pvengine.base.memory import Recent
from pvengine.optics.rcwa.modes import PatternMatrices
from pvengine.optics.rcwa.orders import Orders, Sector, kept_orders, sectors, shared_pattern
from pvengine.optics.stack import OpticalStack
from pvengine.structure.layer import Layer
from pvengine.structure.periodic_patterns import Grating, Lattice

DEFAULT_ORDERS = {Grating: 61, Lattice: 100}
_SECTORS: Recent[list[Sector]] = Recent(2)


class Filling(NamedTuple):
    """A patterned layer's matrices, and the indices of its shapes: [material, wavelength]."""

    matrices: PatternMatrices
    nk: Complexes


class Problem(NamedTuple):
    """All that the wavelengths share. Media count from 0, the incident one.

    Attributes:
        stack: With a clear incident medium, if that is possible.
        orders: Those that are kept.
        fillings: By medium.
        sectors: The waves, divided by the mirrors that the patterns and the light share.
        thick: The media in which light loses its phase, the first and last included.
        tilt: sin θ times the unit vector of the plane of incidence.
        lightings: The p and s amplitudes of the zeroth order, for each incident polarisation.
    """

    stack: OpticalStack
    orders: Orders
    fillings: dict[int, Filling]
    sectors: list[Sector]
    thick: list[int]
    tilt: Floats
    lightings: Floats

    def at(self, chosen: Integers) -> "Problem":
        """Return the problem at some of its wavelengths."""
        fillings = {m: it._replace(nk=it.nk[:, chosen]) for m, it in self.fillings.items()}
        return self._replace(stack=self.stack.at(chosen), fillings=fillings)

    def transverse(self, wavelength: int) -> Floats:
        """Return (kx, ky)/k₀ of each order at the wavelength with this index."""
        shift = self.orders.vectors_per_nm * (self.stack.wavelength_nm[wavelength] / (2 * np.pi))
        return shift + self.stack.nk[0, wavelength].real * self.tilt


def _divided(orders: Orders, mirrors: tuple[int, ...], tilt: Floats) -> list[Sector]:
    images = {axis: image for axis in mirrors if (image := orders.mirrored(axis)) is not None}
    # Only the signs of the directions matter here, and they are the same at every wavelength.
    return sectors(images, orders.vectors_per_nm + tilt * 1e3)


def prepare(
    stack: OpticalStack,
    most_orders: int | None,
    angle_deg: float,
    azimuth_deg: float,
    s_share: float,
) -> Problem:
    """Transform the patterns of `stack`, and find what symmetry can spare."""
    shared = shared_pattern(stack)
    orders = kept_orders(shared, most_orders or DEFAULT_ORDERS[type(shared)])
    # Sliding the whole cell changes nothing, and mirrors most often pass through the first shape.
    first = shared.inclusions[:1]
    origin_nm = np.array(
        [sum(getattr(shape, name, 0) for shape in first) for name in ("x_nm", "y_nm")]
    )
    fillings, transformed = {}, {}
    for medium, slab in enumerate(stack.slabs, start=1):
        if isinstance(slab, Layer) and isinstance(slab.pattern, Grating | Lattice):
            if slab.pattern not in transformed:
                transformed[slab.pattern] = PatternMatrices.of(slab.pattern, orders, origin_nm)
            matrices = transformed[slab.pattern]
            sources = [
                fill.at(stack.temperature_K).optical_constants for fill in matrices.materials
            ]
            nk = np.array(
                [source.evaluate(stack.wavelength_nm) for source in sources], dtype=complex
            )
            fillings[medium] = Filling(matrices, nk.reshape(len(sources), len(stack.wavelength_nm)))

    plane = np.array([math.cos(math.radians(azimuth_deg)), math.sin(math.radians(azimuth_deg))])
    plane[np.abs(plane) < 1e-15] = 0
    sine = min(math.sin(math.radians(angle_deg)), 1 - 1e-11)
    tilt = plane * (sine if sine > 1e-9 else 0)
    # At normal incidence the zeroth order's p and s lie along x and y, whatever the azimuth.
    p_and_s = np.eye(2) if tilt.any() else np.array([plane, [-plane[1], plane[0]]]).T
    shares = np.array([1 - s_share, s_share])
    mirrors = tuple(
        axis
        for axis in (0, 1)
        if tilt[axis] == 0 and all(axis in it.matrices.mirrors for it in fillings.values())
    )
    last = len(stack.nk) - 1
    inner = [m for m in range(1, last) if not stack.coherent[m - 1] and m not in fillings]
    key = orders.indices.tobytes(), orders.reciprocal_per_nm.tobytes(), mirrors, tilt.tobytes()
    divided = _SECTORS.get(key, lambda: _divided(orders, mirrors, tilt))
    lightings = (p_and_s * np.sqrt(shares))[:, shares > 0]
    return Problem(stack, orders, fillings, divided, [0, *inner, last], tilt, lightings)
