"""The engine's fates as the tables of odds from which photons.js draws."""

from typing import Any

import numpy as np

import pvengine as pv
from pvwidgets.components.drawings import _cell_layout as frame
from pvwidgets.components.drawings._cell_layout import CellLayout, exit_name, fate_color
from pvwidgets.parts import theme

_NEVER = 1e-6
"""Odds below this share of their table are left out, to keep the message short."""


def _table(rows: list[list[Any]]) -> list[list[Any]]:
    """Turn the currents that start each row into probabilities."""
    total = sum(max(row[0], 0) for row in rows)
    return [[round(float(it / total), 7), *rest] for it, *rest in rows if it > _NEVER * total]


def _junction(result: pv.flows.FateResult, layout: CellLayout, index: int) -> dict[str, Any]:
    junction = result.junctions[index]
    exits: list[list[Any]] = [
        [current, exit_name(result, junction.name, name), None, None]
        for name, current in junction.exits_mA_cm2.items()
    ]
    sides: list[list[list[Any]]] = [[], []]
    for name, lost in result.recombination_mA_cm2.items():
        for place in range(junction.bins.start, junction.bins.stop):
            where = [name, *(round(y, 1) for y in layout.place_y(name, place))]
            early = lost[place] * result.unseparated[place]
            sides[result.side[place]].append([early, *where])
            exits.append([lost[place] - early, *where])
    faces_y = layout.edges_y[[junction.bins.start, junction.bins.stop]].tolist()
    bounds_y = list(map(layout.y, junction.depletion_nm)) if junction.depletion_nm else faces_y
    electron_y, hole_y = faces_y[:: 1 if junction.n_on_top else -1]
    return {
        "y": sum(bounds_y) / 2,
        "electronY": electron_y,
        "holeY": hole_y,
        "isDriven": junction.exits_mA_cm2["collected"] < 0,
        "exits": _table(exits) or [[1, "collected", None, None]],
        "sides": [_table(side) for side in sides],
    }


def photon_walk(result: pv.flows.FateResult, layout: CellLayout) -> dict[str, Any]:
    """Return the odds of every start and end, and where each is drawn."""
    starts: list[list[Any]] = []
    absorbed = {"pair": result.generation_mA_cm2, "parasitic absorption": result.parasitic_mA_cm2}
    for column, band in enumerate(layout.bands):
        for name, lost in result.lost_light_mA_cm2.items():
            starts.append([lost @ band.shares, name, column, None])
        for name, by_bin in absorbed.items():
            starts += [[it, name, column, place] for place, it in enumerate(by_bin @ band.shares)]
    owners = np.zeros(len(result.layer), dtype=int)
    for index, junction in enumerate(result.junctions):
        owners[junction.bins] = index
        losses = [lost[junction.bins] for lost in result.recombination_mA_cm2.values()]
        brought = -np.hstack([*losses, list(junction.exits_mA_cm2.values())]).clip(max=0).sum()
        starts.append([brought if brought > 1e-9 else 0.0, "brought", None, index])
    junctions = [_junction(result, layout, index) for index in range(len(result.junctions))]
    fates = {*result.tally_mA_cm2, *(row[1] for it in junctions for row in it["exits"])}
    edges_y = layout.edges_y.round(1).tolist()
    bins = [
        {
            "top": edges_y[place],
            "bottom": edges_y[place + 1],
            "junction": owner,
            "side": side,
            "separated": round(share, 6) if junctions[owner]["sides"][side] else 1,
        }
        for place, (owner, side, share) in enumerate(
            zip(owners.tolist(), result.side.tolist(), result.separated.tolist(), strict=True)
        )
    ]
    return {
        "layout": str(layout.faces_y.round(0).tolist()),
        "left": frame.LEFT,
        "right": frame.BEAMS_RIGHT,
        "sky": frame.SKY,
        "top": frame.TOP,
        "bottom": edges_y[-1] + frame.BELOW,
        "metal": {"left": frame.BEAMS_RIGHT + 8, "right": frame.RIGHT - 4, "y": frame.TOP - 10},
        "bands": [
            {"left": it.left + 3, "right": it.right - 3, "color": it.color} for it in layout.bands
        ],
        "colors": {name: fate_color(name) for name in sorted(fates)}
        | {"electron": "#1683C4", "hole": theme.HOLE},
        "starts": _table(starts),
        "bins": bins,
        "junctions": junctions,
    }
