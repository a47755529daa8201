import pytest

from tests.browser import driving


@pytest.fixture(scope="session")
def browser(chromium):
    with driving.launched(chromium) as launched:
        yield launched


@pytest.fixture(scope="session")
def server(chromium):
    with driving.dashboards() as running:
        yield running


@pytest.fixture
def visit(browser):
    """A fresh tab, which must be free of errors and outside requests when the test ends."""
    tab = driving.Visit(browser)
    yield tab
    try:
        tab.assert_sound()
    finally:
        tab.close()


@pytest.fixture
def dashboard(server, visit):
    """Open a dashboard by name and wait for its plots."""
    return lambda name, figures=1: visit.open(f"{server.url}/voila/render/{name}.ipynb", figures)
