"""The map of band gap against lattice constant, on which a material is chosen by clicking."""

import functools
from collections.abc import Callable
from typing import Any

import bqplot as bq
import numpy as np

import pvengine as pv
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series
from pvwidgets.parts.plot import Plot

_NITRIDE_BELOW_NM = 0.54


@functools.lru_cache(maxsize=4)
def _survey(temperature_K: float) -> tuple[list[Any], list[Any]]:
    """Return each alloy's line, and each point as (name, composition, lattice constant, gap)."""
    lines, points = [], []
    names, alloys = pv.materials.semiconductor_names(), pv.materials.alloys()
    for name in (name for name in names if name in alloys):
        fractions, lattice_nm, gap_eV = pv.materials.alloy_line(name, temperature_K)
        lines.append((name, lattice_nm, gap_eV))
        for x, *place in list(zip(fractions, lattice_nm, gap_eV, strict=True))[1:-1]:
            points.append((name, {alloys[name].element: round(float(x), 4)}, *place))
    # The elements come last, so that they are drawn over the compounds that crowd around them.
    ends = (name for name in names if name not in alloys)
    for name in sorted(ends, key=lambda name: name in ("Si", "Ge")):
        state = pv.material(name).at(temperature_K)
        points.append((name, {}, state.lattice_constant_nm, state.band_gap_eV))
    return lines, points


class GapMap(Plot):
    """Ternary alloys as lines between their binaries. A click calls `choose` with a material."""

    def __init__(self, choose: Callable[[pv.Material], object]) -> None:
        super().__init__(height_px=340)
        self._choose = choose
        self._shown: list[Any] = []
        # Targets that are larger than they look make the thin lines easy to hit.
        self.targets = self.overlay(
            bq.Scatter, default_size=110, colors=["#00000000"], hovered_style={"fill": theme.ORANGE},
            tooltip=bq.Tooltip(fields=["name"], show_labels=False), display_names=False,
        )  # fmt: skip
        self._names = self.overlay(
            bq.Label,
            default_size=11,
            font_weight="normal",
            colors=["var(--pv-text)"],
            align="middle",
            y_offset=-11,
        )
        self.targets.on_element_click(lambda _, event: self.click(event["data"]["index"]))

    def click(self, index: int) -> None:
        """Choose the material at one of the map's points."""
        name, composition, *_ = self._shown[index]
        self._choose(pv.material(name, **composition))

    def show_material(self, state: pv.materials.MaterialState) -> None:
        """Draw the map at the temperature of `state`, with its material marked."""
        lines, points = _survey(state.temperature_K)
        lattice, gap = state.lookup("lattice_constant_nm"), state.lookup("band_gap_eV")
        is_nitride = lattice is not None and lattice.value < _NITRIDE_BELOW_NM
        lowest_nm, highest_eV = (0.43, 5.3) if is_nitride else (0.535, 2.8)
        self._shown = [point for point in points if point[2] > lowest_nm]
        pure = [point for point in self._shown if not point[1]]
        broken = [
            np.concatenate([np.append(line[part], np.nan) for line in lines]) for part in (1, 2)
        ]
        series = [Series(broken[0], broken[1], "", theme.GREY, "thin", opacity=0.6)]
        series += [
            Series(line[1], line[2], line[0]) for line in lines if line[0] == state.material.name
        ]
        series.append(Series([p[2] for p in pure], [p[3] for p in pure], "", theme.GREY, "points"))
        if lattice and gap:
            series.append(
                Series(
                    [lattice.value], [gap.value], state.material.label, theme.VERMILION, "points"
                )
            )
        x = Axis("Lattice constant (nm)", lowest=lowest_nm, highest=0.655)
        y = Axis("Band gap (eV)", lowest=0, highest=highest_eV)
        self.show(Chart(x, y, series, "Gap against lattice constant (click to choose)"))
        for mark, shown in ((self.targets, self._shown), (self._names, pure)):
            with mark.hold_sync():
                mark.x, mark.y = [point[2] for point in shown], [point[3] for point in shown]
        self._names.text = [point[0] for point in pure]
        self.targets.names = [
            " ".join([name, *(f"{k} {v:g}" for k, v in x.items())]) for name, x, *_ in self._shown
        ]
