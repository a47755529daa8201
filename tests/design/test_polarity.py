"""Flipping a cell, and starting one from any absorber."""

import numpy as np
import pytest

import pvengine as pv
from pvengine.design import flip_polarity


@pytest.mark.parametrize("make", pv.presets.catalogue().values())
def test_flipping_twice_gives_the_cell_back(make):
    cell = make()
    assert flip_polarity(flip_polarity(cell)) == cell
    assert (flip_polarity(cell) == cell) == (cell.name == "Ideal cell")


def test_with_like_carriers_a_flipped_cell_is_the_mirror_image():
    alike = pv.material("GaAs").replace(
        electron_mobility_cm2_Vs=500,
        hole_mobility_cm2_Vs=500,
        conduction_dos_cm3=5e18,
        valence_dos_cm3=5e18,
        electron_auger_cm6_s=1e-30,
        hole_auger_cm6_s=1e-30,
    )
    cell = pv.presets.new_cell(alike)
    bands, flipped = (pv.solve_bands(it, voltage_V=0.5) for it in (cell, flip_polarity(cell)))
    np.testing.assert_allclose(flipped.electrons_cm3, bands.holes_cm3, rtol=1e-6)
    assert flipped.current_mA_cm2 == pytest.approx(bands.current_mA_cm2, rel=1e-9)


def test_a_profile_changes_its_dopant():
    emitter = flip_polarity(pv.presets.diffused_silicon()).junctions[0].layers[0]
    donors_cm3, acceptors_cm3 = emitter.dopants_cm3(np.zeros(1))
    assert (donors_cm3[0], acceptors_cm3[0]) == (1e16, 6e19)


def test_a_junction_with_metal_contacts_is_turned_over_and_keeps_its_dark_curve():
    cell = pv.presets.perovskite_pin()
    turned = flip_polarity(cell)
    assert turned.junctions[0].layers[0].name == "electron layer"
    before, after = (pv.solve_bands(it, pv.light.dark(), voltage_V=0.9) for it in (cell, turned))
    assert after.current_mA_cm2 == pytest.approx(before.current_mA_cm2, rel=0.01)
    with pytest.raises(ValueError, match="plain layers"):
        flip_polarity(pv.with_parameters(cell, {"absorber.texture": pv.Lambertian()}))


def test_a_new_cell_has_the_polarity_asked_for():
    for polarity, sign in [("n-on-p", 1), ("p-on-n", -1)]:
        cell = pv.presets.new_cell("InP", polarity)
        emitter, base = cell.junctions[0].layers
        assert cell.name == f"{polarity} InP cell"
        assert sign * emitter.net_donors_cm3 > 0 > sign * base.net_donors_cm3
    assert pv.presets.new_cell("CdTe", "p-on-n").name == "CdTe cell"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("InP", "np"), "polarity"), (("MgF2",), "band_gap_eV"), ((1.4,), "must be a Material")],
)
def test_a_new_cell_refuses_in_words(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pv.presets.new_cell(*arguments)
