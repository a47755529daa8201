"""Measurements against wavelength: quantum efficiency, reflectance and ellipsometry."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import (
    Booleans,
    Floats,
    check_table,
    finite_array,
    finite_number,
    wavelength_list,
)
from pvengine.base.constants import HC_EV_NM, ROOM_TEMPERATURE_K, thermal_voltage_V
from pvengine.base.errors import warn
from pvengine.base.fields import FieldSpec
from pvengine.base.result import unique_labels
from pvengine.light.spectrum import Spectrum
from pvengine.measurements.absorption_edge import edge_gap_eV, log_radiative_j0
from pvengine.measurements.measured import Measured
from pvengine.optics.solve import checked_light

LARGEST_FRACTION = 2.0
"""Noise, calibration and carrier multiplication can pass 1; past this, the values are percent."""
_ROUNDING = 1e-3
_NEGATIVE_NOISE = 0.05
_STACK_ARTEFACTS = 0.2
"""Bias light that does not quite limit one junction adds this much to the sum over a stack."""
_MISSED_SHARE = 0.01
_RED_REACH_NM = 100.0
"""How far a response that has not ended is supposed to go on, to judge what is missed."""
_EDGE_ENDED = 0.05


def _sorted_fractions(
    wavelength_nm: ArrayLike, values: ArrayLike, name: str
) -> tuple[Floats, Floats]:
    at_nm, rows = wavelength_list(wavelength_nm), np.atleast_2d(finite_array(values, name))
    if rows.ndim != 2 or rows.shape[1] != len(at_nm) or not rows.size:
        raise ValueError(
            f"{name} has shape {np.shape(values)}, but there are {len(at_nm)} wavelengths."
        )
    if rows.max() > LARGEST_FRACTION:
        raise ValueError(f"{name} must be a fraction, not percent, but reaches {rows.max():g}.")
    order = np.argsort(at_nm)
    check_table("wavelength_nm", at_nm[order])
    return at_nm[order], rows[:, order]


def _span(wavelength_nm: Floats) -> str:
    return f"{wavelength_nm.min():.0f}-{wavelength_nm.max():.0f} nm"


def _outside_0_to_1(name: str, wavelength_nm: Floats, rows: Floats) -> list[str]:
    highest, lowest = rows.max(axis=0), rows.min(axis=0)
    found = []
    if highest.max() > 1 + _ROUNDING:
        found.append(
            f"The {name} is {highest.max():.3f} at {wavelength_nm[highest.argmax()]:.0f} nm, above "
            "1; check the reference and the unit."
        )
    if lowest.min() < -_NEGATIVE_NOISE:
        found.append(
            f"The {name} is {lowest.min():.3f} at {wavelength_nm[lowest.argmin()]:.0f} nm, below "
            "0; check the dark reading."
        )
    return found


class MeasuredEQE(Measured):
    """A measured external quantum efficiency. Each figure has one value for each junction.

    Attributes:
        wavelength_nm: Rising, shape [wavelength].
        eqe: As a fraction, shape [junction, wavelength].
        junction_names: A label for each row.
        name: What the file calls the scan.
    """

    wavelength_nm: Floats
    eqe: Floats
    junction_names: tuple[str, ...] = ()
    name: str = ""

    def __post_init__(self) -> None:
        wavelength_nm, eqe = _sorted_fractions(self.wavelength_nm, self.eqe, "eqe")
        names = self.junction_names or [f"junction {row + 1}" for row in range(len(eqe))]
        if len(names) != len(eqe):
            raise ValueError(f"junction_names has {len(names)} names for {len(eqe)} rows of eqe.")
        object.__setattr__(self, "wavelength_nm", wavelength_nm)
        object.__setattr__(self, "eqe", eqe)
        object.__setattr__(self, "junction_names", unique_labels(names))
        super().__post_init__()

    def photocurrent_mA_cm2(self, light: Spectrum | None = None) -> Floats:
        """Return the EQE integrated over `light` (AM1.5G by default), within the measured range."""
        if light is not None:  # For AM1.5G, `warnings` says so.
            for message in self._missed_response(checked_light(light)):
                warn(message)
        return self.eqe @ checked_light(light).photon_currents_mA_cm2(self.wavelength_nm)

    def _whose(self, rows: Booleans) -> str:
        names = (name for name, wanted in zip(self.junction_names, rows, strict=True) if wanted)
        return f" of {', '.join(names)}" if len(self.eqe) > 1 else ""

    def _missed_response(self, light: Spectrum) -> list[str]:
        """Name each end of the scan beyond which the EQE, held level, would add over 1 %."""
        first_nm, last_nm = self.wavelength_nm[[0, -1]]
        current = self.eqe @ light.photon_currents_mA_cm2(self.wavelength_nm)
        above = light.photocurrent_mA_cm2(
            HC_EV_NM / np.array([first_nm, last_nm, last_nm + _RED_REACH_NM])
        )
        found = []
        for end, verb, photons in ((0, "starts", above[0]), (-1, "ends", above[2] - above[1])):
            level = self.eqe[:, end]
            is_cut = (level * photons > _MISSED_SHARE * np.abs(current)) & (
                level > 0.02 * self.eqe.max(axis=1)
            )
            if is_cut.any():
                found.append(
                    f"The scan {verb} at {self.wavelength_nm[end]:.0f} nm, where the EQE"
                    f"{self._whose(is_cut)} is still {level[is_cut].max():.2g}, so the current "
                    f"under {light.label} leaves out part of the response."
                )
        return found

    def _impossibilities(self) -> list[str]:
        found = _outside_0_to_1("EQE", self.wavelength_nm, self.eqe)
        total = self.eqe.sum(axis=0)
        if not found and total.max() > 1 + _STACK_ARTEFACTS:
            found.append(
                f"The junctions' EQEs add up to {total.max():.2f} at "
                f"{self.wavelength_nm[total.argmax()]:.0f} nm, though a photon is collected once."
            )
        return found

    def _shortfalls(self) -> list[str]:
        found, peaks = self._missed_response(checked_light(None)), self.eqe.max(axis=1)
        is_cut = (self.eqe[:, -1] > _EDGE_ENDED * peaks) & (peaks > 0)
        # A response that still climbs steeply at the first wavelength is only the foot of an edge.
        is_cut |= (self.eqe[:, 0] == peaks) & (self.eqe[:, 1] < 0.8 * peaks) & (peaks > 0)
        if is_cut.any():
            fate = "not known" if np.isnan(self.band_gap_eV[is_cut]).all() else "uncertain"
            found.append(
                f"The scan does not cover the whole absorption edge{self._whose(is_cut)}, so the "
                f"gap and the radiative Voc are {fate}."
            )
        return found

    @property
    def jsc_mA_cm2(self) -> Floats:
        """The photocurrent under AM1.5G."""
        return self.photocurrent_mA_cm2()

    @property
    def band_gap_eV(self) -> Floats:
        """The energy at which the EQE rises fastest; NaN if the scan stops before the edge."""
        energy_eV = HC_EV_NM / self.wavelength_nm[::-1]
        return np.array([edge_gap_eV(energy_eV, row[::-1]) for row in self.eqe])

    def radiative_voc_V(
        self, light: Spectrum | None = None, *, temperature_K: float = ROOM_TEMPERATURE_K
    ) -> Floats:
        """Return the Voc if all recombination were emission through the front.

        By reciprocity, J₀ is the EQE integrated over the black-body flux at the cell's temperature.
        """
        temperature_K = finite_number(temperature_K, "temperature_K")
        FieldSpec("", "K", at_least=10, hint="use kelvin").check("temperature_K", temperature_K)
        kT_eV, energy_eV = thermal_voltage_V(temperature_K), HC_EV_NM / self.wavelength_nm[::-1]
        voltages = []
        for row, current in zip(self.eqe, self.photocurrent_mA_cm2(light), strict=True):
            log_j0 = log_radiative_j0(energy_eV, row[::-1], kT_eV)
            log_ratio = (math.log(current) if current > 0 else -math.inf) - log_j0
            voltages.append(log_j0 if math.isnan(log_j0) else kT_eV * np.logaddexp(log_ratio, 0))
        return np.array(voltages)

    def columns(self) -> Mapping[str, ArrayLike]:
        names = (f"eqe {name}" for name in self.junction_names)
        return {"wavelength_nm": self.wavelength_nm} | dict(zip(names, self.eqe, strict=True))

    def summary(self) -> Mapping[str, str]:
        def listed(values: Floats, digits: int, unit: str) -> str:
            if np.isnan(values).all():
                return "edge not reached"
            return f"{', '.join(f'{value:.{digits}f}' for value in values)} {unit}".replace(
                "nan", "?"
            )

        return {
            "Jsc under AM1.5G": listed(self.jsc_mA_cm2, 2, "mA/cm²"),
            "gap": listed(self.band_gap_eV, 3, "eV"),
            "radiative Voc": listed(self.radiative_voc_V(), 3, "V"),
        }


class MeasuredReflectance(Measured):
    """A measured reflectance.

    Attributes:
        wavelength_nm: Rising, shape [wavelength].
        reflectance: As a fraction, shape [wavelength].
        name: What the file calls the scan.
    """

    wavelength_nm: Floats
    reflectance: Floats
    name: str = ""

    def __post_init__(self) -> None:
        flat = np.ravel(self.reflectance)
        wavelength_nm, rows = _sorted_fractions(self.wavelength_nm, flat, "reflectance")
        object.__setattr__(self, "wavelength_nm", wavelength_nm)
        object.__setattr__(self, "reflectance", rows[0])
        super().__post_init__()

    def _impossibilities(self) -> list[str]:
        return _outside_0_to_1("reflectance", self.wavelength_nm, self.reflectance[None])

    def columns(self) -> Mapping[str, ArrayLike]:
        return {"wavelength_nm": self.wavelength_nm, "reflectance": self.reflectance}

    def summary(self) -> Mapping[str, str]:
        return {
            "wavelengths": _span(self.wavelength_nm),
            "reflectance": f"{self.reflectance.min():.3f}-{self.reflectance.max():.3f}",
        }


class MeasuredEllipsometry(Measured):
    """Measured Ψ and Δ, as a list of points sorted by angle and then by wavelength.

    Attributes:
        wavelength_nm: Shape [point].
        angle_deg: The angle of incidence, shape [point]; one number may be given for all.
        psi_deg: Shape [point].
        delta_deg: Shape [point].
        name: What the file calls the scan.
    """

    wavelength_nm: Floats
    angle_deg: Floats
    psi_deg: Floats
    delta_deg: Floats
    name: str = ""

    def __post_init__(self) -> None:
        arrays = {name: finite_array(values, name) for name, values in self.columns().items()}
        if arrays["psi_deg"].ndim == 2 and arrays["angle_deg"].ndim == 1:
            arrays["angle_deg"] = arrays["angle_deg"][:, None]  # As a solver gives them.
        try:
            flat = dict(
                zip(arrays, map(np.ravel, np.broadcast_arrays(*arrays.values())), strict=True)
            )
        except ValueError:
            shapes = ", ".join(f"{name} {values.shape}" for name, values in arrays.items())
            raise ValueError(f"The shapes must agree, but are {shapes}.") from None
        wavelength_list(flat["wavelength_nm"])
        for name in ("angle_deg", "psi_deg"):
            for value in (flat[name].min(), flat[name].max()):
                FieldSpec("", at_least=0, at_most=90).check(name, value)
        order = np.lexsort((flat["wavelength_nm"], flat["angle_deg"]))
        for name, values in flat.items():
            object.__setattr__(self, name, values[order])
        super().__post_init__()

    def columns(self) -> Mapping[str, ArrayLike]:
        names = ("wavelength_nm", "angle_deg", "psi_deg", "delta_deg")
        return {name: getattr(self, name) for name in names}

    def summary(self) -> Mapping[str, str]:
        angles = ", ".join(f"{angle:g}°" for angle in np.unique(self.angle_deg)[:8])
        return {"wavelengths": _span(self.wavelength_nm), "angles": angles}
