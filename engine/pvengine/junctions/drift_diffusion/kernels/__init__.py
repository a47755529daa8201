"""Poisson's equation and both continuity equations on a mesh, in double precision.

The n contact is on the left. A node's unknowns, in units of kT, are the potential ψ and the two
quasi-Fermi levels, each measured from its own contact and positive where its carrier is in excess:

    ln n = electron scale + ψ + u,    ln p = hole scale − ψ + z + v,    v = qV/kT.

Each equation says that a flux grows across a node's box by what the box holds:

    d(ε dψ/dx) = (n − p − N) dx,    d(Dn n du/dx) = (R − G) dx,    d(Dp p dz/dx) = (R − G) dx.

An interface is two nodes at one depth, which share their unknowns. "Slopes" are always the
derivatives with ψ, u and z, in that order.

    What a node holds         `statistics`, `charge`, `recombination`
    What an element carries   `fluxes`, `interfaces`, `contacts`
    Both, at every node       `equations`
    The algebra               `ladder` solves the linear system, and `iteration` is Newton's method

The physics imports no algebra, and the ladder no physics.
"""

from pvengine.junctions.drift_diffusion.kernels.charge import neutral_potentials
from pvengine.junctions.drift_diffusion.kernels.contacts import NO_FLOW, outflow
from pvengine.junctions.drift_diffusion.kernels.equations import READING_RECORD
from pvengine.junctions.drift_diffusion.kernels.iteration import UNDAMPED_KT, newton
from pvengine.junctions.drift_diffusion.kernels.recombination import BULK_MECHANISMS
from pvengine.junctions.drift_diffusion.kernels.records import (
    CONTACT_RECORD,
    FROM_LAYER,
    NODE_RECORD,
)
from pvengine.junctions.drift_diffusion.kernels.statistics import (
    BOLTZMANN,
    FERMI_LOWEST,
    FERMI_STEP,
    carriers,
    fermi_dirac_table,
)

__all__ = [
    "BOLTZMANN",
    "BULK_MECHANISMS",
    "CONTACT_RECORD",
    "FERMI_LOWEST",
    "FERMI_STEP",
    "FROM_LAYER",
    "NODE_RECORD",
    "NO_FLOW",
    "READING_RECORD",
    "UNDAMPED_KT",
    "carriers",
    "fermi_dirac_table",
    "neutral_potentials",
    "newton",
    "outflow",
]
