"""Pages of the refractiveindex.info database, as downloaded in YAML."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_array
from pvengine.base.files import line_at_fault
from pvengine.materials.optical_constants import TabulatedNK
from pvengine.measurements.readers.nk_files import Part, joined_nk

_FORMULA_POINTS = 2000
_YAML_CHARACTERS = 5_000_000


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
    limits.require_at_most(text.count("\n"), 2 * limits.WAVELENGTHS + 1000, "lines of YAML")
    try:
        entries = yaml.load(text, Loader=yaml.BaseLoader)["DATA"]  # This loader makes only text.
        kinds = [entry["type"].split() for entry in entries]
    except (yaml.YAMLError, RecursionError, AttributeError, KeyError, TypeError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f": {line_at_fault(text, mark.line + 1)}" if mark else ""
        raise ValueError(f"The file is not a valid refractiveindex.info page{where}.") from None
    parts: dict[str, Part] = {}
    for entry, kind in zip(entries, kinds, strict=True):
        gives = "n" if kind[:1] == ["formula"] else "".join(kind[1:])
        if parts.keys() & set(gives):
            raise ValueError(
                f"The page gives {gives} more than once; keep one entry for n and for k."
            )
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
