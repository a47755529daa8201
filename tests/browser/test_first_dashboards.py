from playwright.sync_api import expect

import pvengine as pv
from tests.expectations import despite


@despite("drift length")
def test_cell_dashboard(dashboard):
    visit, cell = dashboard("cell", figures=2), pv.presets.gaas()

    def expect_figures(of):
        for label, figure in pv.solve_iv(of).summary().items():
            visit.expect_tile(label, figure)

    expect_figures(cell)
    visit.handle("Lifetime").press("Home")
    short = pv.with_parameters(cell, {"base.lifetime_ns": 1e-3})
    expect_figures(short)
    visit.click("emitter")
    expect(visit.handle("Thickness")).to_have_attribute("aria-valuetext", "150 nm")
    visit.type("Thickness", 600)
    edited = pv.with_parameters(short, {"emitter.thickness_nm": 600})
    expect_figures(edited)
    visit.expect_tile("peak EQE", f"{100 * pv.solve_qe(edited).eqe.max():.1f}")

    visit.type("Acceptors", "1e24")
    expect(visit.page.locator(".pv-error")).to_contain_text("per m³")
    with visit.page.expect_download() as download:
        visit.click("save")
    assert pv.io.load(download.value.path()) == edited.replace(name="GaAs single junction (edited)")
    with visit.page.expect_download() as download:
        visit.click("PNG")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")

    visit.upload("open", "large.json", bytes(11 * 2**20))
    expect(visit.page.locator(".pv-error")).to_contain_text("the limit is 8 MB")
    visit.upload("open", "ideal.json", pv.io.to_json(pv.presets.ideal()).encode())
    expect_figures(pv.presets.ideal())
    visit.menu("preset…", "GaInP/GaAs/Ge")
    expect_figures(pv.presets.triple_junction())
    visit.click("remove")
    expect(visit.card("Current and voltage").locator(".pv-error")).to_contain_text("Ge is n")
    visit.click("undo")
    expect(visit.page.locator(".pv-error:visible")).to_have_count(0)
    visit.page.set_viewport_size({"width": 390, "height": 800})
    visit.page.wait_for_timeout(500)


def test_materials_dashboard(dashboard):
    visit = dashboard("materials", figures=3)
    visit.type("Temperature", 77)
    visit.expect_tile("band gap", f"{pv.material('GaAs').at(77).band_gap_eV:.4f}")
    visit.page.locator(".svg-figure").first.locator(".dot.element").last.click(force=True)
    visit.expect_tile("band gap", f"{pv.material('Ge').at(77).band_gap_eV:.4f}")


def test_sunlight_dashboard(dashboard):
    visit = dashboard("sunlight")
    visit.choose("Spectrum", "AM0")
    visit.expect_tile("irradiance", "1347.9")
    visit.choose("Source", "Clear sky")
    visit.type("Time of day", 8)
    visit.expect_tile("irradiance", f"{pv.light.ClearSky(hour=8).irradiance_W_m2:.5g}")


def test_landing_page_leads_on_and_closed_pages_free_their_kernels(server, visit):
    visit.page.goto(server.url)
    expect(visit.page.locator(".pv-landing a")).to_have_count(10)
    visit.page.get_by_role("link", name="Sunlight", exact=True).click()
    visit.wait_for_figures(1)
    visit.page.reload()
    visit.wait_for_figures(1)
    assert server.kernels()
    visit.page.goto("about:blank")
    assert not server.lingering_kernels()
