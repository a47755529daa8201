import math

from scipy import constants

import pvengine as pv
from tests.reference.support import MA_CM2_PER_A_M2, assert_close, for_each_case, run_case


def solve(given, models, light):
    cell = pv.SolarCell([pv.Junction(model=model) for model in models], temperature_K=given["T_K"])
    iv = pv.solve_iv(cell, light)
    assert_close(10 * iv.incident_mW_cm2, given["Pin_W_m2"], rel=1e-5)
    return iv


def sunlight(given):
    return pv.light.standard(given["spectrum"]).scaled(suns=given.get("suns", 1))


def compare(iv, given, expected, tolerance):
    percent = tolerance["efficiency_abs_percent"]
    current = {"rel": tolerance["Jsc_rel"]}
    figures = {
        "Jsc_A_m2": (iv.jsc_mA_cm2 / MA_CM2_PER_A_M2, current),
        "subcell_Jph_A_m2": (iv.junction_photocurrent_mA_cm2 / MA_CM2_PER_A_M2, current),
        "Voc_V": (iv.voc_V, {"abs": tolerance.get("Voc_abs_V")}),
        "Vmp_V": (iv.vmp_V, {"abs": tolerance.get("Vmp_abs_V")}),
        "FF": (iv.fill_factor, {"abs": tolerance.get("FF_abs")}),
        "Pmax_W_m2": (10 * iv.pmax_mW_cm2, {"abs": percent * given["Pin_W_m2"] / 100}),
        "efficiency_percent": (100 * iv.efficiency, {"abs": percent}),
    }
    for key in expected.keys() - {"Eg_eV", "A_front_sr", "A_back_sr", "J01_A_m2"}:
        actual, allowed = figures[key]
        assert_close(actual, expected[key], **allowed, what=key)


def single_gaps(given, expected, tolerance):
    for gap_eV, figures in zip(given["Eg_eV"], expected, strict=True):
        iv = solve(given, [pv.DetailedBalance(band_gap_eV=gap_eV)], sunlight(given))
        compare(iv, given, figures, tolerance)


def series(given, expected, tolerance):
    models = [pv.DetailedBalance(band_gap_eV=gap_eV) for gap_eV in given["Eg_eV"]]
    compare(solve(given, models, sunlight(given)), given, expected, tolerance)


def black_body_sun(given, expected, tolerance):
    etendue_sr = math.pi * given["Pin_W_m2"] / (constants.sigma * given["T_sun_K"] ** 4)
    sun = pv.light.BlackBody(temperature_K=given["T_sun_K"], etendue_sr=etendue_sr)
    iv = solve(given, [pv.DetailedBalance(band_gap_eV=given["Eg_eV"])], sun)
    compare(iv, given, expected, tolerance)
    assert iv.voc_V < given["Eg_eV"]


def front_and_back(given, expected, tolerance):
    model = pv.DetailedBalance(
        band_gap_eV=given["Eg_eV"],
        absorptivity=given["normal_absorptivity"],
        refractive_index=given["n"],
        front="bare",
        back="substrate",
    )
    compare(solve(given, [model], sunlight(given)), given, expected, tolerance)
    for factor, key in zip(model.emission_factors(), ("A_front_sr", "A_back_sr"), strict=True):
        assert_close(math.pi * factor / given["n"] ** 2, expected[key], rel=tolerance["A_rel"])
    cell = pv.SolarCell([pv.Junction(model=model)], temperature_K=given["T_K"])
    saturation = pv.solve_iv(cell, pv.light.dark(), voltage_V=-2).current_mA_cm2
    assert_close(saturation / MA_CM2_PER_A_M2, expected["J01_A_m2"], rel=tolerance["J01_rel"])


def coupling(given, expected, tolerance):
    light = sunlight(given).filtered(shortest_nm=given.get("shortest_wavelength_nm"))
    efficiencies = given["radiative_efficiency"]
    models = [
        pv.TwoDiode(
            band_gap_eV=gap_eV,
            absorptivity=given["absorptivity"],
            refractive_index=given["n"],
            front="bare",
            back="substrate",
            radiative_efficiency=efficiency,
            reference_current_mA_cm2=MA_CM2_PER_A_M2 * given["Jref_A_m2"],
        )
        for gap_eV, efficiency in zip(given["Eg_eV"], efficiencies, strict=True)
    ]
    cell = pv.SolarCell([pv.Junction(model=model) for model in models], temperature_K=given["T_K"])
    current = {"rel": tolerance["Jsc_rel"]}
    for key, is_coupled in (("uncoupled", False), ("coupled", True)):
        iv = pv.solve_iv(cell.replace(radiative_coupling=is_coupled), light)
        figures = {
            "Jsc_A_m2": (iv.jsc_mA_cm2 / MA_CM2_PER_A_M2, current),
            "Voc_V": (iv.voc_V, {"abs": tolerance["Voc_abs_V"]}),
            "FF": (iv.fill_factor, {"abs": tolerance["FF_abs"]}),
            "Pmax_W_m2": (10 * iv.pmax_mW_cm2, {"rel": tolerance["Pmax_rel"]}),
        }
        for name, value in expected[key].items():
            assert_close(figures[name][0], value, **figures[name][1], what=f"{key} {name}")
        photocurrents = iv.junction_photocurrent_mA_cm2 / MA_CM2_PER_A_M2
        assert_close(photocurrents, expected["subcell_Jph_A_m2"], **current)
    for index, response in enumerate(pv.junction_responses(cell, light)):
        saturated = response.recombination_mA_cm2(-5.0)
        for name, key in (("radiative", "J01_A_m2"), ("second diode", "J02_A_m2")):
            actual = -saturated[name] / MA_CM2_PER_A_M2
            assert_close(actual, expected[key][index], rel=tolerance["J0_rel"], what=key)


@for_each_case("detailed_balance")
def test_detailed_balance(case):
    checks = (single_gaps, series, black_body_sun, front_and_back, coupling)
    run_case(case, {check.__name__: check for check in checks})
