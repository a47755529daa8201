"""An address comes from anyone: it opens whole, or is refused in words."""

import base64
import json
import tracemalloc
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
from pvwidgets.laboratory import address
from pvwidgets.laboratory.scene import Scene, from_data, to_data
from pvwidgets.parts.files import UploadedFile

GAAS = address.pack(Scene(pv.presets.gaas())).text


def spelled(plain):
    plain = plain if isinstance(plain, bytes) else json.dumps(plain).encode()
    return "scene=1." + base64.urlsafe_b64encode(zlib.compress(plain)).decode().rstrip("=")


@pytest.mark.parametrize("name", pv.presets.catalogue())
def test_every_preset_fits_an_address_and_comes_back_whole(name):
    scene = Scene(pv.presets.catalogue()[name](), pv.light.ClearSky(hour=9), (), {"a": {"b": [1]}})
    assert address.unpack(address.pack(scene).text) == scene


def test_an_address_written_by_the_manual_opens():
    design = {"format_version": 1, "design": {"type": "Standard", "name": "AM0", "suns": 2}}
    assert address.unpack(spelled({"light": design})) == Scene(light=2 * pv.light.standard("AM0"))


@given(st.integers(len("scene=1."), len(GAAS) - 2), st.sampled_from(["", "A", "_", "%", "é"]))
def test_a_changed_letter_is_never_another_cell(place, letter):
    damaged = GAAS[:place] + letter + GAAS[place + 1 :]
    try:
        scene = address.unpack(damaged)
    except ValueError as error:
        refusal = str(error)
    else:
        refusal = "" if scene.cell != pv.presets.gaas() else "altered to no effect"
    assert "altered" in refusal


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("introduction", "not a scene"),
        (GAAS[:-20], "cut short"),
        (GAAS.replace("=1.", "=2."), "newer pvwidgets"),
        ("scene=1." + "A" * 16_000, "16,000 characters"),
        (spelled([1]), "not a scene"),
        (spelled(b"[" * 100_000), "not a scene"),
        (spelled(b'{"pages": {"a": {"b": 1e999}}}'), "not a scene"),
        (spelled({"pages": {"cell": 3}}), "listed by page"),
        (spelled({"cell": to_data(pv.material("Si"))}), "not a cell"),
        (spelled({"cell": {"format_version": 1, "design": {"type": "Popen"}}}), "Popen"),
        (spelled({"materials": [to_data(pv.material("Si"))] * 25}), "24"),
    ],
    ids=lambda it: it[:18],
)
def test_what_is_wrong_is_named(text, words):
    with pytest.raises(ValueError, match=words):
        address.unpack(text)


def test_unpacking_stops_at_the_limit():
    text = spelled(b" " * 12 * 10**6)
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit of 4 MB"):
        address.unpack(text)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 10 * 10**6


@given(st.binary(max_size=50))
def test_settings_come_back_as_they_were(content):
    setting = {"file": UploadedFile("a.csv", content), "lights": [pv.light.dark(), None, 1.5]}
    assert from_data(json.loads(json.dumps(to_data(setting)))) == setting
