"""What an element carries between two nodes: the electric displacement, electrons and holes.

Carrier fluxes are those of Scharfetter and Gummel, IEEE Trans. Electron Devices 16, 64 (1969),
written in the quasi-Fermi levels.
"""

import math
from typing import Any, NamedTuple

from pvengine.base.jit import inline_kernel
from pvengine.base.triples import Matrix, Triple
from pvengine.junctions.drift_diffusion.kernels.exponentials import excess
from pvengine.junctions.drift_diffusion.kernels.statistics import Carrier


class Element(NamedTuple):
    """The three fluxes after a small change: flux − link × (change at left) + pull × (at right)."""

    flux: Triple
    link: Matrix
    pull: Matrix


class _CarrierFlux(NamedTuple):
    """One row of an `Element`. The potential is that which the carrier feels: −ψ for holes."""

    flux: float
    link_potential: float
    link_level: float
    pull_potential: float
    pull_level: float


@inline_kernel
def _carrier_flux(
    speed_cm_s: float, left: Carrier, right: Carrier, level_rise: float
) -> _CarrierFlux:
    """Return the particles per cm² and second that flow to the left; the speed is D/Δx."""
    drift = right.log - left.log - level_rise
    size = abs(drift)
    # Bernoulli's function B(x) = x/expm1(x) at ±size, and the slope of ln B(−x).
    if size < 0.05:
        uphill = 1 - size / 2 + size**2 * (1 / 12 - size**2 * (1 / 720 - size**2 / 30240))
        weight = 0.5 - size * (1 / 12 - size**2 / 720)
    else:
        decay = math.exp(-min(size, 600.0))
        uphill = size * decay / (1 - decay)
        weight = (1 - uphill) / size
    from_left, from_right = speed_cm_s * left.cm3, speed_cm_s * right.cm3
    if drift > 0:
        from_left, from_right = from_left * (uphill + size), from_right * uphill
    else:
        from_left, from_right, weight = from_left * uphill, from_right * (uphill + size), 1 - weight
    flux = excess(from_right, from_left, level_rise)
    return _CarrierFlux(
        flux,
        link_potential=-flux * (1 - weight) * left.log_slope,
        link_level=from_left + flux * (1 - weight) * (1 - left.log_slope),
        pull_potential=flux * weight * right.log_slope,
        pull_level=from_right + flux * weight * (right.log_slope - 1),
    )


@inline_kernel
def bulk_element(
    left: Any,
    right: Any,
    electrons: tuple[Carrier, Carrier],
    holes: tuple[Carrier, Carrier],
    rise: Triple,
) -> Element:
    """Return the element between two nodes of a layer, across which ψ, u and z grow by `rise`."""
    mean_per_cm = 0.5 / left.step_cm
    stiffness = mean_per_cm * (left.permittivity_per_cm + right.permittivity_per_cm)
    speed_cm_s = mean_per_cm * (left.electron_diffusivity_cm2_s + right.electron_diffusivity_cm2_s)
    n = _carrier_flux(speed_cm_s, electrons[0], electrons[1], rise[1])
    speed_cm_s = mean_per_cm * (left.hole_diffusivity_cm2_s + right.hole_diffusivity_cm2_s)
    p = _carrier_flux(speed_cm_s, holes[0], holes[1], rise[2])
    field = stiffness, 0.0, 0.0
    return Element(
        flux=(stiffness * rise[0], n.flux, p.flux),
        link=(field, (n.link_potential, n.link_level, 0.0), (-p.link_potential, 0.0, p.link_level)),
        pull=(field, (n.pull_potential, n.pull_level, 0.0), (-p.pull_potential, 0.0, p.pull_level)),
    )
