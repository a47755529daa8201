"""Weather in every format and as spreadsheets save it. The days in files/ are invented."""

import csv
import datetime
import io
import json
import re
from importlib import resources
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
from pvengine.base import limits
from pvengine.base.errors import collected_warnings

FILES = Path(__file__).parent / "files"
PVLIB = resources.files("pvlib") / "data"
DAYS = {  # Wh/m², and the first moment in UTC.
    "weather_pvgis_utc.epw": (1656, "00:12"),
    "weather_pvgis.csv": (1656, "00:12"),
    "weather_nsrdb.csv": (1658, "00:30"),
    "weather_solaranywhere_tmy3.csv": (1658, "00:30"),
    "weather_tmy3_semicolons.csv": (1658, "00:30"),
}


def read(content, **options):
    """Read part of a year, and return it with all its other warnings."""
    with collected_warnings() as met:
        weather = pv.read_weather(content, **options)
    assert met == list(weather.warnings)
    return weather, [warning for warning in met if "not a year's" not in warning]


def rows_of(name):
    text = (FILES / name).read_text()
    return list(csv.reader(text.splitlines(), delimiter=";" if ";" in text else ","))


def fortnight():
    """Return TMY3 rows that run into a second month, and past its twelfth day."""
    rows = list(csv.reader((PVLIB / "723170TYA.CSV").read_text().splitlines()))
    return [rows[0], rows[1], *rows[2 + 24 * 29 : 2 + 24 * 45]]


def saved(rows, separator=",", encoding="utf-8", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(it) if re.fullmatch(r"-?[\d.]+", str(it)) else it for it in row])
    book.save(content)
    return content.getvalue()


def assert_same(content, reference):
    (weather, warnings), (expected, _) = read(content), read(reference)
    assert warnings == []
    pd.testing.assert_frame_equal(weather.to_dataframe(), expected.to_dataframe())
    for name in ("latitude_deg", "longitude_deg", "altitude_m", "utc_offset_h"):
        assert getattr(weather, name) == getattr(expected, name)


@pytest.mark.parametrize("name", DAYS)
def test_each_format_gives_its_day_at_the_right_time(name):
    weather, warnings = read(FILES / name)
    first_utc = weather.time[0] - np.timedelta64(round(60 * weather.utc_offset_h), "m")
    assert (len(weather.time), weather.ghi_W_m2.sum(), warnings) == (24, DAYS[name][0], [])
    assert first_utc == np.datetime64(f"2019-01-01T{DAYS[name][1]}")
    assert (weather.latitude_deg, weather.longitude_deg, weather.altitude_m) == (45.84, 10, 200)
    assert weather.air_temperature_K == pytest.approx(278.15)
    assert weather.pressure_Pa == pytest.approx(99_000, abs=100)
    assert (weather.dni_W_m2.sum(), weather.wind_speed_m_s.mean()) == (5400, 2)


def test_typical_years_are_read_as_pvlib_reads_them():
    table, _ = pvlib.iotools.read_tmy3(PVLIB / "703165TY.csv")
    ours = pv.read_weather("Sand Point")
    assert (ours.time == table.index.tz_localize(None) - pd.Timedelta(minutes=30)).all()
    assert (ours.dni_W_m2 == table.dni).all()
    assert ours.precipitable_water_cm == pytest.approx(table.precipitable_water.to_numpy())
    table, place = pvlib.iotools.read_tmy2(PVLIB / "12839.tm2")
    ours = pv.read_weather("Miami")
    assert (ours.time == table.index.tz_localize(None) + pd.Timedelta(minutes=30)).all()
    assert (ours.latitude_deg, ours.longitude_deg) == (place["latitude"], place["longitude"])
    for name, expected in {
        "ghi_W_m2": table.GHI,
        "dni_W_m2": table.DNI,
        "dhi_W_m2": table.DHI,
        "air_temperature_K": table.DryBulb / 10 + 273.15,
        "wind_speed_m_s": table.Wspd / 10,
        "pressure_Pa": table.Pressure * 100,
        "precipitable_water_cm": table.Pwat / 10,
        "aerosol_depth": table.AOD / 1000 * 1.4**1.14,
    }.items():
        assert getattr(ours, name) == pytest.approx(expected.to_numpy())


@given(
    name=st.sampled_from(list(DAYS)),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    width=st.sampled_from([0, 40]),
)
def test_a_spreadsheet_may_save_it_as_it_likes(name, separator, decimal, encoding, quoting, width):
    rows = [[cell.replace(".", decimal) for cell in row] for row in [*rows_of(name), [], []]]
    padded = [row + [""] * (width - len(row)) for row in rows]
    assert_same(saved(padded, separator, encoding, quoting), FILES / name)


@pytest.mark.parametrize("name", DAYS)
def test_hard_spaces_minus_signs_and_wide_digits_are_read(name):
    text = (FILES / name).read_text().translate(str.maketrans(" -5", "\xa0−５"))
    assert_same(text.encode(), FILES / name)


@pytest.mark.parametrize("name", DAYS)
def test_a_workbook_will_do(name):
    assert_same(workbook(rows_of(name)), FILES / name)


def respelled(date_of, time_of):
    site, headings, *rows = fortnight()
    for row in rows:
        date = datetime.datetime.strptime(row[0], "%m/%d/%Y")
        row[:2] = date_of(date), time_of(int(row[1][:2]))
    return [site, headings, *rows]


@pytest.mark.parametrize(
    ("date_of", "time_of"),
    [
        (lambda it: f"{it.month}/{it.day}/{it:%y}", lambda hour: f"{hour}:00:00"),
        (lambda it: f"{it:%d.%m.%Y}", lambda hour: f"{hour % 24}:00"),
        (lambda it: f"{it:%d/%m/%Y}", lambda hour: f"{datetime.time(hour % 24):%I:%M %p}"),
        (lambda it: f"{it:%Y-%m-%d}", str),
        (lambda it: f"{it:%d-%b-%y}", lambda hour: f"{hour}:00"),
        (lambda it: (it - datetime.datetime(1899, 12, 30)).days, lambda hour: f"{hour / 24:.6f}"),
    ],
)
def test_dates_may_be_respelled(date_of, time_of):
    assert_same(saved(respelled(date_of, time_of)), saved(fortnight()))


def test_dates_that_a_workbook_half_swapped_are_put_back():
    def as_opened_in_britain(date):
        return (
            date.replace(month=date.day, day=date.month) if date.day <= 12 else f"{date:%m/%d/%Y}"
        )

    rows = respelled(as_opened_in_britain, lambda hour: datetime.timedelta(hours=hour))
    assert_same(workbook(rows), saved(fortnight()))


def test_pvgis_json_and_a_level_time_series():
    rows = rows_of("weather_pvgis.csv")
    hours = [dict(zip(rows[17], row, strict=True)) for row in rows[18:]]
    site = {"latitude": 45.84, "longitude": 10, "elevation": 200, "irradiance_time_offset": 0.2}
    content = json.dumps({"inputs": {"location": site}, "outputs": {"tmy_hourly": hours}}).encode()
    assert_same(content, FILES / "weather_pvgis.csv")
    series = [["time", "Gb(i)", "Gd(i)", "T2m", "WS10m"]]
    series += [[f"{it[0][:-2]}12", int(it[3]) - int(it[5]), it[5], 5, 2] for it in rows[18:]]
    level, _ = read(saved([*rows[:3], ["Slope: 0 deg."], *series]))
    assert (level.ghi_W_m2.sum(), level.dni_W_m2[11]) == (1656, pytest.approx(600, rel=0.01))
    with pytest.raises(ValueError, match="tilted plane"):
        read(saved([*rows[:3], ["Slope: 30 deg."], *series]))


def test_the_legend_under_a_table_is_no_hour():
    legend = [[], ["WD10m: 10-m wind direction (0 = N", " 90 = E) (degree)"], ["PVGIS 2001-2025"]]
    content = saved(rows_of("weather_pvgis.csv") + legend)
    assert_same(content, FILES / "weather_pvgis.csv")
    assert any("in 2 of its lines, first in line 44" in note for note in read(content)[0].notes)


def test_a_pvgis_epw_keeps_its_zone_if_that_fits():
    rows = rows_of("weather_pvgis_utc.epw")
    rows[0][7:9] = "25", "1"
    weather, warnings = read(saved(rows))
    assert (weather.utc_offset_h, warnings) == (1, [])


def test_shorter_steps_are_averaged():
    site = [1, "Town", "NA", 0, 45.84, 10, 200, "Averaging Method: End of Period"]
    headings = ["ObservationTime(LST)", "Global Horizontal Irradiance (GHI) W/m2"]
    headings += ["Direct Normal Irradiance (DNI) W/m2", "Diffuse Horizontal Irradiance (DIF) W/m2"]
    headings += ["AmbientTemperature (deg C)", "WindSpeed (m/s)"]
    rows = [
        [f"01/01/2019 {hour + half:02}:{30 * (1 - half):02}", *row[5:8], 4 + 2 * half, 2]
        for hour, row in enumerate(rows_of("weather_nsrdb.csv")[3:])
        for half in (0, 1)
    ]
    assert_same(saved([site, headings, *rows]), FILES / "weather_tmy3_semicolons.csv")
    _, (warning,) = read(saved([site, headings, *rows[:20], *rows[21:]]))
    assert "In 1 of the file's 24 hours" in warning


def without(column, empty, rows=None):
    """Return TMY3 rows with a column emptied or taken out."""
    site, headings, *rows = rows or fortnight()
    at = headings.index(column)
    if empty:
        return [site, headings, *([*row[:at], "", *row[at + 1 :]] for row in rows)]
    return [site, *([*row[:at], *row[at + 1 :]] for row in [headings, *rows])]


@pytest.mark.parametrize("empty", [True, False])
def test_an_empty_or_absent_column_is_named_and_never_zero(empty):
    whole, _ = read(saved(fortnight()))
    for name in ("GHI", "DNI", "DHI"):
        weather, (warning,) = read(saved(without(f"{name} (W/m^2)", empty)))
        assert re.search(f"no (number in its )?column .*{name}.*derived", warning)
        derived, given = (getattr(it, f"{name.lower()}_W_m2").sum() for it in (weather, whole))
        assert derived == pytest.approx(given, rel=0.03)
    weather, (warning,) = read(saved(without("Wspd (m/s)", empty)))
    assert "wind speed (m/s); 2 m/s is assumed" in warning
    with pytest.raises(ValueError, match=r"column .*of air temperature"):
        read(saved(without("Dry-bulb (C)", empty)))
    with pytest.raises(ValueError, match=r"DNI.*DHI.*two of the three"):
        read(saved(without("DNI (W/m^2)", empty, without("DHI (W/m^2)", empty))))


def test_no_row_is_dropped_or_misread_without_a_word():
    rows = fortnight()
    rows[40][0] = "02/30/1988"
    del rows[60][3]
    weather, warnings = read(saved(rows))
    assert len(weather.time) == len(rows) - 3
    assert "cells in 1 of its rows, first in line 61" in warnings[0]
    assert "no valid date and time in 1 of its rows, first in line 41" in warnings[1]


def test_a_long_gap_is_filled_from_the_days_around_it():
    rows = fortnight()
    for row in rows[2 + 24 + 14 : 2 + 48 + 8]:  # From one afternoon to the next morning.
        row[4] = "-9900"
    weather, _ = read(saved(rows))
    assert weather.ghi_W_m2[48] == 0
    assert weather.ghi_W_m2[39] == (weather.ghi_W_m2[15] + weather.ghi_W_m2[63]) / 2 > 0


def changed(line, column, value):
    rows = rows_of("weather_solaranywhere_tmy3.csv")
    rows[line][column] = value
    return saved(rows)


TMY3 = rows_of("weather_solaranywhere_tmy3.csv")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (changed(0, 4, "145.8"), "impossible latitude, 145.8"),
        (changed(0, 3, ""), "no time zone"),
        (changed(1, 2, "DHI (W/m^2)"), "Columns 3 and 5"),
        (changed(1, 5, "Dry-bulb (F)"), "no column of air temperature"),
        (changed(5, 1, "03:00"), "Lines 5 and 6 .* same time"),
        (saved(TMY3[1:]), "does not say where it is"),
        (saved(TMY3[:2]), "no rows of hours"),
        (saved(TMY3[:2] + TMY3[2::3]), "3 hours apart"),
        (saved(TMY3).replace(b".0,2.0", b",0,2,0"), "commas mark its decimals"),
        (b'{"inputs": {', "cut short"),
        (b"{}", "does not hold a site"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(content, words):
    with pytest.raises(ValueError, match=words):
        pv.read_weather(content)


def test_a_file_past_a_limit_is_not_parsed(monkeypatch):
    monkeypatch.delattr("pvengine.outdoors.weather_files.layouts.text_lines")
    for content in (b"1\n" * (limits.WEATHER_ROWS + 1), b"," * (limits.WEATHER_CELLS + 1)):
        with pytest.raises(ValueError, match="past the limit"):
            pv.read_weather(content)


@given(st.sampled_from(list(DAYS)), st.data())
def test_damage_gives_a_result_or_a_sentence_of_ours(name, data):
    content = (FILES / name).read_bytes()
    start = data.draw(st.integers(0, len(content)))
    end = data.draw(st.integers(start, len(content)))
    damaged = (
        content[:start] + data.draw(st.text('0129,;:."\n-', max_size=4)).encode() + content[end:]
    )
    try:
        message = read(damaged)[0].notes[-1]
    except ValueError as error:
        message = str(error)
    assert re.search("[wW]eather|file|PVGIS", message)
