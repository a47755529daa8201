"""Many pages on one server: all whole, each on its own, and none that fails without a word."""

from pathlib import Path

from playwright.sync_api import expect

import pvengine as pv
from pvwidgets.serving.parent import PAGE_NAME
from tests.browser import driving

DASHBOARDS = Path(__file__).parents[2] / "notebooks/dashboards"


def page(server, name="cell"):
    return f"{server.url}/voila/render/{name}.ipynb"


def assert_answers(visit, kelvin):
    visit.type("Temperature", kelvin)
    warmer = pv.solve_iv(pv.presets.gaas().replace(temperature_K=kelvin))
    visit.expect_tile("Voc", warmer.summary()["Voc"])


def test_twelve_pages_at_once_are_whole_and_outlive_each_other(browser, server):
    others = sorted({path.stem for path in DASHBOARDS.glob("*.ipynb")} - {"index", "cell"})
    names = ["cell"] * (12 - len(others)) + others
    assert not server.lingering_kernels()
    visits = driving.open_at_once(browser, [page(server, name) for name in names])
    try:
        for name, visit in zip(names, visits, strict=True):
            visit.wait_for_figures(2 if name == "cell" else 1)
        assert [kernel.name() for kernel in server.kernels()] == [PAGE_NAME] * 12
        for visit in visits:
            expect(visit.page.locator(".pv-error:visible, .pv-trouble")).to_have_count(0)
            visit.page.set_viewport_size({"width": 390, "height": 800})
            visit.assert_sound()
        for visit in visits[3:]:
            visit.close()
        del visits[3:]

        server.kernel_of(visits[0]).kill()
        visits[1].menu("preset…", "Thin GaAs with nanoparticles")
        assert_answers(visits[2], 350)
        expect(visits[0].page.locator(".pv-trouble")).to_contain_text("has stopped")
        visits[0].click("Reload")
        visits[0].wait_for_figures(2)
        assert_answers(visits[0], 320)
    finally:
        for visit in visits:
            visit.close()
    assert not server.lingering_kernels()


def test_a_full_server_says_so_until_a_page_closes(browser, visit):
    """Its kernels start in the ordinary way, as on macOS and Windows."""
    with driving.dashboards(options=["--max-pages", "1"], PVWIDGETS_FORK="0") as server:
        first = driving.Visit(browser).open(page(server), 2)
        assert "ipykernel_launcher" in server.kernel_of(first).cmdline()
        assert visit.page.goto(page(server)).status == 503
        expect(visit.page.get_by_role("heading")).to_have_text("The server is full")
        assert_answers(first, 330)
        first.close()
        visit.wait_for_figures(2)  # It tries again by itself.
        visit.page.goto("about:blank")


def test_a_page_that_cannot_start_says_so_and_takes_no_seat(browser, tmp_path):
    driving.write_notebook(tmp_path / "crash.ipynb", "import os; os._exit(1)")
    driving.write_notebook(tmp_path / "sound.ipynb", "import ipywidgets as w; w.Label('All well')")
    visit = driving.Visit(browser)
    with driving.dashboards(tmp_path) as server:
        visit.page.goto(page(server, "crash"), wait_until="commit")
        expect(visit.page.locator(".pv-trouble")).to_contain_text("This page has stopped")
        assert not server.lingering_kernels()

        (parent,) = server.process.children()
        parent.kill()
        for is_forked in (False, True):  # The first takes the plain way, while another one warms.
            visit.page.goto(page(server, "sound"))
            expect(visit.page.locator(".widget-label")).to_have_text("All well")
            assert (server.kernel_of(visit).name() == PAGE_NAME) == is_forked
        visit.close()
