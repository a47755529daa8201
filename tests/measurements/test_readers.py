"""Small files with the quirks of real instruments, each checked against the curve that made it."""

import io
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pvengine as pv
from pvengine.base import limits

VOLTS = np.round(np.linspace(-0.1, 0.7, 41), 4)
CURRENT = np.round(30 - 2e-7 * np.expm1(VOLTS / 0.034) - VOLTS / 2, 5)
HEADER = ("Voltage (V)", "Current density (mA/cm²)")
NM = np.arange(400.0, 901, 50)
EQE = np.array([0.5, 0.7, 0.8, 0.85, 0.9, 0.9, 0.85, 0.8, 0.7, 0.3, 0.01])

SHORT_SCAN = pytest.mark.filterwarnings("ignore:The scan starts at [46]0")
"""These small EQEs begin at 400 nm, and their current is rightly warned of."""
pytestmark = SHORT_SCAN


def table(header, *columns, separator=",", decimal=".", end="\n"):
    rows = (
        [f"{value:.10g}".replace(".", decimal) for value in row]
        for row in zip(*columns, strict=True)
    )
    return "".join(separator.join(row) + end for row in [*([header] if header else []), *rows])


def assert_is_the_curve(iv):
    assert_allclose(iv.voltage_V, VOLTS, atol=1e-12)
    assert_allclose(iv.current_mA_cm2, CURRENT, rtol=1e-8)
    assert not iv.at_compliance.any()


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,", "|."]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    signs=st.tuples(*[st.sampled_from([1, -1])] * 3),
    above=st.sampled_from(["", "Cell 7\n\n", "Date: 1.2.2024\nArea\t0.16\t0.16\n****\n"]),
    below=st.sampled_from(["", "\nVoc\t0.64\nEnd of data\n"]),
)
@settings(max_examples=150)
def test_any_way_of_saving_gives_the_same_curve(encoding, marks, end, signs, above, below):
    columns = (signs[0] * VOLTS[:: signs[2]], signs[1] * CURRENT[:: signs[2]])
    text = table(HEADER, *columns, separator=marks[0], decimal=marks[1], end=end)
    assert_is_the_curve(pv.io.read_iv((above + text + below).encode(encoding)))


@pytest.mark.parametrize(
    ("header", "volts", "amps", "options"),
    [
        (("U [mV]", "j [A m-2]"), 1e3, 10, {}),
        (("voltage_V", "current_mA_per_cm2"), 1, 1, {}),
        (("Spannung in V", "Strom in µA"), 1, 500, {"area_cm2": 0.5}),
        (("Bias / V", "J / mA cm⁻²"), 1, 1, {}),
        (("Operator,Jo\nV", "I\nV,A"), 1, 2e-3, {"area_cm2": 2}),
        (("Active area [mm2]:,16\nV", "I (mA)"), 1, 0.16, {}),
        (("Area = 2 cm²\nV", "I (A)"), 1, 4e-3, {"area_cm2": 4}),
        (("Jsc (A/m2),300\nV", "J"), 1, 10, {}),
        (("V", "J (mA/cm2)"), 1, 10, {"units": {"current": "A/m²"}}),
        (
            ("a", "b"),
            1,
            1,
            {"columns": {"voltage": "a", "current": 1}, "units": {"current": "mA/cm2"}},
        ),
    ],
)
def test_units(header, volts, amps, options):
    assert_is_the_curve(
        pv.io.read_iv(table(header, volts * VOLTS, amps * CURRENT).encode(), **options)
    )


@pytest.mark.parametrize(
    ("text", "argument"),
    [
        (table(None, CURRENT, VOLTS), "columns="),
        (table(("V", "J"), VOLTS, CURRENT), "units="),
        (table(("Jsc (mA/cm2),30\nV", "J"), VOLTS, CURRENT / 1e3), "units="),
        (table(("V", "J (a.u.)"), VOLTS, CURRENT), "units="),
        (table(("Voltage", "J (mA/cm2)"), 1e3 * VOLTS, CURRENT), "units="),
        (table(("V", "I (mA)"), VOLTS, CURRENT), "area_cm2="),
        (table(("Area (cm2),0.1,0.2\nV", "I (mA)"), VOLTS, CURRENT), "area_cm2="),
        (table(("V set", "V sense", "J (mA/cm2)"), VOLTS, VOLTS * 0.9, CURRENT), "columns="),
        (table(("V", "a (mA/cm2)", "b (mA/cm2)"), VOLTS, CURRENT, CURRENT), "curve="),
        ("V (mV);J (uA/cm2)\n0;30,000\n300;29,500\n600;10,250\n", "decimal="),
    ],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(text, argument):
    with pytest.raises(pv.io.AmbiguousFileError, match=argument):
        pv.io.read_iv(text.encode())


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (b"", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\1", {}, "neither a text file"),
        (b"PK\x03\x04junk", {}, "xlsx"),
        (b"\xd0\xcf\x11\xe0", {}, "old or protected"),
        (table(HEADER, VOLTS, CURRENT, decimal=",").encode(), {}, "commas also stood inside"),
        (
            table(HEADER, VOLTS, CURRENT).encode(),
            {"columns": {"volts": 0}},
            "did you mean 'voltage'",
        ),
        (table(HEADER, VOLTS, CURRENT).encode(), {"columns": {"current": 5}}, "are 0, 1"),
        (
            table(HEADER, VOLTS, CURRENT).encode(),
            {"units": {"current": "V"}},
            "not a unit of current",
        ),
        (table(HEADER, VOLTS, CURRENT).encode(), {"area_cm2": 0}, "area_cm2 must be"),
        (table(HEADER, VOLTS, CURRENT).encode(), {"curve": 3}, "from 0 to 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, options, words):
    with pytest.raises(ValueError, match=words):
        pv.io.read_iv(content, **options)


def test_the_size_limit(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(ValueError, match="past the limit"):
        pv.io.read_iv(table(HEADER, VOLTS, CURRENT).encode())


def test_figures_of_merit_agree_with_the_solver():
    cell = pv.SolarCell([pv.Junction(model=pv.TwoDiode(photocurrent_mA_cm2=30, j01_mA_cm2=1e-15))])
    exact = pv.solve_iv(cell, voltage_V=np.arange(0.011, 1.02, 0.004))
    with pytest.warns(pv.DataWarning, match="Jsc is extrapolated"):
        iv = pv.io.read_iv(table(HEADER, exact.voltage_V, -exact.current_mA_cm2).encode())
    for name in ("voc_V", "jsc_mA_cm2", "fill_factor", "pmax_mW_cm2"):
        assert getattr(iv, name) == pytest.approx(getattr(exact, name), rel=3e-4)
    with pytest.warns(pv.DataWarning, match="extrapolated|not known"):
        short = pv.MeasuredIV(voltage_V=iv.voltage_V[:100], current_mA_cm2=iv.current_mA_cm2[:100])
    assert math.isnan(short.voc_V)
    assert short.summary()["fill factor"] == "not reached"


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0)])
def test_dark_curves_in_any_quadrant_or_as_magnitudes(signs):
    dark = CURRENT - 30
    written = signs[1] * dark if signs[1] else np.abs(dark)
    iv = pv.io.read_iv(table(HEADER, signs[0] * VOLTS, written).encode())
    assert_allclose(iv.voltage_V, VOLTS)
    assert_allclose(iv.current_mA_cm2, dark, rtol=1e-8)
    assert (iv.is_dark, iv.voc_V, iv.jsc_mA_cm2, iv.fill_factor) == (True, 0, 0, 0)


def test_compliance_is_marked_but_a_flat_photocurrent_is_not():
    clipped = np.maximum(np.round(30 - 2e-7 * np.expm1(VOLTS / 0.034), 3), -20)
    iv = pv.io.read_iv(table(HEADER, VOLTS[::-1], -clipped[::-1]).encode())
    assert (iv.at_compliance == (clipped == -20)).all()
    assert iv.at_compliance.sum() == 3
    fit = pv.fit_diode(iv, fixed={"series_resistance_ohm_cm2": 0, "shunt_resistance_ohm_cm2": None})
    assert fit.values["n1"] == pytest.approx(0.034 / 0.025852, rel=1e-3)


def test_results_beside_the_data_and_a_damaged_row():
    lines = table(
        ("c1_V", "c1_J", "c1_I", "c1_Param", "c1_Label"),
        VOLTS,
        -CURRENT,
        -CURRENT / 4,
        separator="\t",
    ).split("\n")
    for row, extra in enumerate(
        ["0.64\tVoc (V)", "30.01\tJsc (mA/cm²)", "0.25\tCell Area (cm²)"], 1
    ):
        lines[row] += f"\t{extra}"
    content = "\n".join(lines).encode()
    assert_is_the_curve(pv.io.read_iv(content))
    assert_is_the_curve(pv.io.read_iv(content, units={"current": "mA"}))
    lines[10] = "0.08\toverload"
    with pytest.warns(pv.DataWarning, match="line 11"):
        iv = pv.io.read_iv("\n".join(lines).encode())
    assert_allclose(iv.voltage_V, np.delete(VOLTS, 9))
    assert "Incomplete or stray rows left out: 1, from line 11." in iv.notes


def test_bare_results_that_stand_apart_are_not_points():
    lines = table(HEADER, VOLTS, CURRENT).splitlines()
    for parted in (
        [*lines, "", "0.64,30.0"],
        [*lines, "Results", "0.64,30.0"],
        [*lines[:-1], "", lines[-1]],
    ):
        assert_is_the_curve(pv.io.read_iv("\n".join(parted).encode()))


def test_several_curves():
    shared = table(
        ("Voltage", "a", "b\n[V],[mA/cm2],[mA/cm2]"), VOLTS, CURRENT / 2, CURRENT
    ).encode()
    assert list(pv.io.read_all(shared)) == ["a", "b"]
    assert_is_the_curve(pv.io.read_iv(shared, curve="b"))
    assert_is_the_curve(pv.io.read_iv(shared, curve=1))

    short = [np.where(VOLTS < 0.3, values, np.nan) for values in (VOLTS, CURRENT - 30)]
    pairs = table(("Vdark", "Jdark", "Vlight", "Jlight"), *short, VOLTS, CURRENT).replace("nan", "")
    curves = pv.io.read_all(pairs.encode(), units={"current": "mA/cm2"})
    assert (curves["dark"].is_dark, len(curves["dark"].voltage_V)) == (True, 20)
    assert_is_the_curve(curves["light"])

    loop = table(HEADER, [*VOLTS[::-1], *VOLTS], [*CURRENT[::-1], *(CURRENT - 1)])
    curves = pv.io.read_all(loop.encode())
    assert_is_the_curve(curves["falling"])
    assert_allclose(curves["rising"].current_mA_cm2, CURRENT - 1)


def test_rows_that_start_with_a_time_or_run_along_lines():
    lines = table(HEADER, VOLTS, CURRENT).splitlines()
    stamped = [f"Time,{lines[0]}", *(f"12:00:{n:02},{line}" for n, line in enumerate(lines[1:]))]
    assert_is_the_curve(pv.io.read_iv("\n".join(stamped).encode()))
    turned = "\n".join(map(",".join, zip(*(line.split(",") for line in lines), strict=True)))
    assert_is_the_curve(pv.io.read_iv(turned.encode()))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("cell A")
    for row in [
        ["A title"],
        [],
        [None, *HEADER],
        *([None, v, str(j)] for v, j in zip(VOLTS, CURRENT, strict=True)),
    ]:
        sheet.append(row)
    sheet = book.create_sheet("QE")
    for row in [["Wavelength (nm)", "EQE (%)"], *zip(NM, EQE, strict=True)]:
        sheet.append(row)
        sheet.cell(sheet.max_row, 2).number_format = "0.0%"
    book.save(upload := io.BytesIO())
    (tmp_path / "cell.XLSX").write_bytes(upload.getvalue())
    assert_is_the_curve(pv.io.read_iv(tmp_path / "cell.XLSX"))
    assert_allclose(pv.io.read_eqe(upload.getbuffer()).eqe, [EQE])


@pytest.mark.parametrize(
    ("header", "axis", "values"),
    [
        (None, NM, EQE),
        (None, NM[::-1], 100 * EQE[::-1]),
        (("Wavelength", "IPCE"), NM / 1e3, 100 * EQE),
        (("Energy", "EQE"), 1239.841984 / NM, EQE),
        (("λ (Å)", "QE (%)"), 10 * NM, 100 * EQE),
        (("WL [nm]", "SR [A/W]"), NM, EQE * NM / 1239.841984),
    ],
)
def test_eqe_units(header, axis, values):
    eqe = pv.io.read_eqe(table(header, axis, values, separator="\t").encode())
    assert_allclose(eqe.wavelength_nm, NM, rtol=1e-8)
    assert_allclose(eqe.eqe, [EQE], rtol=1e-8)


@pytest.mark.parametrize(
    "text",
    [
        table(None, NM / 1e3, EQE),
        table(None, NM * 10, EQE),
        table(None, NM, 1.7 * EQE),
        table(None, NM, EQE, 100 * EQE),
        table(("nm", "EQE (%)"), NM, EQE),
        table(("nm", "EQE (a.u.)"), NM, EQE),
    ],
)
def test_an_eqe_in_doubtful_units_is_not_guessed(text):
    with pytest.raises(pv.io.AmbiguousFileError, match="units="):
        pv.io.read_eqe(text.encode())


def test_junctions_and_stacked_scans():
    with pytest.warns(pv.DataWarning, match="add up to 1.80|The scan"):
        stack = pv.io.read_eqe(
            table(("nm", "EQE top", "EQE bottom", "IQE"), NM, EQE, EQE[::-1], EQE).encode()
        )
    assert stack.junction_names == ("top", "bottom")
    assert_allclose(stack.eqe, [EQE, EQE[::-1]])
    header = ("Lambda(nm)", "EQE (%)", "Jsc (mA/cm^2)", "AM 0", "31.1")
    scans = [
        f"{n}\nAM1.5G\t25.5\t\tAM 1.5G\t25.5\n"
        + table(header, NM, 50 * n * EQE, EQE, separator="\t")
        for n in (1, 2)
    ]
    curves = pv.io.read_all("".join(scans).encode())
    assert list(curves) == ["scan 1", "scan 2"]
    assert_allclose([curve.eqe[0] for curve in curves.values()], [EQE / 2, EQE])


def test_a_damaged_first_row_is_reported():
    with pytest.warns(pv.DataWarning, match="line 2|The scan"):
        eqe = pv.io.read_eqe(b"nm\tEQE\n400\tabout 55.5\n600\t85.25\n800\t80.125\n1000\t40.5")
    assert "Incomplete or stray rows left out: 1, from line 2." in eqe.notes


def test_reflectance():
    measured = pv.io.read_reflectance(
        table(("nm", "%T", "%R"), NM, 100 - 100 * EQE, 100 * EQE).encode()
    )
    assert_allclose(measured.reflectance, EQE)


def test_a_lamp_is_a_light_source_and_a_longer_table_after_it_is_not():
    power = np.append(np.ones(10), -1e-4)
    text = "observer\t2°\n" + table(
        ("wavelength /nm", "intensity /(W/m2)/nm"), NM, power, separator="\t"
    )
    text += table(("time / ms", "progression / lx"), range(200), range(200), separator="\t")
    lamp = pv.io.read_spectrum(text.encode("latin-1"))
    assert lamp.irradiance_W_m2 == pytest.approx(475)
    ideal = pv.SolarCell([pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.3))])
    assert pv.solve_iv(ideal, lamp).incident_mW_cm2 == pytest.approx(47.5)
    with pytest.raises(pv.io.AmbiguousFileError, match="units="):
        pv.io.read_spectrum(table(None, NM, power).encode())
    with pytest.warns(pv.DataWarning, match="from line 4"):
        pv.io.read_spectrum(text.replace("450\t1", "450\t?").encode())


def test_spectra_in_other_units():
    sun, energy_eV = pv.light.standard(), 1239.841984 / NM
    for header, axis, values in [
        (("Energy (eV)", "W m-2 eV-1"), energy_eV, sun.power_density(energy_eV=energy_eV)),
        (("um", "Irradiance (µW/cm²/nm)"), NM / 1e3, 100 * sun.power_density(NM)),
        (("nm", "Flux (photons s-1 cm-2 nm-1)"), NM, 1e-4 * sun.photon_flux(NM)),
    ]:
        lamp = pv.io.read_spectrum(table(header, axis, values).encode())
        assert_allclose(lamp.power_density(NM[1:-1]), sun.power_density(NM[1:-1]), rtol=1e-6)


@pytest.mark.parametrize("tag", ["", "E\t"])
def test_woollam_ellipsometry(tag):
    rows = [
        f"{tag}{10 * nm}\t{angle}\t{nm / 30}\t{angle + 50}\t0.01\t0.03\n"
        f"dPolE\t{10 * nm}\t0\t-5\t1\nuR\t{10 * nm}\t0\t0.6\t1\n"
        for angle in (65, 75)
        for nm in NM
    ]
    (data,) = pv.io.read_all(
        ("\nVASEmethod[Type=4, Time=30.0]\nAngstroms\n" + "".join(rows)).encode()
    ).values()
    assert_allclose(data.wavelength_nm, np.tile(NM, 2))
    assert_allclose(data.psi_deg, data.wavelength_nm / 30)
    assert_allclose(data.delta_deg, np.repeat([115, 125], len(NM)))
    assert_allclose(data.angle_deg, data.delta_deg - 50)


def test_ellipsometry_tables():
    wide = table(
        ("nm", "Psi 65°", "Delta 65°", "Psi 75°", "Delta 75°"), NM, NM / 30, NM / 5, NM / 20, NM / 6
    )
    data = pv.io.read_ellipsometry(wide.encode())
    assert_allclose(data.psi_deg[data.angle_deg == 75], NM / 20)
    bare = table(("nm", "Ψ", "Δ"), NM, NM / 30, NM / 5).encode()
    with pytest.raises(pv.io.AmbiguousFileError, match="angle_deg="):
        pv.io.read_ellipsometry(bare)
    assert set(pv.io.read_ellipsometry(bare, angle_deg=70).angle_deg) == {70}


_HEADINGS = [
    "V",
    "J (mA/cm2)",
    "I (A)",
    "nm",
    "eV",
    "EQE",
    "n",
    "k",
    "psi",
    "delta",
    "angle",
    "R",
    "W/m2/nm",
    "e1",
    "e2",
]
_ODDITIES = [
    "",
    "nan",
    '"',
    "1,5",
    "1.234,5",
    "-",
    "(2)",
    "5%",
    "1e999",
    "1e-320",
    "E",
    "NK",
    "VASEmethod",
    "DATA1*1*",
    "DATA:",
    "area 0 cm2",
]
_numbers = st.one_of(st.integers(-2, 9), st.integers(200, 900), st.floats(-2, 2), st.floats()).map(
    str
)


@st.composite
def tables(draw):
    width = draw(st.integers(1, 5))
    cells = st.one_of(*[_numbers] * 4, st.sampled_from(_ODDITIES), st.text(max_size=3))
    header = draw(st.lists(st.sampled_from(_HEADINGS), min_size=width, max_size=width))
    full = st.lists(_numbers, min_size=width, max_size=width)
    rows = draw(st.lists(st.one_of(full, full, st.lists(cells, max_size=6)), max_size=8))
    rows.insert(draw(st.sampled_from([0, 0, 0, 1, 3])), header)
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, rows)).encode()


@given(st.one_of(tables(), tables(), tables(), st.binary(max_size=60)))
@settings(max_examples=300)
@pytest.mark.filterwarnings("ignore::pvengine.DataWarning")
def test_no_table_crashes_the_reader(content):
    settled = {"columns": {"voltage": 0, "current": 1}, "units": {"current": "mA/cm2"}}
    kinds = (None, "iv", "eqe", "reflectance", "spectrum", "nk", "ellipsometry")
    for options in [settled, *({"kind": kind, "angle_deg": 70} for kind in kinds)]:
        refusal = None
        try:
            assert all(map(repr, pv.io.read_all(content, **options).values()))
        except ValueError as error:
            refusal = error
        # A refusal is a sentence of ours, not an error that NumPy happens to call a ValueError.
        assert refusal is None or str(refusal).endswith("."), refusal
