"""The package as users get it: in JupyterLab, and from a wheel outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

import pvengine as pv
from tests.browser import driving

ROOT = Path(__file__).parents[2]
COMPONENTS = """import ipywidgets, pvwidgets as pw
stack = pw.StackBuilder()
others = [pw.IVExplorer(stack), pw.QEExplorer(stack), pw.MaterialPicker(), pw.SpectrumExplorer()]
ipywidgets.VBox([stack, *others])"""


def run_all_cells(visit):
    visit.page.wait_for_selector("#jp-main-statusbar :text('| Idle')")
    visit.page.wait_for_timeout(1500)  # A run asked for while the kernel connects is dropped.
    visit.page.click(".lm-MenuBar-itemLabel:text-is('Run')")
    visit.page.click(".lm-Menu-itemLabel:text-is('Run All Cells')")


def test_course_command_opens_jupyterlab_where_components_work(visit, tmp_path):
    driving.write_notebook(tmp_path / "mine.ipynb", COMPONENTS)
    command = [
        sys.executable,
        "-m",
        "pvwidgets",
        "course",
        tmp_path,
        "--no-browser",
        "--port",
        "{port}",
    ]
    with driving.running(command, JUPYTER_TOKEN="test") as server:
        visit.page.set_viewport_size({"width": 1280, "height": 3000})
        visit.page.goto(f"{server.url}/lab/tree/mine.ipynb?token=test")
        run_all_cells(visit)
        visit.wait_for_figures(6)
        visit.type("Thickness", "400 nm")
        thin = pv.with_parameters(pv.presets.gaas(), {"base.thickness_nm": 400})
        visit.expect_tile("Jsc", pv.solve_iv(thin).summary()["Jsc"])
        visit.expect_tile("peak EQE", f"{100 * pv.solve_qe(thin).eqe.max():.1f}")
        thickness = visit.handle("Thickness")
        thickness.press("Control+z")
        expect(thickness).to_have_attribute("aria-valuetext", "3 µm")
        code = visit.page.locator(".jp-CodeCell .cm-content").first
        code.press_sequentially("typo")
        code.press("Control+z")
        expect(code).not_to_contain_text("typo")
        code.press("Control+Shift+z")
        expect(code).to_contain_text("typo")
        expect(thickness).to_have_attribute("aria-valuetext", "3 µm")
        visit.choose("Material", "Si", visit.card("Material"))
        visit.expect_tile("band gap", "1.1245")
        visit.choose("Spectrum", "AM1.5D", visit.card("Spectrum"))
        visit.expect_tile("irradiance", "900.14")
        visit.assert_sound()
        visit.page.goto("about:blank")


def test_a_wheel_serves_the_dashboards(visit, tmp_path):
    site = tmp_path / "site"
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--no-compile",
    ]
    subprocess.run([*install, "--target", site, ROOT], check=True)
    where = "import pvengine, pvwidgets.serving.server as s; print(pvengine.__file__, s.notebooks_folder())"
    found = subprocess.check_output(
        [sys.executable, "-c", where],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        text=True,
    )
    assert all(Path(path).is_relative_to(site) for path in found.split())
    assert len(list((site / "pvwidgets/notebooks/course").glob("*.ipynb"))) >= 12
    with driving.running(
        [site / "bin/pvwidgets", "--no-browser", "--port", "{port}"], PYTHONPATH=str(site)
    ) as server:
        visit.open(f"{server.url}/voila/render/materials.ipynb", figures=3)
        visit.expect_tile("band gap", "1.4225")
        visit.page.goto("about:blank")
