"""Where the front metal lies: generated grids, and masks."""

import itertools
import math
from abc import abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Booleans, FloatArray, Floats
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.fields import field
from pvengine.circuits.grid.masks import GREY, WHITE, ImageSource, check_map, decoded_mask

_CM_PER_UM = 1e-4
_JPEG_RINGING = 48.0


class Pixels(NamedTuple):
    """A cell divided into rectangles.

    Attributes:
        row_edges_um: The boundaries of the rows, from the top down.
        column_edges_um: The boundaries of the columns, from the left.
        levels: 0 where open, 255 on a contact, and in between on other metal: [row, column].
    """

    row_edges_um: Floats
    column_edges_um: Floats
    levels: Floats

    @property
    def area_cm2(self) -> Floats:
        """The area of each pixel."""
        return np.outer(np.diff(self.row_edges_um), np.diff(self.column_edges_um)) * _CM_PER_UM**2

    def averaged(self, values: Floats) -> Floats:
        """Stretch a map of equal pixels over the cell, and average it over each of these."""
        for edges in (self.row_edges_um, self.column_edges_um):
            position = edges / edges[-1] * len(values)
            below = np.minimum(position.astype(int), len(values) - 1)
            partial = (position - below)[:, None] * values[below]
            integral = (np.cumsum(values, axis=0) - values)[below] + partial
            values = (np.diff(integral, axis=0) / np.diff(position)[:, None]).T
        return np.maximum(values, 0)


class MetalPattern(Description):
    """The layout of the front metal."""

    @abstractmethod
    def pixels(self) -> Pixels:
        """Return the pixels on which the cell is solved."""

    def coarsened(self) -> Self:
        """Return the same metal on fewer pixels, for a quick look, where that is possible."""
        return self


def _size_field(label: str, default: float, slider: tuple[float, float], **spec: Any) -> Any:
    bounds: dict[str, Any] = {"at_least": 0.01, "at_most": 1e7, "hint": "use micrometres"}
    return field(label, "µm", default=default, slider=slider, log=True, **bounds, **spec)


class MetalMask(MetalPattern):
    """Metal drawn in grey levels: 0 is open, 255 is a contact, anything between is other metal."""

    levels: FloatArray = field("Grey levels", kw_only=False)
    pixel_width_um: float = _size_field("Pixel width", 10.0, (1, 1000))
    pixel_height_um: float = _size_field("Pixel height", 10.0, (1, 1000))

    @classmethod
    def from_image(
        cls, source: ImageSource, *, pixel_width_um: float = 10.0, pixel_height_um: float = 10.0
    ) -> Self:
        """Read a PNG, JPEG or TIFF file, given as a path or as bytes; see `read_mask`."""
        levels, is_lossy = decoded_mask(source)
        if is_lossy:
            blurred = levels
            levels = np.select(
                [blurred < _JPEG_RINGING, blurred > WHITE - _JPEG_RINGING], [0, WHITE], blurred
            )
            if (levels != blurred).any():
                warn(
                    f"JPEG blurs grey levels, so those within {_JPEG_RINGING:g} of black or white "
                    "are read as open or as contact; PNG is exact."
                )
        return cls(levels, pixel_width_um=pixel_width_um, pixel_height_um=pixel_height_um)

    @classmethod
    def example(cls) -> Self:
        levels = np.zeros((20, 20))
        levels[:, 4::10], levels[0] = GREY, WHITE
        return cls(levels)

    def check(self) -> None:
        check_map("the metal mask", self.levels, WHITE)
        if self.levels.max() < WHITE:
            raise ValueError(
                "The metal mask has no contact: contacts are white (level 255), but its brightest "
                f"pixel is {self.levels.max():.6g}."
            )

    def pixels(self) -> Pixels:
        rows, columns = self.levels.shape
        return Pixels(
            self.pixel_height_um * np.arange(rows + 1.0),
            self.pixel_width_um * np.arange(columns + 1.0),
            self.levels,
        )


def _divided(
    length_um: float, stripes: list[tuple[float, float]], gap_um: float, pixels_per_gap: int
) -> tuple[Floats, list[Booleans]]:
    """Return edges along one axis that follow metal stripes exactly, and each stripe's pixels.

    Open pixels shrink towards the metal, where the current is greatest.
    """
    marks = np.unique(np.round([0.0, length_um, *itertools.chain(*stripes)], 6))
    starts = set(np.round([start for start, _ in stripes], 6))
    edges = [marks[:1]]
    for start, end in itertools.pairwise(marks):
        share = min((end - start) / gap_um, 1.0)
        count = math.ceil(pixels_per_gap * share * (0.5 if start in starts else 1.0) - 1e-6)
        even = np.linspace(0, 1, max(count, 1) + 1)[1:]
        edges.append(start + (end - start) * (even - 0.05 * np.sin(2 * np.pi * even)))
    joined = np.concatenate(edges)
    middle = (joined[1:] + joined[:-1]) / 2
    return joined, [(start < middle) & (middle < end) for start, end in stripes]


class _Fingers(MetalPattern):
    """Evenly spaced fingers, on pixels that follow their edges, so that shading is exact."""

    width_um: float = _size_field("Cell width", 2000.0, (500, 2e5), advanced=True)
    finger_pitch_um: float = _size_field("Finger pitch", 200.0, (40, 2000))
    finger_width_um: float = _size_field("Finger width", 8.0, (1, 100))
    busbar_width_um: float = _size_field("Busbar width", 100.0, (10, 3000), advanced=True)
    pixels_per_gap: int = field(
        "Pixels per gap",
        default=12,
        at_least=1,
        at_most=1000,
        slider=(2, 30),
        help="Between two fingers. The error in the sheet loss falls with its square.",
        advanced=True,
    )

    def check(self) -> None:
        if self.finger_width_um >= self.finger_pitch_um:
            raise ValueError(
                f"finger_width_um={self.finger_width_um:g} must be less than "
                f"finger_pitch_um={self.finger_pitch_um:g}."
            )
        count = round(self.width_um / self.finger_pitch_um)
        limits.require_at_most(count, limits.MASK_PIXELS // 50, "fingers")

    def coarsened(self) -> Self:
        return self.replace(pixels_per_gap=min(self.pixels_per_gap, 4))

    def _require_room(self, metal_um: float, room_um: float, what: str) -> None:
        if metal_um >= room_um:
            raise ValueError(
                f"The {what} take {metal_um:g} µm of a cell that has only {room_um:g} µm."
            )

    def _fingers(self, margin_um: float = 0.0) -> list[tuple[float, float]]:
        """Return as many fingers as fit at the given pitch, centred on the cell."""
        room_um = self.width_um - 2 * margin_um - self.finger_width_um
        count = round(room_um / self.finger_pitch_um) - (1 if margin_um else 0)
        count = max(count, 1)
        centres = self.width_um / 2 + self.finger_pitch_um * (np.arange(count) - (count - 1) / 2)
        return [(x - self.finger_width_um / 2, x + self.finger_width_um / 2) for x in centres]

    def _across(self, stripes: list[tuple[float, float]]) -> tuple[Floats, list[Booleans]]:
        gap_um = min(self.finger_pitch_um, self.width_um) - self.finger_width_um
        return _divided(self.width_um, stripes, gap_um, self.pixels_per_gap)

    def _crossed(self, length_um: float, busbars: list[tuple[float, float]]) -> Pixels:
        """Return fingers that run down the cell, across busbars."""
        columns, fingers = self._across(self._fingers())
        gap_um = length_um / len(busbars)
        rows, bars = _divided(length_um, busbars, gap_um, 2 * self.pixels_per_gap)
        levels = _blank(rows, columns)
        levels[:, np.any(fingers, axis=0)] = GREY
        levels[np.any(bars, axis=0)] = WHITE
        return Pixels(rows, columns, levels)


def _blank(row_edges: Floats, column_edges: Floats) -> Floats:
    shape = len(row_edges) - 1, len(column_edges) - 1
    limits.require_at_most(shape[0] * shape[1], limits.MASK_PIXELS, "pixels (see pixels_per_gap)")
    return np.zeros(shape)


class FingerGrid(_Fingers):
    """A comb: parallel fingers that run down from one busbar along the top edge."""

    length_um: float = _size_field("Cell length", 2000.0, (500, 2e5), advanced=True)

    def check(self) -> None:
        super().check()
        self._require_room(self.finger_width_um, self.width_um, "fingers")
        self._require_room(self.busbar_width_um, self.length_um, "busbars")

    def pixels(self) -> Pixels:
        return self._crossed(self.length_um, [(0.0, self.busbar_width_um)])


class BusbarGrid(FingerGrid):
    """The H pattern of a wafer: fingers across evenly spaced busbars, which are the contacts."""

    busbars: int = field("Busbars", default=2, at_least=1, at_most=100, slider=(1, 12))

    def check(self) -> None:
        super().check()
        self._require_room(self.busbars * self.busbar_width_um, self.length_um, "busbars")

    def pixels(self) -> Pixels:
        centres = self.length_um * (np.arange(self.busbars) + 0.5) / self.busbars
        half_um = self.busbar_width_um / 2
        return self._crossed(self.length_um, [(y - half_um, y + half_um) for y in centres])


class ConcentratorGrid(_Fingers):
    """The inverted square: a square cell framed by its busbar, with L-shaped fingers in each corner."""

    def check(self) -> None:
        super().check()
        metal_um = 2 * self.busbar_width_um + self.finger_width_um
        self._require_room(metal_um, self.width_um, "busbars and fingers")

    def pixels(self) -> Pixels:
        frame_um, width_um = self.busbar_width_um, self.width_um
        frame = [(0.0, frame_um), (width_um - frame_um, width_um)]
        edges, stripes = self._across(frame + self._fingers(frame_um))
        levels = _blank(edges, edges)
        offset_um = np.abs(edges[1:] + edges[:-1] - width_um) / 2
        for finger in stripes[2:]:
            # A finger runs inwards from the frame as far as the diagonal.
            reach = offset_um >= offset_um[finger].min() - 1e-5
            levels[np.ix_(finger, reach)] = levels[np.ix_(reach, finger)] = GREY
        on_frame = stripes[0] | stripes[1]
        levels[on_frame] = levels[:, on_frame] = WHITE
        return Pixels(edges, edges, levels)
