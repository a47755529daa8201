"""The photon current that each part of a cell takes out of the light."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvengine.base.constants import CM_PER_NM, HC_EV_NM
from pvengine.base.description import require_type
from pvengine.light.spectrum import Spectrum
from pvengine.optics.solve import OpticsResult, checked_light, require_optics_of
from pvengine.structure.cell import SolarCell
from pvengine.structure.layer import Layer
from pvengine.structure.slabs import slice_cell

_CM2_PER_M2 = 1e4


class OpticalCurrents(NamedTuple):
    """Currents in mA/cm² of unshaded area.

    A photon that the cell could not have used is no loss, so outside the junctions only those up to
    `usable_to_nm` count.

    Attributes:
        absorbed: In each layer of the `OpticsResult`.
        in_junctions: The sum over the layers of junctions.
        parasitic: The sum over the other layers.
    """

    reflected: float
    absorbed: Floats
    transmitted: float
    in_junctions: float
    parasitic: float


def usable_to_nm(cell: SolarCell) -> float:
    """Return the wavelength of the lowest gap in the junctions, or with none in the substrate."""
    require_type("cell", cell, SolarCell, "pv.presets.gaas()")
    sliced = slice_cell(cell)
    active = [slab for span in sliced.junction_slabs for slab in sliced.slabs[span]]
    gaps_eV = [slab.band_gap_eV for slab in active if not isinstance(slab, Layer)]
    materials = {slab.material for slab in active if isinstance(slab, Layer)}
    if not active and cell.substrate:
        materials = {cell.substrate}
    found = (material.at(cell.temperature_K).lookup("band_gap_eV") for material in materials)
    gaps_eV += [gap.value for gap in found if gap]
    return HC_EV_NM / min(gaps_eV) if gaps_eV else math.inf


def usable_photons_mA_cm2(
    cell: SolarCell, solved: OpticsResult, light: Spectrum | None = None
) -> Floats:
    """Return the weights that integrate a fraction over the photons that the cell could use."""
    longest_nm, light = usable_to_nm(cell), checked_light(light)
    require_optics_of(cell, solved)
    usable = light.filtered(longest_nm=longest_nm) if longest_nm < math.inf else light
    return solved.photon_currents_mA_cm2(usable)


def optical_currents(
    cell: SolarCell, solved: OpticsResult, light: Spectrum | None = None
) -> OpticalCurrents:
    """Share `light` (AM1.5G by default) among a solved cell's reflection, layers and substrate.

    Only the light within the wavelengths of `solved` counts; the automatic ones cover all that matters.
    """
    usable_mA_cm2 = usable_photons_mA_cm2(cell, solved, light)
    is_active = np.array([owner is not None for owner in solved.layer_junctions], dtype=bool)
    absorbed = np.where(
        is_active, solved.absorbed_mA_cm2(light), solved.absorptance @ usable_mA_cm2
    )
    return OpticalCurrents(
        reflected=float(solved.reflectance @ usable_mA_cm2),
        absorbed=absorbed,
        transmitted=float(solved.transmittance @ usable_mA_cm2),
        in_junctions=float(absorbed[is_active].sum()),
        parasitic=float(absorbed[~is_active].sum()),
    )


def spectral_generation_cm3_s_nm(
    solved: OpticsResult, depth_nm: ArrayLike, light: Spectrum | None = None
) -> Floats:
    """Return the photons absorbed per cm³, second and nm of wavelength: [depth, wavelength].

    These are samples at the wavelengths of `solved`, for drawing. A sum of them misjudges a line that
    is narrower than their spacing; `solved.generation_cm3_s` is the exact integral.
    """
    require_type("solved", solved, OpticsResult, "pv.solve_optics(cell)")
    flux_cm2_s_nm = checked_light(light).photon_flux(solved.wavelength_nm) / _CM2_PER_M2
    return solved.absorption_per_nm(depth_nm) * flux_cm2_s_nm / CM_PER_NM
