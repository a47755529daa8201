"""Optical constants from tables, Woollam material files and refractiveindex.info downloads."""

import dataclasses
import functools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats
from pvengine.base.errors import Caution, collected_warnings, warn
from pvengine.materials.optical_constants import TabulatedNK
from pvengine.measurements.readers import unit_spellings
from pvengine.measurements.readers.headings import Column
from pvengine.measurements.readers.selection import (
    Choices,
    Curve,
    Sheet,
    curve_names,
    paired,
    sheets_with,
    unit_needed,
)
from pvengine.measurements.readers.spectral_axes import (
    axis_columns,
    unnamed_columns,
    wavelengths_nm,
)
from pvengine.measurements.readers.sweeps import averaged, complete_rows, merge_warning

Part = tuple[Floats, Floats]
"""Wavelengths in nm, and n or k at each."""

_NEGATIVE_NOISE = 0.05
_LARGEST_K_PER_UM = 30
"""The k of a good metal grows by about 10 for each µm of wavelength."""
_LARGEST_N = 8.0
"""Short of the mid infrared no material has a higher index, while ε₁ often is."""
_STATED_FORM = re.compile(
    r"^\W*(?:units?\W+\w+\W+)?(?P<form>n\W*k|e\W*1\W*e\W*2)\W*$"
    r"|\b(?:wavelength|lambda|energy|ev|nm|um)\W+"  # A list of the columns, inside a title.
    r"(?:e|eps|epsilon|ε)_?1\W{1,4}(?:and )?(?:e|eps|epsilon|ε)_?2\b",
    re.I,
)
_SPEAKS_OF_EPSILON = re.compile(r"\beps|ε|\be1\b|dielectric (f|c)|permittivity", re.I)
_DEPTH = re.compile(r"(absorption|penetration|attenuation)[ _](depth|length)", re.I)
_SPEAKS_OF_NK = re.compile(r"\bn\W{0,3}(and )?k\b|refractive", re.I)


def _sorted(part: Part) -> tuple[Floats, Floats, str]:
    """Return a part at rising wavelengths, and what to add to its source if some were repeated."""
    limits.require_at_most(len(part[0]), limits.WAVELENGTHS, "wavelengths")
    at_nm, (values,), notes = averaged(part[0], part[1][None])
    for note in notes:
        if isinstance(note, Caution):
            warn(note)
    return at_nm, values, ", with repeated wavelengths averaged" if notes else ""


def _on_one_axis(first: Part, second: Part, names: str) -> tuple[Floats, Floats, Floats, str]:
    """Return two parts over the range in which both are known, and what to add to the source."""
    (first_nm, one, note), (second_nm, other, other_note) = _sorted(first), _sorted(second)
    all_nm = np.union1d(first_nm, second_nm)
    low, high = max(first_nm[0], second_nm[0]), min(first_nm[-1], second_nm[-1])
    at_nm = all_nm[(all_nm >= low) & (all_nm <= high)]
    if len(at_nm) < 2:
        raise ValueError(f"The file gives {names} over ranges that do not overlap.")
    note = note or other_note
    if len(at_nm) < len(all_nm):
        note += f", from {low:.4g} to {high:.4g} nm, where it gives both {names}"
    return at_nm, np.interp(at_nm, first_nm, one), np.interp(at_nm, second_nm, other), note


def joined_nk(n_part: Part, k_part: Part | None, source: str) -> TabulatedNK:
    """Return n and k as one table over the range in which both are known."""
    if k_part is None:
        n_nm, n, note = _sorted(n_part)
        return TabulatedNK(n_nm, n, 0 * n, source=f"{source}{note}, which gives no k (taken as 0)")
    k_nm, k = k_part
    if k.max() <= 0 and k.min() < 0:
        k, source = -k, f"{source}, written there as n − ik"
    if k.min() < -_NEGATIVE_NOISE:
        where_nm = k_nm[k.argmin()]
        raise ValueError(
            f"k is {k.min():g} at {where_nm:g} nm and positive elsewhere, which would be gain."
        )
    if k.min() < 0:
        source += ", with slightly negative k set to 0"
    at_nm, n, k, note = _on_one_axis(n_part, (k_nm, np.maximum(k, 0)), "n and k")
    return TabulatedNK(at_nm, n, k, source=source + note)


def _from_epsilon(real: Part, imaginary: Part, source: str) -> TabulatedNK:
    at_nm, e1, e2, note = _on_one_axis(real, imaginary, "ε₁ and ε₂")
    nk = np.sqrt(e1 + 1j * np.abs(e2))
    # Either sign of ε₂ is a convention, but both in one table are not.
    if min(nk.imag[e2 < 0].max(initial=0), nk.imag[e2 > 0].max(initial=0)) > _NEGATIVE_NOISE:
        warn("The imaginary part of ε changes sign, which would be gain; its size is used.")
    n = np.maximum(nk.real, 1e-9)  # A metal with no loss at all has n = 0.
    return joined_nk((at_nm, n), (at_nm, nk.imag), f"{source}, from ε₁ and ε₂{note}")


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
        for note in merge_warning(*rows.values):
            warn(note)
        return wavelengths_nm(rows.values[0], self.axis, choices)[0], rows.values[1]


def _check_unheaded(
    real: _Source, imaginary: _Source | None, n: Part, k: Part | None, choices: Choices
) -> None:
    """Doubt that columns hold n and k, where no heading says so and something speaks against it.

    It is a question until the user has named the columns, and a warning after that.
    """
    remarks = "\n".join(real.sheet.table.remarks)
    is_extreme = n[1].min() <= 0 or (n[1][n[0] < 2000] > _LARGEST_N).any()
    keys: tuple[str, ...] = ("e1", "e2")
    if k and _SPEAKS_OF_EPSILON.search(remarks) and not _SPEAKS_OF_NK.search(remarks):
        cause = "The title speaks of a dielectric function, but no columns are headed e1 and e2"
    elif is_extreme and k:
        cause = f"Numbers from {n[1].min():g} to {n[1].max():g} in {real.column} are more like ε₁ than n"
    elif k is None and n[1].min() < 1:
        cause, keys = f"The only column of values falls to {n[1].min():g}, more like k than n", ()
    elif k and (k[1] > _LARGEST_K_PER_UM * np.maximum(k[0] / 1e3, 1)).any():
        cause = (
            f"The last column reaches {k[1].max():g}, more like an absorption coefficient than k"
        )
        keys = ("n", "alpha")
    else:
        if k is None and not choices.columns and re.search(r"\bn\W+k\W*$", remarks, re.I | re.M):
            warn("The file speaks of n and k, but has only one column of values; k is taken as 0.")
        return
    if "n" in choices.columns:
        warn(f"{cause}; it is read as n and k, as columns says.")
    elif keys and imaginary:
        places = (real.axis.index, real.column.index, imaginary.column.index)
        example = dict(zip(("wavelength", *keys), places, strict=True))
        raise choices.columns_needed(real.sheet, cause, example)
    else:
        raise choices.columns_needed(real.sheet, cause, {"n": None})


def _check_unread(real: _Source) -> None:
    """Warn of any column beside a lone n, since it may hold the absorption in some other form."""
    sheet, read = real.sheet, (real.axis.index, real.column.index)
    unread = [
        column
        for column in sheet.columns
        if column.index not in read
        and not (
            column.quantity in ("n", "wavelength", "energy")
            and (column.is_named or not column.name)
        )
    ]
    if any(it.quantity in ("k", "alpha") for it in (*sheet.columns, *sheet.empty)):
        warn("Only n is read, so k is taken as 0, although the file has a column for it.")
    elif unread:
        warn(
            f"Only n is read, so k is taken as 0, although the file also has {unread[0]}; if that "
            "gives the absorption, convert it to k or to alpha (1/cm)."
        )


def _from_depths(sheet: Sheet) -> list[Column]:
    """Return each column of absorption depths, over which the intensity falls by e, as alpha."""
    found = []
    for column in sheet.columns:
        if _DEPTH.search(column.heading) and column.unit in unit_spellings.NANOMETRES:
            depth_nm = column.values * unit_spellings.NANOMETRES[column.unit]
            alpha = 1 / np.where(depth_nm > 0, depth_nm, np.nan)
            found.append(dataclasses.replace(column, values=alpha, quantity="alpha", unit="1/nm"))
    return found


def _extinction(source: _Source, alpha: Part, choices: Choices) -> Part:
    unit = choices.unit("alpha", source.column)
    if not unit:
        raise unit_needed("alpha", f"The absorption coefficient in {source.column} has no unit")
    return alpha[0], alpha[1] * unit_spellings.PER_NM[unit] * alpha[0] / (4 * np.pi)


def _built(real: _Source, imaginary: _Source | None, choices: Choices, name: str) -> TabulatedNK:
    with collected_warnings() as doubts:  # A damaged row may concern both parts.
        n_part, k_part = real.part(choices), imaginary.part(choices) if imaginary else None
    is_one_table = imaginary is not None and imaginary.axis is real.axis
    if (
        k_part
        and is_one_table
        and not doubts
        and (unpaired := len(np.setxor1d(n_part[0], k_part[0])))
    ):
        doubts.append(f"Rows with only one of their two values left out: {unpaired}.")
    for doubt in dict.fromkeys(doubts):
        warn(doubt)
    source, form = name or "a file", stated_form(real.sheet)
    quantities = real.column.quantity, imaginary.column.quantity if imaginary else ""
    if "n" in choices.columns:  # The user says where the two parts are; the file, what they are.
        is_epsilon = choices.gives_epsilon or quantities == ("e1", "e2")
        is_epsilon |= form == "E1E2" and quantities[0] in ("", "e1")
    else:
        is_epsilon = quantities[0] == "e1"
    if is_epsilon:
        if k_part is None:
            real.sheet.refuse_empty("e2")
            raise ValueError("The file gives ε₁ but no ε₂, and n and k need both.")
        return _from_epsilon(n_part, k_part, source)
    if imaginary and k_part and (choices.gives_alpha or quantities[1] == "alpha"):
        k_part = _extinction(imaginary, k_part, choices)
    elif not (real.column.is_named or form):
        _check_unheaded(real, imaginary, n_part, k_part, choices)
    if k_part is None:
        _check_unread(real)
    if n_part[1].min() <= 0:
        where_nm = n_part[0][n_part[1].argmin()]
        raise ValueError(f"n is {n_part[1].min():g} at {where_nm:g} nm, but must be positive.")
    return joined_nk(n_part, k_part, source)


def stated_form(sheet: Sheet) -> str:
    """Return "NK" or "E1E2" if the text says which, as Woollam's and Sentech's .mat files do."""
    remarks = sheet.table.remarks
    matches = [match for remark in remarks if (match := _STATED_FORM.search(remark))]
    # A line that says nothing else outweighs a mention in a title.
    for match in matches:
        if match["form"]:
            return re.sub(r"\W", "", match["form"]).upper()
    text, headings = "\n".join(remarks), " ".join(column.heading for column in sheet.columns[1:])
    are_parts = re.fullmatch(r"re(al)?( part)? im(ag\w*)?\.?( part)?", headings, re.I)
    is_epsilon = matches or (are_parts and _SPEAKS_OF_EPSILON.search(text))
    return "E1E2" if is_epsilon and not _SPEAKS_OF_NK.search(text) else ""


def _nk_columns(sheet: Sheet, choices: Choices) -> tuple[list[Column], list[Column], list[Column]]:
    axes, n, k = axis_columns(sheet, choices), choices.find(sheet, "n"), choices.find(sheet, "k")
    if not (n and k) and not choices.columns.keys() & {"n", "k"}:
        e1, e2 = sheet.headed("e1"), sheet.headed("e2")
        if (e1 and e2) or not (n or k):
            n, k = e1, e2
        elif not k:
            k = sheet.headed("alpha") or _from_depths(sheet)
        sheet.refuse_empty(*(() if n else ("n", "e1")), *(() if k else ("k", "e2", "alpha")))
    by_name = {column.name: column for column in k}
    if not choices.columns and sorted(by_name) == sorted(c.name for c in n) and len(k) == len(n):
        k = [by_name[column.name] for column in n]
    stated = stated_form(sheet)
    unnamed = [c for c in unnamed_columns(sheet, axes) if c.index not in {u.index for u in n + k}]
    has_headings = any(column.heading for column in unnamed)
    is_plain = len(unnamed) <= 2 and not has_headings
    if (
        not (n or k)
        and unnamed
        and (is_plain or (stated and (len(unnamed) <= 2 or not has_headings)))
    ):
        n = [dataclasses.replace(unnamed[0], quantity="e1" if stated == "E1E2" else "n")]
        k = unnamed[1:2]
    elif not (n or k) or (unnamed and not k and "n" not in choices.columns):
        cause = "The file does not say which columns hold n and k, or e1 and e2"
        raise choices.columns_needed(sheet, cause)
    return axes, n, k


def nk_curves(sheets: Sequence[Sheet], choices: Choices) -> Iterator[Curve]:
    """Yield each pair of n and k, whether they stand side by side or in tables of their own."""
    reals: list[_Source] = []
    imaginaries: list[_Source] = []
    names: list[str] = []
    for sheet in sheets_with(sheets, choices, "wavelength", "n", "k", "e1", "e2"):
        axes, n, k = _nk_columns(sheet, choices)
        columns = sorted([*n, *k], key=lambda column: column.index)
        axis_of = {value.index: axis for axis, value in paired(axes, columns, sheet, choices)}
        reals += [_Source(sheet, axis_of[column.index], column) for column in n]
        imaginaries += [_Source(sheet, axis_of[column.index], column) for column in k]
        names += curve_names(n, sheet) if n else []
    if not reals:
        raise ValueError("The file gives k or ε₂ alone, and a material needs n or ε₁ too.")
    if len(imaginaries) not in (0, len(reals)):
        cause = f"The file has {len(reals)} columns of n and {len(imaginaries)} of k"
        raise choices.columns_needed(reals[0].sheet, cause)
    for position, (name, real) in enumerate(zip(names, reals, strict=True)):
        imaginary = imaginaries[position] if imaginaries else None
        yield Curve(name, functools.partial(_built, real, imaginary, choices))
