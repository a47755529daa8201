"""Edits of a tandem's junctions, for the controls of the tandem page."""

from collections.abc import Collection, Mapping

import pvengine as pv

MOST_JUNCTIONS = 6


def lossless(cell: pv.SolarCell) -> pv.SolarCell:
    """Return the cell without its own resistances, which the efficiency map leaves out."""
    return cell.replace(series_resistance_ohm_cm2=0.0, shunt_resistance_ohm_cm2=None)


def is_ideal(cell: pv.SolarCell) -> bool:
    """Whether the cell has an efficiency map, and fits the controls."""
    try:
        return len(pv.design.ideal_gaps_eV(lossless(cell))) <= MOST_JUNCTIONS
    except ValueError:
        return False


def _places(cell: pv.SolarCell) -> list[int]:
    return [at for at, item in enumerate(cell.items) if isinstance(item, pv.Junction)]


def gap_path(cell: pv.SolarCell, junction: int) -> str:
    """Return the parameter path of a junction's given gap."""
    return f"items.{_places(cell)[junction]}.model.band_gap_eV"


def with_gaps(cell: pv.SolarCell, gaps_eV: Mapping[int, float]) -> pv.SolarCell:
    """Set gaps, by the positions of their junctions."""
    return pv.with_parameters(cell, {gap_path(cell, at): eV for at, eV in gaps_eV.items()})


def thickness_path(cell: pv.SolarCell, junction: int) -> str | None:
    """Return the parameter path of the thickest plain layer of a junction, if it has one."""
    layers = cell.junctions[junction].layers
    plain = [at for at, layer in enumerate(layers) if isinstance(layer, pv.Layer)]
    if not plain:
        return None
    thickest = max(plain, key=lambda at: layers[at].total_thickness_nm)
    return f"items.{_places(cell)[junction]}.layers.{thickest}.thickness_nm"


def with_count(
    cell: pv.SolarCell, count: int, locked: Collection[int]
) -> tuple[pv.SolarCell, list[int]]:
    """Add ideal junctions on top, or take unlocked ones away; return where the locks are then."""
    if not is_ideal(cell):
        return cell.replace(items=pv.ideal_tandem([1] * count).items, substrate=None, name=""), []
    if count < len(locked):
        raise ValueError(f"{len(locked)} gaps are locked; unlock some to have fewer junctions.")
    rows = [(junction.replace(name=""), at in locked) for at, junction in enumerate(cell.junctions)]
    while len(rows) > count:
        rows.remove(next(row for row in rows if not row[1]))
    rows = [(rows[0][0], False)] * (count - len(rows)) + rows
    locks = [at for at, (_, is_locked) in enumerate(rows) if is_locked]
    return cell.replace(items=[junction for junction, _ in rows], name=""), locks


def no_partner_reason(cell: pv.SolarCell, on_top: bool) -> str:
    """Say why the currents would be wrong with an ideal junction above or below a single one."""
    (junction,) = cell.junctions
    if not junction.layers and not junction.model.ideal_absorber():
        return (
            "This circuit has no band gap, so there is no telling how it would share the light "
            "with another junction; give it one in the cell builder."
        )
    if on_top and getattr(junction.model, "photocurrent_mA_cm2", None) is not None:
        return (
            "This cell's photocurrent is a given number, which a top cell would not reduce; empty "
            "that box in the cell builder, so that it comes from the optics."
        )
    return ""


def with_partner(cell: pv.SolarCell, on_top: bool) -> pv.SolarCell:
    """Put an ideal junction, whose gap is yet to be chosen, on a single junction or under it."""
    if len(cell.junctions) != 1:
        raise ValueError(f"A partner goes with one junction, not {len(cell.junctions)}.")
    if reason := no_partner_reason(cell, on_top):
        raise ValueError(reason)
    side = "top" if on_top else "bottom"
    partner = pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.0), name=f"ideal {side}")
    # A top cell goes before the coating, which stays matched to the cell that it was made for.
    at = 0 if on_top else _places(cell)[0] + 1
    name = f"{cell.name} with an ideal {side} cell" if cell.name else ""
    return cell.replace(items=(*cell.items[:at], partner, *cell.items[at:]), name=name)
