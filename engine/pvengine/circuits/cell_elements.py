"""A solar cell under one light, taken apart into circuit elements."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.errors import Caution, collected_warnings
from pvengine.cells.connection import lone_stack
from pvengine.cells.laws import junction_laws, stack_laws
from pvengine.cells.remarks import light_notes
from pvengine.cells.responses import junction_responses, response_notes
from pvengine.circuits.element_laws import JunctionLaw, Law, TunnelLaw, tunnel_law
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction
from pvengine.structure.tunnel import TunnelJunction

_FIGURE = re.compile(r"(?<!junction )-?\d[\d.]*(e[-+]?\d+)?")


class CellElements(NamedTuple):
    """A cell's junctions and tunnel junctions from the top down, and the notes behind them."""

    laws: tuple[Law, ...]
    notes: tuple[str, ...]

    @property
    def junctions(self) -> list[JunctionLaw]:
        """The junctions alone."""
        return [law for law in self.laws if not isinstance(law, TunnelLaw)]


def further_notes(known: Sequence[str], notes: Sequence[str]) -> Sequence[str]:
    """Return the `notes` that differ from all that are `known` by more than their figures."""
    kinds = {_FIGURE.sub("", note) for note in known}
    return [note for note in notes if _FIGURE.sub("", note) not in kinds] if kinds else notes


def require_circuit_cell(cell: SolarCell) -> None:
    """Refuse a cell that cannot be drawn as a two-terminal circuit."""
    count = len(cell.junctions)
    if not count:
        raise ValueError("The cell of a grid or a module needs at least one Junction.")
    if count > 1 and cell.connection != "series":
        raise ValueError(
            f"Grids and modules join junctions in series, so connection={cell.connection!r} "
            "cannot be treated."
        )
    if count > 1 and cell.radiative_coupling:
        raise ValueError(
            "Grids and modules cannot treat radiative_coupling; "
            "use cell.replace(radiative_coupling=False)."
        )


@functools.lru_cache(maxsize=128)
def cell_elements(
    cell: SolarCell, light: Spectrum, optics: OpticalMethod, span: Span
) -> CellElements:
    """Solve each junction over `span`. Warnings go into the notes, so that the cache keeps them."""
    laws: list[Law] = []
    notes: list[str] = []
    with collected_warnings() as met:
        responses = junction_responses(cell, light, optics=optics)
        remaining, tunnel_names = iter(responses), iter(cell.tunnel_names)
        photocurrents_mA_cm2 = []
        for item in cell.items:
            if isinstance(item, Junction):
                response = next(remaining)
                curve, shunt_ohm_cm2 = response.curve(span), item.shunt_resistance_ohm_cm2
                laws.append(JunctionLaw(response.site.name, curve, shunt_ohm_cm2, item.breakdown))
                _, voc_V, vmp_V, jmp_mA_cm2 = lone_stack(item, curve).key_points
                photocurrent = curve.photocurrent_mA_cm2
                notes += junction_laws(response, photocurrent, voc_V, vmp_V * jmp_mA_cm2)
                notes += response.notes_at(voc_V)
                photocurrents_mA_cm2.append(photocurrent)
            elif isinstance(item, TunnelJunction):
                laws.append(tunnel_law(next(tunnel_names), item.model, cell.temperature_K))
        sites = [response.site for response in responses]
        notes += stack_laws(sites, photocurrents_mA_cm2)
        notes += light_notes(sites, np.array(photocurrents_mA_cm2))
        notes += response_notes(responses)
    return CellElements(tuple(laws), (*map(Caution, met), *notes))
