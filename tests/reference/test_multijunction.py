import pvengine as pv
from tests.reference.support import (
    MA_CM2_PER_A_M2,
    assert_close,
    for_each_case,
    ohm_cm2,
    run_case,
    two_diode_junction,
)


def series(given, expected, tolerance):
    cell = pv.SolarCell(
        [two_diode_junction(junction) for junction in given["junctions"]],
        temperature_K=given["T_K"],
        series_resistance_ohm_cm2=ohm_cm2(given["Rs_ohm_m2"]),
    )
    iv = pv.solve_iv(cell, voltage_V=[0, *given["V_V"]])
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


@for_each_case("multijunction")
def test_multijunction(case):
    run_case(case, {"series": series})
