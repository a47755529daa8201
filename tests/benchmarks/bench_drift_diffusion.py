"""Drift-diffusion beside Solcore's Fortran solver, with the same parameters and absorption."""

import contextlib
import io
import json
from pathlib import Path

import numpy as np

import pvengine as pv
from pvengine.base.constants import CHARGE_C
from tests.benchmarks.harness import apart, benchmark, curves_apart, growth, once, race
from tests.benchmarks.solcore_light import solcore_light
from tests.reference.test_drift_diffusion import build

CASES = json.loads(
    (Path(__file__).parents[1] / "reference/cases/drift_diffusion.json").read_text("utf-8")
)["cases"]
VOLTAGE_V = np.linspace(0, 1.05, 100)
PROBE_NM = np.linspace(350, 860, 70)


def inputs(name, repeat):
    """Return a reference case's inputs with one thickness nudged, so that no cache answers."""
    given = json.loads(json.dumps(next(case for case in CASES if case["id"] == name)["inputs"]))
    given["layers"][1]["thickness_nm"] += repeat
    return given


def solcore_junction(given, alpha_per_m, task, **options):
    """Solve a case in Solcore, with one absorption coefficient through all layers."""
    from solcore import material
    from solcore.solar_cell import SolarCell
    from solcore.solar_cell_solver import solar_cell_solver
    from solcore.structure import Junction, Layer

    layers, kT_eV = [], 8.617333262e-5 * given["T_K"]
    for layer in given["layers"]:
        states_m3 = 1e6 * np.sqrt(layer["Nc_cm3"] * layer["Nv_cm3"])
        made = material("GaAs")(
            T=given["T_K"],
            Na=1e6 * layer["Na_cm3"] + 1,
            Nd=1e6 * layer["Nd_cm3"] + 1,
            band_gap=CHARGE_C * layer["Eg_eV"],
            electron_affinity=CHARGE_C * layer["affinity_eV"],
            Nc=1e6 * layer["Nc_cm3"],
            Nv=1e6 * layer["Nv_cm3"],
            ni=states_m3 * np.exp(-layer["Eg_eV"] / (2 * kT_eV)),
            relative_permittivity=layer["eps_r"],
            electron_mobility=1e-4 * layer["mu_n_cm2_Vs"],
            hole_mobility=1e-4 * layer["mu_p_cm2_Vs"],
            electron_minority_lifetime=layer["tau_n_s"],
            hole_minority_lifetime=layer["tau_p_s"],
            radiative_recombination=1e-6 * layer["B_cm3_s"],
        )
        made.alpha = alpha_per_m
        layers.append(Layer(1e-9 * layer["thickness_nm"], made))
    surfaces = {
        "sn": given["S_minority_front_cm_s"] / 100,
        "sp": given["S_minority_back_cm_s"] / 100,
    }
    cell = SolarCell([Junction(layers, T=given["T_K"], kind="PDD", **surfaces)], T=given["T_K"])
    quiet = {f"output_{stage}": 0 for stage in ("equilibrium", "sc", "iv", "qe")}
    with contextlib.redirect_stdout(io.StringIO()):
        solar_cell_solver(
            cell, task, {"T_ambient": given["T_K"], "optics_method": "BL"} | quiet | options
        )
    return cell[0]


@benchmark("pdd_iv", "Drift-diffusion light IV at 100 voltages", peer="Solcore", at_least=900)
def pdd_iv():
    def ours(repeat):
        cell, light = build(inputs("gaas_pn", repeat))
        return pv.solve_iv(cell, light, optics=pv.BeerLambert(), voltage_V=VOLTAGE_V).current_mA_cm2

    # Its time does not fall with a coarser mesh or looser tolerances, so it keeps its defaults.
    def peer(repeat, voltage_V=VOLTAGE_V):
        given = inputs("gaas_pn", repeat)
        # Each line of the case is one wavelength of a grid with dark ends, 10 nm apart.
        wavelength_m = 1e-9 * np.array([490.0, 500, 510, 520])
        flux, alpha = (
            np.array([0, *(line[key] for line in given["generation"]), 0])
            for key in ("flux_cm2_s", "alpha_per_cm")
        )
        junction = solcore_junction(
            given,
            lambda at_m: np.interp(at_m, wavelength_m, 100 * alpha + 1),
            "iv",
            wavelength=wavelength_m,
            light_source=solcore_light(wavelength_m, 1e4 * flux / 10e-9),
            light_iv=True,
            voltages=voltage_V,
            internal_voltages=voltage_V,
        )
        return -junction.current / 10

    peer(1, VOLTAGE_V[:2])  # Loads what it needs.
    theirs, peer_s = once(peer)
    return race(ours, peer_s, curves_apart(VOLTAGE_V, ours(0), theirs, current=0.01, voc_mV=0.5))


@benchmark("pdd_qe", "Drift-diffusion QE at 70 wavelengths", peer="Solcore", at_least=1000)
def pdd_qe():
    gaas = pv.material("GaAs").at()
    alpha_per_m = 100 * gaas.absorption_per_cm(PROBE_NM)

    # A homojunction, since with a window Solcore's QE task reports no recombination at all.
    def ours(repeat):
        cell, _ = build(inputs("gaas_pn", repeat), gaas.optical_constants)
        return pv.solve_qe(cell, wavelength_nm=PROBE_NM, optics=pv.BeerLambert()).eqe[0]

    def peer(repeat, wavelength_m=1e-9 * PROBE_NM):
        return solcore_junction(
            inputs("gaas_pn", repeat),
            lambda at_m: np.interp(at_m, 1e-9 * PROBE_NM, alpha_per_m),
            "qe",
            wavelength=wavelength_m,
            light_source=solcore_light(wavelength_m, 3e27 + 0 * wavelength_m),
        ).qe

    peer(1, 1e-9 * PROBE_NM[-2:])  # Loads what it needs.
    eqe, (theirs, peer_s) = ours(0), once(peer)
    thickness_m = 1e-9 * sum(layer["thickness_nm"] for layer in inputs("gaas_pn", 0)["layers"])
    absorbed = -np.expm1(-alpha_per_m * thickness_m)
    # Its mesh overcounts the absorption of blue light, up to an EQE of 1.03; its IQE is free of that.
    assert theirs["EQE"][-1] == 0  # It leaves the last wavelength unsolved.
    agreement = apart("EQE", eqe[:-1], theirs["EQE"][:-1], 0.035)
    agreement |= apart("IQE", (eqe / absorbed)[:-1], theirs["IQE"][:-1], 0.01)
    return race(ours, peer_s, agreement)


@benchmark("scaling", "Ten times the drift-diffusion nodes", peer="A tenth of the size", at_most=12)
def mesh_nodes():
    def on_mesh(spacing_nm):
        def solve(repeat):
            cell, light = build(inputs("gaas_pn", repeat))
            junction = cell.junctions[0].replace(
                model=pv.DriftDiffusion(uniform_mesh_nm=spacing_nm)
            )
            return pv.solve_iv(cell.replace(items=[junction]), light, optics=pv.BeerLambert())

        return solve

    return growth(on_mesh(3.0), on_mesh(0.3))
