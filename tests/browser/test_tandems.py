import pytest
from playwright.sync_api import expect

import pvengine as pv


def efficiency(cell):
    return pv.solve_iv(cell).summary()["efficiency"]


def test_the_tandem_dashboard(dashboard):
    visit = dashboard("tandem")
    visit.wait_for_figures(4)
    card = visit.card("Tandem")
    visit.expect_tile("efficiency", efficiency(pv.ideal_tandem([1.7, 1.12])))
    expect(card).to_contain_text("junction 2 limits")

    point = card.locator(".pv-plot").first.locator(".object_grp").last
    point.scroll_into_view_if_needed()
    box, mouse = point.bounding_box(), visit.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 60, y + 30, steps=4)
    mouse.up()
    expect(card).to_contain_text("junction 1 limits")
    visit.page.wait_for_timeout(1000)
    top, bottom = (
        float(visit.field(label).locator("input[type=text]").input_value())
        for label in ("Gap 1", "Gap 2")
    )
    assert top > 1.8
    assert bottom < 1.05
    visit.expect_tile("efficiency", efficiency(pv.ideal_tandem([top, bottom])))
    assert point.bounding_box()["x"] == pytest.approx(box["x"] + 60, abs=8)

    visit.type("Gap 1", 1.5)
    visit.type("Gap 2", 1.1)
    visit.field("Radiative coupling").locator("input").check()
    coupled = pv.ideal_tandem([1.5, 1.1], radiative_coupling=True)
    visit.expect_tile("efficiency", efficiency(coupled))
    expect(card).to_contain_text("coupled light")

    visit.type("Gap 1", 1500)
    expect(card.locator(".pv-error")).to_contain_text("electronvolts")
    visit.choose("Junctions", "4")
    best = pv.with_best_gaps(pv.ideal_tandem([1] * 4, radiative_coupling=True))
    visit.expect_tile("efficiency", efficiency(best))
    visit.choose("Map of", "gaps 3 and 4")
    expect(card).to_contain_text("Gap of junction 4")

    visit.menu("Cell", "GaInP/GaAs/Ge")
    visit.expect_tile("efficiency", efficiency(pv.presets.triple_junction()))
    visit.assert_sound()
