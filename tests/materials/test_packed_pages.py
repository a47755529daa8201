"""The n,k that are shipped as arrays are those of the database."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from pvengine.materials import database, packed_pages
from tests.base.test_importing import run

NEEDED = set(runpy.run_path(Path(__file__).parents[2] / "scripts/pack_nk.py")["needed"]())


def test_every_default_page_is_packed_and_no_other():
    with np.load(packed_pages.FILE) as packed:
        assert set(packed) == {packed_pages.packed_name(*page) for page in NEEDED}


@pytest.mark.parametrize("page", sorted(NEEDED, key=str), ids=str)
def test_a_packed_page_matches_the_database(page):
    ours, theirs = packed_pages.load(*page), database.load(*page)
    np.testing.assert_allclose(ours.wavelength_nm, theirs.wavelength_nm, rtol=1e-14)
    np.testing.assert_allclose(ours.nk.real, theirs.nk.real, rtol=1e-11)
    np.testing.assert_allclose(ours.nk.imag, theirs.nk.imag, rtol=1e-11, atol=np.finfo(float).tiny)
    assert ours[2:] == theirs[2:]


def test_a_first_curve_does_not_open_the_database():
    code = "import sys, pvengine as pv; pv.solve_iv(pv.presets.gaas()); print(*sys.modules)"
    assert "refractiveindex" not in run(code).split()
