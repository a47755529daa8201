import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case

BANDS = {"c": "e", "hh": "hh", "lh": "lh", "so": "so"}


def strained_bands(given):
    layer = pv.custom_material(
        "layer",
        band_gap_eV=given["Eg_eV"],
        valence_band_offset_eV=given["Ev_eV"],
        spin_orbit_eV=given["Delta_so_eV"],
        kane_energy_eV=given["Ep_eV"],
        electron_mass=given["me"],
        luttinger1=given["gamma1"],
        luttinger2=given["gamma2"],
        luttinger3=given["gamma3"],
        deformation_ac_eV=given["a_c_eV"],
        deformation_av_eV=-given["a_v_eV"],
        deformation_b_eV=given["b_eV"],
        c11_GPa=given["c11_GPa"],
        c12_GPa=given["c12_GPa"],
        lattice_constant_nm=given["a_layer_nm"],
    )
    substrate = pv.custom_material("substrate", lattice_constant_nm=given["a_substrate_nm"])
    return pv.quantum.solve_kp(layer, substrate)


def edges_and_masses(given, expected, tolerance):
    bands = strained_bands(given)
    strains = {"exx": bands.in_plane_strain, "ezz": bands.growth_strain}
    for key, value in expected.items():
        if key in strains:
            assert_close(strains[key], value, abs=tolerance["strain_abs"], what=key)
            continue
        if key == "edges_eV":
            found, limit = bands.edge_eV, {"abs": tolerance["edges_abs_eV"]}
        else:
            direction = [int(digit) for digit in key.removeprefix("mass_")]
            found, limit = bands.masses(direction), {"rel": tolerance["mass_rel"]}
        for band, number in value.items():
            assert_close(found[BANDS[band]], number, **limit, what=f"{key} {band}")


def dispersion(given, expected, tolerance):
    energies_eV = strained_bands(given).energies_eV(given["k_per_nm"])
    assert_close(energies_eV, expected["energies_eV"], abs=tolerance["abs_eV"])


@for_each_case("kp")
def test_kp(case):
    run_case(case, {"edges_and_masses": edges_and_masses, "dispersion": dispersion})
