"""Adachi's critical points of zincblende and diamond semiconductors, and his parameter sets.

Each term is evaluated at z = E + iΓ′, where Γ′ is Kim's width about the term's own energy. A
split-off partner shares its parent's z.
"""

import math
from typing import Any

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.errors import unknown_name
from pvengine.base.fields import field
from pvengine.materials.dielectric.model import (
    DielectricModel,
    Oscillator,
    energy_field,
    kim_field,
    kim_width,
    strength_field,
    width_field,
)
from pvengine.materials.dielectric.oscillators import Lorentz
from pvengine.materials.parameter_tables import table


def _broadened(energy_eV: Floats, centre_eV: float, width_eV: float, alpha: float) -> Complexes:
    return energy_eV + 1j * kim_width(energy_eV, centre_eV, width_eV, alpha)


def _m0_edge(x: Complexes) -> Complexes:
    """Return (2 − √(1+x) − √(1−x)) / x², in a form that does not cancel at small x."""
    plus, minus = np.sqrt(1 + x), np.sqrt(1 - x)
    return 2 / ((1 + plus) * (1 + minus) * (plus + minus))


def _two_dimensional_edge(x: Complexes) -> Complexes:
    """Return −ln(1 − x²) / x²."""
    return -np.log(1 - x * x) / (x * x)


def _splitting_field(default: float) -> Any:
    return energy_field("Spin-orbit splitting", default, above=None, at_least=0, slider=(0, 1))


def _check_cut_off(band_gap_eV: float, cutoff_eV: float) -> None:
    if cutoff_eV <= band_gap_eV:
        raise ValueError(f"cutoff_eV={cutoff_eV:g} must be above band_gap_eV={band_gap_eV:g}.")


class AdachiE0(Oscillator):
    """The direct gap E₀ and its partner E₀ + Δ₀: square-root edges of parabolic bands."""

    energy_eV: float = energy_field("Gap E₀", 1.425)
    splitting_eV: float = _splitting_field(0.355)
    strength_eV1p5: float = strength_field(4.0, "eV^1.5", "Strength A", slider=(0, 30))
    width_eV: float = width_field(0.01, at_least=0)
    kim_alpha: float = kim_field()

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        z = _broadened(energy_eV, self.energy_eV, self.width_eV, self.kim_alpha)
        gap, partner = self.energy_eV, self.energy_eV + self.splitting_eV
        edges = _m0_edge(z / gap) / gap**1.5 + _m0_edge(z / partner) / (2 * partner**1.5)
        return self.strength_eV1p5 * edges

    @property
    def edge_eV(self) -> float:
        return self.energy_eV

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.energy_eV, max(self.width_eV, 0.01))]


class AdachiE1(Oscillator):
    """The transitions E₁ and E₁ + Δ₁ along ⟨111⟩: the steps of two-dimensional minima."""

    energy_eV: float = energy_field("Energy E₁", 2.92)
    splitting_eV: float = _splitting_field(0.19)
    strength: float = strength_field(7.3, label="Strength B₁")
    split_strength: float = strength_field(0.0, label="Split-off strength")
    width_eV: float = width_field(0.12)
    kim_alpha: float = kim_field()

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        z = _broadened(energy_eV, self.energy_eV, self.width_eV, self.kim_alpha)
        main = _two_dimensional_edge(z / self.energy_eV)
        partner = _two_dimensional_edge(z / (self.energy_eV + self.splitting_eV))
        return self.strength * main + self.split_strength * partner

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.energy_eV, self.width_eV)]


class AdachiE2(Oscillator):
    """The E₂ peak as a damped oscillator, C / (1 − x² − ixγ) with x = E/E₂.

    γ has no unit. Kim's exponent takes the same number as a width in eV, as the shipped sets assume.
    """

    energy_eV: float = energy_field("Energy E₂", 4.72)
    strength: float = strength_field(1.6, label="Strength C", slider=(0, 10))
    damping: float = field("Damping γ", default=0.2, at_least=1e-6, at_most=100, slider=(0.01, 1))
    kim_alpha: float = kim_field()

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        x = energy_eV / self.energy_eV
        damping = kim_width(energy_eV, self.energy_eV, self.damping, self.kim_alpha)
        return np.asarray(self.strength / (1 - x**2 - 1j * x * damping))

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.energy_eV, self.damping * self.energy_eV)]


class AdachiIndirect(Oscillator):
    """Indirect transitions, ε₂ = D (1 − E_g/E)² from the gap up to a cut-off, broadened.

    With Kim damping the cut-off is left sharp, so ε₁ has a logarithmic spike there.
    """

    band_gap_eV: float = energy_field("Indirect gap", 1.73)
    cutoff_eV: float = energy_field("Cut-off", 2.92)
    strength: float = strength_field(18.0, label="Strength D", slider=(0, 80))
    width_eV: float = width_field(0.041)
    kim_alpha: float = kim_field()

    def check(self) -> None:
        _check_cut_off(self.band_gap_eV, self.cutoff_eV)

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        gap, cutoff = self.band_gap_eV, self.cutoff_eV
        z = _broadened(energy_eV, gap, self.width_eV, self.kim_alpha)
        static = -((gap / z) ** 2) * math.log(cutoff / gap)
        mirror = (1 + gap / z) ** 2 * np.log((z + cutoff) / (z + gap))
        resonant = (1 - gap / z) ** 2 * (np.log(z - cutoff) - np.log(z - gap))
        return 2 * self.strength / math.pi * (static + (mirror + resonant) / 2)

    @property
    def edge_eV(self) -> float:
        return self.band_gap_eV


class AdachiExciton(Oscillator):
    """The hydrogenic lines below a direct gap: Σ (A/j³) / (E₀ − R/j² − z)."""

    energy_eV: float = energy_field("Gap E₀", 1.425)
    binding_eV: float = energy_field(
        "Binding energy", 0.0046, slider=(1e-3, 0.5), log=True, hint="use eV, not meV"
    )
    strength_eV: float = strength_field(0.003, "eV", "Strength A", slider=(0, 0.05))
    lines: int = field("Lines", default=3, at_least=1, at_most=1000, slider=(1, 10))
    width_eV: float = width_field(0.005)
    kim_alpha: float = kim_field()

    def check(self) -> None:
        if self.binding_eV >= self.energy_eV:
            raise ValueError(
                f"binding_eV={self.binding_eV:g} must be below the gap of {self.energy_eV:g} eV "
                "(use eV, not meV)."
            )

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        z = _broadened(energy_eV, self.energy_eV, self.width_eV, self.kim_alpha)
        total = np.zeros_like(z)
        for j in range(1, self.lines + 1):
            total += self.strength_eV / j**3 / (self.energy_eV - self.binding_eV / j**2 - z)
        return total

    @property
    def edge_eV(self) -> float:
        # The edge lies below the first line, so that clearing the tails spares it.
        first_eV = self.energy_eV - self.binding_eV
        return max(first_eV - 10 * self.width_eV, first_eV / 2)

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.energy_eV - self.binding_eV / j**2, self.width_eV) for j in (1, 2)]


class Adachi1989E1(Oscillator):
    """E₁ as the sets of 1989 define it: ε₁ as in `AdachiE1`, but an unbroadened saddle point in ε₂.

    ε₂ = π (E₁/E)² (B₁ − B₁₁ √(E₁ − E)), where that is positive; the root counts only below E₁.
    """

    energy_eV: float = energy_field("Energy E₁", 2.9)
    strength: float = strength_field(6.37, label="Strength B₁")
    onset_per_sqrt_eV: float = strength_field(13.08, "eV^-0.5", "Onset B₁₁")
    width_eV: float = width_field(0.1)

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        edge = _two_dimensional_edge((energy_eV + 1j * self.width_eV) / self.energy_eV)
        shortfall = self.onset_per_sqrt_eV * np.sqrt(np.maximum(self.energy_eV - energy_eV, 0))
        step = math.pi * (self.energy_eV / energy_eV) ** 2
        return self.strength * edge.real + 1j * step * np.maximum(self.strength - shortfall, 0)

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.energy_eV, self.width_eV)]


class Adachi1989Indirect(Oscillator):
    """Indirect transitions as the sets of 1989 define them: ε₂ = D (1 − E_g/E)², and no ε₁."""

    band_gap_eV: float = energy_field("Indirect gap", 1.73)
    cutoff_eV: float = energy_field("Cut-off", 2.9)
    strength: float = strength_field(24.2, label="Strength D", slider=(0, 80))

    def check(self) -> None:
        _check_cut_off(self.band_gap_eV, self.cutoff_eV)

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        inside = (energy_eV > self.band_gap_eV) & (energy_eV < self.cutoff_eV)
        return 1j * self.strength * inside * (1 - self.band_gap_eV / energy_eV) ** 2

    @property
    def edge_eV(self) -> float:
        return self.band_gap_eV


def _splitting(row: dict[str, Any], point: int) -> float:
    return round(row[f"E{point}_plus_D{point}_eV"] - row[f"E{point}_eV"], 6)


def _terms_of_1989(row: dict[str, Any]) -> list[Oscillator]:
    saddles = [("E1_eV", "B1", "B11_per_sqrt_eV"), ("E1_plus_D1_eV", "B2", "B21_per_sqrt_eV")]
    return [
        AdachiE0(
            energy_eV=row["E0_eV"],
            splitting_eV=_splitting(row, 0),
            strength_eV1p5=row["A_eV1p5"],
            width_eV=0.0,
        ),
        *(
            Adachi1989E1(
                energy_eV=row[energy],
                strength=row[strength],
                onset_per_sqrt_eV=row[onset],
                width_eV=row["Gamma_eV"],
            )
            for energy, strength, onset in saddles
            if strength in row
        ),
        Adachi1989Indirect(
            band_gap_eV=row["E_indirect_eV"], cutoff_eV=row["E1_eV"], strength=row["D"]
        ),
        AdachiE2(energy_eV=row["E2_eV"], strength=row["C"], damping=row["gamma"]),
    ]


def _terms_with_kim_damping(row: dict[str, Any]) -> list[Oscillator]:
    def broadening(entry: dict[str, float], width: str = "width_eV") -> dict[str, Any]:
        return {width: entry["Gamma_eV"], "kim_alpha": entry["alpha"]}

    return [
        AdachiE0(
            energy_eV=row["E0_eV"],
            splitting_eV=_splitting(row, 0),
            strength_eV1p5=row["A_eV1p5"],
            **broadening(row["broadening_E0"]),
        ),
        AdachiE1(
            energy_eV=row["E1_eV"],
            splitting_eV=_splitting(row, 1),
            strength=row["B1"],
            split_strength=row["B2"],
            **broadening(row["broadening_E1"]),
        ),
        AdachiIndirect(
            band_gap_eV=row["E_indirect_eV"],
            cutoff_eV=row["E_cutoff_eV"],
            strength=row["D"],
            **broadening(row["broadening_indirect"]),
        ),
        AdachiE2(
            energy_eV=row["E2_eV"], strength=row["C"], **broadening(row["broadening_E2"], "damping")
        ),
        *(
            Lorentz(
                energy_eV=extra["E_eV"],
                strength=round(extra["C"] / extra["E_eV"], 6),
                **broadening(extra),
            )
            for extra in row.get("extra_oscillators", ())
        ),
    ]


def _sets() -> dict[str, dict[str, Any]]:
    sets = table("adachi_cppb")
    return sets["adachi1989"] | {f"{name}-Kim": row for name, row in sets["kim_broadened"].items()}


def adachi_names() -> list[str]:
    """Return the names that `adachi` takes."""
    return list(_sets())


def adachi(name: str) -> DielectricModel:
    """Return a shipped critical-point model, such as "GaAs" (of 1989) or "GaAs-Kim".

    It is made clear below its gap, because the tails of its peaks would add a third to a cell's
    current. `.replace(clear_below_gap=False)` gives the model as it was published.
    """
    if not isinstance(name, str) or name not in _sets():
        raise ValueError(unknown_name("a shipped critical-point set", name, _sets()))
    row = _sets()[name]
    terms = _terms_with_kim_damping(row) if name.endswith("-Kim") else _terms_of_1989(row)
    return DielectricModel(
        oscillators=tuple(terms),
        eps_inf=row["eps_inf"],
        clear_below_gap=True,
        source=row["source"],
    )
