import numpy as np
from playwright.sync_api import expect

import pvengine as pv
from tests.browser.in_view import assert_in_view, on_laptop


def test_upload_correct_and_fit(dashboard):
    visit = on_laptop(dashboard("measure", figures=2))
    page, card = visit.page, visit.card("Measurement fitter")
    volts = np.linspace(0.7, -0.1, 81)
    current = 2e-7 * np.expm1(volts / (1.3 * 0.025852)) + volts / 2 - 30
    rows = "".join(f"{v:.3f};{j:.5f}\r\n" for v, j in zip(volts, current, strict=True))

    visit.upload("Open a measurement", "notes.txt", b"No numbers here.")
    expect(page.locator(".pv-error")).to_contain_text("no table of numbers")
    visit.upload(
        "Open a measurement", "cell.csv", f"V;J\r\n{rows}".replace(".", ",").encode("utf-16")
    )
    expect(page.locator(".pv-error")).to_contain_text("choose the current unit")
    expect(card.locator(".pv-tiles:visible, .pv-plot:visible")).to_have_count(0)
    expect(page.get_by_role("button", name="Fit", exact=True)).to_be_disabled()
    assert_in_view(card)
    visit.choose("Current unit", "mA/cm²")
    visit.expect_tile("Jsc", "30")

    visit.click("Fit")
    fitted = page.locator(".pv-table tr", has_text="Ideality n₁")
    expect(fitted.locator("td").nth(1)).to_have_text("1.3")
    visit.type("Ideality n₁", 1.5)
    expect(page.get_by_text("Press Fit for")).to_be_visible()

    content = f"Area: 0,001 cm2\r\nV;I (mA)\r\n{rows}".replace(".", ",").encode()
    visit.upload("Open a measurement", "placeholder.csv", content)
    expect(page.locator(".pv-warning")).to_contain_text("above the photon current")
    visit.type("Area", 1)
    visit.expect_tile("Jsc", "30")
    expect(page.get_by_text("above the photon current")).to_have_count(0)

    rows = "".join(f"{v},{j},{0.9 * j}\n" for v, j in zip(volts, current, strict=True))
    content = f"V,reverse (mA/cm2),forward (mA/cm2)\n{rows}".encode()
    visit.upload("Open a measurement", "scans.csv", content)
    scans = {name: read() for name, read in pv.io.DataFile(content).curves().items()}
    assert len(scans) == 2
    for name, scan in scans.items():
        figure = f"{scan.pmax_mW_cm2:.2f} %"  # One sun is 100 mW/cm².
        visit.choose("Curve", name)
        visit.expect_tile("efficiency", figure)
        expect(card.locator("tr", has_text=figure)).to_contain_text(name)
    for name in scans:
        expect(card.locator(".pv-legend").first).to_contain_text(name)
    visit.click("Fit")
    expect(fitted).to_be_visible()
    assert_in_view(card)
    visit.choose("Model", "a design")
    expect(visit.field("MgF2: thickness")).to_be_visible()
    assert_in_view(card)
