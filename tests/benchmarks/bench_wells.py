"""Quantum wells beside Solcore.

Solcore confines with in-plane masses fitted over a window of k, so only the ground levels are
comparable; the absorption steps are compared after scaling by the ratio of reduced masses.
"""

import numpy as np

import pvengine as pv
from pvengine.base.constants import CHARGE_C, ELECTRON_MASS_KG
from tests.benchmarks.bench_dashboards import dashboard_slider
from tests.benchmarks.harness import benchmark, growth, race

PHOTON_EV = np.linspace(1.15, 1.5, 300)


def indium(repeat):
    return 0.15 + 1e-4 * repeat


def our_wells(repeat, **changes):
    well = pv.material("InGaAs", In=indium(repeat))
    return pv.QuantumWells.example().replace(well=well, **changes)


def solcore_levels(repeat, wells, barrier_nm, interlayer_nm, **options):
    from solcore import material
    from solcore.quantum_mechanics import assemble_qw_structure, schrodinger
    from solcore.structure import Layer

    gaas = material("GaAs")(T=300)
    barrier = material("GaAsP")(T=300, P=0.1, strained=True)
    well = Layer(7.2e-9, material("InGaAs")(T=300, In=indium(repeat), strained=True))
    cladding = Layer(15e-9, barrier)
    interlayer = Layer(1e-9 * interlayer_nm, gaas) if interlayer_nm else None
    structure = assemble_qw_structure(
        wells, well, cladding, cladding, Layer(1e-9 * barrier_nm, barrier), interlayer
    )
    structure.substrate = gaas
    return schrodinger(structure, **options)[0]


@benchmark("well", peer="Solcore", at_least=50)
def well():
    def ours(repeat):
        return pv.quantum.solve_absorption(our_wells(repeat, repeats=1), PHOTON_EV)

    def peer(repeat):
        absorption = {
            "well_width": 7.2e-9,
            "theta": 0,
            "eps": 12.9 * 8.854e-12,
            "espace": PHOTON_EV * CHARGE_C,
            "hwhm": 5e-3 * CHARGE_C,
            "dimensionality": 0.3,
            "line_shape": "Gauss",
        }
        return solcore_levels(
            repeat, 1, 15, 3, num_eigenvalues=20, calculate_absorption=True, alpha_params=absorption
        )

    mine, theirs = ours(0), peer(0)
    ground = mine.transition("e1-hh1")
    apart_meV = 1e3 * (ground.energy_eV - (theirs["E"]["Ee"][0] - theirs["E"]["Ehh"][0]) / CHARGE_C)
    inverse_mass = sum(
        np.average(
            1 / theirs["effective_masses"][mass], weights=theirs["wavefunctions"][psi][0] ** 2
        )
        for mass, psi in (("me", "psi_e"), ("mhh", "psi_hh"))
    )
    plateau = np.searchsorted(PHOTON_EV, 1.33)
    our_step = mine.te_per_cm[plateau] * mine.length_nm / 7.2 / ground.reduced_mass
    step_ratio = our_step / (theirs["alpha"][1][plateau] / 100 * inverse_mass * ELECTRON_MASS_KG)
    assert abs(apart_meV) < 3
    assert abs(step_ratio - 1) < 0.1
    return race(ours, peer, detail=f"e1-hh1 {apart_meV:+.1f} meV, step per mass ×{step_ratio:.3f}")


@benchmark("ldos", peer="Solcore", at_least=20)
def ldos():
    from solcore.quantum_mechanics.graphics import LDOS1D_e, LDOS1D_h

    def ours(repeat):
        # Solcore's grid: 1 meV by 0.125 nm, and a half width of 5 meV.
        wells = our_wells(repeat, barrier_nm=5, interlayer_nm=0)
        return pv.quantum.solve_local_density(wells, broadening_meV=10, mesh_nm=0.125)

    def peer(repeat):
        solved = solcore_levels(repeat, 10, 5, 0, num_eigenvalues=200, quasiconfined=0.05)
        states = [solved[key] for key in ("x", "E", "wavefunctions", "effective_masses")]
        return LDOS1D_e(*states), LDOS1D_h(*states)

    def first_band_eV(energy_eV, states):
        weight = states.sum(axis=1) * (np.abs(energy_eV - 0.6) < 0.025)
        return np.average(energy_eV, weights=weight)

    mine, ((energy_J, states), (_, hole_states)) = ours(0), peer(0)
    apart_meV = 1e3 * (
        first_band_eV(mine.energy_eV["e"], mine.states_per_eV_nm["e"])
        - first_band_eV(energy_J / CHARGE_C, states)
    )
    assert abs(apart_meV) < 5
    points = [
        sum(each.size for each in mine.states_per_eV_nm.values()),
        states.size + hole_states.size,
    ]
    detail = f"first miniband {apart_meV:+.1f} meV; {points[0]:,} map points against {points[1]:,}"
    return race(ours, peer, detail=detail)


@benchmark("scaling", peer="a tenth of the size", at_most=12)
def well_mesh():
    def levels(mesh_nm):
        return lambda repeat: pv.quantum.solve_levels(our_wells(repeat, repeats=1), mesh_nm=mesh_nm)

    return growth("well mesh", levels(0.05), levels(0.005))


@benchmark("slider", peer="a bare dashboard", at_most=3)
def well_slider():
    return dashboard_slider("quantum", "one well", 3, lambda visit: visit.handle("Well width"))
