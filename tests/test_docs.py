"""The code in the README and the manual runs and warns only where it says so, and links lead somewhere."""

import re
import runpy
import warnings
from pathlib import Path

import pytest

import pvengine as pv
from pvengine.base import description
from pvwidgets.course import exercises

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def unregistered():
    """Forget the classes and exercises that a page declares, so that other tests do not meet them."""
    registries = [
        (registry, dict(registry)) for registry in (description._TYPES, exercises.EXERCISES)
    ]
    yield
    for registry, before in registries:
        for key in registry.keys() - before.keys():
            entry = getattr(registry[key], "solve", registry[key])
            if not entry.__module__.startswith(("pvengine", "pvwidgets")):
                del registry[key]


@pytest.mark.usefixtures("unregistered")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.stem
)
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks(page, "python")), "utf-8")
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", pv.DataWarning)
        assert {"pv", "pw"} & runpy.run_path(str(script)).keys()
    lines = enumerate(script.read_text("utf-8").splitlines(), start=1)
    announced = {number for number, line in lines if "# Warns" in line}
    issued = [each for each in issued if each.category is pv.DataWarning]
    assert {each.lineno for each in issued} == announced, [str(each.message) for each in issued]


def test_the_material_file_makes_a_working_cell():
    (text,) = blocks(ROOT / "docs" / "file-formats.md", "toml")
    absorber = pv.io.read_material(text.encode())
    layers = [pv.Layer(absorber, 100, acceptors_cm3=1e17), pv.Layer(absorber, 500, donors_cm3=1e17)]
    assert 1.0 < pv.solve_iv(pv.SolarCell([pv.Junction(layers)])).voc_V < 1.55


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
