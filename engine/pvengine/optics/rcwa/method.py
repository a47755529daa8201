"""RCWA as an optical method."""

import dataclasses
import math

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.base.fields import field
from pvengine.base.parameters import parts
from pvengine.optics.method import LightField, OpticalMethod, azimuth_field
from pvengine.optics.planar import (
    S_SHARE,
    Polarization,
    TransferMatrix,
    angle_field,
    incident_checked,
)
from pvengine.optics.rcwa.light_field import solve_field
from pvengine.optics.rcwa.problem import Problem, prepare
from pvengine.optics.stack import OpticalStack
from pvengine.structure.cell import SolarCell
from pvengine.structure.layer import Layer
from pvengine.structure.periodic_patterns import Lattice

_ROUGH_ORDERS = 21
_CLEAR_K = 0.1
"""A material with more extinction than this guides nothing across a period."""


class RCWA(OpticalMethod):
    """Rigorous coupled-wave analysis: Maxwell's equations in layers with periodic patterns.

    Shapes enter by their exact Fourier transforms, with the normal-vector rule at their walls. A cell
    with no pattern gets the transfer matrix. Use `rcwa_convergence` to choose `orders`.
    """

    orders: int | None = field(
        "Orders",
        default=None,
        at_least=1,
        at_most=limits.RCWA_ORDERS,
        slider=(1, 400),
        unset="61 or 100",
        hint="it counts all orders, and the time grows as its cube",
        help="The most diffraction orders to keep in all: by default 61 for a grating and 100 for a "
        "lattice.",
    )
    angle_deg: float = angle_field()
    azimuth_deg: float = azimuth_field()
    polarization: Polarization = field("Polarisation", default="unpolarized")
    spectral_tolerance: float = field(
        "Spectral tolerance",
        default=0.003,
        at_least=0,
        at_most=1,
        slider=(0, 0.05),
        hint="give a fraction, not percent",
        help="Automatic wavelengths are added until straight lines between them follow R, T and each "
        "layer's absorptance to about this. 0 takes them all.",
        advanced=True,
    )
    wavelength_step_nm: float | None = field(
        "Finest wavelength step",
        "nm",
        default=None,
        at_least=0.05,
        slider=(0.1, 5),
        unset="0.6 % of the wavelength",
        help="How close the automatic wavelengths may come. Narrow resonances need 1 nm or less.",
        advanced=True,
    )

    def wavelengths(self, automatic_nm: Floats) -> Floats:
        if self.wavelength_step_nm is None:
            return automatic_nm
        pieces = np.append(0, np.ceil(np.diff(automatic_nm) / self.wavelength_step_nm).cumsum())
        return np.interp(np.arange(pieces[-1] + 1), pieces, automatic_nm)

    def rough_for(self, cell: SolarCell) -> "RCWA | None":
        patterns = [it.pattern for _, it in parts(cell) if isinstance(it, Layer) and it.pattern]
        if not any(isinstance(it, Lattice) for it in patterns) and not self.orders:
            return None  # A flat cell or a grating is quick enough.
        if not patterns or (self.orders or math.inf) < 3 * _ROUGH_ORDERS:
            return None
        return self.replace(orders=_ROUGH_ORDERS, spectral_tolerance=1, wavelength_step_nm=None)

    def solve(self, stack: OpticalStack) -> LightField:
        return self._solve(stack, None)

    def solve_automatic(self, stack: OpticalStack) -> LightField:
        if type(self).solve is not RCWA.solve:  # A subclass has its own way.
            return self.solve(stack)
        solved = self._solve(stack, self.spectral_tolerance or None)
        if not stack.has("pattern"):
            return solved
        at_nm = solved.stack.wavelength_nm
        note = (
            f"RCWA took {len(at_nm)} wavelengths, up to {np.diff(at_nm).max(initial=0):.2g} nm apart; a "
            "smaller wavelength_step_nm would find any narrower resonance."
        )
        return dataclasses.replace(solved, notes=(*solved.notes, note))

    def _solve(self, stack: OpticalStack, tolerance: float | None) -> LightField:
        self.refuse(stack, "texture")
        if not stack.has("pattern"):
            flat = TransferMatrix(angle_deg=self.angle_deg, polarization=self.polarization)
            return flat.solve(stack)
        nk, incident_notes = incident_checked(stack, self.angle_deg)
        light = (self.angle_deg, self.azimuth_deg, S_SHARE[self.polarization])
        problem = prepare(dataclasses.replace(stack, nk=nk), self.orders, *light)
        solved = solve_field(problem, tolerance)
        doubts = _omitted_orders(problem)
        if solved.absorptance.min() < -1e-6:
            doubts.append(
                "A layer's absorptance is negative: RCWA needs more orders, or an incoherent layer is "
                "too thin to lose its phase."
            )
        notes = [
            *incident_notes,
            f"RCWA with {len(problem.orders.indices)} orders; rcwa_convergence tells if that is enough.",
            *_layer_notes(problem),
        ]
        return dataclasses.replace(solved, notes=tuple(notes), doubts=tuple(doubts))


def _omitted_orders(problem: Problem) -> list[str]:
    """Catch a truncation that leaves out orders which travel in or next to a pattern."""
    stack = problem.stack
    nk = np.vstack(
        [stack.nk[0], *(stack.nk[m] for m in problem.fillings)]
        + [filling.nk for filling in problem.fillings.values()]
    )
    reach = (nk.real * (nk.imag < _CLEAR_K)).max(axis=0) + nk[0].real * np.hypot(*problem.tilt)
    is_short = 2 * np.pi * reach / stack.wavelength_nm > problem.orders.first_omitted_per_nm
    if not is_short.any():
        return []
    return [
        f"{len(problem.orders.indices)} orders leave out some that travel at "
        f"{stack.wavelength_nm[is_short].max():.0f} nm and below; raise orders in RCWA."
    ]


def _layer_notes(problem: Problem) -> list[str]:
    notes = []
    for medium, filling in problem.fillings.items():
        label = getattr(problem.stack.slabs[medium - 1], "label", "")
        if not problem.stack.coherent[medium - 1]:
            notes.append(f"{label} is taken as coherent, since it has a pattern.")
        if filling.nk.imag.max(initial=0) > 1e-4:
            notes.append(f"The absorptance of {label} includes that of its shapes.")
    return notes
