"""Charts of the inside of a cell, and of one cell under several models."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.errors import unknown_name
from pvwidgets.charts.cells import CURRENT, VOLTAGE
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Style

Curve = tuple[str, str, Style, Floats]
_MICROMETRES_ABOVE_NM = 2000
_MOST_INTERFACES = 30
_MECHANISM_COLORS = {"SRH": theme.PINK, "radiative": theme.GREEN, "Auger": theme.INDIGO}
_MODEL_LOOKS: dict[str, tuple[str, Style]] = dict(
    zip(
        pv.JUNCTION_MODELS,
        [
            (theme.GREY, "line"),
            (theme.GREEN, "dashed"),
            (theme.VERMILION, "dashed"),
            (theme.CELL, "line"),
        ],
        strict=True,
    )
)


class _View(NamedTuple):
    label: str
    curves: Callable[[pv.BandsResult], list[Curve]]
    decades: int = 0
    """How far down a logarithmic axis reaches; 0 for a linear one."""


def _energies(bands: pv.BandsResult) -> list[Curve]:
    return [
        ("conduction band", theme.ELECTRON, "line", bands.conduction_band_eV),
        ("valence band", theme.HOLE, "line", bands.valence_band_eV),
        ("electron Fermi level", theme.ELECTRON, "dashed", bands.electron_fermi_eV),
        ("hole Fermi level", theme.HOLE, "dotted", bands.hole_fermi_eV),
    ]


def _carriers(electrons: Floats, holes: Floats) -> list[Curve]:
    return [("electrons", theme.ELECTRON, "line", electrons), ("holes", theme.HOLE, "line", holes)]


def _currents(bands: pv.BandsResult) -> list[Curve]:
    parts = bands.electron_current_mA_cm2, bands.hole_current_mA_cm2
    return [*_carriers(*parts), ("total", theme.GREY, "dashed", parts[0] + parts[1])]


def _rates(bands: pv.BandsResult) -> list[Curve]:
    curves: list[Curve] = [("generation", theme.LIGHT, "line", bands.generation_cm3_s)]
    spare = itertools.cycle(theme.SPARE)
    for name, rate in bands.recombination_cm3_s.items():
        curves.append((name, _MECHANISM_COLORS.get(name) or next(spare), "line", rate))
    # In reverse bias the same mechanisms run backwards.
    backwards = -sum(bands.recombination_cm3_s.values())
    curves.append(("thermal generation", theme.GREY, "dashed", np.asarray(backwards)))
    return [curve for curve in curves if (curve[3] > 0).any()]


VIEWS = {
    "bands": _View("Energy (eV)", _energies),
    "densities": _View("Density (cm⁻³)", lambda b: _carriers(b.electrons_cm3, b.holes_cm3), 26),
    "field": _View("Field (kV/cm)", lambda b: [("", theme.CELL, "line", b.field_V_cm / 1e3)]),
    "rates": _View("Rate (cm⁻³ s⁻¹)", _rates, 10),
    "currents": _View(CURRENT, _currents),
    "collection": _View(
        "Collection probability", lambda b: [("", theme.CELL, "line", b.collection_probability)]
    ),
}


def _window_nm(bands: pv.BandsResult, zoom: int | None) -> tuple[float, float]:
    if zoom is None:
        return float(bands.depth_nm[0]), float(bands.depth_nm[-1])
    top_nm, bottom_nm = bands.space_charge_nm(zoom)
    inside_nm = bands.depth_nm[bands.junction == zoom]
    margin_nm = max(bottom_nm - top_nm, 10.0)
    return max(top_nm - margin_nm, inside_nm[0]), min(bottom_nm + margin_nm, inside_nm[-1])


@chart_of.register
def bands_chart(bands: pv.BandsResult, *, view: str = "bands", zoom: int | None = None) -> Chart:
    """Plot one of `VIEWS` against depth; `zoom` is the number of a junction to close in on."""
    if view not in VIEWS:
        raise ValueError(unknown_name("a view of the bands", view, VIEWS))
    label, curves_of, decades = VIEWS[view]
    first_nm, last_nm = _window_nm(bands, zoom)
    unit, unit_nm = ("µm", 1e3) if last_nm > _MICROMETRES_ABOVE_NM else ("nm", 1.0)
    breaks = np.flatnonzero(np.diff(bands.junction)) + 1
    depth = np.insert(bands.depth_nm / unit_nm, breaks, np.nan)
    curves = curves_of(bands)
    series = [
        Series(depth, np.insert(values, breaks, np.nan), name, color, style)
        for name, color, style, values in curves
    ]

    in_window = (bands.depth_nm >= first_nm) & (bands.depth_nm <= last_nm)
    seen = np.concatenate([np.empty(0), *(curve[3][in_window] for curve in curves)])
    if decades:
        seen = seen[seen > 0] if (seen > 0).any() else np.array([1.0, 10.0])
        reach = [max(seen.min(), seen.max() / 10**decades), 1.5 * seen.max()]
        ends = [reach[0] / 1e3, reach[1] * 1e3]
    else:
        low, high = (0.0, 1.0) if view == "collection" else (seen.min(), seen.max())
        room = 0.03 * (high - low) or 1.0
        reach = [min(low, seen.min()) - room, high + room]
        ends = [reach[0] - 40 * room, reach[1] + 40 * room]
    faces = bands.boundaries_nm[1:-1] / unit_nm
    if len(faces) <= _MOST_INTERFACES:
        rules = np.repeat(faces, 3), np.tile([*ends, np.nan], len(faces))
        series.insert(0, Series(*rules, "", theme.GREY, "thin", opacity=0.4))
    return Chart(
        Axis(f"Depth ({unit})", reach=[first_nm / unit_nm, last_nm / unit_nm]),
        Axis(label, log=bool(decades), reach=reach),
        series,
        title="No net generation or recombination" if not curves else "",
    )


@chart_of.register
def comparison_chart(comparison: pv.ComparisonResult) -> Chart:
    """Plot the curve of each model: linear in the light, logarithmic in the dark."""
    curves = comparison.curves
    top_mA_cm2 = max(iv.jsc_mA_cm2 for iv in curves.values())
    is_lit = top_mA_cm2 > 0
    series = [
        Series(
            iv.voltage_V,
            iv.current_mA_cm2 if is_lit else np.abs(iv.current_mA_cm2),
            name,
            *_MODEL_LOOKS[name],
        )
        for name, iv in reversed(list(curves.items()))
    ]
    if not is_lit:
        return Chart(
            Axis(VOLTAGE), Axis("|Current density| (mA/cm²)", log=True, reach=[1e-10, 100]), series
        )
    highest_V = max(iv.voc_V for iv in curves.values())
    return Chart(
        Axis(VOLTAGE, lowest=0, reach=[1.03 * highest_V]),
        Axis(CURRENT, lowest=0, reach=[1.06 * top_mA_cm2]),
        series,
    )
