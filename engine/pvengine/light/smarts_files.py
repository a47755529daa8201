"""The input cards and the output files of SMARTS 2.9.5, Gueymard's model of the clear sky."""

import os
import re
from pathlib import Path

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import finite_number
from pvengine.base.description import require_type
from pvengine.base.errors import Caution, unknown_name, warn
from pvengine.base.fields import FieldSpec, field
from pvengine.light.clear_sky import ClearSky
from pvengine.light.sources import Tabulated

FileOrBytes = str | os.PathLike[str] | bytes | memoryview

_ATMOSPHERES = ("USSA", "MLS", "MLW", "SAS", "SAW", "TRL", "STS", "STW", "AS", "AW")
_AEROSOLS = (
    *("S&F_RURAL", "S&F_URBAN", "S&F_MARIT", "S&F_TROPO", "SRA_CONTL", "SRA_URBAN", "SRA_MARIT"),
    *("B&D_C", "B&D_C1", "DESERT_MIN", "DESERT_MAX"),
)
_COLUMN_CODES = {"direct normal": 2, "direct": 6, "diffuse": 7, "global": 8}
_SOLAR_CONSTANT_W_M2 = 1366.1
_CO2 = FieldSpec("CO₂", "ppm", at_least=0, at_most=1e4)
_IS_IRRADIANCE = re.compile(r"(?!.*phot).*(irradiance|spectrm|circumsolar)", re.IGNORECASE)
_BARE_EXPONENT = re.compile(r"(?<=\d)([+-]\d{3})\b")
"""Fortran drops the E from an exponent of three digits."""


class SmartsSpectrum(Tabulated):
    """A spectrum that SMARTS has computed. It is data, so it needs no program to be used again."""

    warnings: tuple[str, ...] = field("SMARTS warnings", default=())

    @property
    def notes(self) -> tuple[str, ...]:
        return (f"Light: {self.name}.", *map(Caution, self.warnings))


def smarts_cards(
    sky: ClearSky | None = None,
    *,
    atmosphere: str = "USSA",
    aerosol: str | None = None,
    co2_ppm: float = 420.0,
) -> str:
    """Return the text of a SMARTS input file for the same sun, panel and air as `sky`.

    Args:
        sky: `ClearSky()` by default.
        atmosphere: The reference profile of temperature and gases, such as "MLS" or "TRL".
        aerosol: One of SMARTS's models, such as "S&F_RURAL"; by default the sky's own numbers.
        co2_ppm: The mixing ratio of carbon dioxide.
    """
    from pvlib.irradiance import get_extra_radiation

    sky = ClearSky() if sky is None else sky
    require_type("sky", sky, ClearSky, "pv.light.ClearSky(hour=15)")
    if atmosphere not in _ATMOSPHERES:
        raise ValueError(unknown_name("an atmosphere of SMARTS", atmosphere, _ATMOSPHERES))
    if aerosol is not None and aerosol not in _AEROSOLS:
        raise ValueError(unknown_name("an aerosol model of SMARTS", aerosol, _AEROSOLS))
    _CO2.check("co2_ppm", finite_number(co2_ppm, "co2_ppm"))
    for name in ("air_mass", "incidence_deg"):
        if getattr(sky, name) is not None:
            raise ValueError(f"SMARTS works out {name} itself; leave it unset and give zenith_deg.")

    own_aerosol = (*[sky.angstrom_exponent] * 2, sky.aerosol_albedo, sky.aerosol_asymmetry)
    distance_factor = float(get_extra_radiation(sky.day_of_year, solar_constant=1.0))
    cards: list[tuple[str, tuple[float | str, ...]]] = [
        ("1 title", ("pvwidgets",)),
        ("2 ISPR", (1,)),
        ("2a pressure, altitude, height", (sky.surface_pressure_hPa, sky.altitude_m / 1e3, 0)),
        ("3 IATMOS", (1,)),
        ("3a atmosphere", (atmosphere,)),
        ("4 IH2O", (0,)),
        ("4a precipitable water", (sky.precipitable_water_cm,)),
        ("5 IO3", (0,)),
        ("5a no altitude correction, ozone", (0, sky.ozone_atm_cm)),
        ("6 IGAS", (1,)),
        ("7 CO2", (co2_ppm,)),
        ("7a ISPCTR", (0,)),
        ("8 aerosol", (aerosol or "USER",)),
        *([] if aerosol else [("8a alpha1, alpha2, albedo, asymmetry", own_aerosol)]),
        ("9 ITURB", (0,)),
        ("9a aerosol depth at 500 nm", (sky.aerosol_depth,)),
        ("10 IALBDX", (-1,)),
        ("10a regional albedo", (sky.albedo,)),
        ("10b ITILT", (1,)),
        ("10c IALBDG, tilt, azimuth", (-1, *sky.panel_deg)),
        ("10d foreground albedo", (sky.albedo,)),
        (
            "11 range, distance factor, solar constant",
            (280, 4000, distance_factor, _SOLAR_CONSTANT_W_M2),
        ),
        ("12 IPRT", (2,)),
        ("12a printed range and step", (280, 4000, 0.5)),
        ("12b number of columns", (1,)),
        ("12c column", (_COLUMN_CODES[sky.component],)),
        ("13 ICIRC", (0,)),
        ("14 ISCAN", (0,)),
        ("15 ILLUM", (0,)),
        ("16 IUV", (0,)),
        ("17 IMASS", (0,)),
        ("17a zenith, azimuth", (sky.sun.zenith_deg, sky.sun.azimuth_deg)),
    ]
    return "".join(f"{_card(values):<28} !Card {remark}\n" for remark, values in cards)


def _card(values: tuple[float | str, ...]) -> str:
    return " ".join(f"'{value}'" if isinstance(value, str) else f"{value:.7g}" for value in values)


def file_text(source: FileOrBytes) -> str:
    """Return the text of a SMARTS file, which is Latin-1, from its path or its bytes."""
    if isinstance(source, bytes | memoryview):
        content = bytes(source)
    else:
        with Path(source).open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    limits.require_at_most(len(content), limits.FILE_BYTES, "bytes")
    return content.removeprefix(b"\xef\xbb\xbf").decode("latin-1")


def report_messages(report: str, kind: str) -> list[str]:
    """Return each WARNING or ERROR block of a report as one line."""
    # A block runs to the next blank line or the next heading.
    pattern = rf"^[ *]*({kind}\b.*(?:\n(?![ *]*(?:WARNING|ERROR)\b)[ \t]*\S.*)*)"
    blocks = re.findall(pattern, report.replace("\r", ""), re.MULTILINE)
    return ["SMARTS " + " ".join(re.sub(r"[*\\]", " ", block).split()) for block in blocks]


def read_smarts(
    spectra: FileOrBytes, *, column: str | int | None = None, report: FileOrBytes | None = None
) -> SmartsSpectrum:
    """Return one irradiance column of a SMARTS `.ext.txt` file, and pass on the run's warnings.

    Args:
        spectra: The path or the bytes of the file.
        column: A heading, or a position counted from 1 after the wavelength. It may be left out if
            the file holds only one irradiance.
        report: The `.out.txt` file; by default the one beside `spectra`, if there is one.
    """
    header, *lines = file_text(spectra).strip().splitlines() or [""]
    first, *headings = header.split() or [""]
    if first != "Wvlgth" or not headings:
        raise ValueError("This is not a SMARTS .ext.txt file: it does not start with Wvlgth.")
    heading = _chosen_heading(headings, column)
    rows = []
    for number, line in enumerate(lines, start=2):
        try:
            row = [float(word) for word in _BARE_EXPONENT.sub(r"E\1", line).split()]
        except ValueError:
            raise ValueError(
                f"Line {number} of the SMARTS file is not numbers: {line!r:.60}."
            ) from None
        if len(row) not in (0, 1 + len(headings)):
            raise ValueError(
                f"Line {number} of the SMARTS file has {len(row)} values, not {1 + len(headings)}."
            )
        rows += [row] if row else []
    if len(rows) < 2 or any(row[0] == rows[0][0] for row in rows[1:]):
        raise ValueError("The SMARTS file must hold one spectrum, of at least two wavelengths.")

    if report is None and isinstance(spectra, str | os.PathLike):
        beside = Path(spectra).with_name(Path(spectra).name.replace(".ext.", ".out."))
        report = beside if beside != Path(spectra) and beside.is_file() else None
    warnings = [] if report is None else report_messages(file_text(report), "WARNING")
    for message in warnings:
        warn(message)
    table = np.array(rows)
    return SmartsSpectrum(
        wavelength_nm=table[:, 0],
        power_W_m2_nm=table[:, 1 + headings.index(heading)],
        name=f"SMARTS {heading.replace('_', ' ').replace('Difuse', 'Diffuse').lower()}",
        warnings=tuple(warnings),
    )


def _chosen_heading(headings: list[str], column: str | int | None) -> str:
    usable = [heading for heading in headings if _IS_IRRADIANCE.match(heading)]
    if not usable:
        raise ValueError(f"None of the columns {', '.join(headings)} is an irradiance.")
    if column is None:
        if len(usable) > 1:
            raise ValueError(
                f"The file holds several spectra; give column= one of {', '.join(usable)}."
            )
        return usable[0]
    if isinstance(column, int):
        if not 1 <= column <= len(headings):
            raise ValueError(f"column must be from 1 to {len(headings)}, not {column}.")
        column = headings[column - 1]
    if column not in usable:
        raise ValueError(unknown_name("an irradiance in this file", column, usable))
    return column
