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


def stack(given, *tunnels):
    top, *others = (two_diode_junction(junction) for junction in given["junctions"])
    return pv.SolarCell(
        [top, *tunnels, *others],
        temperature_K=given["T_K"],
        series_resistance_ohm_cm2=ohm_cm2(given["Rs_ohm_m2"]),
    )


def series(given, expected, tolerance):
    iv = pv.solve_iv(stack(given), voltage_V=[0, *given["V_V"]])
    current, voltage = {"rel": tolerance["J_rel"]}, {"abs": tolerance["V_abs_V"]}
    figures = {
        "J_A_m2": (iv.current_mA_cm2[1:] / MA_CM2_PER_A_M2, current),
        "Jsc_A_m2": (iv.jsc_mA_cm2 / MA_CM2_PER_A_M2, current),
        "Voc_V": (iv.voc_V, voltage),
        "Vmp_V": (iv.vmp_V, voltage),
        "Pmax_W_m2": (10 * iv.pmax_mW_cm2, {"rel": tolerance["Pmax_rel"]}),
        "junction_V_at_short_circuit": (iv.junction_voltage_V[:, 0], voltage),
    }
    for key, value in expected.items():
        assert_close(figures[key][0], value, **figures[key][1], what=key)


def tunnel(given, expected, tolerance):
    numbers = given["tunnel_junction"]
    model = pv.ParametricTunnel(
        peak_current_mA_cm2=MA_CM2_PER_A_M2 * numbers["Jp_A_m2"],
        peak_voltage_V=numbers["Vp_V"],
        valley_current_mA_cm2=MA_CM2_PER_A_M2 * numbers["Jv_A_m2"],
        valley_voltage_V=numbers["Vv_V"],
        excess_slope_per_V=numbers["C_per_V"],
        j0_mA_cm2=MA_CM2_PER_A_M2 * numbers["J0_A_m2"],
    )
    cell = stack(given, pv.TunnelJunction(model=model))
    down, up = (pv.solve_iv(cell, voltage_V=given["V_V"], sweep=way) for way in ("down", "up"))

    def assert_current(actual_mA_cm2, expected_A_m2, what):
        actual = np.divide(actual_mA_cm2, MA_CM2_PER_A_M2)
        assert actual.shape == np.shape(expected_A_m2), what
        assert_close(actual, expected_A_m2, rel=tolerance["J_rel"], what=what)

    states = down.all_currents_mA_cm2 or down.current_mA_cm2[:, None]
    listed = expected["all_solutions_J_A_m2"]
    for voltage_V, found, currents in zip(given["V_V"], states, listed, strict=True):
        assert_current(found, currents, f"all solutions at {voltage_V} V")
    assert_current(down.current_mA_cm2, expected["J_sweeping_down_from_Voc_A_m2"], "down")
    if any(len(currents) > 1 for V, currents in zip(given["V_V"], listed, strict=True) if V == 0):
        # With several states at 0 V, a case does not say from which one the sweep starts.
        for current, currents in zip(up.current_mA_cm2 / MA_CM2_PER_A_M2, listed, strict=True):
            assert np.isclose(current, currents, rtol=tolerance["J_rel"], atol=0).any()
    else:
        assert_current(up.current_mA_cm2, expected["J_sweeping_up_from_0V_A_m2"], "up")
    assert_current(model.peak_mA_cm2(given["T_K"]), expected["tunnel_peak_J_A_m2"], "peak")
    assert_current(down.jsc_mA_cm2, expected["Jsc_A_m2"], "Jsc")
    assert_close(down.voc_V, expected["Voc_V"], abs=tolerance["V_abs_V"])
    assert_close(10 * down.pmax_mW_cm2, expected["Pmax_W_m2"], rel=tolerance["Pmax_rel"])


@for_each_case("multijunction")
def test_multijunction(case):
    run_case(case, {"series": series, "tunnel": tunnel})
