"""Input past a limit is refused by a count, before any parser sees it."""

import io
import json
import tomllib
import zipfile

import openpyxl
import pytest

import pvengine as pv
from pvengine.base import limits
from pvengine.io import designs
from pvengine.measurements.readers import spreadsheet
from tests.measurements.test_readers import CURRENT, HEADER, VOLTS, assert_is_the_curve


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail(f"{name} was reached."))


def workbook(old=b"", new=b""):
    """Return a workbook of one curve, with `old` replaced in the XML of its sheet."""
    book = openpyxl.Workbook()
    for row in [HEADER, *zip(VOLTS, CURRENT, strict=True)]:
        book.active.append(row)
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited := io.BytesIO(), "w") as target:
        for name in source.namelist():
            part = source.read(name)
            assert "sheet1" not in name or old in part
            target.writestr(name, part.replace(old, new) if "sheet1" in name else part)
    return edited.getvalue()


@pytest.mark.parametrize(
    ("read", "make", "words"),
    [
        (pv.io.read_iv, lambda: b"0,1\n" * (limits.FILE_ROWS + 1), "rows"),
        (pv.io.read_iv, lambda: b"\n" * (3 * limits.FILE_ROWS), "lines"),
        (pv.io.read_iv, lambda: (b"1," * limits.FILE_COLUMNS + b"1\n") * 60, "columns"),
        (pv.io.read_iv, lambda: (b"1\t" * 10_000 + b"1\n") * 1001, "cells"),
        (pv.io.read_eqe, lambda: "".join(map("{},1\n".format, range(200_002))).encode(), "points"),
        (pv.io.read_nk, lambda: b"4 400 900 999999999\n1.5 0\n1.5 0\n", "wavelengths"),
    ],
)
def test_text(monkeypatch, read, make, words):
    forbid(monkeypatch, spreadsheet, "_typed")
    with pytest.raises(ValueError, match=f"{words} is past the limit"):
        read(make())


def test_a_file_is_measured_before_it_is_read(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    for read in (pv.io.read_iv, pv.io.load, pv.io.read_material):
        with pytest.raises(ValueError, match="past the limit of 50 MiB"):
            read(tmp_path / "large")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (b'<row r="2000000000"/>', "rows"),
        (b'<row r="50"><c r="ZZZ50"/></row>', "columns"),
        (b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (n, n) for n in range(50, 700)), "cells"),
        (b" " * 200_000, "unpacked bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_workbooks(monkeypatch, rows, words):
    content = workbook(b"</sheetData>", rows + b"</sheetData>")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 200_000)
    forbid(monkeypatch, openpyxl, "load_workbook")
    with pytest.raises(ValueError, match=rf"^[\d,]+ {words} is past the limit"):
        pv.io.read_iv(content)


def test_a_workbook_that_only_declares_a_huge_size_is_read():
    assert_is_the_curve(pv.io.read_iv(workbook(b'ref="A1:B42"', b'ref="A1:XFD1048576"')))


def test_a_damaged_workbook_and_other_archives_are_named():
    with zipfile.ZipFile(other := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    for content, words in [
        (workbook()[:-200], "cut short"),
        (workbook(b"</sheetData>", b"<"), "damaged"),
        (other.getvalue(), "OpenDocument"),
    ]:
        with pytest.raises(ValueError, match=words):
            pv.io.read_iv(content)


def test_designs_and_materials(monkeypatch):
    layers = {"type": "SolarCell", "items": [{"type": "Layer"}] * (limits.LAYERS + 1)}
    forbid(monkeypatch, designs, "description_type")
    with pytest.raises(ValueError, match="layers is past the limit"):
        pv.io.from_json(json.dumps({"format_version": 1, "design": layers}))
    with pytest.raises(ValueError, match="digits in one number"):
        pv.io.from_json("1" * 5000)
    with pytest.raises(ValueError, match="too deeply"):
        pv.io.read_material(b"a = " + b"[" * 5000)
    forbid(monkeypatch, json, "loads")
    forbid(monkeypatch, tomllib, "loads")
    with pytest.raises(ValueError, match="items is past the limit"):
        pv.io.load(b"[" + b"{}," * limits.DESIGN_ITEMS)
    with pytest.raises(ValueError, match="past the limit"):
        pv.io.read_material(b"n = [" + b"1," * 4 * limits.WAVELENGTHS + b"]")
