"""What a plot shows, as plain data. `Plot` draws it live, and `still.py` for print."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvwidgets.parts import theme

Style = Literal["line", "thin", "dashed", "dotted", "area", "points", "columns", "bars"]


@dataclass(frozen=True)
class Axis:
    """An axis with its name and unit, such as "Voltage (V)".

    Attributes:
        label: Changing it makes the axis forget its range.
        log: Values that are not positive leave a gap.
        lowest: A fixed end. An end left as None moves only when the data outgrow it.
        highest: Likewise.
        reach: Values that the range must cover, in place of those of the data.
        names: Words to show in place of numbers, by position; for months or named bars.
        stretch: Rising values that cut the axis into parts of equal width, each linear, so that
            a thin layer shows beside a thick one. The first and last are its ends.
    """

    label: str
    log: bool = False
    lowest: float | None = None
    highest: float | None = None
    reach: Sequence[float] | None = None
    names: Mapping[float, str] | None = None
    stretch: Sequence[float] | None = None

    @property
    def quantity_and_unit(self) -> tuple[str, str]:
        """The two parts of the label; the unit may be empty."""
        match = re.fullmatch(r"(.*) \((.*)\)", self.label)
        return (match[1], match[2]) if match else (self.label, "")


@dataclass(frozen=True)
class Series:
    """A curve, a set of points, a filled area or bars. NaN breaks a curve.

    "columns" stand at `x` and reach from `lower` to `y`. "bars" lie at `y` and reach from `lower`
    to `x`. Both suit places that are 1 apart.

    Attributes:
        label: Its entry in the legend; none if empty.
        lower: The lower edge of an area, or where bars start.
        opacity: From 0 to 1.
        readout: Its name under the cursor, if that is not its label. None hides it from the cursor.
        width: Of each bar.
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    color: str = theme.CELL
    style: Style = "line"
    lower: ArrayLike = 0.0
    opacity: float = 1.0
    readout: str | None = ""
    width: float = 0.8

    @property
    def is_filled(self) -> bool:
        """Whether it is drawn as shapes, not as a line or points."""
        return self.style in ("area", "columns", "bars")

    def outline(self) -> tuple[Floats, Floats]:
        """Return the points to join: out and back for an area, four corners and a gap for a bar."""
        x, y = (np.atleast_1d(np.asarray(part, dtype=float)) for part in (self.x, self.y))
        if not self.is_filled:
            return x, y
        lower = np.broadcast_to(np.asarray(self.lower, dtype=float), y.shape)
        if self.style == "area":
            return np.append(x, x[::-1]), np.append(y, lower[::-1])
        place, end = (x, y) if self.style == "columns" else (y, x)
        across = (place[:, None] + self.width / 2 * np.array([-1, -1, 1, 1, np.nan])).ravel()
        along = np.column_stack([lower, end, end, lower, np.nan * end]).ravel()
        return (across, along) if self.style == "columns" else (along, across)


@dataclass(frozen=True)
class Span:
    """A named stretch of an axis, such as a layer or an absorption band; a line if it has no width.

    Attributes:
        label: Written along the edge of the plot, where there is room. The cursor always gives it.
        opacity: Of the shading; 0 leaves only the label.
        row: Spans that overlap take different rows of labels: 0 is at the top, −1 at the bottom.
    """

    start: float
    end: float
    label: str = ""
    color: str = theme.GREY
    opacity: float = 0.12
    axis: Literal["x", "y"] = "x"
    row: int = 0


@dataclass(frozen=True)
class Tag:
    """Words beside a point, such as "Vmp 0.91 V". They move to stay inside the frame."""

    x: float
    y: float
    text: str
    side: Literal["above", "below", "left", "right"] = "above"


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
    """Series, drawn in order, over an optional map.

    Attributes:
        features: What is named on the plot. It takes no part in choosing the ranges.
        name: What the chart is, such as "band diagram", for file names and screen readers.
    """

    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    title: str = ""
    map: Map | None = None
    features: Sequence[Span | Tag] = ()
    name: str = ""


def stacked_areas(x: ArrayLike, parts: Sequence[tuple[str, str, ArrayLike]]) -> list[Series]:
    """Pile up areas given as (label, colour, height), the first at the bottom."""
    tops = np.cumsum(
        [np.zeros(np.shape(x)), *(np.asarray(height) for _, _, height in parts)], axis=0
    )
    return [
        Series(x, top, label, color, "area", lower=floor, opacity=0.8)
        for (label, color, _), floor, top in zip(parts, tops, tops[1:], strict=False)
    ]
