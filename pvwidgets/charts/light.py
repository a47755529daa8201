"""Charts of spectra and of materials."""

from collections.abc import Sequence

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvwidgets.charts.cells import WAVELENGTH
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series

ENERGY = "Photon energy (eV)"
_SOLAR_RANGE_NM = (250.0, 2500.0)


def _range_nm(light: pv.light.Spectrum) -> tuple[float, float]:
    """Return the solar range, or a longer one for a source that shines mostly beyond it."""
    knots_nm = light.knots_nm()
    peak_nm = knots_nm[light.power_density(knots_nm).argmax()] if light.irradiance_W_m2 else 0
    if peak_nm < 0.6 * _SOLAR_RANGE_NM[1]:
        return _SOLAR_RANGE_NM
    return _SOLAR_RANGE_NM[0], _SOLAR_RANGE_NM[1] * 2 ** np.ceil(np.log2(peak_nm / 600))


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
            Series(x[above], y[above], "above the gap", theme.LIGHT, "area", opacity=0.35)
        )
    series.append(Series(x, y, light.full_label, theme.VERMILION, "thin"))
    unit = "eV" if per_eV else "nm"
    label = f"Photons (m⁻² s⁻¹ {unit}⁻¹)" if photons else f"Irradiance (W m⁻² {unit}⁻¹)"
    axis = (
        Axis(ENERGY, lowest=0, highest=HC_EV_NM / shortest_nm)
        if per_eV
        else Axis(WAVELENGTH, lowest=shortest_nm, highest=longest_nm)
    )
    return Chart(axis, Axis(label, lowest=0), series)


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
    return Chart(Axis(WAVELENGTH), Axis("n and k", lowest=0), series, "Optical constants")


@chart_of.register
def material_chart(material: pv.Material) -> Chart:
    """Plot n and k at 300 K."""
    return index_chart(material.at())


def absorption_chart(state: pv.materials.MaterialState) -> Chart:
    """Plot the absorption coefficient against energy, with the gap marked."""
    at_nm = _sampled(state)
    series = [Series(HC_EV_NM / at_nm, state.absorption_per_cm(at_nm), "α", theme.VERMILION)]
    if gap := state.lookup("band_gap_eV"):
        series.append(Series([gap.value] * 2, [1, 1e7], "band gap", theme.GREY, "dashed"))
    y = Axis("Absorption (cm⁻¹)", log=True, lowest=1, highest=1e7)
    return Chart(Axis(ENERGY, lowest=0), y, series, "Absorption")
