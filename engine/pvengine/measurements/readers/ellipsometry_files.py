"""Ψ and Δ from Woollam exports and from tables with headings."""

import collections
import dataclasses
import functools
import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.measurements.measured_optics import MeasuredEllipsometry
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Sheet,
    complete_rows,
    paired,
    sheets_with,
    unit_needed,
)
from pvengine.measurements.readers.spectral_files import axis_columns, wavelengths_nm

_PART = r"(polari[sz]|analy[sz]|modulat|compensat|retard|azimuth|offset|brewster)\w*"
_OTHER_ANGLE = re.compile(rf"{_PART}\W{{0,3}}angle|angle\W{{0,3}}(of )?(the )?{_PART}", re.I)


def is_woollam(sheet: Sheet) -> bool:
    """Tell an export of WVASE or CompleteEASE by the line that names its method."""
    return any(remark.startswith("VASEmethod") for remark in sheet.table.remarks[:8])


def _woollam_sheet(sheet: Sheet) -> Sheet:
    """Keep the ellipsometric rows (untagged, or tagged E), and name their columns."""
    table = sheet.table
    wanted = np.array([label == "E" for label in table.labels] or [True] * len(table.lines))
    first = 1 if table.labels else 0
    if not wanted.any() or table.values.shape[1] < first + 4:
        raise ValueError("This Woollam file has no rows of Ψ and Δ.")
    columns = [
        Column(index, table.values[wanted, index], quantity=quantity)
        for index, quantity in enumerate(("", "angle", "psi", "delta"), start=first)
    ]
    kept = dataclasses.replace(
        table, values=table.values[wanted], lines=table.lines[wanted], skipped=()
    )
    return Sheet(kept, columns)


def _spectraray_sheet(sheet: Sheet) -> Sheet:
    """Name the columns of a Sentech export, whose heading gives each angle twice: for Ψ and for Δ."""
    for remark in sheet.table.remarks[:8]:
        match = re.fullmatch(r";\s*WAVELENGTH((?:\s+\d+\.?\d*)+)", remark)
        angles = match[1].split() if match else []
        if angles and angles[::2] == angles[1::2] and len(angles) == len(sheet.columns) - 1:
            axis, *others = sheet.columns
            named = [
                Column(column.index, column.values, heading=angle, quantity=quantity)
                for column, angle, quantity in zip(
                    others, angles, itertools.cycle(("psi", "delta"))
                )
            ]
            axis = Column(axis.index, axis.values, quantity="wavelength")
            return Sheet(dataclasses.replace(sheet.table, skipped=()), [axis, *named])
    return sheet


def _some_rows(sheet: Sheet, rows: Booleans | Integers) -> Sheet:
    table = dataclasses.replace(
        sheet.table, values=sheet.table.values[rows], lines=sheet.table.lines[rows]
    )
    return Sheet(table, [dataclasses.replace(c, values=c.values[rows]) for c in sheet.columns])


def _zone_means(sheet: Sheet) -> Sheet:
    """Keep zone 0 of an Accurion export: it is the mean of zones 1 to 4, and zone 5 their spread."""
    for column in sheet.columns:
        if column.name.lower() == "zone" and (column.values == 0).any():
            return _some_rows(sheet, column.values == 0)
    return sheet


def _scans(sheet: Sheet, choices: Choices) -> list[Sheet]:
    """Split a table that goes through the same points again, at another time or place."""
    keys = [axis_columns(sheet, choices)[0], *choices.find(sheet, "angle")[:1]]
    visits: dict[tuple[float, ...], list[int]] = collections.defaultdict(list)
    for row, point in enumerate(zip(*(key.values.tolist() for key in keys), strict=True)):
        visits[point].append(row)
    scans = [
        np.array([row for row in rows if row is not None])
        for rows in itertools.zip_longest(*visits.values())
    ]
    if len(scans) == 1 or len(scans[1]) < max(2, len(scans[0]) / 2):
        return [sheet]
    return [_some_rows(sheet, rows) for rows in scans]


def _degrees(quantity: str, values: Floats, column: Column, choices: Choices, sure: bool) -> Floats:
    unit = choices.unit(quantity, column)
    if not (unit or sure):
        raise unit_needed(quantity, f"The {quantity} in {column} is small enough to be in radians")
    return values * unit_spellings.DEGREES[unit or "deg"]


def _stated_angle_deg(psi: Column, sheet: Sheet, choices: Choices, alone: bool) -> float:
    if choices.angle_deg is not None and alone:
        return choices.angle_deg
    # Among several, "Psi 65" is an angle; "Psi 2" is only a count.
    pattern = r"(?<![\d.])([1-8]\d(?:\.\d+)?)(?![\d.])"
    stated = set(
        re.findall(pattern, psi.heading) or re.findall(pattern, "" if alone else psi.group)
    )
    if not stated and alone:
        labelled = rf"(?:angle|aoi)[^\d\n]{{0,30}}{pattern}"
        remarks = _OTHER_ANGLE.sub("", "\n".join(sheet.table.remarks))
        stated = set(re.findall(labelled, remarks, re.I))
    if len(stated) != 1:
        advice = "give it with angle_deg=" + (
            "" if alone else ", and choose one pair with columns="
        )
        raise AmbiguousFileError(
            "The file does not state the angle of incidence", advice, "angle_deg"
        )
    return float(stated.pop())


def _measured(sheet: Sheet, choices: Choices, name: str) -> MeasuredEllipsometry:
    psis, deltas, angles = (choices.find(sheet, key) for key in ("psi", "delta", "angle"))
    texts = [column.heading for column in deltas] or sheet.table.remarks
    if any(re.search(r"cos\W*(delta|δ)|\btrig$", text, re.I) for text in texts):
        raise ValueError("The file gives cos Δ, which leaves the sign of Δ open; export Ψ and Δ.")
    if not psis or len(psis) != len(deltas) or len(angles) > 1:
        raise choices.columns_needed(sheet, "The file does not say which columns hold Ψ and Δ")
    points, notes = [], []
    pairs = paired(axis_columns(sheet, choices), psis, sheet, choices)
    for (axis, psi), delta in zip(pairs, deltas, strict=True):
        (rows,) = complete_rows(sheet, [axis, psi, delta, *angles], split=False)
        wavelength_nm, axis_note = wavelengths_nm(rows.values[0], axis, choices)
        sure = bool(np.abs(rows.values[1:3]).max() > 2 * np.pi)
        if angles:
            is_large = rows.values[3].max() > np.pi / 2
            angle_deg = _degrees("angle", rows.values[3], angles[0], choices, is_large)
            if choices.angle_deg is not None:
                if np.ptp(angle_deg) > 0:
                    raise ValueError("The file gives several angles, so angle_deg cannot be given.")
                angle_deg = np.full(len(angle_deg), choices.angle_deg)
        else:
            stated_deg = _stated_angle_deg(psi, sheet, choices, len(psis) == 1)
            angle_deg = np.full(len(wavelength_nm), stated_deg)
        psi_deg = _degrees("psi", rows.values[1], psi, choices, sure)
        delta_deg = _degrees("delta", rows.values[2], delta, choices, sure)
        points.append([wavelength_nm, angle_deg, psi_deg, delta_deg])
        notes += [*rows.notes, axis_note, f"Ψ: {psi}. Δ: {delta}."]
    wavelength_nm, angle_deg, psi_deg, delta_deg = np.concatenate(points, axis=1)
    return MeasuredEllipsometry(
        wavelength_nm=wavelength_nm,
        angle_deg=angle_deg,
        psi_deg=psi_deg,
        delta_deg=delta_deg,
        name=name,
        notes=tuple(notes),
    )


def ellipsometry_curves(sheets: Sequence[Sheet], choices: Choices) -> Iterator[Curve]:
    """Yield one measurement, with all its angles, for each scan of each table."""
    for sheet in sheets_with(sheets, "wavelength", "psi"):
        named = _woollam_sheet(sheet) if is_woollam(sheet) else _spectraray_sheet(sheet)
        for scan in _scans(_zone_means(named), choices):
            yield Curve(sheet.table.sheet, functools.partial(_measured, scan, choices))
