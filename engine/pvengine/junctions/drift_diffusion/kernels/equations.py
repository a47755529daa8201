"""The equations of the whole device at one state: each node and element, written into a rung."""

from typing import Any

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.jit import inline_kernel, kernel, record_type
from pvengine.base.triples import (
    Matrix,
    Triple,
    added,
    load,
    load_matrix,
    load_row,
    plus,
    store,
    store_matrix,
    times,
)
from pvengine.junctions.drift_diffusion.kernels.charge import negative_charge
from pvengine.junctions.drift_diffusion.kernels.contacts import n_contact, p_contact
from pvengine.junctions.drift_diffusion.kernels.fluxes import Element, bulk_element
from pvengine.junctions.drift_diffusion.kernels.interfaces import interface_recombination
from pvengine.junctions.drift_diffusion.kernels.recombination import (
    BULK_MECHANISMS,
    bulk_recombination,
)
from pvengine.junctions.drift_diffusion.kernels.statistics import Carrier, carriers

READING_RECORD = record_type(
    [
        ("log_electrons", np.float64),
        ("log_holes", np.float64),
        ("charge_cm3", np.float64),  # n − p − N.
        ("recombination_cm3_s", np.float64, len(BULK_MECHANISMS)),
        ("interface_cm2_s", np.float64),  # This and the rest belong to the element after the node.
        ("electron_flux", np.float64),
        ("hole_flux", np.float64),
        ("electron_conductance", np.float64),
        ("hole_conductance", np.float64),
    ]
)
"""What was found at a node on the way, for results and for placing the mesh."""


@inline_kernel
def _carriers_at(
    node: Any, unknowns: Triple, bias: float, fermi: Floats
) -> tuple[Carrier, Carrier]:
    psi, u, z = unknowns
    return carriers(node, psi + u, z + bias - psi, fermi)


@inline_kernel
def _hold(
    rung: Any, charge: float, charge_slopes: Triple, pairs: float, pair_slopes: Triple
) -> None:
    """Give a rung the charge in its box and the pairs lost there, which leave the total current alone."""
    store(rung.held, (charge, pairs, pairs))
    store_matrix(rung.held_slopes, (charge_slopes, pair_slopes, pair_slopes))
    rung.total = 0.0
    store(rung.total_slopes, (0.0, 0.0, 0.0))


@inline_kernel
def hold_apart(rung: Any, held: Triple, slopes: Matrix) -> None:
    """Add a term that differs for electrons and holes, as a contact does and stored carriers would."""
    store(rung.held, plus(load(rung.held), held, 1.0))
    store_matrix(rung.held_slopes, added(load_matrix(rung.held_slopes), slopes))
    rung.total += held[1] - held[2]
    store(rung.total_slopes, plus(load(rung.total_slopes), plus(slopes[1], slopes[2], -1.0), 1.0))


@inline_kernel
def _carry(rung: Any, reading: Any, element: Element) -> None:
    store(rung.flux, element.flux)
    store_matrix(rung.link, element.link)
    store_matrix(rung.pull, element.pull)
    reading.electron_flux, reading.electron_conductance = element.flux[1], element.link[1][1]
    reading.hole_flux, reading.hole_conductance = element.flux[2], element.link[2][2]


@kernel
def linearise(
    nodes: Records,
    contacts: Records,
    fermi: Floats,
    generation_cm2_s: Floats,
    bias: float,
    state: Floats,
    rungs: Records,
    readings: Records,
) -> None:
    """Fill in the ladder's `rungs` and the `readings` at a `state` [node, (ψ, u, z)]."""
    last = len(nodes) - 1
    n, p = _carriers_at(nodes[0], load_row(state, 0), bias, fermi)
    for i in range(len(nodes)):
        node, rung, reading, unknowns = nodes[i], rungs[i], readings[i], load_row(state, i)
        splitting = unknowns[1] + unknowns[2] + bias

        # What the node's box holds.
        charge_cm3, charge_slopes = negative_charge(node, n, p)
        rate_cm3_s, slopes = bulk_recombination(node, n, p, splitting, reading.recombination_cm3_s)
        lost_cm2_s, lost_slopes = node.box_cm * rate_cm3_s, times(slopes, node.box_cm)
        reading.log_electrons, reading.log_holes, reading.charge_cm3 = n.log, p.log, charge_cm3

        # What the element after it carries.
        rung.is_joined = i < last and node.step_cm == 0
        if i == last:
            _carry(rung, reading, p_contact(contacts[1], unknowns, bias))
        else:
            after, next_unknowns = nodes[i + 1], load_row(state, i + 1)
            next_n, next_p = _carriers_at(after, next_unknowns, bias, fermi)
            electrons, holes = (n, next_n), (p, next_p)
            if not rung.is_joined:
                rise = plus(next_unknowns, unknowns, -1.0)
                _carry(rung, reading, bulk_element(node, after, electrons, holes, rise))
            elif node.interface_cm_s > 0:
                rate_cm2_s, slopes = interface_recombination(
                    node, after, electrons, holes, splitting
                )
                reading.interface_cm2_s = rate_cm2_s
                lost_cm2_s, lost_slopes = lost_cm2_s + rate_cm2_s, plus(lost_slopes, slopes, 1.0)
            n, p = next_n, next_p

        if node.is_inert:
            lost_cm2_s, lost_slopes = 0.0, (0.0, 0.0, 0.0)
        charge_cm2, charge_slopes = node.box_cm * charge_cm3, times(charge_slopes, node.box_cm)
        _hold(rung, charge_cm2, charge_slopes, lost_cm2_s - generation_cm2_s[i], lost_slopes)
    leaving, leaving_slopes = n_contact(contacts[0], load_row(state, 0), bias)
    hold_apart(rungs[0], leaving, leaving_slopes)
