"""Current-voltage curves of whole cells."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list
from pvengine.base.checks import checked
from pvengine.base.errors import unknown_name
from pvengine.base.result import Result, unique_labels
from pvengine.cells.connection import DARK_CURRENT_MA_CM2, covering_stack, lone_stack, series_stack
from pvengine.cells.independent import IndependentStack
from pvengine.cells.laws import junction_laws, stack_laws
from pvengine.cells.remarks import light_notes, tunnel_notes
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.series import SeriesStack
from pvengine.cells.tunnelled import Sweep, TunnelledStack
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell

__all__ = ["IVResult", "covering_stack", "series_stack", "solve_iv"]

_DIM_VOC_V = 0.02
_GRID = np.concatenate([np.linspace(0, 0.7, 50, endpoint=False), np.linspace(0.7, 1, 91)])
_PAST_VOC = np.linspace(0.1, 1, 10)


class IVResult(Result):
    """A current-voltage curve. Forward bias and generated current are positive, lit or dark.

    Attributes:
        voltage_V: Shape [point].
        current_mA_cm2: Shape [point].
        jsc_mA_cm2: The current at short circuit.
        voc_V: The voltage at open circuit.
        vmp_V: The voltage at maximum power.
        jmp_mA_cm2: The current at maximum power.
        incident_mW_cm2: The power of the light.
        junction_names: A label for each junction, top first.
        junction_voltage_V: Each junction's voltage inside the cell, shape [junction, point].
        junction_photocurrent_mA_cm2: What each junction would give alone at zero volts.
        junction_current_mA_cm2: The current through each junction, shape [junction, point].
        coupled_current_mA_cm2: What each collects of the others' emission, shape [junction, point].
        available_current_mA_cm2: Each photocurrent with the light coupled in at maximum power.
        limiting_junction: The position of the least of those; None unless several junctions are
            lit and in series.
        tunnel_names: A label for each tunnel junction that carries the current.
        tunnel_voltage_V: What each of them drops, shape [tunnel junction, point].
        opposite_sweep_mA_cm2: The curve swept the other way; None if that makes no difference.
        all_currents_mA_cm2: If any voltage has several states, the currents of all states at each
            point, unstable ones included; otherwise empty.
        subcells: Each junction's own curve under the incident light that reaches it, with its own
            resistances. In an independent connection, the curve at its terminals.
    """

    voltage_V: Floats
    current_mA_cm2: Floats
    jsc_mA_cm2: float
    voc_V: float
    vmp_V: float
    jmp_mA_cm2: float
    incident_mW_cm2: float
    junction_names: tuple[str, ...]
    junction_voltage_V: Floats
    junction_photocurrent_mA_cm2: Floats
    junction_current_mA_cm2: Floats
    coupled_current_mA_cm2: Floats
    available_current_mA_cm2: Floats
    tunnel_voltage_V: Floats
    limiting_junction: int | None = None
    tunnel_names: tuple[str, ...] = ()
    opposite_sweep_mA_cm2: Floats | None = None
    all_currents_mA_cm2: tuple[Floats, ...] = ()
    subcells: tuple["IVResult", ...] = ()

    @property
    def power_mW_cm2(self) -> Floats:
        """The power delivered at each point."""
        return self.voltage_V * self.current_mA_cm2

    @property
    def pmax_mW_cm2(self) -> float:
        """The maximum power."""
        return self.vmp_V * self.jmp_mA_cm2

    @property
    def fill_factor(self) -> float:
        """The maximum power over Jsc times Voc; 0 in the dark."""
        if not (self.voc_V and self.jsc_mA_cm2):
            return 0.0
        return (self.vmp_V / self.voc_V) * (self.jmp_mA_cm2 / self.jsc_mA_cm2)

    @property
    def efficiency(self) -> float:
        """The maximum power as a fraction of the incident power; 0 in the dark."""
        return self.pmax_mW_cm2 / self.incident_mW_cm2 if self.incident_mW_cm2 else 0.0

    def broken_laws(self) -> list[str]:
        figures = (self.jsc_mA_cm2, self.voc_V, self.pmax_mW_cm2)
        if not (np.isfinite(figures).all() and np.isfinite(self.current_mA_cm2).all()):
            return ["The curve is not finite, so none of its figures can be trusted."]
        if self.efficiency > 1:
            return [f"An efficiency of {self.efficiency:.0%} is more power than the light brings."]
        return []

    def columns(self) -> Mapping[str, ArrayLike]:
        columns = {
            "voltage_V": self.voltage_V,
            "current_mA_cm2": self.current_mA_cm2,
            "power_mW_cm2": self.power_mW_cm2,
        }
        names = unique_labels((*self.junction_names, *self.tunnel_names))
        rows = (*self.junction_voltage_V, *self.tunnel_voltage_V)
        columns |= {f"voltage_V {name}": row for name, row in zip(names, rows, strict=True)}
        if self.opposite_sweep_mA_cm2 is not None:
            columns["opposite_sweep_mA_cm2"] = self.opposite_sweep_mA_cm2
        return columns

    def summary(self) -> Mapping[str, str]:
        return {
            "efficiency": f"{100 * self.efficiency:.2f} %",
            "Voc": f"{self.voc_V:.3f} V",
            "Jsc": f"{self.jsc_mA_cm2:.{2 if self.jsc_mA_cm2 < 1e3 else 0}f} mA/cm²"
            if abs(self.jsc_mA_cm2) >= 1 or not self.jsc_mA_cm2
            else f"{self.jsc_mA_cm2:.3g} mA/cm²",
            "fill factor": f"{100 * self.fill_factor:.1f} %",
        }


def _automatic_voltages(stack: SeriesStack) -> Floats:
    """Return voltages from 0 to past Voc, closer together around the knee."""
    jsc_mA_cm2, voc_V, _, _ = stack.key_points
    is_lit = voc_V > _DIM_VOC_V
    forward = np.array([-abs(jsc_mA_cm2) if is_lit else -DARK_CURRENT_MA_CM2])
    end_V = float(stack.junction_voltages_at(forward).sum())
    if not is_lit:
        return np.linspace(min(voc_V, 0), min(end_V, 4.0 * len(stack.curves)), 151)
    end_V = min(max(end_V, voc_V * (1 + 1e-12)), 1.15 * voc_V)
    voltage_V = np.append(voc_V * _GRID, voc_V + (end_V - voc_V) * _PAST_VOC)
    if isinstance(stack, TunnelledStack):
        return np.union1d(voltage_V, stack.fold_voltages_V(voc_V))
    return voltage_V


def _curve_fields(
    stack: SeriesStack, voltage_V: Floats | None, names: Sequence[str], light: Spectrum
) -> dict[str, Any]:
    """Return the fields of `IVResult` that every stack has."""
    voltage_V = _automatic_voltages(stack) if voltage_V is None else voltage_V
    photocurrents = np.array([curve.photocurrent_mA_cm2 for curve in stack.curves])
    return {
        "voltage_V": voltage_V,
        **stack.states_at(voltage_V)._asdict(),
        **stack.key_points._asdict(),
        "incident_mW_cm2": 0.1 * light.irradiance_W_m2,
        "junction_names": tuple(names),
        "junction_photocurrent_mA_cm2": photocurrents,
        "available_current_mA_cm2": _available_mA_cm2(stack, photocurrents),
    }


def _available_mA_cm2(stack: SeriesStack, photocurrents_mA_cm2: Floats) -> Floats:
    """Return each junction's photocurrent with the light coupled into it at maximum power."""
    if not stack.coupling.shares.any():
        return photocurrents_mA_cm2
    states = stack.states_at(np.array([stack.key_points.vmp_V]))
    return photocurrents_mA_cm2 + states.coupled_current_mA_cm2[:, 0]


def _hysteresis_fields(stack: TunnelledStack, voltage_V: Floats) -> dict[str, Any]:
    if not stack.has_several_states(voltage_V):
        return {}
    return {
        "opposite_sweep_mA_cm2": stack.opposite_sweep_mA_cm2(voltage_V),
        "all_currents_mA_cm2": tuple(stack.all_currents_mA_cm2(voltage_V)),
    }


@checked
def solve_iv(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: ArrayLike | None = None,
    sweep: Sweep = "down",
) -> IVResult:
    """Return the current-voltage curve of `cell`.

    Args:
        cell: A cell with at least one junction.
        light: AM1.5G by default; `pv.light.dark()` gives the dark curve.
        optics: The optical method; by default the one that suits the cell.
        voltage_V: The points of the curve; by default from 0 to past Voc. The figures of merit do
            not depend on them.
        sweep: "down" from open circuit, or "up" from short circuit. It matters only where a tunnel
            junction is driven past its peak, and the figures of merit are then those of this sweep.
    """
    if sweep not in get_args(Sweep):
        raise ValueError(unknown_name("a direction of sweep", sweep, get_args(Sweep)))
    voltages = None if voltage_V is None else finite_list(voltage_V, "voltage_V", limits.VOLTAGES)
    responses = junction_responses(cell, light, optics=optics)
    light, names = responses[0].site.illumination.light, cell.junction_names
    stack, notes = covering_stack(cell, responses, voltages, sweep)
    fields = _curve_fields(stack, voltages, names, light)
    photocurrents = fields["junction_photocurrent_mA_cm2"]
    available = fields["available_current_mA_cm2"]

    if isinstance(stack, IndependentStack):
        alone = stack.subcells
        notes.append(
            "Each junction has its own terminals and is at its own maximum power. The cell's curve is "
            "an equivalent one, with their summed voltage and power; the real ones are its subcells."
        )
    else:
        alone = [lone_stack(*pair) for pair in zip(cell.junctions, stack.curves, strict=True)]
        fields["tunnel_names"] = cell.tunnel_names
        if len(names) > 1 and photocurrents.any():
            fields["limiting_junction"] = int(available.argmin())
    subcells = tuple(
        IVResult(**_curve_fields(part, None, [name], light))
        for part, name in zip(alone, names, strict=True)
    )
    if isinstance(stack, TunnelledStack):
        fields |= _hysteresis_fields(stack, fields["voltage_V"])
        if fields.get("opposite_sweep_mA_cm2") is not None:
            notes.append(f"The curve has hysteresis; this is the sweep {sweep}.")

    for response, subcell in zip(responses, subcells, strict=True):
        photocurrent = float(subcell.junction_photocurrent_mA_cm2[0])
        # Independent subcells include the light that is coupled into them.
        is_coupled = isinstance(stack, IndependentStack) and cell.radiative_coupling
        if not (is_coupled and response.site.index):
            notes += junction_laws(response, photocurrent, subcell.voc_V, subcell.pmax_mW_cm2)
        notes += response.notes_at(subcell.voc_V)
    sites = [response.site for response in responses]
    notes += [*stack_laws(sites, photocurrents), *light_notes(sites, photocurrents)]
    notes += tunnel_notes(cell, fields["tunnel_voltage_V"], float(available.min()))
    return IVResult(**fields, subcells=subcells, notes=(*notes, *response_notes(responses)))
