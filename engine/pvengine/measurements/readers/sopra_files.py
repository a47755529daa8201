"""The Sopra n,k database, which users obtain themselves: single files, and folders with alloys."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_array, finite_number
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
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_HEADER = re.compile(
    r"(?:[ \t]*(?:[^-+.\d\s][^\n]*)?\n){0,20}"  # Titles.
    rf"[ \t]*([1-4])(?:\.0*)?[\s,;]+({_NUMBER})[\s,;]+({_NUMBER})[\s,;]+(\d{{1,9}})(?:\.0*)?[ \t,;]*\n"
)
"""The unit's code, both ends of the axis and the number of intervals, on one line or on several."""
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
    limits.require_at_most(text.count("DATA1*"), limits.WAVELENGTHS, "wavelengths")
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


def _words(line: str, has_decimal_comma: bool) -> list[str]:
    plain = line.replace(",", "." if has_decimal_comma else " ").replace(";", " ")
    return plain.lower().replace("d", "e").split()


def _pairs(numbers: Floats, is_one_a_line: bool) -> Floats:
    """Return n and k, which take turns, unless they are far smoother one after the other."""
    in_turns, in_halves = numbers.reshape(-1, 2).T, numbers.reshape(2, -1)
    roughness = [np.abs(np.diff(pair)).sum() for pair in (in_turns, in_halves)]
    is_halves = (
        is_one_a_line
        and roughness[1] < roughness[0]
        and in_turns[0].min() <= in_halves[0].min() / 2
    )
    return in_halves if is_halves else in_turns


def sopra_nk(text: str, source: str) -> TabulatedNK | None:
    """Return the n,k in any of Sopra's layouts, or None if `text` is in none."""
    if _STARRED_ROW.search(text):
        return _starred(text, source)
    if not (header := _HEADER.match(text[:3000])):
        return None
    start_of_data = text[header.start(1) :][:3000]
    has_decimal_comma = "." not in start_of_data and bool(
        re.search(r"^[ \t]*\d+,\d{2,}([ \t;]+-?\d+(,\d+)?\S*)?[ \t]*$", start_of_data, re.M)
    )
    heading = [_words(line, has_decimal_comma) for line in header[0][header.start(1) :].split("\n")]
    shape = [len(words) for words in heading if words]
    lines = [
        it
        for it in text[header.end() :].split("\n", 5 * limits.WAVELENGTHS)
        if re.match(r"\s*[-+.\d]", it)
    ]
    width = len(_words(lines[0], has_decimal_comma)) if lines else 0
    if (
        sum(shape) != 4
        or not width
        or shape == [2, 2]
        or (width > 2 and (width % 2 or shape == [width]))
    ):
        return None  # The first rows of a plain table.
    points = int(header[4]) + 1
    limits.require_at_most(max(points, len(lines) // 2), limits.WAVELENGTHS, "wavelengths")
    words = [word for line in lines for word in _words(line, has_decimal_comma)]
    if len(words) != 2 * points:
        if width > 2:
            return None
        raise ValueError(
            f"The Sopra file's header promises {points} pairs of n and k, but "
            f"{len(words) / 2:g} follow."
        )
    ends = [word for line in heading for word in line][1:3]
    start, end = finite_array(ends, "The range of a Sopra file")
    at_nm = unit_spellings.as_wavelength_nm(np.linspace(start, end, points), _UNIT_CODES[header[1]])
    for word in words:
        if not re.fullmatch(_NUMBER, word):
            raise ValueError(f"The Sopra file holds {word!r:.40} among its n and k.")
    n, k = _pairs(finite_array(words, "A Sopra file's n and k"), width == 1)
    return joined_nk((at_nm, n), (at_nm, k), source)


def _read(path: Path) -> TabulatedNK:
    nk = sopra_nk(decoded(file_bytes(path), code_page=True), f"the Sopra file {path.name}")
    if nk is None:
        raise ValueError(f"{path.name} is not in any of Sopra's layouts.")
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
