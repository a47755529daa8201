"""The two-diode equivalent circuit."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats, finite_number
from pvengine.base.constants import ROOM_TEMPERATURE_K, thermal_voltage_V
from pvengine.base.description import is_default
from pvengine.base.errors import Caution, collected_warnings, listed
from pvengine.base.fields import FieldSpec, Idle, field, temperature_field
from pvengine.junctions.curve import JunctionCurve, diode_mA_cm2
from pvengine.junctions.radiative import (
    RadiativeModel,
    RadiativeResponse,
    known_gap_eV,
    lowest_gap_eV,
)
from pvengine.junctions.response import Span, model_remedy
from pvengine.junctions.site import Illumination, JunctionAbsorption, JunctionSite
from pvengine.light.sources import Standard, standard
from pvengine.light.spectrum import Spectrum
from pvengine.optics.automatic import AutomaticOptics
from pvengine.structure.junction import Junction
from pvengine.structure.layer import Region

_USUAL_REFERENCES_K = (297.9, 300.1)
"""Saturation currents are quoted at 25 °C or 300 K, so between those they need no temperature."""


def _saturation_field(label: str, slider: tuple[float, float], unset: str) -> Any:
    return field(label, "mA/cm²", default=None, at_least=0, slider=slider, log=True, unset=unset)


def _ideality_field(label: str, default: float) -> Any:
    return field(label, default=default, at_least=0.1, at_most=1e4, slider=(0.8, 4))


class TwoDiode(RadiativeModel):
    """J = J_light − J₀₁ expm1(V/n₁Vt) − J₀₂ expm1(V/n₂Vt), at the junction's own voltage V.

    Series and shunt resistance belong to the `Junction`. What is not given is derived: J₀₁ from
    detailed balance, J₀₂ from `radiative_efficiency` (or else 0), and the photocurrent from the
    optics. A derived J₀₁ goes as exp(−Eg/n₁kT), so that an ideality above 1 only lowers the voltage.

    Given saturation currents hold at `reference_temperature_K`. From there each follows
    (T³ exp(−Eg/kT))^(1/n), which is nᵢ² for an ideality of 1 and nᵢ for 2.
    """

    photocurrent_mA_cm2: float | None = field(
        "Photocurrent",
        "mA/cm²",
        default=None,
        at_least=0,
        slider=(0, 60),
        unset="from the optics",
        help="Under one sun of AM1.5G; other light scales it by its irradiance.",
    )
    j01_mA_cm2: float | None = _saturation_field("J₀₁", (1e-27, 1e-3), "radiative limit")
    j02_mA_cm2: float | None = _saturation_field("J₀₂", (1e-15, 1), "from radiative efficiency")
    n1: float = _ideality_field("Ideality n₁", 1.0)
    n2: float = _ideality_field("Ideality n₂", 2.0)
    radiative_efficiency: float | None = field(
        "Radiative efficiency",
        default=None,
        above=0,
        at_most=1,
        slider=(1e-6, 1),
        log=True,
        unset="1",
        hint="give a fraction, not percent",
        help="The first diode's share of the reference current; it fixes J₀₂.",
    )
    reference_current_mA_cm2: float = field(
        "Reference current",
        "mA/cm²",
        default=30.0,
        above=0,
        slider=(0.1, 1e4),
        log=True,
        advanced=True,
    )
    reference_temperature_K: float | None = temperature_field(
        "Reference temperature",
        default=None,
        unset="as the cell",
        help="Where the given J₀₁ and J₀₂ hold; with a band gap, they follow the cell from there.",
        advanced=True,
    )

    def idle_fields(self) -> Iterator[Idle]:
        if self.radiative_efficiency in (None, 1):
            yield Idle(
                ("reference_current_mA_cm2",), "it belongs to a radiative_efficiency below 1"
            )
            if not self.j02_mA_cm2:
                yield Idle(("n2",), "there is no second diode", harmless=self.j02_mA_cm2 == 0)
        if self.j01_mA_cm2 == 0:
            yield Idle(("n1",), "there is no first diode", harmless=True)
        if not (self.j01_mA_cm2 or self.j02_mA_cm2):
            yield Idle(("reference_temperature_K",), "no saturation current is given")

    def check(self) -> None:
        super().check()
        if self.j02_mA_cm2 is not None and self.radiative_efficiency is not None:
            raise ValueError(
                "Give j02_mA_cm2 or radiative_efficiency, not both: each fixes the other."
            )
        if self.j01_mA_cm2 == 0 and not self.j02_mA_cm2:
            raise ValueError("j01_mA_cm2 and j02_mA_cm2 cannot both be 0: Voc would be infinite.")

    def check_junction(self, junction: Junction) -> None:
        if self.j01_mA_cm2 is None and not junction.layers and self.ideal_absorber() is None:
            raise ValueError("A two-diode junction needs j01_mA_cm2, a band_gap_eV or layers.")

    def respond(self, site: JunctionSite) -> "TwoDiodeResponse":
        return TwoDiodeResponse(site, self)


def _log(value: float) -> float:
    return math.log(value) if value else -math.inf


def _second_diode(
    model: TwoDiode, log_j01: float, kT_eV: float, shunt_ohm_cm2: float | None
) -> float:
    """Return ln J₀₂: as given, or so that the first diode has its share of the reference current."""
    efficiency, reference_mA_cm2 = model.radiative_efficiency, model.reference_current_mA_cm2
    if efficiency is None or efficiency == 1:
        return _log(model.j02_mA_cm2 or 0)
    log_ratio = math.log(efficiency * reference_mA_cm2) - log_j01
    reference_V = model.n1 * kT_eV * float(np.logaddexp(log_ratio, 0))
    shunted_mA_cm2 = 1e3 * reference_V / (shunt_ohm_cm2 or math.inf)
    rest_mA_cm2 = (1 - efficiency) * reference_mA_cm2 - shunted_mA_cm2
    if rest_mA_cm2 <= 0:
        raise ValueError(
            f"radiative_efficiency={efficiency:g} cannot be reached: the shunt alone takes "
            f"{shunted_mA_cm2:.3g} of the reference current's {reference_mA_cm2:g} mA/cm²."
        )
    reduced = reference_V / (model.n2 * kT_eV)
    return math.log(rest_mA_cm2) - reduced - math.log(-math.expm1(-reduced))


def _checked_kT_eV(temperature_K: float, shunt_ohm_cm2: float | None) -> float:
    if shunt_ohm_cm2 is not None and shunt_ohm_cm2 != math.inf:
        FieldSpec("", above=0).check("shunt_resistance_ohm_cm2", shunt_ohm_cm2)
    FieldSpec("", "K", above=0).check(
        "temperature_K", finite_number(temperature_K, "temperature_K")
    )
    return thermal_voltage_V(temperature_K)


def j02_from_radiative_efficiency(
    j01_mA_cm2: float,
    radiative_efficiency: float,
    *,
    reference_current_mA_cm2: float = 30.0,
    n1: float = 1.0,
    n2: float = 2.0,
    shunt_resistance_ohm_cm2: float | None = None,
    temperature_K: float = ROOM_TEMPERATURE_K,
) -> float:
    """Return the J₀₂ (mA/cm²) with which the first diode carries that share of the reference current."""
    model = TwoDiode(
        j01_mA_cm2=j01_mA_cm2,
        radiative_efficiency=radiative_efficiency,
        reference_current_mA_cm2=reference_current_mA_cm2,
        n1=n1,
        n2=n2,
    )
    kT_eV = _checked_kT_eV(temperature_K, shunt_resistance_ohm_cm2)
    return math.exp(_second_diode(model, math.log(j01_mA_cm2), kT_eV, shunt_resistance_ohm_cm2))


def radiative_efficiency_from_j02(
    j01_mA_cm2: float,
    j02_mA_cm2: float,
    *,
    reference_current_mA_cm2: float = 30.0,
    n1: float = 1.0,
    n2: float = 2.0,
    shunt_resistance_ohm_cm2: float | None = None,
    temperature_K: float = ROOM_TEMPERATURE_K,
) -> float:
    """Return the first diode's share of the reference current, taking that diode as radiative."""
    from scipy.optimize import brentq

    model = TwoDiode(
        j01_mA_cm2=j01_mA_cm2,
        j02_mA_cm2=j02_mA_cm2,
        reference_current_mA_cm2=reference_current_mA_cm2,
        n1=n1,
        n2=n2,
    )
    kT_eV = _checked_kT_eV(temperature_K, shunt_resistance_ohm_cm2)
    reference = model.reference_current_mA_cm2
    diodes = [(j0, n * kT_eV) for j0, n in ((j01_mA_cm2, n1), (j02_mA_cm2, n2)) if j0]

    def excess_mA_cm2(voltage_V: float) -> float:
        shunted = 1e3 * voltage_V / (shunt_resistance_ohm_cm2 or math.inf)
        return sum(j0 * math.expm1(voltage_V / nkT) for j0, nkT in diodes) + shunted - reference

    highest_V = min(nkT * math.log1p(2 * reference / j0) for j0, nkT in diodes)
    reference_V = brentq(excess_mA_cm2, 0, highest_V, xtol=1e-15)
    return j01_mA_cm2 * math.expm1(reference_V / (n1 * kT_eV)) / reference


@functools.cache
def _one_sun_W_m2() -> float:
    return standard().irradiance_W_m2


def _is_am15g(light: Spectrum) -> bool:
    return isinstance(light, Standard) and light.name == "AM1.5G"


def _unused_optics(site: JunctionSite, model: TwoDiode) -> list[str]:
    """Name what the user has said of the light's way, which a given photocurrent passes over."""
    cell, optics = site.illumination.cell, site.illumination.optics
    names = ["the optical method"] * (optics != AutomaticOptics().for_cell(cell))
    names += ["the layers in front"] * isinstance(cell.items[0], Region)
    names += [name for name in ("incident_medium", "substrate") if getattr(cell, name)]
    if len(cell.junctions) == 1 and model.j01_mA_cm2 is not None:  # Else they shape the emission.
        slab = ("absorptivity", "refractive_index", "front", "back")
        names += [name for name in slab if not is_default(model, name)]
    return names


class TwoDiodeResponse(RadiativeResponse):
    """A two-diode junction with its parameters settled."""

    def __init__(self, site: JunctionSite, model: TwoDiode) -> None:
        super().__init__(site, model)
        self.model = model
        self._absorbs = bool(site.layers or model.ideal_absorber())

    def _photocurrent_mA_cm2(self) -> float:
        site, given = self.site, self.model.photocurrent_mA_cm2
        if given is not None:
            cell, light = site.illumination.cell, site.illumination.light
            if not site.is_dark and not _is_am15g(light):
                self.notes.append(
                    Caution(
                        f"{site.name}: its given photocurrent is scaled by irradiance alone, "
                        "whatever the spectrum."
                    )
                )
            if not site.is_dark and (unused := _unused_optics(site, self.model)):
                self.notes.append(
                    Caution(
                        f"{site.name}: its given photocurrent takes the place of the optics, so "
                        f"{listed(unused)} cannot change it."
                    )
                )
            return given * (1 - cell.shading) * (light.irradiance_W_m2 / _one_sun_W_m2())
        if not (self._absorbs or site.is_dark):
            raise ValueError(
                f"In the light, {site.name} needs a photocurrent_mA_cm2, a band_gap_eV or layers."
            )
        return self.collected_mA_cm2()

    def _log_warming(self) -> float:
        """Return the change in ln nᵢ² from the temperature at which the given currents hold."""
        site, model, cell_K = self.site, self.model, self.site.temperature_K
        reference_K, gap_eV = model.reference_temperature_K, known_gap_eV(site)
        lowest_K, highest_K = (reference_K, reference_K) if reference_K else _USUAL_REFERENCES_K
        if not (model.j01_mA_cm2 or model.j02_mA_cm2) or lowest_K <= cell_K <= highest_K:
            return 0.0
        if reference_K and gap_eV:
            light = site.illumination
            with collected_warnings():
                there = Illumination(
                    light.cell.replace(temperature_K=reference_K), light.light, light.optics
                )
            reference_gap_eV = lowest_gap_eV(JunctionSite(there, site.index))
            return (
                3 * math.log(cell_K / reference_K)
                + reference_gap_eV / thermal_voltage_V(reference_K)
                - gap_eV / site.thermal_voltage_V
            )
        needed = {"reference_temperature_K": reference_K, "band_gap_eV": gap_eV}
        remedy = model_remedy(
            "Scale them from 300 K", site, reference_temperature_K=ROOM_TEMPERATURE_K
        )
        self.notes.append(
            Caution(
                f"{site.name}: its given saturation currents do not grow with temperature, so its voltage "
                f"is right only if they were found at {cell_K:g} K; give the model a "
                f"{' and a '.join(name for name, value in needed.items() if not value)}.",
                remedy if gap_eV else None,
            )
        )
        return 0.0

    def _radiative_log_j01(self) -> float:
        """Return the ln J₀₁ with which the first diode would equal the emission at V = Eg/q."""
        kT_eV, emitter = self.site.thermal_voltage_V, self.emitter
        return emitter.log_j0(kT_eV) + emitter.gap_eV / kT_eV * (1 - 1 / self.model.n1)

    @functools.cached_property
    def _curve(self) -> JunctionCurve:
        model, kT_eV, warming = self.model, self.site.thermal_voltage_V, self._log_warming()
        if model.j01_mA_cm2 is None:
            log_j01 = self._radiative_log_j01()
        else:
            log_j01 = _log(model.j01_mA_cm2) + warming / model.n1
        log_j02 = _second_diode(model, log_j01, kT_eV, self.site.junction.shunt_resistance_ohm_cm2)
        if model.j02_mA_cm2:
            log_j02 += warming / model.n2
        return JunctionCurve(
            photocurrent_mA_cm2=self._photocurrent_mA_cm2(),
            thermal_voltage_V=kT_eV,
            diodes=((log_j01, model.n1), (log_j02, model.n2)),
        )

    def curve(self, span: Span) -> JunctionCurve:
        return self._curve

    def quantum_efficiency(self, probe: JunctionAbsorption, voltage_V: float) -> dict[str, Floats]:
        if not self._absorbs:
            raise ValueError(
                f"{self.site.name} has no quantum efficiency: give it a band_gap_eV or layers."
            )
        if self.model.photocurrent_mA_cm2 is not None:
            self.notes.append(
                Caution(
                    f"{self.site.name}: its quantum efficiency ignores its photocurrent_mA_cm2."
                )
            )
        return super().quantum_efficiency(probe, voltage_V)

    def recombination_mA_cm2(self, voltage_V: float) -> dict[str, float]:
        is_radiative = self.model.j01_mA_cm2 is None and self.model.n1 == 1
        names = ("radiative" if is_radiative else "first diode", "second diode")
        return {
            name: diode_mA_cm2(log_j0, voltage_V / (ideality * self.site.thermal_voltage_V))
            for name, (log_j0, ideality) in zip(names, self._curve.diodes, strict=True)
        }
