"""The wavelength or energy axis of a table."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import Choices, Sheet, unit_needed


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


def _likely_axis_units(values: Floats, column: Column) -> tuple[str, ...]:
    if values.min() > 1e9:
        return ("Hz", "rad/s")
    if values.min() < 100:
        if column.quantity == "energy":
            return ("eV", "um", "THz", "meV")
        # Tables in µm mostly start in the ultraviolet, and those in eV end there.
        return (
            ("eV", "um", "nm") if values.min() >= 0.5 and values.max() <= 10 else ("um", "eV", "nm")
        )
    if column.quantity == "energy":
        return ("1/cm", "meV", "THz")
    return ("angstrom", "nm", "1/cm") if values.min() >= 1500 else ("nm", "angstrom", "1/cm")


def wavelengths_nm(values: Floats, column: Column, choices: Choices) -> tuple[Floats, str]:
    """Return the axis of a table in nm, and a note on how it was read."""
    likely = _likely_axis_units(values, column)
    unit, origin = choices.unit("wavelength", column, likely), ""
    if not unit:
        quantity = "energy" if choices.axis_is_energy else column.quantity
        unit, origin = _unit_from_range(values, quantity), ", judging by its range"
        if re.search(r"wave ?number|freq|^omega|^ω", column.heading, re.I):
            unit = "1/cm" if "number" in column.heading.lower() and values.max() > 100 else ""
    if not unit:
        span = f"{values.min():g} to {values.max():g}"
        raise unit_needed(
            "wavelength", f"The axis in {column} runs from {span} with no unit", likely
        )
    return unit_spellings.as_wavelength_nm(values, unit), f"Wavelength: {column} in {unit}{origin}."


def axis_columns(sheet: Sheet, choices: Choices) -> list[Column]:
    """Return the wavelength or energy columns; with no heading to go by, the first column."""
    axes = choices.find(sheet, "wavelength")
    if "wavelength" not in choices.columns:
        axes = [axis for axis in axes if np.nanmin(axis.values) < np.nanmax(axis.values)] or axes
        axes = [axis for axis in axes if axis.quantity == "wavelength"] or axes
        # Beside a wavelength, another length is a position or a thickness.
        axes = [axis for axis in axes if axis.is_named or not axis.name] or axes
    if axes:
        return axes
    sheet.refuse_empty("wavelength")
    first = sheet.columns[0]
    if first.quantity:
        raise choices.columns_needed(sheet, "No column is headed as a wavelength or an energy")
    # Woollam files give the unit alone on a line, and Sentech's as in "Units=eV,E1E2".
    keyed = (re.match(r"\W*units?\s*[=:]\s*(\w+)", it, re.I) for it in sheet.table.remarks)
    texts = [*sheet.table.remarks[:8], *(match[1] for match in keyed if match)]
    alone = [unit_spellings.unit_named(text) or "" for text in texts]
    stated = [unit for unit in alone if unit in unit_spellings.UNITS["wavelength"]]
    return [dataclasses.replace(first, unit=stated[-1]) if stated and not first.unit else first]


def unnamed_columns(sheet: Sheet, axes: Sequence[Column]) -> list[Column]:
    """Return the columns that are not an axis and whose headings name no quantity."""
    used = {axis.index for axis in axes}
    return [column for column in sheet.columns if not column.quantity and column.index not in used]
