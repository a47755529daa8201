"""The default n,k page of each material, with its band edge mended.

Fitted pages absorb far below the gap, and measured ones often stop short of it. The treatments,
which are modelling choices, are defined at the head of data/nk_defaults.toml.
"""

import functools
import io
import math
from typing import Any, NamedTuple

import numpy as np

from pvengine.base.arrays import Complexes, Floats
from pvengine.base.constants import HC_EV_NM
from pvengine.materials import packed_pages
from pvengine.materials.parameter_tables import data_text, table

URBACH_DEPTH = 12
"""An exponential tail is cut off this many Urbach energies below the gap."""


class CuratedPage(NamedTuple):
    """n and k at rising photon energies. `gap_eV` is where the page's own edge lies, if known."""

    energy_eV: Floats
    n: Floats
    k: Floats
    gap_eV: float | None
    provenance: str


def entry(key: str) -> dict[str, Any]:
    """Return the block of nk_defaults.toml called `key`, such as "GaAs" or "AlGaAs.x097"."""
    row = table("nk_defaults")
    for step in key.split("."):
        row = row[step]
    return row


def _raw(row: dict[str, Any]) -> tuple[Floats, Complexes]:
    if "file" in row:
        wavelength_nm, n, k = np.loadtxt(
            io.StringIO(data_text(row["file"])), delimiter=",", skiprows=2
        ).T
        return wavelength_nm, n + 1j * k
    wavelength_nm, nk, _ = packed_pages.load(row["page"])
    if step_nm := row.get("log_k_step_nm"):
        rows = packed_pages.load(row["page"], step_nm)
        log_k = np.interp(wavelength_nm, rows.wavelength_nm, np.log(rows.nk.imag))
        nk = nk.real + 1j * np.exp(log_k)
    return wavelength_nm, nk


def _infrared_index(key: str, row: dict[str, Any]) -> tuple[Floats, Floats] | None:
    """Return n for the transparent range past the end of a page."""
    if "n_beyond_range" in row:
        page = packed_pages.load(row["n_beyond_range"])
        return page.wavelength_nm, page.nk.real
    if key.startswith("AlGaAs") and "gap_eV" not in row:
        below = entry("AlGaAs.x452")
        wavelength_nm, nk = _raw(below)
        share = (row["x_Al"] - below["x_Al"]) / (1 - below["x_Al"])
        alas = np.interp(wavelength_nm, *_raw(entry("AlAs")))
        return wavelength_nm, ((1 - share) * nk + share * alas).real
    return None


def _mend_edge(energy_eV: Floats, k: Floats, gap_eV: float, edge: dict[str, float]) -> Floats:
    """Replace k below the join by a square-root edge with an Urbach tail."""
    join_eV, urbach_eV = edge["join_eV"], edge["urbach_eV"]
    # α is proportional to k E.
    alpha_join = np.interp(join_eV, energy_eV, k) * join_eV
    above_gap_eV = np.maximum(energy_eV - gap_eV, 0)
    root = np.sqrt((above_gap_eV + urbach_eV / 2) / (join_eV - gap_eV + urbach_eV / 2))
    tail = np.exp(np.minimum(energy_eV - gap_eV, 0) / urbach_eV)
    mended = np.where(energy_eV < join_eV, alpha_join * root * tail / energy_eV, k)
    return np.where(energy_eV < gap_eV - URBACH_DEPTH * urbach_eV, 0.0, mended)


@functools.cache
def curated_page(key: str) -> CuratedPage:
    """Load and treat the default page called `key`."""
    row = entry(key)
    wavelength_nm, nk = _raw(row)
    if infrared := _infrared_index(key, row):
        beyond = infrared[0] > wavelength_nm[-1]
        # Fade out the small step between the two sources, which would show as a false edge.
        step = nk[-1].real - np.interp(wavelength_nm[-1], *infrared)
        extra_nm = infrared[0][beyond]
        extra_n = infrared[1][beyond] + step * (wavelength_nm[-1] / extra_nm) ** 8
        wavelength_nm, nk = np.append(wavelength_nm, extra_nm), np.append(nk, extra_n)
    energy_eV = HC_EV_NM / wavelength_nm[::-1]
    n, k = nk.real[::-1].copy(), nk.imag[::-1].copy()
    provenance = f"refractiveindex.info page {row['page']}" if "page" in row else row["file"]
    if "edge" in row:
        k = _mend_edge(energy_eV, k, row["gap_eV"], row["edge"])
        provenance += " with a modelled band edge"
    k[energy_eV < row.get("k_zero_below_eV", -math.inf)] = 0
    if "estimate" in row:
        provenance += f" (an estimate: {row['estimate']})"
    return CuratedPage(energy_eV, n, k, row.get("gap_eV"), provenance)
