"""Whether some wavelengths reach far enough, and lie close enough, to integrate a response over."""

import math
from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import Caution
from pvengine.light.spectrum import Spectrum
from pvengine.optics.stack import OpticalStack
from pvengine.structure.layer import Layer

_MISSED_SHARE = 0.01
_ONE_STEP_SHARE = 0.03
"""The share of the integral that may hang on where, between two wavelengths, the response changes."""
_TAIL_EV = 0.05


def lowest_gap_eV(stack: OpticalStack, spans: Sequence[slice]) -> float:
    """Return the lowest gap in some spans of slabs, or in all if there are none; 0 if it has none."""
    slabs = [slab for span in spans or [slice(None)] for slab in stack.slabs[span]]
    materials = {slab.material for slab in slabs if isinstance(slab, Layer)}
    found = (each.at(stack.temperature_K).lookup("band_gap_eV") for each in materials)
    gaps_eV = [slab.band_gap_eV for slab in slabs if not isinstance(slab, Layer)]
    return min(gaps_eV + [gap.value for gap in found if gap], default=0.0)


def _photons_mA_cm2(light: Spectrum, shortest_nm: float, longest_nm: float) -> float:
    first_nm, last_nm = light.knots_nm()[[0, -1]]
    ends_nm = np.array([max(shortest_nm, first_nm), min(longest_nm, last_nm)])
    return float(light.photon_currents_mA_cm2(ends_nm).sum()) if ends_nm[0] < ends_nm[1] else 0.0


def coverage_warnings(
    wavelength_nm: Floats, response: Floats, light: Spectrum, gap_eV: float, advice: str = ""
) -> list[Caution]:
    """Say if the integral of a response over `light` leaves some out, or is too coarse.

    Args:
        wavelength_nm: Where the response is known, in any order.
        response: The fraction of the photons that counts.
        light: What it is integrated over.
        gap_eV: All light above this may count, and past it a short tail. If it is 0, the response
            is taken to go on for ever as it ends.
        advice: How to get more wavelengths, if the user did not name them.
    """
    wavelength_nm, first = np.unique(wavelength_nm, return_index=True)
    response, (shortest_nm, longest_nm) = response[first], wavelength_nm[[0, -1]]
    photons_mA_cm2 = light.photon_currents_mA_cm2(wavelength_nm)
    total_mA_cm2 = abs(float(response @ photons_mA_cm2))
    if gap_eV:
        edge_nm = HC_EV_NM / gap_eV
        tail_nm = max(edge_nm, longest_nm)
        tail_end_nm = HC_EV_NM / max(HC_EV_NM / tail_nm - _TAIL_EV, 1e-3)
        missed_mA_cm2 = (
            _photons_mA_cm2(light, 0, min(shortest_nm, edge_nm))
            + _photons_mA_cm2(light, longest_nm, edge_nm)
            + response[-1] * _photons_mA_cm2(light, tail_nm, tail_end_nm)
        )
    else:
        missed_mA_cm2 = response[0] * _photons_mA_cm2(light, 0, shortest_nm)
        missed_mA_cm2 += response[-1] * _photons_mA_cm2(light, longest_nm, math.inf)
    found = []
    if missed_mA_cm2 > _MISSED_SHARE * total_mA_cm2 + 1e-12:
        found.append(
            f"The wavelengths {shortest_nm:.0f}-{longest_nm:.0f} nm leave out light that counts, up "
            f"to {missed_mA_cm2:.3g} mA/cm² beside the {total_mA_cm2:.3g} within them; widen them."
        )
    between_mA_cm2 = np.diff(light.photocurrent_mA_cm2(HC_EV_NM / wavelength_nm))
    doubt_mA_cm2 = np.abs(np.diff(response)) * between_mA_cm2 / 2
    if doubt_mA_cm2.max() > _ONE_STEP_SHARE * total_mA_cm2 + 1e-12:
        step = doubt_mA_cm2.argmax()
        found.append(
            f"The response changes too fast between {wavelength_nm[step]:.0f} and "
            f"{wavelength_nm[step + 1]:.0f} nm to be integrated: the current is uncertain by "
            f"{doubt_mA_cm2[step]:.2g} mA/cm²; {advice or 'add wavelengths there'}."
        )
    return [Caution(text) for text in found]
