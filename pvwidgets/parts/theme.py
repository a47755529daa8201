"""Colours, and the style sheet. Each colour means the same thing in every plot."""

import functools
from importlib import resources

# The colour-blind-safe palette of Okabe and Ito, with two of Paul Tol's colours added.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, INDIGO, OLIVE = "#56B4E9", "#CC79A7", "#7766CC", "#999933"
GREY, PALE = "#8A8F98", "#C9CDD3"

CELL = BLUE
POWER = ORANGE
LIGHT = ORANGE
MEASURED = VERMILION
ELECTRON, HOLE = BLUE, VERMILION
REFLECTED, PARASITIC, UNCOLLECTED, TRANSMITTED = PALE, ORANGE, PINK, SKY
PINNED = GREY

SERIES = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, INDIGO, OLIVE)
SPARE = ("#882255", "#44AA99", "#DDCC77", "#332288", "#661100")  # Also Paul Tol's.
_JUNCTIONS = (INDIGO, GREEN, VERMILION, OLIVE, SKY, PINK)

PALETTES = {
    "sequential": ("#440154", "#443983", "#31688E", "#21918C", "#35B779", "#90D743", "#FDE725"),
    "heat": ("#000004", "#320A5E", "#781C6D", "#BC3754", "#ED6925", "#FBB61A", "#FCFFA4"),
    "diverging": (BLUE, "#F4F4F4", VERMILION),
}  # fmt: skip


def series_color(index: int) -> str:
    """Return the colour of the `index`th of several like things."""
    return SERIES[index % len(SERIES)]


def junction_color(index: int, count: int) -> str:
    """Return the colour of a junction, counted from the top; a lone junction is the cell."""
    return CELL if count == 1 else _JUNCTIONS[index % len(_JUNCTIONS)]


@functools.cache
def style_sheet() -> str:
    """Return the CSS of all components as an HTML element."""
    sheets = sorted((resources.files("pvwidgets.parts") / "styles").iterdir(), key=str)
    css = "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
    return f"<style>{css}</style>"
