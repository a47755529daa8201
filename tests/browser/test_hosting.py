"""The dashboards behind a Jupyter server, behind nginx, and with nothing compiled."""

import re
import sys
from pathlib import Path

from playwright.sync_api import expect

import pvengine as pv
from tests.browser import driving

ROOT = Path(__file__).parents[2]
NGINX = """daemon off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server { listen 127.0.0.1:PORT; RECIPE }
}"""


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
        progress = re.compile(r"Compiling .*\d+ of \d+")
        expect(visit.page.locator(".pv-status", has_text=progress).first).to_be_visible()
        expect(visit.page.locator(".pv-builder")).to_be_visible()
        visit.wait_for_figures(2)
        visit.expect_tile("Voc", pv.solve_iv(pv.presets.gaas()).summary()["Voc"])
        visit.page.goto("about:blank")


def test_the_manuals_recipe_for_nginx(nginx, visit, tmp_path):
    (recipe,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/serving.md").read_text(), re.S)
    options = ["--base-url", "/solar/"]
    with driving.dashboards(options=options, PVWIDGETS_TOKEN="sunny day") as server:
        recipe = recipe.replace("http://127.0.0.1:8866", server.url)
        (tmp_path / "site").write_text(NGINX.replace("RECIPE", recipe))
        start = f"sed s/PORT/{{port}}/ site > conf && exec {nginx} -p . -c conf -e stderr"
        with driving.running(["sh", "-c", start], cwd=tmp_path) as proxy:
            assert visit.page.goto(f"{proxy.url}/solar/").status == 403
            visit.page.get_by_label("Token").fill("sunny day")
            visit.click("Open")
            visit.page.get_by_role("link", name="Sunlight", exact=True).click()
            visit.wait_for_figures(1)
            visit.choose("Spectrum", "AM1.5D")
            visit.expect_tile("irradiance", "900.14")
            assert visit.page.url.startswith(f"{proxy.url}/solar/")
            assert "sunny" not in visit.page.url
            visit.page.goto("about:blank")
            assert not server.lingering_kernels()
