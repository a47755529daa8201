"""The grid and module dashboards in Chromium."""

import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import pvengine as pv
from tests.browser.in_view import assert_in_view, on_laptop


def test_grid_dashboard(dashboard):
    visit = on_laptop(dashboard("grid", figures=2))
    card = visit.card("Metal grid")
    grid, light = pv.GridCell.example(), pv.light.standard("AM1.5D").scaled(suns=300)

    def expect_power(metal):
        figure = pv.solve_grid(grid.replace(metal=metal), light).summary()["maximum power"]
        visit.expect_tile("maximum power", figure)

    expect_power(grid.metal)
    visit.type("Finger pitch", 400)
    expect_power(grid.metal.replace(finger_pitch_um=400))  # The coarse answer differs from this.
    expect(card.locator(".pv-subject")).to_have_text("Cell: GaAs · Light: AM1.5D × 300")
    visit.type("Sheet resistance", 50)
    grid = grid.replace(top_sheet_ohm_sq=[50])
    expect_power(grid.metal.replace(finger_pitch_um=400))
    assert_in_view(card)

    visit.upload("metal mask", "notes.png", b"no image")
    expect(visit.page.locator(".pv-error")).to_contain_text("not a PNG, JPEG or TIFF image")
    mask, png = pv.circuits.MetalMask.example(), io.BytesIO()
    Image.fromarray(mask.levels.astype(np.uint8)).save(png, "PNG")
    visit.upload("metal mask", "mask.png", png.getvalue())
    expect_power(mask)
    visit.click("luminescence")
    expect(visit.page.locator(".pv-colorbar")).to_contain_text("Relative emission")

    visit.menu("Another cell…", "Ideal cell")
    expect(card.locator(".pv-subject")).to_contain_text("Ideal cell")
    grid = grid.replace(cell=pv.presets.ideal(), bottom_sheet_ohm_sq=[0])
    expect_power(mask)
    assert_in_view(card)


def test_module_dashboard(dashboard):
    visit = on_laptop(dashboard("module", figures=2))
    card = visit.card("Module")
    module = pv.Module.example()

    def expect_power(shade):
        figure = pv.solve_module(module.shaded(shade)).summary()["maximum power"]
        visit.expect_tile("maximum power", figure)

    expect_power({13: 0.3})
    visit.expect_tile("diodes conducting", "1 of 3")
    result = pv.solve_module(module.shaded({13: 0.3}))
    hot = visit.page.get_by_title("Cell 13:")
    expect(hot).to_have_text(f"{result.at().cell_heat_W[13]:.0f}")
    for words in ("1 bypass diode conducts", f"Vmp {result.vmp_V:.4g} V"):
        expect(card).to_contain_text(words)
    assert_in_view(card)
    visit.page.get_by_title("Cell 45:").click()
    expect_power({13: 0.3, 45: 0.3})
    visit.type("Operate at", 5)
    visit.expect_tile("diodes conducting", "2 of 3")
    expect(visit.page.get_by_title("Cell 45:")).not_to_have_text("")
    visit.click("clear shade")
    expect_power({})
    visit.expect_tile("diodes conducting", "0 of 3")
    expect(card.locator(".pv-module")).to_have_text("")

    visit.click("Wiring")
    visit.type("Shade per click", 50)
    hot.click()
    expect_power({13: 0.5})
    state = pv.solve_module(module.shaded({13: 0.5})).at(5)
    expect(card.locator(".pv-drawing")).to_contain_text(f"{state.current_A:.2f} A")
    assert_in_view(card)
