"""Warnings show beside the figures with their remedies, and idle controls are disabled."""

import pvengine as pv
import pvwidgets as pw

SLOW = pv.with_parameters(pv.presets.gaas(), {"base.material.electron_mobility_cm2_Vs": 0.001})


def remedies(component):
    return {button.description: button for button in component.status.remedies.children}


def test_a_warning_is_in_the_open_and_its_remedy_changes_the_shared_cell():
    builder = pw.StackBuilder(SLOW)
    explorer = pw.IVExplorer(builder)
    assert "use drift diffusion" in explorer.status.alert.value
    assert "drift diffusion" not in explorer.status.line.value
    assert "ASTM G173" in explorer.status.line.value
    remedies(explorer)["Solve by drift-diffusion"].click()
    assert builder.value == pv.with_model(SLOW, pv.DriftDiffusion)
    assert not remedies(explorer)
    assert "pv-hidden" in explorer.status.alerts._dom_classes


def test_a_remedy_reaches_the_cell_inside_a_module():
    explorer = pw.ModuleExplorer(
        pv.Module(SLOW, cell_area_cm2=1, cells_in_series=6, cells_per_bypass_diode=3)
    )
    remedies(explorer)["Solve by drift-diffusion"].click()
    assert explorer.value.cell == pv.with_model(SLOW, pv.DriftDiffusion)


def test_controls_are_disabled_while_they_do_nothing():
    builder = pw.StackBuilder()
    builder.select("base")
    lifetime = builder.editor.controls["lifetime_ns"]
    assert not lifetime.slider.disabled
    builder.value = pv.with_model(builder.value, pv.DetailedBalance)
    assert lifetime.slider.disabled
    assert lifetime.entry.disabled
    assert "follows no carriers" in lifetime.slider.tooltip
    assert not builder.editor.controls["thickness_nm"].slider.disabled
    builder.undo()
    assert not lifetime.slider.disabled
    assert "follows no carriers" not in lifetime.slider.tooltip
    builder.select("items.0")
    assert lifetime.slider.disabled


def test_a_nested_control_follows_its_own_fields_and_those_around_it():
    builder = pw.StackBuilder(pv.with_model(pv.presets.gaas(), pv.TwoDiode))
    builder.select("items.2")
    model = builder.editor.controls["model"].forms[pv.TwoDiode]
    assert model.controls["n2"].slider.disabled
    assert model.controls["absorptivity"].slider.disabled
    model.edit(radiative_efficiency=0.1)
    assert not model.controls["n2"].slider.disabled
    assert model.controls["absorptivity"].slider.disabled


def test_the_warnings_of_an_uploaded_file_stay_until_the_value_changes():
    rows = [f"{nm},{1 - ((nm - 700) / 400) ** 2}" for nm in range(300, 1101, 20)]
    rows[5] = "400,overflow"
    explorer = pw.SpectrumExplorer()
    content = "\n".join(["wavelength (nm),irradiance (W/m2/nm)", *rows]).encode()
    explorer.uploader.deliver("lamp.csv", content)
    assert "left out" in explorer.status.alert.value
    explorer.refresh()
    assert "left out" in explorer.status.alert.value
    explorer.value = pv.light.standard()
    assert "left out" not in explorer.status.alert.value
