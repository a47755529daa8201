"""Charts of a cell's layers, and of the light that they absorb."""

from collections.abc import Iterator

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvwidgets.charts.depths import cuts_nm, depth_scale, layer_spans
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, Tag
from pvwidgets.parts.elements import format_length

_POINTS_PER_LAYER = 50
_DECADES = 7
_SKIN_NM = 300.0
"""Blue light is gone within this depth of a junction's top."""
_KINDS = {
    "n-type": theme.ELECTRON,
    "p-type": theme.HOLE,
    "undoped": theme.GREY,
    "graded, or wells": theme.GREEN,
}


def _kind(region: pv.Region) -> str:
    if not isinstance(region, pv.Layer) or region.doping_profile:
        return "graded, or wells"
    return (
        "n-type" if region.net_donors_cm3 > 0 else "p-type" if region.net_donors_cm3 else "undoped"
    )


def _rows(cell: pv.SolarCell) -> Iterator[tuple[str, str, float, str]]:
    """Yield the name, the kind, the thickness and a remark for each row of the cross-section."""
    names = iter(cell.junction_names)
    for item in cell.items:
        regions = (item,) if isinstance(item, pv.Region) else item.layers
        name = next(names) if isinstance(item, pv.Junction) else item.name or "tunnel junction"
        if not regions:
            gap_eV = getattr(getattr(item, "model", None), "band_gap_eV", None)
            yield name, "", 0.0, f"ideal, {gap_eV:g} eV" if gap_eV else "no layers"
        for region in regions:
            made_of = region.material.label if isinstance(region, pv.Layer) else ""
            thickness_nm = region.total_thickness_nm
            remark = f"{format_length(thickness_nm)} {made_of * (made_of not in region.label)}"
            is_subcell = isinstance(item, pv.Junction) and len(cell.junctions) > 1
            yield (
                f"{name} " * is_subcell + region.label,
                _kind(region),
                thickness_nm,
                remark.strip(),
            )


@chart_of.register
def stack_chart(cell: pv.SolarCell) -> Chart:
    """Plot the layers from the lit side down, each as a bar as long as it is thick."""
    rows = list(_rows(cell))
    places = np.arange(len(rows), 0, -1.0)
    thickness_nm = np.array([row[2] for row in rows])
    real_nm = thickness_nm[thickness_nm > 0] if thickness_nm.any() else np.array([10.0])
    least_nm = min(10 ** np.floor(np.log10(real_nm.min() / 2)), 1.0)
    series = [
        Series(thickness_nm[chosen], places[chosen], kind, color, "bars", least_nm, 0.8)
        for kind, color in _KINDS.items()
        if (chosen := np.array([row[1] == kind for row in rows], dtype=bool)).any()
    ]
    tags = [
        Tag(max(row[2], least_nm), place, row[3], "right")
        for row, place in zip(rows, places.tolist(), strict=True)
    ]
    names = {place: row[0] for row, place in zip(rows, places.tolist(), strict=True)}
    return Chart(
        Axis("Thickness (nm)", log=True, lowest=least_nm, reach=[30 * real_nm.max()]),
        Axis("Layer, lit side first", lowest=0.4, highest=len(rows) + 0.6, names=names),
        series,
        cell.name,
        features=tags,
        name="layers",
    )


@chart_of.register
def part_chart(part: pv.Junction | pv.TunnelJunction | pv.Region) -> Chart:
    """Plot the layers of a junction, or one layer."""
    return stack_chart(pv.SolarCell((part,)))


def generation_profiles(
    result: pv.OpticsResult, light: pv.light.Spectrum | None = None
) -> dict[str, tuple[Floats, Floats]]:
    """Return depths (nm) and rates for each layer, with the points crowded towards its top."""
    shares = np.union1d(
        np.geomspace(1e-6, 0.1, _POINTS_PER_LAYER), np.linspace(0.1, 1 - 1e-9, _POINTS_PER_LAYER)
    )
    layers = zip(
        result.layer_names, result.boundaries_nm, np.diff(result.boundaries_nm), strict=False
    )
    depths = {name: top_nm + shares * span_nm for name, top_nm, span_nm in layers if span_nm}
    return {name: (at_nm, result.generation_cm3_s(at_nm, light)) for name, at_nm in depths.items()}


def generation_chart(result: pv.OpticsResult, light: pv.light.Spectrum | None = None) -> Chart:
    """Plot the generation rate against depth, with the layers named."""
    profiles = [it for it in generation_profiles(result, light).values() if it[1].max() > 1]
    faces_nm = result.boundaries_nm
    tops = [result.layer_junctions.index(it) for it in {*result.layer_junctions} if it is not None]
    skins_nm = sorted((faces_nm[top], faces_nm[top] + _SKIN_NM) for top in tops or [0])
    x, unit_nm = depth_scale(0.0, faces_nm[-1], cuts_nm(faces_nm, skins_nm))
    depth_nm, rates = (
        np.concatenate([np.empty(0), *(np.append(each[part], np.nan) for each in profiles)])
        for part in (0, 1)
    )
    peak = np.nanmax(rates, initial=1.0)
    return Chart(
        x,
        Axis("Generation (cm⁻³ s⁻¹)", log=True, reach=[peak / 10**_DECADES, 20 * peak]),
        [Series(depth_nm / unit_nm, rates, color=theme.LIGHT, readout="generation")],
        features=layer_spans(result.layer_names, faces_nm / unit_nm),
        name="generation",
    )
