"""Charts of metal grids and modules."""

import functools
from collections.abc import Sequence
from typing import Literal

import numpy as np

from pvengine.base.errors import collected_warnings, unknown_name
from pvengine.base.result import with_prefix
from pvengine.circuits import GridMaps, GridResult, ModuleResult, ModuleState
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Span, Tag

MapQuantity = Literal["voltage", "current", "luminescence", "metal"]

_MAP_PIXELS = 480
_MOST_NAMED_STEPS = 8


def bypass_steps(result: ModuleResult) -> list[Span]:
    """Name the stretches of a lit curve by how many bypass diodes conduct, to its nearest point."""
    voltage_V = np.sort(result.voltage_V[result.voltage_V <= result.voc_V])
    if result.pmax_W <= 0 or len(voltage_V) < 2:
        return []

    @functools.cache
    def conducting(point: int) -> int:
        with collected_warnings():  # The curve itself has given them.
            return int(result.at(float(voltage_V[point])).bypass_conducting.sum())

    def changes(low: int, high: int) -> list[int]:
        if conducting(low) == conducting(high):
            return []
        middle = (low + high) // 2
        return [high] if middle == low else changes(low, middle) + changes(middle, high)

    last = len(voltage_V) - 1
    if conducting(0) > _MOST_NAMED_STEPS:
        return []
    starts = [0, *changes(0, last)]
    return [
        Span(
            voltage_V[start],
            voltage_V[end],
            "1 bypass diode conducts" if count == 1 else f"{count} bypass diodes conduct",
            theme.ORANGE,
            min(0.04 + 0.06 * count, 0.3),
        )
        for start, end in zip(starts, [*starts[1:], last], strict=True)
        if (count := conducting(start))
    ]


def curve_chart(
    result: GridResult | ModuleResult,
    steps: Sequence[Span] | None = None,
    *,
    power: bool = False,
    point: GridMaps | ModuleState | None = None,
) -> Chart:
    """Plot current or power against voltage, with the maximum and a chosen operating point.

    `steps` are a module's `bypass_steps`, if they have been found already.
    """
    is_lit = result.pmax_W > 0
    curve = result.power_W if power else result.current_A
    top = (result.pmax_W if power else result.isc_A) if is_lit else float(np.abs(curve).max())
    scale, prefix = (1e-3, "k") if top >= 2e3 else (1.0, "") if top >= 1 else (1e3, "m")

    def marked(voltage_V: float, current_A: float, label: str, color: str) -> Series:
        height = scale * current_A * (voltage_V if power else 1)
        return Series([voltage_V], [height], label, color, "points")

    quantity = "power" if power else "current"
    color = theme.POWER if power else theme.CELL
    series = [Series(result.voltage_V, scale * curve, color=color, readout=quantity)]
    features: list[Span | Tag] = []
    if isinstance(result, ModuleResult):
        features += bypass_steps(result) if steps is None else steps
    if power and isinstance(result, ModuleResult) and len(result.maxima_power_W) > 1:
        peaks = result.maxima_voltage_V, scale * result.maxima_power_W
        series.append(Series(*peaks, "local maximum", theme.GREY, "points"))
        features += [
            Tag(at_V, scale * watts, with_prefix(watts, "W"))
            for at_V, watts in zip(result.maxima_voltage_V, result.maxima_power_W, strict=True)
            if watts < result.maxima_power_W.max() and len(peaks[0]) <= _MOST_NAMED_STEPS
        ]
    if is_lit:
        series.append(marked(result.vmp_V, result.imp_A, "maximum power", theme.VERMILION))
        height = result.pmax_W if power else result.imp_A
        figure = with_prefix(height, "W") if power else f"Imp {with_prefix(height, 'A')}"
        words = f"Vmp {result.vmp_V:.4g} V, {figure}"
        # The words go over a peak of power, and under the flat part of a current.
        at = scale * height * (1 if power else 0.92)
        features.append(Tag(result.vmp_V, at, words, "above" if power else "left"))
    if point and point.voltage_V != result.vmp_V:
        series.append(marked(point.voltage_V, point.current_A, "operating point", theme.GREEN))
    label = f"Power ({prefix}W)" if power else f"Current ({prefix}A)"
    y = Axis(label, lowest=0, reach=[0, 1.18 * scale * top]) if is_lit else Axis(label)
    x = Axis("Voltage (V)", lowest=float(result.voltage_V.min()))
    device = "module" if isinstance(result, ModuleResult) else "grid"
    return Chart(x, y, series, features=features, name=f"{device} {quantity} against voltage")


chart_of.register(GridResult, curve_chart)
chart_of.register(ModuleResult, curve_chart)


@chart_of.register
def map_chart(maps: GridMaps, *, quantity: MapQuantity = "voltage", junction: int = 0) -> Chart:
    """Show a map of one junction as the cell is seen from the front, top row up."""
    if not 0 <= junction < len(maps.junction_names):
        raise ValueError(
            f"junction must be from 0 to {len(maps.junction_names) - 1}, not {junction}."
        )
    layers = {
        "voltage": (maps.junction_voltage_V[junction], "Junction voltage (V)", "sequential"),
        "current": (maps.junction_current_mA_cm2[junction], "Current (mA/cm²)", "sequential"),
        "luminescence": (maps.electroluminescence[junction], "Relative emission", "heat"),
        "metal": (maps.metal_levels, "Grey level (255 is a contact)", "sequential"),
    }
    if quantity not in layers:
        raise ValueError(unknown_name("a map", quantity, layers))
    values, label, palette = layers[quantity]
    share = (np.arange(_MAP_PIXELS) + 0.5) / _MAP_PIXELS
    x_um, y_um = share * maps.column_edges_um[-1], share * maps.row_edges_um[-1]
    rows = np.searchsorted(maps.row_edges_um, y_um[::-1]) - 1
    columns = np.searchsorted(maps.column_edges_um, x_um) - 1
    image = Map(x_um / 1e3, y_um / 1e3, values[np.ix_(rows, columns)], label, palette)
    return Chart(Axis("x (mm)"), Axis("y (mm)"), map=image, name=f"{quantity} map")


@chart_of.register
def cell_power_chart(state: ModuleState) -> Chart:
    """Plot the power of each cell; those below zero heat up."""
    cells = Series(
        np.arange(len(state.cell_power_W)), state.cell_power_W, style="points", readout="power"
    )
    return Chart(Axis("Cell"), Axis("Power delivered (W)"), [cells], name="power of each cell")
