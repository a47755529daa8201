"""One ray among pyramids, beside what becomes of all the light."""

import math

import pvengine as pv
from pvwidgets.components.drawings._figures import PERCENT, bars, in_words
from pvwidgets.components.drawings._ray_drawing import RAY_SPEED
from pvwidgets.components.drawings._svg import (
    GROUND,
    MUTED,
    WIDTH,
    Panel,
    Scene,
    light_color,
    shortened,
)
from pvwidgets.parts import theme
from pvwidgets.parts.elements import format_length

_PYRAMIDS, _LIT = 4, 1
_SIZE = WIDTH / _PYRAMIDS
_FULL_WIDTH, _PIECES = 9.0, 12
_COLORS = (theme.GREY, theme.PARASITIC, theme.GREEN, "#44AA99", "#A9B0BA", theme.TRANSMITTED)


def _beam(
    panel: Panel, start: complex, end: complex, powers: tuple[float, float], color: str
) -> None:
    """Draw a leg as wide as its power, which falls exponentially along it."""
    across, ratio = 1j * (end - start) / abs(end - start), powers[1] / powers[0]
    spine = [start + (end - start) * (k / _PIECES) ** 2 for k in range(_PIECES + 1)]
    left = [powers[0] * ratio ** ((k / _PIECES) ** 2) for k in range(_PIECES + 1)]
    halves = [across * (0.5 * _FULL_WIDTH * it + 0.45 * min(it / 0.004, 1)) for it in left]
    sides = [[at + sign * it for at, it in zip(spine, halves, strict=True)] for sign in (1, -1)]
    panel.shape([*sides[0], *sides[1][::-1]], color, fill_opacity=0.85)


def _picture(result: pv.flows.PyramidRayResult) -> Panel:
    top = result.legs[0].start.imag
    height = math.tan(math.radians(result.facet_angle_deg)) / 2

    def at(point: complex) -> complex:
        return complex(_SIZE * (point.real + _LIT), 16 + _SIZE * (top - point.imag))

    panel = Panel(
        f"A ray of {result.wavelength_nm:g} nm on pyramids of {result.facet_angle_deg:g}°."
    )
    surface = [at(complex(k / 2 - _LIT, height * (k % 2))) for k in range(2 * _PYRAMIDS + 1)]
    rear_y = at(1j * result.rear_y).imag
    panel.shape([*surface, complex(WIDTH, rear_y), 1j * rear_y], theme.SKY, fill_opacity=0.22)
    panel.line(surface, MUTED, 1.5)
    panel.box(1j * rear_y, complex(WIDTH, 5), theme.GREY)
    color, labels = light_color(result.wavelength_nm), []
    for leg in result.legs:
        start, end = at(leg.start), at(leg.end)
        if leg.power < 1e-6 or abs(end - start) < 0.1:
            continue
        # The texture repeats, so a ray that leaves one side comes in at the other.
        first, last = sorted(math.floor(it.real / WIDTH) for it in (start, end))
        for shift in (-WIDTH * turn for turn in range(first, min(last, first + 6) + 1)):
            _beam(panel, start + shift, end + shift, (leg.power, leg.arriving), color)
            if leg.arriving > 0.1:
                speed = RAY_SPEED * (0.4 if leg.inside else 1)
                panel.dots(
                    [start + shift, end + shift], speed, GROUND, min(4 * leg.arriving + 0.6, 2.6)
                )
        end = complex(end.real % WIDTH, end.imag)
        if leg.meets == "sky":
            way = (at(leg.end) - start) / abs(at(leg.end) - start)
            panel.arrowhead(end + 7 * way, way, color, 7 + 8 * leg.power)
            kind = "reflected" if leg.bounces else "escapes"
            labels.append((end + 14j, f"{kind} {100 * leg.power:.1f} %", leg.power))
        elif leg.bounces == 1 and not any("second" in it[1] for it in labels):
            labels.append((end + 46 - 14j, f"second bounce {100 * leg.power:.1f} %", 1.0))
        elif leg.meets == "total reflection" and not any("trapped" in it[1] for it in labels):
            labels.append((end + 14j, "trapped", leg.arriving))
    taken = [at(result.legs[0].start) + 14j]
    for place, words, power in labels:
        if power >= 5e-4:
            place = complex(
                min(max(place.real, 3.1 * len(words)), WIDTH - 3.1 * len(words)), place.imag
            )
            while any(
                abs((place - it).real) < 84 and abs((place - it).imag) < 13 for it in taken[1:]
            ):
                place += 14j
            taken.append(place)
            panel.text(place, words, "middle", 11, halo=True)
            panel.description += f" {words.capitalize()}."
    wafer = f"{shortened(result.names[1], 16)}, {format_length(result.wafer_nm)}"
    panel.remark(complex(4, rear_y - 10), wafer, halo=True)
    panel.remark(4 + 8j, shortened(result.names[0], 16))
    panel.height = panel.paragraph(
        rear_y + 5,
        "One ray, as wide as its power, for three crossings. The wafer is drawn far too thin, but "
        "absorbs as the real one does.",
    )
    return panel


def _shares(result: pv.flows.PyramidRayResult) -> Panel:
    counts = PERCENT.shared_out(PERCENT.steps(1), list(result.shares.values()))
    steps = dict(zip(result.shares, counts, strict=True))
    panel = Panel(f"Where all the light goes: {in_words(steps, PERCENT)}.")
    panel.text(
        4 + 12j,
        f"Where all the light of {result.wavelength_nm:g} nm goes",
        size=13,
        font_weight=600,
    )
    panel.remark(WIDTH - 4 + 12j, "%", "end")
    y = bars(panel, 14, steps, dict(zip(steps, _COLORS, strict=True)), PERCENT, "all rays")
    for name, share in (
        ("reflectance", result.reflectance),
        ("without pyramids", result.flat_reflectance),
    ):
        panel.text(complex(20, y := y + 19), name)
        panel.text(
            complex(WIDTH - 4, y), PERCENT.spell(PERCENT.steps(share)), "end", data_figure=name
        )
    panel.height = panel.paragraph(
        y + 8,
        "The reflectance is what the front reflects and what escapes again, over whole pyramids.",
    )
    return panel


def pyramid_scene(result: pv.flows.PyramidRayResult) -> Scene:
    """Draw the ray beside the totals."""
    return Scene([_picture(result), _shares(result)])
