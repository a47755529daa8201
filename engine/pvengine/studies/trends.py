"""A cell's figures of merit against concentration and against temperature."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.errors import Caution, ConvergenceError, collected_warnings
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.cells.iv import IVResult, solve_iv
from pvengine.junctions.radiative import fixed_gap_note
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light
from pvengine.structure.cell import SolarCell
from pvengine.studies.tally import tallied

_FIGURES = ("efficiency", "voc_V", "jsc_mA_cm2", "fill_factor")


class EfficiencyTrend(Result):
    """Figures of merit along one condition. All arrays have the shape [point].

    Attributes:
        varied: "suns" or "temperature_K".
        suns: The concentration of the light.
        temperature_K: The cell's temperature.
        efficiency: As a fraction.
        voc_V: The voltage at open circuit.
        jsc_mA_cm2: The current at short circuit.
        fill_factor: As a fraction.
        curves: The whole result at each point.
    """

    varied: str
    suns: Floats
    temperature_K: Floats
    efficiency: Floats
    voc_V: Floats
    jsc_mA_cm2: Floats
    fill_factor: Floats
    curves: tuple[IVResult, ...]

    def columns(self) -> Mapping[str, ArrayLike]:
        return {name: getattr(self, name) for name in (self.varied, *_FIGURES)}

    def summary(self) -> Mapping[str, str]:
        best = self.efficiency.argmax()
        unit = "suns" if self.varied == "suns" else "K"
        return {
            "best efficiency": f"{100 * self.efficiency[best]:.2f} %",
            "at": f"{getattr(self, self.varied)[best]:.5g} {unit}",
        }


def _trend(
    varied: str, cases: list[tuple[SolarCell, Spectrum]], optics: OpticalMethod | None
) -> EfficiencyTrend:
    curves: list[IVResult] = []
    doubts: list[list[str]] = []

    def so_far() -> EfficiencyTrend:
        done = cases[: len(curves)]
        places = (f"{light.suns:g} suns and {cell.temperature_K:g} K" for cell, light in done)
        sources = (note for iv in curves for note in iv.notes if not isinstance(note, Caution))
        # What every point says in the same words concerns the cell, and needs no count.
        always = [Caution(it) for it in doubts[0] if all(it in others for others in doubts)]
        varying = ([it for it in met if it not in always] for met in doubts)
        return EfficiencyTrend(
            varied=varied,
            suns=np.array([light.suns for _, light in done]),
            temperature_K=np.array([cell.temperature_K for cell, _ in done]),
            **{name: np.array([getattr(iv, name) for iv in curves]) for name in _FIGURES},
            curves=tuple(curves),
            notes=(*always, *tallied(zip(places, varying, strict=True), len(done)), *sources),
        )

    for cell, light in tracked(cases, "Concentration" if varied == "suns" else "Temperature"):
        try:
            with collected_warnings() as met:
                curves.append(solve_iv(cell, light, optics=optics))
            doubts.append([*curves[-1].warnings, *met])
        except ConvergenceError as error:
            where = f"At {light.suns:g} suns and {cell.temperature_K:g} K"
            raise ConvergenceError(f"{where}: {error}", so_far() if curves else None) from error
    return so_far()


@checked
def solve_concentration(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    suns: ArrayLike | None = None,
    optics: OpticalMethod | None = None,
) -> EfficiencyTrend:
    """Return the figures of merit against concentration, with the cell's temperature held.

    Args:
        cell: A cell with at least one junction.
        light: AM1.5G by default. Each of `suns` takes the place of its own concentration.
        suns: By default, from 1 to 10,000.
        optics: The optical method; by default the one that suits the cell.
    """
    light = checked_light(light)
    values = finite_list(
        np.geomspace(1, 1e4, 17) if suns is None else suns, "suns", limits.SWEEP_POINTS
    )
    return _trend("suns", [(cell, light.replace(suns=value)) for value in values.tolist()], optics)


def _held_notes(cell: SolarCell) -> Iterator[str]:
    """Name the numbers that would follow the temperature in a real cell, but are fixed here."""
    for name, junction in zip(cell.junction_names, cell.junctions, strict=True):
        if not junction.layers and junction.model.ideal_absorber():
            yield fixed_gap_note(name)


@checked
def solve_temperature(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    temperature_K: ArrayLike | None = None,
    optics: OpticalMethod | None = None,
) -> EfficiencyTrend:
    """Return the figures of merit against the cell's temperature.

    Materials' gaps move with temperature. A gap that is given as a number to a junction model does
    not, and a given saturation current does only if it has a `reference_temperature_K`.

    Args:
        cell: A cell with at least one junction.
        light: AM1.5G by default.
        temperature_K: By default, from 250 to 400 K.
        optics: The optical method; by default the one that suits the cell.
    """
    require_type("cell", cell, SolarCell, "pv.SolarCell([junction])")
    given = np.linspace(250, 400, 7) if temperature_K is None else temperature_K
    values = finite_list(given, "temperature_K", limits.SWEEP_POINTS).tolist()
    cases = [(cell.replace(temperature_K=value), checked_light(light)) for value in values]
    trend = _trend("temperature_K", cases, optics)
    return dataclasses.replace(trend, notes=(*_held_notes(cell), *trend.notes))
