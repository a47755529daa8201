"""Whether a weather's clock puts the Sun where its own irradiances say that it was.

Three things are tried, each against shifts of the clock. GHI = DNI cos z + DHI holds only for the right
zenith angle z. That is sharp, but says nothing if one of the three was derived from the others by the
same clock. So over weeks, dawn and dusk must also come with the Sun; and on any day, the light must stay
under what the Sun can give from its height.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pvengine.base.arrays import Booleans, Floats

_RADIANS_PER_H = np.pi / 12
_COARSE_H, _FINE_H = np.arange(-12, 12, 0.5), np.arange(-12, 13) / 12
_LEAST_SHIFT_H = 0.24
_FAR_BETTER = 2.0
_CLEAREST_W_M2, _TWILIGHT_W_M2 = 1200.0, 15.0
"""Global irradiance seldom passes the first times cos z, plus the second."""
_LEAST_DISAGREEMENT, _LEAST_EXCESS, _MOST_DISAGREEMENT, _MOST_EXCESS = 0.015, 0.004, 0.08, 0.05
"""As shares of the global irradiation: what a shift must mend, and what no sound weather shows."""
_DAWN_W_M2, _DAWN_HEIGHT, _LEAST_UNTIMELY = 60.0, 0.22, 0.003
_TWO_WEEKS_H = 14 * 24
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class SunPath(NamedTuple):
    """The Sun's height in each hour as cos z = `mean` + `swing` cos(`hour_angle`)."""

    mean: Floats
    swing: Floats
    hour_angle: Floats

    @classmethod
    def over(
        cls,
        time: NDArray[np.datetime64],
        latitude_deg: float,
        longitude_deg: float,
        utc_offset_h: float,
    ) -> Self:
        """Follow the Sun by Spencer's series, which is quick enough to try many clocks."""
        from pvlib import solarposition

        hours = (time - time.astype("datetime64[Y]")) / np.timedelta64(1, "h") - utc_offset_h
        day = hours / 24 + 1
        declination, latitude = solarposition.declination_spencer71(day), np.radians(latitude_deg)
        solar_h = hours + longitude_deg / 15 + solarposition.equation_of_time_spencer71(day) / 60
        return cls(
            np.sin(latitude) * np.sin(declination),
            np.cos(latitude) * np.cos(declination),
            _RADIANS_PER_H * (solar_h % 24 - 12),
        )

    def height(self, shift_h: float = 0.0) -> Floats:
        """Return cos z, at a time that is `shift_h` later than the clock says."""
        return self.mean + self.swing * np.cos(self.hour_angle + _RADIANS_PER_H * shift_h)


def disagreement(height: Floats, ghi: Floats, dni: Floats, dhi: Floats) -> Floats:
    """Return how far each hour is from GHI = DNI cos z + DHI, in W/m²; `height` is cos z."""
    return np.abs(dni * np.maximum(height, 0) + dhi - ghi)


def _excess(height: Floats, ghi: Floats, dni: Floats, dhi: Floats) -> Floats:
    """Return the light beyond what the Sun can give, in W/m². It may rise within the hour."""
    ceiling = _CLEAREST_W_M2 * np.maximum(height + 0.03, 0) + _TWILIGHT_W_M2
    beam_ceiling = 6 * _CLEAREST_W_M2 * np.maximum(height + 0.1, 0) + _TWILIGHT_W_M2
    return np.maximum(np.maximum(ghi, dhi) - ceiling, 0) + np.maximum(dni - beam_ceiling, 0)


def _untimely(height: Floats, ghi: Floats, _: Floats, dhi: Floats) -> Floats:
    """Return how far the daylight is from coming and going with the Sun, from 0 to 1.

    Both are cut off soon after dawn, so that the clouds of mornings and afternoons hardly count.
    """
    daylight = np.minimum(np.maximum(ghi, dhi) / _DAWN_W_M2, 1)
    return (daylight - np.clip((height + 0.04) / _DAWN_HEIGHT, 0, 1)) ** 2


def _better_shift_h(
    misfits: Callable[..., Floats], sun: SunPath, light: Floats, least: float
) -> float:
    """Return the shift that fits far better than none and mends more than `least`, or else 0."""

    def misfit(shift_h: float) -> float:
        return misfits(sun.height(shift_h), *light).sum()

    if (stated := misfit(0.0)) <= least:
        return 0.0
    shifts_h = _COARSE_H
    for _ in range(2):
        tried = np.array([misfit(shift_h) for shift_h in shifts_h])
        # A range of shifts may fit alike; take its middle, on the circle of the day.
        alike = shifts_h[tried <= tried.min() + 0.02 * least]
        best_h = float(np.angle(np.exp(1j * _RADIANS_PER_H * alike).sum()) / _RADIANS_PER_H)
        shifts_h = best_h + _FINE_H
    is_better = stated > _FAR_BETTER * misfit(best_h) and stated - misfit(best_h) > least
    return round(12 * best_h) / 12 if is_better and abs(best_h) > _LEAST_SHIFT_H else 0.0


def _shift_h(sun: SunPath, light: Floats, rows: Booleans) -> float:
    """Return how much later than the clock says some rows were, or 0 if the clock will do."""
    sun, light = SunPath(*(it[rows] for it in sun)), light[:, rows]
    total, count = light[0].sum(), len(light[0])
    return (
        _better_shift_h(disagreement, sun, light, _LEAST_DISAGREEMENT * total)
        or (
            count >= _TWO_WEEKS_H
            and _better_shift_h(_untimely, sun, light, _LEAST_UNTIMELY * count)
        )
        or _better_shift_h(_excess, sun, light, _LEAST_EXCESS * total)
    )


def _wrong_clock(sun: SunPath, light: Floats, shift_h: float, utc_offset_h: float) -> str:
    """Say how to mend a clock. If the tests pull two ways, dawn and dusk are to be believed."""
    later = sun._replace(hour_angle=sun.hour_angle + _RADIANS_PER_H * shift_h)
    back_h = _shift_h(later, light, np.ones(len(light[0]), dtype=bool))
    is_derived = abs(back_h) > 2 * _LEAST_SHIFT_H
    if is_derived:
        both_h = (shift_h, (shift_h + back_h + 12) % 24 - 12)
        shift_h = min(both_h, key=lambda it: _untimely(sun.height(it), *light).sum())
    if is_derived and abs(shift_h) < 2 * _LEAST_SHIFT_H:
        return (
            "The weather's clock fits its dawns and dusks, but one of its three irradiances was "
            "derived by another clock; leave that column out of the file."
        )
    zone_h = utc_offset_h - shift_h
    zone_h = zone_h if abs(zone_h) <= 14 else (zone_h + 12) % 24 - 12
    return (
        f"The weather's clock is about {60 * abs(shift_h):.0f} minutes "
        f"{'behind' if shift_h > 0 else 'ahead of'} the Sun, by its own irradiances, so the light on "
        f"a tilted plane is wrong; if its longitude is right, give utc_offset_h={round(zone_h, 2) + 0.0:g}."
    )


def clock_faults(sun: SunPath, light: Floats, month: np.ndarray, utc_offset_h: float) -> list[str]:
    """Say what is wrong with a clock. `light` holds GHI, DNI and DHI; `month` counts from 0."""
    if not light.any():
        return []
    months = np.flatnonzero(np.bincount(month) >= _TWO_WEEKS_H)
    shifts_h = np.array([_shift_h(sun, light, month == it) for it in months])
    # Daylight saving puts several whole months an hour out, against several that are right.
    is_out, is_right = np.abs(np.abs(shifts_h) - 1) < 0.3, shifts_h == 0
    is_split = is_out.sum() >= 2 and is_right.sum() >= 2
    if is_split and not _shift_h(sun, light, np.isin(month, months[is_right])):
        names = ", ".join(_MONTHS[it] for it in months[is_out])
        return [
            f"The weather's clock is an hour out in {names}, by its own irradiances, as with "
            "daylight saving; the Sun is misplaced unless all its times are in one standard time."
        ]
    if shift_h := _shift_h(sun, light, month >= 0):
        return [_wrong_clock(sun, light, shift_h, utc_offset_h)]
    total = max(light[0].sum(), light[2].sum(), 1e-9)
    if (share := disagreement(sun.height(), *light).sum() / total) > _MOST_DISAGREEMENT:
        return [
            f"The weather's direct and diffuse irradiances miss its global one by {share:.0%}, "
            "whatever its clock; check its columns, its dates and the sign of its latitude."
        ]
    if (share := _excess(sun.height(), *light).sum() / total) > _MOST_EXCESS:
        return [
            f"The weather has {share:.0%} more light than the Sun can give, whatever its clock; "
            "check its units, its dates and the sign of its latitude."
        ]
    return []
