"""Junctions, and what a junction model must offer."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.description import Description
from pvengine.base.fields import Idle, field, name_field
from pvengine.base.fractions import FractionTable, fraction_at
from pvengine.base.pictures import ABSORBER, Slab, cross_section_html
from pvengine.structure.contacts import MetalContact
from pvengine.structure.default_models import default_model
from pvengine.structure.layer import Layer, Region, velocity_field


class IdealAbsorber(NamedTuple):
    """What light meets in a junction that has no layers.

    Attributes:
        band_gap_eV: Nothing is absorbed below this energy.
        absorptivity: The share absorbed in one pass at normal incidence.
        refractive_index: None if it takes the index of what lies above, and so reflects nothing.
    """

    band_gap_eV: float
    absorptivity: float | FractionTable
    refractive_index: float | None

    def absorptivity_at(self, wavelength_nm: Floats) -> Floats:
        """Return the share absorbed in one pass."""
        above_gap = wavelength_nm <= HC_EV_NM / self.band_gap_eV
        return np.where(above_gap, fraction_at(self.absorptivity, wavelength_nm), 0.0)


class JunctionModel(Description):
    """Turns the light that a junction absorbs into a current-voltage relation.

    Subclass this and define `respond` to plug in a model of your own; see docs/extending.md.
    """

    @abstractmethod
    def respond(self, site: Any) -> Any:
        """Return the `pv.JunctionResponse` of the junction at a `pv.JunctionSite`.

        Both belong to solving, so a description passes them on without knowing their types.
        """

    def ideal_absorber(self) -> IdealAbsorber | None:
        """Return what absorbs the light if the junction has no layers; None lets it all pass."""
        return None

    def check_junction(self, junction: "Junction") -> None:
        """Raise `ValueError` if this model can never treat `junction`."""

    def idle_in(self, junction: "Junction") -> Iterable[Idle]:
        """Name the fields of `junction` and of its parts that this model does not read."""
        return ()

    def active_layers(self, junction: "Junction") -> range:
        """Return the positions of the layers that it treats; any outside them only absorb light."""
        return range(len(junction.layers))


def series_resistance_field() -> Any:
    """Declare a series resistance."""
    return field(
        "Series resistance",
        "Ω·cm²",
        default=0.0,
        at_least=0,
        at_most=1e15,
        slider=(1e-3, 100),
        log=True,
    )


def shunt_resistance_field() -> Any:
    """Declare a shunt resistance, which may be absent."""
    return field(
        "Shunt resistance",
        "Ω·cm²",
        default=None,
        above=0,
        slider=(1, 1e7),
        log=True,
        unset="no shunt",
        infinite_is_unset=True,
    )


class Breakdown(Description):
    """Reverse breakdown: J = J_b [exp((−V − V_b)/softness) − exp(−V_b/softness)], as in SPICE."""

    voltage_V: float = field(
        "Breakdown voltage",
        "V",
        default=8.0,
        above=0,
        at_most=1e4,
        slider=(0.5, 40),
        log=True,
        help="The size of the reverse voltage at which the breakdown current flows.",
    )
    current_mA_cm2: float = field(
        "Breakdown current",
        "mA/cm²",
        default=1.0,
        above=0,
        slider=(1e-3, 1e3),
        log=True,
        advanced=True,
    )
    softness_V: float = field(
        "Softness",
        "V",
        default=0.2,
        at_least=1e-3,
        slider=(0.02, 3),
        log=True,
        help="The voltage over which the current grows by a factor of e.",
    )


class Junction(Description):
    """One subcell: its layers from the lit side down, and the model that solves them.

    The recombination velocities act on minority carriers at the outer faces of the first and the
    last layer. Detailed-balance and two-diode junctions need no layers.
    """

    layers: tuple[Region, ...] = field("Layers", default=(), kw_only=False)
    model: JunctionModel = field("Model", default_factory=default_model(JunctionModel))
    front_recombination_cm_s: float = velocity_field("Front recombination", 0.0)
    back_recombination_cm_s: float = velocity_field("Back recombination", 0.0)
    front_contact: MetalContact | None = field(
        "Front contact", default=None, unset="ohmic", advanced=True
    )
    back_contact: MetalContact | None = field(
        "Back contact", default=None, unset="ohmic", advanced=True
    )
    series_resistance_ohm_cm2: float = series_resistance_field()
    shunt_resistance_ohm_cm2: float | None = shunt_resistance_field()
    breakdown: Breakdown | None = field(
        "Reverse breakdown", default=None, unset="none", advanced=True
    )
    name: str = name_field()

    def check(self) -> None:
        for layer in self.layers:
            if layer.total_thickness_nm == 0:
                raise ValueError(
                    f"The layer {layer.label} of a junction needs a thickness above 0."
                )
        self.model.check_junction(self)

    def idle_fields(self) -> Iterator[Idle]:
        yield from self.model.idle_in(self)
        if self.layers and isinstance(self.layers[-1], Layer):
            yield Idle(
                ("interface_recombination_cm_s",),
                "it acts towards the next layer of a junction, and at the last one's face "
                "back_recombination_cm_s does",
                ("layers", len(self.layers) - 1),
            )

    def _slabs(self, name: str = "") -> list[Slab]:
        absorber = None if self.layers else self.model.ideal_absorber()
        detail = type(self.model).__name__ + (
            f", gap {absorber.band_gap_eV:g} eV" if absorber else ""
        )
        heading = Slab(name or self.name or "junction", detail, is_inside=True)
        inner = [it._replace(is_inside=True) for layer in self.layers for it in layer._slabs()]
        return [heading._replace(fill=f"{ABSORBER}40") if absorber else heading, *inner]

    def _repr_html_(self) -> str:
        return cross_section_html(self._slabs(), repr(self))
