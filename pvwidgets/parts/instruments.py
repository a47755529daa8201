"""What makes a bqplot figure an instrument: a cursor, zoom, named features and a ghost.

One script serves all the figures of a kernel. It reads the curves from bqplot's own models, and
the rest from three further traits of the figure, which the functions here fill.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import traitlets

from pvengine.base.arrays import Floats
from pvwidgets.parts.chart import Axis, Chart, Map
from pvwidgets.parts.front_end import FrontEnd, script
from pvwidgets.parts.marks import Trace
from pvwidgets.parts.rulers import Ruler

_FILES = ("frame", "features", "cursor", "instrument", "page")


class Instruments(FrontEnd):
    """The script, and what the user is doing with the page's sliders.

    Attributes:
        gesture: "dragging" while a slider is held, "comparing" while its ghost shows, else "".
    """

    _esm = script("pvwidgets.parts", *(f"scripts/plot_{name}.js" for name in _FILES))
    _css = script("pvwidgets.parts", "scripts/plot_instruments.css")
    gesture = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__("pv-style")
        self._waiting: list[Callable[[], None]] = []
        self.observe(lambda _: self._released(), "gesture")

    def after_drag(self, action: Callable[[], None]) -> None:
        """Run `action`, once, when the slider is let go."""
        if action not in self._waiting:
            self._waiting.append(action)

    def _released(self) -> None:
        while self._waiting and self.gesture != "dragging":
            self._waiting.pop()()


def _axis_state(ruler: Ruler) -> dict[str, Any]:
    quantity, unit = Axis(ruler.label).quantity_and_unit
    return dataclasses.asdict(ruler) | {"quantity": quantity, "unit": unit, "breaks": ruler.breaks}


def frame_state(
    chart: Chart, rulers: tuple[Ruler, Ruler], groups: list[list[Trace]], is_zoomed: bool
) -> dict[str, Any]:
    """Describe the axes, and the curves of each mark in order."""
    curves = [
        [
            {
                "name": None if series.readout is None else series.readout or series.label,
                "color": series.color,
                "style": series.style,
            }
            for series, _, _ in group
        ]
        for group in groups
    ]
    return {
        "name": chart.title or chart.name,
        "x": _axis_state(rulers[0]),
        "y": _axis_state(rulers[1]),
        "curves": [[]] * bool(chart.map) + curves,
        "zoomed": is_zoomed,
    }


def features_state(chart: Chart) -> list[dict[str, Any]]:
    """List the spans and tags that have a place."""
    listed = [
        {
            name: float(value) if isinstance(value, np.number) else value
            for name, value in vars(feature).items()
        }
        for feature in chart.features
    ]
    return [
        feature
        for feature in listed
        if all(math.isfinite(value) for value in feature.values() if isinstance(value, float))
    ]


def map_state(shown: Map, x_edges: Floats, y_edges: Floats) -> dict[str, Any]:
    """Pack a map's values for the cursor."""
    quantity, unit = Axis(shown.label).quantity_and_unit
    grids = {"x": shown.x, "y": shown.y, "x_edges": x_edges, "y_edges": y_edges, "z": shown.z}
    packed = {name: np.asarray(values, dtype="<f8").tobytes() for name, values in grids.items()}
    return packed | {"quantity": quantity, "unit": unit}
