"""Radiative emission of a slab, from the generalised Planck law.

J(V) = q (2/h³c²) ∫ E² G(E) / (exp((E − qV)/kT) − 1) dE, where the étendue G sums n² A cos θ dΩ over
both faces and A is the absorptivity along each path (Araújo and Martí, and Nelson et al., as given
in section 5.1 of Alonso-Álvarez et al., J. Comput. Electron., 2018).
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import CHARGE_MC, HC_EV_NM, RADIANCE_PER_CM2_S_SR_EV3

_nodes, _weights = np.polynomial.legendre.leggauss(32)
COSINES, COSINE_WEIGHTS = (_nodes + 1) / 2, _weights / 2
_PANEL_NODES, _PANEL_WEIGHTS = np.polynomial.legendre.leggauss(4)
# Panels crowd at the edge, where the Bose-Einstein occupation diverges as qV nears the gap.
_PANEL_EDGES_KT = np.concatenate([[0], np.geomspace(1e-12, 1, 31), np.arange(2, 61, 2)])
BELOW_GAP_KT = np.concatenate([[1e5, 1e3, 60, 30, 20, 15], np.geomspace(12, 1e-10, 110)])
"""The voltages at which Bose-Einstein emission is tabulated."""


class Rays(NamedTuple):
    """Directions inside a slab, for integrals over its emission.

    Attributes:
        cosine: Of the angle to the normal.
        etendue_sr: n² cos θ dΩ; these add up to πn².
        front_reflectance: 1 outside the escape cone.
    """

    cosine: Floats
    etendue_sr: Floats
    front_reflectance: Floats


@functools.lru_cache(maxsize=64)
def internal_rays(index: float, bare: bool, passing_index: float = math.inf) -> Rays:
    """Sample the hemisphere inside a slab under air, with a `bare` or a perfectly coated front.

    Rays that a medium of `passing_index` would reflect totally are left out.
    """
    # Inside the escape cone, integrating over the outside angle removes the kink at its rim.
    inside = np.sqrt(1 - (1 - COSINES**2) / index**2)
    r_s = (COSINES - index * inside) / (COSINES + index * inside)
    r_p = (index * COSINES - inside) / (index * COSINES + inside)
    critical = math.sqrt(max(1 - 1 / index**2, 1e-30))
    flattest = math.sqrt(max(1 - (max(passing_index, 1) / index) ** 2, 0))
    trapped = flattest + (critical - flattest) * COSINES
    trapped_sr = 2 * np.pi * index**2 * trapped * (critical - flattest) * COSINE_WEIGHTS
    return Rays(
        cosine=np.append(inside, trapped),
        etendue_sr=np.append(2 * np.pi * COSINES * COSINE_WEIGHTS, trapped_sr),
        front_reflectance=np.append(bare * (r_s**2 + r_p**2) / 2, np.ones_like(COSINES)),
    )


def back_rays_sr(passed: Floats, rays: Rays) -> Floats:
    """Return each ray's étendue of emission through the back, given what one crossing passes."""
    return (1 + rays.front_reflectance * passed) * (1 - passed) * rays.etendue_sr


def face_etendues_sr(absorptivity: Floats, rays: Rays) -> tuple[Floats, Floats]:
    """Return the étendue of emission through the front, and into a matched substrate behind."""
    distinct, position = np.unique(absorptivity, return_inverse=True)
    passed = np.maximum(1 - distinct[:, None], 0) ** (1 / rays.cosine)
    front = ((1 - rays.front_reflectance) * (1 - passed)) @ rays.etendue_sr
    back = back_rays_sr(passed, rays).sum(axis=1)
    return front[position], back[position]


def energy_quadrature(
    lowest_eV: float, gap_eV: float, knots_eV: Floats, kT_eV: float
) -> tuple[Floats, Floats]:
    """Return energies and weights for emission from `lowest_eV` up, with breaks at `knots_eV`."""
    edges = gap_eV + kT_eV * _PANEL_EDGES_KT
    inner = knots_eV[(knots_eV > lowest_eV) & (knots_eV < edges[-1])]
    edges = np.union1d(edges, np.append(inner, lowest_eV))
    half_widths = np.diff(edges)[:, None] / 2
    energy_eV = edges[:-1, None] + half_widths * (1 + _PANEL_NODES)
    return energy_eV.ravel(), (half_widths * _PANEL_WEIGHTS).ravel()


class Emitter(NamedTuple):
    """A junction's emission, sampled for integration over energy.

    Attributes:
        energy_eV: The quadrature's nodes.
        weight_eV: Its weights.
        etendue_sr: Through both faces.
        gap_eV: The quasi-Fermi splitting cannot pass this energy.
    """

    energy_eV: Floats
    weight_eV: Floats
    etendue_sr: Floats
    gap_eV: float

    def _boltzmann_terms(self, kT_eV: float) -> tuple[float, Floats]:
        """Return a logarithmic scale, and each node's share of J₀ relative to it."""
        lowest_eV = self.energy_eV[0]
        terms = self.weight_eV * self.etendue_sr * self.energy_eV**2
        scale = math.log(CHARGE_MC * RADIANCE_PER_CM2_S_SR_EV3) - lowest_eV / kT_eV
        return scale, terms * np.exp((lowest_eV - self.energy_eV) / kT_eV)

    def log_j0(self, kT_eV: float) -> float:
        """Return ln(J₀ in mA/cm²) in the Boltzmann approximation."""
        scale, terms = self._boltzmann_terms(kT_eV)
        return scale + math.log(max(terms.sum(), 1e-300))

    def thermal_mA_cm2(self, kT_eV: float) -> float:
        """Return the photon current exchanged with a black body at kT."""
        scale, terms = self._boltzmann_terms(kT_eV)
        return math.exp(scale) * float((terms / -np.expm1(-self.energy_eV / kT_eV)).sum())

    def log_saturation(self, voltage_V: Floats, kT_eV: float) -> tuple[Floats, Floats]:
        """Return ln[(J(V) − J(0))/expm1(qV/kT)] under Bose-Einstein statistics, and its slope.

        A tail below the gap keeps the Boltzmann form: its states fill as qV passes them, which
        cancels the pole that a fixed absorptivity would leave there.
        """
        scale, terms = self._boltzmann_terms(kT_eV)
        in_band = self.energy_eV > self.gap_eV
        energy_eV = self.energy_eV[in_band]
        occupation = 1 / np.expm1(np.minimum((energy_eV - voltage_V[:, None]) / kT_eV, 200))
        band_terms = terms[in_band] / -np.expm1(-energy_eV / kT_eV)
        total = np.maximum((1 + occupation) @ band_terms + terms[~in_band].sum(), 1e-300)
        return scale + np.log(total), (occupation * (1 + occupation)) @ band_terms / (kT_eV * total)


def sampled_emitter(
    wavelength_nm: Floats, etendue_sr: Floats, cut_off_eV: float, gap_eV: float, kT_eV: float
) -> Emitter:
    """Return the emitter whose étendue is linear between rising wavelengths, above a cut-off."""
    knots_eV = HC_EV_NM / wavelength_nm[::-1]
    # Starting where the emission does keeps its Boltzmann factors from underflowing in the cold.
    emitting = np.flatnonzero(etendue_sr[::-1] > 0)
    onset_eV = knots_eV[max(emitting[0] - 1, 0)] if len(emitting) else gap_eV
    lowest_eV = min(max(onset_eV, cut_off_eV), gap_eV)
    energy_eV, weight_eV = energy_quadrature(lowest_eV, gap_eV, knots_eV, kT_eV)
    return Emitter(energy_eV, weight_eV, np.interp(energy_eV, knots_eV, etendue_sr[::-1]), gap_eV)


@functools.cache
def _step_edge_quadrature() -> tuple[Floats, Floats, Floats]:
    above_kT, weight_kT = energy_quadrature(0.0, 0.0, np.empty(0), 1.0)
    return above_kT, weight_kT, 1 / np.expm1(np.minimum(above_kT[:, None] + BELOW_GAP_KT, 200))


def step_edge_tables(gaps_eV: Floats, kT_eV: float, etendue_sr: float) -> Floats:
    """Return `JunctionCurve` tables of opaque slabs: [gap, row, column].

    This is `Emitter.log_saturation` for many gaps at once. They share the occupations, which depend
    only on distances from the gap.
    """
    above_kT, weight_kT, occupation = _step_edge_quadrature()
    gaps = gaps_eV[:, None]
    energy_eV = gaps + kT_eV * above_kT
    terms = kT_eV * weight_kT * energy_eV**2 * np.exp(-above_kT) / -np.expm1(-energy_eV / kT_eV)
    total = terms @ (1 + occupation)
    log_saturation = (
        np.log(CHARGE_MC * RADIANCE_PER_CM2_S_SR_EV3 * etendue_sr * total) - gaps / kT_eV
    )
    slope = terms @ (occupation * (1 + occupation)) / (kT_eV * total)
    return np.stack([gaps - kT_eV * BELOW_GAP_KT, log_saturation, slope], axis=-1)
