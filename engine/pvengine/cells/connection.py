"""Wiring the junctions of a cell as its description says."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.errors import Caution
from pvengine.cells.coupling import radiative_coupling
from pvengine.cells.independent import IndependentStack
from pvengine.cells.series import Coupling, SeriesStack
from pvengine.cells.tunnel_path import tunnel_path
from pvengine.cells.tunnelled import Sweep, TunnelledStack
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.response import JunctionResponse, Span
from pvengine.junctions.tunnel_models import ResistiveTunnel
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction

DARK_CURRENT_MA_CM2 = 100.0
"""An automatic dark curve runs up to the voltage that drives this through the junctions."""
_WIDENINGS = 6


def lone_stack(
    junction: Junction, curve: JunctionCurve, cell: SolarCell | None = None
) -> SeriesStack:
    """Return one junction with its own resistances, and with those of `cell` if that is given."""
    return SeriesStack(
        [curve],
        [junction.shunt_resistance_ohm_cm2],
        junction.series_resistance_ohm_cm2,
        cell.shunt_resistance_ohm_cm2 if cell else None,
        cell.series_resistance_ohm_cm2 if cell else 0.0,
        breakdowns=[junction.breakdown],
    )


def series_stack(
    cell: SolarCell,
    curves: Sequence[JunctionCurve],
    coupling: Coupling | None = None,
    sweep: Sweep = "down",
) -> SeriesStack:
    """Join the curves of the junctions of `cell` in series, with its tunnels and resistances."""
    junctions = cell.junctions
    parts: tuple[Any, ...] = (
        curves,
        [junction.shunt_resistance_ohm_cm2 for junction in junctions],
        sum(junction.series_resistance_ohm_cm2 for junction in junctions),
        cell.shunt_resistance_ohm_cm2,
        cell.series_resistance_ohm_cm2,
    )
    breakdowns = [junction.breakdown for junction in junctions]
    models = tuple(tunnel.model for tunnel in cell.tunnel_junctions)
    links = [model.resistance_ohm_cm2 for model in models if isinstance(model, ResistiveTunnel)]
    if len(links) == len(models):
        return SeriesStack(*parts, breakdowns=breakdowns, coupling=coupling, links_ohm_cm2=links)
    path = tunnel_path(models, cell.temperature_K)
    return TunnelledStack(*parts, breakdowns=breakdowns, coupling=coupling, path=path, sweep=sweep)


def _connected(
    cell: SolarCell, curves: Sequence[JunctionCurve], coupling: Coupling | None, sweep: Sweep
) -> SeriesStack:
    if cell.connection == "series" or len(curves) == 1:
        return series_stack(cell, curves, coupling, sweep)
    return IndependentStack(
        curves,
        [junction.shunt_resistance_ohm_cm2 for junction in cell.junctions],
        coupling,
        lambda index, curve: lone_stack(cell.junctions[index], curve, cell),
    )


def outside_curve_warning(response: JunctionResponse, curve: JunctionCurve) -> Caution:
    """Say that a junction is driven past an end of its tabulated curve."""
    return Caution(
        f"{response.site.name} is driven outside the {curve.range_V[0]:.3g} to "
        f"{curve.range_V[1]:.3g} V that its model covers; there its curve is continued linearly."
    )


def covering_stack(
    cell: SolarCell,
    responses: Sequence[JunctionResponse],
    voltage_V: Floats | None,
    sweep: Sweep = "down",
) -> tuple[SeriesStack, list[str]]:
    """Connect the junctions, asking for ever more of their curves until these cover all needs."""
    lowest_V = 0.0 if voltage_V is None else min(float(voltage_V.min()), 0.0)
    highest_V = math.inf if voltage_V is None else float(voltage_V.max())
    is_direct = (
        len(responses) == 1
        and voltage_V is not None
        and not (cell.series_resistance_ohm_cm2 or cell.junctions[0].series_resistance_ohm_cm2)
    )
    # In a stack, a junction may stand above the terminal voltage, and coupling lifts its Voc.
    stop_V = highest_V if len(responses) == 1 else math.inf
    spans = [Span(lowest_V, stop_V, math.inf if is_direct else DARK_CURRENT_MA_CM2)] * len(
        responses
    )
    curves = [response.curve(span) for response, span in zip(responses, spans, strict=True)]
    coupling = radiative_coupling(responses) if cell.radiative_coupling else None
    for attempt in range(_WIDENINGS + 1):
        stack = _connected(cell, curves, coupling, sweep)
        ends_V = np.array([lowest_V, highest_V if voltage_V is not None else 0.0])
        needed_V = stack.currents_at(ends_V)[1]
        # The figures of merit are read up to open circuit, whatever voltages were asked for.
        needed_V[:, 1] = np.maximum(needed_V[:, 1], stack.junction_voltages_at(np.zeros(1))[:, 0])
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
    return stack, [outside_curve_warning(responses[index], curves[index]) for index in short]
