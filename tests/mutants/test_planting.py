"""The planted bugs still fit the code, and only a test's own verdict counts as catching one."""

import ast

import pytest

from tests.mutants.planting import ROOT, Mutant, all_mutants, try_mutant

MUTANTS = all_mutants()


@pytest.mark.parametrize("mutant", MUTANTS, ids=[mutant.name for mutant in MUTANTS])
def test_each_bug_has_one_place_in_the_code_and_tests_to_face(mutant):
    """If this fails after an edit, carry the bug over to the new code in `bugs/`."""
    source = (ROOT / mutant.file).read_text("utf-8")
    assert ast.dump(ast.parse(mutant.planted(source))) != ast.dump(ast.parse(source))
    assert mutant.tests
    assert [test for test in mutant.tests if not (ROOT / test).is_file()] == []


def test_no_two_bugs_share_a_name():
    assert len({mutant.name for mutant in MUTANTS}) == len(MUTANTS)


def test_only_a_failing_test_catches_a_bug(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # They take seconds to import.
    tree, law = tmp_path / "sound", "def area(side):\n    return side**2\n"
    for folder in ("engine", "pvwidgets", "tests"):
        (tree / folder).mkdir(parents=True)
    (tree / "pyproject.toml").touch()
    (tree / "engine/law.py").write_text(law)
    (tree / "tests/test_law.py").write_text(
        "from law import area\ndef test_area():\n    assert area(2) == 4\n"
    )
    for new, state in (("side**3", "failed"), ("2 * side", "passed"), ("side**", "broken")):
        mutant = Mutant("area", "", "", "engine/law.py", "side**2", new, ("tests/test_law.py",))
        assert try_mutant(mutant, tree, tmp_path / "planted").state == state
    assert (tree / "engine/law.py").read_text() == law
