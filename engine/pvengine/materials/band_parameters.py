"""Tabulated band parameters at a composition and a temperature.

Gaps follow Varshni's law. A ternary takes P = (1 − x) P₀ + x P₁ − x (1 − x) C for each parameter,
and for each valley at the temperature in question (Vurgaftman, Meyer and Ram-Mohan, J. Appl. Phys.
89, 5815 (2001), through the secondary copies named in docs/data.md).
"""

import functools
import math
from typing import Any

from pvengine.materials.parameter_tables import alloys, table
from pvengine.materials.properties import VALLEY_GAPS, Sourced, Values

_BAND_KEYS = {
    "spin_orbit_eV": "spin_orbit_eV",
    "me_gamma_m0": "electron_mass_0K",
    "m_split_off_m0": "split_off_mass",
    "mhh_m0": "heavy_hole_mass",
    "mlh_m0": "light_hole_mass",
    "luttinger1": "luttinger1",
    "luttinger2": "luttinger2",
    "luttinger3": "luttinger3",
    "kane_Ep_eV": "kane_energy_eV",
    "kane_F": "kane_F",
    "vbo_eV": "valence_band_offset_eV",
    "ac_eV": "deformation_ac_eV",
    "av_eV": "deformation_av_eV",
    "b_eV": "deformation_b_eV",
    "d_eV": "deformation_d_eV",
    "c11_GPa": "c11_GPa",
    "c12_GPa": "c12_GPa",
    "c44_GPa": "c44_GPa",
}
_BOWING_KEYS = {name: key for key, name in _BAND_KEYS.items()} | {
    gap: gap for gap in VALLEY_GAPS.values()
}
_PERMITTIVITY_KEYS = {"eps_static": "permittivity", "eps_optical": "optical_permittivity"}
_AUGER_KEYS = {"auger_n_cm6_per_s": "electron_auger_cm6_s", "auger_p_cm6_per_s": "hole_auger_cm6_s"}
_VALLEY_COUNT = {"X": 3, "L": 4}
_AUGER_COMPOSITION_WINDOW = 0.05


def _gap_eV(law: dict[str, float], temperature_K: float) -> float:
    if temperature_K == 0:
        return law["E0_eV"]
    if "coth_theta_K" in law:
        coth = 1 / math.tanh(law["coth_theta_K"] / temperature_K)
        return law["E0_eV"] + law["coth_amplitude_eV"] * (1 - coth)
    fall_meV = law["alpha_meV_per_K"] * temperature_K**2 / (temperature_K + law["beta_K"])
    return law["E0_eV"] - 1e-3 * fall_meV


def _renamed(row: dict[str, Any], keys: dict[str, str], source: str) -> Values:
    return {name: Sourced(row[key], source) for key, name in keys.items() if key in row}


def _auger(row: dict[str, Any]) -> Values:
    return _renamed(row, _AUGER_KEYS, row.get("auger_source", row["source"]))


def _pure(name: str, temperature_K: float) -> Values:
    row = table("binaries").get(name) or table("group_iv")[name]
    source = row["source"]
    values = _renamed(row, _BAND_KEYS, source)
    for gap in VALLEY_GAPS.values():
        if law := row.get(gap.removesuffix("_eV")):
            values[gap] = Sourced(_gap_eV(law, temperature_K), source)
    expansion = row.get("lattice_slope_angstrom_per_K", 0) * (temperature_K - 300)
    values["lattice_constant_nm"] = Sourced((row["lattice_300K_angstrom"] + expansion) / 10, source)
    for valley, count in _VALLEY_COUNT.items():
        mass = row.get(f"me_{valley}_dos_m0")
        if mass is None and f"me_{valley}_long_m0" in row:
            product = row[f"me_{valley}_long_m0"] * row[f"me_{valley}_trans_m0"] ** 2
            mass = (count**2 * product) ** (1 / 3)
        if mass is not None:
            values[f"electron_mass_{valley}"] = Sourced(mass, source)

    electrical = table("electrical")[name]
    values |= _renamed(electrical, _PERMITTIVITY_KEYS, electrical["source"]) | _auger(electrical)
    if name in table("group_iv"):
        values["electron_affinity_eV"] = Sourced(electrical["affinity_eV"], electrical["source"])
        dos_source = row.get("dos_source", source) + (", from memory" if "recalled" in row else "")
        for key, band in (("Nc_300K_per_cm3", "conduction"), ("Nv_300K_per_cm3", "valence")):
            values[f"{band}_dos_cm3"] = Sourced(row[key] * (temperature_K / 300) ** 1.5, dos_source)
    return values


def _bowed(first: float, second: float, x: float, bowing: float | list[float]) -> float:
    strength = bowing[0] + bowing[1] * x if isinstance(bowing, list) else bowing
    return (1 - x) * first + x * second - x * (1 - x) * strength


def _luttinger_from_bowed_masses(
    ends: tuple[Values, Values], x: float, row: dict[str, Any]
) -> dict[str, float]:
    """Interpolate the [001] hole masses and γ₃ − γ₂, for alloys whose bowing is given on those."""
    gammas = [[end[f"luttinger{index}"].value for index in (1, 2, 3)] for end in ends]
    (a1, a2, a3), (b1, b2, b3) = gammas
    heavy = _bowed(1 / (a1 - 2 * a2), 1 / (b1 - 2 * b2), x, row.get("mhh_001_m0", 0))
    light = _bowed(1 / (a1 + 2 * a2), 1 / (b1 + 2 * b2), x, row.get("mlh_001_m0", 0))
    warping = _bowed(a3 - a2, b3 - b2, x, row.get("luttinger3_minus_luttinger2", 0))
    gamma2 = (1 / light - 1 / heavy) / 4
    return {
        "luttinger1": (1 / light + 1 / heavy) / 2,
        "luttinger2": gamma2,
        "luttinger3": gamma2 + warping,
    }


def _ternary(name: str, x: float, temperature_K: float) -> Values:
    row, end_names = table("bowing")[name], alloys()[name].ends
    if x in (0, 1):
        return _pure(end_names[int(x)], temperature_K)
    first, second = (tabulated(end, None, temperature_K) for end in end_names)
    between = f"between {end_names[0]} and {end_names[1]}"
    values: Values = {}
    for key in first.keys() & second.keys():
        bowing = row.get(_BOWING_KEYS.get(key, ""), 0)
        if key in _AUGER_KEYS.values():  # These span decades.
            value = first[key].value ** (1 - x) * second[key].value ** x
        else:
            value = _bowed(first[key].value, second[key].value, x, bowing)
        how = f"{row['source']}, bowed" if bowing else f"{first[key].source}, interpolated"
        values[key] = Sourced(value, f"{how} {between}")
    for key in ("electron_mass_X", "electron_mass_L"):
        for end, end_name in zip((first, second), end_names, strict=True):
            if key in end and key not in values:
                values[key] = Sourced(end[key].value, f"estimate: only {end_name} has a value")
    if "mlh_001_m0" in row:
        for key, value in _luttinger_from_bowed_masses((first, second), x, row).items():
            values[key] = Sourced(value, f"{row['source']}, from masses bowed {between}")
    measured = table("electrical").get(name)
    if measured and abs(x - measured["x_In"]) <= _AUGER_COMPOSITION_WINDOW:
        values |= _auger(measured)
    return values


@functools.lru_cache(maxsize=1024)
def tabulated(name: str, x: float | None, temperature_K: float) -> Values:
    """Return what the tables hold on a built-in material. Callers must not change it."""
    if name in table("bowing"):
        assert x is not None
        return _ternary(name, x, temperature_K)
    if name in table("binaries") or name in table("group_iv"):
        return _pure(name, temperature_K)
    page = table("nk_defaults").get(name, {})
    if "gap_eV" in page:
        source = f"the absorption edge of {page['page']}, at room temperature only"
        return {"band_gap_eV": Sourced(page["gap_eV"], source)}
    return {}
