"""Ellipsometry of flat stacks: Psi, Delta and the pseudo-dielectric function."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Complexes, Floats, finite_list, wavelength_list
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.errors import warn
from pvengine.base.result import Result, unique_labels
from pvengine.light.sources import standard
from pvengine.optics.method import LightField
from pvengine.optics.planar import incident_checked
from pvengine.optics.solve import optical_notes
from pvengine.optics.stack import OpticalStack, optical_stack
from pvengine.optics.wavelengths import automatic_wavelengths
from pvengine.structure.cell import SolarCell
from pvengine.structure.layer import Layer

_MOST_ANGLES = 1000
_LOOKS_LIKE_RADIANS = math.pi / 2
_NOTICEABLE_DEPOLARIZATION = 1e-4


class EllipsometryResult(Result):
    """What an ellipsometer reads, in Woollam's convention.

    rp/rs = tan Ψ exp(iΔ) with the index written n − ik, and 0° ≤ Δ < 360°. A bare, clear substrate
    gives Δ = 180° below its Brewster angle and 0° above it.

    Attributes:
        wavelength_nm: Shape [wavelength].
        angle_deg: Shape [angle].
        psi_deg: Shape [angle, wavelength], like all that follow.
        delta_deg: The phase of p relative to s.
        pseudo_epsilon: ⟨ε₁⟩ + i⟨ε₂⟩ of the bare substrate that would give this Ψ and Δ.
        depolarization: One less the squared degree of polarisation, of light sent in at 45°. It is 0
            unless light returns from behind an incoherent layer.
    """

    wavelength_nm: Floats
    angle_deg: Floats
    psi_deg: Floats
    delta_deg: Floats
    pseudo_epsilon: Complexes
    depolarization: Floats

    def columns(self) -> Mapping[str, ArrayLike]:
        quantities = {
            "psi_deg": self.psi_deg,
            "delta_deg": self.delta_deg,
            "pseudo_eps1": self.pseudo_epsilon.real,
            "pseudo_eps2": self.pseudo_epsilon.imag,
        }
        names = unique_labels(f"{name} {at:g}°" for name in quantities for at in self.angle_deg)
        rows = (row for values in quantities.values() for row in values)
        return {"wavelength_nm": self.wavelength_nm} | dict(zip(names, rows, strict=True))

    def summary(self) -> Mapping[str, str]:
        return {
            "wavelengths": f"{self.wavelength_nm.min():.0f}-{self.wavelength_nm.max():.0f} nm",
            "angles": ", ".join(f"{angle:g}°" for angle in self.angle_deg[:8]),
            "Psi": f"{self.psi_deg.min():.1f}-{self.psi_deg.max():.1f}°",
        }


def pseudo_epsilon(psi_deg: Floats, delta_deg: Floats, angle_deg: Floats | float) -> Complexes:
    """Return ⟨ε₁⟩ + i⟨ε₂⟩ relative to the incident medium, from Ψ and Woollam's Δ."""
    angle = np.radians(angle_deg)
    rho = np.tan(np.radians(psi_deg)) * np.exp(-1j * np.radians(delta_deg))
    return np.sin(angle) ** 2 * (1 + (np.tan(angle) * (1 - rho) / (1 + rho)) ** 2)


def _amplitudes(admittance: Complexes, crossing: Complexes) -> tuple[Complexes, Complexes]:
    """Return r and t, each [s or p, wavelength], of coherent layers lit from the first medium."""
    reflected = np.zeros_like(admittance[0])
    transmitted = np.ones_like(reflected)
    for medium in range(len(admittance) - 2, -1, -1):
        near, far = admittance[medium] * (1 + reflected), admittance[medium + 1] * (1 - reflected)
        reflected = (near - far) / (near + far)
        transmitted = transmitted * 2 * admittance[medium] / (near + far)
        if medium:
            reflected, transmitted = (
                reflected * crossing[medium] ** 2,
                transmitted * crossing[medium],
            )
    return reflected, transmitted


def _products(amplitude: Complexes) -> Complexes:
    """Return |s|², |p|² and p s*: all that survives an average over a random phase."""
    return amplitude[[0, 1, 1]] * amplitude[[0, 1, 0]].conj()


def _reflected_products(stack: OpticalStack, nk: Complexes, angle_deg: float) -> Complexes:
    """Return the `_products` of the reflection, summed over bounces in the incoherent layers."""
    q = np.sqrt(nk**2 - (nk[0].real * math.sin(math.radians(angle_deg))) ** 2)
    # Take the wave that decays, and stay just off a critical angle, where the two waves coincide.
    q = np.where(q == 0, 1e-9, np.abs(q.real) + 1j * np.abs(q.imag))
    admittance = np.stack([q, q / nk**2], axis=1)
    thickness_nm = np.concatenate([[0], stack.thickness_nm, [0]])[:, None]
    crossing = np.exp(2j * np.pi * q * thickness_nm / stack.wavelength_nm)
    thick = np.flatnonzero(np.concatenate([[True], ~stack.coherent, [True]]))

    seen = _products(_amplitudes(admittance[thick[-2] :], crossing[thick[-2] :])[0])
    for top, bottom in zip(thick[-3::-1], thick[-2:0:-1], strict=True):
        run = slice(top, bottom + 1)
        r_down, t_down = _amplitudes(admittance[run], crossing[run])
        r_up, t_up = _amplitudes(admittance[run][::-1], crossing[run][::-1])
        # An evanescent wave carries no power across an incoherent layer.
        echo = seen * np.abs(crossing[bottom]) ** 4 * (q[bottom].real > 1e-12)
        bounces = echo / (1 - _products(r_up) * echo + 1e-300j)
        seen = _products(r_down) + _products(t_down * t_up) * bounces
    return seen


def _checked_angles(angle_deg: ArrayLike) -> Floats:
    angles = finite_list(angle_deg, "angle_deg", _MOST_ANGLES)
    if (outside := angles[(angles <= 0) | (angles >= 90)]).size:
        raise ValueError(f"angle_deg must be above 0 and below 90°, not {outside[0]:g}.")
    if angles.max() < _LOOKS_LIKE_RADIANS:
        warn(f"angle_deg={angles.max():g} looks like radians; it is read as degrees.")
    return angles


@checked
def solve_ellipsometry(
    cell: SolarCell, *, wavelength_nm: ArrayLike | None = None, angle_deg: ArrayLike = 70.0
) -> EllipsometryResult:
    """Return Ψ, Δ and the pseudo-dielectric function of a flat stack.

    Light that returns from the back of an incoherent layer is collected, and depolarises the beam.
    For a wafer or slide with a roughened back, make it the cell's `substrate`.

    Args:
        cell: Any cell; it need not have a junction.
        wavelength_nm: By default, a grid that resolves every band edge.
        angle_deg: One angle of incidence, from the normal, or a list.
    """
    require_type("cell", cell, SolarCell, "pv.SolarCell([film], substrate=wafer)")
    angles = _checked_angles(angle_deg)
    is_automatic = wavelength_nm is None
    at_nm = automatic_wavelengths(cell) if wavelength_nm is None else wavelength_list(wavelength_nm)
    limits.require_at_most(len(angles) * len(at_nm), limits.TABLE_CELLS, "angles times wavelengths")
    stack = optical_stack(cell, at_nm)
    for slab in stack.slabs:
        if isinstance(slab, Layer) and (slab.pattern or slab.texture):
            raise ValueError(
                f"Ellipsometry treats flat, uniform layers only, but {slab.label} has a "
                f"{'pattern' if slab.pattern else 'texture'}; model roughness as a Bruggeman layer."
            )
    nk, notes = incident_checked(stack, angles.max())
    products = np.stack([_reflected_products(stack, nk, angle) for angle in angles], axis=1)
    s_power, p_power, cross = products[0].real, products[1].real, products[2]
    total = s_power + p_power
    if total.min() < 1e-28:
        raise ValueError(
            f"This stack reflects nothing at {at_nm[total.min(axis=0).argmin()]:g} nm, so it has no "
            "Psi and Delta; give it a substrate."
        )
    psi_deg = np.degrees(np.arctan2(np.sqrt(p_power), np.sqrt(s_power)))
    # The sign turns n + ik into Woollam's n − ik. Rounding keeps a clear substrate at 0°, not 360°.
    delta_deg = np.round(-np.angle(cross, deg=True), 11) % 360
    depolarization = np.maximum(4 * (s_power * p_power - np.abs(cross) ** 2) / total**2, 0)
    if depolarization.max() > _NOTICEABLE_DEPOLARIZATION:
        notes += (
            "Light from the back of an incoherent layer is included, and depolarises the beam by "
            f"up to {100 * depolarization.max():.2g} %.",
        )
    reflectance = total[0] / 2
    # The notes on the data need a light field, but read only its stack.
    field = LightField(
        stack=stack, reflectance=reflectance, transmittance=np.empty(0), absorptance=np.empty(0)
    )
    weights = standard().photon_currents_mA_cm2(at_nm) if is_automatic else None
    return EllipsometryResult(
        wavelength_nm=at_nm,
        angle_deg=angles,
        psi_deg=psi_deg,
        delta_deg=delta_deg,
        pseudo_epsilon=nk[0].real ** 2 * pseudo_epsilon(psi_deg, delta_deg, angles[:, None]),
        depolarization=depolarization,
        notes=(*notes, *optical_notes(cell, field, weights)),
    )
