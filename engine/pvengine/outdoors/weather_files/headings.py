"""The headings under which TMY3, SolarAnywhere, NSRDB and PVGIS files hold each quantity."""

import re

from pvengine.measurements.readers.spreadsheet import Cell

BROADBAND_TO_500_NM = (700 / 500) ** 1.14
"""Typical years give a broadband aerosol depth, taken as that at 700 nm; this is Ångström's law."""

# Each pattern spells out the unit that it allows, so that a column in another is not taken for it.
_HEADINGS = {
    "date": r"date(mmddyyyy|ddmmyyyy)?",
    "time": r"time(hhmm)?",
    "stamp": r"observationtimelst|timeutc",
    "year": "year",
    "month": "month",
    "day": "day",
    "hour": "hour",
    "minute": "minute",
    "ghi": r"((globalhorizontalirradiance)?ghi|gh)(wh?m2)?",
    "dni": r"((directnormalirradiance)?dni|gbn)(wh?m2)?",
    "dhi": r"((diffusehorizontalirradiance)?(dhi|dif)|gdh)(wh?m2)?",
    "plane_global": "gi",
    "plane_beam": "gbi",
    "plane_diffuse": "gdi",
    "temp_air": r"(drybulb|(ambient)?temperature|t2m|tdry)((deg)?c)?",
    "wind_speed": r"(wspd|windspeed|ws10m)(ms)?",
    "pressure": r"(pressure|pres|sp)(mbar|hpa|pa)?",
    "water": r"(pwat|precipitablewater)(cm)?",
    "aerosol": r"aod(unitless)?",
    "humidity": r"rhum|rh|relativehumidity",
    "albedo": r"alb(unitless)?|(surface)?albedo",
}
_ANY = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _HEADINGS.items()))


def bare(cell: Cell) -> str:
    """Return only the letters and digits of a heading, in lower case."""
    return re.sub(r"[^a-z0-9]", "", str(cell)[:200].lower())


def quantity_of(heading: Cell) -> str | None:
    """Return what a column holds, if it is of use."""
    found = _ANY.fullmatch(bare(heading))
    return found.lastgroup if found else None
