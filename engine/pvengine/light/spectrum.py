"""Spectra: their units, integrals, sums and filters."""

import functools
import html
import numbers
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import (
    FloatArray,
    Floats,
    check_fractions,
    check_table,
    checked_wavelengths,
    finite_array,
    finite_number,
)
from pvengine.base.constants import CHARGE_C, HC_EV_NM, LIGHT_SPEED_M_S
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.fields import field
from pvengine.base.pictures import curve_svg, framed, power_of_ten

if TYPE_CHECKING:
    import pandas as pd

_MA_CM2_PER_A_M2 = 0.1
_FAINT_SHARE = 0.01
_WAVELENGTH_TIMES_AXIS = {
    "energy_eV": HC_EV_NM,
    "band_gap_eV": HC_EV_NM,
    "frequency_Hz": LIGHT_SPEED_M_S * 1e9,
}
_TWO_POINT_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def spectral_axis(axes: Mapping[str, ArrayLike | None]) -> tuple[Floats, Floats]:
    """Return the wavelengths (nm) of the one axis given, and |dλ/d(axis)| in nm per its unit."""
    given = [(name, values) for name, values in axes.items() if values is not None]
    if len(given) != 1:
        raise ValueError(f"Give exactly one of {', '.join(axes)}.")
    ((name, values),) = given
    axis = finite_array(values, name)
    if axis.size and axis.min() <= 0:
        raise ValueError(f"{name} must be positive, not {axis.min():g}.")
    if name in _WAVELENGTH_TIMES_AXIS:
        wavelength_nm = _WAVELENGTH_TIMES_AXIS[name] / axis
        if axis.size and not 20 < np.median(wavelength_nm) < 1e8:
            warn(
                f"{name}={np.median(axis):g} is far from the optical range; is it in another unit?"
            )
        return wavelength_nm, wavelength_nm / axis
    nm_per_unit = 1e9 if name == "wavelength_m" else 1.0
    return checked_wavelengths(axis * nm_per_unit), np.full(axis.shape, nm_per_unit)


def photon_energy_J(wavelength_nm: Floats) -> Floats:
    """Return hc/λ."""
    return CHARGE_C * HC_EV_NM / wavelength_nm


class Spectrum(Description):
    """Light falling on a cell, per unit area of the cell.

    Subclasses define `shape` and `knots_nm`; units, integrals, sums and filters follow from those.
    """

    suns: float = field(
        "Concentration",
        "suns",
        default=1.0,
        at_least=0,
        at_most=1e6,
        slider=(0.001, 1000),
        log=True,
        help="Multiplies the whole spectrum.",
    )

    @abstractmethod
    def shape(self, wavelength_nm: Floats) -> Floats:
        """Return W/m²/nm at one sun."""

    @abstractmethod
    def knots_nm(self) -> Floats:
        """Return rising wavelengths between which `shape` is smooth, and outside which it is 0."""

    def features_nm(self) -> Floats:
        """Return wavelengths that an automatic grid must include, such as those of a laser line."""
        return np.empty(0)

    @property
    def label(self) -> str:
        """A short name for legends."""
        return type(self).__name__

    @property
    def full_label(self) -> str:
        """The label with the concentration, if there is any."""
        return self.label if self.suns == 1 else f"{self.label} × {self.suns:g}"

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the spectrum comes from, and what it assumes."""
        return ()

    def hidden_surroundings(self, temperature_K: float) -> "Spectrum | None":
        """Return the light that surroundings at a temperature would send from where the source is.

        None stands for a source that hides a negligible part of the sky, as the Sun does.
        """
        return None

    def scaled(self, suns: float) -> Self:
        """Return this spectrum made `suns` times brighter."""
        return self.replace(suns=self.suns * finite_number(suns, "suns"))

    def filtered(
        self,
        *,
        wavelength_nm: ArrayLike | None = None,
        transmittance: ArrayLike = 1.0,
        shortest_nm: float | None = None,
        longest_nm: float | None = None,
    ) -> "Filtered":
        """Return this spectrum behind a filter.

        Args:
            wavelength_nm: Where `transmittance` is tabulated. Its end values hold outside.
            transmittance: One fraction, or one for each wavelength.
            shortest_nm: Block all light below this wavelength.
            longest_nm: Block all light above this wavelength.
        """
        return Filtered(
            spectrum=self,
            wavelength_nm=wavelength_nm,  # type: ignore[arg-type]
            transmittance=transmittance,  # type: ignore[arg-type]
            shortest_nm=shortest_nm,
            longest_nm=longest_nm,
        )

    def __add__(self, other: "Spectrum") -> "Sum":
        if not isinstance(other, Spectrum):
            return NotImplemented
        first = self.spectra if isinstance(self, Sum) and self.suns == 1 else (self,)
        return Sum(spectra=(*first, other))

    def __mul__(self, suns: float) -> Self:
        return self.scaled(suns) if isinstance(suns, numbers.Real) else NotImplemented

    __rmul__ = __mul__

    def __radd__(self, other: int) -> Self:
        return self if other == 0 else NotImplemented  # The built-in sum starts from 0.

    def power_density(
        self,
        wavelength_nm: ArrayLike | None = None,
        *,
        wavelength_m: ArrayLike | None = None,
        energy_eV: ArrayLike | None = None,
        frequency_Hz: ArrayLike | None = None,
    ) -> Floats:
        """Return W/m² per unit of the axis that is given: per nm, m, eV or Hz."""
        return self._per_axis(False, wavelength_nm, wavelength_m, energy_eV, frequency_Hz)

    def photon_flux(
        self,
        wavelength_nm: ArrayLike | None = None,
        *,
        wavelength_m: ArrayLike | None = None,
        energy_eV: ArrayLike | None = None,
        frequency_Hz: ArrayLike | None = None,
    ) -> Floats:
        """Return photons/m²/s per unit of the axis that is given: per nm, m, eV or Hz."""
        return self._per_axis(True, wavelength_nm, wavelength_m, energy_eV, frequency_Hz)

    def _per_axis(self, as_photons: bool, *axes: ArrayLike | None) -> Floats:
        wavelength_nm, nm_per_unit = spectral_axis(dict(zip(AXES, axes, strict=True)))
        density = self.suns * self.shape(wavelength_nm.ravel()).reshape(wavelength_nm.shape)
        if as_photons:
            density = density / photon_energy_J(wavelength_nm)
        return (density * nm_per_unit)[()]

    def _quadrature(self, breaks_nm: Floats) -> tuple[Floats, Floats]:
        """Return wavelengths, and the W/m² that each stands for, between the ends of `breaks_nm`.

        Two Gauss points between knots integrate a cubic exactly: a linear table, times λ, times a
        linear quantum efficiency. They also never fall on a step.
        """
        knots = self.knots_nm()
        edges = np.union1d(knots[(knots > breaks_nm[0]) & (knots < breaks_nm[-1])], breaks_nm)
        widths = np.diff(edges)[:, None]
        wavelength_nm = (edges[:-1, None] + widths * _TWO_POINT_GAUSS).ravel()
        return wavelength_nm, self.suns * self.shape(wavelength_nm) * widths.repeat(2) / 2

    @property
    def irradiance_W_m2(self) -> float:
        """The total power."""
        return _totals(self)[0]

    @property
    def photon_flux_m2_s(self) -> float:
        """The total number of photons."""
        return _totals(self)[1]

    def photocurrent_mA_cm2(self, band_gap_eV: ArrayLike) -> Floats:
        """Return the current if every photon above `band_gap_eV` gave one electron."""
        edge_nm, _ = spectral_axis({"band_gap_eV": band_gap_eV})
        breaks_nm = np.union1d(edge_nm, self.knots_nm()[:1])
        wavelength_nm, power_W_m2 = self._quadrature(breaks_nm)
        current = np.cumsum(_MA_CM2_PER_A_M2 * power_W_m2 * wavelength_nm / HC_EV_NM)
        return np.append(0.0, current)[np.searchsorted(wavelength_nm, edge_nm)]

    def photon_currents_mA_cm2(self, wavelength_nm: ArrayLike) -> Floats:
        """Share the photon current among rising wavelengths.

        The dot product with a quantum efficiency on that grid is the exact integral of its linear
        interpolation, so a coarse grid still sees every line of the spectrum.
        """
        wavelength_nm = finite_array(wavelength_nm, "wavelength_nm")
        check_table("wavelength_nm", wavelength_nm)
        points_nm, power_W_m2 = self._quadrature(wavelength_nm)
        current = _MA_CM2_PER_A_M2 * power_W_m2 * points_nm / HC_EV_NM
        count = len(wavelength_nm)
        position = np.interp(points_nm, wavelength_nm, np.arange(count))
        left = np.minimum(position.astype(np.int64), count - 2)
        to_right = current * (position - left)
        shared = np.bincount(left, current - to_right, count) + np.bincount(
            left + 1, to_right, count
        )
        return shared.astype(np.float64)

    @classmethod
    def _from_name(cls, name: str) -> "Spectrum":
        from pvengine.light.sources import named  # The sources are subclasses of this one.

        return named(name)

    def _repr_html_(self) -> str:
        knots_nm = self.knots_nm()
        at_nm = np.union1d(knots_nm, np.geomspace(knots_nm[0], knots_nm[-1], 400))
        power = self.power_density(at_nm)
        # The plot leaves out the faint tails, which for a black body reach the millimetres.
        lit = np.flatnonzero(power >= _FAINT_SHARE * power.max())
        shown = slice(max(lit[0] - 1, 0), lit[-1] + 2)
        plot = curve_svg(at_nm[shown], power[shown], "Wavelength (nm)", "Irradiance (W m⁻² nm⁻¹)")
        total = power_of_ten(self.irradiance_W_m2, 5)
        return framed(f"<b>{html.escape(self.full_label)}</b>, {total} W/m²{plot}", repr(self))

    def to_dataframe(self) -> "pd.DataFrame":
        """Return power and photon flux at the spectrum's own wavelengths."""
        import pandas as pd

        wavelength_nm = self.knots_nm()
        return pd.DataFrame(
            {
                "wavelength_nm": wavelength_nm,
                "power_W_m2_nm": self.power_density(wavelength_nm),
                "photon_flux_m2_s_nm": self.photon_flux(wavelength_nm),
            }
        )


AXES = ("wavelength_nm", "wavelength_m", "energy_eV", "frequency_Hz")


@functools.lru_cache(maxsize=128)
def _totals(spectrum: Spectrum) -> tuple[float, float]:
    wavelength_nm, power_W_m2 = spectrum._quadrature(spectrum.knots_nm()[[0, -1]])
    return float(power_W_m2.sum()), float((power_W_m2 / photon_energy_J(wavelength_nm)).sum())


class Sum(Spectrum):
    """Several sources shining together; made with `+`."""

    spectra: tuple[Spectrum, ...] = field("Sources", kw_only=False)

    def check(self) -> None:
        if not self.spectra:
            raise ValueError("A sum needs at least one spectrum.")

    def shape(self, wavelength_nm: Floats) -> Floats:
        return np.sum([part.suns * part.shape(wavelength_nm) for part in self.spectra], axis=0)

    def knots_nm(self) -> Floats:
        return np.unique(np.concatenate([part.knots_nm() for part in self.spectra]))

    def features_nm(self) -> Floats:
        return np.concatenate([part.features_nm() for part in self.spectra])

    def hidden_surroundings(self, temperature_K: float) -> Spectrum | None:
        hidden = [
            each for part in self.spectra if (each := part.hidden_surroundings(temperature_K))
        ]
        return self.replace(spectra=hidden) if hidden else None

    @property
    def label(self) -> str:
        return " + ".join(part.full_label for part in self.spectra)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for part in self.spectra for note in part.notes)


def _cut_off(label: str) -> float | None:
    return field(
        label, "nm", default=None, at_least=20, slider=(280, 2500), unset="none", hint="use nm"
    )


class Filtered(Spectrum):
    """A source behind a filter; made with `Spectrum.filtered`."""

    spectrum: Spectrum = field("Source", kw_only=False)
    wavelength_nm: FloatArray | None = field("Wavelength", "nm", default=None)
    transmittance: FloatArray = field("Transmittance")
    shortest_nm: float | None = _cut_off("Block below")
    longest_nm: float | None = _cut_off("Block above")

    def check(self) -> None:
        check_fractions("transmittance", self.transmittance)
        if self.wavelength_nm is not None:
            wavelength_nm = checked_wavelengths(self.wavelength_nm)
            check_table("wavelength_nm", wavelength_nm, transmittance=self.transmittance)
        elif self.transmittance.ndim:
            raise ValueError("A list of transmittances needs wavelength_nm.")
        if (self.shortest_nm or 0) >= (self.longest_nm or np.inf):
            raise ValueError(
                f"shortest_nm={self.shortest_nm:g} must be below longest_nm={self.longest_nm:g}."
            )

    def shape(self, wavelength_nm: Floats) -> Floats:
        transmittance = self.transmittance
        if self.wavelength_nm is not None:
            transmittance = np.interp(wavelength_nm, self.wavelength_nm, transmittance)
        passes = (wavelength_nm >= (self.shortest_nm or 0)) & (
            wavelength_nm <= (self.longest_nm or np.inf)
        )
        return passes * transmittance * self.spectrum.suns * self.spectrum.shape(wavelength_nm)

    def knots_nm(self) -> Floats:
        own = [cut for cut in (self.shortest_nm, self.longest_nm) if cut]
        table_nm = np.empty(0) if self.wavelength_nm is None else self.wavelength_nm
        return np.unique(np.concatenate([self.spectrum.knots_nm(), own, table_nm]))

    def features_nm(self) -> Floats:
        return self.spectrum.features_nm()

    def hidden_surroundings(self, temperature_K: float) -> Spectrum | None:
        # Where the filter blocks, it emits or reflects as much as the surroundings would.
        hidden = self.spectrum.hidden_surroundings(temperature_K)
        return hidden and self.replace(spectrum=hidden)

    @property
    def label(self) -> str:
        return f"{self.spectrum.full_label}, filtered"

    @property
    def notes(self) -> tuple[str, ...]:
        return self.spectrum.notes
