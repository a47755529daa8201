"""Standard, thermal, Gaussian and tabulated light."""

import functools
import io
import math
from importlib import resources
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import FloatArray, Floats, check_table, checked_wavelengths, finite_array
from pvengine.base.constants import (
    CHARGE_C,
    HC_EV_NM,
    HEMISPHERE_ETENDUE_SR,
    RADIANCE_PER_CM2_S_SR_EV3,
    SUN_ETENDUE_SR,
    thermal_voltage_V,
)
from pvengine.base.errors import Caution, collected_warnings, unknown_name
from pvengine.base.fields import field
from pvengine.light.spectrum import AXES, Spectrum, photon_energy_J, spectral_axis

_CONVERSION_STEP = 0.005
_COLDEST_SOURCE_K = 10
_CUT_OFF_SHARE = 0.1
"""A measured spectrum that ends above this share of its peak was cut off by the instrument."""
_MEASURED_ROWS = 20
_G173_COLUMN = {"AM0": 1, "AM1.5G": 2, "AM1.5D": 3}


@functools.cache
def _g173() -> Floats:
    text = (resources.files("pvengine.light") / "data" / "astm_g173.csv").read_text("utf-8")
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=2).T.copy()


def _too_bright(light: Spectrum, skies: float) -> tuple[str, ...]:
    """Warn of a source that is concentrated until it would fill more than the whole sky."""
    if skies <= 1.01:
        return ()
    return (
        Caution(
            f"suns={light.suns:g} is {skies:.3g} times what {light.label} gives when its source "
            "fills the sky, which no lens or mirror in air can pass."
        ),
    )


class Standard(Spectrum):
    """A reference spectrum of ASTM G173-03, linear between its rows (280-4000 nm).

    AM1.5G totals 1000.4 W/m² and AM1.5D 900.1 W/m². AM0 is the table's extraterrestrial column,
    1347.9 W/m². Space efficiencies are quoted against ASTM E490 (1366.1 W/m²), which makes them
    about 1.3 % lower, relative.
    """

    name: Literal["AM1.5G", "AM1.5D", "AM0"] = field("Spectrum", default="AM1.5G", kw_only=False)

    def shape(self, wavelength_nm: Floats) -> Floats:
        return np.interp(wavelength_nm, _g173()[0], _g173()[_G173_COLUMN[self.name]], 0, 0)

    def knots_nm(self) -> Floats:
        return _g173()[0].copy()

    @property
    def label(self) -> str:
        return self.name

    @property
    def notes(self) -> tuple[str, ...]:
        detail = " (1347.9 W/m², not the 1366.1 W/m² of ASTM E490)" if self.name == "AM0" else ""
        skies = self.suns * SUN_ETENDUE_SR / HEMISPHERE_ETENDUE_SR
        return (f"Light: {self.full_label} of ASTM G173-03{detail}.", *_too_bright(self, skies))

    def as_call(self) -> tuple[Any, list[Any], dict[str, Any]]:
        return standard, [self.name], {} if self.suns == 1 else {"suns": self.suns}


class Dark(Spectrum):
    """No light."""

    def shape(self, wavelength_nm: Floats) -> Floats:
        return np.zeros_like(wavelength_nm)

    def knots_nm(self) -> Floats:
        return np.array([280.0, 4000.0])


class BlackBody(Spectrum):
    """Planck's law, seen over a projected solid angle: the Sun's by default, π for the whole sky."""

    temperature_K: float = field(
        "Source temperature",
        "K",
        default=5800.0,
        at_least=_COLDEST_SOURCE_K,
        at_most=1e5,
        slider=(300, 10_000),
    )
    etendue_sr: float = field(
        "Étendue",
        "sr",
        default=SUN_ETENDUE_SR,
        above=0,
        at_most=HEMISPHERE_ETENDUE_SR * (1 + 1e-5),
        slider=(1e-6, math.pi),
        log=True,
        hint="a whole hemisphere is π",
    )

    def shape(self, wavelength_nm: Floats) -> Floats:
        energy_eV = HC_EV_NM / wavelength_nm
        reduced = energy_eV / thermal_voltage_V(self.temperature_K)
        occupation = np.exp(-reduced) / -np.expm1(-reduced)
        photons_m2_s_eV = 1e4 * RADIANCE_PER_CM2_S_SR_EV3 * energy_eV**2 * occupation
        return self.etendue_sr * photons_m2_s_eV * CHARGE_C * energy_eV**2 / wavelength_nm

    def knots_nm(self) -> Floats:
        # From 150 kT down to kT/1000, past which lie two photons in ten million.
        return HC_EV_NM / (thermal_voltage_V(self.temperature_K) * np.geomspace(150, 1e-3, 3000))

    def hidden_surroundings(self, temperature_K: float) -> Spectrum:
        return self.replace(temperature_K=max(temperature_K, _COLDEST_SOURCE_K))

    @property
    def label(self) -> str:
        return f"{self.temperature_K:g} K black body"

    @property
    def notes(self) -> tuple[str, ...]:
        return _too_bright(self, self.suns * self.etendue_sr / HEMISPHERE_ETENDUE_SR)


class Gaussian(Spectrum):
    """A laser or LED line whose power is a Gaussian in wavelength."""

    center_nm: float = field(
        "Centre", "nm", default=800.0, at_least=20, slider=(300, 2000), hint="use nm"
    )
    sigma_nm: float = field(
        "Width σ",
        "nm",
        default=20.0,
        at_least=1e-4,
        slider=(0.5, 200),
        log=True,
        help="The standard deviation; the full width at half maximum is 2.355 times this.",
    )
    power_W_m2: float = field(
        "Power", "W/m²", default=1000.0, at_least=0, slider=(1, 1e4), log=True
    )

    def check(self) -> None:
        if self.sigma_nm > self.center_nm / 4:
            raise ValueError(
                f"sigma_nm={self.sigma_nm:g} reaches past zero wavelength; "
                f"at this centre it can be at most {self.center_nm / 4:g}."
            )

    def shape(self, wavelength_nm: Floats) -> Floats:
        peak = self.power_W_m2 / (self.sigma_nm * math.sqrt(2 * math.pi))
        return peak * np.exp(-0.5 * ((wavelength_nm - self.center_nm) / self.sigma_nm) ** 2)

    def knots_nm(self) -> Floats:
        knots = self.center_nm + self.sigma_nm * np.linspace(-8, 8, 321)
        return knots[knots > 1]

    def features_nm(self) -> Floats:
        return self.center_nm + self.sigma_nm * np.linspace(-3, 3, 13)

    @property
    def label(self) -> str:
        return f"{self.center_nm:g} nm line"


class Tabulated(Spectrum):
    """A table, linear between its rows and zero outside. `tabulated` takes other units."""

    wavelength_nm: FloatArray = field("Wavelength", "nm")
    power_W_m2_nm: FloatArray = field("Spectral irradiance", "W/m²/nm")
    name: str = field("Name", default="Table")

    def check(self) -> None:
        wavelength_nm = checked_wavelengths(self.wavelength_nm)
        check_table("wavelength_nm", wavelength_nm, power_W_m2_nm=self.power_W_m2_nm)
        if self.power_W_m2_nm.min() < 0:
            where_nm = wavelength_nm[self.power_W_m2_nm.argmin()]
            raise ValueError(f"A spectrum cannot be negative, as this one is at {where_nm:g} nm.")

    def shape(self, wavelength_nm: Floats) -> Floats:
        # The ends are widened by a rounding error, so that they survive a change of units.
        shortest, longest = self.wavelength_nm[[0, -1]] * (1 - 1e-12, 1 + 1e-12)
        inside = (wavelength_nm >= shortest) & (wavelength_nm <= longest)
        return inside * np.interp(wavelength_nm, self.wavelength_nm, self.power_W_m2_nm)

    def knots_nm(self) -> Floats:
        return self.wavelength_nm

    @property
    def label(self) -> str:
        return self.name

    @property
    def notes(self) -> tuple[str, ...]:
        power = self.power_W_m2_nm
        ends_nm = self.wavelength_nm[[0, -1]][power[[0, -1]] > _CUT_OFF_SHARE * power.max()]
        if len(power) < _MEASURED_ROWS or not len(ends_nm) or not np.ptp(power):
            return ()
        return (
            Caution(
                f"The spectrum {self.name} is still bright where its table ends, at "
                f"{' and '.join(f'{end:.0f}' for end in ends_nm)} nm, so currents and the efficiency "
                "leave out the light beyond; extend the table, or end it with 0 if the light stops."
            ),
        )


def standard(name: str = "AM1.5G", *, suns: float = 1.0) -> Standard:
    """Return the reference spectrum "AM1.5G", "AM1.5D" or "AM0"."""
    for known in _G173_COLUMN:
        if str(name).upper().replace(" ", "").replace(".", "") == known.replace(".", ""):
            return Standard(name=known, suns=suns)  # type: ignore[arg-type]
    raise ValueError(unknown_name("a standard spectrum", name, _G173_COLUMN))


def dark() -> Dark:
    """Return no light, for dark curves."""
    return Dark()


def named(name: str) -> Spectrum:
    """Return the light that a name stands for: a reference spectrum, or "dark"."""
    return Dark() if name.strip().lower() == "dark" else standard(name)


def tabulated(
    wavelength_nm: ArrayLike | None = None,
    power_density: ArrayLike | None = None,
    *,
    wavelength_m: ArrayLike | None = None,
    energy_eV: ArrayLike | None = None,
    frequency_Hz: ArrayLike | None = None,
    photon_flux: ArrayLike | None = None,
    name: str = "Table",
) -> Tabulated:
    """Return a spectrum from one axis, in any order, and one density per unit of that axis.

    `power_density` is in W/m² and `photon_flux` in photons/m²/s, per nm, m, eV or Hz.
    """
    axes = dict(zip(AXES, (wavelength_nm, wavelength_m, energy_eV, frequency_Hz), strict=True))
    at_nm, _ = spectral_axis(axes)
    densities = {"power_density": power_density, "photon_flux": photon_flux}
    given = [(key, values) for key, values in (axes | densities).items() if values is not None]
    if len(given) != 2:
        raise ValueError("Give exactly one of power_density and photon_flux.")
    axis_name, quantity = (key for key, _ in given)
    axis, density = (finite_array(values, key) for key, values in given)
    if density.shape != axis.shape or axis.ndim != 1:
        raise ValueError(f"The axis has {axis.size} values but the spectrum has {density.size}.")
    order = np.argsort(at_nm)
    axis, density = axis[order], density[order]
    check_table(
        axis_name if "wavelength" in axis_name else f"the wavelengths of {axis_name}", at_nm[order]
    )

    # A straight line in other units is a curve in W/m²/nm, so widely spaced rows are filled in.
    if quantity == "photon_flux" or "wavelength" not in axis_name:
        steps = np.ceil(np.abs(np.diff(np.log(axis))) / _CONVERSION_STEP)
        rows = np.interp(
            np.arange(steps.sum() + 1), np.append(0, steps.cumsum()), np.arange(len(axis))
        )
        axis, density = (
            np.interp(rows, np.arange(len(order)), values) for values in (axis, density)
        )
    with collected_warnings():  # The axis has had its warning above.
        at_nm, nm_per_unit = spectral_axis({axis_name: axis})
        energy_J = photon_energy_J(at_nm) if quantity == "photon_flux" else 1.0
        return Tabulated(
            wavelength_nm=at_nm, power_W_m2_nm=density * energy_J / nm_per_unit, name=name
        )
