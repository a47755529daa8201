"""Ψ and Δ from Woollam exports and from tables with headings."""

import collections
import dataclasses
import functools
import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from pvengine.base.arrays import Booleans, Floats, Integers
from pvengine.base.checks import checked
from pvengine.base.errors import Caution, warn
from pvengine.measurements.measured_optics import MeasuredEllipsometry
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Sheet,
    paired,
    sheets_with,
    unit_needed,
)
from pvengine.measurements.readers.spectral_axes import (
    axis_columns,
    unnamed_columns,
    wavelengths_nm,
)
from pvengine.measurements.readers.sweeps import complete_rows

_USUAL_DEG = (10.0, 90.0)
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
    kept = dataclasses.replace(table, values=table.values[wanted], lines=table.lines[wanted])
    others = sorted(set(table.labels) - {"E"})[:8]
    notes = [f"Rows tagged {', '.join(others)} left out: {(~wanted).sum()}."] if others else []
    if table.labels:  # Rows of other kinds have other lengths, and may have passed for damaged.
        kept = dataclasses.replace(kept, skipped=())
    return Sheet(kept, columns, notes=(*sheet.notes, *notes))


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
            skipped = tuple(line for line in sheet.table.skipped if line > sheet.table.lines[0])
            table = dataclasses.replace(sheet.table, skipped=skipped)
            return Sheet(table, [axis, *named], notes=sheet.notes)
    return sheet


def _some_rows(sheet: Sheet, rows: Booleans | Integers) -> Sheet:
    table = dataclasses.replace(
        sheet.table, values=sheet.table.values[rows], lines=sheet.table.lines[rows]
    )
    columns = [dataclasses.replace(c, values=c.values[rows]) for c in sheet.columns]
    return sheet._replace(table=table, columns=columns)


def _zone_means(sheet: Sheet) -> Sheet:
    """Keep zone 0 of an Accurion export: it is the mean of zones 1 to 4, and zone 5 their spread."""
    for column in sheet.columns:
        if column.name.lower() == "zone" and (column.values == 0).any():
            note = "Only the rows of zone 0, the mean of the others, are read."
            return _some_rows(sheet, column.values == 0).noting(note)
    return sheet


def _with_angles(sheet: Sheet, choices: Choices) -> Sheet:
    """Name a column of angles that has no heading, as in WVASE's text, where it follows the axis."""
    psis = choices.find(sheet, "psi")
    if choices.find(sheet, "angle") or len(psis) != 1:
        return sheet
    axes = axis_columns(sheet, choices)
    taken = {column.index for column in (*psis, *choices.find(sheet, "delta"))}
    for column in unnamed_columns(sheet, axes):
        angles = column.values[np.isfinite(column.values)]
        if (
            column.index in taken
            or not _USUAL_DEG[0] <= angles.min() <= angles.max() < _USUAL_DEG[1]
        ):
            continue
        if not column.heading and axes[0].index < column.index < psis[0].index:
            named = dataclasses.replace(column, quantity="angle")
            columns = [named if other is column else other for other in sheet.columns]
            note = f"Angle: {column}, judging by its place and its range."
            return sheet._replace(columns=columns).noting(note)
        if (
            np.ptp(angles) > 1
            and len(np.unique(angles.round(1))) <= min(len(angles), 20)
            and (angles * 2 == (angles * 2).round()).all()
        ):
            cause = f"The numbers in {column} look like angles of incidence"
            raise choices.columns_needed(sheet, cause, {"angle": column.index})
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
        cause = f"The {quantity} in {column} is small enough to be in radians"
        raise unit_needed(quantity, cause, ("rad", "deg"))
    return values * unit_spellings.DEGREES[unit or "deg"]


def _stated_angle_deg(psi: Column, sheet: Sheet, choices: Choices, alone: bool) -> float:
    # Among several, "Psi 65" is an angle; "Psi 2" is only a count.
    pattern = r"(?<![\d.])([1-8]\d(?:\.\d+)?)(?![\d.])"
    stated = set(
        re.findall(pattern, psi.heading) or re.findall(pattern, "" if alone else psi.group)
    )
    if not stated and alone:
        labelled = rf"(?:angle|aoi)[^\d\n]{{0,30}}{pattern}"
        remarks = _OTHER_ANGLE.sub("", "\n".join(sheet.table.remarks))
        stated = set(re.findall(labelled, remarks, re.I))
    if choices.angle_deg is not None and alone:
        if len(stated) > 1:
            listed = ", ".join(sorted(stated)[:8])
            warn(
                f"The file speaks of several angles ({listed}); check that angle_deg is this scan's."
            )
        return choices.angle_deg
    if len(stated) != 1:
        advice = "give it with angle_deg=" + (
            "" if alone else ", and choose one pair with columns="
        )
        cause = "states several angles" if stated else "does not state the angle"
        raise AmbiguousFileError(f"The file {cause} of incidence", advice, "angle_deg")
    return float(stated.pop())


@checked
def _measured(sheet: Sheet, choices: Choices, name: str) -> MeasuredEllipsometry:
    psis, deltas, angles = (choices.find(sheet, key) for key in ("psi", "delta", "angle"))
    texts = [column.heading for column in deltas] or sheet.table.remarks
    if any(re.search(r"cos\W*(delta|δ)|\btrig$", text, re.I) for text in texts):
        raise ValueError("The file gives cos Δ, which leaves the sign of Δ open; export Ψ and Δ.")
    if len(angles) > 1:
        cause = f"{len(angles)} columns could be the angle of incidence"
        raise choices.columns_needed(sheet, cause, {"angle": None})
    if not psis or len(psis) != len(deltas):
        sheet.refuse_empty("psi", "delta")
        if len(sheet.columns) - len(angles) < 3:
            raise ValueError("The table has too few columns to hold a wavelength, Ψ and Δ.")
        keys = [key for key in choices.quantities if key != "angle" or len(sheet.columns) > 3]
        cause = "The file does not say which columns hold Ψ and Δ"
        raise choices.columns_needed(sheet, cause, dict.fromkeys(keys))
    points, notes = [], []
    pairs = paired(axis_columns(sheet, choices), psis, sheet, choices)
    for (axis, psi), delta in zip(pairs, deltas, strict=True):
        (rows,) = complete_rows(sheet, [axis, psi, delta, *angles], split=False)
        wavelength_nm, axis_note = wavelengths_nm(rows.values[0], axis, choices)
        sure = bool(np.abs(rows.values[1:3]).max() > 2 * np.pi)
        if angles:
            is_large = rows.values[3].max() > np.pi / 2
            angle_deg = _degrees("angle", rows.values[3], angles[0], choices, is_large)
            if choices.angle_deg is not None and np.ptp(angle_deg) == 0:
                angle_deg = np.full(len(angle_deg), choices.angle_deg)
            elif choices.angle_deg is not None and angles[0].heading:
                raise ValueError("The file gives several angles, so angle_deg cannot be given.")
            elif choices.angle_deg is not None:
                warn(f"The file gives several angles in {angles[0]}, so angle_deg is not used.")
        else:
            stated_deg = _stated_angle_deg(psi, sheet, choices, len(psis) == 1)
            angle_deg = np.full(len(wavelength_nm), stated_deg)
        psi_deg = _degrees("psi", rows.values[1], psi, choices, sure)
        delta_deg = _degrees("delta", rows.values[2], delta, choices, sure)
        points.append([wavelength_nm, angle_deg, psi_deg, delta_deg])
        notes += [*rows.notes, axis_note, f"Ψ: {psi}. Δ: {delta}."]
    wavelength_nm, angle_deg, psi_deg, delta_deg = np.concatenate(points, axis=1)
    if repeats := len(angle_deg) - np.unique([wavelength_nm, angle_deg], axis=1).shape[1]:
        note = f"Points that repeat a wavelength at one angle: {repeats}"
        is_doubtful = not angles and repeats > len(angle_deg) / 10
        notes.append(
            Caution(f"{note}; they may be of other angles.") if is_doubtful else f"{note}."
        )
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
    for sheet in sheets_with(sheets, choices, "wavelength", "psi"):
        named = _woollam_sheet(sheet) if is_woollam(sheet) else _spectraray_sheet(sheet)
        for scan in _scans(_with_angles(_zone_means(named), choices), choices):
            yield Curve(sheet.table.sheet, functools.partial(_measured, scan, choices))
