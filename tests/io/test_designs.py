import pytest

import pvengine as pv
from pvengine.io import designs

HOSTILE = "a\"b'c\\\n); import os #</script>"


def rebuilt(design):
    namespace = {}
    exec(pv.io.to_python(design), namespace)
    return namespace["cell"]


@pytest.mark.parametrize("title", pv.presets.catalogue())
def test_presets_survive_saving_and_source(title, tmp_path):
    cell = pv.presets.catalogue()[title]()
    pv.io.save(cell, tmp_path / "cell.json")
    assert pv.io.load(tmp_path / "cell.json") == cell == rebuilt(cell)


def test_custom_materials_and_odd_names_survive():
    table = pv.materials.TabulatedNK([300, 900], [2, 2.1], [0.1 + 0.2, 1e-300], source=HOSTILE)
    materials = [
        pv.custom_material(name, nk=table, band_gap_eV=1 / 3)
        for name in (HOSTILE, "class", "pv", "1")
    ]
    layers = [
        pv.Layer(material, 10, name=HOSTILE)
        for material in [*materials, pv.material("main/SiO2/Malitson")]
    ]
    cell = pv.SolarCell(layers, name=HOSTILE)
    assert pv.io.from_json(pv.io.to_json(cell)) == cell == rebuilt(cell)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_designs_open_after_windows_has_saved_them(encoding, gaas_cell):
    cell = gaas_cell.replace(name="µ-cell")
    assert pv.io.load(pv.io.to_json(cell).replace("\n", "\r\n").encode(encoding)) == cell


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "not a saved design"),
        (lambda text: "[1, 2]", "no format_version"),
        (lambda text: "[" * 100_000, "not a saved design"),
        (
            lambda text: text.replace('"format_version": 1', '"format_version": 99'),
            "newer pvwidgets",
        ),
        (
            lambda text: text.replace('"Layer"', '"Layre"', 1),
            r"items\.0: 'Layre'.*did you mean 'Layer'",
        ),
        (
            lambda text: text.replace('"thickness_nm": 50.0', '"thickness_nm": -5'),
            r"items\.1: thickness_nm",
        ),
        (lambda text: text.replace('"thickness_nm": 50.0', '"thickness_nm": NaN'), "not nan"),
        (lambda text: text.replace('"shading"', '"temperature_K": 1, "shading"'), "twice"),
        (lambda text: text.replace('"shading"', '"shade"'), "did you mean 'shading'"),
    ],
)
def test_broken_designs_say_where(change, message, gaas_cell):
    with pytest.raises(ValueError, match=message):
        pv.io.from_json(change(pv.io.to_json(gaas_cell)))


def test_a_failed_save_leaves_the_old_file(tmp_path, gaas_cell, monkeypatch):
    path = tmp_path / "cell.json"
    pv.io.save(gaas_cell, path)

    def full_disk(_):
        raise OSError("no space")

    monkeypatch.setattr(designs.os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        pv.io.save(pv.presets.ideal(), path)
    assert list(tmp_path.iterdir()) == [path]
    assert pv.io.load(path) == gaas_cell


def test_material_from_toml():
    text = """name = "film"
source = "my fit"
band_gap_eV = 1.5
nk = {wavelength_nm = [400, 800], n = [3, 2], k = [1, 0]}"""
    state = pv.io.read_material(text.encode("utf-8-sig")).at()
    assert (state.band_gap_eV, state.source("nk"), state.nk(600)) == (1.5, "my fit", 2.5 + 0.5j)
    assert pv.io.read_material(b'base = "AlGaAs"\nAl = 0.2') == pv.material("AlGaAs", Al=0.2)
    with pytest.raises(ValueError, match="did you mean 'band_gap_eV'"):
        pv.io.read_material(b'name = "film"\nband_gap = 1.5')
