"""Parameter paths and class names, in words."""

import re

import pytest

import pvengine as pv
from pvwidgets.parts.naming import kind_label, parameter_in_words


@pytest.mark.parametrize(
    ("preset", "path", "with_design", "alone"),
    [
        ("gaas", "base.thickness_nm", "Base: thickness", "Base: thickness"),
        ("gaas", "items.0.thickness_nm", "MgF2: thickness", "Item 1: thickness"),
        ("gaas", "items.2.layers.1.lifetime_ns", "Emitter: lifetime", "Item 3, layer 2: lifetime"),
        ("gaas", "window.material.Al", "Window: Al fraction", "Window: Al fraction"),
        ("gaas", "temperature_K", "Temperature", "Temperature"),
        ("gaas", "light.suns", "Light: concentration", "Light: concentration"),
        (
            "ideal",
            "absorber.model.band_gap_eV",
            "Absorber junction: band gap",
            "Absorber: band gap",
        ),
        (
            "triple_junction",
            "Ge.base.acceptors_cm3",
            "Ge junction, base: acceptors",
            "Ge, base: acceptors",
        ),
    ],
)
def test_paths_in_words(preset, path, with_design, alone):
    assert parameter_in_words(path, getattr(pv.presets, preset)()) == with_design
    assert parameter_in_words(path) == alone


@pytest.mark.parametrize("make", pv.presets.catalogue().values())
def test_every_parameter_of_a_preset_has_words_of_its_own(make):
    cell = make()
    words = [parameter_in_words(path, cell) for path in pv.parameters(cell)]
    assert len(set(words)) == len(words)
    assert not [it for it in words if re.search(r"_|[a-z]\.[a-z0-9]", it)]


def test_twin_layers_are_told_apart():
    layer = pv.Layer(pv.material("SiO2"), 100)
    cell = pv.SolarCell([layer, layer])
    first, second = (parameter_in_words(f"items.{n}.thickness_nm", cell) for n in (0, 1))
    assert first != second


def test_classes_in_words():
    kinds = pv.BeerLambert, pv.TransferMatrix
    assert [kind_label(kind) for kind in kinds] == ["Beer-Lambert", "Transfer matrix"]
