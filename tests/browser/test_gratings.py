from playwright.sync_api import expect

import pvengine as pv
from pvengine.design.photon_currents import optical_currents
from tests.browser.in_view import assert_in_view, on_laptop
from tests.expectations import despite


@despite("leave out light", "changes too fast")
def test_the_grating_designer(dashboard):
    visit = on_laptop(dashboard("optics"))
    page = visit.page
    visit.click("Gratings")
    card = visit.card("Gratings")
    visit.expect_tile("orders kept", "97", card)
    assert_in_view(card)

    visit.type("Wavelengths", 5000, card)
    expect(card.locator(".pv-status")).to_contain_text("of 5000")
    visit.click("Cancel", card)
    expect(card.locator(".pv-status")).to_contain_text("cancelled")

    visit.type("Wavelengths", 3, card)
    drawn = card.locator("defs path").first.get_attribute("d")
    visit.type("Radius", 150, card)
    cell = pv.with_parameters(
        pv.presets.nanoparticle_gaas(), {"particles.pattern.shapes.0.radius_nm": 150}
    )
    solved = pv.solve_optics(cell, wavelength_nm=[350, 625, 900])
    current = f"{optical_currents(cell, solved, pv.light.standard()).in_junctions:.2f}"
    visit.expect_tile("absorbed, 350-900 nm", current, card)
    expect(card.locator("defs path").first).not_to_have_attribute("d", drawn)

    visit.type("Radius", 250, card)
    expect(page.locator(".pv-error:visible")).to_contain_text("overlaps its own repeat")
    visit.expect_tile("absorbed, 350-900 nm", current, card)

    visit.choose("Pattern", "grating (1D)", card)
    visit.expect_tile("orders kept", "61", card)
    visit.click("Check convergence", card)
    expect(card).to_contain_text("Against 121 orders")
