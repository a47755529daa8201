"""Charts of spectra and of materials."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvwidgets.charts.cells import WAVELENGTH, band_edges
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Span

ENERGY = "Photon energy (eV)"
_SOLAR_RANGE_NM = (250.0, 2500.0)
_COLOUR_EDGES_NM = (380, 450, 495, 570, 590, 620, 750)
_COLOURS = ("#7F3FBF", "#2F6FE0", "#2FB04F", "#F0D020", "#F08A20", "#E03030")
_OXYGEN_BAND = ("O₂", 757.0, 770.0)
_OZONE_BAND = ("O₃", 280.0, 320.0)
_GAS_BANDS = (
    _OXYGEN_BAND,
    ("H₂O", 890.0, 990.0),
    ("H₂O", 1090.0, 1180.0),
    ("H₂O", 1310.0, 1510.0),
    ("H₂O", 1770.0, 1980.0),
    ("CO₂", 1992.0, 2035.0),
)
"""The gas, and the wavelengths (nm) between which AM1.5G dips under AM0 for its sake."""
_DIP = 0.85


def _range_nm(light: pv.light.Spectrum) -> tuple[float, float]:
    """Return the solar range, or a longer one for a source that shines mostly beyond it."""
    knots_nm = light.knots_nm()
    peak_nm = knots_nm[light.power_density(knots_nm).argmax()] if light.irradiance_W_m2 else 0
    if peak_nm < 0.6 * _SOLAR_RANGE_NM[1]:
        return _SOLAR_RANGE_NM
    return _SOLAR_RANGE_NM[0], _SOLAR_RANGE_NM[1] * 2 ** np.ceil(np.log2(peak_nm / 600))


def _gas_bands(light: pv.light.Spectrum) -> list[tuple[str, float, float]]:
    """Return the absorption bands of the atmosphere that `light` shows."""

    def dips(band: tuple[str, float, float]) -> bool:
        power = light.power_density(np.linspace(*band[1:], 41))
        return bool(power[1:-1].min() < _DIP * min(power[0], power[-1]))

    found = [band for band in _GAS_BANDS if dips(band)]
    # A lamp may have a valley anywhere, but only air makes several, or oxygen's narrow notch.
    if _OXYGEN_BAND not in found or not light.power_density(np.array([500.0, 700.0])).all():
        return found if len(found) >= 3 else []
    absorbed, half, passed = light.power_density(np.array([295.0, 315.0, 360.0]))
    return [_OZONE_BAND] * bool(half and absorbed < 0.02 * passed) + found


def _spectrum_spans(light: pv.light.Spectrum, edge_nm: Sequence[float]) -> Iterator[Span]:
    """Yield, by wavelength, the visible colours, the bands that the air absorbs and a gap."""
    yield Span(_COLOUR_EDGES_NM[0], _COLOUR_EDGES_NM[-1], "visible", opacity=0)
    for ends_nm, color in zip(itertools.pairwise(_COLOUR_EDGES_NM), _COLOURS, strict=True):
        yield Span(*ends_nm, color=color, opacity=0.2)
    for gas, start_nm, end_nm in _gas_bands(light):
        yield Span(start_nm, end_nm, gas, row=1)
    for edge in band_edges(HC_EV_NM / at_nm for at_nm in edge_nm):
        yield dataclasses.replace(edge, row=2)


@chart_of.register
def spectrum_chart(
    light: pv.light.Spectrum,
    *,
    photons: bool = False,
    per_eV: bool = False,
    band_gap_eV: float | None = None,
    others: Sequence[pv.light.Spectrum] = (),
) -> Chart:
    """Plot a spectrum as power or photons, per nm or per eV, shading what a gap would absorb."""
    shortest_nm, longest_nm = _range_nm(light)
    edge_nm = [HC_EV_NM / band_gap_eV] if band_gap_eV else []

    def curve(source: pv.light.Spectrum) -> tuple[Floats, Floats, Floats]:
        at_nm = np.union1d(np.clip(source.knots_nm(), shortest_nm, longest_nm), edge_nm)
        x = HC_EV_NM / at_nm if per_eV else at_nm
        density = source.photon_flux if photons else source.power_density
        return at_nm, x, density(energy_eV=x) if per_eV else density(x)

    series = [
        Series(*curve(other)[1:], other.full_label, theme.PINNED, "thin", opacity=0.7)
        for other in others
    ]
    at_nm, x, y = curve(light)
    if edge_nm:
        above = at_nm <= edge_nm[0]
        series.append(
            Series(
                x[above], y[above], "above the gap", theme.LIGHT, "area", opacity=0.35, readout=None
            )
        )
    series.append(Series(x, y, light.full_label, theme.VERMILION, "thin"))
    unit = "eV" if per_eV else "nm"
    label = f"Photons (m⁻² s⁻¹ {unit}⁻¹)" if photons else f"Irradiance (W m⁻² {unit}⁻¹)"
    axis = (
        Axis(ENERGY, lowest=0, highest=HC_EV_NM / shortest_nm)
        if per_eV
        else Axis(WAVELENGTH, lowest=shortest_nm, highest=longest_nm)
    )
    spans = list(_spectrum_spans(light, edge_nm))
    if per_eV:
        spans = [
            dataclasses.replace(it, start=HC_EV_NM / it.end, end=HC_EV_NM / it.start)
            for it in spans
        ]
    # The rows of names need some room above the curves.
    top = 1.2 * max(float(np.max(each.y, initial=0)) for each in series)
    return Chart(axis, Axis(label, lowest=0, reach=[top]), series, features=spans, name="spectrum")


def _sampled(state: pv.materials.MaterialState) -> Floats:
    """Return wavelengths inside the data that reach past the band edge."""
    shortest_nm, longest_nm = state.optical_constants.range_nm
    gap = state.lookup("band_gap_eV")
    wanted_nm = 500 * np.ceil(1.2 * HC_EV_NM / gap.value / 500) if gap else 2000
    start_nm, end_nm = max(shortest_nm, 280), min(longest_nm, max(wanted_nm, 1000))
    if start_nm >= end_nm:
        start_nm, end_nm = shortest_nm, longest_nm
    return np.geomspace(start_nm, end_nm, 700)


@chart_of.register
def index_chart(state: pv.materials.MaterialState) -> Chart:
    """Plot n and k."""
    at_nm = _sampled(state)
    nk = state.nk(at_nm)
    series = [Series(at_nm, nk.real, "n", theme.BLUE), Series(at_nm, nk.imag, "k", theme.VERMILION)]
    gap = state.lookup("band_gap_eV")
    edges = band_edges([gap.value] if gap else [])
    y = Axis("n and k", lowest=0)
    return Chart(Axis(WAVELENGTH), y, series, "Optical constants", features=edges, name="n and k")


@chart_of.register
def material_chart(material: pv.Material) -> Chart:
    """Plot n and k at 300 K."""
    return index_chart(material.at())


def absorption_chart(state: pv.materials.MaterialState) -> Chart:
    """Plot the absorption coefficient against energy, with the gap marked."""
    at_nm = _sampled(state)
    alpha = Series(
        HC_EV_NM / at_nm, state.absorption_per_cm(at_nm), color=theme.VERMILION, readout="α"
    )
    gap, direct = state.lookup("band_gap_eV"), state.lookup("gap_gamma_eV")
    edges = [Span(gap.value, gap.value, f"gap {gap.value:.2f} eV")] if gap else []
    if gap and direct and 0.01 < direct.value - gap.value < 1:
        edges.append(Span(direct.value, direct.value, f"direct gap {direct.value:.2f} eV", row=-1))
    y = Axis("Absorption (cm⁻¹)", log=True, lowest=1, highest=1e7)
    return Chart(
        Axis(ENERGY, lowest=0), y, [alpha], "Absorption", features=edges, name="absorption"
    )
