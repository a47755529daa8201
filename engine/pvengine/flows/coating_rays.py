"""The reflection of a coated cell as a sum of rays.

Each ray's amplitude is the product of the Fresnel coefficients and phase factors along its path;
for one film they are the terms of Airy's series. The coefficients are written with admittances,
n cos θ for s and n / cos θ for p, so that the two agree at normal incidence.
"""

import heapq
import itertools
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.checks import checked
from pvengine.base.errors import unknown_name
from pvengine.base.result import Result
from pvengine.flows.one_colour import flattened, medium_names, stack_at
from pvengine.optics.planar import TransferMatrix, incident_checked
from pvengine.optics.solve import optical_notes
from pvengine.structure.cell import SolarCell
from pvengine.structure.slabs import slice_cell

_MOST_FILMS, _MOST_RAYS, _MOST_STEPS = 4, 5, 2000
_FAINTEST = 1e-3


class PartialReflection(NamedTuple):
    """One ray that comes back out of the front.

    Attributes:
        path: The interfaces that it meets in turn; the top one is 0.
        amplitude: Its complex field, over that of the incident light.
    """

    path: tuple[int, ...]
    amplitude: complex


class CoatingRayResult(Result):
    """The strongest rays that a cell's front films reflect, at one wavelength and angle.

    Attributes:
        names: Of the medium above, each film, and the layer below; the next two follow this order.
        nk: The complex refractive indices.
        angles_deg: The direction of the light, from the normal.
        thickness_nm: Of each film.
        rays: Each `PartialReflection`, shortest path first.
        amplitude: The sum of all rays, fainter ones included.
        reflectance: That of the whole flat cell, by the transfer matrix.
    """

    wavelength_nm: float
    names: tuple[str, ...]
    nk: Complexes
    angles_deg: Floats
    thickness_nm: Floats
    rays: tuple[PartialReflection, ...]
    amplitude: complex
    reflectance: float

    @property
    def fainter_amplitude(self) -> complex:
        """The sum of the rays that are not listed."""
        return self.amplitude - sum(ray.amplitude for ray in self.rays)

    @property
    def incoherent_reflectance(self) -> float:
        """What comes back through a thick layer, and so adds as power and not as amplitude."""
        return self.reflectance - abs(self.amplitude) ** 2

    def columns(self) -> Mapping[str, ArrayLike]:
        amplitudes = [*(ray.amplitude for ray in self.rays), self.fainter_amplitude, self.amplitude]
        return {
            "ray": [*(str(number + 1) for number in range(len(self.rays))), "fainter", "sum"],
            "amplitude": np.abs(amplitudes),
            "phase_deg": np.angle(amplitudes, deg=True),
        }

    def summary(self) -> Mapping[str, str]:
        return {
            "wavelength": f"{self.wavelength_nm:g} nm",
            "reflectance": f"{100 * self.reflectance:.2f} %",
        }


def _strongest(mirrors: Complexes, crossings: Complexes) -> list[PartialReflection]:
    """Follow the strongest ray first, among interfaces that reflect `mirrors` from above.

    A ray that goes down through an interface must come up through it too, so it pays for both at
    once: t t′ = 1 − r², by Stokes' relations.
    """
    found: list[PartialReflection] = []
    order = itertools.count()
    waiting: list[tuple[float, int, complex, tuple[int, ...], int]] = [(-1, -1, 1, (0,), 1)]
    for _ in range(_MOST_STEPS):
        if not waiting or len(found) == _MOST_RAYS:
            break
        *_, amplitude, path, heading = heapq.heappop(waiting)
        if (at := path[-1]) < 0:
            found.append(PartialReflection(path[:-1], complex(amplitude)))
            continue
        passing = 1 - mirrors[at] ** 2 if heading > 0 else 1
        for way, factor in ((-heading, heading * mirrors[at]), (heading, passing)):
            if (to := at + way) < len(mirrors):
                onward = amplitude * factor * (crossings[min(at, to)] if to >= 0 else 1)
                if abs(onward) > _FAINTEST:
                    heapq.heappush(waiting, (-abs(onward), next(order), onward, (*path, to), way))
    return sorted(found, key=lambda ray: (len(ray.path), max(ray.path), ray.path))


@checked
def solve_coating_rays(
    cell: SolarCell,
    wavelength_nm: float = 600.0,
    *,
    angle_deg: float = 0.0,
    polarization: Literal["s", "p"] = "s",
) -> CoatingRayResult:
    """Return the partial reflections in the thin films at the front of `cell`.

    Up to four films are followed. All below them acts as one mirror, with the amplitude that its
    own thin layers give. A texture is left out.

    Args:
        cell: A cell or a plain optical stack.
        wavelength_nm: In vacuum.
        angle_deg: From the normal, in the incident medium.
        polarization: "s" or "p"; unpolarised light has no one amplitude.
    """
    if polarization not in ("s", "p"):
        raise ValueError(unknown_name("a polarisation with an amplitude", polarization, ("s", "p")))
    textured = stack_at(cell, wavelength_nm)
    stack, sliced = flattened(textured), slice_cell(cell)
    field = TransferMatrix(angle_deg=angle_deg, polarization=polarization).solve(stack)
    thin = int(np.append(stack.coherent, False).argmin())
    films = min(thin, _MOST_FILMS, *(slabs.start for slabs in sliced.junction_slabs))
    nk = incident_checked(stack, angle_deg)[0][: thin + 2, 0]
    along = nk[0].real * min(np.sin(np.radians(angle_deg)), 1 - 1e-15)
    across = np.sqrt(nk**2 - along**2 + 0j)
    across = np.where(across.imag < 0, -across, across) + 1e-30
    admittance = across if polarization == "s" else nk**2 / across
    fresnel = (admittance[:-1] - admittance[1:]) / (admittance[:-1] + admittance[1:])
    crossings = np.exp(2j * np.pi * across[1:-1] * stack.thickness_nm[:thin] / wavelength_nm)
    beneath = fresnel.copy()  # What each interface reflects together with all below it.
    for at in reversed(range(thin)):
        echo = beneath[at + 1] * crossings[at] ** 2
        beneath[at] = (fresnel[at] + echo) / (1 + fresnel[at] * echo)
    notes = ["The texture is left out: these are the rays of a flat cell."]
    return CoatingRayResult(
        wavelength_nm=float(wavelength_nm),
        names=tuple(medium_names(cell, stack)[: films + 2]),
        nk=nk[: films + 2],
        angles_deg=np.degrees(np.arctan2(along, across.real))[: films + 2],
        thickness_nm=stack.thickness_nm[:films],
        rays=tuple(_strongest(np.append(fresnel[:films], beneath[films]), crossings)),
        amplitude=complex(beneath[0]),
        reflectance=float(field.reflectance[0]),
        notes=(*notes * bool(textured.has("texture")), *optical_notes(cell, field, None)),
    )
