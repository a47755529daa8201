import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case

BANDS = {"c": "e", "hh": "hh", "lh": "lh"}


def potential(given, band="e"):
    return pv.quantum.Potential(
        thickness_nm=[thickness or 0 for thickness in given["thickness_nm"]],
        band_edge_eV=given["band_edge_eV"],
        mass=given["mass"],
        band=band,
    )


def two_bands(electrons, holes):
    """Return unstrained layers that have these edges and masses, with the holes as heavy ones."""
    layers = []
    for layer, thickness_nm in enumerate(electrons["thickness_nm"]):
        valence_eV = holes["band_edge_eV"][layer]
        material = pv.material(
            "GaAs",
            band_gap_eV=electrons["band_edge_eV"][layer] - valence_eV,
            valence_band_offset_eV=valence_eV,
            electron_mass=electrons["mass"][layer],
            luttinger1=1 / holes["mass"][layer] + 2,
            luttinger2=1,
            luttinger3=1,
        )
        layers.append((material, thickness_nm or 0))
    return pv.quantum.Heterostructure(layers=layers, substrate=pv.material("GaAs"))


def assert_levels(found_eV, expected_eV, tolerance):
    assert len(found_eV) == len(expected_eV)
    assert_close(found_eV, expected_eV, abs=tolerance["abs_eV"])


def levels(given, expected, tolerance):
    found = pv.quantum.solve_levels(potential(given))
    assert_levels(found.energy_eV["e"], expected["levels_eV"], tolerance)


def three_band_levels(given, expected, tolerance):
    solved = {
        band: pv.quantum.solve_levels(potential(given[key], band))
        for key, band in BANDS.items()
        if key in given
    }
    for key, value in expected.items():
        if key.endswith("_levels_eV"):
            band = BANDS[key.removesuffix("_levels_eV")]
            assert_levels(solved[band].energy_eV[band], value, tolerance)
            continue
        electron, hole = key.removeprefix("overlap_squared_").split("_")[:2]
        band, n, m = hole[:2], int(electron[1:]) - 1, int(hole[2:]) - 1
        electrons, holes = solved["e"], solved[band]
        if key.startswith("overlap_squared_"):
            both = pv.quantum.solve_levels(two_bands(given["c"], given[band]))
            overlap = both.overlaps_squared("hh")[n, m]
            assert_close(overlap, value, abs=tolerance["overlap_abs"], what=key)
        else:
            energy_eV = electrons.energy_eV["e"][n] - holes.energy_eV[band][m]
            assert_close(energy_eV, value, abs=tolerance["abs_eV"], what=key)


def minibands(given, expected, tolerance):
    edges_eV = expected["miniband_edges_eV"]
    found = pv.quantum.solve_minibands(potential(given), count=len(edges_eV))
    assert_close(found.edges_eV["e"], edges_eV, abs=tolerance["abs_eV"])


def transmission(given, expected, tolerance):
    found = pv.quantum.solve_transmission(potential(given), given["energy_eV"])
    for key, value in expected.items():
        if key == "first_resonance_eV":
            assert_close(found.resonance_eV[0], value, abs=tolerance["resonance_abs_eV"])
        elif key == "transmission_at_resonance":
            assert_close(found.resonance_transmission[0], value, rel=tolerance["rel"])
        else:
            assert_close(getattr(found, key), value, rel=tolerance["rel"])


def levels_in_field(given, expected, tolerance):
    box = pv.quantum.Potential(
        thickness_nm=given["width_nm"],
        band_edge_eV=0,
        mass=given["mass"],
        field_kV_cm=given["field_kV_per_cm"],
        boundary="walls",
    )
    found = pv.quantum.solve_levels(box, count=len(expected["levels_eV"]))
    assert_levels(found.energy_eV["e"], expected["levels_eV"], tolerance)


def absorption_step(given, expected, tolerance):
    found = {}
    for band in ("hh", "lh"):
        pair = pv.quantum.Transition(
            electron=1,
            band=band,
            hole=1,
            energy_eV=given["E_photon_eV"],
            overlap_squared=given["overlap_squared"],
            reduced_mass=1 / (1 / given["me_inplane"] + 1 / given[f"m{band}_inplane"]),
            kane_energy_eV=given["Ep_eV"],
            permittivity=given["eps_r"],
        )
        found[f"{band}_rydberg_meV"] = pair.rydberg_meV
        found[f"{band}_1s_binding_meV"] = pair.binding_meV(given["nu"])
        for polarization in ("TE", "TM"):
            found[f"{band}_{polarization}_per_cm"] = pair.step_per_cm(
                given["E_photon_eV"], given["n_r"], given["L_nm"], polarization
            )
    for key, value in expected.items():
        assert_close(found[key], value, rel=tolerance["rel"], what=key)


@for_each_case("quantum_wells")
def test_quantum_wells(case):
    checks = (levels, three_band_levels, minibands, transmission, levels_in_field, absorption_step)
    run_case(case, {check.__name__: check for check in checks})
