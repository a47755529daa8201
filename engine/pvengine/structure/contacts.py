"""Metal contacts on the faces of a junction."""

from pvengine.base.description import Description
from pvengine.base.fields import field
from pvengine.structure.layer import velocity_field


class MetalContact(Description):
    """A Schottky contact, which `DriftDiffusion` treats.

    The barrier for electrons is the work function less the layer's electron affinity. Each carrier
    leaves at its velocity times its excess density; these take the place of the junction's
    recombination velocity at this face. A velocity of A*T²/(qN) gives thermionic emission.
    """

    work_function_eV: float | None = field(
        "Work function",
        "eV",
        default=None,
        above=0,
        at_most=12,
        slider=(3, 6.5),
        unset="flat bands",
    )
    electron_velocity_cm_s: float = velocity_field("Electron velocity", 1e7)
    hole_velocity_cm_s: float = velocity_field("Hole velocity", 1e7)

    def check(self) -> None:
        if not (self.electron_velocity_cm_s or self.hole_velocity_cm_s):
            raise ValueError(
                "A contact must pass a carrier: give electron_velocity_cm_s or hole_velocity_cm_s."
            )
