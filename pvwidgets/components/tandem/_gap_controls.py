"""A slider and a lock for each gap that can be set."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.description import field_specs
from pvwidgets.components.tandem._cells import MOST_JUNCTIONS
from pvwidgets.parts.controls import Checkbox, Number
from pvwidgets.parts.elements import column, lean, set_visible

_LOCK_HELP = "“Best gaps”, “Match currents” and dragging leave a locked gap as it is."


class GapControls:
    """Calls `edited(junction, gap_eV)` and `locked(junction, is_locked)`."""

    def __init__(
        self,
        edited: Callable[[int, float], None],
        locked: Callable[[int, bool], None],
        fail: Callable[[Exception], None],
    ) -> None:
        spec: Any = field_specs(pv.DetailedBalance)["band_gap_eV"]
        self.gaps: list[Number] = []
        self.locks: list[Checkbox] = []
        rows = []
        for at in range(MOST_JUNCTIONS):
            gap_spec = dataclasses.replace(spec, label=f"Gap {at + 1}")
            lock_spec = dataclasses.replace(spec, label=f"Lock gap {at + 1}", help=_LOCK_HELP)
            self.gaps.append(Number(gap_spec, functools.partial(edited, at), fail))
            self.locks.append(Checkbox(lock_spec, functools.partial(locked, at)))
            pair = self.gaps[at].widget, self.locks[at].widget
            rows.append(lean(w.Box, "pv-row", "pv-lockable", children=pair))
        self.widget = column(*rows)

    def show(self, gaps_eV: Mapping[int, float], locked: Collection[int]) -> None:
        """Show the rows of these gaps only."""
        for at, line in enumerate(self.widget.children):
            set_visible(line, at in gaps_eV)
            self.locks[at].show(at in locked)
            if at in gaps_eV:
                self.gaps[at].show(gaps_eV[at])
