"""Every row and block of a table is read, or accounted for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pvengine as pv
from pvengine.base.errors import collected_warnings
from tests.measurements.test_instrument_layouts import EPSILON, K, N, csv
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
HEAD = ",".join(HEADER)
POINTS = list(zip(VOLTS, CURRENT, strict=True))


@pytest.mark.parametrize("separator", [",", ";", "\t", "  "])
@pytest.mark.parametrize("space", ["", " "])
@pytest.mark.parametrize("names", [["Voltage", "Current"], ["U (mV)", "I (A)"], None])
def test_units_in_the_cells(separator, space, names):
    rows = (
        [f"{1e3 * v:g}{space}mV" if v < 0.3 else f"{v:g}{space}V", f"{j:.10g}{space}mA"]
        for v, j in POINTS
    )
    text = "\n".join(map(separator.join, [*([names] if names else []), *rows]))
    assert_is_the_curve(pv.io.read_iv(text.encode(), area_cm2=1))


def test_one_cell_with_a_unit():
    text = (
        table(HEADER, VOLTS, CURRENT).replace("\n0.3,", "\n300 mV,").replace(",30\n", ",300 A/m2\n")
    )
    assert_is_the_curve(pv.io.read_iv(text.encode()))


@pytest.mark.parametrize("bad", ["", "abc", "O.0", "0.0.0", "#REF!"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_bad_voltage_in_the_row_at_zero(bad, order):
    rows = [f"{v if v else bad},{j}" for v, j in POINTS[5::5]][::order]
    with pytest.warns(pv.DataWarning, match="left out: 1|Jsc is extrapolated"):
        iv = pv.io.read_iv("\n".join([HEAD, *rows]).encode())
    assert iv.jsc_mA_cm2 == pytest.approx(30, rel=1e-4)
    assert len(iv.warnings) == 2


@given(
    row=st.integers(0, len(VOLTS) - 1),
    column=st.integers(0, 1),
    bad=st.sampled_from(["", "overload", "nan", "1.2.3", "9.91e37"]),
    separator=st.sampled_from(",;\t "),
    has_power=st.booleans(),
)
@settings(max_examples=120)
def test_a_damaged_cell_costs_its_row_and_is_warned_of(row, column, bad, separator, has_power):
    cells = [[f"{v}", f"{j}", f"{v * j:.5g}"][: 2 + has_power] for v, j in POINTS]
    cells[row][column] = bad
    text = "\n".join(map(separator.join, [["U(V)", "J(mA/cm2)", "P"][: 2 + has_power], *cells]))
    with collected_warnings() as warnings:
        iv = pv.io.read_iv(text.encode())
    assert_allclose(iv.voltage_V, np.delete(VOLTS, row), atol=1e-12)
    assert_allclose(iv.current_mA_cm2, np.delete(CURRENT, row))
    assert f"Incomplete or stray rows left out: 1, from line {row + 2}." in warnings


@pytest.mark.parametrize(
    ("kind", "heading", "row"),
    [
        ("iv", "V (V),J (mA/cm2)", "{},"),
        ("iv", "V (V)\tJ (mA/cm2)\tSignal", "{0}\t\t{0}"),
        ("eqe", "nm;EQE (%);Lamp", "{0};#N/A;0.5"),
        ("nk", "nm,n,k", "{},1.5,"),
        ("nk", "nm,n,k", "{},1.5"),
        ("nk", "nm,n,k", "{},,0.1"),
        ("nk", "nm,e1,e2", "{},2.5,"),
        ("reflectance", "nm,R (%),T (%)", "{},,50"),
    ],
)
def test_an_empty_column_is_named_and_is_not_zero(kind, heading, row):
    with pytest.raises(ValueError, match=r"olumn [12] \(.*\) is empty"):
        pv.io.read_all("\n".join([heading, *map(row.format, NM)]).encode(), kind)


def test_empty_columns_that_do_not_matter_or_are_asked_for():
    spaced = table(HEADER, VOLTS, CURRENT).replace(",", ",,")
    assert_is_the_curve(pv.io.read_iv(spaced.encode()))
    no_k = "\n".join(["nm,n,k", *map("{},1.5,".format, NM)]).encode()
    with pytest.warns(pv.DataWarning, match="k is taken as 0"):
        assert pv.io.read_nk(no_k, columns={"n": 1}).nk(500) == 1.5
    stack = csv("nm,EQE top,EQE bottom", NM, EQE, np.nan * EQE)
    with pytest.warns(pv.DataWarning, match="junction is missing|starts at"):
        assert "junction is missing" in pv.io.read_eqe(stack).warnings[-1]


@pytest.mark.parametrize("label", ["Total", "Sum:", "Average", "", "cell 7"])
@pytest.mark.parametrize("made", [np.sum, np.mean])
def test_totals_with_any_label_or_none(label, made):
    rows = [f"cell 7,{v},{j}" for v, j in POINTS] + [
        f"{label},{made(VOLTS):.4f},{made(CURRENT):.3f}"
    ]
    iv = pv.io.read_iv("\n".join([f"Sample,{HEAD}", *rows]).encode())
    assert_is_the_curve(iv)
    assert "Rows of totals, results or settings left out: 1, from line 43." in iv.notes


@pytest.mark.parametrize(
    "between", ["", "\n", "Half a sun\n", "Second,sweep\nat,half\n", HEAD + "\n"]
)
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("end", ["", "0,0\n"])
def test_a_short_second_sweep_is_never_merged(between, order, end):
    far_V = np.arange(-3, -0.2, 0.1).round(1)
    first = table(HEADER, [*far_V, *VOLTS], [*(30 - far_V / 2), *CURRENT])
    second = table(None, VOLTS[::order], CURRENT[::order] - 15)
    with collected_warnings():
        one, half = pv.io.read_all((first + end + between + second + end).encode()).values()
    assert (one.jsc_mA_cm2, half.jsc_mA_cm2) == pytest.approx((30, 15))
    assert (len(one.voltage_V), len(half.voltage_V)) == pytest.approx((69, 41), abs=1)


def test_parts_of_one_sweep_are_joined_with_a_note():
    halves = (
        table(HEADER, VOLTS[5:], CURRENT[5:]) + "\n" + table(None, VOLTS[4::-1], CURRENT[4::-1])
    )
    pages = table(HEADER, VOLTS[:20], CURRENT[:20]) + table(HEADER, VOLTS[20:], CURRENT[20:])
    for text in (halves, pages):
        iv = pv.io.read_iv(text.encode())
        assert_is_the_curve(iv)
        assert "joining 2 runs" in iv.notes[0]


def test_other_tables_and_repeated_readings_are_noted():
    text = table(("nm", "EQE"), [*NM, 900], [*EQE, 0.01]) + table(("time", "T"), range(9), range(9))
    assert {
        "Other tables that were not read: 1, from line 15.",
        "Wavelengths with several readings, which were averaged: 1.",
    } < set(pv.io.read_eqe(text.encode()).notes)
    with pytest.warns(pv.DataWarning, match="disagree, most at 900 nm"):
        pv.io.read_reflectance(csv("nm,R", [*NM, 900], [*EQE, 0.5]))


def test_an_area_stated_once_serves_every_table_but_two_areas_do_not():
    sweep = table(("V", "I (mA)"), VOLTS, CURRENT / 2)
    for iv in pv.io.read_all(f"Area: 0.5 cm2\n{sweep}{sweep}".encode()).values():
        assert_is_the_curve(iv)
    with pytest.raises(pv.io.AmbiguousFileError, match=r"'Area: 0\.5 cm2' and 'Area: 2 cm2'"):
        pv.io.read_all(f"Area: 0.5 cm2\n{sweep}Area: 2 cm2\n{table(None, VOLTS, CURRENT)}".encode())


@pytest.mark.parametrize(
    "title",
    [
        "Cell area in square cm: 0.5",
        "Area [mm^2]\t50",
        "[mm²] Cell area\t50",
        "Device\tArea (cm2)\tT\nA7\t0.5\t25",
        "[mm²] Monitor cell area\t[mm²] Cell area\n400\t50",
        "CellArea = 5e-5 m**2",
        "Fläche: 0,5 qcm",
        "Area of the cell (cmÂ²): 0.5",
        "Area\t0.5 cm2",
    ],
)
def test_spellings_of_the_area(title):
    text = f"{title}\n" + table(("V", "I (mA)"), VOLTS, CURRENT / 2, separator="\t")
    assert_is_the_curve(pv.io.read_iv(text.encode()))


def test_an_area_of_one_that_leaves_the_cell_dim_is_doubted():
    with pytest.warns(pv.DataWarning, match="when none is entered"):
        pv.io.read_iv(csv("Area (cm2),1\nV,I (mA)", VOLTS, CURRENT / 10))
    assert_is_the_curve(pv.io.read_iv(csv("Area (cm2),1\nV,I (mA)", VOLTS, CURRENT)))


@pytest.mark.parametrize(
    ("header", "volts", "amps"),
    [
        ("E (V),j (mA/sq cm)", 1, 1),
        ("Bias (µV),J (µA/mm²)", 1e6, 10),
        ("ForwardV,ForwardJ (mA per square cm)", 1, 1),
        ("V,J (mA/cmÂ²)", 1, 1),
        (r"V,J ($\mu$A cm$^{-2}$)", 1, 1e3),
    ],
)
def test_further_spellings(header, volts, amps):
    assert_is_the_curve(pv.io.read_iv(csv(header, volts * VOLTS, amps * CURRENT)))


@pytest.mark.parametrize(
    "line",
    [
        "# Column {1}: {2}",
        "{1}. {2}",
        "({1}) {2}",
        "% col {0} = {2}",
        "{1} - {2}",
        "#  {1} {2}",
        "[{1}]\t{2}",
    ],
)
@pytest.mark.parametrize("separator", [" ", "\t", ","])
@pytest.mark.parametrize("heading", [None, ("1", "2", "3"), ("c1", "c2", "c3")])
def test_a_numbered_legend(line, separator, heading):
    names = [
        "Photon energy in eV",
        "Extinction coefficient at 300 K",
        "Real part of the refractive index",
    ]
    legend = "".join(line.format(at, at + 1, name) + "\n" for at, name in enumerate(names))
    text = f"A film\n{legend}\n" + table(heading, 1239.841984 / NM, K, N, separator=separator)
    assert_allclose(pv.io.read_nk(text.encode()).nk(NM), N + 1j * K, rtol=1e-8)


@pytest.mark.parametrize(
    "title",
    [
        "# column 1: J (mA/cm2), column 2: voltage (V)",
        "Columns: (1) J [mA/cm2] (2) V [V]",
        "XUNITS\tJ (mA/cm2)\nYUNITS\tVolts",
        "1. Sample cleaned\n2. Lamp warmed up\nJ (mA/cm2)\tV",
    ],
)
def test_other_legends(title):
    text = f"{title}\n" + table(None, CURRENT, VOLTS, separator="\t")
    assert_is_the_curve(pv.io.read_iv(text.encode()))


@pytest.mark.parametrize(
    "names",
    [
        "eps1,eps2",
        "ε₁,ε₂",
        "epsilon_1 (film),epsilon_2 (film)",
        "eps_real,eps_imag",
        "eps_r,eps_i",
        "e',e''",
        "E1,E2",
        "Re(e),Im(e)",
        r"$\varepsilon_{1}$,$\varepsilon_{2}$",
        "Real part of the dielectric function,Imaginary part of the dielectric function",
        "Permittivity (real),Permittivity (imaginary)",
    ],
)
@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ("E (eV)", 1239.841984 / NM),
        ("Wavenumber", 1e7 / NM),
        ("f [Hz]", 299792458e9 / NM),
        ("λ/Å", 10 * NM),
    ],
)
def test_dielectric_functions(names, axis, values):
    content = csv(f"{axis},{names}", values, EPSILON.real, EPSILON.imag)
    assert_allclose(pv.io.read_nk(content).nk(NM[1:-1]), (N + 1j * K)[1:-1], rtol=1e-7)


def test_dielectric_functions_in_two_tables_or_under_a_title():
    apart = csv("nm,eps1", NM, EPSILON.real) + csv("nm,eps2", NM, -EPSILON.imag)
    titled = csv("# GaAs: wavelength eps1 eps2 at room temperature", NM, EPSILON.real, EPSILON.imag)
    for content in (apart, titled):
        assert_allclose(pv.io.read_nk(content).nk(NM), N + 1j * K)


@pytest.mark.parametrize(
    "head", ["4 400 900 10", "4\n400\n900\n10", "4\n400 900\n10", "A film\n2;.4;.9;10"]
)
@pytest.mark.parametrize("row", ["{} {}\n", "{}\n{}\n", "{},{}\r\n", "{} {} "])
def test_sopras_layouts(head, row):
    text = head + "\n" + "".join(map(row.format, N, K))
    assert_allclose(pv.io.read_nk(text.encode()).nk(NM), N + 1j * K)


def test_sopra_with_decimal_commas_or_all_n_first():
    commas = "2 0,4 0,9 10\n" + "".join(map("{:.9f}\t{:.9f}\n".format, N, K)).replace(".", ",")
    for text in (commas, "\n".join(map(str, [4, 400, 900, 10, *N, *K]))):
        assert_allclose(pv.io.read_nk(text.encode()).nk(NM), N + 1j * K)


@pytest.mark.parametrize(
    ("unit", "density"),
    [
        ("W/m3", 1e9),
        ("W m-2 m-1", 1e9),
        ("erg/s/cm2/A", 100),
        ("nW/cm²/nm", 1e5),
        ("mW/mm2/um", 1),
        ("W/m2/Å", 0.1),
    ],
)
def test_further_units_of_a_spectrum(unit, density):
    lamp = pv.io.read_spectrum(csv(f"nm,Irradiance ({unit})", [400, 1200], [density] * 2))
    assert lamp.irradiance_W_m2 == pytest.approx(800)


PIXELS_NM = np.linspace(180, 1100, 900)
LAMP = np.exp(-(((PIXELS_NM - 640) / 330) ** 8))
FRINGES = 0.3 + 0.2 * np.sin(PIXELS_NM / 30)


@given(seed=st.integers(0, 1000), whole=st.sampled_from([1, 100]), dark=st.floats(1e-4, 2e-3))
@settings(max_examples=25)
def test_a_ratio_of_noises_is_cropped(seed, whole, dark):
    sample, reference = np.random.default_rng(seed).normal([FRINGES * LAMP, LAMP], dark)
    with collected_warnings() as warnings:
        scan = pv.io.read_reflectance(csv(None, PIXELS_NM, whole * sample / reference))
    assert any("cropped to its sound range" in it for it in warnings)
    assert scan.wavelength_nm[0] < 310 < 970 < scan.wavelength_nm[-1]
    assert_allclose(scan.reflectance, np.interp(scan.wavelength_nm, PIXELS_NM, FRINGES), atol=0.2)


def test_a_lamps_noisy_end_is_cropped():
    noise = np.random.default_rng(0).normal(0, 3, 900) * (PIXELS_NM < 260)
    with pytest.warns(pv.DataWarning, match="cropped"):
        lamp = pv.io.read_spectrum(csv("nm,W/m2/nm", PIXELS_NM, LAMP + noise))
    assert lamp.irradiance_W_m2 == pytest.approx(np.trapezoid(LAMP, PIXELS_NM), rel=0.01)


def test_a_band_at_one_end_is_not_noise():
    band = 80 * np.exp(-(((PIXELS_NM - 250) / 40) ** 2)) + 0.05 * np.sin(PIXELS_NM**2)
    with collected_warnings():
        assert_allclose(pv.io.read_eqe(csv(None, PIXELS_NM, band)).eqe[0], band / 100)
    with pytest.raises(pv.io.AmbiguousFileError, match='"%"'):
        pv.io.read_eqe(csv(None, PIXELS_NM, band), units={"eqe": "fraction"})


@pytest.mark.parametrize(
    "heading",
    ["W,D,R,S,P", "Wave,Sample,Dark,Reference,Result\n[nm],[counts],[counts],[counts],[%]"],
)
def test_a_spectrometers_raw_columns_are_passed_over(heading):
    counts = 900 + NM
    scan = pv.io.read_reflectance(csv(heading, NM, counts, 9 * counts, 5 * counts, 100 * EQE))
    assert_allclose(scan.reflectance, EQE)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"[[0, 30],\n [0.5, 29],\n [0.7, -5]]", "JSON"),
        (b'<?xml version="1.0"?>\n<v>0 1</v>', "XML"),
        (b"%PDF-1.7\n0 1\n2 3\n", "PDF"),
        (b"MATLAB 5.0 MAT-file\0\1", "MATLAB"),
        (b"V\n0\n0.1\n0.2\n", "Only one column"),
        (b"V,J\n0,30\n", "no two rows"),
    ],
)
def test_what_is_not_a_table_is_named(content, words):
    with pytest.raises(ValueError, match=words):
        pv.io.read_iv(content)


@pytest.mark.parametrize(
    ("read", "content", "words"),
    [
        (pv.io.load, b'```json\n{"format_version": 1}\n```', "line 1 .* is a code fence"),
        (pv.io.load, b'{"format_version": 1,\n}', "a comma follows the last item"),
        (pv.io.load, b'{"format_version": 1,\n"desi', "cut short on line 2"),
        (pv.io.read_material, 'name = "a"\nnk\u00a0= 2'.encode(), "line 2 .* no-break space"),
        (pv.io.read_material, b'name = "a"\nname = "b"\n', "line 2 .* repeats a key"),
        (pv.io.read_ellipsometry, csv("nm,Angle,Psi", NM, NM / 10, NM / 20), "too few columns"),
    ],
)
def test_a_slip_is_named_in_plain_words(read, content, words):
    with pytest.raises(ValueError, match=words):
        read(content)


def test_junctions_from_the_bottom_up_are_warned_of():
    content = csv("nm,EQE bottom,EQE top", NM, EQE * (NM > 600), EQE * (NM <= 600))
    with collected_warnings() as warnings:
        pv.io.read_eqe(content)
    assert any('columns={"eqe": [2, 1]}' in warning for warning in warnings)
    assert pv.io.read_eqe(content, columns={"eqe": [2, 1]}).junction_names == ("top", "bottom")


def test_a_title_that_only_mentions_epsilon_leaves_the_question_open():
    with pytest.raises(pv.io.AmbiguousFileError, match="e1 and e2"):
        pv.io.read_nk(csv("Converted from eps1 and eps2", NM, N, K))
    for heading in ("Dielectric function\nnm Real Imag", "Wavelength (nm) Re eps Im eps"):
        content = table([heading], NM, EPSILON.real, EPSILON.imag, separator=" ").encode()
        assert_allclose(pv.io.read_nk(content).nk(NM), N + 1j * K)


def test_settings_above_the_labels_of_the_axes_are_no_headings():
    head = (
        "DATA TYPE,ULTRAVIOLET SPECTRUM\nXUNITS,NANOMETERS\nYUNITS,REFLECTANCE\nNPOINTS,11\nXYDATA"
    )
    assert_allclose(pv.io.read_reflectance(csv(head, NM, 100 * EQE)).reflectance, EQE)


def test_scans_of_one_shape_are_not_junctions():
    curves = pv.io.read_all(csv("nm,0 V,-1 V", NM, EQE / 2, EQE / 3), "eqe")
    assert list(curves) == ["0 V", "-1 V"]


def test_sweeps_that_cannot_be_parted_are_warned_of_but_a_noisy_voltage_is_not():
    rows = np.tile(np.r_[0:30:10, 5:30:10, 2:30:10], 2)  # Points in no order, twice over.
    with collected_warnings() as warnings:
        pv.io.read_iv(csv(HEAD, VOLTS[rows], CURRENT[rows] - np.repeat([0, 9], 9)))
    assert any("several sweeps" in it for it in warnings)
    dense_V = np.linspace(-0.1, 0.66, 1000)
    noisy_V = np.random.default_rng(0).normal(dense_V, 0.003)
    assert not pv.io.read_iv(csv(HEAD, noisy_V, np.interp(dense_V, VOLTS, CURRENT))).warnings


def test_a_column_that_ends_early_is_warned_of_where_no_notes_are_kept():
    short = np.where(NM < 700, K, np.nan)
    with pytest.warns(pv.DataWarning, match="left out: 5"):
        assert pv.io.read_nk(csv("nm,n,k", NM, N, short)).range_nm == (400, 650)
    with pytest.warns(pv.DataWarning, match="left out: 5"):
        pv.io.read_spectrum(csv("nm,W/m2/nm", NM, short))
