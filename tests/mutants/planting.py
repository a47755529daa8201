"""Planted bugs, and a copy of the tree in which to try them.

`bugs/FOLDER.toml` lists the bugs of one folder of the engine. Each is a table with what is `wrong`,
the `file` in that folder, the `old` text (which occurs there once), the `new` text, and the `tests`
of its own area, the likeliest to notice first.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

ROOT = Path(__file__).parents[2]
_LONGEST_S = 1800
"""A bug may keep a solver from ever converging."""


class Mutant(NamedTuple):
    """One edit that makes the physics wrong. Its paths are from the root of the tree."""

    name: str
    folder: str
    wrong: str
    file: str
    old: str
    new: str
    tests: tuple[str, ...]

    def planted(self, source):
        """Return `source` with the bug in it."""
        if (count := source.count(self.old)) != 1:
            raise ValueError(f"The old text of {self.name} occurs {count} times in {self.file}.")
        return source.replace(self.old, self.new)


class Outcome(NamedTuple):
    """How a run of pytest ended: "passed", "failed", or "broken" if no test gave a verdict."""

    state: str
    detail: str = ""


def all_mutants():
    return [
        Mutant(
            name=name,
            folder=path.stem,
            wrong=bug["wrong"],
            file=f"engine/pvengine/{path.stem}/{bug['file']}",
            old=bug["old"],
            new=bug["new"],
            tests=tuple(f"tests/{test}" for test in bug["tests"]),
        )
        for path in sorted(Path(__file__).with_name("bugs").glob("*.toml"))
        for name, bug in tomllib.loads(path.read_text("utf-8")).items()
    ]


def copy_tree(source, target):
    """Copy what the tests need, with the compiled kernels that lie beside the code."""
    for folder in ("engine", "pvwidgets", "tests"):
        shutil.copytree(source / folder, target / folder)
    shutil.copy2(source / "pyproject.toml", target)


def run_tests(tree, tests):
    """Run test files in order against the engine of `tree`, up to the first that fails."""
    report = tree / "report.xml"
    report.unlink(missing_ok=True)
    command = [sys.executable, "-m", "pytest", "-xq", f"--junitxml={report}", *tests]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(tree / "engine"), str(tree)]),
        # The runs share their bytecode; compiling the libraries anew would outlast most of the tests.
        "PYTHONPYCACHEPREFIX": str(tree.parent / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    try:
        run = subprocess.run(
            command, cwd=tree, env=environment, capture_output=True, timeout=_LONGEST_S
        )
    except subprocess.TimeoutExpired:
        return Outcome("broken", f"no end after {_LONGEST_S} s")
    if run.returncode == 0:
        return Outcome("passed")
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else ():
        for tag, state in (("failure", "failed"), ("error", "broken")):
            if case.find(tag) is not None:
                return Outcome(state, f"{case.get('classname')}::{case.get('name')}")
    return Outcome("broken", f"pytest ended with status {run.returncode}")


def try_mutant(mutant, sound_tree, scratch):
    """Plant a bug in a copy of `sound_tree` at `scratch`, and return how its tests end."""
    copy_tree(sound_tree, scratch)
    try:
        path = scratch / mutant.file
        path.write_text(mutant.planted(path.read_text("utf-8")), "utf-8")
        return run_tests(scratch, mutant.tests)
    finally:
        shutil.rmtree(scratch)
