"""SMARTS cannot be shipped, so a stand-in program takes its place.

Set PV_SMARTS_OUTPUT to a folder with a real run's smarts295.ext.txt and smarts295.out.txt, holding
the direct normal irradiance, to check the reader against the total that the run itself states.
"""

import os
import re
import sys
from pathlib import Path

import psutil
import pytest
from numpy.testing import assert_allclose

import pvengine as pv
from pvengine.light import ClearSky, read_smarts, smarts, smarts_cards

SPECTRA = b"""Wvlgth Direct_normal_irradiance Difuse_horizn_irradiance Dir_norml_PAR_photn_flux\r
.3000E+03 .1000-102 .2000E+00 .5000E+01\r
.4000E+03 .1000E+01 .2000E+00 .5000E+01\r
.6000E+03 .1000E+01 .2000E+00 .5000E+01\r
"""
REPORT = b"heading\r\n\r\n** WARNING #1 ****\r\n\\\\ Data end at\r\n\\\\ 2.5 \xb5m.\r\n\r\nmore\r\n"


@pytest.fixture
def stand_in(tmp_path):
    """Make a program that records where it ran, and then does what `script` says."""
    if sys.platform == "win32":
        pytest.skip("the stand-in is a shell script")
    home = tmp_path / "SMARTS 2.9.5"
    (home / "Solar").mkdir(parents=True)
    (home / "Solar" / "spectra").write_bytes(SPECTRA)
    (home / "Solar" / "report").write_bytes(REPORT)

    def make(script):
        program = home / "smarts295bat"
        program.write_text(f"#!/bin/sh\npwd > '{tmp_path}/folder'\n{script}\n")
        program.chmod(0o755)
        return program

    return make


def test_the_cards_come_in_the_order_of_the_manual():
    sky = ClearSky(zenith_deg=48.2, day_of_year=3, altitude_m=1500, pressure_hPa=850, albedo=0.3)
    lines = [
        line.split("!")[0].strip() for line in smarts_cards(sky, atmosphere="MLW").splitlines()
    ]
    assert lines[:21] == [
        "'pvwidgets'", "1", "850 1.5 0", "1", "'MLW'", "0", "1.42", "0", "0 0.34", "1", "420", "0",
        "'USER'", "1.14 1.14 0.945 0.65", "0", "0.084", "-1", "0.3", "1", "-1 37 180", "0.3",
    ]  # fmt: skip
    assert_allclose(
        [float(word) for word in lines[21].split()], [280, 4000, 1.034, 1366.1], rtol=2e-3
    )
    assert lines[22:-1] == ["2", "280 4000 0.5", "1", "8", "0", "0", "0", "0", "0"]
    assert lines[-1].startswith("48.2 17")
    assert len(smarts_cards(aerosol="S&F_RURAL").splitlines()) == len(lines) - 1


def test_a_run_gives_a_saveable_spectrum_and_passes_on_warnings(stand_in, tmp_path, monkeypatch):
    program = stand_in(
        f"cp smarts295.inp.txt '{tmp_path}/cards'\n"
        "cp Solar/spectra smarts295.ext.txt; cp Solar/report smarts295.out.txt"
    )
    monkeypatch.setenv("SMARTS_EXECUTABLE", str(program))
    sky = ClearSky(hour=15, suns=2, component="direct normal")
    with pytest.warns(pv.DataWarning, match="SMARTS WARNING #1 Data end at 2.5 µm.$"):
        light = smarts(sky)
    assert_allclose(light.irradiance_W_m2, 2 * 250)
    assert "Data end" in light.notes[1]
    assert (tmp_path / "cards").read_text() == smarts_cards(sky)
    assert not Path((tmp_path / "folder").read_text().strip()).exists()
    assert (program.parent / "Solar" / "spectra").exists()
    assert "smarts295bat" not in pv.io.to_json(light)
    assert pv.io.from_json(pv.io.to_json(light)) == light


def test_a_hung_run_is_stopped_with_its_children(stand_in, tmp_path):
    program = stand_in(f"sleep 60 &\necho $! > '{tmp_path}/child'\nwait")
    with pytest.raises(TimeoutError, match="timeout_s=1 "):
        smarts(executable=program, timeout_s=1)
    try:
        child = psutil.Process(int((tmp_path / "child").read_text()))
        psutil.wait_procs([child], timeout=0.5)
        assert child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        pass  # It has been reaped already.
    assert not Path((tmp_path / "folder").read_text().strip()).exists()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'Fortran runtime error'; exit 2", "exit code 2.*Fortran runtime error"),
        ("true", "no spectrum"),
        (
            "echo '*** ERROR #1 *** Bad pressure' > smarts295.out.txt",
            "SMARTS ERROR #1 Bad pressure",
        ),
    ],
)
def test_a_failed_run_says_why(stand_in, script, message):
    with pytest.raises(RuntimeError, match=message):
        smarts(executable=stand_in(script))


def test_night_needs_no_run(stand_in):
    assert smarts(ClearSky(hour=0), executable=stand_in("exit 1")).irradiance_W_m2 == 0


def test_an_absent_program_says_how_to_get_it(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"Download version 2\.9\.5.*SMARTS_EXECUTABLE"):
        smarts(executable=tmp_path / "missing")


def test_columns_go_by_heading_or_position():
    assert read_smarts(SPECTRA, column=2) == read_smarts(SPECTRA, column="Difuse_horizn_irradiance")
    assert_allclose(read_smarts(SPECTRA, column=2).irradiance_W_m2, 60)
    assert read_smarts(SPECTRA, column=1).power_W_m2_nm[0] == 1e-103


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read_smarts(SPECTRA), "several spectra"),
        (lambda: read_smarts(SPECTRA, column=3), "not an irradiance"),
        (lambda: read_smarts(SPECTRA, column=0), "from 1 to 3"),
        (lambda: read_smarts(SPECTRA[:-12], column=1), "Line 4 .* has 3 values"),
        (lambda: read_smarts(SPECTRA * 2, column=1), "Line 5"),
        (lambda: read_smarts(b""), "not a SMARTS"),
        (lambda: smarts_cards(aerosol="rural"), "S&F_RURAL"),
        (lambda: smarts_cards(ClearSky(air_mass=1.5)), "give zenith_deg"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.skipif("PV_SMARTS_OUTPUT" not in os.environ, reason="needs a real run of SMARTS")
@pytest.mark.filterwarnings("ignore:SMARTS WARNING")
def test_a_real_run_integrates_to_the_total_that_it_states():
    folder = Path(os.environ["PV_SMARTS_OUTPUT"])
    report = (folder / "smarts295.out.txt").read_text("latin-1")
    light = read_smarts(folder / "smarts295.ext.txt", column="Direct_normal_irradiance")
    assert_allclose(
        light.irradiance_W_m2, float(re.findall(r" Terrestrial = +(\S+)", report)[0]), rtol=1e-4
    )
    assert len(light.warnings) == report.count("WARNING")
