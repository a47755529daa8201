"""A cell's cross-section at rest: beams that thin as they are absorbed, and where pairs are lost."""

import numpy as np

import pvengine as pv
from pvengine.base.round_numbers import round_ticks
from pvwidgets.components.drawings._cell_layout import (
    BEAMS_RIGHT,
    BELOW,
    LEFT,
    RIGHT,
    SKY,
    TOP,
    CellLayout,
    exit_name,
    fate_color,
)
from pvwidgets.components.drawings._figures import Scale, bars, in_words
from pvwidgets.components.drawings._photon_walk import photon_walk
from pvwidgets.components.drawings._svg import (
    GROUND,
    LINE,
    MUTED,
    TEXT,
    WIDTH,
    Panel,
    Scene,
    shortened,
)
from pvwidgets.parts import theme
from pvwidgets.parts.elements import format_length, format_number

_LABEL_HEIGHT = 12.5


def _layers(panel: Panel, result: pv.flows.FateResult, layout: CellLayout, below: str) -> None:
    free_y, described = 0.0, []
    rows = zip(
        result.layer_names, result.layer_donors_cm3, np.diff(result.boundaries_nm), strict=True
    )
    owners = {layer: it.name for it in result.junctions for layer in result.layer[it.bins]}
    for layer, (name, donors_cm3, thickness_nm) in enumerate(rows):
        top, bottom = layout.faces_y[layer : layer + 2]
        kind = "n" if donors_cm3 > 0 else "p" if donors_cm3 < 0 else ""
        color = {"n": theme.ELECTRON, "p": theme.HOLE, "": theme.GREEN}[kind]
        color = color if kind or layer in owners else theme.GREY
        size = format_length(thickness_nm) if thickness_nm else "ideal"
        described.append(f"{name}, {size}" + f", {kind}-type" * bool(kind))
        strength = 0.26 if abs(donors_cm3) > 9e17 else 0.14
        corner, extent = complex(LEFT, top), complex(RIGHT - LEFT, bottom - top)
        panel.box(corner, extent, color, described[-1], fill_opacity=strength, stroke=LINE)
        if (middle := (top + bottom) / 2) >= free_y:
            panel.text(complex(RIGHT + 5, middle), kind, font_weight=700)
            is_tall = bottom - top > 28
            # In a tandem the thick layers say whose they are, and the thin ones have no room to.
            words = shortened(name if is_tall else name.removeprefix(f"{owners.get(layer)} "), 19)
            panel.text(complex(RIGHT + 16, middle - 6.5 * is_tall), words, size=11)
            at = complex(RIGHT + 16, middle + 6.5) if is_tall else complex(WIDTH - 1, middle)
            if is_tall or len(words + size) <= 19:
                panel.remark(at, size, "start" if is_tall else "end")
            free_y = middle + _LABEL_HEIGHT
    panel.remark(complex(RIGHT + 16, layout.faces_y[-1] + BELOW / 2 + 2), shortened(below, 18))
    panel.description += f" Layers from the top: {'; '.join(described)}."


def _depths(panel: Panel, result: pv.flows.FateResult, layout: CellLayout) -> None:
    """Mark the depletion regions, and some depths in each thick layer."""
    taken = []
    for junction in result.junctions:
        if junction.depletion_nm:
            top, bottom = map(layout.y, junction.depletion_nm)
            words = f"depletion region, {format_length(float(np.diff(junction.depletion_nm)[0]))}"
            look = {"fill_opacity": 0.1, "stroke": MUTED, "stroke_dasharray": "3 3"}
            extent = complex(RIGHT - LEFT, max(bottom - top, 1))
            panel.box(complex(LEFT, top), extent, TEXT, words, stroke_width=0.8, **look)
            taken.append((top + bottom) / 2 if bottom - top > 13 else bottom + 8)
            panel.text(complex(LEFT + 4, taken[-1]), words, size=11, halo=True)
            panel.description += f" {junction.name}: {words}."
    for layer, thickness_nm in enumerate(np.diff(result.boundaries_nm)):
        for depth_nm in (1e3, 1e4, 1e5):
            y = layout.y(result.boundaries_nm[layer] + depth_nm, layer)
            neighbours = [*taken, *layout.faces_y[layer : layer + 2]]
            if depth_nm < thickness_nm and min(abs(y - it) for it in neighbours) > 12:
                panel.line([complex(LEFT, y), complex(LEFT + 5, y)], MUTED)
                panel.remark(complex(LEFT + 7, y), format_length(depth_nm), halo=True)
                taken.append(y)


def _beams(panel: Panel, result: pv.flows.FateResult, layout: CellLayout) -> None:
    """Draw each colour as wide as the photons of it that are still to be absorbed or passed."""
    absorbed, lost = result.generation_mA_cm2 + result.parasitic_mA_cm2, result.lost_light_mA_cm2
    most = max(result.photons_mA_cm2 @ band.shares for band in layout.bands)
    for band in layout.bands:
        passed = lost["transmitted"] @ band.shares
        left = np.append(np.cumsum((absorbed @ band.shares)[::-1])[::-1], 0) + passed
        falling = result.photons_mA_cm2 @ band.shares
        per_photon = 0.42 * (band.right - band.left) / most
        widths = per_photon * np.hstack([falling, falling, left, passed]).clip(0)
        spine = (band.left + band.right) / 2 + 1j * np.hstack(
            [SKY, TOP, layout.edges_y, layout.edges_y[-1] + BELOW]
        )
        panel.shape(
            [*(spine - widths), *(spine + widths)[::-1]],
            band.color,
            fill_opacity=0.55,
            class_="pv-beam",
        )
        if (width := float(2 * per_photon * (lost["reflected"] @ band.shares))) > 0.15:
            panel.line([spine[1], spine[1] + 10 - 30j], band.color, width)
            panel.arrowhead(spine[1] + 12 - 36j, 1 - 3j, band.color, 4 + width)
    low_nm, high_nm = layout.span_nm
    if low_nm == high_nm:
        panel.text(complex(BEAMS_RIGHT / 2, SKY - 10), f"{low_nm:.0f} nm", "middle")
        return
    free_x = 10.0
    for tick_nm in round_ticks(low_nm, high_nm, 30 if high_nm > 2 * low_nm else 6):
        x = np.interp(np.log(tick_nm), np.log(layout.span_nm), (layout.bands[0].left, BEAMS_RIGHT))
        if x >= free_x and (high_nm < 2 * low_nm or tick_nm % (200 if tick_nm < 1e3 else 500) == 0):
            panel.remark(complex(x, SKY - 12), f"{tick_nm:g}", "middle")
            panel.line([complex(x, SKY - 5), complex(x, SKY - 1)], MUTED)
            free_x = x + 29
    panel.remark(complex(RIGHT - 8, SKY - 12), "wavelength (nm)")


def _losses(panel: Panel, result: pv.flows.FateResult, layout: CellLayout) -> None:
    """Mark each mechanism in each layer at its mean depth, with an area as its current."""
    marks = []
    for name, lost in result.recombination_mA_cm2.items():
        for layer in np.unique(result.layer[lost > 0]):
            places = np.flatnonzero((result.layer == layer) & (lost > 0))
            heights = [np.mean(layout.place_y(name, int(place))) for place in places]
            marks.append((lost[places].sum(), name, np.average(heights, weights=lost[places])))
    whole = max(sum(mark[0] for mark in marks), 0.15 * result.photons_mA_cm2.sum(), 1e-9)
    for number, (current, name, y) in enumerate(sorted(marks, reverse=True)):
        if (radius := 13 * np.sqrt(current / whole)) > 1:
            centre = complex((BEAMS_RIGHT + RIGHT) / 2 + (-3, 8, -10)[number % 3], y)
            panel.disc(centre, radius, fate_color(name), stroke=GROUND, stroke_width=0.8)


def _picture(cell: pv.SolarCell, result: pv.flows.FateResult, layout: CellLayout) -> Panel:
    panel = Panel(f"A cross-section of the cell at {result.voltage_V:.3f} V.")
    _layers(panel, result, layout, cell.substrate.label if cell.substrate else "")
    if layout.bands:
        _beams(panel, result, layout)
    else:
        words = "light that the cell cannot absorb" if result.unfollowed_mA_cm2 else "no light"
        panel.remark(complex(LEFT + 4, TOP - 20), words)
    if cell.shading:
        panel.box(
            complex(BEAMS_RIGHT + 4, TOP - 10),
            complex(RIGHT - BEAMS_RIGHT - 4, 10),
            fate_color("shaded"),
            rx=2,
        )
        panel.remark(complex(RIGHT + 16, TOP - 8), f"metal, {100 * cell.shading:.3g} %")
    _depths(panel, result, layout)
    _losses(panel, result, layout)
    key_y = layout.faces_y[-1] + BELOW + 14
    panel.disc(complex(10, key_y), 3, theme.ELECTRON)
    panel.remark(complex(18, key_y), "electron")
    panel.disc(complex(78, key_y), 3, GROUND, stroke=theme.HOLE, stroke_width=1.5)
    panel.remark(complex(86, key_y), "hole")
    panel.disc(complex(126, key_y), 5, fate_color("SRH"))
    panel.remark(complex(135, key_y), "pairs lost, coloured as in the tally")
    panel.height = key_y + 10
    return panel


def _tally(cell: pv.SolarCell, result: pv.flows.FateResult) -> Panel:
    losses, photons = result.tally_mA_cm2, float(result.photons_mA_cm2.sum())
    del losses["collected"]
    collected = {
        shortened(exit_name(result, it.name, "collected"), 23) + " " * number: it.exits_mA_cm2[
            "collected"
        ]
        for number, it in enumerate(result.junctions)
    }
    scale = Scale.of_currents(max(photons, *map(abs, [*losses.values(), *collected.values()])))
    gains = {name: scale.steps(current) for name, current in collected.items()}
    losses = {name: current for name, current in losses.items() if scale.steps(10 * current)}
    left = scale.steps(photons) - sum(gains.values())
    steps = dict(zip(losses, scale.shared_out(left, list(losses.values())), strict=True))
    steps = {name: count for name, count in steps.items() if count} | gains
    panel = Panel(f"Where the photons go: {in_words(steps, scale)}.")
    panel.text(
        4 + 12j,
        f"Where the photons go at {result.voltage_V:.3f} V".replace("-", "−"),
        size=13,
        font_weight=600,
    )
    panel.remark(WIDTH - 4 + 12j, scale.unit, "end")
    end = bars(panel, 14, steps, {it: fate_color(it.strip()) for it in steps}, scale, "photons")
    remarks = [
        "Each beam thins as it is absorbed. Thin layers, and the top of thick ones, are stretched.",
        "Light that comes back out of the front counts as reflected.",
    ]
    if scale.steps(result.unfollowed_mA_cm2):
        remarks.append(
            f"Another {format_number(result.unfollowed_mA_cm2, 3)} mA/cm² lies past "
            f"{result.wavelength_nm[-1]:.0f} nm, where the cell makes no pairs, and is not drawn."
        )
    if min(steps.values()) < 0:
        remarks.append("A negative figure brings pairs in, rather than taking them away.")
    if len(gains) > 1:
        remarks.append(
            "Each junction collects its own pairs; in series they make one current."
            if cell.connection == "series"
            else "Each junction has its own terminals, and the voltage above is the sum of theirs."
        )
    if vague := [it.name for it in result.junctions if not it.has_inside]:
        remarks.append(
            f"The model of {', '.join(shortened(it, 24) for it in vague)} has no depletion region, and "
            "does not say where pairs recombine; they are drawn anywhere in it."
        )
    panel.height = panel.paragraph(end, " ".join(remarks))
    return panel


def cell_scene(cell: pv.SolarCell, result: pv.flows.FateResult) -> Scene:
    """Draw the fates of a cell's photons."""
    layout = CellLayout(result)
    return Scene(
        [_picture(cell, result, layout), _tally(cell, result)], photon_walk(result, layout)
    )
