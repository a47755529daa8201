"""What descriptions show as a notebook cell's last line, and under `?` and `help`."""

import inspect
import pydoc
import re
from xml.etree import ElementTree

import cloudpickle
import numpy as np
import pytest
from IPython.core.oinspect import Inspector

import pvengine as pv
from pvengine.base.description import description_types, field_specs

NASTY = "<script>alert('x')</script>"


def text_of(thing):
    """Return the words on show, which also proves the markup well formed."""
    page = ElementTree.fromstring(thing._repr_html_())
    for parent in page.iter():
        for folded in parent.findall("details"):
            parent.remove(folded)
    return " ".join(" ".join(page.itertext()).split())


def test_a_cell_shows_its_layers_in_order():
    cell = pv.presets.planar_silicon()
    assert re.search(
        r"SiNx 75 nm .*Depletion emitter Si 300 nm n 1×10¹⁹ cm⁻³ base Si 180 µm p 1×10¹⁶ cm⁻³",
        text_of(cell),
    )
    assert text_of(cell.junctions[0]) in text_of(cell)
    assert text_of(cell.items[0]) == "SiNx 75 nm"
    assert "gap 1.6 eV" in text_of(pv.ideal_tandem([1.6]))
    assert "441 more" in text_of(pv.SolarCell([cell.items[0]] * 500))


def test_every_preset_and_material_shows_itself():
    for make in pv.presets.catalogue().values():
        assert all(name in text_of(make()) for name in make().junction_names)
    for name in pv.materials.names():
        alloy = pv.materials.alloys().get(name)
        material = pv.material(name, **({alloy.element: 0.01} if alloy else {}))
        assert text_of(material).startswith(f"{material.label} at 300 K")


def test_a_material_shows_its_main_properties():
    assert re.search(r"Band gap 1.42\d eV, direct \(87\d nm\)", text_of(pv.material("GaAs")))
    assert re.search(r"Band gap 1.12\d eV, indirect.*600 nm 3.9", text_of(pv.material("Si")))
    assert "not known" in text_of(pv.custom_material("new", band_gap_eV=1.5))


@pytest.mark.parametrize(
    ("light", "peak_nm"),
    [
        (pv.light.BlackBody(temperature_K=300), 2.898e6 / 300),
        (pv.light.standard() + pv.light.Gaussian(center_nm=1550, sigma_nm=0.01), 1550),
        (pv.light.Gaussian(center_nm=532, sigma_nm=0.01), 532),
    ],
)
def test_a_spectrum_peaks_where_its_ticks_say(light, peak_nm):
    svg = ElementTree.fromstring(light._repr_html_()).find("{*}svg")
    points = np.array(
        [it.split(",") for it in svg.find("{*}polyline").get("points").split()], float
    )
    labels = [it for it in svg.findall("{*}text") if it.get("text-anchor") == "middle"][:-1]
    scale = np.polyfit([float(it.text) for it in labels], [float(it.get("x")) for it in labels], 1)
    highest = points[points[:, 1] == points[:, 1].min(), 0].mean()
    assert highest == pytest.approx(np.polyval(scale, peak_nm), abs=1.5)


def test_names_are_escaped_and_darkness_draws():
    layer = pv.Layer(pv.custom_material(NASTY, nk=2, source=NASTY), 10, name=NASTY)
    cell = pv.SolarCell([pv.Junction([layer], name=NASTY)], substrate=layer.material, name=NASTY)
    for thing in (cell, layer.material, pv.light.tabulated([400, 500], [1, 1], name=NASTY)):
        assert "<script" not in thing._repr_html_()
        assert NASTY in text_of(thing)
    assert "0 W/m²" in text_of(pv.light.dark())


def test_the_signature_is_plain_also_after_the_class_has_been_used():
    pv.Layer("GaAs", 100)
    assert str(inspect.signature(pv.Layer)).startswith(
        "(material, thickness_nm, *, name='', acceptors_cm3=0.0, "
    )
    assert str(inspect.signature(pv.solve_iv)) == (
        "(cell, light=None, *, optics=None, voltage_V=None, sweep='down')"
    )


def test_every_description_tabulates_its_arguments_without_boilerplate():
    for kind in description_types():
        assert set(inspect.signature(kind).parameters) == set(kind.model_fields)
        page = pydoc.plain(pydoc.render_doc(kind))
        for name, spec in field_specs(kind).items():
            assert re.search(rf"\|  {name} +{re.escape(spec.unit)} ", page), (kind, name)
        assert not re.search(r"Annotated|FieldSpec\(|model_dump|ValidationError|__pydantic", page)


def test_the_question_mark_gives_units_defaults_and_ranges():
    info = Inspector(theme_name="nocolor").info(pv.Layer)
    shown = " ".join(
        f"{info['init_definition']} {info['docstring']} {info['init_docstring']}".split()
    )
    assert "thickness_nm nm required Thickness: at least 0 and at most 1e+09." in shown
    assert "None: no defects." in shown
    assert not re.search("pydantic|Annotated|ValidationError", shown, re.IGNORECASE)


def test_a_class_defined_in_a_notebook_reaches_a_worker_with_its_help():
    class Lamp(pv.light.Gaussian):
        """My lamp."""

    rebuilt = cloudpickle.loads(cloudpickle.dumps(Lamp))
    assert rebuilt.__doc__.startswith("My lamp.\n\nArgument")
    assert rebuilt.__doc__.count("center_nm") == 1
