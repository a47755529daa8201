"""Charts of multi-junction results."""

import numpy as np

import pvengine as pv
from pvwidgets.charts.cells import CURRENT, WAVELENGTH
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series
from pvwidgets.parts.elements import format_number

EFFICIENCY = "Efficiency (%)"
_HALF_BAR = 0.36


@chart_of.register
def efficiency_map_chart(result: pv.EfficiencyMap) -> Chart:
    """Plot the efficiency against one gap, or in colour against two."""
    x, *y = (Axis(f"Gap of {name} (eV)") for name in result.junction_names)
    percent = 100 * result.efficiency
    best = (*result.best_gaps_eV, percent.max())
    marker = Series([best[0]], [best[1]], f"best, {percent.max():.1f} %", theme.GREY, "points")
    if not y:
        curve = Series(result.gaps_eV[0], percent)
        return Chart(x, Axis(EFFICIENCY, lowest=0), [curve, marker], "Limiting efficiency")
    across, up = (np.argsort(gaps_eV) for gaps_eV in result.gaps_eV)
    colours = Map(
        result.gaps_eV[0][across],
        result.gaps_eV[1][up],
        percent[across][:, up].T,
        EFFICIENCY,
        lowest=0,
    )
    return Chart(x, y[0], [marker], "Limiting efficiency", colours)


@chart_of.register
def trend_chart(result: pv.EfficiencyTrend) -> Chart:
    """Plot the efficiency against concentration or temperature."""
    if result.varied == "suns":
        x, axis = result.suns, Axis("Concentration (suns)", log=True)
    else:
        x, axis = result.temperature_K, Axis("Temperature (K)")
    return Chart(axis, Axis(EFFICIENCY), [Series(x, 100 * result.efficiency)])


@chart_of.register
def electroluminescence_chart(result: pv.ElectroluminescenceResult) -> Chart:
    """Plot each junction's emission, scaled to its own peak."""
    flux = result.photon_flux_m2_s_nm
    shapes = flux / np.maximum(flux.max(axis=1, keepdims=True), 1e-300)
    series = [
        Series(result.wavelength_nm, shape, name, theme.junction_color(index, len(flux)))
        for index, (name, shape) in enumerate(zip(result.junction_names, shapes, strict=True))
    ]
    bright_nm = result.wavelength_nm[(shapes >= 1e-4 * shapes.max()).any(axis=0)]
    x = Axis(WAVELENGTH, reach=[bright_nm[0] - 10, bright_nm[-1] + 10])
    return Chart(x, Axis("Photon flux (relative to peak)", lowest=0), series)


def subcell_currents_chart(iv: pv.IVResult) -> Chart:
    """Plot each junction's photocurrent as a bar, with any coupled light on top of it."""
    count, series = len(iv.junction_names), []
    own, available = iv.junction_photocurrent_mA_cm2, iv.available_current_mA_cm2
    for index, name in enumerate(iv.junction_names):
        x = index + 1 + np.array([-_HALF_BAR, _HALF_BAR])
        color = theme.junction_color(index, count)
        series.append(
            Series(x, [own[index]] * 2, f"{name}: {format_number(own[index])}", color, "area")
        )
        if available[index] > own[index]:
            top = [available[index]] * 2
            series.append(Series(x, top, "coupled light", theme.LIGHT, "area", own[index]))
    title, ends = "Subcell currents", [0.5, count + 0.5]
    if iv.limiting_junction is not None:
        title += f": {iv.junction_names[iv.limiting_junction]} limits"
        series.append(Series(ends, [iv.jsc_mA_cm2] * 2, "cell's Jsc", theme.GREY, "dashed"))
    half_width = max((count + 1) / 2, 1.55)  # A narrower axis would have ticks between junctions.
    x_axis = Axis(
        "Junction, from the top",
        lowest=(count + 1) / 2 - half_width,
        highest=(count + 1) / 2 + half_width,
    )
    return Chart(x_axis, Axis(CURRENT, lowest=0, reach=[1.06 * available.max()]), series, title)


@chart_of.register
def match_chart(result: pv.CurrentMatch) -> Chart:
    """Plot the matched currents."""
    return subcell_currents_chart(result.iv)
