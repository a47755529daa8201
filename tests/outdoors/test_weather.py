import dataclasses
from importlib import resources

import numpy as np
import pandas as pd
import pvlib
import pytest

import pvengine as pv
from pvengine.outdoors.plane_light import daylight, plane_light

GREENSBORO = resources.files("pvlib") / "data" / "723170TYA.CSV"


def as_epw(weather, hours=8760, **changes):
    """Write hours of `weather` in the EPW layout, with its marks for missing values."""
    place = f"{weather.latitude_deg},{weather.longitude_deg},{weather.utc_offset_h},273"
    lines = [f"LOCATION,São Test,NC,USA,TMY3,723170,{place}", *["COMMENTS 1,none"] * 7]
    for hour, time in enumerate(pd.DatetimeIndex(weather.time[:hours])):
        row = [
            2001,
            time.month,
            min(time.day, 28 if time.month == 2 else 31),
            time.hour + 1,
            60,
            "?",
        ]
        row += [f"{weather.air_temperature_K[hour] - 273.15:.1f}", 0, 70, 999999, 0, 0, 0]
        row += [weather.ghi_W_m2[hour], changes.get("dni", {}).get(hour, weather.dni_W_m2[hour])]
        row += [weather.dhi_W_m2[hour], 0, 0, 0, 0, 0, weather.wind_speed_m_s[hour], *[0] * 6]
        row += [10 * weather.precipitable_water_cm[hour], 0.999, 0, 88, 999, 0, 0]
        lines.append(",".join(map(str, row)))
    return "\r\n".join(lines).encode("latin-1")


@pytest.mark.parametrize("name", ["Greensboro", "Miami", "Sand Point"])
def test_each_sample_has_its_sun_at_the_right_time_and_its_units_right(name):
    weather = pv.read_weather(name)
    day = daylight(weather)

    # The file's three irradiances agree only if the Sun stands where it did when they were taken.
    def misfit(shift):
        zenith = np.roll(day.zenith_deg, shift)
        beam = weather.dni_W_m2[day.hours] * np.maximum(np.cos(np.radians(zenith)), 0)
        return np.abs(beam + (weather.dhi_W_m2 - weather.ghi_W_m2)[day.hours]).mean()

    assert misfit(0) < min(8, misfit(1) / 3, misfit(-1) / 3)
    assert 270 < weather.air_temperature_K.mean() < 300
    assert 2 < weather.wind_speed_m_s.mean() < 6
    assert 9.8e4 < weather.pressure_Pa.mean() < 1.02e5
    assert 1 < weather.precipitable_water_cm.mean() < 4
    assert 0.09 < weather.aerosol_depth.mean() < 0.25


def test_an_epw_file_gives_the_same_year(tmp_path):
    tmy = pv.read_weather(str(GREENSBORO))
    path = tmp_path / "http weather.epw"
    path.write_bytes(as_epw(tmy))
    epw = pv.read_weather(path)
    assert epw.name == "São Test"
    assert epw.precipitable_water_cm == pytest.approx(tmy.precipitable_water_cm)
    assert epw.pressure_Pa == pytest.approx(98_090, abs=20)
    assert (epw.albedo == 0.2).all()
    on_plane = [plane_light(year, 30, 90, 0).irradiance_W_m2.sum() for year in (epw, tmy)]
    assert on_plane[0] == pytest.approx(on_plane[1], rel=5e-4)


def test_gaps_and_short_files_are_never_silent():
    tmy = pv.read_weather()
    with pytest.warns(pv.DataWarning) as caught:
        weather = pv.read_weather(as_epw(tmy, 48, dni={36: 9999}))
    assert "no valid dni in 1 of" in str(caught[0].message)
    assert "not a year's" in str(caught[1].message)
    assert weather.dni_W_m2[36] == (tmy.dni_W_m2[35] + tmy.dni_W_m2[37]) / 2
    with pytest.raises(ValueError, match="no valid dni in 20 of"):
        pv.read_weather(as_epw(tmy, 48, dni=dict.fromkeys(range(20), 9999)))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("Miani", "did you mean 'Miami'"),
        ("file:///weather.epw", "local files only"),
        (b"", "not a TMY3, TMY2 or EPW"),
        (b"LOCATION,nowhere\n1,2", "cannot be read"),
        (3, "path or a sample's name"),
    ],
)
def test_what_is_not_weather_is_refused(source, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pv.read_weather(source)


@pytest.mark.parametrize(("tilt", "azimuth"), [(36, 180), (90, 0), (0, 180)])
def test_the_plane_gets_what_pvlib_gives_it(tilt, azimuth):
    table, place = pvlib.iotools.read_tmy3(GREENSBORO)
    middle = table.index - pd.Timedelta(minutes=30)
    sun = pvlib.location.Location.from_tmy(place).get_solarposition(middle)
    expected = pvlib.irradiance.get_total_irradiance(
        tilt,
        azimuth,
        sun.apparent_zenith.to_numpy(),
        sun.azimuth.to_numpy(),
        *(table[name].to_numpy() for name in ("dni", "ghi", "dhi")),
        dni_extra=pvlib.irradiance.get_extra_radiation(middle).to_numpy(),
        albedo=0.2,
        model="haydavies",
    )["poa_global"]
    light = plane_light(pv.read_weather(), tilt, azimuth, angular_loss=0)
    assert light.irradiance_W_m2 == pytest.approx(expected[light.hours], rel=1e-3, abs=1e-6)
    assert light.irradiance_W_m2.sum() == pytest.approx(expected.sum(), rel=1e-6)
    assert light.power_W_m2_nm.min() >= 0
    carried = np.trapezoid(light.power_W_m2_nm, light.wavelength_nm)
    assert carried == pytest.approx(light.irradiance_W_m2)


def sun_at(weather, hours):
    times = pd.DatetimeIndex(weather.time[hours]).tz_localize("Etc/GMT+5")
    return pvlib.solarposition.get_solarposition(times, 36.1, -79.95, 273)


def test_the_cover_reflects_by_the_angle_on_the_plane():
    weather, tilt, azimuth = pv.read_weather(), 60, 110
    light = plane_light(weather, tilt, azimuth, angular_loss=0.16)
    sun = sun_at(weather, light.hours)
    geometry = (tilt, azimuth, sun.apparent_zenith.to_numpy(), sun.azimuth.to_numpy())
    parts = pvlib.irradiance.get_total_irradiance(
        *geometry,
        *(it[light.hours] for it in (weather.dni_W_m2, weather.ghi_W_m2, weather.dhi_W_m2)),
        dni_extra=pvlib.irradiance.get_extra_radiation(sun.index).to_numpy(),
        albedo=0.2,
        model="haydavies",
    )
    diffuse = pvlib.iam.martin_ruiz_diffuse(tilt, 0.16)
    expected = (
        parts["poa_direct"] * pvlib.iam.martin_ruiz(pvlib.irradiance.aoi(*geometry), 0.16)
        + parts["poa_sky_diffuse"] * diffuse["sky"]
        + parts["poa_ground_diffuse"] * diffuse["ground"]
    )
    passed = np.trapezoid(light.power_W_m2_nm, light.wavelength_nm)
    assert passed == pytest.approx(expected, rel=1e-3, abs=1e-6)


def test_a_clear_hour_has_the_spectrum_of_spectrl2():
    weather, hour = pv.read_weather(), 4330
    zenith = sun_at(weather, [hour]).apparent_zenith.to_numpy()
    clear = pvlib.spectrum.spectrl2(
        zenith,
        zenith,
        0,
        ground_albedo=0.2,
        surface_pressure=weather.pressure_Pa[hour],
        relative_airmass=pvlib.atmosphere.get_relative_airmass(zenith),
        precipitable_water=weather.precipitable_water_cm[hour],
        ozone=0.31,
        aerosol_turbidity_500nm=weather.aerosol_depth[hour],
        dayofyear=181,
    )
    changes = {}
    for name, key in (("ghi_W_m2", "poa_global"), ("dni_W_m2", "dni"), ("dhi_W_m2", "dhi")):
        changes[name] = getattr(weather, name).copy()
        changes[name][hour] = np.trapezoid(clear[key][:, 0], clear["wavelength"])
    cloudless = dataclasses.replace(weather, **changes)
    light = pv.annual_yield(pv.presets.ideal(), cloudless, tilt_deg=0, angular_loss=0).light_at(
        hour
    )
    assert weather.precipitable_water_cm[hour] > 1
    assert light.power_W_m2_nm == pytest.approx(clear["poa_global"][:, 0], rel=1e-3, abs=1e-9)


def test_open_sky_is_blue_and_overcast_sky_is_not():
    weather = pv.read_weather()
    day = daylight(weather)
    blue = day.wavelength_nm <= 500
    sky, beam = (
        np.trapezoid(spectra[:, blue], day.wavelength_nm[blue])
        for spectra in (day.diffuse_per_nm, day.beam_per_nm)
    )
    dni, high = weather.dni_W_m2[day.hours], day.zenith_deg < 50
    assert sky[high & (dni > 850)].mean() > 1.5 * sky[high & (dni == 0)].mean()
    assert (sky > beam).all()
