"""Turning a steady state into physical quantities against depth."""

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.junctions.drift_diffusion import kernels
from pvengine.junctions.drift_diffusion.solver import Point, Solver
from pvengine.junctions.profile import Balance, JunctionProfile
from pvengine.junctions.site import JunctionSite


def _outflow_cm2_s(log_flow: float, level: float) -> float:
    return kernels.outflow(log_flow, level)[0] if log_flow > kernels.NO_FLOW else 0.0


def _rates_cm3_s(solver: Solver, point: Point) -> dict[str, Floats]:
    """Return the rate of each bulk mechanism, in order of depth."""
    rates = point.readings["recombination_cm3_s"][solver.device.downwards].T.copy()
    return dict(zip(kernels.BULK_MECHANISMS, rates, strict=True))


def _balance(solver: Solver, point: Point, rates_cm3_s: dict[str, Floats]) -> Balance:
    device, readings, down = solver.device, point.readings, solver.device.downwards
    holes_at_n = _outflow_cm2_s(device.contacts[0]["log_hole_flow"], point.state[0, 2] + point.bias)
    electrons_at_p = _outflow_cm2_s(
        device.contacts[1]["log_electron_flow"], point.state[-1, 1] + point.bias
    )
    faces = (holes_at_n, electrons_at_p) if device.n_on_top else (electrons_at_p, holes_at_n)
    box_cm = solver.nodes["box_cm"][down]
    return Balance(
        solver.generation_cm2_s[down],
        {name: box_cm * rate for name, rate in rates_cm3_s.items()},
        np.append(readings["interface_cm2_s"][:-1][down], 0.0),
        *faces,
    )


def read_profile(site: JunctionSite, solver: Solver, point: Point) -> JunctionProfile:
    """Return the inside of the junction in a steady state."""
    device, nodes, readings = solver.device, solver.nodes, point.readings
    kT_eV, down = device.kT_eV, device.downwards
    psi, u, z = point.state.T
    local = device.properties(solver.mesh)
    top_fermi_eV = 0.0 if device.n_on_top else -kT_eV * point.bias
    conduction_eV = -kT_eV * psi - local["electron_affinity_eV"] - top_fermi_eV

    # Gauss's law carries the field from the middle of an element to its nodes.
    step_cm, permittivity = nodes["step_cm"], nodes["permittivity_per_cm"]
    inside = np.flatnonzero(step_cm > 0)
    flux = (
        np.diff(psi)[inside]
        * (permittivity[inside] + permittivity[inside + 1])
        / (2 * step_cm[inside])
    )
    displacement = np.empty(len(nodes))
    displacement[inside + 1] = flux + step_cm[inside] / 2 * readings["charge_cm3"][inside + 1]
    displacement[inside] = flux - step_cm[inside] / 2 * readings["charge_cm3"][inside]
    field_V_cm = (-kT_eV if device.n_on_top else kT_eV) * displacement / permittivity

    depth_nm = device.depth_nm(solver.mesh.position_cm)[down]
    bounds_nm = np.cumsum([layer.thickness_nm for layer in site.layers])
    box_edges_nm = device.depth_nm(solver.mesh.box_edges_cm)[down]
    slab = np.searchsorted(bounds_nm[:-1], (box_edges_nm[1:] + box_edges_nm[:-1]) / 2)
    rates_cm3_s = _rates_cm3_s(solver, point)
    balance = _balance(solver, point, rates_cm3_s)
    electron_mA_cm2, hole_mA_cm2 = balance.currents_mA_cm2(depth_nm, device.n_on_top)
    return JunctionProfile(
        depth_nm=depth_nm,
        slab=slab,
        conduction_band_eV=conduction_eV[down],
        valence_band_eV=(conduction_eV - local["band_gap_eV"])[down],
        electron_fermi_eV=(kT_eV * u - top_fermi_eV)[down],
        hole_fermi_eV=(-kT_eV * (z + point.bias) - top_fermi_eV)[down],
        electrons_cm3=np.exp(readings["log_electrons"])[down],
        holes_cm3=np.exp(readings["log_holes"])[down],
        field_V_cm=field_V_cm[down],
        electron_current_mA_cm2=electron_mA_cm2,
        hole_current_mA_cm2=hole_mA_cm2,
        generation_cm3_s=(solver.generation_cm2_s / nodes["box_cm"])[down],
        recombination_cm3_s=rates_cm3_s,
        losses_mA_cm2=balance.losses_mA_cm2(slab, len(bounds_nm)),
        collection_probability=point.collection[down],
        bottom_fermi_eV=kT_eV * point.bias * (-1 if device.n_on_top else 1),
    )
