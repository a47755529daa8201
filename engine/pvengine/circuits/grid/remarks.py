"""What a grid's description leaves unused, and where its sheet resistances come from."""

import functools

from pvengine.base.errors import Caution, Remedy
from pvengine.circuits.grid.grid_cell import GridCell
from pvengine.circuits.grid.masks import WHITE
from pvengine.circuits.grid.metal_patterns import ConcentratorGrid, FingerGrid, MetalMask
from pvengine.circuits.unused import unused
from pvengine.structure.cell import SolarCell


def _lumped_metal_notes(cell: SolarCell) -> list[str]:
    """A cell that has shading already describes front metal, which the grid now models."""
    added = (
        f"series_resistance_ohm_cm2={cell.series_resistance_ohm_cm2:g} is added at the terminals"
    )
    if not cell.shading:
        return [f"The cell's {added}."] if cell.series_resistance_ohm_cm2 else []
    text = f"The cell's shading={cell.shading:g} has no effect, as the metal takes its place"
    label, changes = "Remove the cell's own shading", {"shading": 0.0}
    if cell.series_resistance_ohm_cm2:
        text += f"; its {added}, and counts twice if it stood for that metal"
        label += " and resistance"
        changes["series_resistance_ohm_cm2"] = 0.0
    return [Caution(f"{text}.", Remedy(label, functools.partial(SolarCell.replace, **changes)))]


def _unused_fields(grid: GridCell) -> list[Caution]:
    metal, found = grid.metal, []
    if len(grid.cell.junctions) == 1:
        found += unused(grid, "interconnect_resistance_ohm_cm2", "the cell has only one junction")
    if not grid.metal_resistivity_ohm_cm:
        found += unused(grid, "metal_height_um", "the metal has no resistivity")
    elif isinstance(metal, MetalMask) and not (metal.levels % WHITE).any():
        for name in ("metal_height_um", "metal_resistivity_ohm_cm"):
            found += unused(grid, name, "all the metal is contact, at one voltage")
    if isinstance(metal, FingerGrid | ConcentratorGrid) and metal.finger_pitch_um > metal.width_um:
        found += unused(
            metal, "finger_pitch_um", "it is wider than the cell, which gets one finger"
        )
    return found


def grid_notes(grid: GridCell) -> list[str]:
    """Return the notes and warnings that follow from the description alone."""
    cell = grid.cell
    sheets = [
        f"Sheet resistance of {name}: {top:.3g} Ω/sq above, {bottom:.3g} Ω/sq below."
        for name, (top, bottom) in zip(
            cell.junction_names, grid.sheet_resistances_ohm_sq(), strict=True
        )
    ]
    return [*_lumped_metal_notes(cell), *_unused_fields(grid), *sheets]
