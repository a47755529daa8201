"""Measured files, from a path or an upload. See docs/models/measurements.md."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pvengine.base import limits
from pvengine.base.errors import collected_warnings, unknown_name
from pvengine.base.text_encodings import decoded
from pvengine.light.sources import Tabulated
from pvengine.materials.optical_constants import OpticalConstants, TabulatedNK
from pvengine.measurements.measured_iv import MeasuredIV
from pvengine.measurements.measured_optics import (
    MeasuredEllipsometry,
    MeasuredEQE,
    MeasuredReflectance,
)
from pvengine.measurements.readers.ambiguity import AmbiguousFileError
from pvengine.measurements.readers.data_file import (
    DataFile,
    Source,
    Units,
    check_kind,
    content_of,
    curves_of,
    sheets_of,
)
from pvengine.measurements.readers.database_pages import is_yaml_page, yaml_nk
from pvengine.measurements.readers.selection import Choices, ColumnChoices, Curve
from pvengine.measurements.readers.sopra_files import folder_nk, sopra_nk
from pvengine.measurements.readers.workbooks import is_workbook


def _file_name(source: Source) -> str:
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


def _nk_in_own_layout(content: bytes, name: str) -> TabulatedNK | None:
    """Return the n,k of a file that is not a table of columns."""
    if is_workbook(content):
        return None
    text = decoded(content, code_page=True)
    return yaml_nk(text, name) if is_yaml_page(text) else sopra_nk(text, name)


def _chosen(curves: Mapping[str, Curve], curve: str | int | None) -> str:
    names = list(curves)
    if curve is None and len(names) > 1:
        listed = ", ".join(map(repr, names[:12])) + (", …" if len(names) > 12 else "")
        advice = f"choose one, as in curve={names[0]!r}, or get them all from pv.io.read_all"
        try:
            with collected_warnings():
                curves[names[0]].build(names[0])
        except AmbiguousFileError as next_question:  # Asked now, to save the user a round.
            advice += (
                f"; also, t{str(next_question)[1:-1]}" if next_question.cause[0] == "T" else ""
            )
        except ValueError:
            pass  # It may not be the curve that is wanted.
        raise AmbiguousFileError(f"The file holds {len(names)} curves ({listed})", advice, "curve")
    if isinstance(curve, str):
        matches = [name for name in names if name.lower() == curve.lower()]
        if curve not in curves and len(matches) != 1:
            raise ValueError(unknown_name("a curve of this file", curve, filter(None, names)))
        return curve if curve in curves else matches[0]
    if curve is not None and curve not in range(-len(names), len(names)):
        raise ValueError(
            f"curve must be a name or a position from 0 to {len(names) - 1}, not {curve!r:.40}."
        )
    return names[int(curve or 0)]


def _read(
    kind: str,
    source: Source,
    choices: Choices,
    curve: str | int | None,
    decimal: str | None,
    label: str = "",
) -> Any:
    most_points = limits.VOLTAGES if kind == "iv" else limits.WAVELENGTHS
    curves = curves_of(sheets_of(source, decimal, most_points), kind, choices)
    name = _chosen(curves, curve)
    # A material's or a lamp's name ends up in legends, where the file's name says the most.
    return curves[name].build(", ".join(filter(None, [label, name])))


def read_iv(
    source: Source,
    *,
    columns: ColumnChoices | None = None,
    units: Units | None = None,
    area_cm2: float | None = None,
    irradiance_mW_cm2: float | None = None,
    curve: str | int | None = None,
    decimal: str | None = None,
) -> MeasuredIV:
    """Return the current-voltage curve in a text or xlsx file; its `notes` say how it was read.

    A file that leaves something open raises a `ValueError` naming the argument that settles it.

    Args:
        source: A path, or the bytes of an upload.
        columns: Positions from 0, or headings, as in `{"voltage": 1, "current": 0}`.
        units: As in `{"current": "mA/cm2"}`; these override the file's.
        area_cm2: The area, for a current that is not a density.
        irradiance_mW_cm2: The light, against which Jsc and the power are checked. By default it
            is what the file states, or else one sun.
        curve: A name or a position from 0, if the file holds several curves.
        decimal: "," or ".", if numbers such as 1,234 can be read both ways.
    """
    choices = Choices("iv", columns, units, area_cm2, irradiance_mW_cm2=irradiance_mW_cm2)
    return _read("iv", source, choices, curve, decimal)


def read_eqe(
    source: Source,
    *,
    columns: ColumnChoices | None = None,
    units: Units | None = None,
    curve: str | int | None = None,
    decimal: str | None = None,
) -> MeasuredEQE:
    """Return the EQE, or the spectral response as an EQE, in a file; see `read_iv`.

    The keys of `columns` and `units` are "wavelength" and "eqe". Several columns on one axis are
    the junctions of one cell, unless they add up to far more than 1, which makes them curves of
    their own. `columns={"eqe": [1, 2]}` names the junctions.
    """
    return _read("eqe", source, Choices("eqe", columns, units), curve, decimal)


def read_reflectance(
    source: Source,
    *,
    columns: ColumnChoices | None = None,
    units: Units | None = None,
    curve: str | int | None = None,
    decimal: str | None = None,
) -> MeasuredReflectance:
    """Return the reflectance in a file; see `read_iv`. The keys are "wavelength" and "reflectance"."""
    return _read("reflectance", source, Choices("reflectance", columns, units), curve, decimal)


def read_spectrum(
    source: Source,
    *,
    columns: ColumnChoices | None = None,
    units: Units | None = None,
    curve: str | int | None = None,
    decimal: str | None = None,
) -> Tabulated:
    """Return the spectrum in a file as a light source; see `read_iv`.

    The keys are "wavelength" and "irradiance". Readings that noise has made negative become 0.
    """
    choices = Choices("spectrum", columns, units)
    return _read("spectrum", source, choices, curve, decimal, _file_name(source))


def read_ellipsometry(
    source: Source,
    *,
    columns: ColumnChoices | None = None,
    units: Units | None = None,
    angle_deg: float | None = None,
    curve: str | int | None = None,
    decimal: str | None = None,
) -> MeasuredEllipsometry:
    """Return Ψ and Δ at every angle in a Woollam export or a table; see `read_iv`.

    The keys are "wavelength", "angle", "psi" and "delta". `angle_deg` is for a file with no angle.
    """
    choices = Choices("ellipsometry", columns, units, angle_deg=angle_deg)
    return _read("ellipsometry", source, choices, curve, decimal)


def read_nk(
    source: Source,
    *,
    columns: ColumnChoices | None = None,
    units: Units | None = None,
    curve: str | int | None = None,
    decimal: str | None = None,
    **composition: float,
) -> OpticalConstants:
    """Return optical constants, ready for `nk=` of a material; see `read_iv`.

    It reads tables, Woollam and Sentech .mat files, Sopra files, and refractiveindex.info CSV and
    YAML. The keys are "wavelength" with "n" and "k", "n" and "alpha", or "e1" and "e2". `source` may
    also be a folder of the Sopra database: `curve` then names the material, and a keyword such as
    `Al=0.4` gives an alloy's composition.
    """
    choices = Choices("nk", columns, units)
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):  # noqa: PTH112
        return folder_nk(Path(source), curve, composition)
    for keyword in composition:
        raise TypeError(
            unknown_name(
                "an argument for one file", keyword, ("columns", "units", "curve", "decimal")
            )
        )
    content, name = content_of(source), _file_name(source)
    own = _nk_in_own_layout(content, name or "a file")
    if own and (columns or units):
        raise ValueError("This file's layout fixes its columns and units, so neither can be given.")
    return own or _read("nk", content, choices, curve, decimal, name)


def read_all(
    source: Source,
    kind: str | None = None,
    *,
    columns: ColumnChoices | None = None,
    units: Units | None = None,
    area_cm2: float | None = None,
    angle_deg: float | None = None,
    irradiance_mW_cm2: float | None = None,
    decimal: str | None = None,
) -> dict[str, Any]:
    """Return every curve in a file, in order, by the names that `curve=` takes; see `read_iv`.

    `kind` is "iv", "eqe", "reflectance", "spectrum", "nk" or "ellipsometry"; by default the
    headings decide.
    """
    check_kind(kind)
    content = content_of(source)
    if kind in (None, "nk") and (own := _nk_in_own_layout(content, _file_name(source) or "a file")):
        return {"": own}
    curves = DataFile(content, decimal=decimal).curves(
        kind,
        columns=columns,
        units=units,
        area_cm2=area_cm2,
        angle_deg=angle_deg,
        irradiance_mW_cm2=irradiance_mW_cm2,
    )
    return {name: read() for name, read in curves.items()}
