"""The fields that may leave a result as it is, with no warning. docs/warnings.md lists them too."""

from typing import NamedTuple


class Exemption(NamedTuple):
    fields: str  # A pattern for "Class.field".
    scenes: str  # A pattern for the names of the scenes.
    reason: str
    is_noted: bool = False  # Whether a note must still name the field.


RESISTANCES = r".*\.(series_resistance_ohm_cm2|shunt_resistance_ohm_cm2|breakdown)"
EXEMPTIONS = [
    Exemption(r".*\.(name|source|warnings)", "", "Labels."),
    Exemption(r"DriftDiffusion\.max_iterations", "", "A converged answer does not depend on it."),
    Exemption(
        r"RCWA\.(spectral_tolerance|wavelength_step_nm)", "", "Named wavelengths are all solved."
    ),
    Exemption(r"Dark\.suns", "", "Darkness times anything is darkness."),
    Exemption(
        RESISTANCES,
        "solve_(qe|bands|electroluminescence|optics|ellipsometry)",
        "These describe the inside of the junctions, or the light; the circuit lies outside.",
    ),
    Exemption(
        r"(DetailedBalance|TwoDiode)\.(back|statistics|ambient.*|j0.*|n[12]|radiative.*|reference.*)",
        "solve_qe",
        "They shape the dark current, and these models collect all that they absorb.",
    ),
    Exemption(
        r"Layer\.interface_recombination_cm_s",
        "solve_qe, depletion",
        "The depletion model collects every pair that reaches the space charge.",
    ),
    Exemption(
        r".*\.(photocurrent_mA_cm2|ambient_temperature_K)",
        "solve_electroluminescence",
        "It is measured in the dark.",
    ),
    Exemption(r"Junction\.breakdown", "solve_losses", "Maximum power lies in forward bias."),
    Exemption(
        r"SolarCell\.shading", "solve_(optics|ellipsometry)", "They are of the unshaded part."
    ),
    Exemption(
        r"QuantumWells\.(repeats|lifetime_ns|interface_recombination_cm_s)",
        "solve_absorption",
        "It is the absorption of one period, which recombination does not change.",
    ),
    Exemption(
        r"Layer\.(donors_cm3|acceptors_cm3|doping_profile)",
        "detailed balance|two-diode|tunnel",
        "Neither a radiative limit nor a given diode or tunnel curve depends on doping.",
        is_noted=True,
    ),
    Exemption(
        r"TransferMatrix\.polarization",
        "TransferMatrix 1",
        "Along the normal, s and p are alike.",
        True,
    ),
]
INNER_KINDS = ["DefaultNK"]
"""Descriptions that the engine makes for itself, and no user types."""
