"""Where each weather format keeps its site, its clock and its columns.

pvlib's readers take these formats only exactly as they are downloaded; the tests compare with them.
"""

import collections
import dataclasses
import itertools
import json
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.base.errors import Caution
from pvengine.base.text_encodings import decoded
from pvengine.measurements.readers.spreadsheet import Cell, grids, is_workbook, normalised
from pvengine.outdoors.weather_files.cells import (
    Line,
    decimal_mark,
    numbers,
    require_small,
    text_lines,
    trimmed,
)
from pvengine.outdoors.weather_files.headings import BROADBAND_TO_500_NM, bare, quantity_of
from pvengine.outdoors.weather_files.stamps import HOUR_S, stamps_from_parts_s, stamps_s, step_s
from pvengine.outdoors.weather_files.stated_units import convert, stated_units

_MOST_HEAD_LINES = 80
_NSRDB_TO_500_NM = (550 / 500) ** 1.14
_TMY2_SITE = re.compile(
    r"\s*\d{5}\s(.*)\s\w\w\s+(-?\d+)\s+([NS])\s+(\d+)\s+(\d+)\s+([EW])\s+(\d+)\s+(\d+)\s+(-?\d+)"
)
_TMY2_FIELDS = {  # Where each starts and ends, and the factor to our unit.
    "ghi": (17, 21, 1.0),
    "dni": (23, 27, 1.0),
    "dhi": (29, 33, 1.0),
    "temp_air": (67, 71, 0.1),
    "humidity": (79, 82, 1.0),
    "pressure": (84, 88, 100.0),
    "wind_speed": (95, 98, 0.1),
    "water": (123, 126, 0.1),
    "aerosol": (128, 131, 1e-3),
}
_EPW_FIELDS = {
    "temp_air": 6,
    "humidity": 8,
    "pressure": 9,
    "ghi": 13,
    "dni": 14,
    "dhi": 15,
    "wind_speed": 21,
    "water": 28,
    "aerosol": 29,
    "albedo": 32,
}
_EPW_WIDTH = 35


class Site(NamedTuple):
    """The place, and the zone of the file's clock. The altitude may be NaN."""

    name: str
    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    altitude_m: float


@dataclasses.dataclass
class Record:
    """The rows of a file as they stand.

    Attributes:
        kind: The format's name.
        site: Where it is.
        lines: The rows below the headings, of which some may be no weather.
        time_s: The moment that each row describes, from 1970 on the site's clock; or NaN.
        values: The columns that the file has, in the units of `hours.VALID`; NaN for no number.
        notes: What was assumed so far.
        headings: The file's own name for a column, if it has one.
        aerosol_to_500_nm: The factor from the file's aerosol depth.
        may_be_utc: Whether the rows may be in UTC in spite of the site's zone.
    """

    kind: str
    site: Site
    lines: Sequence[Line]
    time_s: Floats
    values: dict[str, Floats]
    notes: list[str] = dataclasses.field(default_factory=list)
    headings: Mapping[str, str] = dataclasses.field(default_factory=dict)
    aerosol_to_500_nm: float = BROADBAND_TO_500_NM
    may_be_utc: bool = False


def _site(name: Cell, *cells: Cell, decimal: str) -> Site:
    """Read a name, latitude, longitude, zone and altitude. Only the last can have thousands."""
    small = [it.replace(",", ".") if isinstance(it, str) else it for it in cells[:3]]
    label = str(name).strip('" ').removesuffix(".0").replace("_", " ").title()
    return Site(label, *numbers(small, ".").tolist(), *numbers(cells[3:], decimal).tolist())


def _labelled(head: Sequence[Line], label: str) -> str:
    """Return the number that follows a label and a colon in the lines above a table, or nothing."""
    text = "\n".join(",".join(map(str, line.cells)) for line in head)
    found = re.search(rf"{label}[^:\n]{{0,40}}:[\s,]*(-?\d+(?:[.,]\d+)?)", text, re.I)
    return found[1].replace(",", ".") if found else ""


class _Table:
    """Rows of cells. In a row that has lost or gained a cell, no number can be trusted."""

    def __init__(self, lines: Sequence[Line], width: int, decimal: str) -> None:
        self.lines, self.decimal = lines, decimal
        self.notes: list[str] = []
        widths = np.array([len(line.cells) for line in lines], dtype=np.int64)
        usual, count = collections.Counter(widths.tolist()).most_common(1)[0]
        if usual > width:
            raise ValueError(
                f"Line {lines[int(np.argmax(widths == usual))].number} of the weather file has "
                f"{usual} cells for {width} columns; if commas mark its decimals, save it with "
                "semicolons between the cells."
            )
        # Where the last columns are often empty, a short row says nothing.
        self.is_ragged = (widths > width) | ((widths < usual) & (count > 0.9 * len(lines)))

    def cells(self, column: int) -> list[Cell]:
        return [line.at(column) for line in self.lines]

    def numbers(self, column: int) -> Floats:
        return numbers(self.cells(column), self.decimal)

    def values(self, columns: Mapping[str, int], time_s: Floats) -> dict[str, Floats]:
        if (ragged := np.flatnonzero(self.is_ragged & np.isfinite(time_s))).size:
            self.notes.append(
                Caution(
                    f"The weather file has too few or too many cells in {len(ragged)} of its rows, "
                    f"first in line {self.lines[ragged[0]].number}; their values count as missing."
                )
            )
        return {
            name: np.where(self.is_ragged, np.nan, self.numbers(column))
            for name, column in columns.items()
        }


def _table(kind: str, head: Sequence[Line], rows: Sequence[Line], width: int) -> _Table:
    if not rows:
        raise ValueError(f"This {kind} weather file cannot be read: it has no rows of hours.")
    return _Table(rows, width, decimal_mark([*head, *rows[:: len(rows) // 40 + 1]]))


def _tmy2(text: str) -> Record | None:
    rows = [Line(number, [row]) for number, row in enumerate(text.split("\n"), 1) if row.strip()]
    if not rows or not (found := _TMY2_SITE.match(str(rows[0].cells[0])[:200])):
        return None
    name, zone, north, degrees, minutes, east, long_degrees, long_minutes, altitude = found.groups()
    latitude = (int(degrees) + int(minutes) / 60) * (1 if north == "N" else -1)
    longitude = (int(long_degrees) + int(long_minutes) / 60) * (1 if east == "E" else -1)
    texts = [" " + str(line.cells[0]).strip() for line in rows[1:]]

    def field(start: int, end: int, factor: float = 1.0) -> Floats:
        return factor * numbers([row[start:end] if len(row) >= end else "" for row in texts], ".")

    year = field(1, 3)
    year[:] = year[:1]  # The months come from several years, but follow one another.
    ends_s = stamps_from_parts_s(year, field(3, 5), field(5, 7), field(7, 9))
    site = _site(name, latitude, longitude, zone, altitude, decimal=".")
    values = {name: field(*place) for name, place in _TMY2_FIELDS.items()}
    return Record("TMY2", site, rows[1:], ends_s - HOUR_S / 2, values)


def _epw(lines: Sequence[Line], first: int) -> Record:
    below = range(first + 1, len(lines))
    start = next((at for at in below if bare(lines[at].at(0)).isdecimal()), len(lines))
    table = _table("EPW", lines[first : first + 1], lines[start:], _EPW_WIDTH)
    if len(lines[start].cells) <= _EPW_FIELDS["dhi"] and len(lines[-1].cells) <= _EPW_FIELDS["dhi"]:
        raise ValueError(
            f"This EPW weather file cannot be read: line {lines[start].number} has "
            f"{len(lines[start].cells)} cells in place of {_EPW_WIDTH}."
        )
    site = _site(*map(lines[first].at, (1, 6, 7, 8, 9)), decimal=table.decimal)
    ends_s = stamps_from_parts_s(*map(table.numbers, range(4)))
    minutes = table.numbers(4)
    if len(np.unique(minutes[minutes > 0])) > 1:  # Several rows an hour, each marked by its end.
        ends_s += 60 * np.where(minutes > 0, minutes - 60, 0)
    values = table.values(_EPW_FIELDS, ends_s)
    values["water"] /= 10
    record = Record("EPW", site, table.lines, ends_s - step_s(ends_s) / 2, values, table.notes)
    if offset_h := _labelled(lines[first:start], "Irradiance Time Offset"):
        record.time_s, record.may_be_utc = ends_s + HOUR_S * float(offset_h), True
        record.notes.append(f"PVGIS took its irradiances {offset_h} h from the end of each hour.")
    return record


def _site_above(head: Sequence[Line], decimal: str) -> tuple[str, Site]:
    """Return the format and the site, from the lines above the headings."""
    if latitude := _labelled(head, "Latitude"):
        longitude, altitude = _labelled(head, "Longitude"), _labelled(head, "Elevation")
        site = _site("", latitude, longitude, 0.0, altitude, decimal=".")
        return "PVGIS", site._replace(name="PVGIS site")
    for labels, line in itertools.pairwise(head):
        given = collections.defaultdict(str, zip(map(bare, labels.cells), line.cells, strict=False))
        if "latitude" in given:
            place = (given[key] for key in ("latitude", "longitude", "timezone", "elevation"))
            site = _site(given["city"], *place, decimal=decimal)
            return "NSRDB", site if bare(site.name) else site._replace(name="NSRDB site")
    for line in reversed(head):
        if len(line.cells) >= 6:
            kind = "SolarAnywhere" if "Averaging Method" in str(line.cells) else "TMY3"
            return kind, _site(*map(line.at, (1, 4, 5, 3, 6)), decimal=decimal)
    raise ValueError(
        "The weather file does not say where it is: the lines above its headings, which give the "
        "latitude, longitude and time zone, are missing."
    )


def _times_s(
    table: _Table, columns: Mapping[str, int], head: Sequence[Line], kind: str, zone_h: float
) -> Floats:
    """NSRDB and PVGIS give instants; TMY3 and SolarAnywhere, as a rule, the end of a period."""
    if "hour" in columns:
        if absent := [name for name in ("year", "month", "day") if name not in columns]:
            raise ValueError(f"The weather file has no column {absent[0].title()!r}.")
        year, month, day, hour = (
            table.numbers(columns[it]) for it in ("year", "month", "day", "hour")
        )
        if "minute" in columns:
            return stamps_from_parts_s(year, month, day, hour, table.numbers(columns["minute"]))
        table.notes.append("The file has no minutes; each row is taken at the middle of its hour.")
        return stamps_from_parts_s(year, month, day, hour, 30.0)
    dated = [name for name in ("stamp", "date", "time") if name in columns]
    if not dated:
        raise ValueError("The weather file has no column of dates and times.")
    times = table.cells(columns["time"]) if dated == ["date", "time"] else None
    stamps = stamps_s(table.cells(columns[dated[0]]), times, zone_h, table.notes)
    if kind == "PVGIS":
        offset_h = _labelled(head, "Irradiance Time Offset")
        if not offset_h or np.nansum(stamps % HOUR_S):  # A time series has it in its stamps.
            return stamps
        table.notes.append(f"PVGIS took its irradiances {offset_h} h after each hour of UTC.")
        return stamps + HOUR_S * float(offset_h)
    method = re.search(r"Averaging Method: *(beg|start|mid)", str(head), re.I)
    to_middle = -0.5 if not method else 0.0 if method[1].lower() == "mid" else 0.5
    return stamps + to_middle * step_s(stamps)


def _from_plane(values: dict[str, Floats], head: Sequence[Line]) -> None:
    """Take the horizontal irradiances from a PVGIS time series, which is for a chosen plane."""
    slope_deg = _labelled(head, "Slope")
    if not slope_deg or float(slope_deg) or not {"plane_beam", "plane_diffuse"} <= values.keys():
        raise ValueError(
            "This PVGIS time series is for a tilted plane, or does not part direct from diffuse "
            "light; download a typical year, or a series with a slope of 0 and radiation components."
        )
    values["dhi"] = values["plane_diffuse"]
    values["ghi"] = values["plane_diffuse"] + values["plane_beam"]


def _headed(lines: Sequence[Line], at: int) -> Record:
    head, headings = lines[:at], [str(cell).strip() for cell in lines[at].cells]
    columns: dict[str, int] = {}
    for column, name in enumerate(map(quantity_of, headings)):
        if name and columns.setdefault(name, column) != column:
            raise ValueError(
                f"Columns {columns[name] + 1} and {column + 1} of the weather file are both "
                f"{headings[column]!r}; remove one."
            )
    table = _table(_site_above(head, ".")[0], head, lines[at + 1 :], len(headings))
    kind, site = _site_above(head, table.decimal)
    time_s = _times_s(table, columns, head, kind, np.nan_to_num(site.utc_offset_h))
    clock = {"stamp", "date", "time", "year", "month", "day", "hour", "minute"}
    values = table.values({name: it for name, it in columns.items() if name not in clock}, time_s)
    named = {name: headings[column] for name, column in columns.items()}
    table.notes += convert(values, stated_units(head, columns, lines[at + 1]), named)
    if "ghi" not in values and any(name.startswith("plane") for name in values):
        _from_plane(values, head)
    if "pressure" in values:  # No pressure in pascals could be taken for one in millibars.
        values["pressure"] *= np.where(values["pressure"] < 2000, 100, 1)
    to_500_nm = _NSRDB_TO_500_NM if kind == "NSRDB" else BROADBAND_TO_500_NM
    return Record(kind, site, table.lines, time_s, values, table.notes, named, to_500_nm)


def _pvgis_json(text: str) -> list[Line]:
    """Lay out PVGIS's JSON as its CSV is."""
    try:
        content = json.loads(text)
        inputs, outputs = content["inputs"], content["outputs"]
        hours = outputs.get("tmy_hourly") or outputs["hourly"]
        slope = inputs.get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value")
        site = inputs["location"] | {"slope": slope}
        rows = [[f"{name.replace('_', ' ')}: {value}"] for name, value in site.items()]
        rows += [list(hours[0]), *([str(hour.get(key)) for key in hours[0]] for hour in hours)]
    except json.JSONDecodeError as error:
        raise ValueError(
            f"This JSON file is damaged or cut short at character {error.pos}; download it again."
        ) from None
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("This JSON file does not hold a site and hours as PVGIS's do.") from None
    return trimmed(rows)


def _recognised(lines: Sequence[Line]) -> Record | None:
    for at, line in enumerate(lines[:_MOST_HEAD_LINES]):
        if bare(line.at(0)) == "location" and bare(line.at(1)) != "id":
            return _epw(lines, at)
        if len(set(map(quantity_of, line.cells[:500])) - {None}) >= 3:
            return _headed(lines, at)
    return None


def record_of(content: bytes) -> Record:
    """Return the rows of a weather file, whose content tells its format."""
    text = ""
    if is_workbook(content) or content.startswith(b"\xd0\xcf\x11\xe0"):
        sheets = {it.sheet: trimmed(row.cells for row in it.rows) for it in grids(content, None)}
        for name, lines in sheets.items():
            if record := _recognised(lines):
                if sum(map(bool, sheets.values())) > 1:
                    record.notes.append(f"Only the sheet {name!r} of the workbook is read.")
                return record
    else:
        text = decoded(content, code_page=True)
        require_small(text)
        text = normalised(text)
        is_json = text.lstrip().startswith("{")
        if record := _tmy2(text) or _recognised(_pvgis_json(text) if is_json else text_lines(text)):
            return record
    first_line = text.lstrip()[:40].partition("\n")[0]
    raise ValueError(
        "This is not a TMY3, TMY2 or EPW weather file, nor one from PVGIS, NSRDB or SolarAnywhere"
        + (f": it starts {first_line!r}." if first_line else ".")
    )
