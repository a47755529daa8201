"""How far a junction strains the depletion approximation, where it works."""

import math
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Records
from pvengine.base.constants import CHARGE_MC, CM_PER_NM
from pvengine.junctions.depletion import strain_kernels
from pvengine.junctions.depletion.layout import Layout
from pvengine.junctions.neutrality import neutral_potential
from pvengine.junctions.site import JunctionSite

_OHMIC_CM_S = 1e14
_KOHM_PER_OHM = 1e-3
_MOST_STEPS = 4
_UP_TO_VOC = np.linspace(0.25, 1, 100)
_LEAST_VOC_KT = 1e-6
_SUN_NM, _OZONE_EDGE_NM = 2800.0, 320.0  # The first is hc/kT of sunlight at the ground.


class Generation(NamedTuple):
    """The photon current that is absorbed between the top of a junction and some depths."""

    depth_nm: Floats
    above_mA_cm2: Floats


class DarkCurve(NamedTuple):
    """The model's forward current, from its table of ln(apparent J₀ in mA/cm²)."""

    known_V: Floats
    log_saturation: Floats
    kT_eV: float

    def current_mA_cm2(self, voltage_V: Any) -> Any:
        """Return the current at voltages above zero; past the table, that at its end."""
        reduced = np.minimum(voltage_V, self.known_V[-1]) / self.kT_eV
        log_saturation = np.interp(voltage_V, self.known_V, self.log_saturation)
        return np.exp(log_saturation + reduced) * -np.expm1(-reduced)

    def voltage_V(self, current_mA_cm2: float) -> float:
        """Return the voltage that drives a current above zero."""
        log_current = math.log(current_mA_cm2)
        reached_V = self.kT_eV * np.logaddexp(0, log_current - self.log_saturation)
        return float(np.interp(0, self.known_V - reached_V, self.known_V))


class Corrected(NamedTuple):
    """A junction at one voltage, once the first correction is made.

    Attributes:
        voltage_V: The voltage that was asked for.
        current_mA_cm2: The current there.
        ohmic_V: What the majority carriers lose on their way through the neutral layers.
        by_layer: The second result of `strain_kernels.corrected_flow`.
    """

    voltage_V: float
    current_mA_cm2: float
    ohmic_V: float
    by_layer: Floats


def _faces(site: JunctionSite, layout: Layout) -> Records:
    junction, rows = site.junction, []
    for record, metal, minority_cm_s, is_p_side in (
        (
            layout.whole[0],
            junction.front_contact,
            junction.front_recombination_cm_s,
            layout.p_on_top,
        ),
        (
            layout.whole[-1],
            junction.back_contact,
            junction.back_recombination_cm_s,
            not layout.p_on_top,
        ),
    ):
        potential_kT = neutral_potential(record)
        velocities = (minority_cm_s, _OHMIC_CM_S) if is_p_side else (_OHMIC_CM_S, minority_cm_s)
        if metal:
            velocities = metal.electron_velocity_cm_s, metal.hole_velocity_cm_s
            if metal.work_function_eV is not None:
                potential_kT = -metal.work_function_eV / site.thermal_voltage_V
        rows.append((potential_kT, *velocities))
    return np.array(rows, strain_kernels.FACE_RECORD)


class Correction:
    """A junction under one generation, meshed for voltages near `voltage_V`."""

    def __init__(
        self, site: JunctionSite, layout: Layout, generation: Generation | None, voltage_V: float
    ) -> None:
        self.site, self.layout, self.kT_eV = site, layout, site.thermal_voltage_V
        self.faces = _faces(site, layout)
        start_nm = layout.boundaries_nm[layout.whole_first]
        top_nm, bottom_nm = layout.edges_nm(voltage_V, self.kT_eV)
        self.depth_cm, self.owner = strain_kernels.place_nodes(
            layout.whole, CM_PER_NM * (top_nm - start_nm), CM_PER_NM * (bottom_nm - start_nm)
        )
        self.potential = np.full(len(self.owner), np.nan)
        self.generated, self.generated_mA_cm2 = np.zeros(len(self.owner)), 0.0
        if generation:
            depth_nm = start_nm + self.depth_cm / CM_PER_NM
            edges_nm = np.concatenate(
                [depth_nm[:1], (depth_nm[1:] + depth_nm[:-1]) / 2, depth_nm[-1:]]
            )
            above = np.interp(edges_nm, *generation) / CHARGE_MC
            self.generated = np.maximum(above[1:] - above[:-1], 0)
            self.generated_mA_cm2 = CHARGE_MC * max(float(above[-1] - above[0]), 1e-200)

    def at(self, voltage_V: float) -> Corrected:
        """Return the corrected current at a voltage."""
        collected, by_layer = strain_kernels.corrected_flow(
            self.layout.whole,
            self.faces,
            self.layout.p_on_top,
            self.depth_cm,
            self.owner,
            self.generated,
            self.kT_eV,
            voltage_V / self.kT_eV,
            self.potential,
        )
        ohmic_V = self.kT_eV * by_layer[strain_kernels.OHMIC].sum()
        return Corrected(voltage_V, CHARGE_MC * collected, ohmic_V, by_layer)


class Strain(NamedTuple):
    """A figure of the model over its corrected value, less 1, and the state that shows why."""

    error: float
    state: Corrected


def _error(model: float, corrected: float) -> float:
    return float(model / corrected - 1) if corrected > 1e-9 * model else math.inf


def _resistances(site: JunctionSite) -> tuple[float, float]:
    """Return the series resistance (kΩ·cm²) and the shunt conductance that set the working point."""
    cell = site.illumination.cell
    parts = (site.junction, cell) if len(cell.junctions) == 1 else (site.junction,)
    series = _KOHM_PER_OHM * sum(part.series_resistance_ohm_cm2 for part in parts)
    leak = sum(1 / (_KOHM_PER_OHM * (part.shunt_resistance_ohm_cm2 or math.inf)) for part in parts)
    return series, leak


def _power(voltage_V: Any, current_mA_cm2: Any, series: float, leak: float) -> Any:
    current_mA_cm2 = current_mA_cm2 - leak * voltage_V
    return (voltage_V - series * current_mA_cm2) * current_mA_cm2


def _climb(
    correction: Correction, start_V: float, expected: float, series: float, leak: float
) -> tuple[float, list[Corrected]]:
    """Return the best corrected power within a few steps of `start_V`, and the states on the way."""
    states = []

    def power_at(voltage_V: float) -> float:
        states.append(state := correction.at(voltage_V))
        if not state.current_mA_cm2 > 0:
            return 0.0
        return _power(voltage_V - max(state.ohmic_V, 0), state.current_mA_cm2, series, leak)

    best = power_at(start_V)
    step_V = min(0.03 * start_V + 0.5 * correction.kT_eV, 0.2 * start_V)
    # The best voltage may have risen unseen, but it falls only if the current here has fallen.
    for way in (1, -1) if best < 0.99 * expected else (1,):
        for steps in range(1, _MOST_STEPS + 1):
            further = power_at(start_V + way * steps * step_V)
            if further <= best and (best or way > 0):
                break
            best = further
        if steps > 1:
            break
    return best, states


def _open_circuit_V(correction: Correction, below: Corrected, above: Corrected) -> float:
    """Return the corrected Voc, if recombination grows exponentially through two states."""
    first, second = (
        math.log(max(1 - state.current_mA_cm2 / correction.generated_mA_cm2, 1e-30))
        for state in (below, above)
    )
    per_volt = (second - first) / (above.voltage_V - below.voltage_V)
    return above.voltage_V - second / max(per_volt, 0.1 / (correction.kT_eV + above.voltage_V))


def lit_strains(
    site: JunctionSite,
    layout: Layout,
    generation: Generation,
    photocurrent_mA_cm2: float,
    dark: DarkCurve,
    least_voc_V: float,
) -> tuple[Strain, Strain]:
    """Judge the maximum power and Voc, under light made bright enough to give `least_voc_V`."""
    voc_V = dark.voltage_V(photocurrent_mA_cm2)
    least_voc_V = min(max(least_voc_V, _LEAST_VOC_KT * dark.kT_eV), dark.known_V[-1])
    if least_voc_V > voc_V + 0.02 * min(voc_V, dark.kT_eV):
        brighter = dark.current_mA_cm2(least_voc_V) / photocurrent_mA_cm2
        generation = Generation(generation.depth_nm, brighter * generation.above_mA_cm2)
        voc_V, photocurrent_mA_cm2 = least_voc_V, brighter * photocurrent_mA_cm2
    voltage_V = voc_V * _UP_TO_VOC
    current_mA_cm2 = photocurrent_mA_cm2 - dark.current_mA_cm2(voltage_V)
    # The search needs a knee in the curve, so it takes no more of the resistances than leaves one.
    series, leak = _resistances(site)
    own = voc_V / photocurrent_mA_cm2
    mild = min(series, 0.25 * own), min(leak, 0.5 / own)
    powers = _power(voltage_V, current_mA_cm2, *mild)
    working_V, most = float(voltage_V[powers.argmax()]), float(powers.max())
    correction = Correction(site, layout, generation, working_V)
    found, (state, *_) = _climb(correction, working_V, most, *mild)
    error = _error(most, found)

    at_voc = correction.at(voc_V)
    corrected_V = _open_circuit_V(correction, state, at_voc)
    if abs(corrected_V / voc_V - 1) > 0.02:
        at_voc, before = correction.at(min(max(corrected_V, voc_V / 2), 1.5 * voc_V)), at_voc
        corrected_V = _open_circuit_V(correction, before, at_voc)
    voc_error = _error(voc_V, corrected_V - at_voc.ohmic_V)
    if series > mild[0]:  # Behind a large resistance the power tends to Voc²/4R.
        share = mild[0] / series
        error = share * error + (1 - share) * ((1 + voc_error) ** 2 - 1)
    return Strain(error, state), Strain(voc_error, at_voc)


def sunlight(wavelength_nm: Floats) -> Floats:
    """Return rough weights of sunlight's photons: a black body behind the ozone's edge."""
    weights = np.exp(-_SUN_NM / wavelength_nm) * np.square(1e6 / wavelength_nm**2)
    weights[:-1] *= np.abs(wavelength_nm[1:] - wavelength_nm[:-1])
    weights[wavelength_nm < _OZONE_EDGE_NM] *= 1e-6
    return weights


def collection_strain(
    site: JunctionSite,
    layout: Layout,
    generation: Generation,
    voltage_V: float,
    collected_mA_cm2: float,
) -> Strain:
    """Judge the photocurrent that the model collects at a voltage."""
    lit = Correction(site, layout, generation, voltage_V)
    state = shifted = lit.at(voltage_V)
    dark_mA_cm2 = 0.0
    if voltage_V:
        dark_mA_cm2 = Correction(site, layout, None, voltage_V).at(voltage_V).current_mA_cm2
    if state.ohmic_V > 4 * lit.kT_eV:  # The junction itself stands that much higher.
        shifted = lit.at(voltage_V + min(state.ohmic_V, layout.whole["band_gap_eV"].max()))
    return Strain(_error(collected_mA_cm2, shifted.current_mA_cm2 - dark_mA_cm2), state)


def dark_strain(site: JunctionSite, layout: Layout, dark: DarkCurve, voltage_V: float) -> Strain:
    """Judge the model's dark current at a forward voltage."""
    voltage_V = min(voltage_V, dark.known_V[-1])
    state = Correction(site, layout, None, voltage_V).at(voltage_V)
    # The ohmic drop is taken off a diode of ideality 1.5.
    throttled = math.exp(min(state.ohmic_V, 0) / (1.5 * site.thermal_voltage_V))
    return Strain(_error(dark.current_mA_cm2(voltage_V), -state.current_mA_cm2 * throttled), state)
