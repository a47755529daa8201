"""Telling the user which assumption of the depletion model fails, and in which layer."""

import dataclasses
import math

import numpy as np

from pvengine.base.constants import CHARGE_MC, CM_PER_NM
from pvengine.base.errors import Caution, Remedy
from pvengine.junctions.depletion import kernels
from pvengine.junctions.depletion.layout import Layout
from pvengine.junctions.depletion.strain import Corrected, Strain
from pvengine.junctions.depletion.strain_kernels import (
    ELECTRON_FALL,
    INJECTION,
    INTERFACE_LOSS,
    LAYER_LOSS,
    OHMIC,
    PILED,
    STRANDED,
)
from pvengine.junctions.drift_diffusion import DriftDiffusion
from pvengine.junctions.site import JunctionSite
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction
from pvengine.structure.layer import Layer

_NOTABLE = 0.033
"""Between the 2 % that is not worth a warning and the 5 % that must have one."""
_NOTABLE_IF_IGNORED = 0.02
"""The same where the model leaves out a layer."""
_NOTABLE_IN_VOC = 0.05
_BEYOND_ESTIMATE = 0.3
_DARK_FACTOR = 2.0
_HIGH_INJECTION = 0.1
_NEAR_FLAT_KT = 4.0
_BARRIER_KT = 2.0
_MOST_PILED = 3.0
"""Carriers that outweigh the space charge would move the bands, which the correction holds fixed."""


@dataclasses.dataclass(frozen=True)
class _ToDriftDiffusion:
    """Gives one junction of a cell, counted from the top, the full model."""

    index: int

    def __call__(self, cell: SolarCell) -> SolarCell:
        items = list(cell.items)
        place = [at for at, item in enumerate(items) if isinstance(item, Junction)][self.index]
        items[place] = items[place].replace(model=DriftDiffusion())
        return cell.replace(items=items)


def _caution(site: JunctionSite, text: str) -> Caution:
    remedy = Remedy("Solve by drift-diffusion", _ToDriftDiffusion(site.index))
    return Caution(f"{site.name}: {text}; use DriftDiffusion.", remedy)


def _label(site: JunctionSite, layout: Layout, index: int) -> str:
    """Name a layer by its place in `layout.whole`."""
    return site.layers[layout.whole_first + index].label


def _left_out(site: JunctionSite, layout: Layout) -> list[str]:
    """Return a clause for each side on which the model leaves out what the correction takes in."""
    above = layout.first - layout.whole_first
    return [
        f"undoped {_label(site, layout, index)} is left out, with all beyond it"
        for index in (above - 1, above + len(layout.records))
        if 0 <= index < len(layout.whole)
    ]


def _hindrance(site: JunctionSite, layout: Layout, state: Corrected) -> tuple[float, str]:
    """Return the voltage that carriers lose on their way, and a clause on where they lose most."""
    kT_eV, whole = site.thermal_voltage_V, layout.whole
    # In the dark the current, and so each fall, runs the other way.
    way = -1 if site.is_dark and state.current_mA_cm2 < 0 else 1
    falls_V = np.nan_to_num(way * kT_eV * state.by_layer[:LAYER_LOSS])
    row, index = map(int, np.unravel_index(falls_V.argmax(), falls_V.shape))
    label, total_V = _label(site, layout, index), float(falls_V.clip(0).sum())
    if row == OHMIC:
        drop_mV = 1e3 * falls_V[row, index]
        return total_V, f"the resistance of {label} to its majority carriers drops {drop_mV:.0f} mV"
    are_electrons = row == ELECTRON_FALL
    carriers = "electrons" if are_electrons else "holes"
    edge_eV = whole["electron_affinity_eV"] + (0 if are_electrons else whole["band_gap_eV"])
    energy_eV = -edge_eV if are_electrons else edge_eV
    go_down = are_electrons == layout.p_on_top
    # They come from the absorber: the narrowest gap on their way here.
    passed = np.arange(index + 1) if go_down else np.arange(index, len(whole))
    step_eV = energy_eV[index] - energy_eV[passed[whole["band_gap_eV"][passed].argmin()]]
    metal = site.junction.back_contact if go_down else site.junction.front_contact
    if metal and index == (len(whole) - 1 if go_down else 0):
        return total_V, f"{carriers} meet a barrier between {label} and its metal"
    if step_eV > _BARRIER_KT * kT_eV:
        return total_V, f"{carriers} must climb a barrier of {step_eV:.2f} eV into {label}"
    return total_V, f"{carriers} drift too slowly through {label}, and pile up there"


def _misdrawn(site: JunctionSite, layout: Layout, strain: Strain) -> str:
    """Return a clause on why recombination is not what the model's bands make it."""
    state = strain.state
    kT_eV, whole, found = site.thermal_voltage_V, layout.whole, np.nan_to_num(state.by_layer)
    for metal, index in ((site.junction.front_contact, 0), (site.junction.back_contact, -1)):
        if metal and found[LAYER_LOSS, index] >= found[LAYER_LOSS].max():
            return f"recombination in {site.layers[index].label} depends on its metal"
    if found[INJECTION].max() > _HIGH_INJECTION:
        return f"{_label(site, layout, found[INJECTION].argmax())} reaches high injection"
    lossiest = int(found[LAYER_LOSS].argmax())
    label = _label(site, layout, lossiest)
    if state.voltage_V > layout.built_in_V - _NEAR_FLAT_KT * kT_eV:
        return (
            f"at {state.voltage_V:.2f} V the built-in voltage of {layout.built_in_V:.2f} V leaves "
            f"little or no field in {label}"
        )
    missing_mA_cm2 = min(strain.error, 1) * abs(state.current_mA_cm2)
    if 0 < 0.5 * missing_mA_cm2 < CHARGE_MC * found[STRANDED].sum():
        label = _label(site, layout, found[STRANDED].argmax())
        return (
            f"the drift length in {label} is too short for all carriers to cross its space charge"
        )
    top_nm, bottom_nm = layout.edges_nm(0.0, kT_eV)
    bounds_nm = layout.boundaries_nm[layout.whole_first :][: len(whole) + 1]
    emptied = (bounds_nm[:-1] >= top_nm - 1e-6) & (bounds_nm[1:] <= bottom_nm + 1e-6)
    emptied &= whole["net_donors_cm3"] != 0
    # The thin slices of a profile are meant to be run through.
    is_graded = any(isinstance(each, Layer) and each.has_profile for each in site.junction.layers)
    if emptied.any() and not is_graded:
        thickest = _label(site, layout, (emptied * whole["thickness_cm"]).argmax())
        return f"the space charge runs through a whole doped layer, {thickest}"
    if found[INTERFACE_LOSS].max() > found[LAYER_LOSS].max():
        above = _label(site, layout, found[INTERFACE_LOSS].argmax())
        return f"recombination at the interface below {above} depends on how the bands bend there"
    if not whole["net_donors_cm3"][lossiest]:
        return f"free carriers screen the field in undoped {label}"
    upper_nm, lower_nm = layout.edges_nm(state.voltage_V, kT_eV)
    shrunk_cm = CM_PER_NM * ((bottom_nm - top_nm) - (lower_nm - upper_nm))
    layer = whole[lossiest]
    minority = "hole" if layer["net_donors_cm3"] > 0 else "electron"
    length_cm = math.sqrt(
        layer[f"{minority}_diffusivity_cm2_s"] / sum(kernels.minority_rates(layer))
    )
    if lossiest + layout.whole_first in (layout.emitter, layout.base) and shrunk_cm > 0.02 * min(
        layer["thickness_cm"], length_cm
    ):
        return f"collection in {label} depends on the bias, as its space charge shrinks"
    return f"free carriers bend the bands of {label} beyond the abrupt edges of the space charge"


def _cautions(
    site: JunctionSite, layout: Layout, strain: Strain, is_hindered: bool, outcome: str
) -> list[str]:
    """Return the warning that names the causes of an `outcome`."""
    clauses = _left_out(site, layout)
    if is_hindered:
        clauses.append(_hindrance(site, layout, strain.state)[1])
    elif not clauses:
        clauses.append(_misdrawn(site, layout, strain))
    return [_caution(site, f"{', and '.join(clauses)}, so the depletion model {outcome}")]


def _judged(site: JunctionSite, layout: Layout, strain: Strain, figure: str) -> list[str]:
    error = strain.error
    if abs(error) < (_NOTABLE_IF_IGNORED if _left_out(site, layout) else _NOTABLE):
        return []
    verb = "overrates" if error > 0 else "underrates"
    outcome = f"{verb} its {figure} by about {abs(error):.0%}"
    if not abs(error) < _BEYOND_ESTIMATE:
        outcome = f"may be far off in its {figure}"
    # Carriers that are held back raise the junction to its Voc, and no further.
    lost_V = min(error, 0.1) * max(strain.state.voltage_V, 10 * site.thermal_voltage_V)
    is_hindered = error > 0 and _hindrance(site, layout, strain.state)[0] > 0.4 * lost_V
    return _cautions(site, layout, strain, is_hindered, outcome)


def on_lit_curve(site: JunctionSite, layout: Layout, power: Strain, voc: Strain) -> list[str]:
    """Return what there is to say of the maximum power or, if that holds, of Voc."""
    if found := _judged(site, layout, power, "power"):
        return found
    # A level that falls this far would take the bands with it, which the correction holds fixed.
    fall_kT = power.state.by_layer[ELECTRON_FALL:LAYER_LOSS].sum()
    if fall_kT > max(_BARRIER_KT, 0.1 * power.state.voltage_V / site.thermal_voltage_V):
        return _cautions(site, layout, power, True, "may be far off in its power")
    return [] if abs(voc.error) < _NOTABLE_IN_VOC else _judged(site, layout, voc, "Voc")


def on_collection(site: JunctionSite, layout: Layout, strain: Strain) -> list[str]:
    """Return what there is to say of the quantum efficiency."""
    found = _judged(site, layout, strain, "photocurrent")
    if not found and strain.state.by_layer[PILED].sum() > _MOST_PILED:
        return _cautions(site, layout, strain, True, "may be far off in its photocurrent")
    return found


def on_dark_current(site: JunctionSite, layout: Layout, strain: Strain) -> list[str]:
    """Return what there is to say of the forward current in the dark."""
    if 1 / _DARK_FACTOR < 1 + strain.error < _DARK_FACTOR:
        return []
    lost_V = _hindrance(site, layout, strain.state)[0]
    is_hindered = strain.error > 0 and lost_V > math.log(_DARK_FACTOR) * site.thermal_voltage_V / 2
    outcome = (
        f"misses its dark current at {strain.state.voltage_V:.2f} V by more than a factor of 2"
    )
    return _cautions(site, layout, strain, is_hindered, outcome)


def on_idle(site: JunctionSite, layout: Layout) -> list[str]:
    """Return a warning for the layers that are left out, where there is no current to judge by."""
    return [_caution(site, f"in the depletion model {each}") for each in _left_out(site, layout)]


def on_layout(site: JunctionSite, layout: Layout, passive_outer_layers: bool) -> list[str]:
    """Return the warnings that hold at any voltage and in any light."""
    texts = [
        f"the depletion model ignores {name}, the metal on {site.layers[index].label}"
        for name, index in (("front_contact", 0), ("back_contact", -1))
        if getattr(site.junction, name)
    ]
    if layout.built_in_V < kernels.LEAST_BARRIER_KT * site.thermal_voltage_V:
        upper, lower = (site.layers[index].label for index in (layout.emitter, layout.base))
        texts.append(
            f"there is almost no built-in voltage between {upper} and {lower}, "
            "so the depletion model fails"
        )
    if passive_outer_layers:
        layers = site.layers
        texts += [
            f"with passive_outer_layers the interface_recombination_cm_s of {layer.label} is ignored"
            for layer in (*layers[: layout.emitter], *layers[layout.base : -1])
            if layer.interface_recombination_cm_s
        ]
    return [_caution(site, text) for text in texts]
