import re
from pathlib import Path

import pytest

import pvengine as pv
import pvwidgets as pw

DOCS = Path(__file__).parents[1] / "docs"
NAMESPACES = [pv, pv.materials, pv.light, pv.quantum, pv.circuits, pv.io, pv.presets, pw]


@pytest.mark.parametrize("namespace", NAMESPACES, ids=lambda namespace: namespace.__name__)
def test_every_public_name_is_listed_and_explained(namespace):
    page = (DOCS / ("components.md" if namespace is pw else "api.md")).read_text("utf-8")
    listed = set(re.findall(r"`(?:[\w.]+\.)?(\w+)[`(]", page))
    assert set(namespace.__all__) - listed == set()
    assert all(getattr(namespace, name).__doc__ for name in namespace.__all__)
