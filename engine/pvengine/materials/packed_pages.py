"""The database pages of the built-in materials, shipped as arrays, since the database is slow to open.

scripts/pack_nk.py makes the file.
"""

import functools
from pathlib import Path

import numpy as np

from pvengine.materials import database

FILE = Path(__file__).parent / "data" / "nk_pages.npz"


def packed_name(path: str, step_nm: float | None) -> str:
    """Return the name of a page's rows of wavelength, n and k in the file."""
    return f"{path} every {step_nm:g} nm" if step_nm else path


@functools.cache
def load(path: str, step_nm: float | None = None) -> database.Page:
    """Return what `database.load` gave for a page when it was packed."""
    with np.load(FILE) as packed:
        corners_nm, n, k = packed[packed_name(path, step_nm)]
    wavelength_nm = database.sampling_nm(corners_nm[0], corners_nm[-1], step_nm)
    nk = np.interp(wavelength_nm, corners_nm, n) + 1j * np.interp(wavelength_nm, corners_nm, k)
    return database.Page(wavelength_nm, nk, bool(k.any()))
