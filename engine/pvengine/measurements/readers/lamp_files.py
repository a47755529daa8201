"""The spectra of lamps and skies from tables."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import warn
from pvengine.light.sources import Tabulated, tabulated
from pvengine.light.spectrum import photon_energy_J
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.noisy_ends import crop_warning, lit_range
from pvengine.measurements.readers.selection import Choices, Sheet, no_unit, unit_needed
from pvengine.measurements.readers.spectral_axes import wavelengths_nm
from pvengine.measurements.readers.sweeps import Rows, averaged, merge_warning

_NEGATIVE_NOISE_SHARE = 0.005
_FINE_STEP = 0.15
"""Over this step in ln λ, linear power and linear photon flux differ by under 0.6 %."""
_ONE_SUN_W_M2 = 1000.0
_PLAUSIBLE_W_M2 = (1e-7, 6.3e7)
"""From far below starlight to the surface of the Sun."""
_PHOTONS = re.compile(r"photo?ns?(?![a-z])|quanta", re.I)


def _total_W_m2(wavelength_nm: Floats, density: Floats, unit: str) -> float:
    scale, counts_photons, is_per_eV = unit_spellings.DENSITIES[unit]
    power = np.maximum(density, 0) * (photon_energy_J(wavelength_nm) if counts_photons else 1)
    axis = HC_EV_NM / wavelength_nm if is_per_eV else wavelength_nm
    return scale * abs(float(np.trapezoid(power, axis)))


def _likely_units(wavelength_nm: Floats, density: Floats, sheet: Sheet) -> list[str]:
    """Return the usual units in which the spectrum is light at all, with the likeliest first."""
    usual = unit_spellings.UNITS["irradiance"]
    totals = {unit: _total_W_m2(wavelength_nm, density, unit) for unit in usual}
    low, high = _PLAUSIBLE_W_M2
    # Ocean Optics' programs write µW/cm²/nm, and do not say so.
    is_ocean = any(re.search("Jaz|SpectraSuite|>>>>>Begin", it) for it in sheet.table.remarks[:40])

    def oddness(unit: str) -> tuple[bool, bool]:
        is_sunlight = abs(math.log(totals[unit] / _ONE_SUN_W_M2)) < 1
        return not (is_ocean and unit == "uW/cm2/nm"), not (is_sunlight and "eV" not in unit)

    return sorted((unit for unit in usual if low < totals[unit] < high), key=oddness) or list(usual)


def _negative_share(wavelength_nm: Floats, density: Floats) -> float:
    negative, positive = (np.trapezoid(np.maximum(s * density, 0), wavelength_nm) for s in (-1, 1))
    return float(negative / positive) if positive else math.inf if negative else 0.0


def spectrum(
    sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices, name: str
) -> Tabulated:
    """Return the light source in an axis and a column of spectral density."""
    column = columns[1]
    if column.unit in unit_spellings.MA_CM2:
        per_row = f"The heading of {column} gives a current for each row, and not for each nm"
        if "irradiance" not in choices.units:
            raise ValueError(
                f"{per_row}; divide it by the step in nm, and head it {column.unit}/nm."
            )
        warn(f"{per_row}; the spectrum is right only if the step is 1 nm.")
    wavelength_nm, _ = wavelengths_nm(rows.values[0], columns[0], choices)
    wavelength_nm, (density,), notes = averaged(wavelength_nm, rows.values[1:])
    if _negative_share(wavelength_nm, density) > _NEGATIVE_NOISE_SHARE:
        kept = np.zeros(len(density), bool)
        kept[lit_range(density)] = True
        notes += [] if kept.all() else [crop_warning(wavelength_nm, kept)]
        wavelength_nm, density = wavelength_nm[kept], density[kept]
    if (negative := _negative_share(wavelength_nm, density)) > 0.2:
        raise ValueError(f"Much of {column} is negative, so it is not a spectrum.")
    likely = _likely_units(wavelength_nm, density, sheet)
    if not (unit := choices.unit("irradiance", column, likely)):
        raise unit_needed("irradiance", no_unit("spectrum", column), likely)
    scale, counts_photons, is_per_eV = unit_spellings.DENSITIES[unit]

    rows.warn_of_gaps()
    notes += merge_warning(*rows.values)
    if negative > _NEGATIVE_NOISE_SHARE:
        notes.append(f"Negative readings were set to 0, which adds {negative:.1%} to the spectrum.")
    if _PHOTONS.search(column.heading) and not counts_photons:
        notes.append(f"The heading of {column} speaks of photons, but it is read as {unit}.")
    total_W_m2 = _total_W_m2(wavelength_nm, density, unit)
    if not _PLAUSIBLE_W_M2[0] < total_W_m2 < _PLAUSIBLE_W_M2[1]:
        notes.append(f"Read as {unit}, the spectrum totals {total_W_m2:.3g} W/m²; check the unit.")
    for note in notes:
        warn(note)
    density, name = scale * np.maximum(density, 0), name or "Measured spectrum"
    if "A/" in unit and not is_per_eV and (np.diff(np.log(wavelength_nm)) < _FINE_STEP).all():
        # Photocurrents are made from a table of power, so that is what is linear between rows.
        return tabulated(wavelength_nm, density * photon_energy_J(wavelength_nm), name=name)
    table: dict[str, Any] = {
        "energy_eV" if is_per_eV else "wavelength_nm": (
            HC_EV_NM / wavelength_nm if is_per_eV else wavelength_nm
        ),
        "photon_flux" if counts_photons else "power_density": density,
    }
    return tabulated(**table, name=name)
