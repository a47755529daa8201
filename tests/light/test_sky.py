import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pvengine as pv
from pvengine.light import ClearSky

skies = st.builds(
    ClearSky,
    latitude_deg=st.floats(-90, 90),
    longitude_deg=st.floats(-180, 180),
    day_of_year=st.integers(1, 366),
    hour=st.floats(0, 24),
    tilt_deg=st.floats(0, 180),
    azimuth_deg=st.floats(0, 360),
    precipitable_water_cm=st.floats(0, 12),
    aerosol_depth=st.floats(0, 5),
    albedo=st.floats(0, 1),
)


@given(skies)
def test_any_sky_is_finite_and_its_parts_add_up(sky):
    at_nm = np.linspace(250, 4100, 200)
    whole, direct, diffuse = (
        sky.replace(component=part).power_density(at_nm) for part in ("global", "direct", "diffuse")
    )
    assert min(direct.min(), diffuse.min()) >= 0
    assert_allclose(direct + diffuse, whole, atol=1e-12, equal_nan=False)
    assert sky.replace(component="direct normal").irradiance_W_m2 < 1400


def test_the_standard_geometry_is_near_the_standard_spectrum():
    sky, standard = ClearSky(zenith_deg=48.2), pv.light.standard()
    assert_allclose(sky.irradiance_W_m2, standard.irradiance_W_m2, rtol=0.04)
    assert_allclose(sky.photocurrent_mA_cm2(1.42), standard.photocurrent_mA_cm2(1.42), rtol=0.04)


def test_the_sun_stands_where_the_seasons_put_it():
    assert_allclose(
        ClearSky(latitude_deg=52, day_of_year=172).sun.zenith_deg, 52 - 23.44, atol=0.05
    )
    south = ClearSky(latitude_deg=-35, day_of_year=172, tilt_deg=35 + 23.44).sun
    assert south.incidence_deg < 0.5
    assert ClearSky(hour=8).sun.azimuth_deg < 120


def test_east_is_positive_and_the_clock_is_local():
    # At 06:00 UTC it is noon at 90° east, and midnight at 90° west.
    assert ClearSky(longitude_deg=90, hour=6, utc_offset_h=0).sun.zenith_deg < 38
    assert ClearSky(longitude_deg=-90, hour=6, utc_offset_h=0).irradiance_W_m2 == 0
    assert ClearSky(longitude_deg=-120).sun.zenith_deg < 38
    with pytest.warns(pv.DataWarning, match="east is positive"):
        ClearSky(longitude_deg=105, utc_offset_h=-7)


def test_a_sun_behind_the_panel_leaves_only_diffuse_light():
    sky = ClearSky(tilt_deg=90, azimuth_deg=0)
    assert sky.replace(component="direct").irradiance_W_m2 == 0
    assert 20 < sky.irradiance_W_m2 < 200
    assert "behind the panel" in sky.notes[1]


def test_a_cell_at_night_gives_no_power_and_says_why(gaas_cell):
    iv = pv.solve_iv(gaas_cell, light=ClearSky(hour=1))
    assert (iv.jsc_mA_cm2, iv.voc_V) == pytest.approx((0, 0), abs=1e-12)
    assert any("below the horizon" in note for note in iv.notes)


def test_each_part_of_the_air_takes_its_own_band():
    sky = ClearSky(component="direct normal")

    def kept(**change):
        return sky.replace(**change).power_density([310, 500, 937]) / sky.power_density(
            [310, 500, 937]
        )

    assert_allclose(kept(precipitable_water_cm=5) < 0.9, [False, False, True])
    assert_allclose(kept(ozone_atm_cm=0.5) < 0.9, [True, False, False])
    assert_allclose(kept(aerosol_depth=0.584)[1], np.exp(-0.5 * sky.sun.air_mass))
    assert (kept(altitude_m=3000) > 1).all()


def test_a_tracker_receives_the_whole_beam():
    sky = ClearSky(hour=8, tracking=True, component="direct", suns=2)
    beam = ClearSky(hour=8, component="direct normal")
    assert_allclose(sky.irradiance_W_m2, 2 * beam.irradiance_W_m2)
    assert pv.io.from_json(pv.io.to_json(sky)) == sky


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ozone_atm_cm": 340}, "Dobson"),
        ({"pressure_hPa": 101325}, "mbar"),
        ({"precipitable_water_cm": 14.2}, "not mm"),
        ({"latitude": 10}, "did you mean 'latitude_deg'"),
        ({"tracking": True, "incidence_deg": 20}, "faces the sun"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ClearSky(**change)
