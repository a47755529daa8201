"""The base of all outputs: frozen, tabular, and able to say what they assume."""

import dataclasses
import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import read_only
from pvengine.base.description import PLAIN_TYPES, FrozenMapping
from pvengine.base.errors import Caution, missing_attribute
from pvengine.base.text_encodings import printable

if TYPE_CHECKING:
    import pandas as pd

_PREFIXES = ((1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"))
_WARNING_STYLE = "border-left:4px solid #e69f00;padding-left:8px"
_as_result = dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)


def _locked(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return read_only(value.view())
    if isinstance(value, dict):
        return FrozenMapping({key: _locked(item) for key, item in value.items()})
    if type(value) is tuple:
        return tuple([it if type(it) is str else _locked(it) for it in value])
    return value


@dataclass_transform(frozen_default=True, kw_only_default=True, eq_default=False)
class _Frozen:
    def __init_subclass__(cls) -> None:
        _as_result(cls)


class Result(_Frozen):
    """A solver's answer. Subclasses list their fields as annotations and define `columns`.

    Attributes:
        notes: The `warnings`, then the data sources and methods used.
    """

    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = vars(self)
        values |= {name: _locked(it) for name, it in values.items() if type(it) not in PLAIN_TYPES}
        cautions = (note for note in self.notes if isinstance(note, Caution))
        object.__setattr__(self, "notes", tuple(dict.fromkeys((*cautions, *self.notes))))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: _locked(value) for name, value in state.items()})

    if not TYPE_CHECKING:  # To a type checker, this would make every misspelt attribute valid.

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or hasattr(type(self), name):
                return object.__getattribute__(self, name)  # A property's own error stands.
            raise missing_attribute(self, name)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The notes that say why a figure may be wrong."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    def broken_laws(self) -> list[str]:
        """Return a sentence for each law of physics that these figures break."""
        return []

    def columns(self) -> Mapping[str, ArrayLike]:
        """Return the main table by column, with units in the names and the axis first."""
        return {}

    def summary(self) -> Mapping[str, str]:
        """Return the headline figures, each as text with its unit."""
        return {}

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the main table as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def __repr__(self) -> str:
        figures = ", ".join(f"{label} {value}" for label, value in self.summary().items())
        doubts = "".join(f"\n  Warning: {caution}" for caution in self.warnings)
        return printable(f"<{type(self).__name__}{': ' if figures else ''}{figures}{doubts}>")

    def _repr_html_(self) -> str:
        return summary_html(type(self).__name__, self.summary(), self.notes)


def summary_html(title: str, figures: Mapping[str, str], notes: Iterable[str]) -> str:
    """Lay out labelled figures, warnings in the open and other notes folded, for Jupyter."""
    rows = "".join(
        f"<tr><th>{html.escape(label)}</th><td>{html.escape(value)}</td></tr>"
        for label, value in figures.items()
    )
    doubts, items = "", ""
    for note in notes:
        if isinstance(note, Caution):
            doubts += (
                f'<p role="alert" style="{_WARNING_STYLE}"><b>Warning:</b> {html.escape(note)}</p>'
            )
        else:
            items += f"<li>{html.escape(note)}</li>"
    folded = f"<details><summary>Notes</summary><ul>{items}</ul></details>" if items else ""
    return f"<b>{html.escape(title)}</b><table>{rows}</table>{doubts}{folded}"


def unique_labels(names: Iterable[str]) -> tuple[str, ...]:
    """Number the repeats among `names`, so that each can head a column."""
    labels: dict[str, None] = {}
    for name in names:
        label, count = name, 1
        while label in labels:
            count += 1
            label = f"{name} ({count})"
        labels[label] = None
    return tuple(labels)


def with_prefix(value: float, unit: str) -> str:
    """Write a value to four figures with an SI prefix."""
    scale, prefix = next((pair for pair in _PREFIXES if abs(value) >= pair[0]), (1.0, ""))
    return f"{value / scale:.4g} {prefix}{unit}"
