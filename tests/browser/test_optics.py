import numpy as np
from playwright.sync_api import expect

import pvengine as pv
from pvengine.design.photon_currents import optical_currents
from tests.browser.in_view import assert_in_view, on_laptop


def reflected(cell, optics=None):
    solved = pv.solve_optics(cell, optics=optics)
    return f"{optical_currents(cell, solved, pv.light.standard()).reflected:.2f}"


def test_the_optics_dashboard(dashboard):
    visit = on_laptop(dashboard("optics"))
    card = visit.card("Optics")
    spoilt = pv.with_parameters(pv.presets.gaas(), {"items.0.thickness_nm": 220})
    visit.type("MgF2", 220, card)
    visit.expect_tile("reflected", reflected(spoilt))
    visit.click("Optimise coating")
    coating = pv.optimize_coating(spoilt)
    best = coating.cell
    visit.expect_tile("reflected", reflected(best))
    absorbed = f"{optical_currents(best, coating.optics).in_junctions:.2f}"
    visit.expect_tile("absorbed in junctions", absorbed)
    expect(card).to_contain_text(
        f"to {coating.current_mA_cm2:.2f} mA/cm². Of the {absorbed} absorbed"
    )
    expect(card).to_contain_text("reflectance R(λ)")
    assert_in_view(card)

    visit.type("Angle of incidence", 120, card)
    expect(card.locator(".pv-error")).to_contain_text("at most 90")
    visit.type("Angle of incidence", 70, card)
    visit.expect_tile("reflected", reflected(best, pv.TransferMatrix(angle_deg=70)))
    views = {
        "Angle": "1 − R for p",
        "Generation": "All wavelengths together",
        "Ψ and Δ": "Δ at 70°",
    }
    for view, words in views.items():
        visit.click(view, card)
        expect(card).to_contain_text(words)
        visit.wait_for_figures(2)
        assert_in_view(card)
    visit.click("By layer", card)
    expect(card.locator("tr", has_text="reflected")).to_contain_text(
        reflected(best, pv.TransferMatrix(angle_deg=70))
    )
    assert_in_view(card)
    visit.click("Rays in the coating", card)
    expect(card.locator(".pv-drawing:visible")).to_contain_text("MgF2")
    assert_in_view(card)
    visit.click("Rays on pyramids", card)
    expect(card.locator(".pv-drawing:visible")).to_contain_text("no pyramids")

    visit.click("Dielectric models")
    card = visit.card("Dielectric model")
    card.locator(".pv-header select").select_option(label="a-Si (Tauc-Lorentz)")
    visit.type("Amplitude", 150, card)
    rough = pv.materials.DielectricModel([pv.materials.TaucLorentz(amplitude_eV=150)])
    against = {"data": pv.material("aSi_H"), "energy_eV": np.linspace(0.5, 5.5, 500)}
    label = "rms error in n"
    visit.expect_tile(label, pv.materials.compare_nk(rough, **against).summary()[label])
    assert_in_view(card)
    visit.click("Fit", card)
    visit.expect_tile(label, pv.materials.fit_nk(rough, **against).summary()[label])
