"""The bar at the top of every page. Its script also reads and writes the address."""

import traitlets

from pvwidgets.laboratory.catalogue import PAGES
from pvwidgets.parts.front_end import FrontEnd, script


class Bar(FrontEnd):
    """Links to the pages, the cell and light in use, "copy link", the theme, and notices."""

    _esm = script("pvwidgets.laboratory", "history.js", "bar.js")
    _css = script("pvwidgets.laboratory", "bar.css")
    page = traitlets.Unicode().tag(sync=True)
    pages = traitlets.Dict({name: it._asdict() for name, it in PAGES.items()}).tag(sync=True)
    in_use = traitlets.Unicode().tag(sync=True)

    def __init__(self, page: str) -> None:
        super().__init__("pv-themed", "pv-bar-holder", page=page)
