"""Hourly weather at one place, and what makes it doubtful."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_array, finite_number
from pvengine.base.errors import Caution
from pvengine.base.fields import FieldSpec
from pvengine.base.result import Result
from pvengine.outdoors.missing_light import outages, too_dim
from pvengine.outdoors.sun_clock import SunPath, clock_faults

LATITUDE = FieldSpec("latitude", "degrees", at_least=-90, at_most=90)
_ON_EARTH = {
    "ghi_W_m2": (-20, 2000, "W/m²"),
    "dni_W_m2": (-20, 1500, "W/m²"),
    "dhi_W_m2": (-20, 1500, "W/m²"),
    "air_temperature_K": (180, 345, "kelvin"),
    "wind_speed_m_s": (0, 60, "m/s"),
    "pressure_Pa": (3e4, 1.2e5, "pascals"),
    "precipitable_water_cm": (0, 15, "centimetres"),
    "aerosol_depth": (0, 10, "an optical depth"),
    "albedo": (0, 1, "a fraction"),
}
"""The hourly fields, with the range that each takes outdoors and its unit."""


class _Fault(Caution):
    """A warning that follows from the fields, so that a changed copy must not inherit it."""


def _local_times(given: Any, utc_offset_h: float) -> NDArray[np.datetime64]:
    """Return times as the clock of `utc_offset_h` shows them."""
    if not (isinstance(given, np.ndarray) and given.dtype.kind == "M"):
        import pandas as pd

        try:
            if np.asarray(given).dtype.kind in "iuf":
                raise TypeError
            given = pd.DatetimeIndex(given)
        except (TypeError, ValueError):
            raise ValueError(f"time must list dates and times, not {given!r:.60}.") from None
        if given.tz is not None:
            given = given.tz_convert(None) + pd.Timedelta(hours=utc_offset_h)
    time = np.array(given, dtype="datetime64[s]")
    if time.ndim != 1 or not time.size or np.isnat(time).any():
        raise ValueError("time must list a date and time for each hour.")
    limits.require_at_most(time.size, limits.WEATHER_ROWS, "rows of weather")
    return time


class Weather(Result):
    """A year of hours at one place, from `read_weather` or from arrays of shape [hour].

    Columns of a DataFrame will do for the arrays, and one number for a constant. However it is made,
    `warnings` says if its clock does not fit its irradiances, its numbers do not fit their units, or
    light is missing.

    Attributes:
        name: The place.
        latitude_deg: Positive to the north.
        longitude_deg: Positive to the east.
        altitude_m: Above the sea.
        utc_offset_h: How far the clock of `time` is ahead of UTC.
        time: The moment that stands for each hour, as a rule its middle.
        ghi_W_m2: Global horizontal irradiance.
        dni_W_m2: Direct normal irradiance.
        dhi_W_m2: Diffuse horizontal irradiance.
        air_temperature_K: Dry bulb.
        wind_speed_m_s: As measured, usually at 10 m.
        pressure_Pa: At the station.
        precipitable_water_cm: The column of water vapour.
        aerosol_depth: Optical depth at 500 nm.
        albedo: Of the ground.
    """

    name: str
    latitude_deg: float
    longitude_deg: float
    altitude_m: float
    utc_offset_h: float
    time: NDArray[np.datetime64]
    ghi_W_m2: Floats
    dni_W_m2: Floats
    dhi_W_m2: Floats
    air_temperature_K: Floats
    wind_speed_m_s: Floats
    pressure_Pa: Floats
    precipitable_water_cm: Floats
    aerosol_depth: Floats
    albedo: Floats

    def __post_init__(self) -> None:
        fields: dict[str, Any] = {
            name: finite_number(getattr(self, name), name)
            for name in ("latitude_deg", "longitude_deg", "altitude_m", "utc_offset_h")
        }
        LATITUDE.check("latitude_deg", fields["latitude_deg"])
        time = fields["time"] = _local_times(self.time, fields["utc_offset_h"])
        for name in _ON_EARTH:
            column = finite_array(getattr(self, name), name)
            if column.shape not in ((), time.shape):
                raise ValueError(f"{name} has {column.size} values but time has {time.size}.")
            fields[name] = column * np.ones(time.shape)
        vars(self).update(fields)
        kept = [note for note in self.notes if not isinstance(note, _Fault)]
        faults = [_Fault(fault) for fault in self.broken_laws()]
        vars(self)["notes"] = (*(note for note in kept if note not in faults), *faults)
        super().__post_init__()

    def broken_laws(self) -> list[str]:
        faults = []
        for name, (lowest, highest, unit) in _ON_EARTH.items():
            column = getattr(self, name)
            if (odd := column[(column < lowest) | (column > highest)]).size:
                faults.append(
                    f"The weather's {name} is outside {lowest:g} to {highest:g} in {odd.size} "
                    f"hours, first at {odd[0]:g}; it is read as {unit}."
                )
        count, steps_min = len(self.time), np.diff(np.sort(self.time)) / np.timedelta64(1, "m")
        usual_min = np.median(steps_min) if count > 1 else 60
        step_min = steps_min.min() if (steps_min < 15).any() else usual_min
        if abs(step_min - 60) > 1:
            faults.append(
                f"Rows of the weather are {step_min:g} minutes apart, but each "
                "counts as one hour, so its totals are wrong; give one row for each hour."
            )
        elif count not in (8760, 8784):
            faults.append(f"The weather has {count} hours, so its totals are not a year's.")
        sun = SunPath.over(self.time, self.latitude_deg, self.longitude_deg, self.utc_offset_h)
        light = np.maximum([self.ghi_W_m2, self.dni_W_m2, self.dhi_W_m2], 0)
        height = sun.height()
        if dim := too_dim(height, light[0]):  # Then dawn and dusk say nothing of the clock.
            return faults + dim
        clock = clock_faults(sun, light, _month(self.time), self.utc_offset_h)
        return faults + clock + outages(self.time, height, light.max(axis=0), bool(clock))

    @property
    def monthly_ghi_kWh_m2(self) -> Floats:
        """The global horizontal irradiation of each month, January first."""
        return by_month(self.time, self.ghi_W_m2)

    def columns(self) -> Mapping[str, ArrayLike]:
        return {name: it for name, it in vars(self).items() if isinstance(it, np.ndarray)}

    def summary(self) -> Mapping[str, str]:
        return {
            "place": f"{self.name} ({self.latitude_deg:.2f}°, {self.longitude_deg:.2f}°)",
            "hours": str(len(self.time)),
            "global horizontal": f"{self.ghi_W_m2.sum() / 1e3:.0f} kWh/m²",
        }


def _month(time: NDArray[np.datetime64]) -> NDArray[np.int64]:
    return time.astype("datetime64[M]").astype(np.int64) % 12


def by_month(time: NDArray[np.datetime64], hourly_W_m2: Floats) -> Floats:
    """Add up hours into the kWh/m² of each month, January first."""
    return np.bincount(_month(time), hourly_W_m2, 12) / 1e3
