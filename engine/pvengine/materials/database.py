"""Pages of the refractiveindex.info database, through the `refractiveindex` package."""

import functools
import math
from typing import NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.errors import MissingDataError, nearest

_RELATIVE_STEP = 4e-4
"""Pages are resampled this finely (0.25 nm at 600 nm), well below their own spacing."""


class Page(NamedTuple):
    """A page sampled at rising wavelengths."""

    wavelength_nm: Floats
    nk: Complexes
    has_k: bool


class PageMatch(NamedTuple):
    """A page found by `search`. `pv.material(match.path)` loads it."""

    path: str
    title: str


def search(words: str) -> list[PageMatch]:
    """Return the pages of the n,k database that mention all of `words`, best first."""
    import refractiveindex

    return [
        PageMatch(f"{match.shelf}/{match.book}/{match.page}", f"{match.book_name}: {match.name}")
        for match in refractiveindex.search(words)
    ]


def sampling_nm(shortest_nm: float, longest_nm: float, step_nm: float | None = None) -> Floats:
    """Return the wavelengths at which a page with this range is sampled."""
    if step_nm:
        return np.linspace(shortest_nm, longest_nm, round((longest_nm - shortest_nm) / step_nm) + 1)
    count = math.ceil(math.log(longest_nm / shortest_nm) / _RELATIVE_STEP) + 1
    return np.geomspace(shortest_nm, longest_nm, count)


@functools.lru_cache(maxsize=128)
def load(path: str, step_nm: float | None = None) -> Page:
    """Sample the page at `path` where it has both n and k; every `step_nm` if that is given."""
    import refractiveindex

    try:
        with np.errstate(all="ignore"):
            page = refractiveindex.RefractiveIndexMaterial(*path.split("/", 2))
    except (KeyError, TypeError):
        guess = nearest(path, (match.path for match in search("")))
        advice = f"did you mean {guess!r}?" if guess else "pv.materials.search finds pages."
        raise ValueError(
            f"{path!r} is not a shelf/book/page of the n,k database; {advice}"
        ) from None
    try:
        shortest, longest = page.get_wl_range()
    except Exception:  # The package raises plain Exception for a page that has only k.
        raise MissingDataError(f"The page {path} has no range with a refractive index.") from None
    wavelength_nm = sampling_nm(shortest, longest, step_nm)
    with np.errstate(all="ignore"):
        n = page.get_refractive_index(wavelength_nm) * np.ones_like(wavelength_nm)
    try:
        k, has_k = page.get_extinction_coefficient(wavelength_nm), True
    except refractiveindex.NoExtinctionCoefficient:
        k, has_k = np.zeros_like(n), False
    valid = np.isfinite(n) & np.isfinite(k) & (n > 0)
    if not valid.any():
        raise MissingDataError(f"The page {path} gives no usable refractive index.")
    # Measured k scatters around zero in a clear range; a negative value would be gain.
    return Page(wavelength_nm[valid], (n + 1j * np.maximum(k, 0))[valid], has_k)
