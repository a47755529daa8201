"""The depletion approximation as a junction model."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list, finite_number
from pvengine.base.constants import CHARGE_MC, CM_PER_NM
from pvengine.base.fields import Idle, field
from pvengine.base.memory import Recent
from pvengine.junctions.curve import JunctionCurve, diode_mA_cm2
from pvengine.junctions.depletion import cautions, kernels
from pvengine.junctions.depletion.interior import Interior
from pvengine.junctions.depletion.layout import Layout, arrange
from pvengine.junctions.depletion.strain import (
    DarkCurve,
    Generation,
    collection_strain,
    dark_strain,
    lit_strains,
    sunlight,
)
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.response import JunctionResponse, Span
from pvengine.junctions.site import DepthSamples, JunctionAbsorption, JunctionSite
from pvengine.structure.default_models import default_for
from pvengine.structure.junction import Junction, JunctionModel

_PAST_BUILT_IN_KT = 30
_PAST_GAP_KT = 100
_MOST_CURRENT_MA_CM2 = 1e6
_SUNLIT_MA_CM2 = 20.0
_FAINT_ABSORPTANCE = 0.01
_UNLIT_MA_CM2 = 1e-5
_ACROSS_SPACE_CHARGE = np.array([0.003, 0.02, 0.07, 0.16, 0.3, 0.5, 0.75])

# The IV curve, the quantum efficiency and the bands of a cell share these.
_LAYOUTS: Recent[tuple[Layout, list[str]]] = Recent(12)
_COLLECTED: Recent[tuple[dict[str, Floats], Floats, DepthSamples]] = Recent(6)
_STEPS_PER_LAYER, _MOST_SHARED_VALUES = 20, 2_000_000


@default_for(JunctionModel)
class Depletion(JunctionModel):
    """The depletion approximation for pn, np, pin and nip junctions, with any generation profile.

    Minority carriers diffuse through every layer on each side, so a window or a back-surface field
    passivates through its own bands. The model assumes low injection, Boltzmann statistics and no
    resistance to majority carriers; its photocurrent is the one at zero bias. It estimates the
    error that these assumptions cause, and warns where that matters.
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

    def idle_in(self, junction: Junction) -> Iterator[Idle]:
        # A contact that is set has a warning of its own, which offers drift-diffusion.
        unset = [name for name in ("front_contact", "back_contact") if not getattr(junction, name)]
        yield Idle(tuple(unset), "the depletion model has no metal contacts, as DriftDiffusion has")

    def respond(self, site: JunctionSite) -> "DepletionResponse":
        return DepletionResponse(site, self)


class DepletionResponse(JunctionResponse):
    """A junction in the depletion approximation."""

    def __init__(self, site: JunctionSite, model: Depletion) -> None:
        super().__init__(site)
        self._key = site.key, model.passive_outer_layers
        self.layout, notes = _LAYOUTS.get(
            self._key, functools.partial(arrange, site, model.passive_outer_layers)
        )
        self.notes += notes
        self._table: tuple[Floats, Floats] | None = None
        self._highest_V = 0.0
        self._probed_V: set[float] = set()
        self.notes += cautions.on_layout(site, self.layout, model.passive_outer_layers)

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
    def _lit(self) -> tuple[float, Generation | None]:
        """The photocurrent, and the generation that it comes from."""
        if self.site.is_dark:
            return 0.0, None
        regions, depth_nm, light = self._collected(self.site.absorption, 0.0)
        photons = self.site.photon_currents_mA_cm2
        return float(sum(regions.values()) @ photons), Generation(depth_nm, light.above(photons))

    def collected_mA_cm2(self) -> float:
        return self._lit[0]

    def _tabulate(self, span: Span) -> tuple[Floats, Floats]:
        """Return the voltages of the curve, and ln of the apparent saturation current at each."""
        kT_eV = self.site.thermal_voltage_V
        highest_kT = max(self.built_in_V, 0) / kT_eV + _PAST_BUILT_IN_KT
        # Reverse current varies slowly after the first few kT.
        reverse_kT = -np.geomspace(max(-span.lowest_V, 10) / kT_eV, 7, 30)
        more_V = kT_eV * np.append(reverse_kT, np.arange(-6, highest_kT, 0.5))
        voltage_V, log_saturation = np.empty(0), np.empty(0)
        # A poor contact layer lowers the built-in voltage, and Voc may lie anywhere above that.
        least_mA_cm2 = max(2 * self.collected_mA_cm2(), 1e-300)
        enough_mA_cm2 = min(span.forward_mA_cm2, _MOST_CURRENT_MA_CM2) + least_mA_cm2
        while True:
            voltage_V = np.append(voltage_V, more_V)
            more = np.logaddexp.reduce(self._log_saturation(more_V), axis=1)
            log_saturation = np.append(log_saturation, more)
            log_current = more[-1] + more_V[-1] / kT_eV
            wanted_mA_cm2 = least_mA_cm2 if more_V[-1] >= span.highest_V else enough_mA_cm2
            if log_current >= math.log(wanted_mA_cm2) or more_V[-1] > self._farthest_V:
                break
            more_V = more_V[-1] + kT_eV * np.arange(0.5, _PAST_BUILT_IN_KT, 0.5)
        # Near flat band the space charge shrinks faster than its recombination rate grows.
        forward = voltage_V > 10 * kT_eV
        least_rise = 0.9 * voltage_V[forward] / kT_eV
        log_saturation[forward] = (
            np.maximum.accumulate(log_saturation[forward] + least_rise) - least_rise
        )
        self._table = voltage_V, log_saturation
        return self._table

    @property
    def _farthest_V(self) -> float:
        """Where even a layer with no recombination of its own has long passed any photocurrent."""
        widest_eV = float(self.layout.records["band_gap_eV"].max())
        return widest_eV + _PAST_GAP_KT * self.site.thermal_voltage_V

    def curve(self, span: Span) -> JunctionCurve:
        self._highest_V = span.highest_V
        return JunctionCurve.from_saturation(
            *self._tabulate(span), self.collected_mA_cm2(), self.site.thermal_voltage_V
        )

    def profile(self, voltage_V: float) -> JunctionProfile:
        voltage_V = finite_number(voltage_V, "voltage_V")
        kT_eV = self.site.thermal_voltage_V
        log_parts = self._log_saturation(np.array([voltage_V]))[0]
        if voltage_V > max(10 * kT_eV, self.built_in_V - 12 * kT_eV):  # Where the curve is lifted.
            known_V, lifted = self._tabulate(Span(0.0, voltage_V, math.inf))
            if voltage_V > known_V[-1]:
                raise ValueError(
                    f"The depletion model of {self.site.name} ends at {known_V[-1]:.2f} V, far past "
                    f"its built-in voltage, so it has no picture at {voltage_V:g} V; use DriftDiffusion."
                )
            lift = lifted - np.logaddexp.reduce(self._log_saturation(known_V), axis=1)
            log_parts += np.interp(voltage_V, known_V, lift)
        dark_mA_cm2 = np.array([diode_mA_cm2(log_j0, voltage_V / kT_eV) for log_j0 in log_parts])
        interior = Interior(self.site, self.layout, voltage_V)
        return interior.profile(dark_mA_cm2, self.collected_mA_cm2())

    def _collected(
        self, probe: JunctionAbsorption, voltage_V: float
    ) -> tuple[dict[str, Floats], Floats, DepthSamples]:
        """Return the EQE by region, some depths, and the light at them."""
        collect = functools.partial(self._collect, probe, voltage_V)
        if _STEPS_PER_LAYER * probe.absorptance.size > _MOST_SHARED_VALUES:
            return collect()
        return _COLLECTED.get((self._key, probe.field, probe.slabs.start, voltage_V), collect)

    def _collect(
        self, probe: JunctionAbsorption, voltage_V: float
    ) -> tuple[dict[str, Floats], Floats, DepthSamples]:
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
        # The checks of the model need to know where the light is absorbed in the space charge too.
        inside_nm = top_nm + (bottom_nm - top_nm) * _ACROSS_SPACE_CHARGE
        depth_nm = np.unique(np.concatenate([edges_nm, layout.boundaries_nm, inside_nm]))
        middle_nm = (depth_nm[1:] + depth_nm[:-1]) / 2
        stair = np.minimum(np.searchsorted(edges_nm, middle_nm, side="right"), len(region)) - 1
        region = np.where(middle_nm < window_nm, 0, np.where(middle_nm > back_nm, 4, region[stair]))
        probability = probability[stair] * (
            (middle_nm >= edges_nm[0]) & (middle_nm <= edges_nm[-1])
        )
        light = probe.sampled(depth_nm)
        collected = np.maximum(light.collected(probability, region, 5), 0)

        names = ("window", "emitter", "depletion region", "base", "back layers")
        present = (len(layout.sides[0]) > 1, True, True, True, len(layout.sides[1]) > 1)
        regions = {
            name: eqe for name, eqe, shown in zip(names, collected, present, strict=True) if shown
        }
        return regions, depth_nm, light

    def quantum_efficiency(self, probe: JunctionAbsorption, voltage_V: float) -> dict[str, Floats]:
        regions, depth_nm, light = self._collected(probe, voltage_V)
        if voltage_V not in self._probed_V:
            self._probed_V.add(voltage_V)
            eqe = np.sum(list(regions.values()), axis=0)
            self._check_collection(probe, voltage_V, eqe, depth_nm, light)
        return {name: eqe.copy() for name, eqe in regions.items()}

    def _check_collection(
        self,
        probe: JunctionAbsorption,
        voltage_V: float,
        eqe: Floats,
        depth_nm: Floats,
        light: DepthSamples,
    ) -> None:
        """Note what spoils the collection of sunlight, made as bright as the bias light."""
        photons = sunlight(probe.wavelength_nm)
        absorptance = light.absorptance.sum(axis=0)
        if absorptance.max() > _FAINT_ABSORPTANCE and (absorbed := absorptance @ photons) > 0:
            photons *= max(_SUNLIT_MA_CM2, self.collected_mA_cm2()) / absorbed
            generation = Generation(depth_nm, light.above(photons))
            strain = collection_strain(
                self.site, self.layout, generation, voltage_V, float(eqe @ photons)
            )
            self.notes += cautions.on_collection(self.site, self.layout, strain)

    def notes_at(self, voc_V: float) -> list[str]:
        """Check the model at its maximum power or, in the dark, at `voc_V`.

        A voltage past the junction's own Voc stands for the brighter light that would give it.
        """
        site, layout = self.site, self.layout
        table = self._table
        if table is None or table[0][-1] < voc_V:
            table = self._tabulate(Span(0.0, voc_V, math.inf))
        dark = DarkCurve(*table, site.thermal_voltage_V)
        photocurrent, generation = self._lit
        if generation and photocurrent > 0 and generation.above_mA_cm2[-1] > _UNLIT_MA_CM2:
            strains = lit_strains(site, layout, generation, photocurrent, dark, voc_V)
            return cautions.on_lit_curve(site, layout, *strains)
        if site.is_dark and voc_V <= 0:  # A dark curve is checked at a sunlit cell's current.
            voc_V = min(self._highest_V, dark.voltage_V(_SUNLIT_MA_CM2))
        if voc_V < site.thermal_voltage_V:
            return cautions.on_idle(site, layout)
        return cautions.on_dark_current(site, layout, dark_strain(site, layout, dark, voc_V))
