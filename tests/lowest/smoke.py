"""One real use of each dependency, for `make lowest` to run at the lowest allowed versions."""

import io
import json
import re
import socket
import subprocess
import sys
import time
import urllib.request
from importlib import metadata

import numpy as np
import psutil
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

import pvengine as pv
import pvwidgets as pw
from tests.lowest.bounds import lower_bounds, requirements


def test_every_dependency_has_a_lower_bound_and_stands_at_it():
    bounds = {Requirement(name).name: Version(it) for name, it in lower_bounds().items()}
    names = {Requirement(line).name for line in requirements()}
    assert {name: Version(metadata.version(name)) for name in names} == bounds


def test_both_junction_models_agree_on_gaas():
    cell = pv.presets.gaas()
    efficiency = pv.solve_iv(cell).efficiency
    assert 0.2 < efficiency < 0.3
    full = pv.solve_iv(pv.with_model(cell, pv.DriftDiffusion))
    assert full.efficiency == pytest.approx(efficiency, rel=0.02)
    assert 0.8 < pv.solve_qe(cell, wavelength_nm=700).eqe[0, 0] < 1
    assert pv.solve_losses(cell).summary()


def test_wells_gratings_grids_and_modules():
    assert pv.quantum.solve_levels(pv.quantum.Potential.example()).summary()
    grating = pv.solve_optics(pv.presets.nanoparticle_gaas(), wavelength_nm=[800])
    assert 0 < grating.reflectance[0] < 1
    assert pv.solve_module(pv.Module.example()).summary()
    assert pv.solve_grid(pv.GridCell.example()).summary()


def test_a_workbook_is_read_and_fitted():
    import openpyxl

    model = pv.TwoDiode(photocurrent_mA_cm2=30, j01_mA_cm2=1e-9)
    wiring = {"series_resistance_ohm_cm2": 1, "shunt_resistance_ohm_cm2": 2000}
    cell = pv.SolarCell([pv.Junction(model=model)], **wiring)
    iv = pv.solve_iv(cell, voltage_V=np.linspace(0, 0.64, 50))
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("V (V)", "J (mA/cm2)"), *zip(iv.voltage_V, iv.current_mA_cm2, strict=True)]:
        workbook.active.append(row)
    workbook.save(content)
    measured = pv.io.read_iv(content.getvalue())
    assert measured.current_mA_cm2 == pytest.approx(iv.current_mA_cm2)
    fitted = pv.fit_diode(measured).values
    assert fitted["series_resistance_ohm_cm2"] == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("place", ["Greensboro", "Miami"])
def test_a_year_outdoors(place):
    year = pv.annual_yield(pv.presets.ideal(), place)
    assert 0.85 < year.performance_ratio < 1
    assert len(year.to_dataframe()) == 8760


def test_studies_here_on_helpers_and_on_dask(tmp_path, monkeypatch):
    import distributed
    import xarray as xr

    cell, values = pv.presets.ideal(), {"shading": np.linspace(0, 0.5, 12)}
    pv.sweep(cell, values).to_netcdf(tmp_path / "sweep.nc")
    saved = xr.load_dataset(tmp_path / "sweep.nc")
    assert pv.optimize(cell, {"shading": (0, 0.5)}).value == pytest.approx(saved.efficiency.max())
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=1, **loopback) as client:
        assert pv.sweep(cell, values, executor=client).efficiency.equals(saved.efficiency)
    monkeypatch.setattr("pvengine.studies.workers._START_UP_S", 1e-9)
    assert pv.sweep(cell, values, workers=2).efficiency.equals(saved.efficiency)


def test_components_solve_and_a_design_is_saved(tmp_path):
    cell = pv.presets.gaas()
    assert pw.IVExplorer(cell).result.efficiency == pv.solve_iv(cell).efficiency
    assert pw.SweepExplorer(cell, {"shading": [0, 0.1]}).result.efficiency.size == 2
    pv.io.save(cell, tmp_path / "cell.json")
    assert pv.io.load(tmp_path / "cell.json") == cell


def served(arguments, path):
    """Start the command on the loopback interface, and return one of its pages."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    program = [sys.executable, "-c", "from pvwidgets.serving.cli import main; main()"]
    server = subprocess.Popen([*program, *arguments, "--no-browser", f"--port={port}"])
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        while server.poll() is None:
            try:
                with direct.open(f"http://127.0.0.1:{port}/{path}", timeout=200) as page:
                    return page.read().decode()
            except urllib.error.URLError as error:
                if not isinstance(error.reason, ConnectionRefusedError):
                    raise
                time.sleep(0.2)
        pytest.fail("The server ended.")
    finally:
        if server.poll() is None:
            for kernel in psutil.Process(server.pid).children(recursive=True):
                kernel.kill()
            server.terminate()
            server.wait()


def test_voila_runs_a_dashboard():
    page = served([], "voila/render/cell.ipynb")
    assert "application/vnd.jupyter.widget-view+json" in page
    assert "Traceback" not in page


def test_jupyterlab_opens_with_the_widgets_extensions(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_TOKEN", "test")
    page = served(["course", str(tmp_path)], "lab?token=test")
    settings = json.loads(re.search(r'id="jupyter-config-data"[^>]*>(.*?)</script>', page, re.S)[1])
    names = {extension["name"] for extension in settings["federated_extensions"]}
    assert {"bqplot", "@jupyter-widgets/jupyterlab-manager"} <= names
