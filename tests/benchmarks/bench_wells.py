"""Quantum wells beside Solcore.

Solcore runs in its "strain" mode, which is its cheapest and confines with the masses along the growth
direction, as we do. It uses those in the plane too, so absorption steps are compared per reduced mass.
"""

import numpy as np

import pvengine as pv
from pvengine.base.constants import CHARGE_C, ELECTRON_MASS_KG
from tests.benchmarks.bench_dashboards import dashboard_slider
from tests.benchmarks.harness import apart, benchmark, growth, race

PHOTON_EV = np.linspace(1.15, 1.5, 300)


def indium(repeat):
    return 0.15 + 1e-4 * repeat


def phosphorus(repeat):
    return 0.1 + 1e-4 * repeat


def our_wells(repeat, **changes):
    well = pv.material("InGaAs", In=indium(repeat))
    barrier = pv.material("GaAsP", P=phosphorus(repeat))
    return pv.QuantumWells.example().replace(well=well, barrier=barrier, **changes)


def solcore_levels(repeat, wells, barrier_nm, interlayer_nm, **options):
    from solcore import material
    from solcore.quantum_mechanics import assemble_qw_structure, schrodinger
    from solcore.structure import Layer

    gaas = material("GaAs")(T=300)
    barrier = material("GaAsP")(T=300, P=phosphorus(repeat), strained=True)
    well = Layer(7.2e-9, material("InGaAs")(T=300, In=indium(repeat), strained=True))
    cladding = Layer(15e-9, barrier)
    interlayer = Layer(1e-9 * interlayer_nm, gaas) if interlayer_nm else None
    structure = assemble_qw_structure(
        wells, well, cladding, cladding, Layer(1e-9 * barrier_nm, barrier), interlayer
    )
    structure.substrate = gaas
    return schrodinger(structure, mode="strain", **options)[0]


@benchmark("well", "A well's levels, and absorption at 300 energies", peer="Solcore", at_least=70)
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
            repeat, 1, 15, 3, num_eigenvalues=6, calculate_absorption=True, alpha_params=absorption
        )

    mine, theirs = ours(0), peer(0)
    ground = mine.transition("e1-hh1")
    levels_eV = pv.quantum.solve_levels(our_wells(0, repeats=1)).energy_eV
    agreement = apart(
        "all levels (meV)",
        1e3 * np.concatenate([levels_eV[band] for band in ("e", "hh", "lh")]),
        1e3 * np.concatenate([theirs["E"][band] for band in ("Ee", "Ehh", "Elh")]) / CHARGE_C,
        4,
    )
    first = PHOTON_EV < 1.33
    peaks_meV = (1e3 * PHOTON_EV[it[first].argmax()] for it in (mine.te_per_cm, theirs["alpha"][1]))
    agreement |= apart("exciton peak (meV)", *peaks_meV, 6)
    inverse_mass = sum(
        np.average(
            1 / theirs["effective_masses"][mass], weights=theirs["wavefunctions"][psi][0] ** 2
        )
        for mass, psi in (("me", "psi_e"), ("mhh", "psi_hh"))
    )
    plateau = np.searchsorted(PHOTON_EV, 1.33)
    our_step = mine.te_per_cm[plateau] * mine.length_nm / 7.2 / ground.reduced_mass
    step_ratio = our_step / (theirs["alpha"][1][plateau] / 100 * inverse_mass * ELECTRON_MASS_KG)
    agreement |= apart("first step per reduced mass", step_ratio, 1.0, 0.1)
    their_step = theirs["alpha"][1][plateau] / 100 / (our_step * ground.reduced_mass)
    detail = f"with its masses, its step is {their_step:.1f} times ours"
    return race(ours, peer, agreement, peer_repeats=7, detail=detail)


@benchmark("ldos", "Local density of states of ten coupled wells", peer="Solcore", at_least=100)
def ldos():
    from solcore.quantum_mechanics.graphics import LDOS1D_e, LDOS1D_h

    def ours(repeat):
        # Both maps have about 2 meV by 0.125 nm, and a half width of 5 meV.
        wells = our_wells(repeat, barrier_nm=5, interlayer_nm=0)
        return pv.quantum.solve_local_density(wells, broadening_meV=10, mesh_nm=0.125)

    def peer(repeat):
        solved = solcore_levels(repeat, 10, 5, 0, num_eigenvalues=60, quasiconfined=0.05)
        states = [solved[key] for key in ("x", "E", "wavefunctions", "effective_masses")]
        return LDOS1D_e(*states, step=0.002), LDOS1D_h(*states, step=0.002)

    def first_band(energy_eV, states, centre_eV):
        """Return the mean energy (meV) of the first miniband."""
        band = states * (np.abs(energy_eV - centre_eV) < 0.018)[:, None]
        return 1e3 * np.average(energy_eV, weights=band.sum(axis=1))

    mine, agreement = ours(0), {}
    for band, centre_eV, (energy_J, states) in zip(
        ("e", "hh"), (0.6, -0.707), peer(0), strict=True
    ):
        our_meV = first_band(mine.energy_eV[band], mine.states_per_eV_nm[band], centre_eV)
        their_meV = first_band(energy_J / CHARGE_C, states, centre_eV)
        agreement |= apart(f"first {band} miniband (meV)", our_meV, their_meV, 5)
    detail = "higher up, its closed box has levels where we have a continuum"
    return race(ours, peer, agreement, detail=detail)


@benchmark("scaling", "Ten times the nodes of a well", peer="A tenth of the size", at_most=12)
def well_mesh():
    def levels(mesh_nm):
        return lambda repeat: pv.quantum.solve_levels(our_wells(repeat, repeats=1), mesh_nm=mesh_nm)

    return growth(levels(0.05), levels(0.005))


@benchmark("slider", "The same on the quantum page, with one well", peer="Bare", at_most=2.5)
def well_slider():
    return dashboard_slider("quantum", 3, lambda visit: visit.handle("Well width"))
