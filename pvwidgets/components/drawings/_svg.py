"""Scenes as SVG: panels narrow enough for a phone, which stand side by side where there is room.

A point is a complex number, x + iy, with y downwards.
"""

import dataclasses
import html
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

WIDTH = 360
TEXT, MUTED = "var(--pv-text,#1c2128)", "var(--pv-muted,#5c6370)"
GROUND, LINE = "var(--pv-ground,#ffffff)", "var(--pv-line,#d8dbe2)"
WIRE, DOT = "#8A8F98", "#E69F00"
_FONT = "font-family:Helvetica,Arial,sans-serif;font-variant-numeric:tabular-nums"
_GAP = 16
_EXPORT_SCALE = 1.25
_RAINBOW_NM = (300, 400, 450, 490, 530, 580, 620, 700, 900, 1300, 1900)
_RAINBOW = "9b7fd0 8a3ffc 2563eb 06b6d4 22b14c eab308 f97316 e11d2e b4233c a1665e 8d7b74"
_STYLES = {"fill", "stroke"}


def tag(name: str, content: str = "", /, **attributes: Any) -> str:
    """Write an element around `content`, which must be markup. Attributes are escaped."""
    # Only a style can hold a colour that follows the theme.
    paint = "".join(f"{key}:{attributes.pop(key)};" for key in sorted(_STYLES & set(attributes)))
    attributes["style"] = paint + attributes.get("style", "") or None
    spelled = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escaped(_spelled(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{spelled}>{content}</{name}>"


def _spelled(value: Any) -> str:
    return f"{round(value, 2) + 0:g}" if isinstance(value, float) else str(value)


def escaped(words: str) -> str:
    """Make any words safe inside XML."""
    return html.escape("".join(letter if letter.isprintable() else " " for letter in words))


def shortened(words: str, most: int) -> str:
    """Cut words down to a number of letters."""
    return words if len(words) <= most else words[: most - 1] + "…"


def outline(points: Iterable[complex]) -> str:
    """Return the path through some points."""
    return "M" + "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)


def light_color(wavelength_nm: float) -> str:
    """Return the colour of light. Ultraviolet and infrared fade to shades that both themes show."""
    channels = np.array([list(bytes.fromhex(color)) for color in _RAINBOW.split()]).T
    return "#" + bytes(round(np.interp(wavelength_nm, _RAINBOW_NM, it)) for it in channels).hex()


@dataclasses.dataclass
class Panel:
    """A picture being drawn. `description` is what it says to someone who cannot see it."""

    description: str
    height: float = 0.0
    width: float = WIDTH
    parts: list[str] = dataclasses.field(default_factory=list)

    def add(self, name: str, content: str = "", /, **attributes: Any) -> None:
        """Add any element."""
        self.parts.append(tag(name, content, **attributes))

    def text(
        self,
        at: complex,
        words: str,
        anchor: str = "start",
        size: float = 12,
        *,
        halo: bool = False,
        **look: Any,
    ) -> None:
        """Write words centred on a height. A halo keeps them readable over lines."""
        look = {"fill": TEXT, "text_anchor": anchor, "font_size": size} | look
        if halo:
            look |= {"stroke": GROUND, "stroke_width": 3, "paint_order": "stroke"}
            look |= {"stroke_linejoin": "round"}
        self.add("text", escaped(words), x=at.real, y=at.imag + 0.35 * size, **look)

    def remark(self, at: complex, words: str, anchor: str = "start", **look: Any) -> None:
        """Write in small print."""
        self.text(at, words, anchor, 11, fill=MUTED, **look)

    def paragraph(self, top: float, words: str) -> float:
        """Write small print across the panel, and return where it ends."""
        for line in re.findall(r"\S.{0,63}(?=\s|$)", words):
            self.remark(complex(4, top := top + 14), line)
        return top + 10

    def line(self, points: Iterable[complex], color: str, width: float = 1, **look: Any) -> None:
        """Join points."""
        look = {"fill": "none", "stroke_linejoin": "round"} | look
        self.add("path", d=outline(points), stroke=color, stroke_width=width, **look)

    def shape(self, points: Iterable[complex], color: str, **look: Any) -> None:
        """Fill a polygon."""
        self.add("path", d=outline(points) + "Z", fill=color, **look)

    def box(self, corner: complex, size: complex, color: str, hint: str = "", **look: Any) -> None:
        """Fill a rectangle, which shows `hint` under the pointer."""
        place = {"x": corner.real, "y": corner.imag, "width": size.real, "height": size.imag}
        self.add("rect", hint and tag("title", escaped(hint)), **place, fill=color, **look)

    def disc(self, centre: complex, radius: float, color: str, **look: Any) -> None:
        """Fill a circle."""
        self.add("circle", cx=centre.real, cy=centre.imag, r=radius, fill=color, **look)

    def arrowhead(self, tip: complex, way: complex, color: str, size: float = 7) -> None:
        """Point along `way`."""
        back = -size * way / abs(way)
        self.shape([tip, tip + back * (1 + 0.45j), tip + back * (1 - 0.45j)], color)

    def dots(
        self, points: Sequence[complex], speed: float, color: str = DOT, size: float = 4.5
    ) -> None:
        """Put dots along a line, which the browser moves at `speed` units a second."""
        look = {"stroke_dasharray": "0 14", "stroke_linecap": "round", "stroke_dashoffset": 7}
        self.line(points, color, size, data_speed=float(speed), **look)

    def svg(self, **attributes: Any) -> str:
        """Return the panel as an element."""
        frame = {"viewBox": f"0 0 {self.width:g} {self.height:g}", "role": "img"}
        return tag("svg", "".join(self.parts), **frame, aria_label=self.description, **attributes)


@dataclasses.dataclass
class Scene:
    """Panels, and the odds of any photons that the browser is to send through the first."""

    panels: Sequence[Panel]
    walk: dict[str, Any] | None = None

    def document(self) -> str:
        """Return one SVG file on white, which needs no style sheet."""
        parts, left = [], 8.0
        for panel in self.panels:
            parts.append(panel.svg(x=left, y=8, width=panel.width, height=panel.height))
            left += panel.width + _GAP
        width, height = left - _GAP + 8, max(panel.height for panel in self.panels) + 16
        markup = tag(
            "svg",
            tag("rect", width=width, height=height, fill=GROUND) + "".join(parts),
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {width:g} {height:g}",
            width=_EXPORT_SCALE * width,
            height=_EXPORT_SCALE * height,
            style=f"max-width:100%;height:auto;{_FONT}",
        )
        return re.sub(r"(?<=:)var\(--[\w-]+,([^)]*)\)", r"\1", markup)


def message(words: str) -> Scene:
    """Return a scene that says why there is nothing to draw."""
    panel = Panel(words)
    panel.height = panel.paragraph(10, words) + 14
    return Scene([panel])
