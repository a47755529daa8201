"""The electrical properties of a junction's layers, as one record each for the kernels."""

import functools
import math
import operator
from collections.abc import Iterator, Sequence

import numpy as np

from pvengine.base.arrays import Records
from pvengine.base.constants import CHARGE_C, CM_PER_NM, VACUUM_PERMITTIVITY_F_CM, thermal_voltage_V
from pvengine.base.errors import Caution, listed
from pvengine.base.jit import float_record
from pvengine.materials.properties import TRANSPORT_NEEDS
from pvengine.materials.state import MaterialState
from pvengine.structure.layer import Layer

LAYER_RECORD = float_record(
    "thickness_cm",
    "net_donors_cm3",
    "permittivity_per_V_cm",  # ε/q, so that a field times it is a number per cm².
    "band_gap_eV",
    "electron_affinity_eV",
    "log_electron_scale",  # ln n = this + (ψ + E_Fn)/kT, with ψ the potential.
    "log_hole_scale",  # ln p = this − (ψ + E_Fp)/kT. The two add up to ln nᵢ².
    "electron_diffusivity_cm2_s",
    "hole_diffusivity_cm2_s",
    "electron_lifetime_s",
    "hole_lifetime_s",
    "trap_energy_kT",
    "radiative_cm3_s",
    "electron_auger_cm6_s",
    "hole_auger_cm6_s",
    "interface_cm_s",
)
LayerRecords = Records
_in_record_order = operator.itemgetter(*LAYER_RECORD.names or ())

NO_DEFECTS_S = 1e12
"""The lifetime of a layer that is given none; finite, so that no formula needs a special case."""

_RECOMBINATION = {
    "radiative_cm3_s": "radiative",
    "electron_auger_cm6_s": "Auger",
    "hole_auger_cm6_s": "Auger",
}


def missing_transport_data(state: MaterialState) -> list[str]:
    """Return the properties that a material lacks for carrying current."""
    return [name for name in TRANSPORT_NEEDS if state.lookup(name) is None]


def _lifetime_s(own_ns: float | None, layer: Layer) -> float:
    """Return a carrier's lifetime. A defect must capture both, so a lone one stands for both."""
    given_ns = own_ns or layer.lifetime_ns or layer.electron_lifetime_ns or layer.hole_lifetime_ns
    return min(1e-9 * (given_ns or math.inf), NO_DEFECTS_S)


def _lifetime_notes(layers: Sequence[Layer]) -> Iterator[str]:
    if ideal := dict.fromkeys(layer.label for layer in layers if not layer.has_defects):
        yield f"No lifetime_ns is given for {', '.join(ideal)}: taken as free of defects."
    lone: dict[tuple[str, bool], dict[str, None]] = {}
    for layer in layers:
        electrons, holes = layer.electron_lifetime_ns, layer.hole_lifetime_ns
        if not layer.lifetime_ns and bool(electrons) != bool(holes):
            is_minority = layer.net_donors_cm3 < 0 if electrons else layer.net_donors_cm3 > 0
            name = "electron_lifetime_ns" if electrons else "hole_lifetime_ns"
            lone.setdefault((name, is_minority), {})[layer.label] = None
    for (name, is_minority), labels in lone.items():
        note = f"{name} is the only lifetime of {listed(labels)}, so it stands for both carriers"
        yield f"{note}." if is_minority else Caution(f"{note}, though the other's matters there.")


@functools.lru_cache(maxsize=256)
def _data_notes(state: MaterialState) -> tuple[str, ...]:
    label = state.material.label
    notes = [
        f"Gap of {label}: {state.source('band_gap_eV')}.",
        f"Mobility of {label}: {state.source('electron_mobility_cm2_Vs')}.",
    ]
    absent = dict.fromkeys(kind for name, kind in _RECOMBINATION.items() if not state.lookup(name))
    if absent:
        notes.append(f"{label} has no {' or '.join(absent)} coefficient, so that loss is left out.")
    return tuple(notes)


@functools.lru_cache(maxsize=2048)
def _record(layer: Layer, temperature_K: float, is_homojunction: bool) -> bytes:
    state, kT_eV = layer.material.at(temperature_K), thermal_voltage_V(temperature_K)
    gap_eV = state.band_gap_eV
    affinity_eV = 4.0 if is_homojunction else state.electron_affinity_eV
    impurities_cm3 = min(layer.donors_cm3 + layer.acceptors_cm3, 5e21)
    if layer.gap_narrowing:
        narrowing_eV = layer.gap_narrowing.narrowing_eV(impurities_cm3)
        if narrowing_eV >= gap_eV:
            raise ValueError(f"gap_narrowing closes the {gap_eV:.2f} eV gap of {layer.label}.")
        gap_eV, affinity_eV = gap_eV - narrowing_eV, affinity_eV + narrowing_eV / 2
    if abs(layer.trap_energy_eV) > gap_eV / 2 + 0.1:
        raise ValueError(
            f"trap_energy_eV={layer.trap_energy_eV:g} lies outside the {gap_eV:.2f} eV gap of "
            f"{layer.label}; it is measured from the intrinsic level."
        )
    row = {
        "thickness_cm": layer.thickness_nm * CM_PER_NM,
        "net_donors_cm3": layer.net_donors_cm3,
        "permittivity_per_V_cm": state.permittivity * VACUUM_PERMITTIVITY_F_CM / CHARGE_C,
        "band_gap_eV": gap_eV,
        "electron_affinity_eV": affinity_eV,
        "log_electron_scale": math.log(state.conduction_dos_cm3) + affinity_eV / kT_eV,
        "log_hole_scale": math.log(state.valence_dos_cm3) - (affinity_eV + gap_eV) / kT_eV,
        "electron_diffusivity_cm2_s": kT_eV * state.electron_mobility_cm2_Vs(impurities_cm3),
        "hole_diffusivity_cm2_s": kT_eV * state.hole_mobility_cm2_Vs(impurities_cm3),
        "electron_lifetime_s": _lifetime_s(layer.electron_lifetime_ns, layer),
        "hole_lifetime_s": _lifetime_s(layer.hole_lifetime_ns, layer),
        "trap_energy_kT": layer.trap_energy_eV / kT_eV,
        "interface_cm_s": layer.interface_recombination_cm_s,
    } | {name: found.value if (found := state.lookup(name)) else 0.0 for name in _RECOMBINATION}
    return np.array(_in_record_order(row), dtype=np.float64).tobytes()


@functools.lru_cache(maxsize=16)
def _records(layers: tuple[Layer, ...], temperature_K: float) -> tuple[bytes, tuple[str, ...]]:
    distinct = {layer: layer.material.at(temperature_K) for layer in dict.fromkeys(layers)}
    states = list(dict.fromkeys(distinct.values()))
    # Only differences of affinity matter, so a junction of one material needs none.
    is_homojunction = all(
        state.band_gap_eV == states[0].band_gap_eV and not state.lookup("electron_affinity_eV")
        for state in states
    )
    records = b"".join([_record(layer, temperature_K, is_homojunction) for layer in layers])
    # The slices of a graded layer share a name, and the first of them speaks for all.
    speakers = {(it.label, state.material.name): state for it, state in reversed(distinct.items())}
    notes = [
        note for state in dict.fromkeys(reversed(speakers.values())) for note in _data_notes(state)
    ]
    return records, (*notes, *_lifetime_notes(list(distinct)))


def layer_records(layers: Sequence[Layer], temperature_K: float) -> tuple[LayerRecords, list[str]]:
    """Return a `LAYER_RECORD` for each uniform layer, and notes on the data behind them."""
    records, notes = _records(tuple(layers), temperature_K)
    return np.frombuffer(records, dtype=LAYER_RECORD).copy(), list(notes)
