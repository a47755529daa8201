"""Bands, carriers and recombination against depth in a cell."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, Integers, finite_number
from pvengine.base.checks import checked
from pvengine.base.result import Result
from pvengine.cells.iv import solve_iv
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.space_charge import space_charge
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.response import JunctionResponse
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import sum_by_row
from pvengine.structure.cell import SolarCell
from pvengine.structure.layer import Layer
from pvengine.structure.slabs import slice_cell

_ENERGIES = ("conduction_band_eV", "valence_band_eV", "electron_fermi_eV", "hole_fermi_eV")
_OTHERS = (
    "electrons_cm3",
    "holes_cm3",
    "field_V_cm",
    "electron_current_mA_cm2",
    "hole_current_mA_cm2",
    "generation_cm3_s",
    "collection_probability",
)
_NOTICEABLE_BENDING = 0.02
"""The share of the peak field above which a depth counts as part of the space charge."""


def _not_known() -> Any:
    return dataclasses.field(default_factory=lambda: np.empty(0))


class BandsResult(Result):
    """The inside of a cell's junctions at one voltage. An interface has a point on each side.

    Energies are measured from the Fermi level of the top contact. Currents are positive in the
    direction of the generated current.

    Attributes:
        voltage_V: At the terminals.
        current_mA_cm2: At the terminals.
        junction_names: A label for each junction, top first.
        junction_voltage_V: Across each junction, top first.
        built_in_V: Each junction's step in potential at equilibrium between its p-type and its
            n-type layer, under Boltzmann statistics; between its contacts if it lacks either.
            NaN if it has no bands.
        depletion_nm: The depths at which each junction's depletion region begins and ends, shape
            [junction, 2]; NaN if it has none. They are the depletion model's own edges, or else
            where the majority carriers are back to half of the doping.
        depth_nm: From the top of the cell, coatings included; shape [point], as are the next.
        junction: The number of the junction that each point lies in, from 0.
        layer: Each point's place in `layer_names`.
        net_donors_cm3: Donors less acceptors: positive where the cell is n-type.
        field_V_cm: Positive when it points downwards.
        recombination_cm3_s: The net "SRH", "radiative" and "Auger" rates.
        collection_probability: The share of a few more pairs that would reach the contacts.
        layer_names: A label for each layer of the cell.
        boundaries_nm: The depth of each layer's top, and last the bottom of the stack.
        layer_recombination_mA_cm2: What each layer loses, by mechanism, with "interfaces" (counted
            with the layer above), "front surface" and "back surface"; each of shape [layer].
    """

    voltage_V: float
    current_mA_cm2: float
    junction_names: tuple[str, ...]
    junction_voltage_V: Floats
    built_in_V: Floats = _not_known()
    depletion_nm: Floats = _not_known()
    depth_nm: Floats
    junction: Integers
    layer: Integers
    net_donors_cm3: Floats = _not_known()
    conduction_band_eV: Floats
    valence_band_eV: Floats
    electron_fermi_eV: Floats
    hole_fermi_eV: Floats
    electrons_cm3: Floats
    holes_cm3: Floats
    field_V_cm: Floats
    electron_current_mA_cm2: Floats
    hole_current_mA_cm2: Floats
    generation_cm3_s: Floats
    recombination_cm3_s: Mapping[str, Floats]
    collection_probability: Floats
    layer_names: tuple[str, ...]
    boundaries_nm: Floats
    layer_recombination_mA_cm2: Mapping[str, Floats]

    def __post_init__(self) -> None:
        count = len(self.junction_names)
        unknown = {
            "built_in_V": np.full(count, np.nan),
            "depletion_nm": np.full((count, 2), np.nan),
            "net_donors_cm3": np.zeros(len(self.depth_nm)),
        }
        vars(self).update(
            {name: it for name, it in unknown.items() if not getattr(self, name).size}
        )
        super().__post_init__()

    def space_charge_nm(self, junction: int = 0) -> tuple[float, float]:
        """Return the depths that bound the field where a junction turns from p-type to n-type."""
        inside = self.junction == junction
        if not inside.any():
            drawn = ", ".join(map(str, np.unique(self.junction)))
            raise ValueError(f"junction={junction!r} has no bands; those that do are {drawn}.")
        depth_nm, field = self.depth_nm[inside], np.abs(self.field_V_cm[inside])
        above_midgap = (
            self.electron_fermi_eV
            + self.hole_fermi_eV
            - self.conduction_band_eV
            - self.valence_band_eV
        )
        turns = np.flatnonzero(np.diff(above_midgap[inside] > 0))
        centre = turns[field[turns].argmax()] if len(turns) else field.argmax()
        weak = np.flatnonzero(field < _NOTICEABLE_BENDING * field[centre])
        first, last = (
            weak[weak < centre].max(initial=0),
            weak[weak > centre].min(initial=len(field) - 1),
        )
        return float(depth_nm[first]), float(depth_nm[last])

    def columns(self) -> Mapping[str, ArrayLike]:
        rates = {f"{name}_cm3_s": rate for name, rate in self.recombination_cm3_s.items()}
        return (
            {"depth_nm": self.depth_nm, "layer": np.array(self.layer_names)[self.layer]}
            | {name: getattr(self, name) for name in (*_ENERGIES, *_OTHERS)}
            | rates
        )

    def summary(self) -> Mapping[str, str]:
        figures = {
            "voltage": f"{self.voltage_V:.3f} V",
            "current": f"{self.current_mA_cm2:.4g} mA/cm²",
            "peak field": f"{np.abs(self.field_V_cm).max() / 1e3:.0f} kV/cm",
        }
        lost = {name: abs(by.sum()) for name, by in self.layer_recombination_mA_cm2.items()}
        if any(lost.values()):
            figures["largest loss"] = max(lost, key=lost.__getitem__)
        return figures


def _has_only_a_junction(cell: SolarCell) -> bool:
    """Whether the terminals lie straight across one junction, with no other path for current."""
    return len(cell.junctions) == 1 and not (
        cell.junctions[0].breakdown
        or any(
            part.series_resistance_ohm_cm2 or part.shunt_resistance_ohm_cm2
            for part in (cell, *cell.junctions)
        )
        or any(not isinstance(item, Layer) and item is not cell.junctions[0] for item in cell.items)
    )


def _joined_rates(profiles: Sequence[JunctionProfile]) -> dict[str, Floats]:
    """Line up the rate of each mechanism, which is zero in a junction whose model lacks it."""
    names = dict.fromkeys(name for each in profiles for name in each.recombination_cm3_s)
    return {
        name: np.concatenate(
            [each.recombination_cm3_s.get(name, 0 * each.depth_nm) for each in profiles]
        )
        for name in names
    }


def _joined(
    cell: SolarCell,
    responses: Sequence[JunctionResponse],
    profiles: Mapping[int, JunctionProfile],
    junction_voltage_V: Floats,
) -> dict[str, object]:
    """Return the fields of a `BandsResult` that line up the junctions' profiles."""
    sliced = slice_cell(cell)
    thickness_nm = [slab.thickness_nm if isinstance(slab, Layer) else 0.0 for slab in sliced.slabs]
    tops_nm = np.append(0.0, np.cumsum(thickness_nm))
    parts: list[dict[str, np.ndarray]] = []
    losses: dict[str, Floats] = {}
    fermi_eV, polarity = 0.0, 1.0
    built_in_V, depletion_nm = np.full(len(responses), np.nan), np.full((len(responses), 2), np.nan)
    for index, slabs in enumerate(sliced.junction_slabs):
        if (profile := profiles.get(index)) is None:
            fermi_eV += polarity * junction_voltage_V[index] if parts else 0.0
            continue
        response = responses[index]
        doping_cm3 = np.array([it.net_donors_cm3 for it in response.site.layers])[profile.slab]
        rows = np.searchsorted(sliced.row_starts, slabs.start + profile.slab, "right") - 1
        built_in_V[index], edges_nm = space_charge(
            response, profile, doping_cm3, rows, junction_voltage_V[index]
        )
        depletion_nm[index] = tops_nm[slabs.start] + edges_nm
        parts.append(
            {name: getattr(profile, name) + fermi_eV for name in _ENERGIES}
            | {name: getattr(profile, name) for name in _OTHERS}
            | {
                "depth_nm": tops_nm[slabs.start] + profile.depth_nm,
                "net_donors_cm3": doping_cm3,
                "junction": np.full(len(profile.slab), index),
                "layer": rows,
            }
        )
        fermi_eV += profile.bottom_fermi_eV
        polarity = np.sign(profile.bottom_fermi_eV * junction_voltage_V[index]) or polarity
        for name, by_slab in profile.losses_mA_cm2.items():
            losses.setdefault(name, np.zeros(len(thickness_nm)))[slabs] = by_slab
    fields = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return {
        **fields,
        "built_in_V": built_in_V,
        "depletion_nm": depletion_nm,
        "recombination_cm3_s": _joined_rates(list(profiles.values())),
        "layer_names": sliced.row_names,
        "boundaries_nm": tops_nm[[*sliced.row_starts, -1]],
        "layer_recombination_mA_cm2": {name: sum_by_row(cell, by) for name, by in losses.items()},
    }


def _profiles(
    responses: Sequence[JunctionResponse], junction_voltage_V: Floats
) -> tuple[dict[int, JunctionProfile], list[str]]:
    profiles, notes = {}, []
    for index, (response, voltage_V) in enumerate(zip(responses, junction_voltage_V, strict=True)):
        if profile := response.profile(float(voltage_V)):
            profiles[index] = profile
            notes += response.notes_at(float(voltage_V))
        else:
            model = type(response.site.junction.model).__name__
            notes.append(f"{response.site.name} is left out, since {model} has no bands.")
    if not profiles:
        raise ValueError(
            "No junction of this cell has bands to draw; that needs layers and the model "
            "Depletion or DriftDiffusion."
        )
    return profiles, notes


@checked
def solve_bands(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: float = 0.0,
) -> BandsResult:
    """Return the bands, carriers, currents and recombination inside `cell` at one voltage.

    Args:
        cell: A cell with at least one depletion or drift-diffusion junction.
        light: AM1.5G by default; `pv.light.dark()` at 0 V gives equilibrium.
        optics: The optical method; by default the one that suits the cell.
        voltage_V: The voltage at the terminals, which the junctions and resistances share.
    """
    voltage_V = finite_number(voltage_V, "voltage_V")
    responses = junction_responses(cell, light, optics=optics)
    if _has_only_a_junction(cell):
        junction_voltage_V = np.array([voltage_V])
        profiles, notes = _profiles(responses, junction_voltage_V)
        current_mA_cm2 = profiles[0].electron_current_mA_cm2[0] + profiles[0].hole_current_mA_cm2[0]
    else:
        iv = solve_iv(cell, light, optics=optics, voltage_V=[voltage_V])
        junction_voltage_V, current_mA_cm2 = iv.junction_voltage_V[:, 0], iv.current_mA_cm2[0]
        profiles, notes = _profiles(responses, junction_voltage_V)
        notes += iv.notes
    return BandsResult(
        voltage_V=voltage_V,
        current_mA_cm2=float(current_mA_cm2),
        junction_names=cell.junction_names,
        junction_voltage_V=junction_voltage_V,
        **_joined(cell, responses, profiles, junction_voltage_V),  # type: ignore[arg-type]
        notes=(*notes, *response_notes(responses)),
    )
