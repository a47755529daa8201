"""One design follows the user: across pages, reloads, the history and links."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import pvengine as pv
from pvwidgets.laboratory import address
from pvwidgets.laboratory.scene import Scene
from tests.browser import driving

GAAS, SILICON = pv.presets.gaas(), pv.presets.planar_silicon()


def arrive(visit, title):
    """Wait until the page of that title shows the scene of its address."""
    expect(visit.page.get_by_role("heading", level=1)).to_have_text(
        title, timeout=driving.PATIENCE_MS
    )
    expect(visit.page.locator("body")).to_have_attribute("data-pv-scene", "open")


def go(visit, word, title):
    visit.page.locator(".pv-bar").get_by_role("link", name=word, exact=True).click()
    arrive(visit, title)


def expect_iv(visit, cell, light=None):
    for label in ("Jsc", "Voc"):
        visit.expect_tile(label, pv.solve_iv(cell, light).summary()[label])


def notice(visit, words):
    return visit.page.locator(".pv-notice", has_text=words)


def copied_link(visit):
    visit.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit.click("copy link")
    expect(visit.page.get_by_role("button", name="copied")).to_be_visible()
    return visit.page.evaluate("navigator.clipboard.readText()")


def test_the_address_keeps_the_work(dashboard):
    visit = dashboard("cell", figures=2)
    page = visit.page
    assert "#" not in page.url
    assert page.locator(".pv-bar").bounding_box()["height"] <= 40

    # Once an edit shows, it is in the address.
    thin, space = pv.with_parameters(GAAS, {"base.thickness_nm": 500}), pv.light.standard("AM0")
    thin = thin.replace(name="GaAs single junction (edited)")
    visit.choose("Spectrum", "AM0")
    visit.type("Thickness", "500 nm")
    visit.expect_tile("Jsc", pv.solve_iv(thin, space).summary()["Jsc"])
    page.reload()
    arrive(visit, "Cell designer")
    expect_iv(visit, thin, space)
    expect(page.locator(".pv-in-use")).to_have_text(f"{thin.name} · AM0")

    visit.click("Bands")
    visit.type("Bias", 0.6)
    link = copied_link(visit)
    assert link == page.url
    scene = address.unpack(link.partition("#")[2])
    assert (scene.cell, scene.light) == (thin, space)

    # Pasted into the open tab, a damaged address is refused and left there; a sound one is taken up.
    page.goto(link[:-9])
    expect(notice(visit, "cut short")).to_be_visible()
    page.wait_for_timeout(900)
    assert page.url == link[:-9]
    page.goto(f"{link.partition('#')[0]}#{address.pack(Scene(SILICON)).text}")
    expect_iv(visit, SILICON)
    expect(page.locator(".pv-notice")).to_have_count(0)
    page.go_back()
    page.go_back()
    expect(visit.field("Bias").locator("input")).to_have_value("0.6")

    visit.click("Switch to the dark theme")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    arrive(visit, "Cell designer")
    expect(visit.field("Bias").locator("input")).to_have_value("0.6")
    go(visit, "All dashboards", "pvwidgets")
    page.get_by_role("link", name="Modules", exact=True).click()
    arrive(visit, "Modules")
    assert "theme=dark" in page.url

    def module_of(cell):
        return pv.solve_module(pv.Module.example().shaded({13: 0.3}).replace(cell=cell), space)

    module = module_of(thin)
    visit.expect_tile("Voc", module.summary()["Voc"])

    # Another cell from a menu can be undone, and going back keeps what was done since.
    visit.menu("Another cell…", "Planar silicon")
    notice(visit, "replaces").get_by_role("button", name="Undo").click()
    visit.expect_tile("Voc", module.summary()["Voc"])
    visit.type("Temperature", 330)
    warm = module_of(thin.replace(temperature_K=330))
    visit.expect_tile("Voc", warm.summary()["Voc"])
    page.evaluate("history.go(-2)")
    arrive(visit, "pvwidgets")
    assert address.unpack(page.url.partition("#")[2]).cell == thin.replace(temperature_K=330)


@pytest.mark.filterwarnings("ignore::pvengine.base.errors.DataWarning")
def test_a_lamp_and_a_material_go_into_the_cell(dashboard, browser):
    visit = dashboard("sunlight")
    page = visit.page
    visit.choose("Source", "Clear sky")
    visit.type("Air mass", 3)
    visit.expect_tile("irradiance", f"{pv.light.ClearSky(air_mass=3).irradiance_W_m2:.5g}")
    at_nm = np.linspace(300, 1200, 4000)
    power = np.sin(np.linspace(0, np.pi, 4000)) * np.random.default_rng(0).uniform(1, 1.2, 4000)
    rows = "\n".join(f"{x:.4f},{y:.6f}" for x, y in zip(at_nm, power, strict=True))
    lamp = f"Wavelength (nm),Irradiance (W/m2/nm)\n{rows}".encode()
    visit.upload("measured spectrum", "lamp.csv", lamp)
    light = pv.io.read_spectrum(lamp)
    visit.expect_tile("irradiance", f"{light.irradiance_W_m2:.5g}")
    visit.click("use in cell")
    arrive(visit, "Cell designer")
    expect_iv(visit, GAAS, light)

    # The lamp is too large for an address.
    expect(notice(visit, "kept in this browser")).to_be_visible()
    visit.click("copy link")
    expect(notice(visit, "no link can send it")).to_be_visible()
    stranger = driving.Visit(browser)
    try:
        stranger.open(page.url.replace("cell.ipynb", "sunlight.ipynb"))
        expect(notice(stranger, "this browser does not have it")).to_be_visible()
    finally:
        stranger.close()

    go(visit, "Materials", "Materials")
    table = b"wavelength (nm),n,k\n200,1.3,0\n4000,1.25,0\n"
    visit.upload("your own n,k", "lacquer.csv", table)
    visit.expect_tile("n at 600 nm", "1.295")
    visit.click("use in cell")
    arrive(visit, "Cell designer")
    lacquer = pv.custom_material("lacquer", nk=pv.io.read_nk(table))
    coated = GAAS.replace(items=(pv.Layer(lacquer, thickness_nm=80), *GAAS.items))
    expect_iv(visit, coated, light)
    expect(visit.field("Material").locator("option", has_text="lacquer")).to_have_count(1)
    notice(visit, "a new coating").get_by_role("button", name="Undo").click()
    expect_iv(visit, GAAS, light)

    visit.upload("open", "space.json", pv.io.to_json(pv.light.standard("AM0")).encode())
    expect_iv(visit, GAAS, pv.light.standard("AM0"))


def test_a_link_sends_a_cell_outdoors(server, visit):
    text = address.pack(Scene(SILICON)).text
    visit.page.set_viewport_size({"width": 390, "height": 800})
    visit.page.goto(f"{server.url}/#{text}")
    arrive(visit, "pvwidgets")
    visit.page.get_by_role("link", name="Annual yield").click()
    arrive(visit, "Annual yield")
    visit.choose("Site", "Miami, Florida")
    visit.type("Tilt", 10)
    year = pv.annual_yield(SILICON, "Miami", tilt_deg=10)
    visit.expect_tile("yield", year.summary()["yield"])
    visit.assert_sound()

    visit.click("Pages")
    go(visit, "Wells", "Quantum wells")
    assert address.unpack(visit.page.url.partition("#")[2]).cell == SILICON
    visit.page.go_back()
    arrive(visit, "Annual yield")
    visit.expect_tile("yield", year.summary()["yield"])


def test_the_front_page_opens_the_course(server, visit):
    visit.page.goto(f"{server.url}/?theme=dark")
    expect(visit.page.locator(".pv-landing li svg")).to_have_count(10)
    expect(visit.page.get_by_role("link", name="Start here")).to_be_visible()
    visit.page.get_by_role("link", name="Begin the course").click()
    visit.wait_for_figures(1)
    expect(visit.page.get_by_role("heading", level=1)).to_have_text(re.compile("^1. Sunlight"))
    expect(visit.page.locator("body")).to_have_attribute("data-jp-theme-light", "false")


@pytest.mark.filterwarnings("ignore::pvengine.base.errors.DataWarning")
def test_wells_and_then_a_fitted_cell_go_on_to_a_tandem(dashboard):
    visit = dashboard("quantum")
    visit.type("Wells", 10)
    visit.click("use in cell")
    arrive(visit, "Cell designer")
    expect_iv(visit, pv.QuantumWells.example().replace(repeats=10).placed_in(GAAS))

    go(visit, "Measurements", "Measurements")
    visit.click("Fit")
    expect(visit.card("Measurement fitter")).not_to_contain_text("Press Fit for")
    visit.click("use in cell")
    arrive(visit, "Cell designer")
    fitted = address.unpack(visit.page.url.partition("#")[2]).cell
    assert fitted.junctions[0].model.n1 == pytest.approx(1.25, abs=0.02)
    go(visit, "Tandems", "Tandems")
    expect_iv(visit, fitted)
