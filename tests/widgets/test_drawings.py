"""The drawings without a browser: what their scenes say, and the odds that they send."""

import collections
import json
import re
from xml.etree import ElementTree

import pytest

import pvengine as pv
import pvwidgets as pw

KINDS = ["LiveCrossSection", "EquivalentCircuit", "CoatingRays", "PyramidRays", "ModuleWiring"]


def figures(drawing):
    """Return the numbers in each labelled figure of the still picture."""
    return {
        it.get("data-figure"): [
            float(n) for n in re.findall(r"-?[\d.]+", it.text.replace("−", "-"))
        ]
        for it in ElementTree.fromstring(drawing.still_html()).iter()
        if it.get("data-figure")
    }


def odds(walk):
    """Work out the probability of each fate from the tables, as photons.js draws from them."""
    found = collections.Counter()
    for chance, start, _, place in walk["starts"]:
        if start not in ("pair", "brought"):
            found[start] += chance
            continue
        at = (
            walk["bins"][place]
            if start == "pair"
            else {"junction": place, "side": 0, "separated": 1}
        )
        junction = walk["junctions"][at["junction"]]
        tables = (
            (junction["exits"], at["separated"]),
            (junction["sides"][at["side"]], 1 - at["separated"]),
        )
        for table, share in tables:
            for weight, fate, *_ in table:
                found[fate] += chance * share * weight
    return found


@pytest.mark.parametrize(
    ("preset", "model", "voltage_V"),
    [
        ("planar_silicon", None, None),
        ("gaas", pv.DriftDiffusion, 1.08),
        ("gaas", pv.TwoDiode, 0.0),
        ("ideal", None, None),
        ("perovskite_silicon", None, -0.5),
        ("triple_junction", None, None),
    ],
)
def test_the_odds_and_the_tally_are_the_engines(preset, model, voltage_V):
    cell = getattr(pv.presets, preset)()
    cell = pv.SolarCell([pv.with_model(cell, model).junctions[0]]) if model else cell
    drawing = pw.LiveCrossSection(cell, voltage_V=voltage_V)
    fates, shown = drawing.result, figures(drawing)
    ends = collections.Counter(
        {name: it.clip(0).sum() for name, it in fates.recombination_mA_cm2.items()}
    )
    ends.update({name: it.sum() for name, it in fates.lost_light_mA_cm2.items()})
    ends["parasitic absorption"] = fates.parasitic_mA_cm2.sum()
    for junction in fates.junctions:
        ends.update({name: max(it, 0) for name, it in junction.exits_mA_cm2.items()})
    found = collections.Counter()
    for name, chance in odds(json.loads(json.dumps(drawing.stage.scene["walk"]))).items():
        found[name.partition(":")[0]] += chance
    for name, current in ends.items():
        assert found[name] == pytest.approx(current / ends.total(), abs=2e-4), name
    total = shown.pop("total")[0]
    assert total == pytest.approx(fates.photons_mA_cm2.sum(), abs=0.051)
    assert sum(it[0] for it in shown.values()) == pytest.approx(total)


def test_a_thin_emitter_and_a_thick_wafer_are_both_in_view():
    cell = pv.with_parameters(pv.presets.planar_silicon(), {"emitter.thickness_nm": 100})
    boxes = ElementTree.fromstring(pw.LiveCrossSection(cell).still_html()).iterfind(
        ".//{*}rect[{*}title]"
    )
    heights = {box[0].text: float(box.get("height")) for box in boxes}
    assert heights["emitter, 100 nm, n-type"] > 20
    assert heights["base, 180 µm, p-type"] > 100
    assert next(it for name, it in heights.items() if name.startswith("depletion region")) > 10


@pytest.mark.parametrize("suns", [0, 1e-4, 1, 30])
@pytest.mark.parametrize("voltage_V", [-0.4, 0.9, 1.77])
def test_kirchhoffs_laws_hold_for_the_rounded_figures(suns, voltage_V):
    cell = pv.ideal_tandem([1.7, 1.1]).replace(
        shunt_resistance_ohm_cm2=333, series_resistance_ohm_cm2=0.7, radiative_coupling=True
    )
    light = pv.light.standard(suns=suns) if suns else pv.light.dark()
    shown = {
        k: it[0]
        for k, it in figures(pw.EquivalentCircuit(cell, light=light, voltage_V=voltage_V)).items()
    }
    rises = 0
    for name in cell.junction_names:
        rises += shown.pop(f"{name}: voltage")
        own = {key: it for key, it in shown.items() if key.startswith(name)}
        through = sum(it if "light" in key else -it for key, it in own.items())
        assert through == pytest.approx(shown["shunt"] + shown["load current"], abs=1e-9)
    assert rises - shown["series drop"] == pytest.approx(shown["load voltage"]) == voltage_V


def test_the_wiring_follows_an_explorer_both_ways():
    explorer = pw.ModuleExplorer(pv.Module.example().replace(half_cut=True))
    wiring = pw.ModuleWiring(explorer)
    explorer.toggle_shade(3)
    explorer.light = pv.light.standard(suns=0.5)
    wiring.voltage_V = 12.0
    state, shown = explorer.state, figures(wiring)
    assert state.voltage_V == 12
    assert shown["load"] == pytest.approx([state.current_A, 12], abs=0.0051)
    assert shown["diode 0"][0] == pytest.approx(state.bypass_current_A[0], abs=0.0051)
    assert shown["diode 0"][0] > 1
    assert shown["substring 0"][0] == pytest.approx(state.cell_current_A[[0, 60]].sum(), abs=0.011)
    assert sum(shown[f"substring {k}"][1] for k in range(3)) == pytest.approx(12)
    wiring.toggle_shade(3)
    assert explorer.value.irradiance_by_cell.min() == 1


def test_a_cell_drawing_follows_a_builder_and_shares_another_drawings_bias():
    builder = pw.StackBuilder(pv.presets.gaas())
    inside = pw.LiveCrossSection(builder)
    circuit = pw.EquivalentCircuit(inside)
    builder.value = pv.presets.planar_silicon()
    circuit.voltage_V = 0.6
    assert figures(inside)["collected"] == figures(circuit)["load current"]
    assert inside.result.voc_V < 0.7


def test_what_cannot_be_drawn_is_said():
    flat = pw.PyramidRays(pv.presets.planar_silicon())
    assert flat.result is None
    assert "no pyramids" in flat.still_html()
    flat.etch()
    assert (
        pv.get_parameter(flat.value, "base.texture.facet_angle_deg") == flat.result.facet_angle_deg
    )
    assert "nor a wafer" in pw.PyramidRays(pv.presets.ideal()).still_html()
    assert "cannot absorb" in pw.LiveCrossSection(wavelength_nm=1500).still_html()
    assert "no light" in pw.LiveCrossSection(light=pv.light.dark()).still_html()
    many = pv.Module.example().replace(cells_per_bypass_diode=1)
    assert "too large to draw" in pw.ModuleWiring(many).still_html()


def test_names_are_escaped():
    name = '<img src=x onerror="a">&\x01'
    cell = pv.with_parameters(pv.presets.gaas(), {"items.0.name": name, "base.name": name})
    cell = cell.replace(items=[*cell.items[:2], cell.junctions[0].replace(name=name)])
    for kind in KINDS[:3]:
        drawing = getattr(pw, kind)(cell)
        assert "<img" in "".join(ElementTree.fromstring(drawing.still_html()).itertext())
        assert "<img" not in drawing.stage.scene["svg"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_drawing_can_be_kept(kind, tmp_path):
    drawing = getattr(pw, kind)()
    drawing.savefig(tmp_path / "kept.svg")
    picture = (tmp_path / "kept.svg").read_text("utf-8")
    assert "var(" not in picture
    assert drawing._repr_mimebundle_()["text/html"].count(picture) == 1
    with pytest.raises(ValueError, match=r"\.svg"):
        drawing.savefig(tmp_path / "kept.png")
    made = {}
    exec(drawing.python_source(), made)
    assert list(made.values())[-1].summary() == drawing.result.summary()
    assert len(drawing.table()) > 3
