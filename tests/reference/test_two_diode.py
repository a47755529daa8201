import numpy as np

import pvengine as pv
from tests.reference.support import (
    MA_CM2_PER_A_M2,
    assert_close,
    for_each_case,
    ohm_cm2,
    run_case,
    two_diode_junction,
)


def curve(given, expected, tolerance):
    cell = pv.SolarCell(
        [two_diode_junction(given)],
        temperature_K=given["T_K"],
        series_resistance_ohm_cm2=ohm_cm2(given["Rs_ohm_m2"]),
    )
    iv = pv.solve_iv(cell, voltage_V=given["V_V"])
    exact = {"rel": tolerance["rel"]}
    figures = {
        "J_A_m2": (
            iv.current_mA_cm2 / MA_CM2_PER_A_M2,
            exact | {"abs": tolerance.get("J_abs_A_m2", 0)},
        ),
        "Jsc_A_m2": (iv.jsc_mA_cm2 / MA_CM2_PER_A_M2, exact),
        "Voc_V": (iv.voc_V, exact),
        "Vmp_V": (iv.vmp_V, {"rel": tolerance["Vmp_rel"]}),
        "Pmax_W_m2": (10 * iv.pmax_mW_cm2, exact),
    }
    for key, value in expected.items():
        assert_close(figures[key][0], value, **figures[key][1], what=key)


def module_curve(given, expected, tolerance):
    """A string of equal cells is one diode of one square metre, with its ideality multiplied."""
    as_cell = given | {
        "Jph_A_m2": given["Iph_A"],
        "J01_A_m2": given["I0_A"],
        "n1": given["n"] * given["cells_in_series"],
        "J02_A_m2": 0,
        "n2": 2,
        "Rs_ohm_m2": given["Rs_ohm"],
        "Rsh_ohm_m2": given["Rsh_ohm"],
    }
    per_area = {"I_A": "J_A_m2", "Isc_A": "Jsc_A_m2", "Pmax_W": "Pmax_W_m2"}
    curve(as_cell, {per_area.get(key, key): value for key, value in expected.items()}, tolerance)


def radiative_efficiency(given, expected, tolerance):
    j01 = MA_CM2_PER_A_M2 * given["J01_A_m2"]
    reference = MA_CM2_PER_A_M2 * given["Jref_A_m2"]
    diodes = {"n1": given["n1"], "n2": given["n2"], "reference_current_mA_cm2": reference}
    shunt = {"shunt_resistance_ohm_cm2": ohm_cm2(given["Rsh_ohm_m2"])}
    conditions = diodes | shunt | {"temperature_K": given["T_K"]}
    efficiency = given["radiative_efficiency"]
    j02 = pv.j02_from_radiative_efficiency(j01, efficiency, **conditions)
    assert_close(j02 / MA_CM2_PER_A_M2, expected["J02_A_m2"], rel=tolerance["rel"])
    assert_close(
        pv.radiative_efficiency_from_j02(j01, j02, **conditions), efficiency, rel=tolerance["rel"]
    )
    # With the reference current as photocurrent, the cell rests at the reference voltage.
    model = pv.TwoDiode(
        photocurrent_mA_cm2=reference, j01_mA_cm2=j01, radiative_efficiency=efficiency, **diodes
    )
    cell = pv.SolarCell([pv.Junction(model=model, **shunt)], temperature_K=given["T_K"])
    assert_close(pv.solve_iv(cell).voc_V, expected["Vref_V"], rel=tolerance["rel"])


def fit(given, expected, tolerance):
    """With an area of 1000 cm², amperes are mA/cm² and ohms are kΩ·cm²."""
    cells = given.get("cells_in_series", 1)
    diodes = range(1, given["diodes"] + 1)
    names = {
        "Iph_A": (["photocurrent_mA_cm2"], 1),
        "Rs_ohm": (["series_resistance_ohm_cm2"], 1e3),
        "Rsh_ohm": (["shunt_resistance_ohm_cm2"], 1e3),
        "I0_A": ([f"j0{diode}_mA_cm2" for diode in diodes], 1),
        "n": ([f"n{diode}" for diode in diodes], cells),
    }
    bounds = {
        name: tuple(names[key][1] * end for end in ends)
        for key, ends in given.get("bounds", {}).items()
        for name in names[key][0]
    }
    measured = pv.MeasuredIV(voltage_V=given["V_V"], current_mA_cm2=given["I_A"])
    for form, best in expected.items():
        found = pv.fit_diode(
            measured,
            given["diodes"],
            temperature_K=given["T_K"],
            bounds=bounds,
            residual={"residual": "equation", "solved_current": "current"}[form],
        )
        assert_close(found.rmse, best["RMSE_A"], rel=tolerance["RMSE_rel"], what=form)
        for key in names.keys() & best.keys() if tolerance.get("parameters_rel") else ():
            values = np.array([found.values[name] / names[key][1] for name in names[key][0]])
            # Diodes may be listed in either order; the fit puts the more ideal one first.
            order = np.argsort(best["n"]) if len(values) > 1 else [0]
            wanted = np.ravel(best[key])[order]
            assert_close(values, wanted, rel=tolerance["parameters_rel"], what=f"{form} {key}")


@for_each_case("two_diode")
def test_two_diode(case):
    checks = (curve, module_curve, radiative_efficiency, fit)
    run_case(case, {check.__name__: check for check in checks})
