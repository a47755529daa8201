"""Charts of strained bands, confined levels and well absorption."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np

from pvengine import quantum
from pvengine.base.arrays import Floats
from pvengine.base.errors import unknown_name
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Span, Tag

Carriers = Literal["electrons", "holes", "all"]

_POSITION = "Position (nm)"
ENERGY = "Energy (eV)"
_BANDS = {"electrons": ("e",), "holes": ("hh", "lh"), "all": ("e", "hh", "lh", "so")}
_COLORS = {"e": theme.ELECTRON, "hh": theme.HOLE, "lh": theme.GREEN, "so": theme.GREY}
_LABELS = {"e": "electrons", "hh": "heavy holes", "lh": "light holes", "so": "split-off"}
_WAVE_HEIGHT = 0.11
"""A wavefunction's peak, as a share of the span of the band edges."""
_WAVE_POINTS = (160, 700)
_FAINT = 0.02
_MAP_DECADES = 2.5
_TAG_SPACING = 0.05
"""The share of the energy axis that a level's name takes."""


def _chosen(available: Iterable[str], carriers: str) -> list[str]:
    if carriers not in _BANDS:
        raise ValueError(unknown_name("a choice of carriers", carriers, _BANDS))
    bands = [band for band in available if band in _BANDS[carriers]]
    if not bands:
        raise ValueError(f"This result holds no {carriers}.")
    return bands


def _position_axis(outline_nm: Floats) -> Axis:
    return Axis(_POSITION, lowest=0, highest=float(outline_nm[-1]))


def _as_one_curve(x: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Join rows into one curve broken by NaN, which draws far faster than a mark for each."""
    y = np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    needed = ~(np.isnan(y) & np.isnan(np.roll(y, 1)))
    return np.tile(np.append(x, x[-1]), len(rows))[needed], y[needed]


def _spaced(tags: Iterable[Tag], least_eV: float) -> list[Tag]:
    """Keep the tags that lie clear of all earlier ones on their side."""
    kept: list[Tag] = []
    for tag in tags:
        if all(abs(tag.y - it.y) >= least_eV or tag.side != it.side for it in kept):
            kept.append(tag)
    return kept


@chart_of.register
def levels_chart(
    levels: quantum.Levels, *, carriers: Carriers = "all", squared: bool = False
) -> Chart:
    """Plot the band edges, with each wavefunction (or its square) drawn about its level."""
    bands = _chosen(levels.energy_eV, carriers)
    outline_nm = levels.outline_nm
    # Outer layers with no thickness of their own still need room for their tails.
    room_nm = 0.0 if outline_nm[1] and outline_nm[-1] > outline_nm[-2] else outline_nm[-1] / 2
    most_nodes = max(len(levels.energy_eV[band]) for band in bands)
    x = np.linspace(-room_nm, outline_nm[-1] + room_nm, np.clip(30 * most_nodes, *_WAVE_POINTS))
    energies = [np.append(levels.band_edge_eV[band], levels.energy_eV[band]) for band in bands]
    height_eV = _WAVE_HEIGHT * max(*map(np.ptp, energies), 0.01)
    series, tags = [], []
    for band in bands:
        edge_eV, color = levels.band_edge_eV[band], _COLORS[band]
        corners = np.concatenate([x[:1], outline_nm, x[-1:]]), np.pad(edge_eV, 1, "edge")
        series.append(Series(*corners, _LABELS[band], color))
        waves = [np.interp(x, levels.position_nm, psi, 0, 0) for psi in levels.wavefunction[band]]
        shape = np.reshape(waves, (-1, len(x)))
        shape /= np.abs(shape).max(axis=1, keepdims=True, initial=1e-30)
        is_seen = np.abs(shape) > _FAINT
        spans = (
            np.maximum.accumulate(is_seen, 1) & np.maximum.accumulate(is_seen[:, ::-1], 1)[:, ::-1]
        )
        level_eV = np.where(spans, levels.energy_eV[band][:, None], np.nan)
        outward_eV = height_eV if band == "e" else -height_eV
        wave_eV = level_eV + outward_eV * (shape**2 if squared else shape)
        ends = np.column_stack([x[spans.argmax(axis=1)], x[::-1][spans[:, ::-1].argmax(axis=1)]])
        level_x = np.pad(ends, ((0, 0), (0, 1)), "edge").ravel()
        level_y = np.outer(levels.energy_eV[band], [1, 1, np.nan]).ravel()
        wave_x, wave_y = _as_one_curve(x, wave_eV)
        series.append(Series(level_x, level_y, "", color, "thin", 0.0, 0.75, f"{band} level"))
        series.append(Series(wave_x, wave_y, "", color, "thin", opacity=0.75, readout=None))
        # Light and heavy holes lie close together, so their names take opposite ends.
        side: Literal["left", "right"] = "left" if band == "lh" else "right"
        at_nm = ends[:, int(side == "right")].tolist()
        tags += [
            Tag(at_nm[number], level, f"{band}{number + 1}", side)
            for number, level in enumerate(levels.energy_eV[band].tolist())
        ]
    everything = np.concatenate(energies)
    reach = [everything.min() - height_eV, everything.max() + height_eV]
    # An end that is only reached, not fixed, holds still while a width is dragged.
    position = Axis(_POSITION, lowest=-room_nm, reach=[outline_nm[-1] + room_nm])
    named = _spaced(tags, _TAG_SPACING * (reach[1] - reach[0]))
    return Chart(position, Axis(ENERGY, reach=reach), series, features=named, name="levels")


@chart_of.register
def density_chart(density: quantum.LocalDensity, *, carriers: Carriers | None = None) -> Chart:
    """Map the local density of states of the electrons, or of both kinds of hole together."""
    if carriers == "all":
        raise ValueError("One map shows carriers='electrons' or carriers='holes', not both.")
    bands = _chosen(
        density.energy_eV, carriers or ("electrons" if "e" in density.energy_eV else "holes")
    )
    order = np.argsort(density.energy_eV[bands[0]])
    states = np.sum([density.states_per_eV_nm[band] for band in bands], axis=0)[order]
    highest = float(states.max())
    shown = Map(
        density.position_nm,
        density.energy_eV[bands[0]][order],
        states,
        "States per eV·nm",
        "heat",
        lowest=highest / 10**_MAP_DECADES,
        highest=highest,
        log=True,
    )
    edges = [
        Series(
            density.outline_nm,
            density.band_edge_eV[band],
            _LABELS[band],
            theme.SKY,
            "dashed" if band == "lh" else "thin",
        )
        for band in bands
    ]
    return Chart(
        _position_axis(density.outline_nm), Axis(ENERGY), edges, map=shown, name="density of states"
    )


@chart_of.register
def absorption_chart(absorption: quantum.WellAbsorption) -> Chart:
    """Plot TE and TM absorption against photon energy."""
    order = np.argsort(absorption.energy_eV)
    x = absorption.energy_eV[order]
    te, tm = absorption.te_per_cm[order], absorption.tm_per_cm[order]
    series = [
        Series(x, tm, "TM", theme.PINK, "dashed"),
        Series(x, te, "TE (normal incidence)", theme.CELL),
    ]
    title = f"Averaged over {absorption.length_nm:.3g} nm"
    y = Axis("Absorption (1/cm)", lowest=0, reach=[1.05 * max(te.max(), tm.max(), 1.0)])
    ground = [it for it in absorption.transitions if it.name in ("e1-hh1", "e1-lh1", "e2-hh2")]
    edges = [Span(it.energy_eV, it.energy_eV, it.name, row=row) for row, it in enumerate(ground)]
    return Chart(
        Axis("Photon energy (eV)"), y, series, title, features=edges, name="well absorption"
    )


def _band_curves(x: Floats, energy_eV: Mapping[str, Floats], carriers: str) -> list[Series]:
    bands = _chosen(energy_eV, carriers) + ["so"] * (carriers == "holes")
    return [Series(x, energy_eV[band], _LABELS[band], _COLORS[band]) for band in bands]


@chart_of.register
def dispersion_chart(dispersion: quantum.Dispersion, *, carriers: Carriers = "all") -> Chart:
    """Plot E(k) along one direction."""
    x = Axis(f"k along {dispersion.summary()['direction']} (1/nm)")
    return Chart(
        x,
        Axis(ENERGY),
        _band_curves(dispersion.k_per_nm, dispersion.energy_eV, carriers),
        name="dispersion",
    )


@chart_of.register
def strained_bands_chart(bands: quantum.StrainedBands, *, carriers: Carriers = "all") -> Chart:
    """Plot E(k) along the growth direction to the left, and in the plane to the right."""
    growth, in_plane = bands.dispersion((0, 0, 1)), bands.dispersion((1, 0, 0))
    joined = {b: np.append(e[::-1], in_plane.energy_eV[b]) for b, e in growth.energy_eV.items()}
    x = np.append(-growth.k_per_nm[::-1], in_plane.k_per_nm)
    return Chart(
        Axis("[001] ← k (1/nm) → [100]"),
        Axis(ENERGY),
        _band_curves(x, joined, carriers),
        name="strained bands",
    )


@chart_of.register
def minibands_chart(minibands: quantum.Minibands, *, carriers: Carriers = "all") -> Chart:
    """Plot each miniband across the superlattice's zone."""
    series = [
        Series(
            *_as_one_curve(minibands.k_per_nm, minibands.energy_eV[band]),
            _LABELS[band],
            _COLORS[band],
        )
        for band in _chosen(minibands.energy_eV, carriers)
    ]
    return Chart(Axis("Bloch wavenumber (1/nm)", lowest=0), Axis(ENERGY), series, name="minibands")


@chart_of.register
def transmission_chart(result: quantum.Transmission, *, log: bool = True) -> Chart:
    """Plot transmission against energy, with the resonances marked."""
    order = np.argsort(result.energy_eV)
    x, passed = result.energy_eV[order], result.transmission[order]
    inside = (result.resonance_eV >= x[0]) & (result.resonance_eV <= x[-1])
    peaks = result.resonance_eV[inside], result.resonance_transmission[inside]
    series = [
        Series(x, passed, _LABELS[result.band], _COLORS[result.band]),
        Series(*peaks, "resonances", theme.POWER, "points"),
    ]
    reach = [max(float(passed.min()), 1e-10) if log else 0.0, 1.0]
    return Chart(
        Axis(ENERGY), Axis("Transmission", log=log, reach=reach), series, name="transmission"
    )
