"""What happens between the two nodes of an interface. The quasi-Fermi levels are continuous there."""

from typing import Any

from pvengine.base.jit import inline_kernel
from pvengine.base.triples import Triple
from pvengine.junctions.drift_diffusion.kernels.exponentials import bounded_exp
from pvengine.junctions.drift_diffusion.kernels.recombination import (
    Coefficient,
    excess_product,
    net_rate,
)
from pvengine.junctions.drift_diffusion.kernels.statistics import Carrier


@inline_kernel
def interface_recombination(
    left: Any,
    right: Any,
    electrons: tuple[Carrier, Carrier],
    holes: tuple[Carrier, Carrier],
    splitting: float,
) -> tuple[float, Triple]:
    """Return S (np − n₀p₀)/(n + p + 2nᵢ) in cm⁻² s⁻¹ and its slopes, given the carriers of both sides.

    The level is neutral and at midgap. Each carrier comes from the side that has more of it.
    """
    n = electrons[1] if electrons[1].log > electrons[0].log else electrons[0]
    p = holes[1] if holes[1].log > holes[0].log else holes[0]
    log_electron_scale = max(left.log_electron_scale, right.log_electron_scale)
    log_hole_scale = max(left.log_hole_scale, right.log_hole_scale)
    intrinsic_cm3 = bounded_exp(0.5 * (log_electron_scale + log_hole_scale))
    share = 1 / (n.cm3 + p.cm3 + 2 * intrinsic_cm3)
    value = left.interface_cm_s * share
    coefficient = Coefficient(value, -n.cm3 * share * value, -p.cm3 * share * value)
    return net_rate(coefficient, n, p, excess_product(n, p, splitting))
