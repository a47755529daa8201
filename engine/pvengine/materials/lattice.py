"""Alloys seen through their lattice constants."""

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import ROOM_TEMPERATURE_K
from pvengine.base.description import require_type
from pvengine.materials.band_parameters import tabulated
from pvengine.materials.material import Material, material
from pvengine.materials.parameter_tables import alloys, canonical_name, table
from pvengine.materials.properties import VALLEY_GAPS


def _ternary_name(name: str) -> str:
    name = canonical_name(name)
    if name not in table("bowing"):
        raise ValueError(f"{name} is not a ternary alloy, so its lattice constant cannot be tuned.")
    return name


def lattice_matched(
    alloy: str, substrate: Material | str, temperature_K: float = ROOM_TEMPERATURE_K
) -> Material:
    """Return the composition of `alloy` that has the lattice constant of `substrate` (Vegard's law)."""
    name = _ternary_name(alloy)
    series = alloys()[name]
    substrate = material(substrate) if isinstance(substrate, str) else substrate
    require_type("substrate", substrate, Material, "pv.material('GaAs')")
    wanted_nm = substrate.at(temperature_K).lattice_constant_nm
    first_nm, second_nm = (
        material(end).at(temperature_K).lattice_constant_nm for end in series.ends
    )
    x = (wanted_nm - first_nm) / (second_nm - first_nm)
    if not 0 <= x <= series.x_max:
        last_nm = first_nm + series.x_max * (second_nm - first_nm)
        raise ValueError(
            f"{name} spans lattice constants from {first_nm:.4f} to {last_nm:.4f} nm, "
            f"which does not include the {wanted_nm:.4f} nm of {substrate.label}."
        )
    return material(name, **{series.element: x + 0.0})  # type: ignore[arg-type]


def alloy_line(
    alloy: str, temperature_K: float = ROOM_TEMPERATURE_K, points: int = 21
) -> tuple[Floats, Floats, Floats]:
    """Return the fraction, lattice constant (nm) and lowest gap (eV) along a ternary alloy."""
    name = _ternary_name(alloy)
    fractions = np.linspace(0, alloys()[name].x_max, points)
    rows = [tabulated(name, float(x), temperature_K) for x in fractions]
    return (
        fractions,
        np.array([row["lattice_constant_nm"].value for row in rows]),
        np.array([min(row[gap].value for gap in VALLEY_GAPS.values()) for row in rows]),
    )
