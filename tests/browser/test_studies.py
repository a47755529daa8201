import re

import numpy as np
from playwright.sync_api import expect

import pvengine as pv


def test_losses_and_sweeps_in_the_cell_dashboard(dashboard):
    visit = dashboard("cell", figures=2)
    cell = pv.presets.gaas()
    visit.click("Losses")
    losses = visit.card("Losses")
    visit.expect_tile("output", pv.solve_losses(cell).summary()["output"], losses)
    expect(losses.locator(".pv-table")).to_contain_text("SRH recombination")
    visit.click("what to change")
    expect(losses.locator(".pv-table")).to_contain_text("Base: lifetime")

    visit.click("Sweep")
    sweep = visit.card("Sweep")
    points = sweep.locator(".bqplot .object_grp")
    expect(points).to_have_count(25)
    points.nth(2).locator("path").click()
    thin = pv.with_parameters(cell, {"base.thickness_nm": np.geomspace(300, 30_000, 25)[2]})
    efficiency = pv.solve_iv(thin).summary()["efficiency"]
    visit.click("IV and QE")
    visit.expect_tile("efficiency", efficiency, visit.card("Current and voltage"))
    visit.click("Sweep")
    visit.type("From", "thin", sweep)
    expect(sweep.locator(".pv-error")).to_contain_text("not a number")
    visit.choose("Second parameter", "Base: lifetime", sweep)
    expect(sweep.locator(".bqplot image")).to_have_count(1)


def test_a_cancelled_sweep_shows_its_finished_points_and_resumes(dashboard):
    visit = dashboard("cell", figures=2)
    visit.click("Sweep")
    sweep = visit.card("Sweep")
    points = sweep.locator(".bqplot .object_grp")
    expect(points).to_have_count(25)
    visit.type("Points", 600, sweep)
    expect(sweep).to_contain_text(re.compile(r"Sweep: [1-9]\d+ of 600"))
    visit.click("Cancel", sweep)
    expect(sweep).to_contain_text("interrupted after")
    finished = int(re.search(r"interrupted after (\d+) of 600", sweep.inner_text())[1])
    expect(points).to_have_count(finished)
    visit.click("resume", sweep)
    expect(points).to_have_count(600)
    expect(sweep).not_to_contain_text("interrupted")
