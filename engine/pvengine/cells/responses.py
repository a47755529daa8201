"""Handing each junction of a cell its light."""

from collections.abc import Sequence

from pvengine.base.constants import HC_EV_NM
from pvengine.base.description import require_type
from pvengine.base.errors import warn
from pvengine.junctions.response import JunctionResponse
from pvengine.junctions.site import Illumination, JunctionSite
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light, checked_optics
from pvengine.structure.cell import SolarCell

_BELOW_GAP_EV = 0.15
_NOTICEABLE_ABSORPTANCE = 0.02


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


def _false_tail_note(site: JunctionSite) -> str | None:
    """Catch n,k data that absorb far below the gap, which would pass for photocurrent."""
    states = [layer.material.at(site.temperature_K) for layer in site.layers]
    gaps_eV = [gap.value for state in states if (gap := state.lookup("band_gap_eV"))]
    if not gaps_eV or all(state.material.optical_constants is None for state in states):
        return None
    absorption = site.absorption
    far_below = HC_EV_NM / absorption.wavelength_nm < min(gaps_eV) - _BELOW_GAP_EV
    if (absorption.absorptance[:, far_below].sum(axis=0) < _NOTICEABLE_ABSORPTANCE).all():
        return None
    return (
        f"The n,k data of {site.name} absorb well below its {min(gaps_eV):.2f} eV gap, "
        "and that light is counted as photocurrent."
    )


def response_notes(responses: Sequence[JunctionResponse]) -> list[str]:
    """Gather the notes of solved junctions and of their light."""
    illumination = responses[0].site.illumination
    notes = [note for response in responses for note in response.notes]
    if illumination.is_solved:
        for note in filter(None, (_false_tail_note(response.site) for response in responses)):
            warn(note)
            notes.append(note)
    return notes + illumination.notes()
