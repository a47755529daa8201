"""A material's main properties, as a notebook shows them."""

import numpy as np

from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import collected_warnings
from pvengine.base.pictures import power_of_ten
from pvengine.base.result import summary_html
from pvengine.materials.properties import PROPERTIES
from pvengine.materials.state import MaterialState

_MAIN = (
    "band_gap_eV",
    "electron_affinity_eV",
    "lattice_constant_nm",
    "permittivity",
    "intrinsic_density_cm3",
    "electron_mobility_cm2_Vs",
    "hole_mobility_cm2_Vs",
)
_WAVELENGTH_NM = 600.0


def overview_html(state: MaterialState) -> str:
    """Tabulate the main properties and any that were given, with their sources folded away."""
    figures, notes = {}, []
    for name in dict.fromkeys((*_MAIN, *state.material.overrides)):
        if found := state.lookup(name):
            spec = PROPERTIES[name]
            is_undoped = "mobility" in name and name not in state.material.overrides
            label = spec.label + ", undoped" * is_undoped
            figures[label] = f"{power_of_ten(found.value, 4)} {spec.unit}".strip()
            notes.append(f"{spec.label}: {found.source}.")
    if gap := state.lookup("band_gap_eV"):
        if state.lookup("gap_gamma_eV"):
            figures["Band gap"] += (
                ", direct" if state.gap_gamma_eV - gap.value < 1e-6 else ", indirect"
            )
        figures["Band gap"] += f" ({HC_EV_NM / gap.value:.0f} nm)"
    if state.has_nk:
        at_nm = float(np.clip(_WAVELENGTH_NM, *state.optical_constants.range_nm))
        with collected_warnings():
            nk, alpha_per_cm = complex(state.nk(at_nm)), float(state.absorption_per_cm(at_nm))
        figures[f"n, k at {at_nm:.0f} nm"] = f"{nk.real:.3f}, {power_of_ten(nk.imag)}"
        figures[f"Absorption at {at_nm:.0f} nm"] = f"{power_of_ten(alpha_per_cm)} cm⁻¹"
        notes.append(f"n,k: {state.source('nk')}.")
    else:
        figures["n, k"] = "not known"
    notes.append("Every property, at any temperature: .at(temperature_K=300).")
    return summary_html(f"{state.material.label} at {state.temperature_K:g} K", figures, notes)
