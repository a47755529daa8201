"""The sheets of an xlsx workbook, which is measured before it is opened."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeVar

from pvengine.base import limits

Value = TypeVar("Value")

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CHUNK_BYTES = 2**20
_ROW = re.compile(rb"<(?:\w{1,9}:)?row\b(?:[^<>]{0,200}?\br=[\"'](\d{1,18}))?")
_CELL_OR_TEXT = re.compile(rb"<(?:\w{1,9}:)?(?:c|si)[\s/>]")
_FAR_CELL = re.compile(rb"\br=[\"']([A-Z]{3})(\d{1,9})")


def is_workbook(content: bytes) -> bool:
    """Tell an Excel file by its content, since an upload has no extension."""
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


@contextlib.contextmanager
def _damage_named() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They concern styles.
            yield
    except Exception as error:  # A damaged archive fails in openpyxl with almost any exception.
        raise ValueError(
            "The file starts as an xlsx workbook, but is damaged or cut short; save it again."
        ) from error


def _chunks(part: IO[bytes]) -> Iterator[bytes]:
    """Yield a part of the archive in pieces that cut no tag in two."""
    rest = b""
    while True:
        with _damage_named():
            piece = part.read(_CHUNK_BYTES)
        if not piece:
            return
        whole, mark, tail = (rest + piece).rpartition(b">")
        rest = tail[-1000:]
        yield whole + mark


def _check_size(archive: zipfile.ZipFile) -> None:
    """Count rows and cells in the raw XML. A lone cell far out costs all those before it."""
    unpacked = sum(entry.file_size for entry in archive.infolist())
    limits.require_at_most(unpacked, limits.UNPACKED_BYTES, "unpacked bytes")
    cells = 0
    for entry in archive.infolist():
        with _damage_named():
            part = archive.open(entry)
        rows = 0
        for chunk in _chunks(part):
            numbers = _ROW.findall(chunk)
            rows = max([rows + len(numbers), *map(int, filter(None, numbers))])
            limits.require_at_most(rows, limits.FILE_ROWS, "rows")
            last_in_row = {row: letters for letters, row in _FAR_CELL.findall(chunk)}
            widths = [676 * (a - 64) + 26 * (b - 64) + c - 64 for a, b, c in last_in_row.values()]
            limits.require_at_most(max(widths, default=0), limits.FILE_COLUMNS, "columns")
            cells += max(len(_CELL_OR_TEXT.findall(chunk)), sum(widths))
            limits.require_at_most(cells, limits.FILE_CELLS, "cells")
        cells += rows
        limits.require_at_most(cells, limits.FILE_CELLS, "cells")


def workbook_sheets(
    content: bytes, convert: Callable[[Any, bool], Value]
) -> list[tuple[str, list[list[Value]]]]:
    """Return each sheet's name and rows. `convert` takes a value, and whether it shows as percent."""
    if content.startswith(_OLD_EXCEL):
        raise ValueError("This is an old or protected Excel file; save it as plain xlsx or CSV.")
    with _damage_named():
        archive = zipfile.ZipFile(io.BytesIO(content))
    with archive:
        names = archive.namelist()
        if not any(re.search(r"workbook\w*\.xml$", name) for name in names):
            kind = (
                "an OpenDocument file" if "content.xml" in names else "a zip archive or xlsb file"
            )
            raise ValueError(
                f"This is {kind}, not an xlsx workbook; save the table as xlsx or CSV."
            )
        _check_size(archive)

    import openpyxl

    sheets = []
    with _damage_named():
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # Some programs declare a wrong size.
            rows = [
                [convert(cell.value, "%" in (cell.number_format or "")) for cell in row]
                for row in sheet.iter_rows()
            ]
            sheets.append((sheet.title, rows))
    return sheets
