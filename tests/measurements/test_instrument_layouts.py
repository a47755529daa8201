"""Layouts that instruments export, in which a plausible reading would be a wrong one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pvengine as pv
from tests.measurements.test_readers import (
    CURRENT,
    EQE,
    HEADER,
    NM,
    SHORT_SCAN,
    VOLTS,
    assert_is_the_curve,
    table,
)

pytestmark = SHORT_SCAN

N, K = 2 + 100 / NM, 20 / NM
EPSILON = (N + 1j * K) ** 2
PSI, DELTA = NM / 30, NM / 5
ONE = np.ones(len(NM))
JOULES_PER_EV = 1.602176634e-19
HC_J_NM = 1239.841984 * JOULES_PER_EV


def csv(header, *columns):
    return table(header and [header], *columns).encode()


@pytest.mark.parametrize(
    ("before", "after"),
    [("", "0.64,30\n"), ("41,2\n", ""), ("", "0,0\n"), ("", "0,0\n" * 30)],
    ids=["results", "size", "one zero", "padding"],
)
def test_rows_that_touch_a_sweep_but_are_not_points(before, after):
    text = ",".join(HEADER) + "\n" + before + table(None, VOLTS, CURRENT) + after
    assert_is_the_curve(pv.io.read_iv(text.encode()))


def test_points_out_of_turn_and_a_dark_curve_that_ends_at_the_origin_are_kept():
    late = np.append(np.delete(np.arange(len(VOLTS)), 36), 36)
    assert_is_the_curve(pv.io.read_iv(table(HEADER, VOLTS[late], CURRENT[late]).encode()))
    dark = pv.io.read_iv(table(HEADER, VOLTS[:4:-1], CURRENT[:4:-1] - 30).encode())
    assert_allclose(dark.voltage_V, VOLTS[5:])


def test_curves_that_take_turns_are_parted_but_repeated_readings_are_not():
    two = table(HEADER, VOLTS.repeat(2), np.c_[CURRENT, CURRENT / 2].ravel()).encode()
    assert_is_the_curve(pv.io.read_iv(two, curve=0))
    assert pv.io.read_iv(two, curve=1).jsc_mA_cm2 == 15
    again = csv("nm,EQE", NM.repeat(2), np.c_[0.99 * EQE, 1.01 * EQE].ravel())
    assert_allclose(pv.io.read_eqe(again).eqe, [EQE])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Voltage (V),Jsc (mA/cm2),PCE", (VOLTS, CURRENT, VOLTS * CURRENT)),
        ("V,PCE10 (mA/cm2),Power (mW)", (VOLTS, CURRENT, VOLTS * CURRENT)),
        ("#Voltage,J (mA/cm2)", (VOLTS, CURRENT)),
        ("Vext,Jext (A/m2)", (VOLTS, 10 * CURRENT)),
        ("Set (V),Sense (V),J (mA/cm2)", (VOLTS + 1e-4, VOLTS, CURRENT)),
        ("Area (sq cm): .5\nV,I (mA)", (VOLTS, CURRENT / 2)),
        ("Ref. cell area (cm2),4\nArea (cm2),0.5\nV,I (mA)", (VOLTS, CURRENT / 2)),
    ],
)
def test_iv_headings(header, columns):
    assert_is_the_curve(pv.io.read_iv(csv(header, *columns)))


@pytest.mark.parametrize(
    "title",
    [
        "Reference cell area (cm2),4",
        "Area (cm2): 2 x 2",
        "Area (cm2),,25",
        "Area (cm2),1\nMask area,0.5",
    ],
)
def test_an_area_that_may_not_be_the_cells_is_not_used(title):
    with pytest.raises(pv.io.AmbiguousFileError, match="area_cm2="):
        pv.io.read_iv(csv(f"{title}\nV,I (mA)", VOLTS, CURRENT))


@pytest.mark.parametrize("names", [("d1", "e1"), ("0 V", "-1 V"), ("beta", "alpha"), ("a", "b")])
def test_eqes_that_add_up_to_more_than_one_are_separate_cells(names):
    curves = pv.io.read_all(csv("nm,EQE {},EQE {}".format(*names), NM, EQE, 0.9 * EQE))
    assert tuple(curves) == names
    assert_allclose(curves[names[1]].eqe, [0.9 * EQE])


def test_eqe_scans_side_by_side_under_numbered_titles():
    head = "1,,,,2\n" + "Jsc,20.1,Mode,AC," * 2 + "\n" + "nm,EQE (%),Lamp,150," * 2
    rows = "".join(f"\n{nm},{100 * q},,,{nm},{50 * q},," for nm, q in zip(NM, EQE, strict=True))
    first, second = pv.io.read_all((head + rows).encode()).values()
    assert_allclose([first.eqe[0], second.eqe[0]], [EQE, EQE / 2])
    paired = pv.io.read_all(csv("nm1,a_EQE,nm2,b_EQE", NM, EQE, NM + 5, EQE))
    assert_allclose(paired["b"].wavelength_nm, NM + 5)


FINE_NM = np.arange(400.0, 900, 20)


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        (
            "eqe",
            csv(None, FINE_NM, FINE_NM / 10, np.cumsum(FINE_NM) / 800),
            "running sum.*columns=",
        ),
        ("eqe", csv("Units: A/W\nnm,Signal", NM, EQE / 2), "A/W.*units="),
        ("eqe", csv("nm,Signal", NM, 1e-8 * EQE), "units="),
        ("reflectance", csv("%R\n#DATA", NM, EQE), "percent.*units="),
        ("nk", csv(None, 10 * NM - 2800, N, K), "angstrom"),
        ("nk", csv(None, NM, K), "more like k.*columns="),
        ("nk", csv(None, NM, N, 1e5 * K), "absorption coefficient.*columns="),
        ("nk", csv("Dielectric function", NM, EPSILON.real, EPSILON.imag), "e1 and e2"),
        ("nk", csv("nm,n,k (x10^-3)", NM, N, 1e3 * K), "unscaled"),
        ("nk", csv("nm,n,alpha", NM, N, 1e5 * K), "1/cm"),
        ("ellipsometry", csv("Polarizer angle: 45\nnm,Psi,Delta", NM, PSI, DELTA), "angle_deg="),
        ("ellipsometry", csv("nm,tan(Psi),cos(Delta)", NM, EQE, EQE), "sign of Δ"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_looks_like_another_quantity_is_not_guessed(kind, content, words):
    with pytest.raises(ValueError, match=words):
        pv.io.read_all(content, kind)


@pytest.mark.parametrize(
    ("header", "real", "imaginary"),
    [
        ("Re(n),Im(n)", N, K),
        ("n_real,n_imag", N, K),
        ("Refractive index n,Refractive index k", N, K),
        ("Index of refraction,Extinction coefficient", N, K),
        ("alpha-Si n,alpha-Si k", N, K),
        ("n,alpha (cm-1)", N, 4 * np.pi * K / (1e-7 * NM)),
        ("ε',ε''", EPSILON.real, EPSILON.imag),
        ("<e1>,<e2>", EPSILON.real, EPSILON.imag),
        ("Re(eps),Im(eps)", EPSILON.real, EPSILON.imag),
        ('"e1, film","e2, film"', EPSILON.real, EPSILON.imag),
    ],
)
def test_spellings_of_optical_constants(header, real, imaginary):
    assert_allclose(pv.io.read_nk(csv(f"nm,{header}", NM, real, imaginary)).nk(NM), N + 1j * K)


def test_n_and_k_are_paired_by_name():
    content = csv("nm,ITO_n,ZnO_n,ZnO_k,ITO_k", NM, N, N + 1, 2 * K, K)
    assert_allclose(pv.io.read_nk(content, curve="ITO").nk(NM), N + 1j * K)


@pytest.mark.parametrize(
    ("header", "axis", "density", "total_W_m2"),
    [
        ("eV,W/m2/eV", [1, 3], 500, 1000),
        ("eV,photons/m2/s/eV", [1, 3], 1e21, 4e21 * JOULES_PER_EV),
        ("nm,#/cm2/s/nm", [400, 1200], 1e14, 1e18 * HC_J_NM * np.log(3)),
        ("nm,µmol/m2/s/nm", [400, 1200], 1, 6.02214076e17 * HC_J_NM * np.log(3)),
        ("nm,Irradiance [µWatt/nm/cm²]", [400, 1200], 100, 800),
        ("nm,Ee [W/(sqm*nm)]", [400, 1200], 1, 800),
    ],
)
def test_a_coarse_spectrum_keeps_its_total(header, axis, density, total_W_m2):
    lamp = pv.io.read_spectrum(csv(header, axis, [density] * 2))
    assert lamp.irradiance_W_m2 == pytest.approx(total_W_m2, rel=1e-4)


@pytest.mark.parametrize("row", ["{:g}nm\t1.5\n", "Spectral Data {:g}[nm],1.5\n"])
def test_rows_labelled_with_their_wavelength(row):
    results = "Time,12:00\nCCT,2700\n".replace(",", row[-5])
    content = (results + "".join(map(row.format, NM))).encode()
    lamp = pv.io.read_spectrum(content, units={"irradiance": "W/m2/nm"})
    assert lamp.irradiance_W_m2 == pytest.approx(750)


def test_direct_normal_irradiance_is_not_normalised():
    content = csv("Wvlgth,Direct_normal_irradiance,Diffuse_irradiance", NM, ONE, ONE / 5)
    lamps = pv.io.read_all(content, units={"irradiance": "W/m2/nm"})
    assert [lamp.irradiance_W_m2 for lamp in lamps.values()] == pytest.approx([500, 100])


def test_a_nulling_ellipsometer_with_zones_at_one_wavelength():
    zone = [1, 2, 1, 2, 0, 0, 5, 5]
    angle = [50, 50, 60, 60, 50, 60, 50, 60]
    psi = np.array([30, 32, 22, 24, 31, 23, 2, 2])
    header = "#Lambda,Bandwidth,X_pos,AOI,Delta,Psi,Zone\n#nm,nm,µm,deg,deg,deg,-"
    content = csv(header, [658] * 8, [2] * 8, [400] * 8, angle, 5 * psi, psi, zone)
    data = pv.io.read_ellipsometry(content)
    assert_allclose(data.wavelength_nm, 658)
    assert_allclose(
        [data.angle_deg, data.psi_deg, data.delta_deg], [[50, 60], [31, 23], [155, 115]]
    )
    with pytest.raises(ValueError, match="several angles"):
        pv.io.read_ellipsometry(content, angle_deg=70)


def test_angles_in_the_heading_line():
    header = ["; WAVELENGTH 50.20000 50.20000 70.00000 70.00000"]
    content = table(header, NM, PSI, DELTA, PSI / 2, DELTA / 2, separator=" ").encode()
    data = pv.io.read_ellipsometry(content)
    assert_allclose(data.angle_deg, np.repeat([50.2, 70], len(NM)))
    assert_allclose([data.psi_deg, data.delta_deg], [[*PSI, *PSI / 2], [*DELTA, *DELTA / 2]])


def test_each_time_of_a_dynamic_scan_is_a_curve():
    scans = [table(None, NM, 70 * ONE, n * PSI, DELTA, separator="\t") for n in (1, 2)]
    curves = pv.io.read_all(("\nVASEmethod[Type=4]\nDynamic\nnm\n" + "".join(scans)).encode())
    assert_allclose([curve.psi_deg for curve in curves.values()], [PSI, 2 * PSI])


def test_a_heading_typed_with_spaces_and_an_angle_that_overrides_the_file():
    content = table(["nm AOI", "Psi", "Delta"], NM, 45 * ONE, PSI, DELTA, separator="\t").encode()
    assert_allclose(pv.io.read_ellipsometry(content).psi_deg, PSI)
    assert_allclose(pv.io.read_ellipsometry(content, angle_deg=45.2).angle_deg, 45.2)


def test_placeholders_and_far_units_are_not_taken_at_face_value():
    current = np.where(np.arange(len(CURRENT)) == 3, -9999, CURRENT)
    with pytest.warns(pv.DataWarning, match="left out: 1, from line 5"):
        read = pv.io.read_iv(csv("V (kV),J (mA/cm2)", VOLTS / 1e3, current))
    assert_allclose(read.voltage_V, np.delete(VOLTS, 3), atol=1e-5)
    with pytest.raises(pv.io.AmbiguousFileError, match="units="):
        pv.io.read_spectrum(csv("nm,irradiance (MW/m2/nm)", NM, EQE))


def test_the_symbol_u_is_no_prefix():
    assert_is_the_curve(pv.io.read_iv(csv("U [V],J [mA/cm2]", VOLTS, CURRENT)))
