"""Charts of the inside of a cell, and of one cell under several models."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.errors import unknown_name
from pvwidgets.charts.cells import CURRENT, VOLTAGE
from pvwidgets.charts.depths import Interval, cuts_nm, depth_scale, layer_spans
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Span, Style, Tag

Curve = tuple[str, str, Style, Floats]
_ROOMY_NM2_CM3 = 2e21
"""The moment of the doping, ∫N z dz, that a typical junction uncovers in moderate reverse bias."""
_LEAST_DETAIL_NM = 20.0
_ROOM_ABOVE, _ROOM_BELOW = 0.24, 0.12
"""The shares of the range that are kept clear for the rows of names."""
_LINE_OF_TEXT = 0.11
_DOPING_LOOKS = {1: ("n", theme.ELECTRON), 0: ("i", theme.GREY), -1: ("p", theme.HOLE)}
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
    name: str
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
    "bands": _View("band diagram", "Energy (eV)", _energies),
    "densities": _View(
        "carrier densities", "Density (cm⁻³)", lambda b: _carriers(b.electrons_cm3, b.holes_cm3), 26
    ),
    "field": _View(
        "electric field", "Field (kV/cm)", lambda b: [("", theme.CELL, "line", b.field_V_cm / 1e3)]
    ),
    "rates": _View("generation and recombination", "Rate (cm⁻³ s⁻¹)", _rates, 10),
    "currents": _View("electron and hole currents", CURRENT, _currents),
    "collection": _View(
        "collection probability",
        "Collection probability",
        lambda b: [("", theme.CELL, "line", b.collection_probability)],
    ),
}


def _window_nm(bands: pv.BandsResult, zoom: int | None) -> tuple[float, float]:
    if zoom is None:
        return float(bands.depth_nm[0]), float(bands.depth_nm[-1])
    top_nm, bottom_nm = bands.space_charge_nm(zoom)
    inside_nm = bands.depth_nm[bands.junction == zoom]
    margin_nm = max(bottom_nm - top_nm, 10.0)
    return max(top_nm - margin_nm, inside_nm[0]), min(bottom_nm + margin_nm, inside_nm[-1])


def _drawn(bands: pv.BandsResult) -> list[int]:
    return np.unique(bands.junction).tolist()


def _detail_nm(bands: pv.BandsResult, junction: int) -> Interval:
    """Return the depths that a junction's depletion region keeps within, over the usual biases.

    They follow from the doping, not from the bias, so that the axis holds still under the slider.
    """
    inside = bands.junction == junction
    depth_nm, net_cm3 = bands.depth_nm[inside], bands.net_donors_cm3[inside]
    top_nm, bottom_nm = bands.depletion_nm[junction]
    if np.isnan(top_nm):
        return depth_nm[0], min(depth_nm[0] + 20 * _LEAST_DETAIL_NM, depth_nm[-1])
    doped = np.flatnonzero(net_cm3)
    turns = np.flatnonzero(np.diff(net_cm3[doped] > 0))
    turn = turns[np.abs(depth_nm[doped[turns]] - (top_nm + bottom_nm) / 2).argmin()]
    reach_nm = []
    for outwards in (doped[turn::-1], doped[turn + 1 :]):
        half_square_nm2 = (depth_nm[outwards] - depth_nm[outwards[0]]) ** 2 / 2
        moment = np.cumsum(np.abs(net_cm3[outwards]) * np.diff(half_square_nm2, prepend=0))
        reach_nm.append(np.sqrt(2 * np.interp(_ROOMY_NM2_CM3, moment, half_square_nm2)))
    upper_nm, lower_nm = np.maximum(reach_nm, _LEAST_DETAIL_NM)
    return (
        max(min(depth_nm[doped[turn]] - upper_nm, top_nm), depth_nm[0]),
        min(max(depth_nm[doped[turn + 1]] + lower_nm, bottom_nm), depth_nm[-1]),
    )


def _cuts_nm(bands: pv.BandsResult) -> list[float] | None:
    first_nm, last_nm = bands.depth_nm[[0, -1]]
    faces_nm = np.unique(np.clip(bands.boundaries_nm, first_nm, last_nm))
    return cuts_nm(faces_nm, [_detail_nm(bands, junction) for junction in _drawn(bands)])


def _doping_spans(bands: pv.BandsResult, unit_nm: float) -> Iterator[Span]:
    """Mark p, i and n along the bottom, and shade the depletion regions."""
    kind = np.sign(bands.net_donors_cm3).astype(int)
    starts = np.flatnonzero(np.diff(3 * bands.junction + kind, prepend=-9))
    depth = (bands.depth_nm / unit_nm).tolist()
    for start, stop in itertools.pairwise([*starts, len(depth)]):
        yield Span(depth[start], depth[stop - 1], *_DOPING_LOOKS[kind[start]], 0.07, row=-1)
    for top, bottom in (bands.depletion_nm / unit_nm).tolist():
        if bottom > top:
            yield Span(top, bottom, "depletion", theme.OLIVE, 0.2, row=1)


def _name_spans(bands: pv.BandsResult, unit_nm: float) -> Iterator[Span]:
    """Name the layers that have bands and, if there are several junctions, each of those."""
    names, ends = [""] * len(bands.layer_names), bands.boundaries_nm / unit_nm
    for junction in (drawn := _drawn(bands)):
        owner, layers = bands.junction_names[junction], bands.layer[bands.junction == junction]
        for layer in np.unique(layers):
            name = bands.layer_names[layer]
            names[layer] = name.removeprefix(f"{owner} ") if len(drawn) > 1 else name
        if len(drawn) > 1:
            yield Span(ends[layers[0]], ends[layers[-1] + 1], owner, opacity=0, row=-2)
    yield from (span for span in layer_spans(names, ends) if span.label)


def _built_in_tags(bands: pv.BandsResult, unit_nm: float) -> Iterator[Tag]:
    """Write each built-in voltage past the junction, where the lines leave most room."""
    levels = (
        bands.valence_band_eV,
        bands.hole_fermi_eV,
        bands.electron_fermi_eV,
        bands.conduction_band_eV,
    )
    line_eV = _LINE_OF_TEXT * (bands.conduction_band_eV.max() - bands.valence_band_eV.min())
    for junction in _drawn(bands):
        if np.isnan(built_in_V := bands.built_in_V[junction]):
            continue
        inside = bands.junction == junction
        depth_nm, (top_nm, edge_nm) = bands.depth_nm[inside], bands.depletion_nm[junction]
        if np.isnan(edge_nm):
            top_nm = edge_nm = depth_nm[[0, -1]].mean()
        beside = np.sort([np.interp(2 * edge_nm - top_nm, depth_nm, it[inside]) for it in levels])
        widest = np.diff(beside).argmax()
        low_eV, high_eV = beside[widest : widest + 2]
        height_eV = (low_eV + high_eV) / 2 if high_eV - low_eV > line_eV else beside[-1] + line_eV
        yield Tag(edge_nm / unit_nm, height_eV, f"Vbi {built_in_V:.2f} V", "right")


def _value_axis(view: str, seen: Floats) -> Axis:
    """Return an axis that covers the values, and leaves room for the names above and below."""
    _, label, _, decades = VIEWS[view]
    if decades:
        seen = seen[seen > 0] if (seen > 0).any() else np.array([1.0, 10.0])
        low, high = max(seen.min(), seen.max() / 10**decades), seen.max()
        ratio = max(high / low, 10)
        return Axis(label, log=True, reach=[low, high * ratio**_ROOM_ABOVE])
    if view == "collection":
        return Axis(label, reach=[min(seen.min(), 0.0), 1.2])
    low, high = seen.min(), seen.max()
    span = high - low or 1.0
    return Axis(label, reach=[low - _ROOM_BELOW * span, high + _ROOM_ABOVE * span])


@chart_of.register
def bands_chart(
    bands: pv.BandsResult, *, view: str = "bands", zoom: int | None = None, stretch: bool = True
) -> Chart:
    """Plot the inside of a cell against depth, with its layers, doping and depletion regions.

    Args:
        bands: What `pv.solve_bands` returned.
        view: "bands", "densities", "field", "rates", "currents" or "collection".
        zoom: The number of a junction to close in on.
        stretch: Whether junctions and thin layers get more than their share of the axis.
    """
    if view not in VIEWS:
        raise ValueError(unknown_name("a view of the bands", view, VIEWS))
    first_nm, last_nm = _window_nm(bands, zoom)
    x, unit_nm = depth_scale(
        first_nm, last_nm, _cuts_nm(bands) if stretch and zoom is None else None
    )
    breaks = np.flatnonzero(np.diff(bands.junction)) + 1
    depth = np.insert(bands.depth_nm / unit_nm, breaks, np.nan)
    curves, name = VIEWS[view].curves(bands), VIEWS[view].name
    series = [
        Series(depth, np.insert(values, breaks, np.nan), label, color, style, readout=label or name)
        for label, color, style, values in curves
    ]
    in_window = (bands.depth_nm >= first_nm) & (bands.depth_nm <= last_nm)
    seen = np.concatenate([np.empty(0), *(curve[3][in_window] for curve in curves)])
    features = [
        *_doping_spans(bands, unit_nm),
        *_name_spans(bands, unit_nm),
        *(_built_in_tags(bands, unit_nm) if view == "bands" else ()),
    ]
    title = "" if curves else "No net generation or recombination"
    return Chart(x, _value_axis(view, seen), series, title, features=features, name=name)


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
            Axis(VOLTAGE),
            Axis("|Current density| (mA/cm²)", log=True, reach=[1e-10, 100]),
            series,
            name="dark curves by model",
        )
    highest_V = max(iv.voc_V for iv in curves.values())
    return Chart(
        Axis(VOLTAGE, lowest=0, reach=[1.03 * highest_V]),
        Axis(CURRENT, lowest=0, reach=[1.06 * top_mA_cm2]),
        series,
        name="curves by model",
    )
