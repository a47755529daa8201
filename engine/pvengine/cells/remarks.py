"""Sentences on what limits a multi-junction cell."""

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.junctions.radiative import known_gap_eV
from pvengine.junctions.site import JunctionSite
from pvengine.junctions.tunnel_models import ResistiveTunnel, TabulatedTunnel
from pvengine.structure.cell import SolarCell

_NO_LIGHT_SHARE = 1e-4


def light_notes(sites: list[JunctionSite], photocurrents_mA_cm2: Floats) -> list[str]:
    """Point out gaps in the wrong order, and junctions that get no light."""
    if len(sites) == 1:
        return []
    notes = []
    gaps_eV = [known_gap_eV(site) for site in sites]
    for upper, lower, upper_eV, lower_eV in zip(
        sites, sites[1:], gaps_eV, gaps_eV[1:], strict=False
    ):
        if upper_eV and lower_eV and upper_eV < lower_eV - 1e-3:
            notes.append(
                f"The gaps are in the wrong order: {upper.name} ({upper_eV:.2f} eV) takes the light "
                f"of {lower.name} ({lower_eV:.2f} eV) below it; put the widest gap first."
            )
    in_series = sites[0].illumination.cell.connection == "series"
    for site, photocurrent in zip(sites, photocurrents_mA_cm2, strict=True):
        if abs(photocurrent) < _NO_LIGHT_SHARE * photocurrents_mA_cm2.max():
            effect = (
                "and holds back the current of the others" if in_series else "and gives no power"
            )
            notes.append(f"{site.name} gets almost none of the incident light, {effect}.")
    return notes


def tunnel_notes(cell: SolarCell, drops_V: Floats, photocurrent_mA_cm2: float) -> list[str]:
    """Point out tunnel junctions that are overdriven, or driven outside their tables."""
    if not len(drops_V):
        unused = "Connected independently, the cell's tunnel junctions only absorb light."
        return [unused] if cell.tunnel_junctions else []
    notes = []
    for name, tunnel, drop_V in zip(cell.tunnel_names, cell.tunnel_junctions, drops_V, strict=True):
        if isinstance(tunnel.model, ResistiveTunnel):
            continue
        peak = tunnel.model.peak_mA_cm2(cell.temperature_K)
        if photocurrent_mA_cm2 > peak:
            notes.append(
                f"The current passes the {peak:.4g} mA/cm² peak of {name}, so the curve has a dip."
            )
        if isinstance(tunnel.model, TabulatedTunnel):
            table_V = np.append(tunnel.model.voltage_V, 0.0)
            if drop_V.min() < table_V.min() - 1e-9 or drop_V.max() > table_V.max() + 1e-9:
                notes.append(
                    f"{name} is driven from {drop_V.min():.3g} to {drop_V.max():.3g} V; outside its "
                    f"table, {table_V.min():g} to {table_V.max():g} V, it is continued linearly."
                )
    return notes
