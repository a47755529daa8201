"""The laws that every junction's figures must obey, whatever model gave them.

Each bound is generous, so that a breach means a wrong input or a failing model and not rounding.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import CHARGE_MC, RADIANCE_PER_CM2_S_SR_EV3
from pvengine.base.errors import Caution, listed
from pvengine.junctions.detailed_balance import DetailedBalanceResponse
from pvengine.junctions.emission import sampled_emitter
from pvengine.junctions.radiative import RadiativeResponse, known_gap_eV
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.site import JunctionSite
from pvengine.junctions.two_diode import TwoDiode
from pvengine.light.sources import BlackBody
from pvengine.light.spectrum import Spectrum

_SPARE_POWER = 1.01
_SPARE_V = 0.008
_TAIL_EV = 0.15
"""No absorber collects light this far below its gap."""
_NARROWEST_GAP_EV = 0.05
_EMITTING_TAIL_KT = 4
_NOTHING_MW_CM2 = 1e-9
_NOTABLE_REUSE = 0.02
"""The share of a photocurrent that may come from light which another junction has had."""


def _ideal_diode(
    photocurrent_mA_cm2: Floats | float, log_j0: Floats | float, kT_eV: float
) -> tuple[Floats, Floats]:
    """Return the Voc and the maximum power (mW/cm²) of a diode of ideality 1."""
    voc_kT = np.logaddexp(np.log(np.maximum(photocurrent_mA_cm2, 1e-300)) - log_j0, 0)
    vmp_kT = voc_kT
    for _ in range(4):  # Newton's method on v + ln(1 + v) = Voc/kT.
        vmp_kT = vmp_kT - (vmp_kT + np.log1p(vmp_kT) - voc_kT) / (1 + 1 / (1 + vmp_kT))
    total_mA_cm2 = photocurrent_mA_cm2 + np.exp(log_j0)
    return kT_eV * voc_kT, kT_eV * total_mA_cm2 * vmp_kT**2 / (1 + vmp_kT)


@functools.lru_cache(maxsize=32)
def _step_absorbers(light: Spectrum, kT_eV: float, lowest_eV: float) -> tuple[Floats, Floats, int]:
    """Return the photocurrent and ln J₀ of opaque slabs with rising gaps, and the best of them."""
    gaps_eV = np.geomspace(lowest_eV, lowest_eV + 6, 600)
    edge = kT_eV * (gaps_eV**2 + 2 * gaps_eV * kT_eV + 2 * kT_eV**2)
    log_j0 = np.log(np.pi * CHARGE_MC * RADIANCE_PER_CM2_S_SR_EV3 * edge) - gaps_eV / kT_eV
    currents_mA_cm2 = light.photocurrent_mA_cm2(gaps_eV)
    return currents_mA_cm2, log_j0, int(_ideal_diode(currents_mA_cm2, log_j0, kT_eV)[1].argmax())


def _lowest_eV(gap_eV: float | None) -> float:
    """Return the energy below which a junction surely collects nothing."""
    return max(gap_eV - _TAIL_EV, gap_eV / 2) if gap_eV else _NARROWEST_GAP_EV


def _past_any_absorber(
    site: JunctionSite, gap_eV: float | None, photocurrent_mA_cm2: float, pmax_mW_cm2: float
) -> str | None:
    """Compare given figures with the photons, and the Shockley-Queisser limit, from a gap up."""
    light, kT_eV = site.illumination.light, site.thermal_voltage_V
    one_sun_mA_cm2, log_j0, best = _step_absorbers(light.replace(suns=1), kT_eV, _lowest_eV(gap_eV))
    currents_mA_cm2 = light.suns * one_sun_mA_cm2
    if photocurrent_mA_cm2 > _SPARE_POWER * currents_mA_cm2[0]:
        return (
            f"has a photocurrent of {photocurrent_mA_cm2:.4g} mA/cm², more than the "
            f"{currents_mA_cm2[0]:.4g} mA/cm² of all the photons that it could absorb"
        )
    for gaps in (best, slice(None)):  # The best gap at one sun nearly always settles it.
        most = _ideal_diode(currents_mA_cm2[gaps], log_j0[gaps], kT_eV)[1].max()
        if pmax_mW_cm2 <= _SPARE_POWER * most:
            return None
    return f"gives {pmax_mW_cm2:.4g} mW/cm², above the radiative limit of one junction, {most:.4g}"


def _past_own_limit(
    response: JunctionResponse,
    gap_eV: float,
    current_mA_cm2: float,
    voc_V: float,
    pmax_mW_cm2: float,
) -> str | None:
    """Compare a junction with one that absorbs alike and loses nothing but its emission."""
    for log_j0 in _radiative_log_j0s(response, gap_eV):
        most_V, most_mW_cm2 = _ideal_diode(current_mA_cm2, log_j0, response.site.thermal_voltage_V)
        if voc_V <= most_V + _SPARE_V and pmax_mW_cm2 <= _SPARE_POWER * most_mW_cm2:
            return None
    return (
        f"beats its radiative limit, with {voc_V:.3f} V and {pmax_mW_cm2:.4g} mW/cm² for at most "
        f"{most_V:.3f} V and {most_mW_cm2:.4g} mW/cm²: it recombines less than it must emit"
    )


def _radiative_log_j0s(response: JunctionResponse, gap_eV: float) -> Iterator[float]:
    """Yield ln J₀ of a junction's emission through the front, if its absorption is known.

    The first takes every absorbed photon as collected. That is quick, and most cells obey even this
    stricter limit; the true one, by reciprocity from the EQE, is worked out only for the others.
    """
    site, kT_eV = response.site, response.site.thermal_voltage_V
    if not site.layers:
        assert isinstance(response, RadiativeResponse)
        yield response.emitter.log_j0(kT_eV)
        return

    def log_j0(fraction: Floats) -> float:
        etendue_sr = np.pi * (1 - site.illumination.cell.shading) * fraction
        lowest_eV = gap_eV - _EMITTING_TAIL_KT * kT_eV
        wavelength_nm = site.absorption.wavelength_nm
        return sampled_emitter(wavelength_nm, etendue_sr, lowest_eV, gap_eV, kT_eV).log_j0(kT_eV)

    yield log_j0(site.absorption.absorptance.sum(axis=0))
    regions = response.quantum_efficiency(site.normal_absorption, 0.0).values()
    yield log_j0(np.sum(list(regions), axis=0))


def _absorber_gap_eV(site: JunctionSite, lowest_eV: float) -> float:
    """Return the gap of the layer that absorbs most, since a thin cap's does not bound Voc."""
    if not (site.layers and site.illumination.is_solved):
        return lowest_eV
    main = (site.absorption.absorptance @ site.photon_currents_mA_cm2).argmax()
    return max(site.layer_gaps_eV[main] or 0, lowest_eV)


def _is_symmetric(site: JunctionSite) -> bool:
    junction = site.junction
    kinds = [(layer.material, layer.thickness_nm, layer.net_donors_cm3) for layer in site.layers]
    return (
        kinds == kinds[::-1]
        and junction.front_contact == junction.back_contact
        and junction.front_recombination_cm_s == junction.back_recombination_cm_s
    )


def _breach(
    response: JunctionResponse, photocurrent_mA_cm2: float, voc_V: float, pmax_mW_cm2: float
) -> str | None:
    """Return the most basic law that is broken."""
    site, light = response.site, response.site.illumination.light
    gap_eV = known_gap_eV(site)
    if site.is_dark:
        return "gives power in the dark, against the second law"
    if isinstance(light, BlackBody):
        carnot = max(1 - site.temperature_K / light.temperature_K, 0)
        if pmax_mW_cm2 > _SPARE_POWER * carnot * 0.1 * light.irradiance_W_m2 + _NOTHING_MW_CM2:
            return f"beats the Carnot efficiency of a {light.label}, {carnot:.1%}"
    if gap_eV and voc_V > gap_eV and voc_V > (absorber_eV := _absorber_gap_eV(site, gap_eV)) + 1e-3:
        return f"has a Voc of {voc_V:.3f} V, above its band gap of {absorber_eV:.3f} eV"
    if isinstance(response, DetailedBalanceResponse):
        return None  # It is the limit.
    if site.layers and not isinstance(response, RadiativeResponse) and _is_symmetric(site):
        return "is mirror-symmetric, so all that gives it a direction is the uneven light"
    is_solved, absorbed_mA_cm2, breach = site.illumination.is_solved, 0.0, None
    if is_solved:
        absorbed_mA_cm2 = site.absorption.absorptance.sum(axis=0) @ site.photon_currents_mA_cm2
    if not gap_eV or photocurrent_mA_cm2 > _SPARE_POWER * absorbed_mA_cm2:  # It was given.
        breach = _past_any_absorber(site, gap_eV, photocurrent_mA_cm2, pmax_mW_cm2)
    if gap_eV and (is_solved if site.layers else isinstance(response, RadiativeResponse)):
        current_mA_cm2 = max(photocurrent_mA_cm2, absorbed_mA_cm2)
        return breach or _past_own_limit(response, gap_eV, current_mA_cm2, voc_V, pmax_mW_cm2)
    return breach


def junction_laws(
    response: JunctionResponse, photocurrent_mA_cm2: float, voc_V: float, pmax_mW_cm2: float
) -> list[Caution]:
    """Warn if a junction, alone under the light that reaches it, does what no real one can.

    It may give no power in equilibrium or by symmetry, no more current than there are photons, no
    Voc above its gap, and no more voltage or power than in its radiative limit.
    """
    has_own_surroundings = (
        isinstance(response, DetailedBalanceResponse) and response.model.ambient_temperature_K
    )
    if has_own_surroundings or not _NOTHING_MW_CM2 < pmax_mW_cm2 < math.inf:
        return []
    breach = _breach(response, photocurrent_mA_cm2, voc_V, pmax_mW_cm2)
    return [Caution(f"{response.site.name} {breach}.")] if breach else []


def _is_given(site: JunctionSite) -> bool:
    model = site.junction.model
    return isinstance(model, TwoDiode) and model.photocurrent_mA_cm2 is not None


def _reused_light(sites: Sequence[JunctionSite], currents_mA_cm2: Sequence[float]) -> str | None:
    """Say how the last of some junctions uses photons that those above it have had."""
    last, names = sites[-1], [site.name for site in sites]
    if _is_given(last):
        gap_eV = known_gap_eV(last)
        # A junction with no gap is taken to have a wider one than the junction below it.
        gap_eV = gap_eV and min(filter(None, map(known_gap_eV, sites)))
        photons_mA_cm2 = last.illumination.light.photocurrent_mA_cm2(_lowest_eV(gap_eV))
        if sum(currents_mA_cm2) <= _SPARE_POWER * photons_mA_cm2:
            return None
        return (
            f"The photocurrents of {listed(names)} add up to {sum(currents_mA_cm2):.4g} mA/cm², more "
            f"than the {photons_mA_cm2:.4g} mA/cm² of all the photons that they could absorb; a "
            "given photocurrent must be the one inside the stack."
        )
    # The optics never give out a photon twice, but a given photocurrent passes them over.
    unpaid_mA_cm2 = {
        site.name: current - site.absorption.absorptance.sum(axis=0) @ site.photon_currents_mA_cm2
        for site, current in zip(sites, currents_mA_cm2, strict=True)
        if _is_given(site)
    }
    excess_mA_cm2 = sum(unpaid_mA_cm2.values())
    if not 0 < _NOTABLE_REUSE * currents_mA_cm2[-1] < excess_mA_cm2:
        return None
    takers = listed(name for name, unpaid in unpaid_mA_cm2.items() if unpaid > 0)
    return (
        f"The given photocurrent of {takers} is {excess_mA_cm2:.3g} mA/cm² more than is absorbed "
        f"there, so {last.name} gets the same photons again; give a band_gap_eV or layers that "
        f"absorb as much, or give {last.name} its photocurrent too."
    )


def stack_laws(
    sites: Sequence[JunctionSite], photocurrents_mA_cm2: Iterable[float]
) -> list[Caution]:
    """Warn if, from the top down to any junction, a stack collects a photon more than once."""
    if sites[0].is_dark or not any(map(_is_given, sites)):
        return []
    currents_mA_cm2 = list(photocurrents_mA_cm2)
    for count in range(2, len(sites) + 1):
        if breach := _reused_light(sites[:count], currents_mA_cm2[:count]):
            return [Caution(breach)]
    return []
