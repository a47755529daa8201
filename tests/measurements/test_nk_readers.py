"""n,k files in each layout, written here with made-up numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pvengine as pv

HC = 1239.841984
EXPECTED = [2.5 + 0.2j, 2.25 + 0.1j, 2.0]
AT_NM = [400, 500, 600]


def starred(n):
    rows = "".join(f"DATA1*{i}*{nm:e}*{n}*0.0*\n" for i, nm in enumerate(AT_NM, 1))
    return f"VERSION*1*\nFORMAT*1*\nPOINTS*3*\n{rows}COMMENT*made up*\nEOF*\n"


@pytest.mark.parametrize(
    "text",
    [
        "400 2.5 0.2\n500 2.25 0.1\n600 2 0",
        "Wavelength (nm);k;n\n600;0;2\n500;-0,1;2,25\n400;-0,2;2,5",
        "wl,n\n0.4,2.5\n0.5,2.25\n0.6,2\n0.7,2\n\nwl,k\n0.3,0.3\n0.4,0.2\n0.6,0",
        '"Wavelength, µm",n,"Wavelength, µm",k\n0.4,2.5,0.4,0.2\n0.5,2.25,0.6,0\n0.6,2,,',
        f"A film: 140-1700nm\neV\nNK\n{HC / 400}\t2.5\t0.2\n{HC / 500}\t2.25\t0.1\n{HC / 600}\t2\t0",
        "A film\nANGSTROMS\nE1E2\n4000\t6.21\t1\n5000\t5.0525\t0.45\n6000\t4\t0",
        "VERSION*1*\nPOINTS*3*\nDATA1*1*4e2*2.5*0.2*\nDATA1*2*5e2*2.25*0.1*\nDATA1*3*6e2*2*0*\nEOF*",
        "4 400 600 2\r\n2.5 0.2\r\n2.25 0.1\r\n2 0\r\n",
        " 2, 0.6, 0.4, 2\n2,0\n2.25,0.1\n2.5,0.2\n",
        "DATA:\n  - type: tabulated nk\n    data: |\n      0.4 2.5 0.2\n      0.6 2 0\n",
    ],
)
def test_layouts(text):
    film = pv.custom_material("film", nk=pv.io.read_nk(text.encode()))
    assert_allclose(film.at().nk(AT_NM), EXPECTED, atol=1e-8)
    assert pv.io.from_json(pv.io.to_json(film)) == film


def test_sopra_steps_are_even_in_the_unit_of_the_file():
    nk = pv.io.read_nk(b"1 1.0 3.0 2\n2 0\n2.25 0.1\n2.5 0.2\n")
    assert_allclose(nk.wavelength_nm, [HC / 3, HC / 2, HC])
    assert_allclose(nk.n, [2.5, 2.25, 2])


def test_a_formula_with_a_shorter_table_of_k():
    nk = pv.io.read_nk(
        b"DATA:\n  - type: formula 2\n    wavelength_range: 0.3 5\n    coefficients: 0 1.5 0.02\n"
        b"  - type: tabulated k\n    data: |\n      0.4 0.002\n      0.8 0\n"
    )
    assert nk.range_nm == (400, 800)
    assert nk.nk(500) == pytest.approx(np.sqrt(1 + 1.5 * 0.25 / 0.23) + 0.0015j, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.4 2.5 0.2\n0.5 2.25 0.1\n0.6 2 0", "units="),
        ("400 2.5 0.2 1\n500 2.25 0.1 1\n600 2 0 1", "columns="),
        ("nm,n,k\n400,2.5,0.2\n500,2.25,-0.2\n600,2,0", "gain"),
        ("4 400 600 5\n2.5 0.2\n2.25 0.1\n", "promises 6 pairs"),
        ("POINTS*9*\nDATA1*1*4e2*2.5*0.2*\nDATA1*2*5e2*2.25*0.1*\n", "cut short"),
        ("DATA:\n  - type: tabulated k\n    data: |\n      0.4 1\n      0.5 1\n", "gives no n"),
        ("DATA:\n  - type: formula 12\n", "not a type"),
        ("DATA:\n\t- type: formula 1\n", "line 2"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(ValueError, match=words):
        pv.io.read_nk(text.encode())


def test_a_sopra_folder(tmp_path):
    (tmp_path / "RESIGE_GE").mkdir()
    for name, n in {"NI": 1.5, "RESIGE_GE/RESIGE20": 3, "RESIGE_GE/RESIGE100": 5}.items():
        (tmp_path / f"{name}.MAT").write_text(starred(n))
    for tenths in (0, 4, 10):
        (tmp_path / f"algaas{tenths}.nk").write_text(
            f"4 400 600 1\n{4 - tenths / 10} 0\n{4 - tenths / 10} 0\n"
        )
    for curve, composition, n in [
        ("Ni", {}, 1.5),
        ("ReSiGe", {"Ge": 0.2}, 3),
        ("ReSiGe", {"Si": 0.4}, 4),
        ("AlGaAs", {"Al": 0.4}, 3.6),
        ("AlGaAs", {"Al": 0.75}, 3.25),
    ]:
        assert pv.io.read_nk(tmp_path, curve=curve, **composition).nk(500) == pytest.approx(n)
    assert pv.io.read_nk(tmp_path / "RESIGE_GE", Ge=0.6).nk(500) == pytest.approx(4)
    for options, words in [
        ({}, "curve="),
        ({"curve": "Nii"}, "did you mean 'NI'"),
        ({"curve": "AlGaAs"}, "Al= or Ga="),
        ({"curve": "ReSiGe", "Ge": 0.1}, "Ge=0.2 to 1"),
        ({"curve": "Ni", "Al": 0.1}, "not an alloy"),
    ]:
        with pytest.raises(ValueError, match=words):
            pv.io.read_nk(tmp_path, **options)
