"""The short errands of the cell page, as a student would run them."""

import re

from playwright.sync_api import expect

import pvengine as pv

_TABS = ["Cross-section", "Circuit", "Bands", "Generation", "Losses", "Compare models", "Sweep"]
_PAGE_SCROLLS = """() => [...document.querySelectorAll('html, body, #rendered_cells')]
    .some(box => box.scrollHeight > box.clientHeight + 1)"""
_CODE_NAME = re.compile(r"\w+_\w+|\bitems\.\d|\bpv\.\w|\bnull\b")


def expect_efficiency(visit, cell):
    visit.expect_tile("efficiency", pv.solve_iv(cell).summary()["efficiency"])


def test_a_new_cell_with_units_and_undo(dashboard):
    visit = dashboard("cell", figures=2)
    page, cell = visit.page, pv.presets.new_cell("InP")
    visit.type("Temperature", "25 °C")
    expect(page.locator(".pv-stack")).to_contain_text("GaAs single junction (edited)")
    page.keyboard.press("Control+z")
    expect(visit.handle("Temperature")).to_have_attribute("aria-valuetext", "300 K")
    expect(page.locator(".pv-stack")).not_to_contain_text("edited")

    visit.click("new cell")
    visit.choose("Absorber", "InP")
    visit.click("create")
    expect_efficiency(visit, cell)
    expect(page.locator(".pv-warning:visible, .pv-error:visible")).to_have_count(0)
    with page.expect_download() as download:
        visit.click("save")
    assert download.value.suggested_filename == "n-on-p_InP_cell.json"
    assert pv.io.load(download.value.path()) == cell

    thickness = visit.handle("Thickness")
    visit.type("Thickness", "2,5")
    expect(thickness).to_have_attribute("aria-valuetext", "2.5 µm")
    visit.type("Acceptors", "1e23 m-3")
    visit.type("Lifetime", "0,2 µs")
    changes = {"base.thickness_nm": 2500, "base.lifetime_ns": 200}
    cell = pv.with_parameters(cell, changes)
    expect_efficiency(visit, cell)
    for typed, words in [("1,000", "could mean 1000 or 1"), ("2 eV", "wrong kind of unit")]:
        visit.type("Thickness", typed)
        expect(page.locator(".pv-error")).to_contain_text(words)
    thickness.press("ArrowRight")
    expect(thickness).to_have_attribute("aria-valuetext", "2.57 µm")
    thickness.press("Control+z")
    expect(thickness).to_have_attribute("aria-valuetext", "2.5 µm")

    visit.click("flip polarity")
    expect(page.locator(".pv-stack")).to_contain_text("p-on-n InP cell")
    box = visit.field("Donors").locator("input")
    box.press_sequentially("999")
    box.press("Control+z")  # This one belongs to the box.
    expect(box).to_have_value("1e17")
    box.blur()
    expect_efficiency(visit, pv.design.flip_polarity(cell))
    page.keyboard.press("Control+z")
    expect(page.locator(".pv-stack")).to_contain_text("n-on-p InP cell")
    page.keyboard.press("Control+Shift+z")
    expect(page.locator(".pv-stack")).to_contain_text("p-on-n InP cell")

    visit.click("p")
    expect(visit.handle("Acceptors")).to_have_attribute("aria-valuetext", "1e17 cm⁻³")
    expect(page.locator(".pv-error:visible").first).to_be_visible()
    assert not _CODE_NAME.findall(page.locator(".pv-designer").inner_text())
    visit.click("n")
    expect(page.locator(".pv-error:visible")).to_have_count(0)

    visit.menu("preset…", "Ideal cell")  # Its idle controls are drawn, and disabled.
    expect(visit.field("Front recombination").locator("input")).to_be_disabled()


def test_the_builder_stays_in_view_beside_every_result(dashboard):
    visit = dashboard("cell", figures=2)
    page, slider = visit.page, visit.handle("Thickness")
    picture = page.locator(".pv-pages :is(.bqplot, .pv-panels > svg):visible").first
    for width, height in [(1366, 768), (1920, 1080), (390, 844)]:
        page.set_viewport_size({"width": width, "height": height})
        if width < 720:
            slider.scroll_into_view_if_needed()
        for tab in [*_TABS, "IV and QE"]:
            visit.click(tab)
            expect(page.locator(".pv-tab-bar [aria-pressed=true]")).to_have_text(tab)
            expect(page.locator(".pv-pages .pv-status:visible").first).to_contain_text("solved")
            expect(picture).to_be_in_viewport(ratio=0.9)
            expect(slider).to_be_in_viewport(ratio=0.9)
            page.wait_for_function(f"() => !({_PAGE_SCROLLS})()", timeout=5000)
            assert not _CODE_NAME.findall(page.locator(".pv-designer").inner_text())
    own_slider = visit.handle("Shunt resistance")
    own_slider.scroll_into_view_if_needed()
    own_slider.hover()  # Which fails if something covers it.
    expect(picture).to_be_in_viewport(ratio=0.9)
