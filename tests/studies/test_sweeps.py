import functools
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
from pvengine.base.errors import warn
from pvengine.base.progress import Cancelled, watch_progress
from pvengine.studies import workers

GAP = "absorber.model.band_gap_eV"


@pytest.fixture
def cell():
    return pv.presets.ideal()


@pytest.fixture
def eager_helpers(monkeypatch):
    """Make even a short sweep worth a helper process."""
    monkeypatch.setattr(workers, "_START_UP_S", 1e-9)
    monkeypatch.setattr(workers, "_BATCH_S", 1e-9)


def test_every_point_is_the_solve_that_its_labels_say():
    cell = pv.presets.gaas()
    swept = pv.sweep(cell, {"base.thickness_nm": np.array([500, 2000]), "light.suns": [1, 10, 50]})
    assert dict(swept.sizes) == {"base.thickness_nm": 2, "light.suns": 3}
    assert swept["base.thickness_nm"].attrs["units"] == "nm"
    assert swept.voc_V.attrs["units"] == "V"
    assert "ASTM G173" in swept.attrs["notes"]
    point = swept.sel({"base.thickness_nm": 500, "light.suns": 10})
    thin = pv.with_parameters(cell, {"base.thickness_nm": 500})
    direct = pv.solve_iv(thin, pv.light.standard(suns=10))
    for name in ("efficiency", "voc_V", "jsc_mA_cm2", "fill_factor"):
        assert point[name] == getattr(direct, name)
    assert (swept.error == "").all()


@given(st.lists(st.integers(250, 400), min_size=1, max_size=4), st.integers(1, 3))
def test_the_grid_is_the_outer_product_in_the_order_given(temperatures, count):
    shadings = np.linspace(0, 0.5, count)
    swept = pv.sweep(
        pv.presets.ideal(),
        {"temperature_K": temperatures, "shading": shadings},
        lambda cell: cell.temperature_K + cell.shading,
    )
    assert swept.value.to_numpy() == pytest.approx(np.add.outer(temperatures, shadings))


def test_whole_parts_and_spectra_can_be_swept():
    cell = pv.presets.gaas()
    swept = pv.sweep(
        cell,
        {"items.1.material": [pv.material("TiO2"), pv.material("ZnS")]},
        lambda cell: pv.solve_qe(cell, wavelength_nm=[700, 800]),
    )
    expected = pv.solve_qe(cell, wavelength_nm=800).eqe[0, 0]
    point = swept.sel({"items.1.material": "ZnS", "wavelength_nm": 800})
    assert point["eqe GaAs"] == pytest.approx(expected)
    lights = [pv.light.standard("AM0"), pv.light.standard("AM1.5D")]
    swept = pv.sweep(cell, {"light.suns": [2], "light": lights})
    assert swept.incident_mW_cm2.sel(light="AM1.5D").item() == pytest.approx(180.03, abs=0.01)


def test_tables_on_different_grids_are_never_mixed(cell):
    with pytest.warns(pv.DataWarning, match="have solve pass wavelength_nm="):
        swept = pv.sweep(cell, {GAP: [1.3, 1.301]}, pv.solve_qe)
    assert np.isnan(swept["eqe absorber"][1]).all()


def test_a_failed_point_keeps_its_reason_and_spares_the_rest(cell):
    with pytest.warns(pv.DataWarning, match="1 of 3 points failed"):
        swept = pv.sweep(cell, {GAP: [1.1, -1, 1.4]})
    assert np.isnan(swept.efficiency).to_numpy().tolist() == [False, True, False]
    assert "band_gap_eV must be at least" in swept.error[1].item()


def test_an_interrupt_keeps_the_finished_points(cell):
    def solve(cell):
        if cell.temperature_K == 320:
            raise KeyboardInterrupt
        return pv.solve_iv(cell)

    with pytest.warns(pv.DataWarning, match="interrupted after 2 of 4"):
        swept = pv.sweep(cell, {"temperature_K": [300, 310, 320, 330]}, solve)
    assert np.isfinite(swept.voc_V).to_numpy().tolist() == [True, True, False, False]


def test_progress_is_reported_and_can_cancel(cell):
    seen = []

    def listen(label, done, total):
        seen.append((done, total))
        if done == 2:
            raise Cancelled

    with watch_progress(listen), pytest.warns(pv.DataWarning, match="after 2 of 3"):
        pv.sweep(cell, {GAP: [1.1, 1.2, 1.3]})
    assert seen == [(0, 3), (1, 3), (2, 3)]


def test_a_sweep_can_be_saved_as_netcdf(cell, tmp_path):
    swept = pv.sweep(cell, {GAP: [1.1, 1.4]})
    swept.to_netcdf(tmp_path / "sweep.nc")
    assert xr.load_dataset(tmp_path / "sweep.nc").efficiency.equals(swept.efficiency)


@pytest.mark.parametrize("dopings", [[10**16, 10**17], [10**20], np.array([10**16]), [1, 1e17]])
def test_dopings_written_as_integers_can_be_saved(dopings, tmp_path):
    swept = pv.sweep(pv.presets.gaas(), {"base.donors_cm3": dopings}, lambda cell: 1)
    swept.to_netcdf(tmp_path / "sweep.nc")
    saved = xr.load_dataset(tmp_path / "sweep.nc")
    assert saved["base.donors_cm3"].to_numpy().tolist() == [float(it) for it in dopings]


def doubting(cell):
    if cell.shading >= 0.25:
        warn(f"A shading of {cell.shading:.3%} ({cell.shading * 1e9:.2e} ppb) is much.")
    if cell.shading == 0:
        warn("There is no grid of 5 µm.")
    return cell.shading


def test_a_thousand_warnings_of_a_kind_are_said_once_and_kept_by_point(cell):
    with pytest.warns(pv.DataWarning) as caught:
        swept = pv.sweep(cell, {"shading": np.arange(1000) / 1000}, doubting)
    assert [str(it.message) for it in caught] == [
        "There is no grid of 5 µm. (At 1 of 1000 points, first at shading = 0.)",
        "A shading of 25.000% (2.50e+08 ppb) is much. "
        "(At 750 of 1000 points, first at shading = 0.25.)",
    ]
    assert (swept.warnings != "").sum() == 751
    assert "90.000%" in swept.warnings.sel(shading=0.9).item()


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(
    "solve", [pv.solve_iv, doubting, functools.partial(pv.solve_qe, wavelength_nm=[400, 800])]
)
@pytest.mark.filterwarnings("ignore::pvengine.DataWarning")
def test_resuming_solves_only_what_is_missing_or_failed(cell, tmp_path, solve, saved):
    values = {"shading": [0, 0.3, 0.3], "temperature_K": [300, 310]}
    troubles, calls = {2: MemoryError, 5: KeyboardInterrupt}, []

    def counted(cell):
        calls.append((cell.shading, cell.temperature_K))
        if len(calls) in troubles:
            raise troubles[len(calls)]
        return solve(cell)

    earlier = pv.sweep(cell, values, counted)
    if saved:
        earlier.to_netcdf(tmp_path / "sweep.nc")
    resumed = pv.sweep(cell, values, counted, resume=tmp_path / "sweep.nc" if saved else earlier)
    assert calls[5:] == [(0, 310), (0.3, 300), (0.3, 310)]
    xr.testing.assert_identical(resumed, pv.sweep(cell, values, counted))
    xr.testing.assert_identical(
        resumed, pv.sweep(cell, values, counted, resume=resumed.transpose())
    )


def test_a_sweep_is_resumed_only_with_its_own_inputs(cell, tmp_path):
    values = {"shading": [0.2, 0.1]}
    swept = pv.sweep(cell, values)
    (tmp_path / "cut.nc").write_bytes(bytes(swept.to_netcdf())[:200])
    for changes, words in [
        ({"design": cell.replace(temperature_K=310)}, "another design"),
        ({"values": {"shading": [0.2, 0.3]}}, "another design"),
        ({"light": pv.light.standard("AM0")}, "another design"),
        ({"resume": swept.sortby("shading")}, "cut or sorted"),
        ({"resume": xr.Dataset()}, "does not record"),
        ({"resume": tmp_path / "cut.nc"}, "not a whole netCDF file"),
    ]:
        with pytest.raises(ValueError, match=words):
            pv.sweep(**{"design": cell, "values": values, "resume": swept} | changes)
    with pytest.warns(pv.DataWarning, match="came from solve_iv"):
        pv.sweep(cell, values, pv.solve_losses, resume=swept)


def test_a_sweep_saved_by_another_process_is_resumed(tmp_path):
    call = "pv.sweep(pv.presets.gaas(), {'light': [pv.light.standard()]}, lambda cell, light: 1)"
    code = f"import pvengine as pv; {call}.to_netcdf({str(tmp_path / 'sweep.nc')!r})"
    subprocess.run([sys.executable, "-c", code], check=True)
    values = {"light": [pv.light.standard()]}
    swept = pv.sweep(pv.presets.gaas(), values, lambda cell, light: 2, resume=tmp_path / "sweep.nc")
    assert swept.value.item() == 1


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ({"temperature": [300]}, {}, "did you mean 'temperature_K'"),
        ({"light.sun": [1]}, {}, "did you mean 'suns'"),
        ({"shading": 0.1}, {}, "needs a list"),
        ({"shading": []}, {}, "no values"),
        ({"shading": np.zeros((2, 2))}, {}, "flat list"),
        ({}, {}, "each parameter's values"),
        ({GAP: [1], "items.0.model.band_gap_eV": [2]}, {}, "the same parameter"),
        ({"shading": range(2000), GAP: range(2000)}, {}, "past the limit"),
        ({"shading": [0]}, {"workers": 0}, "workers must be"),
        ({"shading": [0]}, {"executor": 4}, "workers="),
        ({"shading": [0]}, {"light": 1000}, "light must be"),
    ],
)
def test_slips_are_refused_before_any_solving(cell, values, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pv.sweep(cell, values, **options)


def test_a_small_sweep_stays_in_this_process(cell):
    swept = pv.sweep(cell, {"shading": np.linspace(0, 1, 50)}, lambda cell: os.getpid())
    assert (swept.value == os.getpid()).all()


def test_a_script_with_no_main_guard_uses_two_processes_from_a_thread(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, threading, pvengine as pv\n"
        "from pvengine.analysis import workers\n"
        "workers._START_UP_S = 1e-9\n"
        "print('started')\n"
        "def solve(cell): return {'pid': os.getpid(), 'T': cell.temperature_K}\n"
        "def study():\n"
        "    swept = pv.sweep(pv.presets.ideal(), {'temperature_K': range(300, 340)}, solve, workers=2)\n"
        "    print(len(set(swept.pid.values)), bool((swept['T'] == swept.temperature_K).all()))\n"
        "thread = threading.Thread(target=study); thread.start(); thread.join()\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=240)
    assert run.stdout.split() == ["started", "2", "True"], run.stderr


def test_helpers_bring_warnings_back_and_a_point_that_kills_them_twice_is_lost(cell, eager_helpers):
    here = os.getpid()

    def doubtful(cell):
        if os.getpid() != here:
            cell.replace(temperature_K=25)
        return 1

    with pytest.warns(pv.DataWarning, match="looks like Celsius"):
        pv.sweep(cell, {"shading": np.linspace(0, 1, 12)}, doubtful, workers=2)

    def fatal(cell):
        return 1 if os.getpid() == here else os._exit(1)

    with pytest.warns(pv.DataWarning, match="helper process died"):
        swept = pv.sweep(cell, {"shading": np.linspace(0, 1, 12)}, fatal, workers=2)
    assert 6 <= (swept.value == 1).sum() < 12


def test_the_points_of_a_helper_that_dies_once_get_a_second_try(cell, eager_helpers, tmp_path):
    here, mark = os.getpid(), tmp_path / "died"

    def fatal_once(cell):
        if os.getpid() != here and not mark.exists():
            mark.touch()
            os._exit(1)
        return cell.shading

    swept = pv.sweep(cell, {"shading": np.linspace(0, 1, 12)}, fatal_once, workers=2)
    assert mark.exists()
    assert (swept.value == swept.shading).all()


def test_a_function_that_cannot_be_sent_runs_here(cell, eager_helpers):
    lock = threading.Lock()

    def solve(cell):
        with lock:
            return cell.shading

    swept = pv.sweep(cell, {"shading": np.linspace(0, 1, 12)}, solve, workers=2)
    assert (swept.value == swept.shading).all()


def test_any_executor_serves_and_is_left_running(cell):
    def slow_at_first(cell):
        time.sleep(0.05 * (cell.shading == 0))
        return cell.shading

    with ThreadPoolExecutor(2) as executor:
        swept = pv.sweep(cell, {"shading": [0, 0.1, 0.2]}, slow_at_first, executor=executor)
        assert executor.submit(int).result() == 0
    assert swept.value.to_numpy().tolist() == [0, 0.1, 0.2]
