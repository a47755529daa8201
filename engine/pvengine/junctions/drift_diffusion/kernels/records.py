"""The device as the kernels read it. `Device` fills these in."""

from pvengine.base.jit import float_record

FROM_LAYER = (
    "net_donors_cm3",
    "log_electron_scale",
    "log_hole_scale",
    "electron_diffusivity_cm2_s",
    "hole_diffusivity_cm2_s",
    "electron_lifetime_s",
    "hole_lifetime_s",
    "radiative_cm3_s",
    "electron_auger_cm6_s",
    "hole_auger_cm6_s",
    "interface_cm_s",
)
"""The fields that a node copies from the `LAYER_RECORD` at its depth."""
NODE_RECORD = float_record(
    *FROM_LAYER,
    "step_cm",  # To the next node; zero across an interface.
    "box_cm",
    "permittivity_per_cm",  # ε kT/q².
    "log_conduction_dos",
    "log_valence_dos",
    "trap_delay_s_cm3",  # τp n₁ + τn p₁.
    "is_inert",  # Nonzero turns all recombination off, as an aid to finding equilibrium.
)
CONTACT_RECORD = float_record("potential", "log_electron_flow", "log_hole_flow")
"""At equilibrium: ψ, and ln of each carrier's velocity times its density."""
