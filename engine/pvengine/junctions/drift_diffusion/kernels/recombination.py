"""The recombination in a node's box.

Every mechanism has the net rate R = coefficient × (np − n₀p₀), where n₀p₀ = np exp(−ΔEF/kT), and so
vanishes at equilibrium whatever its coefficient. To add one, write a kernel that returns its
`Coefficient`, and name it in `Mechanisms` and in `_mechanisms`; see docs/contributing.md.
"""

import math
from typing import Any, NamedTuple

from pvengine.base.arrays import Floats
from pvengine.base.jit import inline_kernel
from pvengine.base.triples import Triple
from pvengine.junctions.drift_diffusion.kernels.exponentials import excess
from pvengine.junctions.drift_diffusion.kernels.statistics import Carrier


class Coefficient(NamedTuple):
    """R/(np − n₀p₀) and its slopes with ln n and ln p: in cm³/s, or at an interface in cm⁴/s."""

    value: float
    by_log_n: float
    by_log_p: float


@inline_kernel
def shockley_read_hall(node: Any, n: Carrier, p: Carrier) -> Coefficient:
    """Capture at one neutral level: 1/[τp (n + n₁) + τn (p + p₁)]."""
    n_delay, p_delay = node.hole_lifetime_s * n.cm3, node.electron_lifetime_s * p.cm3
    value = 1 / (n_delay + p_delay + node.trap_delay_s_cm3)
    return Coefficient(value, -n_delay * value * value, -p_delay * value * value)


@inline_kernel
def radiative(node: Any, n: Carrier, p: Carrier) -> Coefficient:
    """Emission from band to band, none of it absorbed again: B."""
    return Coefficient(node.radiative_cm3_s, 0.0, 0.0)


@inline_kernel
def auger(node: Any, n: Carrier, p: Carrier) -> Coefficient:
    """A third carrier takes the pair's energy: Cn n + Cp p."""
    by_electrons, by_holes = node.electron_auger_cm6_s * n.cm3, node.hole_auger_cm6_s * p.cm3
    return Coefficient(by_electrons + by_holes, by_electrons, by_holes)


class Mechanisms(NamedTuple):
    """The coefficient of each mechanism, under the name that results and loss budgets give it."""

    SRH: Coefficient
    radiative: Coefficient
    Auger: Coefficient


BULK_MECHANISMS = Mechanisms._fields


@inline_kernel
def _mechanisms(node: Any, n: Carrier, p: Carrier) -> Mechanisms:
    return Mechanisms(
        SRH=shockley_read_hall(node, n, p),
        radiative=radiative(node, n, p),
        Auger=auger(node, n, p),
    )


@inline_kernel
def excess_product(n: Carrier, p: Carrier, splitting: float) -> float:
    """Return np − n₀p₀ in cm⁻⁶, where the quasi-Fermi levels are `splitting` kT apart."""
    at_equilibrium = math.exp(min(n.log + p.log - splitting, 400.0))
    return excess(n.cm3 * p.cm3, at_equilibrium, splitting)


@inline_kernel
def net_rate(
    coefficient: Coefficient, n: Carrier, p: Carrier, excess_cm6: float
) -> tuple[float, Triple]:
    """Return the coefficient times the `excess_product`, and the slopes of that rate."""
    value, product = coefficient.value, n.cm3 * p.cm3
    through_n = excess_cm6 * coefficient.by_log_n * n.log_slope
    through_p = excess_cm6 * coefficient.by_log_p * p.log_slope
    return value * excess_cm6, (
        value * excess_cm6 * (n.log_slope - p.log_slope) + through_n - through_p,
        value * (product + excess_cm6 * (n.log_slope - 1)) + through_n,
        value * (product + excess_cm6 * (p.log_slope - 1)) + through_p,
    )


@inline_kernel
def bulk_recombination(
    node: Any, n: Carrier, p: Carrier, splitting: float, rates_cm3_s: Floats
) -> tuple[float, Triple]:
    """Return the whole rate in cm⁻³ s⁻¹ and its slopes, and fill in that of each mechanism."""
    mechanisms, excess_cm6 = _mechanisms(node, n, p), excess_product(n, p, splitting)
    value, by_log_n, by_log_p = 0.0, 0.0, 0.0
    for k in range(len(mechanisms)):
        rates_cm3_s[k] = mechanisms[k].value * excess_cm6
        value += mechanisms[k].value
        by_log_n += mechanisms[k].by_log_n
        by_log_p += mechanisms[k].by_log_p
    return net_rate(Coefficient(value, by_log_n, by_log_p), n, p, excess_cm6)
