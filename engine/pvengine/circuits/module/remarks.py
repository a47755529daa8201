"""What a module's description leaves unused, or takes out of a model's range."""

from pvengine.base.errors import Caution
from pvengine.circuits.module.wiring import Module
from pvengine.circuits.unused import unused
from pvengine.junctions.two_diode import TwoDiode


def _scatter_cautions(module: Module) -> list[Caution]:
    scatter, cell, found = module.scatter, module.cell, []
    if scatter is None:
        return []
    if not any(part.series_resistance_ohm_cm2 for part in (cell, *cell.junctions)):
        found += unused(scatter, "series_resistance", "the cell has no series resistance")
    if not (scatter.photocurrent or scatter.dark_current or scatter.series_resistance):
        found += unused(scatter, "seed", "nothing is scattered")
    return found


def _temperature_cautions(module: Module) -> list[Caution]:
    cell, found = module.cell, []
    if module.temperature_K is None or (module.temperature_K == cell.temperature_K).all():
        return []
    # Bypass diodes stay at the temperature of the cell as it was described.
    if not (module.cells_per_bypass_diode or (module.temperature_K == cell.temperature_K).any()):
        found += unused(cell, "temperature_K", "the module's temperature_K takes its place")
    models = [junction.model for junction in cell.junctions]
    if any(isinstance(model, TwoDiode) and model.j01_mA_cm2 for model in models):
        found.append(
            Caution(
                "A given j01_mA_cm2 holds at every temperature, so hot cells gain voltage where "
                "real ones lose it; give the junction layers or a band_gap_eV in its place."
            )
        )
    return found


def module_cautions(module: Module) -> list[Caution]:
    """Return the warnings that follow from the description alone."""
    found = _scatter_cautions(module) + _temperature_cautions(module)
    if module.cells_per_bypass_diode is None:
        found += unused(module, "bypass_diode", "cells_per_bypass_diode=None fits none")
    return found
