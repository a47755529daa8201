"""Radiative emission of a slab, from the generalised Planck law.

J(V) = q (2/h³c²) ∫ E² G(E) / (exp((E − qV)/kT) − 1) dE, where the étendue G sums n² A cos θ dΩ over
both faces and A is the absorptivity along each path (Araújo and Martí, and Nelson et al., as given
in section 5.1 of Alonso-Álvarez et al., J. Comput. Electron., 2018).
"""

import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import CHARGE_MC, RADIANCE_PER_CM2_S_SR_EV3

_nodes, _weights = np.polynomial.legendre.leggauss(32)
COSINES, COSINE_WEIGHTS = (_nodes + 1) / 2, _weights / 2
_PANEL_NODES, _PANEL_WEIGHTS = np.polynomial.legendre.leggauss(4)
# Panels crowd at the edge, where the Bose-Einstein occupation diverges as qV nears the gap.
_PANEL_EDGES_KT = np.concatenate([[0], np.geomspace(1e-12, 1, 31), np.arange(2, 61, 2)])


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


def internal_rays(index: float, bare: bool) -> Rays:
    """Sample the hemisphere inside a slab under air, with a `bare` or a perfectly coated front."""
    # Inside the escape cone, integrating over the outside angle removes the kink at its rim.
    inside = np.sqrt(1 - (1 - COSINES**2) / index**2)
    r_s = (COSINES - index * inside) / (COSINES + index * inside)
    r_p = (index * COSINES - inside) / (index * COSINES + inside)
    critical = math.sqrt(max(1 - 1 / index**2, 1e-30))
    cone_sr = 2 * np.pi * COSINES * COSINE_WEIGHTS
    return Rays(
        cosine=np.append(inside, critical * COSINES),
        etendue_sr=np.append(cone_sr, (index * critical) ** 2 * cone_sr),
        front_reflectance=np.append(bare * (r_s**2 + r_p**2) / 2, np.ones_like(COSINES)),
    )


def face_etendues_sr(absorptivity: Floats, rays: Rays) -> tuple[Floats, Floats]:
    """Return the étendue of emission through the front, and into a matched substrate behind."""
    distinct, position = np.unique(absorptivity, return_inverse=True)
    passed = np.maximum(1 - distinct[:, None], 0) ** (1 / rays.cosine)
    front = ((1 - rays.front_reflectance) * (1 - passed)) @ rays.etendue_sr
    back = ((1 + rays.front_reflectance * passed) * (1 - passed)) @ rays.etendue_sr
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
