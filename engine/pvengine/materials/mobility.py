"""Low-field mobility against doping, temperature and composition.

μ = μ_min + (μ_max (300/T)^θ₁ − μ_min) / (1 + (N / (N_ref (T/300)^θ₂))^λ), after Sotoodeh, Khalid
and Rezazadeh, J. Appl. Phys. 87, 2890 (2000), through the copies named in docs/data.md. The same
value serves majority and minority carriers.
"""

import functools
import math
from typing import Literal

from pvengine.base.constants import ROOM_TEMPERATURE_K, thermal_voltage_V
from pvengine.materials.parameter_tables import alloys, table
from pvengine.materials.properties import Sourced

Carrier = Literal["electron", "hole"]
Fit = dict[str, float]

_INDIRECT_END = {"AlGaAs": "AlAs", "GaInP": "GaP", "AlInAs": "AlAs"}


def _evaluate(fit: Fit, doping_cm3: float, temperature_K: float) -> float:
    if "N_ref_per_cm3" not in fit:
        return fit["mu_max_cm2_per_Vs"]
    warmth = temperature_K / ROOM_TEMPERATURE_K
    lattice_limit = fit["mu_max_cm2_per_Vs"] / warmth ** fit["theta1"]
    reference_cm3 = fit["N_ref_per_cm3"] * warmth ** fit["theta2"]
    floor = fit["mu_min_cm2_per_Vs"]
    return floor + (lattice_limit - floor) / (1 + (doping_cm3 / reference_cm3) ** fit["exponent"])


def _through(anchors: dict[float, Fit], x: float) -> Fit:
    """Pass a line or a parabola in composition through each parameter of the `anchors`."""
    weights = [
        math.prod((x - other) / (anchor - other) for other in anchors if other != anchor)
        for anchor in anchors
    ]
    fit = {}
    for key in anchors[0]:
        points = [anchor[key] for anchor in anchors.values()]
        if key == "N_ref_per_cm3":
            fit[key] = math.prod(
                point**weight for point, weight in zip(points, weights, strict=True)
            )
        else:
            value = sum(point * weight for point, weight in zip(points, weights, strict=True))
            fit[key] = max(value, min(points) / 2)  # The parabola of AlInAs dips below zero.
    return fit


def _valleys(name: str, x: float) -> dict[str, float]:
    first, second = (table("mobility")[end]["valleys_300K"] for end in alloys()[name].ends)
    valleys = {key: (1 - x) * first[key] + x * second[key] for key in first}
    for valley, bowing_eV in table("mobility")[name]["gap_bowing_eV"].items():
        valleys[f"gap_{valley}_eV"] -= x * (1 - x) * bowing_eV
    return valleys


def _gamma_population(valleys: dict[str, float], temperature_K: float) -> float:
    kT_eV = thermal_voltage_V(temperature_K)
    others = sum(
        (valleys[f"me_{valley}_m0"] / valleys["me_gamma_m0"]) ** 1.5
        * math.exp(min((valleys["gap_gamma_eV"] - valleys[f"gap_{valley}_eV"]) / kT_eV, 200))
        for valley in "XL"
    )
    return 1 / (1 + others)


def _algaas_direct_fit(x: float) -> Fit:
    """Scale the mobilities of GaAs as polar-phonon scattering would."""

    def scattering(valleys: dict[str, float]) -> float:
        return valleys["me_gamma_m0"] ** 1.5 * (
            1 / valleys["eps_optical"] - 1 / valleys["eps_static"]
        )

    gaas = table("mobility")["GaAs"]
    scale = scattering(gaas["valleys_300K"]) / scattering(_valleys("AlGaAs", x))
    limits = ("mu_max_cm2_per_Vs", "mu_min_cm2_per_Vs")
    return gaas["electron"] | {key: scale * gaas["electron"][key] for key in limits}


@functools.lru_cache(maxsize=4096)
def mobility_cm2_Vs(
    name: str, x: float | None, carrier: Carrier, doping_cm3: float, temperature_K: float
) -> Sourced | None:
    """Return the mobility of a built-in material, or None if the tables do not have it."""
    fits = table("mobility")
    if x is None:
        if name not in fits:
            return None
        value = _evaluate(fits[name][carrier], doping_cm3, temperature_K)
        return Sourced(value, fits[name]["source"])
    alloy = alloys()[name]
    if x in (0, 1):
        return mobility_cm2_Vs(alloy.ends[int(x)], None, carrier, doping_cm3, temperature_K)
    if name not in table("bowing") or not all(end in fits for end in alloy.ends):
        return None

    anchors = {0.0: fits[alloy.ends[0]][carrier], 1.0: fits[alloy.ends[1]][carrier]}
    source = fits[alloy.ends[0]]["source"]
    row = fits.get(name, {})
    if carrier in row:
        listed_x = row.get(f"x_{alloy.element}") or 1 - row[f"x_{alloy.other_element}"]
        anchors[listed_x] = row[carrier]
    elif not row:
        source += ", interpolated with no alloy scattering (an overestimate)"
    by_valley = carrier == "electron" and name in _INDIRECT_END
    fit = _algaas_direct_fit(x) if by_valley and name == "AlGaAs" else _through(anchors, x)
    value = _evaluate(fit, doping_cm3, temperature_K)
    if by_valley:
        direct_share = _gamma_population(_valleys(name, x), temperature_K)
        indirect = _evaluate(fits[_INDIRECT_END[name]][carrier], doping_cm3, temperature_K)
        value = direct_share * value + (1 - direct_share) * indirect
    return Sourced(value, source)
