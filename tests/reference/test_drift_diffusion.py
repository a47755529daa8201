"""Whole devices against DEVSIM in 128-bit arithmetic, with the default settings."""

import numpy as np
import pytest

import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case, spectral_lines


def build(given, nk=None):
    """Return the cell of a case, and its light (None if it has none, or if `nk` is given)."""
    lines, light = given["generation"], None
    if lines and nk is None:
        _, nk, light = spectral_lines(
            [line["alpha_per_cm"] for line in lines], [line["flux_cm2_s"] for line in lines]
        )
    layers = [
        pv.Layer(
            pv.custom_material(
                f"layer {number}",
                band_gap_eV=layer["Eg_eV"],
                electron_affinity_eV=layer["affinity_eV"],
                conduction_dos_cm3=layer["Nc_cm3"],
                valence_dos_cm3=layer["Nv_cm3"],
                permittivity=layer["eps_r"],
                electron_mobility_cm2_Vs=layer["mu_n_cm2_Vs"],
                hole_mobility_cm2_Vs=layer["mu_p_cm2_Vs"],
                radiative_cm3_s=layer["B_cm3_s"],
                electron_auger_cm6_s=layer["Cn_cm6_s"],
                hole_auger_cm6_s=layer["Cp_cm6_s"],
                nk=nk,
            ),
            layer["thickness_nm"],
            donors_cm3=layer["Nd_cm3"],
            acceptors_cm3=layer["Na_cm3"],
            electron_lifetime_ns=1e9 * layer["tau_n_s"],
            hole_lifetime_ns=1e9 * layer["tau_p_s"],
        )
        for number, layer in enumerate(given["layers"], start=1)
    ]
    faces = {}
    for face, layer in (("front", layers[0]), ("back", layers[-1])):
        minority, majority = given[f"S_minority_{face}_cm_s"], given["S_majority_cm_s"]
        if majority >= 1e7:  # The cases count this as an ohmic contact, which is the default.
            faces[f"{face}_recombination_cm_s"] = minority
        else:
            electron, hole = (majority, minority)[:: 1 if layer.net_donors_cm3 > 0 else -1]
            faces[f"{face}_contact"] = pv.MetalContact(
                electron_velocity_cm_s=electron, hole_velocity_cm_s=hole
            )
    junction = pv.Junction(layers, model=pv.DriftDiffusion(), **faces)
    return pv.SolarCell([junction], temperature_K=given["T_K"]), light


def device(given, expected, tolerance):
    cell, light = build(given)
    assert set(expected) <= {"J_dark_A_cm2", "Jsc_A_cm2", "Voc_V", "Pmax_W_cm2", "FF"}
    if given["V_dark_V"]:
        dark = pv.solve_iv(cell, pv.light.dark(), voltage_V=given["V_dark_V"])
        forward_A_cm2 = -np.asarray(dark.current_mA_cm2) / 1e3
        assert_close(forward_A_cm2, expected["J_dark_A_cm2"], rel=tolerance["J_dark_rel"])
    if "Jsc_A_cm2" in expected:
        iv = pv.solve_iv(cell, light, optics=pv.BeerLambert())
        assert_close(iv.jsc_mA_cm2 / 1e3, expected["Jsc_A_cm2"], rel=tolerance["Jsc_rel"])
        assert_close(iv.voc_V, expected["Voc_V"], abs=tolerance["Voc_abs_V"])
        assert_close(iv.fill_factor, expected["FF"], abs=tolerance["FF_abs"])
        assert_close(iv.pmax_mW_cm2 / 1e3, expected["Pmax_W_cm2"], rel=tolerance["Pmax_rel"])


@pytest.mark.filterwarnings("ignore:The n,k data")  # The cases absorb whatever the gap.
@for_each_case("drift_diffusion")
def test_drift_diffusion(case):
    run_case(case, {"device": device})
