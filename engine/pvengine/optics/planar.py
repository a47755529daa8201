"""Optical methods for flat stacks."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats, Integers
from pvengine.base.errors import Caution
from pvengine.base.fields import Idle, field
from pvengine.base.fractions import FractionTable, fraction_at, fraction_knots_nm
from pvengine.optics import planar_kernels
from pvengine.optics.byrnes import solve_with_tmm
from pvengine.optics.method import LightField, OpticalMethod, idle_in_layers
from pvengine.optics.stack import OpticalStack
from pvengine.structure.cell import SolarCell

Polarization = Literal["unpolarized", "s", "p"]
S_SHARE = {"s": 1.0, "p": 0.0, "unpolarized": 0.5}
_CLEAR_K = 1e-3
"""An incident medium with less extinction than this, such as glass, counts as clear."""


class FluxTerms(NamedTuple):
    """The net flux in each slab, in the form of `planar_kernels.flux_profile`."""

    down_flux: Floats
    up_flux: Floats
    fringe: Complexes
    wave_number_per_nm: Complexes


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class PlanarField(LightField):
    """A light field with closed-form depth profiles, worked out only if they are asked for."""

    find_flux_terms: Callable[[], tuple[Any, ...]]

    @functools.cached_property
    def flux_terms(self) -> FluxTerms:
        """The coefficients of the depth profiles."""
        return FluxTerms(*self.find_flux_terms())

    def _profile(self, slab: Integers, depth_nm: Floats, cumulative: bool) -> Floats:
        thickness_nm = self.stack.thickness_nm
        return planar_kernels.flux_profile(
            *self.flux_terms, thickness_nm, slab, depth_nm, cumulative
        )

    def absorbed_above(self, slab: Integers, depth_nm: Floats) -> Floats:
        return self._profile(slab, depth_nm, cumulative=True)

    def absorption_per_nm(self, slab: Integers, depth_nm: Floats) -> Floats:
        return self._profile(slab, depth_nm, cumulative=False)


class BeerLambert(OpticalMethod):
    """One pass at normal incidence, with no reflection but `front_reflectance`."""

    front_reflectance: float | FractionTable = field(
        "Front reflectance", default=0.0, at_least=0, at_most=1, hint="give a fraction, not percent"
    )

    def idle_in(self, cell: SolarCell) -> Iterator[Idle]:
        reason = "BeerLambert has no reflection or interference, as TransferMatrix has"
        yield from idle_in_layers(cell, ("coherent",), reason)
        yield Idle(("incident_medium",), reason)
        # A semiconductor behind a semiconductor would send next to nothing back.
        is_matched = bool(cell.substrate and cell.substrate.at().lookup("band_gap_eV"))
        yield Idle(("substrate",), reason, harmless=is_matched)

    def wavelengths(self, automatic_nm: Floats) -> Floats:
        knots_nm = fraction_knots_nm(self.front_reflectance)
        return np.union1d(automatic_nm, np.clip(knots_nm, automatic_nm[0], automatic_nm[-1]))

    def solve(self, stack: OpticalStack) -> LightField:
        self.require_planar(stack)
        given = self.front_reflectance
        reflectance = fraction_at(given, stack.wavelength_nm)
        optical_depth = stack.alpha_per_nm * stack.thickness_nm[:, None]
        reaching = np.cumprod(np.vstack([1 - reflectance, np.exp(-optical_depth)]), axis=0)
        return LightField(
            stack=stack,
            reflectance=reflectance,
            transmittance=reaching[-1],
            absorptance=-reaching[:-1] * np.expm1(-optical_depth),
            notes=("Beer-Lambert optics: one pass, with no reflection at interfaces.",),
            tables=(("front_reflectance", given),) if isinstance(given, FractionTable) else (),
        )


def angle_field() -> Any:
    """Declare the angle of incidence."""
    return field(
        "Angle of incidence",
        "°",
        default=0.0,
        at_least=0,
        at_most=90,
        slider=(0, 89),
        help="From the normal, in the incident medium.",
    )


def incident_checked(stack: OpticalStack, angle_deg: float) -> tuple[Complexes, tuple[str, ...]]:
    """Return the indices of `stack` with a usable incident medium, and any note on it."""
    extinction = stack.nk[0].imag.max()
    if extinction == 0:
        return stack.nk, ()
    if extinction < _CLEAR_K:
        nk = stack.nk.copy()
        nk[0].imag = 0
        return nk, ("The weak absorption of the incident medium is left out.",)
    if angle_deg:
        raise ValueError(
            f"The incident medium absorbs (k up to {extinction:.2g}), and an angle of incidence has "
            "no meaning in it; use angle_deg=0, or make that medium a thick layer behind a clear one."
        )
    return stack.nk, (Caution("The incident medium absorbs, so R + A + T is not exactly 1."),)


class TransferMatrix(OpticalMethod):
    """Maxwell's equations in flat layers, coherent or not, at any angle and polarisation.

    `backend="tmm"` runs Steven Byrnes' package in place of the kernels, as a slow reference.
    """

    angle_deg: float = angle_field()
    polarization: Polarization = field("Polarisation", default="unpolarized")
    backend: Literal["numba", "tmm"] = field("Back end", default="numba", advanced=True)

    def idle_fields(self) -> Iterator[Idle]:
        if not self.angle_deg:
            yield Idle(("polarization",), "at normal incidence s and p are alike", harmless=True)

    def solve(self, stack: OpticalStack) -> LightField:
        self.require_planar(stack)
        nk, notes = incident_checked(stack, self.angle_deg)
        # The two polarisations are the same at normal incidence, and at 90° nothing enters.
        s_share = S_SHARE[self.polarization] if self.angle_deg else 1.0
        sin_angle = min(math.sin(math.radians(self.angle_deg)), 1 - 1e-15)
        solver = planar_kernels.transfer_matrix if self.backend == "numba" else solve_with_tmm
        arrays = (stack.wavelength_nm.copy(), nk, stack.thickness_nm, stack.coherent)
        solve = functools.partial(solver, *arrays, sin_angle, s_share)
        reflectance, transmittance, absorptance, *terms = solve(stack.is_probed)
        if not stack.coherent.all():
            if absorptance.min() < -1e-6:
                notes += (
                    Caution(
                        "An incoherent layer is too thin to lose its phase: its absorptance is negative."
                    ),
                )
            else:
                np.maximum(absorptance, 0, out=absorptance)
        return PlanarField(
            stack=stack,
            reflectance=reflectance,
            transmittance=transmittance,
            absorptance=absorptance,
            find_flux_terms=(
                functools.partial(tuple, terms)
                if stack.is_probed
                else functools.partial(_flux_terms, solve)
            ),
            notes=notes,
        )


def _flux_terms(solve: Callable[[bool], tuple[Any, ...]]) -> tuple[Any, ...]:
    return solve(True)[3:]
