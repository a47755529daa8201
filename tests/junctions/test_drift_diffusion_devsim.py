"""A heterojunction with a doping profile, against DEVSIM, an independent device simulator.

DEVSIM gets the textbook form, in densities and on a mesh of its own, in 128-bit arithmetic.
"""

import math

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.constants import CHARGE_MC, VACUUM_PERMITTIVITY_F_CM, thermal_voltage_V
from tests.expectations import despite
from tests.reference.support import spectral_lines

KT = thermal_voltage_V(300)
COMMON = {"conduction_dos_cm3": 5e17, "valence_dos_cm3": 9e18, "radiative_cm3_s": 2e-10}
WIDE = COMMON | {
    "band_gap_eV": 1.8,
    "electron_affinity_eV": 3.85,
    "permittivity": 11.5,
    "electron_mobility_cm2_Vs": 800,
    "hole_mobility_cm2_Vs": 80,
}
NARROW = COMMON | {
    "band_gap_eV": 1.4,
    "electron_affinity_eV": 4.07,
    "permittivity": 13,
    "electron_mobility_cm2_Vs": 3000,
    "hole_mobility_cm2_Vs": 250,
}
EMITTER_NM, BASE_NM = 120, 1500
PEAK_CM3, LENGTH_NM, DONORS_CM3, ACCEPTORS_CM3 = 4e17, 50, 3e16, 5e16
LIFETIME_NS, GENERATION_CM3_S = 2, 8e20
VOLTAGES_V = np.linspace(0, 1.1, 12)
UNKNOWNS = ("psi", "n", "p")


@pytest.fixture(scope="module")
def devsim():
    pytest.importorskip("devsim_openblas").configure()
    module = pytest.importorskip("devsim")
    for name in ("extended_solver", "extended_model", "extended_equation"):
        module.set_parameter(name=name, value=True)
    return module


def build(devsim, device):
    """Lay out both layers, with ψ in units of kT and fluxes in particles."""
    faces_cm = 1e-7 * np.array([0, EMITTER_NM, EMITTER_NM + 250, EMITTER_NM + BASE_NM])
    devsim.create_1d_mesh(mesh=device)
    tags, spacings_nm = ("top", "middle", "edge", "bottom"), (3, 0.3, 5, 40)
    for tag, position_cm, spacing_nm in zip(tags, faces_cm, spacings_nm, strict=True):
        devsim.add_1d_mesh_line(mesh=device, pos=position_cm, ps=1e-7 * spacing_nm, tag=tag)
    for contact in ("top", "bottom"):
        devsim.add_1d_contact(mesh=device, name=contact, tag=contact, material="metal")
        devsim.add_1d_region(
            mesh=device, region=contact, material="any", tag1=contact, tag2="middle"
        )
    devsim.add_1d_interface(mesh=device, name="middle", tag="middle")
    devsim.finalize_mesh(mesh=device)
    devsim.create_device(mesh=device, device=device)
    for name in ("bias", "generation"):
        devsim.set_parameter(device=device, name=name, value=0.0)
    emitter = f"{DONORS_CM3} + {PEAK_CM3}*exp(-x*x/{(LENGTH_NM * 1e-7) ** 2})"
    add_layer(devsim, device, "top", WIDE, emitter)
    add_layer(devsim, device, "bottom", NARROW, f"{-ACCEPTORS_CM3}")

    # The potential and both quasi-Fermi levels are continuous, so the densities jump by a factor.
    jumps = np.exp(np.subtract(log_scales(WIDE), log_scales(NARROW)))
    where = {"device": device, "interface": "middle"}
    for name, jump in zip(UNKNOWNS, (1.0, *jumps), strict=True):
        sides = [f"{name}@r0", f"{name}@r1"]
        define(
            devsim.interface_model, where, f"join_{name}", f"{sides[0]} - {jump}*{sides[1]}", sides
        )
        devsim.interface_equation(
            **where, name=name, interface_model=f"join_{name}", type="continuous"
        )


def log_scales(material):
    """Return ln n and ln p at equilibrium, where ψ is zero."""
    affinity, gap = material["electron_affinity_eV"] / KT, material["band_gap_eV"] / KT
    return (
        math.log(material["conduction_dos_cm3"]) + affinity,
        math.log(material["valence_dos_cm3"]) - affinity - gap,
    )


def define(create, where, name, formula, unknowns):
    create(**where, name=name, equation=formula)
    for unknown in unknowns:
        create(**where, name=f"{name}:{unknown}", equation=f"diff({formula}, {unknown})")


def add_layer(devsim, device, region, material, doping):
    """Set up a layer's equations, a neutral first guess, and the ideal contact of the same name."""
    where, contact = {"device": device, "region": region}, {"device": device, "contact": region}
    log_n, log_p = log_scales(material)
    intrinsic = math.exp((log_n + log_p) / 2)
    devsim.node_model(**where, name="doping", equation=doping)
    net_cm3 = np.array(devsim.get_node_model_values(**where, name="doping"))
    psi = np.log(net_cm3) - log_n if region == "top" else log_p - np.log(-net_cm3)
    neutral = {"psi": psi, "n": np.exp(log_n + psi), "p": np.exp(log_p - psi)}
    for name in UNKNOWNS:
        devsim.node_solution(**where, name=name)
        devsim.set_node_values(**where, name=name, values=neutral[name].tolist())
        devsim.edge_from_node_model(**where, node_model=name)

    srh = f"1/({LIFETIME_NS * 1e-9}*(n + p + {2 * intrinsic}))"
    lost = f"(n*p - {intrinsic**2})*({srh} + {material['radiative_cm3_s']}) - generation"
    permittivity = material["permittivity"] * VACUUM_PERMITTIVITY_F_CM * KT / (1e-3 * CHARGE_MC)
    up, down = "B(psi@n1 - psi@n0)", "B(psi@n0 - psi@n1)"
    fluxes = {
        "psi": f"{permittivity}*(psi@n0 - psi@n1)",
        "n": f"{KT * material['electron_mobility_cm2_Vs']}*(n@n0*{down} - n@n1*{up})",
        "p": f"{KT * material['hole_mobility_cm2_Vs']}*(p@n0*{up} - p@n1*{down})",
    }
    ends = [f"{name}@n{end}" for name in UNKNOWNS for end in (0, 1)]
    for name, sink in zip(UNKNOWNS, ("n - p - doping", lost, lost), strict=True):
        define(devsim.node_model, where, f"sink_{name}", sink, UNKNOWNS)
        define(devsim.edge_model, where, f"flux_{name}", f"{fluxes[name]}*EdgeInverseLength", ends)
        models = {"node_model": f"sink_{name}", "edge_model": f"flux_{name}"}
        update = "default" if name == "psi" else "positive"
        devsim.equation(**where, name=name, variable_name=name, variable_update=update, **models)
        held = f"{name} - ({neutral[name][0]})"
        if (region, name) == ("bottom", "psi"):
            held += " - bias"
        define(devsim.contact_node_model, contact, f"held_{name}", held, [name])
        devsim.contact_equation(
            **contact,
            name=name,
            node_model=f"held_{name}",
            edge_current_model=f"flux_{name}",
            node_current_model=f"sink_{name}",
        )


def devsim_curve_mA_cm2(devsim, device, generation_cm3_s):
    build(devsim, device)
    devsim.set_parameter(device=device, name="generation", value=generation_cm3_s)
    currents = []
    for voltage_V in VOLTAGES_V:
        devsim.set_parameter(device=device, name="bias", value=voltage_V / KT)
        devsim.solve(type="dc", absolute_error=1e30, relative_error=1e-7, maximum_iterations=60)
        n, p = (devsim.get_contact_current(device=device, contact="top", equation=c) for c in "np")
        currents.append(CHARGE_MC * (p - n))
    devsim.delete_device(device=device)
    return np.array(currents)


@pytest.mark.parametrize("generation_cm3_s", [0.0, GENERATION_CM3_S], ids=["dark", "lit"])
@despite("from a table")
def test_a_diffused_heterojunction_agrees_with_devsim(devsim, generation_cm3_s):
    expected = devsim_curve_mA_cm2(devsim, f"G{generation_cm3_s:g}", generation_cm3_s)
    _, clear, sun = spectral_lines([0.0, 0.0], [1e17, 1e17])  # The table replaces this light.
    layers = [
        pv.Layer(
            pv.custom_material("wide", nk=clear, **WIDE),
            EMITTER_NM,
            donors_cm3=DONORS_CM3,
            doping_profile=pv.DiffusedDoping(
                dopant="donors", peak_cm3=PEAK_CM3, length_nm=LENGTH_NM
            ),
            lifetime_ns=LIFETIME_NS,
        ),
        pv.Layer(
            pv.custom_material("narrow", nk=clear, **NARROW),
            BASE_NM,
            acceptors_cm3=ACCEPTORS_CM3,
            lifetime_ns=LIFETIME_NS,
        ),
    ]
    uniform = pv.GenerationProfile(
        depth_nm=[0, EMITTER_NM + BASE_NM], rate_cm3_s=[generation_cm3_s] * 2
    )
    ideal = pv.MetalContact(electron_velocity_cm_s=1e10, hole_velocity_cm_s=1e10)
    junction = pv.Junction(
        layers, model=pv.DriftDiffusion(generation=uniform), front_contact=ideal, back_contact=ideal
    )
    light = sun if generation_cm3_s else pv.light.dark()
    iv = pv.solve_iv(pv.SolarCell([junction]), light, voltage_V=VOLTAGES_V)
    assert iv.current_mA_cm2[1:] == pytest.approx(expected[1:], rel=2e-3, abs=0)
    assert iv.current_mA_cm2[0] == pytest.approx(expected[0], rel=2e-4, abs=1e-16)
