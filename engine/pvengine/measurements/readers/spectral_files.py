"""Quantum efficiencies, reflectances and spectra from tables."""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import warn
from pvengine.light.sources import Tabulated, tabulated
from pvengine.measurements.measured_optics import LARGEST_FRACTION, MeasuredEQE, MeasuredReflectance
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Rows,
    Sheet,
    averaged,
    complete_rows,
    curve_names,
    paired,
    sheets_with,
    sweep_names,
    unit_needed,
)

_SURELY_FRACTION = 1.2
_NEGATIVE_NOISE_SHARE = 0.005
_SMALLEST_PEAK = 1e-4
"""Numbers with no unit that stay below this are a raw signal, such as a current in amperes."""
_LARGEST_STACK_EQE = 1.3
"""A photon is collected once, but artefacts of the bias light lift a measured sum a little past 1."""
_JUNCTION_NAME = re.compile(r"top|bot|mid|junction|sub.?cell|\bj ?\d", re.I)


def _unit_from_range(values: Floats, quantity: str) -> str:
    """Return the only unit in which these numbers are light that matters to a solar cell, if any."""
    lowest, highest = values.min(), values.max()
    if quantity == "energy":
        return "eV" if highest < 50 else ""
    if 100 <= lowest < (1500 if highest < 4000 else 1000):  # Further out they may be ångströms.
        return "nm"
    if highest < 1e-3:
        return "m"
    is_short = highest < 100 or lowest < 3
    return "um" if quantity == "wavelength" and is_short else ""


def wavelengths_nm(values: Floats, column: Column, choices: Choices) -> tuple[Floats, str]:
    """Return the axis of a table in nm, and a note on how it was read."""
    unit, origin = choices.unit("wavelength", column), ""
    if not unit:
        quantity = "energy" if choices.axis_is_energy else column.quantity
        unit, origin = _unit_from_range(values, quantity), ", judging by its range"
    if not unit:
        span = f"{values.min():g} to {values.max():g}"
        likely = ("um", "eV", "nm") if values.min() < 100 else ("nm", "angstrom", "1/cm")
        raise unit_needed(
            "wavelength", f"The axis in {column} runs from {span} with no unit", likely
        )
    return unit_spellings.as_wavelength_nm(values, unit), f"Wavelength: {column} in {unit}{origin}."


def axis_columns(sheet: Sheet, choices: Choices) -> list[Column]:
    """Return the wavelength or energy columns; with no heading to go by, the first column."""
    axes = choices.find(sheet, "wavelength")
    if "wavelength" not in choices.columns:
        axes = [axis for axis in axes if axis.quantity == "wavelength"] or axes
        # Beside a wavelength, another length is a position or a thickness.
        axes = [axis for axis in axes if axis.is_named or not axis.name] or axes
    if axes:
        return axes
    first = sheet.columns[0]
    if first.quantity:
        raise choices.columns_needed(sheet, "No column is headed as a wavelength or an energy")
    # Woollam files give the unit alone on a line.
    alone = [unit_spellings.unit_named(remark) or "" for remark in sheet.table.remarks[:8]]
    stated = [unit for unit in alone if unit in unit_spellings.UNITS["wavelength"]]
    return [dataclasses.replace(first, unit=stated[-1]) if stated and not first.unit else first]


def unnamed_columns(sheet: Sheet, axes: Sequence[Column]) -> list[Column]:
    """Return the columns that are not an axis and whose headings name no quantity."""
    used = {axis.index for axis in axes}
    return [column for column in sheet.columns if not column.quantity and column.index not in used]


def _fraction_unit(
    quantity: str, values: Floats, column: Column, sheet: Sheet, choices: Choices
) -> tuple[str, str]:
    unit, peak = choices.unit(quantity, column), values.max()
    if unit == "%" and peak <= 1 and quantity not in choices.units and quantity == "eqe":
        cause = f"The heading of {column} says percent, but its values stay below 1, like fractions"
        raise unit_needed(quantity, cause, ("fraction", "%"))
    if unit:
        return unit, ""
    if column.quantity == "response":
        raise unit_needed(quantity, f"The response in {column} has no unit", ("A/W", "mA/W"))
    remarks = "\n".join(sheet.table.remarks)
    if quantity == "eqe" and not column.quantity and re.search(r"\bm?A/W\b", remarks):
        cause = f"The file speaks of A/W, and {column} has no unit"
        raise unit_needed(quantity, cause, ("A/W", "mA/W", "fraction", "%"))
    if peak <= _SURELY_FRACTION and re.search(r"^(%R|R ?%)$", remarks, re.M):
        cause = f"The file speaks of percent, but {column} looks like fractions"
        raise unit_needed(quantity, cause, ("%", "fraction"))
    is_doubtful = _SURELY_FRACTION < peak <= LARGEST_FRACTION or peak > 100 * _SURELY_FRACTION
    if is_doubtful or (0 < peak < _SMALLEST_PEAK and not column.quantity):
        raise unit_needed(quantity, f"The {quantity} in {column} reaches {peak:g} with no unit")
    return "fraction" if peak <= _SURELY_FRACTION else "%", ", judging by its range"


def _fractions(
    quantity: str, sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices
) -> tuple[Floats, Floats, tuple[str, ...]]:
    wavelength_nm, axis_note = wavelengths_nm(rows.values[0], columns[0], choices)
    fractions, notes, judged = [], [*rows.notes, axis_note], set()
    for column, values in zip(columns[1:], rows.values[1:], strict=True):
        unit, origin = _fraction_unit(quantity, values, column, sheet, choices)
        if unit in unit_spellings.AMPS_PER_WATT:
            fractions.append(values * unit_spellings.AMPS_PER_WATT[unit] * HC_EV_NM / wavelength_nm)
        else:
            fractions.append(values * unit_spellings.FRACTIONS[unit])
        if not -0.5 < fractions[-1].min() <= fractions[-1].max() <= LARGEST_FRACTION:
            cause = f"Read as {unit}, {column} runs from {values.min():g} to {values.max():g}"
            raise unit_needed(quantity, f"{cause}, which no {quantity} does")
        judged |= {unit} if origin else set()
        notes.append(
            f"{'EQE' if quantity == 'eqe' else 'Reflectance'}: {column} as {unit}{origin}."
        )
    if len(judged) > 1:
        raise unit_needed(
            quantity,
            "Some columns look like percent and others like fractions (columns= leaves some out)",
            ("%", "fraction"),
        )
    return *averaged(wavelength_nm, np.array(fractions)), tuple(notes)


def _eqe(
    sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices, name: str
) -> MeasuredEQE:
    limits.require_at_most(len(columns) - 1, limits.JUNCTIONS, "columns of EQE")
    wavelength_nm, eqe, notes = _fractions("eqe", sheet, columns, rows, choices)
    names = tuple(column.name for column in columns[1:])
    return MeasuredEQE(
        wavelength_nm=wavelength_nm,
        eqe=eqe,
        junction_names=names if all(names) else (),
        name=name,
        notes=notes,
    )


def _reflectance(
    sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices, name: str
) -> MeasuredReflectance:
    wavelength_nm, values, notes = _fractions("reflectance", sheet, columns, rows, choices)
    return MeasuredReflectance(
        wavelength_nm=wavelength_nm, reflectance=values[0], name=name, notes=notes
    )


def _spectrum(
    _sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices, name: str
) -> Tabulated:
    wavelength_nm, _ = wavelengths_nm(rows.values[0], columns[0], choices)
    unit = choices.unit("irradiance", columns[1])
    if not unit:
        raise unit_needed("irradiance", f"The file gives no unit for the spectrum in {columns[1]}")
    rows.warn_of_gaps()
    wavelength_nm, (density,) = averaged(wavelength_nm, rows.values[1:])
    negative, positive = (np.trapezoid(np.maximum(s * density, 0), wavelength_nm) for s in (-1, 1))
    if negative > 0.2 * positive:
        raise ValueError(f"Much of {columns[1]} is negative, so it is not a spectrum.")
    if negative > _NEGATIVE_NOISE_SHARE * positive:
        warn(
            f"Negative readings were set to 0, which adds {negative / positive:.1%} to the spectrum."
        )
    photon_units = unit_spellings.PHOTONS_M2_S_NM | unit_spellings.PHOTONS_M2_S_EV
    scale = (unit_spellings.W_M2_NM | unit_spellings.W_M2_EV | photon_units)[unit]
    axis = (
        ("energy_eV", HC_EV_NM / wavelength_nm)
        if "eV" in unit
        else ("wavelength_nm", wavelength_nm)
    )
    kind = "photon_flux" if unit in photon_units else "power_density"
    table: dict[str, Any] = {axis[0]: axis[1], kind: scale * np.maximum(density, 0)}
    return tabulated(**table, name=name or "Measured spectrum")


def _is_running_sum(column: Column) -> bool:
    """Tell the integrated current, in mA/cm², that many programs write beside an EQE."""
    values = column.values[np.isfinite(column.values)]
    steps = np.diff(values)
    is_rising = (steps >= 0).all() or (steps <= 0).all()
    return bool(
        len(steps) > 10 and is_rising and steps.astype(bool).mean() > 0.5 and values.max() > 2
    )


def _are_junctions(values: Sequence[Column], choices: Choices) -> bool:
    """Tell the junctions of one cell from several cells that were measured on one axis."""
    eqe = np.array([column.values for column in values])
    is_filled = np.isfinite(eqe)
    if (is_filled == is_filled[0]).all(axis=0).mean() <= 0.9:
        return False
    if "eqe" in choices.columns or any(_JUNCTION_NAME.search(column.name) for column in values):
        return True
    whole = 100 if np.nanmax(eqe) > LARGEST_FRACTION else 1
    return len(values) == 1 or (np.nansum(eqe, axis=0) > _LARGEST_STACK_EQE * whole).mean() < 0.1


def _value_columns(
    quantity: str, sheet: Sheet, axes: Sequence[Column], choices: Choices
) -> list[Column]:
    values = choices.find(sheet, quantity)
    if quantity in choices.columns:
        return values
    stand_in = {"eqe": "response", "irradiance": "power"}.get(quantity, quantity)
    values = values or sheet.headed(stand_in) or unnamed_columns(sheet, axes)
    if not values:
        raise choices.columns_needed(sheet, f"No column is headed as the {quantity}")
    if quantity == "eqe" and len(values) > 1:
        values = [column for column in values if column.name.lower() != "total"] or values
        for column in values:
            if not column.unit and _is_running_sum(column):
                raise choices.columns_needed(
                    sheet, f"The numbers in {column} look like a running sum"
                )
    return values


def _curves(
    quantity: str, build: Callable[..., Any], sheets: Sequence[Sheet], choices: Choices
) -> Iterator[Curve]:
    for sheet in sheets_with(sheets, "wavelength", quantity):
        axes = axis_columns(sheet, choices)
        values = _value_columns(quantity, sheet, axes, choices)
        groups: list[Sequence[Column]] = list(paired(axes, values, sheet, choices))
        names = curve_names(values, sheet)
        if quantity == "eqe" and len(axes) == 1 and _are_junctions(values, choices):
            groups, names = [[*axes, *values]], names if len(values) == 1 else [sheet.table.sheet]
        for columns, name in zip(groups, names, strict=True):
            sweeps = complete_rows(sheet, columns)
            for rows, label in zip(sweeps, sweep_names(name, sweeps), strict=True):
                yield Curve(label, functools.partial(build, sheet, columns, rows, choices))


eqe_curves = functools.partial(_curves, "eqe", _eqe)
reflectance_curves = functools.partial(_curves, "reflectance", _reflectance)
spectrum_curves = functools.partial(_curves, "irradiance", _spectrum)


def looks_like_junctions(sheet: Sheet) -> bool:
    """Tell a stack's EQE with no headings by its bands, which follow one another."""
    values = np.array([column.values for column in sheet.columns])
    if len(values) < 4 or not np.isfinite(values).all() or values[0].min() < 100:
        return False
    bands = values[1:, np.argsort(values[0])]
    peaks = bands.max(axis=1)
    tops = bands.argmax(axis=1)
    in_order = (np.diff(tops) > 0).all() and bands[-1, tops[0]] < 0.5 * peaks[-1]
    return bool(in_order and (bands[:-1, -1] < 0.05 * peaks[:-1]).all() and peaks.max() <= 100)
