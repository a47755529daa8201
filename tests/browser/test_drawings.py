"""The five drawings on one page: their figures, their dice, and when they move."""

import math

import nbformat
import pytest
from playwright.sync_api import expect

import pvengine as pv
from tests.browser import driving

PAGE = """
import ipywidgets as w
import pvwidgets as pw
kinds = pw.LiveCrossSection, pw.EquivalentCircuit, pw.CoatingRays, pw.PyramidRays, pw.ModuleWiring
w.VBox([kind() for kind in kinds])
"""
_THROWS = 200_000
_COUNT_FATES = """(panels, throws) => {
    const counts = {};
    for (let k = 0; k < throws; k++) {
        const { fate } = panels.drawLife();
        counts[fate] = (counts[fate] ?? 0) + 1;
    }
    return counts;
}"""
_MOVES = """async panels => {
    const frames = async count => { while (count--) await new Promise(requestAnimationFrame); };
    await frames(4);
    const before = panels.innerHTML;
    await frames(12);
    return panels.innerHTML !== before;
}"""


def opened(visit, server, query=""):
    visit.open(f"{server.url}/voila/render/drawings.ipynb{query}", figures=0)
    expect(visit.page.locator(".pv-panels > svg")).to_have_count(10, timeout=driving.PATIENCE_MS)
    return visit


def serving(folder):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(PAGE)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, folder / "drawings.ipynb")
    return driving.dashboards(folder)


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("drawings")) as server:
        visit = opened(driving.Visit(browser), server)
        yield visit
        try:
            visit.assert_sound()
        finally:
            visit.close()


def figure(card, name):
    return card.locator(f'[data-figure="{name}"]')


def number(card, name):
    return float(figure(card, name).text_content().replace("−", "-").split()[0])


def test_the_tally_and_the_dice_follow_the_engine(page):
    card = page.card("Inside the cell")
    page.type("Bias", 0.97, card)
    fates = pv.flows.solve_fates(pv.presets.gaas(), voltage_V=0.97)
    expect(figure(card, "collected")).to_have_text(f"{fates.current_mA_cm2:.2f}")
    counts = card.locator(".pv-panels").evaluate(_COUNT_FATES, _THROWS)
    assert set(counts) <= set(fates.tally_mA_cm2)
    for name, current in fates.tally_mA_cm2.items():
        expected = _THROWS * current / fates.photons_mA_cm2.sum()
        assert abs(counts.get(name, 0) - expected) < 6 * math.sqrt(abs(expected)) + 6, name
        if current > 0.02:
            assert number(card, name) == pytest.approx(current, abs=0.0101)

    page.type("Wavelength", 980, card)
    expect(card).to_contain_text("980 nm")
    counts = card.locator(".pv-panels").evaluate(_COUNT_FATES, 2000)
    assert max(counts, key=counts.get) == "transmitted"
    page.type("Wavelength", -5, card)
    expect(card.locator(".pv-error")).to_contain_text("Wavelength")
    page.click("all colours", card)
    expect(card).to_contain_text("wavelength (nm)")


def test_kirchhoffs_laws_hold_on_screen(page):
    card = page.card("Equivalent circuit")
    page.type("Bias", 0.56, card)
    expect(figure(card, "load voltage")).to_have_text("0.560 V")
    taken = ["junction: diode 1", "junction: diode 2", "shunt", "load current"]
    assert sum(number(card, it) for it in taken) == pytest.approx(number(card, "junction: light"))
    inner_V = number(card, "junction: voltage")
    assert inner_V - number(card, "series drop") == pytest.approx(0.56)
    assert number(card, "shunt") == pytest.approx(1e3 * inner_V / 500, abs=0.011)
    page.click("open circuit", card)
    expect(figure(card, "load current")).to_have_text("0.00")


def test_the_rays_and_the_wiring_show_the_engines_figures(page):
    card = page.card("Rays in a coating")
    page.type("Top film", 150, card)
    doubled = pv.with_parameters(pv.presets.planar_silicon(), {"items.0.thickness_nm": 150})
    optics = pv.TransferMatrix(angle_deg=30, polarization="s")
    reflectance = pv.solve_optics(doubled, wavelength_nm=[600], optics=optics).reflectance[0]
    expect(figure(card, "reflectance")).to_have_text(f"{100 * reflectance:.2f} %")

    card = page.card("Rays on pyramids")
    page.type("Wavelength", 1100, card)
    textured = pv.solve_optics(pv.presets.textured_silicon(), wavelength_nm=[1100])
    expect(figure(card, "reflectance")).to_have_text(f"{100 * textured.reflectance[0]:.1f}")

    card = page.card("Module wiring")
    card.locator('[data-pick="45"]').click()
    state = pv.solve_module(pv.Module.example().shaded({24: 0.3, 45: 0.3})).at()
    expect(figure(card, "load")).to_have_text(f"{state.current_A:.2f} A at {state.voltage_V:.2f} V")
    page.click("short circuit", card)
    state = pv.solve_module(pv.Module.example().shaded({24: 0.3, 45: 0.3})).at(0)
    expect(figure(card, "diode 2")).to_have_text(f"{state.bypass_current_A[2]:.2f}")
    with page.page.expect_download() as download:
        page.click("SVG", card)
    assert "bypass diode" in download.value.path().read_text("utf-8")


def test_nothing_moves_when_paused_out_of_view_or_asked_not_to(page):
    stages = page.page.locator(".pv-panels").all()
    card = page.card("Inside the cell")
    stages[0].scroll_into_view_if_needed()
    assert stages[0].evaluate(_MOVES)
    assert not stages[-1].evaluate(_MOVES)
    page.click("pause", card)
    assert not stages[0].evaluate(_MOVES)
    page.click("play", card)
    for stage in stages:
        stage.scroll_into_view_if_needed()
        page.page.emulate_media(reduced_motion="reduce")
        assert not stage.evaluate(_MOVES)
        expect(page.page.locator(".pv-photon, .pv-pause:visible")).to_have_count(0)
        page.page.emulate_media(reduced_motion="no-preference")
        assert stage.evaluate(_MOVES)


def test_a_phone_can_read_them(page):
    page.page.set_viewport_size({"width": 390, "height": 800})
    page.assert_sound()
    for svg in page.page.locator(".pv-panels > svg").all():
        assert svg.evaluate("svg => svg.getScreenCTM().a") > 0.9
        assert len(svg.get_attribute("aria-label")) > 40
    page.assert_accessible()
