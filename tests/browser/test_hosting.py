"""The dashboards as a class meets them: behind a Jupyter server, many at once, and cold."""

import sys
from pathlib import Path

from playwright.sync_api import expect

import pvengine as pv
from tests.browser import driving

ROOT = Path(__file__).parents[2]


def test_binder_route_under_a_base_url(visit):
    command = [
        ROOT / "binder/start", sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root",
        "--ip=127.0.0.1", "--port={port}", "--ServerApp.base_url=/user/student/",
        f"--config={ROOT / 'binder/jupyter_server_config.py'}",
    ]  # fmt: skip
    with driving.running(command, cwd=ROOT, JUPYTER_TOKEN="test") as server:
        notebooks = f"{server.url}/user/student/voila/render/notebooks"
        visit.page.goto(f"{notebooks}/dashboards/index.ipynb?token=test")
        visit.page.get_by_role("link", name="Sunlight", exact=True).click()
        visit.wait_for_figures(1)
        visit.choose("Spectrum", "AM1.5D")
        visit.expect_tile("irradiance", "900.14")

        visit.open(f"{notebooks}/course/01_sunlight.ipynb")
        expect(visit.page.locator("mjx-container").first).to_be_visible()
        card = visit.page.locator(".pv-exercise").first
        card.locator("input").fill("-1")
        visit.click("check", card)
        expect(card.locator(".pv-warning")).to_be_visible()
        visit.assert_sound()
        visit.page.goto("about:blank")
        assert not server.lingering_kernels()


def test_a_cold_cache_gives_a_page_and_then_a_plot(visit, tmp_path):
    with driving.dashboards(NUMBA_CACHE_DIR=str(tmp_path)) as server:
        visit.page.goto(f"{server.url}/voila/render/cell.ipynb", wait_until="commit")
        expect(visit.page.locator(".pv-status", has_text="compiles").first).to_be_visible()
        visit.wait_for_figures(2)
        visit.expect_tile("Voc", pv.solve_iv(pv.presets.gaas()).summary()["Voc"])
        visit.page.goto("about:blank")


def test_ten_dashboards_at_once(browser, server):
    names = [
        path.stem
        for path in (ROOT / "notebooks/dashboards").glob("*.ipynb")
        if path.stem != "index"
    ]
    visits = []
    try:
        for name in sorted(names):
            visits.append(driving.Visit(browser).open(f"{server.url}/voila/render/{name}.ipynb"))
        assert len(server.kernels()) >= len(visits) == 10
        visits[0].type("Temperature", 350)
        visits[0].expect_tile(
            "Voc", pv.solve_iv(pv.presets.gaas().replace(temperature_K=350)).summary()["Voc"]
        )
        for visit in visits:
            expect(visit.page.locator(".pv-error:visible")).to_have_count(0)
            visit.page.set_viewport_size({"width": 390, "height": 800})
            visit.assert_sound()
    finally:
        for visit in visits:
            visit.close()
    assert not server.lingering_kernels()
