"""The device as the kernels read it. `Device` fills these in."""

from pvengine.base.arrays import float_record

NODE_RECORD = float_record(
    "step_cm",  # To the next node; zero across an interface.
    "box_cm",
    "net_donors_cm3",
    "permittivity_per_cm",  # ε kT/q².
    "log_electron_scale",
    "log_hole_scale",
    "log_conduction_dos",
    "log_valence_dos",
    "electron_diffusivity_cm2_s",
    "hole_diffusivity_cm2_s",
    "electron_lifetime_s",
    "hole_lifetime_s",
    "trap_delay_s_cm3",  # τp n₁ + τn p₁.
    "radiative_cm3_s",
    "electron_auger_cm6_s",
    "hole_auger_cm6_s",
    "interface_cm_s",
    "is_inert",  # Nonzero turns all recombination off, as an aid to finding equilibrium.
)
"""A field that `LAYER_RECORD` has too is copied from there."""
CONTACT_RECORD = float_record("potential", "log_electron_flow", "log_hole_flow")
"""At equilibrium: ψ, and ln of each carrier's velocity times its density."""
