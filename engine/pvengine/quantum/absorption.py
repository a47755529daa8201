"""Interband absorption of a well: a step for each pair of subbands, with an exciton line below it.

The steps are those of Chuang, Physics of Optoelectronic Devices (1995), and the excitons follow
Klipstein and Apsley, both as set out in section 2.5 of Alonso-Álvarez et al. (2018).
"""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_array, finite_list
from pvengine.base.checks import checked
from pvengine.base.constants import CM_PER_NM, HC_EV_NM, ROOM_TEMPERATURE_K
from pvengine.base.description import require_type
from pvengine.base.errors import unknown_name
from pvengine.base.result import Result
from pvengine.materials.state import MaterialState
from pvengine.quantum.conventions import FINE_STRUCTURE, RYDBERG_MEV
from pvengine.quantum.kp import solve_kp
from pvengine.quantum.levels import Levels, solve_levels
from pvengine.quantum.lines import AbsorptionLines
from pvengine.quantum.structures import Heterostructure, RepeatedWells

_STRENGTH = {"TE": {"hh": 1.0, "lh": 1 / 3}, "TM": {"hh": 0.0, "lh": 4 / 3}}
"""|ê·p|² at the band edge, in units of m₀Ep/4."""
_FORBIDDEN_OVERLAP = 1e-6
_MOST_PHOTON_EV = 20


class Transition(NamedTuple):
    """A pair of subbands.

    Attributes:
        electron: The number of the electron level, from 1.
        band: "hh" or "lh".
        hole: The number of the hole level, from 1.
        energy_eV: The distance between the two levels; the exciton lies below it.
        overlap_squared: |⟨electron|hole⟩|².
        reduced_mass: From the two in-plane masses.
        kane_energy_eV: Averaged over the electron's wavefunction.
        permittivity: The static one, averaged likewise.
    """

    electron: int
    band: str
    hole: int
    energy_eV: float
    overlap_squared: float
    reduced_mass: float
    kane_energy_eV: float
    permittivity: float

    @property
    def name(self) -> str:
        """Such as "e1-hh1"."""
        return f"e{self.electron}-{self.band}{self.hole}"

    @property
    def rydberg_meV(self) -> float:
        """The exciton's Rydberg energy R."""
        return RYDBERG_MEV * self.reduced_mass / self.permittivity**2

    def binding_meV(self, dimensionality: float) -> float:
        """Return the binding energy R/(1 − ν)² of the 1s exciton."""
        return self.rydberg_meV / (1 - dimensionality) ** 2

    def step_per_cm(
        self,
        photon_eV: ArrayLike,
        refractive_index: ArrayLike,
        length_nm: float,
        polarization: Literal["TE", "TM"] = "TE",
    ) -> Floats:
        """Return the height of this pair's step when it is spread over `length_nm`.

        For heavy holes in TE light, α L = (π α_fs/n) (m_r Ep/E) |⟨electron|hole⟩|².
        """
        if polarization not in _STRENGTH:
            raise ValueError(unknown_name("a polarization", polarization, _STRENGTH))
        strength_eV = self.reduced_mass * self.kane_energy_eV * self.overlap_squared
        strength_eV *= math.pi * FINE_STRUCTURE * _STRENGTH[polarization][self.band]
        photon = finite_array(photon_eV, "photon_eV")
        return strength_eV / (photon * np.asarray(refractive_index) * length_nm * CM_PER_NM)

    def spectrum(self, photon_eV: Floats, lines: AbsorptionLines) -> Floats:
        """Return the broadened step and its exciton line, in units of the step's height."""
        shape = lines.step(photon_eV - self.energy_eV)
        if lines.excitons:
            area_eV = 2e-3 * self.rydberg_meV / (1 - lines.dimensionality) ** 3
            line_eV = self.energy_eV - 1e-3 * self.binding_meV(lines.dimensionality)
            shape += area_eV * lines.line_per_eV(photon_eV - line_eV)
        return shape


class WellAbsorption(Result):
    """The absorption between confined levels. Light at normal incidence is TE.

    Attributes:
        energy_eV: Photon energies.
        te_per_cm: With the electric field in the plane of the wells.
        tm_per_cm: With it along the growth direction, which heavy holes do not absorb.
        length_nm: What the absorption is spread over: one period, or a whole heterostructure.
        transitions: Every pair of levels that overlap, by rising energy.
        lines: The broadening and excitons used.
        levels: The levels behind it: those of one well, for repeated wells.
    """

    energy_eV: Floats
    te_per_cm: Floats
    tm_per_cm: Floats
    length_nm: float
    transitions: tuple[Transition, ...]
    lines: AbsorptionLines
    levels: Levels

    @property
    def wavelength_nm(self) -> Floats:
        """The wavelength of each photon energy."""
        return HC_EV_NM / self.energy_eV

    def transition(self, name: str) -> Transition:
        """Return the transition called `name`, such as "e1-hh1"."""
        by_name = {each.name: each for each in self.transitions}
        if name not in by_name:
            raise ValueError(unknown_name("an allowed transition of this structure", name, by_name))
        return by_name[name]

    def transition_table(self) -> dict[str, list[str] | list[float]]:
        """Return the transitions by column, as `pandas.DataFrame` takes them."""
        pairs, nu = self.transitions, self.lines.dimensionality
        return {
            "transition": [pair.name for pair in pairs],
            "energy_eV": [pair.energy_eV for pair in pairs],
            "wavelength_nm": [HC_EV_NM / pair.energy_eV for pair in pairs],
            "overlap_squared": [pair.overlap_squared for pair in pairs],
            "reduced_mass": [pair.reduced_mass for pair in pairs],
            "exciton_binding_meV": [pair.binding_meV(nu) for pair in pairs],
        }

    def columns(self) -> Mapping[str, ArrayLike]:
        names = ("energy_eV", "wavelength_nm", "te_per_cm", "tm_per_cm")
        return {name: getattr(self, name) for name in names}

    def summary(self) -> Mapping[str, str]:
        ground = [pair for pair in self.transitions if pair.electron == pair.hole == 1]
        figures = {pair.name: f"{pair.energy_eV:.4f} eV" for pair in ground}
        return figures | {"transitions": str(len(self.transitions))}


def _transitions(levels: Levels, states: list[MaterialState]) -> tuple[Transition, ...]:
    weights = levels.wavefunction["e"] ** 2 * levels.cell_width_nm
    constants = np.array([(state.kane_energy_eV, state.permittivity) for state in states])
    kane_eV, permittivity = (weights @ constants[levels.cell_layer]).T
    found = []
    for band in ("hh", "lh"):
        overlaps = levels.overlaps_squared(band)
        energy_eV = levels.energy_eV["e"][:, None] - levels.energy_eV[band]
        reduced_mass = 1 / (1 / levels.in_plane_mass["e"][:, None] + 1 / levels.in_plane_mass[band])
        for n, m in np.argwhere((overlaps > _FORBIDDEN_OVERLAP) & (energy_eV > 0)).tolist():
            values = (
                energy_eV[n, m],
                overlaps[n, m],
                reduced_mass[n, m],
                kane_eV[n],
                permittivity[n],
            )
            found.append(Transition(n + 1, band, m + 1, *map(float, values)))
    return tuple(sorted(found, key=lambda pair: pair.energy_eV))


def _photon_energies_eV(energy_eV: ArrayLike) -> Floats:
    photon_eV = finite_list(energy_eV, "energy_eV", limits.WAVELENGTHS)
    if photon_eV.min() <= 0 or photon_eV.max() > _MOST_PHOTON_EV:
        wrong = photon_eV.min() if photon_eV.min() <= 0 else photon_eV.max()
        raise ValueError(
            f"energy_eV must be above 0 and at most {_MOST_PHOTON_EV} eV, not {wrong:g} "
            "(give photon energies, not wavelengths)."
        )
    return photon_eV


@checked
def solve_absorption(
    structure: Heterostructure | RepeatedWells,
    energy_eV: ArrayLike | None = None,
    *,
    lines: AbsorptionLines | None = None,
    temperature_K: float = ROOM_TEMPERATURE_K,
) -> WellAbsorption:
    """Return the absorption between the confined levels of a structure, and its transitions.

    Args:
        structure: A `Heterostructure`, or a `pv.QuantumWells`, whose wells each absorb alone.
        energy_eV: By default, from below the first transition to the gap of the barriers.
        lines: The broadening and excitons; by default those of the wells, or `AbsorptionLines()`.
        temperature_K: Sets the bands of the materials.
    """
    if isinstance(structure, RepeatedWells):
        lines = lines or structure.lines
        length_nm, structure = structure.period().thickness_nm.sum(), structure.stack(1)
    else:
        require_type("structure", structure, Heterostructure, "pv.QuantumWells.example().stack(1)")
        length_nm = structure.thickness_nm.sum()
    lines = lines or AbsorptionLines()
    require_type("lines", lines, AbsorptionLines, "pv.quantum.AbsorptionLines(width_meV=8)")
    levels = solve_levels(structure, temperature_K=temperature_K)
    states = [each.at(temperature_K) for each, _ in structure.layers]
    transitions = _transitions(levels, states)
    gaps_eV = [
        solve_kp(state.material, structure.substrate, temperature_K=temperature_K).band_gap_eV
        for state in states
    ]
    barrier_eV, width_eV = min(gaps_eV[0], gaps_eV[-1]), 1e-3 * lines.width_meV

    if energy_eV is None:
        first_eV = transitions[0].energy_eV if transitions else min(gaps_eV)
        low_eV = max(first_eV - 0.03 - 3 * width_eV, first_eV / 2)
        high_eV = max(barrier_eV, first_eV + 0.05)
        photon_eV = np.linspace(
            low_eV, high_eV, int(np.clip(8 * (high_eV - low_eV) / width_eV, 200, 5000))
        )
    else:
        photon_eV = _photon_energies_eV(energy_eV)
    limits.require_at_most(
        len(transitions) * len(photon_eV), limits.TABLE_CELLS, "transitions times energies"
    )
    well = states[int(np.argmin(gaps_eV))]
    index = (
        well.optical_constants.evaluate(HC_EV_NM / photon_eV).real
        if well.has_nk
        else math.sqrt(well.optical_permittivity)
    )
    te_per_cm, tm_per_cm = np.zeros((2, len(photon_eV)))
    for pair in transitions:
        spectrum = pair.spectrum(photon_eV, lines)
        te_per_cm += spectrum * pair.step_per_cm(photon_eV, index, length_nm, "TE")
        tm_per_cm += spectrum * pair.step_per_cm(photon_eV, index, length_nm, "TM")

    notes = []
    if not transitions:
        notes.append("No confined electron overlaps a confined hole, so no transition absorbs.")
    elif structure.boundary == "walls":
        notes.append("Between walls only the first five levels of each band absorb.")
    elif photon_eV.max() > barrier_eV:
        notes.append(f"Above {barrier_eV:.3f} eV unconfined states absorb too; they are left out.")
    return WellAbsorption(
        energy_eV=photon_eV,
        te_per_cm=te_per_cm,
        tm_per_cm=tm_per_cm,
        length_nm=float(length_nm),
        transitions=transitions,
        lines=lines,
        levels=levels,
        notes=(*notes, *levels.notes),
    )
