"""Sources of the complex refractive index n + ik, where k > 0 absorbs."""

import math
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Complexes, FloatArray, Floats, check_table, checked_wavelengths
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.fields import field
from pvengine.materials import database


class OpticalConstants(Description):
    """Anything that gives n + ik against wavelength. Subclasses define `evaluate`."""

    @abstractmethod
    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        """Return n + ik at checked wavelengths, with the end values held past `range_nm`."""

    @property
    def range_nm(self) -> tuple[float, float]:
        """The wavelengths between which the values can be trusted."""
        return 0.0, math.inf

    @property
    def provenance(self) -> str:
        """Where the values come from, for the notes of a result."""
        return "given"

    def features_nm(self) -> Floats:
        """Return wavelengths that an automatic grid must include to resolve sharp structure."""
        return np.empty(0)

    def range_note(self, name: str, wavelength_nm: Floats) -> str | None:
        """Say so if any wavelength lies outside the data."""
        shortest, longest = self.range_nm
        if not wavelength_nm.size or (
            shortest <= wavelength_nm.min() * (1 + 1e-9)
            and wavelength_nm.max() <= longest * (1 + 1e-9)
        ):
            return None
        span = f"from {shortest:.0f} nm" + (f" to {longest:.0f} nm" if longest < math.inf else "")
        return f"The n,k data of {name} run {span}; outside that they are extrapolated."

    def nk(self, wavelength_nm: ArrayLike, *, name: str = "this source") -> Complexes:
        """Return n + ik in the shape of `wavelength_nm`, with a warning outside the data."""
        wavelengths = checked_wavelengths(wavelength_nm)
        if note := self.range_note(name, wavelengths):
            warn(note)
        return self.evaluate(wavelengths.ravel()).reshape(wavelengths.shape)[()]


class ConstantNK(OpticalConstants):
    """The same n and k at every wavelength."""

    n: float = field("Refractive index n", kw_only=False, above=0, at_most=1e3, slider=(1, 5))
    k: float = field(
        "Extinction k",
        default=0.0,
        kw_only=False,
        at_least=0,
        at_most=1e3,
        slider=(0, 5),
    )

    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        return np.full(wavelength_nm.shape, complex(self.n, self.k))


class TabulatedNK(OpticalConstants):
    """A table of n and k at rising wavelengths, interpolated linearly."""

    wavelength_nm: FloatArray = field("Wavelength", "nm", kw_only=False)
    n: FloatArray = field("Refractive index n", kw_only=False)
    k: FloatArray = field("Extinction k", kw_only=False)
    source: str = field("Source", default="a table")

    def check(self) -> None:
        check_table("wavelength_nm", checked_wavelengths(self.wavelength_nm), n=self.n, k=self.k)
        if self.n.min() <= 0:
            raise ValueError(f"n must be positive, not {self.n.min():g}.")
        if self.k.min() < 0:
            raise ValueError(f"k must be at least 0, not {self.k.min():g} (the index is n + ik).")

    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        n, k = (np.interp(wavelength_nm, self.wavelength_nm, part) for part in (self.n, self.k))
        return np.asarray(n + 1j * k)

    @property
    def range_nm(self) -> tuple[float, float]:
        return float(self.wavelength_nm[0]), float(self.wavelength_nm[-1])

    @property
    def provenance(self) -> str:
        return self.source

    def features_nm(self) -> Floats:
        """Return the rows at which k bends sharply, as it does at an edge or an exciton line."""
        wavelength, k = self.wavelength_nm, self.k
        share = (wavelength[1:-1] - wavelength[:-2]) / (wavelength[2:] - wavelength[:-2])
        bend = np.abs(k[1:-1] - k[:-2] - share * (k[2:] - k[:-2])) / (k[1:-1] + 1e-3)
        sharpest = np.argsort(-bend)[:150]
        return wavelength[1:-1][sharpest[bend[sharpest] > 3e-3]]


class DatabaseNK(OpticalConstants):
    """A page of the refractiveindex.info database as it stands, named "shelf/book/page"."""

    page: str = field("Page", kw_only=False)

    def check(self) -> None:
        database.load(self.page)

    def evaluate(self, wavelength_nm: Floats) -> Complexes:
        page = database.load(self.page)
        return np.interp(wavelength_nm, page.wavelength_nm, page.nk)

    @property
    def range_nm(self) -> tuple[float, float]:
        wavelength_nm = database.load(self.page).wavelength_nm
        return float(wavelength_nm[0]), float(wavelength_nm[-1])

    @property
    def provenance(self) -> str:
        missing = "" if database.load(self.page).has_k else ", which gives no k (taken as 0)"
        return f"refractiveindex.info page {self.page}{missing}"
