"""Properties that follow from others, worked out after the user's overrides are in place."""

import math
from collections.abc import Mapping

from pvengine.base.constants import (
    BOLTZMANN_J_K,
    ELECTRON_MASS_KG,
    PLANCK_J_S,
    ROOM_TEMPERATURE_K,
    thermal_voltage_V,
)
from pvengine.materials.band_parameters import tabulated
from pvengine.materials.parameter_tables import table
from pvengine.materials.properties import VALLEY_GAPS, Sourced, Values


def free_electron_states_cm3(temperature_K: float) -> float:
    """Return the effective density of states 2 (2π m₀ kT/h²)^1.5 of a band of unit mass."""
    per_m2 = 2 * math.pi * ELECTRON_MASS_KG * BOLTZMANN_J_K * temperature_K / PLANCK_J_S**2
    return 2e-6 * per_m2**1.5


def _settle_gaps(values: Values, given: Mapping[str, float], temperature_K: float) -> None:
    valleys = [gap for gap in VALLEY_GAPS.values() if gap in values]
    if "gap_slope_meV_K" in given:
        if "band_gap_eV" not in values:
            raise ValueError("gap_slope_meV_K needs band_gap_eV, the gap at 300 K.")
        gap = values["band_gap_eV"]
        change_eV = 1e-3 * given["gap_slope_meV_K"] * (temperature_K - ROOM_TEMPERATURE_K)
        values["band_gap_eV"] = gap._replace(value=gap.value + change_eV)
    if valleys:
        lowest = min(values[gap] for gap in valleys)
        band_gap = values.setdefault("band_gap_eV", lowest)
        if shift_eV := band_gap.value - lowest.value:
            for name in valleys:
                values[name] = Sourced(values[name].value + shift_eV, "moved with the given gap")
    if "band_gap_eV" in values and values["band_gap_eV"].value <= 0:
        raise ValueError(f"The band gap closes at {temperature_K:g} K.")


def _settle_band_line_up(values: Values, given: Mapping[str, float]) -> None:
    """Tie the valence offsets to the vacuum level through the affinity of GaAs at 300 K."""
    if "band_gap_eV" not in values:
        return
    gaas = tabulated("GaAs", None, ROOM_TEMPERATURE_K)
    vacuum_eV = (
        gaas["valence_band_offset_eV"].value
        + gaas["gap_gamma_eV"].value
        + table("electrical")["GaAs"]["affinity_eV"]
    )
    offset, affinity = "valence_band_offset_eV", "electron_affinity_eV"
    if offset in given and affinity in given:
        raise ValueError(f"Give {offset} or {affinity}, not both: each fixes the other.")
    known, other = (
        (affinity, offset) if affinity in given or offset not in values else (offset, affinity)
    )
    if known in values:
        values[other] = Sourced(
            vacuum_eV - values["band_gap_eV"].value - values[known].value,
            f"from {known} and the gap, anchored at the affinity of GaAs",
        )


def _settle_electron_mass(
    values: Values, warm_gap: Sourced | None, cold_gap: Sourced | None
) -> None:
    """Let the 0 K mass follow the gap: 1/m = 1 + 2F + Ep (Eg + 2Δ/3) / (Eg (Eg + Δ))."""
    if "electron_mass" in values or "electron_mass_0K" not in values:
        return
    inverse_mass = 1 / values["electron_mass_0K"].value
    if warm_gap and cold_gap and values.keys() >= {"kane_energy_eV", "spin_orbit_eV"}:
        split_eV = values["spin_orbit_eV"].value

        def coupling(gap_eV: float) -> float:
            return (gap_eV + 2 * split_eV / 3) / (gap_eV * (gap_eV + split_eV))

        change = coupling(warm_gap.value) - coupling(cold_gap.value)
        inverse_mass += values["kane_energy_eV"].value * change
    source = values["electron_mass_0K"].source + ", following the gap by the 8-band relation"
    values["electron_mass"] = Sourced(1 / inverse_mass, source)


def _settle_hole_masses(values: Values, given: Mapping[str, float]) -> None:
    has_luttinger = values.keys() >= {"luttinger1", "luttinger2", "luttinger3"}
    kinds = {"heavy": -1, "light": +1}
    averaged = {}
    for kind, sign in kinds.items():
        name = f"{kind}_hole_mass"
        if name in values:
            averaged[kind] = values[name].value
        if not has_luttinger:
            continue
        gamma1, gamma2, gamma3 = (values[f"luttinger{index}"].value for index in (1, 2, 3))
        if gamma1 <= 2 * max(abs(gamma2), abs(gamma3)):
            raise ValueError("luttinger1 must exceed twice luttinger2 and twice luttinger3.")
        source = "from the Luttinger parameters"
        values.setdefault(name, Sourced(1 / (gamma1 + 2 * sign * gamma2), source))
        values.setdefault(f"{name}_111", Sourced(1 / (gamma1 + 2 * sign * gamma3), source))
        averaged.setdefault(kind, 1 / (gamma1 + 2 * sign * (2 * gamma2 + 3 * gamma3) / 5))
    masses_given = any(f"{kind}_hole_mass" in given for kind in kinds)
    if len(averaged) == 2 and (masses_given or "valence_dos_cm3" not in values):
        mass = sum(mass**1.5 for mass in averaged.values()) ** (2 / 3)
        values.setdefault("hole_dos_mass", Sourced(mass, "heavy and light holes, sphere-averaged"))


def _settle_electron_dos_mass(values: Values, kT_eV: float) -> None:
    """Sum the valleys, each weighted by its Boltzmann factor above the lowest."""
    if "electron_mass" not in values:
        return
    weight = values["electron_mass"].value ** 1.5
    if "gap_gamma_eV" in values:
        masses = {"Gamma": "electron_mass", "X": "electron_mass_X", "L": "electron_mass_L"}
        weight = sum(
            values[masses[valley]].value ** 1.5
            * math.exp((values["band_gap_eV"].value - values[gap].value) / kT_eV)
            for valley, gap in VALLEY_GAPS.items()
            if gap in values and masses[valley] in values
        )
    values.setdefault("electron_dos_mass", Sourced(weight ** (2 / 3), "sum over the valleys"))


def _settle_densities(values: Values, given: Mapping[str, float], temperature_K: float) -> None:
    unit_states_cm3 = free_electron_states_cm3(temperature_K)
    conduction, valence, intrinsic = (
        "conduction_dos_cm3",
        "valence_dos_cm3",
        "intrinsic_density_cm3",
    )
    for states, mass in ((conduction, "electron_dos_mass"), (valence, "hole_dos_mass")):
        if mass in values and states not in given:
            values[states] = Sourced(unit_states_cm3 * values[mass].value ** 1.5, f"from {mass}")
    if "band_gap_eV" not in values:
        return
    half_gap_kT = values["band_gap_eV"].value / (2 * thermal_voltage_V(temperature_K))
    if intrinsic in given:
        if conduction in given and valence in given:
            raise ValueError(f"{conduction}, {valence} and the gap already fix {intrinsic}.")
        mean_cm3 = given[intrinsic] * math.exp(min(half_gap_kT, 300))
        kept, fitted = (valence, conduction) if valence in given else (conduction, valence)
        source = f"chosen to give the given {intrinsic}"
        values.setdefault(kept, Sourced(mean_cm3, source))
        values[fitted] = Sourced(mean_cm3**2 / values[kept].value, source)
    elif conduction in values and valence in values:
        mean_cm3 = math.sqrt(values[conduction].value * values[valence].value)
        source = "from the gap and the densities of states"
        values[intrinsic] = Sourced(mean_cm3 * math.exp(-half_gap_kT), source)
    for states, mass in ((conduction, "electron_dos_mass"), (valence, "hole_dos_mass")):
        if states in values:
            equivalent = (values[states].value / unit_states_cm3) ** (2 / 3)
            if mass not in values or not math.isclose(equivalent, values[mass].value):
                values[mass] = Sourced(equivalent, f"from {states}")


def complete(
    listed: Values,
    listed_at_0K: Values,
    given: Mapping[str, float],
    given_source: str,
    temperature_K: float,
) -> Values:
    """Lay the `given` values over the `listed` ones, and add all that follows from them."""
    values = listed | {name: Sourced(value, given_source) for name, value in given.items()}
    _settle_gaps(values, given, temperature_K)
    _settle_band_line_up(values, given)
    _settle_electron_mass(values, listed.get("gap_gamma_eV"), listed_at_0K.get("gap_gamma_eV"))
    _settle_hole_masses(values, given)
    _settle_electron_dos_mass(values, thermal_voltage_V(temperature_K))
    _settle_densities(values, given, temperature_K)
    return values
