"""A cell flattened into the uniform slabs that the solvers work on."""

import functools
from collections import Counter
from typing import NamedTuple

from pvengine.base import limits
from pvengine.base.result import unique_labels
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import IdealAbsorber, Junction
from pvengine.structure.layer import Layer, Region


class SlicedCell(NamedTuple):
    """The slabs of a cell, and how they map back to what the user described.

    Attributes:
        slabs: Uniform layers and ideal absorbers, from the lit side down.
        row_names: A label for each described layer or ideal absorber: the rows of results.
        row_starts: The first slab of each row.
        row_junctions: The junction that each row belongs to, or None for a passive layer.
        junction_slabs: The slabs of each junction.
        notes: What the slicing assumed.
    """

    slabs: tuple[Layer | IdealAbsorber, ...]
    row_names: tuple[str, ...]
    row_starts: tuple[int, ...]
    row_junctions: tuple[int | None, ...]
    junction_slabs: tuple[slice, ...]
    notes: tuple[str, ...]


@functools.lru_cache(maxsize=16)
def slice_cell(cell: SolarCell) -> SlicedCell:
    """Flatten `cell` at its temperature."""
    slabs: list[Layer | IdealAbsorber] = []
    rows: list[tuple[str, int, int | None]] = []
    junction_slabs: list[slice] = []
    notes: list[str] = []
    for item in cell.items:
        first = len(slabs)
        junction = len(junction_slabs) if isinstance(item, Junction) else None
        regions = (item,) if isinstance(item, Region) else item.layers
        active = item.model.active_layers(item) if isinstance(item, Junction) else range(0)
        starts = []
        for place, region in enumerate(regions):
            starts.append(len(slabs))
            rows.append((region.label, len(slabs), junction if place in active else None))
            slabs += region.slices(cell.temperature_K)
            notes += region.notes(cell.temperature_K)
            limits.require_at_most(len(slabs), limits.LAYERS, "layers")
        if isinstance(item, Junction):
            if not regions and (absorber := item.model.ideal_absorber()):
                rows.append((cell.junction_names[len(junction_slabs)], first, junction))
                slabs.append(absorber)
            starts.append(len(slabs))
            own = (starts[active.start], starts[active.stop]) if regions else (first, len(slabs))
            junction_slabs.append(slice(*own))
    # A name that several junctions use, such as "base", is told apart by its junction's.
    owners = Counter(name for name, _ in {(name, junction) for name, _, junction in rows})
    names = (
        name if junction is None or owners[name] == 1 else f"{cell.junction_names[junction]} {name}"
        for name, _, junction in rows
    )
    return SlicedCell(
        slabs=tuple(slabs),
        row_names=unique_labels(names),
        row_starts=tuple(row[1] for row in rows),
        row_junctions=tuple(row[2] for row in rows),
        junction_slabs=tuple(junction_slabs),
        notes=tuple(notes),
    )
