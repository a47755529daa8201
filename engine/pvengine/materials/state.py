"""A material at one temperature."""

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Complexes, Floats, finite_number
from pvengine.base.constants import (
    CM_PER_NM,
    HC_EV_NM,
    RADIANCE_PER_CM2_S_SR_EV3,
    thermal_voltage_V,
)
from pvengine.base.errors import Deferred, MissingDataError, listed, unknown_name
from pvengine.base.fields import FieldSpec
from pvengine.base.result import summary_html
from pvengine.materials.default_nk import DefaultNK, default_nk
from pvengine.materials.mobility import Carrier, mobility_cm2_Vs
from pvengine.materials.optical_constants import ConstantNK, OpticalConstants
from pvengine.materials.parameter_tables import VACUUM_NAMES
from pvengine.materials.properties import PROPERTIES, TRANSPORT_NEEDS, VALLEY_GAPS, Sourced, Values

if TYPE_CHECKING:
    import pandas as pd

    from pvengine.materials.material import Material

DOPING: dict[str, Any] = {
    "at_least": 0,
    "at_most": 5e21,
    "hint": "that looks like a density per m³; divide by 1e6",
}
_DOPING_SPEC = FieldSpec("Doping", "cm⁻³", **DOPING)
_CARRIER_OF: dict[str, Carrier] = {
    "electron_mobility_cm2_Vs": "electron",
    "hole_mobility_cm2_Vs": "hole",
}


class MaterialState:
    """The properties of a material at one temperature, as made by `Material.at`.

    Each name in `pv.materials.PROPERTIES` is an attribute, such as `band_gap_eV`; the two
    mobilities are methods of the doping. One that the material lacks raises `MissingDataError`.
    """

    material: "Material"
    temperature_K: float
    _values: Values

    def __init__(self, material: "Material", temperature_K: float, values: Values) -> None:
        self.__dict__.update(material=material, temperature_K=temperature_K, _values=values)

    def __getattr__(self, name: str) -> float:
        if name not in PROPERTIES:
            options = (*PROPERTIES, "nk", "absorption_per_cm")
            raise AttributeError(
                Deferred(lambda: unknown_name("a property of a material", name, options))
            )
        return self._require(name).value

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"Properties cannot be changed; use material.replace({name}=...).")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *PROPERTIES]

    def lookup(self, name: str, doping_cm3: float = 0.0) -> Sourced | None:
        """Return the value and source of a property, or None if the material lacks it."""
        if name in self._values:
            return self._values[name]
        if name not in PROPERTIES:
            raise ValueError(unknown_name("a property of a material", name, PROPERTIES))
        if name == "radiative_cm3_s":
            return self._radiative_from_absorption
        if name in _CARRIER_OF and not self.material.custom:
            material, carrier = self.material, _CARRIER_OF[name]
            return mobility_cm2_Vs(
                material.name, material.fraction, carrier, float(doping_cm3), self.temperature_K
            )
        return None

    def _require(self, name: str, doping_cm3: float = 0.0) -> Sourced:
        found = self.lookup(name, doping_cm3)
        if found is None:
            needs = TRANSPORT_NEEDS if name in TRANSPORT_NEEDS else ()
            others = [it for it in needs if it != name and self.lookup(it) is None]
            raise MissingDataError(
                f"{self.material.label} has no {name}; give one with material.replace({name}=...)."
                + (f" To carry current it also needs {listed(others)}." if others else "")
            )
        return found

    def source(self, name: str) -> str:
        """Return where the value of a property, or of "nk", comes from."""
        return self.optical_constants.provenance if name == "nk" else self._require(name).source

    def _mobility(self, name: str, doping_cm3: float) -> float:
        _DOPING_SPEC.check("doping_cm3", finite_number(doping_cm3, "doping_cm3"))
        return self._require(name, doping_cm3).value

    def electron_mobility_cm2_Vs(self, doping_cm3: float = 0.0) -> float:
        """Return the electron mobility among `doping_cm3` ionised impurities."""
        return self._mobility("electron_mobility_cm2_Vs", doping_cm3)

    def hole_mobility_cm2_Vs(self, doping_cm3: float = 0.0) -> float:
        """Return the hole mobility among `doping_cm3` ionised impurities."""
        return self._mobility("hole_mobility_cm2_Vs", doping_cm3)

    @property
    def lowest_valley(self) -> str:
        """The valley that sets the gap: "Gamma" (a direct gap), "X" or "L"."""
        gaps = {
            valley: self._values[gap] for valley, gap in VALLEY_GAPS.items() if gap in self._values
        }
        if not gaps:
            raise MissingDataError(f"{self.material.label} has no gaps by valley.")
        return min(gaps, key=gaps.__getitem__)

    @functools.cached_property
    def _nk_source(self) -> OpticalConstants | None:
        material = self.material
        if material.optical_constants is not None or material.custom:
            return material.optical_constants
        if material.name in VACUUM_NAMES:
            return ConstantNK(n=1.0)
        return default_nk(material.name, material.fraction, self._values, self.temperature_K)

    @property
    def has_nk(self) -> bool:
        """Whether the material has optical constants."""
        return self._nk_source is not None

    @property
    def optical_constants(self) -> OpticalConstants:
        """The source of n and k."""
        if self._nk_source is None:
            raise MissingDataError(
                f"{self.material.label} has no optical constants (n,k), which anything lit needs; "
                "give them with material.replace(nk=...)."
            )
        return self._nk_source

    def nk(self, wavelength_nm: ArrayLike) -> Complexes:
        """Return the complex refractive index n + ik."""
        return self.optical_constants.nk(wavelength_nm, name=self.material.label)

    def absorption_per_cm(self, wavelength_nm: ArrayLike) -> Floats:
        """Return the absorption coefficient α = 4πk/λ."""
        return 4 * np.pi * self.nk(wavelength_nm).imag / (np.asarray(wavelength_nm) * CM_PER_NM)

    @functools.cached_property
    def _radiative_from_absorption(self) -> Sourced | None:
        """Apply van Roosbroeck and Shockley: B nᵢ² = 8π/(h³c²) ∫ n² α E² exp(−E/kT) dE.

        Photon recycling is left out. Curated pages have mended tails and count in full. Other data
        counts from 4 kT below the gap, because a fitted tail that never ends would swamp the rest.
        """
        needed = ("band_gap_eV", "conduction_dos_cm3", "valence_dos_cm3")
        if self._nk_source is None or not all(name in self._values for name in needed):
            return None
        kT_eV, gap_eV = thermal_voltage_V(self.temperature_K), self.band_gap_eV
        tail_kT = 10 if isinstance(self._nk_source, DefaultNK) else 4
        energy_eV = np.linspace(max(gap_eV - tail_kT * kT_eV, 0.01), gap_eV + 18 * kT_eV, 400)
        wavelength_nm = HC_EV_NM / energy_eV
        nk = self._nk_source.evaluate(wavelength_nm)
        alpha_per_cm = 4 * np.pi * nk.imag / (wavelength_nm * CM_PER_NM)
        spectrum = nk.real**2 * alpha_per_cm * energy_eV**2 * np.exp((gap_eV - energy_eV) / kT_eV)
        rate = 4 * math.pi * RADIANCE_PER_CM2_S_SR_EV3 * np.trapezoid(spectrum, energy_eV)
        value = float(rate) / (self.conduction_dos_cm3 * self.valence_dos_cm3)
        return Sourced(value, "van Roosbroeck-Shockley integral of the absorption")

    def known(self, doping_cm3: float = 0.0) -> Values:
        """Return every property that the material has, with mobilities at `doping_cm3`."""
        found = {name: self.lookup(name, doping_cm3) for name in PROPERTIES}
        return {name: sourced for name, sourced in found.items() if sourced is not None}

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the value, unit and source of every known property."""
        import pandas as pd

        rows = {
            name: (value, PROPERTIES[name].unit, source)
            for name, (value, source) in self.known().items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "unit", "source"])

    def __repr__(self) -> str:
        return f"{self.material!r}.at(temperature_K={self.temperature_K:g})"

    def __reduce__(self) -> tuple[object, ...]:
        return self.material.at, (self.temperature_K,)

    def _repr_html_(self) -> str:
        known = self.known()
        figures = {
            name: f"{value:.5g} {PROPERTIES[name].unit}" for name, (value, _) in known.items()
        }
        sources = [f"{name}: {source}" for name, (_, source) in known.items()]
        return summary_html(f"{self.material.label} at {self.temperature_K:g} K", figures, sources)
