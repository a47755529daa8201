"""Current-voltage curves from tables: their units, signs and compliance limit."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pvengine.base.arrays import Booleans, Floats
from pvengine.base.checks import checked
from pvengine.base.errors import Caution, warn
from pvengine.measurements.measured_iv import MeasuredIV, current_at_zero
from pvengine.measurements.readers import stated_conditions, unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Sheet,
    curve_names,
    no_unit,
    paired,
    sheets_with,
    unit_needed,
)
from pvengine.measurements.readers.sweeps import Rows, complete_rows, merge_warning, sweep_names

_LARGEST_UNLABELLED_V = 100.0
"""Past this, numbers with no unit may be the volts of a string or the millivolts of a cell."""
_STUCK_SHARE = 5e-4
_DEFAULT_AREA_CM2 = 0.001
"""What EC-Lab writes until its user enters an area. Many other programs start from 1 cm²."""
_LIT_MA_CM2, _DARK_MA_CM2 = (0.5, 70.0), (0.5, 3000.0)
"""The usual Jsc, and the usual largest dark current, by which units are ranked in a question."""
_DIM_MA_CM2 = 5.0


def _is_stray(row: Floats, sweep: Floats) -> bool:
    """Tell a row of results or settings from one more point of the `sweep` that it stands before."""
    voltage_V, current = sweep
    steps = np.diff(voltage_V)
    if len(steps) < 8 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    if abs(row[0] - voltage_V[0]) > 10 * np.ptp(voltage_V):
        return True
    if not voltage_V.min() < row[0] < voltage_V.max():
        return False
    nearest = int(np.argmin(np.abs(voltage_V - row[0])))
    around, margin = current[max(nearest - 1, 0) : nearest + 2], 0.2 * np.median(np.abs(current))
    return nearest > 1 and not around.min() - margin <= row[1] <= around.max() + margin


def _without_strays(rows: Rows) -> Rows:
    for order, end in ((1, "first"), (-1, "last")):
        values = rows.values[:, ::order]
        if _is_stray(values[:, 0], values[:, 1:]):
            note = f"The {end} row ({values[0, 0]:g}, {values[1, 0]:g}) is off the curve, and left out."
            return rows.keeping((np.arange(values.shape[1]) > 0)[::order], note)
    return rows


def _without_zeros(rows: Rows) -> Rows:
    """Leave out rows of zeros from a curve that is lit, and so does not pass through the origin."""
    is_point = np.abs(rows.values).sum(axis=0) > 0
    voltage_V, current = rows.values[:, is_point]
    if is_point.all() or len(current) < 4:
        return rows
    first, second = current[np.argsort(np.abs(voltage_V))[:2]]
    is_level = abs(first - second) < 0.1 * abs(first) and abs(first) > 0.01 * np.abs(current).max()
    if not (is_level and (current * first < first**2 / 2).any()):
        return rows
    return rows.keeping(is_point, f"Rows of zeros, off the curve, left out: {(~is_point).sum()}.")


def _oriented(voltage_V: Floats, current: Floats) -> tuple[Floats, Floats, list[str]]:
    """Make forward bias and generated current positive. The voltages come and go in rising order."""
    notes = []
    lowest = int(np.argmin(current))
    if current[lowest] >= 0 and 0 < lowest < len(current) - 1:
        before, after = current[lowest - 1], current[lowest + 1]
        sides = current[:lowest].max(), current[lowest + 1 :].max()
        is_dropout = before > 0.9 * sides[0] and after > 0.9 * sides[1]
        if current[lowest] < 0.6 * min(sides) and not is_dropout:
            # The smallest reading goes to the side that leaves the curve smoother.
            current = np.where(
                np.arange(len(current)) < lowest + (before > after), current, -current
            )
            notes.append("The file gives the size of the current only; its sign was restored.")
    third = max(1, len(current) // 3)
    current_sign = -1 if current[-third:].mean() > current[:third].mean() else 1
    current = current_sign * current
    # The curve now falls, as it does also when both leads are swapped.
    at_zero = float(np.interp(0.0, voltage_V, current))
    if abs(at_zero) > 0.02 * np.abs(current).max() and voltage_V[0] < 0:
        is_swapped = at_zero < 0 and -voltage_V[0] > 0.05
        is_swapped = is_swapped and bool(np.interp(-0.03, voltage_V, current) < 0)
    else:
        backward, forward = current[0] - at_zero, at_zero - current[-1]
        half_way = float(np.interp(voltage_V[0] / 2, voltage_V, current)) - at_zero
        # Further out than this, a steep rise is taken for breakdown.
        is_swapped = -5 < voltage_V[0] < 0 and backward > max(10 * forward, 5 * half_way)
    if is_swapped:
        voltage_V, current, current_sign = -voltage_V[::-1], -current[::-1], -current_sign
        notes.append("The sign of the voltage was reversed, so that forward bias is positive.")
    if current_sign < 0:
        notes.append("The sign of the current was reversed, so that generated current is positive.")
    return voltage_V + 0.0, current + 0.0, notes


def _at_compliance(voltage_V: Floats, current: Floats) -> Booleans:
    """Mark the runs at either end in which a steep curve suddenly stays at one current."""
    stuck = np.zeros(len(current), dtype=bool)
    for sign, order in ((-1, slice(None, None, -1)), (1, slice(None))):
        inward = sign * current[order]
        level = np.abs(inward - inward[0]) <= _STUCK_SHARE * abs(inward[0])
        count = int(np.argmin(level))
        if inward[0] <= 0 or not 2 <= count <= len(current) - 3:
            continue
        # The plateau of the photocurrent is level too, but it is not entered steeply, in reverse bias.
        is_steep = inward[0] - inward[count + 1] > 10 * _STUCK_SHARE * inward[0]
        at_zero = np.interp(0.0, voltage_V, current)
        if is_steep and (sign < 0 or (voltage_V[count] < 0 and inward[0] > 1.2 * at_zero)):
            stuck[order][:count] = True
    return stuck


def _volts(values: Floats, column: Column, choices: Choices) -> tuple[Floats, str]:
    largest = np.abs(values).max()
    likely = ("mV", "V") if largest > _LARGEST_UNLABELLED_V else ("V", "mV")
    unit = choices.unit("voltage", column, likely)
    if not unit and largest > _LARGEST_UNLABELLED_V:
        cause = f"The voltage in {column} reaches {largest:g} and has no unit"
        raise unit_needed("voltage", cause, likely)
    if column.heading == "V" and largest > _LARGEST_UNLABELLED_V and "voltage" not in choices.units:
        warn(
            f"The voltage in {column} reaches {largest:g}, and is read as volts; if V is only its "
            'symbol, give units={"voltage": "mV"}.'
        )
    return values * unit_spellings.VOLTS[unit or "V"], unit or "V (no unit is given)"


def _current_unit(
    voltage_V: Floats, current: Floats, column: Column, remarks: Sequence[str], choices: Choices
) -> tuple[str, str]:
    order = np.argsort(voltage_V)
    at_zero, largest = abs(current_at_zero(voltage_V[order], current[order])), np.abs(current).max()
    size, (low, high) = (
        (at_zero, _LIT_MA_CM2) if at_zero > 0.01 * largest else (largest, _DARK_MA_CM2)
    )
    scales = unit_spellings.MA_CM2 | unit_spellings.MILLIAMPS
    likely, totals = (
        sorted(units, key=lambda unit: not low < size * scales[unit] < high)
        for units in (("mA/cm2", "A/cm2", "A/m2", "uA/cm2"), ("mA", "A", "uA"))
    )
    likely = totals + likely if column.quantity == "current" else likely + totals
    unit, origin = choices.unit("current", column, likely), ""
    if not unit and column.quantity != "current":
        unit = stated_conditions.unit_of_stated_jsc(remarks, at_zero, largest)
        origin = ", like the file's Jsc"
    if not unit:
        raise unit_needed("current", no_unit("current", column), likely)
    return unit, origin


def _beside(sheet: Sheet, rows: Rows, scale_of: Callable[[str], float | None]) -> float | None:
    """Return a condition that has a column of its own, if it holds steady during the sweep."""
    for column in sheet.columns:
        values = column.values[rows.indices]
        if column.heading and np.isfinite(values).all() and (scale := scale_of(column.heading)):
            middle = float(np.median(values))
            if middle > 0 and np.ptp(values) < 0.1 * middle:
                return scale * middle
    return None


def _file_area_cm2(sheet: Sheet, rows: Rows, remarks: Sequence[str], unit: str) -> float:
    area_cm2 = _beside(sheet, rows, stated_conditions.area_scale_cm2)
    if area_cm2 := area_cm2 or stated_conditions.stated_area_cm2(remarks):
        return area_cm2
    said = [" ".join(remark.split()) for remark in stated_conditions.area_remarks(remarks)[:3]]
    lack = "the file states no area"
    if said:
        lack = f"{' and '.join(f'{it!r:.70}' for it in said)} is not one area above 0 with its unit"
    cause = f"The current is in {unit}, and {lack}"
    raise AmbiguousFileError(cause, "give it with area_cm2=", "area_cm2")


def _doubted_area(area_cm2: float, at_zero_mA_cm2: float, largest_mA_cm2: float) -> list[str]:
    """Warn of a stated area that looks like one that the user never entered."""
    is_dim = 0.01 * largest_mA_cm2 < at_zero_mA_cm2 < _DIM_MA_CM2
    if math.isclose(area_cm2, _DEFAULT_AREA_CM2) or (area_cm2 == 1 and is_dim):
        return [
            Caution(
                f"The stated area of {area_cm2:g} cm² is what programs write when none is entered; "
                "give the cell's with area_cm2=."
            )
        ]
    return []


def _doubted_light(sheet: Sheet, remarks: Sequence[str]) -> list[str]:
    """Warn if the file states its light, but not as an irradiance that can be read."""
    beside = [f"{it.heading} {np.nanmedian(it.values):g}" for it in sheet.columns if it.heading]
    if not (said := stated_conditions.unread_light([*remarks, *beside])):
        return []
    return [
        Caution(
            f"The file's {said!r:.70} gives no power per area (that of lux depends on the lamp), so "
            "the curve is checked as if under one sun; give the light as irradiance_mW_cm2."
        )
    ]


@checked
def _measured(
    sheet: Sheet,
    columns: tuple[Column, Column],
    rows: Rows,
    remarks: Sequence[str],
    choices: Choices,
    name: str,
) -> MeasuredIV:
    rows = _without_strays(_without_zeros(rows))
    voltage_V, voltage_unit = _volts(rows.values[0], columns[0], choices)
    current, doubts = rows.values[1], merge_warning(*rows.values)
    unit, origin = _current_unit(voltage_V, current, columns[1], remarks, choices)
    if unit in unit_spellings.MA_CM2:
        current = current * unit_spellings.MA_CM2[unit]
        origin += "" if choices.area_cm2 is None else ", so area_cm2 is not used"
    else:
        area_cm2 = choices.area_cm2 or _file_area_cm2(sheet, rows, remarks, unit)
        current = current * unit_spellings.MILLIAMPS[unit] / area_cm2
        origin = f", over {'an' if choices.area_cm2 else 'the stated'} area of {area_cm2:g} cm²"
        if choices.area_cm2 is None:
            at_zero = abs(current[np.abs(voltage_V).argmin()])
            doubts += _doubted_area(area_cm2, at_zero, np.abs(current).max())
    irradiance = choices.irradiance_mW_cm2
    if irradiance is None:
        irradiance = _beside(sheet, rows, stated_conditions.irradiance_scale_mW_cm2)
        irradiance = irradiance or stated_conditions.stated_irradiance_mW_cm2(remarks)
    if irradiance is None:
        doubts += _doubted_light(sheet, remarks)
    order = np.argsort(voltage_V, kind="stable")
    voltage_V, current, sign_notes = _oriented(voltage_V[order], current[order])
    stuck = _at_compliance(voltage_V, current)
    notes = [
        *rows.notes,
        f"Voltage: {columns[0]} in {voltage_unit}.",
        f"Current: {columns[1]} in {unit}{origin}.",
        *sign_notes,
        *doubts,
    ]
    if stuck.any():
        notes.append(
            f"{stuck.sum()} points are stuck at the compliance limit; fits leave them out."
        )
    return MeasuredIV(
        voltage_V=voltage_V,
        current_mA_cm2=current,
        at_compliance=stuck,
        name=name,
        irradiance_mW_cm2=irradiance,
        notes=tuple(notes),
    )


def _current_columns(sheet: Sheet, choices: Choices) -> list[Column]:
    """Choose between currents and current densities where a file gives each curve as both."""
    found = choices.find(sheet, "current")
    densities = [column for column in found if column.quantity == "density"]
    totals = [column for column in found if column.quantity == "current"]
    if "current" in choices.columns or len(densities) != len(totals) or not found:
        return found
    if "current" in choices.units:
        return totals if choices.units["current"] in unit_spellings.MILLIAMPS else densities
    has_area = choices.area_cm2 or (
        not densities[0].unit and stated_conditions.stated_area_cm2(sheet.table.remarks)
    )
    return totals if totals[0].unit and has_area else densities


def _voltage_columns(sheet: Sheet, choices: Choices, curves: int) -> list[Column]:
    """Take one voltage where a source meter gives both the set and the measured, and they agree."""
    found = choices.find(sheet, "voltage")
    named = [column for column in found if column.is_named]
    if "voltage" not in choices.columns and len(named) == curves < len(found) and curves > 1:
        return named  # The others are such as a monitor cell's millivolts.
    if curves == 1 and len(found) == 2 and found[0].unit == found[1].unit:
        first, second = (column.values for column in found)
        if np.allclose(first, second, rtol=0, atol=5e-4 * np.nanmax(np.abs(first)), equal_nan=True):
            return found[1:]
    return found


def iv_curves(sheets: Sequence[Sheet], choices: Choices) -> Iterator[Curve]:
    """Yield each sweep of each pair of voltage and current columns."""
    for sheet in sheets_with(sheets, choices, "voltage", "current"):
        remarks = sheet.table.remarks
        if not stated_conditions.area_remarks(remarks):  # It may be stated once for all tables.
            others = (it.table for it in sheets[:100] if it.table.sheet == sheet.table.sheet)
            remarks += tuple(it for o in others for it in stated_conditions.area_remarks(o.remarks))
        currents = _current_columns(sheet, choices)
        voltages = _voltage_columns(sheet, choices, len(currents))
        sheet.refuse_empty(*["voltage"] * (not voltages), *["current"] * (not currents))
        used = {column.index for column in (*voltages, *currents)}
        unnamed = [c for c in sheet.columns if not c.quantity and c.index not in used]
        if voltages and not currents:
            currents = sheet.headed("short circuit") or unnamed  # J is often headed Jsc.
        elif currents and not voltages and len(unnamed) == 1:
            voltages = unnamed
        if not (voltages and currents):
            cause = "The file does not say which columns hold the voltage and the current"
            raise choices.columns_needed(sheet, cause)
        pairs = paired(voltages, currents, sheet, choices)
        for pair, name in zip(pairs, curve_names(currents, sheet), strict=True):
            sweeps = complete_rows(sheet, pair)
            for rows, label in zip(sweeps, sweep_names(name, sweeps), strict=True):
                yield Curve(
                    label, functools.partial(_measured, sheet, pair, rows, remarks, choices)
                )
