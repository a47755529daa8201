"""What leaves through a contact: its potential is pinned, and each carrier has a velocity."""

from typing import Any

from pvengine.base.jit import inline_kernel
from pvengine.base.triples import Matrix, Triple, times
from pvengine.junctions.drift_diffusion.kernels.exponentials import bounded_exp, excess
from pvengine.junctions.drift_diffusion.kernels.fluxes import Element

NO_FLOW = -1e6
"""The logarithm that stands for a velocity of zero."""
_PINNED = 1e40
"""The admittance that holds the potential of a contact."""


@inline_kernel
def outflow(log_flow: float, level: float) -> tuple[float, float]:
    """Return the net flux of a carrier into a contact, and its slope with the level.

    That is S (n − n₀), with `log_flow` = ln S n₀ and the carrier's level `level` kT past the metal's.
    """
    raised = bounded_exp(log_flow + level)
    return excess(raised, bounded_exp(log_flow), level), raised


@inline_kernel
def _leaving(contact: Any, offset: Triple) -> tuple[Triple, Matrix]:
    """Return the three fluxes into a contact and their slopes, for unknowns `offset` from its own."""
    electrons, by_u = outflow(contact.log_electron_flow, offset[1])
    holes, by_z = outflow(contact.log_hole_flow, offset[2])
    slopes = (_PINNED, 0.0, 0.0), (0.0, by_u, 0.0), (0.0, 0.0, by_z)
    return (_PINNED * offset[0], electrons, holes), slopes


@inline_kernel
def n_contact(contact: Any, unknowns: Triple, bias: float) -> tuple[Triple, Matrix]:
    """Return what the first node loses to the grounded contact, and the slopes of that."""
    psi, u, z = unknowns
    return _leaving(contact, (psi - contact.potential, u, z + bias))


@inline_kernel
def p_contact(contact: Any, unknowns: Triple, bias: float) -> Element:
    """Return the biased contact as the element after the last node."""
    psi, u, z = unknowns
    leaving, slopes = _leaving(contact, (psi - (contact.potential + bias), u + bias, z))
    return Element(times(leaving, -1.0), slopes, slopes)
