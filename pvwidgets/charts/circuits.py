"""Charts of metal grids and modules."""

from typing import Literal

import numpy as np

from pvengine.base.errors import unknown_name
from pvengine.circuits import GridMaps, GridResult, ModuleResult, ModuleState
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series

MapQuantity = Literal["voltage", "current", "luminescence", "metal"]

_MAP_PIXELS = 480


def curve_chart(
    result: GridResult | ModuleResult,
    *,
    power: bool = False,
    point: GridMaps | ModuleState | None = None,
) -> Chart:
    """Plot current or power against voltage, with the maximum and a chosen operating point."""
    is_lit = result.pmax_W > 0
    curve = result.power_W if power else result.current_A
    top = (result.pmax_W if power else result.isc_A) if is_lit else float(np.abs(curve).max())
    scale, prefix = (1e-3, "k") if top >= 2e3 else (1.0, "") if top >= 1 else (1e3, "m")

    def marked(voltage_V: float, current_A: float, label: str, color: str) -> Series:
        height = scale * current_A * (voltage_V if power else 1)
        return Series([voltage_V], [height], label, color, "points")

    series = [Series(result.voltage_V, scale * curve, color=theme.POWER if power else theme.CELL)]
    if power and isinstance(result, ModuleResult) and len(result.maxima_power_W) > 1:
        peaks = result.maxima_voltage_V, scale * result.maxima_power_W
        series.append(Series(*peaks, "local maximum", theme.GREY, "points"))
    if is_lit:
        series.append(marked(result.vmp_V, result.imp_A, "maximum power", theme.VERMILION))
    if point and point.voltage_V != result.vmp_V:
        series.append(marked(point.voltage_V, point.current_A, "operating point", theme.GREEN))
    label = f"Power ({prefix}W)" if power else f"Current ({prefix}A)"
    y = Axis(label, lowest=0, reach=[0, 1.05 * scale * top]) if is_lit else Axis(label)
    return Chart(Axis("Voltage (V)", lowest=float(result.voltage_V.min())), y, series)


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
    return Chart(Axis("x (mm)"), Axis("y (mm)"), map=image)


@chart_of.register
def cell_power_chart(state: ModuleState) -> Chart:
    """Plot the power of each cell; those below zero heat up."""
    cells = Series(np.arange(len(state.cell_power_W)), state.cell_power_W, style="points")
    return Chart(Axis("Cell"), Axis("Power delivered (W)"), [cells])
