"""A warning is seen beside the figure, and one click removes its cause."""

from playwright.sync_api import expect

import pvengine as pv


def test_a_remedy_is_one_click_away_and_idle_controls_are_disabled(dashboard):
    visit = dashboard("cell", figures=2)
    expect(visit.page.locator(".pv-warning:visible")).to_have_count(0)
    visit.type("Donors", "1e13")
    visit.type("Lifetime", "0.01")
    expect(visit.page.locator(".pv-warning:visible").first).to_contain_text("use drift diffusion")
    visit.click("Solve by drift-diffusion")
    changes = {"base.donors_cm3": 1e13, "base.lifetime_ns": 0.01, "GaAs.model": pv.DriftDiffusion()}
    solved = pv.solve_iv(pv.with_parameters(pv.presets.gaas(), changes))
    visit.expect_tile("efficiency", solved.summary()["efficiency"])
    expect(visit.page.locator(".pv-warning:visible")).to_have_count(0)

    visit.click("MgF2")
    expect(visit.field("Lifetime").locator("input")).to_be_disabled()
    expect(visit.field("Thickness").locator("input")).to_be_enabled()
    visit.assert_sound()
