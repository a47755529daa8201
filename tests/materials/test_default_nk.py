import numpy as np
import pytest

import pvengine as pv
from pvengine.materials.default_nk import DefaultNK, PageShare
from pvengine.materials.parameter_tables import table

WAVELENGTH_NM = np.arange(300, 4000, 0.25)
WEIGHTS = pv.light.standard().photon_currents_mA_cm2(WAVELENGTH_NM)
PAGES = {
    key: row
    for name, block in table("nk_defaults").items()
    for key, row in (
        {name: block} if "range_nm" in block else {f"{name}.{k}": v for k, v in block.items()}
    ).items()
}


def one_pass_mA_cm2(source, thickness_um):
    alpha_per_um = 4e3 * np.pi * source.evaluate(WAVELENGTH_NM).imag / WAVELENGTH_NM
    return -np.expm1(-alpha_per_um * thickness_um) @ WEIGHTS


@pytest.mark.parametrize("key", [key for key, row in PAGES.items() if "nk_at_600nm" in row])
def test_curated_pages_give_their_check_values(key):
    row = PAGES[key]
    page = DefaultNK(shares=(PageShare(key, 1.0),), gap_eV=row.get("gap_eV"), remark="")
    nk = page.nk(600)
    parts = (
        1 if row.get("edge", {}).get("join_eV", 0) > 1239.84 / 600 else 2
    )  # k is modelled there.
    assert [nk.real, nk.imag][:parts] == pytest.approx(
        row["nk_at_600nm"][:parts], rel=2e-3, abs=1e-4
    )
    if check := row.get("check"):
        assert one_pass_mA_cm2(page, check["thickness_um"]) == pytest.approx(
            check["J_mA_per_cm2"], rel=0.01
        )


@pytest.mark.parametrize("name", ["GaAs", "InP", "GaSb", "Si", "Ge"])
def test_radiative_coefficient_gives_the_checked_emission_rate(name):
    state = pv.material(name, band_gap_eV=PAGES[name]["gap_eV"]).at()
    rate = state.radiative_cm3_s * state.intrinsic_density_cm3**2
    assert rate == pytest.approx(PAGES[name]["check"]["R_per_cm3_s"], rel=0.05)


def test_absorption_ends_at_the_gap_and_reaches_it():
    assert pv.material("InGaAs", In=0.1).at().nk(1500).imag == 0
    assert pv.material("InGaAs", In=0.53).at().absorption_per_cm(1670) > 1e3
    assert pv.material("Ge").at().absorption_per_cm(1800) > 1
    assert pv.material("GaAs").at().nk(3500).imag == 0


@pytest.mark.parametrize(
    "material",
    [
        pv.material("GaAs"),
        pv.material("GaInP", In=0.49),
        pv.material("InGaAs", In=0.2),
    ],
    ids=str,
)
def test_edge_follows_the_gap_with_temperature(material):
    def at_own_gap(kelvin):
        state = material.at(kelvin)
        return state.nk(1239.841984 / state.band_gap_eV).imag

    assert at_own_gap(300) > 0
    assert [at_own_gap(100), at_own_gap(400)] == pytest.approx([at_own_gap(300)] * 2, rel=1e-6)


def test_aligned_mixing_predicts_a_page_that_it_has_not_seen():
    middle, share = pv.material("AlGaAs", Al=0.219).at(), 0.219 / 0.411
    gap_eV = middle.band_gap_eV
    shares = (
        PageShare("GaAs", 1 - share, 1.422, gap_eV),
        PageShare("AlGaAs.x411", share, 1.972, gap_eV),
    )
    predicted = one_pass_mA_cm2(DefaultNK(shares=shares, gap_eV=gap_eV, remark=""), 3)
    assert predicted == pytest.approx(one_pass_mA_cm2(middle.optical_constants, 3), rel=0.02)


def test_estimates_and_extrapolation_are_declared():
    assert "estimate" in pv.material("AlInP", Al=0.52).at().source("nk")
    assert "estimate" in pv.material("GaAsP", P=0.2).at().source("nk")
    with pytest.warns(pv.DataWarning, match="ZnO run from 450"):
        pv.material("ZnO").at().nk(350)
    with pytest.warns(pv.DataWarning, match="840 nm"):
        pv.material("SiGe", Si=0.5).at().nk(1000)


def test_any_page_by_search_or_path():
    paths = [match.path for match in pv.materials.search("silica Malitson")]
    assert "main/SiO2/Malitson" in paths
    assert pv.material("main/SiO2/Malitson").at().nk(587.6) == pytest.approx(1.45846, abs=1e-5)
