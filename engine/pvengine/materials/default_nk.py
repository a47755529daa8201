"""The n,k of built-in materials at any composition, temperature and band gap.

Mixing k of two alloys at one wavelength would leave the lower gap's edge in place. So the energy
axis of each page is first stretched until its edge falls on the gap in use, with the ultraviolet
held fixed. The same stretch moves the edge with temperature and with a gap given by the user;
`edge_temperature` then changes its shape.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.constants import HC_EV_NM, ROOM_TEMPERATURE_K
from pvengine.materials.band_parameters import tabulated
from pvengine.materials.curated_pages import CuratedPage, curated_page, entry
from pvengine.materials.edge_temperature import phonon_factor, tail_energy_at_300K_eV
from pvengine.materials.optical_constants import OpticalConstants
from pvengine.materials.parameter_tables import alloys, table
from pvengine.materials.properties import VALLEY_GAPS, Values

_FIXED_EV = 4.8
"""The E₂ peak, which lies near this energy in all of these semiconductors."""
_RIGID_TAIL_EV = 0.3
_SAME_EDGE_EV = 0.1


def stretch(energy_eV: Floats, from_gap_eV: float, to_gap_eV: float) -> Floats:
    """Map photon energies so that one gap lands on another.

    The tail just below the gap moves rigidly, so that it keeps its Urbach energy.
    """
    tail_eV = min(_RIGID_TAIL_EV, 0.6 * from_gap_eV, 0.6 * to_gap_eV)
    fixed_eV = max(_FIXED_EV, from_gap_eV + 1, to_gap_eV + 1)
    knots = [0, from_gap_eV - tail_eV, from_gap_eV, fixed_eV]
    shift_eV = to_gap_eV - from_gap_eV
    return energy_eV + np.interp(energy_eV, knots, [0, shift_eV, shift_eV, 0])


class PageShare(NamedTuple):
    """One page in a mix: its weight, the gap that it has and the gap that it is moved to."""

    key: str
    weight: float
    own_gap_eV: float = 1.0
    wanted_gap_eV: float = 1.0
    clear_below_eV: float = 0.0

    @property
    def page(self) -> CuratedPage:
        return curated_page(self.key)

    @property
    def has_own_edge(self) -> bool:
        """Whether `own_gap_eV` is the page's lowest gap, so that what lies below it is a tail."""
        return self.page.gap_eV == self.own_gap_eV and not self.clear_below_eV

    def k(self, page_eV: Floats, temperature_K: float, past_end: float | None) -> Floats:
        """Return the page's k at its own energies, with the edge shaped for a temperature."""
        factor: Floats | float = 1.0
        if temperature_K != ROOM_TEMPERATURE_K:
            if phonons := entry(self.key).get("phonons"):
                factor = phonon_factor(page_eV, self.own_gap_eV, phonons, temperature_K)
            elif self.has_own_edge:
                page_eV = tail_energy_at_300K_eV(page_eV, self.own_gap_eV, temperature_K)
        return factor * np.interp(page_eV, self.page.energy_eV, self.page.k, left=past_end)


class DefaultNK(OpticalConstants):
    """Curated pages, moved to the gap in use and mixed. Materials make this for themselves."""

    shares: tuple[PageShare, ...]
    gap_eV: float | None
    remark: str
    temperature_K: float = ROOM_TEMPERATURE_K

    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        energy_eV = HC_EV_NM / wavelength_nm
        nk = np.zeros(wavelength_nm.shape, dtype=np.complex128)
        for share in self.shares:
            page = share.page
            page_eV = stretch(energy_eV, share.wanted_gap_eV, share.own_gap_eV)
            # Past its long-wavelength end a page is known to be clear only below a gap.
            k = share.k(page_eV, self.temperature_K, None if self.gap_eV is None else 0)
            nk.real += share.weight * np.interp(page_eV, page.energy_eV, page.n)
            nk.imag += share.weight * np.where(energy_eV < share.clear_below_eV, 0, k)
        return nk

    @property
    def range_nm(self) -> tuple[float, float]:
        return _range_nm(self)

    def _ends_nm(self) -> tuple[float, float]:
        ends_eV = np.array(
            [
                stretch(share.page.energy_eV[[0, -1]], share.own_gap_eV, share.wanted_gap_eV)
                for share in self.shares
            ]
        )
        lowest_eV, highest_eV = ends_eV[:, 0].max(), ends_eV[:, 1].min()
        is_clear_beyond = self.gap_eV is not None and lowest_eV < self.gap_eV
        return HC_EV_NM / highest_eV, math.inf if is_clear_beyond else HC_EV_NM / lowest_eV

    @property
    def provenance(self) -> str:
        return " and ".join(share.page.provenance for share in self.shares) + self.remark


_range_nm = functools.lru_cache(maxsize=256)(DefaultNK._ends_nm)


def _series(name: str) -> dict[float, str]:
    """Return the pages along an alloy by composition."""
    alloy, pages = alloys()[name], table("nk_defaults")
    series = {float(x): end for x, end in enumerate(alloy.ends) if end in pages}
    if name in pages:
        is_single = "range_nm" in pages[name]
        for key in [name] if is_single else [f"{name}.{page}" for page in pages[name]]:
            series[entry(key)[f"x_{alloy.element}"]] = key
    return series


def neighbours(series: dict[float, str], x: float) -> dict[float, float]:
    """Return the compositions on either side of `x` with their weights."""
    below = max((point for point in series if point <= x), default=None)
    above = min((point for point in series if point >= x), default=None)
    if below is None or above is None or below == above:
        return {min(series, key=lambda point: abs(point - x)): 1.0}
    share = (x - below) / (above - below)
    return {below: 1 - share, above: share}


def _aligned_share(name: str, page_x: float, key: str, weight: float, values: Values) -> PageShare:
    """Align the direct gap of a page with the alloy's."""
    listed = tabulated(name, page_x, ROOM_TEMPERATURE_K)
    direct_eV, edge_eV = listed["gap_gamma_eV"].value, entry(key).get("gap_eV", math.inf)
    wanted_eV = values["gap_gamma_eV"].value
    lowest_eV = min(listed[gap].value for gap in VALLEY_GAPS.values())
    if abs(edge_eV - direct_eV) < _SAME_EDGE_EV or (edge_eV < math.inf and lowest_eV == direct_eV):
        return PageShare(key, weight, edge_eV, wanted_eV)
    # The indirect absorption of such a page would otherwise reach below the alloy's gap.
    return PageShare(key, weight, direct_eV, wanted_eV, values["band_gap_eV"].value)


def default_nk(
    name: str, x: float | None, values: Values, temperature_K: float
) -> DefaultNK | None:
    """Return the n,k of a built-in material whose properties are `values`, if there is data."""
    found = _moved_pages(name, x, values)
    if found is None or found.gap_eV is None or temperature_K == ROOM_TEMPERATURE_K:
        return found
    direct_eV = values.get("gap_gamma_eV", values["band_gap_eV"]).value
    has_phonons = all("phonons" in entry(share.key) for share in found.shares)
    held = "; the strength of its indirect absorption does not follow temperature"
    remark = found.remark + (held if direct_eV > found.gap_eV and not has_phonons else "")
    return found.replace(temperature_K=temperature_K, remark=remark)


def _moved_pages(name: str, x: float | None, values: Values) -> DefaultNK | None:
    gap_eV = values["band_gap_eV"].value if "band_gap_eV" in values else None
    if x is None:
        if name not in table("nk_defaults"):
            return None
        own_gap_eV = entry(name).get("gap_eV")
        if own_gap_eV is None or gap_eV is None:
            return DefaultNK(shares=(PageShare(name, 1.0),), gap_eV=None, remark="")
        moved = abs(gap_eV - own_gap_eV) > 0.002
        remark = f", its edge moved from {own_gap_eV:.3f} to {gap_eV:.3f} eV" if moved else ""
        share = PageShare(name, 1.0, own_gap_eV, gap_eV)
        return DefaultNK(shares=(share,), gap_eV=gap_eV, remark=remark)

    series = _series(name)
    if not series:
        return None
    weights = neighbours(series, x)
    if name not in table("bowing"):
        shares = tuple(PageShare(series[point], weight) for point, weight in weights.items())
        return DefaultNK(shares=shares, gap_eV=None, remark=", mixed linearly")
    shares = tuple(
        _aligned_share(name, point, series[point], weight, values)
        for point, weight in weights.items()
    )
    remark = f", aligned to a direct gap of {shares[0].wanted_gap_eV:.3f} eV"
    if min(abs(x - point) for point in weights) > 0.02 and name != "AlGaAs":
        remark += " (an estimate: this composition has not been measured)"
    return DefaultNK(shares=shares, gap_eV=gap_eV, remark=remark)
