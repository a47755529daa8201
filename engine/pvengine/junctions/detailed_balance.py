"""The radiative limit."""

import functools
from typing import Literal

import numpy as np

from pvengine.base.constants import thermal_voltage_V
from pvengine.base.errors import Caution
from pvengine.base.fields import field, temperature_field
from pvengine.junctions.curve import JunctionCurve, diode_mA_cm2
from pvengine.junctions.emission import BELOW_GAP_KT
from pvengine.junctions.radiative import RadiativeModel, RadiativeResponse
from pvengine.junctions.response import Span, model_remedy
from pvengine.junctions.site import JunctionSite
from pvengine.structure.junction import Junction


class DetailedBalance(RadiativeModel):
    """Every absorbed photon is collected, and light emission is the only loss.

    J = J_light + J_emitted(0, T_ambient) − J_emitted(V, T_cell). With the defaults (a perfect
    coating, a mirror behind) a junction with only `band_gap_eV` gives the Shockley-Queisser limit.
    """

    statistics: Literal["bose-einstein", "boltzmann"] = field(
        "Photon statistics",
        default="bose-einstein",
        help="Boltzmann's form fails when the voltage comes within a few kT of the gap.",
        advanced=True,
    )
    ambient_temperature_K: float | None = temperature_field(
        "Ambient temperature", default=None, at_least=1, unset="as the cell", advanced=True
    )

    def check_junction(self, junction: Junction) -> None:
        if not junction.layers and self.ideal_absorber() is None:
            raise ValueError("A detailed-balance junction needs layers or a band_gap_eV.")

    def respond(self, site: JunctionSite) -> "DetailedBalanceResponse":
        return DetailedBalanceResponse(site, self)


class DetailedBalanceResponse(RadiativeResponse):
    """A junction in the radiative limit."""

    def __init__(self, site: JunctionSite, model: DetailedBalance) -> None:
        super().__init__(site, model)
        self.model = model

    @functools.cached_property
    def _curve(self) -> JunctionCurve:
        emitter, kT_eV = self.emitter, self.site.thermal_voltage_V
        photocurrent = self.collected_mA_cm2()
        if ambient_K := self.model.ambient_temperature_K:
            photocurrent += emitter.thermal_mA_cm2(thermal_voltage_V(ambient_K))
            photocurrent -= emitter.thermal_mA_cm2(kT_eV) + self._hidden_excess_mA_cm2(ambient_K)
        if self.model.statistics == "boltzmann":
            diodes = ((emitter.log_j0(kT_eV), 1.0),)
            return JunctionCurve(
                photocurrent_mA_cm2=photocurrent, thermal_voltage_V=kT_eV, diodes=diodes
            )
        voltage_V = emitter.gap_eV - kT_eV * BELOW_GAP_KT
        log_saturation, slope = emitter.log_saturation(voltage_V, kT_eV)
        return JunctionCurve.from_saturation(voltage_V, log_saturation, photocurrent, kT_eV, slope)

    def _hidden_excess_mA_cm2(self, ambient_K: float) -> float:
        """Return what the surroundings would add, over equilibrium, from behind the source."""
        site, light = self.site, self.site.illumination
        excess = light.hidden_mA_cm2(ambient_K) - light.hidden_mA_cm2(site.temperature_K)
        if not np.any(excess):
            return 0.0
        return float(self.quantum_efficiency(site.absorption, 0.0)["absorber"] @ excess)

    def curve(self, span: Span) -> JunctionCurve:
        return self._curve

    def recombination_mA_cm2(self, voltage_V: float) -> dict[str, float]:
        emitter, kT_eV = self.emitter, self.site.thermal_voltage_V
        log_saturation = emitter.log_j0(kT_eV)
        if self.model.statistics == "bose-einstein":
            below_gap_V = np.array([min(voltage_V, self._curve.range_V[1])])
            log_saturation = emitter.log_saturation(below_gap_V, kT_eV)[0][0]
        return {"radiative": diode_mA_cm2(log_saturation, voltage_V / kT_eV)}

    def notes_at(self, voc_V: float) -> list[str]:
        too_close = voc_V > self.emitter.gap_eV - 3 * self.site.thermal_voltage_V
        if self.model.statistics == "boltzmann" and too_close:
            return [
                Caution(
                    f"{self.site.name}: Voc is within 3 kT of the gap, where Boltzmann's form fails.",
                    model_remedy(
                        "Use Bose-Einstein statistics", self.site, statistics="bose-einstein"
                    ),
                )
            ]
        return []
