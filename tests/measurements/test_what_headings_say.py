"""Headings that name another quantity, scale their unit, or state the light."""

import numpy as np
import pytest

import pvengine as pv
from pvengine.io import read_eqe, read_iv, read_nk, read_reflectance, read_spectrum

SHARES = "Wavelength (nm),{}\n300,0\n400,0.82\n500,0.75\n600,0.6\n700,0.4\n800,0"
IV = "{},{}\n0,3\n0.3,2.9\n0.5,2.5\n0.6,0\n0.62,-1"
LAMP = "nm,{}\n400,0\n500,4\n600,4.5\n700,0"
DIM_IV = "{}\nV (V),J (uA/cm2)\n0,120\n0.3,119\n0.5,110\n0.6,0\n0.62,-30"
NK = "Wavelength (nm),n,{}\n400,5.6,0.1\n600,3.9,2.4\n800,3.7,12"
NOT_R = ("Abs", "1-R", "100 - R (%)", "F(R)", "F(R∞)", "Kubelka-Munk", "K/S", "OD", "R+T", "1-R-T")
NOT_EQE = (
    "Abs",
    "Abs.",
    "APCE",
    "APCE (%)",
    "LHE",
    "dEQE/dE",
    "(E*EQE)^2",
    "EQE/(1-R)",
    "PL",
    "1-R",
)


def file(layout, *headings):
    return layout.format(*headings).encode()


@pytest.mark.parametrize(
    ("read", "key", "heading"),
    [(read_reflectance, "reflectance", it) for it in NOT_R]
    + [(read_eqe, "eqe", it) for it in NOT_EQE],
)
def test_another_quantity_is_refused_and_warns_if_insisted_on(read, key, heading):
    with pytest.raises(ValueError, match="names another quantity"):
        read(file(SHARES, heading))
    with pytest.warns(pv.DataWarning, match="names another quantity"):
        read(file(SHARES, heading), columns={key: 1}, units={key: "fraction"})


def test_the_reflectance_is_found_beside_what_is_worked_out_from_it():
    content = b"nm,1-R,R,F(R)\n400,0.7,0.3,0.82\n500,0.8,0.2,1.6\n600,0.9,0.1,4.05"
    assert read_reflectance(content).reflectance.tolist() == [0.3, 0.2, 0.1]


@pytest.mark.parametrize("heading", ["Signal", "Signal 1", "Yield", "Efficiency"])
def test_a_heading_that_does_not_say_eqe_warns_until_the_user_does(heading):
    with pytest.warns(pv.DataWarning, match='columns={"eqe": 1}'):
        read_eqe(file(SHARES, heading))
    assert read_eqe(file(SHARES, heading), columns={"eqe": 1}).eqe.max() == 0.82


@pytest.mark.parametrize("heading", ["Abs. EQE", "Sample 1-EQE", "EQE e1", "Cell A", "B12", "IPCE"])
def test_an_eqe_or_a_samples_name_is_quiet(heading):
    assert read_eqe(file(SHARES, heading)).eqe.max() == 0.82


@pytest.mark.parametrize(
    ("heading", "depth_nm"),
    [
        ("Absorption depth (um)", 100),
        ("Penetration depth [µm]", 100),
        ("absorption length (cm)", 1e6),
    ],
)
def test_an_absorption_depth_gives_k(heading, depth_nm):
    assert read_nk(file(NK, heading)).nk(400) == pytest.approx(5.6 + 400j / (4 * np.pi * depth_nm))


@pytest.mark.parametrize(
    "heading", ["Absorption depth", "Absorbance", "Skin depth (um)", "R", "e2"]
)
def test_any_unread_column_beside_a_lone_n_warns(heading):
    with pytest.warns(pv.DataWarning, match="k is taken as 0"):
        read_nk(file(NK, heading))


@pytest.mark.parametrize(
    "heading",
    [
        *("J (10^-2 A/cm2)", "J [1e-2 A/cm2]", "J (×10⁻² A cm⁻²)", "J / 10^-2 A cm-2"),
        *("J (10^{-2} A/cm2)", "J (10⁴ µA/cm²)", "J (1E+02 A/m2)", "J\nV,10^-2 A/cm2"),
    ],
)
def test_a_power_of_ten_before_a_unit_is_read(heading):
    assert read_iv(file(IV, "V", heading)).jsc_mA_cm2 == pytest.approx(30)


def test_every_reader_takes_a_power_of_ten():
    for heading in ("Photon flux (1e18 photons/m2/s/nm)", "Flux (10¹⁴ photons cm⁻² s⁻¹ nm⁻¹)"):
        assert read_spectrum(file(LAMP, heading)).irradiance_W_m2 == pytest.approx(309.7, abs=0.1)
    assert read_iv(file(IV, "V (10^3 mV)", "J (mA/cm2)")).voc_V == pytest.approx(0.6)
    assert read_eqe(file(SHARES, "SR (10^2 mA/W)")).eqe.max() == pytest.approx(0.082 * 3.0996, 1e-4)
    assert read_nk(file(NK, "alpha (10^4 cm-1)")).nk(400).imag == pytest.approx(0.01 / np.pi)
    axis = b"Wavelength (10^-7 m),R\n4,0.3\n5,0.2\n6,0.1"
    assert read_reflectance(axis).wavelength_nm == pytest.approx([400, 500, 600])


def test_a_given_unit_keeps_the_factor_only_if_it_is_the_headings_own():
    content = file(IV, "V", "J (10^-2 A/cm2)")
    assert read_iv(content, units={"current": "A/cm2"}).jsc_mA_cm2 == pytest.approx(30)
    with pytest.warns(pv.DataWarning, match="as they stand"):
        assert read_iv(content, units={"current": "mA/cm2"}).jsc_mA_cm2 == 3


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (read_iv, file(IV, "V", "J x 10^2 (A/cm2)")),
        (read_iv, file(IV, "V", "J (A/cm2 x 10^-2)")),
        (read_iv, file(IV, "V", "J (0.01 A/cm2)")),
        (read_iv, file(IV, "Voltage (100 mV)", "J (mA/cm2)")),
        (read_spectrum, file(LAMP, "Flux (1018 photons/m2/s/nm)")),
        (read_eqe, file(SHARES, "EQE x 1e3")),
    ],
)
def test_a_factor_that_reads_two_ways_is_refused_with_no_unit_to_try(read, content):
    with pytest.raises(ValueError, match="power of ten before the unit") as refusal:
        read(content)
    assert "units=" not in str(refusal.value)


@pytest.mark.parametrize(
    "stated", ["300 uW/cm2", "300 µW cm⁻²", "3000 mW/m2", "3 W m-2", "3 µW/mm²", "0.3 mW.cm^-2"]
)
def test_a_stated_irradiance_is_read_in_any_power_per_area(stated):
    assert read_iv(file(DIM_IV, f"Irradiance: {stated}")).irradiance_mW_cm2 == pytest.approx(0.3)


@pytest.mark.parametrize(
    "remark",
    [
        "Irradiance: 1000 lux",
        "LED, 1 klx",
        "Illuminance (lx): 200",
        "Light intensity: 20 umol/m2/s",
    ],
)
def test_a_light_that_cannot_be_read_warns_until_it_is_given(remark):
    with pytest.warns(pv.DataWarning, match="as if under one sun"):
        assert read_iv(file(DIM_IV, remark)).irradiance_mW_cm2 is None
    assert not read_iv(file(DIM_IV, remark), irradiance_mW_cm2=0.3).warnings
