"""Tabs whose pages are made when first opened, and rest while hidden."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import ipywidgets as w

from pvwidgets.parts import theme
from pvwidgets.parts.elements import column, lean, set_visible
from pvwidgets.parts.keyboard import serve_page
from pvwidgets.parts.stored import Stored

Page: TypeAlias = w.Widget | Callable[[], w.Widget]


class Tabs(Stored, w.VBox):
    """Pages by title, each a widget or a function that makes one.

    With `opened=False` no page is open at first.

    Attributes:
        selector: The row of buttons; its `value` is the title of the open page.
        pages: The pages made so far.
    """

    def __init__(self, pages: Mapping[str, Page], *, opened: bool = True) -> None:
        serve_page()
        self._makers = dict(pages)
        self.pages: dict[str, w.Widget] = {}
        self.selector = lean(
            w.ToggleButtons,
            "pv-tab-bar",
            options=list(pages),
            value=next(iter(pages)) if opened else None,
        )
        self.selector.observe(lambda _: self._open(), "value")
        self._holder = column().add_class("pv-pages")
        style = lean(w.HTML, "pv-style", value=theme.style_sheet())
        super().__init__([style, self.selector, self._holder], _dom_classes=["pv-card", "pv-bare"])
        self._open()

    def _open(self) -> None:
        opened = self.selector.value
        if opened is not None and opened not in self.pages:
            page = self._makers[opened]
            self.pages[opened] = page if isinstance(page, w.Widget) else page()
        for title, page in self.pages.items():
            set_visible(page, title == opened)
            if page.has_trait("active"):
                page.active = title == opened
        self._holder.children = list(self.pages.values())
