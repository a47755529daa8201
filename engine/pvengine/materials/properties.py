"""The properties that a material can have. Each is also a keyword that overrides it."""

from typing import NamedTuple

from pvengine.base.fields import FieldSpec


class Sourced(NamedTuple):
    """A value, and where it comes from."""

    value: float
    source: str


Values = dict[str, Sourced]


def _gap(label: str) -> FieldSpec:
    return FieldSpec(label, "eV", above=0, at_most=15, slider=(0.2, 4), hint="use electronvolts")


def _mass(label: str) -> FieldSpec:
    return FieldSpec(
        label, "m₀", at_least=1e-3, at_most=100, slider=(0.01, 2), log=True, hint="use m₀, not kg"
    )


def _states(label: str) -> FieldSpec:
    return FieldSpec(
        label, "cm⁻³", above=0, at_most=1e22, slider=(1e16, 1e21), log=True, hint="is it per m³?"
    )


def _mobility(label: str) -> FieldSpec:
    return FieldSpec(label, "cm²/Vs", above=0, at_most=1e7, slider=(0.01, 1e5), log=True)


def _auger(label: str) -> FieldSpec:
    return FieldSpec(label, "cm⁶/s", at_least=0, at_most=1e-20, slider=(1e-32, 1e-26), log=True)


PROPERTIES: dict[str, FieldSpec] = {
    "band_gap_eV": _gap("Band gap"),
    "gap_gamma_eV": _gap("Γ gap"),
    "gap_X_eV": _gap("X gap"),
    "gap_L_eV": _gap("L gap"),
    "gap_slope_meV_K": FieldSpec(
        "Gap slope",
        "meV/K",
        "Makes a given band gap, taken as the value at 300 K, follow temperature.",
        at_least=-2,
        at_most=2,
    ),
    "spin_orbit_eV": FieldSpec("Spin-orbit splitting", "eV", at_least=0, at_most=5),
    "electron_affinity_eV": FieldSpec("Electron affinity", "eV", at_least=-2, at_most=10),
    "valence_band_offset_eV": FieldSpec("Valence-band top (InSb = 0)", "eV"),
    "lattice_constant_nm": FieldSpec(
        "Lattice constant", "nm", at_least=0.1, at_most=2, hint="use nm, not Å or m"
    ),
    "c11_GPa": FieldSpec("Elastic constant c₁₁", "GPa", above=0, at_most=2000),
    "c12_GPa": FieldSpec("Elastic constant c₁₂", "GPa", above=0, at_most=2000),
    "c44_GPa": FieldSpec("Elastic constant c₄₄", "GPa", above=0, at_most=2000),
    "electron_mass": _mass("Electron mass (Γ)"),
    "electron_mass_0K": _mass("Electron mass (Γ, 0 K)"),
    "electron_mass_X": _mass("Density-of-states mass (X)"),
    "electron_mass_L": _mass("Density-of-states mass (L)"),
    "heavy_hole_mass": _mass("Heavy-hole mass [001]"),
    "light_hole_mass": _mass("Light-hole mass [001]"),
    "heavy_hole_mass_111": _mass("Heavy-hole mass [111]"),
    "light_hole_mass_111": _mass("Light-hole mass [111]"),
    "split_off_mass": _mass("Split-off mass"),
    "electron_dos_mass": _mass("Electron density-of-states mass"),
    "hole_dos_mass": _mass("Hole density-of-states mass"),
    "luttinger1": FieldSpec("Luttinger γ₁", above=0),
    "luttinger2": FieldSpec("Luttinger γ₂"),
    "luttinger3": FieldSpec("Luttinger γ₃"),
    "kane_energy_eV": FieldSpec("Kane energy", "eV", at_least=0, at_most=100),
    "kane_F": FieldSpec("Kane parameter F"),
    "deformation_ac_eV": FieldSpec("Deformation potential ac", "eV"),
    "deformation_av_eV": FieldSpec(
        "Deformation potential av", "eV", "Vurgaftman's sign: the gap moves by (ac + av) tr ε."
    ),
    "deformation_b_eV": FieldSpec("Deformation potential b", "eV"),
    "deformation_d_eV": FieldSpec("Deformation potential d", "eV"),
    "conduction_dos_cm3": _states("Conduction density of states"),
    "valence_dos_cm3": _states("Valence density of states"),
    "intrinsic_density_cm3": FieldSpec("Intrinsic density", "cm⁻³", above=0, at_most=1e21),
    "permittivity": FieldSpec(
        "Static permittivity",
        at_least=1,
        at_most=1e4,
        slider=(1, 40),
        hint="give it relative to ε₀",
    ),
    "optical_permittivity": FieldSpec("Optical permittivity", at_least=1, at_most=1e4),
    "electron_mobility_cm2_Vs": _mobility("Electron mobility"),
    "hole_mobility_cm2_Vs": _mobility("Hole mobility"),
    "radiative_cm3_s": FieldSpec(
        "Radiative coefficient", "cm³/s", at_least=0, at_most=1e-4, slider=(1e-16, 1e-8), log=True
    ),
    "electron_auger_cm6_s": _auger("Auger coefficient (eeh)"),
    "hole_auger_cm6_s": _auger("Auger coefficient (ehh)"),
}

VALLEY_GAPS = {"Gamma": "gap_gamma_eV", "X": "gap_X_eV", "L": "gap_L_eV"}

TRANSPORT_NEEDS = (
    "band_gap_eV",
    "permittivity",
    "conduction_dos_cm3",
    "valence_dos_cm3",
    "electron_mobility_cm2_Vs",
    "hole_mobility_cm2_Vs",
)
"""What a layer must have to carry current."""

FOR_REFERENCE_ONLY = (
    "c44_GPa",
    "deformation_d_eV",
    "heavy_hole_mass_111",
    "light_hole_mass_111",
    "split_off_mass",
    "kane_F",
)
"""No solver reads these: growth is along [001], and the k·p masses follow from other constants."""
