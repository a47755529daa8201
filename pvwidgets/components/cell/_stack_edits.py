"""The edits that `StackBuilder` offers, as functions from one cell to another.

A place in a cell is `()` for the cell itself, `("items", i)`, or `("items", i, "layers", j)`.
Each function returns the new cell and the place to select in it.
"""

from collections.abc import Iterator
from typing import Any

import pvengine as pv
from pvengine.base.parameters import Steps, follow, replaced

Edit = tuple[pv.SolarCell, Steps]


def holds_layers(item: Any) -> bool:
    """Whether an item is a junction or a tunnel junction."""
    return "layers" in type(item).model_fields


def places(cell: pv.SolarCell) -> Iterator[Steps]:
    """Yield the place of every item and layer, from the top down."""
    item: Any
    for index, item in enumerate(cell.items):
        yield "items", index
        if holds_layers(item):
            yield from (("items", index, "layers", inner) for inner in range(len(item.layers)))


def has_polarity(cell: pv.SolarCell) -> bool:
    """Whether any junction has dopants or metal contacts, which flipping would exchange."""
    marks = ("donors_cm3", "acceptors_cm3", "doping_profile", "front_contact", "back_contact")
    pieces = (it for junction in cell.junctions for it in (junction, *junction.layers))
    return any(vars(piece).get(mark) for piece in pieces for mark in marks)


def _spliced(cell: pv.SolarCell, place: Steps, dropped: int, *added: Any) -> pv.SolarCell:
    siblings, index = follow(cell, place[:-1]), int(place[-1])
    return replaced(cell, place[:-1], (*siblings[:index], *added, *siblings[index + dropped :]))


def _shifted(place: Steps, by: int) -> Steps:
    return (*place[:-1], int(place[-1]) + by)


def insert(cell: pv.SolarCell, selected: Steps, item: Any) -> Edit:
    """Put `item` below the selection: inside a selected junction if it is a layer."""
    is_layer = isinstance(item, pv.Region) and not holds_layers(item)
    if not selected:
        place: Steps = ("items", 0 if is_layer else len(cell.items))
    elif not is_layer:
        place = _shifted(selected[:2], 1)
    elif holds_layers(follow(cell, selected)):
        place = (*selected, "layers", 0)
    else:
        place = _shifted(selected, 1)
    return _spliced(cell, place, 0, item), place


def duplicate(cell: pv.SolarCell, selected: Steps) -> Edit:
    """Put a copy below the selection."""
    item, place = follow(cell, selected), _shifted(selected, 1)
    copy = item.replace(name=f"{item.name} copy") if item.name else item
    return _spliced(cell, place, 0, copy), place


def remove(cell: pv.SolarCell, selected: Steps) -> Edit:
    """Take the selection out."""
    count = len(follow(cell, selected[:-1])) - 1
    neighbour = (*selected[:-1], min(int(selected[-1]), count - 1)) if count else selected[:-2]
    return _spliced(cell, selected, 1), neighbour


def move(cell: pv.SolarCell, selected: Steps, step: int) -> Edit:
    """Move the selection one place up (−1) or down (+1). A layer moves into and out of junctions."""
    item, siblings = follow(cell, selected), follow(cell, selected[:-1])
    target, is_inside = int(selected[-1]) + step, len(selected) > 2
    place = _shifted(selected, step)
    if not 0 <= target < len(siblings):
        if not is_inside:
            return cell, selected
        place = _shifted(selected[:2], max(step, 0))
    elif not is_inside and not holds_layers(item) and holds_layers(siblings[target]):
        inner = 0 if step > 0 else len(siblings[target].layers)
        place = ("items", min(target, int(selected[-1])), "layers", inner)
    return _spliced(_spliced(cell, selected, 1), place, 0, item), place
