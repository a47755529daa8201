"""The classical oscillators and dispersion formulas."""

import math

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.fields import field
from pvengine.materials.dielectric.model import (
    Oscillator,
    energy_field,
    kim_field,
    kim_width,
    strength_field,
    width_field,
)

_NM_PER_UM = 1e3
_LATTICE_POLES_FROM_NM = 5000.0
"""A Sellmeier pole at a longer wavelength is a lattice vibration; at a shorter one, electronic."""
_CAUCHY_FROM_NM = 190.0


def x_log_x(x: Floats) -> Floats:
    """Return x ln|x|, which is 0 at x = 0."""
    return x * np.log(np.abs(x) + 1e-300)


class Lorentz(Oscillator):
    """A bound charge: f E₀² / (E₀² − E² − iEΓ). The strength f is what it adds to the static ε."""

    energy_eV: float = energy_field("Energy", 4.0)
    strength: float = strength_field(1.0)
    width_eV: float = width_field(0.5)
    kim_alpha: float = kim_field()

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        width_eV = kim_width(energy_eV, self.energy_eV, self.width_eV, self.kim_alpha)
        detuning = self.energy_eV**2 - energy_eV**2
        return np.asarray(
            self.strength * self.energy_eV**2 / (detuning - 1j * energy_eV * width_eV)
        )

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.energy_eV, self.width_eV)]


class Gauss(Oscillator):
    """A line broadened by disorder: ε₂ = A [exp(−((E − E₀)/σ)²) − exp(−((E + E₀)/σ)²)].

    `width_eV` is the full width at half maximum, 2σ √ln 2. ε₁ is the exact Kramers-Kronig partner.
    """

    energy_eV: float = energy_field("Energy", 4.0)
    amplitude: float = strength_field(2.0, label="Peak ε₂")
    width_eV: float = width_field(0.5)

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        from scipy.special import wofz

        sigma_eV = self.width_eV / (2 * math.sqrt(math.log(2)))
        # On the real axis the Faddeeva function is a Gaussian plus i times its Hilbert transform.
        line, mirror = (
            wofz((energy_eV - at) / sigma_eV) for at in (self.energy_eV, -self.energy_eV)
        )
        return 1j * self.amplitude * (line - mirror)

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.energy_eV, self.width_eV)]


class Drude(Oscillator):
    """Free carriers: −Eₚ² / (E² + iEΓ), with Eₚ² = ħ²q²N / (ε₀m*) and Γ = ħq / (m*μ)."""

    plasma_energy_eV: float = energy_field(
        "Plasma energy", 1.5, slider=(0.1, 16), help="Unscreened: ε₁ is 0 near this over √ε∞."
    )
    width_eV: float = width_field(0.1)

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        return np.asarray(
            -(self.plasma_energy_eV**2) / (energy_eV * (energy_eV + 1j * self.width_eV))
        )


class TaucLorentz(Oscillator):
    """An amorphous semiconductor, in the model of Jellison and Modine.

    ε₂ = A E₀ Γ (E − E_g)² / (E [(E² − E₀²)² + Γ²E²]) above the gap, and 0 below it.
    """

    band_gap_eV: float = energy_field("Tauc gap", 1.65, above=None, at_least=0)
    energy_eV: float = energy_field("Peak energy", 3.6)
    amplitude_eV: float = strength_field(200.0, "eV", "Amplitude", slider=(0, 400))
    width_eV: float = width_field(2.3)

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        gap, peak, width = self.band_gap_eV, self.energy_eV, self.width_eV
        if abs(width - 2 * peak) < 1e-8 * peak:
            width = 2 * peak * (1 + 1e-8)  # At critical damping the poles below would coincide.
        denominator = (energy_eV**2 - peak**2) ** 2 + (width * energy_eV) ** 2
        imaginary = np.maximum(energy_eV - gap, 0) ** 2 / (energy_eV * denominator)
        # The Kramers-Kronig integrand is rational, so the integral from the gap upwards is minus
        # the sum of residue × ln(gap − pole): first the poles at ±E, then the Lorentzian's four.
        above, below = gap + energy_eV, gap - energy_eV
        integral = (above * x_log_x(above) - below * x_log_x(below)) / (2 * energy_eV * denominator)
        ringing = np.sqrt(complex(peak**2 - width**2 / 4))
        for pole in (ringing + 0.5j * width, -ringing + 0.5j * width):
            slope = 4 * pole * (pole**2 - peak**2) + 2 * width**2 * pole
            term = (pole - gap) ** 2 * np.log(gap - pole) / (slope * (pole**2 - energy_eV**2))
            integral -= 2 * term.real  # The other two poles are the conjugates.
        return self.amplitude_eV * peak * width * (2 / math.pi * integral + 1j * imaginary)

    def lines_eV(self) -> list[tuple[float, float]]:
        return [(self.band_gap_eV, 0.05), (self.energy_eV, self.width_eV)]


def _pole_field(number: int, default: float, largest: float) -> float:
    return field(
        f"C{number}",
        "µm²",
        default=default,
        at_least=0,
        at_most=1e7,
        slider=(0, largest),
        help="The square of the resonance wavelength.",
    )


class Sellmeier(Oscillator):
    """A clear material, as glass catalogues give it: n² = 1 + Σ Bᵢ λ² / (λ² − Cᵢ), with λ in µm.

    The formula holds between its ultraviolet and infrared poles; past them the end values are held.
    """

    b1: float = strength_field(1.1, label="B1", slider=(0, 10))
    c1_um2: float = _pole_field(1, 0.008, 0.1)
    b2: float = strength_field(0.0, label="B2", slider=(0, 10))
    c2_um2: float = _pole_field(2, 0.0, 0.1)
    b3: float = strength_field(0.0, label="B3", slider=(0, 10))
    c3_um2: float = _pole_field(3, 0.0, 400)

    def _poles(self) -> list[tuple[float, float]]:
        """Return the strength and wavelength (nm) of each pole in use."""
        pairs = ((self.b1, self.c1_um2), (self.b2, self.c2_um2), (self.b3, self.c3_um2))
        return [(b, _NM_PER_UM * math.sqrt(c_um2)) for b, c_um2 in pairs if b]

    def check(self) -> None:
        if self.range_nm[0] >= self.range_nm[1]:
            raise ValueError(
                "These Sellmeier poles leave no clear range between them; C is in µm²."
            )

    @property
    def range_nm(self) -> tuple[float, float]:
        electronic = [pole for pole in self._poles() if pole[1] < _LATTICE_POLES_FROM_NM]
        lattice = [pole for pole in self._poles() if pole[1] >= _LATTICE_POLES_FROM_NM]
        shortest_nm = 1.05 * max((nm for _, nm in electronic), default=0.0)
        if not lattice:
            return shortest_nm, math.inf
        # Stop before the lattice poles have taken away half of n².
        half = (1 + sum(b for b, _ in electronic)) / 2
        share = math.sqrt(half / (half + sum(b for b, _ in lattice)))
        return shortest_nm, share * min(nm for _, nm in lattice)

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        wavelength_nm = np.clip(HC_EV_NM / energy_eV, *self.range_nm)
        total = np.zeros(energy_eV.shape, dtype=np.complex128)
        for strength, pole_nm in self._poles():
            total += strength / (1 - (pole_nm / wavelength_nm) ** 2)
        return total


class Cauchy(Oscillator):
    """A clear film: n = A + B/λ² + C/λ⁴ with λ in µm, and an optional Urbach tail.

    k = `edge_k` exp[(E − `edge_energy_eV`) / `urbach_eV`], held at 1 where it would pass that. The
    formula is used from 190 nm, or from where n has fallen to A/2. In a sum it adds (n + ik)² − 1.
    """

    a: float = field("A", default=1.45, above=0, at_most=100, slider=(1, 4))
    b_um2: float = field(
        "B", "µm²", default=0.0, at_least=-10, at_most=10, slider=(0, 0.2), hint="λ is in µm"
    )
    c_um4: float = field(
        "C", "µm⁴", default=0.0, at_least=-10, at_most=10, slider=(-0.01, 0.01), hint="λ is in µm"
    )
    edge_k: float = field("k at the edge", default=0.0, at_least=0, at_most=1, slider=(0, 0.5))
    edge_energy_eV: float = energy_field("Edge", 3.1, advanced=True)
    urbach_eV: float = energy_field("Urbach energy", 0.5, slider=(0.01, 1), advanced=True)

    @property
    def range_nm(self) -> tuple[float, float]:
        roots = np.roots([self.c_um4, self.b_um2, self.a / 2])  # In 1/λ².
        halved_nm = [_NM_PER_UM / math.sqrt(x.real) for x in roots if not x.imag and x.real > 0]
        return max([_CAUCHY_FROM_NM, *halved_nm]), math.inf

    def susceptibility(self, energy_eV: Floats) -> Complexes:
        energy_eV = np.minimum(energy_eV, HC_EV_NM / self.range_nm[0])
        per_um2 = (energy_eV * _NM_PER_UM / HC_EV_NM) ** 2
        n = self.a + per_um2 * (self.b_um2 + per_um2 * self.c_um4)
        exponent = np.minimum((energy_eV - self.edge_energy_eV) / self.urbach_eV, 700)
        return (n + 1j * np.minimum(self.edge_k * np.exp(exponent), 1)) ** 2 - 1
