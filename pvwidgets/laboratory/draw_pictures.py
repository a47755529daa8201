"""Draw the front page's pictures from real results: `python -m pvwidgets.laboratory.draw_pictures`.

They are charts without axes, so they stay true when a page's layout changes, and they use only
colours that read in both themes.
"""

import itertools
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import pvengine as pv
import pvwidgets as pw
from pvengine.base.arrays import Floats
from pvengine.base.errors import collected_warnings
from pvwidgets.charts.circuits import map_chart
from pvwidgets.charts.tandems import efficiency_map_chart
from pvwidgets.charts.wells import levels_chart
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Series, stacked_areas
from pvwidgets.parts.ranges import Range

_WIDTH, _HEIGHT, _MARGIN = 240, 110, 9
_MOST_POINTS = 110


def _points(x: Floats, y: Floats) -> str:
    """Return a path through points, broken where one is missing."""
    kept = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MOST_POINTS)).astype(int))
    pairs = [f"{a:.1f} {b:.1f}" for a, b in zip(x[kept], y[kept], strict=True)]
    runs = itertools.groupby(pairs, lambda pair: "nan" not in pair)
    return "".join(f"M{' '.join(run)}" for is_drawn, run in runs if is_drawn)


def _curves(series: Sequence[Series], x_range: Range, y_range: Range) -> str:
    def place(values: ArrayLike, ends: Range, first: float, last: float) -> Floats:
        return np.interp(np.asarray(values, float), ends, (first, last), np.nan, np.nan)

    marks = []
    for it in series:
        x = place(it.x, x_range, _MARGIN, _WIDTH - _MARGIN)
        y, floor = (
            place(
                np.clip(np.broadcast_to(each, x.shape), *y_range),
                y_range,
                _HEIGHT - _MARGIN,
                _MARGIN,
            )
            for each in (it.y, it.lower)
        )
        x, y, floor = (each[np.isfinite(x)] for each in (x, y, floor))
        if not len(x):
            continue
        if it.style == "area":
            outline = _points(x, y) + _points(x[::-1], floor[::-1]).replace("M", "L")
            marks.append(f'<path d="{outline}" fill="{it.color}" opacity="{it.opacity}"/>')
            continue
        if it.style in ("points", "columns"):
            ends = y if it.style == "points" else floor
            path = "".join(f"M{a:.1f} {b:.1f}V{c:.1f}" for a, b, c in zip(x, y, ends, strict=True))
        else:
            path = _points(x, y)
        width = {"points": 5, "columns": 14, "line": 2.2}.get(it.style, 1.1)
        cap = "butt" if it.style == "columns" else "round"
        marks.append(
            f'<path d="{path}" stroke="{it.color}" stroke-width="{width}" stroke-linecap="{cap}"/>'
        )
    return "".join(marks)


def _map(values: ArrayLike, palette: str, shape: tuple[int, int]) -> str:
    """Return a map of `shape` tiles, with the first row at the bottom and a path for each colour."""
    z, colors = np.asarray(values, float), theme.PALETTES[palette]
    z = z[
        np.ix_(
            *(np.linspace(0, had - 1, n).astype(int) for had, n in zip(z.shape, shape, strict=True))
        )
    ]
    shares = (z - np.nanmin(z)) / (np.nanmax(z) - np.nanmin(z))
    levels = np.where(np.isnan(z), -1, np.round(np.nan_to_num(shares) * (len(colors) - 1)))
    high, wide = (_HEIGHT - 2 * _MARGIN) / shape[0], (_WIDTH - 2 * _MARGIN) / shape[1]
    paths = dict.fromkeys(colors, "")
    for row, line in enumerate(levels.astype(int)):
        column, y = 0, _HEIGHT - _MARGIN - (row + 0.5) * high
        for level, run in itertools.groupby(line):
            count = len(list(run))
            if level >= 0:
                x = _MARGIN + column * wide
                paths[colors[level]] += f"M{x:.1f} {y:.1f}h{count * wide + 0.2:.1f}"
            column += count
    return "".join(
        f'<path d="{path}" stroke="{color}" stroke-width="{high + 0.3:.1f}"/>'
        for color, path in paths.items()
        if path
    )


def _cell() -> str:
    iv = pv.solve_iv(pv.presets.gaas())
    lit = iv.voltage_V <= iv.voc_V
    series = [
        Series([0, iv.vmp_V], [iv.jmp_mA_cm2] * 2, color=theme.POWER, style="area", opacity=0.3),
        Series([*iv.voltage_V[lit], iv.voc_V], [*iv.current_mA_cm2[lit], 0], color=theme.SKY),
        Series([iv.vmp_V], [iv.jmp_mA_cm2], color=theme.POWER, style="points"),
    ]
    return _curves(series, (0, 1.05 * iv.voc_V), (0, 1.05 * iv.jsc_mA_cm2))


def _sunlight() -> str:
    at_nm = np.linspace(280, 2000, _MOST_POINTS)
    space, ground = (pv.light.standard(it).power_density(at_nm) for it in ("AM0", "AM1.5G"))
    series = [
        Series(at_nm, ground, color=theme.LIGHT, style="area", opacity=0.8),
        Series(at_nm, space, color=theme.VERMILION, style="thin"),
    ]
    return _curves(series, (280, 2000), (0, 2.15))


def _materials() -> str:
    alloys = ["GaInP", "InGaAs", "AlGaAs", "AlInAs", "GaAsP", "InAsP", "GaAsSb", "AlAsSb", "AlInP"]
    lines = [pv.materials.alloy_line(name, 300.0)[1:] for name in alloys]
    series = [Series(x, y, color=theme.series_color(n)) for n, (x, y) in enumerate(lines)]
    series += [Series(x[[0, -1]], y[[0, -1]], color=theme.GREY, style="points") for x, y in lines]
    return _curves(series, (0.543, 0.616), (0.2, 2.7))


def _optics() -> str:
    result = pv.solve_optics(pv.presets.triple_junction())
    x = result.wavelength_nm
    absorbed = [("", theme.series_color(n), it) for n, it in enumerate(result.absorptance)]
    shown = [part for part in absorbed if part[2].max() > 0.25]
    return _curves(stacked_areas(x, shown), (300, 1800), (0, 1))


def _quantum() -> str:
    levels = pv.quantum.solve_levels(pv.QuantumWells.example().stack(3))
    series = levels_chart(levels, carriers="electrons").series
    x, y = (np.concatenate([np.ravel(getattr(it, axis)) for it in series]) for axis in "xy")
    return _curves(series, (np.nanmin(x), np.nanmax(x)), (np.nanmin(y), np.nanmax(y)))


def _tandem() -> str:
    shown = efficiency_map_chart(pw.TandemExplorer().efficiency_map).map
    assert shown is not None
    return _map(shown.z, "sequential", (36, 72))


def _grid() -> str:
    shown = map_chart(pw.GridDesigner().maps).map
    assert shown is not None
    return _map(shown.z, "heat", (30, 90))


def _module() -> str:
    result = pv.solve_module(pv.Module.example().shaded({13: 0.3, 12: 0.6, 7: 0.6}))
    series = [
        Series(result.voltage_V, result.current_A / result.current_A.max(), color=theme.SKY),
        Series(result.voltage_V, 0.8 * result.power_W / result.pmax_W, color=theme.POWER),
    ]
    return _curves(series, (0, result.voc_V), (0, 1))


def _yield() -> str:
    monthly = pv.annual_yield(pv.presets.gaas(), tilt_deg=10).monthly_kWh_m2
    columns = Series(np.arange(12), monthly, color=theme.LIGHT, style="columns")
    return _curves([columns], (-0.5, 11.5), (0, monthly.max()))


def _measure() -> str:
    fitter = pw.MeasurementFitter()
    fitter.fit()
    measured, fitted = fitter.measurement, pv.solve_iv(fitter.result.cell)
    voltage_V, current = measured.voltage_V[::4], measured.current_mA_cm2[::4]
    lit = current >= 0
    series = [
        Series(voltage_V[lit], current[lit], color=theme.MEASURED, style="points"),
        Series(fitted.voltage_V, fitted.current_mA_cm2, color=theme.SKY),
    ]
    return _curves(series, (0, 1.01 * fitted.voc_V), (0, 1.08 * fitted.jsc_mA_cm2))


PICTURES: dict[str, Callable[[], str]] = {
    "cell": _cell,
    "sunlight": _sunlight,
    "materials": _materials,
    "optics": _optics,
    "quantum": _quantum,
    "tandem": _tandem,
    "grid": _grid,
    "module": _module,
    "yield": _yield,
    "measure": _measure,
}


def picture(page: str) -> str:
    """Return a page's picture as SVG. It is decoration, which a screen reader passes over."""
    with collected_warnings():
        marks = PICTURES[page]()
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" fill="none" '
        f'stroke-linejoin="round" aria-hidden="true">{marks}</svg>\n'
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        (Path(__file__).parent / "pictures" / f"{name}.svg").write_text(picture(name), "utf-8")
