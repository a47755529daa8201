"""What a plot shows, as plain data. `Plot` draws it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pvwidgets.parts import theme

Style = Literal["line", "thin", "dashed", "dotted", "area", "points"]


@dataclass(frozen=True)
class Axis:
    """An axis with its name and unit, such as "Voltage (V)".

    Attributes:
        label: Changing it makes the axis forget its range.
        log: Values that are not positive leave a gap.
        lowest: A fixed end. An end left as None moves only when the data outgrow it.
        highest: Likewise.
        reach: Values that the range must cover, in place of those of the data.
    """

    label: str
    log: bool = False
    lowest: float | None = None
    highest: float | None = None
    reach: Sequence[float] | None = None


@dataclass(frozen=True)
class Series:
    """A curve, a set of points or a filled area. NaN breaks a curve.

    Attributes:
        label: Its entry in the legend; none if empty.
        lower: The lower edge of an area.
        opacity: From 0 to 1.
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: str = theme.CELL
    style: Style = "line"
    lower: ArrayLike = 0.0
    opacity: float = 1.0


@dataclass(frozen=True)
class Map:
    """Values over a grid, shown in colour; NaN is left clear.

    Attributes:
        x: The rising centres of the columns; they need not be evenly spaced.
        y: Likewise of the rows.
        z: Shape [y, x].
        label: The name and unit of the values.
        palette: A key of `theme.PALETTES`.
        lowest: The value of the first colour; by default the least one.
        highest: Likewise of the last colour.
        log: Whether colour follows the logarithm.
    """

    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    label: str
    palette: str = "sequential"
    lowest: float | None = None
    highest: float | None = None
    log: bool = False


@dataclass(frozen=True)
class Chart:
    """Series, drawn in order, over an optional map."""

    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    title: str = ""
    map: Map | None = None


def stacked_areas(x: ArrayLike, parts: Sequence[tuple[str, str, ArrayLike]]) -> list[Series]:
    """Pile up areas given as (label, colour, height), the first at the bottom."""
    tops = np.cumsum(
        [np.zeros(np.shape(x)), *(np.asarray(height) for _, _, height in parts)], axis=0
    )
    return [
        Series(x, top, label, color, "area", lower=floor, opacity=0.8)
        for (label, color, _), floor, top in zip(parts, tops, tops[1:], strict=False)
    ]
