"""A notebook keeps its figures when its kernel has gone, and in an HTML export."""

import sys

import nbformat
from nbconvert import HTMLExporter
from playwright.sync_api import expect

import pvengine as pv
from tests.browser import driving
from tests.browser.plots import shown
from tests.browser.test_installed import run_all_cells

CELLS = [
    "import pvengine as pv, pvwidgets as pw\niv = pv.solve_iv(pv.presets.gaas())\npw.plot(iv)",
    "pw.QEExplorer()",
]


def test_a_reopened_notebook_and_its_export_show_every_figure(visit, tmp_path):
    path, page = tmp_path / "mine.ipynb", visit.page
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "P", "language": "python"}
    nbformat.write(notebook, path)
    command = [sys.executable, "-m", "pvwidgets", "course", tmp_path, "--no-browser"]
    with driving.running([*command, "--port", "{port}"], JUPYTER_TOKEN="test") as server:
        page.set_viewport_size({"width": 1280, "height": 1400})
        page.goto(f"{server.url}/lab/tree/mine.ipynb?token=test")
        run_all_cells(visit)
        visit.wait_for_figures(2)
        expect(page.locator(".pv-still")).to_have_count(2)
        expect(page.locator(".pv-still:visible")).to_have_count(0)
        at_V, readings = shown(page).read(0.5, 10)
        expected = pv.solve_iv(pv.presets.gaas(), voltage_V=[at_V]).current_mA_cm2[0]
        assert list(readings.values()) == [round(expected, 2)]
        shown(page).drag((0.8, 10), (1.0, 10))
        expect(page.get_by_text("Reset zoom").first).to_be_visible()

        page.click(".lm-MenuBar-itemLabel:text-is('File')")
        with page.expect_response(lambda it: it.request.method == "PUT" and "mine" in it.url):
            page.click(".lm-Menu-itemLabel:text-is('Save Notebook')")
        page.goto("about:blank")
        listing = f"{server.url}/api/sessions"
        token = {"Authorization": "token test"}
        for session in page.request.get(listing, headers=token).json():
            assert page.request.delete(f"{listing}/{session['id']}", headers=token).ok
        page.goto(f"{server.url}/lab/tree/mine.ipynb?token=test")
        expect(page.locator(".pv-still img:visible")).to_have_count(2)
        expect(page.get_by_text("model not found")).to_have_count(2)
        expect(page.get_by_text("model not found").first).to_be_hidden()
        page.goto("about:blank")

    exported, _ = HTMLExporter().from_filename(str(path))
    assert exported.count('src="data:image/png;base64,') == 2
    assert "peak EQE" in exported
    assert "VBox(" not in exported
