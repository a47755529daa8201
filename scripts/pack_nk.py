"""Pack the database pages of the built-in materials: `python scripts/pack_nk.py`.

Run it after naming another page in nk_defaults.toml, or for a new release of the database. Samples that
lie on a straight line between their neighbours are left out.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.materials import database
from pvengine.materials.packed_pages import FILE, packed_name
from pvengine.materials.parameter_tables import table

_STRAIGHT = 2e-14
"""A bend of this share of the value is rounding."""


def needed(rows: Mapping[str, Any] | None = None) -> Iterator[tuple[str, float | None]]:
    """Yield the path, and any step, of each page that the default n,k are made from."""
    rows = table("nk_defaults") if rows is None else rows
    yield from ((rows[key], None) for key in ("page", "n_beyond_range") if key in rows)
    if "log_k_step_nm" in rows:
        yield rows["page"], rows["log_k_step_nm"]
    for row in rows.values():
        if isinstance(row, dict):
            yield from needed(row)


def _corners(page: database.Page) -> Floats:
    """Return the rows of wavelength, n and k, at the samples where n or k bends."""
    samples = np.array([page.wavelength_nm, page.nk.real, page.nk.imag])
    before, here, after = samples[:, :-2], samples[:, 1:-1], samples[:, 2:]
    on_line = before + (after - before) * (here[0] - before[0]) / (after[0] - before[0])
    bends = (np.abs(on_line - here) > _STRAIGHT * here)[1:].any(axis=0)
    return samples[:, np.concatenate([[True], bends, [True]])]


def pack() -> None:
    """Write the file from the installed database."""
    pages: dict[str, Any] = {packed_name(*it): _corners(database.load(*it)) for it in needed()}
    np.savez_compressed(FILE, **pages)


if __name__ == "__main__":
    pack()
