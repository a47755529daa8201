"""Designing quantum wells: their bands, levels, absorption and place in a cell."""

import dataclasses
import functools
import html
import math
from collections.abc import Callable
from typing import Any, ClassVar

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine import quantum
from pvengine.base.constants import HC_EV_NM, ROOM_TEMPERATURE_K
from pvengine.base.description import field_specs
from pvengine.base.errors import warn
from pvengine.base.parameters import parts, replaced
from pvwidgets.charts import wells as charts
from pvwidgets.charts.cells import WAVELENGTH
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series
from pvwidgets.parts.component import Component
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import (
    button,
    choice,
    column,
    columns,
    format_length,
    heading,
    lean,
    remarks_html,
    row,
    set_visible,
    side_by_side,
    table_html,
    text,
    tiles_html,
)
from pvwidgets.parts.files import file_stem
from pvwidgets.parts.placing import first_part
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.tabs import Tabs

_MOST_DRAWN = 10
"""More wells than this only blur the picture."""
_TEMPERATURE = field_specs(pv.SolarCell)["temperature_K"]
_CARRIERS: tuple[charts.Carriers, ...] = ("electrons", "holes")
_LEVEL_NAMES = (
    "e1, hh1 and lh1 are the first levels of electrons, heavy holes and light holes; e1-hh1 is the "
    "transition between two of them, and the edge is the longest wavelength of any."
)
_PROVENANCE = "Band parameters of"


@dataclasses.dataclass(frozen=True)
class _Solved:
    """All that is on screen. `detail` is what the open tab needs beyond the rest."""

    wells: pv.QuantumWells
    levels: quantum.Levels
    absorption: quantum.WellAbsorption
    balance: quantum.StrainBalance
    cautions: tuple[str, ...]
    tab: str
    detail: Any


def _with_and_without(wells: pv.QuantumWells, host: pv.SolarCell) -> list[tuple[Any, Any]]:
    """Return the QE and IV of `host` with the wells, and with plain substrate in their place."""
    cell = wells.placed_in(host)
    plain = pv.Layer(
        material=wells.substrate,
        thickness_nm=wells.total_thickness_nm,
        lifetime_ns=wells.lifetime_ns,
    )
    place = next(
        steps
        for steps, part in parts(cell)
        if isinstance(part, pv.QuantumWells) and part.replace(name=wells.name) == wells
    )
    return [(pv.solve_qe(each), pv.solve_iv(each)) for each in (cell, replaced(cell, place, plain))]


def _solve(wells: pv.QuantumWells, temperature_K: float, tab: str, host: pv.SolarCell) -> _Solved:
    absorption = quantum.solve_absorption(wells, temperature_K=temperature_K)
    drawn = wells.stack(min(wells.repeats, _MOST_DRAWN))
    levels = absorption.levels
    if wells.repeats > 1:
        levels = quantum.solve_levels(drawn, temperature_K=temperature_K)
    detail: Any = None
    if tab == "Density of states":
        detail = quantum.solve_local_density(drawn, temperature_K=temperature_K)
    elif tab == "E(k)":
        detail = quantum.solve_kp(wells.well, wells.substrate, temperature_K=temperature_K)
    elif tab == "In a cell":
        detail = _with_and_without(wells, host.replace(temperature_K=temperature_K))
    for caution in wells.design_notes(temperature_K):
        warn(caution)
    # The status line shows the warnings; what else the levels have to say stands by the plot.
    cautions = tuple(
        note
        for note in levels.notes
        if note not in levels.warnings and not note.startswith(_PROVENANCE)
    )
    balance = wells.strain_balance(temperature_K)
    return _Solved(wells, levels, absorption, balance, cautions, tab, detail)


def _headline(solved: _Solved) -> dict[str, str]:
    energy_eV = {pair.name: pair.energy_eV for pair in solved.absorption.transitions}
    figures = {
        name: f"{energy_eV[name]:.3f} eV" if name in energy_eV else "–"
        for name in ("e1-hh1", "e1-lh1")
    }
    figures["edge"] = f"{HC_EV_NM / min(energy_eV.values()):.0f} nm" if energy_eV else "–"
    figures["net strain"] = solved.balance.summary()["net strain"]
    figures["thickness"] = format_length(solved.wells.total_thickness_nm)
    return figures


def _transitions_html(absorption: quantum.WellAbsorption) -> str:
    header = [
        "transition",
        "energy (eV)",
        "λ (nm)",
        "overlap²",
        "reduced mass",
        "exciton binding (meV)",
    ]
    styles = ["", ".4f", ".1f", ".3g", ".4f", ".1f"]
    rows = zip(*absorption.transition_table().values(), strict=True)
    table = table_html(header, [list(map(format, entries, styles)) for entries in rows])
    return table + remarks_html(["Overlap² is the strength of a transition, from 0 to 1."])


def _strain_html(balance: quantum.StrainBalance) -> str:
    def limit(thickness_nm: float) -> str:
        return format_length(thickness_nm) if math.isfinite(thickness_nm) else "no limit"

    layers = zip(
        balance.materials,
        balance.thickness_nm,
        balance.strain,
        balance.critical_thickness_nm,
        strict=True,
    )
    whole = (
        "period",
        balance.thickness_nm.sum(),
        balance.net_strain,
        balance.stack_critical_thickness_nm,
    )
    return table_html(
        ["layer", "thickness", "strain (%)", "critical thickness"],
        [
            [name, format_length(thickness_nm), f"{100 * strain:+.3f}", limit(critical_nm)]
            for name, thickness_nm, strain, critical_nm in (*layers, whole)
        ],
    )


class QWBandPlotter(Component):
    """The bands, levels and wavefunctions of quantum wells, with what follows from them in tabs.

    Args:
        wells: A `pv.QuantumWells`. One strain-balanced InGaAs/GaAsP well by default.
        cell: The cell in which to try the wells, or a `StackBuilder` to put them into. A GaAs p-i-n
            cell by default.
        temperature_K: The temperature to start from.

    Attributes:
        value: The wells.
        result: The `pv.quantum.Levels` on screen, of at most ten wells.
        absorption: The `pv.quantum.WellAbsorption`, with its transitions.
        cell: The cell; it holds the wells after `put_in_cell`.
        tabs: The further views.
    """

    temperature_K = traitlets.Float(ROOM_TEMPERATURE_K)
    cell = traitlets.Instance(pv.SolarCell)

    value_type = pv.QuantumWells
    variable = "wells"
    inputs: ClassVar[tuple[str, ...]] = ("value", "temperature_K", "cell")

    def __init__(
        self, wells: Any = None, *, cell: Any = None, temperature_K: float = ROOM_TEMPERATURE_K
    ) -> None:
        default = pv.QuantumWells.example().replace(repeats=1)
        super().__init__("Quantum wells", default if wells is None else wells)
        self.follow("cell", pv.presets.quantum_well_cell() if cell is None else cell)
        self.temperature_K = temperature_K
        self.absorption: quantum.WellAbsorption | None = None
        self.tiles, self.cautions = lean(w.HTML), lean(w.HTML, "pv-warning", "pv-hidden")
        self.plots = {carriers: Plot(250) for carriers in _CARRIERS}
        self.wave = choice(
            ["ψ", "|ψ|²"], self.redraw, tooltips=["The wavefunctions", "The probability densities"]
        )
        self._drawn = text("", "pv-remark")
        self.tabs = Tabs(
            {
                "Absorption": lambda: Plot(250),
                "Density of states": lambda: columns(Plot(250), Plot(250)),
                "E(k)": lambda: columns(Plot(250), Plot(250)),
                "Transitions": lambda: lean(w.HTML),
                "Strain": lambda: lean(w.HTML),
                "In a cell": self._cell_page,
            }
        )
        self.tabs.selector.observe(lambda _: self.refresh(), "value")
        views = [
            self.tiles,
            text(_LEVEL_NAMES, "pv-remark"),
            columns(*self.plots.values()),
            row(self.wave, self._drawn).add_class("pv-views"),
            self.cautions,
            self.tabs,
        ]
        put = button("put in the cell", self.guarded(self.put_in_cell), "pv-primary")
        set_visible(put, isinstance(cell, w.Widget))
        self.assemble(side_by_side(self._controls(), views), tools=[put])

    @traitlets.validate("temperature_K")
    def _checked_temperature(self, proposal: Any) -> float:
        _TEMPERATURE.check("temperature_K", proposal.value)
        return proposal.value

    def _controls(self) -> list[w.Widget]:
        def warm(kelvin: float) -> None:
            try:
                self.temperature_K = kelvin
            finally:
                self.temperature.show(self.temperature_K)

        self.temperature = Number(_TEMPERATURE, self.guarded(warm), self.refuse)
        self.temperature.show(self.temperature_K)
        self.observe(lambda change: self.temperature.show(change.new), "temperature_K")
        self.layer_form = self.form(fields=["well", "well_nm", "barrier", "barrier_nm"])
        self.stack_form = self.form(
            fields=["interlayer", "interlayer_nm", "repeats", "substrate", "field_kV_cm"]
        )
        balance = button(
            "balance the strain",
            self.guarded(self.balance),
            tooltip="Give the barriers the width at which the stack is free of stress",
        )
        return [
            heading("Well and barrier"),
            self.layer_form,
            row(balance),
            heading("Stack"),
            self.stack_form,
            self.temperature.widget,
            heading("Absorption lines"),
            self.form("lines", ["shape", "width_meV", "dimensionality", "excitons"]),
        ]

    def _cell_page(self) -> w.Widget:
        save = button(
            "save the cell",
            self.guarded(self.save_cell),
            tooltip="Download the cell with these wells, to open in the cell designer",
        )
        return columns(
            Plot(250), column(lean(w.HTML), self.form(fields=["lifetime_ns"]), row(save))
        )

    def balance(self) -> None:
        """Give the barriers the width at which the stack is free of stress."""
        self.value = self.value.balanced(self.temperature_K)

    def open_design(self, design: Any) -> None:
        if isinstance(design, pv.SolarCell) and first_part(design, pv.QuantumWells) is None:
            raise ValueError("The cell in this file has no quantum wells to show.")
        super().open_design(design)

    def put_in_cell(self) -> pv.SolarCell:
        """Put the wells into `cell`, and so into a `StackBuilder` given as that; return the cell."""
        self.cell = self.value.placed_in(self.cell)
        return self.cell

    def save_cell(self) -> None:
        """Download `cell` with the wells in it, at the temperature on screen."""
        cell = self.value.placed_in(self.cell).replace(temperature_K=self.temperature_K)
        self.downloader.send(f"{file_stem(cell.name or 'cell')}.json", pv.io.to_json(cell))

    def job(self) -> Callable[[], _Solved]:
        tab = self.tabs.selector.value
        return functools.partial(_solve, self.value, self.temperature_K, tab, self.cell)

    def public_result(self, computed: _Solved) -> quantum.Levels:
        return computed.levels

    def show(self, result: _Solved) -> None:
        self.absorption = result.absorption
        squared = self.wave.value != "ψ"
        for carriers, plot in self.plots.items():
            plot.show(charts.levels_chart(result.levels, carriers=carriers, squared=squared))
        repeats = result.wells.repeats
        self._drawn.value = f"{_MOST_DRAWN} of the {repeats} wells" if repeats > _MOST_DRAWN else ""
        self.cautions.value = html.escape(" ".join(result.cautions))
        set_visible(self.cautions, bool(result.cautions))
        self._show_tab(result, self.tabs.pages[result.tab])
        self.tiles.value = tiles_html(_headline(result))

    def _show_tab(self, solved: _Solved, page: Any) -> None:
        if solved.tab == "Absorption":
            page.show(charts.absorption_chart(solved.absorption))
        elif solved.tab == "Transitions":
            page.value = _transitions_html(solved.absorption)
        elif solved.tab == "Strain":
            page.value = _strain_html(solved.balance)
        elif solved.tab == "In a cell":
            self._show_cell(solved, page.children[0], page.children[1].children[0])
        else:
            title = f"Strained bulk {solved.wells.well.label}" if solved.tab == "E(k)" else ""
            for carriers, plot in zip(_CARRIERS, page.children, strict=True):
                chart = chart_of(solved.detail, carriers=carriers)
                plot.show(dataclasses.replace(chart, title=title))

    def _show_cell(self, solved: _Solved, plot: Plot, table: w.HTML) -> None:
        (qe, iv), (plain_qe, plain_iv) = solved.detail
        names = "with wells", f"{solved.wells.substrate.label} in their place"
        eqe, plain_eqe = qe.eqe.sum(axis=0), plain_qe.eqe.sum(axis=0)
        series = [
            Series(plain_qe.wavelength_nm, plain_eqe, names[1], theme.PINNED, "dashed"),
            Series(qe.wavelength_nm, eqe, names[0]),
        ]
        x = Axis(WAVELENGTH, lowest=400, reach=[qe.wavelength_nm[-1]])
        plot.show(Chart(x, Axis("EQE", lowest=0, highest=1), series))
        figures = iv.summary(), plain_iv.summary()
        table.value = table_html(
            [f"{self.cell.name or 'The cell'}, AM1.5G", *names],
            [[label, *(each[label] for each in figures)] for label in figures[0]],
        )

    def table(self) -> Any:
        """Return the numbers of the open tab."""
        import pandas as pd

        solved = self._computed
        makers = {
            "Absorption": lambda: solved.absorption.columns(),
            "Density of states": lambda: solved.detail.columns(),
            "E(k)": lambda: solved.detail.dispersion().columns(),
            "Transitions": lambda: solved.absorption.transition_table(),
            "Strain": lambda: solved.balance.columns(),
            "In a cell": lambda: solved.detail[0][0].columns(),
        }
        return pd.DataFrame(makers[solved.tab]())

    def python_source(self) -> str:
        temperature = f"temperature_K={self.temperature_K:g}"
        drawn = "wells" if self.value.repeats <= _MOST_DRAWN else f"wells.stack({_MOST_DRAWN})"
        return (
            f"{super().python_source()}levels = pv.quantum.solve_levels({drawn}, {temperature})\n"
            f"absorption = pv.quantum.solve_absorption(wells, {temperature})\n"
        )
