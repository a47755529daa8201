import numpy as np

from pvengine import materials
from tests.reference.support import assert_close, for_each_case, run_case


def broadening(given):
    return {"width_eV": given["Gamma_eV"], "kim_alpha": given["alpha"]}


TERMS = {
    "E0": lambda given: materials.AdachiE0(
        energy_eV=given["E0_eV"],
        splitting_eV=given["E0_so_eV"] - given["E0_eV"],
        strength_eV1p5=given["A_eV1.5"],
        **broadening(given),
    ),
    "E1": lambda given: materials.AdachiE1(
        energy_eV=given["E1_eV"],
        splitting_eV=given["E1_so_eV"] - given["E1_eV"],
        strength=given["B1"],
        split_strength=given["B1s"],
        **broadening(given),
    ),
    "E2": lambda given: materials.AdachiE2(
        energy_eV=given["E2_eV"],
        strength=given["C"],
        damping=given["E2_gamma"],
        kim_alpha=given["alpha"],
    ),
    "indirect": lambda given: materials.AdachiIndirect(
        band_gap_eV=given["Eg_eV"],
        cutoff_eV=given["Ec_eV"],
        strength=given["D"],
        **broadening(given),
    ),
    "exciton": lambda given: materials.AdachiExciton(
        energy_eV=given["E0_eV"],
        binding_eV=given["Rydberg_eV"],
        strength_eV=given["A_eV"],
        lines=given["n_terms"],
        **broadening(given),
    ),
}


def oscillators(given, expected, tolerance):
    terms = [TERMS[name](values) for name, values in given["oscillators"].items()]
    model = materials.DielectricModel(terms, eps_inf=given["eps_inf"])
    epsilon = model.epsilon(given["energy_eV"])
    nk = model.nk(1239.8419843320026 / np.array(given["energy_eV"]))
    actual = {"eps1": epsilon.real, "eps2": epsilon.imag, "n": nk.real, "k": nk.imag}
    for key, value in expected.items():
        assert_close(actual[key], value, abs=tolerance["abs"], what=key)


@for_each_case("cppb")
def test_cppb(case):
    run_case(case, {"oscillators": oscillators})
