"""Finding the wafer in a textured stack."""

from typing import NamedTuple

import numpy as np

from pvengine.optics.stack import OpticalStack
from pvengine.structure.layer import Layer
from pvengine.structure.textures import Lambertian, Pyramids


class Wafer(NamedTuple):
    """The slabs in which light travels as rays, and those that follow the facets above them."""

    texture: Lambertian | Pyramids
    coatings: slice
    slabs: slice


def find_wafer(stack: OpticalStack) -> Wafer:
    """Return the wafer of a stack with a texture, refusing what ray optics cannot treat."""
    textured = [
        (index, slab)
        for index, slab in enumerate(stack.slabs)
        if isinstance(slab, Layer) and slab.texture
    ]
    top, layer = textured[0]
    texture = layer.texture
    if len(textured) > 1:
        raise ValueError(
            f"RayOptics treats one texture, but both {layer.label} and {textured[1][1].label} have "
            "one; put it on the wafer alone, and the thin layers above will follow it."
        )
    if not isinstance(texture, Lambertian | Pyramids):
        raise ValueError(f"The texture of {layer.label} must be Lambertian or Pyramids.")
    end = top + 1
    while end < len(stack.slabs) and np.array_equal(stack.nk[end + 1], stack.nk[top + 1]):
        end += 1
    if texture.rear_reflectance is not None and end < len(stack.slabs):
        raise ValueError(
            f"rear_reflectance puts a mirror right behind {layer.label}, which would hide the layers "
            "below it; remove them or set rear_reflectance=None."
        )
    if isinstance(texture, Lambertian):
        if texture.front_reflectance is not None and top > 0:
            raise ValueError(
                f"front_reflectance stands for the whole front of {layer.label}, but there are layers "
                "above it; remove them or set front_reflectance=None."
            )
        return Wafer(texture, slice(top, top), slice(top, end))

    if stack.coherent[top:end].all():
        raise ValueError(
            f"Pyramids need a thick wafer, but {layer.label} is a thin, coherent film; put them on "
            "the wafer below it, or use a Lambertian texture or a pattern."
        )
    while stack.coherent[top]:  # A diffused emitter follows the facets, like a coating.
        top += 1
    first_coating = top
    while first_coating and stack.coherent[first_coating - 1]:
        first_coating -= 1
    return Wafer(texture, slice(first_coating, top), slice(top, end))
