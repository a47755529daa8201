"""Where a cell's power goes, and what to change first."""

from collections.abc import Callable
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.parameters import parameter_spec
from pvwidgets.charts.studies import loss_chart
from pvwidgets.parts.component import CellComponent
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    format_quantity,
    lean,
    row,
    set_visible,
    table_html,
    text,
    tiles_html,
)
from pvwidgets.parts.naming import parameter_in_words
from pvwidgets.parts.plot import Plot

_UNAVOIDABLE = ("below gap", "thermalisation", "thermodynamic")
_MOST_ROWS = 10
_VISIBLE_SHARE = 5e-5
_REMARKS = {
    "avoidable losses": "Recombination counts both the carriers and the voltage that it costs.",
    "what to change": "One modest step in each parameter alone. Gains do not add.",
}

Solved = tuple[pv.LossResult, pv.RankingResult | None, pv.SolarCell]


def _line_name(group: str, cause: str) -> str:
    return group if cause == group else cause if " " in cause else f"{cause} {group}"


def _losses_html(budget: pv.LossResult) -> str:
    lines = [
        (loss.power_mW_cm2 / budget.incident_mW_cm2, _line_name(loss.group, loss.cause), loss.part)
        for loss in budget.losses
        if loss.group not in _UNAVOIDABLE
    ]
    lines.sort(key=lambda line: -abs(line[0]))
    shown = [line for line in lines[:_MOST_ROWS] if abs(line[0]) >= _VISIBLE_SHARE]
    rest = sum(line[0] for line in lines[len(shown) :])
    if abs(rest) >= _VISIBLE_SHARE:
        shown.append((rest, "all others", ""))
    rows = [(name, part, f"{100 * share:.2f}") for share, name, part in shown]
    return table_html(["Loss", "Where", "% of incident"], rows or [("none", "", "")])


def _ranking_html(ranking: pv.RankingResult, cell: pv.SolarCell) -> str:
    def change(path: str, *values: float) -> str:
        return " → ".join(format_quantity(it, parameter_spec(cell, path).unit) for it in values)

    rows = [
        (parameter_in_words(path, cell), change(path, value, better), f"+{100 * gain:.2f}")
        for path, value, better, gain in ranking.improvements[:_MOST_ROWS]
        if gain >= _VISIBLE_SHARE
    ]
    return table_html(
        ["Parameter", "Change", "Efficiency gain (points)"], rows or [("none helps", "", "")]
    )


class LossExplorer(CellComponent):
    """A budget from incident power to output, and the parameters that would gain the most.

    Args:
        cell: A `pv.SolarCell`, or a `StackBuilder` to follow. GaAs by default.
        light: A spectrum, or a `SpectrumExplorer` to follow. AM1.5G by default.
        optics: The optical method.

    Attributes:
        result: The `pv.LossResult` on screen.
        ranking: The `pv.RankingResult` on screen; None unless `view` is at "what to change".
    """

    def __init__(
        self, cell: Any = None, *, light: Any = None, optics: pv.OpticalMethod | None = None
    ) -> None:
        super().__init__("Losses", cell, light, optics)
        self.ranking: pv.RankingResult | None = None
        self.tiles, self.plot, self.details = lean(w.HTML), Plot(), lean(w.HTML)
        self.view = choice(list(_REMARKS), self.refresh)
        self._remark = text("", "pv-remark")
        self._apply = button("apply the best", self.guarded(self.apply_best))
        tables = column(row(self.view, self._apply), self.details, self._remark)
        self.assemble(self.tiles, columns(self.plot, tables))

    def job(self) -> Callable[[], Solved]:
        cell, light, optics = self.value, self.light, self.optics
        ranks = self.view.value == "what to change"
        return lambda: (
            pv.solve_losses(cell, light, optics=optics),
            pv.rank_parameters(cell, light, optics=optics) if ranks else None,
            cell,
        )

    def public_result(self, computed: Solved) -> pv.LossResult:
        return computed[0]

    def show(self, result: Solved) -> None:
        budget, self.ranking, cell = result
        self.plot.show(loss_chart(budget))
        unavoidable = sum(budget.fractions[group] for group in _UNAVOIDABLE)
        shares = {
            "output": budget.efficiency,
            "set by the gaps": unavoidable,
            "avoidable": max(1 - unavoidable - budget.efficiency, 0),
        }
        self.tiles.value = tiles_html({name: f"{100 * it:.2f} %" for name, it in shares.items()})
        self.details.value = (
            _ranking_html(self.ranking, cell) if self.ranking else _losses_html(budget)
        )
        self._remark.value = _REMARKS["what to change" if self.ranking else "avoidable losses"]
        set_visible(self._apply, self._best() is not None)

    def _best(self) -> dict[str, float] | None:
        best = self.ranking.improvements[:1] if self.ranking else ()
        return {it.path: it.better_value for it in best if it.gain >= _VISIBLE_SHARE} or None

    def apply_best(self) -> None:
        """Make the change at the top of the ranking."""
        if (change := self._best()) is None or self._live.is_busy or self._is_stale:
            raise ValueError("There is no up-to-date change to apply; see 'what to change'.")
        self.value = pv.with_parameters(self.value, change)

    def table(self) -> Any:
        return (self.ranking or self.result).to_dataframe()

    def python_source(self) -> str:
        return self.source_with(
            "budget = pv.solve_losses(cell, light, optics=optics)\n"
            "ranking = pv.rank_parameters(cell, light, optics=optics)"
        )
