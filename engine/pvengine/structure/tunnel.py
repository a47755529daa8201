"""Tunnel junctions, and what a model of one must offer."""

import functools
import math
from abc import abstractmethod
from collections.abc import Iterator

from pvengine.base.arrays import Floats
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.description import Description, is_default
from pvengine.base.fields import Idle, field, name_field
from pvengine.base.pictures import Slab, cross_section_html
from pvengine.structure.default_models import default_model
from pvengine.structure.layer import DOPING_FIELDS, LOSS_FIELDS, Region


class TunnelModel(Description):
    """The current through a tunnel junction. The cell's photocurrent biases it forwards."""

    @abstractmethod
    def curve(self, temperature_K: float) -> tuple[Floats, Floats]:
        """Return rising voltages, 0 among them, and the current (mA/cm²) at each.

        The current has the sign of the voltage, and is linear between the points.
        """

    def peak_mA_cm2(self, temperature_K: float = ROOM_TEMPERATURE_K) -> float:
        """Return the first maximum of the forward current; infinite if there is none."""
        return _peak_mA_cm2(self, temperature_K)


@functools.lru_cache(maxsize=16)
def _peak_mA_cm2(model: TunnelModel, temperature_K: float) -> float:
    current = model.curve(temperature_K)[1]
    peaks = current[:-1][(current[1:] < current[:-1]) & (current[:-1] > 0)]
    return float(peaks[0]) if len(peaks) else math.inf


class TunnelJunction(Description):
    """The link between two subcells. It drops a voltage, and what its layers absorb is lost."""

    layers: tuple[Region, ...] = field("Layers", default=(), kw_only=False)
    model: TunnelModel = field("Model", default_factory=default_model(TunnelModel))
    name: str = name_field()

    def idle_fields(self) -> Iterator[Idle]:
        reason = "a tunnel junction's layers only absorb light, and its model gives its current"
        # Beside a model that the user chose, the doping only labels the layers.
        has_model = not is_default(self, "model")
        for place in range(len(self.layers)):
            yield Idle(DOPING_FIELDS, reason, ("layers", place), harmless=has_model)
            yield Idle(LOSS_FIELDS, reason, ("layers", place))

    def _slabs(self) -> list[Slab]:
        heading = Slab(self.name or "tunnel junction", type(self.model).__name__)
        return [heading, *(it for layer in self.layers for it in layer._slabs())]

    def _repr_html_(self) -> str:
        return cross_section_html(self._slabs(), repr(self))
