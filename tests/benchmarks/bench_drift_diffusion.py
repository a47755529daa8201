"""Drift-diffusion beside Solcore's Fortran solver, with the same parameters and absorption."""

import contextlib
import io
import json
from pathlib import Path

import numpy as np

import pvengine as pv
from pvengine.base.constants import CHARGE_C
from tests.benchmarks.harness import benchmark, growth, race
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


def solcore_light(wavelength_m, photons_m3_s):
    from solcore.light_source import LightSource

    units = "photon_flux_per_m"
    return LightSource(
        source_type="custom", x_data=wavelength_m, y_data=photons_m3_s, input_units=units,
        x=wavelength_m, output_units=units,
    )  # fmt: skip


@benchmark("pdd_iv", peer="Solcore", at_least=400)
def pdd_iv():
    def ours(repeat):
        cell, light = build(inputs("gaas_pn", repeat))
        return pv.solve_iv(cell, light, optics=pv.BeerLambert(), voltage_V=VOLTAGE_V).current_mA_cm2

    def peer(repeat):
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
            voltages=VOLTAGE_V,
            internal_voltages=VOLTAGE_V,
        )
        return -junction.current / 10

    mine, theirs = ours(0), peer(0)
    apart = np.abs(mine - theirs)[VOLTAGE_V < 0.9].max() / mine[0]
    voc_V = [np.interp(0, -current, VOLTAGE_V) for current in (mine, theirs)]
    assert apart < 0.015, apart
    assert abs(voc_V[0] - voc_V[1]) < 0.002, voc_V
    detail = (
        f"currents within {apart:.1%} of Jsc, Voc within {1e3 * abs(voc_V[0] - voc_V[1]):.1f} mV"
    )
    return race(ours, peer, peer_repeats=1, detail=detail)


@benchmark("pdd_qe", peer="Solcore", at_least=400)
def pdd_qe():
    gaas = pv.material("GaAs").at()
    alpha_per_m = 100 * gaas.absorption_per_cm(PROBE_NM)

    def ours(repeat):
        cell, _ = build(inputs("hetero_p_on_n", repeat), gaas.optical_constants)
        return pv.solve_qe(cell, wavelength_nm=PROBE_NM, optics=pv.BeerLambert()).eqe[0]

    wavelength_m = 1e-9 * PROBE_NM

    def peer(repeat, task="qe", photons_m3_s=3e27 + 0 * PROBE_NM, **options):
        return solcore_junction(
            inputs("hetero_p_on_n", repeat),
            lambda at_m: np.interp(at_m, wavelength_m, alpha_per_m),
            task,
            wavelength=wavelength_m,
            light_source=solcore_light(wavelength_m, photons_m3_s),
            **options,
        )

    # For this cell Solcore's QE task reports no recombination at all: its EQE is the absorptance.
    # So the answers are compared through its short-circuit current under bands of light.
    eqe, apart, near_zero_V = ours(0), 0.0, np.array([0.0, 0.01])
    for centre_nm in (400, 600, 810):
        band = 1e28 * np.exp(-(((PROBE_NM - centre_nm) / 15) ** 2))
        lit = peer(
            0, "iv", band, light_iv=True, voltages=near_zero_V, internal_voltages=near_zero_V
        )
        theirs = -lit.current[0] / (CHARGE_C * np.trapezoid(band, wavelength_m))
        apart = max(apart, abs(theirs - eqe @ band / band.sum()))
    assert apart < 0.03, apart
    return race(
        ours,
        peer,
        peer_repeats=1,
        detail=f"EQE within {apart:.3f} of the peer's Jsc in three bands",
    )


@benchmark("scaling", peer="a tenth of the size", at_most=12)
def mesh_nodes():
    def on_mesh(spacing_nm):
        def solve(repeat):
            cell, light = build(inputs("gaas_pn", repeat))
            junction = cell.junctions[0].replace(
                model=pv.DriftDiffusion(uniform_mesh_nm=spacing_nm)
            )
            return pv.solve_iv(cell.replace(items=[junction]), light, optics=pv.BeerLambert())

        return solve

    return growth("mesh nodes", on_mesh(3.0), on_mesh(0.3))
