"""Every field of every description changes the result, or is refused, or is warned of."""

import inspect
import re

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.description import Description, description_types, field_specs
from pvengine.base.errors import collected_warnings
from pvengine.base.parameters import parts, replaced
from tests.inputs.exemptions import EXEMPTIONS, INNER_KINDS
from tests.inputs.scenes import PARTS_ONLY, SCENES
from tests.inputs.variations import other_values

PLAIN_KINDS = (pv.SolarCell, pv.Junction, pv.Layer, pv.JunctionModel, pv.Module)


def numbers(result):
    columns = [np.asarray(column) for column in result.columns().values()]
    return np.concatenate([it.ravel().astype(float) for it in columns if it.dtype.kind in "fiub"])


def outcome(make_design, solve):
    """Return the result's numbers, its warnings and its notes; or None for a refusal."""
    with collected_warnings() as said:
        try:
            result = solve(make_design())
        except (ValueError, TypeError, pv.ConvergenceError):
            return None
    return numbers(result), " ".join(said), " ".join(result.notes)


def is_heeded(design, steps, values, solve, before, note_will_do=False):
    """Tell whether a value changes the result or is named in a warning, or most are refused."""
    refusals = 0
    name = "doping|" * (steps[-1] in ("donors_cm3", "acceptors_cm3")) + steps[-1]
    for value in values:
        after = outcome(lambda value=value: replaced(design, steps, value), solve)
        if after is None:
            refusals += 1
        elif (
            after[0].shape != before[0].shape
            or not np.allclose(after[0], before[0], rtol=1e-11, atol=0, equal_nan=True)
            or re.search(name, after[2 if note_will_do else 1])
        ):
            return True
    return refusals > len(values) / 2


def fields_of(scene):
    design = SCENES[scene][0]
    inside_materials = [steps for steps, part in parts(design) if isinstance(part, pv.Material)]
    for steps, part in parts(design):
        if any(steps[: len(way)] == way for way in inside_materials):
            continue  # Materials have their own test, below.
        if not (scene in PARTS_ONLY and isinstance(part, PLAIN_KINDS)):
            yield from ((steps, part, name) for name in field_specs(type(part)))


def exemption(scene, part, name):
    owner = f"{type(part).__name__}.{name}"
    return next(
        (it for it in EXEMPTIONS if re.search(it.scenes, scene) and re.fullmatch(it.fields, owner)),
        None,
    )


@pytest.mark.parametrize("scene", SCENES)
def test_every_field_is_heeded(scene):
    design, solve = SCENES[scene]
    before = outcome(lambda: design, solve)
    assert before is not None, "The scene itself is refused."
    ignored = []
    for steps, part, name in fields_of(scene):
        excuse, values = exemption(scene, part, name), other_values(part, name)
        # A part that comes in one kind only is varied through its own fields.
        is_lone_part = not values and isinstance(getattr(part, name), Description)
        if is_lone_part or (excuse and not excuse.is_noted):
            continue
        if not is_heeded(design, (*steps, name), values, solve, before, note_will_do=bool(excuse)):
            ignored.append(".".join(map(str, (*steps, name))))
    assert not ignored, " ".join(ignored)


def test_every_kind_of_description_is_in_a_scene():
    shown = {type(part) for design, _ in SCENES.values() for _, part in parts(design)}
    kinds = [kind for kind in description_types() if kind.__module__.startswith("pvengine.")]
    missing = [
        kind.__name__
        for kind in kinds
        if not (inspect.isabstract(kind) or any(issubclass(other, kind) for other in shown))
    ]
    assert sorted(missing) == sorted(INNER_KINDS)


def test_every_exemption_is_used():
    used = {exemption(scene, *field[1:]) for scene in SCENES for field in fields_of(scene)}
    assert used - {None} == set(EXEMPTIONS)


def test_an_ignored_field_would_be_noticed():
    design, solve = SCENES["solve_iv, depletion"]

    def forgetful(cell):
        return solve(cell.replace(shading=0))

    before = outcome(lambda: design, solve)
    assert is_heeded(design, ("shading",), other_values(design, "shading"), solve, before)
    assert not is_heeded(design, ("shading",), other_values(design, "shading"), forgetful, before)
