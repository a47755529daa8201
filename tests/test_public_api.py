import ast
import inspect
import re
from pathlib import Path

import pytest

import pvengine as pv
import pvwidgets as pw
from tests.released.interface import namespaces

DOCS = Path(__file__).parents[1] / "docs"
NAMESPACES = namespaces()


@pytest.mark.parametrize("namespace", NAMESPACES, ids=lambda namespace: namespace.__name__)
def test_every_public_name_is_listed_and_explained(namespace):
    page = (DOCS / ("components.md" if namespace is pw else "api.md")).read_text("utf-8")
    listed = set(re.findall(r"`(?:[\w.]+\.)?(\w+)[`(]", page))
    assert set(namespace.__all__) - listed == set()
    assert all(getattr(namespace, name).__doc__ for name in namespace.__all__)


def test_every_namespace_is_listed_and_a_star_import_spares_common_variables():
    assert set(filter(inspect.ismodule, (getattr(pv, name) for name in pv.__all__))) < set(
        NAMESPACES
    )
    namespace = {"design": 1, "measurements": 2}
    exec("from pvengine import *", namespace)
    assert (namespace["design"], namespace["measurements"]) == (1, 2)


def private_names(source):
    """Return what some code takes from the engine that is neither public nor part of its base.

    import-linter sees only the modules that are imported, not the names taken from them.
    """
    spaces = {space.__name__: space for space in NAMESPACES if space is not pw}
    known, used = {"pv": pv}, []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module in spaces:
            used += [(spaces[node.module], alias.name) for alias in node.names]
            known |= {
                it.asname or it.name: getattr(spaces[node.module], it.name) for it in node.names
            }

    def meaning(node):
        if not isinstance(node, ast.Attribute):
            return known.get(getattr(node, "id", None))
        if inspect.ismodule(owner := meaning(node.value)):
            used.append((owner, node.attr))
            return getattr(owner, node.attr, None)
        return None

    for node in ast.walk(ast.parse(source)):
        meaning(node)
    return {
        name
        for owner, name in used
        if name not in getattr(owner, "__all__", ()) and f"{owner.__name__}.{name}" not in spaces
    }


def test_the_widgets_reach_no_private_name_through_a_public_module():
    assert private_names("pv.solve_iv(pv.presets.gaas()); pv.presets.classic") == {"classic"}
    sources = {path: path.read_text("utf-8") for path in Path(pw.__file__).parent.rglob("*.py")}
    assert {name: found for name, it in sources.items() if (found := private_names(it))} == {}
