"""Dates and times, as weather services write them and as spreadsheets respell them."""

import datetime
import itertools
import re
from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.errors import Caution
from pvengine.measurements.readers.spreadsheet import Cell

DAY_S, HOUR_S = 86_400, 3_600
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?::(\d\d)(\d\d))?")
_DATE = re.compile(rf"(?:[-\d/., ]|(?:{'|'.join(_MONTHS)}|mon|tue|wed|thu|fri|sat|sun)[a-z]*+)+")
_CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(z|utc|[-+]\d\d:?\d\d)?$"
)
_SERIAL = re.compile(r"\d*[.,]?\d+")
_ONE_DAY = ("1 day", "1900-01-01")
"""How a workbook's 24:00 begins."""


def day_number(year: float, month: float, day: float) -> float:
    """Return the days since 1970, or NaN if there is no such date."""
    try:
        year += 0 if year >= 100 else 2000 if year < 50 else 1900
        return datetime.date(int(year), int(month), int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan


def _day(text: str, day_first: bool, iso_swapped: bool) -> float:
    if compact := _COMPACT.fullmatch(text):
        return day_number(*map(int, compact.groups()[:3]))
    if text.isdecimal():
        return int(text) + _SPREADSHEET_EPOCH - _EPOCH if len(text) == 5 else np.nan
    if not _DATE.fullmatch(text):
        return np.nan
    parts = re.findall(r"\d+", text)
    values = [int(part[:9]) for part in parts]
    named = [number for number, name in enumerate(_MONTHS, start=1) if name in text]
    if len(values) == 2 and len(named) == 1:
        day, year = values[::-1] if len(parts[0]) == 4 else values
        return day_number(year, named[0], day)
    if len(values) != 3:
        return np.nan
    is_iso = len(parts[0]) == 4
    year, month, day = values if is_iso else (values[2], values[0], values[1])
    is_swapped = iso_swapped if is_iso else day_first
    return day_number(year, day, month) if is_swapped else day_number(year, month, day)


def _days(texts: Sequence[str], notes: list[str]) -> Floats:
    """Read dates in whichever order of day and month makes them follow one another.

    A spreadsheet that expects the day first swaps it with the month where it can, and leaves the
    other dates as text. So even dates that start with the year may be swapped.
    """
    distinct = list(dict.fromkeys(texts))
    readings = [
        np.array([_day(text, *order) for text in distinct], dtype=np.float64)
        for order in itertools.product((False, True), repeat=2)
    ]
    scores = [np.isfinite(days).sum() + (np.abs(np.diff(days)) == 1).sum() for days in readings]
    best = readings[int(np.argmax(scores))]
    # With slashes, the month comes first in every format that is read here.
    open_to_doubt = (readings[2] != best) & np.isfinite(best) & (scores[2] == scores[0])
    for text in itertools.islice(itertools.compress(distinct, open_to_doubt), 1):
        if "/" not in text:
            notes.append(
                Caution(
                    f"The date {text!r} is read with the month first; if the day comes first, "
                    "write the dates as year-month-day."
                )
            )
    days = dict(zip(distinct, best, strict=True))
    return np.array([days[text] for text in texts])


def _date_and_time(cell: Cell, utc_offset_h: float) -> tuple[str, float]:
    """Split a cell into the text of its date and the seconds after midnight, in the file's zone."""
    text = str(cell).strip().lower()[:80]
    if compact := _COMPACT.fullmatch(text.removesuffix(".0")):
        return compact[0][:8], int(compact[4] or 0) * HOUR_S + int(compact[5] or 0) * 60
    if _SERIAL.fullmatch(text):
        days, share = divmod(float(text.replace(",", ".")), 1)
        return f"{days:.0f}", 60 * round(share * DAY_S / 60)
    if not (clock := _CLOCK.search(text)):
        return text, 0
    hour, minute, second, half, zone = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if hours > 24 or int(minute) > 59:
        return "", np.nan
    seconds = hours * HOUR_S + 60 * round(int(minute) + float(second or 0) / 60)
    if zone:
        east_h = 0 if zone.isalpha() else int(zone[1:3]) + int(zone[-2:]) / 60
        seconds += round(HOUR_S * (utc_offset_h + (east_h if zone[0] == "-" else -east_h)))
    return text[: clock.start()].removesuffix("t").strip(), seconds


def _time_of_day(cell: Cell, utc_offset_h: float) -> float:
    date, seconds = _date_and_time(cell, utc_offset_h)
    if date.isdecimal():  # A share of a day; the caller has dealt with whole hours.
        return int(date) * DAY_S + seconds if int(date) <= 1 else np.nan
    return seconds + DAY_S * date.startswith(_ONE_DAY) if ":" in str(cell) else np.nan


def stamps_s(
    dates: Sequence[Cell], times: Sequence[Cell] | None, utc_offset_h: float, notes: list[str]
) -> Floats:
    """Return the seconds since 1970 of each row, or NaN; `dates` holds the times too if need be."""
    split = {cell: _date_and_time(cell, utc_offset_h) for cell in set(dates)}
    days = _days([split[cell][0] for cell in dates], notes)
    if times is None:
        return DAY_S * days + np.array([split[cell][1] for cell in dates])
    clock = {cell: _time_of_day(cell, utc_offset_h) for cell in set(times)}
    whole = {cell: re.fullmatch(r"(\d\d?)(\.0)?", str(cell).strip()) for cell in clock}
    if 2 * sum(map(bool, whole.values())) > len(clock):
        clock = {cell: HOUR_S * int(it[1]) if it else np.nan for cell, it in whole.items()}
    seconds = np.array([clock[cell] for cell in times], dtype=np.float64)
    # A spreadsheet shows 24:00 as 0:00, and leaves the date as it was.
    ends_day = (seconds[1:] == 0) & (seconds[:-1] >= 23 * HOUR_S) & (np.diff(days) == 0)
    seconds[1:][ends_day] = DAY_S
    return DAY_S * days + seconds


def stamps_from_parts_s(
    year: Floats, month: Floats, day: Floats, hour: Floats, minute: Floats | float = 0.0
) -> Floats:
    """Return the seconds since 1970 of rows that have a column for each part, or NaN."""
    days = np.array(list(map(day_number, year.tolist(), month.tolist(), day.tolist())))
    is_valid = (hour >= 0) & (hour <= 24) & (minute >= 0) & (minute <= 60)
    return np.where(is_valid, DAY_S * days + HOUR_S * hour + 60 * minute, np.nan)


def step_s(stamps: Floats) -> float:
    """Return the usual time from one row to the next; an hour if there is only one."""
    steps, counts = np.unique(np.diff(np.unique(stamps[np.isfinite(stamps)])), return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else HOUR_S
