"""Every dashboard in both themes, for a screen reader and for weak eyes."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

DASHBOARDS = sorted(
    path.stem for path in (Path(__file__).parents[2] / "notebooks/dashboards").glob("*.ipynb")
)


def settle(visit):
    expect(visit.page.locator(".pv-status progress:visible")).to_have_count(0)


@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize("name", DASHBOARDS)
def test_nothing_serious_and_every_slider_speaks(server, visit, name, theme):
    visit.open(f"{server.url}/voila/render/{name}.ipynb?theme={theme}", int(name != "index"))
    for tab in visit.page.locator(".pv-tab-bar button").all() or [None]:
        if tab:
            tab.click()
            expect(tab).to_have_attribute("aria-pressed", "true")
            visit.page.wait_for_timeout(1500)
        settle(visit)
        if theme == "light":  # What is spoken does not depend on colour.
            visit.assert_sliders_speak()
        visit.assert_accessible()
