"""Quasi-3D cells and modules against ngspice."""

import numpy as np

import pvengine as pv
from tests.reference.support import (
    assert_close,
    for_each_case,
    ohm_cm2,
    run_case,
    two_diode_junction,
)

LEVELS = {".": 0, "+": 128, "#": 255}
CELL_AREA_CM2 = 100.0
"""The cases give whole cells, so any area will do."""
SUN_A_M2 = 100.0
"""The cases give photocurrents but no light, so they get a sun for each this much of the greatest."""


def check_grid(inputs, expected, tolerance):
    suns = max(junction["Jph_A_m2"] for junction in inputs["junctions"]) / SUN_A_M2 or 1
    junctions = [given | {"Jph_A_m2": given["Jph_A_m2"] / suns} for given in inputs["junctions"]]
    light_mask = inputs.get("light_mask")
    grid = pv.GridCell(
        pv.SolarCell([two_diode_junction(j) for j in junctions], temperature_K=inputs["T_K"]),
        pv.circuits.MetalMask(
            [[LEVELS[mark] for mark in row] for row in inputs["metal_mask"]],
            pixel_height_um=inputs["Lx_um"],
            pixel_width_um=inputs["Ly_um"],
        ),
        illumination=light_mask and [[255 * int(digit) / 9 for digit in row] for row in light_mask],
        metal_height_um=inputs["metal_height_um"],
        metal_resistivity_ohm_cm=100 * inputs["metal_resistivity_ohm_m"],
        contact_resistance_ohm_cm2=ohm_cm2(inputs["R_contact_ohm_m2"]),
        back_resistance_ohm_cm2=ohm_cm2(inputs["R_back_ohm_m2"]),
        interconnect_resistance_ohm_cm2=ohm_cm2(inputs.get("R_between_junctions_ohm_m2") or 0),
        top_sheet_ohm_sq=[j["Rsheet_top_ohm_sq"] for j in junctions],
        bottom_sheet_ohm_sq=[j["Rsheet_bottom_ohm_sq"] for j in junctions],
    )
    result = pv.solve_grid(grid, pv.light.standard(suns=suns), voltage_V=inputs["V_V"])
    corner_V = [result.at(bias).surface_voltage_V[-1, -1] for bias in inputs["V_V"]]
    current = {"abs": tolerance["I_abs_fraction_of_Isc"] * abs(expected["Isc_A"])}
    voltage = {"abs": tolerance["V_abs_V"]}
    found = {
        "I_A": (result.current_A, current),
        "Isc_A": (result.isc_A, current),
        "V_top_of_last_pixel_V": (corner_V, voltage),
        "Voc_V": (result.voc_V, voltage),
        "Vmp_V": (result.vmp_V, {"abs": tolerance["Vmp_abs_V"]}),
        "Pmax_W": (result.pmax_W, {"rel": tolerance["Pmax_rel"]}),
    }
    for name, value in expected.items():
        assert_close(found[name][0], value, **found[name][1], what=name)


def check_module(inputs, expected, tolerance):
    given, diode, per_cm2 = inputs["cell"], inputs["bypass_diode"], 1e3 / CELL_AREA_CM2
    suns = 10 * per_cm2 * given["Iph_A"] / SUN_A_M2 or 1
    junction = pv.Junction(
        model=pv.TwoDiode(
            photocurrent_mA_cm2=per_cm2 * given["Iph_A"] / suns,
            j01_mA_cm2=per_cm2 * given["I01_A"],
            j02_mA_cm2=per_cm2 * given["I02_A"],
            n1=given["n1"],
            n2=given["n2"],
        ),
        series_resistance_ohm_cm2=CELL_AREA_CM2 * given["Rs_ohm"],
        shunt_resistance_ohm_cm2=given["Rsh_ohm"] and CELL_AREA_CM2 * given["Rsh_ohm"],
    )
    module = pv.Module(
        pv.SolarCell([junction], temperature_K=inputs["T_K"]),
        cell_area_cm2=CELL_AREA_CM2,
        cells_in_series=inputs["cells_in_series"],
        cells_per_bypass_diode=(diode and inputs["cells_per_bypass_diode"]) or None,
    ).shaded({int(k): v for k, v in inputs["irradiance_fraction_by_cell_index"].items()})
    if diode:
        fitted = pv.circuits.ProtectionDiode(
            saturation_current_A=diode["I0_A"], ideality=diode["n"]
        )
        module = module.replace(bypass_diode=fitted)
    result = pv.solve_module(module, pv.light.standard(suns=suns), voltage_V=inputs["V_V"])
    current, peak = {"abs": tolerance["I_abs_A"]}, {"abs": tolerance["Vmp_abs_V"]}
    power = {"rel": tolerance["Pmax_rel"]}
    found = {
        "I_A": (result.current_A, current),
        "Isc_A": (result.isc_A, current),
        "Voc_V": (result.voc_V, {"abs": tolerance["Voc_abs_V"]}),
        "Vmp_V": (result.vmp_V, peak),
        "Pmax_W": (result.pmax_W, power),
    }
    for name, value in expected.items():
        if name == "local_maxima_V_W":
            assert_close(result.maxima_voltage_V, np.array(value)[:, 0], **peak, what=name)
            assert_close(result.maxima_power_W, np.array(value)[:, 1], **power, what=name)
        else:
            assert_close(found[name][0], value, **found[name][1], what=name)


@for_each_case("circuits")
def test_circuits(case):
    run_case(case, {"grid": check_grid, "module": check_module})
