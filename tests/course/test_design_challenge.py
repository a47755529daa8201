import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.course import all_exercises

CHALLENGE = all_exercises()["12.4"]
JUNCTION, BASE = "items.1", "items.1.layers.1"


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        (f"{JUNCTION}.model", pv.DetailedBalance(), "model"),
        (f"{JUNCTION}.model", pv.TwoDiode(radiative_efficiency=1), "model"),
        (f"{JUNCTION}.model", pv.Depletion(passive_outer_layers=True), "default settings"),
        (f"{JUNCTION}.front_recombination_cm_s", 0, "front recombination"),
        (f"{JUNCTION}.back_recombination_cm_s", 0, "back recombination"),
        (f"{JUNCTION}.back_contact", pv.MetalContact(electron_velocity_cm_s=1), "ohmic"),
        (f"{BASE}.lifetime_ns", None, "lifetime"),
        (f"{BASE}.lifetime_ns", 2e6, "lifetime"),
        (f"{BASE}.electron_lifetime_ns", 1e8, "lifetime"),
        (f"{BASE}.trap_energy_eV", 0.5, "trap energy"),
        (f"{BASE}.material", pv.material("GaAs"), "silicon"),
        (f"{BASE}.material.band_gap_eV", 1.3, "tables"),
        ("items.0.material", pv.custom_material("ideal film", nk=1.9), "tables"),
        (f"{BASE}.texture", pv.Lambertian(), "texture"),
        (f"{BASE}.texture.rear_reflectance", 1, "texture"),
        ("temperature_K", 250, "300 K"),
        ("incident_medium", pv.material("glass"), "air"),
        ("shading", 0, "shade"),
        ("series_resistance_ohm_cm2", 0, "series resistance"),
    ],
)
def test_a_winning_design_fails_once_it_breaks_a_rule(path, value, rule):
    verdict = CHALLENGE.mark(pv.with_parameters(CHALLENGE.answer, {path: value}))
    assert not verdict.correct
    assert rule in verdict.message
    assert "Within the rules" not in verdict.message


def test_the_starting_cell_keeps_the_rules_and_is_told_its_largest_loss():
    verdict = CHALLENGE.mark(pv.presets.planar_silicon())
    assert not verdict.correct
    assert "Within the rules" in verdict.message
    assert "reflection" in verdict.message


def test_no_preset_wins():
    assert not any(CHALLENGE.mark(make()).correct for make in pv.presets.catalogue().values())


def test_the_card_marks_what_the_builder_holds_when_it_is_asked():
    builder = pw.StackBuilder(pv.presets.planar_silicon())
    card = pw.exercise("12.4", answer=builder)
    assert card.verdict is None
    builder.value = CHALLENGE.answer
    card.check()
    assert card.verdict.correct
