"""The grid and module dashboards in Chromium."""

import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import pvengine as pv


def test_grid_dashboard(dashboard):
    visit = dashboard("grid", figures=2)
    grid, light = pv.GridCell.example(), pv.light.standard("AM1.5D").scaled(suns=300)

    def expect_power(metal):
        figure = pv.solve_grid(grid.replace(metal=metal), light).summary()["maximum power"]
        visit.expect_tile("maximum power", figure)

    expect_power(grid.metal)
    visit.type("Finger pitch", 400)
    expect_power(grid.metal.replace(finger_pitch_um=400))  # The coarse answer differs from this.

    visit.upload("metal mask", "notes.png", b"no image")
    expect(visit.page.locator(".pv-error")).to_contain_text("not a PNG, JPEG or TIFF image")
    mask, png = pv.circuits.MetalMask.example(), io.BytesIO()
    Image.fromarray(mask.levels.astype(np.uint8)).save(png, "PNG")
    visit.upload("metal mask", "mask.png", png.getvalue())
    expect_power(mask)
    visit.click("luminescence")
    expect(visit.page.locator(".pv-colorbar")).to_contain_text("Relative emission")


def test_module_dashboard(dashboard):
    visit = dashboard("module", figures=2)
    module = pv.Module.example()

    def expect_power(shade):
        figure = pv.solve_module(module.shaded(shade)).summary()["maximum power"]
        visit.expect_tile("maximum power", figure)

    expect_power({13: 0.3})
    visit.expect_tile("diodes conducting", "1 of 3")
    visit.page.get_by_title("Cell 45:").click()
    expect_power({13: 0.3, 45: 0.3})
    visit.type("Operate at", 5)
    visit.expect_tile("diodes conducting", "2 of 3")
    expect(visit.page.get_by_title("Cell 45:")).not_to_have_text("")
    visit.click("clear shade")
    expect_power({})
    visit.expect_tile("diodes conducting", "0 of 3")
