"""The notes that follow from a grid's description alone."""

import functools

from pvengine.base.errors import Caution, Remedy
from pvengine.circuits.grid.grid_cell import GridCell
from pvengine.circuits.grid.metal_patterns import ConcentratorGrid, FingerGrid
from pvengine.structure.cell import SolarCell


def _lumped_resistance_notes(cell: SolarCell) -> list[str]:
    if not (ohm_cm2 := cell.series_resistance_ohm_cm2):
        return []
    added = f"The cell's series_resistance_ohm_cm2={ohm_cm2:g} is added at the terminals"
    if not cell.shading:
        return [f"{added}."]
    # A cell that has shading already describes front metal, which the grid now models.
    bare = functools.partial(SolarCell.replace, shading=0.0, series_resistance_ohm_cm2=0.0)
    remedy = Remedy("Remove the cell's own metal", bare)
    return [Caution(f"{added}, and counts twice if it stood for the front metal.", remedy)]


def grid_notes(grid: GridCell) -> list[str]:
    """Name the sheet resistances, and point out metal that is not as it seems."""
    cell = grid.cell
    notes = [
        f"Sheet resistance of {name}: {top:.3g} Ω/sq above, {bottom:.3g} Ω/sq below."
        for name, (top, bottom) in zip(
            cell.junction_names, grid.sheet_resistances_ohm_sq(), strict=True
        )
    ]
    metal = grid.metal
    if isinstance(metal, FingerGrid | ConcentratorGrid) and metal.finger_pitch_um > metal.width_um:
        # Not an idle field, whose slider would be disabled with no way back.
        notes.append(
            Caution(
                f"finger_pitch_um={metal.finger_pitch_um:g} is ignored: it is wider than the cell, "
                "which gets one finger."
            )
        )
    return [*_lumped_resistance_notes(cell), *notes]
