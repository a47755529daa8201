import re

import numpy as np

import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case

GAPS = {
    "Eg_Gamma_eV": "gap_gamma_eV",
    "Eg_X_eV": "gap_X_eV",
    "Eg_L_eV": "gap_L_eV",
    "Eg_lowest_eV": "band_gap_eV",
}
MASSES = {
    "me_0K": "electron_mass_0K",
    "me_300K": "electron_mass",
    "mhh_001": "heavy_hole_mass",
    "mlh_001": "light_hole_mass",
    "mhh_111": "heavy_hole_mass_111",
    "mlh_111": "light_hole_mass_111",
}


def elements(formula):
    return re.findall("[A-Z][a-z]?", formula)


def from_formula(formula):
    """Read a name such as In0.53Ga0.47As."""
    fractions = {symbol: float(x) for symbol, x in re.findall(r"([A-Z][a-z]?)([\d.]+)", formula)}
    return pv.material("".join(elements(formula)), **fractions)


def gaps(given, expected, tolerance):
    compositions = [{}] * len(given["T_K"])
    if "x" in given:
        (other_end,) = set(given["binaries"]) - {given["x_is_fraction_of"]}
        (element,) = set(elements(given["x_is_fraction_of"])) - set(elements(other_end))
        compositions = [{element: x} for x in given["x"]]
    states = [
        pv.material(given["material"], **composition).at(kelvin)
        for composition, kelvin in zip(compositions, given["T_K"], strict=True)
    ]
    for key, values in expected.items():
        if key == "lowest_valley":
            assert [state.lowest_valley for state in states] == values
        elif key == "a_angstrom":
            actual = [10 * state.lattice_constant_nm for state in states]
            assert_close(actual, values, abs=tolerance["abs_angstrom"])
        else:
            actual = [getattr(state, GAPS[key]) for state in states]
            assert_close(actual, values, abs=tolerance["abs_eV"], what=key)


def masses(given, expected, tolerance):
    for name, values in expected.items():
        state = pv.material(name).at(300)
        for key, value in values.items():
            assert_close(getattr(state, MASSES[key]), value, rel=tolerance["rel"], what=key)


def mobility(given, expected, tolerance):
    for key, values in expected.items():
        formula, carriers = key.split("_")[:2]
        actual = [
            getattr(from_formula(formula).at(kelvin), f"{carriers[:-1]}_mobility_cm2_Vs")(doping)
            for doping, kelvin in zip(given["N_per_cm3"], given["T_K"], strict=True)
        ]
        assert_close(actual, values, rel=tolerance["rel"], what=key)


def alloy_mobility(given, expected, tolerance):
    name = {0.53: "InGaAs", 0.49: "GaInP", 0.52: "AlInAs"}[given["anchors_x_In"][1]]
    points = list(np.broadcast(given["x_In"], given["T_K"], given["N_per_cm3"]))
    for key, values in expected.items():
        method = f"{key.split('_')[1][:-1]}_mobility_cm2_Vs"
        actual = [getattr(pv.material(name, In=x).at(kelvin), method)(n) for x, kelvin, n in points]
        assert_close(actual, values, rel=tolerance["rel"])


@for_each_case("materials")
def test_materials(case):
    checks = (gaps, masses, mobility, alloy_mobility)
    run_case(case, {check.__name__: check for check in checks})
