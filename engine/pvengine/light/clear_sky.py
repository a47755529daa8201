"""Sunlight under a cloudless sky, from a place, a time, a panel's tilt and the atmosphere."""

import functools
import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from pvengine.base.arrays import Floats, read_only
from pvengine.base.errors import Caution, warn
from pvengine.base.fields import Idle, field
from pvengine.light.spectrum import Spectrum

_YEAR = 2022
"""Midway between leap years; any other year moves the sun by less than 0.2°."""
_RANGE_NM = (300.0, 4000.0)
_PA_PER_HPA = 100.0
_DEGREES_PER_HOUR = 15.0
_FARTHEST_ZONE_H = 4.0
"""No clock in use is further than this from solar time."""
_LOW_SUN_DEG = 85.0


class SunPosition(NamedTuple):
    """Where the sun appears, in degrees, and the air that its light crosses.

    Attributes:
        zenith_deg: From the vertical, with refraction; above 90° at night.
        azimuth_deg: Clockwise from north.
        incidence_deg: From the panel's normal; above 90° when the sun is behind it.
        air_mass: The path relative to the vertical one at this site; infinite at night.
    """

    zenith_deg: float
    azimuth_deg: float
    incidence_deg: float
    air_mass: float


def _number(label: str, unit: str, default: Any, low: float, high: float, **spec: Any) -> Any:
    """Declare a number from `low` to `high`, which its slider spans unless `slider` is given."""
    declared: dict[str, Any] = {"at_least": low, "at_most": high, "slider": (low, high)}
    return field(label, unit, default=default, **(declared | spec))


def _override(label: str, unit: str, low: float, high: float, unset: str, **spec: Any) -> Any:
    return _number(label, unit, None, low, high, unset=unset, advanced=True, **spec)


class ClearSky(Spectrum):
    """The SPECTRL2 model of Bird and Riordan, through pvlib: 122 points from 300 to 4000 nm.

    The spectrum is what falls on the panel's plane. The defaults are an equinox noon at 37° N under
    the atmosphere of the AM1.5 standard; `replace` changes one thing at a time.
    """

    latitude_deg: float = _number("Latitude", "°", 37.0, -90, 90, help="North is positive.")
    longitude_deg: float = _number("Longitude", "°", 0.0, -180, 180, help="East is positive.")
    day_of_year: int = _number("Day of the year", "", 80, 1, 366, help="1 January is 1.")
    hour: float = _number(
        "Time of day", "h", 12.0, 0, 24, help="By the clock of the time zone; 14.5 is 14:30."
    )
    tilt_deg: float = _number("Panel tilt", "°", 37.0, 0, 180, slider=(0, 90), help="0 is flat.")
    azimuth_deg: float | None = _number(
        "Panel azimuth", "°", None, 0, 360, unset="to the equator", help="90 is east, 180 south."
    )
    tracking: bool = field(
        "Track the sun", default=False, help="Faces the sun, whatever the tilt and azimuth."
    )
    component: Literal["global", "direct", "diffuse", "direct normal"] = field(
        "Part of the light",
        default="global",
        help="Diffuse includes the ground's reflection. Direct normal is what a concentrator sees.",
    )
    precipitable_water_cm: float = _number(
        "Water vapour", "cm", 1.42, 0, 12, slider=(0, 6), hint="use cm, not mm"
    )
    aerosol_depth: float = _number(
        "Aerosol depth", "", 0.084, 0, 5, slider=(0, 1), help="The optical depth at 500 nm."
    )
    ozone_atm_cm: float = _number(
        "Ozone", "atm·cm", 0.34, 0, 1, slider=(0.1, 0.6), hint="divide Dobson units by 1000"
    )
    albedo: float = _number("Ground albedo", "", 0.2, 0, 1, hint="give a fraction, not percent")
    altitude_m: float = _number("Altitude", "m", 0.0, -500, 9000, slider=(0, 5000))
    utc_offset_h: float | None = _override("Time zone", "h from UTC", -12, 14, "nearest meridian")
    pressure_hPa: float | None = _override(
        "Pressure", "hPa", 200, 1100, "from the altitude", hint="use hPa, which is mbar"
    )
    angstrom_exponent: float = _number("Ångström exponent", "", 1.14, -1, 4, advanced=True)
    aerosol_albedo: float = _number(
        "Aerosol albedo", "", 0.945, 0, 1, help="Of single scattering, at 400 nm.", advanced=True
    )
    aerosol_albedo_variation: float = _number(
        "Its fall with wavelength", "", 0.095, 0, 1, advanced=True
    )
    aerosol_asymmetry: float = _number(
        "Aerosol asymmetry", "", 0.65, 0, 0.95, help="The mean cosine of scattering.", advanced=True
    )
    zenith_deg: float | None = _override("Sun's zenith angle", "°", 0, 180, "from place and time")
    incidence_deg: float | None = _override("Angle on the panel", "°", 0, 180, "from the geometry")
    air_mass: float | None = _override("Air mass", "", 0.99, 40, "from the zenith angle")

    def check(self) -> None:
        if self.tracking and self.incidence_deg:
            raise ValueError(
                f"A tracking panel faces the sun, so it cannot have incidence_deg={self.incidence_deg:g}."
            )
        ahead_h = (self.clock_offset_h - self.longitude_deg / _DEGREES_PER_HOUR + 12) % 24 - 12
        if self.utc_offset_h and abs(ahead_h) > _FARTHEST_ZONE_H:
            warn(
                f"utc_offset_h={self.utc_offset_h:g} is {abs(ahead_h):.0f} h from solar time at "
                f"longitude_deg={self.longitude_deg:g}; east is positive for both."
            )

    def idle_fields(self) -> Iterator[Idle]:
        if self.tracking:
            yield Idle(("tilt_deg", "azimuth_deg"), "a tracking panel faces the sun")
        if self.pressure_hPa:
            yield Idle(("altitude_m",), "it only sets the pressure, which is given")

    @property
    def clock_offset_h(self) -> float:
        """The hours by which `hour` is ahead of UTC."""
        nearest = round(self.longitude_deg / _DEGREES_PER_HOUR)
        return nearest if self.utc_offset_h is None else self.utc_offset_h

    @property
    def surface_pressure_hPa(self) -> float:
        """The given pressure, or else the standard atmosphere's at this altitude."""
        from pvlib.atmosphere import alt2pres

        return self.pressure_hPa or float(alt2pres(self.altitude_m)) / _PA_PER_HPA

    def _sun_direction_deg(self) -> tuple[float, float]:
        zenith_deg, azimuth_deg = _solar_position_deg(
            self.latitude_deg,
            self.longitude_deg,
            24 * (self.day_of_year - 1) + self.hour - self.clock_offset_h,
            self.surface_pressure_hPa,
        )
        return zenith_deg if self.zenith_deg is None else self.zenith_deg, azimuth_deg

    @property
    def panel_deg(self) -> tuple[float, float]:
        """The tilt and azimuth that the panel has at this moment."""
        if self.tracking:
            return self._sun_direction_deg()
        to_equator_deg = 180.0 if self.latitude_deg >= 0 else 0.0
        return self.tilt_deg, to_equator_deg if self.azimuth_deg is None else self.azimuth_deg

    @property
    def sun(self) -> SunPosition:
        """Where the sun is."""
        from pvlib import atmosphere, irradiance

        zenith_deg, azimuth_deg = self._sun_direction_deg()
        incidence_deg = self.incidence_deg
        if incidence_deg is None:
            incidence_deg = float(irradiance.aoi(*self.panel_deg, zenith_deg, azimuth_deg))
        air_mass = math.inf
        if zenith_deg < 90:
            air_mass = self.air_mass or float(atmosphere.get_relative_airmass(zenith_deg))
        return SunPosition(zenith_deg, azimuth_deg, incidence_deg, air_mass)

    def shape(self, wavelength_nm: Floats) -> Floats:
        return np.interp(wavelength_nm, *_spectrl2(self), 0, 0)

    def knots_nm(self) -> Floats:
        return _spectrl2(self)[0].copy()

    @property
    def label(self) -> str:
        hours, minutes = divmod(round(60 * self.hour), 60)
        part = "" if self.component == "global" else f", {self.component}"
        part += "" if self.air_mass is None else f", air mass {self.air_mass:g}"
        if self.zenith_deg is not None:
            return f"Clear sky, sun at {self.zenith_deg:g}°{part}"
        return f"Clear sky, day {self.day_of_year}, {hours:02d}:{minutes:02d}{part}"

    @property
    def notes(self) -> tuple[str, ...]:
        sun = self.sun
        if sun.zenith_deg >= 90:
            return ("Light: none, because the sun is below the horizon (twilight is left out).",)
        notes = [
            f"Light: SPECTRL2 clear sky ({self.component}), with the sun {90 - sun.zenith_deg:.1f}° "
            f"high at air mass {sun.air_mass:.2f}.",
            "The solvers take all of this light at the optical method's own angle; the direct beam "
            f"meets the panel at {sun.incidence_deg:.0f}°.",
        ]
        if sun.incidence_deg >= 90:
            notes[1] = "The sun is behind the panel, which only diffuse light reaches."
        if sun.zenith_deg > _LOW_SUN_DEG:
            notes.append(Caution("SPECTRL2 is rough this close to the horizon."))
        return tuple(notes)


@functools.lru_cache(maxsize=256)
def _solar_position_deg(
    latitude_deg: float, longitude_deg: float, utc_hour_of_year: float, pressure_hPa: float
) -> tuple[float, float]:
    """Return the apparent zenith angle and the azimuth, by NREL's solar position algorithm."""
    import pandas as pd
    from pvlib.solarposition import spa_python

    moment = pd.Timestamp(_YEAR, 1, 1, tz="UTC") + pd.Timedelta(hours=utc_hour_of_year)
    position = spa_python(
        pd.DatetimeIndex([moment]), latitude_deg, longitude_deg, pressure=_PA_PER_HPA * pressure_hPa
    )
    return float(position["apparent_zenith"].iloc[0]), float(position["azimuth"].iloc[0])


@functools.lru_cache(maxsize=256)
def _spectrl2(sky: ClearSky) -> tuple[Floats, Floats]:
    """Return the model's wavelengths, and W/m²/nm at one sun."""
    from pvlib.spectrum import spectrl2

    sun = sky.sun
    if sun.zenith_deg >= 90:
        return read_only(np.array(_RANGE_NM)), read_only(np.zeros(2))
    parts = spectrl2(
        apparent_zenith=sun.zenith_deg,
        aoi=sun.incidence_deg,
        surface_tilt=sky.panel_deg[0],
        ground_albedo=sky.albedo,
        surface_pressure=_PA_PER_HPA * sky.surface_pressure_hPa,
        relative_airmass=sun.air_mass,
        precipitable_water=sky.precipitable_water_cm,
        ozone=sky.ozone_atm_cm,
        aerosol_turbidity_500nm=sky.aerosol_depth,
        dayofyear=sky.day_of_year,
        scattering_albedo_400nm=sky.aerosol_albedo,
        alpha=sky.angstrom_exponent,
        wavelength_variation_factor=sky.aerosol_albedo_variation,
        aerosol_asymmetry_factor=sky.aerosol_asymmetry,
    )
    power_W_m2_nm = {
        "global": parts["poa_global"],
        "direct": parts["poa_direct"],
        "diffuse": parts["poa_sky_diffuse"] + parts["poa_ground_diffuse"],
        "direct normal": parts["dni"],
    }[sky.component]
    return read_only(np.array(parts["wavelength"])), read_only(np.maximum(power_W_m2_nm[:, 0], 0))
