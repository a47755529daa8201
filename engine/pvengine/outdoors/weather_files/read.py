"""`read_weather`: from a path, an upload or a sample's name to a `Weather`."""

import functools
import os
from importlib import resources
from pathlib import Path

import numpy as np

from pvengine.base.arrays import finite_number
from pvengine.base.checks import checked
from pvengine.base.errors import Caution, unknown_name
from pvengine.base.fields import FieldSpec
from pvengine.base.files import file_bytes
from pvengine.outdoors.sun_clock import SunPath, disagreement
from pvengine.outdoors.weather import LATITUDE, Weather
from pvengine.outdoors.weather_files.hours import (
    fill_atmosphere,
    fill_gaps,
    hourly,
    third_irradiance,
)
from pvengine.outdoors.weather_files.layouts import Record, Site, record_of

SAMPLES = {"Greensboro": "723170TYA.CSV", "Miami": "12839.tm2", "Sand Point": "703165TY.csv"}
"""The typical years that pvlib ships."""
_ZERO_CELSIUS_K = 273.15
_LONGITUDE = FieldSpec("longitude", "degrees", at_least=-180, at_most=180)
_ZONE = FieldSpec("time zone", "hours", at_least=-14, at_most=14)
_LOWEST_M, _HIGHEST_M = -500, 9000


def _checked_site(record: Record, utc_offset_h: float | None) -> Site:
    site = record.site if utc_offset_h is None else record.site._replace(utc_offset_h=utc_offset_h)
    for spec, value in zip((LATITUDE, _LONGITUDE, _ZONE), site[1:4], strict=True):
        word, (lowest, highest) = spec.label, spec.bounds
        if not lowest <= value <= highest:
            problem = f"no {word}" if np.isnan(value) else f"an impossible {word}, {value:g},"
            raise ValueError(f"This {record.kind} weather file has {problem} above its table.")
    if not _LOWEST_M <= site.altitude_m <= _HIGHEST_M:
        record.notes.append(
            Caution("The weather file has no valid altitude; sea level is assumed.")
        )
        site = site._replace(altitude_m=0.0)
    return site


@functools.lru_cache(maxsize=4)
def _from_bytes(content: bytes, utc_offset_h: float | None) -> Weather:
    record = record_of(content)
    site = _checked_site(record, utc_offset_h)
    time_s, values = hourly(record)
    fill_gaps(record, time_s, values)
    fill_atmosphere(record, values, site.altitude_m)
    time = np.round(time_s).astype(np.int64).astype("datetime64[s]")

    def heights(zone_h: float) -> np.ndarray:
        return SunPath.over(time, site.latitude_deg, site.longitude_deg, zone_h).height()

    def misfit(zone_h: float) -> float:
        height = heights(zone_h)
        return disagreement(height, *third_irradiance(values, height)).sum()

    if utc_offset_h is not None:
        record.notes.append(f"The file's clock is taken as UTC{utc_offset_h:+g} h, as was asked.")
    elif record.may_be_utc and misfit(0.0) < misfit(site.utc_offset_h):
        record.notes.append(
            f"The file declares the zone UTC{site.utc_offset_h:+g} h, but its irradiances show "
            "that its rows are in UTC."
        )
        site = site._replace(utc_offset_h=0.0)
    ghi, dni, dhi = third_irradiance(values, heights(site.utc_offset_h))
    return Weather(
        **site._asdict(),
        time=time,
        ghi_W_m2=ghi,
        dni_W_m2=dni,
        dhi_W_m2=dhi,
        air_temperature_K=values["temp_air"] + _ZERO_CELSIUS_K,
        wind_speed_m_s=values["wind_speed"],
        pressure_Pa=values["pressure"],
        precipitable_water_cm=values["water"],
        aerosol_depth=values["aerosol"],
        albedo=values["albedo"],
        notes=(f"Weather: {site.name} ({record.kind}).", *record.notes),
    )


def _content(source: str | os.PathLike[str] | bytes) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return file_bytes(source)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"The weather must be a file's path or a sample's name, not {source!r:.60}."
        )
    if sample := SAMPLES.get(str(source).title()):
        return (resources.files("pvlib") / "data" / sample).read_bytes()
    if "\n" in str(source):
        raise ValueError("The weather must be a path; pass a file's text as bytes, with .encode().")
    if "://" in str(source):
        raise ValueError("Weather is read from local files only: download the file first.")
    path = Path(source).expanduser()
    if not path.is_file():
        raise ValueError(unknown_name("a file or a sample of weather", str(source), SAMPLES))
    return file_bytes(path)


@checked
def read_weather(
    source: str | os.PathLike[str] | bytes = "Greensboro", *, utc_offset_h: float | None = None
) -> Weather:
    """Return the hours of a TMY3, TMY2, EPW, PVGIS, NSRDB or SolarAnywhere file.

    Its content tells which it is, also after a spreadsheet has saved it as text or xlsx. Shorter
    steps are averaged into hours. The file's clock is checked against its own irradiances.

    Args:
        source: The path of a local file, its bytes, or one of the typical years that pvlib ships:
            "Greensboro", "Miami" or "Sand Point".
        utc_offset_h: How far the file's clock is ahead of UTC, if what it declares is wrong.
    """
    if utc_offset_h is not None:
        utc_offset_h = finite_number(utc_offset_h, "utc_offset_h")
        _ZONE.check("utc_offset_h", utc_offset_h)
    return _from_bytes(_content(source), utc_offset_h)
