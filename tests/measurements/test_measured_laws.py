"""Measured data that no cell can give, or that stop too soon, are warned of; sound data are not."""

import dataclasses
import pickle

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings, warn
from pvengine.measurements import iv_limits
from pvengine.measurements.fits import cell_fit
from tests.measurements.test_instrument_layouts import csv

KT = 0.025852


def curve(jsc, voc_V, ideality=1.2, span=(-0.05, 1.02), **fields):
    voltage_V = voc_V * np.linspace(*span, 400)
    current = jsc * (1 - np.expm1(voltage_V / ideality / KT) / np.expm1(voc_V / ideality / KT))
    return pv.MeasuredIV(voltage_V=voltage_V, current_mA_cm2=current, **fields)


def said(make, *arguments, **keywords):
    """Return what making a result warns of, which must be what the result keeps."""
    with collected_warnings() as warnings:
        result = make(*arguments, **keywords)
    assert sorted(warnings) == sorted(result.warnings)
    return " ".join(warnings)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((360, 0.66), "photon current of 69 mA/cm², and the efficiency is 19"),
        ((36, 40, 72), "for a module"),
        ((45, 1.1), "No cell gives 1.1 V with 45 mA/cm²"),
        ((36, 0.66, 0.3), "above an ideal diode's"),
        ((36, 0.66, 1.2, (0.1, 1.02)), "Jsc is extrapolated"),
        ((36, 0.66, 1.2, (0.7, 1.02)), "Jsc is not known"),
        ((36, 0.66, 1.2, (0, 0.99)), "Voc is extrapolated"),
        ((36, 0.66, 1.2, (0, 0.7)), "Voc is not known. The power is highest at an end"),
    ],
)
def test_an_iv_that_breaks_a_law(arguments, words):
    assert words in said(curve, *arguments)


def test_a_fill_factor_above_one():
    spike = {"voltage_V": [0, 0.2, 0.5, 0.6, 0.61], "current_mA_cm2": [10, 10, 30, 5, -5]}
    assert "outside 0 to 1" in said(pv.MeasuredIV, **spike)


@pytest.mark.parametrize(
    "gaps_eV", [[0.5], [0.7], [1.12], [1.34], [2.3], [1.63, 0.96], [1.9, 1.37, 0.93]]
)
@pytest.mark.parametrize("suns", [0.01, 1, 1000])
def test_cells_at_the_detailed_balance_limit_pass(gaps_eV, suns):
    cell = pv.SolarCell([pv.Junction(model=pv.DetailedBalance(band_gap_eV=it)) for it in gaps_eV])
    with collected_warnings():
        iv = pv.solve_iv(cell, pv.light.standard(suns=suns))
    assert iv.jsc_mA_cm2 < iv_limits.photon_current_mA_cm2(suns)
    assert iv.voc_V < iv_limits.highest_voc_V(iv.jsc_mA_cm2, suns)
    assert iv.fill_factor < iv_limits.highest_fill_factor(iv.voc_V)


def test_the_highest_fill_factor_is_that_of_a_sampled_diode():
    voltage = np.linspace(0, 1, 100_001)
    reduced = 0.75 / (2 / 3 * KT)
    sampled = (voltage * (1 - np.expm1(reduced * voltage) / np.expm1(reduced))).max()
    assert iv_limits.highest_fill_factor(0.75) == pytest.approx(sampled, rel=1e-5)


def test_record_cells_modules_and_concentrators_are_quiet():
    for arguments in [(42.6, 0.751, 0.9), (29.8, 1.127, 1.1), (8.6, 5.55, 7), (40 / 72, 50, 80)]:
        assert said(curve, *arguments) == ""
    assert said(curve, 7000, 3.2, 3.5, irradiance_mW_cm2=50_000) == ""


@pytest.mark.parametrize(
    "title", ["Irradiance (W/m2),200", "Light intensity: 0.2 suns", "[mW/cm²] Irrad.\n20"]
)
def test_the_light_that_a_file_states_is_the_one_checked(title):
    iv = curve(36, 0.66)
    content = csv(f"{title}\nV,J (mA/cm2)", iv.voltage_V, iv.current_mA_cm2)
    assert "under 20 mW/cm² of sunlight" in said(pv.io.read_iv, content)
    assert said(pv.io.read_iv, content, irradiance_mW_cm2=100) == ""


def test_a_warning_survives_pickling_and_lapses_with_its_cause():
    with pytest.warns(pv.DataWarning, match="photon current"):
        wrong = pickle.loads(pickle.dumps(curve(360, 0.66)))
    assert len(wrong.warnings) == 1
    assert dataclasses.replace(wrong, current_mA_cm2=wrong.current_mA_cm2 / 10).warnings == ()


def scan(first_nm, last_nm, peak=0.9):
    at_nm = np.arange(first_nm, last_nm + 1, 5.0)
    return pv.MeasuredEQE(wavelength_nm=at_nm, eqe=peak / (1 + np.exp((at_nm - 800) / 8)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((420, 900), "starts at 420 nm"),
        ((300, 700), "ends at 700 nm"),
        ((300, 700), "radiative Voc are not known"),
        ((300, 815), "radiative Voc are uncertain"),
        ((810, 900), "whole absorption edge"),
        ((300, 900, 1.1), "above 1"),
    ],
)
def test_an_eqe_that_breaks_a_law(arguments, words):
    assert words in said(scan, *arguments)


def test_an_eqe_is_quiet_only_while_its_current_is_whole():
    whole = scan(280, 1000).jsc_mA_cm2[0]
    for first_nm, last_nm in [(a, b) for a in range(300, 420, 20) for b in range(780, 880, 20)]:
        with collected_warnings() as warnings:
            missed = 1 - scan(first_nm, last_nm).jsc_mA_cm2[0] / whole
        assert missed < 0.012 or any("leaves out" in it for it in warnings)
    assert said(scan, 320, 860) == ""
    with pytest.warns(pv.DataWarning, match="starts at 320 nm"):
        scan(320, 860).photocurrent_mA_cm2(pv.light.Gaussian(center_nm=330, sigma_nm=20))


def test_a_reflectance_outside_0_to_1():
    assert "above 1" in said(
        pv.MeasuredReflectance, wavelength_nm=[400, 500], reflectance=[0.9, 1.05]
    )
    assert "below 0" in said(
        pv.MeasuredReflectance, wavelength_nm=[400, 500], reflectance=[-0.1, 1]
    )


def test_a_fit_repeats_doubts_about_the_points_and_about_the_light():
    ideal = {"series_resistance_ohm_cm2": 0, "shunt_resistance_ohm_cm2": None}
    with collected_warnings():
        wrong, short = curve(360, 0.66), curve(36, 0.66, 1.2, (0.1, 1.02))
    assert "photon current" in said(pv.fit_diode, wrong, fixed=ideal)
    assert said(pv.fit_diode, short, fixed=ideal) == ""
    cell = pv.SolarCell([pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.1))])
    assert said(pv.fit, cell, wrong, light=pv.light.standard(suns=10)) == ""
    assert "measured at 50 mW/cm²" in said(pv.fit, cell, curve(18, 0.64, irradiance_mW_cm2=50))


def test_a_fit_keeps_the_warnings_of_its_final_design_alone(monkeypatch):
    def solve_optics(cell, **options):
        warn(f"Solved at {cell.items[0].thickness_nm:.0f} nm.")
        return pv.solve_optics(cell, **options)

    def film(thickness_nm):
        layer = pv.Layer(pv.custom_material("film", nk=2), thickness_nm=thickness_nm)
        return pv.SolarCell([layer], substrate=pv.custom_material("wafer", nk=3.9))

    true = pv.solve_optics(film(90), wavelength_nm=range(400, 900, 25))
    measured = pv.MeasuredReflectance(
        wavelength_nm=true.wavelength_nm, reflectance=true.reflectance
    )
    monkeypatch.setattr(cell_fit, "solve_optics", solve_optics)
    assert said(pv.fit, film(70), measured, ["items.0.thickness_nm"]) == "Solved at 90 nm."


def test_results_print_on_a_windows_stream():
    wafer = pv.SolarCell([], substrate=pv.custom_material("wafer", nk=3.9))
    solved = pv.solve_ellipsometry(wafer, wavelength_nm=[500, 600], angle_deg=70)
    noted = dataclasses.replace(solved, notes=(pv.base.errors.Caution("Ψ, Δ, J₀ ≤ 1 Ω·cm⁻², 太"),))
    assert "Psi" in str(solved.summary()).encode("cp1252").decode("cp1252")
    assert b"Psi, Delta, J0 <= 1 ohm" in repr(noted).encode("cp1252")
