import pytest
from playwright.sync_api import expect

import pvengine as pv
from tests.browser.in_view import assert_in_view, on_laptop


def efficiency(cell):
    return pv.solve_iv(cell).summary()["efficiency"]


def test_the_tandem_dashboard(dashboard):
    visit = on_laptop(dashboard("tandem"))
    visit.wait_for_figures(4)
    card = visit.card("Tandem")
    visit.expect_tile("efficiency", efficiency(pv.ideal_tandem([1.7, 1.12])))
    expect(card).to_contain_text("junction 2 limits")

    assert_in_view(card)

    point = card.locator(".pv-plot").first.locator(".object_grp").last

    def drag(right, down):
        box, mouse = point.bounding_box(), visit.page.mouse
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + right, y + down, steps=4)
        mouse.up()
        return box

    # The best top cell for silicon, with two terminals and with four.
    visit.page.get_by_role("checkbox", name="Lock gap 2").check()
    expect(card).to_contain_text("best with the lock")
    silicon = visit.field("Gap 2").locator("input[type=text]")
    for connection in ("series", "independent"):
        visit.choose("Connection", connection)
        cell = pv.with_best_gaps(pv.ideal_tandem([1.7, 1.12], connection=connection), fixed=[1])
        visit.click("Best gaps")
        visit.expect_tile("efficiency", efficiency(cell))
        expect(silicon).to_have_value("1.12")
    expect(card.locator(".pv-tiles")).not_to_contain_text("Voc")
    for subcell in pv.solve_iv(cell).subcells:
        expect(card.locator(".pv-table")).to_contain_text(subcell.summary()["Voc"])
    assert_in_view(card)
    visit.choose("Connection", "series")
    expect(card).to_contain_text("junction 1 limits")
    drag(-70, 30)
    expect(card).to_contain_text("junction 2 limits")
    expect(silicon).to_have_value("1.12")
    visit.page.get_by_role("checkbox", name="Lock gap 2").uncheck()
    visit.type("Gap 1", 1.7)
    visit.expect_tile("efficiency", efficiency(pv.ideal_tandem([1.7, 1.12])))

    box = drag(60, 30)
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
    assert_in_view(card)

    visit.click("Undo")
    visit.expect_tile("efficiency", efficiency(best))
    visit.choose("Junctions", "1")
    expect(visit.field("Gap 2")).to_be_hidden()  # An edit before then would drop the search.
    visit.type("Gap 1", 1.12)
    visit.click("Add an ideal top cell")
    best = pv.with_best_gaps(pv.ideal_tandem([1, 1.12], radiative_coupling=True), fixed=[1])
    visit.expect_tile("efficiency", efficiency(best))
    expect(visit.page.get_by_role("checkbox", name="Lock gap 2")).to_be_checked()
    assert_in_view(card)
