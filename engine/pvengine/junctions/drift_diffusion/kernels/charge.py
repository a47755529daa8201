"""The space charge that a node holds: free carriers and fully ionised dopants."""

from typing import Any

from pvengine.base.arrays import Floats, Records
from pvengine.base.jit import inline_kernel, kernel
from pvengine.base.triples import Triple
from pvengine.junctions.drift_diffusion.kernels.statistics import Carrier, carriers
from pvengine.junctions.neutrality import neutral_potential


@inline_kernel
def negative_charge(node: Any, n: Carrier, p: Carrier) -> tuple[float, Triple]:
    """Return n − p − N in cm⁻³, and its slopes."""
    by_u, by_z = n.cm3 * n.log_slope, -p.cm3 * p.log_slope
    return n.cm3 - p.cm3 - node.net_donors_cm3, (by_u - by_z, by_u, by_z)


@kernel
def neutral_potentials(nodes: Records, fermi: Floats, potential: Floats) -> None:
    """Fill in the ψ at which each node is neutral at equilibrium."""
    for i in range(len(nodes)):
        psi = neutral_potential(nodes[i])  # Exact under Boltzmann statistics; else a first guess.
        for _ in range(200 if len(fermi) else 0):
            n, p = carriers(nodes[i], psi, -psi, fermi)
            charge_cm3, slopes = negative_charge(nodes[i], n, p)
            change = -charge_cm3 / slopes[0]
            psi += change
            if abs(change) < 1e-11:
                break
        potential[i] = psi
