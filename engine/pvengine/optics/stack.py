"""A cell as the arrays that an optical method works on."""

import dataclasses
import functools
from typing import Literal

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Booleans, Complexes, Floats, Integers, read_only
from pvengine.materials.material import Material
from pvengine.materials.optical_constants import OpticalConstants
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import IdealAbsorber
from pvengine.structure.layer import Layer
from pvengine.structure.slabs import slice_cell

Surface = Literal["pattern", "texture"]

IDEAL_THICKNESS_NM = 1e12
"""An ideal absorber enters as an incoherent layer so thick that its k reflects nothing."""
_OPAQUE_DEPTH = 60.0


@dataclasses.dataclass(frozen=True, eq=False)
class OpticalStack:
    """Uniform slabs between two semi-infinite media.

    Attributes:
        wavelength_nm: Shape [wavelength].
        nk: Shape [slab + 2, wavelength]: the incident medium, each slab, and the exit medium.
        thickness_nm: Shape [slab].
        coherent: Shape [slab]: whether light interferes in it.
        slabs: The descriptions behind the slabs, with any pattern or texture.
        temperature_K: The cell's.
        is_probed: Whether a junction is likely to ask for the absorption against depth.
    """

    wavelength_nm: Floats
    nk: Complexes
    thickness_nm: Floats
    coherent: Booleans
    slabs: tuple[Layer | IdealAbsorber, ...]
    temperature_K: float
    is_probed: bool = False

    @property
    def alpha_per_nm(self) -> Floats:
        """The absorption coefficient, shape [slab, wavelength]."""
        return 4 * np.pi * self.nk[1:-1].imag / self.wavelength_nm

    @property
    def depth_spans_nm(self) -> Floats:
        """What each slab adds to the depth in the cell; an ideal absorber adds nothing."""
        return np.where(self.thickness_nm == IDEAL_THICKNESS_NM, 0.0, self.thickness_nm)

    def has(self, surface: Surface) -> Layer | None:
        """Return the first layer with a pattern, or with a texture, if there is one."""
        layers = (slab for slab in self.slabs if isinstance(slab, Layer))
        return next((layer for layer in layers if getattr(layer, surface)), None)

    def at(self, chosen: slice | Integers) -> "OpticalStack":
        """Return the stack at some of its wavelengths."""
        nk = self.nk[:, chosen]
        return dataclasses.replace(self, wavelength_nm=self.wavelength_nm[chosen], nk=nk)

    @functools.cached_property
    def _key(self) -> tuple[object, ...]:
        """What the optics depend on, so that a change of doping reuses their solution."""
        surfaces = tuple(
            (slab.pattern, slab.texture) for slab in self.slabs if isinstance(slab, Layer)
        )
        arrays = (self.wavelength_nm, self.nk, self.thickness_nm, self.coherent)
        return surfaces, self.temperature_K, *(array.tobytes() for array in arrays)

    @functools.cached_property
    def _hash(self) -> int:
        """Taken once, with the key, since a user's method may write to the arrays."""
        return hash((self._key[:2], self.thickness_nm.tobytes(), self.nk[:, ::37].tobytes()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OpticalStack) and self._key == other._key


@functools.lru_cache(maxsize=128)
def _sampled(source: OpticalConstants, wavelength_bytes: bytes) -> Complexes:
    return read_only(source.evaluate(np.frombuffer(wavelength_bytes)))


@functools.lru_cache(maxsize=8)
def materials_of(cell: SolarCell) -> tuple[Material, ...]:
    """Return each material that light meets in `cell`, once."""
    layers = [slab for slab in slice_cell(cell).slabs if isinstance(slab, Layer)]
    shapes = [shape for layer in layers if layer.pattern for shape in layer.pattern.inclusions]
    inner = [layer.material for layer in layers] + [shape.material for shape in shapes]
    found = [cell.incident_medium, *inner, cell.substrate]
    return tuple(material for material in dict.fromkeys(found) if material is not None)


def optical_stack(cell: SolarCell, wavelength_nm: Floats, needs_nk: bool = True) -> OpticalStack:
    """Evaluate the materials of `cell` at checked wavelengths.

    Unless `needs_nk`, a material without optical constants enters as clear.
    """
    slabs = slice_cell(cell).slabs
    count = (len(slabs) + 2) * len(wavelength_nm)
    limits.require_at_most(count, limits.TABLE_CELLS, "layers times wavelengths")
    wavelength_bytes = wavelength_nm.tobytes()
    # Long grids are not worth the memory that remembering them would take.
    sample = _sampled if len(wavelength_nm) <= 5000 else _sampled.__wrapped__

    @functools.cache
    def index(material: Material | None) -> Complexes | float:
        if material is None or not (needs_nk or material.at(cell.temperature_K).has_nk):
            return 1.0
        return sample(material.at(cell.temperature_K).optical_constants, wavelength_bytes)

    nk = np.empty((len(slabs) + 2, len(wavelength_nm)), dtype=np.complex128)
    nk[0] = index(cell.incident_medium)
    for row, slab in enumerate(slabs, start=1):
        if isinstance(slab, Layer):
            nk[row] = index(slab.material)
        else:
            passed = np.maximum(1 - slab.absorptivity_at(wavelength_nm), np.exp(-_OPAQUE_DEPTH))
            nk[row].real = slab.refractive_index or nk[row - 1].real
            nk[row].imag = np.abs(np.log(passed)) * wavelength_nm / (4 * np.pi * IDEAL_THICKNESS_NM)
    ends_ideally = slabs and isinstance(slabs[-1], IdealAbsorber) and cell.substrate is None
    nk[-1] = nk[-2].real if ends_ideally else index(cell.substrate)
    return OpticalStack(
        wavelength_nm=wavelength_nm,
        nk=nk,
        thickness_nm=np.array(
            [slab.thickness_nm if isinstance(slab, Layer) else IDEAL_THICKNESS_NM for slab in slabs]
        ),
        coherent=np.array(
            [isinstance(slab, Layer) and slab.is_coherent for slab in slabs], dtype=bool
        ),
        slabs=slabs,
        temperature_K=cell.temperature_K,
        is_probed=any(junction.layers for junction in cell.junctions),
    )
