"""New cells, doping, names, and the words on the cell page."""

import json

import ipywidgets as w
import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.components.cell._cell_names import truthfully_named
from pvwidgets.components.cell._new_cell import absorbers
from pvwidgets.course import all_exercises
from pvwidgets.parts.elements import button, lean
from pvwidgets.parts.forms import creatable_kinds
from pvwidgets.parts.naming import without_code_names
from pvwidgets.parts.stored import shown_within


def sliders(builder):
    shown = [it.description for it in shown_within(builder) if isinstance(it, w.FloatSlider)]
    return [name for name in shown if name in ("Donors", "Acceptors")]


def on_screen(widget, description):
    return next(it for it in shown_within(widget) if getattr(it, "description", "") == description)


def test_every_offered_absorber_gives_a_sound_cell_of_either_polarity():
    offered = absorbers()
    assert {"Si", "Ge", "InP", "GaInP", "CdTe", "MAPbI3"} <= {it.name for it in offered}
    for absorber in offered:
        limit = pv.solve_iv(pv.ideal_tandem([absorber.at().band_gap_eV])).efficiency
        for cell in {pv.presets.new_cell(absorber, side) for side in ("n-on-p", "p-on-n")}:
            iv = pv.solve_iv(cell)
            assert not iv.warnings
            assert 0.25 * limit < iv.efficiency < limit, cell.name
            assert truthfully_named(cell) == cell


def test_the_switch_leaves_one_slider_and_keeps_the_level():
    builder = pw.StackBuilder()
    switch = on_screen(builder, "Doping")
    assert (switch.value, sliders(builder)) == ("n", ["Donors"])
    builder.editor.controls["donors_cm3"].entry.value = "3e16"
    switch.value = "i"
    assert (builder.selected.donors_cm3, builder.selected.acceptors_cm3) == (0, 0)
    assert sliders(builder) == []
    switch.value = "p"
    assert (builder.selected.net_donors_cm3, sliders(builder)) == (-3e16, ["Acceptors"])
    builder.editor.controls["acceptors_cm3"].entry.value = "0"
    assert (switch.value, sliders(builder)) == ("i", ["Acceptors"])  # It is still in the hand.
    builder.select("items.0")
    assert switch.disabled


def test_a_compensated_layer_shows_both_dopants():
    builder = pw.StackBuilder()
    on_screen(builder, "compensate").click()
    builder.editor.controls["acceptors_cm3"].entry.value = "4e17"
    switch = on_screen(builder, "Doping")
    assert (switch.value, sliders(builder)) == ("p", ["Acceptors", "Donors"])
    assert "net 3e17 cm⁻³" in [getattr(it, "value", "") for it in shown_within(builder)]
    switch.value = "n"
    assert (builder.selected.donors_cm3, builder.selected.acceptors_cm3) == (4e17, 1e17)


def test_a_name_follows_the_cell_unless_the_user_gave_it():
    gaas, inp = pv.presets.gaas(), pv.material("InP")
    warm = truthfully_named(gaas.replace(temperature_K=320))
    assert warm.name == "GaAs single junction (edited)"
    assert truthfully_named(warm.replace(temperature_K=300)) == gaas
    changed = pv.with_parameters(warm, {"base.material": inp})
    assert truthfully_named(changed).name == "p-on-n InP cell"
    rebuilt = pv.presets.new_cell(inp).replace(name="Ideal cell")
    assert truthfully_named(rebuilt).name == "n-on-p InP cell"
    turned = pv.design.flip_polarity(pv.presets.perovskite_pin())
    assert "p-i-n" not in truthfully_named(turned).name
    for name in ("", "my cell", "InP cell", "Sample 7"):
        assert truthfully_named(rebuilt.replace(name=name)).name == name

    builder = pw.StackBuilder(changed)
    builder.save_design()
    file_name, content = builder.downloader.last
    assert (file_name, pv.io.load(content).name) == ("p-on-n_InP_cell.json", "p-on-n InP cell")


def test_the_designers_tab_and_light_are_traits():
    lamp, other = pv.light.BlackBody(temperature_K=3000), pv.light.BlackBody(temperature_K=4000)
    designer = pw.CellDesigner(light=other)
    designer.tab, designer.light = "Generation", lamp
    assert designer.tabs.pages["Generation"].light == designer.qe.light == lamp
    assert designer.result.jsc_mA_cm2 == pv.solve_iv(designer.value, lamp).jsc_mA_cm2
    designer.tabs.selector.value = "IV and QE"
    assert designer.tab == "IV and QE"
    with pytest.raises(ValueError, match="Bands"):
        designer.tab = "Band"

    menu, yours = designer.iv.spectrum.widget, f"{lamp.label} (yours)"
    assert (menu.value, menu.options[3:]) == (yours, (yours,))
    menu.value = "AM0"
    menu.value = yours
    assert designer.light == lamp
    assert designer.qe.method.kind.widget.options.count("Automatic") == 1
    assert "base" in designer._repr_mimebundle_()["text/html"]


def test_what_does_nothing_in_the_ideal_cell_is_disabled():
    builder = pw.StackBuilder(pv.presets.ideal())
    assert on_screen(builder, "Front recombination").disabled
    assert builder.buttons["flip polarity"].disabled


def test_no_tooltip_repeats_its_label():
    for widget in shown_within(pw.CellDesigner()):
        assert not widget.tooltip or widget.tooltip != getattr(widget, "description", "")


def test_an_emptied_label_or_choice_reaches_the_browser_as_a_change():
    made = button("41", print)
    made.description = ""
    assert made.get_state("description") == {"description": " "}
    choices = lean(w.ToggleButtons, options=["last"])
    choices.options = []
    assert "pv-empty" in choices._dom_classes


def test_a_users_model_does_not_hide_the_one_it_is_made_from(monkeypatch):
    monkeypatch.setattr("pvengine.base.description._TYPES", dict(pv.base.description._TYPES))

    class Leaky(pv.TwoDiode):
        pass

    assert {pv.TwoDiode, Leaky} <= set(creatable_kinds([pv.JunctionModel]))


@pytest.mark.parametrize(
    ("for_code", "for_people"),
    [
        ("Give it acceptors_cm3 and donors_cm3.", "Give it acceptors and donors."),
        ("temperature_K=25 looks like Celsius.", "Temperature = 25 K looks like Celsius."),
        ("Use model=pv.DriftDiffusion().", "Use drift diffusion."),
        ("base.lifetime_ns does nothing.", "Base lifetime does nothing."),
        ("The column 'voltage_V' of my_thickness_nm.csv is empty.", None),
        ("thickness_nm.csv has no rows in the Layer's place.", None),
    ],
)
def test_messages_lose_their_code_names_but_not_the_users_own(for_code, for_people):
    assert without_code_names(for_code) == (for_people or for_code)


def test_a_card_takes_units_and_stores_its_question():
    exercise = next(it for it in all_exercises().values() if it.unit == "nm")
    card, right_nm = pw.exercise(exercise.number), float(exercise.answer)
    card.entry.value = f"{right_nm / 1e3:.5f} µm".replace(".", ",")
    assert card.verdict.correct
    card.entry.value = f"{right_nm:.1f} eV"
    assert "wrong kind of unit" in card.verdict.message
    stored = card._repr_mimebundle_()
    assert exercise.text in stored["text/plain"]
    assert f"Exercise {exercise.number}" in stored["text/html"]
    assert "Worked solution" not in json.dumps(stored)
