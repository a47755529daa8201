"""An undepleted layer at equilibrium, under Boltzmann statistics.

`layer` is any record with the doping and the density scales of a `LAYER_RECORD`.
"""

import math
from typing import Any

from pvengine.base.jit import kernel


@kernel
def log_majority(layer: Any) -> float:
    """Return ln of the majority density, which is the intrinsic one if the layer is undoped."""
    half = 0.5 * abs(layer.net_donors_cm3)
    log_intrinsic = 0.5 * (layer.log_electron_scale + layer.log_hole_scale)
    if half == 0:  # In the cold the intrinsic density itself would underflow.
        return log_intrinsic
    return math.log(half + math.hypot(half, math.exp(log_intrinsic)))


@kernel
def neutral_potential(layer: Any) -> float:
    """Return the ψ/kT at which the layer holds no charge."""
    if layer.net_donors_cm3 > 0:
        return log_majority(layer) - layer.log_electron_scale
    return layer.log_hole_scale - log_majority(layer)
