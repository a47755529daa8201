"""A Lambertian front under flat coatings.

Light that enters, or that the front turns back, is spread as cos θ. On a perfect mirror with no
front reflection the absorptance is (1 − t)/(1 − (1 − 1/n²) t) with t = 2E₃(2αd), which tends to
Yablonovitch's 4n²αd for weak absorption.
"""

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.optics.textures.directions import DIFFUSE_SHARES
from pvengine.optics.textures.flat_parts import Fates, FlatPart, FrontBalance
from pvengine.structure.textures import Lambertian

_nodes, _weights = np.polynomial.legendre.leggauss(10)
_SKY_COSINES = (_nodes + 1) / 2
_SKY_SHARES = _SKY_COSINES * _weights


def lambertian_balance(
    texture: Lambertian, front: FlatPart, returned: Floats, cosine: float, s_share: float
) -> FrontBalance:
    """Sum all passes, given the share of descending light `returned[angle, wavelength]`."""
    round_trip = DIFFUSE_SHARES @ returned
    returns = round_trip > 0
    absorbed_inside = np.zeros((len(front.thickness_nm), len(returns)))
    sky_transmittance = np.zeros(len(returns))
    if texture.front_reflectance is None:
        first = front.fates(cosine, s_share)
        trapping = front.at(returns)
        for sky_cosine, share in zip(_SKY_COSINES, _SKY_SHARES, strict=True):
            sky_transmittance[returns] += share * trapping.fates(sky_cosine).transmitted
        if absorbed_inside.size:
            absorbed = front.from_below().fates_by_angle(returns).absorbed
            absorbed_inside = np.tensordot(DIFFUSE_SHARES, absorbed, 1)[::-1]
    else:
        sky_transmittance += 1 - texture.front_reflectance
        first = Fates(1 - sky_transmittance, sky_transmittance, absorbed_inside)

    # By reciprocity; integrating outside avoids the kink at the rim of the escape cone.
    escaping = sky_transmittance * (front.nk[0].real / np.abs(front.nk[-1])) ** 2
    kept = 1 - absorbed_inside.sum(axis=0)
    escaping = np.minimum(escaping, kept)
    descending = first.transmitted / np.maximum(1 - round_trip * (kept - escaping), 1e-300)
    rising = descending * round_trip
    return FrontBalance(
        reflectance=first.reflected + rising * escaping,
        absorptance=first.absorbed + rising * absorbed_inside,
        descending=DIFFUSE_SHARES[:, None] * descending,
    )
