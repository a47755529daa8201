"""The cell dashboard: a builder with everything that follows it."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import traitlets

import pvwidgets as pw
from pvwidgets.components.cell.iv_explorer import IVExplorer
from pvwidgets.components.cell.qe_explorer import QEExplorer
from pvwidgets.components.cell.stack_builder import StackBuilder
from pvwidgets.parts.elements import column, columns
from pvwidgets.parts.tabs import Tabs

_VIEWS = {
    "Bands": "BandDiagram",
    "Generation": "GenerationView",
    "Losses": "LossExplorer",
    "Compare models": "ModelComparison",
    "Sweep": "SweepExplorer",
}


class CellDesigner(w.Box):
    """A `StackBuilder` beside its IV curve and quantum efficiency, with further views in tabs.

    Args:
        cell: The `pv.SolarCell` to start from. GaAs by default.

    Attributes:
        value: The cell.
        result: The `pv.IVResult` on screen.
        stack: The builder.
        iv: The `IVExplorer`, whose light the other views share.
        qe: The `QEExplorer`, whose optical method the other views share.
        tabs: The further views, each made when it is first opened.
    """

    value = traitlets.Any()
    result = traitlets.Any()

    def __init__(self, cell: Any = None) -> None:
        self.stack = StackBuilder(cell)
        self.iv, self.qe = IVExplorer(self.stack), QEExplorer(self.stack)
        self._share_conditions(self.qe)
        pages = {title: self._page(name) for title, name in _VIEWS.items()}
        self.tabs = Tabs(pages, opened=False)
        views = column(columns(self.iv, self.qe).add_class("pv-even"), self.tabs)
        super().__init__(
            [self.stack.add_class("pv-side"), views.add_class("pv-main")],
            _dom_classes=["pv-columns", "pv-designer"],
        )
        traitlets.link((self.stack, "value"), (self, "value"))
        traitlets.dlink((self.iv, "result"), (self, "result"))

    def _share_conditions(self, view: w.Widget) -> None:
        for trait in ("light", "optics"):
            if view.has_trait(trait):
                traitlets.link((self.iv, trait), (view, trait))

    def _page(self, component: str) -> Callable[[], w.Widget]:
        def make() -> w.Widget:
            view = getattr(pw, component)(self.stack)
            self._share_conditions(view)
            return view

        return make
