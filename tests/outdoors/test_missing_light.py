"""Weather in the wrong units, or with its light missing."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import pvengine as pv
from pvengine.outdoors.sun_clock import SunPath

LIGHT = ("ghi_W_m2", "dni_W_m2", "dhi_W_m2")
HOURS = np.arange(8760)


def dimmed(factor, sample="Greensboro"):
    weather = pv.read_weather(sample)
    return dataclasses.replace(weather, **{it: factor * getattr(weather, it) for it in LIGHT})


@pytest.mark.parametrize("sample", ["Miami", "Sand Point"])
@pytest.mark.parametrize("factor", [1e-3, 0.0036, 0.086, 0.1, 0.317, 0.36])
def test_irradiance_in_a_larger_unit_warns(factor, sample):
    (warning,) = dimmed(factor, sample).warnings
    assert "kW/m², MJ/m² or J/cm²" in warning


@pytest.mark.parametrize(
    "is_out", [(HOURS >= 3600) & (HOURS < 4800), HOURS < 120, (HOURS % 24 == 12) & (HOURS < 2400)]
)
def test_zeros_in_broad_daylight_warn(is_out):
    (warning,) = dimmed(~is_out).warnings
    assert "no light in" in warning


@pytest.mark.parametrize("latitude_deg", [-90, 60, 69.7, 78.9])
def test_polar_nights_and_a_nearly_endless_overcast_are_quiet(latitude_deg):
    weather = dataclasses.replace(pv.read_weather(), latitude_deg=latitude_deg)
    height = SunPath.over(weather.time, latitude_deg, weather.longitude_deg, -5).height().clip(0)
    is_clear = HOURS // 24 % 20 == 0
    dni, dhi = 750.0 * is_clear * (height > 0), height * np.where(is_clear, 150, 120)
    cloudy = dataclasses.replace(weather, ghi_W_m2=dni * height + dhi, dni_W_m2=dni, dhi_W_m2=dhi)
    assert not [it for it in cloudy.warnings if "clearest" in it or "no light" in it]


def test_celsius_for_kelvin_is_refused_by_the_name_of_its_field():
    weather = pv.read_weather()
    celsius = dataclasses.replace(weather, air_temperature_K=weather.air_temperature_K - 273.15)
    with pytest.raises(ValueError, match=r"air_temperature_K runs from -16.7 to 35.6.*add 273.15"):
        pv.annual_yield(pv.ideal_tandem([1.1]), celsius)


def nsrdb(heading, unit, factor, zero, place):
    """Return Greensboro's year as the NSRDB lays it out, with one column in another unit."""
    weather, time = pv.read_weather(), pd.date_range("2019-01-01 00:30", periods=8760, freq="h")
    columns = {
        "GHI": (weather.ghi_W_m2, "w/m2"),
        "DNI": (weather.dni_W_m2, "w/m2"),
        "DHI": (weather.dhi_W_m2, "w/m2"),
        "Temperature": (weather.air_temperature_K - 273.15, "c"),
        "Wind Speed": (weather.wind_speed_m_s, "m/s"),
        "Pressure": (weather.pressure_Pa / 100, "mbar"),
        "Precipitable Water": (weather.precipitable_water_cm, "cm"),
        "Surface Albedo": (weather.albedo, "N/A"),
    }
    columns[heading] = columns[heading][0] * factor + zero, unit
    clock = {it: getattr(time, it.lower()) for it in ("Year", "Month", "Day", "Hour", "Minute")}
    table = pd.DataFrame(clock | {name: it[0] for name, it in columns.items()})
    headings, rows = table.to_csv(index=False).split("\n", 1)
    labels, site = "Source,Latitude,Longitude,Time Zone,Elevation", "NSRDB,36.1,-79.95,-5,273"
    units = ",".join(it[1] for it in columns.values())
    if place == "beneath":
        return f"{labels}\n{site}\n{headings}\n,,,,,{units}\n{rows}".encode()
    labels += "".join(f",{name}{place if name == heading else ' Units'}" for name in columns)
    return f"{labels}\n{site},{units}\n{headings}\n{rows}".encode()


@pytest.mark.parametrize(
    ("field", "file"),
    [
        ("wind_speed_m_s", ("Wind Speed", "km/h", 3.6, 0, " Units")),
        ("wind_speed_m_s", ("Wind Speed", "knots", 1.943844, 0, "")),
        ("wind_speed_m_s", ("Wind Speed", "mph", 2.236936, 0, "beneath")),
        ("air_temperature_K", ("Temperature", "°F", 1.8, 32, " Units")),
        ("air_temperature_K", ("Temperature", "K", 1, 273.15, " Units")),
        ("ghi_W_m2", ("GHI", "kW/m²", 1e-3, 0, " Units")),
        ("pressure_Pa", ("Pressure", "kPa", 0.1, 0, " Units")),
        ("precipitable_water_cm", ("Precipitable Water", "mm", 10, 0, " Units")),
    ],
)
def test_units_that_are_stated_apart_from_the_headings_are_converted(field, file):
    read = getattr(pv.read_weather(nsrdb(*file)), field)
    np.testing.assert_allclose(read, getattr(pv.read_weather(), field), rtol=1e-5)


def test_a_stated_unit_that_is_not_known_is_refused():
    with pytest.raises(ValueError, match="'Wind Speed' in 'Beaufort'"):
        pv.read_weather(nsrdb("Wind Speed", "Beaufort", 1, 0, " Units"))
