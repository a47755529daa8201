import contextlib
import html
import re
import zlib

import numpy as np
import pytest

import pvengine as pv
import pvwidgets as pw

VOLTS = np.linspace(-0.1, 0.7, 41)
CURRENT = 30 - 2e-7 * np.expm1(VOLTS / 0.034) - VOLTS / 2
TWO_CURVES = "Vdark,Jdark,Vlight,Jlight\n" + "".join(
    f"{v},{30 - j},{v},{-j}\n" for v, j in zip(VOLTS, CURRENT, strict=True)
)


@pytest.fixture
def fitter():
    made = pw.MeasurementFitter()
    yield made
    made.close()


def test_the_example_is_fitted_and_then_adjusted_by_hand(fitter):
    design = fitter.value
    fitter.fit()
    assert fitter.result.values["n1"] == pytest.approx(1.25, abs=0.02)
    best = fitter.result.rmse
    fitter.sliders["items.0.model.n1"].entry.value = "1.4"
    assert (fitter.result.values, fitter.value) == ({}, design)
    assert fitter.result.rmse > 10 * best
    fitter.varied["n1"].value = False
    fitter.fit()
    assert pv.get_parameter(fitter.circuit, "items.0.model.n1") == 1.4
    assert best < fitter.result.rmse < 5 * best
    fitter.model = "two diodes"
    fitter.fit()
    assert "j02_mA_cm2" in fitter.result.values
    fitter.model = "a design"
    assert fitter.value == design


@pytest.mark.filterwarnings("ignore:.*is not determined")  # The code that it shows warns.
def test_a_question_is_settled_in_the_panel_and_the_code_repeats_it(fitter, tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="choose the current unit"):
        fitter.uploader.deliver("<b>.csv", TWO_CURVES.encode())
    assert "&lt;b&gt;.csv" in fitter.reading.account.value
    with pytest.raises(ValueError, match="current unit"):
        fitter.uploader.deliver("iv.csv", TWO_CURVES.encode())
    fitter.reading.controls["units current"].widget.value = "mA/cm²"
    assert fitter.measurement.is_dark
    fitter.reading.controls["curve"].widget.value = "light"
    assert fitter.measurement.jsc_mA_cm2 == pytest.approx(30)
    fitter.fit()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "iv.csv").write_text(TWO_CURVES)
    exec(fitter.python_source(), scope := {})
    assert scope["fit"].values == fitter.result.values


@pytest.mark.parametrize(
    ("content", "words"), [(b"hello", "no table"), (b"\0\0\0\1\1\0\0\1", "text file")]
)
def test_a_bad_upload_changes_nothing(fitter, content, words):
    before = fitter.result, fitter.measurement, fitter.reading.account.value
    with pytest.raises(ValueError, match=words):
        fitter.uploader.deliver("bad.txt", content)
    assert (fitter.result, fitter.measurement, fitter.reading.account.value) == before
    assert words in fitter.status.message


@pytest.mark.filterwarnings("ignore:The (scan|junctions)")
def test_a_fit_of_the_design_reaches_the_builder(gaas_cell):
    at_nm = np.arange(400.0, 900, 20)
    truth = pv.with_parameters(gaas_cell, {"items.0.thickness_nm": 130.0})
    eqe = pv.solve_qe(truth, wavelength_nm=at_nm).eqe
    builder = pw.StackBuilder(gaas_cell)
    fitter = pw.MeasurementFitter(builder, pv.MeasuredEQE(wavelength_nm=at_nm, eqe=eqe))
    fitter.parameters = ["items.0.thickness_nm"]
    fitter.fit()
    assert builder.value.items[0].thickness_nm == pytest.approx(130, abs=0.01)
    assert list(fitter.result.values) == fitter.parameters

    # Data that the design does not suit are still shown.
    fitter.measurement = pv.MeasuredEQE(wavelength_nm=at_nm, eqe=[eqe[0], eqe[0] / 2])
    assert fitter.result is fitter.measurement
    assert "of 2 junctions" in fitter.report.value
    fitter.close()
    builder.close()


def test_every_kind_has_a_plot():
    at_nm, film = [400, 500, 600], pv.SolarCell([], substrate=pv.material("Si"))
    for measured, cell in [
        (pv.MeasuredIV(voltage_V=VOLTS, current_mA_cm2=CURRENT - 30), pv.presets.gaas()),
        (pv.MeasuredReflectance(wavelength_nm=at_nm, reflectance=[0.4, 0.3, 0.3]), film),
        (
            pv.MeasuredEllipsometry(
                wavelength_nm=at_nm, angle_deg=[60, 70], psi_deg=np.ones((2, 3)), delta_deg=170
            ),
            film,
        ),
    ]:
        fit = pv.fit(cell, measured)
        assert len(pw.plot(fit).marks) > len(pw.plot(measured).marks) > 0
        assert pw.plot(fit, residuals=True).marks


@pytest.mark.filterwarnings("ignore:.*is not determined")  # The code that it shows warns.
def test_the_open_python_panel_gives_the_fit_that_the_button_does(fitter):
    def shown():
        return html.unescape(re.sub("</?pre>", "", fitter._code.value))

    fitter.toggle_python()
    fitter.model = "a design"
    assert "thickness_nm'" in shown().splitlines()[-1]
    fitter.model = "two diodes"
    assert "fixed" not in shown()
    fitter.varied["n2"].value = False
    namespace = {"fitter": fitter}
    exec(shown(), namespace)
    fitter.fit()
    assert "n2" not in fitter.result.values
    assert dict(namespace["fit"].values) == pytest.approx(dict(fitter.result.values))


@pytest.mark.filterwarnings("ignore::pvengine.DataWarning")
def test_a_wrong_area_is_warned_of_until_the_panel_settles_it(fitter):
    rows = "".join(f"{v},{j}\n" for v, j in zip(VOLTS, CURRENT, strict=True))
    fitter.uploader.deliver("iv.csv", f"Area: 0.01 cm2\nV,I (mA)\n{rows}".encode())
    assert fitter.status.message.count("above the photon current") == 1
    fitter.reading.controls["irradiance_mW_cm2"].entry.value = "10000"
    assert "photon current" not in fitter.status.message
    assert "irradiance_mW_cm2=10000" in fitter.python_source()


def scans(unit=" (mA/cm2)"):
    rows = "".join(f"{v},{j},{0.9 * j}\n" for v, j in zip(VOLTS, CURRENT, strict=True))
    return f"V,J reverse{unit},J forward{unit}\n{rows}".encode()


def test_no_result_stands_under_the_name_of_a_file_that_waits(fitter):
    fitter.uploader.deliver("first.csv", scans())
    with pytest.raises(ValueError, match="current unit"):
        fitter.uploader.deliver("second.csv", TWO_CURVES.encode())
    fitter.model = "two diodes"  # No other control brings the first file back.
    assert fitter.result is None
    assert fitter.fit_button.disabled
    assert fitter.tiles.value == fitter.curves.value == fitter.report.value == ""
    assert "first.csv" not in fitter.python_source()
    for refused in (fitter.fit, fitter.save_csv, lambda: fitter.save_plots("svg")):
        with pytest.raises(ValueError, match="There is no"):
            refused()
    fitter.reading.controls["units current"].widget.value = "mA/cm²"
    assert fitter.result.measured.is_dark
    assert not fitter.fit_button.disabled


@pytest.mark.parametrize("answers_first", [True, False])
def test_the_answers_bring_back_the_reading_of_their_file_only(fitter, answers_first):
    answers = [["file", zlib.crc32(TWO_CURVES.encode())], ["units current", "mA/cm2"]]
    answers.append(["curve", "light"])
    fitter.answers = answers if answers_first else []
    with contextlib.suppress(ValueError):
        fitter.uploader.deliver("iv.csv", TWO_CURVES.encode())
    fitter.answers = answers
    assert fitter.result.measured.jsc_mA_cm2 == pytest.approx(30)
    with pytest.raises(ValueError, match="current unit"):
        fitter.uploader.deliver("iv.csv", TWO_CURVES.encode() + b"\n")


def test_scans_are_overlaid_each_with_its_efficiency(fitter):
    fitter.uploader.deliver("scans.csv", scans())
    percent = (VOLTS * CURRENT).max()  # One sun is 100 mW/cm².
    assert f"<b>{percent:.2f}</b>" in fitter.tiles.value
    assert "assumes one sun" in fitter.tiles.value
    assert f"{0.9 * percent:.2f} %" in fitter.curves.value
    forward = next(it for it in fitter.plot.chart.series if "forward" in it.label)
    np.testing.assert_allclose(forward.y, 0.9 * CURRENT)
    fitter.reading.controls["irradiance_mW_cm2"].entry.value = "200"
    assert f"<b>{percent / 2:.2f}</b>" in fitter.tiles.value
    assert ["irradiance_mW_cm2", 200] in fitter.answers
    fitter.overlay = False
    assert [it.label for it in fitter.plot.chart.series if it.label] == ["measured", "model"]


def test_parameters_are_named_in_words_that_follow_the_design(fitter):
    fitter.model = "a design"
    assert fitter.sliders["items.0.thickness_nm"].slider.description == "MgF2: thickness"
    fitter.value = pv.with_parameters(fitter.value, {"items.0.material": pv.material("SiO2")})
    assert fitter.sliders["items.0.thickness_nm"].slider.description == "SiO2: thickness"
    offered = fitter._panel.widget.children[-2].children[0].options
    assert len(offered) > 20
    assert not [label for label in offered if "_" in label]
