"""The lower bounds in pyproject.toml. Run as a script, it prints them as exact requirements."""

import re
import tomllib
from pathlib import Path


def requirements():
    """Return what a user may install: the dependencies and the extra for Dask."""
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8")
    project = tomllib.loads(text)["project"]
    return project["dependencies"] + project["optional-dependencies"]["dask"]


def lower_bounds():
    """Return the lowest allowed version of each, by its name with any extra."""
    found = (re.match(r"([^<>=;]+)>=([\w.]+)", line) for line in requirements())
    return dict(match.groups() for match in found if match)


if __name__ == "__main__":
    print("\n".join(f"{name}=={version}" for name, version in lower_bounds().items()))
