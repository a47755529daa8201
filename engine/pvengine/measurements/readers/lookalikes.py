"""Columns that run from 0 to 1 like an EQE or a reflectance, but hold something else."""

import re
from collections.abc import Sequence

from pvengine.base.errors import Caution
from pvengine.measurements.readers.headings import Column

_SHARE = r"(?:%?[rt]|refl\w*|eqe|ipce|qe)(?![a-z])"
_FORMULA = re.compile(
    rf"(?:^|\()\s*1(?:00 ?%?)? ?[-/] ?{_SHARE}|\b(?:f|log|ln) ?\(\s*{_SHARE}|kubelka|\bk ?/ ?s\b"
    rf"|\b{_SHARE} ?(?:\+ ?{_SHARE}|/ ?r ?(?:0|max)|/ ?\(1|\)? ?(?:\^|\*\*) ?\d)|[×*] ?{_SHARE}"
    rf"|(?<![a-z])[dδ]{_SHARE} ?/|\bderivative",
    re.I,
)
"""What is worked out from one of them, such as 1 − R or dEQE/dE."""
_ANOTHER = re.compile(
    r"(?<![a-z])(?:abs|o\.?d|optical density|k-?m|apce|lhe|light.harvesting|collection|trans|haze"
    r"|emissi\w+|emittance|pl|el|(?:photo|electro)?luminescence|fluorescence|scatter\w*|loss(?:es)?"
    r"|gain|ratio|attenuat\w+|opacity)(?![a-z])|^%? ?a ?(?:\(%\)|\[%\]|%)?$",
    re.I,
)
"""These count only in a heading that names nothing else: "Abs. EQE" is an EQE."""
_NAMES_A_SAMPLE = re.compile(
    r"\d|sample|cell|device|probe|wafer|film|top|bot|mid|junction|total|result|calc|process|mean|average|^(?:[b-z]|values?|data)$",
    re.I,
)
_SIGNAL = re.compile(r"signal|\braw|reading|lock.?in|amplitude|magnitude|detector|channel", re.I)
_LABELS = {"eqe": "EQE", "reflectance": "reflectance"}


def holds_another(quantity: str, column: Column) -> bool:
    """Tell whether the heading of a candidate for `quantity` says that it is something else."""
    return quantity in _LABELS and bool(
        _FORMULA.search(column.heading) or (not column.quantity and _ANOTHER.search(column.heading))
    )


def refusal(quantity: str, column: Column) -> ValueError:
    """Word the refusal of a file whose only candidate is something else."""
    return ValueError(
        f"The heading of {column} names another quantity than the {_LABELS[quantity]}; "
        f"convert it, and head it {_LABELS[quantity]!r}."
    )


def heading_doubts(quantity: str, columns: Sequence[Column], are_chosen: bool) -> list[str]:
    """Warn of columns that are read as `quantity` against their headings, or on no word of them."""
    if quantity not in _LABELS:
        return []
    label, doubts = _LABELS[quantity], []
    for column in columns:
        # Among several columns, a heading is there to tell the samples apart.
        is_strange = len(columns) == 1 and column.name and not _NAMES_A_SAMPLE.search(column.name)
        is_other = column.is_named and column.quantity not in (quantity, "response")
        if holds_another(quantity, column) or is_other:
            doubts.append(
                f"The heading of {column} names another quantity, but it is read as {label}."
            )
        elif not (are_chosen or column.quantity) and (is_strange or _SIGNAL.search(column.name)):
            doubts.append(
                f"The heading of {column} does not say that it holds the {label}, as which it is "
                f'read; if it does, give columns={{"{quantity}": {column.index}}}.'
            )
    return [*map(Caution, doubts)]
