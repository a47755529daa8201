"""One ray's way among pyramids, and what they do with all the light.

The ray lies in the plane through the tips, square to two facets, and never leaves it. It is split
at each facet by the transfer matrix of the coatings, with s and p kept apart. The totals are those
of `RayOptics`, which traces the whole unit cell in three dimensions.
"""

import dataclasses
import heapq
import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, finite_number
from pvengine.base.checks import checked
from pvengine.base.fields import FieldSpec
from pvengine.base.result import Result
from pvengine.flows.one_colour import flattened, medium_names, stack_at
from pvengine.optics.method import LightField
from pvengine.optics.planar import TransferMatrix, incident_checked
from pvengine.optics.solve import optical_notes
from pvengine.optics.stack import OpticalStack
from pvengine.optics.textures import RayOptics
from pvengine.optics.textures.flat_parts import FlatPart
from pvengine.optics.textures.wafer import Wafer, find_wafer
from pvengine.structure.cell import SolarCell
from pvengine.structure.layer import Layer
from pvengine.structure.textures import Pyramids

_FAINTEST, _MOST_LEGS, _MOST_CROSSINGS = 0.004, 28, 3
_SKY, _WAFER = 0.9, 1.5
"""The room above the tips and below the valleys, in base widths."""


class RayLeg(NamedTuple):
    """A straight part of a ray. Points are x + iy in base widths, from a valley, with y upwards.

    Attributes:
        power: Its share of the ray at its start.
        arriving: The same at its end.
        inside: Whether it is in the wafer.
        bounces: The reflections that it has had outside, without ever entering.
        meets: "facet", "rear", "sky", or "total reflection" at a facet that lets nothing through.
    """

    start: complex
    end: complex
    power: float
    arriving: float
    inside: bool
    bounces: int
    meets: str


class PyramidRayResult(Result):
    """Light of one wavelength on a wafer with pyramids.

    Attributes:
        names: Of the medium above the pyramids, and of the wafer.
        wafer_nm: The wafer's thickness. The legs cross a thinner one, but fade as in this.
        rear_y: Where the legs meet the rear.
        legs: Each `RayLeg` of one unpolarised ray, the incident one first.
        ray_shares: What becomes of that ray; they add up to 1.
        shares: What becomes of all the light; they add up to 1.
        flat_reflectance: That of the same cell without pyramids.
    """

    wavelength_nm: float
    facet_angle_deg: float
    names: tuple[str, str]
    wafer_nm: float
    rear_y: float
    legs: tuple[RayLeg, ...]
    ray_shares: Mapping[str, float]
    shares: Mapping[str, float]
    flat_reflectance: float

    @property
    def reflectance(self) -> float:
        """All that leaves through the front, as `solve_optics` gives it."""
        return self.shares["reflected at the front"] + self.shares["escapes again"]

    def columns(self) -> Mapping[str, ArrayLike]:
        return {"fate": list(self.shares), "fraction": list(self.shares.values())}

    def summary(self) -> Mapping[str, str]:
        return {
            "wavelength": f"{self.wavelength_nm:g} nm",
            "reflectance": f"{100 * self.reflectance:.2f} %",
            "if flat": f"{100 * self.flat_reflectance:.2f} %",
        }


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag


def _next_hit(start: complex, way: complex, height: float) -> tuple[complex, complex | None]:
    """Return where a ray ends, and the upward normal if that is on a facet."""
    limit = height + _SKY if way.imag > 0 else -_WAFER
    reach = (limit - start.imag) / (way.imag or -1e-12)
    # It can meet a facet only while between the valleys and the tips.
    entry = max(
        min(-start.imag / (way.imag or 1e-12), (height - start.imag) / (way.imag or 1e-12)), 0
    )
    first, step = math.floor(2 * (start + entry * way).real), 1 if way.real > 0 else -1
    for facet in range(first - step, first + 200 * step, step):
        foot = complex(facet / 2, height * (facet % 2))
        slope = complex(0.5, -height if facet % 2 else height)
        if abs(sine := _cross(way, slope)) > 1e-12:
            distance, along = _cross(foot - start, slope) / sine, _cross(foot - start, way) / sine
            if 1e-9 < distance < reach and 0 <= along <= 1:
                return start + distance * way, 1j * slope / abs(slope)
    return start + reach * way, None


def _split(part: FlatPart, cosine: float) -> tuple[Floats, Floats]:
    """Return what some flat layers reflect and transmit, for s and p."""
    fates = [part.fates(min(cosine, 1.0), s_share) for s_share in (1.0, 0.0)]
    return np.hstack([it.reflected for it in fates]), np.hstack([it.transmitted for it in fates])


def _trace(
    stack: OpticalStack, wafer: Wafer, texture: Pyramids, sine: float, aim: float
) -> tuple[list[RayLeg], dict[str, float]]:
    top, height = wafer.slabs.start, math.tan(math.radians(texture.facet_angle_deg)) / 2
    above, silicon = stack.nk[wafer.coatings.start], stack.nk[top + 1]
    coatings = FlatPart.of(stack, above, wafer.coatings, silicon)
    rear = FlatPart.of(stack, silicon, slice(wafer.slabs.stop, None), stack.nk[-1])
    alpha_per_nm = float(stack.alpha_per_nm[top, 0])
    stretch_nm = stack.thickness_nm[wafer.slabs].sum() / _WAFER
    way = complex(sine, -math.sqrt(1 - sine**2))
    target = complex(0.5 + aim / 2, height * (1 - aim))
    start = target + way * (height + _SKY - target.imag) / way.imag
    shares = dict.fromkeys(("leaves", "coatings", "wafer", "rear", "not followed"), 0.0)
    legs: list[RayLeg] = []
    order = itertools.count()
    waiting = [(-1.0, next(order), start, way, np.full(2, 0.5), False, 0, 0)]
    while waiting:
        *_, start, way, power, inside, bounces, crossings = heapq.heappop(waiting)
        is_faint = power.sum() < _FAINTEST and inside
        if is_faint or len(legs) >= _MOST_LEGS or crossings >= _MOST_CROSSINGS:
            shares["not followed"] += power.sum()
            continue
        end, normal = _next_hit(start, way, height)
        deep = abs(min(start.imag, 0) - min(end.imag, 0)) / max(abs(way.imag), 1e-12)
        length_nm = deep * stretch_nm + (abs(end - start) - deep) * texture.width_nm
        arriving = power * math.exp(-alpha_per_nm * length_nm * inside)
        shares["wafer"] += (power - arriving).sum()
        crossings += deep > 0.99 * _WAFER
        onward = []
        if normal is not None:
            normal *= -1 if inside else 1
            local = way / normal  # Its real part is along the normal, and negative.
            reflected, passed = _split(coatings.from_below() if inside else coatings, -local.real)
            sideways = local.imag * float((above / silicon.real)[0].real) ** (-1 if inside else 1)
            meets = "facet" if abs(sideways) < 1 else "total reflection"
            onward.append((-local.conjugate() * normal, arriving * reflected, inside))
            if meets == "facet":
                refracted = complex(-math.sqrt(1 - sideways**2), sideways) * normal
                onward.append((refracted, arriving * passed, not inside))
        elif inside:
            mirror, meets = texture.rear_reflectance, "rear"
            returned = _split(rear, abs(way.imag))[0] if mirror is None else mirror
            onward.append((way.conjugate(), arriving * returned, True))
        else:
            meets = "sky"
        taker = {"sky": "leaves", "rear": "rear"}.get(meets, "coatings")
        shares[taker] += arriving.sum() - sum(it[1].sum() for it in onward)
        legs.append(RayLeg(start, end, power.sum(), arriving.sum(), inside, bounces, meets))
        for way, power, within in onward:
            count = 0 if within or inside or crossings else bounces + 1
            entry = (-power.sum(), next(order), end, way, power, within, count, crossings)
            heapq.heappush(waiting, entry)
    return legs, {name: float(share) for name, share in shares.items()}


def _shares(optics: RayOptics, field: LightField, wafer: Wafer) -> dict[str, float]:
    """Tell the first pass from the later ones, by solving again with a rear that returns nothing."""
    stack, stop = field.stack, wafer.slabs.stop
    black = wafer.texture.replace(rear_reflectance=0.0)
    slabs = [
        slab.replace(texture=black) if isinstance(slab, Layer) and slab.texture else slab
        for slab in stack.slabs[:stop]
    ]
    once = optics.solve(
        dataclasses.replace(
            stack,
            nk=stack.nk[[*range(stop + 1), -1]],
            thickness_nm=stack.thickness_nm[:stop],
            coherent=stack.coherent[:stop],
            slabs=tuple(slabs),
        )
    )
    # A diffused emitter follows the facets as a coating does, but it is part of the wafer.
    top = wafer.slabs.start
    while top and np.array_equal(stack.nk[top], stack.nk[stop]):
        top -= 1
    first_pass = once.absorptance[top:stop].sum()
    shares = {
        "reflected at the front": once.reflectance[0],
        "absorbed in front layers": field.absorptance[:top].sum(),
        "absorbed on the first pass": first_pass,
        "absorbed on later passes": field.absorptance[top:stop].sum() - first_pass,
        "escapes again": field.reflectance[0] - once.reflectance[0],
        "lost at the rear": field.transmittance[0] + field.absorptance[stop:].sum(),
    }
    return {name: max(float(share), 0.0) for name, share in shares.items()}


@checked
def solve_pyramid_rays(
    cell: SolarCell, wavelength_nm: float = 1000.0, *, angle_deg: float = 0.0, aim: float = 0.6
) -> PyramidRayResult:
    """Return the way of one ray through the pyramids of `cell`, and the fates of all the light.

    The ray is followed for three crossings of the wafer, or until it is faint.

    Args:
        cell: A cell with `Pyramids` on its wafer.
        wavelength_nm: In vacuum.
        angle_deg: From the wafer's normal, in the incident medium.
        aim: The point on a facet at which the ray is aimed, from the tip (0) to the valley (1).
    """
    stack, optics = stack_at(cell, wavelength_nm), RayOptics(angle_deg=angle_deg)
    FieldSpec("", above=0, at_most=1).check("aim", finite_number(aim, "aim"))
    wafer = find_wafer(stack) if stack.has("texture") else None
    if wafer is None or not isinstance(texture := wafer.texture, Pyramids):
        raise ValueError("This cell has no pyramids; give its wafer texture=pv.Pyramids().")
    field = optics.solve(stack)
    clear = dataclasses.replace(stack, nk=incident_checked(stack, angle_deg)[0])
    ratio = stack.nk[0, 0].real / stack.nk[wafer.coatings.start, 0].real
    sine = min(ratio * math.sin(math.radians(angle_deg)), math.sin(math.radians(89)))
    legs, ray_shares = _trace(clear, wafer, texture, sine, min(aim, 0.999))
    names = medium_names(cell, stack)
    wafer_layer = stack.slabs[wafer.slabs.start]
    assert isinstance(wafer_layer, Layer)
    flat = TransferMatrix(angle_deg=angle_deg).solve(flattened(stack))
    return PyramidRayResult(
        wavelength_nm=float(wavelength_nm),
        facet_angle_deg=texture.facet_angle_deg,
        names=(names[wafer.coatings.start], wafer_layer.material.label),
        wafer_nm=float(stack.thickness_nm[wafer.slabs].sum()),
        rear_y=-_WAFER,
        legs=tuple(legs),
        ray_shares=ray_shares,
        shares=_shares(optics, field, wafer),
        flat_reflectance=float(flat.reflectance[0]),
        notes=tuple(optical_notes(cell, field, None)),
    )
