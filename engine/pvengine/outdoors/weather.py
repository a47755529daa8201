"""Hourly weather from TMY3, TMY2 and EPW files, read through pvlib."""

import functools
import io
import os
import re
import tempfile
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.base.errors import unknown_name, warn
from pvengine.base.result import Result

SAMPLES = {"Greensboro": "723170TYA.CSV", "Miami": "12839.tm2", "Sand Point": "703165TY.csv"}
"""The typical years that pvlib ships."""
_ZERO_CELSIUS_K = 273.15
_USUAL_AEROSOL_DEPTH, _USUAL_ALBEDO = 0.1, 0.2
_BROADBAND_TO_500_NM = (700 / 500) ** 1.14
"""Files give a broadband aerosol depth, taken as that at 700 nm; this is Ångström's law."""
_MOST_GAPS = 0.05


class Weather(Result):
    """A year of hours at one place. Make one with `read_weather`. Arrays have shape [hour].

    Attributes:
        name: The place.
        latitude_deg: Positive to the north.
        longitude_deg: Positive to the east.
        altitude_m: Above the sea.
        utc_offset_h: Of the local standard time.
        time: The middle of each hour, in local standard time.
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


def by_month(time: NDArray[np.datetime64], hourly_W_m2: Floats) -> Floats:
    """Add up hours into the kWh/m² of each month, January first."""
    month = time.astype("datetime64[M]").astype(np.int64) % 12
    return np.bincount(month, hourly_W_m2, 12) / 1e3


class _Format(NamedTuple):
    """Where pvlib puts each quantity of one format, and the factor to the units of `_VALID`."""

    place: str
    minutes_to_middle: int
    columns: Mapping[str, tuple[str, float]]


_SHARED = {name: (name, 1.0) for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed", "albedo")}
_FORMATS = {
    "TMY3": _Format(
        "Name",
        -30,
        _SHARED
        | {
            "pressure": ("pressure", 100.0),
            "water": ("precipitable_water", 1.0),
            "aerosol": ("AOD (unitless)", 1.0),
            "humidity": ("relative_humidity", 1.0),
        },
    ),
    "EPW": _Format(
        "city",
        30,
        _SHARED
        | {
            "pressure": ("atmospheric_pressure", 1.0),
            "water": ("precipitable_water", 0.1),
            "aerosol": ("aerosol_optical_depth", 1.0),
            "humidity": ("relative_humidity", 1.0),
        },
    ),
    "TMY2": _Format(
        "City",
        30,
        {
            "ghi": ("GHI", 1.0),
            "dni": ("DNI", 1.0),
            "dhi": ("DHI", 1.0),
            "temp_air": ("DryBulb", 0.1),
            "wind_speed": ("Wspd", 0.1),
            "pressure": ("Pressure", 100.0),
            "water": ("Pwat", 0.1),
            "aerosol": ("AOD", 1e-3),
            "humidity": ("RHum", 1.0),
        },
    ),
}
_VALID = {
    "ghi": (-20, 2000),  # W/m²; instruments read a little below 0 at night
    "dni": (-20, 1500),
    "dhi": (-20, 1500),
    "temp_air": (-90, 70),  # °C
    "wind_speed": (0, 60),  # m/s
    "pressure": (3e4, 1.2e5),  # Pa
    "water": (0.01, 9),  # cm
    "aerosol": (0.001, 0.99),
    "humidity": (1, 110),  # %
    "albedo": (0.01, 0.98),
}
"""Formats mark a missing value by 0, by nines or by −9900, all of which lie outside these."""


def _kind_of(text: str) -> str:
    first, second = (*text.split("\n", 2), "")[:2]
    if first.upper().startswith("LOCATION,"):
        return "EPW"
    if second.startswith("Date (MM/DD/YYYY)"):
        return "TMY3"
    if re.match(r"\s*\d{5}\s.*\s[NS]\s+\d+\s+\d+\s+[EW]\s", first):
        return "TMY2"
    raise ValueError(f"This is not a TMY3, TMY2 or EPW weather file: it starts {first[:40]!r}.")


def _parsed(text: str, kind: str) -> tuple[Any, dict[str, Any]]:
    """Have pvlib read text. It is never given the user's path, which it might take for a URL."""
    from pvlib import iotools

    if kind != "TMY2":
        return (iotools.read_epw if kind == "EPW" else iotools.read_tmy3)(io.StringIO(text))
    # pvlib splits the header at spaces, so a name of several words is joined first.
    text = text[:7] + text[7:29].strip().replace(" ", "_").ljust(22) + text[29:]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "weather.tm2"
        path.write_text(text.rstrip("\n") + "\n", encoding="ascii", errors="replace")
        return iotools.read_tmy2(path)


def _measured(table: Any, layout: _Format) -> dict[str, Floats]:
    """Return each quantity of `_VALID`, with NaN where the file has none."""
    import pandas as pd

    values = {name: np.full(len(table), np.nan) for name in _VALID}
    for name, (column, factor) in layout.columns.items():
        if column in table:
            given = factor * pd.to_numeric(table[column], errors="coerce").to_numpy(np.float64)
            lowest, highest = _VALID[name]
            values[name] = np.where((given >= lowest) & (given <= highest), given, np.nan)
    return values


def _completed(values: dict[str, Floats], altitude_m: float) -> list[str]:
    """Fill the gaps in `values`, and say how."""
    from pvlib import atmosphere

    notes = []
    hours = np.arange(len(values["ghi"]))
    for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed"):
        known = ~np.isnan(values[name])
        missing = f"has no valid {name} in {(~known).sum()} of its {len(hours)} hours"
        if known.mean() < 1 - _MOST_GAPS:
            raise ValueError(f"The weather file {missing}.")
        if not known.all():
            values[name] = np.interp(hours, hours[known], values[name][known])
            notes.append(f"The weather file {missing}; they are interpolated.")
            warn(notes[-1])
    humid = atmosphere.gueymard94_pw(values["temp_air"], np.nan_to_num(values["humidity"], nan=60))
    values["aerosol"] = values["aerosol"] * _BROADBAND_TO_500_NM
    estimates = (
        ("pressure", "pressure", atmosphere.alt2pres(altitude_m), "it follows from the altitude"),
        ("water", "water vapour", humid, "it is estimated from temperature and humidity"),
        ("aerosol", "aerosol depth", _USUAL_AEROSOL_DEPTH, f"{_USUAL_AEROSOL_DEPTH} is assumed"),
        ("albedo", "albedo", _USUAL_ALBEDO, f"{_USUAL_ALBEDO} is assumed"),
    )
    for name, label, estimate, how in estimates:
        if (unknown := np.isnan(values[name])).any():
            values[name] = np.where(unknown, estimate, values[name])
            notes.append(f"The weather file gives no {label} in {unknown.sum()} hours; {how}.")
    return notes


@functools.lru_cache(maxsize=4)
def _from_bytes(content: bytes) -> Weather:
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    kind = _kind_of(text)
    layout = _FORMATS[kind]
    try:
        table, place = _parsed(text, kind)
        time = table.index.tz_localize(None).to_numpy().astype("datetime64[s]")
    except Exception as error:  # A damaged file can fail anywhere in pvlib or pandas.
        reason = str(error).partition("\n")[0]
        raise ValueError(f"This {kind} weather file cannot be read: {reason:.100}.") from None
    if not len(time) or len(np.unique(time.astype("datetime64[h]"))) != len(time):
        raise ValueError(f"This {kind} weather file must have one row for each hour.")
    if not (abs(place["latitude"]) <= 90 and abs(place["longitude"]) <= 180):
        raise ValueError(f"This {kind} weather file has an impossible latitude or longitude.")
    values = _measured(table, layout)
    name = str(place[layout.place]).strip('" ').replace("_", " ").title()
    notes = [f"Weather: {name} ({kind}).", *_completed(values, place["altitude"])]
    if len(time) not in (8760, 8784):
        notes.append(f"The weather file has {len(time)} hours, so its totals are not a year's.")
        warn(notes[-1])
    return Weather(
        name=name,
        latitude_deg=float(place["latitude"]),
        longitude_deg=float(place["longitude"]),
        altitude_m=float(place["altitude"]),
        utc_offset_h=float(place["TZ"]),
        time=time + np.timedelta64(layout.minutes_to_middle, "m"),
        ghi_W_m2=np.maximum(values["ghi"], 0),
        dni_W_m2=np.maximum(values["dni"], 0),
        dhi_W_m2=np.maximum(values["dhi"], 0),
        air_temperature_K=values["temp_air"] + _ZERO_CELSIUS_K,
        wind_speed_m_s=values["wind_speed"],
        pressure_Pa=values["pressure"],
        precipitable_water_cm=values["water"],
        aerosol_depth=values["aerosol"],
        albedo=values["albedo"],
        notes=tuple(notes),
    )


def read_weather(source: str | os.PathLike[str] | bytes = "Greensboro") -> Weather:
    """Return the hours of a TMY3, TMY2 or EPW file; its content tells which it is.

    Args:
        source: The path of a local file, its bytes, or one of the typical years that pvlib ships:
            "Greensboro", "Miami" or "Sand Point".
    """
    if isinstance(source, bytes | bytearray | memoryview):
        limits.require_at_most(len(source), limits.FILE_BYTES, "bytes")
        return _from_bytes(bytes(source))
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"The weather must be a file's path or a sample's name, not {source!r:.60}."
        )
    if sample := SAMPLES.get(str(source).title()):
        return _from_bytes((resources.files("pvlib") / "data" / sample).read_bytes())
    if "://" in str(source):
        raise ValueError("Weather is read from local files only: download the file first.")
    path = Path(source).expanduser()
    if not path.is_file():
        raise ValueError(unknown_name("a file or a sample of weather", str(source), SAMPLES))
    limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, "bytes")
    return _from_bytes(path.read_bytes())
