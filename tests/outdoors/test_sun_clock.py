"""A weather's clock against its own irradiances, however the weather was made."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

import pvengine as pv
from pvengine.outdoors.sun_clock import SunPath
from tests.outdoors.test_weather_files import PVLIB, fortnight, read, saved, without

PLACES = ["Greensboro", "Miami", "Sand Point"]


def advised_h(warning):
    return float(re.search(r"utc_offset_h=(.*)\.$", warning)[1])


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("error_h", [-1, 0.5, 5, 12])
def test_a_wrong_zone_is_found_and_the_advice_mends_it(place, error_h):
    right = pv.read_weather(place)
    wrong = dataclasses.replace(right, utc_offset_h=right.utc_offset_h + error_h)
    (warning,) = wrong.warnings
    assert advised_h(warning) == pytest.approx(right.utc_offset_h, abs=0.1)
    assert dataclasses.replace(wrong, utc_offset_h=advised_h(warning)).warnings == ()


@pytest.mark.parametrize("place", PLACES)
def test_no_sound_day_or_month_is_doubted(place):
    year = pv.read_weather(place)
    for start, count in [(it, 24) for it in range(0, 8760, 240)] + [(0, 744), (4344, 744)]:
        part = {name: column[start : start + count] for name, column in year.columns().items()}
        assert len(dataclasses.replace(year, **part).warnings) == 1  # That it is no year.


def test_a_file_with_the_wrong_zone_warns_in_the_yield_until_it_is_told_the_right_one():
    content = (PVLIB / "723170TYA.CSV").read_bytes().replace(b"NC,-5.0", b"NC,0")
    with pytest.warns(pv.DataWarning, match="300 minutes behind the Sun"):
        year = pv.annual_yield(pv.presets.ideal(), content)
    assert len(year.warnings) == 1
    mended = pv.read_weather(content, utc_offset_h=advised_h(year.warnings[0]))
    assert (mended.utc_offset_h, mended.warnings) == (-5, ())


@pytest.mark.parametrize("column", ["GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)"])
def test_two_irradiances_are_enough_to_check_the_clock(column):
    rows = without(column, empty=False, rows=fortnight())
    rows[0][3] = "-4"
    _, (_, warning) = read(saved(rows))
    assert advised_h(warning) == pytest.approx(-5, abs=0.2)
    assert len(read(saved(rows), utc_offset_h=advised_h(warning))[1]) == 1


def test_a_column_derived_by_a_wrong_clock_does_not_vouch_for_it():
    year = pv.read_weather()
    height = SunPath.over(year.time, year.latitude_deg, year.longitude_deg, -4).height()
    ghi = year.dni_W_m2 * np.maximum(height, 0) + year.dhi_W_m2
    wrong = dataclasses.replace(year, ghi_W_m2=ghi, utc_offset_h=-4)
    assert advised_h(wrong.warnings[0]) == pytest.approx(-5, abs=0.2)
    (warning,) = dataclasses.replace(wrong, utc_offset_h=-5).warnings
    assert "derived by another clock" in warning


def test_daylight_saving_is_named():
    year = pv.read_weather()
    is_summer = pd.DatetimeIndex(year.time).month.isin(range(4, 11))
    time = year.time + is_summer * np.timedelta64(1, "h")
    (warning,) = dataclasses.replace(year, time=time).warnings
    assert "an hour out in Apr, May, Jun, Jul, Aug, Sep, Oct," in warning


def from_table(**changes):
    table = pv.read_weather().to_dataframe().set_index("time").tz_localize("Etc/GMT+5")
    site = {"latitude_deg": 36.1, "longitude_deg": -79.95, "altitude_m": 273, "utc_offset_h": -5}
    columns = {"time": table.index.tz_convert("Asia/Tokyo"), **table, "albedo": 0.2}
    return pv.Weather(name="Table", **site | columns | changes)


def test_a_weather_may_be_built_from_a_dataframe_in_any_zone():
    weather, cell = from_table(), pv.presets.ideal()
    assert pv.annual_yield(cell, weather).energy_kWh_m2 == pv.annual_yield(cell).energy_kWh_m2
    with pytest.warns(pv.DataWarning, match="clock"):
        pv.annual_yield(cell, from_table(longitude_deg=79.95))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"air_temperature_K": 25}, "read as kelvin"),
        ({"pressure_Pa": 1013}, "read as pascals"),
        ({"dni_W_m2": 0}, "miss its global one"),
        ({"time": pd.date_range("2020", periods=8760, freq="30min")}, "30 minutes apart"),
    ],
)
def test_arrays_in_other_units_or_steps_are_doubted(changes, words):
    assert words in from_table(**changes).warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"albedo": [0.2, 0.2]}, "albedo has 2 values but time has 8760"),
        ({"ghi_W_m2": np.nan}, "ghi_W_m2 must be finite"),
        ({"time": np.arange(8760)}, "dates and times"),
        ({"latitude_deg": 100}, "latitude_deg must be"),
    ],
)
def test_arrays_that_are_no_weather_are_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        from_table(**changes)
