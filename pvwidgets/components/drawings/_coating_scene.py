"""Rays in a coating, and their amplitudes added head to tail."""

import cmath
import itertools
import math
from typing import Any

import numpy as np

import pvengine as pv
from pvwidgets.components.drawings._ray_drawing import RAY_SPEED, ray
from pvwidgets.components.drawings._svg import (
    GROUND,
    LINE,
    MUTED,
    TEXT,
    WIDTH,
    Panel,
    Scene,
    light_color,
    shortened,
)
from pvwidgets.parts import theme
from pvwidgets.parts.elements import format_length

_SURFACE, _BASE, _ENTRY_X, _FULL_WIDTH = 116.0, 64.0, 132.0, 8.0
_THINNEST = 32.0
_STEEPEST = math.radians(80)


def _numbered(panel: Panel, at: complex, number: int) -> None:
    panel.disc(at, 8, GROUND, stroke=theme.series_color(number), stroke_width=2)
    panel.text(at, str(number + 1), "middle", 11, font_weight=600)


def _media(panel: Panel, result: pv.flows.CoatingRayResult, faces_y: list[float]) -> None:
    bounds = [0.0, *faces_y, faces_y[-1] + _BASE]
    sizes = ["", *(f", {format_length(it)}" for it in result.thickness_nm), ""]
    for (top, bottom), name, size, nk, angle_deg in zip(
        itertools.pairwise(bounds), result.names, sizes, result.nk, result.angles_deg, strict=True
    ):
        density = min(max(0.1 * (nk.real - 1), 0), 0.34)
        panel.box(complex(0, top), complex(WIDTH, bottom - top), theme.SKY, fill_opacity=density)
        if top:
            panel.line([complex(0, top), complex(WIDTH, top)], MUTED)
        words = shortened(name, 19 - len(size)) + size, f"n = {nk.real:.2f}, θ = {angle_deg:.1f}°"
        y = (top + bottom) / 2 if top else bottom - 18
        panel.text(complex(4, y - 7), words[0], halo=True)
        panel.remark(
            complex(4, y + 7), words[1], halo=True, data_figure=f"medium {bounds.index(top)}"
        )
        panel.description += f" {words[0]}: {words[1]}."
    normal = [complex(_ENTRY_X, 30), complex(_ENTRY_X, faces_y[-1] + 30)]
    panel.line(normal, MUTED, 0.8, stroke_dasharray="3 3")


def _rays(result: pv.flows.CoatingRayResult) -> Panel:
    angles = np.minimum(np.radians(result.angles_deg), _STEEPEST)
    heights = np.clip(result.thickness_nm, _THINNEST, 110)
    sideways = heights * np.tan(angles[1:-1])
    reach = max(
        (sum(sideways[min(it)] for it in itertools.pairwise(path)) for path, _ in result.rays),
        default=0,
    )
    heights = np.maximum(heights * min(190 / max(reach, 1), 1), _THINNEST)
    faces_y = (_SURFACE + np.append(0, np.cumsum(heights))).tolist()
    panel = Panel(f"Rays of {result.wavelength_nm:g} nm in the front of the cell.")
    _media(panel, result, faces_y)
    color, entry = light_color(result.wavelength_nm), complex(_ENTRY_X, _SURFACE)
    speeds = RAY_SPEED / np.maximum(result.nk.real, 1)
    down = [complex(math.sin(angle), math.cos(angle)) for angle in angles]
    crossings = heights * (np.tan(angles[1:-1]) + 1j)
    first_pass = (entry + np.append(0, np.cumsum(crossings))).tolist()
    ray(panel, [entry - 100 * down[0], entry], color, _FULL_WIDTH, speeds[0])
    onward = first_pass[-1] + (_BASE - 14) * down[-1]
    width = _FULL_WIDTH * math.sqrt(max(1 - result.reflectance, 0))
    for ends, speed in zip(itertools.pairwise([*first_pass, onward]), speeds[1:], strict=True):
        ray(panel, list(ends), color, width, speed)
    panel.arrowhead(onward + 11 * down[-1], down[-1], color, 6 + width)
    for number, (path, amplitude) in enumerate(result.rays):
        at, width, has_turned = entry, 2 * _FULL_WIDTH * abs(amplitude) ** 0.8, False
        width = min(width, _FULL_WIDTH)
        for start, end in itertools.pairwise(path):
            film = min(start, end)
            step = crossings[film] if end > start else crossings[film].conjugate()
            if has_turned := has_turned or end < start:
                ray(panel, [at, at + step], color, width, speeds[film + 1])
            at += step
        up = down[0].conjugate()
        room = (WIDTH - 18 - at.real) / max(up.real, 1e-9)
        tip = at + max(min(96 - 18 * number, room), 8) * up
        ray(panel, [at, tip], color, width, speeds[0])
        _numbered(panel, tip + 6 * up, number)
    panel.height = panel.paragraph(
        faces_y[-1] + _BASE,
        "The angles are Snell's, and a wider ray is a stronger one."
        + " Slant the light to set the rays apart." * bool(result.angles_deg[0] < 10),
    )
    return panel


def _phasors(panel: Panel, result: pv.flows.CoatingRayResult) -> None:
    """Put the amplitudes head to tail, around an origin that keeps them all in view."""
    amplitudes = [*(it.amplitude for it in result.rays), result.fainter_amplitude]
    corners = np.append(0, np.cumsum(amplitudes)).conjugate()
    low, high = (complex(pick(corners.real), pick(corners.imag)) for pick in (np.min, np.max))
    scale = min(280 / max((high - low).real, 0.3), 76 / max((high - low).imag, 0.08))
    points = complex(WIDTH / 2, 138) + scale * (corners - (low + high) / 2)
    panel.line([complex(8, points[0].imag), complex(WIDTH - 8, points[0].imag)], LINE)
    panel.line([complex(points[0].real, 94), complex(points[0].real, 182)], LINE)
    arrows = [(*ends, theme.series_color(k)) for k, ends in enumerate(itertools.pairwise(points))]
    arrows[-1] = (*arrows[-1][:2], theme.GREY)
    for start, end, color in [*arrows, (points[0], points[-1], TEXT)]:
        if (length := abs(end - start)) > 1:
            head = min(9, length)
            panel.line([start, end - 0.7 * head * (end - start) / length], color, 2.4)
            panel.arrowhead(end, end - start, color, head)
    for number, (start, end, _) in enumerate(arrows[:-1]):
        if (length := abs(end - start)) > 22:
            _numbered(panel, (start + end) / 2 + 13j * (end - start) / length, number)
    panel.disc(points[0], 2.5, TEXT)


def _waves(panel: Panel, result: pv.flows.CoatingRayResult, middle: float) -> None:
    """Draw the same amplitudes as waves on their way out."""
    x = np.linspace(8, WIDTH - 8, 87)
    scale = 26 / max(0.2, abs(result.amplitude), *(abs(it.amplitude) for it in result.rays))
    waves = [(it.amplitude, theme.series_color(k), 1.3) for k, it in enumerate(result.rays)]
    for amplitude, color, width in [*waves, (result.amplitude, TEXT, 2.4)]:
        field = amplitude * np.exp(5j * np.pi * x / WIDTH)
        panel.line(x + 1j * (middle - scale * field.real), color, width)


def _sum(result: pv.flows.CoatingRayResult) -> Panel:
    panel = Panel("The reflected amplitudes, added head to tail.")
    panel.text(4 + 12j, "The reflections add, as waves and as arrows", size=13, font_weight=600)
    _waves(panel, result, 54)
    _phasors(panel, result)
    rows = {f"ray {number + 1}": it.amplitude for number, it in enumerate(result.rays)}
    if abs(result.fainter_amplitude) >= 5e-4:
        rows["all fainter rays"] = result.fainter_amplitude
    y = 196.0
    panel.remark(complex(270, y), "amplitude", "end")
    panel.remark(complex(WIDTH - 4, y), "phase", "end")
    for number, (name, amplitude) in enumerate({**rows, "sum, r": result.amplitude}.items()):
        is_sum, y = number == len(rows), y + 19
        color = (
            TEXT
            if is_sum
            else theme.series_color(number)
            if number < len(result.rays)
            else theme.GREY
        )
        size, phase = (
            f"{abs(amplitude):.3f}",
            f"{round(math.degrees(cmath.phase(amplitude))) % 360}°",
        )
        look: dict[str, Any] = {"font_weight": 600 if is_sum else None}
        panel.line([complex(4, y), complex(18, y)], color, 3)
        panel.text(complex(26, y), name, **look)
        panel.text(complex(270, y), size, "end", data_figure=f"{name} amplitude", **look)
        panel.text(complex(WIDTH - 4, y), phase, "end", data_figure=f"{name} phase", **look)
        panel.description += f" {name}: {size} at {phase}."
    panel.line([complex(4, y + 13), complex(WIDTH - 4, y + 13)], LINE)
    total, returned = (
        round(100 * it, 2) for it in (result.reflectance, result.incoherent_reflectance)
    )
    lines = (
        {"|r|²": total - returned, "back through a thick layer, out of step": returned}
        if returned
        else {}
    )
    y += 6
    for name, percent in (lines | {"reflectance" if lines else "reflectance, |r|²": total}).items():
        look = {"font_weight": 600 if name.startswith("reflectance") else None}
        panel.text(complex(26, y := y + 19), name, **look)
        panel.text(
            complex(WIDTH - 4, y),
            f"{percent:.2f} %",
            "end",
            data_figure=name.partition(",")[0],
            **look,
        )
    panel.description += f" The reflectance is {total:.2f} %."
    panel.height = y + 12
    return panel


def coating_scene(result: pv.flows.CoatingRayResult) -> Scene:
    """Draw the rays beside their sum."""
    return Scene([_rays(result), _sum(result)])
