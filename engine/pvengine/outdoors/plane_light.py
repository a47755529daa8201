"""The light on a tilted plane in each hour of a year: its power and its spectrum.

The weather file fixes the power, and SPECTRL2 (Bird and Riordan, 1986; through pvlib) the colour.

The cloud model is that of broken, grey clouds. In each hour the share DNI / DNI_clear of the sky is
open. The beam has the clear-sky beam's spectrum. The open sky gives its share of the clear-sky
diffuse light, which is blue. All other diffuse light comes from clouds, which scatter every
wavelength alike and so have the spectrum of the clear-sky global light. The ground is grey too.
"""

import functools
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, Integers
from pvengine.outdoors.weather import Weather

CLOUD_NOTE = (
    "Hourly spectra: SPECTRL2, scaled to the file's direct and diffuse irradiance. Clouds are grey: "
    "diffuse light beyond the open sky's share has the spectrum of the clear-sky global light."
)
_LOWEST_SUN_DEG = 88.0
"""An hour of sunrise or sunset has light though the Sun is down in its middle; it gets this one's."""
_OZONE_ATM_CM = 0.31


class Daylight(NamedTuple):
    """The hours that have any light, with the Sun's place and spectra of unit power [hour, λ]."""

    hours: Integers
    zenith_deg: Floats
    azimuth_deg: Floats
    extraterrestrial_W_m2: Floats
    wavelength_nm: Floats
    beam_per_nm: Floats
    diffuse_per_nm: Floats


class PlaneLight(NamedTuple):
    """The light on a plane in the hours of `Daylight`.

    Attributes:
        hours: Their places in the weather.
        irradiance_W_m2: What falls on the plane, shape [hour].
        wavelength_nm: Shape [wavelength].
        power_W_m2_nm: What passes the cover, relative to normal incidence: [hour, wavelength].
    """

    hours: Integers
    irradiance_W_m2: Floats
    wavelength_nm: Floats
    power_W_m2_nm: Floats


@functools.lru_cache(maxsize=2)
def daylight(weather: Weather) -> Daylight:
    """Return the Sun's place and the colour of the beam and of the sky, hour by hour."""
    import pandas as pd
    import pvlib

    hours = np.flatnonzero(weather.ghi_W_m2 + weather.dni_W_m2 + weather.dhi_W_m2)
    if not len(hours):
        raise ValueError(f"The weather of {weather.name} has no light in any hour.")
    offset = np.timedelta64(round(3600 * weather.utc_offset_h), "s")
    times = pd.DatetimeIndex(weather.time[hours] - offset, tz="UTC")
    sun = pvlib.solarposition.get_solarposition(
        times, weather.latitude_deg, weather.longitude_deg, weather.altitude_m
    )
    zenith_deg = sun["apparent_zenith"].to_numpy()
    raised_deg = np.minimum(zenith_deg, _LOWEST_SUN_DEG)
    clear = pvlib.spectrum.spectrl2(
        apparent_zenith=raised_deg,
        aoi=raised_deg,
        surface_tilt=0.0,
        ground_albedo=weather.albedo[hours],
        surface_pressure=weather.pressure_Pa[hours],
        relative_airmass=pvlib.atmosphere.get_relative_airmass(raised_deg),
        precipitable_water=weather.precipitable_water_cm[hours],
        ozone=_OZONE_ATM_CM,
        aerosol_turbidity_500nm=weather.aerosol_depth[hours],
        dayofyear=times.day_of_year.to_numpy(),
    )
    wavelength_nm = clear["wavelength"].astype(np.float64)

    def power_and_colour(spectra: Floats) -> tuple[Floats, Floats]:
        power_W_m2 = np.trapezoid(spectra, wavelength_nm, axis=0)
        return power_W_m2, (spectra / power_W_m2).T

    beam_W_m2, beam = power_and_colour(clear["dni"])
    sky_W_m2, sky = power_and_colour(clear["dhi"])
    _, cloud = power_and_colour(clear["dni"] * np.cos(np.radians(raised_deg)) + clear["dhi"])
    open_share = np.minimum(weather.dni_W_m2[hours] / beam_W_m2, 1)
    blue_share = np.minimum(open_share * sky_W_m2 / np.maximum(weather.dhi_W_m2[hours], 1e-9), 1)
    return Daylight(
        hours=hours,
        zenith_deg=zenith_deg,
        azimuth_deg=sun["azimuth"].to_numpy(),
        extraterrestrial_W_m2=pvlib.irradiance.get_extra_radiation(times.day_of_year.to_numpy()),
        wavelength_nm=wavelength_nm,
        beam_per_nm=beam,
        diffuse_per_nm=cloud + blue_share[:, None] * (sky - cloud),
    )


def plane_light(
    weather: Weather, tilt_deg: float, azimuth_deg: float, angular_loss: float
) -> PlaneLight:
    """Return the light on a fixed plane, with the sky of Hay and Davies.

    `angular_loss` is the coefficient of Martin and Ruiz for what a cover reflects of oblique light.
    """
    import pvlib

    day = daylight(weather)
    dni, dhi = weather.dni_W_m2[day.hours], weather.dhi_W_m2[day.hours]
    geometry = (tilt_deg, azimuth_deg, day.zenith_deg, day.azimuth_deg)
    beam_W_m2 = pvlib.irradiance.beam_component(*geometry, dni)
    sky_W_m2 = pvlib.irradiance.haydavies(
        tilt_deg, azimuth_deg, dhi, dni, day.extraterrestrial_W_m2, day.zenith_deg, day.azimuth_deg
    )
    ground_W_m2 = pvlib.irradiance.get_ground_diffuse(
        tilt_deg, weather.ghi_W_m2[day.hours], weather.albedo[day.hours]
    )
    irradiance_W_m2 = beam_W_m2 + sky_W_m2 + ground_W_m2
    if angular_loss:
        passed = pvlib.iam.martin_ruiz_diffuse(tilt_deg, angular_loss)
        beam_W_m2 = beam_W_m2 * pvlib.iam.martin_ruiz(pvlib.irradiance.aoi(*geometry), angular_loss)
        sky_W_m2, ground_W_m2 = sky_W_m2 * passed["sky"], ground_W_m2 * passed["ground"]
    # The ground reflects the beam and the sky in the proportion in which they light it.
    level_beam = dni * np.maximum(np.cos(np.radians(day.zenith_deg)), 0)
    ground_beam_W_m2 = ground_W_m2 * level_beam / np.maximum(level_beam + dhi, 1e-9)
    spectra = (beam_W_m2 + ground_beam_W_m2)[:, None] * day.beam_per_nm
    spectra += (sky_W_m2 + ground_W_m2 - ground_beam_W_m2)[:, None] * day.diffuse_per_nm
    return PlaneLight(day.hours, irradiance_W_m2, day.wavelength_nm, spectra)
