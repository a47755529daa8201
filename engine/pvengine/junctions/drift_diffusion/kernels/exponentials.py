"""Exponentials that neither overflow nor lose their digits near equilibrium."""

import math

from pvengine.base.jit import inline_kernel


@inline_kernel
def bounded_exp(exponent: float) -> float:
    """Return exp(exponent), kept to where products of densities are ordinary numbers."""
    return math.exp(min(max(exponent, -660.0), 200.0))


@inline_kernel
def excess(raised: float, base: float, log_ratio: float) -> float:
    """Return raised − base, where raised = base × exp(log_ratio), without cancellation."""
    x = log_ratio
    if abs(x) > 0.02:
        return raised - base
    return base * x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))
