"""Charts of current-voltage curves, quantum efficiency and optics."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Style, stacked_areas

VOLTAGE = "Voltage (V)"
CURRENT = "Current density (mA/cm²)"
WAVELENGTH = "Wavelength (nm)"
_LOG_DECADES = 12
_VISIBLE_FRACTION = 2e-3


def wavelength_axis(wavelength_nm: Floats) -> Axis:
    """Return an axis that spans the wavelengths of a result."""
    if len(wavelength_nm) < 2:
        return Axis(WAVELENGTH)
    shortest, longest = float(wavelength_nm.min()), float(wavelength_nm.max())
    # The grid's end creeps with the band gap; a round end keeps the axis still.
    return Axis(
        WAVELENGTH,
        lowest=shortest,
        highest=longest // 50 * 50 if longest > shortest + 500 else longest,
    )


@chart_of.register
def iv_chart(
    iv: pv.IVResult,
    *,
    log: bool = False,
    power: bool = False,
    subcells: bool = True,
    pinned: Mapping[str, pv.IVResult] | None = None,
) -> Chart:
    """Plot current or power against voltage, with each subcell alone and inside the stack."""
    is_lit = bool(iv.jsc_mA_cm2)

    def height(voltage_V: Floats | float, current: Floats | float) -> Floats:
        value = np.multiply(voltage_V, current) if power else np.asarray(current)
        return np.abs(value) if log else value

    def curve(voltage_V: Floats, current: Floats, label: str, color: str, style: Style) -> Series:
        return Series(voltage_V, height(voltage_V, current), label, color, style)

    pinned = pinned or {}
    patterns: tuple[Style, ...] = ("thin", "dashed", "dotted")
    series = [
        curve(old.voltage_V, old.current_mA_cm2, label, theme.PINNED, patterns[index % 3])
        for index, (label, old) in enumerate(pinned.items())
    ]
    shown = [iv, *pinned.values()]
    if subcells and len(iv.subcells) > 1:
        shown += iv.subcells
        for index, (name, alone) in enumerate(zip(iv.junction_names, iv.subcells, strict=True)):
            color = theme.junction_color(index, len(iv.subcells))
            inside = iv.junction_voltage_V[index], iv.junction_current_mA_cm2[index]
            series.append(curve(alone.voltage_V, alone.current_mA_cm2, name, color, "thin"))
            series.append(curve(*inside, "", color, "dashed"))
        series.append(Series([], [], "inside the stack", theme.GREY, "dashed"))
    if iv.opposite_sweep_mA_cm2 is not None:
        series.append(
            curve(iv.voltage_V, iv.opposite_sweep_mA_cm2, "opposite sweep", theme.CELL, "dotted")
        )
    values = height(iv.voltage_V, iv.current_mA_cm2)
    series.append(Series(iv.voltage_V, values, "cell" if series else "", theme.CELL))
    if is_lit:
        peak = height(iv.vmp_V, iv.jmp_mA_cm2)
        series.append(Series([iv.vmp_V], [peak], "maximum power", theme.POWER, "points"))

    label = "Power density (mW/cm²)" if power else CURRENT
    x = Axis(
        VOLTAGE, reach=np.concatenate([each.voltage_V for each in (iv, *pinned.values())]).tolist()
    )
    if log:
        largest = max(float(np.max(values)), 1e-200)
        smallest = max(
            float(np.min(values[values > 0], initial=largest)), largest / 10**_LOG_DECADES
        )
        return Chart(
            x, Axis(f"|{label.replace(' (', '| (')}", log=True, reach=[smallest, largest]), series
        )
    if is_lit and iv.jsc_mA_cm2 > 0:
        tops = [each.pmax_mW_cm2 if power else each.jsc_mA_cm2 for each in shown]
        return Chart(x, Axis(label, lowest=0, reach=[1.06 * max(tops)]), series)
    return Chart(x, Axis(label, reach=[float(values.min()), float(values.max())]), series)


def _noticeable(parts: list[tuple[str, str, Floats]]) -> list[tuple[str, str, Floats]]:
    return [part for part in parts if part[2].max() > _VISIBLE_FRACTION]


@chart_of.register
def qe_chart(
    qe: pv.QEResult, *, view: Literal["losses", "regions", "internal"] = "losses"
) -> Chart:
    """Plot quantum efficiency: under the losses that complete it, by region, or beside the IQE."""
    order = np.argsort(qe.wavelength_nm)
    x, count = qe.wavelength_nm[order], len(qe.eqe)
    names = ["EQE"] if count == 1 else list(qe.junction_names)
    colors = [theme.junction_color(index, count) for index in range(count)]
    if view == "internal":
        series = [Series(x, qe.reflectance[order], "reflectance", theme.GREY, "thin")]
        for name, color, eqe, iqe in zip(names, colors, qe.eqe, qe.iqe, strict=True):
            series += [
                Series(x, eqe[order], name, color),
                Series(x, iqe[order], "", color, "dashed"),
            ]
        series.append(Series([], [], "IQE", colors[0] if count == 1 else theme.GREY, "dashed"))
    elif view == "regions":
        regions = list(dict.fromkeys(name for parts in qe.eqe_by_region for name in parts))
        totals = [
            np.sum([parts.get(name, 0 * x) for parts in qe.eqe_by_region], axis=0)[order]
            for name in regions
        ]
        shades = map(theme.series_color, range(len(regions)))
        series = stacked_areas(x, list(zip(regions, shades, totals, strict=True)))
    else:
        losses = [
            ("recombined", theme.UNCOLLECTED, (qe.absorptance - qe.eqe).sum(axis=0)[order]),
            ("parasitic", theme.PARASITIC, qe.parasitic_absorptance[order]),
            ("transmitted", theme.TRANSMITTED, qe.transmittance[order]),
            ("reflected", theme.REFLECTED, qe.reflectance[order]),
        ]
        series = stacked_areas(
            x, [*zip(names, colors, qe.eqe[:, order], strict=True), *_noticeable(losses)]
        )
    return Chart(wavelength_axis(x), Axis("Fraction of photons", lowest=0, highest=1), series)


@chart_of.register
def optics_chart(result: pv.OpticsResult) -> Chart:
    """Stack the absorptance of each layer, the transmittance and the reflectance."""
    order = np.argsort(result.wavelength_nm)
    layers = zip(result.layer_names, result.absorptance[:, order], strict=True)
    absorbing = [(name, row) for name, row in layers if row.max() > _VISIBLE_FRACTION]
    shades = [color for color in theme.SERIES if color != theme.TRANSMITTED] + list(theme.SPARE)
    parts = [
        (name, shades[index % len(shades)], row) for index, (name, row) in enumerate(absorbing)
    ]
    parts += [
        ("transmitted", theme.TRANSMITTED, result.transmittance[order]),
        ("reflected", theme.REFLECTED, result.reflectance[order]),
    ]
    x = result.wavelength_nm[order]
    y = Axis("Fraction of photons", lowest=0, highest=1)
    return Chart(wavelength_axis(x), y, stacked_areas(x, _noticeable(parts)))
