"""Handing each junction of a cell its light."""

from collections.abc import Sequence

from pvengine.base.description import require_type
from pvengine.cells.remarks import data_warnings, polarity_warnings
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.site import Illumination
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, checked_optics
from pvengine.structure.cell import SolarCell


def junction_responses(
    cell: SolarCell, light: Spectrum | None = None, *, optics: OpticalMethod | None = None
) -> list[JunctionResponse]:
    """Return how each junction of `cell` behaves, top first, before they are connected.

    This is the way to a model's own details, such as the depletion widths.
    """
    require_type("cell", cell, SolarCell, "pv.SolarCell([junction])")
    if not cell.junctions:
        raise ValueError(
            "This cell has no Junction, so it gives no current; solve_optics needs none."
        )
    illumination = Illumination(cell, checked_light(light), checked_optics(optics).for_cell(cell))
    return [site.junction.model.respond(site) for site in illumination.sites()]


def response_notes(responses: Sequence[JunctionResponse]) -> list[str]:
    """Gather the notes of solved junctions and of their light."""
    sites = [response.site for response in responses]
    illumination = sites[0].illumination
    notes = [note for response in responses for note in response.notes]
    if illumination.is_solved:
        notes += [note for site in sites for note in data_warnings(site, site.absorption)]
    return notes + polarity_warnings(sites) + illumination.notes()
