"""The optical method that is used when none is named."""

import functools
from collections.abc import Sequence
from typing import Any

from pvengine.base.fields import field
from pvengine.optics.method import LightField, OpticalMethod
from pvengine.optics.planar import Polarization, TransferMatrix, angle_field
from pvengine.optics.rcwa import RCWA
from pvengine.optics.stack import OpticalStack
from pvengine.optics.textures import RayOptics
from pvengine.structure.cell import SolarCell
from pvengine.structure.layer import Layer
from pvengine.structure.slabs import slice_cell


class AutomaticOptics(OpticalMethod):
    """The transfer matrix for a flat cell, ray optics for a textured one, RCWA for a patterned one."""

    angle_deg: float = angle_field()
    polarization: Polarization = field("Polarisation", default="unpolarized")

    def for_cell(self, cell: SolarCell) -> OpticalMethod:
        return self._choice(slice_cell(cell).slabs)

    def solve(self, stack: OpticalStack) -> LightField:
        return self._choice(stack.slabs).solve(stack)

    def _choice(self, slabs: Sequence[object]) -> OpticalMethod:
        layers = [slab for slab in slabs if isinstance(slab, Layer)]
        textured = next((layer for layer in layers if layer.texture), None)
        patterned = next((layer for layer in layers if layer.pattern), None)
        if textured and patterned:
            raise ValueError(
                f"No method treats both the texture of {textured.label} and the pattern of "
                f"{patterned.label}; set one of them to None."
            )
        method = RayOptics if textured else RCWA if patterned else TransferMatrix
        return _made(method, self.angle_deg, self.polarization)


@functools.lru_cache(maxsize=16)
def _made(method: Any, angle_deg: float, polarization: Polarization) -> OpticalMethod:
    return method(angle_deg=angle_deg, polarization=polarization)
