"""The pages of the laboratory, in the order of the bar."""

from typing import NamedTuple


class Entry(NamedTuple):
    """A page's word in the bar, its heading, and what one does there."""

    word: str
    title: str
    summary: str


PAGES = {
    "cell": Entry(
        "Cell",
        "Cell designer",
        "Click a layer, move a slider, and follow the IV curve, quantum efficiency, bands and losses.",
    ),
    "sunlight": Entry(
        "Sunlight",
        "Sunlight",
        "Standard spectra, clear skies at any place and hour, black bodies, lasers and your own lamp.",
    ),
    "materials": Entry(
        "Materials",
        "Materials",
        "Gaps, masses, mobilities and optical constants against composition and temperature.",
    ),
    "optics": Entry(
        "Optics",
        "Optics",
        "Follow the light through a stack, design a coating or a grating, or model a material.",
    ),
    "quantum": Entry(
        "Wells",
        "Quantum wells",
        "Design a strained well, see what it confines and absorbs, and try it in a cell.",
    ),
    "tandem": Entry(
        "Tandems",
        "Tandems",
        "Drag a point to choose the gaps, and see which junction holds the others back.",
    ),
    "grid": Entry(
        "Grids",
        "Metal grids",
        "More metal casts more shade; less wastes more in resistance. Find the balance.",
    ),
    "module": Entry(
        "Modules",
        "Modules",
        "Click cells to shade them, and watch the hot spots and bypass diodes.",
    ),
    "yield": Entry(
        "Yield",
        "Annual yield",
        "Put the cell outdoors for a year, in a sample's weather or your own, and see what it loses.",
    ),
    "measure": Entry(
        "Measurements",
        "Measurements",
        "Open a file from your instrument, check how it was read, and fit a model to it.",
    ),
}
