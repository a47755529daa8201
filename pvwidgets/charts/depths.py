"""What plots against depth share: an axis with room for thin layers, and the layers' names."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.round_numbers import rounded_down
from pvwidgets.parts.chart import Axis, Span

Interval = tuple[float, float]
_MICROMETRES_ABOVE_NM = 2000
_THICK = 2.0
"""A stretch of a layer is squeezed if it is this many times wider than the detail beside it."""
_VERY_THICK = 40
_MOST_SQUEEZED = 4
_FEW_PARTS = 4
_MOST_LAYERS = 60


class DepthScale(NamedTuple):
    """An axis of depth, and the nanometres in its unit."""

    axis: Axis
    unit_nm: float


def _rounded_out(top_nm: float, bottom_nm: float) -> Interval:
    step_nm = rounded_down((bottom_nm - top_nm) / 4)
    return step_nm * math.floor(top_nm / step_nm), step_nm * math.ceil(bottom_nm / step_nm)


def _bulks_nm(faces_nm: Floats, details_nm: Sequence[Interval]) -> list[Interval]:
    """Return, from the top down, the long stretches with neither a detail nor an interface."""
    marks_nm = np.union1d(faces_nm, np.clip(details_nm, faces_nm[0], faces_nm[-1])).tolist()
    least_nm = _THICK * min(end_nm - start_nm for start_nm, end_nm in details_nm)
    bulks = [
        (top_nm, bottom_nm)
        for top_nm, bottom_nm in itertools.pairwise(marks_nm)
        if bottom_nm - top_nm > least_nm
        and not any(start <= (top_nm + bottom_nm) / 2 <= end for start, end in details_nm)
    ]
    return sorted(sorted(bulks, key=lambda it: it[0] - it[1])[:_MOST_SQUEEZED])


def cuts_nm(faces_nm: Floats, details_nm: Sequence[Interval]) -> list[float] | None:
    """Return round depths that part the details and thin layers from the bulk between them.

    Args:
        faces_nm: The rising depths of the interfaces, from the top of the plot to its bottom.
        details_nm: What must be seen, such as each junction.

    Returns:
        None if one linear scale shows everything.
    """
    bulks = _bulks_nm(faces_nm, details_nm)
    if not bulks:
        return None
    ends_nm = [float(faces_nm[0]), *itertools.chain(*bulks), float(faces_nm[-1])]
    cuts = [] if ends_nm[1] > ends_nm[0] else [_rounded_out(*bulks[0])[0]]
    for place in range(0, len(ends_nm), 2):
        top_nm, bottom_nm = ends_nm[place : place + 2]
        if bottom_nm > top_nm:
            wanted = list(_rounded_out(top_nm, bottom_nm))
        elif 0 < place < len(ends_nm) - 2:  # Two bulks touch, and the thinner places the cut.
            above, below = bulks[place // 2 - 1 : place // 2 + 1]
            is_upper = above[1] - above[0] < below[1] - below[0]
            wanted = [_rounded_out(*above)[1] if is_upper else _rounded_out(*below)[0]]
        else:
            wanted = []
        cuts += [it for it in wanted if not cuts or it > cuts[-1]]
    if cuts[-1] < ends_nm[-1]:
        step_nm = rounded_down((ends_nm[-1] - cuts[-1]) / 5)
        cuts.append(step_nm * math.ceil(ends_nm[-1] / step_nm))
    extra = []
    if len(cuts) <= _FEW_PARTS and len(details_nm) == 1:
        # A lone detail takes two parts, at one scale.
        centre_nm = max(sum(details_nm[0]) / 2, cuts[0])
        place = min(int(np.searchsorted(cuts, centre_nm, "right")), len(cuts) - 1)
        extra.append((cuts[place - 1] + cuts[place]) / 2)
    for above_nm, top_nm, bottom_nm in zip(cuts, cuts[1:], cuts[2:], strict=False):
        # Light fades within the first microns of a wafer, which therefore get a part too.
        is_wafer = bottom_nm - top_nm > _VERY_THICK * max(top_nm - above_nm, top_nm)
        if is_wafer and len(cuts) <= _FEW_PARTS:
            extra.append(rounded_down(math.sqrt(top_nm * bottom_nm)))
    return sorted({*cuts, *extra})


def depth_scale(first_nm: float, last_nm: float, cuts: Sequence[float] | None = None) -> DepthScale:
    """Return an axis from one depth to another, stretched at `cuts` (nm) if there are any."""
    unit, unit_nm = ("µm", 1e3) if last_nm > _MICROMETRES_ABOVE_NM else ("nm", 1.0)
    reach = [first_nm / unit_nm, last_nm / unit_nm]
    stretch = [float(f"{cut / unit_nm:.12g}") for cut in cuts] if cuts else None
    return DepthScale(Axis(f"Depth ({unit})", reach=reach, stretch=stretch), unit_nm)


def layer_spans(names: Sequence[str], boundaries: Floats, shading: float = 0.08) -> list[Span]:
    """Name the layers along the top of a plot, with every other one shaded.

    `boundaries` holds each layer's top and last the bottom, in the unit of the axis. Of a great
    many layers, only the thickest are named.
    """
    thickness, faces = np.diff(boundaries), boundaries.tolist()
    kept = np.sort(np.argsort(-thickness, kind="stable")[:_MOST_LAYERS])
    return [
        Span(faces[layer], faces[layer + 1], names[layer], opacity=shading * (count % 2))
        for count, layer in enumerate(kept[thickness[kept] > 0])
    ]
