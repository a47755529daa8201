"""The Sopra n,k database, which users obtain themselves: single files, and folders with alloys."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import finite_array, finite_number
from pvengine.base.errors import unknown_name
from pvengine.base.files import file_bytes
from pvengine.base.text_encodings import decoded
from pvengine.materials.dielectric.mixtures import AlloyMember, AlloySeries
from pvengine.materials.optical_constants import OpticalConstants, TabulatedNK
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.nk_files import joined_nk

_UNIT_CODES = {"1": "eV", "2": "um", "3": "1/cm", "4": "nm"}
_STARRED_ROW = re.compile(r"^DATA1\*(.*)", re.M)
_FIRST_LINE = re.compile(
    r"\s*([1-4])[ \t,]+([\d.eE+-]+)[ \t,]+([\d.eE+-]+)[ \t,]+(\d{1,9})[ \t,]*\n"
)
_SUFFIXES = (".MAT", ".NK")


class _Series(NamedTuple):
    """How an alloy's files are named: a prefix, then the share of `element`."""

    prefix: str
    element: str
    other_element: str = ""


_SERIES = {
    "AlGaAs": _Series("ALGAAS", "Al", "Ga"),
    "AlGaInP": _Series("AGAINP", "Al"),
    "HgCdTe": _Series("HGCDTE", "Cd", "Hg"),
    "InGaSb": _Series("INGASB", "Ga", "In"),
    "ReInGaAs": _Series("RINGAS", "In", "Ga"),
    "StInGaAs": _Series("SINGAS", "In", "Ga"),
    "ReSiGe": _Series("RESIGE", "Ge", "Si"),
    "StSiGe": _Series("STSG", "Ge", "Si"),
    "SiGe": _Series("SIGE", "Si", "Ge"),
    "SiON": _Series("SION", "N"),
    "SiPoly": _Series("SIPOLY", "Poly"),
    "ZnCdTe": _Series("ZNCDTE", "Cd", "Zn"),
    "ZnSeTe": _Series("ZNSETE", "Te", "Se"),
}


def _starred(text: str, source: str) -> TabulatedNK:
    """Read rows of DATA1*index*nm*n*k*."""
    rows = [row.split("*")[1:4] for row in _STARRED_ROW.findall(text)]
    if any(len(row) != 3 for row in rows):
        raise ValueError("Each DATA1 row of a Sopra file must give its index, wavelength, n and k.")
    promised = re.search(r"^POINTS\*(\d{1,9})", text, re.M)
    if promised and int(promised[1]) > len(rows) and not re.search(r"^EOF", text, re.M):
        raise ValueError(
            f"The Sopra file is cut short: it has {len(rows)} of its {promised[1]} points."
        )
    at_nm, n, k = finite_array(rows, "A Sopra file's DATA1 rows").T
    return joined_nk((at_nm, n), (at_nm, k), source)


def sopra_nk(text: str, source: str) -> TabulatedNK | None:
    """Return the n,k in either of Sopra's layouts, or None if `text` is in neither."""
    if _STARRED_ROW.search(text):
        return _starred(text, source)
    first = _FIRST_LINE.match(text[:1000])
    rows = (
        [line.replace(",", " ").split() for line in text[first.end() :].split("\n")]
        if first
        else []
    )
    rows = [row for row in rows if row]
    if not (first and rows) or len(rows[0]) != 2:
        return None
    # The first line gives a unit, both ends and the number of intervals; pairs of n and k follow.
    intervals = int(first[4])
    pairs = [row for row in rows if re.match(r"[-+.\d]", row[0])]
    if len(pairs) != intervals + 1 or any(len(row) != 2 for row in pairs):
        raise ValueError(
            f"The Sopra file's first line promises {intervals + 1} pairs of n and k, but "
            f"{sum(len(row) == 2 for row in pairs)} follow."
        )
    start, end = finite_array([first[2], first[3]], "The range of a Sopra file")
    at_nm = unit_spellings.as_wavelength_nm(
        np.linspace(start, end, intervals + 1), _UNIT_CODES[first[1]]
    )
    n, k = finite_array(pairs, "A Sopra file's n and k").T
    return joined_nk((at_nm, n), (at_nm, k), source)


def _read(path: Path) -> TabulatedNK:
    nk = sopra_nk(decoded(file_bytes(path), code_page=True), f"the Sopra file {path.name}")
    if nk is None:
        raise ValueError(f"{path.name} is not in either of Sopra's layouts.")
    return nk


def _files(folder: Path) -> dict[str, Path]:
    paths = sorted(folder.iterdir())
    return {path.stem.upper(): path for path in paths if path.suffix.upper() in _SUFFIXES}


def _members(folder: Path, name: str) -> dict[float, Path]:
    """Return an alloy's files by composition: in a folder such as ALGAAS_AL, or among the rest."""
    own = [
        path
        for path in folder.iterdir()
        if path.is_dir() and path.name.upper().startswith(f"{name.upper()}_")
    ]
    pattern = re.compile(rf"{_SERIES[name].prefix}(\d+)")
    numbered = {
        match[1]: path
        for stem, path in _files(own[0] if own else folder).items()
        if (match := pattern.fullmatch(stem))
    }
    largest = max(map(int, numbered), default=0)
    has_tenths = any(len(digits) == 1 and digits != "0" for digits in numbered)
    if has_tenths and largest > 10:
        raise ValueError(
            f"The names of the {name} files mix tenths and percent; write each in percent, as in "
            f"{_SERIES[name].prefix}10 and {_SERIES[name].prefix}100."
        )
    whole = 10 if has_tenths else 1000 if largest > 100 else 100
    return {int(digits) / whole: path for digits, path in numbered.items()}


def _alloy(folder: Path, name: str, composition: Mapping[str, float]) -> OpticalConstants:
    series, members = _SERIES[name], _members(folder, name)
    if not members:
        raise ValueError(f"The folder has no files of {name}, such as {series.prefix}10.MAT.")
    elements = [element for element in series[1:] if element]
    if len(composition) != 1 or next(iter(composition)) not in elements:
        raise ValueError(f"{name} is an alloy: give one fraction, {'= or '.join(elements)}=.")
    ((element, given),) = composition.items()
    given = finite_number(given, element)
    fraction = given if element == series.element else round(1 - given, 12)
    if fraction in members:
        return _read(members[fraction])
    below = max((known for known in members if known < fraction), default=None)
    above = min((known for known in members if known > fraction), default=None)
    if below is None or above is None:
        raise ValueError(
            f"{element}={given:g} is outside the files of {name}, which run from "
            f"{series.element}={min(members):g} to {max(members):g}."
        )
    pair = [AlloyMember(fraction=known, nk=_read(members[known])) for known in (below, above)]
    if any(member.edge_eV is None for member in pair):
        # With no edges to align, equal gaps make the series mix the two as they stand.
        pair = [member.replace(band_gap_eV=1.0) for member in pair]
    return AlloySeries(tuple(pair), fraction=fraction)


def folder_nk(
    folder: Path, curve: str | int | None, composition: Mapping[str, float]
) -> OpticalConstants:
    """Return the material called `curve` in a copy of the database, or in one alloy's own folder."""
    files = _files(folder)
    alloys = {name.upper(): name for name in _SERIES}
    wanted = folder.resolve().name.upper().split("_")[0] if curve is None else str(curve).upper()
    if wanted in alloys and (composition or wanted not in files):
        return _alloy(folder, alloys[wanted], composition)
    if curve is None:
        cause = f"The folder holds {len(files)} Sopra files"
        raise AmbiguousFileError(cause, 'name a material, as in curve="GaAs"', "curve")
    if wanted not in files:
        raise ValueError(unknown_name("a material in this folder", curve, [*files, *_SERIES]))
    if composition:
        raise ValueError(
            f"{curve} is not an alloy series, so it takes no {next(iter(composition))}=."
        )
    return _read(files[wanted])
