"""Whether a weather has less light than any sky gives: a wrong unit, or a logger that wrote zeros.

The measure is the clearness index, the global irradiance over that above the atmosphere.
"""

import numpy as np
from numpy.typing import NDArray

from pvengine.base.arrays import Floats

_ABOVE_THE_AIR_W_M2 = 1361.0
_WELL_UP = 0.17
"""cos z with the Sun at 10°. Polar nights, twilight and most horizons lie below."""
_SEASON_H = 1000
_DULLEST_SEASON, _DULLEST_SPELL = 0.4, 0.02
"""Clear hours reach 0.7 to 0.8, and a season anywhere has some. J/cm² makes that 0.29 at most."""
_DARK_W_M2 = 0.5
_NOTABLE_SHARE = 0.005


def too_dim(height: Floats, global_W_m2: Floats) -> list[str]:
    """Say if even the clearest hours are darker than a heavy overcast; `height` is cos z."""
    is_lit = (height > _WELL_UP) & (global_W_m2 > 0)
    if not is_lit.any():
        return []
    clearest = np.percentile(global_W_m2[is_lit] / (_ABOVE_THE_AIR_W_M2 * height[is_lit]), 99)
    if clearest >= (_DULLEST_SEASON if is_lit.sum() >= _SEASON_H else _DULLEST_SPELL):
        return []
    return [
        f"The weather's clearest hours get {100 * clearest:.2g} % of the light above the atmosphere, "
        "where a clear sky passes about 75 %; its irradiances are read as W/m², so convert any that "
        "are in kW/m², MJ/m² or J/cm²."
    ]


def outages(
    time: NDArray[np.datetime64], height: Floats, global_W_m2: Floats, whole_days_only: bool
) -> list[str]:
    """Say if there is no light with the Sun well up. A wrong clock darkens hours, but not days."""
    is_up = height > _WELL_UP
    is_out = is_up & (global_W_m2 < _DARK_W_M2)
    if whole_days_only:
        day = np.unique(time.astype("datetime64[D]"), return_inverse=True)[1]
        is_out &= np.bincount(day, global_W_m2 >= _DARK_W_M2)[day] == 0
    if height[is_out].sum() <= _NOTABLE_SHARE * height[is_up].sum():
        return []
    return [
        f"The weather has no light in {is_out.sum()} hours with the Sun well up, first on "
        f"{time[is_out][0].astype('datetime64[D]')}; they count as dark, though about "
        f"{height[is_out].sum() / height[is_up].sum():.0%} of the sunlight falls in them, so fill "
        "them in if they are gaps."
    ]
