"""Oscillators, and their sum."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Complexes, Floats, finite_array
from pvengine.base.constants import HC_EV_NM
from pvengine.base.fields import Idle, field, name_field
from pvengine.materials.optical_constants import OpticalConstants

_MOST_OSCILLATORS = 200
_NOTICEABLE_TAIL = 1e-4
"""This ε₂ is an absorption coefficient of about 1/cm, which a wafer would show."""
_LINE_SAMPLES = np.sinh(np.linspace(-3, 3, 25)) / 2
"""Distances from the centre of a line, in widths, that resolve its core and wings."""


def energy_field(label: str, default: float | None, **spec: Any) -> Any:
    """Declare the energy of a transition."""
    declared: dict[str, Any] = {
        "above": 0,
        "at_most": 100,
        "slider": (0.1, 8),
        "hint": "use eV, not nm",
    }
    return field(label, "eV", default=default, **(declared | spec))


def width_field(default: float, **spec: Any) -> Any:
    """Declare the broadening of a transition."""
    declared: dict[str, Any] = {
        "at_least": 1e-6,
        "at_most": 100,
        "slider": (1e-3, 5),
        "hint": "use eV, not meV",
    }
    return field("Width", "eV", default=default, log=True, **(declared | spec))


def strength_field(default: float, unit: str = "", label: str = "Strength", **spec: Any) -> Any:
    """Declare the factor in front of a term."""
    declared: dict[str, Any] = {"at_least": 0, "at_most": 1e6, "slider": (0, 20)}
    return field(label, unit, default=default, **(declared | spec))


def kim_field() -> Any:
    """Declare Kim's line-shape parameter."""
    return field(
        "Kim damping α",
        default=0.0,
        at_least=0,
        at_most=100,
        slider=(0, 1),
        help="0 is Lorentzian; 0.3 is nearly Gaussian, but breaks the Kramers-Kronig relations.",
    )


def kim_width(energy_eV: Floats, centre_eV: float, width: float, alpha: float) -> Floats:
    """Return Kim's energy-dependent width, Γ exp[−α ((E − centre)/Γ)²].

    It never quite reaches 0, so that roots and logarithms stay on the absorbing branch.
    """
    if width == 0:
        return np.full(energy_eV.shape, 1e-100)
    return width * np.exp(-alpha * ((energy_eV - centre_eV) / width) ** 2) + 1e-100


class DielectricFunction(OpticalConstants):
    """Optical constants that follow from a formula for ε(E)."""

    @abstractmethod
    def permittivity(self, energy_eV: Floats) -> Complexes:
        """Return ε at checked photon energies."""

    def lines_eV(self) -> list[tuple[float, float]]:
        """Return the centre and width of each line or edge."""
        return []

    def epsilon(self, energy_eV: ArrayLike) -> Complexes:
        """Return ε₁ + iε₂ in the shape of `energy_eV`, with a warning outside the model's range."""
        energies = finite_array(energy_eV, "energy_eV")
        if energies.size and energies.min() <= 0:
            raise ValueError(f"energy_eV must be positive, not {energies.min():g}.")
        return self.nk(HC_EV_NM / energies) ** 2

    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        epsilon = self.permittivity(HC_EV_NM / wavelength_nm)
        # Where a term is clear, rounding can leave ε₂ at −1e-16, which would flip the root.
        return np.sqrt(epsilon.real + 1j * np.abs(epsilon.imag))

    def features_nm(self) -> Floats:
        energies = [centre + max(width, 1e-3) * _LINE_SAMPLES for centre, width in self.lines_eV()]
        energy_eV = np.concatenate([np.empty(0), *energies])
        return HC_EV_NM / energy_eV[energy_eV > 0]


class Oscillator(DielectricFunction):
    """One term of a `DielectricModel`. Used alone as an n,k, it is added to the vacuum's ε = 1."""

    name: str = name_field()

    @abstractmethod
    def susceptibility(self, energy_eV: Floats) -> Complexes:
        """Return what this term adds to ε."""

    @property
    def edge_eV(self) -> float:
        """The band gap that this term stands for, if it stands for one."""
        return math.inf

    def permittivity(self, energy_eV: Floats) -> Complexes:
        return 1 + self.susceptibility(energy_eV)

    @property
    def provenance(self) -> str:
        return DielectricModel(oscillators=(self,)).provenance


class DielectricModel(DielectricFunction):
    """ε(E) = `eps_inf` + the sum of the oscillators."""

    oscillators: tuple[Oscillator, ...] = field("Oscillators", default=(), kw_only=False)
    eps_inf: float = field(
        "Background ε∞",
        default=1.0,
        at_least=-100,
        at_most=1e4,
        slider=(0, 15),
        help="What all transitions above the modelled ones add, with the vacuum's 1.",
    )
    clear_below_gap: bool = field(
        "Clear below the gap",
        default=False,
        help="Sets ε₂ to 0 below the lowest Adachi edge, where tails would make false current.",
    )
    clear_below_eV: float | None = energy_field(
        "Clear below", None, unset="no cut", help="Sets ε₂ to 0 below this energy, for any terms."
    )
    source: str = field("Source", default="", advanced=True)

    def idle_fields(self) -> Iterator[Idle]:
        if self.edge_eV == math.inf:
            yield Idle(("clear_below_gap",), "no Adachi term has an edge; clear_below_eV sets one")

    def check(self) -> None:
        limits.require_at_most(len(self.oscillators), _MOST_OSCILLATORS, "oscillators")
        if not self.oscillators and self.eps_inf <= 0:
            raise ValueError(f"With no oscillators eps_inf must be above 0, not {self.eps_inf:g}.")

    @property
    def edge_eV(self) -> float:
        """The lowest band gap among the terms; infinite if none stands for one."""
        return min((oscillator.edge_eV for oscillator in self.oscillators), default=math.inf)

    @property
    def _cut_eV(self) -> float:
        """The energy below which nothing absorbs."""
        follows_gap = self.clear_below_gap and self.edge_eV < math.inf
        return max(self.clear_below_eV or 0.0, self.edge_eV if follows_gap else 0.0)

    def permittivity(self, energy_eV: Floats) -> Complexes:
        epsilon = np.full(energy_eV.shape, complex(self.eps_inf))
        for oscillator in self.oscillators:
            epsilon += oscillator.susceptibility(energy_eV)
        epsilon.imag[energy_eV < self._cut_eV] = 0
        return epsilon

    def lines_eV(self) -> list[tuple[float, float]]:
        lines = [line for oscillator in self.oscillators for line in oscillator.lines_eV()]
        return [*lines, (self._cut_eV, 0.0)] if self._cut_eV else lines

    @property
    def range_nm(self) -> tuple[float, float]:
        ends = [(0.0, math.inf), *(oscillator.range_nm for oscillator in self.oscillators)]
        return max(end[0] for end in ends), min(end[1] for end in ends)

    @property
    def provenance(self) -> str:
        kinds = dict.fromkeys(type(oscillator).__name__ for oscillator in self.oscillators)
        text = f"a model ({self.source or ' + '.join(kinds) or 'constant'})"
        if any(getattr(oscillator, "kim_alpha", 0) for oscillator in self.oscillators):
            text += ", whose Kim damping is not Kramers-Kronig consistent"
        if self._cut_eV:
            return f"{text}, made clear below {self._cut_eV:g} eV"
        if self.edge_eV < math.inf:
            tail = self.permittivity(np.array([0.8 * self.edge_eV]))[0].imag
            if tail > _NOTICEABLE_TAIL:
                text += (
                    f"; its tails absorb below the {self.edge_eV:g} eV gap (see clear_below_gap)"
                )
        return text
