"""The flat parts of a textured cell, as rays meet them at each angle."""

from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Booleans, Complexes, Floats, Integers
from pvengine.optics import planar_kernels
from pvengine.optics.stack import OpticalStack
from pvengine.optics.textures.directions import COSINES


class Fates(NamedTuple):
    """What becomes of light that meets some flat layers.

    The last axis is wavelength; `absorbed` has the layer before it. Any others come first.
    """

    reflected: Floats
    transmitted: Floats
    absorbed: Floats

    @classmethod
    def zeros(cls, leading: tuple[int, ...], layers: int, wavelengths: int) -> "Fates":
        """Return an empty table."""
        shape = (*leading, wavelengths)
        return cls(np.zeros(shape), np.zeros(shape), np.zeros((*leading, layers, wavelengths)))


class FlatPart(NamedTuple):
    """Layers between two media, in the order in which light meets them."""

    wavelength_nm: Floats
    nk: Complexes
    thickness_nm: Floats
    coherent: Booleans

    @classmethod
    def of(
        cls, stack: OpticalStack, above: Complexes, slabs: slice, below: Complexes
    ) -> "FlatPart":
        """Put some of the slabs of `stack` between the media `above` and `below`."""
        nk = np.vstack([above, stack.nk[1:-1][slabs], below])
        return cls(stack.wavelength_nm.copy(), nk, stack.thickness_nm[slabs], stack.coherent[slabs])

    @property
    def key(self) -> tuple[bytes, ...]:
        """What tells it from other parts."""
        return tuple(array.tobytes() for array in self)

    def from_below(self) -> "FlatPart":
        """Return the same layers as rising light meets them."""
        flipped = self.nk[::-1].copy(), self.thickness_nm[::-1].copy(), self.coherent[::-1].copy()
        return FlatPart(self.wavelength_nm, *flipped)

    def at(self, chosen: Booleans | Integers) -> "FlatPart":
        """Return the part at some of its wavelengths."""
        nk = self.nk.take(np.flatnonzero(chosen) if chosen.dtype == bool else chosen, axis=1)
        return self._replace(wavelength_nm=self.wavelength_nm[chosen], nk=nk)

    def solve(
        self, cosine: float | Floats, s_share: float = 0.5, with_profile: bool = False
    ) -> tuple:
        """Run the transfer matrix. Absorption along the way to the layers is the caller's."""
        nk = self.nk
        if nk[0].imag.any():
            nk = nk.copy()
            nk[0].imag = 0
        sine = np.minimum(np.sqrt(1 - cosine**2), 1 - 1e-15)
        return planar_kernels.transfer_matrix(
            self.wavelength_nm, nk, self.thickness_nm, self.coherent, sine, s_share, with_profile
        )

    def fates(self, cosine: float | Floats, s_share: float = 0.5) -> Fates:
        """Return the fates of light at one angle, or at one for each wavelength."""
        return Fates(*self.solve(cosine, s_share)[:3])

    def fates_by_angle(self, needed: Booleans, s_share: float = 0.5) -> Fates:
        """Return the fates at each of `COSINES`; they are zero where not `needed[angle, wavelength]`."""
        table = Fates.zeros((len(COSINES),), len(self.thickness_nm), len(self.wavelength_nm))
        angle, wavelength = np.nonzero(np.broadcast_to(needed, table.reflected.shape))
        found = self.at(wavelength).fates(COSINES[angle], s_share)
        table.reflected[angle, wavelength] = found.reflected
        table.transmitted[angle, wavelength] = found.transmitted
        table.absorbed[angle, :, wavelength] = found.absorbed.T
        return table


class FrontBalance(NamedTuple):
    """What a textured front does with all the light that meets it, from either side.

    Attributes:
        reflectance: Shape [wavelength], escaping light included.
        absorptance: Of the layers above the wafer, shape [slab, wavelength].
        descending: The power that sets out from the top of the wafer, summed over all its passes:
            [angle, wavelength].
    """

    reflectance: Floats
    absorptance: Floats
    descending: Floats
