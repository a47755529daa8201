"""The lessons as students get them."""

import builtins
import json
import os
import shutil
import subprocess
import symtable
import sys
from pathlib import Path
from unittest import mock

import nbformat
import pytest
from traitlets.config import Config

from pvwidgets.serving import cli, server

ROOT = Path(__file__).parents[2]


@pytest.fixture
def copies(tmp_path):
    return cli.copy_course(tmp_path)[0]


def code_of(notebook):
    return "\n".join("".join(it["source"]) for it in notebook["cells"] if it["cell_type"] == "code")


def names_read(table):
    own = {it.get_name() for it in table.get_symbols() if it.is_referenced() and it.is_global()}
    return own.union(*map(names_read, table.get_children()))


def test_the_copies_keep_all_but_the_checks_and_need_nothing_from_them(copies):
    for path in copies:
        copy, whole = (nbformat.read(it, 4) for it in (path, ROOT / "notebooks/course" / path.name))
        nbformat.validate(copy)
        assert copy.cells == [
            it for it in whole.cells if "check" not in it.metadata.get("tags", [])
        ]
        assert "assert " not in code_of(copy)
        table = symtable.symtable(code_of(copy), path.name, "exec")
        defined = {it.get_name() for it in table.get_symbols() if it.is_local()}
        assert names_read(table) - defined - {"display", *dir(builtins)} == set(), path.name


def test_a_changed_number_stops_the_original_but_not_the_copy(copies):
    def run(path):
        code = code_of(json.loads(path.read_bytes()))
        assert "temperature_K=5772" in code
        exec(code.replace("temperature_K=5772", "temperature_K=6000"), {"display": print})

    with pytest.raises(AssertionError, match=r"^$"):
        run(ROOT / "notebooks/course" / copies[0].name)
    run(copies[0])


def test_voila_runs_no_check_of_a_lesson_and_leaves_other_notebooks_alone(monkeypatch):
    monkeypatch.setenv("JUPYTER_PATH", "")
    hook = server.configure(Config()).VoilaConfiguration.prelaunch_hook
    lesson, foreign = (nbformat.read(ROOT / "notebooks/course/01_sunlight.ipynb", 4) for _ in "ab")
    del foreign.metadata["show_code"]
    for notebook in (lesson, foreign):
        hook(mock.Mock(), notebook, ".")
    assert ("assert " in code_of(lesson), "assert " in code_of(foreign)) == (False, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
@pytest.mark.parametrize("in_image", [True, False])
def test_binder_drops_the_checks_only_inside_its_image(tmp_path, in_image):
    shutil.copytree(ROOT / "notebooks/course", tmp_path / "notebooks/course")
    script = (ROOT / "binder/postBuild").read_text("utf-8")
    (step,) = (it for it in script.split("\n\n") if "REPO_DIR" in it)
    environment = os.environ | {
        "REPO_DIR": str(tmp_path) * in_image,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    subprocess.run(["bash", "-euc", step], cwd=tmp_path, env=environment, check=True)
    lesson = nbformat.read(tmp_path / "notebooks/course/01_sunlight.ipynb", 4)
    assert ("assert " in code_of(lesson)) != in_image
