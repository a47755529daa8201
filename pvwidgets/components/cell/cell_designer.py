"""The cell dashboard: a builder with everything that follows it."""

import functools
from typing import Any

import ipywidgets as w
import traitlets

import pvengine as pv
import pvwidgets as pw
from pvengine.base.errors import unknown_name
from pvwidgets.components.cell.iv_explorer import IVExplorer
from pvwidgets.components.cell.qe_explorer import QEExplorer
from pvwidgets.components.cell.stack_builder import StackBuilder
from pvwidgets.parts.elements import columns
from pvwidgets.parts.stored import StoredBox
from pvwidgets.parts.tabs import Tabs

_FIRST_TAB = "IV and QE"
_VIEWS = {
    "Cross-section": "LiveCrossSection",
    "Circuit": "EquivalentCircuit",
    "Bands": "BandDiagram",
    "Generation": "GenerationView",
    "Losses": "LossExplorer",
    "Compare models": "ModelComparison",
    "Sweep": "SweepExplorer",
}


class CellDesigner(StoredBox):
    """A `StackBuilder` that stays in view beside tabs of results, or below them on a phone.

    Args:
        cell: The `pv.SolarCell` to start from. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.

    Attributes:
        value: The cell. It and the next three are observable, assignable and linkable.
        light: The spectrum, which all views share.
        optics: The optical method, which all views share.
        tab: The title of the open tab.
        result: The cell's `pv.IVResult`, whichever tab is open.
        stack: The builder.
        iv: The `IVExplorer`.
        qe: The `QEExplorer`.
        tabs: The views; all but the first are made when first opened.
    """

    value = traitlets.Any()
    light = traitlets.Instance(pv.light.Spectrum)  # type: ignore[type-abstract]
    optics = traitlets.Instance(pv.OpticalMethod, allow_none=True)  # type: ignore[call-overload]
    tab = traitlets.Unicode(_FIRST_TAB)
    result = traitlets.Any()

    def __init__(self, cell: Any = None, *, light: Any = None) -> None:
        self.stack = StackBuilder(cell)
        self.iv = IVExplorer(self.stack, light=light)
        self.qe = self._view(QEExplorer)
        pages = {title: functools.partial(self._view_named, name) for title, name in _VIEWS.items()}
        self.tabs = Tabs({_FIRST_TAB: columns(self.iv, self.qe).add_class("pv-even"), **pages})
        super().__init__(
            [self.stack.add_class("pv-side"), self.tabs.add_class("pv-main")],
            _dom_classes=["pv-designer"],
        )
        traitlets.link((self.stack, "value"), (self, "value"))
        self._share_conditions(self)
        traitlets.dlink((self.iv, "result"), (self, "result"))
        self.tabs.selector.observe(lambda it: setattr(self, "tab", it.new or self.tab), "value")
        self.observe(lambda it: setattr(self.tabs.selector, "value", it.new), "tab")

    @traitlets.validate("tab")
    def _checked_tab(self, proposal: Any) -> str:
        if proposal.value not in self.tabs.selector.options:
            raise ValueError(unknown_name("a tab", proposal.value, self.tabs.selector.options))
        return proposal.value

    def _share_conditions(self, view: w.Widget) -> None:
        for trait in ("light", "optics"):
            traitlets.link((self.iv, trait), (view, trait))

    def _view(self, kind: Any) -> Any:
        view = kind(self.stack, light=self.iv.light, optics=self.iv.optics)
        self._share_conditions(view)
        return view

    def _view_named(self, component: str) -> w.Widget:
        return self._view(getattr(pw, component))
