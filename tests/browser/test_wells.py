from pathlib import Path

from playwright.sync_api import expect

import pvengine as pv


def test_the_quantum_dashboard(dashboard):
    visit = dashboard("quantum", figures=3)
    page = visit.page

    def expect_ground(wells, temperature_K=300):
        absorption = pv.quantum.solve_absorption(wells, temperature_K=temperature_K)
        visit.expect_tile("e1-hh1", f"{absorption.transition('e1-hh1').energy_eV:.3f}")

    wells = pv.QuantumWells.example().replace(repeats=1)
    expect_ground(wells)
    visit.handle("Well width").press("End")
    expect_ground(wells.replace(well_nm=25))
    expect(page.locator(".pv-warning:visible")).to_contain_text("past its critical thickness")
    visit.type("Well width", 5)
    visit.type("Wells", 3)
    visit.type("Temperature", 250)
    visit.click("balance the strain")
    visit.expect_tile("net strain", "+0.000")
    wells = wells.replace(well_nm=5, repeats=3).balanced(250)
    expect_ground(wells, 250)

    visit.click("Density of states")
    expect(page.locator(".bqplot:visible image")).to_have_count(2)
    visit.click("In a cell")
    expect(page.locator(".pv-table:visible")).to_contain_text("with wells")
    with page.expect_download() as download:
        visit.click("save the cell")
    saved = pv.io.load(Path(download.value.path()))
    assert saved == wells.placed_in(pv.presets.gaas()).replace(temperature_K=250)

    visit.choose("Well", "Si")
    expect(page.locator(".pv-error")).to_contain_text("Si has no")
