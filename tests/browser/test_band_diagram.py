from playwright.sync_api import expect

import pvengine as pv


def test_the_band_diagram_and_the_comparison_of_models(dashboard):
    visit = dashboard("cell", figures=2)
    visit.click("Bands")
    visit.wait_for_figures(2)
    card = visit.card("Band diagram")
    cell = pv.with_model(pv.presets.gaas(), pv.DriftDiffusion)

    visit.click("drift-diffusion", card)
    visit.type("Bias", 0.95, card)
    visit.expect_tile("current", pv.solve_bands(cell, voltage_V=0.95).summary()["current"], card)
    visit.click("dark", card)
    dark = pv.solve_bands(cell, pv.light.dark(), voltage_V=0.95)
    visit.expect_tile("current", dark.summary()["current"], card)
    visit.handle("Bias", card).press("ArrowLeft")
    visit.expect_tile("voltage", "0.940 V", card)
    visit.click("zoom to junction", card)
    expect(card).to_contain_text("Depth (nm)")
    visit.click("rates", card)
    expect(card.locator(".pv-legend").last).to_contain_text("radiative")

    visit.click("Compare models")
    efficiency = pv.solve_iv(cell).summary()["efficiency"].split()[0]
    expect(visit.card("Compare models").locator("tr", has_text="drift-diffusion")).to_contain_text(
        efficiency
    )
