"""A whole solar cell."""

from collections.abc import Iterator
from typing import Literal

from pvengine.base import limits
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.fields import Idle, field, name_field, temperature_field
from pvengine.base.pictures import NEUTRAL, Slab, cross_section_html
from pvengine.base.result import unique_labels
from pvengine.materials.material import Material
from pvengine.structure.junction import Junction, series_resistance_field, shunt_resistance_field
from pvengine.structure.layer import DOPING_FIELDS, LOSS_FIELDS, Region
from pvengine.structure.tunnel import TunnelJunction

_LOOKS_LIKE_CELSIUS_K = 50


class SolarCell(Description):
    """Coatings, junctions and other layers in the order in which light meets them.

    The cell's own shunt lies across all junctions, inside its series resistance; if the junctions
    are connected independently, each pair of terminals has both. A cell with no junction is a plain
    optical stack.
    """

    items: tuple[Region | Junction | TunnelJunction, ...] = field("Items", kw_only=False)
    substrate: Material | None = field(
        "Substrate",
        default=None,
        unset="air",
        help="Semi-infinite: light entering it never returns.",
    )
    incident_medium: Material | None = field(
        "Incident medium", default=None, unset="air", advanced=True
    )
    temperature_K: float = temperature_field()
    series_resistance_ohm_cm2: float = series_resistance_field()
    shunt_resistance_ohm_cm2: float | None = shunt_resistance_field()
    shading: float = field(
        "Shading",
        default=0.0,
        at_least=0,
        at_most=1,
        slider=(0, 0.3),
        hint="give a fraction, not percent",
        help="The share of the area that front metal covers.",
    )
    connection: Literal["series", "independent"] = field(
        "Connection",
        default="series",
        help="Two terminals in all, or two for each junction (a four-terminal tandem).",
    )
    radiative_coupling: bool = field(
        "Radiative coupling",
        default=False,
        help="Whether junctions collect the light that those above them emit.",
    )
    name: str = name_field()

    def check(self) -> None:
        limits.require_at_most(len(self.junctions), limits.JUNCTIONS, "junctions")
        limits.require_at_most(len(self.tunnel_junctions), limits.JUNCTIONS, "tunnel junctions")
        count = sum(1 if isinstance(item, Region) else len(item.layers) for item in self.items)
        limits.require_at_most(count, limits.LAYERS, "layers")
        if self.temperature_K < _LOOKS_LIKE_CELSIUS_K:
            warn(f"temperature_K={self.temperature_K:g} looks like Celsius; it is read as kelvin.")

    def idle_fields(self) -> Iterator[Idle]:
        if len(self.junctions) < 2:
            yield Idle(("connection", "radiative_coupling"), "that takes two junctions")
        for place, item in enumerate(self.items):
            if isinstance(item, Region):
                outside = "outside a Junction only a layer's n and k count"
                yield Idle((*DOPING_FIELDS, *LOSS_FIELDS), outside, ("items", place))
            elif isinstance(item, TunnelJunction) and self.connection == "independent":
                unused = "connected independently, a cell's tunnel junctions only absorb light"
                yield Idle(("model",), unused, ("items", place), harmless=True)

    @property
    def junctions(self) -> tuple[Junction, ...]:
        """The junctions, top first."""
        return tuple(item for item in self.items if isinstance(item, Junction))

    @property
    def junction_names(self) -> tuple[str, ...]:
        """A distinct label for each junction."""
        numbered = enumerate(self.junctions, start=1)
        return unique_labels(junction.name or f"junction {number}" for number, junction in numbered)

    @property
    def tunnel_junctions(self) -> tuple[TunnelJunction, ...]:
        """The tunnel junctions, top first."""
        return tuple(item for item in self.items if isinstance(item, TunnelJunction))

    @property
    def tunnel_names(self) -> tuple[str, ...]:
        """A distinct label for each tunnel junction."""
        numbered = enumerate(self.tunnel_junctions, start=1)
        return unique_labels(item.name or f"tunnel junction {number}" for number, item in numbered)

    def _repr_html_(self) -> str:
        conditions = [f"{self.temperature_K:g} K"]
        conditions += [f"lit through {self.incident_medium.label}"] if self.incident_medium else []
        conditions += [f"{100 * self.shading:g} % shaded"] if self.shading else []
        conditions += ["independent terminals"] if self.connection == "independent" else []
        slabs = [Slab(f"↓↓↓ {self.name or 'light'}", ", ".join(conditions))]
        names = iter(self.junction_names)
        for item in self.items:
            slabs += item._slabs(next(names)) if isinstance(item, Junction) else item._slabs()
        if self.substrate:
            slabs.append(Slab("substrate", self.substrate.label, fill=f"{NEUTRAL}55"))
        return cross_section_html(slabs, repr(self))
