"""The depletion approximation as a junction model."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list, finite_number
from pvengine.base.constants import CHARGE_MC, CM_PER_NM
from pvengine.base.fields import field
from pvengine.junctions.curve import JunctionCurve, diode_mA_cm2
from pvengine.junctions.depletion import kernels
from pvengine.junctions.depletion.interior import Interior
from pvengine.junctions.depletion.layout import arrange, layer_at
from pvengine.junctions.neutrality import log_majority
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.response import JunctionResponse, Span
from pvengine.junctions.site import JunctionAbsorption, JunctionSite
from pvengine.structure.default_models import default_for
from pvengine.structure.junction import Junction, JunctionModel

_PAST_BUILT_IN_KT = 30


@default_for(JunctionModel)
class Depletion(JunctionModel):
    """The depletion approximation for pn, np, pin and nip junctions, with any generation profile.

    Minority carriers diffuse through every layer on each side, so a window or a back-surface field
    passivates through its own bands. The model assumes low injection, Boltzmann statistics and no
    resistance to majority carriers; its photocurrent is the one at zero bias.
    """

    passive_outer_layers: bool = field(
        "Passive window and back",
        default=False,
        help="As in the textbooks: only the two layers at the junction collect, and the surface "
        "recombination acts on their faces.",
        advanced=True,
    )

    def check_junction(self, junction: Junction) -> None:
        if not junction.layers:
            raise ValueError(
                "The depletion model needs layers; DetailedBalance and TwoDiode do not."
            )

    def respond(self, site: JunctionSite) -> "DepletionResponse":
        return DepletionResponse(site, self)


class DepletionResponse(JunctionResponse):
    """A junction in the depletion approximation."""

    def __init__(self, site: JunctionSite, model: Depletion) -> None:
        super().__init__(site)
        self.layout, self.notes = arrange(site, model.passive_outer_layers)

    @property
    def built_in_V(self) -> float:
        """The band bending at equilibrium."""
        return self.layout.built_in_V

    def depleted_widths_nm(self, voltage_V: float = 0.0) -> tuple[float, float]:
        """Return how far the space charge reaches into the emitter and into the base."""
        return self.layout.widths_nm(voltage_V, self.site.thermal_voltage_V)

    def _log_saturation(self, voltage_V: Floats) -> Floats:
        """Return the columns of `kernels.dark_losses` in mA/cm²."""
        layout = self.layout
        return math.log(CHARGE_MC) + kernels.dark_losses(
            layout.p_side,
            layout.core,
            layout.n_side,
            layout.p_potential_kT,
            layout.built_in_V,
            self.site.thermal_voltage_V,
            voltage_V,
        )

    def saturation_mA_cm2(self, voltage_V: ArrayLike = 0.0) -> dict[str, Floats]:
        """Return each region's dark current divided by expm1(qV/kT), at each voltage."""
        parts = np.exp(self._log_saturation(finite_list(voltage_V, "voltage_V", limits.VOLTAGES)))
        emitter = 0 if self.layout.p_on_top else 1
        return {
            "emitter": parts[:, emitter],
            "depletion region": parts[:, 2:].sum(axis=1),
            "base": parts[:, 1 - emitter],
        }

    @functools.cached_property
    def _photocurrent_mA_cm2(self) -> float:
        return self.collected_mA_cm2()

    def _tabulate(self, lowest_V: float) -> tuple[Floats, Floats]:
        """Return the voltages of the curve, and ln of the apparent saturation current at each."""
        kT_eV = self.site.thermal_voltage_V
        highest_kT = max(self.built_in_V, 0) / kT_eV + _PAST_BUILT_IN_KT
        # Reverse current varies slowly after the first few kT.
        reverse_kT = -np.geomspace(max(-lowest_V, 10) / kT_eV, 7, 30)
        voltage_V = kT_eV * np.append(reverse_kT, np.arange(-6, highest_kT, 0.5))
        log_saturation = np.logaddexp.reduce(self._log_saturation(voltage_V), axis=1)
        # Near flat band the space charge shrinks faster than its recombination rate grows.
        forward = voltage_V > 10 * kT_eV
        least_rise = 0.9 * voltage_V[forward] / kT_eV
        log_saturation[forward] = (
            np.maximum.accumulate(log_saturation[forward] + least_rise) - least_rise
        )
        return voltage_V, log_saturation

    def curve(self, span: Span) -> JunctionCurve:
        return JunctionCurve.from_saturation(
            *self._tabulate(span.lowest_V), self._photocurrent_mA_cm2, self.site.thermal_voltage_V
        )

    def profile(self, voltage_V: float) -> JunctionProfile:
        voltage_V = finite_number(voltage_V, "voltage_V")
        kT_eV = self.site.thermal_voltage_V
        highest_V = max(self.built_in_V, 0) + _PAST_BUILT_IN_KT * kT_eV
        if voltage_V > highest_V:
            raise ValueError(
                f"The depletion model of {self.site.name} ends at {highest_V:.2f} V, far past its "
                f"built-in voltage, so it has no picture at {voltage_V:g} V; use DriftDiffusion."
            )
        log_parts = self._log_saturation(np.array([voltage_V]))[0]
        if voltage_V > max(10 * kT_eV, self.built_in_V - 12 * kT_eV):  # Where the curve is lifted.
            known_V, lifted = self._tabulate(0.0)
            lift = lifted - np.logaddexp.reduce(self._log_saturation(known_V), axis=1)
            log_parts += np.interp(voltage_V, known_V, lift)
        dark_mA_cm2 = np.array([diode_mA_cm2(log_j0, voltage_V / kT_eV) for log_j0 in log_parts])
        interior = Interior(self.site, self.layout, voltage_V)
        return interior.profile(dark_mA_cm2, self._photocurrent_mA_cm2)

    def quantum_efficiency(self, probe: JunctionAbsorption, voltage_V: float) -> dict[str, Floats]:
        layout = self.layout
        upper_nm, lower_nm = self.depleted_widths_nm(voltage_V)
        top_nm = layout.boundaries_nm[layout.emitter + 1] - upper_nm
        bottom_nm = layout.boundaries_nm[layout.base] + lower_nm
        (above_cm, upper_probability), (below_cm, lower_probability) = (
            kernels.collection_steps(kernels.neutral_region(side, width_nm * CM_PER_NM)[1])
            for side, width_nm in zip(layout.sides, (upper_nm, lower_nm), strict=True)
        )
        edges_nm = np.append(top_nm - above_cm[::-1] / CM_PER_NM, bottom_nm + below_cm / CM_PER_NM)
        probability = np.concatenate([upper_probability[::-1], [1.0], lower_probability])
        stairs = len(upper_probability)
        region = np.repeat([1, 2, 3], [stairs, 1, len(lower_probability)])

        # The window and the back layers are reported apart, so their inner faces become edges too.
        window_nm = min(layout.boundaries_nm[layout.emitter], top_nm)
        back_nm = max(layout.boundaries_nm[layout.base + 1], bottom_nm)
        depth_nm = np.union1d(edges_nm, np.clip([window_nm, back_nm], edges_nm[0], edges_nm[-1]))
        middle_nm = (depth_nm[1:] + depth_nm[:-1]) / 2
        stair = np.minimum(np.searchsorted(edges_nm, middle_nm, side="right"), len(region)) - 1
        region = np.where(middle_nm < window_nm, 0, np.where(middle_nm > back_nm, 4, region[stair]))
        absorbed = np.diff(probe.absorbed_above(depth_nm), axis=0)
        collected = np.maximum(
            ((region == np.arange(5)[:, None]) * probability[stair]) @ absorbed, 0
        )

        names = ("window", "emitter", "depletion region", "base", "back layers")
        present = (len(layout.sides[0]) > 1, True, True, True, len(layout.sides[1]) > 1)
        return {
            name: eqe for name, eqe, shown in zip(names, collected, present, strict=True) if shown
        }

    def notes_at(self, voc_V: float) -> list[str]:
        reduced = voc_V / self.site.thermal_voltage_V
        for side, width_nm in zip(self.layout.sides, self.depleted_widths_nm(), strict=True):
            layer = layer_at(side, width_nm * CM_PER_NM)
            log_product = layer["log_electron_scale"] + layer["log_hole_scale"] + reduced
            if log_product - 2 * log_majority(layer) > math.log(0.3):
                return [
                    f"{self.site.name} reaches high injection at Voc, where the depletion model "
                    "fails; use DriftDiffusion."
                ]
        return []
