"""Current-voltage curves from tables: their units, signs and compliance limit."""

import functools
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from pvengine.base.arrays import Booleans, Floats
from pvengine.measurements.measured_iv import MeasuredIV, current_at_zero
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Rows,
    Sheet,
    complete_rows,
    curve_names,
    paired,
    sheets_with,
    sweep_names,
    unit_needed,
)

_LARGEST_UNLABELLED_V = 100.0
"""Past this, numbers with no unit may be the volts of a string or the millivolts of a cell."""
_STUCK_SHARE = 5e-4
_CM2 = {"cm": 1.0, "mm": 0.01, "m": 1e4}
_NUMBER = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?"
_AREA_UNIT = r"[(\[]?(?P<unit>[cm]?m)\^?2[)\]]?"
_NOT_THE_CELL = re.compile(r"(\bref|monitor|calib|photodiode|detector)[^\t]{0,20}area", re.I)
_AREA = r"(?<![a-z])area"
_AREA_PATTERNS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_AREA}[\s:=,/_]*(?:in\s)?{_AREA_UNIT}[\s:=]*(?P<values>{_NUMBER}(?:\t{_NUMBER})*)",
        rf"{_AREA}[\s:=]*(?P<values>{_NUMBER})\s*{_AREA_UNIT}",
        rf"^(?P<values>{_NUMBER})\t[^\t]*{_AREA}\s*{_AREA_UNIT}$",
    )
]


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _stated_area_cm2(remarks: Sequence[str]) -> float | None:
    """Return the area that the file states with its unit, if it states just one."""
    areas_cm2, with_no_unit = set(), set()
    for remark in remarks:
        text = re.sub(r"sq\.? ?([cm]?m)\b", r"\g<1>2", _NOT_THE_CELL.sub("", remark), flags=re.I)
        for match in (found for pattern in _AREA_PATTERNS for found in pattern.finditer(text)):
            if re.match(r" ?[x×*] ?\d", text[match.end() :]):
                return None  # Two sides, or a power of ten.
            scale = _CM2[match["unit"].lower()]
            areas_cm2 |= {scale * _value(value) for value in match["values"].split("\t")}
        if not any(pattern.search(text) for pattern in _AREA_PATTERNS):
            with_no_unit |= set(map(_value, re.findall(rf"{_AREA}[\s:=]+({_NUMBER})", text, re.I)))
    if len(areas_cm2) != 1 or with_no_unit - areas_cm2 - {0}:
        return None
    return areas_cm2.pop() if 1e-12 < min(areas_cm2) < 1e12 else None


def _unit_of_stated_jsc(remarks: Sequence[str], voltage_V: Floats, current: Floats) -> str:
    """Return the unit in which the file reports Jsc, if the column agrees with the value reported."""
    order = np.argsort(voltage_V)
    at_zero = abs(current_at_zero(voltage_V[order], current[order]))
    for remark in remarks:
        match = re.search(r"j_?sc\s*[(\[]([^)\]]+)[)\]]", remark, re.I)
        unit = match and unit_spellings.unit_named(match[1])
        if not (match and unit and unit in unit_spellings.MA_CM2):
            continue
        for text in re.findall(_NUMBER, remark.replace(match[0], " "), re.I):
            stated = _value(text)
            is_dark = stated == 0 and at_zero < 1e-4 * np.abs(current).max()
            if is_dark or math.isclose(stated, at_zero, rel_tol=0.05):
                return unit
    return ""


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
            return Rows(values[:, 1:][:, ::order], (*rows.notes, note))
    return rows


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
    unit, largest = choices.unit("voltage", column), np.abs(values).max()
    if not unit and largest > _LARGEST_UNLABELLED_V:
        raise unit_needed("voltage", f"The voltage in {column} reaches {largest:g} and has no unit")
    return values * unit_spellings.VOLTS[unit or "V"], unit or "V (no unit is given)"


def _measured(
    sheet: Sheet, columns: tuple[Column, Column], rows: Rows, choices: Choices, name: str
) -> MeasuredIV:
    rows = _without_strays(rows)
    voltage_V, voltage_unit = _volts(rows.values[0], columns[0], choices)
    current, remarks = rows.values[1], sheet.table.remarks
    unit, origin = choices.unit("current", columns[1]), ""
    if not unit and columns[1].quantity != "current":
        unit, origin = _unit_of_stated_jsc(remarks, voltage_V, current), ", like the file's Jsc"
    if not unit:
        raise unit_needed(
            "current",
            f"The file gives no unit for the current in {columns[1]}",
            ("mA/cm2", "A/cm2", "A/m2", "uA", "mA", "A; the last three need area_cm2="),
        )
    if unit in unit_spellings.MA_CM2:
        current = current * unit_spellings.MA_CM2[unit]
        origin += "" if choices.area_cm2 is None else ", so area_cm2 is not used"
    else:
        area_cm2 = choices.area_cm2 or _stated_area_cm2(remarks)
        if area_cm2 is None:
            raise AmbiguousFileError(
                f"The current is in {unit}, and the file does not state one area with its unit",
                "give it with area_cm2=",
                "area_cm2",
            )
        current = current * unit_spellings.MILLIAMPS[unit] / area_cm2
        origin = f", over {'an' if choices.area_cm2 else 'the stated'} area of {area_cm2:g} cm²"
    order = np.argsort(voltage_V, kind="stable")
    voltage_V, current, sign_notes = _oriented(voltage_V[order], current[order])
    stuck = _at_compliance(voltage_V, current)
    notes = [
        *rows.notes,
        f"Voltage: {columns[0]} in {voltage_unit}.",
        f"Current: {columns[1]} in {unit}{origin}.",
        *sign_notes,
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
    has_area = choices.area_cm2 or (not densities[0].unit and _stated_area_cm2(sheet.table.remarks))
    return totals if totals[0].unit and has_area else densities


def _voltage_columns(sheet: Sheet, choices: Choices, curves: int) -> list[Column]:
    """Take one voltage where a source meter gives both the set and the measured, and they agree."""
    found = choices.find(sheet, "voltage")
    if curves == 1 and len(found) == 2 and found[0].unit == found[1].unit:
        first, second = (column.values for column in found)
        if np.allclose(first, second, rtol=0, atol=5e-4 * np.nanmax(np.abs(first)), equal_nan=True):
            return found[1:]
    return found


def iv_curves(sheets: Sequence[Sheet], choices: Choices) -> Iterator[Curve]:
    """Yield each sweep of each pair of voltage and current columns."""
    for sheet in sheets_with(sheets, "voltage", "current"):
        currents = _current_columns(sheet, choices)
        voltages = _voltage_columns(sheet, choices, len(currents))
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
                yield Curve(label, functools.partial(_measured, sheet, pair, rows, choices))
