"""The panel that shows how a measured file was understood, and lets the user correct it."""

import contextlib
import dataclasses
import functools
import html
import math
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w

import pvengine as pv
from pvengine.base.errors import Caution, collected_warnings
from pvengine.base.fields import FieldSpec
from pvengine.measurements import Measurement
from pvwidgets.parts.controls import Choice, Control, Number
from pvwidgets.parts.elements import (
    column,
    format_number,
    lean,
    remarks_html,
    replace_children,
    table_html,
)

_KINDS = {
    "iv": "current-voltage",
    "eqe": "EQE",
    "reflectance": "reflectance",
    "ellipsometry": "ellipsometry",
}
_ELSEWHERE = {
    "nk": "optical constants; open it on the Materials page (a MaterialPicker)",
    "spectrum": "a spectrum; open it on the Sunlight page (a SpectrumExplorer)",
}
_NAMES = {"eqe": "EQE", "psi": "Ψ", "delta": "Δ", "wavelength": "Wavelength"}
_ASKED = {
    "kind": "what was measured",
    "columns": "the columns",
    "area_cm2": "the area",
    "angle_deg": "the angle",
    "decimal": "the decimal mark",
}
_AREA = FieldSpec("Area", "cm²", above=0, slider=(0.01, 300), log=True, unset="from the file")
_IRRADIANCE = FieldSpec(
    "Irradiance", "mW/cm²", above=0, slider=(0.1, 1e5), log=True, unset="from the file"
)
_ANGLE = FieldSpec("Angle", "°", above=0, at_most=90, slider=(40, 85), unset="from the file")
_NUMBERS = {
    "iv": {"area_cm2": _AREA, "irradiance_mW_cm2": _IRRADIANCE},
    "ellipsometry": {"angle_deg": _ANGLE},
}
_AUTOMATIC = ("from the file", None)
_SHOWN_ROWS, _SHOWN_COLUMNS = 3, 12
_MOST_OVERLAID = 12


@dataclasses.dataclass
class _File:
    """An upload, and what the user has said about it."""

    name: str
    content: bytes
    said: dict[str, Any] = dataclasses.field(default_factory=dict)
    parsed: pv.io.DataFile | None = None
    kind: str | None = None
    curves: list[str] = dataclasses.field(default_factory=list)
    beside: dict[str, Measurement] = dataclasses.field(default_factory=dict)

    @functools.cached_property
    def checksum(self) -> int:
        return zlib.crc32(self.content)

    @property
    def headings(self) -> dict[int, str]:
        return self.parsed.headings if self.parsed else {}

    def by_quantity(self, argument: str) -> dict[str, Any]:
        quantities = pv.io.FILE_QUANTITIES[self.kind] if self.kind else ()
        return {q: self.said[key] for q in quantities if (key := f"{argument} {q}") in self.said}

    def arguments(self) -> dict[str, Any]:
        """Return the keywords with which the engine's reader gives the same measurement."""
        own = _NUMBERS.get(self.kind or "", {})
        given = {name: self.by_quantity(name) for name in ("columns", "units")}
        given |= {name: self.said.get(name) for name in (*own, "decimal")}  # type: ignore[misc]
        if len(self.curves) > 1:
            given["curve"] = self.curve  # type: ignore[assignment]
        return {name: value for name, value in given.items() if value}

    @property
    def curve(self) -> str:
        return self.said["curve"] if self.said.get("curve") in self.curves else self.curves[0]

    def read(self) -> Measurement:
        self.curves, self.beside = [], {}
        self.parsed = self.parsed or pv.io.DataFile(
            self.content, decimal=self.said.get("decimal"), name=self.name
        )
        self.kind = None
        kind = self.said.get("kind") or self.parsed.kind()
        if kind in _ELSEWHERE:
            raise ValueError(f"{self.name} holds {_ELSEWHERE[kind]}.")
        self.kind = kind
        curves = self.parsed.curves(
            kind,
            columns=self.by_quantity("columns"),
            units=self.by_quantity("units"),
            **{name: self.said.get(name) for name in _NUMBERS.get(kind, {})},
        )
        self.curves = list(curves)
        measured = curves[self.curve]()
        first = self.curves.index(self.curve) // _MOST_OVERLAID * _MOST_OVERLAID
        for name in self.curves[first : first + _MOST_OVERLAID]:
            with contextlib.suppress(ValueError):  # Choosing that curve says what is wrong with it.
                self.beside[name] = measured if name == self.curve else curves[name]()
        return measured


class FileReading:
    """Reads uploads, and hands each measurement to `opened`.

    A file with no table changes nothing. One that leaves a question open is shown here with that
    question, and is `waiting` until that is answered.

    Args:
        opened: Takes each measurement.
        changed: Is called when a file starts to wait.
        answered: Takes the `answers`, whenever the user gives one.
        fail: Takes the error of an answer that does not help.

    Attributes:
        waiting: Why the file that is named on screen gives no measurement; empty if it does.
        controls: By what they set, such as "curve", "area_cm2" or "units current".
    """

    def __init__(
        self,
        opened: Callable[[Measurement], None],
        changed: Callable[[], None],
        answered: Callable[[dict[str, Any]], None],
        fail: Callable[[Exception], None],
    ) -> None:
        self._opened, self._changed, self._answered, self._fail = opened, changed, answered, fail
        self.waiting = ""
        self._answers: dict[str, Any] = {}
        self._file: _File | None = None
        self._last_read: tuple[Measurement, str] | None = None
        self._layout: object = None
        self.controls: dict[str, Control] = {}
        self.account, self._holder = lean(w.HTML), column()
        self.details = lean(w.HTML)
        self.widget = column(self.account, self._holder, self.details)

    def open(self, name: str, content: bytes) -> None:
        """Read a new file."""
        file = _File(name, content)
        file.said = self._said_about(file)
        self._read(file)

    def _said_about(self, file: _File) -> dict[str, Any]:
        said = dict(self._answers)
        return said if said.pop("file", None) == file.checksum else {}

    def take_answers(self, answers: Mapping[str, Any]) -> None:
        """Take what was said about a file, which its checksum under "file" identifies."""
        if answers.get("kind", "iv") not in list(_KINDS):
            raise ValueError(f"A file cannot be read as {answers['kind']!r:.40}.")
        self._answers = dict(answers)
        file = self._file
        if file and answers.get("file") == file.checksum and self._said_about(file) != file.said:
            file.said, file.parsed = self._said_about(file), None
            self._read(file)

    def curves_beside(self, measured: Measurement) -> dict[str, Measurement]:
        """Return the curves of the file that `measured` came from, by name, with itself."""
        beside = self._file.beside if self._file else {}
        return beside if any(curve is measured for curve in beside.values()) else {}

    def call_for(self, measured: Measurement) -> str | None:
        """Return the Python that reads `measured`, if it came from a file here."""
        return self._last_read[1] if self._last_read and self._last_read[0] is measured else None

    def describe(self, measured: Measurement) -> None:
        """Show the notes of a measurement that was not read here."""
        if self.call_for(measured) is None:
            self._file, self.waiting = None, ""
            self._show(measured.name, measured.notes)

    def _read(self, file: _File) -> None:
        try:
            with collected_warnings():  # The measurement keeps them, and the fitter shows them.
                measured = file.read()
        except ValueError as error:
            is_question = isinstance(error, pv.io.AmbiguousFileError)
            problem = str(error)
            if isinstance(error, pv.io.AmbiguousFileError):
                asked = _ASKED.get(error.argument) or f"the {_name(error.quantity).lower()} unit"
                problem = f"{error.cause}; choose {asked.replace('eqe', 'EQE')} under File."
            if is_question or file.headings:
                self._file = file
                self._show(f"{file.name} (not opened yet)", (), problem)
                self.waiting = problem
                self._changed()
            raise ValueError(problem) from None
        keywords = "".join(f", {name}={value!r}" for name, value in file.arguments().items())
        self._file, self.waiting = file, ""
        self._last_read = measured, f"pv.io.read_{file.kind}({file.name!r}{keywords})"
        self._show(file.name, measured.notes)
        self._opened(measured)

    def _say(self, key: str, value: Any) -> None:
        file = self._file
        if file is None:
            return
        file.said = {k: v for k, v in (file.said | {key: value}).items() if v is not None}
        if key == "decimal":
            file.parsed = None
        self._answered({"file": file.checksum, **file.said})
        try:
            self._read(file)
        except Exception as error:
            self._fail(error)

    def _options(self, file: _File) -> dict[str, tuple[str, list[tuple[str, Any]]]]:
        """Return the label and the choices of each list."""
        kinds = [(label, kind) for kind, label in _KINDS.items()]
        found = (
            (f"{_KINDS[file.kind]} (found)", None)
            if file.kind and "kind" not in file.said
            else _AUTOMATIC
        )
        lists: dict[str, tuple[str, list[tuple[str, Any]]]] = {
            "kind": ("Measured", [found, *kinds])
        }
        if len(file.curves) > 1:
            lists["curve"] = ("Curve", [(name, name) for name in file.curves[:200]])
        columns = [
            (f"{index} {heading}".strip(), index) for index, heading in file.headings.items()
        ][:200]
        for quantity in pv.io.FILE_QUANTITIES[file.kind] if file.kind else ():
            lists[f"columns {quantity}"] = (f"{_name(quantity)} column", [_AUTOMATIC, *columns])
            units = [
                (unit.replace("m2", "m²").replace("u", "µ"), unit)
                for unit in pv.io.FILE_UNITS[quantity]
            ]
            lists[f"units {quantity}"] = (f"{_name(quantity)} unit", [_AUTOMATIC, *units])
        if not file.headings or "decimal" in file.said:
            lists["decimal"] = ("Decimal mark", [_AUTOMATIC, ("point", "."), ("comma", ",")])
        return lists

    def _show(self, title: str, notes: tuple[str, ...], problem: str = "") -> None:
        file = self._file
        remarks = remarks_html([note for note in notes if not isinstance(note, Caution)][:12])
        self.account.value = (
            f'<b style="overflow-wrap: anywhere">{html.escape(title)}</b>'
            + (f'<div class="pv-warning">{html.escape(problem)}</div>' if problem else "")
            + ("" if file else remarks)
        )
        self.details.value = _preview(file) + remarks if file else ""
        lists = self._options(file) if file else {}
        if (lists, file and file.kind) != self._layout:
            self._layout = lists, file and file.kind
            self._rebuild(lists, file.kind if file else None)
        for key, control in self.controls.items() if file else ():
            control.show(file.curve if file and key == "curve" else file and file.said.get(key))

    def _rebuild(
        self, lists: dict[str, tuple[str, list[tuple[str, Any]]]], kind: str | None
    ) -> None:
        self.controls = {
            key: Choice(FieldSpec(label), options, functools.partial(self._say, key))
            for key, (label, options) in lists.items()
        }
        for key, spec in _NUMBERS.get(kind or "", {}).items():
            self.controls[key] = Number(
                spec, functools.partial(self._say, key), self._fail, optional=True
            )
        replace_children(self._holder, [control.widget for control in self.controls.values()])


def _name(quantity: str) -> str:
    return _NAMES.get(quantity, quantity.capitalize())


def _preview(file: _File | None) -> str:
    """Lay out the first rows as they stand in the file, under the positions of the columns."""
    if not (file and file.parsed and file.headings):
        return ""
    headings = list(file.headings.items())[:_SHOWN_COLUMNS]
    shown = list(file.parsed.numbers.values())[:_SHOWN_COLUMNS]
    rows = zip(*(values[:_SHOWN_ROWS] for values in shown), strict=True)
    return table_html(
        [f"{index} {heading[-24:]}".strip().replace(" ", "\u00a0") for index, heading in headings],
        ([format_number(value) if math.isfinite(value) else "" for value in row] for row in rows),
    )
