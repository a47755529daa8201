"""The quantum efficiency of a cell."""

import functools
from collections.abc import Callable
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvwidgets.charts.cells import qe_chart
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.elements import choice, column, columns, format_number, lean, row, tiles_html
from pvwidgets.parts.forms import Nested, creatable_kinds
from pvwidgets.parts.plot import Plot

_OPTICS = FieldSpec("Optics", help="Automatic is the transfer matrix for a flat cell.")


class QEExplorer(CellComponent):
    """Where each photon goes: collected, recombined, absorbed elsewhere, transmitted or reflected.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: The spectrum that turns fractions into the currents shown. AM1.5G by default.
        optics: The optical method.

    Attributes:
        result: The `pv.QEResult` on screen.
    """

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        super().__init__("Quantum efficiency", cell, light, optics)
        self.tiles, self.plot = lean(w.HTML), Plot()
        views = [
            ("EQE and losses", "losses"),
            ("by region", "regions"),
            ("EQE and IQE", "internal"),
        ]
        self.view = choice(views, self.redraw)
        kinds = creatable_kinds([pv.OpticalMethod])
        kinds.sort(key=lambda kind: kind is not pv.AutomaticOptics)
        self.method = Nested(_OPTICS, kinds, self.guarded(self._method_chosen), self.refuse)
        self._show_method()
        self.observe(lambda _: self._show_method(), "optics")
        self.assemble(
            self.tiles,
            columns(
                column(self.plot, row(self.view).add_class("pv-views")).add_class("pv-held"),
                self.method.widget,
            ),
        )

    def _method_chosen(self, method: pv.OpticalMethod) -> None:
        self.optics = None if method == pv.AutomaticOptics() else method

    def _show_method(self) -> None:
        self.method.show(self.optics or pv.AutomaticOptics())

    def job(self) -> Callable[[], pv.QEResult]:
        return functools.partial(pv.solve_qe, self.value, optics=self.optics)

    def show(self, result: pv.QEResult) -> None:
        self.plot.show(qe_chart(result, view=self.view.value))
        currents = {
            "collected": result.photocurrent_mA_cm2(self.light).sum(),
            "absorbed": result.absorptance.sum(axis=0)
            @ result.optics.photon_currents_mA_cm2(self.light),
        }
        figures = {name: f"{format_number(current)} mA/cm²" for name, current in currents.items()}
        self.tiles.value = tiles_html(figures | {"peak EQE": f"{100 * result.eqe.max():.1f} %"})

    def python_source(self) -> str:
        return self.source_with("qe = pv.solve_qe(cell, optics=optics)")
