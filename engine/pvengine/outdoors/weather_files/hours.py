"""From the rows of a file to whole hours with no gaps, saying what was left out or filled in."""

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.errors import Caution
from pvengine.outdoors.weather_files.layouts import Record
from pvengine.outdoors.weather_files.stamps import DAY_S, HOUR_S, step_s

VALID = {
    "ghi": (-20, 2000),  # W/m²; instruments read a little below 0 at night
    "dni": (-20, 1500),
    "dhi": (-20, 1500),
    "temp_air": (-90, 70),  # °C
    "wind_speed": (0, 60),  # m/s
    "pressure": (3e4, 1.2e5),  # Pa
    "water": (0.01, 9),  # cm
    "aerosol": (0.001, 0.99),
    "humidity": (1, 110),  # %
    "albedo": (0.01, 0.98),
}
"""Formats mark a missing value by 0, by nines or by −9900, all of which lie outside these."""
IRRADIANCES = ("ghi", "dni", "dhi")
_NEEDED = {
    "ghi": "global horizontal irradiance (GHI, W/m²)",
    "dni": "direct normal irradiance (DNI, W/m²)",
    "dhi": "diffuse horizontal irradiance (DHI, W/m²)",
    "temp_air": "air temperature (°C)",
    "wind_speed": "wind speed (m/s)",
}
_MOST_GAPS = 0.05
_LONGEST_BRIDGE_H = 3
_USUAL_AEROSOL_DEPTH, _USUAL_ALBEDO, _USUAL_WIND_M_S, _USUAL_HUMIDITY = 0.1, 0.2, 2.0, 60.0
_LEAST_HEIGHT = 0.035
"""With the Sun under 2°, the horizontal irradiances say nothing of the beam."""
_MOST_DNI_W_M2 = 1100.0


def _dated_rows(record: Record, values: dict[str, Floats]) -> np.ndarray:
    """Return which rows have a date and time, and note the others."""
    is_dated = np.isfinite(record.time_s)
    has_numbers = np.isfinite([record.time_s, *values.values()]).any(axis=0)
    if not is_dated.any() and not has_numbers.any():
        raise ValueError(
            f"This {record.kind} weather file cannot be read: it has no rows of hours."
        )
    undated, words = np.flatnonzero(has_numbers & ~is_dated), np.flatnonzero(~has_numbers)
    if len(undated):
        line = record.lines[undated[0]]
        problem = (
            f"The weather file has no valid date and time in {len(undated)} of its rows, first in "
            f"line {line.number}, which starts {' '.join(map(str, line.cells[:5]))[:40]!r}"
        )
        if len(undated) > max(_MOST_GAPS * len(is_dated), 1) or not is_dated.any():
            raise ValueError(f"{problem}.")
        record.notes.append(Caution(f"{problem}; they are left out."))
    if len(words):
        record.notes.append(
            f"The weather file has text in place of an hour in {len(words)} of its lines, first in "
            f"line {record.lines[words[0]].number}; they are left out."
        )
    return is_dated


def hourly(record: Record) -> tuple[Floats, dict[str, Floats]]:
    """Return each hour's time and each quantity of `VALID`, with NaN where the file has none."""
    is_dated = _dated_rows(record, record.values)
    time_s, values = record.time_s[is_dated], {}
    for name, (lowest, highest) in VALID.items():
        given = record.values.get(name, record.time_s * np.nan)[is_dated]
        values[name] = np.where((given >= lowest) & (given <= highest), given, np.nan)
    order = np.argsort(time_s, kind="stable")
    if (repeats := np.flatnonzero(np.diff(time_s[order]) == 0)).size:
        first, second = np.flatnonzero(is_dated)[order[repeats[0] : repeats[0] + 2]]
        raise ValueError(
            f"Lines {record.lines[first].number} and {record.lines[second].number} of the weather "
            "file are for the same time; it must have one row for each, with no daylight saving."
        )
    step = step_s(time_s)
    if step > HOUR_S:
        raise ValueError(
            f"The rows of the weather file are {step / HOUR_S:g} hours apart; it must have one "
            "row for each hour, or more."
        )
    if step == HOUR_S:
        return time_s, values
    _, hour, rows = np.unique(time_s // HOUR_S, return_inverse=True, return_counts=True)
    record.notes.append(
        f"The file's rows are {step / 60:g} minutes apart; each hour is their mean."
    )
    is_known = np.isfinite([values[name] for name in _NEEDED if np.isfinite(values[name]).any()])
    whole_rows = np.bincount(hour, is_known.all(axis=0) * np.ones(len(hour)))
    if short := int((whole_rows < HOUR_S // step).sum()):
        record.notes.append(
            Caution(
                f"In {short} of the file's {len(rows)} hours, rows or values are missing; the "
                "others stand for the whole hour."
            )
        )

    def mean(column: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.bincount(hour, np.nan_to_num(column)) / np.bincount(hour, np.isfinite(column))

    return mean(time_s), {name: mean(column) for name, column in values.items()}


def _absence(record: Record, name: str) -> str:
    """Say why the file gives nothing for a quantity."""
    if name not in record.values:
        return f"no column of {_NEEDED[name]}"
    column = f"column {record.headings[name]!r}" if name in record.headings else "column"
    given = record.values[name][np.isfinite(record.values[name])]
    if not len(given):
        return f"no number in its {column} of {_NEEDED[name]}"
    return f"only impossible values, such as {given[0]:g}, in its {column} of {_NEEDED[name]}"


def _bridged(time_s: Floats, column: Floats) -> Floats:
    """Fill a short gap from the hours around it, and a long one from the days around it."""
    rows, is_known = np.arange(len(column)), np.isfinite(column)
    filled = np.interp(rows, rows[is_known], column[is_known])
    gap = np.cumsum(is_known)
    is_long = ~is_known & (np.bincount(gap, ~is_known)[gap] > _LONGEST_BRIDGE_H)
    hour_of_day = time_s % DAY_S // HOUR_S
    for hour in np.unique(hour_of_day[is_long]):
        wanted, known = is_long & (hour_of_day == hour), is_known & (hour_of_day == hour)
        if known.any():
            filled[wanted] = np.interp(rows[wanted], rows[known], column[known])
    return filled


def fill_gaps(record: Record, time_s: Floats, values: dict[str, Floats]) -> None:
    """Interpolate the irradiances, temperature and wind. One irradiance may stay all NaN."""
    absent = [name for name in _NEEDED if np.isnan(values[name]).all()]
    unlit = [name for name in absent if name in IRRADIANCES]
    if len(unlit) > 1:
        raise ValueError(
            f"The weather file has {' and '.join(_absence(record, name) for name in unlit)}; "
            "it needs two of the three irradiances."
        )
    if "temp_air" in absent:
        raise ValueError(f"The weather file has {_absence(record, 'temp_air')}.")
    for name in _NEEDED:
        gaps = np.isnan(values[name])
        if name in absent or not gaps.any():
            continue
        heading = f" (column {record.headings[name]!r})" if name in record.headings else ""
        missing = f"The weather file has no valid {name} in {gaps.sum()} of its {len(gaps)} hours"
        if gaps.mean() > _MOST_GAPS:
            raise ValueError(f"{missing}{heading}; more than {_MOST_GAPS:.0%} cannot be filled in.")
        values[name] = _bridged(time_s, values[name])
        record.notes.append(Caution(f"{missing}{heading}; they are interpolated."))
    if "wind_speed" in absent:
        values["wind_speed"] = np.full(len(time_s), _USUAL_WIND_M_S)
        assumed = f"{_USUAL_WIND_M_S:g} m/s is assumed, on which the cell's temperature depends"
        record.notes.append(
            Caution(f"The weather file has {_absence(record, 'wind_speed')}; {assumed}.")
        )


def third_irradiance(values: dict[str, Floats], height: Floats) -> tuple[Floats, Floats, Floats]:
    """Return GHI, DNI and DHI, from GHI = DNI cos z + DHI if one is absent; `height` is cos z."""
    ghi, dni, dhi = (np.maximum(values[name], 0) for name in IRRADIANCES)
    height = np.maximum(height, 0)
    if np.isnan(ghi).all():
        ghi = dni * height + dhi
    elif np.isnan(dhi).all():
        dhi = np.maximum(ghi - dni * height, 0)
    elif np.isnan(dni).all():
        beam = np.clip((ghi - dhi) / np.maximum(height, _LEAST_HEIGHT), 0, _MOST_DNI_W_M2)
        dni = np.where(height > _LEAST_HEIGHT, beam, 0)
    return ghi, dni, dhi


def fill_atmosphere(record: Record, values: dict[str, Floats], altitude_m: float) -> None:
    """Estimate what only colours the spectrum, and name a derived irradiance."""
    from pvlib import atmosphere

    for name in IRRADIANCES:
        if np.isnan(values[name]).all():
            how = "it is derived from the other two irradiances and the file's clock"
            record.notes.append(Caution(f"The weather file has {_absence(record, name)}; {how}."))
    humidity = np.nan_to_num(values["humidity"], nan=_USUAL_HUMIDITY)
    water_cm, from_air = atmosphere.gueymard94_pw(values["temp_air"], humidity), "temperature and "
    is_guessed = (np.isnan(values["humidity"]) & np.isnan(values["water"])).any()
    from_air += f"humidity, {_USUAL_HUMIDITY:g} % where there is none" if is_guessed else "humidity"
    values["aerosol"] = values["aerosol"] * record.aerosol_to_500_nm
    estimates = (
        ("pressure", "pressure", atmosphere.alt2pres(altitude_m), "it follows from the altitude"),
        ("water", "water vapour", water_cm, f"it is estimated from {from_air}"),
        ("aerosol", "aerosol depth", _USUAL_AEROSOL_DEPTH, f"{_USUAL_AEROSOL_DEPTH} is assumed"),
        ("albedo", "albedo", _USUAL_ALBEDO, f"{_USUAL_ALBEDO} is assumed"),
    )
    for name, label, estimate, how in estimates:
        if (unknown := np.isnan(values[name])).any():
            values[name] = np.where(unknown, estimate, values[name])
            record.notes.append(
                f"The weather file gives no {label} in {unknown.sum()} hours; {how}."
            )
