"""The energy that a cell gives in a year outdoors."""

import collections
import os
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pvengine.base.arrays import Floats, finite_array, finite_number
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.errors import Caution
from pvengine.base.fields import FieldSpec
from pvengine.base.result import Result
from pvengine.cells.iv import solve_iv
from pvengine.light.sources import Tabulated
from pvengine.optics.method import OpticalMethod
from pvengine.outdoors.hourly_power import maximum_powers
from pvengine.outdoors.plane_light import CLOUD_NOTE, PlaneLight, plane_light
from pvengine.outdoors.weather import Weather, by_month
from pvengine.outdoors.weather_files.read import read_weather
from pvengine.structure.cell import SolarCell
from pvengine.studies.tally import Kind, by_kind

_COLDEST_AIR_K = 135.0
"""Colder than any air in kelvin, and hotter than any in °C or °F."""
_RATED_K = 298.15
_W_M2_PER_MW_CM2 = 10.0
_LEAST_LIGHT_W_M2 = 1e-3
_FAIMAN_NOTE = (
    "Cell temperature: Faiman's model of an open rack (25 W/m²K, 6.84 W s/m³K), with the weather's "
    "wind as it is given. That is usually at 10 m; near the ground, cells run 2-3 K warmer."
)
_MOST_EFFICIENCY = 0.87
"""The limit for any stack of junctions in sunlight, even concentrated."""
_MOST_IRRADIANCE_W_M2 = 2000.0
_LEAST_DOUBTFUL_SHARE = 0.05
_SPECS = {
    "tilt_deg": FieldSpec("", "degrees", at_least=0, at_most=180),
    "azimuth_deg": FieldSpec("", "degrees", at_least=0, at_most=360),
    "angular_loss": FieldSpec("", at_least=0, at_most=0.3, hint="glass has 0.16"),
    "cell_temperature_K": FieldSpec("", "K", at_least=150, at_most=1000, hint="use kelvin"),
}


class YieldResult(Result):
    """A cell's output in each hour of a year, per unit of its area.

    Attributes:
        time: That of the weather, shape [hour].
        irradiance_W_m2: On the plane of the cell, shape [hour].
        cell_temperature_K: Shape [hour].
        power_W_m2: At the maximum power point, shape [hour].
        photocurrent_mA_cm2: Shape [junction, hour].
        junction_names: A label for each junction, top first.
        rated_efficiency: Under AM1.5G at 25 °C.
        tilt_deg: From the horizontal.
        azimuth_deg: Clockwise from north.
    """

    time: NDArray[np.datetime64]
    irradiance_W_m2: Floats
    cell_temperature_K: Floats
    power_W_m2: Floats
    photocurrent_mA_cm2: Floats
    junction_names: tuple[str, ...]
    rated_efficiency: float
    tilt_deg: float
    azimuth_deg: float
    _light: PlaneLight

    @property
    def energy_kWh_m2(self) -> float:
        """The yield."""
        return float(self.power_W_m2.sum()) / 1e3

    @property
    def irradiation_kWh_m2(self) -> float:
        """The energy that falls on the plane."""
        return float(self.irradiance_W_m2.sum()) / 1e3

    @property
    def mean_efficiency(self) -> float:
        """The yield as a fraction of the irradiation."""
        return self.energy_kWh_m2 / self.irradiation_kWh_m2

    @property
    def performance_ratio(self) -> float:
        """The mean efficiency over the rated one; 0 for a cell that gives nothing."""
        return self.mean_efficiency / self.rated_efficiency if self.rated_efficiency else 0.0

    @property
    def monthly_kWh_m2(self) -> Floats:
        """The yield of each month, January first."""
        return by_month(self.time, self.power_W_m2)

    def light_at(self, hour: int) -> Tabulated:
        """Return the spectrum that reaches the cell in an hour, counted from the start of the file."""
        if not (isinstance(hour, int | np.integer) and 0 <= hour < len(self.time)):
            raise ValueError(f"hour must be a whole number below {len(self.time)}, not {hour!r}.")
        return Tabulated(
            wavelength_nm=self._light.wavelength_nm,
            power_W_m2_nm=self._light.power_W_m2_nm[self._light.hours == hour].sum(axis=0),
            name=str(self.time[hour].astype("datetime64[m]")),
        )

    def broken_laws(self) -> list[str]:
        power, light = self.power_W_m2, self.irradiance_W_m2
        breaches = {
            "The power is negative or not a number": ~(power >= 0),
            "The power passes the limit for any cell in that light": power
            > _MOST_EFFICIENCY * np.maximum(light, 0),
            "The plane gets more light than the Sun gives": light > _MOST_IRRADIANCE_W_M2,
        }
        return [
            f"{breach} in {hours.sum()} hours, first at {self.time[hours][0]}."
            for breach, hours in breaches.items()
            if hours.any()
        ]

    def columns(self) -> Mapping[str, ArrayLike]:
        names = (f"photocurrent_mA_cm2 {name}" for name in self.junction_names)
        return {
            "time": self.time,
            "irradiance_W_m2": self.irradiance_W_m2,
            "cell_temperature_K": self.cell_temperature_K,
            "power_W_m2": self.power_W_m2,
        } | dict(zip(names, self.photocurrent_mA_cm2, strict=True))

    def summary(self) -> Mapping[str, str]:
        return {
            "yield": f"{self.energy_kWh_m2:.1f} kWh/m²",
            "irradiation": f"{self.irradiation_kWh_m2:.0f} kWh/m²",
            "mean efficiency": f"{100 * self.mean_efficiency:.2f} %",
            "performance ratio": f"{100 * self.performance_ratio:.1f} %",
        }


def _checked(name: str, value: float) -> float:
    number = finite_number(value, name)
    _SPECS[name].check(name, number)
    return number


def _temperatures_K(weather: Weather, irradiance_W_m2: Floats, given: ArrayLike | None) -> Floats:
    if given is None:
        from pvlib.temperature import faiman

        coldest_K, warmest_K = weather.air_temperature_K.min(), weather.air_temperature_K.max()
        if coldest_K < _COLDEST_AIR_K:
            is_celsius = warmest_K < _COLDEST_AIR_K
            raise ValueError(
                f"The weather's air_temperature_K runs from {coldest_K:g} to {warmest_K:g}, which no "
                f"air does in kelvin; {'add 273.15 to °C' if is_celsius else 'fill in its gaps'}."
            )
        return faiman(irradiance_W_m2, weather.air_temperature_K, weather.wind_speed_m_s)
    hourly_K = finite_array(given, "cell_temperature_K")
    if hourly_K.shape not in ((), weather.time.shape):
        raise ValueError(
            f"cell_temperature_K must be one number or {len(weather.time)}, one for each hour, "
            f"not {hourly_K.size}."
        )
    for end_K in (hourly_K.min(), hourly_K.max()):
        _checked("cell_temperature_K", end_K)
    return np.broadcast_to(hourly_K, weather.time.shape)


def _outdoor_warnings(
    doubts: Iterable[tuple[float, list[str]]], rated: Iterable[str]
) -> list[Caution]:
    """Give once each kind of warning that the rating lacks, if it concerns enough of the light."""
    worded: dict[Kind, str] = {}
    shares: dict[Kind, float] = collections.defaultdict(float)
    for share, messages in sorted(doubts, key=lambda it: -it[0]):
        for kind, message in by_kind(messages).items():
            worded.setdefault(kind, message)
            shares[kind] += share
    known = by_kind(rated)
    return [
        Caution(
            f"{message} (In {shares[kind]:.0%} of the light.)", getattr(message, "remedy", None)
        )
        for kind, message in worded.items()
        if kind not in known and shares[kind] >= _LEAST_DOUBTFUL_SHARE
    ]


@checked
def annual_yield(
    cell: SolarCell,
    weather: Weather | str | os.PathLike[str] | bytes = "Greensboro",
    *,
    tilt_deg: float | None = None,
    azimuth_deg: float | None = None,
    angular_loss: float = 0.16,
    cell_temperature_K: ArrayLike | None = None,
    optics: OpticalMethod | None = None,
) -> YieldResult:
    """Return the energy that `cell` gives in a year on a fixed plane, hour by hour.

    Each hour has its own spectrum (SPECTRL2 under grey clouds, scaled to the file's irradiance) and
    its own cell temperature, in place of `cell.temperature_K`. `cell.connection` chooses between two
    terminals and a pair for each junction.

    Args:
        cell: A cell with at least one junction.
        weather: A `Weather`, or what `read_weather` takes: a file, or the name of a sample.
        tilt_deg: From the horizontal; by default the latitude.
        azimuth_deg: Clockwise from north; by default towards the equator.
        angular_loss: Martin and Ruiz's coefficient for the reflection of oblique light: 0.16 for
            clean glass, 0 for no loss. The cell's own optics are solved as `optics` says.
        cell_temperature_K: One number, or one for each hour. By default that of an open rack, from
            Faiman's model with the weather's wind as it is given.
        optics: The optical method, as in `solve_iv`.
    """
    require_type("cell", cell, SolarCell, "pv.presets.gaas()")
    weather = weather if isinstance(weather, Weather) else read_weather(weather)
    equator_deg = 180 if weather.latitude_deg >= 0 else 0
    tilt_deg = _checked("tilt_deg", abs(weather.latitude_deg) if tilt_deg is None else tilt_deg)
    azimuth_deg = _checked("azimuth_deg", equator_deg if azimuth_deg is None else azimuth_deg)
    light = plane_light(weather, tilt_deg, azimuth_deg, _checked("angular_loss", angular_loss))
    irradiance_W_m2, power_W_m2 = np.zeros((2, len(weather.time)))
    irradiance_W_m2[light.hours] = light.irradiance_W_m2
    temperature_K = _temperatures_K(weather, irradiance_W_m2, cell_temperature_K)
    rated = solve_iv(cell.replace(temperature_K=_RATED_K), optics=optics)

    is_lit = np.trapezoid(light.power_W_m2_nm, light.wavelength_nm) > _LEAST_LIGHT_W_M2
    if not is_lit.any():
        raise ValueError(f"No light reaches this plane in the weather of {weather.name}.")
    hours = light.hours[is_lit]
    photocurrent_mA_cm2 = np.zeros((len(cell.junctions), len(weather.time)))
    power_mW_cm2, photocurrent_mA_cm2[:, hours], doubts = maximum_powers(
        cell, optics, light.wavelength_nm, light.power_W_m2_nm[is_lit], temperature_K[hours]
    )
    power_W_m2[hours] = _W_M2_PER_MW_CM2 * power_mW_cm2
    notes = [*weather.notes, *_outdoor_warnings(doubts, rated.warnings), CLOUD_NOTE]
    if cell_temperature_K is None:
        notes.append(_FAIMAN_NOTE)
    return YieldResult(
        time=weather.time,
        irradiance_W_m2=irradiance_W_m2,
        cell_temperature_K=temperature_K,
        power_W_m2=power_W_m2,
        photocurrent_mA_cm2=photocurrent_mA_cm2,
        junction_names=cell.junction_names,
        rated_efficiency=rated.efficiency,
        tilt_deg=tilt_deg,
        azimuth_deg=azimuth_deg,
        _light=light,
        notes=(*notes, *rated.notes),
    )
