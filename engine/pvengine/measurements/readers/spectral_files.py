"""Quantum efficiencies, reflectances and spectra from tables."""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Booleans, Floats
from pvengine.base.checks import checked
from pvengine.base.constants import HC_EV_NM
from pvengine.base.errors import Caution, warn
from pvengine.measurements.measured_optics import LARGEST_FRACTION, MeasuredEQE, MeasuredReflectance
from pvengine.measurements.readers import lookalikes, unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.headings import Column, is_scaled
from pvengine.measurements.readers.lamp_files import spectrum
from pvengine.measurements.readers.noisy_ends import crop_warning, sound_range, span
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Sheet,
    curve_names,
    paired,
    sheets_with,
    unclear_factor,
    unit_needed,
)
from pvengine.measurements.readers.spectral_axes import (
    axis_columns,
    unnamed_columns,
    wavelengths_nm,
)
from pvengine.measurements.readers.sweeps import (
    Rows,
    averaged,
    complete_rows,
    merge_warning,
    sweep_names,
)

_SURELY_FRACTION = 1.2
_POSSIBLE = (-0.5, LARGEST_FRACTION)
_TOLERATED = {"eqe": _POSSIBLE, "reflectance": (-0.2, _SURELY_FRACTION)}
"""A noisy end is cut off if it passes these. A junction's EQE is often noisy outside its band."""
_DENSE_SCAN = 100
_SAME_SHAPE = 0.9
"""The cosine between two curves above which they cannot be junctions of one cell."""
_SMALLEST_PEAK = 1e-4
"""Numbers with no unit that stay below this are a raw signal, such as a current in amperes."""
_LARGEST_STACK_EQE = 1.3
"""A photon is collected once, but artefacts of the bias light lift a measured sum a little past 1."""
_JUNCTION_NAME = re.compile(r"top|bot|mid|junction|sub.?cell|\bj ?\d", re.I)
_RAW_SIGNAL = re.compile(r"dark|ref(erence)?|white|background|monitor", re.I)
_IN_HUNDREDTHS = re.compile(r"[x×*] ?100(?!\d)|(10\^?|1e)-?0?2(?!\d)", re.I)
_OCEAN_HEADINGS = ("WDRSP", "WDSP")
"""Ocean Optics' letters for wavelength, dark, reference, sample, and the processed spectrum."""


def _as_fraction(values: Floats, unit: str, wavelength_nm: Floats) -> Floats:
    if unit in unit_spellings.AMPS_PER_WATT:
        return values * unit_spellings.AMPS_PER_WATT[unit] * HC_EV_NM / wavelength_nm
    return values * unit_spellings.FRACTIONS[unit]


def _is_possible(fractions: Floats) -> Booleans:
    return (fractions > _POSSIBLE[0]) & (fractions <= _POSSIBLE[1])


def _without_noise(fractions: Floats) -> Booleans | None:
    """Mark the points that are neither in a noisy end nor lone spikes; None if too few are sound."""
    kept = np.zeros(len(fractions), bool)
    kept[sound_range(fractions, _POSSIBLE)] = True
    spikes = kept & ~_is_possible(fractions)
    is_lone = not (spikes[2:] & spikes[1:-1] & spikes[:-2]).any()
    return kept & ~spikes if is_lone and spikes.sum() <= 0.02 * kept.sum() else None


def _unit_refusal(
    quantity: str, cause: str, values: Floats, wavelength_nm: Floats, likely: Sequence[str]
) -> ValueError:
    """Ask for a unit, offering only those in which the numbers can be the quantity."""
    usable = [
        unit
        for unit in likely
        if _without_noise(_as_fraction(values, unit, wavelength_nm)) is not None
    ]
    if usable:
        return unit_needed(quantity, cause, usable)
    return ValueError(f"{cause}; no unit makes it a share of the light, so it may be a raw signal.")


def _fraction_unit(
    quantity: str,
    values: Floats,
    wavelength_nm: Floats,
    column: Column,
    sheet: Sheet,
    choices: Choices,
) -> tuple[str, str]:
    peak = values.max()
    if len(values) >= 20 or values.min() < -0.2 * np.median(np.abs(values)):
        # The median of three ignores a lone spike.
        sound = values[sound_range(values)]
        steady = (
            np.median([sound[:-2], sound[1:-1], sound[2:]], axis=0) if sound[2:].size else sound
        )
        peak = (
            steady.max() if sound.max() > 2 * steady.max() > 0 and len(sound) >= 50 else sound.max()
        )
    likely = ("%", "fraction") if peak > LARGEST_FRACTION else ("fraction", "%")

    def refusal(cause: str, units: Sequence[str] = likely) -> ValueError:
        return _unit_refusal(quantity, cause, values, wavelength_nm, units)

    if quantity not in choices.units and column.unit not in ("", *unit_spellings.UNITS[quantity]):
        if is_scaled(column) and not _IN_HUNDREDTHS.search(column.heading):
            raise unclear_factor(column)
        raise refusal(f"The heading of {column} gives no absolute unit of {quantity}")
    unit = choices.unit(quantity, column)
    if unit == "%" and peak <= 1 and quantity not in choices.units and quantity == "eqe":
        cause = f"The heading of {column} says percent, but its values stay below 1, like fractions"
        raise refusal(cause)
    if unit:
        return unit, ""
    if column.quantity == "response":
        raise refusal(f"The response in {column} has no unit", ("A/W", "mA/W"))
    remarks = "\n".join(sheet.table.remarks)
    if quantity == "eqe" and not column.quantity and re.search(r"\bm?A/W\b", remarks):
        cause = f"The file speaks of A/W, and {column} has no unit"
        raise refusal(cause, ("A/W", "mA/W", *likely))
    if peak <= _SURELY_FRACTION and re.search(r"^(%R|R ?%)$", remarks, re.M):
        cause = f"The file speaks of percent, but {column} looks like fractions"
        raise refusal(cause, ("%", "fraction"))
    is_doubtful = _SURELY_FRACTION < peak <= LARGEST_FRACTION or peak > 100 * _SURELY_FRACTION
    if is_doubtful or (0 < peak < _SMALLEST_PEAK and not column.quantity):
        raise refusal(f"The {quantity} in {column} reaches {peak:g} with no unit")
    return "fraction" if peak <= _SURELY_FRACTION else "%", ", judging by its range"


def _fractions(
    quantity: str, sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices
) -> tuple[Floats, Floats, tuple[str, ...]]:
    wavelength_nm, axis_note = wavelengths_nm(rows.values[0], columns[0], choices)
    limits.require_at_most(len(np.unique(wavelength_nm)), limits.WAVELENGTHS, "wavelengths")
    order = np.argsort(wavelength_nm, kind="stable")
    wavelength_nm, kept = wavelength_nm[order], np.ones(len(order), bool)
    fractions, notes, judged = [], [*rows.notes, axis_note], set()
    label = "EQE" if quantity == "eqe" else quantity
    for column, values in zip(columns[1:], rows.values[1:, order], strict=True):
        unit, origin = _fraction_unit(quantity, values, wavelength_nm, column, sheet, choices)
        fractions.append(row := _as_fraction(values, unit, wavelength_nm))
        if (sound := _without_noise(row)) is None:
            cause = f"Read as {unit}, {column} runs from {values.min():g} to {values.max():g}"
            others = [other for other in unit_spellings.FRACTIONS if other != unit]
            raise _unit_refusal(quantity, cause, values, wavelength_nm, others)
        low, high = _TOLERATED[quantity]
        if ((row[~sound] <= low) | (row[~sound] > high)).any():
            kept &= sound
        elif quantity != "eqe" and len(row) >= _DENSE_SCAN and (~sound).mean() > 0.02:
            notes.append(
                Caution(f"Outside {span(wavelength_nm[sound])} the scan looks like noise.")
            )
        judged |= {unit} if origin else set()
        notes.append(f"{label[0].upper()}{label[1:]}: {column} as {unit}{origin}.")
    if len(judged) > 1:
        cause = "Some columns look like percent and others like fractions"
        raise choices.columns_needed(sheet, cause, {quantity: None})
    if kept.sum() < 2:
        raise ValueError("The columns have no range in which all of them are sound.")
    notes += [] if kept.all() else [crop_warning(wavelength_nm, kept)]
    notes += merge_warning(*rows.values[:2]) if kept.all() else []
    wavelength_nm, means, merged = averaged(wavelength_nm[kept], np.array(fractions)[:, kept])
    return wavelength_nm, means, (*notes, *merged)


@checked
def _eqe(
    sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices, name: str
) -> MeasuredEQE:
    limits.require_at_most(len(columns) - 1, limits.JUNCTIONS, "columns of EQE")
    wavelength_nm, eqe, notes = _fractions("eqe", sheet, columns, rows, choices)
    names = tuple(column.name for column in columns[1:])
    for column in sheet.empty if "eqe" not in choices.columns else ():
        if column.quantity in ("", "eqe") and _JUNCTION_NAME.search(column.name):
            warn(f"The file's {column} is empty, so that junction is missing.")
    middles_nm = [np.average(wavelength_nm, weights=row**2 + 1e-30) for row in eqe]
    if "eqe" not in choices.columns and (np.diff(middles_nm) < 0).any():
        order = [columns[1 + row].index for row in np.argsort(middles_nm)]
        warn(
            "The junctions are in the file's order, which is not from the top down; "
            f'columns={{"eqe": {order}}} puts them so.'
        )
    return MeasuredEQE(
        wavelength_nm=wavelength_nm,
        eqe=eqe,
        junction_names=names if all(names) else (),
        name=name,
        notes=notes,
    )


@checked
def _reflectance(
    sheet: Sheet, columns: Sequence[Column], rows: Rows, choices: Choices, name: str
) -> MeasuredReflectance:
    wavelength_nm, values, notes = _fractions("reflectance", sheet, columns, rows, choices)
    return MeasuredReflectance(
        wavelength_nm=wavelength_nm, reflectance=values[0], name=name, notes=notes
    )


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
    # Junctions share the spectrum out; curves of one shape are cells, or a signal and its result.
    shapes = eqe[:, is_filled.all(axis=0)][: limits.JUNCTIONS + 1]
    shapes = shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-300)
    if (np.triu(shapes @ shapes.T, 1) > _SAME_SHAPE).any():
        return False
    whole = 100 if np.nanmax(eqe) > LARGEST_FRACTION else 1
    return len(values) == 1 or (np.nansum(eqe, axis=0) > _LARGEST_STACK_EQE * whole).mean() < 0.1


def _without_signals(
    quantity: str, values: list[Column], sheet: Sheet, choices: Choices
) -> list[Column]:
    """Leave out the raw signals that stand beside a result, among columns that name no quantity."""
    letters = "".join(column.heading for column in sheet.columns)
    if letters in _OCEAN_HEADINGS:
        return [dataclasses.replace(sheet.columns[-1], name="P")]
    values = [column for column in values if not _RAW_SIGNAL.fullmatch(column.name)] or values
    values = [column for column in values if column.unit != unit_spellings.ARBITRARY] or values
    if quantity == "irradiance" or len(values) < 2:
        return values
    peaks = [np.nanpercentile(column.values, 98) for column in values]
    in_percent = [it for it, peak in zip(values, peaks, strict=True) if 2 < peak <= 120]
    if not in_percent or len(in_percent) == len(values) or all(it.unit for it in values):
        return values
    if choices.units.get(quantity) == "%" or all(column.unit == "%" for column in in_percent):
        return in_percent
    if quantity in choices.units:
        return values
    raise AmbiguousFileError(
        f"Of the columns with no unit, {in_percent[0]} looks like percent and others do not",
        f'read only such with units={{"{quantity}": "%"}}, or choose with columns=',
        "units",
        quantity,
    )


def _value_columns(
    quantity: str, sheet: Sheet, axes: Sequence[Column], choices: Choices
) -> tuple[list[Column], list[str]]:
    """Return the columns that hold `quantity`, and notes on the candidates that were passed over."""
    values = choices.find(sheet, quantity)
    if quantity in choices.columns:
        return values, lookalikes.heading_doubts(quantity, values, are_chosen=True)
    stand_in = {"eqe": "response", "irradiance": "power"}.get(quantity, quantity)
    is_ocean = "".join(column.heading for column in sheet.columns) in _OCEAN_HEADINGS
    unlike = [column for column in sheet.columns if lookalikes.holds_another(quantity, column)]
    left_out = {column.index for column in unlike}
    candidates = values or sheet.headed(stand_in)
    values = [column for column in candidates if column.index not in left_out]
    if is_ocean or not values:
        sheet.refuse_empty(quantity, stand_in)
        others = [column for column in sheet.columns if column.index not in {a.index for a in axes}]
        # A lone letter, such as the I of a spectrum, says too little to rule its column out.
        is_lone = (quantity, len(others)) == ("irradiance", 1) and (
            others[0].heading in ("I", "E", "P") or others[0].quantity == "density"
        )
        candidates = others if is_lone or is_ocean else unnamed_columns(sheet, axes)
        values = [column for column in candidates if column.index not in left_out]
        if unlike and len(unlike) == len(others):
            raise lookalikes.refusal(quantity, unlike[0])
        values = _without_signals(quantity, values, sheet, choices)
    is_counts = all(column.unit == unit_spellings.ARBITRARY for column in values)
    if not values or (
        is_counts and len(sheet.columns) > len(axes) + len(values) and not sheet.headed(quantity)
    ):
        raise choices.columns_needed(sheet, f"No column is headed as the {quantity}")
    if quantity == "eqe" and len(values) > 1:
        values = [column for column in values if column.name.lower() != "total"] or values
        for column in values:
            if not column.unit and _is_running_sum(column):
                cause = f"The numbers in {column} look like a running sum"
                raise choices.columns_needed(sheet, cause)
    used = {column.index for column in values}
    passed_over = ", ".join(str(column) for column in candidates if column.index not in used)
    notes = [f"Taken for raw signals or totals, and not read: {passed_over}."] * bool(passed_over)
    return values, notes + ([] if is_ocean else lookalikes.heading_doubts(quantity, values, False))


def _curves(
    quantity: str, build: Callable[..., Any], sheets: Sequence[Sheet], choices: Choices
) -> Iterator[Curve]:
    stand_ins = ["response"] if quantity == "eqe" else []
    for found in sheets_with(sheets, choices, "wavelength", quantity, *stand_ins):
        axes = axis_columns(found, choices)
        values, notes = _value_columns(quantity, found, axes, choices)
        sheet = found.noting(*notes)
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
spectrum_curves = functools.partial(_curves, "irradiance", spectrum)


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
