"""What the two kinds of rays share: a cell at one wavelength, and the same cell flat."""

import dataclasses

from pvengine.base.arrays import finite_number, wavelength_list
from pvengine.base.description import require_type
from pvengine.base.fields import FieldSpec
from pvengine.optics.stack import OpticalStack, optical_stack
from pvengine.structure.cell import SolarCell
from pvengine.structure.layer import Layer

_WAVELENGTH = FieldSpec("", "nm", at_least=20, hint="use nm")


def stack_at(cell: SolarCell, wavelength_nm: float) -> OpticalStack:
    """Check the arguments, and evaluate the materials of `cell`."""
    require_type("cell", cell, SolarCell, "pv.presets.textured_silicon()")
    _WAVELENGTH.check("wavelength_nm", finite_number(wavelength_nm, "wavelength_nm"))
    return optical_stack(cell, wavelength_list([wavelength_nm]))


def flattened(stack: OpticalStack) -> OpticalStack:
    """Return `stack` without its textures."""
    slabs = (
        slab.replace(texture=None) if isinstance(slab, Layer) and slab.texture else slab
        for slab in stack.slabs
    )
    return dataclasses.replace(stack, slabs=tuple(slabs))


def medium_names(cell: SolarCell, stack: OpticalStack) -> list[str]:
    """Return a label for each row of `stack.nk`."""
    above, below = (it.label if it else "air" for it in (cell.incident_medium, cell.substrate))
    return [
        above,
        *(it.label if isinstance(it, Layer) else "absorber" for it in stack.slabs),
        below,
    ]
