"""The circuit of a quasi-3D cell: numbered nodes, resistors, and layers of junctions."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.circuits.element_laws import MA_PER_A, JunctionLaw, Law, TunnelLaw
from pvengine.circuits.grid.grid_cell import GridCell
from pvengine.circuits.grid.masks import WHITE
from pvengine.circuits.grid.metal_patterns import MetalMask, Pixels
from pvengine.circuits.shade import ShadedCell, shaded_cell
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod

_NEGLIGIBLE_V = 1e-10
"""A resistance that drops less than this at the largest current counts as none."""
_UM_PER_CM = 1e4
_MOST_NODES = 16 * limits.MASK_PIXELS
_GROUND, _TERMINAL, _PAD = range(3)


class Resistors(NamedTuple):
    """Resistors of one kind."""

    start: Integers
    end: Integers
    conductance_mS: Floats


@dataclasses.dataclass(frozen=True, eq=False)
class GridNetwork:
    """Nodes 0 to `size` − 1 are unknown; the ground and then the terminal follow them.

    Attributes:
        resistors: By the name of the loss that they cause.
        laws_by_level: The non-linear layers from the top down, at each level of light.
        level: Each pixel's level of light.
        weight: The share of each pixel that is at the next level.
        anode: The node at which each element's forward current enters: [law, pixel].
        cathode: The node at which it leaves.
        photocurrent_mA: Flows from cathode to anode: [law, pixel].
        local_shunt_mS: Across each element: [law, pixel].
        surface: The top sheet's node in each pixel.
        pad: The node of the contacts.
        light_share: The light on each pixel, metal or not, over the given light.
        guess_V: Each node's voltage near open circuit.
    """

    size: int
    pixels: Pixels
    shaded: ShadedCell
    resistors: dict[str, Resistors]
    laws_by_level: tuple[tuple[Law, ...], ...]
    level: Integers
    weight: Floats
    anode: Integers
    cathode: Integers
    photocurrent_mA: Floats
    local_shunt_mS: Floats
    surface: Integers
    pad: int
    light_share: Floats
    guess_V: Floats

    @property
    def laws(self) -> tuple[Law, ...]:
        """The non-linear layers in the brightest light."""
        return self.laws_by_level[-1]

    @property
    def all_laws(self) -> list[Law]:
        """The layers of one level after another, as the kernels and the netlists number them."""
        return [law for laws in self.laws_by_level for law in laws]

    @property
    def junctions(self) -> list[JunctionLaw]:
        """The junctions in the brightest light."""
        return self.shaded.levels[-1].junctions

    @property
    def junction_rows(self) -> list[int]:
        """Which of `laws` are junctions."""
        return [row for row, law in enumerate(self.laws) if isinstance(law, JunctionLaw)]


def _distances_um(size_um: Floats, is_sink: Booleans, transfer_um: float) -> Floats:
    """Return the length of sheet between each row of pixels and the next.

    That is from centre to centre, except into a sink: a pixel that draws current off near its edge,
    within a transfer length L = √(ρc/R). Over a depth a, a transmission line has R L coth(a/L), of
    which the pixel's vertical resistor holds R L²/a; the rest stands in for its half of the way.
    """
    half_um = np.broadcast_to(size_um[:, None] / 2, is_sink.shape)
    if not is_sink.any():
        return half_um[:-1] + half_um[1:]
    is_source = np.pad(~is_sink, ((1, 1), (0, 0)))
    depth_um = np.where(is_source[:-2] & is_source[2:], half_um, 2 * half_um)
    reduced = (depth_um / max(transfer_um, 1e-12)).clip(1e-3)
    entry_um = depth_um / reduced * (1 / np.tanh(reduced) - 1 / reduced)
    upper_um = np.where(is_sink[:-1] & ~is_sink[1:], entry_um[:-1], half_um[:-1])
    return upper_um + np.where(is_sink[1:] & ~is_sink[:-1], entry_um[1:], half_um[1:])


class _Builder:
    """Collects nodes and resistors; those of no resistance merge their nodes at the end."""

    def __init__(self, pixels: Pixels, largest_mA_cm2: float) -> None:
        self.pixels, self.area_cm2 = pixels, pixels.area_cm2.ravel()
        self.largest_A_cm2 = largest_mA_cm2 / MA_PER_A
        self.guesses: list[Floats] = [np.zeros(3)]
        self.resistors: dict[str, list[Resistors]] = {}
        self.shorts: list[tuple[Integers, Integers]] = []

    def nodes(self, count: int, guess_V: float) -> Integers:
        first = sum(map(len, self.guesses))
        limits.require_at_most(first + count, _MOST_NODES, "circuit nodes")
        self.guesses.append(np.full(count, guess_V))
        return first + np.arange(count)

    def join(
        self, kind: str, start: Integers, end: Integers, shape: Floats, resistivity: float
    ) -> None:
        """Add resistors of `resistivity / shape` ohms."""
        if resistivity == 0:
            self.shorts.append((start, end))
        else:
            added = Resistors(start, end, MA_PER_A * shape / resistivity)
            self.resistors.setdefault(kind, []).append(added)

    def is_negligible(self, resistance_ohm_cm2: float) -> bool:
        return resistance_ohm_cm2 * self.largest_A_cm2 < _NEGLIGIBLE_V

    def above(self, kind: str, lower: Integers, ohm_cm2: float, guess_V: float) -> Integers:
        """Return the nodes at the upper end of a vertical resistance in every pixel."""
        if self.is_negligible(ohm_cm2):
            return lower
        upper = self.nodes(len(lower), guess_V)
        self.join(kind, upper, lower, self.area_cm2, ohm_cm2)
        return upper

    def sheet(
        self,
        kind: str,
        nodes: Integers,
        ohm_sq: float,
        sinks: Booleans | None = None,
        transfer_um: float = 0.0,
    ) -> None:
        """Join neighbouring pixels, except those whose node is −1; see `_distances_um`."""
        plane = nodes.reshape(self.pixels.levels.shape)
        heights, widths = np.diff(self.pixels.row_edges_um), np.diff(self.pixels.column_edges_um)
        is_short = self.is_negligible(ohm_sq * self.area_cm2.sum() * max(plane.shape))
        sinks = np.zeros(plane.shape, bool) if sinks is None else sinks
        for grid, is_sink, along, across in (
            (plane, sinks, heights, widths),
            (plane.T, sinks.T, widths, heights),
        ):
            squares = across / _distances_um(along, is_sink, transfer_um)
            both = (grid[1:] >= 0) & (grid[:-1] >= 0) & (grid[1:] != grid[:-1])
            ohm = 0.0 if is_short else ohm_sq
            self.join(kind, grid[:-1][both], grid[1:][both], squares[both], ohm)

    def numbering(self) -> Integers:
        """Return each node's final number: merged, with the ground and the terminal last."""
        count = sum(map(len, self.guesses))
        group = np.arange(count)
        start, end = (np.concatenate(ends) for ends in zip(*self.shorts, strict=True))
        if len(start) == 1:
            group[start] = end
        else:
            from scipy.sparse import coo_array
            from scipy.sparse.csgraph import connected_components

            links = coo_array((np.ones(len(start)), (start, end)), shape=(count, count))
            group = connected_components(links, directed=False)[1].astype(np.int64)
        group[group == group[_GROUND]] = count
        group[group == group[_TERMINAL]] = count + 1
        return np.unique(group, return_inverse=True)[1]


def _per_pixel(grid: GridCell, pixels: Pixels, values: Floats) -> Floats:
    return (values if isinstance(grid.metal, MetalMask) else pixels.averaged(values)).ravel()


def grid_network(grid: GridCell, light: Spectrum, optics: OpticalMethod, span: Span) -> GridNetwork:
    """Lay out the circuit, from the back metal up."""
    cell, pixels = grid.cell, grid.metal.pixels()
    sheets_ohm_sq = grid.sheet_resistances_ohm_sq()
    levels, count = pixels.levels.ravel(), pixels.levels.size
    light_share = np.ones(count)
    if grid.illumination is not None:
        light_share = _per_pixel(grid, pixels, grid.illumination) / WHITE
    open_share = light_share * (levels == 0)
    shaded = shaded_cell(cell.replace(shading=0.0), light, optics, span, open_share)
    level, weight, _ = shaded.mixture(open_share)
    photocurrents = shaded.photocurrents_mA_cm2(open_share)
    builder = _Builder(pixels, max(100.0, photocurrents.max()))
    builder.shorts.append((np.zeros(0, np.int64),) * 2)
    area_cm2 = builder.area_cm2

    layers: list[tuple[int, Integers, Integers, Floats, Floats]] = []
    guess_V, index = 0.0, len(cell.junctions)
    nodes = builder.above("back", np.full(count, _GROUND), grid.back_resistance_ohm_cm2, 0.0)
    for place, law in reversed(list(enumerate(shaded.levels[-1].laws))):
        if isinstance(law, TunnelLaw):
            if (ohm_cm2 := law.resistance_ohm_cm2) is not None:
                nodes = builder.above("interconnects", nodes, ohm_cm2, guess_V)
            else:
                upper = builder.nodes(count, guess_V)
                layers.append((place, nodes, upper, 0 * area_cm2, 0 * area_cm2))
                nodes = upper
            continue
        index -= 1
        if index < len(cell.junctions) - 1:
            ohm_cm2 = grid.interconnect_resistance_ohm_cm2
            nodes = builder.above("interconnects", nodes, ohm_cm2, guess_V)
        ohm_cm2 = cell.junctions[index].series_resistance_ohm_cm2
        lower = builder.above("series resistance", nodes, ohm_cm2, guess_V)
        guess_V += law.voltage_near(photocurrents[index] @ area_cm2 / area_cm2.sum())
        nodes = builder.nodes(count, guess_V)
        builder.sheet("sheet", lower, sheets_ohm_sq[index, 1])
        if index:
            builder.sheet("sheet", nodes, sheets_ohm_sq[index, 0])
        shunt_mS = np.zeros(count)
        for shunt in (shunt for shunt in grid.shunts if shunt.junction == index):
            shunt_mS += MA_PER_A * area_cm2 * _per_pixel(grid, pixels, shunt.conductance_S_cm2)
        layers.append((place, nodes, lower, photocurrents[index] * area_cm2, shunt_mS))
    # Generated patterns count from the metal's edge; masks keep the paper's resistors.
    is_generated, top_ohm_sq = not isinstance(grid.metal, MetalMask), sheets_ohm_sq[0, 0]
    transfer_um = _UM_PER_CM * math.sqrt(grid.contact_resistance_ohm_cm2 / (top_ohm_sq or math.inf))
    builder.sheet("sheet", nodes, top_ohm_sq, (pixels.levels > 0) & is_generated, transfer_um)

    metal = np.where(levels == WHITE, _PAD, -1)
    is_finger, is_metal = (levels > 0) & (levels < WHITE), levels > 0
    metal[is_finger] = builder.nodes(int(is_finger.sum()), guess_V)
    metal_ohm_sq = _UM_PER_CM * grid.metal_resistivity_ohm_cm / grid.metal_height_um
    builder.sheet("fingers", metal, metal_ohm_sq, (pixels.levels == WHITE) & is_generated)
    pad, terminal, whole_cm2 = np.array([_PAD]), np.array([_TERMINAL]), area_cm2.sum(keepdims=True)
    for kind, start, end, shape, ohm_cm2 in (
        (
            "contacts",
            metal[is_metal],
            nodes[is_metal],
            area_cm2[is_metal],
            grid.contact_resistance_ohm_cm2,
        ),
        ("series resistance", pad, terminal, whole_cm2, cell.series_resistance_ohm_cm2),
    ):
        builder.join(kind, start, end, shape, 0.0 if builder.is_negligible(ohm_cm2) else ohm_cm2)
    if ohm_cm2 := cell.shunt_resistance_ohm_cm2:
        builder.join("cell shunt", pad, np.array([_GROUND]), whole_cm2, ohm_cm2)
    builder.guesses[0][[_TERMINAL, _PAD]] = guess_V

    number = builder.numbering()
    guesses_V = np.zeros(number.max() + 1)
    guesses_V[number] = np.concatenate(builder.guesses)
    resistors = {}
    for kind, groups in builder.resistors.items():
        start, end, conductance = map(np.concatenate, zip(*groups, strict=True))
        kept = number[start] != number[end]
        resistors[kind] = Resistors(number[start[kept]], number[end[kept]], conductance[kept])
    places, anode, cathode, photocurrent_mA, local_shunt_mS = zip(*reversed(layers), strict=True)
    return GridNetwork(
        size=len(guesses_V) - 2,
        pixels=pixels,
        shaded=shaded,
        resistors=resistors,
        laws_by_level=tuple(tuple(each.laws[k] for k in places) for each in shaded.levels),
        level=level,
        weight=weight,
        anode=number[np.array(anode)],
        cathode=number[np.array(cathode)],
        photocurrent_mA=np.array(photocurrent_mA),
        local_shunt_mS=np.array(local_shunt_mS),
        surface=number[nodes],
        pad=int(number[_PAD]),
        light_share=light_share,
        guess_V=guesses_V,
    )
