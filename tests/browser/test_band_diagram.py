import numpy as np
import pytest
from playwright.sync_api import expect

import pvengine as pv
from tests.browser.plots import shown
from tests.widgets.drawn import number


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


def test_ticks_and_readings_are_the_engines_after_each_preset_and_zoom(dashboard):
    visit = dashboard("cell", figures=2)
    visit.click("Bands")
    card = visit.card("Band diagram")
    bands, densities = shown(card, 0), shown(card, 1)

    def assert_true_labels():
        for plot in (bands, densities):
            labels, _, values = zip(*plot.ticks("y"), strict=True)
            np.testing.assert_allclose([number(it) for it in labels], values, rtol=1e-12)
            assert not any("e+" in label for label in labels)

    for title, depth_um in [("Planar silicon", 100), ("GaAs single junction", 2)]:
        visit.menu("preset…", title)
        result = pv.solve_bands(pv.presets.catalogue()[title]())
        visit.expect_tile("current", result.summary()["current"], card)
        assert_true_labels()
        assert {"emitter", "base", "p", "n", "depletion"} <= set(bands.features())
        at_um, readings = bands.read(depth_um, 0)
        assert at_um == pytest.approx(depth_um, rel=0.03)
        edge_eV = np.interp(1e3 * at_um, result.depth_nm, result.valence_band_eV)
        assert readings["valence band"] == pytest.approx(edge_eV, abs=1e-3)
    bands.drag((2, -0.3), (2, 0.3))
    expect(bands.figure.get_by_text("Reset zoom")).to_be_visible()
    assert max(map(number, bands.labels("y"))) <= 0.32
    assert_true_labels()
