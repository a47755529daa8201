"""Radiative coupling: how much of each junction's emission the junctions below it collect.

The étendue from junction i to junction j is that of section 6.2 of Alonso-Álvarez et al. (2018),

    G(E) = ∫ n² cos θ dΩ (1 + r tᵢ) (1 − tᵢ) t_between (1 − tⱼ) cᵢ cⱼ,   t = exp(−αw/cos θ),

times the two junctions' collection efficiencies c. These are 1 in the detailed-balance and
two-diode models, and extend the formula to all others by reciprocity. Rays keep their direction,
and no interface below the emitter reflects, but for total reflection at a layer of lower index.
"""

import math
from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.cells.series import Coupling
from pvengine.junctions.curve import NO_DIODE
from pvengine.junctions.emission import back_rays_sr, internal_rays
from pvengine.junctions.reciprocity import Luminescence, collection_efficiency, luminescence
from pvengine.junctions.response import JunctionResponse
from pvengine.optics.stack import OpticalStack
from pvengine.structure.layer import Layer

_FRUSTRATED_WAVELENGTHS = 0.25
"""Light tunnels through a layer of low index that is thinner than this."""


def _lowest_index(stack: OpticalStack, slabs: range, at: int) -> float:
    """Return the lowest index among `slabs` that is thick enough to reflect totally."""
    least_nm = _FRUSTRATED_WAVELENGTHS * stack.wavelength_nm[at]
    barriers = [
        stack.nk[slab + 1, at].real
        for slab in slabs
        if isinstance(stack.slabs[slab], Layer) and stack.thickness_nm[slab] > least_nm
    ]
    return min(barriers, default=math.inf)


def _etendue_sr(
    source: Luminescence, emitter: JunctionResponse, collector: JunctionResponse
) -> Floats:
    """Return the étendue from one junction to another, without their collection efficiencies."""
    upper, lower = emitter.site.absorption, collector.site.absorption
    stack = upper.field.stack
    depths = stack.alpha_per_nm[:, source.band] * stack.thickness_nm[:, None]
    own, between, absorbing = (
        depths[slabs].sum(axis=0)[:, None]
        for slabs in (upper.slabs, slice(upper.slabs.stop, lower.slabs.start), lower.slabs)
    )
    limit = _lowest_index(stack, range(upper.slabs.stop, lower.slabs.stop), source.edge)
    rays = internal_rays(source.index, source.is_bare, limit)
    collected = np.exp(-between / rays.cosine) * -np.expm1(-absorbing / rays.cosine)
    return (back_rays_sr(np.exp(-own / rays.cosine), rays) * collected).sum(axis=1)


def radiative_coupling(responses: Sequence[JunctionResponse]) -> Coupling:
    """Return the emission of each junction, and the shares of it that those below collect."""
    count = len(responses)
    emission, shares = [NO_DIODE] * count, np.zeros((count, count))
    for upper, emitter in enumerate(responses[:-1]):
        source = luminescence(emitter)
        if source.has_mirror:
            emitter.notes.append(
                f"{emitter.site.name} has a mirror behind it, so it couples no light downwards."
            )
            continue
        for lower in range(upper + 1, count):
            collection = (
                collection_efficiency(responses[lower], source.band) * source.rear_collection
            )
            etendue_sr = _etendue_sr(source, emitter, responses[lower]) * collection
            shares[upper, lower] = math.exp(min(source.log_j0(etendue_sr) - source.log_total_j0, 0))
        shares[upper] /= max(shares[upper].sum(), 1.0)  # Only quadrature errors can pass 1.
        emission[upper] = source.emission_diode()
        emitter.notes += source.coupling_notes()
    return Coupling(emission, shares)
