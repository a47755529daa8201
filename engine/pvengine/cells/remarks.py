"""Sentences on what limits a cell, and on the parts of it that are doubtful."""

from collections.abc import Iterator, Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM, ROOM_TEMPERATURE_K
from pvengine.base.errors import Caution, listed
from pvengine.junctions.radiative import ROOM_SPREAD_K, RadiativeModel, known_gap_eV
from pvengine.junctions.site import JunctionAbsorption, JunctionSite
from pvengine.junctions.tunnel_models import ResistiveTunnel, TabulatedTunnel
from pvengine.materials.material import Material
from pvengine.structure.cell import SolarCell

_NO_LIGHT_SHARE = 1e-4
_BELOW_GAP_EV = 0.15
_NOTICEABLE_ABSORPTANCE = 0.02
_NOTICEABLE_WARMING_K = 50
"""Over this, a typical gap moves by 20 meV."""
_NOTICEABLE_LEAK = 0.01


def _held_data_notes(site: JunctionSite, material: Material) -> Iterator[str]:
    """Name what stays as at 300 K in an absorber, though in a real one it would follow temperature."""
    given, warming_K = material.overrides, abs(site.temperature_K - ROOM_TEMPERATURE_K)
    follows_carriers = not isinstance(site.junction.model, RadiativeModel)

    def is_same(name: str) -> bool:
        return material.at(site.temperature_K).lookup(name) == material.at().lookup(name)

    is_held = {
        "band gap": is_same("band_gap_eV"),
        "absorption edge": material.optical_constants is not None,
        "intrinsic density": "intrinsic_density_cm3" in given,
        "densities of states": "conduction_dos_cm3" in given,
        "mobility": follows_carriers and is_same("electron_mobility_cm2_Vs"),
    }
    if warming_K > ROOM_SPREAD_K and (held := [name for name in is_held if is_held[name]]):
        note = (
            f"{site.name} is at {site.temperature_K:g} K, but temperature does not change the "
            f"{listed(held)} of {material.label}."
        )
        # Mobility enters the voltage only through its logarithm.
        enough_K = _NOTICEABLE_WARMING_K * (2.5 if held == ["mobility"] else 1)
        yield Caution(note) if warming_K >= enough_K else note


def data_warnings(site: JunctionSite, absorption: JunctionAbsorption) -> Iterator[str]:
    """Catch data that absorb far below the gap, or that stay as they are when the cell is heated."""
    gap_eV = known_gap_eV(site)
    if not (gap_eV and site.layers):
        return
    model = site.junction.model
    is_cut_off = isinstance(model, RadiativeModel) and model.band_gap_eV
    if not is_cut_off and any(layer.material.optical_constants for layer in site.layers):
        far_below = HC_EV_NM / absorption.wavelength_nm < gap_eV - _BELOW_GAP_EV
        has_gap = np.array(site.layer_gaps_eV, dtype=bool)
        if (
            absorption.absorptance[has_gap][:, far_below].sum(axis=0) >= _NOTICEABLE_ABSORPTANCE
        ).any():
            yield Caution(
                f"The n,k data of {site.name} absorb well below its {gap_eV:.2f} eV gap, "
                "and that light is counted as photocurrent."
            )
    if site.temperature_K != ROOM_TEMPERATURE_K:
        absorber = site.layers[absorption.absorptance.sum(axis=1).argmax()]
        yield from _held_data_notes(site, absorber.material)


def divider_warnings(cell: SolarCell) -> Iterator[Caution]:
    """Say where a shunt would take a share of the current that a quantum efficiency counts."""
    for name, junction in zip(cell.junction_names, cell.junctions, strict=True):
        series = cell.series_resistance_ohm_cm2 + junction.series_resistance_ohm_cm2
        shunts = (cell.shunt_resistance_ohm_cm2, junction.shunt_resistance_ohm_cm2)
        ratio = series * sum(1 / shunt for shunt in shunts if shunt)
        if ratio > _NOTICEABLE_LEAK:
            yield Caution(
                f"The quantum efficiency is that of {name} itself; behind the series resistance, its "
                f"shunt takes about {ratio / (1 + ratio):.0%} of that current from the terminals."
            )


def polarity_warnings(sites: Sequence[JunctionSite]) -> list[Caution]:
    """Catch junctions in series that face opposite ways."""
    if len(sites) == 1 or sites[0].illumination.cell.connection != "series":
        return []
    facing: dict[str, list[str]] = {}
    for site in sites:
        doping = [net_cm3 for layer in site.layers if (net_cm3 := layer.net_donors_cm3)]
        if doping and doping[0] * doping[-1] < 0:
            facing.setdefault("n-on-p" if doping[0] > 0 else "p-on-n", []).append(site.name)
    if len(facing) < 2:
        return []
    return [
        Caution(
            "The junctions have opposite polarities ("
            + "; ".join(f"{listed(names)} {polarity}" for polarity, names in facing.items())
            + "). Their voltages are added as if all faced one way, but in a real stack they would "
            "oppose each other; turn the doping of one round."
        )
    ]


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
        return []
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
                    Caution(
                        f"{name} is driven from {drop_V.min():.3g} to {drop_V.max():.3g} V; outside its "
                        f"table, {table_V.min():g} to {table_V.max():g} V, it is continued linearly."
                    )
                )
    return notes
