"""The model integrates the true potential, so that is the variant which is checked."""

import numpy as np
import pytest
from scipy import constants

import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case, spectral_lines

REGIONS = {
    "EQE_emitter": ("window", "emitter"),
    "EQE_depletion": ("depletion region",),
    "EQE_base": ("base", "back layers"),
}


def build(given, nk, thermal_V, depleted_nm=(np.inf, np.inf)):
    p_side, n_side = ("emitter", "base") if given["polarity"] == "p-on-n" else ("base", "emitter")
    minority = {"electron": given[p_side], "hole": given[n_side]}
    mobilities = {carrier: side["minority_mobility_cm2_Vs"] for carrier, side in minority.items()}
    lifetimes = {
        f"{carrier}_lifetime_ns": 1e9
        * (1e-7 * side["minority_diffusion_length_nm"]) ** 2
        / (mobilities[carrier] * thermal_V)
        for carrier, side in minority.items()
    }
    material = pv.custom_material(
        "reference",
        band_gap_eV=2 * thermal_V * np.log(1e19 / given["ni_cm3"]),
        intrinsic_density_cm3=given["ni_cm3"],
        permittivity=given["eps_r"],
        radiative_cm3_s=0,
        nk=nk,
        **{f"{carrier}_mobility_cm2_Vs": value for carrier, value in mobilities.items()},
    )
    dopant = {p_side: "acceptors_cm3", n_side: "donors_cm3"}
    layers = []
    for side, reach_nm in zip(("emitter", "base"), depleted_nm, strict=True):
        whole = pv.Layer(
            material,
            given[side]["thickness_nm"],
            **{dopant[side]: given[side]["doping_cm3"]},
            **lifetimes,
        )
        parts = [whole]
        if reach_nm < whole.thickness_nm:
            # The other side's lifetime holds only in the space charge. In a neutral layer it would
            # slow the recombination by τ nᵢ/N, which shows at germanium's nᵢ.
            own_ns = lifetimes["electron_lifetime_ns" if side == p_side else "hole_lifetime_ns"]
            neutral = whole.replace(
                thickness_nm=whole.thickness_nm - reach_nm, **dict.fromkeys(lifetimes, own_ns)
            )
            parts = [neutral, whole.replace(thickness_nm=reach_nm)]
        layers += parts if side == "emitter" else parts[::-1]
        if side == "emitter" and given["intrinsic_nm"]:
            layers.append(pv.Layer(material, given["intrinsic_nm"], **lifetimes))
    junction = pv.Junction(
        layers,
        model=pv.Depletion(),
        front_recombination_cm_s=given["emitter"]["surface_velocity_cm_s"],
        back_recombination_cm_s=given["base"]["surface_velocity_cm_s"],
    )
    return pv.SolarCell([junction], temperature_K=given["T_K"])


def junction(given, expected, tolerance):
    thermal_V = constants.k * given["T_K"] / constants.e
    line_nm, nk, light = spectral_lines(given["alpha_per_cm"], given["flux_cm2_s"])
    (uniform,) = pv.junction_responses(build(given, nk, thermal_V))
    widest_nm = 1.01 * np.array(uniform.depleted_widths_nm(min(0, *given["V_V"])))
    cell, variant = build(given, nk, thermal_V, widest_nm), expected["true_potential"]

    (response,) = pv.junction_responses(cell)
    assert_close(
        [response.built_in_V, *response.depleted_widths_nm()],
        [expected["Vbi_V"], expected["w_emitter_nm"], expected["w_base_nm"]],
        rel=tolerance["widths_rel"],
    )
    for side in ("emitter", "base"):
        j0_A_cm2 = response.saturation_mA_cm2()[side] / 1e3
        assert_close(j0_A_cm2, expected[f"J0_{side}_A_cm2"], rel=tolerance["J0_rel"])
    excess = np.expm1(np.array(given["V_V"]) / thermal_V)
    dark = {
        name: j0 * excess / 1e3 for name, j0 in response.saturation_mA_cm2(given["V_V"]).items()
    }
    assert_close(
        dark["emitter"] + dark["base"],
        expected["J_diffusion_A_cm2"],
        rel=tolerance["J_diffusion_rel"],
    )
    assert_close(dark["depletion region"], variant["J_scr_A_cm2"], rel=tolerance["J_scr_rel"])
    total = -pv.solve_iv(cell, pv.light.dark(), voltage_V=given["V_V"]).current_mA_cm2 / 1e3
    assert_close(
        total,
        np.add(expected["J_diffusion_A_cm2"], variant["J_scr_A_cm2"]),
        rel=tolerance["J_scr_rel"],
    )

    qe = pv.solve_qe(cell, wavelength_nm=line_nm, optics=pv.BeerLambert())
    assert_close(qe.eqe[0], expected["EQE"], abs=tolerance["EQE_abs"])
    for key, regions in REGIONS.items():
        eqe = sum(qe.eqe_by_region[0].get(region, 0) for region in regions)
        assert_close(eqe, expected[key], abs=tolerance["EQE_abs"], what=key)

    iv = pv.solve_iv(cell, light, optics=pv.BeerLambert())
    assert_close(iv.jsc_mA_cm2 / 1e3, expected["Jsc_A_cm2"], rel=tolerance["Jsc_rel"])
    assert_close(iv.voc_V, variant["Voc_V"], abs=tolerance["Voc_abs_V"])
    assert_close(iv.fill_factor, variant["FF"], abs=tolerance["FF_abs"])


# The closed forms hold the approximation to itself, also where it is out of its range.
@pytest.mark.filterwarnings("ignore:.*so the depletion model.*use DriftDiffusion")
@for_each_case("depletion_approximation")
def test_depletion_approximation(case):
    run_case(case, {"junction": junction})
