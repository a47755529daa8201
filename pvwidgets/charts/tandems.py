"""Charts of multi-junction results."""

from typing import Any

import numpy as np

import pvengine as pv
from pvwidgets.charts.cells import CURRENT, WAVELENGTH
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Span, Tag
from pvwidgets.parts.elements import format_number

EFFICIENCY = "Efficiency (%)"


@chart_of.register
def efficiency_map_chart(result: pv.EfficiencyMap) -> Chart:
    """Plot the efficiency against one gap, or in colour against two."""
    x, *y = (Axis(f"Gap of {name} (eV)") for name in result.junction_names)
    percent = 100 * result.efficiency
    best = (*result.best_gaps_eV, percent.max())
    at = " and ".join(f"{gap_eV:.2f}" for gap_eV in result.best_gaps_eV)
    marker = Series([best[0]], [best[1]], "", theme.GREY, "points", readout="best")
    words = f"best, {percent.max():.1f} % at {at} eV"
    named: dict[str, Any] = {
        "title": "Limiting efficiency",
        "features": [Tag(best[0], best[1], words, "below" if y else "above")],
        "name": "efficiency against gap",
    }
    if not y:
        curve = Series(result.gaps_eV[0], percent, readout="efficiency")
        return Chart(
            x, Axis(EFFICIENCY, lowest=0, reach=[1.15 * best[1]]), [curve, marker], **named
        )
    across, up = (np.argsort(gaps_eV) for gaps_eV in result.gaps_eV)
    colours = Map(
        result.gaps_eV[0][across],
        result.gaps_eV[1][up],
        percent[across][:, up].T,
        EFFICIENCY,
        lowest=0,
    )
    return Chart(x, y[0], [marker], map=colours, **named)


@chart_of.register
def trend_chart(result: pv.EfficiencyTrend) -> Chart:
    """Plot the efficiency against concentration or temperature."""
    if result.varied == "suns":
        x, axis = result.suns, Axis("Concentration (suns)", log=True)
    else:
        x, axis = result.temperature_K, Axis("Temperature (K)")
    curve = Series(x, 100 * result.efficiency, readout="efficiency")
    varied = "concentration" if result.varied == "suns" else "temperature"
    return Chart(axis, Axis(EFFICIENCY), [curve], name=f"efficiency against {varied}")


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
    y = Axis("Photon flux (relative to peak)", lowest=0)
    return Chart(x, y, series, name="electroluminescence")


def subcell_currents_chart(iv: pv.IVResult) -> Chart:
    """Plot each junction's photocurrent as a bar, with any coupled light on top of it."""
    count, series = len(iv.junction_names), []
    own, available = iv.junction_photocurrent_mA_cm2, iv.available_current_mA_cm2
    features: list[Span | Tag] = []
    for index, name in enumerate(iv.junction_names):
        color, x = theme.junction_color(index, count), [index + 1]
        series.append(Series(x, [own[index]], "", color, "columns", readout=name))
        words = format_number(own[index])
        if available[index] > own[index]:
            top = [available[index]]
            series.append(Series(x, top, "coupled light", theme.LIGHT, "columns", own[index]))
            words += f" + {format_number(available[index] - own[index], 3)}"
        features.append(Tag(index + 1, available[index], words))
    title = "Subcell currents"
    if iv.limiting_junction is not None:
        title += f": {iv.junction_names[iv.limiting_junction]} limits"
        features.append(Span(iv.jsc_mA_cm2, iv.jsc_mA_cm2, "cell's Jsc", axis="y"))
    names: dict[float, str] = dict(enumerate(iv.junction_names, start=1))
    x_axis = Axis("Junction, from the top", lowest=0.3, highest=count + 0.7, names=names)
    y_axis = Axis(CURRENT, lowest=0, reach=[1.15 * available.max()])
    return Chart(x_axis, y_axis, series, title, features=features, name="subcell currents")


@chart_of.register
def match_chart(result: pv.CurrentMatch) -> Chart:
    """Plot the matched currents."""
    return subcell_currents_chart(result.iv)
