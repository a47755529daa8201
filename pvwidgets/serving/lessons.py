"""Lessons as students get them: without the cells that check the numbers in the text.

Those cells fail as soon as a number is changed, and would stop the lesson there.
"""

import json
from collections.abc import MutableMapping
from pathlib import Path
from typing import Any


def drop_checks(notebook: MutableMapping[str, Any]) -> None:
    """Remove the cells tagged "check" from one of our notebooks."""
    notebook["cells"] = [
        cell for cell in notebook["cells"] if "check" not in cell["metadata"].get("tags", ())
    ]


def students_copy(lesson: Path) -> bytes:
    """Return the file of a lesson without its checks."""
    notebook = json.loads(lesson.read_bytes())
    drop_checks(notebook)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def drop_checks_in(folder: Path) -> None:
    """Rewrite every notebook under `folder` without its checks, for an image that students share."""
    for lesson in folder.rglob("*.ipynb"):
        lesson.write_bytes(students_copy(lesson))
