"""Charts of ellipsometry, dielectric models, coatings, and optics against angle and depth."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Complexes, Floats
from pvengine.base.constants import HC_EV_NM
from pvwidgets.charts.cells import CURRENT, WAVELENGTH, band_edges, optics_chart, wavelength_axis
from pvwidgets.charts.depths import layer_spans
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Span, Style, Tag

ANGLE = Axis("Angle of incidence (°)", lowest=0, highest=90)
_DATA_POINTS = 70
_FLAT_PERCENT = 0.01
_VISIBLE_SHARE = 1e-3
_GENERATION_DECADES = 5
_LINEAR_DEPTH_NM = 1e4


def _unwrapped(x: Floats, delta_deg: Floats) -> tuple[Floats, Floats]:
    """Break a curve where it passes from 360° to 0°."""
    jumps = np.flatnonzero(np.abs(np.diff(delta_deg)) > 180) + 1
    return np.insert(x, jumps, x[jumps]), np.insert(delta_deg, jumps, np.nan)


@chart_of.register
def ellipsometry_chart(result: pv.EllipsometryResult, *, pseudo: bool = False) -> Chart:
    """Plot Ψ and Δ at each angle, or the pseudo-dielectric function."""
    order = np.argsort(result.wavelength_nm)
    x, series = result.wavelength_nm[order], []
    is_single = len(result.angle_deg) == 1
    for row, angle_deg in enumerate(result.angle_deg):
        if pseudo:
            epsilon = result.pseudo_epsilon[row, order]
            curves = {"⟨ε₁⟩": (x, epsilon.real), "⟨ε₂⟩": (x, epsilon.imag)}
        else:
            curves = {
                "Ψ": (x, result.psi_deg[row, order]),
                "Δ": _unwrapped(x, result.delta_deg[row, order]),
            }
        for index, (name, curve) in enumerate(curves.items()):
            color = theme.series_color(index if is_single else row)
            style: Style = "dashed" if index and not is_single else "line"
            series.append(Series(*curve, f"{name} at {angle_deg:g}°", color, style))
    if not pseudo:
        y = Axis("Ψ and Δ (°)", lowest=0, highest=360)
        return Chart(wavelength_axis(x), y, series, name="ellipsometry")
    # Films put poles in ⟨ε⟩, which would flatten everything else.
    parts = [result.pseudo_epsilon.real, result.pseudo_epsilon.imag]
    reach = np.quantile(parts, [0.01, 0.99]).tolist()
    y = Axis("Pseudo-dielectric function", reach=reach)
    return Chart(wavelength_axis(x), y, series, name="pseudo-dielectric function")


def _areas(result: pv.OpticsResult) -> Chart:
    chart = optics_chart(result)
    return dataclasses.replace(chart, series=[it for it in chart.series if it.style == "area"])


def spectrum_charts(result: pv.OpticsResult) -> tuple[Chart, Chart]:
    """Show where the light ends, and beside it the reflectance, with its lowest usable point."""
    stack = dataclasses.replace(_areas(result), title="Where the light goes")
    edges = band_edges(result.band_gaps_eV)
    x, percent = result.wavelength_nm, 100 * result.reflectance
    is_usable = x <= max((edge.start for edge in edges), default=np.inf)
    features: list[Span | Tag] = list(edges)
    if is_usable.any() and np.ptp(percent[is_usable]) > _FLAT_PERCENT:
        dip = np.flatnonzero(is_usable)[percent[is_usable].argmin()]
        features.append(
            Tag(x[dip], percent[dip], f"least: {percent[dip]:.2f} % at {x[dip]:.0f} nm")
        )
    line = Series(x, percent, "reflectance R(λ)")
    y = Axis("Reflectance (%)", lowest=0, reach=[max(percent.max(), 1.0)])
    return stack, Chart(stack.x, y, [line], "Reflectance", features=features, name="reflectance")


def layer_currents_chart(rows: Sequence[tuple[str, str, float]]) -> Chart:
    """Plot (name, kind, current) as bars, the first on top; the kinds are those of the tiles."""
    colors = {
        "absorbed in junctions": theme.CELL,
        "absorbed elsewhere": theme.PARASITIC,
        "reflected": theme.GREY,
        "transmitted": theme.TRANSMITTED,
    }
    most = max(current for _, _, current in rows)
    rows = [row for row in rows if row[2] >= most * _VISIBLE_SHARE]
    names: dict[float, str] = {-place: name for place, (name, _, _) in enumerate(rows)}
    series = [
        Series([current], [-place], kind, colors[kind], "bars", readout=name)
        for place, (name, kind, current) in enumerate(rows)
    ]
    y = Axis("", lowest=0.4 - len(rows), highest=0.6, names=names)
    return Chart(Axis(CURRENT, lowest=0), y, series, name="current by layer")


@chart_of.register
def coating_chart(result: pv.CoatingResult) -> Chart:
    """Plot where the light goes with the best coating."""
    return optics_chart(result.optics)


@chart_of.register
def comparison_chart(
    result: pv.materials.NKComparison,
    *,
    epsilon: bool = False,
    wavelength: bool = False,
    term: pv.materials.Oscillator | None = None,
) -> Chart:
    """Plot a model through its data, as n and k or as ε, where one `term` can be picked out."""
    energy_eV = result.energy_eV
    x = HC_EV_NM / energy_eV if wavelength else energy_eV
    every = slice(None, None, max(len(x) // _DATA_POINTS, 1))
    names = ("ε₁", "ε₂") if epsilon else ("n", "k")

    def parts(nk: Complexes) -> tuple[Floats, Floats]:
        values = nk**2 if epsilon else nk
        return values.real, values.imag

    series = []
    if epsilon and term is not None:
        own = term.susceptibility(energy_eV).imag
        series.append(
            Series(x, own, "ε₂ of the selected term", theme.VERMILION, "area", opacity=0.2)
        )
    curves = zip(names, parts(result.model_nk), parts(result.data_nk), strict=True)
    for index, (name, model, data) in enumerate(curves):
        color = theme.series_color(index)
        series += [
            Series(x[every], data[every], f"{name}, data", color, "points", opacity=0.55),
            Series(x, model, f"{name}, model", color),
        ]
    # The data set the range, so that it holds still while the model moves.
    known = np.array(parts(result.data_nk))
    margin = 0.15 * np.ptp(known)
    y = Axis(
        "Dielectric function" if epsilon else "Refractive index n and extinction k",
        lowest=None if epsilon else 0,
        reach=[known.min() - margin, known.max() + margin],
    )
    across = Axis(WAVELENGTH if wavelength else "Photon energy (eV)")
    return Chart(across, y, series, name="dielectric function" if epsilon else "optical constants")


def angle_chart(
    angle_deg: Floats,
    by_polarization: Mapping[str, Sequence[pv.OpticsResult]],
    shown: str,
    weights: Floats,
    title: str,
) -> Chart:
    """Stack the fractions against angle, averaged over wavelength with `weights`.

    The `shown` polarisation gets the areas. The lines are 1 − R for s and for p.
    """

    def averaged(polarization: str, name: str) -> Floats:
        rows = [getattr(result, name) @ weights for result in by_polarization[polarization]]
        return np.array(rows).T

    # With angles in place of wavelengths, each layer keeps the colour that it has in the spectrum.
    fractions: dict[str, Any] = {
        name: averaged(shown, name) for name in ("reflectance", "transmittance", "absorptance")
    }
    stack = _areas(
        dataclasses.replace(by_polarization[shown][0], wavelength_nm=angle_deg, **fractions)
    )
    styles: dict[str, Style] = {"s": "line", "p": "dashed"}
    lines = [
        Series(
            angle_deg, 1 - averaged(name, "reflectance"), f"1 − R for {name}", theme.INDIGO, style
        )
        for name, style in styles.items()
        if name in by_polarization
    ]
    return Chart(ANGLE, stack.y, [*stack.series, *lines], title, name="optics against angle")


def reflectance_map(angle_deg: Floats, results: Sequence[pv.OpticsResult]) -> Chart:
    """Show the reflectance against angle and wavelength."""
    values = np.array([result.reflectance for result in results]).T
    shown = Map(angle_deg, results[0].wavelength_nm, values, "Reflectance", lowest=0, highest=1)
    return Chart(ANGLE, Axis(WAVELENGTH), title="Reflectance", map=shown, name="reflectance map")


def depths_nm(result: pv.OpticsResult) -> Floats:
    """Return depths at which to draw a profile: evenly spaced, or for a wafer logarithmically."""
    total_nm = float(result.boundaries_nm[-1])
    if total_nm > _LINEAR_DEPTH_NM:
        return np.geomspace(10, total_nm, 400)
    return total_nm * (np.arange(400) + 0.5) / 400


def generation_charts(
    result: pv.OpticsResult, depth_nm: Floats, spectral_cm3_s_nm: Floats, total_cm3_s: Floats
) -> tuple[Chart, Chart]:
    """Show generation against depth and wavelength, and its sum over wavelength."""
    total_nm = float(result.boundaries_nm[-1])
    is_log = total_nm > _LINEAR_DEPTH_NM
    x = Axis("Depth (nm)", is_log, depth_nm[0] if is_log else 0, total_nm)
    layers = layer_spans(result.layer_names, np.maximum(result.boundaries_nm, x.lowest or 0))

    def decades(values: Floats) -> tuple[float, float]:
        highest = 10 ** np.ceil(np.log10(max(values.max(), 1.0)))
        return highest / 10**_GENERATION_DECADES, highest

    lowest, highest = decades(spectral_cm3_s_nm)
    shown = Map(
        depth_nm, result.wavelength_nm, spectral_cm3_s_nm.T, "Per cm³, s and nm", "heat",
        lowest, highest, log=True,
    )  # fmt: skip
    lowest, highest = decades(total_cm3_s)
    y = Axis("Generation (cm⁻³ s⁻¹)", True, lowest, highest)
    curve = Series(
        depth_nm, np.maximum(total_cm3_s, lowest / 10), color=theme.LIGHT, readout="generation"
    )
    return (
        Chart(
            x, Axis(WAVELENGTH), (), "Photons absorbed, by wavelength", shown, layers,
            "generation map",
        ),
        Chart(x, y, [curve], "All wavelengths together", features=layers, name="generation"),
    )  # fmt: skip
