"""Optical constants from tables, Woollam material files and refractiveindex.info downloads."""

import dataclasses
import functools
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_array
from pvengine.materials.optical_constants import TabulatedNK
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Sheet,
    averaged,
    complete_rows,
    curve_names,
    paired,
    sheets_with,
)
from pvengine.measurements.readers.spectral_files import (
    axis_columns,
    unnamed_columns,
    wavelengths_nm,
)

Part = tuple[Floats, Floats]
"""Wavelengths in nm, and n or k at each."""

_NEGATIVE_NOISE = 0.05
_LARGEST_K_PER_UM = 30
"""The k of a good metal grows by about 10 for each µm of wavelength."""
_FORMULA_POINTS = 2000
_YAML_CHARACTERS = 5_000_000


def joined_nk(n_part: Part, k_part: Part | None, source: str) -> TabulatedNK:
    """Return n and k as one table over the range in which both are known."""
    limits.require_at_most(len(n_part[0]), limits.WAVELENGTHS, "wavelengths")
    n_nm, (n,) = averaged(n_part[0], n_part[1][None])
    if k_part is None:
        return TabulatedNK(n_nm, n, 0 * n, source=f"{source}, which gives no k (taken as 0)")
    k_nm, (k,) = averaged(k_part[0], k_part[1][None])
    if k.max() <= 0 and k.min() < 0:
        k, source = -k, f"{source}, written there as n − ik"
    if k.min() < -_NEGATIVE_NOISE:
        where_nm = k_nm[k.argmin()]
        raise ValueError(
            f"k is {k.min():g} at {where_nm:g} nm and positive elsewhere, which would be gain."
        )
    if k.min() < 0:
        source += ", with slightly negative k set to 0"
    at_nm = np.union1d(n_nm, k_nm)
    at_nm = at_nm[(at_nm >= max(n_nm[0], k_nm[0])) & (at_nm <= min(n_nm[-1], k_nm[-1]))]
    if len(at_nm) < 2:
        raise ValueError("The file gives n and k over ranges that do not overlap.")
    k_at = np.interp(at_nm, k_nm, np.maximum(k, 0))
    return TabulatedNK(at_nm, np.interp(at_nm, n_nm, n), k_at, source=source)


@dataclasses.dataclass(frozen=True)
class _Source:
    sheet: Sheet
    axis: Column
    column: Column

    def part(self, choices: Choices) -> Part:
        if self.column.unit == unit_spellings.ARBITRARY:
            raise ValueError(
                f"The heading of {self.column} scales its numbers; save them unscaled."
            )
        rows, *more = complete_rows(self.sheet, [self.axis, self.column])
        if more:
            raise ValueError(
                f"The axis runs {len(more) + 1} times over its range; save each run alone."
            )
        rows.warn_of_gaps()
        return wavelengths_nm(rows.values[0], self.axis, choices)[0], rows.values[1]


def _check_unheaded(sheet: Sheet, n_part: Part, k_part: Part | None, choices: Choices) -> None:
    """Refuse to take columns with no headings for n and k if anything speaks against it."""
    remarks, cause = "\n".join(sheet.table.remarks), ""
    speaks_of_nk = re.search(r"\bn\W{0,3}(and )?k\b|refractive", remarks, re.I)
    if (
        re.search(r"\beps|ε|\be1\b|dielectric (f|c)|permittivity", remarks, re.I)
        and not speaks_of_nk
    ):
        cause = "The title speaks of a dielectric function, whose columns must be headed e1 and e2"
    elif k_part is None and n_part[1].min() < 1:
        cause = f"The only column of values falls to {n_part[1].min():g}, more like k than n"
    elif k_part and (k_part[1] > _LARGEST_K_PER_UM * np.maximum(k_part[0] / 1e3, 1)).any():
        cause = f"The last column reaches {k_part[1].max():g}, more like an absorption coefficient than k"
    if cause:
        raise choices.columns_needed(sheet, cause)


def _built(real: _Source, imaginary: _Source | None, choices: Choices, name: str) -> TabulatedNK:
    n_part, k_part = real.part(choices), imaginary.part(choices) if imaginary else None
    if real.column.quantity == "e1" and "n" not in choices.columns:
        if k_part is None or not np.array_equal(n_part[0], k_part[0]):
            raise ValueError("A dielectric function needs ε₁ and ε₂ at the same wavelengths.")
        nk = np.sqrt(n_part[1] + 1j * np.abs(k_part[1]))
        n_part, k_part = (n_part[0], nk.real), (n_part[0], nk.imag)
    elif imaginary and k_part and imaginary.column.quantity == "alpha":
        if imaginary.column.unit != "1/cm":
            raise ValueError(
                f"The absorption coefficient in {imaginary.column} must be in 1/cm and headed so; "
                'columns={"n": ...} reads n alone.'
            )
        k_part = k_part[0], k_part[1] * 1e-7 * k_part[0] / (4 * np.pi)
    elif not (real.column.heading or choices.columns or holds_woollam_nk(real.sheet)):
        _check_unheaded(real.sheet, n_part, k_part, choices)
    return joined_nk(n_part, k_part, name or "a file")


def holds_woollam_nk(sheet: Sheet) -> str:
    """Return "NK" or "E1E2" if a line before the table says so, as in Woollam's .mat files."""
    lines = (re.sub(r"\W", "", remark).upper() for remark in sheet.table.remarks[:8])
    return next((line for line in lines if line in ("NK", "E1E2")), "")


def _nk_columns(sheet: Sheet, choices: Choices) -> tuple[list[Column], list[Column], list[Column]]:
    axes, n, k = axis_columns(sheet, choices), choices.find(sheet, "n"), choices.find(sheet, "k")
    if not (n or k):
        n, k = sheet.headed("e1"), sheet.headed("e2")
    elif not k and "n" not in choices.columns:
        k = sheet.headed("alpha")
    by_name = {column.name: column for column in k}
    if not choices.columns and sorted(by_name) == sorted(c.name for c in n) and len(k) == len(n):
        k = [by_name[column.name] for column in n]
    stated = holds_woollam_nk(sheet)
    unnamed = [c for c in unnamed_columns(sheet, axes) if c.index not in {u.index for u in n + k}]
    has_headings = any(column.heading for column in unnamed)
    if not (n or k) and unnamed and (stated or (len(unnamed) <= 2 and not has_headings)):
        n, k = (
            [dataclasses.replace(unnamed[0], quantity="e1" if stated == "E1E2" else "n")],
            unnamed[1:2],
        )
    elif not (n or k) or (unnamed and not k and "n" not in choices.columns):
        raise choices.columns_needed(sheet, "The file does not say which columns hold n and k")
    return axes, n, k


def nk_curves(sheets: Sequence[Sheet], choices: Choices) -> Iterator[Curve]:
    """Yield each pair of n and k, whether they stand side by side or in tables of their own."""
    reals: list[_Source] = []
    imaginaries: list[_Source] = []
    names: list[str] = []
    for sheet in sheets_with(sheets, "wavelength", "n", "k", "e1"):
        axes, n, k = _nk_columns(sheet, choices)
        columns = sorted([*n, *k], key=lambda column: column.index)
        axis_of = {value.index: axis for axis, value in paired(axes, columns, sheet, choices)}
        reals += [_Source(sheet, axis_of[column.index], column) for column in n]
        imaginaries += [_Source(sheet, axis_of[column.index], column) for column in k]
        names += curve_names(n, sheet) if n else []
    if not reals or len(imaginaries) not in (0, len(reals)):
        cause = f"The file has {len(reals)} columns of n and {len(imaginaries)} of k"
        raise choices.columns_needed(sheets[0], cause)
    for position, (name, real) in enumerate(zip(names, reals, strict=True)):
        imaginary = imaginaries[position] if imaginaries else None
        yield Curve(name, functools.partial(_built, real, imaginary, choices))


def is_yaml_page(text: str) -> bool:
    """Tell a refractiveindex.info page by its list of data."""
    return bool(re.search(r"^DATA:", text, re.M) and re.search(r"\btype:", text))


def _numbers(entry: dict[str, Any], *keys: str) -> Floats:
    text = next((entry[key] for key in keys if key in entry), None)
    if not isinstance(text, str):
        raise ValueError(f"An entry of the YAML file's DATA has no {keys[0]}.")
    return finite_array(text.split(), f"The YAML file's {keys[0]}")


def _formula_part(entry: dict[str, Any], number: int) -> Part:
    """Evaluate a dispersion formula with the database's own package, which reads only folders."""
    import refractiveindex
    import yaml

    range_um, coefficients = (
        _numbers(entry, "wavelength_range", "range"),
        _numbers(entry, "coefficients"),
    )
    if len(range_um) != 2 or not 0 < range_um[0] < range_um[1] < 1e6:
        raise ValueError("The YAML file's wavelength_range must be two rising wavelengths in µm.")
    formula = {
        "type": f"formula {number}",
        "wavelength_range": " ".join(map(str, range_um)),
        "coefficients": " ".join(map(str, coefficients)),
    }
    book = {"BOOK": "book", "content": [{"PAGE": "page", "data": "page.yml"}]}
    at_nm = 1e3 * np.geomspace(range_um[0], range_um[1], _FORMULA_POINTS)
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        Path(folder, "data").mkdir()
        Path(folder, "data", "page.yml").write_text(yaml.safe_dump({"DATA": [formula]}))
        Path(folder, "catalog-nk.yml").write_text(
            yaml.safe_dump([{"SHELF": "shelf", "content": [book]}])
        )
        try:
            page = refractiveindex.RefractiveIndexMaterial("shelf", "book", "page", db_path=folder)
            n = page.get_refractive_index(at_nm) * np.ones_like(at_nm)
        except (ArithmeticError, IndexError, TypeError, ValueError):
            n = np.full(at_nm.shape, np.nan)
    is_valid = np.isfinite(n) & (n.imag == 0) & (n.real > 0)
    if is_valid.sum() < 2:
        raise ValueError(
            f"Formula {number} gives no refractive index with the file's coefficients."
        )
    return at_nm[is_valid], n.real[is_valid]


def yaml_nk(text: str, source: str) -> TabulatedNK:
    """Return the n,k of a refractiveindex.info page: tables, or a formula for n with a table for k."""
    import yaml

    limits.require_at_most(len(text), _YAML_CHARACTERS, "characters of YAML")
    try:
        entries = yaml.load(text, Loader=yaml.BaseLoader)["DATA"]  # This loader makes only text.
        kinds = [entry["type"].split() for entry in entries]
    except (yaml.YAMLError, RecursionError, AttributeError, KeyError, TypeError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f": see line {mark.line + 1}" if mark else ""
        raise ValueError(f"The file is not a valid refractiveindex.info page{where}.") from None
    parts: dict[str, Part] = {}
    for entry, kind in zip(entries, kinds, strict=True):
        match kind:
            case ["formula", number] if re.fullmatch("[1-9]", number):
                parts["n"] = _formula_part(entry, int(number))
            case ["tabulated", "n" | "k" | "nk" as letters]:
                numbers, width = _numbers(entry, "data"), 1 + len(letters)
                if not numbers.size or {
                    len(line.split()) for line in entry["data"].splitlines()
                } - {0, width}:
                    raise ValueError(f"Each row of a table of {letters} must have {width} numbers.")
                at_um, *columns = numbers.reshape(-1, width).T
                parts |= {
                    key: (1e3 * at_um, column) for key, column in zip(letters, columns, strict=True)
                }
            case _:
                raise ValueError(f"{' '.join(kind)!r:.40} is not a type of n,k data.")
    if "n" not in parts:
        raise ValueError("This refractiveindex.info page gives no n.")
    return joined_nk(parts["n"], parts.get("k"), source)
