"""Where the incident power goes: a budget from sunlight to output.

The accounting follows each photon, at the maximum power point. It is shaded, reflected, absorbed
outside the junctions or passed; or a junction absorbs it, and the pair cools to that junction's gap.
A pair that recombines then loses the gap's energy, and one that is collected loses the difference
between the gap and the junction's voltage. Resistances turn part of what remains into heat.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats
from pvengine.base.checks import checked
from pvengine.base.constants import (
    CHARGE_MC,
    HC_EV_NM,
    HEMISPHERE_ETENDUE_SR,
    RADIANCE_PER_CM2_S_SR_EV3,
)
from pvengine.base.errors import Caution
from pvengine.base.result import Result
from pvengine.cells.connection import covering_stack, lone_stack
from pvengine.cells.independent import IndependentStack
from pvengine.cells.laws import junction_laws, stack_laws
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.series import KOHM_PER_OHM, SeriesStack, StackStates
from pvengine.junctions.curve import breakdown_diode, diode_mA_cm2
from pvengine.junctions.radiative import RadiativeResponse, known_gap_eV
from pvengine.junctions.response import JunctionResponse
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import sum_by_row
from pvengine.structure.cell import SolarCell
from pvengine.structure.slabs import slice_cell

GROUPS = (
    "below gap",
    "shading",
    "reflection",
    "parasitic absorption",
    "transmission",
    "unresolved",
    "thermalisation",
    "thermodynamic",
    "recombination",
    "resistance",
)
"""The kinds of loss, in the order in which the power meets them."""
_MW_CM2_PER_W_M2 = 0.1
_ROUNDING = 1e-12
_MESH_ERROR = 1e-4
"""Mechanisms that miss the total by less than this share of the photons get no line for it."""
_ANY_MECHANISM = "unassigned"


class Loss(NamedTuple):
    """One line of a budget.

    Attributes:
        group: The kind of loss, such as "recombination".
        cause: The mechanism within that kind, such as "SRH"; often the group again.
        part: The junction or layer in which it happens; empty for the cell as a whole.
        power_mW_cm2: Negative for a gain, such as light that another junction emitted.
    """

    group: str
    cause: str
    part: str
    power_mW_cm2: float


class LossResult(Result):
    """A budget at maximum power: the output and the losses add up to the incident power.

    Attributes:
        incident_mW_cm2: The power of the light.
        output_mW_cm2: The maximum power, as `solve_iv` gives it.
        losses: Every line, by group in the order in which the power meets them.
    """

    incident_mW_cm2: float
    output_mW_cm2: float
    losses: tuple[Loss, ...]

    @property
    def efficiency(self) -> float:
        """The output as a fraction of the incident power."""
        return self.output_mW_cm2 / self.incident_mW_cm2

    @property
    def fractions(self) -> dict[str, float]:
        """Each group's share of the incident power, and last that of "output". They add up to 1."""
        shares = dict.fromkeys(GROUPS, 0.0)
        for loss in self.losses:
            shares[loss.group] += loss.power_mW_cm2 / self.incident_mW_cm2
        return shares | {"output": self.efficiency}

    def columns(self) -> Mapping[str, ArrayLike]:
        lines = (*self.losses, Loss("output", "output", "", self.output_mW_cm2))
        table = {name: [getattr(line, name) for line in lines] for name in Loss._fields}
        return table | {"fraction": np.array(table["power_mW_cm2"]) / self.incident_mW_cm2}

    def summary(self) -> Mapping[str, str]:
        shares = self.fractions.items()
        return {name: f"{100 * share:.2f} %" for name, share in shares if share or name == "output"}


def _band(light: Spectrum, shortest_nm: float, longest_nm: float, grid_nm: Floats) -> Floats:
    """Share the power (mW/cm²) of the light between two wavelengths among those of a grid."""
    shortest_nm, longest_nm = max(shortest_nm, grid_nm[0], 20.0), min(longest_nm, grid_nm[-1])
    if shortest_nm >= longest_nm:
        return np.zeros_like(grid_nm)
    band = light.filtered(shortest_nm=shortest_nm, longest_nm=longest_nm)
    power = band.photon_currents_mA_cm2(grid_nm) * HC_EV_NM / grid_nm
    # Giving each photon the energy of its grid points errs by parts in a million; this mends that.
    return power * (_MW_CM2_PER_W_M2 * band.irradiance_W_m2 / (power.sum() or 1.0))


def _optical_losses(
    responses: Sequence[JunctionResponse], lowest_gap_eV: float | None
) -> tuple[list[Loss], Floats, Floats]:
    """Return the losses of light, and the power and photon current that each junction absorbs."""
    illumination = responses[0].site.illumination
    cell, light, field = illumination.cell, illumination.light, illumination.field
    sliced, grid_nm = slice_cell(cell), field.stack.wavelength_nm
    edge_nm = HC_EV_NM / lowest_gap_eV if lowest_gap_eV else math.inf
    above, below = _band(light, 0, edge_nm, grid_nm), _band(light, edge_nm, math.inf, grid_nm)
    usable = light.filtered(longest_nm=edge_nm) if lowest_gap_eV else light
    usable_mW_cm2 = _MW_CM2_PER_W_M2 * usable.irradiance_W_m2

    useful = np.zeros_like(field.absorptance)
    for response, slabs in zip(responses, sliced.junction_slabs, strict=True):
        makes_pairs = (
            response.above_cut_off(grid_nm) if isinstance(response, RadiativeResponse) else 1
        )
        useful[slabs] = field.absorptance[slabs] * makes_pairs
    by_junction = np.array([useful[slabs].sum(axis=0) for slabs in sliced.junction_slabs])
    open_share = 1 - cell.shading
    entering = open_share * above
    tails_mW_cm2 = open_share * float(by_junction.sum(axis=0) @ below)
    parasitic = sum_by_row(cell, field.absorptance - useful) @ entering
    unsolved = usable_mW_cm2 - above.sum()
    unsolved += (
        1 - field.reflectance - field.transmittance - field.absorptance.sum(axis=0)
    ) @ entering
    whole_cell = {
        "below gap": _MW_CM2_PER_W_M2 * light.irradiance_W_m2 - usable_mW_cm2 - tails_mW_cm2,
        "shading": cell.shading * above.sum(),
        "reflection": field.reflectance @ entering,
        "transmission": field.transmittance @ entering,
    }
    losses = [Loss(name, name, "", float(power)) for name, power in whole_cell.items()]
    losses.append(Loss("unresolved", "outside the optical solution", "", float(unsolved)))
    losses += [
        Loss("parasitic absorption", "parasitic absorption", name, float(power))
        for name, power in zip(sliced.row_names, parasitic, strict=True)
    ]
    absorbed_mW_cm2 = open_share * by_junction @ (above + below)
    return losses, absorbed_mW_cm2, by_junction @ illumination.photon_currents_mA_cm2


def _ideal_voltage_V(gap_eV: float, kT_eV: float, recombining_mA_cm2: float) -> float:
    """Return the voltage at which a Shockley-Queisser junction would emit that current."""
    if recombining_mA_cm2 <= 0:
        return 0.0
    moment = kT_eV * (gap_eV**2 + 2 * gap_eV * kT_eV + 2 * kT_eV**2)
    emission = CHARGE_MC * HEMISPHERE_ETENDUE_SR * RADIANCE_PER_CM2_S_SR_EV3 * moment
    log_ratio = math.log(recombining_mA_cm2 / emission) + gap_eV / kT_eV
    return min(kT_eV * float(np.logaddexp(log_ratio, 0)), gap_eV)


def _mechanisms(response: JunctionResponse, voltage_V: float) -> dict[tuple[str, str], float]:
    """Return the recombination by mechanism and place: by layer, if the model has an inside."""
    site = response.site
    profile = response.profile(voltage_V)
    if profile is None:
        currents = response.recombination_mA_cm2(voltage_V)
        return {(name, site.name): current for name, current in currents.items()}
    cell = site.illumination.cell
    sliced = slice_cell(cell)
    rows = [row for row, owner in enumerate(sliced.row_junctions) if owner == site.index]
    starts = [sliced.row_starts[row] - sliced.row_starts[rows[0]] for row in rows]
    prefix = f"{site.name}: " if len(cell.junctions) > 1 else ""
    labels = [prefix + layer.label for layer in site.junction.layers]
    found: dict[tuple[str, str], float] = {}
    for name, by_slab in profile.losses_mA_cm2.items():
        for label, current in zip(labels, np.add.reduceat(by_slab, starts), strict=True):
            found[name, label] = found.get((name, label), 0.0) + float(current)
    return found


class _Operation(NamedTuple):
    """A junction at the cell's maximum power point; the currents are in mA/cm².

    `delivered` leaves the junction proper, before its shunt and breakdown take their share.
    """

    gap_eV: float
    voltage_V: float
    absorbed: float
    photocurrent: float
    coupled: float
    delivered: float


def _junction_losses(response: JunctionResponse, at: _Operation) -> Iterator[Loss]:
    """Account for the energy of pairs at the gap, down to the junction's current times voltage."""
    name = response.site.name
    currents = _mechanisms(response, at.voltage_V)
    at_rest = _mechanisms(response, 0.0)
    driven = {key: max(current - at_rest.get(key, 0.0), 0.0) for key, current in currents.items()}
    recombining = at.photocurrent + at.coupled - at.delivered
    rest = _ANY_MECHANISM, name
    missing = at.absorbed + at.coupled - at.delivered - sum(currents.values())
    is_numerical = currents and abs(missing) < _MESH_ERROR * at.absorbed
    owner = max(currents, key=currents.__getitem__) if is_numerical else rest
    currents[owner] = currents.get(owner, 0.0) + missing
    if not any(driven.values()):
        driven, currents[rest] = {rest: 1.0}, currents.get(rest, 0.0)

    # Even an ideal junction falls short of its gap. What this one loses beyond that is the doing of
    # the mechanisms that its voltage drives, and is usually far more than the pairs that they take.
    forward_V = max(at.voltage_V, 0.0)
    ideal_V = max(
        _ideal_voltage_V(at.gap_eV, response.site.thermal_voltage_V, recombining), forward_V
    )
    yield Loss("thermodynamic", "thermodynamic", name, at.delivered * (at.gap_eV - ideal_V))
    per_driven = at.delivered * (ideal_V - forward_V) / sum(driven.values())
    for key, current in currents.items():
        yield Loss("recombination", *key, current * at.gap_eV + driven.get(key, 0.0) * per_driven)
    yield Loss("recombination", "emission collected from above", name, -at.coupled * at.gap_eV)
    yield Loss("resistance", "reverse bias", name, at.delivered * (forward_V - at.voltage_V))


def leaks_mA_cm2(response: JunctionResponse, voltage_V: float) -> dict[str, float]:
    """Return the currents that pass a junction by, with the sign of its voltage."""
    junction = response.site.junction
    shunt_ohm_cm2 = junction.shunt_resistance_ohm_cm2 or math.inf
    leaks = {"shunt": voltage_V / (KOHM_PER_OHM * shunt_ohm_cm2)}
    if junction.breakdown:
        log_j0, per_volt = breakdown_diode(junction.breakdown)
        leaks["breakdown"] = -diode_mA_cm2(log_j0, -voltage_V * per_volt)
    return leaks


def _wiring_losses(cell: SolarCell, stack: SeriesStack, states: StackStates) -> Iterator[Loss]:
    """Yield the heat in series resistances, tunnel junctions and the cell's own shunt."""
    through = states.junction_current_mA_cm2[:, 0].tolist()
    for junction, name, current in zip(cell.junctions, cell.junction_names, through, strict=True):
        heat = KOHM_PER_OHM * junction.series_resistance_ohm_cm2 * current**2
        yield Loss("resistance", "series", name, heat)
    terminals: Sequence[tuple[str, SeriesStack]] = [("", stack)]
    if isinstance(stack, IndependentStack):
        terminals = list(zip(cell.junction_names, stack.subcells, strict=True))
    else:
        for name, drop_V in zip(cell.tunnel_names, states.tunnel_voltage_V[:, 0], strict=True):
            yield Loss("resistance", "tunnel junction", name, float(drop_V) * through[0])
    for name, part in terminals:
        _, _, voltage_V, current = part.key_points
        drop_V = KOHM_PER_OHM * cell.series_resistance_ohm_cm2 * current
        shunt_kohm_cm2 = KOHM_PER_OHM * (cell.shunt_resistance_ohm_cm2 or math.inf)
        yield Loss("resistance", "series", name, drop_V * current)
        yield Loss("resistance", "shunt", name, (voltage_V + drop_V) ** 2 / shunt_kohm_cm2)


def _tidied(losses: Sequence[Loss], incident_mW_cm2: float, is_resolved: bool) -> tuple[Loss, ...]:
    """Merge like lines, drop empty ones, and put the groups in order."""
    merged: dict[tuple[str, str, str], float] = {}
    for group, cause, part, power in losses:
        # With no gap there is no telling which of the light that passes was absorbed after all.
        if not is_resolved and group in ("below gap", "transmission", "unresolved"):
            group, cause, part = "unresolved", "no band gap is known", ""
        merged[group, cause, part] = merged.get((group, cause, part), 0.0) + float(power)
    kept = [Loss(*key, it) for key, it in merged.items() if abs(it) > _ROUNDING * incident_mW_cm2]
    return tuple(sorted(kept, key=lambda loss: (GROUPS.index(loss.group), -loss.power_mW_cm2)))


@checked
def solve_losses(
    cell: SolarCell, light: Spectrum | None = None, *, optics: OpticalMethod | None = None
) -> LossResult:
    """Return where the power of `light` goes when `cell` works at its maximum power point.

    Args:
        cell: A cell with at least one junction.
        light: AM1.5G by default.
        optics: The optical method, as in `solve_iv`.
    """
    responses = junction_responses(cell, light, optics=optics)
    incident_mW_cm2 = _MW_CM2_PER_W_M2 * responses[0].site.illumination.light.irradiance_W_m2
    if not incident_mW_cm2:
        raise ValueError("A loss budget shares out the incident power, so it needs some light.")
    stack, notes = covering_stack(cell, responses, None)
    states = stack.states_at(np.array([stack.key_points.vmp_V]))
    gaps_eV = [known_gap_eV(response.site) for response in responses]
    losses, absorbed_mW_cm2, absorbed_mA_cm2 = _optical_losses(
        responses, min(filter(None, gaps_eV), default=None)
    )
    for index, (response, gap_eV) in enumerate(zip(responses, gaps_eV, strict=True)):
        name, voltage_V = response.site.name, float(states.junction_voltage_V[index, 0])
        leaks = leaks_mA_cm2(response, voltage_V)
        losses += [Loss("resistance", kind, name, it * voltage_V) for kind, it in leaks.items()]
        photocurrent = stack.curves[index].photocurrent_mA_cm2
        at = _Operation(
            gap_eV=gap_eV or max(voltage_V, 1e-9),
            voltage_V=voltage_V,
            absorbed=float(absorbed_mA_cm2[index]) if gap_eV else photocurrent,
            photocurrent=photocurrent,
            coupled=float(states.coupled_current_mA_cm2[index, 0]),
            delivered=float(states.junction_current_mA_cm2[index, 0]) + sum(leaks.values()),
        )
        group = "thermalisation" if gap_eV else "unresolved"
        losses.append(Loss(group, group, name, absorbed_mW_cm2[index] - at.absorbed * at.gap_eV))
        losses += _junction_losses(response, at)
        _, voc_V, vmp_V, jmp = lone_stack(response.site.junction, stack.curves[index]).key_points
        notes += junction_laws(response, photocurrent, voc_V, vmp_V * jmp)
        notes += response.notes_at(voc_V)
        if not gap_eV:
            notes.append(f"{name} has no band gap, so its budget starts at its own voltage.")
        elif photocurrent > 1.001 * at.absorbed + 1e-9:
            notes.append(
                Caution(
                    f"{name} gives more current than it absorbs: its unassigned loss is negative."
                )
            )
    losses += _wiring_losses(cell, stack, states)
    sites = [response.site for response in responses]
    reused = stack_laws(sites, (curve.photocurrent_mA_cm2 for curve in stack.curves))
    return LossResult(
        incident_mW_cm2=incident_mW_cm2,
        output_mW_cm2=stack.key_points.vmp_V * stack.key_points.jmp_mA_cm2,
        losses=_tidied(losses, incident_mW_cm2, all(gaps_eV)),
        notes=(*notes, *reused, *response_notes(responses)),
    )
