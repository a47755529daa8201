"""Programs written against any release keep working. Never edit a record; add one at each release."""

import importlib
import json
import pkgutil
from pathlib import Path
from typing import NamedTuple

import pytest

import pvengine as pv
import pvwidgets as pw
from pvengine.base.result import Result
from tests.released.interface import ROOT, breaks, describe, namespaces

RECORDS = sorted(Path(__file__).parent.glob("interface_*.json"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem, scope="module")
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_names_arguments_and_result_fields_stand(released):
    assert "pvengine:solve_iv" in released["names"]
    problems = [
        f"{path} {how}"
        for path, then in released["names"].items()
        for how in breaks(then, describe(pkgutil.resolve_name(path)))
    ]
    assert problems == []


def test_a_star_import_still_brings_every_name(released):
    for space in (each.__name__ for each in namespaces()):
        names = {
            path.partition(":")[2] for path in released["names"] if path.startswith(space + ":")
        }
        assert names - set(importlib.import_module(space).__all__) == set()


def test_components_keep_their_attributes(released):
    for name, attributes in released["attributes"].items():
        component = getattr(pw, name)()
        assert [each for each in attributes if not hasattr(component, each)] == [], name
        component.close()


def test_every_module_still_imports(released):
    for path in released["modules"]:
        assert importlib.import_module(path).__doc__, path


def test_the_dashboards_keep_their_addresses(released):
    folder = ROOT / "notebooks" / "dashboards"
    assert [name for name in released["dashboards"] if not (folder / name).exists()] == []


def solve(cell, light=None, *, points=100): ...


@pytest.mark.parametrize(
    ("later", "complaint"),
    [
        (lambda cell, light=None, optics=None, *, points=100, more=1: 0, None),
        (lambda cell=None, light=None, points=100: 0, None),
        (lambda cell, light=None: 0, "lost the argument points"),
        (lambda cell, optics=None, light=None, *, points=100: 0, "moved the argument light"),
        (lambda cell, *, light=None, points=100: 0, "moved the argument light"),
        (lambda cell, /, light=None, *, points=100: 0, "no longer takes cell by name"),
        (lambda cell, light=None, *, points=50: 0, "changed the default of points"),
        (lambda cell, light, *, points=100: 0, "changed the default of light"),
        (lambda cell, light=None, *, points=100, mesh: 0, "needs the new argument mesh"),
    ],
)
def test_a_broken_call_is_noticed(later, complaint):
    found = breaks(describe(solve), describe(later))
    assert [complaint in how for how in found] == [True] * bool(complaint)


def test_a_lost_field_and_a_longer_tuple_are_noticed():
    class Bare(Result):
        voltage_V: float

    class Longer(NamedTuple):
        lowest_V: float
        highest_V: float
        forward_mA_cm2: float
        points: int = 0

    assert "has lost voc_V" in breaks(describe(pv.IVResult), describe(Bare))
    assert "unpacks differently" in breaks(describe(pv.Span), describe(Longer))
