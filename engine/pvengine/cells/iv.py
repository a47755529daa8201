"""Current-voltage curves of whole cells."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list
from pvengine.base.result import Result
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.cells.series import SeriesStack
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.response import JunctionResponse, Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell

_DARK_CURRENT_MA_CM2 = 100.0
"""An automatic dark curve runs up to the voltage that drives this through the junctions."""
_DIM_VOC_V = 0.02
_WIDENINGS = 6
_GRID = np.concatenate([np.linspace(0, 0.7, 50, endpoint=False), np.linspace(0.7, 1, 91)])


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
        subcells: Each junction's own curve under the light that reaches it, with its resistances.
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

    def columns(self) -> Mapping[str, ArrayLike]:
        names = (f"voltage_V {name}" for name in self.junction_names)
        return {
            "voltage_V": self.voltage_V,
            "current_mA_cm2": self.current_mA_cm2,
            "power_mW_cm2": self.power_mW_cm2,
        } | dict(zip(names, self.junction_voltage_V, strict=True))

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
    forward = np.array([-abs(jsc_mA_cm2) if is_lit else -_DARK_CURRENT_MA_CM2])
    end_V = float(stack.junction_voltages_at(forward).sum())
    if not is_lit:
        return np.linspace(min(voc_V, 0), min(end_V, 4.0 * len(stack.curves)), 151)
    end_V = min(max(end_V, voc_V * (1 + 1e-12)), 1.15 * voc_V)
    return np.append(voc_V * _GRID, np.linspace(voc_V, end_V, 11)[1:])


def _result(
    stack: SeriesStack, voltage_V: Floats | None, names: Sequence[str], light: Spectrum
) -> IVResult:
    voltage_V = _automatic_voltages(stack) if voltage_V is None else voltage_V
    current_mA_cm2, junction_voltage_V = stack.currents_at(voltage_V)
    return IVResult(
        voltage_V=voltage_V,
        current_mA_cm2=current_mA_cm2,
        **stack.key_points._asdict(),
        incident_mW_cm2=0.1 * light.irradiance_W_m2,
        junction_names=tuple(names),
        junction_voltage_V=junction_voltage_V,
        junction_photocurrent_mA_cm2=np.array(
            [curve.photocurrent_mA_cm2 for curve in stack.curves]
        ),
    )


def series_stack(cell: SolarCell, curves: Sequence[JunctionCurve]) -> SeriesStack:
    """Join the curves of the junctions of `cell` with its resistances."""
    return SeriesStack(
        curves,
        [junction.shunt_resistance_ohm_cm2 for junction in cell.junctions],
        sum(junction.series_resistance_ohm_cm2 for junction in cell.junctions),
        cell.shunt_resistance_ohm_cm2,
        cell.series_resistance_ohm_cm2,
    )


def covering_stack(
    cell: SolarCell, responses: Sequence[JunctionResponse], voltage_V: Floats | None
) -> tuple[SeriesStack, list[str]]:
    """Ask the junctions for ever more of their curves until these cover what the cell needs."""
    lowest_V = 0.0 if voltage_V is None else min(float(voltage_V.min()), 0.0)
    highest_V = math.inf if voltage_V is None else float(voltage_V.max())
    is_direct = (
        len(responses) == 1
        and voltage_V is not None
        and not (cell.series_resistance_ohm_cm2 or cell.junctions[0].series_resistance_ohm_cm2)
    )
    spans = [
        Span(lowest_V, highest_V, math.inf if is_direct else _DARK_CURRENT_MA_CM2)
        for _ in responses
    ]
    curves = [response.curve(span) for response, span in zip(responses, spans, strict=True)]
    for attempt in range(_WIDENINGS + 1):
        stack = series_stack(cell, curves)
        ends_V = np.array([lowest_V, highest_V if voltage_V is not None else 0.0])
        needed_V = stack.currents_at(ends_V)[1]
        short = [
            index
            for index, curve in enumerate(curves)
            if needed_V[index, 0] < min(curve.range_V[0], 0) - 1e-9
            or needed_V[index, 1] > curve.range_V[1] + 1e-9
        ]
        before = [curve.range_V for curve in curves]
        for index in short if attempt < _WIDENINGS else ():
            span, too_low = spans[index], needed_V[index, 1] > curves[index].range_V[1]
            spans[index] = Span(
                min(span.lowest_V, needed_V[index, 0] - 0.1),
                max(span.highest_V, needed_V[index, 1]) if too_low else span.highest_V,
                span.forward_mA_cm2 * (100 if too_low else 1),
            )
            curves[index] = responses[index].curve(spans[index])
        if before == [curve.range_V for curve in curves]:
            break
    return stack, [
        f"{responses[index].site.name} is driven outside the {curves[index].range_V[0]:.3g} to "
        f"{curves[index].range_V[1]:.3g} V that its model covers; there its curve is continued linearly."
        for index in short
    ]


def solve_iv(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    optics: OpticalMethod | None = None,
    voltage_V: ArrayLike | None = None,
) -> IVResult:
    """Return the current-voltage curve of `cell`.

    Args:
        cell: A cell with at least one junction.
        light: AM1.5G by default; `pv.light.dark()` gives the dark curve.
        optics: The optical method; `TransferMatrix()` by default.
        voltage_V: The points of the curve; by default from 0 to past Voc. The figures of merit do
            not depend on them.
    """
    voltages = None if voltage_V is None else finite_list(voltage_V, "voltage_V", limits.VOLTAGES)
    responses = junction_responses(cell, light, optics)
    light = responses[0].site.illumination.light
    stack, notes = covering_stack(cell, responses, voltages)
    subcells = []
    for response, curve in zip(responses, stack.curves, strict=True):
        junction = response.site.junction
        alone = SeriesStack(
            [curve], [junction.shunt_resistance_ohm_cm2], junction.series_resistance_ohm_cm2
        )
        subcells.append(_result(alone, None, [response.site.name], light))
        notes += response.notes_at(subcells[-1].voc_V)
    result = _result(stack, voltages, cell.junction_names, light)
    notes += response_notes(responses)
    return dataclasses.replace(result, subcells=tuple(subcells), notes=tuple(notes))
