"""Invented files in the layouts of real instruments. All the IV curves are of one cell."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pvengine as pv

FOLDER = Path(__file__).parent / "exports"
BY_PLACE = {"columns": {"voltage": 1, "current": 2}}


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        ("iv_two_irradiances_heading_once.txt", {"area_cm2": 240, "curve": 0} | BY_PLACE, 23),
        ("iv_area_unit_first.txt", BY_PLACE, 18),
        ("iv_area_unit_first.txt", {}, 18),
        ("iv_one_tab_then_two.lgt", {}, 17),
        ("iv_one_tab_then_two.lgt", {"columns": {"voltage": 0, "current": 1}, "area_cm2": 4}, 17),
        ("iv_area_sqr_cm.drk", {}, 17),
        ("iv_placeholder_area.mpt", {"area_cm2": 0.1}, 18),
        ("iv_lightV_lightJ.csv", {"units": {"current": "mA/cm2"}, "curve": "light"}, 18),
    ],
)
def test_iv_curves(name, options, rows):
    iv = pv.io.read_iv(FOLDER / name, **options)
    assert_allclose([iv.voc_V, iv.jsc_mA_cm2, iv.fill_factor], [0.6594, 36, 0.8051], rtol=5e-4)
    assert len(iv.voltage_V) == rows


def test_a_flashers_second_block_is_a_curve_with_its_own_light():
    curves = pv.io.read_all(FOLDER / "iv_two_irradiances_heading_once.txt", area_cm2=240)
    assert [(round(it.jsc_mA_cm2, 2), it.irradiance_mW_cm2) for it in curves.values()] == [
        (36, 100),
        (18, 50),
    ]
    assert all("Rows of zeros left out: 2, from line 25." in it.notes for it in curves.values())


def test_a_placeholder_area():
    with pytest.warns(pv.DataWarning, match="area"):
        iv = pv.io.read_iv(FOLDER / "iv_placeholder_area.mpt")
    assert ["photon current" in iv.warnings[0], "area_cm2=" in iv.warnings[1]] == [True, True]


def test_a_total_row():
    iv = pv.io.read_iv(FOLDER / "iv_total_row.csv")
    assert len(iv.voltage_V) == 14
    assert "Rows of totals, results or settings left out: 1, from line 16." in iv.notes


def test_json_is_named():
    with pytest.raises(ValueError, match="JSON"):
        pv.io.read_iv(FOLDER / "iv_json.txt")


def test_angles_with_no_heading():
    path = FOLDER / "ellipsometry_angle_column_unheaded.txt"
    assert_allclose(pv.io.read_ellipsometry(path).angle_deg, [55, 60, 65, 70])
    with pytest.warns(pv.DataWarning, match="angle_deg is not used"):
        assert_allclose(pv.io.read_ellipsometry(path, angle_deg=70).angle_deg, [55, 60, 65, 70])


@pytest.mark.parametrize("units", [None, {"reflectance": "%"}])
def test_noisy_ends(units):
    with pytest.warns(pv.DataWarning, match="cropped to its sound range, 250 to 890 nm"):
        scan = pv.io.read_reflectance(FOLDER / "reflectance_noisy_ends.txt", units=units)
    assert_allclose(scan.reflectance, 0.082 + 2e-4 * scan.wavelength_nm)


def test_a_name_padded_with_zeros():
    scan = pv.io.read_reflectance(FOLDER / "reflectance_nul_in_header.ttt")
    assert_allclose(scan.reflectance, 2e-4 * np.arange(400, 676, 25))


@pytest.mark.parametrize(
    ("name", "options", "first"),
    [
        ("spectrum_jaz_W_D_S_P.txt", {"curve": "P", "units": {"irradiance": "uW/cm2/nm"}}, 0.01),
        ("spectrum_si_units.txt", {"units": {"irradiance": "W/m2/m"}}, 1),
        ("spectrum_photocurrent_units.dat", {}, 1.23984),
    ],
)
def test_spectra(name, options, first):
    lamp = pv.io.read_spectrum(FOLDER / name, **options)
    assert len(lamp.wavelength_nm) == 10
    assert_allclose([lamp.wavelength_nm[0], lamp.power_W_m2_nm[0]], [400, first], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "rows", "at_nm", "nk"),
    [
        ("nk_sopra_header_on_four_lines.nk", {}, 11, 300, 4.6 + 1.5j),
        ("nk_sopra_one_number_a_line.nk", {}, 6, 400, 1.57),
        ("nk_sentech_epsilon.mat", {}, 8, 1239.841984 / 2, (4.4 + 0.04j) ** 0.5),
        (
            "nk_sentech_epsilon.mat",
            {"columns": {"wavelength": 0, "n": 1, "k": 2}, "units": {"wavelength": "eV"}},
            8,
            826.56,
            2,
        ),
    ],
)
def test_optical_constants(name, options, rows, at_nm, nk):
    table = pv.io.read_nk(FOLDER / name, **options)
    assert (len(table.n), table.nk(at_nm)) == (rows, pytest.approx(nk, abs=1e-5))


def test_a_raw_signal_beside_the_eqe_is_no_junction():
    with pytest.warns(pv.DataWarning, match="starts at 400 nm"):
        eqe = pv.io.read_eqe(FOLDER / "eqe_signal_beside_percent.txt", units={"eqe": "%"})
    assert (eqe.eqe.shape, eqe.eqe[0, 0]) == ((1, 11), 0.6)
    assert any("not read: column 1 ('Y')" in note for note in eqe.notes)
