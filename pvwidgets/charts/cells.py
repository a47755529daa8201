"""Charts of current-voltage curves, quantum efficiency and optics."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import unknown_name
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Span, Style, Tag, stacked_areas

VOLTAGE = "Voltage (V)"
CURRENT = "Current density (mA/cm²)"
WAVELENGTH = "Wavelength (nm)"
_FRACTION = Axis("Fraction of photons", lowest=0, highest=1)
_LOG_DECADES = 12
_VISIBLE_FRACTION = 2e-3
_QE_VIEWS = ("losses", "regions", "internal")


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


def band_edges(gaps_eV: Iterable[float]) -> list[Span]:
    """Mark each gap on an axis of wavelength; a gap of 0 stands for none."""
    # Rounded as they are written, so that a mark moves only when its label changes.
    rounded_eV = dict.fromkeys(round(gap_eV, 3) for gap_eV in gaps_eV if gap_eV)
    return [
        Span(HC_EV_NM / gap_eV, HC_EV_NM / gap_eV, f"gap {gap_eV:.2f} eV") for gap_eV in rounded_eV
    ]


def has_separate_terminals(iv: pv.IVResult) -> bool:
    """Whether a lit cell lacks a single curve, Voc, Jsc and fill factor."""
    return bool(iv.jsc_mA_cm2) and len(iv.subcells) > 1 and iv.limiting_junction is None


def iv_headlines(iv: pv.IVResult) -> Mapping[str, str]:
    """Return the figures that a cell has: with separate terminals, only efficiencies."""
    if not has_separate_terminals(iv):
        return iv.summary()
    subcells = zip(iv.junction_names, iv.subcells, strict=True)
    shares = {f"from {name}": it.summary()["efficiency"] for name, it in subcells}
    return {"efficiency": iv.summary()["efficiency"], **shares}


def _maximum_power_tag(iv: pv.IVResult, height: float) -> Tag:
    current = format(iv.jmp_mA_cm2, ".4g" if iv.jmp_mA_cm2 < 1e3 else ".0f")
    return Tag(iv.vmp_V, height, f"Vmp {iv.vmp_V:.3f} V, Jmp {current} mA/cm²", "left")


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

    def curve(
        voltage_V: Floats, current: Floats, label: str, color: str, style: Style, readout: str = ""
    ) -> Series:
        return Series(voltage_V, height(voltage_V, current), label, color, style, readout=readout)

    pinned = pinned or {}
    patterns: tuple[Style, ...] = ("thin", "dashed", "dotted")
    series = [
        curve(old.voltage_V, old.current_mA_cm2, label, theme.PINNED, patterns[index % 3])
        for index, (label, old) in enumerate(pinned.items())
    ]
    # With terminals of their own, the subcells are the real curves and the cell's is not.
    is_apart = subcells and has_separate_terminals(iv)
    real = iv.subcells if is_apart else (iv,)
    shown = [*real, *pinned.values()]
    if subcells and len(iv.subcells) > 1:
        shown += iv.subcells
        for index, (name, alone) in enumerate(zip(iv.junction_names, iv.subcells, strict=True)):
            color = theme.junction_color(index, len(iv.subcells))
            inside = iv.junction_voltage_V[index], iv.junction_current_mA_cm2[index]
            style: Style = "line" if is_apart else "thin"
            series.append(curve(alone.voltage_V, alone.current_mA_cm2, name, color, style))
            if not is_apart:
                series.append(curve(*inside, "", color, "dashed", f"{name} inside the stack"))
        if not is_apart:
            series.append(Series([], [], "inside the stack", theme.GREY, "dashed", readout=None))
    if iv.opposite_sweep_mA_cm2 is not None:
        series.append(
            curve(iv.voltage_V, iv.opposite_sweep_mA_cm2, "opposite sweep", theme.CELL, "dotted")
        )
    values = height(iv.voltage_V, iv.current_mA_cm2)
    if not is_apart:
        name = "cell" if series else ""
        series.append(Series(iv.voltage_V, values, name, theme.CELL, readout="cell"))
    tags = []
    if is_lit:
        peaks = [float(height(each.vmp_V, each.jmp_mA_cm2)) for each in real]
        series.append(
            Series([it.vmp_V for it in real], peaks, "maximum power", theme.POWER, "points")
        )
        # The words go under the flat part of a current, and over the rising part of a power.
        lowered = 1 if power else 0.3 if log else 0.92
        tags = [
            _maximum_power_tag(it, lowered * peak) for it, peak in zip(real, peaks, strict=True)
        ]

    label = "Power density (mW/cm²)" if power else CURRENT
    spanned = [each.voltage_V for each in (*real, *pinned.values())]
    x = Axis(VOLTAGE, reach=np.concatenate(spanned).tolist())
    if log:
        largest = max(float(np.max(values)), 1e-200)
        smallest = max(
            float(np.min(values[values > 0], initial=largest)), largest / 10**_LOG_DECADES
        )
        y = Axis(f"|{label.replace(' (', '| (')}", log=True, reach=[smallest, largest])
    elif is_lit and iv.jsc_mA_cm2 > 0:
        tops = [each.pmax_mW_cm2 if power else each.jsc_mA_cm2 for each in shown]
        y = Axis(label, lowest=0, reach=[1.06 * max(tops)])
    else:
        y = Axis(label, reach=[float(values.min()), float(values.max())])
    name = "power curve" if power else "IV curve" if is_lit else "dark IV curve"
    return Chart(x, y, series, features=tags, name=name)


def _noticeable(parts: list[tuple[str, str, Floats]]) -> list[tuple[str, str, Floats]]:
    return [part for part in parts if part[2].max() > _VISIBLE_FRACTION]


@chart_of.register
def qe_chart(
    qe: pv.QEResult, *, view: Literal["losses", "regions", "internal"] = "losses"
) -> Chart:
    """Plot quantum efficiency: under the losses that complete it, by region, or beside the IQE."""
    if view not in _QE_VIEWS:
        raise ValueError(unknown_name("a view of the quantum efficiency", view, _QE_VIEWS))
    order = np.argsort(qe.wavelength_nm)
    x, count = qe.wavelength_nm[order], len(qe.eqe)
    names = ["EQE"] if count == 1 else list(qe.junction_names)
    colors = [theme.junction_color(index, count) for index in range(count)]
    if view == "internal":
        series = [Series(x, qe.reflectance[order], "reflectance", theme.GREY, "thin")]
        for name, color, eqe, iqe in zip(names, colors, qe.eqe, qe.iqe, strict=True):
            series += [
                Series(x, eqe[order], name, color),
                Series(
                    x,
                    iqe[order],
                    "",
                    color,
                    "dashed",
                    readout="IQE" if count == 1 else f"{name} IQE",
                ),
            ]
        key_color = colors[0] if count == 1 else theme.GREY
        series.append(Series([], [], "IQE", key_color, "dashed", readout=None))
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
    edges = band_edges(qe.optics.band_gaps_eV)
    return Chart(wavelength_axis(x), _FRACTION, series, features=edges, name="quantum efficiency")


@chart_of.register
def optics_chart(result: pv.OpticsResult) -> Chart:
    """Stack the absorptance of each layer, the transmittance and the reflectance.

    The reflectance is also drawn as a line from zero, so that its dips can be read.
    """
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
    series = stacked_areas(x, _noticeable(parts))
    series.append(Series(x, result.reflectance[order], "reflectance R", theme.INDIGO, "thin"))
    edges = band_edges(result.band_gaps_eV)
    return Chart(wavelength_axis(x), _FRACTION, series, features=edges, name="optics")
