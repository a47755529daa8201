"""What a junction model returns."""

import functools
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from pvengine.base.arrays import Floats
from pvengine.base.errors import Remedy
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.site import JunctionAbsorption, JunctionSite
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction


class Span(NamedTuple):
    """The part of a junction's curve that the cell needs.

    The curve must start at or below `lowest_V` and pass the junction's own Voc. From there it may
    stop at `highest_V`, or once the forward current is both `forward_mA_cm2` and the photocurrent,
    whichever comes first. If that proves too little, the cell asks again for more.
    """

    lowest_V: float
    highest_V: float
    forward_mA_cm2: float


class JunctionResponse(ABC):
    """A junction under one light. Its own resistances are added later, by the cell.

    Attributes:
        site: What the model was given.
        notes: Sources, assumptions and each `Caution`; the model may add to them while it works.
    """

    def __init__(self, site: JunctionSite) -> None:
        self.site = site
        self.notes: list[str] = []

    @abstractmethod
    def curve(self, span: Span) -> JunctionCurve:
        """Return the current-voltage relation over at least `span`."""

    def quantum_efficiency(self, probe: JunctionAbsorption, voltage_V: float) -> dict[str, Floats]:
        """Return the electrons collected per photon of weak extra light, by region of absorption.

        Unless a model says otherwise, it collects all that it absorbs.
        """
        return {"absorber": probe.absorptance.sum(axis=0)}

    def collected_mA_cm2(self) -> float:
        """Return the photocurrent of a model that is linear in the light."""
        if self.site.is_dark:
            return 0.0
        regions = self.quantum_efficiency(self.site.absorption, 0.0).values()
        return float(sum(eqe @ self.site.photon_currents_mA_cm2 for eqe in regions))

    def recombination_mA_cm2(self, voltage_V: float) -> dict[str, float]:
        """Split all recombination at a voltage, that of uncollected carriers too, by mechanism.

        The parts add up to the absorbed photon current less the junction's current. The usual keys
        are "radiative", "SRH", "Auger", "interfaces", "front surface" and "back surface". A model
        that cannot tell returns nothing.
        """
        profile = self.profile(voltage_V)
        return profile.total_losses_mA_cm2() if profile else {}

    def profile(self, voltage_V: float) -> JunctionProfile | None:
        """Return the bands, carriers and rates against depth, or None if the model has no inside."""
        return None

    def notes_at(self, voc_V: float) -> list[str]:
        """Return remarks that depend on how far the junction is driven."""
        return []


def _with_model_fields(index: int, changes: dict[str, Any], cell: SolarCell) -> SolarCell:
    items, junction = list(cell.items), cell.junctions[index]
    place = [place for place, item in enumerate(items) if isinstance(item, Junction)][index]
    items[place] = junction.replace(model=junction.model.replace(**changes))
    return cell.replace(items=items)


def model_remedy(label: str, site: JunctionSite, **changes: Any) -> Remedy:
    """Return the remedy that changes some fields of the model of the junction at `site`."""
    return Remedy(label, functools.partial(_with_model_fields, site.index, changes))
