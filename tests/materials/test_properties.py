import numpy as np
import pytest
from scipy import constants

import pvengine as pv
from pvengine.materials.parameter_tables import alloys, table

POSITIVE = [
    "band_gap_eV",
    "electron_mass",
    "heavy_hole_mass",
    "light_hole_mass",
    "heavy_hole_mass_111",
    "intrinsic_density_cm3",
    "permittivity",
]


@pytest.mark.parametrize("name", table("bowing"))
def test_every_alloy_is_physical_over_its_whole_range(name):
    alloy, wavelength_nm = alloys()[name], np.geomspace(330, 4000, 60)
    for x in np.linspace(0, alloy.x_max, 11):
        for kelvin in (77, 300, 400):
            state = pv.material(name, **{alloy.element: x}).at(kelvin)
            assert all(getattr(state, key) > 0 for key in POSITIVE)
            assert all(
                np.isfinite(value) and source for value, source in state.known(1e17).values()
            )
            for carrier in ("electron", "hole"):
                mobility = state.lookup(f"{carrier}_mobility_cm2_Vs", 1e18)
                assert mobility is None or mobility.value > 0
            assert state.has_nk == (name != "AlInN")  # Neither of its ends has a usable page.
            if not state.has_nk:
                continue
            nk = state.optical_constants.evaluate(wavelength_nm)
            assert (nk.real > 0).all()
            assert (nk.imag >= 0).all()
            tail_eV = 0.13 * max(state.temperature_K / 300, 1)  # It widens by Urbach's rule.
            assert not nk.imag[1239.84 / wavelength_nm < state.band_gap_eV - tail_eV].any()


@pytest.mark.parametrize(
    ("name", "composition", "gap_eV"),
    [
        ("InP", {}, 1.3529),
        ("InGaAs", {"In": 0.53}, 0.7373),
        ("GaInP", {"In": 0.49}, 1.9168),
        ("AlGaAs", {"Al": 0.8}, 2.1022),
        ("Si", {}, 1.1245),
    ],
)
def test_published_gaps(name, composition, gap_eV):
    assert pv.material(name, **composition).at(300).band_gap_eV == pytest.approx(gap_eV, abs=1e-4)


def test_handbook_densities_and_offsets():
    assert pv.material("Si").at().intrinsic_density_cm3 == pytest.approx(1.07e10, rel=0.01)
    gaas, barrier = pv.material("GaAs").at(), pv.material("AlGaAs", Al=0.3).at()
    assert gaas.intrinsic_density_cm3 == pytest.approx(2.1e6, rel=0.15)
    assert gaas.electron_affinity_eV == pytest.approx(4.07)
    conduction_share = (gaas.electron_affinity_eV - barrier.electron_affinity_eV) / (
        barrier.band_gap_eV - gaas.band_gap_eV
    )
    assert 0.6 < conduction_share < 0.67


def test_names_are_understood():
    assert pv.material("gaas") == pv.material("GaAs")
    assert pv.material("InGaP", Ga=0.51) == pv.material("GaInP", In=0.49)
    assert pv.material("GaInAs", In=0.2, Ga=0.8).label == "In0.2Ga0.8As"


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("GaAsN", {"N": 0.1}, "at most 0.05"),
        ("AlGaAs", {"Al": 1.5}, "at least 0 and at most 1"),
        ("AlGaAs", {"Al": 30}, "not percent"),
        ("AlGaAs", {}, "give its composition"),
        ("AlGaAs", {"Al": 0.3, "Ga": 0.3}, "add up to 1"),
        ("GaAs", {"Al": 0.3}, "not a keyword of GaAs"),
        ("GaAs", {"bandgap_eV": 1.4}, "did you mean 'band_gap_eV'"),
        ("GaAs", {"electron_mass": 6e-32}, "not kg"),
        ("GaAs", {"electron_affinity_eV": 4, "valence_band_offset_eV": -1}, "not both"),
        ("Germanum", {}, "not a built-in material"),
        ("MgF", {}, "did you mean 'MgF2'"),
        ("main/SiO2/Malitsen", {}, "main/SiO2/Malitson"),
    ],
)
def test_impossible_materials_are_refused(name, keywords, message):
    with pytest.raises(ValueError, match=message):
        pv.material(name, **keywords)


def test_overrides_reach_what_depends_on_them():
    plain = pv.material("GaAs")
    wider = plain.replace(band_gap_eV=1.5, electron_mass=0.1, source="my sample")
    state = wider.at()
    assert state.source("band_gap_eV") == "my sample"
    assert state.gap_gamma_eV == pytest.approx(1.5)
    states_cm3 = (
        2e-6 * (2 * np.pi * 0.1 * constants.m_e * constants.k * 300 / constants.h**2) ** 1.5
    )
    assert state.conduction_dos_cm3 == pytest.approx(states_cm3, rel=1e-3)
    assert state.absorption_per_cm(860) < 0.01 * plain.at().absorption_per_cm(860)
    assert wider.replace(band_gap_eV=None, electron_mass=None, source="") == plain


def test_missing_data_is_named_and_never_borrowed():
    with pytest.raises(pv.MissingDataError, match="GaSb has no electron_mobility_cm2_Vs"):
        pv.material("GaSb").at().electron_mobility_cm2_Vs(1e17)
    with pytest.raises(pv.MissingDataError, match="AlP has no optical constants"):
        pv.material("AlP").at().nk(600)
    with pytest.raises(pv.MissingDataError, match="has no permittivity"):
        _ = pv.custom_material("GaAs", band_gap_eV=1.4).at().permittivity


def test_gap_slope_of_a_custom_material():
    material = pv.custom_material("film", band_gap_eV=1.6, gap_slope_meV_K=0.3)
    assert material.at(400).band_gap_eV == pytest.approx(1.63)


def test_lattice_matching():
    assert pv.lattice_matched("InGaAs", "InP").composition["In"] == pytest.approx(0.534, abs=1e-3)
    matched = pv.lattice_matched("InGaP", pv.material("Ge"), temperature_K=350)
    assert matched.at(350).lattice_constant_nm == pytest.approx(0.5658)
    with pytest.raises(ValueError, match="does not include"):
        pv.lattice_matched("AlGaAs", "InP")


def test_a_doping_may_be_an_array_of_no_dimensions():
    mobility = pv.material("GaAs").at().electron_mobility_cm2_Vs
    assert mobility(np.array(1e17)) == mobility(1e17)
