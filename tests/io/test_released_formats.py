"""Designs saved by every format version, one to a line. Never edit a line; add new ones."""

import inspect
import json
from pathlib import Path

import pytest

import pvengine as pv
from pvengine.base.description import description_types
from pvengine.base.parameters import parts

SAVED = [
    line
    for path in sorted((Path(__file__).parent / "saved").glob("version_*.jsonl"))
    for line in path.read_text("utf-8").splitlines()
]


def holds(now, then):
    """Whether everything that was saved is still there; later releases may add fields."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("text", SAVED, ids=lambda text: json.loads(text)["design"]["type"])
def test_a_saved_design_opens_whole(text):
    design = pv.io.from_json(text)
    assert holds(json.loads(pv.io.to_json(design))["design"], json.loads(text)["design"])
    namespace = {}
    exec(pv.io.to_python(design), namespace)
    assert namespace["cell"] == design


def test_every_kind_of_item_has_been_saved():
    saved = {type(part) for text in SAVED for _, part in parts(pv.io.from_json(text))}
    kinds = [kind for kind in description_types() if kind.__module__.startswith("pvengine.")]
    concrete = {
        kind
        for kind in kinds
        if not inspect.isabstract(kind) and not any(kind in other.__mro__[1:] for other in kinds)
    }
    assert concrete - saved == set()
