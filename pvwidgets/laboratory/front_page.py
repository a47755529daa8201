"""The front page: where to start, a picture of each page, and the course. It loads no engine."""

import html
import json
import os
from importlib import resources
from pathlib import Path

import ipywidgets as w

from pvwidgets.laboratory.bar import Bar
from pvwidgets.laboratory.catalogue import PAGES
from pvwidgets.parts import theme
from pvwidgets.parts.elements import lean

_FILES = resources.files("pvwidgets.laboratory")
_FIRST_STEPS = (
    "Click a layer of the cell, and drag its thickness or lifetime. The curves answer at once.",
    "Choose a light, a material or quantum wells on their pages, and press “use in cell”.",
    "Your cell follows you to tandems, grids, modules and a year outdoors. “copy link” sends it on.",
)


def _link(path: str, label: str, more: str = "") -> str:
    """Return a link that the bar's script gives the theme and the scene."""
    path = html.escape(path)
    return f'<a href="{path}" data-pv-link="{path}" {more}>{html.escape(label)}</a>'


def _lessons() -> dict[str, str]:
    """Return the titles of the lessons that this server can open, by relative address."""
    # `pvwidgets` serves them under the dashboards, and a Jupyter server beside them.
    served_as = os.environ.get("SCRIPT_NAME", "/dashboards/")
    folder = Path("../course" if "/dashboards/" in served_as else "course")
    return {
        path.as_posix(): json.loads(path.read_bytes())["metadata"].get("title", path.stem)
        for path in sorted(folder.glob("[0-9]*.ipynb"))
    }


def _card(name: str) -> str:
    picture = (_FILES / "pictures" / f"{name}.svg").read_text("utf-8")
    _, title, summary = PAGES[name]
    return f"<li>{picture}{_link(f'{name}.ipynb', title)}<p>{html.escape(summary)}</p></li>"


def _markup() -> str:
    lessons = _lessons()
    steps = "".join(f"<li>{step}</li>" for step in _FIRST_STEPS)
    start = _link("cell.ipynb", "Start here: build a cell", 'class="pv-start"')
    no_scene = 'data-pv-scene="none"'
    if lessons:
        start += _link(next(iter(lessons)), "New to solar cells? Begin the course", no_scene)
    listed = "".join(f"<li>{_link(*lesson, no_scene)}</li>" for lesson in lessons.items())
    return f"""<style>{(_FILES / "front_page.css").read_text("utf-8")}</style><main class="pv-front">
<section class="pv-welcome"><div><h2>A solar-cell laboratory, from band structure to module</h2>
<p>Move a slider, and the real physics answers.</p><div class="pv-ways-in">{start}</div></div>
<ol>{steps}</ol></section>
<ul class="pv-landing">{"".join(map(_card, PAGES))}</ul>
<section><h2>The course</h2><ul class="pv-lessons">{listed}</ul>
<p>For copies in which to edit the code and keep your work, run
<code>pvwidgets course my-lessons</code>.</p></section></main>"""


def front_page() -> w.Widget:
    """Return the front page under its bar."""
    content = lean(w.HTML, "pv-themed", value=theme.style_sheet() + _markup())
    return lean(w.Box, "pv-laboratory", children=[Bar("index"), content])
